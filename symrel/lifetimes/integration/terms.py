"""Closed-form integrals from coefficients: an expanded formula is integrated term by term."""

from __future__ import annotations

from collections import defaultdict
from operator import add
from typing import Any, NamedTuple

import flint
import sympy
from sympy import S

from symrel.algebra import to_sympy
from symrel.caching import cached_property
from symrel.engine import balanced
from symrel.lifetimes.integration.expansion import Expansion


class Shape(NamedTuple):
    """t**power * exp(-rate * t**shape) * (1 + rate * t**shape)**-tail: with a tail, there is no exponential."""

    power: Any = S.Zero
    rate: Any = S.Zero
    shape: Any = S.One
    tail: Any = S.Zero


class Terms:
    """Reads the elements of an expansion as sums of shapes in a variable."""

    def __init__(self, ring: Expansion, variable: sympy.Symbol) -> None:
        self.ring, self.variable = ring, variable

    @cached_property
    def _generators(self) -> list[tuple[Any, Shape] | None]:
        return [self._read(base, exponent) for base, exponent in self.ring.powers]

    def _monomial(self, formula: sympy.Expr) -> tuple[Any, Any] | None:
        """(c, k) if the formula is c * t**k."""
        factor, rest = sympy.expand_power_base(formula, deep=False).as_independent(self.variable, as_Add=False)
        base, power = sympy.powsimp(rest).as_base_exp() if rest.is_Mul else rest.as_base_exp()
        return (factor, power) if base == self.variable and not power.has(self.variable) else None

    def _read(self, base: Any, exponent: Any) -> tuple[Any, Shape] | None:
        if not base.has(self.variable) and not exponent.has(self.variable):
            return base**exponent, Shape()
        if base is S.Exp1:
            inside = self._monomial(-exponent)
            return (S.One, Shape(S.Zero, *inside)) if inside and not inside[1].is_negative else None
        if exponent.has(self.variable):
            return None
        constant, rest = base.as_independent(self.variable, as_Add=True)
        inside = self._monomial(rest)
        if inside and constant == 0:
            return inside[0] ** exponent, Shape(inside[1] * exponent)
        if inside and constant.is_positive and (inside[1] == 1 or (inside[0].is_positive and inside[1].is_positive)):
            return constant**exponent, Shape(S.Zero, inside[0] / constant, inside[1], -exponent)
        return None

    def of(self, element: Any) -> dict[Shape, Any] | None:
        """The coefficient of each shape, or None if some term has none of them."""
        found: dict[Shape, list[Any]] = defaultdict(list)
        for monomial, coefficient in element.terms():
            factors, powers, families = [to_sympy(coefficient)], [], set()
            rates, tails = list[Any](), list[Any]()
            for generator, times in zip(self._generators, map(int, monomial), strict=False):
                if times and generator is None:
                    return None
                if times and generator:
                    factor, (power, rate, shape, tail) = generator
                    factors.append(factor**times)
                    powers.append(power * times)
                    if rate != 0:
                        families.add((shape, rate if tail != 0 else None))
                        (tails if tail != 0 else rates).append((tail if tail != 0 else rate) * times)
            if len(families) > 1:
                return None
            shape, inner = families.pop() if families else (S.One, None)
            rate, tail = sympy.Add(*rates) if inner is None else inner, sympy.Add(*tails)
            plain = rate == 0 or (inner is not None and tail == 0)
            key = Shape(sympy.Add(*powers)) if plain else Shape(sympy.Add(*powers), rate, shape, tail)
            found[key].append(sympy.Mul(*factors))
        return {shape: total for shape, parts in found.items() if (total := sympy.Add(*parts)) != 0}


def integral(terms: dict[Shape, Any], lower: Any, upper: Any, power: Any = S.Zero) -> Any:
    """The integral of t**power times a sum of shapes that is not negative; None if there is no closed form."""
    terms = {shape._replace(power=shape.power + power): c for shape, c in terms.items()}
    conditions, divergent = set(), defaultdict(list)
    for shape, coefficient in terms.items() if upper is S.Infinity else ():
        if shape.rate == 0 or shape.tail != 0:
            decay = shape.tail * shape.shape - shape.power - 1
            if decay.is_positive is False:
                divergent[decay].append(coefficient * shape.rate**-shape.tail)
            elif not decay.is_positive:
                constant, rest = decay.as_coeff_Add()
                scale, rest = rest.as_coeff_Mul()
                conditions.add(rest > -constant / scale if scale > 0 else decay > 0)
    if divergent:  # unless the leading terms cancel, as in 1 - t/(1 + t)
        return S.Infinity if all(sympy.Add(*leading) != 0 for leading in divergent.values()) else None
    areas = [(coefficient, _area(shape, lower, upper)) for shape, coefficient in terms.items()]
    if any(area is None for _, area in areas):
        return None
    parts = [coefficient * area for coefficient, area in areas]
    rational = balanced(add, [flint.fmpq(0), *(flint.fmpq(part.p, part.q) for part in parts if part.is_Rational)])
    total = sympy.Add(to_sympy(rational), *(part for part in parts if not part.is_Rational))
    return sympy.Piecewise((total, _strongest(conditions)), (S.Infinity, True)) if conditions else total


def _strongest(conditions: set[Any]) -> Any:
    def implied(weak: Any) -> bool:
        return any(other.lhs == weak.lhs and (other.rhs - weak.rhs).is_positive for other in conditions)

    return sympy.And(*(condition for condition in conditions if not implied(condition)))


def _power(base: Any, exponent: Any) -> Any:
    if base.is_Add and exponent.is_Integer:
        content, rest = base.primitive()
        return content**exponent * rest**exponent
    return base**exponent if exponent.is_Integer else sympy.powdenest(sympy.expand_power_base(base**exponent))


def _area(term: Shape, lower: Any, upper: Any) -> Any:
    power, rate, shape, tail = term
    order = (power + 1) / shape
    if lower == 0 and order.is_positive is False:
        return None
    if rate == 0:
        if lower is S.NegativeInfinity:
            return None
        if order == 0:
            return sympy.log(upper / lower)
        return ((0 if upper is S.Infinity else upper**order) - (0 if lower == 0 else lower**order)) / order
    if tail != 0:
        return _tail_area(term, lower, upper)
    elementary = shape == 1 and order.is_Integer and order > 0
    if not elementary and (rate.is_negative or lower.is_extended_negative):
        return None
    if (upper is S.Infinity and rate.is_negative) or (lower is S.NegativeInfinity and not rate.is_negative):
        return None

    def beyond(end: Any) -> Any:
        if end.is_infinite or end == 0:
            return S.Zero if end.is_infinite else sympy.gamma(order + 1) / (power + 1)
        x = rate * end**shape
        if elementary:
            return sympy.Add(*(sympy.exp(-x) * x**j * sympy.ff(power, power - j) for j in range(order)))
        return sympy.uppergamma(order, x) / shape

    return (beyond(lower) - beyond(upper)) * _power(rate, -order)


def _tail_area(term: Shape, lower: Any, upper: Any) -> Any:
    power, rate, shape, tail = term
    order = (power + 1) / shape
    if upper is S.Infinity and rate.is_negative:
        return None
    if lower == 0 and upper is S.Infinity:
        if order.is_Integer:
            ratio = 1 / sympy.Mul(*(tail - j for j in range(1, order + 1)))
        else:
            ratio = sympy.gamma(tail - order) / sympy.gamma(tail)
        return sympy.gamma(order) * ratio * _power(rate, -order) / shape
    if power != 0 or shape != 1:
        return None
    if tail == 1:
        return (sympy.log(1 + rate * upper) - sympy.log(1 + rate * lower)) / rate
    ends = [S.Zero if end.is_infinite else (1 + rate * end) ** (1 - tail) for end in (lower, upper)]
    return (ends[0] - ends[1]) / (rate * (tail - 1))
