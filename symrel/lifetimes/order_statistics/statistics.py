"""The ``OrderStatistics`` facade."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import sympy
from sympy import S

from symrel.algebra import (
    FORMULAS,
    Arithmetic,
    Domain,
    Given,
    Result,
    Table,
    UndefinedError,
    floating,
    has_symbols,
    is_proved_zero,
    joint_kind,
    own_symbol,
    pointwise,
    read_collection,
    read_count,
    read_number,
    read_probability,
    to_ball,
    to_fmpq,
)
from symrel.analysis import Comparison, Signature, Verdict, compare
from symrel.analysis.general import Range, named_indices, read_linear
from symrel.analysis.multivalued import gaps
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import Balls, Ring, certain, taking_turns
from symrel.engine.structure import k_out_of_n_gate
from symrel.errors import ModelError, shown
from symrel.lifetimes.distributions import CDF, DENSITY, SURVIVAL, Mixture
from symrel.lifetimes.inputs import read_positive, read_times, read_value
from symrel.lifetimes.integration import Expansion
from symrel.lifetimes.lifetime import Lifetime, as_lifetime
from symrel.lifetimes.order_statistics.covariances import Statistic
from symrel.lifetimes.order_statistics.general_ranks import (
    RankDistribution,
    binomial_terms,
    covariance,
    joint_density,
    read_ranks,
)
from symrel.lifetimes.order_statistics.linear_statistics import MOMENT_GUARD_BITS, LinearStatistics, finished
from symrel.lifetimes.order_statistics.ranks import (
    QuantileInterval,
    polynomial_of,
    read_rank,
    shortest_interval,
    transfers_ageing,
)
from symrel.lifetimes.order_statistics.samples import Sample, at_least_both, multinomial, pair_density
from symrel.lifetimes.user_formulas import from_random, is_random
from symrel.lifetimes.values import formula_at, value_at
from symrel.storage import Stored

Rank: TypeAlias = int | sympy.Expr
Values = Sequence[Sequence[tuple[Any, ...]]]  # for each draw and each point: (cdf, survival, density)


def _read_parent(parent: Any) -> Lifetime:
    """A parent that takes negative values is no lifetime, but is held as one."""
    if not is_random(parent):
        return as_lifetime(parent, "The parent")
    distribution, domain = from_random(parent, signed=True)
    return Lifetime._of(distribution, [domain])


@taking_turns
class OrderStatistics(LinearStatistics, Stored, Result):
    """X_{1:n} <= ... <= X_{n:n}, the sorted values of n independent draws. Ranks count from 1.

    ``parent`` is a ``Lifetime`` or a ``sympy.stats`` variable, which may be finite or take negative values. A
    list of n parents gives unlike draws. By default it is uniform on (0, 1). With one parent, n and the ranks
    may be symbols, and the formulas then hold for all ranks from 1 to n.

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

    def _is_general(self, *ranks: Any) -> bool:
        return any(map(has_symbols, (self.n, *ranks)))

    def _general(self, ranks: Sequence[Any], *values: Any) -> tuple[Any, list[Any], Range]:
        """The parent, the ranks and their range, for a question in which a rank or n is a symbol."""
        self._require_one_parent("Symbolic ranks have formulas")
        others = self._sample.symbols.union(*(getattr(value, "free_symbols", ()) for value in values))
        return self._sample.parent, *read_ranks(ranks, S(self.n), others)

    def _general_rank(self, i: Any, *values: Any) -> RankDistribution:
        parent, (rank,), _ = self._general([i], *values)
        return RankDistribution(parent, rank, S(self.n))

    def _general_domain(self, digits: int | None, ranks: Sequence[Any], *inputs: tuple[Any, Domain]) -> Domain:
        return Domain.of([self._domain_for(None, *inputs), *filter(has_symbols, (self.n, *ranks))], digits)

    def _domain_for(self, digits: int | None, *inputs: tuple[Any, Domain]) -> Domain:
        return Domain.of([self._domain, *(domain for _, domain in inputs)], digits, self._sample.symbols)

    def _points(self, x: Any, y: Any) -> list[Any]:
        """Left out, they are the symbols x and y, which neither the parents nor the other point may hold."""
        taken = self._sample.symbols.union(*(getattr(value, "free_symbols", ()) for value in (x, y)))
        return [own_symbol(x, "x", taken), own_symbol(y, "y", taken)]

    def _rank(self, i: Any) -> int:
        size = self._size
        if has_symbols(i):
            raise ModelError(f"This needs a number for the rank, not {i}.", advice=f"Choose one from 1 to {size}.")
        return read_rank(i, size)

    def _at(self, name: str, i: Rank, x: Any, digits: int | None) -> Any:
        point = read_times(own_symbol(x, "x", self._sample.symbols), "The value", signed=True)
        if self._is_general(i):
            return value_at(
                self._general_rank(i, point[0]), name, point[0], self._general_domain(digits, [i], point), True
            )
        return value_at(self._sample.rank(self._rank(i)), name, point[0], self._domain_for(digits, point), True)

    def lifetime(self, i: Rank) -> Lifetime:
        """Return X_{i:n} as a ``Lifetime``: that of a system that stops at the i-th failure.

        >>> OrderStatistics(3, sr.Lifetime.exponential(1)).lifetime(2).survival()
        3*exp(-2*t) - 2*exp(-3*t)
        """
        if self._sample.is_signed:
            raise ModelError("The parent can be negative, so its order statistics are not lifetimes.")
        own = self._general_rank(i, *self._times) if self._is_general(i) else self._sample.rank(self._rank(i))
        return Lifetime._of(own, [self._domain], self._times)

    def mixture(self, signature: Any) -> Lifetime:
        """Return the lifetime that is X_{i:n} with probability s_i, given a signature or a System of at most n parts.

        >>> OrderStatistics(5, sr.Lifetime.exponential(1)).mixture(sr.bridge()).mttf()
        49/60
        """
        self._require_one_parent("A signature gives the lifetime")
        weights = (signature.signature() if hasattr(signature, "signature") else Signature(signature)).of_order(
            self._size
        )
        parts = [self.lifetime(i)._distribution for i, weight in enumerate(weights, 1) if weight]
        return Lifetime._of(Mixture([weight for weight in weights if weight], parts), [self._domain], self._times)

    def _require_one_parent(self, claim: str) -> None:
        if self._sample.parent is None:
            raise ModelError(f"{claim} only for draws from one parent, and these have several.")

    def cdf(self, i: Rank, x: Given | None = None, digits: int | None = None) -> Any:
        """Return P(X_{i:n} <= x).

        >>> OrderStatistics(2, sr.Lifetime.exponential(1)).cdf(1)
        Piecewise((0, x < 0), (1 - exp(-2*x), True))
        """
        return self._at("cdf", i, x, digits)

    def survival(self, i: Rank, x: Given | None = None, digits: int | None = None) -> Any:
        """Return P(X_{i:n} > x).

        >>> OrderStatistics(3).survival(2, "1/2")
        1/2
        """
        return self._at("survival", i, x, digits)

    def density(self, i: Rank, x: Given | None = None, digits: int | None = None) -> Any:
        """Return the density of X_{i:n}.

        >>> OrderStatistics(3).density(2, "1/2")
        3/2
        """
        return self._at("density", i, x, digits)

    def _of_points(
        self, points: Sequence[Any], digits: int | None, cases: Sequence[tuple[Any, Callable[[Ring, Values], Any]]]
    ) -> Any:
        """Evaluate the first case whose condition on the points holds; symbols may leave several."""
        read = [read_times(point, "The value", signed=True) for point in points]
        wanted, values = self._domain_for(digits, *read), [value for value, _ in read]
        if wanted.is_array:
            arrays = map(floating(wanted.shape).number, values)
            return pointwise(lambda *at: self._of_points(at, None, cases), *arrays)
        distributions, found = list(self._sample.counts), []

        def spread(by_distribution: Sequence[Any]) -> Values:
            return mapped(
                dict(zip(distributions, by_distribution, strict=True)).__getitem__, self._sample.distributions
            )

        def exactly(work: Callable[[Ring, Values], Any]) -> Any:
            names = ("cdf", "survival", "density")
            table = [
                [tuple(formula_at(distribution, name, v, True) for name in names) for v in values]
                for distribution in distributions
            ]
            return work(FORMULAS.ring, spread(table))

        def numerically(work: Callable[[Ring, Values], Any]) -> Any:
            def balls() -> list[Any]:
                return [
                    work(
                        Balls(),
                        spread(
                            [[distribution.balls(to_ball(v), True) for v in values] for distribution in distributions]
                        ),
                    )
                ]

            is_costly = not all(distribution.is_certified for distribution in distributions)
            return certain(balls, wanted.bits, lambda: [is_proved_zero(exactly(work))], is_costly=is_costly)[0]

        for condition, work in cases:
            if (applies := sympy.true if condition is None else condition(*values)) == sympy.false:
                continue
            is_short = (
                wanted.is_formula and self.n <= 60 and all(distribution.is_short for distribution in distributions)
            )
            if not wanted.is_symbolic and not is_short:
                return wanted.of_ball(numerically(work))
            found.append((exactly(work), applies))
            if applies == sympy.true:
                break
        return sympy.Piecewise(*found)

    def joint_cdf(
        self, i: int, j: int, x: Given | None = None, y: Given | None = None, digits: int | None = None
    ) -> Any:
        """Return P(X_{i:n} <= x, X_{j:n} <= y).

        >>> OrderStatistics(5).joint_cdf(2, 4, "1/3", "1/2")
        41/243
        """
        x, y = self._points(x, y)
        if (i := self._rank(i)) > (j := self._rank(j)):
            return self.joint_cdf(j, i, y, x, digits)

        def pmf(ring: Ring, values: Values, first: int) -> Any:
            draws = [(at[first][CDF], at[1][CDF] - at[first][CDF], at[1][SURVIVAL]) for at in values]
            if not ring.exact:
                return at_least_both(ring, draws, i, j)
            symbols = {part: sympy.Dummy() for draw in draws for part in draw if not part.is_Rational}
            terms = Expansion(symbols.values())
            found = at_least_both(
                terms, [tuple(terms.element(symbols.get(p, p)) for p in draw) for draw in draws], i, j
            )
            return terms.formula(found).xreplace({symbol: part for part, symbol in symbols.items()})

        cases = [(sympy.Lt, lambda *given: pmf(*given, 0)), (None, lambda *given: pmf(*given, 1))]  # type: ignore[call-arg]
        return self._of_points([x, y], digits, cases)

    def _pair_density(self, i: int, j: int, ring: Ring, values: Values) -> Any:
        draws = mapped(
            lambda at: (at[0][CDF], at[0][DENSITY], at[1][CDF] - at[0][CDF], at[1][DENSITY], at[1][SURVIVAL]), values
        )
        return pair_density(ring, draws, i, j)

    def joint_density(
        self, i: Rank, j: Rank, x: Given | None = None, y: Given | None = None, digits: int | None = None
    ) -> Any:
        """Return the density of the pair (X_{i:n}, X_{j:n}) at (x, y).

        >>> OrderStatistics(3).joint_density(1, 3, "1/4", "3/4")
        3
        """
        x, y = self._points(x, y)
        if not self._is_general(i, j):
            if (i := self._rank(i)) > (j := self._rank(j)):
                return self.joint_density(j, i, y, x, digits)
        elif i != j:
            read = [read_times(point, "The value", signed=True) for point in (x, y)]
            self._general_domain(digits, [i, j], *read)
            parent, (a, b), valid = self._general([i, j], x, y)
            return joint_density(parent, a, b, S(self.n), read[0][0], read[1][0], valid)
        if i == j:
            raise ModelError(f"A joint density needs two different ranks, and both are {i}.")
        cases = [(sympy.Le, lambda *given: self._pair_density(i, j, *given)), (None, lambda ring, _: ring.zero)]
        return self._of_points([x, y], digits, cases)

    def full_density(self, values: Sequence[Any], digits: int | None = None) -> Any:
        """Return the joint density of all n order statistics: n! times the parent's densities, where they rise.

        >>> OrderStatistics(2, sr.Lifetime.exponential(1)).full_density([1, 2])
        2*exp(-3)
        """
        self._require_one_parent("This density is given")
        if len(points := read_collection(values, "The values")) != self._size:
            raise ModelError(f"Give one value for each of the {self.n} ranks, not {len(points)}.")

        def product(ring: Ring, at: Values) -> Any:
            return math.prod((own[DENSITY] for own in at[0]), start=ring.one * math.factorial(self.n))

        def rising(*at: Any) -> Any:
            return sympy.And(*map(sympy.Le, at, at[1:]))

        return self._of_points(points, digits, [(rising, product), (None, lambda ring, _: ring.zero)])

    def _conditional(self, j: int, y: Any, given: Any, digits: int | None, density: bool) -> Any:
        self._require_one_parent("A conditional distribution is given")
        if not isinstance(given, tuple | list) or len(given) != 2 or self._rank(given[0]) == self._rank(j):
            raise ModelError(f"given must be a pair (another rank, its value), as in given=(1, x), not {shown(given)}.")
        i, later = given[0], j > given[0]
        rank, size = (j - i, self.n - i) if later else (j, i - 1)  # a smaller sample, from the parent cut at x

        def inside(ring: Ring, values: Values) -> Any:
            x, at = values[0]
            whole, between = x[SURVIVAL if later else CDF], at[CDF] - x[CDF]
            if whole == 0:
                raise UndefinedError(f"The order statistic of rank {i} cannot have the value {shown(given[1])}.")
            f, r = (between / whole, at[SURVIVAL] / whole) if later else (at[CDF] / whole, -between / whole)
            if density:
                return (
                    f ** (rank - 1) * r ** (size - rank) * at[DENSITY] / whole * multinomial(rank - 1, 1, size - rank)
                )
            return sum(f**k * r ** (size - k) * math.comb(size, k) for k in range(rank, size + 1))

        cases = [
            (sympy.Le if later else sympy.Ge, inside),
            (None, lambda ring, _: ring.zero if later or density else ring.one),
        ]
        return self._of_points(self._points(given[1], y), digits, cases)

    def conditional_cdf(
        self, j: int, y: Given | None = None, *, given: tuple[int, Any], digits: int | None = None
    ) -> Any:
        """Return P(X_{j:n} <= y | X_{i:n} = x), where ``given`` is (i, x), for a continuous parent.

        >>> OrderStatistics(3).conditional_cdf(3, "3/4", given=(1, "1/2"))
        1/4
        """
        return self._conditional(j, y, given, digits, False)

    def conditional_density(
        self, j: int, y: Given | None = None, *, given: tuple[int, Any], digits: int | None = None
    ) -> Any:
        """Return the density of X_{j:n} at y when X_{i:n} = x, where ``given`` is (i, x).

        >>> OrderStatistics(3).conditional_density(2, "1/4", given=(3, "1/2"))
        2
        """
        return self._conditional(j, y, given, digits, True)

    def moment(self, i: Rank, r: Any, digits: int | None = None) -> Any:
        """Return E[X_{i:n}**r].

        >>> OrderStatistics(5).moment(2, 2)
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

        >>> OrderStatistics(5, sr.Lifetime.exponential(1)).mean(3)
        47/60
        """
        return self.moment(i, 1, digits)

    def _single(self, i: int, power: Any = 1) -> Statistic:
        rank = self._rank(i)
        return Statistic([S(int(k == rank)) for k in range(1, self._size + 1)], S(read_count(power, "A power")))

    def covariance(self, i: Rank, j: Rank, digits: int | None = None) -> Any:
        """Return Cov(X_{i:n}, X_{j:n}).

        >>> OrderStatistics(5, sr.Lifetime.exponential(1)).covariance(3, 4)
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

        >>> OrderStatistics(5).variance(3)
        1/28
        """
        return self.covariance(i, i, digits)

    def product_moment(self, i: int, j: int, a: int = 1, b: int = 1, digits: int | None = None) -> Any:
        """Return E[X_{i:n}**a X_{j:n}**b], for positive integers a and b.

        >>> OrderStatistics(5).product_moment(2, 4), OrderStatistics(5).product_moment(2, 4, 2, 1)
        (5/21, 3/28)
        """
        wanted, first, second = self._domain_for(digits), self._single(i, a), self._single(j, b)
        means = self._sample.moment(i, first.power, wanted.finer(MOMENT_GUARD_BITS)) * self._sample.moment(
            j, second.power, wanted.finer(MOMENT_GUARD_BITS)
        )
        return finished(
            means if means is S.Infinity else means + self._sample.covariance(first, second, wanted), wanted
        )

    def coverage(self, i: Rank, j: Rank, u: Given = "1/2") -> Any:
        """Return the probability that [X_{i:n}, X_{j:n}] covers the quantile of level u, for any continuous parent.

        >>> OrderStatistics(10).coverage(2, 9)
        501/512
        """
        self._require_one_parent("The coverage is free of the distribution")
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

        >>> interval = OrderStatistics(20).quantile_interval("0.25", "0.9")
        >>> interval.lower, interval.upper
        (2, 9)
        """
        self._require_one_parent("The coverage is free of the distribution")
        level, least = (
            to_fmpq(read_probability(*given)) for given in ((u, "The level"), (confidence, "The confidence"))
        )
        found = shortest_interval(self._size, level, least)
        domain = Domain.of(map(read_number, (u, confidence)))
        return replace(found, coverage=domain.finish(found.coverage))

    @staticmethod
    def compare(first: tuple[int, int], second: tuple[int, int], order: str = "st") -> Comparison:
        """Compare X_{i:m} with X_{j:n}, given as (i, m) and (j, n), for every parent, as ``sr.compare`` does.

        >>> OrderStatistics.compare((2, 5), (2, 4), "lr").relation
        'smaller'
        """
        a, b = map(polynomial_of, (first, second))
        return compare(Signature._of_polynomial(a, a.degree()), Signature._of_polynomial(b, b.degree()), order)

    @staticmethod
    def transfers_ageing(source: Any, target: Given) -> Verdict:
        """Decide whether the target's hazard over the source's rises with age, for every parent.

        If so, IFR, IFRA and NBU pass from the source to the target, and DFR, DFRA and NWU the other way
        (Nagaraja 1990). Each is a pair (rank, sample size), a System or a Signature.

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
