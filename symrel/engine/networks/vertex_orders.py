"""An order of the vertices that keeps the frontier narrow, by beam search and from a tree decomposition."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from symrel.engine.elimination import Elimination
from symrel.engine.sequences import set_bits
from symrel.progress import track

_GROWTH = 3.3  # one more vertex on the frontier multiplies the states by about this
_COST_PER_MOVE = 3000  # another, wider round pays only if the sweep would cost this much per move so far
_MOST_MOVES = 300_000
_HOPELESS = 1e12
_GIVEN_UP = 1e20  # the rest of such an order is not worth choosing


class _Partial(NamedTuple):
    width: int
    cost: float
    placed: int  # bit masks
    frontier: int
    border: int  # the unplaced neighbours of the frontier
    history: Any  # a linked list, latest first


_EMPTY = _Partial(0, 0.0, 0, 0, 0, None)


class Order(NamedTuple):
    vertices: list[int]
    cost: float  # about the number of states in a sweep


def first_order(vertices: int, edges: Iterable[tuple[int, int]]) -> Order:
    """Order a connected graph greedily."""
    search = _Search(vertices, edges)
    return _listed(search.run(1, [search.farthest(search.farthest(0))]))


def vertex_order(
    vertices: int, edges: Iterable[tuple[int, int]], best: Order, elimination: Callable[[], Elimination | None]
) -> Order:
    """Improve an order, by walks of a tree decomposition and by a search that widens for as long as it costs less
    than it could save."""
    if best.cost <= _COST_PER_MOVE * 10 * vertices:
        return best
    search = _Search(vertices, edges)
    for walk in _walks(found, search.adjacent) if (found := elimination()) else ():
        best = min(best, _listed(search.follow(walk)), key=lambda order: order.cost)
    beam, cost_per_move = 2, _COST_PER_MOVE
    while search.moves < _MOST_MOVES and cost_per_move * max(search.moves, 10 * vertices) < best.cost < _HOPELESS:
        by_degree = sorted(range(vertices), key=lambda vertex: len(search.adjacent[vertex]))
        ends = [best.vertices[-1], search.farthest(best.vertices[-1])]
        spread = by_degree[:: max(1, vertices // beam)]
        wider = _listed(search.run(beam, [*ends, *by_degree[:beam], *spread]))
        cost_per_move *= 1 if wider.cost < 0.9 * best.cost else 3
        best, beam = min(best, wider, key=lambda order: order.cost), 3 * beam
    return best


def _listed(partial: _Partial) -> Order:
    order, history = [], partial.history
    while history:
        vertex, history = history
        order.append(vertex)
    return Order(order[::-1], partial.cost)


def _walks(elimination: Elimination, adjacent: Sequence[Sequence[int]]) -> list[list[int]]:
    """Depth-first walks of the elimination tree. Each has at most about log n bags open, since it leaves the
    largest subtree for last on its way down, or takes it first on its way up."""
    rank = {vertex: position for position, vertex in enumerate(elimination.order)}
    children: dict[int, list[int]] = {vertex: [] for vertex in rank}
    sizes = dict.fromkeys(rank, 1)
    for vertex, later in zip(elimination.order[:-1], elimination.later, strict=False):
        parent = min(later, key=rank.__getitem__)
        children[parent].append(vertex)
        sizes[parent] += sizes[vertex]
    down, stack = [], elimination.order[-1:]
    while stack:
        down.append(stack.pop())
        stack += sorted(children[down[-1]], key=sizes.__getitem__, reverse=True)
    return [down, [other for vertex in down[::-1] for other in (vertex, *adjacent[vertex])]]


class _Search:
    def __init__(self, vertices: int, edges: Iterable[tuple[int, int]]) -> None:
        self.masks = [0] * vertices
        for u, v in edges:
            self.masks[u] |= 1 << v
            self.masks[v] |= 1 << u
        self.adjacent = [list(set_bits(mask)) for mask in self.masks]
        self.moves = 0

    def farthest(self, start: int) -> int:
        seen, level = {start}, {start}
        while following := {other for vertex in level for other in self.adjacent[vertex]} - seen:
            seen |= following
            level = following
        return min(level, key=lambda vertex: (len(self.adjacent[vertex]), vertex))

    def run(self, beam: int, starts: list[int]) -> _Partial:
        by_count: list[dict[int, _Partial]] = [{} for _ in range(len(self.masks) + 1)]

        def offer(partial: _Partial) -> None:
            rivals = by_count[partial.placed.bit_count()]
            if partial.placed not in rivals or partial.cost < rivals[partial.placed].cost:
                rivals[partial.placed] = partial

        for start in starts:
            offer(self.advance(_EMPTY, start))
        for rivals in track(by_count[:-1], "Ordering the network"):
            ranked = sorted(rivals.values())[:beam]
            if ranked and ranked[0].cost > _GIVEN_UP:
                return self.follow(range(len(self.masks)), ranked[0])
            for partial in ranked:
                untried = partial.border
                while untried:  # a vertex that came free with another would lead to much the same place
                    following = self.advance(partial, next(set_bits(untried)))
                    untried &= ~following.placed
                    offer(following)
            rivals.clear()
        return min(by_count[-1].values())

    def follow(self, walk: Iterable[int], partial: _Partial = _EMPTY) -> _Partial:
        for vertex in walk:
            partial = partial if partial.placed >> vertex & 1 else self.advance(partial, vertex)
        return partial

    def advance(self, partial: _Partial, vertex: int) -> _Partial:
        """Place a vertex, and then every vertex that does not widen the frontier: that never hurts."""
        masks, adjacent = self.masks, self.adjacent
        width, cost, placed, frontier, border, history = partial
        waiting = [vertex]
        forced = True
        while waiting:
            vertex = waiting.pop()
            bit = 1 << vertex
            if placed & bit:
                continue
            self.moves += 1
            unplaced = ~(placed | bit)
            following = frontier | bit if masks[vertex] & unplaced else frontier
            touched = [other for other in adjacent[vertex] if frontier >> other & 1]
            for other in touched:
                if not masks[other] & unplaced:
                    following ^= 1 << other
            if not forced and following.bit_count() > width:
                continue
            forced = False
            placed, frontier, history = placed | bit, following, (vertex, history)
            border = (border | masks[vertex]) & unplaced
            cost += len(touched) * _GROWTH ** min(max(width, frontier.bit_count()), 200)
            width = frontier.bit_count()
            waiting += [other for other in adjacent[vertex] if unplaced >> other & 1]
            for other in touched:
                rest = masks[other] & unplaced
                if rest.bit_count() == 1:
                    waiting.append(rest.bit_length() - 1)
        return _Partial(width, cost, placed, frontier, border, history)
