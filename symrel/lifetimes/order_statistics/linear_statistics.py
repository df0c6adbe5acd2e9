"""Weighted sums of order statistics, and the named ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import (
    Domain,
    Given,
    Result,
    Table,
    Typeset,
    math,
    own_symbol,
    read_collection,
    read_count,
    text,
)
from symrel.engine.arithmetic import taking_turns
from symrel.errors import ModelError
from symrel.lifetimes.distributions import Distribution, FormulaDistribution
from symrel.lifetimes.inputs import read_times, read_value
from symrel.lifetimes.integration import shortest_form
from symrel.lifetimes.order_statistics.covariances import Statistic
from symrel.lifetimes.order_statistics.draws import Draws
from symrel.lifetimes.order_statistics.extremes import extremes_distribution
from symrel.lifetimes.order_statistics.samples import Sample
from symrel.lifetimes.pieces import Piece
from symrel.lifetimes.values import value_at

MOMENT_GUARD_BITS = 30  # for a difference of moments


def finished(value: Any, wanted: Domain) -> Any:
    if value is sympy.nan:
        raise ModelError("This is not defined, since the moments that it is made of are infinite.")
    return wanted.finish(shortest_form(value) if wanted.is_formula else value)


@taking_turns
@dataclass(frozen=True, repr=False)
class LinearStatistic(Result):
    """The sum of ``weights[i - 1]`` times the i-th smallest value.

    ``cdf``, ``survival`` and ``density`` are given for the range, the midrange and a single rank. Where there is
    no closed form, symbols give the integral and exact numbers an mpf.

    >>> spread = sr.OrderStatistics(5).range()
    >>> spread.weights, spread.mean(), spread.variance()
    ((-1, 0, 0, 0, 1), 2/3, 2/63)
    """

    weights: tuple[Any, ...]
    _sample: Sample
    _domain: Domain

    def _domain_for(self, digits: int | None, *inputs: Any) -> Domain:
        return Domain.of([self._domain, *inputs], digits, self._sample.symbols)

    def _finished(self, terms: Sequence[tuple[Any, Any]], digits: int | None) -> Any:
        """The sum of some weights times moments."""
        if any(weight.free_symbols and value.is_infinite for weight, value in terms):
            raise ModelError("A moment is infinite, so the answer depends on the weights.", advice="Give numbers.")
        wanted, own = self._domain_for(digits, *self.weights), self._domain_for(digits)
        if wanted.is_symbolic and not own.is_symbolic:  # moments that are not exact keep only their right digits
            terms = [(weight, sympy.S(finished(value, own))) for weight, value in terms]
        return finished(sympy.Add(*(weight * value for weight, value in terms)), wanted)

    @property
    def _distribution(self) -> Distribution:
        used = {rank: weight for rank, weight in enumerate(self.weights, 1) if weight != 0}
        size = len(self.weights)
        if not used:
            return FormulaDistribution([Piece.of(sympy.S.Zero, sympy.oo, sympy.S.Zero)])
        if list(used.values()) == [1]:
            return self._sample.rank(*used)
        if size > 1 and used in ({1: -1, size: 1}, {1: sympy.S.Half, size: sympy.S.Half}):
            return extremes_distribution(self._sample, is_range=used[1] == -1)
        raise ModelError(
            "The distribution is given only for the range, the midrange and a single rank.",
            advice="Any weighted sum has mean() and variance().",
        )

    def _at(self, name: str, x: Given | None, digits: int | None) -> Any:
        distribution = self._distribution
        point, domain = read_times(own_symbol(x, "x", self._sample.symbols), "The value", signed=True)
        return value_at(distribution, name, point, self._domain_for(digits, domain), True)

    def cdf(self, x: Given | None = None, digits: int | None = None) -> Any:
        """Return the probability that the statistic is at most x.

        Parameters
        ----------
        x
            A value, an array or a formula.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(5).range().cdf("1/2")
        3/16
        """
        return self._at("cdf", x, digits)

    def survival(self, x: Given | None = None, digits: int | None = None) -> Any:
        """Return the probability that the statistic is above x.

        Parameters
        ----------
        x
            A value, an array or a formula.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(3).midrange().survival("3/4")
        1/16
        """
        return self._at("survival", x, digits)

    def density(self, x: Given | None = None, digits: int | None = None) -> Any:
        """Return the density of the statistic.

        Parameters
        ----------
        x
            A value, an array or a formula.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(5).range().density("1/2")
        5/4
        """
        return self._at("density", x, digits)

    def mean(self, digits: int | None = None) -> Any:
        """Return the weighted sum of the means.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(4, sr.Lifetime.exponential(1)).median().mean()
        5/6
        """
        wanted, ranks = self._domain_for(digits).finer(MOMENT_GUARD_BITS), enumerate(self.weights, 1)
        return self._finished([(w, self._sample.moment(i, sympy.S.One, wanted)) for i, w in ranks if w != 0], digits)

    def variance(self, digits: int | None = None) -> Any:
        """Return the sum of w_i w_j Cov(X_i, X_j).

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(3).median().variance()
        1/20
        """
        # Weights that are formulas are split into rational multiples of their terms.
        parts: dict[Any, list[Any]] = defaultdict(lambda: [sympy.S.Zero] * len(self.weights))
        for rank, weight in enumerate(self.weights):
            for multiple, term in (own.as_coeff_Mul(rational=True) for own in sympy.Add.make_args(weight)):
                parts[term][rank] += multiple
        limits.check("formula_size", 10 * len(parts) ** 2, "The variance for so many symbolic weights")
        wanted = self._domain_for(digits).finer(MOMENT_GUARD_BITS * (len(parts) > 1))
        terms = [
            (a * b * (1 + (a != b)), self._sample.covariance(Statistic(parts[a]), Statistic(parts[b]), wanted))
            for a, b in combinations_with_replacement(parts, 2)
        ]
        return self._finished(terms, digits)

    def _table(self) -> Table:
        n = len(self.weights)
        total = sympy.Add(*(w * sympy.Symbol(f"X_{{{i}:{n}}}") for i, w in enumerate(self.weights, 1)))
        return Table((), [(Typeset(text(total), math(total)),)])


class LinearStatistics(Draws):
    """The part of ``OrderStatistics`` that names weighted sums."""

    def linear(self, weights: Sequence[Any]) -> LinearStatistic:
        """Return the sum of the order statistics with these weights, smallest first. They may hold symbols.

        Parameters
        ----------
        weights
            One weight for each rank.

        Examples
        --------
        >>> sr.OrderStatistics(3).linear([1, -2, 1]).mean()
        0
        >>> a, b = sympy.symbols("a b")
        >>> sr.OrderStatistics(2).linear([a, b]).variance()
        (a**2 + a*b + b**2)/18
        """
        given = read_collection(weights, "The weights")
        if len(given) != self._size:
            raise ModelError(f"Give one weight for each of the {self._size} ranks, not {len(given)}.")
        return LinearStatistic(tuple(read_value(w, "A weight")[0] for w in given), self._sample, self._domain)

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

        Parameters
        ----------
        r
            The number of values that are cut from each end.

        Examples
        --------
        >>> sr.OrderStatistics(5).trimmed_mean(1).weights
        (0, 1/3, 1/3, 1/3, 0)
        """
        return self._mean_of(range(self._cut(r) + 1, self._size - r + 1))

    def winsorized_mean(self, r: int) -> LinearStatistic:
        """Return the mean after the r values at each end are replaced by their nearest kept neighbour.

        Parameters
        ----------
        r
            The number of values that are replaced at each end.

        Examples
        --------
        >>> sr.OrderStatistics(5).winsorized_mean(1).weights
        (0, 2/5, 1/5, 2/5, 0)
        """
        cut = self._cut(r)
        return self._mean_of([min(max(rank, cut + 1), self._size - cut) for rank in range(1, self._size + 1)])

    def linearly_weighted_mean(self, r: int = 0) -> LinearStatistic:
        """Return the trimmed mean whose weights rise as 1, 3, 5, ... from both ends to the middle.

        Parameters
        ----------
        r
            The number of values that are cut from each end.

        Examples
        --------
        >>> sr.OrderStatistics(6).linearly_weighted_mean(1).weights
        (0, 1/8, 3/8, 3/8, 1/8, 0)
        """
        cut = self._cut(r)
        heights = [max(2 * (min(rank, self._size + 1 - rank) - cut) - 1, 0) for rank in range(1, self._size + 1)]
        return self.linear([Fraction(height, sum(heights)) for height in heights])
