"""Bounds on a network from narrow corridors, which need neither its cuts nor its paths.

The terminals are joined exactly if each is reached from an earlier one. These events are increasing, so their
product is a lower bound, and it stays one if each may use only a corridor around a shortest path. Making
everything outside a corridor perfect gives an upper bound.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from symrel.bounds.probabilities import Numbers, smallest
from symrel.bounds.sets import neighbours_of, residuals_of, step_counter
from symrel.caching import cached_property
from symrel.engine.arithmetic import Pmf
from symrel.engine.networks import Link, Network, network_circuit
from symrel.engine.structure import StructureFunction
from symrel.progress import track

Shape = tuple[tuple[Link, ...], tuple[tuple[int, int], ...]]  # links, and (vertex, input) for those that fail
_SOURCE, _OUTSIDE, _TARGET = 0, 1, 2
_SHORTEST = 3  # a corridor holds as many vertices as if its path had at least so many
_STEPS_PER_LINK = 25


class Corridors:
    """A corridor has about ``width`` vertices for each one on its path."""

    def __init__(self, network: Network, width: int) -> None:
        self.network, self.width = network, width
        self.incident: list[list[Link]] = [[] for _ in range(network.vertices)]
        for link in network.links:
            self.incident[link.tail].append(link)
            self.incident[link.head].append(link)
        terminals = set(network.terminals)
        self.order = [v for v, _ in self._search(network.terminals[:1], self._heads) if v in terminals]
        self._turn = {vertex: turn for turn, vertex in enumerate(self.order)}
        self._solved: dict[Shape, StructureFunction] = {}

    def _around(self, vertex: int) -> list[int]:
        return [link.tail + link.head - vertex for link in self.incident[vertex]]

    def _heads(self, vertex: int) -> list[int]:
        if not self.network.directed:
            return self._around(vertex)
        return [link.head for link in self.incident[vertex] if link.tail == vertex]

    def _entering(self, vertex: int) -> list[Link]:
        return [link for link in self.incident[vertex] if link.head == vertex or not self.network.directed]

    def _tails(self, vertex: int) -> list[int]:
        return [link.tail + link.head - vertex for link in self._entering(vertex)]

    @staticmethod
    def _search(starts: Sequence[int], moves: Callable[[int], list[int]]) -> Iterator[tuple[int, int]]:
        """(vertex, where it was reached from), breadth first."""
        queue, seen = [(start, start) for start in starts], set(starts)
        for vertex, parent in queue:
            yield vertex, parent
            for other in moves(vertex):
                if other not in seen:
                    seen.add(other)
                    queue.append((other, vertex))

    def _is_source(self, vertex: int, turn: int) -> bool:
        return self._turn.get(vertex, turn) < turn

    def _corridor(self, turn: int) -> list[int]:
        """Its vertices, the terminal of this turn first, and without the earlier terminals."""
        parents = {}
        for end, parent in self._search([self.order[turn]], self._tails):
            parents[end] = parent
            if self._is_source(end, turn):
                break
        path = [end]
        while path[-1] != self.order[turn]:
            path.append(parents[path[-1]])
        starts = path[::-1] if len(path) > 2 else path[1:]
        near = self._search(starts, lambda v: [u for u in self._around(v) if not self._is_source(u, turn)])
        found = islice(near, self.width * max(len(path), _SHORTEST))
        return [vertex for vertex, _ in found if vertex != end]

    @cached_property
    def _corridors(self) -> dict[int, list[int]]:
        return {turn: self._corridor(turn) for turn in track(range(1, len(self.order)), "Finding corridors")}

    def _problem(self, turn: int, merge_outside: bool) -> tuple[Shape, list[int]]:
        """A small two-terminal network, numbered so that like corridors are equal, and the inputs that it reads."""
        number = {vertex: index for index, vertex in enumerate(self._corridors[turn], _TARGET)}
        links = self.network.links if merge_outside else dict.fromkeys(k for v in number for k in self.incident[v])
        inputs: dict[int, int] = {}
        kept = []
        for link in links:
            tail, head = (_SOURCE if self._is_source(v, turn) else number.get(v, _OUTSIDE) for v in link[:2])
            if tail != head and (merge_outside or _OUTSIDE not in (tail, head)):
                kept.append(
                    Link(tail, head, None if link.input is None else inputs.setdefault(link.input, len(inputs)))
                )
        failing = self.network.vertex_inputs
        vertices = tuple((i, inputs.setdefault(failing[v], len(inputs))) for v, i in number.items() if v in failing)
        return (tuple(kept), vertices), list(inputs)

    def _solve(self, numbers: Numbers, shape: Shape, inputs: list[int]) -> Pmf:
        if shape not in self._solved:
            links, failing = shape
            size = 1 + max([_TARGET, *(max(link[:2]) for link in links), *dict(failing)])
            network = Network(size, links, dict(failing), [_SOURCE, _TARGET], self.network.directed)
            self._solved[shape] = StructureFunction(network_circuit(network, len(inputs)))
        return tuple(numbers.once(shape, lambda: numbers.fold(self._solved[shape], numbers.of(inputs))))

    def lower(self, numbers: Numbers) -> Pmf:
        problems = [self._problem(turn, False) for turn in self._corridors]
        steps = step_counter("Solving the corridors of this network", "Take a smaller width.")
        steps.add(_STEPS_PER_LINK * sum(len(links) for links, _ in {shape for shape, _ in problems}))
        return numbers.series(self._solve(numbers, *problem) for problem in track(problems, "Solving corridors"))

    def upper(self, numbers: Numbers) -> Pmf:
        """From the longest corridor; with many terminals, also from the links that enter each."""
        longest = max(self._corridors, key=lambda turn: len(self._corridors[turn]))
        found = [self._solve(numbers, *self._problem(longest, True))]
        if len(self.order) > 2:
            stars = [[link.input for link in self._entering(v)] for v in self.order[int(self.network.directed) :]]
            cuts = [tuple(i for i in star if i is not None) for star in stars if None not in star]
            rests = (
                residuals_of(cuts[j], (cuts[i] for i in near if i < j)) for j, near in enumerate(neighbours_of(cuts))
            )
            alphas = (numbers.series(map(numbers.intact, residuals)) for residuals in rests)
            found.append(numbers.series(map(numbers.factor, alphas, map(numbers.all_fail, cuts))))
        return smallest(found)
