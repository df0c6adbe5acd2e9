"""The n-th coefficient of a rational series as an expression in n."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any

import flint
import sympy

from symrel.algebra import multivariate_expression, product, shorten, size_of
from symrel.analysis.families.generating_functions import PAIRS, bivariate, by_first_variable, in_p_and_q
from symrel.analysis.families.root_sums import RootSum
from symrel.engine.arithmetic import RationalSeries, check_exact_work

_MOST_BINOMIAL_SUMS = 4


def closed_form(series: RationalSeries, n: Any, p: Any) -> Any:
    """Radicals if no factor of the denominator is above quadratic, else binomial sums if they are few,
    else sums over roots. Early members that break the pattern are corrected with Kronecker deltas."""
    z, _ = PAIRS.gens()
    numerator, denominator = bivariate(series.numerator), bivariate(series.denominator)
    if any(factor.degrees()[0] > 2 for factor, _ in denominator.factor()[1]):
        in_p = PAIRS.gens()[1]
        for multiplier in (1, 1 - (1 - in_p) * z, 1 - in_p * z, 1 - z):
            for constant in (0, 1):  # a G system is 1 minus such a sum
                top, bottom = (
                    (numerator * (1 - z) - constant * denominator) * multiplier,
                    denominator * (1 - z) * multiplier,
                )
                common = top.gcd(bottom) / (PAIRS.constant(1) * multiplier)
                if (sums := _binomial_sums(top / common, bottom / common, n, p)) is not None:
                    return constant + sums
    return _by_residues(series, n, p) + _early_corrections(series, n, p)


def _binomial_sums(top: Any, bottom: Any, n: Any, p: Any) -> Any:
    """Expand top / (1 - a z - b z^m), if the bottom has that form."""
    sign = bottom[0, 0]
    tops, bottoms = by_first_variable(top * sign), by_first_variable(bottom * sign)
    if not bottoms[1:] or not bottoms[1] or any(bottoms[2:-1]) or sum(map(bool, tops)) > _MOST_BINOMIAL_SUMS:
        return None
    m, i = len(bottoms) - 1, sympy.Symbol("j" if n.name == "i" else "i", integer=True)
    a, b = in_p_and_q(-bottoms[1], p), in_p_and_q(-bottoms[m], p)

    def coefficient(size: Any) -> Any:
        term = sympy.binomial(size - (m - 1) * i, i) * a ** (size - m * i) * b**i
        return sympy.Sum(term, (i, 0, sympy.floor(size / m)))

    return sympy.Add(*(in_p_and_q(c, p) * coefficient(n - power) for power, c in enumerate(tops) if c))


def _taylor(polynomial: Any, terms: int) -> list[Any]:
    """The coefficients of e^0, e^1, ... in polynomial(z + e)."""
    found = [polynomial]
    for power in range(1, terms):
        found.append(found[-1].derivative(0) / power)
    return found


def _times(a: Sequence[Any], b: Sequence[Any]) -> list[Any]:
    return [sum(a[i] * b[k - i] for i in range(k + 1)) for k in range(len(a))]


def _by_residues(series: RationalSeries, n: Any, p: Any) -> Any:
    """The sum of the residues of z^n R(1/z)/z at its non-zero poles."""
    z, _ = PAIRS.gens()
    excess = len(series.denominator) - len(series.numerator) - 1
    top = bivariate(series.numerator[::-1]) * z ** max(excess, 0)
    monic = bivariate(series.denominator[::-1])
    total = []
    for factor, power in monic.factor()[1]:
        rows = by_first_variable(factor)
        factor *= rows[-1][0]
        is_linear = len(rows) == 2
        check_exact_work(100 * power**2 * len(monic) * (1 if is_linear or power == 1 else power * len(monic)))

        def reduced(f: Any, factor: Any = factor) -> Any:
            return f % factor if factor.degrees()[0] <= 2 else f

        # Near a root, factor = e * (its slope + ...), so the pole is e^-power times top / bottom.
        bottom = [reduced(c) for c in _taylor(monic / factor**power * z ** max(-excess, 0), power)]
        slope = [reduced(c) for c in _taylor(factor, power + 1)[1:]]
        for _ in range(0 if is_linear else power):
            bottom = _times(bottom, slope)
        quotient: list[Any] = []  # term k is over bottom[0]^(k + 1)
        for k, c in enumerate(_taylor(top, power)):
            earlier = sum(quotient[k - j] * bottom[j] * bottom[0] ** (j - 1) for j in range(1, k + 1))
            quotient.append(reduced(c) * bottom[0] ** k - earlier)
        if len(rows) == 3:
            for j in range(power):
                below = reduced(bottom[0] ** (power - j) * z**j)
                total.append(sympy.binomial(n, j) * _conjugate_pair(factor, reduced(quotient[-1 - j]), below, n, p))
            continue
        root = sympy.Dummy("r") if "r" in (n.name, str(p)) else sympy.Symbol("r")
        weights = [_fraction(reduced(c), reduced(bottom[0] ** (k + 1)), root, p) for k, c in enumerate(quotient)]
        residue = sympy.Add(*(sympy.binomial(n, j) * weights[-1 - j] * root ** (n - j) for j in range(power)))
        total.append(_over_roots(by_first_variable(factor), residue, root, p))
    return sympy.Add(*total)


def _tidy(polynomial: Any, p: Any) -> Any:
    """A polynomial in its short form, which is c + k p^a q^b where it has that shape."""
    rest = in_p_and_q(polynomial - polynomial[0], p)
    if polynomial[0] and rest.atoms(sympy.Add) == {1 - p} and not rest.is_Add:
        return int(polynomial[0]) + rest
    return shorten(in_p_and_q(polynomial, p))


def _conjugate_pair(factor: Any, top: Any, bottom: Any, n: Any, p: Any) -> Any:
    """The sum of r^n top(r)/bottom(r) over the roots r = (s +- D)/2 of z^2 - s z + d.

    The weights are (a +- b/D)/c with polynomials a, b and c, which are tidied before any root is taken. The sum
    is even in D, so square factors come out of D whatever their sign.
    """
    if not top:
        return sympy.S.Zero
    z, _ = PAIRS.gens()
    d, minus_s, _ = by_first_variable(factor)
    s = -minus_s
    conjugate = bottom.compose(bivariate([s]) - z, PAIRS.gens()[1])
    (c,) = by_first_variable(bottom * conjugate % factor)
    constant, slope, *_ = *by_first_variable(top * conjugate % factor), 0 * c, 0 * c
    radicand, outside = s * s - 4 * d, flint.fmpz_poly([1])
    for part, power in radicand.factor()[1]:
        outside *= (part if part(flint.fmpq(1, 2)) > 0 else -part) ** (power // 2)
    radicand //= outside**2
    a, b, c = 2 * constant + slope * s, slope * outside * radicand, 2 * c
    common = a.gcd(b).gcd(c)
    common *= 1 if (c * common)(flint.fmpq(1, 2)) > 0 else -1
    shared = s.gcd(outside)
    shared *= 1 if shared(flint.fmpq(1, 2)) > 0 else -1
    a, b, c, s, outside, shared, radicand = (
        _tidy(part, p)
        for part in (a // common, b // common, c // common, s // shared, outside // shared, shared, radicand)
    )
    gap = sympy.sqrt(radicand)
    powers = {sign: product([sympy.S.Half, shared, s + sign * outside * gap]) ** n for sign in (1, -1)}
    if a == c and b == 0:
        return powers[1] + powers[-1]
    forms = [
        sympy.Add(*((a + sympy.Mul(sign, b, 1 / gap)) * power for sign, power in powers.items())) / c,
        sympy.Add(*(sympy.Mul(sign, b + sign * a * gap, power) for sign, power in powers.items())) / (c * gap),
    ]
    return min(forms, key=size_of)


def _fraction(top: Any, bottom: Any, root: Any, p: Any) -> Any:
    common = top.gcd(bottom)
    sides = [side / common for side in (top, bottom)]
    top, bottom = (
        in_p_and_q(by_first_variable(side)[0], p)
        if side.degrees()[0] == 0
        else multivariate_expression(side, (root, p))
        for side in sides
    )
    return top / bottom


def _over_roots(monic: Sequence[Any], term: Any, root: Any, p: Any) -> Any:
    if len(monic) == 2:
        return term.xreplace({root: in_p_and_q(-monic[0], p)})
    return RootSum(multivariate_expression(bivariate(monic), (root, p)), sympy.Lambda(root, term))


def _early_corrections(series: RationalSeries, n: Any, p: Any) -> Any:
    """The polynomial part of the series, by long division from the top."""
    count = len(series.numerator) - len(series.denominator) + 1
    if count <= 0:
        return sympy.S.Zero
    lead = series.denominator[-1]
    scaled = RationalSeries(
        [c * lead**k for k, c in enumerate(series.numerator[::-1][:count])],
        [flint.fmpz_poly([1]), *(c * lead**k for k, c in enumerate(series.denominator[-2::-1]))],
    )
    parts = []
    for k, top in enumerate(islice(scaled.terms(), count)):
        weight = _fraction(bivariate([top]), bivariate([lead ** (k + 1)]), n, p)
        parts.append(weight * sympy.KroneckerDelta(n, count - 1 - k))
    return sympy.Add(*parts)
