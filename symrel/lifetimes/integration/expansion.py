"""Formulas multiplied out in FLINT, as polynomials in the powers that they are made of."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from operator import add
from typing import Any

import flint
import sympy
from sympy import S

from symrel import limits
from symrel.algebra import to_fmpq, to_sympy
from symrel.engine import balanced
from symrel.engine.arithmetic import Pmf, Ring, weighted_sum
from symrel.engine.bdd import Diagram, forward
from symrel.lifetimes.integration.time_functions import AGE, T

_INSTEAD = "With numbers for all parameters, the value is found numerically."


def check_terms(count: float) -> None:
    limits.check("formula_size", 100 * count, "The number of symbols in this formula", _INSTEAD)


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

    def _collect(self, formula: sympy.Expr) -> None:
        if _is_polynomial_step(formula):
            for argument in formula.args:
                self._collect(argument)
        elif not formula.is_Rational:
            for key, multiple in _as_powers(formula):
                self._units[key] = sympy.gcd(self._units.get(key, multiple), multiple)

    def element(self, formula: sympy.Expr) -> Any:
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

    def check_power(self, pmf: Pmf, exponent: int) -> None:
        for value in pmf:
            if len(value) > 1:
                dense = math.prod(exponent * int(degree) + 1 for degree in value.degrees())
                check_terms(min(dense, math.comb(exponent + len(value) - 1, len(value) - 1)))

    def expectation(self, diagram: Diagram, pmfs: Sequence[Pmf], outcome: int) -> Any:
        check_terms(diagram.size / 100)

        def mix(read: int, *columns: list[Any]) -> list[Any]:
            mixed = weighted_sum(pmfs[read], *columns)
            self._work += sum(len(self.watched(value)) for value in mixed)
            check_terms(self._work / 2000)
            return mixed

        return forward(diagram, [self.one * int(k == outcome) for k in range(diagram.outcome_count)], mix)

    def composed(self, polynomial: Any, value: Any) -> Any:
        """A polynomial in one variable, at an element."""
        self.check_power((value,), polynomial.degree())
        total = self.zero
        for coefficient in reversed(polynomial.coeffs()):
            total = total * value + coefficient
        return total


def _is_polynomial_step(formula: sympy.Expr) -> bool:
    whole_power = formula.is_Pow and formula.base.is_Add and formula.exp.is_Integer and formula.exp > 0
    return bool(formula.is_Add or formula.is_Mul or whole_power)


def _as_powers(formula: sympy.Expr) -> list[tuple[tuple[Any, Any], Any]]:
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
