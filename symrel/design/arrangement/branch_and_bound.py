"""Branch and bound over arrangements, many at a time.

Positions are filled in order. No fixed arrangement of the remaining components does better than a policy that
sees each state before it chooses the next one, and that policy's value is the bound. Floats drop a branch only
if it is worse by more than rounding can explain, and the survivors are ranked in integers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np

from symrel import limits
from symrel.design.arrangement.positions import Pairs, Positions
from symrel.design.arrangement.ties import Pattern
from symrel.design.inputs import Array, loosened
from symrel.limits import StepCounter
from symrel.progress import track

_MOST_BOUND_WORK = 100_000_000
_CELLS = 20_000_000


class _Batch(NamedTuple):
    """Partial arrangements of one length, the most promising first."""

    placed: Array  # grades by position
    left: Array  # how many of each grade remain
    mass: Array  # the probability of each node of the automaton
    bound: Array

    def rows(self, rows: Array | slice) -> _Batch:
        return _Batch(*(column[rows] for column in self))


def _closure(pairs: Pairs, n: int) -> Array:
    below = np.zeros((n, n), bool)
    for a, b in pairs:
        below[a, b] = True
    for via in range(n):
        below[below[:, via]] |= below[via]
    return below


class Search:
    """The best patterns for ``counts[g]`` components of reliability ``values[g]``, which ascend.

    ``takes[position, g]`` says whether a position may hold that grade.
    If a limit stops ``run``, ``best`` holds the best so far.
    """

    def __init__(
        self,
        positions: Positions,
        values: Sequence[Fraction],
        counts: Sequence[int],
        pairs: Pairs,
        takes: Array | None = None,
    ) -> None:
        self.positions, self.counts, self.n = positions, np.array(counts), sum(counts)
        self.takes = np.ones((self.n, len(counts)), bool) if takes is None else takes
        self.is_restricted = not self.takes.all()
        self.work = StepCounter("The search for the best arrangement")
        self.below = _closure(pairs, self.n)
        self.q, self.p = np.array([[float(1 - value), float(value)] for value in values]).T
        self.scale = math.lcm(*(value.denominator for value in values))
        self.whole_p = np.array([int(value * self.scale) for value in values], object)
        self.width = max(step.shape[1] for step in positions.steps)
        self.operations = self.n * (self.width + 4)
        # Minimise Q or -R, whichever is nearer 0, since that one keeps its digits.
        plain = np.repeat(np.arange(len(counts)), counts)
        self.outcomes = (1, 0) if positions.fold(self.q[plain], self.p[plain]) < 0.5 else (0, -1)
        self._tabulate()
        self.best: list[Pattern] = []
        self.least: int | None = None
        self.ceiling = math.inf

    def _tabulate(self) -> None:
        """The policy's value by position, remaining components and node. If there are too many sets of remaining
        components, the policy may use each any number of times."""
        sets = math.prod(int(equal) + 1 for equal in self.counts)
        tracked = sets * len(self.counts) * self.width <= _MOST_BOUND_WORK
        self.strides = np.cumprod([1, *(self.counts[:-1] + 1)]) if tracked else np.zeros_like(self.counts)
        sizes = np.zeros(1, np.int16)
        for equal in self.counts[:: 1 if tracked else len(self.counts)] * tracked:
            sizes = (np.arange(equal + 1, dtype=np.int16)[:, None] + sizes).reshape(-1)
        self.row = np.zeros(len(sizes), np.int64)
        self.tables = [np.array([self.outcomes], float)]
        for remaining, (low, high) in enumerate(track(self.positions.steps[::-1], "Bounding"), 1):
            members = np.flatnonzero(sizes == remaining * tracked)
            self.row[members] = np.arange(len(members))
            table = np.full((len(members), len(low)), float(self.outcomes[0]))  # what cannot be completed has failed
            for grade in np.flatnonzero(self.takes[self.n - remaining]):
                stride = self.strides[grade]
                rows = np.flatnonzero(members // stride % (self.counts[grade] + 1)) if tracked else np.zeros(1, int)
                later = self.tables[-1][self.row[members[rows] - stride]]
                table[rows] = np.minimum(table[rows], self.q[grade] * later[:, low] + self.p[grade] * later[:, high])
            self.tables.append(table)
        self.tables.reverse()

    def _allowed(self, batch: _Batch) -> Array:
        """For each row, the grades that the next position can take and still leave enough for the later ones."""
        here, grades = batch.placed.shape[1], np.arange(len(self.counts))
        allowed: Array = batch.left > 0
        if self.is_restricted:
            pressed = batch.left > self.takes[here + 1 :].sum(axis=0)  # these grades cannot wait
            allowed &= self.takes[here] & (pressed.sum(axis=1)[:, None] == pressed)
        if (lower := self.below[:here, here]).any():
            allowed &= grades >= batch.placed[:, lower].max(axis=1)[:, None]
        if (higher := self.below[here, :here]).any():
            allowed &= grades <= batch.placed[:, higher].min(axis=1)[:, None]
        if needed := self.below[here + 1 :, here].sum():
            allowed &= batch.left.cumsum(axis=1) > needed
        if needed := self.below[here, here + 1 :].sum():
            allowed &= batch.left[:, ::-1].cumsum(axis=1)[:, ::-1] > needed
        # An earlier position may need every one of the better components that remain for later ones.
        for earlier in np.flatnonzero(self.below[:here, here + 1 :].any(axis=1)):
            better = grades >= batch.placed[:, earlier, None]
            spare = (batch.left * better).sum(axis=1) - self.below[earlier, here + 1 :].sum()
            allowed &= better <= spare[:, None]
        return allowed

    def _children(self, batch: _Batch) -> _Batch:
        here = batch.placed.shape[1]
        parent, grade = np.nonzero(self._allowed(batch))
        self.work.add(len(parent) * (self.n + self.width) // 8 + 1000)
        table = self.tables[here + 1]
        moved = np.zeros((2, table.shape[1], len(batch.mass)))
        for value, targets in enumerate(self.positions.steps[here].tolist()):
            for node, target in enumerate(targets):
                moved[value, target] += batch.mass[:, node]
        mass = (self.q[grade] * moved[0][:, parent] + self.p[grade] * moved[1][:, parent]).T
        remaining = (batch.left @ self.strides)[parent] - self.strides[grade]
        bound = np.einsum("ij,ij->i", mass, table[self.row[remaining]])
        kept = self._hopeful(bound)
        kept = kept[np.argsort(bound[kept])]
        parent, grade = parent[kept], grade[kept]
        left = batch.left[parent]
        left[np.arange(len(kept)), grade] -= 1
        return _Batch(np.column_stack([batch.placed[parent], grade.astype(np.int16)]), left, mass[kept], bound[kept])

    def _hopeful(self, bound: Array) -> Array:
        return np.flatnonzero(loosened(bound, self.operations) <= self.ceiling)

    def _rank(self, complete: _Batch) -> None:
        self.ceiling = min(self.ceiling, complete.bound[0])
        patterns = complete.placed[self._hopeful(complete.bound)]
        p = self.whole_p[patterns]
        failures = self.positions.fold(self.scale - p, p)
        if self.least is None or failures.min() < self.least:
            self.least, self.best = failures.min(), []
        self.best += map(tuple, patterns[failures == self.least].tolist())
        self.work.add(patterns.size * self.width * (1 + self.n * self.scale.bit_length() // 1000))
        limits.check("listed_sets", len(self.best), "The number of essentially different ties")

    def run(self) -> list[Pattern]:
        grades = len(self.counts)
        most = max(1, min(4000, _CELLS // (self.n * grades * (self.n + self.width))))
        stack = [_Batch(np.zeros((1, 0), np.int16), self.counts[None].astype(np.int16), np.ones((1, 1)), -np.ones(1))]
        for _ in track(count(), "Searching arrangements"):
            if not stack:
                break
            batch, size = stack.pop(), most if self.best else min(most, 200)  # at first, dive for a good one
            if len(batch.bound) > size:
                stack.append(batch.rows(slice(size, None)))
            if len(hopeful := self._hopeful(batch.bound[:size])):
                children = self._children(batch.rows(hopeful))
                if len(children.bound):
                    (self._rank if children.placed.shape[1] == self.n else stack.append)(children)
        return self.best
