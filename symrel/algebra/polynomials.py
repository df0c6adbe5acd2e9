"""FLINT's polynomials as sympy expressions, and the limit on the size of a formula."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import flint
import numpy as np
import sympy

from symrel import limits
from symrel.algebra.numbers import to_sympy
from symrel.engine.arithmetic import Ring


def check_formula_size(symbols: float) -> None:
    instead = "Give numbers in place of the symbols, or the same symbol to all components."
    limits.check("formula_size", symbols, "The number of symbols in this formula", instead)


class Multivariate(Ring):
    """FLINT polynomials in several variables, whose number of terms is watched."""

    def watched(self, value: Any) -> Any:
        check_formula_size(4 * len(value))
        return value

    def product(self, a: Any, b: Any) -> Any:
        dense = np.prod(np.array([a.degrees(), b.degrees()], dtype=float).clip(0).sum(axis=0) + 1)
        check_formula_size(min(len(a) * len(b), dense))
        return a * b


def expression(polynomial: Any, variable: sympy.Symbol) -> Any:
    """A FLINT polynomial as an expanded sympy expression."""
    coefficients = enumerate(flint.fmpq_poly(polynomial).coeffs())
    return sympy.Add(*(to_sympy(c) * variable**power for power, c in coefficients if c))


def multivariate_expression(polynomial: Any, variables: Sequence[Any]) -> Any:
    check_formula_size(len(polynomial))
    return sympy.Add(
        *(
            sympy.Mul(to_sympy(c), *(v ** int(power) for v, power in zip(variables, powers, strict=True) if power))
            for powers, c in polynomial.terms()
        )
    )


def cancelled(top: Any, bottom: Any) -> tuple[Any, Any]:
    """A quotient of polynomials in its lowest terms, with integer coefficients and the lowest one below positive."""
    if not isinstance(bottom, flint.fmpq_poly | flint.fmpq_mpoly) or bottom.is_zero():
        return top, bottom
    common = top.gcd(bottom)
    top, bottom = top / common, bottom / common
    coefficients = [c for c in bottom.coeffs() if c]
    scale = flint.fmpq(math.lcm(*(int(c.q) for c in coefficients)), math.gcd(*(int(c.p) for c in coefficients)))
    scale *= 1 if coefficients[0 if isinstance(bottom, flint.fmpq_poly) else -1] > 0 else -1
    return top * scale, bottom * scale
