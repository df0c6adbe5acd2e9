"""Closed-form integrals from coefficients: formulas are multiplied out in FLINT and integrated term by term."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import add
from typing import Any, NamedTuple

import flint
import sympy
from sympy import S

from symrel import limits
from symrel.engine.diagram import Diagram
from symrel.engine.rings import Chance, Ring, weighted_sum
from symrel.engine.sequences import balanced
from symrel.lifetimes._numbers import T
from symrel.notation.numbers import to_fmpq, to_sympy

_INSTEAD = "With numbers for all parameters, the value is found numerically."


def check_terms(count: float) -> None:
    limits._check("formula_size", 100 * count, "The number of symbols in this formula", _INSTEAD)


class Expansion(Ring):
    """Polynomials in the powers that some formulas are made of, such as exp(-t), t and a rate.

    Powers of one base share a generator, so exp(-2*t) and exp(-3*t) are x**2 and x**3.
    """

    def __init__(self, formulas: Iterable[Any], first: Any = None) -> None:
        self._units: dict[tuple[Any, Any], Any] = {} if first is None else {(first, S.One): S.One}
        for formula in formulas:
            self._collect(formula)
        self.context = flint.fmpq_mpoly_ctx.get(("x", max(len(self._units), 1)), "lex")
        self._generators = dict(zip(self._units, self.context.gens(), strict=False))
        self.powers = [(base, exponent * unit) for (base, exponent), unit in self._units.items()]
        self._work = 0
        super().__init__(self.context.constant(1))

    def _collect(self, formula: Any) -> None:
        if _is_polynomial_step(formula):
            for argument in formula.args:
                self._collect(argument)
        elif not formula.is_Rational:
            for key, multiple in _as_powers(formula):
                self._units[key] = sympy.gcd(self._units.get(key, multiple), multiple)

    def element(self, formula: Any) -> Any:
        if formula.is_Rational:
            return self.one * to_fmpq(formula)
        if formula.is_Add:
            return balanced(add, [self.element(term) for term in formula.args])
        if formula.is_Mul:
            return balanced(self.product, [self.element(factor) for factor in formula.args])
        if _is_polynomial_step(formula):
            base = self.element(formula.base)
            self.check_power((base,), int(formula.exp))
            return base ** int(formula.exp)
        powers = (self._generators[key] ** int(multiple / self._units[key]) for key, multiple in _as_powers(formula))
        return math.prod(powers, start=self.one)

    def formula(self, element: Any) -> Any:
        def factors(monomial: Sequence[Any]) -> Iterable[Any]:
            return (base ** (e * int(m)) for (base, e), m in zip(self.powers, monomial, strict=False) if m)

        return sympy.Add(*(sympy.Mul(to_sympy(c), *factors(monomial)) for monomial, c in element.terms()))

    def quotient(self, top: Any, bottom: Any) -> Any:
        """A fraction in its lowest terms, factored if it is short."""
        common = top.gcd(bottom)
        number, parts = S.One, []
        for side, sign in ((top / common, 1), (bottom / common, -1)):
            content, factors = side.factor() if len(side) < 2000 and side.total_degree() < 200 else (1, [(side, 1)])
            number *= to_sympy(content) ** sign
            for factor, power in factors:
                # Each factor is written so that it is positive for rates and probabilities of a half.
                turn = -1 if factor(*[flint.fmpq(1, 2)] * self.context.nvars()) < 0 else 1
                number *= turn**power
                parts.append(self.formula(turn * factor) ** (sign * power))
        return sympy.Mul(number, *parts)

    def watched(self, value: Any) -> Any:
        check_terms(len(value))
        return value

    def product(self, a: Any, b: Any) -> Any:
        check_terms(len(a) * len(b) / 1000)
        return self.watched(a * b)

    def check_power(self, chance: Chance, exponent: int) -> None:
        for value in chance:
            if len(value) > 1:
                dense = math.prod(exponent * int(degree) + 1 for degree in value.degrees())
                check_terms(min(dense, math.comb(exponent + len(value) - 1, len(value) - 1)))

    def expectation(self, diagram: Diagram, chances: Sequence[Chance], outcome: int) -> Any:
        check_terms(diagram.size / 100)

        def mix(read: int, *columns: list[Any]) -> list[Any]:
            mixed = weighted_sum(chances[read], *columns)
            self._work += sum(len(self.watched(value)) for value in mixed)
            check_terms(self._work / 2000)
            return mixed

        return diagram.sweep([self.one * int(k == outcome) for k in range(diagram.outcome_count)], mix)

    def composed(self, polynomial: Any, value: Any) -> Any:
        """A polynomial in one variable, at an element."""
        self.check_power((value,), polynomial.degree())
        total = self.zero
        for coefficient in reversed(polynomial.coeffs()):
            total = total * value + coefficient
        return total


def _is_polynomial_step(formula: Any) -> bool:
    whole_power = formula.is_Pow and formula.base.is_Add and formula.exp.is_Integer and formula.exp > 0
    return bool(formula.is_Add or formula.is_Mul or whole_power)


def _as_powers(formula: Any) -> list[tuple[tuple[Any, Any], Any]]:
    """Write a factor as a product of (base**exponent)**multiple, with positive rational multiples."""
    base, exponent = formula.as_base_exp() if formula.is_Pow or isinstance(formula, sympy.exp) else (formula, S.One)
    if base.is_positive and base is not S.Exp1 and exponent.has(T, AGE):
        base, exponent = S.Exp1, exponent * sympy.log(base)
    split = (term.as_coeff_Mul(rational=True) for term in sympy.Add.make_args(sympy.expand_mul(exponent, deep=False)))
    return [((base, rest * sympy.sign(multiple)), abs(multiple)) for multiple, rest in split]


def lowest_terms(top: Any, bottom: Any) -> Any:
    """Cancel a quotient, unless multiplying it out would make it much longer."""
    ring = Expansion([top, bottom])
    if len(ring.powers) > 8 or top == 0:
        return top / bottom
    above, below = ring.element(top), ring.element(bottom)
    return top / bottom if max(above.total_degree(), below.total_degree()) > 2000 else ring.quotient(above, below)


AGE = sympy.Symbol("_age", positive=True)  # time where it is known to be positive, so that its powers split


class Shape(NamedTuple):
    """t**power * exp(-rate * t**shape) * (1 + rate * t**shape)**-tail: with a tail, there is no exponential."""

    power: Any = S.Zero
    rate: Any = S.Zero
    shape: Any = S.One
    tail: Any = S.Zero


class Terms:
    """Reads the elements of an expansion as sums of shapes in a variable."""

    def __init__(self, ring: Expansion, variable: Any) -> None:
        self.ring, self.variable = ring, variable

    @cached_property
    def _generators(self) -> list[tuple[Any, Shape] | None]:
        return [self._read(base, exponent) for base, exponent in self.ring.powers]

    def _monomial(self, formula: Any) -> tuple[Any, Any] | None:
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
