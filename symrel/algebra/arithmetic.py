"""The rings that users' numbers are computed in, with the ways in and out. A ``Domain`` chooses among them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

import flint
import mpmath
import numpy as np
import sympy
from flint import arb

from symrel.algebra.balls import to_ball, to_float
from symrel.algebra.numbers import Number, exact, to_fmpq, to_sympy
from symrel.algebra.polynomials import Multivariate, expression, multivariate_expression
from symrel.engine.arithmetic import GUARD_BITS, Balls, Floats, Pmf, Polynomials, Rationals, Ring

_NEAR_ONE = 0.99


@dataclass(frozen=True)
class Arithmetic:
    """A ring, with the ways into it (from ``read_number``) and out of it.

    With a ``point``, it computes at that one point of arrays that have a common ``shape``.
    """

    ring: Ring
    convert: Callable[[Any], Any]
    result: Callable[[Any], Any] = lambda element: element
    shape: tuple[int, ...] = ()
    point: tuple[int, ...] | None = None

    def chosen(self, value: Number) -> Number:
        if self.point is None or not isinstance(value, np.ndarray):
            return value
        return float(np.broadcast_to(value, self.shape)[self.point])

    def number(self, value: Number) -> Any:
        return self.convert(self.chosen(value))

    def pmf(self, value: Number, is_failure: bool = False) -> Pmf:
        """Return (q, p), given one of them. Each keeps its digits, however near 1 the other is."""
        if type(value) is float and value <= _NEAR_ONE and type(self.ring.one) is float:
            return (value, 1 - value) if is_failure else (1 - value, value)
        given = self.number(value)
        subtracts = self.ring.exact or (isinstance(given, arb) and given < _NEAR_ONE)
        rest = self.ring.one - given if subtracts else self.convert(complement(self.chosen(value)))
        return (given, rest) if is_failure else (rest, given)


def complement(value: Number) -> Any:
    """1 - value. A float means its shortest decimal, so 0.999999 is a millionth short of 1."""
    if isinstance(value, np.ndarray):
        rest, near = 1 - value, value > _NEAR_ONE
        rest[near] = [float(1 - Decimal(repr(own))) for own in value[near].tolist()]
        return rest
    if isinstance(value, mpmath.mpf):
        return mpmath.fsub(1, value, prec=flint.ctx.prec + value._mpf_[3] + GUARD_BITS)
    return 1 - (exact(value) if isinstance(value, float | sympy.Float) else value)


class Formulas(Ring):
    """sympy expressions, left as they are written."""

    def __init__(self) -> None:
        super().__init__(sympy.S.One)


RATIONALS = Arithmetic(Rationals(), to_fmpq, to_sympy)
FORMULAS = Arithmetic(Formulas(), to_sympy, to_sympy)
BALLS = Arithmetic(Balls(), to_ball)


def floating(shape: tuple[int, ...]) -> Arithmetic:
    """Floats, or arrays of this shape."""
    of_formula = cache(to_float)  # many components of a file share one

    def number(value: Any) -> Any:
        found = of_formula(value) if isinstance(value, sympy.Basic) else value
        found = found if isinstance(found, np.ndarray) else float(found)
        return np.broadcast_to(found, shape) if shape else found

    return Arithmetic(Floats(shape), number, lambda found: np.array(number(found)) if shape else float(found))


def expanding(atoms: Sequence[sympy.Expr]) -> Arithmetic:
    """Polynomials in the one symbol if these formulas are such; otherwise each formula is a variable."""
    symbols = set().union(*(atom.free_symbols for atom in atoms))
    if len(symbols) == 1:
        (symbol,) = symbols
        polynomials: dict[Any, Any] = {
            atom: atom.as_poly(symbol) if atom.is_polynomial(symbol) else None for atom in atoms
        }
        if all(found is not None and (found.domain.is_ZZ or found.domain.is_QQ) for found in polynomials.values()):
            known = {
                atom: flint.fmpq_poly([to_fmpq(c) for c in reversed(found.all_coeffs())])
                for atom, found in polynomials.items()
            }
            ring: Ring = Polynomials(flint.fmpq_poly([1]))
            return Arithmetic(ring, _lookup(known, ring), lambda found: expression(found, symbol))
    if len(atoms) == 1:
        ring = Polynomials(flint.fmpq_poly([1]))
        number = _lookup({atoms[0]: flint.fmpq_poly([0, 1])}, ring)
        return Arithmetic(ring, number, lambda found: expression(found, atoms[0]))
    context = flint.fmpq_mpoly_ctx.get(("x", len(atoms)))
    ring = Multivariate(context.constant(1))
    number = _lookup(dict(zip(atoms, context.gens(), strict=True)), ring)
    return Arithmetic(ring, number, lambda found: multivariate_expression(found * ring.one, atoms))


def _lookup(known: dict[Any, Any], ring: Ring) -> Callable[[Any], Any]:
    def number(value: Any) -> Any:
        return known[value] if isinstance(value, sympy.Basic) and not value.is_Number else ring.one * to_fmpq(value)

    return number
