"""Digraphs without cycles. Whether a vertex is reached follows from its predecessors alone, so a state is a set."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from symrel import limits
from symrel.engine.bdd import TRY_BOUNDS, Diagram, Integers
from symrel.engine.networks.frontier import Link, Network
from symrel.engine.networks.programs import Program, Terms, summed
from symrel.engine.networks.tables import Tables
from symrel.engine.networks.undirected import LAYER_SHARE, distinct_states
from symrel.progress import track

MOST_SLOTS = 62


def arcs_into(network: Network) -> list[list[Link]]:
    found: list[list[Link]] = [[] for _ in range(network.vertices)]
    for link in network.links:
        found[link.head].append(link)
    return found


def topological_order(network: Network) -> tuple[list[int], list[int]] | None:
    """Return an order that keeps few vertices open, and how many at each step; None if there is a cycle."""
    into, heads = arcs_into(network), defaultdict(list)
    if into[network.terminals[0]]:
        return None
    for tail, head, _ in network.links:
        heads[tail].append(head)
    missing, unused = list(map(len, into)), [len(heads[vertex]) for vertex in range(network.vertices)]
    ready, order, widths, width = [network.terminals[0]], [], [], 0
    while ready:
        vertex = max(ready[::-1], key=lambda own: sum(unused[arc.tail] == 1 for arc in into[own]) - bool(heads[own]))
        ready.remove(vertex)
        order.append(vertex)
        widths.append(width + 1)
        for arc in into[vertex]:
            unused[arc.tail] -= 1
            width -= not unused[arc.tail]
        width += bool(heads[vertex])
        for head in heads[vertex]:
            missing[head] -= 1
            ready += [] if missing[head] else [head]
    return (order, widths) if len(order) == network.vertices else None


def acyclic_diagram(network: Network, order: Sequence[int]) -> Diagram:
    """Sweep in a topological order. A state has a bit for each open vertex, which is set if it is reached."""
    into, to_come = arcs_into(network), set(network.terminals[1:])
    last_arc = {arc.tail: arc for vertex in order for arc in into[vertex]}
    bits, states = {order[0]: 1}, np.ones(1, dtype=np.int64)  # a state of 0 has failed, and one of -1 works
    tables: list[tuple[int, Integers]] = []
    start: Integers = states
    total = 0

    def merged() -> Integers:
        """End the layer of the latest input, and return the states that are still open."""
        nonlocal start, total
        targets, undecided = (states < 0).astype(np.int32), np.flatnonzero(states > 0)
        distinct, targets[undecided] = distinct_states(states[undecided].view(np.uint64)[None])
        if tables:
            tables[-1] = tables[-1][0], targets.reshape(2, -1)
        else:
            start = targets
        total += distinct.size
        limits.check("network_states", max(total, distinct.size * LAYER_SHARE), "The number of states", TRY_BOUNDS)
        return distinct.reshape(-1).view(np.int64)

    def branched(read: int | None) -> tuple[Integers, Integers]:
        """Views of the states in which an input has failed, and of those in which it works."""
        nonlocal states
        if read is None or not (states > 0).any():
            return states[:0], states
        states = np.tile(merged(), 2)
        tables.append((read, states))
        return states[: len(states) // 2], states[len(states) // 2 :]

    for vertex in track(order[1:], "Sweeping the network"):
        taken = sum(bits.values())
        bit = bits[vertex] = ~taken & taken + 1
        for arc in into[vertex]:
            working = branched(arc.input)[1]
            working |= (working & bits[arc.tail] != 0) * bit
            if last_arc[arc.tail] is arc:
                states[states > 0] &= ~bits.pop(arc.tail)
        failed = branched(network.vertex_inputs.get(vertex))[0]
        failed[failed > 0] &= ~bit
        if vertex in to_come:
            to_come.remove(vertex)
            states[:] = np.where(states & bit, states if to_come else -1, 0)
        if vertex not in last_arc:
            states[states > 0] &= ~bits.pop(vertex)
    merged()
    return Diagram.stacked(tables, int(start[0]))


def families(network: Network) -> list[tuple[int, ...]]:
    """Each vertex with its predecessors."""
    return [(vertex, *(arc.tail for arc in arcs)) for vertex, arcs in enumerate(arcs_into(network))]


class ReachedTables(Tables):
    """A table has an entry for each set of its vertices that is reached, with the last vertex as the lowest bit.

    Once a terminal has been eliminated, a further, highest bit says whether all such terminals were reached.
    """

    def scopes(self) -> Sequence[Sequence[int]]:
        return families(self.network)

    def terms(self) -> list[int]:
        judged, found = self._judged(), []
        for node in self.nodes:
            found.append(2 ** (len(node.scope) + (len(node.parts) != 2) + sum(judged[part] for part in node.parts)))
        return found

    def _judged(self) -> list[bool]:
        terminals, judged = set(self.network.terminals[1:]), list[bool]()
        for _, parts, _ in self.nodes:
            ends = len(parts) == 1 and self.nodes[parts[0]].scope[-1] in terminals
            judged.append(ends or any(judged[part] for part in parts))
        return judged

    def build(self) -> Program:
        program, judged, into = Program(self.arity), self._judged(), arcs_into(self.network)
        terminals, tables = set(self.network.terminals[1:]), list[int]()
        joined, without_last, with_arc = cache(_joined), cache(_without_last), cache(_with_arc)
        for index, node in enumerate(track(self.nodes, "Listing states")):
            size, parts = len(node.scope), [tables[part] for part in node.parts]
            flags = [judged[part] for part in node.parts]
            if len(parts) == 2:
                tables.append(program.add(joined(size, *self.places(node), *flags), *parts))
            elif parts:
                is_terminal = self.nodes[node.parts[0]].scope[-1] in terminals
                tables.append(program.add(without_last(size, is_terminal, *flags), *parts))
            else:  # node i is the table of vertex i, in which each arc adds a higher bit
                table = program.add(Terms(np.array([1, 0] if into[index] else [0, 1])), program.certain)
                for count, arc in enumerate(into[index]):
                    table = program.add(with_arc(count), table, program.input(arc.input))
                if (read := self.network.vertex_inputs.get(index)) is not None:
                    entry, works = np.divmod(np.arange(2 << size), 2)
                    table = program.add(summed(entry & (works | ~1), entry, works), table, read)
                held = [*(arc.tail for arc in into[index][::-1]), index]
                tables.append(program.add(Terms(_picked(size, tuple(map(node.scope.index, held)))), table))
        return program


def _picked(size: int, places: tuple[int, ...]) -> Integers:
    """For each set of so many vertices, the number that the bits at these places make."""
    found = np.zeros(1, dtype=np.int32)
    for place in reversed(range(size)):
        found = np.concatenate([found, found + (1 << places[::-1].index(place) if place in places else 0)])
    return found


def _with_arc(count: int) -> Terms:
    entry, works = np.divmod(np.arange(8 << count), 2)
    return summed(entry | works & entry >> count + 1, entry % (2 << count), works)


def _joined(size: int, in_a: tuple[int, ...], in_b: tuple[int, ...], judged_a: bool, judged_b: bool) -> Terms:
    a, b = _picked(size, in_a), _picked(size, in_b)
    high_a, high_b = a + (judged_a << len(in_a)), b + (judged_b << len(in_b))
    if judged_a and judged_b:
        left, right = (
            np.concatenate([np.stack(failing, axis=1).ravel(), working])
            for failing, working in (([a, a, high_a], high_a), ([b, high_b, b], high_b))
        )
        return Terms(left, right, np.concatenate([3 * np.arange(len(a)), np.arange(3 * len(a), 4 * len(a))]))
    if judged_a or judged_b:
        a, b = np.concatenate([a, high_a]), np.concatenate([b, high_b])
    return Terms(None if len(in_a) == size and judged_a >= judged_b else a, b)


def _without_last(size: int, is_terminal: bool, judged: bool) -> Terms:
    if not is_terminal:
        return Terms(None, None, np.arange(0, 2 << size + judged, 2))
    entry = np.arange(2 << size + judged)
    reached = entry & 1 & (entry >> size + 1 if judged else 1)
    return summed(reached << size | (entry >> 1) % (1 << size), entry)
