"""A rule's cut sets as the paths of a layered graph, so that its least cut is a shortest path."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from symrel import limits
from symrel.engine.networks import Action, Connectivity, Enter, Join, Network, first_order, plan
from symrel.engine.structure import Rule

TOO_WIDE = "Fewer distinct levels need less, and so does the availability at a low demand."
_SOURCE_SIDE, _SINK_SIDE, _REMOVED = 1, 2, 3
_COMPLETE = "complete"

Moves = Iterable[tuple[Hashable, bool]]  # each next node, and whether the input is then in the cut


class CutLayer(NamedTuple):
    """``arcs`` are (node, node of the next layer, whether the input is in the cut). Node 0 is a complete cut."""

    input: int
    arcs: list[tuple[int, int, bool]]
    width: int
    next_width: int


def cut_layers(rule: Rule) -> list[CutLayer]:
    """Every node of the first layer but 0 is a start, and the last layer leads to node 0 alone."""
    if isinstance(rule, Connectivity):
        return _of_network(rule.network)
    diagram = rule.reduced
    layers = list(diagram.layers)[::-1]

    def moves(position: int, slot: Any) -> Moves:
        layer = layers[position]
        if slot < layer.first:
            return [(slot, False)]
        low, high = layer.targets[:, slot - layer.first].tolist()
        return [(target or _COMPLETE, is_cut) for target, is_cut in ((low, True), (high, False)) if target != 1]

    return _unrolled([diagram.root], moves, [layer.input for layer in layers], lambda _: False)


def _of_network(network: Network) -> list[CutLayer]:
    """A node says on which side of the cut each vertex of the frontier lies, and whether a terminal is cut off."""
    groups = plan(network, first_order(network.vertices, [link[:2] for link in network.links]).vertices)
    source, sinks = network.terminals[0], set(network.terminals[1:])
    slots = 1 + max(action.slot for group in groups for action in group if isinstance(action, Enter))

    def placed(sides: tuple[int, ...], slot: int, side: int) -> tuple[int, ...]:
        return *sides[:slot], side, *sides[slot + 1 :]

    def after(action: Action, sides: tuple[int, ...], is_parted: bool) -> Iterator[tuple[Any, bool]]:
        if isinstance(action, Enter):
            if sinks != {action.vertex}:
                yield (placed(sides, action.slot, _SOURCE_SIDE), is_parted), False
            if action.vertex != source:
                yield (placed(sides, action.slot, _SINK_SIDE), is_parted or action.vertex in sinks), False
            if action.input is not None:
                yield (placed(sides, action.slot, _REMOVED), is_parted), True
        elif isinstance(action, Join):
            ends = sides[action.tail], sides[action.head]
            crosses = (_SOURCE_SIDE, _SINK_SIDE) in ([ends] if network.directed else [ends, ends[::-1]])
            if action.input is not None or not crosses:
                yield (sides, is_parted), crosses
        else:
            yield (placed(sides, action.slot, 0), is_parted), False

    def moves(position: int, node: Any) -> Moves:
        found = {(node, False)}
        for action in groups[position + 1]:
            found = {(new, was_cut or is_cut) for old, was_cut in found for new, is_cut in after(action, *old)}
            _check_width(len(found))
        return sorted(found)

    starts = [node for node, _ in moves(-1, ((0,) * slots, False))]
    return _unrolled(starts, moves, [group[0].input or 0 for group in groups[1:]], lambda node: node[1])


def _check_width(nodes: int) -> None:
    limits.check("network_states", 20 * nodes**2, "The number of cuts to compare in this flow system", TOO_WIDE)


def _unrolled(
    starts: Sequence[Hashable], moves: Callable[[int, Any], Moves], inputs: Sequence[int], is_cut: Callable[[Any], bool]
) -> list[CutLayer]:
    """List the nodes layer by layer, and then drop those from which no cut is completed."""
    nodes, steps = list(starts), []
    for position in range(len(inputs)):
        steps.append([(node, *move) for node in nodes for move in moves(position, node)])
        nodes = list(dict.fromkeys(target for _, target, _ in steps[-1] if target != _COMPLETE))
        _check_width(len(nodes))
    later: dict[Hashable, int] = dict.fromkeys([_COMPLETE, *filter(is_cut, nodes)], 0)
    layers = []
    for read, step in zip(inputs[::-1], steps[::-1], strict=True):
        number: dict[Hashable, int] = {_COMPLETE: 0}
        arcs = [(number.setdefault(a, len(number)), later[b], paid) for a, b, paid in step if b in later]
        layers.append(CutLayer(read, [(0, 0, False), *arcs], len(number), max(later.values()) + 1))
        later = number
    return layers[::-1]
