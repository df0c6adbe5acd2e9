"""Rational power series in z whose coefficients are integer polynomials in p."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from math import prod
from typing import Any

import flint

from symrel.engine.arithmetic.rings import check_exact_work
from symrel.progress import track

ONE_MINUS = flint.fmpz_poly([1, -1])
_MERSENNE_EXPONENTS = (127, 521, 1279, 4423, 9689, 21701, 44497)


@dataclass(frozen=True)
class RationalSeries:
    """Numerator and denominator by powers of z, in lowest terms; the denominator starts with 1."""

    numerator: Sequence[Any]
    denominator: Sequence[Any]

    def terms(self) -> Iterator[Any]:
        recent: list[Any] = []
        for n in count():
            term = self.numerator[n] if n < len(self.numerator) else flint.fmpz_poly()
            term = term - sum(c * earlier for c, earlier in zip(self.denominator[1:], recent, strict=False))
            recent = [term, *recent[: len(self.denominator)]]
            yield term

    def term_at(self, n: int, p: Any) -> Any:
        """The coefficient of z**n, at a rational p or with a polynomial in place of p."""
        sides = self.numerator, self.denominator
        if isinstance(p, flint.fmpq):
            return _coefficient(n, *([c(p) for c in side] for side in sides))
        in_q = [[c(ONE_MINUS) for c in side] for side in sides]
        if _weight(in_q[1]) < _weight(self.denominator):  # far smaller numbers along the way
            return flint.fmpz_poly(_coefficient(n, *in_q))(1 - p)
        return flint.fmpz_poly(_coefficient(n, *sides))(p)


def _weight(polynomials: Sequence[Any]) -> int:
    return sum(abs(int(c)) for polynomial in polynomials for c in polynomial.coeffs())


def _product_terms(a: Sequence[Any], b: Sequence[Any], degrees: range) -> list[Any]:
    return [sum(a[i] * b[k - i] for i in range(max(0, k - len(b) + 1), min(k, len(a) - 1) + 1)) for k in degrees]


def _coefficient(n: int, numerator: Sequence[Any], denominator: Sequence[Any]) -> Any:
    """Halve n by making the denominator even (Bostan and Mori, 2021)."""
    for _ in track(range(n.bit_length()), "Doubling the recurrence"):
        mirrored = [-c if power % 2 else c for power, c in enumerate(denominator)]
        top = min(n + 1, len(numerator) + len(mirrored) - 1)
        numerator = _product_terms(numerator, mirrored, range(n % 2, top, 2))
        denominator = _product_terms(denominator, mirrored, range(0, min(n + 1, 2 * len(mirrored) - 1), 2))
        n //= 2
    return numerator[0] if numerator else 0


def rational_series(terms: Iterator[Any], states: int, period: int) -> RationalSeries:
    """Recover the series of a linear system with so many states, whose matrix has degree ``period`` in p.

    The denominator is guessed modulo a prime and then proved: a linear combination of such terms
    that vanishes ``states`` times in a row vanishes for ever.
    """
    check_exact_work(8 * states**3 * period**2 * (states * period / 32 + 30))
    known = list(track(islice(terms, 2 * states + 1), "Expanding the series", 2 * states + 1))
    for exponent in _MERSENNE_EXPONENTS:
        denominator = _guess_denominator(known, period, 2**exponent - 1)
        numerator = _product_terms(known, denominator, range(len(known)))
        if not any(numerator[states + 1 :]):
            while numerator and not numerator[-1]:
                numerator.pop()
            return RationalSeries(numerator, denominator)
    raise AssertionError("no prime was large enough")


def _guess_denominator(terms: list[Any], period: int, prime: int) -> list[Any]:
    """Berlekamp-Massey at many values of p, then interpolation."""
    ring = flint.fmpz_mod_poly_ctx(prime)
    residues = [ring(term.coeffs()) for term in terms]

    def recurrence_at(point: int) -> list[Any]:
        return list(ring.minpoly([term(point) for term in residues]).reverse().coeffs())

    first = prime // 3 + 12345  # far from the small rationals at which a recurrence may shorten
    order = len(recurrence_at(first)) - 1
    points = range(first, first + order * period + 1)
    vanishing = prod((ring([-point, 1]) for point in points), start=ring(1))
    sums = [ring(0)] * (order + 1)
    for point in track(points, "Interpolating the recurrence"):
        basis = vanishing.exact_division(ring([-point, 1]))
        basis *= basis(point) ** -1
        for power, value in enumerate(recurrence_at(point)[: order + 1]):
            sums[power] += basis * value
    lifted = [[int(c) for c in total.coeffs()] for total in sums]
    return [flint.fmpz_poly([c - prime if 2 * c > prime else c for c in row]) for row in lifted]
