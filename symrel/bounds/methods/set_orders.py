"""Searching for the order of the cuts that makes a product of factors least.

``factor(j, mask)`` is the factor of cut j when the bits of ``mask`` pick its earlier ones among ``neighbours[j]``.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from typing import Any

from symrel import limits
from symrel.bounds.sets import connected_parts, step_counter
from symrel.limits import StepCounter
from symrel.progress import track

Factor = Callable[[int, int], Any]
Neighbours = Sequence[Sequence[int]]
_STEPS_PER_MOVE = 190  # lets the default limit admit 16 overlapping sets
_TIE_BUDGET = 150_000  # follows every tie among 12 overlapping sets
_MOST_WITH_TIES = 100
_STEPS_PER_PAIR = 20_000  # a factor compares its neighbours in pairs, so a lowered limit follows fewer ties


def best_order(neighbours: Neighbours, factor: Factor) -> list[int]:
    """V(S) = min over j in S of V(S - j) g(j, S - j), on each connected part of the intersection graph."""
    parts = connected_parts(neighbours)
    most = max(map(len, parts), default=0)
    limits.check(
        "search_steps",
        max(len(part) * 2 ** min(len(part), 80) * _STEPS_PER_MOVE for part in parts or [[]]),
        f"Finding the best order of {most:,} overlapping minimal sets",
        "Pass order='greedy' instead.",
    )
    return [place for part in parts for place in _best_of(part, neighbours, factor)]


def _best_of(part: list[int], neighbours: Neighbours, factor: Factor) -> list[int]:
    bit = {place: 1 << index for index, place in enumerate(part)}
    tables = []
    for place in track(part, "Solving the factors"):
        subsets = [0]
        for other in neighbours[place]:
            subsets += [subset | bit[other] for subset in subsets]
        tables.append((bit[place], subsets[-1], {subset: factor(place, mask) for mask, subset in enumerate(subsets)}))
    values: list[Any] = [1]
    last = [0]
    for placed in track(range(1, 1 << len(part)), "Searching the orders"):
        # A tie goes to the latest set, which keeps the natural order where that is best.
        value, index = min(
            (values[placed ^ own] * table[placed & near], -index)
            for index, (own, near, table) in enumerate(tables)
            if placed & own
        )
        values.append(value)
        last.append(-index)
    order, placed = [], len(values) - 1
    while placed:
        order.append(part[last[placed]])
        placed ^= 1 << last[placed]
    return order[::-1]


def greedy_order(neighbours: Neighbours, factor: Factor) -> tuple[list[int], bool]:
    """Always append the cut with the least factor. Also say whether every tie was followed."""
    steps = step_counter("Finding the greedy order", "Pass order='natural' instead.")
    runs, complete = [], True
    for part in connected_parts(neighbours):
        search = _following_ties if len(part) <= _MOST_WITH_TIES else _first_of_ties
        run, followed = search(part, neighbours, factor, steps)
        runs.append(run)
        complete = complete and followed
    return [place for _, place in heapq.merge(*runs)], complete


def _mask(near: Sequence[int], placed: set[int] | frozenset[int]) -> int:
    return sum(1 << index for index, other in enumerate(near) if other in placed)


def _following_ties(
    part: list[int], neighbours: Neighbours, factor: Factor, steps: StepCounter
) -> tuple[list[Any], bool]:
    """Branches that have placed the same cuts have the same future, so only the best of them goes on."""
    overlap = max(len(neighbours[place]) for place in part)
    share = min(1, limits.get("search_steps") / (_STEPS_PER_PAIR * max(overlap, 1) ** 2))
    width, complete = max(1, int(share * _TIE_BUDGET) // len(part) ** 2), True
    branches: dict[frozenset[int], tuple[Any, list[Any]]] = {frozenset(): (1, [])}
    for _ in track(part, "Searching the orders"):
        grown: dict[frozenset[int], tuple[Any, list[Any]]] = {}
        for placed, (value, run) in branches.items():
            steps.add(len(part))
            options = [(factor(j, _mask(neighbours[j], placed)), j) for j in part if j not in placed]
            least = min(options)[0]
            for option in options:
                key = placed | {option[1]}
                if option[0] == least and (key not in grown or value * least < grown[key][0]):
                    grown[key] = value * least, [*run, option]
        complete = complete and len(grown) <= width
        branches = dict(sorted(grown.items(), key=lambda item: item[1][0])[:width])
    return next(iter(branches.values()))[1], complete


def _first_of_ties(
    part: list[int], neighbours: Neighbours, factor: Factor, steps: StepCounter
) -> tuple[list[Any], bool]:
    """A factor only grows as cuts are placed, so it is brought up to date when it reaches the top of the heap."""
    heap = sorted((factor(place, 0), place, 0) for place in part)
    placed: set[int] = set()
    run = []
    for _ in track(part, "Searching the orders"):
        value, place, mask = heapq.heappop(heap)
        while (current := _mask(neighbours[place], placed)) != mask:
            steps.add(len(neighbours[place]))
            value, place, mask = heapq.heappushpop(heap, (factor(place, current), place, current))
        placed.add(place)
        run.append((value, place))
    return run, False
