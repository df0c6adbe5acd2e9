"""The reliability as a polynomial, an expression or a number."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import flint
import mpmath
import sympy

from symrel.analysis.arithmetic import expression, kind_of
from symrel.analysis.formulas import nested_formula
from symrel.analysis.probabilities import Probabilities
from symrel.engine.sequences import Same
from symrel.engine.series import ONE_MINUS
from symrel.engine.signs import reverse, shifted
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed
from symrel.notation.names import p
from symrel.notation.printing import number_latex
from symrel.notation.results import Result, Table, Typeset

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


def with_digits(value: Any, digits: int | None) -> Any:
    """A cell that shows an mpf to exactly so many digits."""
    if digits is None:
        return value
    written = mpmath.nstr(value, digits, strip_zeros=False).removesuffix(".").replace(".e", "e")
    return Typeset(written, number_latex(written))


def probability(structure: Structure, given: Probabilities, works: bool) -> Any:
    """The reliability, or the unreliability, in the kind of the values."""
    values = given.values
    if isinstance(values, Same) and isinstance(values.value, sympy.Symbol):
        polynomial = structure.logic.polynomial if works else 1 - structure.logic.polynomial
        return expression(shifted(polynomial, ONE_MINUS) if given.are_failures else polynomial, values.value)
    symbolic = [value for value in given.distinct if isinstance(value, sympy.Basic) and not value.is_Number]
    different = set(symbolic)
    few_repeat = len(different) < min(structure.size, _MOST_EXPANDED + 1) and all(v.is_Symbol for v in different)
    symbols = set().union(*(value.free_symbols for value in different))
    in_one_symbol = len(symbols) == 1 and all(value.is_polynomial(*symbols) for value in different)
    if len(different) > 1 and not few_repeat and not in_one_symbol:
        return nested_formula(structure, given)[works]
    return given.fold(structure)[works]


def evaluate(structure: Structure, given: Probabilities, digits: int | None) -> Evaluation:
    symbols = set().union(*(value.free_symbols for value in given.distinct if isinstance(value, sympy.Basic)))
    if symbols:
        raise ModelError(
            f"evaluate() needs numbers, but the probabilities hold {listed(sorted(symbols, key=str))}. "
            "Give numbers, or ask reliability() for a formula."
        )
    kind = kind_of(value for value in given.distinct if not isinstance(value, sympy.Basic))
    if kind == "array" and digits is not None:
        raise ModelError("digits= works on single numbers, not on arrays. Ask for each point on its own.")
    unreliability, reliability = given.fold(structure, digits, "float" if kind == "exact" else kind)
    return Evaluation(reliability, unreliability, digits)


def as_poly(polynomial: Any) -> Any:
    return sympy.Poly.from_list([sympy.ZZ(c) for c in reversed(polynomial.coeffs())] or [0], p, domain=sympy.ZZ)


def counts_by_working(polynomial: Any, size: int) -> list[Any]:
    """The r_j in h(p) = sum of r_j p^j q^(size - j), for j = 0..size."""
    by_failures: list[Any] = shifted(reverse(polynomial, size)).coeffs()
    return [flint.fmpz(0)] * (size + 1 - len(by_failures)) + by_failures[::-1]
