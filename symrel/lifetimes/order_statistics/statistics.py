"""The ``OrderStatistics`` facade."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy

from symrel.algebra import (
    Arithmetic,
    Domain,
    Given,
    Result,
    Table,
    has_symbols,
    joint_kind,
    own_symbol,
    read_count,
    read_number,
    read_probability,
    to_fmpq,
)
from symrel.analysis import Comparison, Signature, Verdict, compare
from symrel.analysis.general import Range, named_indices, read_linear
from symrel.analysis.multivalued import gaps
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import taking_turns
from symrel.engine.structure import k_out_of_n_gate
from symrel.errors import ModelError
from symrel.lifetimes.distributions import Mixture
from symrel.lifetimes.inputs import read_times, read_value
from symrel.lifetimes.lifetime import Lifetime, as_lifetime
from symrel.lifetimes.order_statistics.draws import Rank
from symrel.lifetimes.order_statistics.general_ranks import (
    binomial_terms,
)
from symrel.lifetimes.order_statistics.joint_distributions import JointDistributions
from symrel.lifetimes.order_statistics.linear_statistics import LinearStatistics
from symrel.lifetimes.order_statistics.rank_moments import RankMoments
from symrel.lifetimes.order_statistics.ranks import (
    QuantileInterval,
    polynomial_of,
    shortest_interval,
    transfers_ageing,
)
from symrel.lifetimes.order_statistics.samples import Sample
from symrel.lifetimes.user_formulas import from_random, is_random
from symrel.lifetimes.values import value_at
from symrel.storage import Stored


def _read_parent(parent: Any) -> Lifetime:
    """A parent that takes negative values is no lifetime, but is held as one."""
    if not is_random(parent):
        return as_lifetime(parent, "The parent")
    distribution, domain = from_random(parent, signed=True)
    return Lifetime._of(distribution, [domain])


@taking_turns
class OrderStatistics(JointDistributions, RankMoments, LinearStatistics, Stored, Result):
    """X_{1:n} <= ... <= X_{n:n}, the sorted values of n independent draws. Ranks count from 1.

    With one parent, n and the ranks may be symbols, and the formulas then hold for all ranks from 1 to n.

    Parameters
    ----------
    n
        The size of the sample.
    parent
        A ``Lifetime`` or a ``sympy.stats`` variable, which may be finite or take negative values; by default uniform on
        (0, 1). A list of n parents gives draws that are not identically distributed.

    References
    ----------
    .. [1] H. A. David and H. N. Nagaraja, Order Statistics, 3rd edition, Wiley, 2003.

    Examples
    --------
    >>> sample = OrderStatistics(5)
    >>> sample.mean(2), sample.covariance(2, 4), sample.cdf(2, "1/3")
    (1/3, 1/63, 131/243)
    >>> OrderStatistics(sympy.Symbol("n")).mean(sympy.Symbol("i"))
    i/(n + 1)
    """

    def __init__(self, n: int | sympy.Expr, parent: Any = None) -> None:
        self.n = (read_linear if has_symbols(n) else read_count)(n, "The size of the sample")
        parents: Sequence[Lifetime]
        if not isinstance(parent, list | tuple):
            own = _read_parent(Lifetime.uniform() if parent is None else parent)
            parents = Same(own, 1 if has_symbols(n) else self.n)  # a symbolic sample keeps only its parent
        elif has_symbols(n):
            raise ModelError(f"A sample of {n} draws needs one parent for all.", advice="For a list, give its length.")
        elif len(parent) != self.n:
            raise ModelError(f"Give one parent for all draws or one for each of the {self.n}, not {len(parent)}.")
        else:
            parents = [_read_parent(own) for own in parent]
        distinct = parents[:1] if isinstance(parents, Same) else parents
        self._sample = Sample(mapped(lambda own: own._distribution, parents))
        self._domain, self._times = joint_kind(own._domain for own in distinct), {own._time for own in distinct}

    @property
    def valid_for(self) -> Any:
        """The condition on a symbolic n under which the formulas hold, for all ranks from 1 to n.

        >>> OrderStatistics(sympy.Symbol("n")).valid_for
        n >= 1
        """
        return Range().also(self.n - 1).condition

    def _at(self, name: str, i: Rank, x: Any, digits: int | None) -> Any:
        point = read_times(own_symbol(x, "x", self._sample.symbols), "The value", signed=True)
        if self._is_general(i):
            return value_at(
                self._general_rank(i, point[0]), name, point[0], self._general_domain(digits, [i], point), True
            )
        return value_at(self._sample.rank(self._rank(i)), name, point[0], self._domain_for(digits, point), True)

    def lifetime(self, i: Rank) -> Lifetime:
        """Return X_{i:n} as a ``Lifetime``: that of a system that stops at the i-th failure.

        Parameters
        ----------
        i
            The rank, from 1 to n.

        Examples
        --------
        >>> OrderStatistics(3, sr.Lifetime.exponential(1)).lifetime(2).survival()
        3*exp(-2*t) - 2*exp(-3*t)
        """
        if self._sample.is_signed:
            raise ModelError("The parent can be negative, so its order statistics are not lifetimes.")
        own = self._general_rank(i, *self._times) if self._is_general(i) else self._sample.rank(self._rank(i))
        return Lifetime._of(own, [self._domain], self._times)

    def mixture(self, signature: Any) -> Lifetime:
        """Return the lifetime that is X_{i:n} with probability s_i, given a signature or a System of at most n parts.

        Parameters
        ----------
        signature
            A Signature or a System.

        Examples
        --------
        >>> OrderStatistics(5, sr.Lifetime.exponential(1)).mixture(sr.bridge()).mttf()
        49/60
        """
        self._require_one_parent("A signature gives the lifetime")
        weights = (signature.signature() if hasattr(signature, "signature") else Signature(signature)).of_order(
            self._size
        )
        parts = [self.lifetime(i)._distribution for i, weight in enumerate(weights, 1) if weight]
        return Lifetime._of(Mixture([weight for weight in weights if weight], parts), [self._domain], self._times)

    def cdf(self, i: Rank, x: Given | None = None, digits: int | None = None) -> Any:
        """Return P(X_{i:n} <= x).

        Parameters
        ----------
        i
            The rank, from 1 to n.
        x
            A value, an array or a formula.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> OrderStatistics(2, sr.Lifetime.exponential(1)).cdf(1)
        Piecewise((0, x < 0), (1 - exp(-2*x), True))
        """
        return self._at("cdf", i, x, digits)

    def survival(self, i: Rank, x: Given | None = None, digits: int | None = None) -> Any:
        """Return P(X_{i:n} > x).

        Parameters
        ----------
        i
            The rank, from 1 to n.
        x
            A value, an array or a formula.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> OrderStatistics(3).survival(2, "1/2")
        1/2
        """
        return self._at("survival", i, x, digits)

    def density(self, i: Rank, x: Given | None = None, digits: int | None = None) -> Any:
        """Return the density of X_{i:n}.

        Parameters
        ----------
        i
            The rank, from 1 to n.
        x
            A value, an array or a formula.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> OrderStatistics(3).density(2, "1/2")
        3/2
        """
        return self._at("density", i, x, digits)

    def coverage(self, i: Rank, j: Rank, u: Given = "1/2") -> Any:
        """Return the probability that [X_{i:n}, X_{j:n}] covers the quantile of level u, for any continuous parent.

        Parameters
        ----------
        i, j
            Two ranks, from 1 to n.
        u
            The level of the quantile, from 0 to 1.

        Examples
        --------
        >>> OrderStatistics(10).coverage(2, 9)
        501/512
        """
        self._require_one_parent("The coverage is distribution-free")
        level = read_probability(u, "The level of the quantile")
        if self._is_general(i, j):
            _, (a, b), valid = self._general([i, j], level)
            if not valid.proves(a - b):
                share = read_value(level, "The level of the quantile")[0]
                return named_indices(binomial_terms(self.n, a, b - 1, share, 1 - share))
        if self._is_general(i, j) or self._rank(i) >= self._rank(j):
            raise ModelError(f"The first rank must be below the second, and {i} is not below {j}.")
        if (domain := Domain.of([level])).is_symbolic:
            return sympy.Add(*(math.comb(self.n, r) * level**r * (1 - level) ** (self.n - r) for r in range(i, j)))

        def work(arithmetic: Arithmetic) -> list[Any]:
            draws = Same(arithmetic.pmf(level), self.n)
            low, high = (k_out_of_n_gate(rank, self.n).fold(arithmetic.ring, draws) for rank in (i, j))
            return gaps(arithmetic.ring, [low, high])[1:2]

        return domain.compute(work, subtracts=True)[0]

    def quantile_interval(self, u: Given = "1/2", confidence: Given = "0.95") -> QuantileInterval:
        """Return the closest two ranks that cover the quantile of level u with at least this probability.

        Parameters
        ----------
        u
            The level of the quantile, from 0 to 1.
        confidence
            The least probability with which the interval must cover the quantile.

        Examples
        --------
        >>> interval = OrderStatistics(20).quantile_interval("0.25", "0.9")
        >>> interval.lower, interval.upper
        (2, 9)
        """
        self._require_one_parent("The coverage is distribution-free")
        level, least = (
            to_fmpq(read_probability(*given)) for given in ((u, "The level"), (confidence, "The confidence"))
        )
        found = shortest_interval(self._size, level, least)
        domain = Domain.of(map(read_number, (u, confidence)))
        return replace(found, coverage=domain.finish(found.coverage))

    @staticmethod
    def compare(first: tuple[int, int], second: tuple[int, int], order: str = "st") -> Comparison:
        """Compare X_{i:m} with X_{j:n}, given as (i, m) and (j, n), for every parent, as ``sr.compare`` does.

        Parameters
        ----------
        first, second
            Each a pair (rank, sample size).
        order
            The stochastic order: "st" (usual), "hr" (hazard rate), "rh" (reversed hazard rate) or "lr" (likelihood
            ratio).

        Examples
        --------
        >>> OrderStatistics.compare((2, 5), (2, 4), "lr").relation
        'smaller'
        """
        a, b = map(polynomial_of, (first, second))
        return compare(Signature._of_polynomial(a, a.degree()), Signature._of_polynomial(b, b.degree()), order)

    @staticmethod
    def transfers_ageing(source: Any, target: Given) -> Verdict:
        """Decide whether the ratio of the target's failure rate to the source's increases with time, for every parent.

        If so, IFR, IFRA and NBU pass from the source to the target, and DFR, DFRA and NWU the other way (Nagaraja
        1990).

        Parameters
        ----------
        source, target
            Each a pair (rank, sample size), a System or a Signature.

        Examples
        --------
        >>> bool(OrderStatistics.transfers_ageing((2, 3), (3, 5)))
        True
        """
        return transfers_ageing(source, target)

    def _table(self) -> Table:
        source = "one distribution" if self._sample.parent else "different distributions"
        return Table(
            (),
            [(f"The order statistics of {self.n if self._is_general() else format(self.n, ',')} draws from {source}",)],
        )
