"""From a network to a circuit: its blocks in series, each reduced by series and parallel steps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from symrel.caching import cached_property
from symrel.engine.arithmetic import Pmf, Ring
from symrel.engine.bdd import Diagram
from symrel.engine.networks.frontier import Link, Network
from symrel.engine.networks.routes import Routes
from symrel.engine.structure import Builder, Circuit, Rule


class Connectivity(Rule):
    """The terminals of a connected network are joined by its working links and vertices."""

    monotone = True

    def __init__(self, network: Network, arity: int) -> None:
        self.network, self.arity = network, arity
        # In a block every link lies on a path between two terminals, but perfect links can bypass it.
        self.all_relevant = not network.directed and all(link.input is not None for link in network.links)

    @cached_property
    def routes(self) -> Routes:
        return Routes(self.network, self.arity)

    def compile(self) -> Diagram:
        return self.routes.diagram()

    def fold(self, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf:
        found = self.routes.answer(ring, pmfs, False, lambda: self.diagram, self.works)
        return super().fold(ring, pmfs) if found is None else tuple(found)

    def gradient(self, ring: Ring, pmfs: Sequence[Pmf]) -> tuple[Pmf, Sequence[Any]] | None:
        found = self.routes.answer(ring, pmfs, True, lambda: self.diagram, self.works)
        return None if found is None else (tuple(found[:2]), found[2:])

    def works(self, state: Sequence[int]) -> bool:
        network = self.network
        down = {vertex for vertex, read in network.vertex_inputs.items() if not state[read]}
        links = [link for link in network.links if link.input is None or state[link.input]]
        arcs = _arcs([link for link in links if down.isdisjoint(link[:2])], network.directed)
        return _reachable(network.terminals[:1], arcs).issuperset(network.terminals)


def network_circuit(network: Network, size: int) -> Circuit:
    """Return the circuit of any network whose inputs are ``size`` components. Its terminals may fail."""
    builder = Builder(size)
    terminals = list(dict.fromkeys(network.terminals))
    links = [link for link in network.links if link.tail != link.head]
    arcs = _arcs(links, network.directed)
    useful = _reachable(terminals[:1], arcs)
    if not useful.issuperset(terminals):
        return builder.circuit(builder.constant(False))
    if network.directed:
        useful &= _reachable(terminals[1:], [(head, tail) for tail, head in arcs])
        links = [link for link in links if link.head != terminals[0]]
    links = [link for link in links if useful.issuperset(link[:2])]
    vertex_inputs = dict(network.vertex_inputs)
    blocks = _blocks(links, terminals)
    needed = dict.fromkeys([*terminals, *(vertex for _, ends in blocks for vertex in ends)])
    parts = [vertex_inputs.pop(vertex) for vertex in needed if vertex in vertex_inputs]
    for block, ends in blocks:
        parts.append(_Block(builder, block, ends, vertex_inputs, network.directed).node())
    return builder.circuit(builder.all_of(parts))


def _arcs(links: Iterable[Link], directed: bool) -> list[tuple[int, int]]:
    arcs = [(link.tail, link.head) for link in links]
    return arcs if directed else arcs + [(head, tail) for tail, head in arcs]


def _reachable(starts: Iterable[int], arcs: Iterable[tuple[int, int]]) -> set[int]:
    heads = defaultdict(list)
    for tail, head in arcs:
        heads[tail].append(head)
    reached = set(starts)
    stack = list(reached)
    while stack:
        for head in heads[stack.pop()]:
            if head not in reached:
                reached.add(head)
                stack.append(head)
    return reached


def _blocks(links: list[Link], terminals: list[int]) -> list[tuple[list[Link], list[int]]]:
    """The biconnected blocks between the terminals, each with the vertices that it must join,
    the one nearest to the first terminal first."""
    import networkx as nx

    if not links:
        return []
    graph = nx.Graph([link[:2] for link in links])
    blocks: list[set[int]] = list(nx.biconnected_components(graph))
    if len(blocks) == 1:
        return [(links, [terminals[0], *sorted(terminals[1:])])] if terminals[1:] else []
    holding: dict[int, set[int]] = defaultdict(set)
    for position, block in enumerate(blocks):
        for vertex in block:
            holding[vertex].add(position)
    links_of = defaultdict(list)
    for link in links:
        (position,) = holding[link.tail] & holding[link.head]
        links_of[position].append(link)
    depth = nx.single_source_shortest_path_length(graph, terminals[0])
    entries = [min(block, key=depth.__getitem__) for block in blocks]
    needed, found = set(terminals), []
    for position in sorted(range(len(blocks)), key=lambda position: -depth[entries[position]]):
        if exits := sorted((blocks[position] & needed) - {entries[position]}):
            needed.add(entries[position])
            found.append((links_of[position], [entries[position], *exits]))
    return found[::-1]


class _Block:
    """A block under reduction. Each arc holds the circuit node that says whether it works, or None."""

    def __init__(
        self,
        builder: Builder,
        links: list[Link],
        ends: list[int],
        vertex_inputs: dict[int, int],
        directed: bool,
    ) -> None:
        self.builder, self.ends, self.vertex_inputs, self.directed = builder, ends, vertex_inputs, directed
        self.arcs: dict[tuple[int, int], int | None] = {}
        self.adjacent: dict[int, set[int]] = defaultdict(set)
        for link in links:
            self._add(*link)

    def _key(self, tail: int, head: int) -> tuple[int, int]:
        return (tail, head) if self.directed or tail < head else (head, tail)

    def _add(self, tail: int, head: int, node: int | None) -> None:
        key = self._key(tail, head)
        if key in self.arcs:
            other = self.arcs[key]
            node = None if node is None or other is None else self.builder.any_of([other, node])
        self.arcs[key] = node
        self.adjacent[tail].add(head)
        self.adjacent[head].add(tail)

    def _bypass(self, vertex: int) -> bool:
        """Replace a vertex with two neighbours by a link, if only one way leads through it."""
        u, v = sorted(self.adjacent[vertex])
        ways = [(u, v), (v, u)] if self.directed else [(u, v)]
        ways = [(a, b) for a, b in ways if self._key(a, vertex) in self.arcs and self._key(vertex, b) in self.arcs]
        if len(ways) != 1:
            return False
        tail, head = ways[0]
        chain = (
            self.arcs[self._key(tail, vertex)],
            self.vertex_inputs.get(vertex),
            self.arcs[self._key(vertex, head)],
        )
        for other in self.adjacent.pop(vertex):
            self.adjacent[other].remove(vertex)
            self.arcs.pop((vertex, other), None)
            self.arcs.pop((other, vertex), None)
        nodes = [node for node in chain if node is not None]
        self._add(tail, head, self.builder.all_of(nodes) if nodes else None)
        return True

    def node(self) -> int:
        ends, waiting = set(self.ends), list(self.adjacent)
        while waiting:
            vertex = waiting.pop()
            neighbours = list(self.adjacent.get(vertex, ()))
            if len(neighbours) == 2 and vertex not in ends and self._bypass(vertex):
                waiting += neighbours
        if len(self.adjacent) == 2:
            only = self.arcs[self._key(*self.ends)]
            return self.builder.constant(True) if only is None else only
        number = {vertex: index for index, vertex in enumerate(self.adjacent)}
        failing = {number[v]: self.vertex_inputs[v] for v in self.adjacent if v in self.vertex_inputs}
        # Each arc and vertex is an input of its own, even if several read one component: the frontier method
        # takes its inputs as independent, and the circuit around it knows what they share.
        parts = [*self.arcs.items(), *failing.items()]
        ranked = sorted(((node, part) for part, node in parts if node is not None), key=lambda pair: pair[0])
        nodes, read = [node for node, _ in ranked], {part: position for position, (_, part) in enumerate(ranked)}
        links = [Link(number[u], number[v], read.get((u, v))) for u, v in self.arcs]
        vertex_inputs = {vertex: read[vertex] for vertex in failing}
        network = Network(len(number), links, vertex_inputs, [number[v] for v in self.ends], self.directed)
        return self.builder.add(Connectivity(network, len(nodes)), nodes)
