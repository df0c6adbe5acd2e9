"""The reliability polynomial in the bases of the network literature, and its complex roots."""

from __future__ import annotations

from math import comb
from typing import Any

import flint
import mpmath
from flint import arb

from symrel.algebra import Domain, read_digits
from symrel.analysis.reliability import counts_by_working
from symrel.engine.arithmetic import ONE_MINUS, certain, check_exact_work
from symrel.engine.structure import Structure
from symrel.errors import ModelError, require_choice
from symrel.progress import busy
from symrel.storage import Stored


def _without_zeros(polynomial: Any) -> tuple[int, Any]:
    """The multiplicity of the root 0, and the polynomial without that factor."""
    zeros = next(power for power, c in enumerate(polynomial.coeffs()) if c)
    return zeros, polynomial.right_shift(zeros)


def coefficients(structure: Structure, form: str) -> tuple[int, ...]:
    require_choice("form", form, ("N", "F", "C", "H"))
    polynomial, size = structure.logic.polynomial, structure.size
    if form == "H":
        if not polynomial:
            return ()
        zeros, rest = _without_zeros(polynomial)
        in_q = rest(ONE_MINUS)
        return tuple(int(in_q[power]) for power in range(size - zeros + 1))
    counts = tuple(map(int, counts_by_working(polynomial, size)))
    if form == "C":
        return tuple(comb(size, failed) - count for failed, count in enumerate(reversed(counts)))
    return counts if form == "N" else counts[::-1]


class PreciseComplex(Stored, mpmath.mpc):  # type: ignore[misc]
    """An mpc that prints all the digits that were asked for, whatever mpmath's precision is."""

    sides: tuple[Any, Any]

    def __str__(self) -> str:
        real, imaginary = map(str, self.sides)
        return f"({real} {'-' if imaginary[0] == '-' else '+'} {imaginary.lstrip('-')}j)"

    def __repr__(self) -> str:
        return "mpc(real='{}', imag='{}')".format(*self.sides)


def precise_complex(sides: tuple[Any, Any]) -> PreciseComplex:
    number: PreciseComplex = object.__new__(PreciseComplex)
    number._mpc_, number.sides = tuple(side._mpf_ for side in sides), sides
    return number


def _parts_of_roots(factor: Any) -> list[arb]:
    """The real and the imaginary part of each root of a square-free polynomial, in turn."""
    found = [root for root, _ in factor.complex_roots()]
    # No precision shows that a real part is 0, so the roots i y are counted: y is a real root of both parts of f(i y).
    turned = [c * (-1) ** (power // 2) for power, c in enumerate(factor.coeffs())]
    even, odd = (flint.fmpz_poly([c * (power % 2 == rest) for power, c in enumerate(turned)]) for rest in (0, 1))
    common: Any = even.gcd(odd)
    on_axis = sum(root.imag.is_zero() for root, _ in common.complex_roots())
    is_settled = on_axis == sum(root.real.contains(0) for root in found)
    return [part for z in found for part in (arb(0) if is_settled and z.real.contains(0) else z.real, z.imag)]


def roots(structure: Structure, digits: int) -> tuple[Any, ...]:
    domain, polynomial = Domain.of([], read_digits(digits)), structure.logic.polynomial
    if not polynomial:
        raise ModelError(
            "This system never works, so its reliability is 0 and every p is a root.",
            advice="If it is a network, check that its terminals are connected.",
        )
    zeros, rest = _without_zeros(polynomial)
    found = [(domain.of_ball(arb(0)),) * 2] * zeros
    for factor, power in rest.factor_squarefree()[1]:
        check_exact_work(factor.degree() ** 2 * (factor.degree() * factor.height_bits() + 50 * domain.bits))
        with busy("Isolating the roots"):
            parts = list(map(domain.of_ball, certain(lambda own=factor: _parts_of_roots(own), domain.bits + 4)))  # type: ignore[misc]
        found += list(zip(parts[::2], parts[1::2], strict=True)) * power
    return tuple(precise_complex(sides) if sides[1] else sides[0] for sides in sorted(found))
