"""The distributions and moments of order statistics, behind the ``OrderStatistics`` facade."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache, partial
from typing import Any

import sympy
from sympy import S

from symrel.algebra import Domain
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import Ring, check_exact_work
from symrel.lifetimes.distributions import Distribution, FormulaDistribution, SystemDistribution, Uniform, Weibull
from symrel.lifetimes.integration import T, shortest_form
from symrel.lifetimes.moments import moment
from symrel.lifetimes.order_statistics.covariances import Statistic, covariance, is_signed
from symrel.lifetimes.order_statistics.ranks import rank_structure
from symrel.lifetimes.order_statistics.symmetric_parents import middle_mean, normal_moment
from symrel.lifetimes.pieces import Piece


def side_of(distribution: Distribution, sign: int) -> Distribution:
    """The distribution of max(sign * X, 0)."""
    if not is_signed([distribution]):
        return distribution if sign > 0 else FormulaDistribution([Piece.of(S.Zero, S.Infinity, S.Zero)])
    pieces: list[Piece] = []
    for piece in distribution.pieces[::sign]:
        lower, upper = (sign * end for end in piece[:2][::sign])
        if not upper.is_extended_nonpositive:
            survival, cdf = (part.xreplace({T: sign * T}) for part in (piece.survival, piece.cdf)[::sign])
            pieces.append(Piece.of(lower if pieces else S.Zero, upper, survival, cdf))
    return FormulaDistribution(pieces)


class Sample:
    """Independent draws, one from each distribution."""

    def __init__(self, distributions: Sequence[Distribution]) -> None:
        self.counts = Counter(
            {distributions.value: len(distributions)} if isinstance(distributions, Same) else distributions
        )
        self.distributions, self.size = distributions, len(distributions)
        self.parent = distributions[0] if len(self.counts) == 1 else None
        self.is_signed = is_signed(list(self.counts))
        self.symbols = frozenset().union(*(distribution.symbols for distribution in self.counts))

    def rank(self, i: int) -> Distribution:
        return SystemDistribution(rank_structure(i, self.size), self.distributions)

    def _rates(self, i: int) -> list[Any] | None:
        """For exponential draws, the rates of the independent gaps up to a rank (Renyi 1953)."""
        distribution = self.parent
        is_exponential = isinstance(distribution, Weibull) and distribution.shape == 1 and distribution.rate != 0
        return [(self.size - gap) * distribution.rate for gap in range(i)] if is_exponential else None  # type: ignore[union-attr]

    def moment(self, i: int, order: Any, wanted: Domain) -> Any:
        if order == 1 and (rates := self._rates(i)):
            return sympy.Add(*(1 / rate for rate in rates))
        if order == 1 and isinstance(self.parent, Uniform):
            return self.parent.quantile(sympy.Rational(i, self.size + 1))
        if not self.is_signed:
            return moment(self.rank(i), order, wanted)
        if self.parent is not None:
            known = normal_moment(self.parent, i, self.size, int(order))
            if known is None and order == 1 and 2 * i == self.size + 1:
                known = middle_mean(self.parent, self.rank(i))
            if known is not None:
                return known
        positive, negative = (
            moment(Sample(mapped(partial(side_of, sign=sign), self.distributions)).rank(rank), order, wanted)
            for sign, rank in ((1, i), (-1, self.size + 1 - i))
        )
        return shortest_form(positive + (-1) ** order * negative)

    def covariance(self, first: Statistic, second: Statistic, wanted: Domain) -> Any:
        used = [[i for i, weight in enumerate(side.weights, 1) if weight] for side in (first, second)]
        if not all(used):
            return S.Zero
        if first.power == second.power == 1 and (found := self._by_gaps(first.weights, second.weights)) is not None:
            return found
        rank, a, b, needed = cache(self.rank), int(first.power), int(second.power), {}
        for sign, outermost, inner in ((1, max, min), (-1, min, max)):
            i, j = map(outermost, used)
            needed[sign] = [(rank(i), a), (rank(j), b), (rank(inner(i, j)), a + b)]
        return covariance(self.counts, first, second, needed, wanted)

    def _by_gaps(self, first: Sequence[Any], second: Sequence[Any]) -> Any:
        """Exponential gaps are independent, and uniform ones exchangeable, which serves samples of any size."""
        a, b, weights = S.Zero, S.Zero, []
        for x, y in zip(first[::-1], second[::-1], strict=True):  # a gap counts in all later ranks
            a, b = a + x, b + y
            weights.append((a, b))
        if rates := self._rates(self.size):
            return sympy.Add(*(a * b / rate**2 for (a, b), rate in zip(weights[::-1], rates, strict=True)))
        if not isinstance(self.parent, Uniform):
            return None
        gaps, (left, right) = self.size + 1, map(sum, zip(*weights, strict=True))
        spread = (gaps * sum(a * b for a, b in weights) - left * right) / (gaps**2 * (gaps + 1))
        return spread * (self.parent.high - self.parent.low) ** 2


def at_least_both(ring: Ring, draws: Sequence[tuple[Any, Any, Any]], i: int, j: int) -> Any:
    """P(at least i draws lie up to x and at least j up to y), from the probabilities of (up to x, between, beyond
    y)."""
    check_exact_work(len(draws) * i * j * 2000)
    states = {(0, 0): ring.one}
    for pmfs in draws:
        following: dict[tuple[int, int], Any] = defaultdict(lambda: ring.zero)
        for (a, b), weight in states.items():
            for step, pmf in zip(((1, 1), (0, 1), (0, 0)), pmfs, strict=True):
                following[min(a + step[0], i), min(b + step[1], j)] += ring.watched(weight * pmf)
        states = following
    return states.get((i, j), ring.zero)


def multinomial(*counts: int) -> int:
    return math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))


def pair_density(ring: Ring, draws: Sequence[tuple[Any, ...]], i: int, j: int) -> Any:
    """The density of ranks i < j at x < y, from each draw's (F(x), f(x), F(y) - F(x), f(y), R(y)).

    The five places must take i - 1, 1, j - i - 1, 1 and n - j of the draws.
    """
    room = (i - 1, 1, j - i - 1, 1, len(draws) - j)
    if isinstance(draws, Same):
        powers = (pmf**count for pmf, count in zip(draws.value, room, strict=True) if count)
        return math.prod(powers, start=ring.one * multinomial(*room))
    check_exact_work(math.prod(count + 1 for count in room) * 5000)
    states = {room: ring.one}
    for pmfs in draws:
        following: dict[Any, Any] = defaultdict(lambda: ring.zero)
        for left, weight in states.items():
            for place in (place for place in range(5) if left[place]):
                following[(*left[:place], left[place] - 1, *left[place + 1 :])] += ring.watched(weight * pmfs[place])
        states = following
    return sum(states.values(), ring.zero)
