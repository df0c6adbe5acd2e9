"""Numbers and formulas as FLINT's balls, which carry a proved bound on their own error, and the way back."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import islice
from typing import Any, cast

import flint
import mpmath
import sympy
from flint import arb

from symrel.algebra.numbers import digits_for, precise, to_fmpq
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS, certain, users_bits, working_precision
from symrel.errors import ModelError, TooLargeError, shown

Variables = Mapping[sympy.Expr, Callable[[Any], arb]]  # how each takes its ball from the argument of a function
_METHODS = {
    "exp",
    "log",
    "erf",
    "erfc",
    "erfinv",
    "gamma",
    "sin",
    "cos",
    "tan",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "floor",
}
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
    sympy.Eq: lambda a, b: (a - b).mid() == 0,
    sympy.Ne: lambda a, b: (a - b).mid() != 0,
    sympy.And: lambda *truths: all(truths),
    sympy.Or: lambda *truths: any(truths),
}
_CONSTANTS = {sympy.pi: arb.pi, sympy.E: arb.const_e}
_LARGEST_DECIMAL_EXPONENT = 10_000  # in bits; a sympy Float beyond it was computed, not typed


def ball_operation(formula: sympy.Basic) -> Callable[..., Any] | None:
    """What a formula does to its arguments, as a function of balls; None if only sympy knows."""
    name = type(formula).__name__
    if name == "power":  # model files hold their Weibull distributions in this function
        return operator.pow
    return getattr(arb, name) if name in _METHODS else _OPERATIONS.get(type(formula))


def to_ball(value: Any) -> arb:
    """A number as a ball at the working precision."""
    if type(value) is float:
        return arb(to_fmpq(value))
    if isinstance(value, sympy.Expr) and not value.is_Number:
        ball = _evaluated(value, {})
        return _by_sympy(value) if ball.is_nan() and value.has(sympy.I) else ball
    if isinstance(value, mpmath.mpf) or (
        isinstance(value, sympy.Float) and abs(value._mpf_[2]) > _LARGEST_DECIMAL_EXPONENT
    ):
        sign, mantissa, exponent, _ = value._mpf_
        return arb((-int(mantissa) if sign else int(mantissa), int(exponent))) if mantissa else arb(float(value))
    return value if isinstance(value, arb) else arb(to_fmpq(value))


def ball_at_point(formula: sympy.Expr, point: Mapping[sympy.Expr, arb]) -> arb:
    """A formula in several symbols, each of which has a ball as its value."""
    return _evaluated(formula, dict(point))


def _evaluated(formula: sympy.Expr, known: dict[sympy.Expr, arb]) -> arb:
    if formula.is_Number or formula is sympy.I:
        return arb.nan() if formula is sympy.I else to_ball(formula)
    if formula not in known:
        operation = _CONSTANTS.get(formula) or ball_operation(formula)
        if operation:
            known[formula] = operation(*[_evaluated(part, known) for part in formula.args])
        else:
            values = {symbol: as_float(known[symbol]) for symbol in formula.free_symbols if symbol in known}
            known[formula] = _by_sympy(formula.xreplace(values))
    return known[formula]


def _by_sympy(formula: sympy.Expr) -> arb:
    bits = flint.ctx.prec
    approximate = formula.evalf(bits // 3 + 5, maxn=4 * bits + 1000)
    if not approximate.is_Number:
        raise ModelError(f"A number is needed here, and {shown(formula)} is not one.")
    middle = to_ball(mpmath.mp.make_mpf(sympy.Float(approximate, precision=bits + 20)._mpf_))
    return middle * arb(1, arb(2) ** -min(bits, getattr(approximate, "_prec", bits)))


def is_proved_zero(value: Any) -> bool:
    """Whether exact arithmetic shows that a number or an element of a ring is 0."""
    if not isinstance(value, sympy.Expr) or value.is_Number:
        return bool(value == 0)
    if sum(1 for _ in islice(sympy.preorder_traversal(value), 2000)) == 2000:
        raise TooLargeError("This formula is too long to be compared with 0.", "formula_size")
    return bool(sympy.expand(value.as_numer_denom()[0]).is_zero)


def certain_ball(value: Any, bits: int, *, for_floats: bool = False) -> arb:
    """One number as a ball with so many bits right."""
    return certain(lambda: [to_ball(value)], bits, lambda: [is_proved_zero(value)], for_floats=for_floats)[0]


def to_float(value: Any) -> float:
    """The nearest float. sympy's own would be rounding error where the terms of a formula cancel."""
    if isinstance(value, sympy.Expr) and not value.is_Number:
        return float(certain_ball(value, FLOAT_BITS, for_floats=True))
    if isinstance(value, Fraction | sympy.Rational | flint.fmpq):
        try:
            return int(value.numerator) / int(value.denominator)
        except OverflowError:
            return math.inf if value > 0 else -math.inf
    return float(value)


def sign_of(value: Any) -> int:
    """The sign of a number, decided exactly."""
    ball = certain_ball(value, 1)
    return int(ball > 0) - int(ball < 0)


def to_mpf(ball: arb, bits: int, rounding: int = 0) -> mpmath.mpf:
    """The middle of a ball as an mpf of so many bits; with a rounding of -1 or 1, a bound below or above it."""
    if not ball.mid().is_finite():
        return mpmath.mpf(float(ball.mid()))
    with working_precision(bits + GUARD_BITS):
        mantissa, exponent = (ball.mid, ball.upper, ball.lower)[rounding]().man_exp()
    value = mpmath.libmp.from_man_exp(int(mantissa), int(exponent), bits, "ncf"[rounding])
    return mpmath.mp.make_mpf(value) if bits == users_bits() else precise(value, digits_for(bits))


def rounded_float(ball: arb, rounding: int = 0) -> float:
    """As ``to_mpf``. A bound holds both for the float's binary value and for its shortest decimal."""
    found = float(ball.mid())
    if rounding and ball.is_finite():
        with working_precision(2 * GUARD_BITS):
            edge = (ball.upper() if rounding > 0 else -ball.lower()).mid()
            while not (arb(rounding * found) >= edge and arb(repr(rounding * found)) >= edge):
                found = math.nextafter(found, rounding * math.inf)
    return found + 0.0  # never -0.0


def as_float(ball: arb) -> sympy.Expr:
    """A ball's middle as a sympy Float, in which approximate values travel beside exact ones."""
    if not ball.mid().is_finite():
        return sympy.nan if ball.mid().is_nan() else sympy.oo
    bits = max(ball.mid().bits(), 2 * GUARD_BITS) + GUARD_BITS
    return sympy.Float(to_mpf(ball, bits), precision=bits) if ball.mid() != 0 else sympy.Float(0)


def compiled(formula: sympy.Basic, variable: sympy.Symbol, integral: Any = None) -> Callable[[arb], Any]:
    """A formula in one variable as a function of balls. No text is generated or run.

    ``integral(formula, variable)`` may give the function of an unevaluated integral.
    """
    return _compiled(formula, {variable: lambda x: x}, integral and (lambda own: integral(own, variable)))


def compiled_in(formula: sympy.Basic, variables: Sequence[sympy.Expr]) -> Callable[[Sequence[arb]], Any]:
    """A formula in several variables as a function of the sequence of their balls."""
    return _compiled(formula, {x: operator.itemgetter(place) for place, x in enumerate(variables)}, None)


def _compiled(formula: sympy.Basic, variables: Variables, integral: Any) -> Callable[[Any], Any]:
    function = _of_parts(formula, variables, integral)
    if formula.is_Rational or formula.has(*variables):
        return function
    known: dict[int, Any] = {}  # a constant, by precision
    return lambda x: known[bits] if (bits := flint.ctx.prec) in known else known.setdefault(bits, function(x))


def _of_parts(formula: sympy.Basic, variables: Variables, integral: Any) -> Callable[[Any], Any]:
    if formula in variables:
        return variables[formula]
    if formula is sympy.true or formula is sympy.false:
        return lambda x: bool(formula)
    if formula.is_Rational:
        number = flint.fmpq(formula.p, formula.q)
        return lambda x: arb(number)
    if formula.is_Atom:
        return lambda x: arb.pos_inf() if formula is sympy.oo else to_ball(formula)
    if integral and isinstance(formula, sympy.Integral):
        return cast(Callable[[arb], Any], integral(formula))
    if isinstance(formula, sympy.Piecewise):
        cases = [[_compiled(part, variables, integral) for part in case] for case in formula.args]
        return lambda x: next((value(x) for value, applies in cases if applies(x)), arb.nan())
    operation = ball_operation(formula)
    if operation is None:
        return lambda x: _substituted(formula, {own: value(x) for own, value in variables.items() if formula.has(own)})
    parts = [_compiled(argument, variables, integral) for argument in formula.args]
    return lambda x: operation(*[part(x) for part in parts])


def _substituted(formula: sympy.Basic, point: Mapping[sympy.Expr, arb]) -> Any:
    if any(abs(x) > 2**200 for x in point.values()):  # mpmath's special functions may never return from there
        return arb.nan()
    floats = {own: sympy.Float(as_float(x), precision=flint.ctx.prec + GUARD_BITS) for own, x in point.items()}
    value = formula.xreplace(floats)
    value = value if value is sympy.true or value is sympy.false else value.evalf(flint.ctx.prec // 3 + 5)
    if value.is_Relational or value is sympy.true or value is sympy.false:
        return bool(value)
    return roughly(to_ball(sympy.re(value)), flint.ctx.prec - 8) if value.is_finite else arb.nan()


def roughly(ball: arb, bits: int) -> arb:
    return ball * arb(1, arb(2) ** -bits)


def is_certified(formula: sympy.Basic) -> bool:
    """Whether the balls of a formula are proved to hold its value."""
    return all(part.is_Atom or ball_operation(part) for part in sympy.preorder_traversal(formula))
