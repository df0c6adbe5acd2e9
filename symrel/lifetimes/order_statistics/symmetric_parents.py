"""Exact moments that come from the symmetry of a parent: the middle rank of any, and small normal samples."""

from __future__ import annotations

from functools import cache
from math import comb
from typing import Any

import sympy
from sympy import S, pi, sqrt

from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS, working_precision
from symrel.lifetimes.distributions import SURVIVAL, Distribution
from symrel.lifetimes.integration import T, diverges

_MOST_NORMAL_DRAWS, _MOST_NORMAL_ORDER = 5, 20


def _centre(parent: Distribution) -> Any:
    """The point about which a parent on the whole line is proved symmetric, or None."""
    if len(parent.pieces) > 1 or parent.pieces[0].lower is not S.NegativeInfinity:
        return None
    cdf = parent.pieces[0].cdf.rewrite(sympy.erfc, sympy.erf)
    for argument in sympy.ordered({part.args[0] for part in cdf.atoms(sympy.Function)}):
        if (slope := argument.diff(T)) != 0 and not slope.has(T):
            centre = sympy.expand(-argument.xreplace({T: S.Zero}) / slope)
            if sympy.expand(cdf.xreplace({T: centre + T}) + cdf.xreplace({T: centre - T})) == 1:
                return centre
    return None


def middle_mean(parent: Distribution, middle: Distribution) -> Any:
    """The mean of the middle rank, whose distribution is given, if it is finite and the parent symmetric."""
    if parent.symbols or (centre := _centre(parent)) is None:
        return None
    with working_precision(FLOAT_BITS + GUARD_BITS):
        return None if diverges(lambda times: [middle.ball(time, SURVIVAL) for time in times]) else centre


@cache
def _gaussian(r: int, a: int, s: int) -> Any:
    """The integral of x**r erf(x/sqrt(2))**a exp(-s x**2/2) over the line, by parts; NaN if it has no closed form."""
    if (r + a) % 2:
        return S.Zero
    if r:
        lower = (r - 1) * _gaussian(r - 2, a, s) if r > 1 else S.Zero
        return (lower + (a * sqrt(2 / pi) * _gaussian(r - 1, a - 1, s + 1) if a else 0)) / s
    if s == 1 or not a:
        return sqrt(2 * pi / s) / (a + 1)
    return sqrt(2 * pi / s) * 2 / pi * sympy.asin(sympy.Rational(1, s + 1)) if a == 2 else S.NaN


def normal_moment(parent: Distribution, i: int, n: int, order: int) -> Any:
    """E[X_{i:n}**order] in closed form if the parent is normal and the sample small, or None."""
    piece = parent.pieces[0]
    if n > _MOST_NORMAL_DRAWS or order > _MOST_NORMAL_ORDER or len(parent.pieces) > 1 or piece.lower.is_finite:
        return None
    factor = sympy.powsimp(piece.density).as_independent(T, as_Add=False)[1]
    if not isinstance(factor, sympy.exp) or not factor.exp.is_polynomial(T) or sympy.degree(factor.exp, T) != 2:
        return None
    square, linear, _ = sympy.Poly(factor.exp, T).all_coeffs()
    mean, deviation, g = -linear / (2 * square), sqrt(-1 / (2 * square)), sympy.Dummy()
    weights = sympy.Poly((1 + g) ** (i - 1) * (1 - g) ** (n - i), g).terms()
    total = sympy.Add(
        *(
            comb(order, r) * mean ** (order - r) * deviation**r * weight * _gaussian(r, a, 1)
            for r in range(order + 1)
            for (a,), weight in weights
        )
    )
    return None if total.has(S.NaN) else sympy.expand(total * i * comb(n, i) / (2 ** (n - 1) * sqrt(2 * pi)))
