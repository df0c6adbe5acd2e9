"""The moments of order statistics."""

from __future__ import annotations

from typing import Any

from sympy import S

from symrel.algebra import (
    read_count,
)
from symrel.engine.arithmetic import taking_turns
from symrel.lifetimes.inputs import read_positive
from symrel.lifetimes.order_statistics.covariances import Statistic
from symrel.lifetimes.order_statistics.draws import Draws, Rank
from symrel.lifetimes.order_statistics.general_ranks import (
    covariance,
)
from symrel.lifetimes.order_statistics.linear_statistics import MOMENT_GUARD_BITS, finished


@taking_turns
class RankMoments(Draws):
    """The part of ``OrderStatistics`` that gives means, covariances and other moments."""

    def moment(self, i: Rank, r: Any, digits: int | None = None) -> Any:
        """Return E[X_{i:n}**r].

        Parameters
        ----------
        i
            The rank, from 1 to n.
        r
            The order of the moment.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(5).moment(2, 2)
        1/7
        """
        order = read_positive(
            read_count(r, "The order of a moment", 0) if self._sample.is_signed else r, "The order of a moment", True
        )
        if self._is_general(i):
            wanted, own = self._general_domain(digits, [i], order), self._general_rank(i, order[0])
            return wanted.finish(S.One if order[0] == 0 else own.moment(order[0]))
        wanted, rank = self._domain_for(digits, order), self._rank(i)
        return finished(
            S.One
            if order[0] == 0
            else self._sample.moment(
                rank, order[0], wanted.finer(MOMENT_GUARD_BITS) if self._sample.is_signed else wanted
            ),
            wanted,
        )

    def mean(self, i: Rank, digits: int | None = None) -> Any:
        """Return E[X_{i:n}].

        Parameters
        ----------
        i
            The rank, from 1 to n.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(5, sr.Lifetime.exponential(1)).mean(3)
        47/60
        """
        return self.moment(i, 1, digits)

    def _single(self, i: int, power: Any = 1) -> Statistic:
        rank = self._rank(i)
        return Statistic([S(int(k == rank)) for k in range(1, self._size + 1)], S(read_count(power, "A power")))

    def covariance(self, i: Rank, j: Rank, digits: int | None = None) -> Any:
        """Return Cov(X_{i:n}, X_{j:n}).

        Parameters
        ----------
        i, j
            Two ranks, from 1 to n.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(5, sr.Lifetime.exponential(1)).covariance(3, 4)
        769/3600
        """
        if self._is_general(i, j):
            parent, (a, b), valid = self._general([i, j])
            return self._general_domain(digits, [i, j]).finish(covariance(parent, a, b, S(self.n), valid))
        wanted, first, second = self._domain_for(digits), self._single(i), self._single(j)
        if i == j and self._sample._by_gaps(first.weights, first.weights) is None:
            square = self._sample.moment(i, S(2), wanted.finer(MOMENT_GUARD_BITS))
            return finished(
                square
                if square is S.Infinity
                else square - self._sample.moment(i, S.One, wanted.finer(MOMENT_GUARD_BITS)) ** 2,
                wanted,
            )
        return finished(self._sample.covariance(first, second, wanted), wanted)

    def variance(self, i: Rank, digits: int | None = None) -> Any:
        """Return the variance of X_{i:n}.

        Parameters
        ----------
        i
            The rank, from 1 to n.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(5).variance(3)
        1/28
        """
        return self.covariance(i, i, digits)

    def product_moment(self, i: int, j: int, a: int = 1, b: int = 1, digits: int | None = None) -> Any:
        """Return E[X_{i:n}**a X_{j:n}**b], for positive integers a and b.

        Parameters
        ----------
        i, j
            Two ranks, from 1 to n.
        a, b
            The two powers.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(5).product_moment(2, 4), sr.OrderStatistics(5).product_moment(2, 4, 2, 1)
        (5/21, 3/28)
        """
        wanted, first, second = self._domain_for(digits), self._single(i, a), self._single(j, b)
        means = self._sample.moment(i, first.power, wanted.finer(MOMENT_GUARD_BITS)) * self._sample.moment(
            j, second.power, wanted.finer(MOMENT_GUARD_BITS)
        )
        return finished(
            means if means is S.Infinity else means + self._sample.covariance(first, second, wanted), wanted
        )
