"""Weighted set covering: the most reliable set of components that meets every residual."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from symrel.bounds.sets import Members
from symrel.engine.evaluation import negative_log

MOST_STATES = 20_000  # so the search is exact for any 14 residuals, and for many more if they are small
MOST_CANDIDATES = 200


class Covers:
    """The covers of the subfamilies of some residuals. A subfamily is a bit mask, and answers are shared."""

    def __init__(self, residuals: Sequence[Members], weights: Sequence[Any]) -> None:
        self.residuals, self.weights = residuals, weights
        self.meets: dict[int, int] = defaultdict(int)
        for place, members in enumerate(residuals):
            for member in members:
                self.meets[member] |= 1 << place
        self.everything = (1 << len(residuals)) - 1
        self.solved: dict[int, tuple[Any, Members]] = {0: (1, ())}

    def _first(self, mask: int) -> Members:
        return self.residuals[(mask & -mask).bit_length() - 1]

    def optimal(self, mask: int, most_states: float = MOST_STATES) -> tuple[Any, Members] | None:
        """The largest product of weights and its set; None if that takes too many states.

        Some member of the first residual is in the cover, and the rest is the best cover of what it misses.
        """
        solved, stack = self.solved, [mask]
        most_states += len(solved)
        while stack:
            left = stack[-1]
            if left in solved:
                stack.pop()
                continue
            branches = [(member, left & ~self.meets[member]) for member in self._first(left)]
            if waiting := [rest for _, rest in branches if rest not in solved]:
                stack += waiting
                continue
            if len(solved) > most_states:
                return None
            value, _, member, rest = max(
                (self.weights[member] * solved[rest][0], -len(solved[rest][1]), -member, rest)
                for member, rest in branches
            )
            solved[left] = value, (-member, *solved[rest][1])
        value, members = solved[mask]
        return value, tuple(sorted(members))

    def greedy(self, mask: int) -> Members:
        """Chvátal's rule, then without the members that the others make needless."""
        costs = {member: negative_log(self.weights[member]) for member, meets in self.meets.items() if meets & mask}
        chosen, left = [], mask
        while left:
            hits = {member: count for member in costs if (count := (self.meets[member] & left).bit_count())}
            chosen.append(min(hits, key=lambda member: (costs[member] / hits[member], -hits[member])))
            left &= ~self.meets[chosen[-1]]
        for member in sorted(chosen, key=costs.__getitem__, reverse=True):
            if not self._meets_alone(member, chosen) & mask:
                chosen.remove(member)
        return tuple(sorted(chosen))

    def _meets_alone(self, member: int, cover: Sequence[int]) -> int:
        alone = self.meets[member]
        for other in cover:
            if other != member:
                alone &= ~self.meets[other]
        return alone

    def minimal(self) -> list[Members] | None:
        """Every minimal cover of all the residuals, by Berge's method; None if there are too many."""
        covers: list[Members] = [()]
        for place, residual in enumerate(self.residuals):
            so_far = (2 << place) - 1
            grown = set()
            for cover in covers:
                if not set(cover).isdisjoint(residual):
                    grown.add(cover)
                    continue
                for larger in (tuple(sorted((*cover, member))) for member in residual):
                    if all(self._meets_alone(member, larger) & so_far for member in cover):
                        grown.add(larger)
            if len(grown) > MOST_CANDIDATES:
                return None
            covers = sorted(grown, key=lambda cover: (len(cover), cover))
        return covers
