"""The Archimedean copulas of Clayton, Gumbel and Frank: K(u) = psi(phi(u_1) + ... + phi(u_n))."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import Any

import sympy
from flint import arb
from sympy import S

from symrel.algebra import to_ball
from symrel.dependence.elementary import INDEPENDENCE
from symrel.dependence.forms import Balls, CopulaFamily, Counts, Fixed, Form, fixed_among
from symrel.dependence.frailty import Frailty, gamma_frailty, logarithmic_frailty, mixed, stable_frailty
from symrel.lifetimes.integration import T, float_if_costly, is_costly_exponent

_MOST_ROOT = 20


def _minus_log(u: sympy.Expr) -> sympy.Expr:
    return -u.exp if isinstance(u, sympy.exp) else -sympy.log(u)


def _power(u: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """sympy joins the exponents of a power of exp(x) only if it knows that x is real."""
    return sympy.exp(u.exp * exponent) if isinstance(u, sympy.exp) else u**exponent


def _depth(rest: arb, u: arb) -> arb:
    """-log(u), with all its digits also near u = 1."""
    return -(-rest).log1p() if rest < 0.5 else -u.log()


class Archimedean(CopulaFamily):
    is_mixture = True

    def __init__(self, theta: sympy.Expr) -> None:
        self.theta, self.parameters = theta, (theta,)

    def has_formula(self, form: Form) -> bool:
        is_costly = is_costly_exponent(self.theta) or is_costly_exponent(1 / self.theta)
        return not is_costly and (form.count == 1 or form.has_few_terms())

    def is_integral(self, form: Form, fixed: Fixed = ()) -> bool:
        return not form.has_few_terms(fixed)

    def joint(self, marginals: Sequence[Any], counts: Counts) -> sympy.Expr:
        pairs = [(marginals[own], count) for own, count in counts]
        return pairs[0][0] if len(pairs) == pairs[0][1] == 1 else self._joint(pairs)

    def _joint(self, pairs: Sequence[tuple[sympy.Expr, int]]) -> sympy.Expr:
        raise NotImplementedError

    def _exponents(self, size: int) -> tuple[sympy.Expr, sympy.Expr]:
        """theta and 1/theta. Where sympy cannot afford them exactly, they have digits to spare for what cancels."""
        return float_if_costly(self.theta, 20 + size), float_if_costly(1 / self.theta, 20 + size)

    @staticmethod
    def _generator(theta: arb, rest: arb, u: arb) -> tuple[arb, arb]:
        """phi(u) and -phi'(u), where rest = 1 - u."""
        raise NotImplementedError

    @staticmethod
    def _inverse(theta: arb, s: arb) -> tuple[arb, arb]:
        """psi(s) and -psi'(s)."""
        raise NotImplementedError

    def _frailty(self, theta: arb, marginals: Sequence[Balls], bits: int) -> Frailty:
        raise NotImplementedError

    def balls(self, form: Form, values: Sequence[Balls], bits: int) -> Balls:
        theta, marginals = to_ball(self.theta), [form.turned(value) for value in values]
        fixed, generators = fixed_among(marginals), []
        for rest, u, *rate in marginals:
            phi, slope = (arb.pos_inf(), arb.nan()) if u.is_zero() else self._generator(theta, rest, u)
            generators.append((phi, *(own if own.is_zero() else own * slope for own in rate)))
        if self.is_integral(form, fixed):
            if any(not ball.is_exact() and ball.rel_accuracy_bits() < bits for own in values for ball in own):
                return (arb.nan(),) * len(values[0])  # the caller raises the precision
            return mixed(form, generators, self._frailty(theta, form.spread(marginals), bits), bits)
        total, density, has_density = arb(0), arb(0), any(len(value) > 2 for value in values)
        for coefficient, counts in form.terms(fixed):
            s = sum((generators[own][0] * count for own, count in counts), arb(0))
            value, slope = self._inverse(theta, s) if s.is_finite() or s.is_nan() else (arb(0), arb.nan())
            total += coefficient * (value if counts else 1)
            if has_density and counts:
                density += coefficient * slope * sum(generators[own][1] * count for own, count in counts)
        found: Balls = form.turned((1 - total, total, *[density] * has_density))
        return found


class Clayton(Archimedean):
    name = "clayton"

    @property
    def root(self) -> int:  # type: ignore[override]
        return int(1 / self.theta) if (1 / self.theta).is_Integer and 1 / self.theta <= _MOST_ROOT else 1

    def _joint(self, pairs: Sequence[tuple[sympy.Expr, int]]) -> sympy.Expr:
        size = sum(count for _, count in pairs)
        theta, inverse = self._exponents(size)
        if len(pairs) == 1:  # this form also holds at u = 0
            u = pairs[0][0]
            return u * (size - (size - 1) * _power(u, theta)) ** -inverse
        return sympy.Add(*(count * _power(u, -theta) for u, count in pairs), 1 - size) ** -inverse

    @staticmethod
    def _generator(theta: arb, rest: arb, u: arb) -> tuple[arb, arb]:
        exponent = theta * _depth(rest, u)
        return exponent.expm1(), theta * exponent.exp() / u

    @staticmethod
    def _inverse(theta: arb, s: arb) -> tuple[arb, arb]:
        value = (-s.log1p() / theta).exp()
        return value, value / (theta * (1 + s))

    def _frailty(self, theta: arb, marginals: Sequence[Balls], bits: int) -> Frailty:
        return gamma_frailty(1 / theta)

    def mean(self, size: int, of_cdf: bool) -> sympy.Expr | None:
        """For a series system this is the integral of (size - (size - 1) u**theta)**(-1/theta) over (0, 1)."""
        j, theta, m = S(size), self.theta, self.root
        if size == 1:
            return S.One
        if of_cdf:
            return j * sympy.log(j) / (j - 1) if theta == 1 else None
        if theta * m == 1:
            areas = [(1 - j ** (k + 1 - m)) / (m - k - 1) for k in range(m - 1)] + [sympy.log(j)]
            return sympy.Add(
                *(
                    m * comb(m - 1, k) * (-1) ** k * j ** (m - 1 - k) / (j - 1) ** m * area
                    for k, area in enumerate(areas)
                )
            )
        if theta == 2:
            return sympy.atan(sympy.sqrt(j - 1)) / sympy.sqrt(j - 1)
        return None if theta.is_number else j ** (-1 / theta) * sympy.hyper([1 / theta] * 2, [1 + 1 / theta], 1 - 1 / j)


class Gumbel(Archimedean):
    name = "gumbel"

    def of_size(self, size: int) -> CopulaFamily:
        return INDEPENDENCE if self.theta == 1 else self

    def _joint(self, pairs: Sequence[tuple[sympy.Expr, int]]) -> sympy.Expr:
        theta, inverse = self._exponents(sum(count for _, count in pairs))
        if len(pairs) == 1:
            return _power(pairs[0][0], pairs[0][1] ** inverse)
        depths = [_minus_log(u) for u, _ in pairs]
        factors, growths = zip(
            *(sympy.expand_power_base(x, force=True).as_independent(T, as_Add=False) for x in depths), strict=True
        )
        scales, common = (factors, growths[0]) if len(set(growths)) == 1 and depths[0].has(T) else (depths, S.One)
        total = sympy.Add(*(count * scale**theta for scale, (_, count) in zip(scales, pairs, strict=True)))
        return sympy.exp(-common * total**inverse)

    @staticmethod
    def _generator(theta: arb, rest: arb, u: arb) -> tuple[arb, arb]:
        depth = _depth(rest, u)
        return depth**theta, theta * depth ** (theta - 1) / u

    @staticmethod
    def _inverse(theta: arb, s: arb) -> tuple[arb, arb]:
        depth = s ** (1 / theta)
        value = (-depth).exp()
        return value, value * depth / (theta * s)

    def _frailty(self, theta: arb, marginals: Sequence[Balls], bits: int) -> Frailty:
        least = max((_depth(*own[:2]).mid() for own in marginals[:10_000] if not own[1].is_zero()), default=arb(0))
        return stable_frailty(1 / theta, bits, 2 * bits + 100 + least * arb(len(marginals)) ** (1 / theta))

    def mean(self, size: int, of_cdf: bool) -> sympy.Expr | None:
        power = size ** self._exponents(size)[1]
        return sympy.harmonic(power) if of_cdf and not self.theta.is_number else None if of_cdf else 1 / power


class Frank(Archimedean):
    name = "frank"

    def has_formula(self, form: Form) -> bool:
        return form.count == 1 or form.has_few_terms()

    def _joint(self, pairs: Sequence[tuple[sympy.Expr, int]]) -> sympy.Expr:
        theta, size = self.theta, sum(count for _, count in pairs)
        factors = [(1 - sympy.exp(-theta * u)) ** count for u, count in pairs]
        inside = 1 - sympy.Mul(*factors, (1 - sympy.exp(-theta)) ** (1 - size))
        return -sympy.log(inside, evaluate=False) / theta  # sympy would only ask in vain for its sign

    @staticmethod
    def _generator(theta: arb, rest: arb, u: arb) -> tuple[arb, arb]:
        share = (theta * rest).expm1() / theta.expm1()
        return _depth(share, (-theta * u).expm1() / (-theta).expm1()), theta / (theta * u).expm1()

    @staticmethod
    def _inverse(theta: arb, s: arb) -> tuple[arb, arb]:
        share, rest = -(-theta).expm1() * (-s).exp(), (-theta - s).exp() - (-s).expm1()
        return _depth(share, rest) / theta, share / (theta * rest)

    def _frailty(self, theta: arb, marginals: Sequence[Balls], bits: int) -> Frailty:
        return logarithmic_frailty(theta, len(marginals), bits)
