"""Any system, and any dynamic fault tree, as events whose inputs are found when a picture first needs them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from typing import Any

from symrel.algebra import number_text, text
from symrel.analysis.fault_trees import Description, connective_of, plain_gates
from symrel.drawing.rendering import printable
from symrel.engine import Computed
from symrel.engine.structure import Circuit, CircuitRule, Dual, Rule, SetFamily, Structure, StructureFunction

MOST_INPUTS = 200


@dataclass(frozen=True, eq=False)
class Event:
    """``kind`` is basic, true, false or the kind of a gate, and ``mark`` is written in its symbol.

    A formula inside a gate has no name. Of its ``count`` inputs, at least the first ``MOST_INPUTS`` can be listed.
    """

    kind: str
    name: str | None = None
    label: str = ""
    mark: str = ""
    count: int = 0
    inputs: Callable[[], Sequence[Event]] = tuple
    component: Hashable = None


def events_of(subject: Any) -> list[Event]:
    """The top event, and then the dependencies and restrictions, which no gate reads."""
    if hasattr(type(subject), "order_matters"):
        return _dynamic(subject._elements, subject._top, subject._labels)
    return [_static(subject._structure, subject._description)]


def _static(structure: Structure, description: Description) -> Event:
    labels, tree = description.labels, description.tree

    @cache
    def basic(position: int) -> Event:
        name = structure.names[position]
        return Event("basic", printable(name), labels.get(name, ""), component=name)

    if not tree and structure.origin and structure.origin.builder == "bridge":  # which is built from its path sets
        return _by_cut_sets(structure.logic.cuts, basic)
    return _of_circuit(tree.circuit if tree else structure.logic.circuit, basic, tree.names if tree else {}, labels)


def _of_circuit(
    circuit: Circuit, leaf: Callable[[int], Event], names: Mapping[int, str], labels: Mapping[Hashable, str]
) -> Event:
    @cache
    def event(node: int) -> Event:
        while node >= circuit.size and node not in names and connective_of(circuit.gate(node).rule)[0] == "null":
            node = circuit.gate(node).inputs[0]
        return leaf(node) if node < circuit.size else gate(node)

    @cache
    def gate(node: int) -> Event:
        rule, inputs = circuit.gate(node)
        found = _of_rule(rule, lambda place: event(inputs[place]))
        if (name := names.get(node)) is None:
            return found
        if found.name is not None:
            found = Event("null", count=1, inputs=partial(list, [found]))
        return Event(found.kind, printable(name), labels.get(name, ""), found.mark, found.count, found.inputs)

    return event(circuit.root)


def _of_rule(rule: Rule, leaf: Callable[[int], Event]) -> Event:
    kind, k = connective_of(rule)
    if kind:
        return Event(kind, None, "", f"{k}/{rule.arity}" * (kind == "atleast"), rule.arity, _first(leaf, rule.arity))
    if isinstance(rule, CircuitRule):
        return _of_circuit(rule.circuit, leaf, {}, {})
    if isinstance(rule, Dual) and isinstance(rule.rule, CircuitRule):
        return _of_circuit(rule.rule.circuit.dual(), leaf, {}, {})
    if not rule.monotone:
        return _of_circuit(plain_gates(Circuit.of_rule(rule)), leaf, {}, {})
    return _by_cut_sets(StructureFunction(Circuit.of_rule(rule)).cuts, leaf)


def _first(leaf: Callable[[int], Event], count: int) -> Callable[[], Sequence[Event]]:
    return partial(Computed, leaf, min(count, MOST_INPUTS))


def _by_cut_sets(cuts: SetFamily, leaf: Callable[[int], Event]) -> Event:
    """What has no gates, such as a network, fails when all members of one of its minimal cut sets do."""

    def all_fail(members: Sequence[int]) -> Event:
        if len(members) < 2:
            return leaf(members[0]) if members else Event("true")
        return Event("and", count=len(members), inputs=_first(lambda place: leaf(members[place]), len(members)))

    count = sum(cuts.by_size.values())
    if count < 2:
        return all_fail(next(iter(cuts))) if count else Event("false")
    return Event("or", count=count, inputs=cache(lambda: list(map(all_fail, islice(cuts, MOST_INPUTS)))))


def _dynamic(elements: Mapping[str, Any], top: str, labels: Mapping[str, str]) -> list[Event]:
    @cache
    def event(name: str) -> Event:
        own, words = elements[name], (printable(name), labels.get(name, ""))
        if not hasattr(own, "inputs"):
            return Event("basic", *words)
        kind, mark, count = own.kind, "", len(own.inputs)
        if kind == "vot":
            kind = "null" if count == 1 else "or" if own.value == 1 else "and" if own.value == count else "atleast"
            mark = f"{own.value}/{count}" * (kind == "atleast")
        elif kind == "pdep":
            written = number_text(own.value, 3) if own.value.is_Rational else printable(text(own.value))
            kind, mark = ("fdep", "") if own.value == 1 else (kind, written)
        elif kind.endswith("-excl"):
            kind, mark = kind.removesuffix("-excl"), "<"
        return Event(kind, *words, mark, count, _first(lambda place: event(own.inputs[place]), count))

    others = [name for name, own in elements.items() if getattr(own, "kind", "") in ("pdep", "seq", "mutex")]
    return list(map(event, [top, *others]))
