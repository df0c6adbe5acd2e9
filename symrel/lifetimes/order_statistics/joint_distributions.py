"""The joint and the conditional distributions of order statistics."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy import S

from symrel.algebra import (
    FORMULAS,
    Given,
    UndefinedError,
    floating,
    is_proved_zero,
    own_symbol,
    pointwise,
    read_collection,
    to_ball,
)
from symrel.engine import mapped
from symrel.engine.arithmetic import Balls, Ring, certain, taking_turns
from symrel.errors import ModelError, shown
from symrel.lifetimes.distributions import CDF, DENSITY, SURVIVAL
from symrel.lifetimes.inputs import read_times
from symrel.lifetimes.integration import Expansion
from symrel.lifetimes.order_statistics.draws import Draws, Rank
from symrel.lifetimes.order_statistics.general_ranks import (
    joint_cdf,
    joint_density,
)
from symrel.lifetimes.order_statistics.samples import at_least_both, multinomial, pair_density
from symrel.lifetimes.values import formula_at

Values = Sequence[Sequence[tuple[Any, ...]]]  # for each draw and each point: (cdf, survival, density)


@taking_turns
class JointDistributions(Draws):
    """The part of ``OrderStatistics`` that looks at several ranks at once."""

    def _points(self, x: Any, y: Any) -> list[Any]:
        """Left out, they are the symbols x and y, which neither the parents nor the other point may hold."""
        taken = self._sample.symbols.union(*(getattr(value, "free_symbols", ()) for value in (x, y)))
        return [own_symbol(x, "x", taken), own_symbol(y, "y", taken)]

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
        self, i: Rank, j: Rank, x: Given | None = None, y: Given | None = None, digits: int | None = None
    ) -> Any:
        """Return P(X_{i:n} <= x, X_{j:n} <= y).

        Parameters
        ----------
        i, j
            Two ranks, from 1 to n.
        x, y
            The values of the two order statistics: numbers or formulas.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(5).joint_cdf(2, 4, "1/3", "1/2")
        41/243
        """
        x, y = self._points(x, y)
        if self._is_general(i, j):
            read = [read_times(point, "The value", signed=True) for point in (x, y)]
            self._general_domain(digits, [i, j], *read)
            parent, (a, b), _ = self._general([i, j], x, y)
            return joint_cdf(parent, a, b, S(self.n), read[0][0], read[1][0])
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

        Parameters
        ----------
        i, j
            Two ranks, from 1 to n.
        x, y
            The values of the two order statistics: numbers or formulas.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(3).joint_density(1, 3, "1/4", "3/4")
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

        Parameters
        ----------
        values
            One value for each rank, the smallest first.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(2, sr.Lifetime.exponential(1)).full_density([1, 2])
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

        Parameters
        ----------
        j
            The rank, from 1 to n.
        y
            A value or a formula.
        given
            The pair (i, x): another rank, and its value.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(3).conditional_cdf(3, "3/4", given=(1, "1/2"))
        1/4
        """
        return self._conditional(j, y, given, digits, False)

    def conditional_density(
        self, j: int, y: Given | None = None, *, given: tuple[int, Any], digits: int | None = None
    ) -> Any:
        """Return the density of X_{j:n} at y when X_{i:n} = x, where ``given`` is (i, x).

        Parameters
        ----------
        j
            The rank, from 1 to n.
        y
            A value or a formula.
        given
            The pair (i, x): another rank, and its value.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.OrderStatistics(3).conditional_density(2, "1/4", given=(3, "1/2"))
        2
        """
        return self._conditional(j, y, given, digits, True)
