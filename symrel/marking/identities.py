"""Whether two formulas are the same function. A point where they differ disproves it, and only algebra proves it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from math import prod
from typing import Any

import flint
import sympy

from symrel import limits
from symrel.errors import ModelError, TooLargeError

_PRODUCTS_PER_TERM = 30


def require_moderate(formula: Any) -> None:
    """Refuse a power so high that even its value at a point could not be written down."""

    @cache
    def degree(part: Any) -> int:
        if part.is_Pow:
            return abs(int(part.exp)) * degree(part.base)
        return (sum if part.is_Mul else max)(map(degree, part.args)) if part.args else int(part.is_Symbol)

    limits.check("digits", degree(formula), "The degree of the answer")


def value_at(formula: Any, point: Mapping[Any, Any]) -> Any:
    """The exact value, or None at a pole."""

    @cache
    def value(part: Any) -> Any:
        if part.is_Pow:
            return value(part.base) ** int(part.exp)
        if part.args:
            return (prod if part.is_Mul else sum)(map(value, part.args))
        number = point[part] if part.is_Symbol else part
        return flint.fmpq(number.p, number.q)

    try:
        found = value(formula)
    except ZeroDivisionError:
        return None
    return sympy.Rational(int(found.p), int(found.q))


class Expansions:
    """Formulas in some variables as quotients of expanded polynomials, within the limit ``formula_size``."""

    def __init__(self, variables: Sequence[Any]) -> None:
        self.variables = list(variables)
        self._ring = flint.fmpq_mpoly_ctx.get(("v", max(len(variables), 1)), "lex")
        self._one = self._ring.constant(1)
        self._known = {own: (gen, self._one) for own, gen in zip(variables, self._ring.gens(), strict=False)}

    def _times(self, a: Any, b: Any) -> Any:
        if (products := len(a) * len(b)) > 1000:
            terms = min(products, prod(int(i + j + 1) for i, j in zip(a.degrees(), b.degrees(), strict=True)))
            work = max(terms * (1 + len(self.variables) // 30), products // _PRODUCTS_PER_TERM)
            limits.check("formula_size", work, "The expanded formula")
        return a * b

    def _power(self, base: Any, exponent: int) -> Any:
        if exponent < 2:
            return base if exponent else self._one
        half = self._power(base, exponent // 2)
        return self._times(self._times(half, half), base if exponent % 2 else self._one)

    def quotient(self, formula: Any) -> tuple[Any, Any]:
        if formula.is_Rational:
            return self._one * flint.fmpq(formula.p, formula.q), self._one
        if formula in self._known:
            return self._known[formula]
        above, below = self.quotient(formula.args[0])
        if formula.is_Pow:
            above, below = (
                self._power(own, abs(int(formula.exp))) for own in (above, below)[:: 1 if formula.exp > 0 else -1]
            )
        for a, b in map(self.quotient, () if formula.is_Pow else formula.args[1:]):
            if formula.is_Mul:
                above, below = self._times(above, a), self._times(below, b)
            elif b == below:
                above = above + a
            else:
                above, below = self._times(above, b) + self._times(a, below), self._times(below, b)
        if below.is_zero():
            raise ModelError("The answer divides by zero.")
        self._known[formula] = above, below
        return above, below

    def terms(self, formula: Any) -> dict[tuple[int, ...], Any] | None:
        """The coefficients by their exponents, or None if it is no polynomial."""
        above, below = self.quotient(formula)
        polynomial, rest = divmod(above, below)
        return {tuple(map(int, powers)): c for powers, c in polynomial.terms()} if rest.is_zero() else None

    def without_powers(self, formula: Any) -> Any:
        """What a polynomial comes to under the rule x**2 = x. Any other formula stays."""
        if (terms := self.terms(formula)) is None:
            return formula
        limits.check("formula_size", 20 * len(terms), "The expanded formula")
        return sympy.Add(
            *(
                sympy.Mul(
                    sympy.Rational(int(c.p), int(c.q)), *(v for v, e in zip(self.variables, own, strict=True) if e)
                )
                for own, c in terms.items()
            )
        )

    def are_equal(self, a: Any, b: Any) -> bool:
        """It raises TooLargeError where it can neither expand them nor match their brackets."""
        if a == b:
            return True
        try:
            return bool(self.quotient(a - b)[0].is_zero())
        except TooLargeError:
            if _have_equal_brackets(a, b):
                return True
            raise

    def point_of_difference(self, a: Any, b: Any) -> dict[Any, Any]:
        """A point in (0, 1) at which two unequal formulas have values, and differ. One variable is fixed at a time."""
        point = {}
        polynomial = self.quotient(a - b)[0]
        for divisor in (own.base for own in a.atoms(sympy.Pow) if own.exp < 0):
            polynomial = self._times(polynomial, self.quotient(divisor)[0])
        for variable, name in zip(self.variables, self._ring.names(), strict=False):
            denominator = 2
            while (rest := polynomial.subs({name: flint.fmpq(1, denominator)})).is_zero():
                denominator += 1
            polynomial, point[variable] = rest, sympy.Rational(1, denominator)
        return point


def _have_equal_brackets(a: Any, b: Any) -> bool:
    """Name each sum, from the innermost on, by its expansion in the names so far. Equal names prove an identity."""
    names: dict[Any, Any] = {}

    @cache
    def named(part: Any) -> Any:
        if not part.args:
            return part
        if part.is_Add and len(own := part.free_symbols) <= 8:  # a small one is named whatever its own brackets
            expansions = Expansions(sorted(own, key=str))
            key: Any = tuple(expansions.variables), str(expansions.quotient(part))
            return names.setdefault(key, sympy.Dummy())
        found = part.func(*map(named, part.args))
        return names.setdefault(found, sympy.Dummy()) if found.is_Add else found

    return bool(named(a) == named(b))
