"""Formulas in time as FLINT balls, and answers in the kind of their input."""

from __future__ import annotations

import math
import operator
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import flint
import mpmath
import numpy as np
import sympy
from flint import arb
from sympy.core.function import AppliedUndef

from symrel.analysis.arithmetic import kind_of
from symrel.errors import ModelError, listed, shown
from symrel.lifetimes._quadrature import GUARD_BITS, integrate, quadrature
from symrel.notation.numbers import bits_for, exact, read_digits, read_number, to_ball, to_mpf, to_sympy

T = sympy.Symbol("_time", real=True)  # time inside the package, whatever the user calls it
Function = Callable[[Any], Any]
FLOAT_BITS = 53

_METHODS = {"exp", "log", "erf", "erfc", "gamma", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "floor"}
_OPERATIONS: dict[Any, Callable[..., Any]] = {
    sympy.Add: lambda *terms: reduce(operator.add, terms),
    sympy.Mul: lambda *factors: reduce(operator.mul, factors),
    sympy.Pow: operator.pow,
    sympy.Abs: abs,
    sympy.Min: lambda *values: reduce(arb.min, values),
    sympy.Max: lambda *values: reduce(arb.max, values),
    sympy.uppergamma: lambda order, x: x.gamma_upper(order),
    sympy.lowergamma: lambda order, x: x.gamma_lower(order),
    sympy.Lt: lambda a, b: a.mid() < b.mid(),
    sympy.Le: lambda a, b: a.mid() <= b.mid(),
    sympy.Gt: lambda a, b: a.mid() > b.mid(),
    sympy.Ge: lambda a, b: a.mid() >= b.mid(),
    sympy.And: lambda *truths: all(truths),
    sympy.Or: lambda *truths: any(truths),
}


def compiled(formula: Any, variable: Any = T) -> Function:
    """A formula in one variable as a function of balls. No text is generated or run."""
    function = _compiled(formula, variable)
    if formula.is_Rational or formula.has(variable):
        return function
    at_precision = lru_cache(maxsize=4)(lambda precision: function(arb(0)))
    return lambda x: at_precision(flint.ctx.prec)


def _compiled(formula: Any, variable: Any) -> Function:
    if formula == variable:
        return lambda x: x
    if formula is sympy.true or formula is sympy.false:
        return lambda x: bool(formula)
    if formula.is_Rational:
        number = flint.fmpq(formula.p, formula.q)
        return lambda x: arb(number)
    if formula.is_Atom:
        return lambda x: to_ball(formula)
    if isinstance(formula, sympy.Integral):
        return _integral(formula, variable)
    if isinstance(formula, sympy.Piecewise):
        cases = [[compiled(part, variable) for part in case] for case in formula.args]
        return lambda x: next((value(x) for value, applies in cases if applies(x)), arb.nan())
    operation = _operation(formula)
    if operation is None:
        return lambda x: _by_sympy(formula, variable, x)
    parts = [compiled(argument, variable) for argument in formula.args]
    return lambda x: operation(*[part(x) for part in parts])


def _operation(formula: Any) -> Callable[..., Any] | None:
    name = type(formula).__name__
    if name == "power":  # model files hold their Weibull laws in this function
        return operator.pow
    return getattr(arb, name) if name in _METHODS else _OPERATIONS.get(type(formula))


def is_certified(formula: Any) -> bool:
    """Whether the balls of a formula are proved to hold its value."""
    return all(part.is_Atom or _operation(part) for part in sympy.preorder_traversal(formula))


def _by_sympy(formula: Any, variable: Any, x: Any) -> Any:
    if abs(x) > 2**200:  # mpmath's special functions may never return from there
        return arb.nan()
    value = formula.xreplace({variable: as_float(x)}).evalf(flint.ctx.prec // 3 + 5)
    if value.is_Relational or value is sympy.true or value is sympy.false:
        return bool(value)
    return _roughly(to_ball(sympy.re(value)), flint.ctx.prec - 8) if value.is_finite else arb.nan()


def _roughly(ball: Any, bits: int) -> Any:
    return ball * arb(1, arb(2) ** -bits)


def _integral(formula: Any, variable: Any) -> Function:
    """An integral up to the variable, or from it on, starts from the nearest value that is already known."""
    ((inner, lower, upper),) = formula.limits
    height, start = compiled(formula.function, inner), compiled(lower, variable)
    stop = None if upper is sympy.oo else compiled(upper, variable)
    is_tail, known_by_precision = lower == variable and stop is None, defaultdict[int, list[Any]](list)

    def value(x: Any) -> Any:
        origin, bits = start(x), max(flint.ctx.prec - GUARD_BITS + 8, FLOAT_BITS)
        length = None if stop is None else stop(x) - origin
        if length is not None and not length > 0:
            return arb(0)
        if length is not None and not abs(height(origin + length / 2)) * length < 2**40:
            return arb.nan()  # a cumulative hazard far beyond any life, which would take long to resolve
        remembers = (is_tail or upper == variable) and x > 0
        known, place = known_by_precision[flint.ctx.prec], x.log().mid() * (-1 if is_tail else 1)
        before = bisect(known, place, key=operator.itemgetter(0)) if remembers else 0
        if before and place - known[before - 1][0] < 16:
            near, found = known[before - 1]
            ends = (-place, -near) if is_tail else (near, place)
            found += quadrature(bits).between(lambda times: [height(time) for time in times], *ends, found)
        else:
            found = integrate(lambda times: [height(origin + time) for time in times], bits, length)
        if remembers:
            known.insert(before, (place, found))
        return _roughly(found, bits)

    return value


def certain(work: Callable[[], Any], bits: int) -> Any:
    """Raise the precision until a ball has so many bits right. One that keeps holding 0 is 0."""
    precision = bits + GUARD_BITS
    while True:
        with flint.ctx.workprec(precision):
            ball = work()
        if ball.is_finite() and (ball.is_exact() or ball.rel_accuracy_bits() > bits):
            return ball
        if precision > 4 * bits + 2000:
            return arb(0) if ball.is_finite() and ball.contains(0) else ball
        precision *= 2


def as_float(ball: Any) -> Any:
    """A ball's midpoint as a sympy Float, in which approximate values travel beside exact ones."""
    if not ball.mid().is_finite():
        return sympy.nan if ball.mid().is_nan() else sympy.oo
    bits = max(ball.mid().bits(), flint.ctx.prec)
    return sympy.Float(to_mpf(ball, bits), precision=bits) if ball.mid() != 0 else sympy.Float(0)


def parameters(formulas: Iterable[Any]) -> frozenset[Any]:
    """The symbols and undefined functions that keep formulas from being numbers."""
    return frozenset().union(*(formula.free_symbols | formula.atoms(AppliedUndef) for formula in formulas)) - {T}


def is_wild(exponent: Any) -> bool:
    """Whether sympy would factor for ever to raise a number to this power, as in 8760**1.2345678."""
    return bool(exponent.is_Rational and exponent.q > 1 and max(abs(exponent.p), exponent.q) > 500)


def tamed(exponent: Any, digits: int = 15) -> Any:
    return sympy.Float(exponent, digits) if is_wild(exponent) else exponent


def read_value(value: Any, what: str) -> tuple[Any, str]:
    """An exact sympy value, and the kind of the input: a float stands for its shortest decimal."""
    number = read_number(value, what)
    if isinstance(number, np.ndarray):
        raise ModelError(f"{what} must be one number or a formula, not an array.")
    if not isinstance(number, sympy.Expr):
        return to_sympy(number), kind_of([number])
    floats = {found: to_sympy(exact(found)) for found in number.atoms(sympy.Float)}
    kept = {power.exp for power in number.atoms(sympy.Pow) if is_wild(floats.get(power.exp, sympy.S.One))}
    return number.xreplace({old: new for old, new in floats.items() if old not in kept}), "float" if floats else "exact"


def read_positive(value: Any, what: str, or_zero: bool = False) -> tuple[Any, str]:
    number, kind = read_value(value, what)
    if number.is_negative:
        raise ModelError(f"{what} must not be negative, and {shown(number if kind == 'exact' else value)} is.")
    if number.is_zero and not or_zero:
        raise ModelError(f"{what} must be positive, not 0.")
    return number, kind


def read_parameter(value: Any, what: str, or_zero: bool = False) -> tuple[Any, str]:
    number, kind = read_positive(value, what, or_zero)
    if any(symbol.name == "t" for symbol in number.free_symbols):
        raise ModelError(
            f"{what} must not depend on the time t, and {shown(value)} does. For a rate that changes with age, "
            "use Lifetime(hazard=...)."
        )
    return number, kind


def read_times(value: Any, what: str = "The time", signed: bool = False) -> tuple[Any, str]:
    """As ``read_positive``, but an array of floats passes as it is."""
    if isinstance(value, list | tuple | range):
        raise ModelError(
            f"{what} must be one value, not {shown(value)}. For the points of a curve, pass a numpy array."
        )
    number = read_number(value, what)
    if not isinstance(number, np.ndarray):
        return read_value(value, what) if signed else read_positive(value, what, or_zero=True)
    if not signed and np.any(number < 0):
        raise ModelError(f"{what} must not be negative, and {shown(float(number.min()))} is.")
    return number, "array"


def read_endless(value: Any) -> str | None:
    """The kind of an infinite time; None for any other."""
    if isinstance(value, float | mpmath.mpf) and value == math.inf:
        return "float" if isinstance(value, float) else "mpf"
    return "exact" if value is sympy.oo else None


def joint_kind(kinds: Iterable[str]) -> str:
    return min(kinds, key=("array", "float", "mpf", "exact").index, default="exact")


@dataclass(frozen=True)
class Wanted:
    """The form that an answer should take, given the inputs and the digits asked for."""

    kind: str  # "symbolic", "array", "float", "mpf" or "exact"
    bits: int

    @classmethod
    def of(cls, kinds: Iterable[str], symbols: Iterable[Any], digits: int | None) -> Wanted:
        kind, symbols = joint_kind(kinds), sorted(symbols, key=str)
        if symbols and (digits is not None or kind == "array"):
            need = "An array of times" if digits is None else "digits="
            raise ModelError(f"{need} needs numbers for all parameters, and there is none for {listed(symbols)}.")
        if digits is None:
            return cls(
                "symbolic" if symbols else kind, max(mpmath.mp.prec, FLOAT_BITS) if kind != "float" else FLOAT_BITS
            )
        if kind == "array":
            raise ModelError("digits= works on single numbers, not on arrays. Ask for each point on its own.")
        return cls("mpf", bits_for(read_digits(digits)))

    @property
    def is_formula(self) -> bool:
        return self.kind in ("symbolic", "exact")

    def finish(self, value: Any) -> Any:
        """Convert a sympy value. One that holds a Float had no closed form, and becomes an mpf."""
        if self.kind == "symbolic" or value in (sympy.oo, -sympy.oo):
            return value
        if self.kind == "exact" and not value.has(sympy.Float):
            return value
        return self.number(certain(lambda: to_ball(value), self.bits))

    def number(self, ball: Any) -> Any:
        if self.kind in ("float", "array"):
            return float(ball.mid())
        return to_mpf(ball, self.bits) if ball.mid().is_finite() else mpmath.mpf(float(ball.mid()))


def pointwise(function: Callable[..., Any], *arrays: Any) -> Any:
    """Apply a function of single numbers to arrays. Where it has no value, the result is nan."""

    def at(*point: float) -> float:
        try:
            return float(function(*map(float, point)))
        except UndefinedError:
            return math.nan

    return np.vectorize(at, otypes=[float])(*arrays)


class UndefinedError(ModelError):
    """The question conditions on something that cannot happen."""


def balls_of(values: Sequence[Any]) -> list[Any]:
    return [to_ball(value) for value in values if value.is_finite]
