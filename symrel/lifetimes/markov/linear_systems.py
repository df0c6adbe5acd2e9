"""Linear systems over polynomials, and the way back from a rational Laplace transform to time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import flint
import sympy

from symrel import limits
from symrel.lifetimes.integration import Expansion, T, check_terms
from symrel.limits import StepCounter
from symrel.progress import track

Row = dict[int, Any]
_MANY_ROWS = 40


class RealRootSum(sympy.RootSum):  # type: ignore[misc]
    """A sum over conjugate roots that is known to be real, so that rounding leaves it no imaginary part."""

    def _eval_evalf(self, bits: int) -> Any:
        found = super()._eval_evalf(bits + 64).evalf(bits // 3 + 20) if not self.poly.free_symbols else self
        return found if found.free_symbols else sympy.re(found)._evalf(bits)


def solve(ring: Expansion, rows: Sequence[Row], right: Sequence[Any]) -> tuple[list[Any], Any]:
    """Return (y, d) such that y/d solves a sparse system whose principal minors are not 0.

    This is Bareiss's fraction-free elimination, from the last row up. A row is rescaled only when it is used.
    """
    size = len(rows)
    if size > _MANY_ROWS and not ring.powers:
        return _in_rationals(ring, rows, right)
    work = StepCounter("The work for this formula", "Give numbers for some of the rates.", limit="exact_work")

    def times(a: Any, b: Any) -> Any:
        work.add(2000 + len(a) * len(b) * (100 + 2 * size))
        check_terms(max(len(a), len(b)))
        return a * b

    table = [{**row, size: value} for row, value in zip(rows, right, strict=True)]
    scales, pivot = [ring.one] * size, ring.one
    for k in track(range(size - 1, -1, -1), "Solving the chain"):
        own = table[k] = {j: ring.watched(times(value, pivot) / scales[k]) for j, value in table[k].items()}
        pivot = own[k]
        work.add(100 * k)
        for i in (i for i in range(k) if k in table[i]):
            row, factor = table[i], table[i].pop(k)
            table[i] = {
                j: (times(pivot, row.get(j, ring.zero)) - times(factor, own.get(j, ring.zero))) / scales[i]
                for j in (row.keys() | own.keys()) - {k}
            }
            scales[i] = pivot
    found: list[Any] = []
    for k, row in enumerate(table):
        known = sum((times(value, found[j]) for j, value in row.items() if j < k), ring.zero)
        found.append((times(pivot, row[size]) - known) / row[k])
    return found, pivot


def _in_rationals(ring: Expansion, rows: Sequence[Row], right: Sequence[Any]) -> tuple[list[Any], Any]:
    limits.check("exact_work", 10 * len(rows) ** 3, "The work for this exact answer", "Give the rates as floats.")
    matrix = flint.fmpq_mat(len(rows), len(rows))
    for i, row in enumerate(rows):
        for j, value in row.items():
            matrix[i, j] = sum(value.coeffs())
    solution = matrix.solve(flint.fmpq_mat([[sum(value.coeffs())] for value in right]))
    return [ring.one * value for value in solution.entries()], ring.one


def inverse_transform(ring: Expansion, top: Any, bottom: Any) -> Any:
    """The function of time whose transform is top/bottom; the variable s is the ring's first generator.

    The denominator's leading coefficient in s is a number, so dividing by a factor puts in that factor's roots.
    """
    common = top.gcd(bottom)
    top, bottom = top / common, bottom / common
    terms = []
    for factor, multiplicity in bottom.factor()[1]:
        factor /= factor.leading_coefficient()
        above, below = _taylor(top, factor, 0, multiplicity), _taylor(bottom, factor, multiplicity, multiplicity)
        series: list[Any] = []  # entry k, over below[0]**(k + 1), is a coefficient of the quotient's series
        for k in range(multiplicity):
            known = sum(below[j] * series[k - j] * below[0] ** (j - 1) for j in range(1, k + 1))
            series.append((above[k] * below[0] ** k - known) % factor)
        for k, value in enumerate(series):
            power = multiplicity - 1 - k
            residues = _over_roots(ring, factor, value, below[0] ** (k + 1) % factor)
            terms += [term * T**power / math.factorial(power) for term in residues]
    return sympy.Add(*terms)


def _taylor(polynomial: Any, factor: Any, first: int, count: int) -> list[Any]:
    found = []
    for k in range(first + count):
        found.append(polynomial % factor)
        polynomial = polynomial.derivative(0) / (k + 1)
    return found[first:]


def _over_roots(ring: Expansion, factor: Any, top: Any, bottom: Any) -> list[Any]:
    """The sum of exp(r t) top(r)/bottom(r) over the roots r of a monic irreducible factor."""
    s, *others = ring.context.gens()
    degree = factor.degrees()[0]
    if degree == 1:
        return [ring.quotient(top, bottom) * sympy.exp(-ring.quotient(factor - s, ring.one) * T)]
    if degree > 2:
        instead = "Use laplace() or mttf(), or give numbers for the rates."
        limits.check("formula_size", 5000 * len(factor), "The work for this sum over roots", instead)
        root, variable = sympy.Dummy("r"), ring.powers[0][0]
        residue, polynomial = (
            part.xreplace({variable: root}) for part in (ring.quotient(top, bottom), ring.formula(factor))
        )
        return [RealRootSum._new(sympy.PurePoly(polynomial, root), sympy.Lambda(root, residue * sympy.exp(root * T)))]
    centre = s - factor.derivative(0) / 2
    conjugate = bottom.compose(2 * centre - s, *others)
    top, norm = top * conjugate % factor, bottom * conjugate % factor
    even, odd = ring.quotient(top.compose(centre, *others), norm), ring.quotient(top.derivative(0), norm)
    mean, square = ring.formula(centre), ring.quotient(-factor.compose(centre, *others), ring.one)
    if square.is_negative:
        pace = sympy.sqrt(-square)
        return [sympy.exp(mean * T) * (2 * even * sympy.cos(pace * T) - 2 * odd * pace * sympy.sin(pace * T))]
    gap = sympy.Mul(*map(sympy.sqrt, square.primitive()))
    return [(even + sign * odd * gap) * sympy.exp((mean + sign * gap) * T) for sign in (1, -1)]
