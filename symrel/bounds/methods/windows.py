"""Bounds on k-within systems whose events are the failures of the windows, which are far fewer than the cuts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise, product
from math import comb
from operator import add
from typing import Any

from symrel.algebra import PerComponent, check_formula_size
from symrel.bounds.methods.additive import dawson_sankoff_failure, failing, with_failures
from symrel.bounds.probabilities import Numbers
from symrel.bounds.results import Bounds
from symrel.bounds.sets import Members
from symrel.bounds.sides import Half, Side, answer, read_probabilities
from symrel.engine import Same, balanced
from symrel.engine.arithmetic import Pmf, Ring
from symrel.errors import ModelError
from symrel.limits import StepCounter
from symrel.progress import track
from symrel.system import System

_STEP_WEIGHT = 4
_LONG_PRODUCTS = 1500  # polynomials of this degree take as long again to multiply, per coefficient, as numbers do
Corner = tuple[int, int]


@dataclass(frozen=True)
class Windows:
    """It fails when k cells of a window of r by s cells out of m by n have failed. A line has one row."""

    k: int
    r: int
    s: int
    m: int
    n: int
    wraps: bool
    is_dual: bool

    @classmethod
    def of(cls, system: System) -> Windows | None:
        builder, given = system._structure.origin or (None, {})
        if builder in ("consecutive", "k_within") and given["k"] <= given["n"]:
            (r, s), (m, n), wraps = (1, min(given.get("r", given["k"]), given["n"])), (1, given["n"]), given["circular"]
        elif builder == "consecutive_2d" and given["block"][1] <= given["size"][1]:
            (r, s), (m, n), wraps = given["block"], given["size"], given["cylindrical"]
        else:
            return None
        return cls(given["k"], r, s, m, n, wraps and n > s, given["kind"] == "G")

    @property
    def cells(self) -> int:
        return self.r * self.s

    @property
    def tops(self) -> int:
        return self.m - self.r + 1

    @property
    def lefts(self) -> int:
        return self.n if self.wraps else self.n - self.s + 1

    @property
    def count(self) -> int:
        return self.tops * self.lefts

    def has_more_cuts_than(self, most: int) -> bool:
        """Whether the windows hold so many sets of k cells, and each holds several."""
        fewer = min(self.k, self.cells - self.k)
        return fewer > 0 and self.count * comb(self.cells, min(fewer, 64)) > most

    def members(self, corner: Corner) -> Members:
        top, left = corner
        return tuple((top + i) * self.n + (left + j) % self.n for j in range(self.s) for i in range(self.r))

    def corners(self, down: int = 0, right: int = 0) -> Iterator[Corner]:
        """The top left corners of the windows that have another so far from them."""
        lefts = range(self.n) if self.wraps else range(max(0, -right), self.lefts - max(0, right))
        return product(range(self.tops - down), lefts)

    def offsets(self) -> Iterator[tuple[int, int, int]]:
        """Each (down, right) at which two windows overlap, and how often ``corners`` then gives each pair."""
        reach = self.s if self.wraps else min(self.s, self.lefts)
        rights = dict.fromkeys(right % self.n if self.wraps else right for right in range(1 - reach, reach))
        for down, right in product(range(min(self.r, self.tops)), rights):
            back = -right % self.n if self.wraps else -right
            if down or (right and right >= back):
                yield down, right, 2 if not down and right == back else 1


class _Events:
    """The probabilities that windows fail, from the distribution of the number of failures in sets of cells."""

    def __init__(self, windows: Windows, ring: Ring, q: Sequence[Any]) -> None:
        self.windows, self.ring, self.q, self.are_equal = windows, ring, q, isinstance(q, Same)
        self._rows: dict[Any, list[Any]] = {self._key(()): [ring.one, *[ring.zero] * windows.k]}

    def _key(self, cells: Members) -> Any:
        return len(cells) if self.are_equal else cells

    def row(self, cells: Members) -> list[Any]:
        """The probabilities of 0, ..., k - 1 failures, and of k or more. A row extends that of a known prefix."""
        known = len(cells)
        while self._key(cells[:known]) not in self._rows:
            known -= 1
        row = self._rows[self._key(cells[:known])]
        for length in range(known + 1, len(cells) + 1):
            q = self.q[cells[length - 1]]
            p = self.ring.one - q
            middle = (fewer * q + same * p for fewer, same in pairwise(row[:-1]))
            row = self._rows[self._key(cells[:length])] = [
                row[0] * p,
                *middle,
                self.ring.watched(row[-1] + row[-2] * q),
            ]
        return row

    def total(self, values: Iterable[Any]) -> Any:
        return balanced(add, [self.ring.zero, *values])

    def failure(self, corner: Corner) -> Any:
        return self.row(self.windows.members(corner))[-1]

    def over(self, term: Callable[[Corner], Any], down: int = 0, right: int = 0) -> Any:
        """The sum of a term over the windows that have another so far from them."""
        windows = self.windows
        if not self.are_equal:
            return self.total(map(term, windows.corners(down, right)))
        count = (windows.tops - down) * (windows.lefts - abs(right) * (not windows.wraps))
        return term((0, max(0, -right))) * count if count > 0 else self.ring.zero

    def both(self, corner: Corner, down: int, right: int) -> Any:
        """Given the number of failures in what two windows share, they fail independently."""
        first, second = map(self.windows.members, (corner, (corner[0] + down, corner[1] + right)))
        inside = set(first).intersection(second)
        shared = self.row(tuple(cell for cell in first if cell in inside))
        own = (self.row(tuple(cell for cell in cells if cell not in inside)) for cells in (first, second))
        tails = (accumulate(reversed(row[1:])) for row in own)
        return sum((exactly * a * b for exactly, a, b in zip(shared, *tails, strict=False)), shared[-1])

    def tree(self) -> Any:
        """The weight of the spanning tree that joins neighbours along the way in which they overlap most."""
        windows = self.windows
        if windows.s >= windows.r:
            along = [(top, left, 0, 1) for top, left in self.some_corners(windows.tops, windows.lefts - 1)]
            across = [(top, 0, 1, 0) for top, _ in self.some_corners(windows.tops - 1, 1)]
            counts = windows.tops * (windows.lefts - 1), windows.tops - 1
        else:
            along = [(top, left, 1, 0) for top, left in self.some_corners(windows.tops - 1, windows.lefts)]
            across = [(0, left, 0, 1) for _, left in self.some_corners(1, windows.lefts - 1)]
            counts = (windows.tops - 1) * windows.lefts, windows.lefts - 1
        return self.total(
            self.both((top, left), down, right) * (count if self.are_equal else 1)
            for edges, count in zip((along, across), counts, strict=True)
            for top, left, down, right in edges
        )

    def some_corners(self, tops: int, lefts: int) -> Iterator[Corner]:
        """Some corners; with equal components, the first stands for all."""
        return (
            product(range(min(tops, 1)), range(min(lefts, 1))) if self.are_equal else product(range(tops), range(lefts))
        )

    def covariances(self) -> Any:
        """The sum, over the ordered pairs of different windows, of the covariance of their failures."""

        def at(down: int, right: int, times: int) -> Any:
            def term(corner: Corner) -> Any:
                other = corner[0] + down, corner[1] + right
                return self.both(corner, down, right) - self.failure(corner) * self.failure(other)

            return self.over(term, down, right) * (2 // times)

        return self.total(at(*offset) for offset in track(list(self.windows.offsets()), "Summing over pairs"))


def _read(method: str, system: System, p: Any, q: Any, pairs: Callable[[Windows], int]) -> tuple[Windows, list[Side]]:
    """``pairs`` counts the pairs of windows that the method needs for each window."""
    given, windows = read_probabilities(system, p, q), Windows.of(system)
    if windows is None:
        raise ModelError(
            f"{method} is for a system from sr.k_within, sr.consecutive or sr.consecutive_2d.",
            advice="For any other, use sr.bounds.table.",
        )
    side = Side(system._structure, given, int(windows.is_dual))
    steps = StepCounter(
        f"Summing over {windows.count:,} windows", "Identical components, given as floats, are the fastest."
    )
    each = windows.cells * (windows.k + windows.cells / 50) + pairs(windows) * (3 * windows.k + windows.cells / 2)
    length = windows.cells if side.in_formulas else 1 + windows.cells / _LONG_PRODUCTS * side.domain.is_exact
    steps.add(_STEP_WEIGHT * each * length * (1 if side.are_equal else windows.count))
    if side.in_formulas and not side.are_equal:
        check_formula_size(windows.count * 2 ** min(windows.cells * (1 + bool(pairs(windows))), 100))
    return windows, [side]


def _evaluated(windows: Windows, numbers: Numbers, work: Callable[[_Events], Sequence[Any]]) -> Sequence[Any]:
    return with_failures(numbers, lambda ring, q: work(_Events(windows, ring, q)))


def window_product(system: System, p: PerComponent | None = None, *, q: PerComponent | None = None) -> Bounds:
    """Return R >= prod (1 - w_j), where w_j is the probability that window j of a k-within system fails.

    Parameters
    ----------
    system
        A System from ``sr.k_within``, ``sr.consecutive`` or ``sr.consecutive_2d``. A G system gets the dual bound.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.

    Examples
    --------
    >>> round(sr.bounds.window_product(sr.k_within(8, 40, 500), 0.95).lower, 6)
    0.720275
    """
    windows, sides = _read("window_product", system, p, q, lambda windows: 0)

    def work(numbers: Numbers) -> Pmf:
        def pmfs(events: _Events) -> list[Any]:
            rows = (events.row(windows.members(corner)) for corner in events.some_corners(windows.tops, windows.lefts))
            return [value for row in rows for value in (row[-1], events.total(row[:-1]))]

        values = _evaluated(windows, numbers, pmfs)
        if numbers.are_equal:
            return numbers.power(tuple(values), windows.count)
        return numbers.series(zip(values[::2], values[1::2], strict=True))

    return answer("windows, product", sides, lambda side: Half(lower=side.value_of(work)))


def window_hunter_worsley(system: System, p: PerComponent | None = None, *, q: PerComponent | None = None) -> Bounds:
    """Return R >= 1 - S_1 + the probabilities that two neighbouring windows both fail, summed along a spanning tree.

    S_1 adds the probabilities that the windows fail. The value is not clipped to [0, 1].

    Parameters
    ----------
    system
        A System from ``sr.k_within``, ``sr.consecutive`` or ``sr.consecutive_2d``.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.

    References
    ----------
    .. [1] D. Hunter, "An upper bound for the probability of a union", Journal of Applied Probability 13(3), 597-603,
           1976.
    .. [2] K. J. Worsley, "An improved Bonferroni inequality and applications", Biometrika 69(2), 297-302, 1982.

    Examples
    --------
    >>> round(sr.bounds.window_hunter_worsley(sr.k_within(8, 40, 500), 0.95).lower, 6)
    0.948428
    """
    windows, sides = _read("window_hunter_worsley", system, p, q, lambda windows: 2)

    def work(numbers: Numbers) -> Pmf:
        return failing(_evaluated(windows, numbers, lambda events: [events.over(events.failure) - events.tree()])[0])

    return answer("windows, Hunter-Worsley", sides, lambda side: Half(lower=side.value_of(work)))


def window_dawson_sankoff(system: System, p: PerComponent | None = None, *, q: PerComponent | None = None) -> Bounds:
    """Return the upper bound of ``dawson_sankoff``, with the failures of the windows as its events.

    Parameters
    ----------
    system
        A System from ``sr.k_within``, ``sr.consecutive`` or ``sr.consecutive_2d``.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.

    References
    ----------
    .. [1] D. Dawson and D. Sankoff, "An inequality for probabilities", Proceedings of the American Mathematical Society
           18, 504-507, 1967.

    Examples
    --------
    >>> round(sr.bounds.window_dawson_sankoff(sr.k_within(8, 40, 500), 0.95).upper, 6)
    0.977255
    """

    def pairs(windows: Windows) -> int:
        return min(windows.r, windows.tops) * min(windows.s, windows.lefts) * min(2, windows.tops)

    windows, sides = _read("window_dawson_sankoff", system, p, q, pairs)

    def sums(events: _Events) -> list[Any]:
        first, squares = events.over(events.failure), events.over(lambda corner: events.failure(corner) ** 2)
        return [first, first * first - squares + events.covariances()]

    def work(numbers: Numbers) -> Pmf:
        first, ordered_pairs = _evaluated(windows, numbers, sums)
        return failing(dawson_sankoff_failure(first, ordered_pairs / 2))

    return answer("windows, Dawson-Sankoff", sides, lambda side: Half(upper=side.value_of(work)))
