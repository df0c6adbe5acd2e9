"""A part of a tree in its plainest terms: numbered nodes, events of one phase, and dependencies of one dependent."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import sympy
from sympy import S

from symrel.dynamic.elements import Event, Gate
from symrel.dynamic.modules import Part
from symrel.lifetimes.markov import check_states

INSTEAD = (
    "Dynamic gates that share events, spares or triggers are solved together, so sharing fewer of them helps most."
)


class Node(NamedTuple):
    """``values`` are an event's active and dormant rates, a threshold, or the probability of a dependency.

    The inputs of a dependency are its dependent and then its trigger; one without a trigger fires at the start.
    ``module`` is the input of a spare gate whose use activates this node, if it starts dormant.
    """

    kind: str  # "event", "transient", or the kind of a gate
    inputs: tuple[int, ...] = ()
    values: tuple[sympy.Expr, ...] = ()
    module: int | None = None


class Nodes(NamedTuple):
    """Inputs come first. Two parts that differ only in their names are mostly equal here."""

    nodes: tuple[Node, ...]
    top: int


def mask_of(positions: Iterable[int]) -> int:
    return sum(1 << position for position in set(positions))


def numbered(part: Part) -> Nodes:
    nodes: list[Node] = []
    place: dict[str, int] = {}

    def add(kind: str, inputs: Iterable[int] = (), *values: sympy.Expr) -> int:
        nodes.append(Node(kind, tuple(inputs), values))
        return len(nodes) - 1

    def event(own: Event) -> int:
        check_states(own.phases, INSTEAD)
        rate = S.Zero if own.rate is None else own.rate
        early = [add("event", (), rate, rate) for _ in range(own.phases - 1)]  # as in Storm, these are never dormant
        last = add("transient" if own.transient else "event", (), rate, rate * own.dormancy)
        for pair in zip(early, [*early[1:], last], strict=False):
            add("seq", pair)
        if own.probability is not None and own.probability != 0:
            add("pdep", [last], own.probability)
        return last

    def gate(own: Gate) -> int:
        inputs = [place[name] for name in own.inputs]
        if own.kind != "pdep":
            if len(set(inputs)) < len(inputs):
                inputs = [add("vot", [child], S.One) for child in inputs]
            return add(own.kind, inputs, own.value)
        trigger, *dependents = inputs
        probability = own.value
        if probability != 1 and len(dependents) > 1:  # one coin decides for all
            add("pdep", [coin := add("event", (), S.Zero, S.Zero), trigger], probability)
            trigger, probability = coin, S.One
        return max(add("pdep", [dependent, trigger], probability) for dependent in dependents)

    for name, own in part.elements.items():
        place[name] = event(own) if isinstance(own, Event) else gate(own)
    for name, module in part.dormant.items():
        nodes[place[name]] = nodes[place[name]]._replace(module=place[module])
    for position, node in enumerate(nodes):
        if node.kind in ("event", "transient") and (node.module is None or node.values[0] == node.values[1]):
            nodes[position] = Node(node.kind, (), node.values[:1] * 2)
        elif node.kind not in ("event", "transient", "spare"):
            nodes[position] = node._replace(module=None)
    return Nodes(tuple(nodes), place[part.top])
