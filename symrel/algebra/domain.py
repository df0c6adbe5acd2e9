"""The kind of a result. It is found once from the inputs, and then converts, computes and finishes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import mpmath
import numpy as np
import sympy
from flint import arb
from numpy.typing import NDArray

from symrel.algebra.arithmetic import BALLS, FORMULAS, RATIONALS, Arithmetic, expanding, floating
from symrel.algebra.balls import certain_ball, is_proved_zero, rounded_float, to_float, to_mpf
from symrel.algebra.numbers import Number, bits_for, read_digits, to_sympy
from symrel.algebra.polynomials import cancelled
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS, certain, users_bits, working_precision
from symrel.errors import ModelError, listed
from symrel.progress import track


class Kind(IntEnum):
    """In a mixture the highest wins, and symbols win over all."""

    EXACT = 0
    MPF = 1
    FLOAT = 2
    SYMPY_FLOAT = 3
    ARRAY = 4


class Quotient(NamedTuple):
    """A result that the domain divides out itself, since its two sides may cancel or underflow.

    0/0 comes back as NaN, and anything else over 0 as infinity.
    """

    top: Any
    bottom: Any


Work: TypeAlias = Callable[[Arithmetic], Sequence[Any]]

_KIND_OF_TYPE = ((np.ndarray, Kind.ARRAY), (float, Kind.FLOAT), (mpmath.mpf, Kind.MPF))
_UNDERFLOW = 1e-290
_HARMLESS_DIVISOR = 1e-8  # what has underflowed is still negligible when divided by this


@dataclass(frozen=True)
class Domain:
    """What some inputs call for: a formula in ``symbols``, or else numbers of one kind with so many ``bits``.

    Integers, fractions, decimals and irrational numbers such as log(2) are exact. A sympy Float gives a sympy
    Float of its precision; inside a formula with symbols, one of 53 bits is how sympy holds a Python float.
    """

    kind: Kind = Kind.EXACT
    bits: int = FLOAT_BITS
    symbols: frozenset[sympy.Expr] = frozenset()
    formulas: tuple[sympy.Expr, ...] = ()  # the inputs that are neither rational nor rounded
    shape: tuple[int, ...] = ()

    @classmethod
    def of(cls, values: Iterable[Any], digits: int | None = None, symbols: Iterable[sympy.Expr] = ()) -> Domain:
        """The domain of some results of ``read_number`` and other domains. ``digits`` asks for mpf."""
        given, found, formulas = list(values), set(symbols), dict[sympy.Expr, None]()
        types = set(map(type, given))
        kinds = {kind for base, kind in _KIND_OF_TYPE for own in types if issubclass(own, base)}
        precisions, shapes = [], set()
        for value in given if not types <= {float, Fraction, int} else ():
            if isinstance(value, Domain):
                kinds.add(value.kind)
                precisions += [value.bits] * (value.kind is Kind.SYMPY_FLOAT)
                found |= value.symbols
                formulas.update(dict.fromkeys(value.formulas))
                shapes.add(value.shape)
            elif isinstance(value, np.ndarray):
                shapes.add(value.shape)
            elif isinstance(value, sympy.Expr) and not value.is_Rational and value not in formulas:
                own = value.free_symbols
                for number in () if value.is_Symbol else value.atoms(sympy.Float):
                    kinds.add(Kind.FLOAT if own and number._prec <= FLOAT_BITS else Kind.SYMPY_FLOAT)
                    precisions.append(number._prec)
                found |= own
                formulas.update({} if value.is_Number else {value: None})
        kind = max(kinds, default=Kind.EXACT)
        if found and (digits is not None or kind is Kind.ARRAY):
            need = "Arrays and symbols cannot be mixed: an array" if digits is None else "digits="
            cause = f"{need} needs numbers for all parameters, and there is none for {_listed(found)}."
            raise ModelError(cause, advice="Give single numbers in place of the symbols.")
        if digits is not None:
            if kind is Kind.ARRAY:
                raise ModelError(
                    "digits= applies to single numbers, not to arrays.", advice="Evaluate each point separately."
                )
            kind, bits = Kind.MPF, bits_for(read_digits(digits))
        elif kind is Kind.SYMPY_FLOAT:
            bits = max(precisions)
        else:
            bits = FLOAT_BITS if kind >= Kind.FLOAT else max(users_bits(), FLOAT_BITS)
        try:
            return cls(kind, bits, frozenset(found), tuple(formulas), np.broadcast_shapes(*shapes) if shapes else ())
        except ValueError:
            raise ModelError(f"Arrays must have the same shape, not {sorted(shapes - {()})}.") from None

    @property
    def is_symbolic(self) -> bool:
        return bool(self.symbols)

    @property
    def is_exact(self) -> bool:
        """Whether it holds exact numbers, rational or not."""
        return self.kind is Kind.EXACT and not self.symbols

    @property
    def is_formula(self) -> bool:
        """Whether results are exact sympy expressions, with or without symbols."""
        return self.kind is Kind.EXACT or bool(self.symbols)

    @property
    def is_rational(self) -> bool:
        return self.is_exact and not self.formulas

    @property
    def is_float(self) -> bool:
        return self.kind is Kind.FLOAT and not self.symbols

    @property
    def is_array(self) -> bool:
        return self.kind is Kind.ARRAY

    @property
    def in_floats(self) -> bool:
        return self.is_float or self.is_array

    @property
    def is_precise(self) -> bool:
        """Whether every digit of a result is made certain."""
        return not (self.is_formula or self.in_floats)

    @property
    def floats_suffice(self) -> bool:
        """Whether a numerical method may work in floats."""
        return not self.is_precise and self.bits <= FLOAT_BITS

    @property
    def kind_alone(self) -> Domain:
        """What a model keeps of the numbers that it was built from."""
        return Domain(self.kind, self.bits)

    def with_digits(self, digits: int | None) -> Domain:
        return self if digits is None else Domain.of([self], digits)

    def numeric(self, digits: int | None = None) -> Domain:
        """For a question that asks for a rounded value: exact numbers give floats."""
        if self.symbols:
            raise ModelError(
                f"Numbers are needed here, but the probabilities contain {_listed(self.symbols)}.",
                advice="A value needs numbers; for a formula, use reliability().",
            )
        return Domain.of([self, 0.0] if self.is_exact else [self], digits)

    def finer(self, bits: int) -> Domain:
        """With guard bits, for the terms of a difference."""
        return replace(self, bits=self.bits + bits)

    def of_ball(self, ball: arb, rounding: int = 0) -> Number:
        """A ball as a result; an exact input whose answer has no closed form gets an mpf."""
        if self.in_floats:
            return rounded_float(ball, rounding)
        found = to_mpf(ball, self.bits, rounding)
        return sympy.Float(found, precision=self.bits) if self.kind is Kind.SYMPY_FLOAT else found

    def finish(self, value: Any, rounding: int = 0) -> Number:
        """An exact value as a result. One that holds a sympy Float was found numerically."""
        if isinstance(value, np.ndarray) or value is sympy.oo or value is sympy.S.NegativeInfinity:
            return value
        if self.is_symbolic or (self.is_exact and not (isinstance(value, sympy.Expr) and value.has(sympy.Float))):
            return to_sympy(value)
        if self.in_floats and not rounding:
            return to_float(value)
        return self.of_ball(certain_ball(value, self.bits + 4), rounding)

    def compute(self, work: Work, *, subtracts: bool = False, expand: bool = True) -> list[Any]:
        """Run ``work`` in the arithmetic that suits the inputs, and finish the elements that it returns.

        Floats serve for work that only adds and multiplies. Work that ``subtracts`` runs in balls, and so does
        each point at which floats gave NaN. Without ``expand``, formulas stay as the work wrote them.
        """
        if self.is_formula:
            arithmetic = self._exactly(expand)
            return [_exact_result(arithmetic, element) for element in work(arithmetic)]
        if self.is_precise or (subtracts and 0 not in self.shape):
            return self.in_balls(work, expand=expand)[0]
        arithmetic = floating(self.shape)
        found = [arithmetic.result(_float_result(element)) for element in work(arithmetic)]
        doubtful = np.isnan(found).any(axis=0)
        if not doubtful.any():
            return found
        better = self.in_balls(work, where=doubtful, expand=expand)[0]
        return [np.where(doubtful, *pair) for pair in zip(better, found, strict=True)] if self.shape else better

    def in_balls(
        self, work: Work, roundings: Sequence[int] = (0,), *, where: Any = True, expand: bool = True
    ) -> list[list[Any]]:
        """The results with every digit certain, once for each rounding: -1 is down, 0 the nearest and 1 up.

        Of arrays, only the points ``where`` says are computed.
        """
        if not self.shape:
            balls = self._certain(work, None, expand)
            return [[self.of_ball(ball, rounding) for ball in balls] for rounding in roundings]
        points = [tuple(point) for point in np.argwhere(np.broadcast_to(where, self.shape)).tolist()]
        found: Any = np.zeros((len(roundings), 0))
        for point in track(points, "Evaluating precisely"):
            balls = self._certain(work, point, expand)
            found = found if found.size else np.zeros((len(roundings), len(balls), *self.shape))
            found[:, :, *point] = [[self.of_ball(ball, rounding) for ball in balls] for rounding in roundings]
        return [list(rows) for rows in found]

    def _exactly(self, expand: bool) -> Arithmetic:
        return RATIONALS if not self.formulas else expanding(self.formulas) if expand else FORMULAS

    def _certain(self, work: Work, point: tuple[int, ...] | None, expand: bool) -> list[arb]:
        widths: list[int] = []

        def sides(arithmetic: Arithmetic) -> list[Any]:
            elements = work(replace(arithmetic, shape=self.shape, point=point))
            groups = [element if isinstance(element, Quotient) else (element,) for element in elements]
            widths[:] = map(len, groups)
            return [side for group in groups for side in group]

        def are_zero() -> list[bool]:
            exactly = self._exactly(expand)
            return [is_proved_zero(exactly.result(side)) for side in sides(exactly)]

        balls = iter(certain(lambda: list(map(arb, sides(BALLS))), self.bits + 4, are_zero))
        with working_precision(self.bits + GUARD_BITS):
            return [next(balls) if width == 1 else _ball_quotient(next(balls), next(balls)) for width in widths]


def _listed(symbols: Iterable[sympy.Expr]) -> str:
    return listed(sorted(symbols, key=str))


def _exact_result(arithmetic: Arithmetic, element: Any) -> sympy.Expr:
    if not isinstance(element, Quotient):
        return arithmetic.result(element)
    top, bottom = map(arithmetic.result, cancelled(*element))
    return top / bottom if bottom != 0 else sympy.nan if top == 0 else sympy.oo


def _float_result(element: Any) -> Any:
    if not isinstance(element, Quotient):
        return element
    top, bottom = map(abs, element)
    is_sure = (bottom > _UNDERFLOW) & ((top > _UNDERFLOW) | (bottom > _HARMLESS_DIVISOR))
    if not isinstance(is_sure, np.ndarray):
        return element.top / element.bottom if is_sure else math.nan
    return np.divide(*element, out=np.full(is_sure.shape, np.nan), where=is_sure)


def _ball_quotient(top: arb, bottom: arb) -> arb:
    return top / bottom if not bottom.is_zero() else arb.nan() if top.is_zero() else arb.pos_inf()


class UndefinedError(ModelError):
    """The question conditions on something that cannot happen."""


def pointwise(function: Callable[..., Any], *arrays: Any) -> NDArray[np.float64]:
    """Apply a function of single numbers to arrays. Where it has no value, the result is NaN."""

    def at(*point: Any) -> float:
        try:
            return to_float(function(*map(to_float, point)))
        except UndefinedError:
            return math.nan

    with np.errstate(all="ignore"):
        return np.asarray(np.vectorize(at, otypes=[float])(*arrays))


def joint_kind(domains: Iterable[Domain]) -> Domain:
    return Domain.of(domains).kind_alone
