"""How a family's reliability behaves for large n, from the nearest pole of its generating function."""

from __future__ import annotations

from dataclasses import dataclass
from math import factorial
from typing import Any

import flint
import sympy
from flint import arb

from symrel.algebra import Domain, Result, Table, Typeset, expression, math, text, with_digits
from symrel.analysis.probabilities import rational_near
from symrel.analysis.verdicts import root_value
from symrel.engine.arithmetic import RationalSeries, Root, certain, reverse, sign_changes, working_precision
from symrel.errors import ModelError

_MOST_SEPARATING_BITS = 4096


@dataclass(frozen=True, repr=False)
class Asymptotics(Result):
    """R_n ~ c * n**d * rate**n as n grows.

    >>> import sympy, symrel as sr
    >>> sr.consecutive(2, sympy.Symbol("n")).asymptotics(0.5)
    R_n ~ 1.17082039324994 * 0.809016994374947**n
    """

    c: Any
    rate: Any
    d: int
    digits: int | None = None

    def _table(self) -> Table:
        c, rate = (with_digits(value, self.digits) for value in (self.c, self.rate))

        def factor(value: Any) -> Typeset:
            if isinstance(value, sympy.Expr) and not value.is_Integer:
                return Typeset(f"({text(value)})", rf"\left({math(value)}\right)")
            return Typeset(text(value), math(value))

        factors = [factor(c)] * (self.c != 1)
        factors += [Typeset("n", "n") if self.d == 1 else Typeset(f"n**{self.d}", f"n^{{{self.d}}}")] * (self.d > 0)
        factors += [Typeset(f"{factor(rate)}**n", f"{{{factor(rate).latex}}}^n")] * (self.rate != 1)
        plain, latex = " * ".join(map(str, factors)), r" \cdot ".join(part.latex for part in factors)
        return Table((), [[Typeset(f"R_n ~ {plain or 1}", rf"R_n \sim {latex or 1}")]])


def asymptotics_of(series: RationalSeries, given: Any, is_failure: bool, digits: int | None) -> Asymptotics:
    domain = Domain.of([given], digits)
    p = rational_near(given, domain, "The probability")
    top, bottom = (
        flint.fmpq_poly([c(1 - p if is_failure else p) for c in side])
        for side in (series.numerator, series.denominator)
    )
    common = top.gcd(bottom)
    top, bottom = top // common, bottom // common
    rate, power = _dominant(reverse(bottom).numer())
    # At the pole z = 1/rate: c = top(z) * power * (-rate)^power / (power-th derivative of bottom)(z).
    slope = bottom
    for _ in range(power):
        slope = slope.derivative()
    degree = max(top.degree(), slope.degree(), 0)
    above = reverse(top, degree).left_shift(power) * ((-1) ** power * factorial(power)) / factorial(max(power - 1, 0))
    below = reverse(slope, degree)
    d = max(power - 1, 0)
    if not power:
        above = above * 0
    if domain.is_rational:
        minimal = flint.fmpq_poly(rate.minimal_polynomial())
        inverse = below.xgcd(minimal)[1] if power else below
        value = root_value(rate)
        c = expression(above * inverse % minimal, value)
        return Asymptotics(sympy.expand(c) if minimal.degree() <= 2 else c, value, d)

    def balls() -> list[arb]:
        narrow = rate.refined(flint.ctx.prec)
        ball = arb(narrow.low).union(arb(narrow.high))
        return [flint.arb_poly(above)(ball) / flint.arb_poly(below)(ball) if power else arb(0), ball]

    c, value = map(domain.of_ball, certain(balls, domain.bits))
    return Asymptotics(c, value, d, digits)


def _dominant(characteristic: Any) -> tuple[Root, int]:
    """The largest root and its multiplicity. It is real and in [0, 1], since the terms are probabilities."""
    zero = flint.fmpq(0)
    if characteristic.degree() < 1:  # the members fail for certain from some n on
        return Root.between(flint.fmpz_poly([0, 1]), zero, zero), 0
    factors = characteristic.factor_squarefree()[1]
    radical = characteristic // characteristic.gcd(characteristic.derivative())
    rate = sign_changes(radical)[-1] if radical(1) else Root.between(radical, zero + 1, zero + 1)
    power = next(power for f, power in factors if f(rate.low) * f(rate.high) <= 0)
    rivals = [f for f, other in factors if other >= power]
    bits = 64
    while bits <= _MOST_SEPARATING_BITS:
        rate = rate.refined(bits)
        with working_precision(bits):
            low = flint.arb(rate.low)
            if sum(not abs(root) < low for f in rivals for root, _ in f.complex_roots()) == 1:
                return rate, power
        bits *= 4
    raise ModelError(
        "R_n has no form c * n**d * rate**n here: no single root could be shown to have the largest modulus, as when "
        "the members alternate with n.",
        advice="Use closed_form() or recurrence().",
    )
