"""Listing the states of an automaton that reads its inputs one at a time."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from symrel import limits
from symrel.engine.bdd import TRY_BOUNDS, Diagram
from symrel.engine.structure import Rule
from symrel.progress import track


@dataclass(frozen=True)
class Decided:
    """The state of an automaton whose outcome no further input can change."""

    outcome: int


FAILS, WORKS = Decided(0), Decided(1)


def unroll(
    start: Hashable,
    step: Callable[[Any, int, int], Hashable],
    outcome: Callable[[Any], int],
    order: Sequence[int],
    values: int = 2,
    outcome_count: int = 2,
) -> Diagram:
    """Return the diagram of ``step(state, input, value)`` run over the inputs in the given order."""
    if isinstance(start, Decided) or not order:
        return Diagram.stacked([], start.outcome if isinstance(start, Decided) else outcome(start), outcome_count)
    tables, states, total = [], [start], 0
    for position, read in enumerate(track(order, "Listing states")):
        slot_of: dict[Hashable, int] = {}
        targets = []
        for state in states:
            for value in range(values):
                following = step(state, read, value)
                if isinstance(following, Decided):
                    targets.append(following.outcome)
                elif position == len(order) - 1:
                    targets.append(int(outcome(following)))
                else:
                    targets.append(slot_of.setdefault(following, len(slot_of) + outcome_count))
        tables.append((read, np.array(targets, dtype=np.int32).reshape(-1, values).T))
        total += len(states)
        states = list(slot_of)
        limits.check("automaton_states", total + len(states), "The number of states", TRY_BOUNDS)
        if not states:
            break
    return Diagram.stacked(tables, outcome_count, outcome_count)


class Weighted(Rule):
    """The positive integer weights of the working inputs sum to the threshold or more."""

    monotone = True

    def __init__(self, threshold: int, weights: Sequence[int]) -> None:
        self.threshold, self.weights, self.arity = threshold, tuple(weights), len(weights)

    def works(self, state: Sequence[int]) -> bool:
        return sum(weight * value for weight, value in zip(self.weights, state, strict=True)) >= self.threshold

    def dual(self) -> Rule:
        return Weighted(sum(self.weights) - self.threshold + 1, self.weights)

    def compile(self) -> Diagram:
        order = sorted(range(self.arity), key=lambda read: -self.weights[read])
        total = sum(self.weights)
        read_so_far = accumulate(self.weights[read] for read in order)
        unread = {read: total - done for read, done in zip(order, read_so_far, strict=True)}

        def step(needed: int, read: int, value: int) -> Hashable:
            needed -= value * self.weights[read]
            return WORKS if needed <= 0 else FAILS if needed > unread[read] else needed

        return unroll(self.threshold, step, lambda needed: needed <= 0, order).reduced()


class WeightedRuns(Rule):
    """No run of adjacent failed inputs has integer weights that sum to the threshold or more."""

    monotone = True

    def __init__(self, threshold: int, weights: Sequence[int], circular: bool) -> None:
        self.threshold, self.weights, self.circular, self.arity = threshold, tuple(weights), circular, len(weights)

    def compile(self) -> Diagram:
        """The state is the weight of the open run, and on a ring that of the first run once it has ended."""

        def step(state: tuple[int, int | None], read: int, value: int) -> Hashable:
            run, first = state
            if value:
                return 0, run if first is None else first
            run += self.weights[read]
            return FAILS if run >= self.threshold else (run, first)

        def outcome(state: tuple[int, int | None]) -> int:
            return state[0] + (state[1] or 0) < self.threshold

        return unroll((0, None if self.circular else 0), step, outcome, range(self.arity)).reduced()

    def known_sets(self, value: int) -> Iterable[Sequence[int]] | None:
        """The shortest heavy run from each start is a minimal cut if it also needs its first input."""
        if value:
            return None
        sums, size = list(accumulate(self.weights * (1 + self.circular), initial=0)), self.arity
        ends = ((start, bisect_left(sums, sums[start] + self.threshold)) for start in range(size))
        runs = [
            range(start, end) for start, end in ends if end < len(sums) and sums[end] - sums[start + 1] < self.threshold
        ]
        if any(len(run) < size for run in runs):
            runs = [run for run in runs if len(run) < size]
        if sum(map(len, runs)) > limits.get("set_nodes"):
            return None
        return list(dict.fromkeys(tuple(sorted(place % size for place in run)) for run in runs))
