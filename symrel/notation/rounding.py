"""Numbers rounded for a cell of a table."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import flint
import mpmath
import sympy

from symrel.notation.numbers import to_ball, to_mpf
from symrel.notation.printing import integer_text, number_latex
from symrel.notation.results import Typeset


def decimal(value: Any, digits: int = 10) -> Typeset:
    """A number rounded for reading. Up to 50 leading nines are not counted as digits."""
    if isinstance(value, Fraction | sympy.Rational) and value.denominator == 1:
        return Typeset(*[integer_text(value)] * 2)
    if not isinstance(value, mpmath.mpf):
        with flint.ctx.workprec(300):
            value = to_mpf(to_ball(value), 280)
    if 0.999 < value < 1:
        digits += min(int(-mpmath.log10(mpmath.fsub(1, value, exact=True))) - 3, 50)
    written = str(mpmath.nstr(value, digits)).removesuffix(".0")
    return Typeset(written, number_latex(written))
