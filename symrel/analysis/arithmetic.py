"""Choosing the ring that suits the users' numbers, so that a result has the kind of its input."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import flint
import mpmath
import numpy as np
import sympy

from symrel import limits
from symrel.engine.rings import Balls, Chance, Floats, Polynomials, Rationals, Ring
from symrel.errors import ModelError, shown
from symrel.notation.numbers import bits_for, read_digits, to_ball, to_fmpq, to_mpf, to_sympy

_NEAR_ONE = 0.99


class Rounded(float):
    """A float that remembers its exact value, so that its complement keeps its digits too."""

    def __init__(self, exact: Any) -> None:
        self.exact = exact


@dataclass(frozen=True)
class Arithmetic:
    """A ring, with the ways into it (from ``read_number``) and out of it."""

    kind: str  # "symbolic", "array", "float", "mpf" or "exact"
    ring: Ring
    number: Callable[[Any], Any]
    result: Callable[[Any], Any]

    def chance(self, value: Any, is_failure: bool = False) -> Chance:
        """Return (q, p), given one of them."""
        if type(value) is float and value <= _NEAR_ONE and self.kind == "float":
            return (value, 1 - value) if is_failure else (1 - value, value)
        value = value.exact if isinstance(value, Rounded) else value
        given = self.number(value)
        if self.kind == "symbolic" or self.kind == "exact" or isinstance(value, np.ndarray):
            rest = self.ring.one - given
        elif isinstance(value, float) and self.kind != "mpf":  # 0.999999 is a millionth short of 1
            rest = self.number(float(1 - Decimal(repr(value))) if value > _NEAR_ONE else 1 - value)
        elif isinstance(value, mpmath.mpf):
            rest = self.number(mpmath.fsub(1, value, prec=max(mpmath.mp.prec, flint.ctx.prec)))
        else:
            rest = self.number(1 - to_sympy(value) if not isinstance(value, Fraction) else 1 - value)
        return (given, rest) if is_failure else (rest, given)


def kind_of(values: Iterable[Any]) -> str:
    """In a mixture, the first of symbolic, array, float, mpf and exact wins."""
    types = set(map(type, values))
    for kind, wanted in (
        ("symbolic", sympy.Basic),
        ("array", np.ndarray),
        ("float", float),
        ("mpf", mpmath.mpf),
    ):
        if any(issubclass(found, wanted) for found in types):
            return kind
    return "exact"


def compute(
    values: Sequence[Any],
    work: Callable[[Arithmetic], Sequence[Any]],
    digits: int | None = None,
    kind: str | None = None,
    expand: bool = True,
) -> list[Any]:
    """Run ``work`` in the arithmetic that suits these values, and convert the ring elements that it returns.

    With ``digits`` the results are mpf, and the precision rises until every digit is certain. Symbolic
    results are expanded polynomials in the values, or without ``expand`` whatever the work wrote.
    """
    kind = kind or kind_of(values)
    if digits is not None or kind == "mpf":
        return _certified(work, mpmath.mp.prec if digits is None else bits_for(read_digits(digits)))
    if kind == "exact":
        arithmetic = Arithmetic(kind, Rationals(), to_fmpq, to_sympy)
    elif kind == "symbolic":
        if any(isinstance(value, np.ndarray) for value in values):
            raise ModelError("Arrays and symbols cannot be mixed. Give a number in place of each symbol.")
        if all(value.is_Float for value in values if isinstance(value, sympy.Basic)):
            bits = max(value._prec for value in values if isinstance(value, sympy.Basic))
            return [sympy.Float(found, precision=bits) for found in _certified(work, bits)]
        plain = Arithmetic(kind, Ring(sympy.Integer(1)), to_sympy, to_sympy)
        arithmetic = _expanding(values) if expand else plain
    else:
        arithmetic = _floating(values)
    return [arithmetic.result(found) for found in work(arithmetic)]


def _as_float(value: Any) -> Any:
    if isinstance(value, sympy.Expr) and not value.is_number:
        raise ModelError(f"A number is needed here, and {shown(value)} is not one.")
    return value if isinstance(value, np.ndarray) else float(value)


def _floating(values: Sequence[Any]) -> Arithmetic:
    shapes = {value.shape for value in values if isinstance(value, np.ndarray)}
    if not shapes:
        return Arithmetic("float", Floats(), _as_float, float)
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise ModelError(f"Arrays of probabilities must have the same shape, not {sorted(shapes)}.") from None

    def spread(value: Any) -> Any:
        return np.broadcast_to(_as_float(value), shape)

    return Arithmetic("array", Floats(shape), spread, lambda found: np.array(spread(found)))


def _certified(work: Callable[[Arithmetic], Sequence[Any]], bits: int) -> list[Any]:
    precision = bits + 64
    while True:
        with flint.ctx.workprec(precision):
            balls = [flint.arb(found) for found in work(Arithmetic("mpf", Balls(), to_ball, lambda ball: ball))]
        # A ball that still holds 0 at many times the precision comes from a difference of equal terms.
        hopeless = precision > 16 * bits + 4096
        if hopeless or all(ball.is_exact() or ball.rel_accuracy_bits() > bits for ball in balls):
            return [to_mpf(flint.arb(0) if ball.contains(0) else ball, bits) for ball in balls]
        precision *= 2


def _expanding(values: Sequence[Any]) -> Arithmetic:
    """Polynomials in the one symbol if the values are such; otherwise each distinct value is a variable."""
    atoms = list(dict.fromkeys(v for v in values if isinstance(v, sympy.Basic) and not v.is_Number))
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
            return Arithmetic("symbolic", ring, _lookup(known, ring), lambda found: expression(found, symbol))
    if len(atoms) == 1:
        ring = Polynomials(flint.fmpq_poly([1]))
        number = _lookup({atoms[0]: flint.fmpq_poly([0, 1])}, ring)
        return Arithmetic("symbolic", ring, number, lambda found: expression(found, atoms[0]))
    context = flint.fmpq_mpoly_ctx.get(("x", len(atoms)))
    ring = Multivariate(context.constant(1))
    number = _lookup(dict(zip(atoms, context.gens(), strict=True)), ring)
    return Arithmetic("symbolic", ring, number, lambda found: multivariate_expression(found * ring.one, atoms))


class Multivariate(Ring):
    """FLINT polynomials in several variables, whose number of terms is watched."""

    def watched(self, value: Any) -> Any:
        check_formula_size(4 * len(value))
        return value

    def product(self, a: Any, b: Any) -> Any:
        dense = np.prod(np.array([a.degrees(), b.degrees()], dtype=float).clip(0).sum(axis=0) + 1)
        check_formula_size(min(len(a) * len(b), dense))
        return a * b


def _lookup(known: dict[Any, Any], ring: Ring) -> Callable[[Any], Any]:
    def number(value: Any) -> Any:
        return known[value] if isinstance(value, sympy.Basic) and not value.is_Number else ring.one * to_fmpq(value)

    return number


def check_formula_size(symbols: float) -> None:
    instead = "Give numbers in place of the symbols, or the same symbol to all components."
    limits._check("formula_size", symbols, "The number of symbols in this formula", instead)


def expression(polynomial: Any, variable: Any) -> Any:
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
