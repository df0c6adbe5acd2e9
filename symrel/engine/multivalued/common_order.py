"""Compiling several trees over the same components into reduced diagrams of one variable order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from math import prod
from typing import Any

from oxidd.util import DDMemoryError

from symrel import limits
from symrel.engine.bdd import (
    Diagram,
    exported,
    imported,
    larger,
    new_manager,
    node_limit,
    on_deep_stack,
    too_many_nodes,
)
from symrel.engine.structure import Builder, Circuit, CircuitRule, KOutOfN, Orders, Rule

_FIRST_BUDGET = 50_000
_SMALL_PRODUCT = 5_000
_MOST_OWN_ORDERS = 3
Aligned = tuple[Sequence[int], list[Diagram]]


def sole_rule(circuit: Circuit) -> Rule | None:
    """The rule of a circuit that is one gate over all its components in order, or a constant."""
    if len(circuit.gates) != 1 or circuit.root != circuit.size:
        return None
    rule, inputs = circuit.gates[0]
    in_order = not inputs or inputs == range(circuit.size) or list(inputs) == list(range(circuit.size))
    return rule if in_order else None


def aligned(trees: Sequence[Circuit]) -> Aligned:
    """Return an order under which the product is small, and the diagram of each tree."""
    size = trees[0].size
    limits.check("components", size, "The number of components")
    rules = [rule for rule in map(sole_rule, trees) if rule and not isinstance(rule, CircuitRule)]
    if len(rules) == len(trees) and all(rule.reduced.order == sorted(rule.reduced.order) for rule in rules):
        return range(size), [rule.reduced for rule in rules]
    return on_deep_stack(size, lambda: _race(trees))


def _race(trees: Sequence[Circuit]) -> Aligned:
    limit, distinct = node_limit(), list(dict.fromkeys(trees))
    budget = _FIRST_BUDGET + 20 * trees[0].size
    while True:
        budget, found = min(budget, limit), list[Aligned]()
        for order in _candidates(distinct):
            with suppress(DDMemoryError):
                diagrams = {tree: _compiled(tree, order, budget) for tree in distinct}
                found.append((order, [diagrams[tree] for tree in trees]))
                if _rough_size(found[-1]) < _SMALL_PRODUCT:
                    break
        if found:
            return min(found, key=_rough_size)
        if budget == limit:
            raise too_many_nodes(limit)
        budget = larger(budget, limit)


def _compiled(tree: Circuit, order: list[int], capacity: int) -> Diagram:
    manager = new_manager(len(order), capacity)
    variables = {component: manager.var(level) for level, component in enumerate(order)}

    def apply(rule: Rule, inputs: Sequence[Any]) -> Any:
        if isinstance(rule, KOutOfN):  # from the top down, so that each step only adds nodes
            inputs = sorted(inputs, key=lambda function: function.node_level() or 0)
        return imported(rule.diagram, manager, inputs)

    return exported(tree.evaluate([variables[i] for i in range(tree.size)], apply), order)


def _candidates(trees: Sequence[Circuit]) -> Iterator[list[int]]:
    everything = range(trees[0].size)
    yield list(everything)
    for tree in islice(trees, _MOST_OWN_ORDERS):
        yield list(dict.fromkeys([*_own_order(tree), *everything]))
    builder = Builder(len(everything))
    together = builder.circuit(builder.all_of([builder.include(tree, everything) for tree in trees]))
    for order in Orders(together).candidates() if any(gate.inputs for gate in together.gates) else []:
        yield list(dict.fromkeys([*order, *everything]))


def _own_order(tree: Circuit) -> Iterator[int]:
    """The components module by module, each module in the order of its own diagram."""
    stack = [tree.root]
    while stack:
        if (node := stack.pop()) < tree.size:
            yield node
        else:
            rule, inputs = tree.gate(node)
            stack += [
                inputs[i] for i in reversed(range(rule.arity) if isinstance(rule, KOutOfN) else rule.reduced.order)
            ]


def _rough_size(found: Aligned) -> int:
    widths = [{layer.input: layer.targets.shape[1] for layer in diagram.layers} for diagram in found[1]]
    return sum(prod(1 + own.get(read, 0) for own in widths) for read in found[0])
