"""What the ranking alone says about a linear consecutive-k-out-of-n:F system. Rank 1 is the least reliable."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from math import comb
from typing import Any

from symrel import limits
from symrel.algebra import Result, Table, read_count
from symrel.design.arrangement.ties import is_permutation
from symrel.design.designs import Designs
from symrel.errors import ModelError, shown


def read_line(k: Any, n: Any) -> tuple[int, int]:
    k, n = read_count(k, "k"), read_count(n, "n")
    if k > n:
        raise ModelError(
            f"With k = {k}, n must be at least {k}, not {n}.", advice="Are the arguments in the right order?"
        )
    limits.check("components", n, "The number of components")
    return k, n


def read_design(design: Any, n: int) -> tuple[int, ...]:
    ranks = design.tolist() if hasattr(design, "tolist") else design
    if not is_permutation(ranks, n):
        raise ModelError(f"An arrangement lists each of the ranks 1 to {n} once, and {shown(design)} does not.")
    return tuple(map(int, ranks))


def invariant_order(k: int, n: int) -> tuple[int, ...] | None:
    """One arrangement that is optimal for all reliabilities, if there is any."""
    if k in (1, n):
        return tuple(range(1, n + 1))
    if k == n - 1:
        return (1, *range(3, n + 1), 2)
    if k == n - 2:
        return (1, 4, *range(5, n + 1), 3, 2)
    if k != 2:
        return None
    left = deque(range(1, n + 1))
    taken = [left.pop() if turn & 2 else left.popleft() for turn in range(n)]  # two worst, two best, ...
    return (*taken[::2], *taken[1::2][::-1])


@dataclass(frozen=True, repr=False)
class Reduction(Result):
    """Tong's reduction of consecutive-k-out-of-n:F, for n < 2k, to consecutive-i-out-of-2i:F with i = n - k.

    ``outer`` and ``middle`` are positions, from 1.

    >>> sr.design.reduction(4, 7).expand((1, 3, 6, 5, 4, 2))
    (1, 3, 6, 7, 5, 4, 2)
    """

    k: int
    n: int

    @property
    def i(self) -> int:
        """The run length of the smaller system, n - k."""
        return self.n - self.k

    @property
    def outer(self) -> tuple[int, ...]:
        """The positions that form the smaller system."""
        return (*range(1, self.i + 1), *range(self.k + 1, self.n + 1))

    @property
    def middle(self) -> tuple[int, ...]:
        """The positions that lie in every window."""
        return tuple(range(self.i + 1, self.k + 1))

    def expand(self, design: Sequence[int]) -> tuple[int, ...]:
        """Return the arrangement with this one of ranks 1..2i outside, and the rest in the middle.

        Parameters
        ----------
        design
            An arrangement of the ranks 1..2i.

        Examples
        --------
        >>> sr.design.reduction(3, 5).expand((1, 3, 4, 2))
        (1, 3, 5, 4, 2)
        """
        ranks = read_design(design, 2 * self.i)
        return (*ranks[: self.i], *range(2 * self.i + 1, self.n + 1), *ranks[self.i :])

    def _table(self) -> Table:
        def span(first: int, last: int) -> str:
            return f"{first}..{last}" if first < last else str(first)

        i, k, n = self.i, self.k, self.n
        small = f"as in an optimal consecutive-{i}-out-of-{2 * i}:F"
        rows = [(f"{span(1, i)} and {span(k + 1, n)}", span(1, 2 * i), small)]
        rows.append((span(i + 1, k), span(2 * i + 1, n), "in any order"))
        return Table(
            ("positions", "ranks", "order"), rows, "Q is the product of the middle q and the outer system's Q."
        )


def reduction(k: int, n: int) -> Reduction:
    """Return Tong's reduction, for k < n < 2k: the middle positions lie in every window, and take the best.

    Parameters
    ----------
    k, n
        The sizes of the linear consecutive-k-out-of-n:F system.

    Examples
    --------
    >>> sr.design.reduction(7, 10)
    positions       ranks  order
    --------------  -----  -----------------------------------------
    1..3 and 8..10  1..6   as in an optimal consecutive-3-out-of-6:F
    4..7            7..10  in any order
    Q is the product of the middle q and the outer system's Q.
    """
    k, n = read_line(k, n)
    if not k < n < 2 * k:
        raise ModelError(
            f"Tong's reduction needs k < n < 2k, and k = {k}, n = {n} is outside that.", advice="Use arrange."
        )
    return Reduction(k, n)


class _Candidates(Designs[tuple[int, ...]]):
    """Ranks 1, 2, ... go in turn to the left or the right half. Each half must be in the lead at some time."""

    def __init__(self, i: int) -> None:
        self._i = i

    @staticmethod
    def _ways(lefts: int, rights: int, leaders: set[bool]) -> int:
        """The ways to fill so many more places. By reflection, C(a + b, a) - C(a + b, a - 1) keep one from leading."""
        total = comb(lefts + rights, lefts)
        never = [total - (comb(lefts + rights, side - 1) if side else 0) for side in (rights, lefts)]
        return total - never[0] * (True not in leaders) - never[1] * (False not in leaders)

    def count(self) -> int:
        return self._ways(self._i, self._i, set())

    def _at(self, index: int) -> tuple[int, ...]:
        left: list[int] = []
        right: list[int] = []
        leaders: set[bool] = set()
        for rank in range(1, 2 * self._i + 1):
            ahead = leaders | {True} if len(left) >= len(right) else leaders
            ways = self._ways(self._i - len(left) - 1, self._i - len(right), ahead) if len(left) < self._i else 0
            (left if index < ways else right).append(rank)
            index -= ways * (index >= ways)
            if len(left) != len(right):
                leaders.add(len(left) > len(right))
        return (*left, *right[::-1])

    def __contains__(self, design: Any) -> bool:
        if not is_permutation(design, 2 * self._i):
            return False
        left, right = list(design[: self._i]), list(design[self._i :])[::-1]
        mixed = len({a < b for a, b in zip(left, right, strict=True)}) == 2
        return mixed and left == sorted(left) and right == sorted(right)


def candidates(i: int) -> Designs[tuple[int, ...]]:
    """Return M_i, the arrangements of consecutive-i-out-of-2i:F that no adjacent swap is known to improve.

    The ranks rise over the left half and fall over the right, and neither half is the weaker at every depth.
    Mirror images are included. Every optimum is among them.

    Parameters
    ----------
    i
        The length of the run, which is half the number of components.

    Examples
    --------
    >>> list(sr.design.candidates(2)), len(sr.design.candidates(6))
    ([(1, 4, 3, 2), (2, 3, 4, 1)], 660)
    """
    i = read_count(i, "i", 2)
    limits.check("digits", i, "The number of candidates, written out in full,")
    return _Candidates(i)
