"""The reliability as a polynomial, an expression or a number."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import flint
import sympy

from symrel.algebra import Result, Table, expression, p, with_digits
from symrel.analysis.formulas import nested_formula
from symrel.analysis.probabilities import Probabilities
from symrel.engine import Same
from symrel.engine.arithmetic import ONE_MINUS, reverse, shifted
from symrel.engine.structure import Structure

_MOST_EXPANDED = 6


@dataclass(frozen=True, repr=False)
class Evaluation(Result):
    """A reliability and its complement, each computed on its own, so that neither loses digits.

    >>> import symrel as sr
    >>> sr.bridge().evaluate(q=1e-30)
    reliability    1
    unreliability  2e-60
    """

    reliability: Any
    unreliability: Any
    digits: int | None = None

    def _table(self) -> Table:
        rows = [("reliability", self.reliability), ("unreliability", self.unreliability)]
        return Table((), [(label, with_digits(value, self.digits)) for label, value in rows])


class _Availability(Evaluation):
    """For components that are repaired or tested, the same two numbers have other names."""

    def _table(self) -> Table:
        rows = [("availability", self.reliability), ("unavailability", self.unreliability)]
        return Table((), [(label, with_digits(value, self.digits)) for label, value in rows])


def probability(structure: Structure, given: Probabilities, works: bool) -> Any:
    """The reliability, or the unreliability, in the kind of the values."""
    values = given.values
    if not given.domain.is_formula:
        return given.fold(structure)[works]
    if isinstance(values, Same) and isinstance(values.value, sympy.Symbol):
        polynomial = structure.logic.polynomial if works else 1 - structure.logic.polynomial
        return expression(shifted(polynomial, ONE_MINUS) if given.are_failures else polynomial, values.value)
    different = given.domain.formulas
    few_repeat = len(different) < min(structure.size, _MOST_EXPANDED + 1) and all(v.is_Symbol for v in different)
    symbols = given.domain.symbols
    in_one_symbol = len(symbols) == 1 and all(value.is_polynomial(*symbols) for value in different)
    if len(different) > 1 and not few_repeat and not in_one_symbol:
        return nested_formula(structure, given)[works]
    return given.fold(structure)[works]


def evaluate(structure: Structure, given: Probabilities, digits: int | None, is_restored: bool = False) -> Evaluation:
    unreliability, reliability = given.into(given.domain.numeric(digits)).fold(structure)
    return (_Availability if is_restored else Evaluation)(reliability, unreliability, digits)


def as_poly(polynomial: Any) -> Any:
    return sympy.Poly.from_list([sympy.ZZ(c) for c in reversed(polynomial.coeffs())] or [0], p, domain=sympy.ZZ)


def counts_by_working(polynomial: Any, size: int) -> list[Any]:
    """The r_j in h(p) = sum of r_j p^j q^(size - j), for j = 0..size."""
    by_failures: list[Any] = shifted(reverse(polynomial, size)).coeffs()
    return [flint.fmpz(0)] * (size + 1 - len(by_failures)) + by_failures[::-1]
