"""Answers to yes-or-no questions, and the exact numbers that come with them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import flint
import sympy

from symrel.algebra import Result, Table, bits_for, certain_ball, expression, p, read_digits, to_mpf, to_sympy
from symrel.caching import cached_property
from symrel.engine.arithmetic import Root, real_roots_below
from symrel.errors import SymrelError

Coefficients = tuple[Any, ...]


def packed(polynomial: Any) -> Coefficients:
    """A FLINT polynomial in a form that is hashable and pickles."""
    return tuple(to_sympy(c) for c in flint.fmpq_poly(polynomial).coeffs())


def unpacked(coefficients: Coefficients) -> Any:
    return flint.fmpq_poly([flint.fmpq(c.p, c.q) for c in coefficients])


@dataclass(frozen=True, repr=False)
class Verdict(Result):
    """A yes or a no, with its reason. ``holds`` is None if undecided, and then ``bool()`` raises.

    Where the question is the sign of a polynomial on (0, 1), ``polynomial`` is that one, and ``witness``
    is a rational p at which it is negative.

    >>> import symrel as sr
    >>> verdict = sr.bridge().preserves_ifr()
    >>> bool(verdict), verdict.polynomial.subs(sr.p, verdict.witness) < 0
    (False, True)
    """

    holds: bool | None
    reason: str
    witness: Any = None
    _coefficients: Coefficients | None = None

    def __bool__(self) -> bool:
        if self.holds is None:
            raise SymrelError("The question is undecided, so the verdict has no truth value.", advice=f"{self.reason}")
        return self.holds

    @cached_property
    def polynomial(self) -> Any:
        """The polynomial whose sign on (0, 1) decides the question, if there is one."""
        return None if self._coefficients is None else expression(unpacked(self._coefficients), p)

    @property
    def _word(self) -> str:
        return {True: "yes", False: "no", None: "undecided"}[self.holds]

    def _table(self) -> Table:
        return Table((), [(self._word, self.reason)])

    def __str__(self) -> str:
        return f"{self._word}: {self.reason}"


def root_value(root: Root, digits: int | None = None) -> Any:
    """A root as an mpf with so many digits, or exactly: a rational, a radical or a CRootOf."""
    if digits is not None:
        bits = bits_for(read_digits(digits))
        return to_mpf(certain_ball(root.refined(bits).low, bits), bits)
    minimal = root.minimal_polynomial()
    coefficients = [int(c) for c in minimal.coeffs()]
    if minimal.degree() == 1:
        return sympy.Rational(-coefficients[0], coefficients[1])
    index = real_roots_below(minimal, root)
    if minimal.degree() == 2:
        c, b, a = coefficients if coefficients[2] > 0 else [-c for c in coefficients]
        return (-b + (2 * index - 1) * sympy.sqrt(b * b - 4 * a * c)) / (2 * a)
    # It is irreducible, so the public constructor would only spend time on factoring it again.
    return sympy.CRootOf._new(sympy.PurePoly(coefficients[::-1], sympy.Symbol("x")), index)
