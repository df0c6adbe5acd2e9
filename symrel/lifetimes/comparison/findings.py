"""What one way of comparing two distributions proves, and the times at which their order turns.

Each order has a deciding function of time, which is never negative iff the first lifetime is the smaller.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import flint
import sympy

from symrel.algebra import Domain, as_float, digits_for, p, sign_of, to_ball, to_sympy
from symrel.analysis import root_value
from symrel.engine.arithmetic import GUARD_BITS, Root, negative_point, sign_changes, working_precision
from symrel.errors import TooLargeError
from symrel.lifetimes.distributions import Distribution
from symrel.lifetimes.integration import T, float_if_costly
from symrel.lifetimes.quantiles import quantile_of

_MOST_DEGREE = 400  # of an exact crossing; sympy takes minutes to evaluate a root of a higher degree
_LOW_DEGREE = 20  # likewise, inside a function that asks for its sign
WEAKER = {"st": (), "hr": ("st",), "rh": ("st",), "lr": ("hr", "rh", "st")}
Clock: TypeAlias = sympy.Expr | Distribution  # the time as a formula in p, or a distribution whose survival is p


class Finding(NamedTuple):
    """Whether the first is at most the second, and at least the second. None is unknown."""

    at_most: bool | None
    at_least: bool | None
    reason: str = ""
    witnesses: tuple[Any, ...] = ()  # where the deciding function is negative, and where positive
    crossings: tuple[Crossing, ...] | None = None  # None unless all are known
    polynomial: Any = None
    variable: Any = None


def deciding(order: str, first: Any, second: Any, slope: Callable[[Any], Any]) -> Any:
    """The deciding function of two survival functions, given their derivative in time."""
    if order == "st":
        return second - first
    a, b = (own if order == "hr" else 1 - own if order == "rh" else slope(own) for own in (first, second))
    return a * slope(b) - slope(a) * b


def time_at(clock: Clock, value: Any, wanted: Domain) -> Any:
    if isinstance(clock, Distribution):
        return quantile_of(clock, 1 - value, wanted)
    return clock.xreplace({p: value})


class Crossing:
    def time(self, wanted: Domain) -> Any:
        raise NotImplementedError


@dataclass(frozen=True)
class AtTime(Crossing):
    value: Any

    def time(self, wanted: Domain) -> Any:
        return self.value


@dataclass(frozen=True)
class AtProduct(Crossing):
    """A product of powers. An exponent such as 1.2345678 becomes a Float, or sympy would never finish."""

    factors: tuple[tuple[Any, Any], ...]

    def time(self, wanted: Domain) -> Any:
        digits = digits_for(wanted.bits + GUARD_BITS * (not wanted.is_symbolic))
        return sympy.Mul(*(base ** float_if_costly(exponent, digits) for base, exponent in self.factors))


@dataclass(frozen=True)
class AtRoot(Crossing):
    root: Root
    clock: Clock

    def time(self, wanted: Domain) -> Any:
        if wanted.is_formula:
            with suppress(TooLargeError):  # its minimal polynomial may be out of reach
                value = root_value(self.root)
                is_plain = isinstance(self.clock, sympy.Expr) and all(
                    own.exp.is_Integer for own in self.clock.atoms(sympy.Pow)
                )
                if not isinstance(value, sympy.CRootOf) or value.poly.degree() <= (
                    _MOST_DEGREE if is_plain else _LOW_DEGREE
                ):
                    return time_at(self.clock, value, wanted)
        root, bits = self.root, wanted.bits + GUARD_BITS
        while (root := root.refined(bits)).high - root.low > (1 - root.high) / 2 ** (wanted.bits + 8):
            bits *= 2  # a time can depend on the digits of 1 - p
        time = time_at(self.clock, to_sympy(root.low), wanted)
        return time.evalf(digits_for(wanted.bits) + 2) if wanted.is_formula else time


@dataclass(frozen=True)
class Between(Crossing):
    """The only change of sign of a formula in time between two rationals; the lifetimes' time is a ``clock`` of it."""

    formula: sympy.Expr
    low: Any
    high: Any
    clock: sympy.Expr

    def time(self, wanted: Domain) -> Any:
        low, high, start = self.low, self.high, sign_of(self.formula.xreplace({T: self.low}))
        while (high - low) * 2 ** (wanted.bits + 8) > low:
            middle = (low + high) / 2
            low, high = (middle, high) if sign_of(self.formula.xreplace({T: middle})) == start else (low, middle)
        with working_precision(wanted.bits + 8):
            return time_at(self.clock, as_float(to_ball(low)), wanted)


def changes_of_sign(spans: Sequence[tuple[Any, Any]]) -> tuple[dict[int, Any], list[Crossing]]:
    """For polynomials on (0, 1) in a row, each with a rising clock: a time for each sign, and where the sign turns."""
    witnesses: dict[int, Any] = {}
    crossings: list[Crossing] = []
    before = 0
    for polynomial, clock in spans:
        if not polynomial:
            continue
        for sign in {-1, 1} - set(witnesses):
            if (point := negative_point(-sign * polynomial)) is not None:
                witnesses[sign] = clock.xreplace({p: to_sympy(point)})
        start, roots = 1 if next(filter(None, polynomial.coeffs())) > 0 else -1, sign_changes(polynomial)
        crossings += [AtTime(clock.xreplace({p: sympy.S.Zero}))] * (before == -start)
        crossings += [AtRoot(root, clock) for root in roots]
        before = start * (-1) ** len(roots)
    return witnesses, crossings


def on_unit_interval(polynomial: Any) -> Any:
    """A polynomial with the sign at p that this one has at p/(1 - p)."""
    total, rest = flint.fmpq_poly(), flint.fmpq_poly([1, -1])
    for power, c in enumerate(polynomial.coeffs()):
        total = total * rest + flint.fmpq_poly([c]).left_shift(power)
    return total
