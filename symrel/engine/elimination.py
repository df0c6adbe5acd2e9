"""Orders in which to eliminate the vertices of a graph, and the tree decompositions that they give.

Eliminating a vertex joins its neighbours to each other. The vertex with those neighbours is its bag, and its parent
in the elimination tree is the first of them to go after it.
"""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

from symrel.progress import track

_MOST_FAILURES = 2
_MOST_FILL_DEGREE = 64  # above it the fill is not counted, since such a vertex is no good choice anyway


class Elimination(NamedTuple):
    order: list[int]
    later: list[frozenset[int]]  # for each vertex of the order, its neighbours at the time when it goes
    cost: float

    @property
    def width(self) -> int:
        return max(map(len, self.later), default=0)


def neighbour_sets(vertices: int, edges: Iterable[tuple[int, int]]) -> list[set[int]]:
    neighbours: list[set[int]] = [set() for _ in range(vertices)]
    for u, v in edges:
        if u != v:
            neighbours[u].add(v)
            neighbours[v].add(u)
    return neighbours


def eliminate(
    neighbours: Sequence[Collection[int]],
    bag_cost: Callable[[int], float],
    *,
    seed: int = 0,
    kept: Collection[int] = (),
    most: float = math.inf,
) -> Elimination | None:
    """Eliminate all but the ``kept`` vertices, each time one that adds the fewest edges. The seed breaks ties.

    ``bag_cost`` prices a bag by its size. The result is None as soon as the total passes ``most``.
    """
    adjacent, rng = [set(own) for own in neighbours], random.Random(seed)
    ties = [rng.random() for _ in adjacent]
    noise = seed % 4 / 2  # some tries may pass over the least fill, to leave the greedy order's dead ends

    def score(vertex: int) -> float:
        own = adjacent[vertex]
        fill = len(own) * (len(own) - 1)
        if len(own) <= _MOST_FILL_DEGREE:
            fill -= sum([len(own & adjacent[other]) for other in own])
        return fill * (1 + noise * ties[vertex] / 2) + ties[vertex] + len(own) * (seed % 3) / 2

    scores = {vertex: score(vertex) for vertex in range(len(adjacent)) if vertex not in kept}
    heap = sorted((value, vertex) for vertex, value in scores.items())
    order, later, cost = [], [], 0.0
    for _ in track(range(len(scores)), "Planning"):
        value, vertex = heapq.heappop(heap)
        while scores.get(vertex) != value:
            value, vertex = heapq.heappop(heap)
        del scores[vertex]
        own = adjacent[vertex]
        cost += bag_cost(len(own) + 1)
        if cost > most:
            return None
        order.append(vertex)
        later.append(frozenset(own))
        changed = set(own)
        for other in own:
            adjacent[other].remove(vertex)
            for new in own - adjacent[other] - {other}:
                if new > other:
                    changed |= adjacent[other] & adjacent[new]
                adjacent[other].add(new)
        for other in changed:
            if other in scores and (value := score(other)) != scores[other]:
                scores[other] = value
                heapq.heappush(heap, (value, other))
    return Elimination(order, later, cost)


def best_elimination(
    neighbours: Sequence[Collection[int]],
    bag_cost: Callable[[int], float],
    *,
    cost_of_try: float,
    most_tries: int = 30,
    kept: Collection[int] = (),
    most: float = math.inf,
) -> Elimination | None:
    """The cheapest of several tries, which go on for as long as they have cost less than the best plan will."""
    best = None
    for seed in range(most_tries):
        if seed * cost_of_try > best.cost if best else seed == _MOST_FAILURES:
            break
        best = eliminate(neighbours, bag_cost, seed=seed, kept=kept, most=best.cost if best else most) or best
    return best
