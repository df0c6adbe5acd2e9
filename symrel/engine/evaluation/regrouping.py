"""Merging the modules that a group of dependent components spans, so that its members are read one after another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from symrel.engine.bdd import Diagram, exported, imported, in_manager
from symrel.engine.structure import Builder, Circuit, DiagramRule, Rule


class _Part(NamedTuple):
    """A node of the new tree, or else a rule over parts. ``read`` counts the members of groups that are not whole."""

    head: int | Rule
    parts: Sequence[_Part]
    read: Counter[int]


def regrouped(tree: Circuit, group_of: Mapping[int, int]) -> Circuit:
    """An equivalent tree in which each group lies in one diagram, on adjacent levels. Other modules are kept."""
    sizes, builder = Counter(group_of.values()), Builder(tree.size)

    def leaf(component: int) -> _Part:
        group = group_of.get(component, -1)
        return _Part(component, (), Counter([group] if sizes[group] > 1 else []))

    def apply(rule: Rule, parts: Sequence[_Part]) -> _Part:
        if not any(part.read for part in parts):
            return _Part(builder.add(rule, [part.head for part in parts if isinstance(part.head, int)]), (), Counter())
        read: Counter[int] = Counter()
        for part in parts:
            read.update(part.read)
        whole = _Part(rule, parts, Counter({group: n for group, n in read.items() if n < sizes[group]}))
        return whole if whole.read else _Part(_merged(whole, group_of, builder), (), whole.read)

    top = tree.evaluate(list(map(leaf, range(tree.size))), apply, is_tree=True)
    return builder.circuit(top.head if isinstance(top.head, int) else _merged(top, group_of, builder))


def _merged(top: _Part, group_of: Mapping[int, int], builder: Builder) -> int:
    """Each group stands where its first member did in the orders that the modules had."""
    visited, stack = [], [top]
    places: dict[int, list[int]] = {}
    while stack:
        visited.append(part := stack.pop())
        if isinstance(part.head, int):
            places.setdefault(group_of.get(part.head, -1 - part.head), []).append(part.head)
        else:
            order = dict.fromkeys([*part.head.diagram.order, *range(len(part.parts))])
            stack += [part.parts[position] for position in reversed(order)]
    inputs = [node for members in places.values() for node in members]

    def build(manager: Any, variables: dict[int, Any]) -> Diagram:
        functions: dict[int, Any] = {}
        for part in reversed(visited):
            if isinstance(part.head, int):
                functions[id(part)] = variables[part.head]
            else:
                below = [functions.pop(id(own)) for own in part.parts]
                functions[id(part)] = imported(part.head.diagram, manager, below)
        return exported(functions[id(top)], range(len(inputs)))

    return builder.add(DiagramRule(in_manager(inputs, 10 * len(inputs), build), len(inputs)), inputs)
