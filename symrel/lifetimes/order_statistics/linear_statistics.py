"""Weighted sums of order statistics, and the named ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy

from symrel.algebra import (
    Domain,
    Result,
    Table,
    Typeset,
    exact,
    math,
    read_collection,
    read_count,
    text,
    to_sympy,
)
from symrel.engine.arithmetic import taking_turns
from symrel.errors import ModelError
from symrel.lifetimes.integration import shortest_form
from symrel.lifetimes.order_statistics.covariances import Statistic
from symrel.lifetimes.order_statistics.samples import Sample

MOMENT_GUARD_BITS = 30  # for a difference of moments


def finished(value: Any, wanted: Domain) -> Any:
    if value is sympy.nan:
        raise ModelError("This is not defined, since the moments that it is made of are infinite.")
    return wanted.finish(shortest_form(value) if wanted.is_formula else value)


@taking_turns
@dataclass(frozen=True, repr=False)
class LinearStatistic(Result):
    """The sum of ``weights[i - 1]`` times the i-th smallest value.

    >>> spread = sr.OrderStatistics(5).range()
    >>> spread.weights, spread.mean(), spread.variance()
    ((-1, 0, 0, 0, 1), 2/3, 2/63)
    """

    weights: tuple[Any, ...]
    _sample: Sample
    _domain: Domain

    def _domain_for(self, digits: int | None) -> Domain:
        return Domain.of([self._domain], digits, self._sample.symbols)

    def mean(self, digits: int | None = None) -> Any:
        """Return the weighted sum of the means.

        >>> sr.OrderStatistics(4, sr.Lifetime.exponential(1)).median().mean()
        5/6
        """
        wanted, ranks = self._domain_for(digits), enumerate(self.weights, 1)
        return finished(
            sympy.Add(
                *(w * self._sample.moment(i, sympy.S.One, wanted.finer(MOMENT_GUARD_BITS)) for i, w in ranks if w)
            ),
            wanted,
        )

    def variance(self, digits: int | None = None) -> Any:
        """Return the sum of w_i w_j Cov(X_i, X_j).

        >>> sr.OrderStatistics(3).median().variance()
        1/20
        """
        wanted, own = self._domain_for(digits), Statistic(self.weights)
        return finished(self._sample.covariance(own, own, wanted), wanted)

    def _table(self) -> Table:
        n = len(self.weights)
        total = sympy.Add(*(w * sympy.Symbol(f"X_{{{i}:{n}}}") for i, w in enumerate(self.weights, 1)))
        return Table((), [(Typeset(text(total), math(total)),)])


class LinearStatistics:
    """The part of ``OrderStatistics`` that names weighted sums."""

    n: Any
    _sample: Sample
    _domain: Domain

    @property
    def _size(self) -> int:
        if not isinstance(self.n, int):
            raise ModelError(
                f"This needs a number for the size of the sample, not {self.n}.",
                advice="With symbols, ask for cdf, survival, density, joint_density, a moment or a covariance.",
            )
        return self.n

    def linear(self, weights: Sequence[Any]) -> LinearStatistic:
        """Return the sum of the order statistics with these rational weights, smallest first.

        >>> sr.OrderStatistics(3).linear([1, -2, 1]).mean()
        0
        """
        given = read_collection(weights, "The weights")
        if len(given) != self._size:
            raise ModelError(f"Give one weight for each of the {self._size} ranks, not {len(given)}.")
        return LinearStatistic(tuple(to_sympy(exact(w, "A weight")) for w in given), self._sample, self._domain)

    def _mean_of(self, ranks: Sequence[int]) -> LinearStatistic:
        weights = [Fraction(0)] * self._size
        for rank in ranks:
            weights[rank - 1] += Fraction(1, len(ranks))
        return self.linear(weights)

    def _cut(self, r: Any) -> int:
        count = read_count(r, "The number of values cut from each end", 0)
        if 2 * count >= self._size:
            raise ModelError(
                f"Cutting {count} values from each end leaves none of {self._size}.",
                advice=f"Cut at most {(self._size - 1) // 2}.",
            )
        return count

    def range(self) -> LinearStatistic:
        """Return the largest value less the smallest.

        >>> sr.OrderStatistics(3).range()
        -X_{1:3} + X_{3:3}
        """
        return self.linear([(i == self._size - 1) - (i == 0) for i in range(self._size)])

    def midrange(self) -> LinearStatistic:
        """Return the mean of the smallest and the largest value.

        >>> sr.OrderStatistics(3).midrange().weights
        (1/2, 0, 1/2)
        """
        return self._mean_of([1, self._size])

    def median(self) -> LinearStatistic:
        """Return the middle value, or the mean of the middle two.

        >>> sr.OrderStatistics(4).median().weights
        (0, 1/2, 1/2, 0)
        """
        return self._mean_of([(self._size + 1) // 2, self._size // 2 + 1])

    def trimmed_mean(self, r: int) -> LinearStatistic:
        """Return the mean without the r smallest and the r largest values.

        >>> sr.OrderStatistics(5).trimmed_mean(1).weights
        (0, 1/3, 1/3, 1/3, 0)
        """
        return self._mean_of(range(self._cut(r) + 1, self._size - r + 1))

    def winsorized_mean(self, r: int) -> LinearStatistic:
        """Return the mean after the r values at each end are replaced by their nearest kept neighbour.

        >>> sr.OrderStatistics(5).winsorized_mean(1).weights
        (0, 2/5, 1/5, 2/5, 0)
        """
        cut = self._cut(r)
        return self._mean_of([min(max(rank, cut + 1), self._size - cut) for rank in range(1, self._size + 1)])

    def linearly_weighted_mean(self, r: int = 0) -> LinearStatistic:
        """Return the trimmed mean whose weights rise as 1, 3, 5, ... from both ends to the middle.

        >>> sr.OrderStatistics(6).linearly_weighted_mean(1).weights
        (0, 1/8, 3/8, 3/8, 1/8, 0)
        """
        cut = self._cut(r)
        heights = [max(2 * (min(rank, self._size + 1 - rank) - cut) - 1, 0) for rank in range(1, self._size + 1)]
        return self.linear([Fraction(height, sum(heights)) for height in heights])
