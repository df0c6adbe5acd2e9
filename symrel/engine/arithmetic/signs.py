"""The sign and the roots of an integer polynomial on (0, 1), decided exactly by Descartes' rule."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate, pairwise
from math import prod
from typing import Any

import flint
from flint import fmpq, fmpz_poly

from symrel.engine.arithmetic.rings import check_exact_work

_PLUS_ONE = fmpz_poly([1, 1])


def integral(polynomial: Any) -> Any:
    """A positive multiple with integer coefficients."""
    return flint.fmpq_poly(polynomial).numer()


def reverse(polynomial: Any, degree: int | None = None) -> Any:
    coefficients = polynomial.coeffs()
    padding = 0 if degree is None else degree + 1 - len(coefficients)
    return type(polynomial)([0] * padding + coefficients[::-1])


def shifted(polynomial: Any, by: Any = _PLUS_ONE) -> Any:
    """Compose with a linear polynomial, if that is affordable."""
    length, bits = polynomial.length(), integral(polynomial).height_bits()
    check_exact_work(60 * length * (length + bits))
    return polynomial(by)


def _sign(number: Any) -> int:
    return int(number > 0) - int(number < 0)


def _variations(polynomial: Any) -> int:
    signs = [c > 0 for c in polynomial.coeffs() if c]
    return sum(a != b for a, b in pairwise(signs))


def _root_bound(polynomial: Any) -> int:
    """At least the number of roots in (0, 1), and of the same parity."""
    return _variations(shifted(reverse(polynomial)))


def _without_low_powers(polynomial: Any) -> Any:
    return reverse(reverse(polynomial))


def inner_part(polynomial: Any) -> Any:
    """Divide out the factors p and 1 - p, which are positive on (0, 1)."""
    polynomial = _without_low_powers(integral(polynomial))
    while polynomial and not polynomial(1):
        polynomial = fmpz_poly(list(accumulate(polynomial.coeffs())))
    return polynomial


@dataclass(frozen=True)
class Root:
    """The only root of a polynomial between two rationals, where it changes sign; or a rational root."""

    coefficients: tuple[int, ...]
    low: Any
    high: Any

    @classmethod
    def between(cls, polynomial: Any, low: Any, high: Any) -> Root:
        return cls(tuple(map(int, polynomial.coeffs())), low, high)

    def refined(self, bits: int) -> Root:
        """Narrow to a relative width of 2**-bits, by Abbott's quadratic interval refinement."""
        f, low, high = fmpz_poly(list(self.coefficients)), self.low, self.high
        check_exact_work(100 * f.length() * bits)
        at_low, at_high, gain = f(low), f(high), 2
        while low != high and (high - low) * 2**bits > low:
            if low:
                gain = max(1, min(gain, int(((high - low) * 2**bits / low).ceil()).bit_length()))
            width = (high - low) / 2**gain
            secant = (at_low.p * at_high.q << gain) // (at_low.p * at_high.q - at_high.p * at_low.q)
            guess = low + width * secant
            for point in (guess, guess + width, None):
                if point is None and high - low > width:  # the secant missed, so bisect
                    point, gain = (low + high) / 2, gain // 4
                if point is not None and low < point < high:
                    if not (value := f(point)):
                        return Root(self.coefficients, point, point)
                    if _sign(value) == _sign(at_low):
                        low, at_low = point, value
                    else:
                        high, at_high = point, value
            gain = max(1, 2 * gain)
        return Root(self.coefficients, low, high)

    def minimal_polynomial(self) -> Any:
        if self.low == self.high:
            return fmpz_poly([-self.low.p, self.low.q])
        f = fmpz_poly(list(self.coefficients))
        check_exact_work(f.length() ** 3 * 10)
        return next(g for g, _ in f.factor()[1] if _sign(g(self.low)) != _sign(g(self.high)))


def _isolate(squarefree: Any) -> list[tuple[Any, Any]]:
    """Disjoint intervals, each around one root in (0, 1), in order; a rational root may come as a point."""
    found, pending = [], [(squarefree, fmpq(0), fmpq(1))]
    while pending:
        f, low, high = pending.pop()
        bound = _root_bound(f)
        if bound == 1 and squarefree(low) and squarefree(high):
            found.append((low, high))
        elif bound:
            middle, degree = (low + high) / 2, f.degree()
            left = fmpz_poly([c << degree - power for power, c in enumerate(f.coeffs())])
            right = shifted(left)
            if not right[0]:
                found.append((middle, middle))
            pending += [(left, low, middle), (_without_low_powers(right), middle, high)]
    return sorted(found)


def sign_changes(polynomial: Any) -> list[Root]:
    """The roots of odd multiplicity in (0, 1), in order."""
    f = inner_part(polynomial)
    bound = _root_bound(f) if f else 0
    if bound <= 1:
        return [Root.between(f, fmpq(0), fmpq(1))] * bound
    odd = prod((g for g, power in f.factor_squarefree()[1] if power % 2), start=fmpz_poly([1]))
    return [Root.between(odd, low, high) for low, high in _isolate(odd)]


def negative_point(polynomial: Any) -> Any:
    """A simple rational in (0, 1) where the polynomial is negative, or None if there is none."""
    f = inner_part(polynomial)
    for point in (fmpq(1, 2), *(fmpq(tenths, 10) for tenths in range(1, 10))):
        if f(point) < 0:
            return point
    if f[0] < 0:
        return _approach(f, fmpq(0), fmpq(1))
    if f(1) < 0:
        return _approach(f, fmpq(1), fmpq(0))
    roots = sign_changes(f)
    if not roots:
        return None
    # Positive at both ends, so negative between the first two changes, except at even roots.
    first, second, bits = roots[0], roots[1], 2
    while first.high >= second.low:
        first, second, bits = first.refined(bits), second.refined(bits), 2 * bits
    return _approach(f, first.high, second.low)


def _approach(f: Any, end: Any, start: Any) -> Any:
    point = (end + start) / 2
    while f(point) >= 0:
        point = (end + point) / 2
    return point


def real_roots_below(irreducible: Any, root: Root) -> int:
    """How many real roots an irreducible polynomial of degree 2 or more has below one of its roots."""
    mirrored = irreducible(fmpz_poly([0, -1]))
    scaled = integral(flint.fmpq_poly(irreducible)(flint.fmpq_poly([0, root.low])))
    return sum(len(_isolate(f)) for f in (mirrored, reverse(mirrored), scaled))
