"""Exact arithmetic for acyclic chains: rational functions of the rates, and sums of terms c t**k exp(-r t)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from operator import add
from typing import Any, TypeAlias

import flint
import sympy

from symrel import limits
from symrel.algebra import to_fmpq, to_sympy
from symrel.engine import balanced
from symrel.lifetimes.integration import Expansion, T, check_terms

Number: TypeAlias = Any  # an fmpq, or a Ratio where there are symbols


class Ratio:
    """A quotient of FLINT polynomials in its lowest terms, with a monic denominator."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: flint.fmpq_mpoly, bottom: flint.fmpq_mpoly) -> None:
        if not bottom.is_one():
            check_terms((len(top) + len(bottom)) / 5)
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    def __add__(self, other: Ratio) -> Ratio:
        if self.bottom == other.bottom:
            return Ratio(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return Ratio(self.top * theirs + other.top * mine, self.bottom * theirs)

    def __neg__(self) -> Ratio:
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio | int) -> Ratio:
        if isinstance(other, int):
            return Ratio(self.top * other, self.bottom)
        return Ratio(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: Ratio) -> Ratio:
        return Ratio(self.top * other.bottom, self.bottom * other.top)

    def __pow__(self, power: int) -> Ratio:
        return Ratio(self.top**power, self.bottom**power)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and self.top == other.top and self.bottom == other.bottom

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        return f"({self.top})/({self.bottom})"


class Field:
    """The rationals, or the rational functions of whatever else some values hold. Symbols count as positive."""

    def __init__(self, values: Iterable[sympy.Expr]) -> None:
        formulas = [side for value in set(values) if not value.is_Rational for side in value.as_numer_denom()]
        self.ring = Expansion(sorted(formulas, key=sympy.default_sort_key)) if formulas else None
        self.symbols = frozenset().union(*(formula.free_symbols for formula in formulas))
        self.zero, self.one = self.number(sympy.S.Zero), self.number(sympy.S.One)

    def number(self, value: sympy.Expr) -> Number:
        return to_fmpq(value) if self.ring is None else Ratio(*map(self.ring.element, value.as_numer_denom()))

    def formula(self, number: Number) -> sympy.Expr:
        if self.ring is None or not number:
            return to_sympy(number or flint.fmpq(0))
        return self.ring.quotient(number.top, number.bottom)

    def total(self, numbers: Iterable[Number]) -> Number:
        return balanced(add, [self.zero, *numbers])

    def is_at_least_zero(self, number: Number) -> bool:
        """Whether that is proved, for all values of the symbols."""
        if self.ring is None:
            return bool(number >= 0)
        formula = self.formula(number)
        positive = {symbol: sympy.Dummy(positive=True) for symbol in formula.free_symbols}
        return bool(formula.xreplace(positive).is_nonnegative)

    def size(self, number: Number) -> Any:
        """A key that orders rates: for symbols, their value where each is 1/2."""
        if self.ring is None:
            return number
        point = [flint.fmpq(1, 2)] * self.ring.context.nvars()
        return number.top(*point) / (number.bottom(*point) or 1)


class Exponentials:
    """A sum of terms c t**k exp(-r t), as the coefficient c for each (r, k)."""

    def __init__(self, terms: Iterable[tuple[tuple[Number, int], Number]] = ()) -> None:
        total: dict[tuple[Number, int], Number] = {}
        for key, value in terms:
            known = total.get(key)
            total[key] = value if known is None else known + value
        self.terms = {key: value for key, value in total.items() if value}
        check_terms(len(self.terms))

    def __add__(self, other: Exponentials) -> Exponentials:
        return Exponentials([*self.terms.items(), *other.terms.items()])

    def __sub__(self, other: Exponentials) -> Exponentials:
        return self + other.times(-1)

    def __mul__(self, other: Exponentials) -> Exponentials:
        limits.check("formula_size", len(self.terms) * len(other.terms), "The number of terms in this formula")
        pairs = ((one, two) for one in self.terms.items() for two in other.terms.items())
        return Exponentials(((r + s, j + k), c * d) for ((r, j), c), ((s, k), d) in pairs)

    def times(self, factor: Number) -> Exponentials:
        return Exponentials((key, value * factor) for key, value in self.terms.items())

    def at_start(self, field: Field) -> Number:
        return field.total(value for (_, power), value in self.terms.items() if not power)

    def slope(self) -> Exponentials:
        falling = [((rate, power), -(value * rate)) for (rate, power), value in self.terms.items()]
        return Exponentials(falling + [((r, k - 1), value * k) for (r, k), value in self.terms.items() if k])

    def delayed(self, exit_rate: Number, start: Number, field: Field) -> Exponentials:
        """The solution of y' = -exit_rate y + this sum, with y(0) = start."""
        terms = [((exit_rate, 0), start)]
        for (rate, power), value in self.terms.items():
            if rate == exit_rate:
                terms.append(((rate, power + 1), value / (field.one * (power + 1))))
                continue
            gap = exit_rate - rate
            value = value / gap
            for lower in range(power, 0, -1):
                terms.append(((rate, lower), value))
                value = value * -lower / gap
            terms += [((rate, 0), value), ((exit_rate, 0), -value)]
        return Exponentials(terms)

    def moment(self, order: int, field: Field) -> sympy.Expr:
        """E[T**order], if this is the survival function of T."""
        if not all(rate for rate, _ in self.terms):
            return sympy.oo
        parts = (c * (order * math.factorial(k + order - 1)) / r ** (k + order) for (r, k), c in self.terms.items())
        return field.formula(field.total(parts))

    def is_at_least_zero(self, field: Field) -> bool:
        """Whether it is proved that the sum is never negative.

        If f(0) >= 0 and f' + r f >= 0 then f >= 0, and each such step removes one term.
        """
        own = self
        while own.terms:
            if not field.is_at_least_zero(own.at_start(field)):
                return False
            own = own.slope() + own.times(max((rate for rate, _ in own.terms), key=field.size))
        return True

    def formula(self, field: Field) -> sympy.Expr:
        rates = {rate: sympy.exp(-field.formula(rate) * T) for rate, _ in self.terms}
        return sympy.Add(*(field.formula(c) * T**k * rates[r] for (r, k), c in self.terms.items()))
