"""Sums of independent lifetimes, as in cold standby, and distributions that are shifted or truncated."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import flint
import sympy
from flint import arb
from sympy import S

from symrel import limits
from symrel.algebra import CATALOGUE, Domain, roughly
from symrel.caching import cached_property
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS
from symrel.errors import ModelError
from symrel.lifetimes.distributions import CDF, DENSITY, SURVIVAL, Distribution, FormulaDistribution, Gamma, Weibull
from symrel.lifetimes.integration import T, balls_of, convolution, integrate, shortest_form
from symrel.lifetimes.moments import area, moment
from symrel.lifetimes.pieces import Piece

_MOST_CLOSED = 6  # components in a term of a sum, up to which its formula is tried


class ShiftedWeibull(FormulaDistribution):
    def __init__(self, plain: Weibull, location: Any) -> None:
        self.plain, self.location = plain, location
        later = (part.xreplace({T: T - location}) for part in plain.pieces[0][2:])
        super().__init__([Piece.of(S.Zero, location, S.One), Piece(location, S.Infinity, *later)])

    def moment(self, order: Any) -> Any:
        if not order.is_Integer:
            return None
        terms = (math.comb(order, k) * self.location ** (order - k) * self.plain.moment(S(k)) for k in range(order + 1))
        return sympy.Add(*terms)

    def quantile(self, level: Any) -> Any:
        return self.location + self.plain.quantile(level)


class TruncatedNormal(FormulaDistribution):
    """A normal distribution, given that it is positive."""

    def __init__(self, mean: Any, sd: Any) -> None:
        self.mean, self.sd = mean, sd
        super().__init__([Piece.of(S.Zero, S.Infinity, *CATALOGUE["normal"].tails(pow, T, mean, sd)[::-1])])

    def moment(self, order: Any) -> Any:
        if not order.is_Integer:
            return None
        before, found = S.One, self.mean + self.sd**2 * self.pieces[0].density.xreplace({T: S.Zero})
        for k in range(1, order):
            before, found = found, sympy.expand_mul(self.mean * found + k * self.sd**2 * before, deep=False)
        return found if order else S.One


def as_gamma(part: Distribution) -> tuple[Any, Any] | None:
    is_gamma = isinstance(part, Gamma) or (isinstance(part, Weibull) and part.shape == 1 and part.rate != 0)
    return (part.shape, part.rate) if is_gamma and isinstance(part, Gamma | Weibull) else None


def added(first: Distribution, second: Distribution) -> Distribution:
    a, b = as_gamma(first), as_gamma(second)
    return Gamma(a[0] + b[0], a[1]) if a and b and a[1] == b[1] else Convolution(first, second)


def repeated(part: Distribution, count: int) -> Distribution:
    """The sum of independent copies."""
    if count == 1:
        return part
    half = repeated(part, count // 2)
    return added(part, added(half, half)) if count % 2 else added(half, half)


def _jumps(part: Distribution) -> bool:
    """Whether it may fail at one instant after the start, which its density would not show."""
    pieces = [leaf.pieces for leaf in part.leaves if isinstance(leaf, FormulaDistribution)]
    gaps = ((a.survival - b.survival).xreplace({T: a.upper}) for own in pieces for a, b in pairwise(own))
    stepped = any(piece.survival.has(sympy.floor, sympy.ceiling, sympy.Piecewise) for own in pieces for piece in own)
    return stepped or any(sympy.cancel(gap) != 0 for gap in gaps)


def is_continuous(part: Distribution) -> bool:
    """Whether it has no mass at any one time, nor at 0 or at infinity."""
    is_signed = isinstance(part, FormulaDistribution) and part.pieces[0].lower != 0
    return not _jumps(part) and (is_signed or part.limit(S.Zero) == 1) and bool(part.limit(S.Infinity) == 0)


class Convolution(Distribution):
    """R(t) = R1(t) + the integral of f1(u) R2(t - u) from 0 to t."""

    def __init__(self, first: Distribution, second: Distribution) -> None:
        if _jumps(first) or _jumps(second):
            raise ModelError("Only lifetimes whose survival functions have no jumps can be added.")
        self.first, self.second, self.symbols = first, second, first.symbols | second.symbols
        self._moments: dict[Any, Any] = {}

    @cached_property
    def _closed(self) -> FormulaDistribution | None:
        """Its formula, if both terms are made of polynomials and exponentials, as uniform and Erlang ones are."""
        parts = self.first, self.second
        if not all(part.size <= _MOST_CLOSED and part.is_short and part.limit(S.Zero) == 1 for part in parts):
            return None
        density = [(piece.lower, piece.density) for piece in self.first.pieces]
        if (steps := convolution(density, [(piece.lower, piece.cdf) for piece in self.second.pieces])) is None:
            return None
        ends = [*(start for start, _ in steps[1:]), S.Infinity]
        return FormulaDistribution(
            [Piece.of(start, end, 1 - cdf, cdf) for (start, cdf), end in zip(steps, ends, strict=True)]
        )

    @property
    def is_short(self) -> bool:  # type: ignore[override]
        return self._closed is not None

    @property
    def is_certified(self) -> bool:  # type: ignore[override]
        return self._closed is not None

    @cached_property
    def depth(self) -> int:
        """The levels of quadrature in one value."""
        return 0 if self._closed else 1 + max(getattr(part, "depth", 0) for part in (self.first, self.second))

    @cached_property
    def breakpoints(self) -> set[Any]:
        own = [part.breakpoints | {S.Zero} for part in (self.first, self.second)]
        return {a + b for a in own[0] for b in own[1]} - {S.Zero}

    def limit(self, end: sympy.Expr) -> Any:
        return 1 - (1 - self.first.limit(end)) * (1 - self.second.limit(end))

    def known_area(self, order: Any, age: Any, wanted: Domain) -> Any:
        if age != 0 or not order.is_Integer:
            return None
        if (order, wanted) not in self._moments:
            parts = self.first, self.second
            a, b = ([S.One, *(moment(part, S(k), wanted) for k in range(1, order + 1))] for part in parts)
            found = sympy.Add(*(math.comb(order, k) * a[k] * b[order - k] for k in range(order + 1)))
            is_plain = S.Infinity in a + b or not wanted.is_symbolic
            self._moments[order, wanted] = found if is_plain else shortest_form(found)
        return self._moments[order, wanted]

    @cached_property
    def pieces(self) -> Sequence[Piece]:
        if self._closed:
            return self._closed.pieces
        limits.check("formula_size", 10**self.depth, "The formula of this sum")
        end = sympy.Dummy("x", positive=True)
        later = self.second.formula(SURVIVAL)
        inner = self.first.formula(DENSITY) * later.xreplace({T: end - T})
        is_smooth = not inner.has(sympy.Piecewise, sympy.Integral)
        found = area(sympy.expand(inner), S.Zero, end) if is_smooth else None
        if found is None:
            step = sympy.Dummy("u")
            found = sympy.Integral(inner.xreplace({T: step}), (step, 0, end))
        survival = self.first.formula(SURVIVAL) + (1 - self.first.limit(S.Zero)) * later + found.xreplace({end: T})
        return [Piece.of(S.Zero, S.Infinity, survival)]

    def balls(self, time: Any, density: bool = False) -> tuple[Any, ...]:
        return tuple(self.ball(time, which) for which in range(2 + density))

    def ball(self, time: Any, which: int) -> Any:
        first, second = self.first, self.second
        if self._closed:
            return self._closed.ball(time, which)
        if time < 0:
            return arb(int(which == SURVIVAL))
        what, instead = "The work for these nested integrals", "The moments of a long sum are still available."
        limits.check("search_steps", 20 * 1000**self.depth, what, instead)
        at_start = balls_of([S(1 - first.limit(S.Zero)), S(1 - second.limit(S.Zero))])
        found = arb(0) if at_start[0].is_zero() else at_start[0] * second.ball(time, which)
        if which == SURVIVAL:
            found += first.ball(time, SURVIVAL)
        elif which == DENSITY and not at_start[1].is_zero():
            found += at_start[1] * first.ball(time, DENSITY)
        if time.is_zero():
            return found if which in (CDF, SURVIVAL) else arb.nan()

        def heights(points: Sequence[Any]) -> list[Any]:  # folded at the middle, since either end may be singular
            pairs = (((u, time - u), (time - u, u)) for u in points)
            return [sum(first.ball(u, DENSITY) * second.ball(v, which) for u, v in pair) for pair in pairs]

        kinks = balls_of(list(first.breakpoints | second.breakpoints))
        bits = max(flint.ctx.prec - GUARD_BITS + 8, FLOAT_BITS)
        return found + roughly(arb(integrate(heights, bits, time / 2, [*kinks, *(time - k for k in kinks)])), bits)
