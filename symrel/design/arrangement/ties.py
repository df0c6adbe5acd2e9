"""All the arrangements that symmetry and equal components make of a few, listed lazily.

A *pattern* gives the grade of the component at each position: 0 for the least reliable value, 1 for the next.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from math import factorial, prod
from numbers import Integral
from typing import Any

from symrel import limits
from symrel.design.arrangement.positions import Symmetry
from symrel.design.designs import Designs
from symrel.progress import track

Pattern = tuple[int, ...]


def orderings(items: Sequence[int]) -> int:
    return factorial(len(items)) // prod(map(factorial, Counter(items).values()))


def _ordering(items: Iterable[int], total: int, index: int) -> list[int]:
    """One of the ``total`` distinct orders of some items, counted in lexicographic order."""
    left, found = sorted(items), []
    while index:
        item = left[index * len(left) // total]
        start, end = bisect_left(left, item), bisect_right(left, item)
        index -= total * start // len(left)
        total = total * (end - start) // len(left)
        found.append(left.pop(start))
    return found + left


def is_permutation(design: Any, n: int) -> bool:
    if not isinstance(design, tuple | list | range) or not all(isinstance(rank, Integral) for rank in design):
        return False
    return len(design) == n and sorted(design) == list(range(1, n + 1))


class Permutations(Designs[tuple[int, ...]]):
    """Tuples of ranks by position. ``grades[r - 1]`` is the grade of rank r."""

    def __init__(self, patterns: Iterable[Sequence[int]], symmetry: Symmetry, grades: Sequence[int]) -> None:
        self._blocks, self._grades = [block for block in symmetry.blocks if len(block) > 1], grades
        found = {self._sorted(pattern) for pattern in patterns}
        waiting = list(found)
        for pattern in track(iter(waiting), "Listing ties"):  # it grows on the way
            for generator in symmetry.generators:
                if (image := self._sorted([pattern[position] for position in generator])) not in found:
                    found.add(image)
                    waiting.append(image)
            limits.check("listed_sets", len(found), "The number of essentially different ties")
        self._patterns = sorted(found)
        self._relabellings = prod(map(factorial, Counter(grades).values()))
        sizes = (prod(orderings([one[i] for i in block]) for block in self._blocks) for one in self._patterns)
        self._starts = [0, *accumulate(sizes)]

    def _sorted(self, pattern: Sequence[int]) -> Pattern:
        found = list(pattern)
        for block in self._blocks:
            for position, grade in zip(block, sorted(pattern[i] for i in block), strict=True):
                found[position] = grade
        return tuple(found)

    def count(self) -> int:
        return self._starts[-1] * self._relabellings

    def _at(self, index: int) -> tuple[int, ...]:
        index, relabelling = divmod(index, self._relabellings)
        which = bisect_right(self._starts, index) - 1
        pattern, index = list(self._patterns[which]), index - self._starts[which]
        for block in reversed(self._blocks):
            held = [pattern[position] for position in block]
            index, order = divmod(index, total := orderings(held))
            for position, grade in zip(block, _ordering(held, total, order), strict=True):
                pattern[position] = grade
        ranks = {}
        for grade, equal in Counter(self._grades).items():
            first = bisect_left(self._grades, grade) + 1
            relabelling, order = divmod(relabelling, total := factorial(equal))
            ranks[grade] = iter(_ordering(range(first, first + equal), total, order))
        return tuple(next(ranks[grade]) for grade in pattern)

    def __contains__(self, design: Any) -> bool:
        if not is_permutation(design, len(self._grades)):
            return False
        pattern = self._sorted([self._grades[rank - 1] for rank in design])
        return bisect_left(self._patterns, pattern) < bisect_right(self._patterns, pattern)
