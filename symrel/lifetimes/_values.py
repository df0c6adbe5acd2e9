"""A law's functions at a time, and its quantiles, in the kind of the input."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import flint
import numpy as np
import sympy
from flint import arb
from sympy import S

from symrel.analysis.verdicts import root_value
from symrel.engine.signs import sign_changes
from symrel.errors import ModelError, TooLargeError, shown
from symrel.lifetimes._integrals import expand
from symrel.lifetimes._laws import CDF, DENSITY, SURVIVAL, Composed, Law
from symrel.lifetimes._numbers import FLOAT_BITS, T, UndefinedError, Wanted, as_float, certain
from symrel.lifetimes._patience import StandIns, briefly
from symrel.lifetimes._pieces import Piece, joined
from symrel.lifetimes._quadrature import GUARD_BITS, middle
from symrel.lifetimes._terms import Shape, lowest_terms
from symrel.notation.numbers import to_ball, to_fmpq

_UNDERFLOW = 1e-290
_MOST_ROOT_DEGREE = 40


def ratio(top: Any, bottom: Any) -> Any:
    """A quotient in its lowest terms; of two functions in pieces, on the pieces where it is defined."""
    if isinstance(top, sympy.Piecewise) and isinstance(bottom, sympy.Piecewise):
        above = {case.cond: case.expr for case in top.args}
        if list(above) == [case.cond for case in bottom.args]:
            return sympy.Piecewise(*((ratio(above[when], value), when) for value, when in bottom.args if value != 0))
    try:
        return top / bottom if top.has(S.Infinity) else lowest_terms(top, bottom)
    except TooLargeError:
        return top / bottom


def _cumulative_formula(piece: Piece) -> Any:
    is_exponential = isinstance(piece.survival, sympy.exp)
    return -piece.survival.exp if is_exponential else S.Infinity if piece.survival == 0 else -sympy.log(piece.survival)


def _cumulative_ball(values: tuple[Any, ...]) -> Any:
    if values[SURVIVAL].is_zero():
        return arb.pos_inf()
    return -(-values[CDF]).log1p() if values[CDF] < 0.5 else -values[SURVIVAL].log()


def _cumulative_floats(values: tuple[Any, ...]) -> Any:
    return np.where(values[CDF] < 0.5, -np.log1p(-values[CDF]), -np.log(values[SURVIVAL]))


def _hazard(values: tuple[Any, ...]) -> Any:
    return values[DENSITY] / values[SURVIVAL]


# For each function: its formula on a piece, its ball and its floats from the law's values.
_FUNCTIONS: dict[str, tuple[Callable[[Any], Any], ...]] = {
    "cdf": (lambda piece: piece.cdf, *[lambda values: values[CDF]] * 2),
    "survival": (lambda piece: piece.survival, *[lambda values: values[SURVIVAL]] * 2),
    "density": (lambda piece: piece.density, *[lambda values: values[DENSITY]] * 2),
    "hazard": (lambda piece: ratio(piece.density, piece.survival), _hazard, _hazard),
    "cumulative hazard": (_cumulative_formula, _cumulative_ball, _cumulative_floats),
}


def value_at(law: Law, name: str, time: Any, wanted: Wanted) -> Any:
    if wanted.kind == "array":
        return _curve(law, name, time)
    if wanted.kind == "symbolic" or (wanted.kind == "exact" and law.is_short):
        found = formula_at(law, name, time)
        if found is not None:
            return found
        if wanted.kind == "symbolic":
            raise ModelError(f"The {name} at {shown(time)} has no closed form. Give numbers for the parameters.")
    if name == "hazard" and law.kinks and ball_at(law, "survival", time, 1).is_zero():
        raise certainly_failed(time)
    if wanted.kind == "float" and law.size > 50:
        return float(_curve(law, name, np.array([float(time)]))[0])
    return wanted.number(ball_at(law, name, time, wanted.bits))


def certainly_failed(time: Any) -> UndefinedError:
    return UndefinedError(
        f"Nothing survives until t = {shown(time)}, so this is not defined there. Ask at an earlier time."
    )


def formula_at(law: Law, name: str, time: Any) -> Any:
    """The exact value, or None where it is a limit that sympy does not find quickly."""
    pieces = law.pieces
    if time.is_number and all(piece.upper.is_number for piece in pieces):
        if time < pieces[0].lower:
            return S.One if name == "survival" else S.Zero
        pieces = [next(piece for piece in pieces if time < piece.upper)._replace(upper=S.Infinity)]
    if name == "hazard":
        pieces = [piece for piece in pieces if piece.survival != 0]
        if not pieces:
            raise certainly_failed(time)
    formula = joined([(piece.upper, _FUNCTIONS[name][0](piece)) for piece in pieces])
    if time != 0:
        return formula.xreplace({T: time})
    return at_start(formula if pieces[0].lower != 0 else _FUNCTIONS[name][0](pieces[0]))


def at_start(formula: Any) -> Any:
    """The value at time 0 or the limit there; None if that is not found."""
    stand_ins = StandIns(formula.free_symbols - {T})
    inner = stand_ins.put(formula)
    empty = {part: S.Zero for part in inner.atoms(sympy.Integral) if part.limits[0][1:] == (0, T)}
    found = briefly(lambda: inner.xreplace(empty).xreplace({T: S.Zero}), 10**8)  # Min(1, 1/t) raises
    undefined = (S.NaN, S.ComplexInfinity, sympy.AccumBounds, sympy.Limit)
    if found is None or found.has(*undefined, S.Infinity, S.NegativeInfinity):
        found = briefly(lambda: sympy.limit(inner, T, 0, "+"))
    return None if found is None or found.has(*undefined) else stand_ins.remove(found)


def ball_at(law: Law, name: str, time: Any, bits: int) -> Any:
    def at(moment: Callable[[], Any]) -> Any:
        return certain(lambda: _FUNCTIONS[name][1](law.balls(moment(), name in ("density", "hazard"))), bits)

    found = at(lambda: to_ball(time))
    if found.is_finite() or time != 0:
        return found
    found = at(lambda: arb(2) ** -(10**6))  # the limit, as for a density that starts at infinity
    return arb.pos_inf() if found > arb(2) ** 1000 else arb(0) if abs(found) < arb(2) ** -1000 else found


def _curve(law: Law, name: str, times: Any) -> Any:
    points = times.reshape(-1)
    values = law.floats(points, name in ("density", "hazard"))
    with np.errstate(all="ignore"):
        found = np.array(_FUNCTIONS[name][2](values))
    unsure = np.isnan(found) | (values[SURVIVAL] < _UNDERFLOW) & name.endswith("hazard")
    for index in np.flatnonzero(unsure):
        found[index] = float(ball_at(law, name, float(points[index]), FLOAT_BITS).mid())
    return found.reshape(times.shape)


def in_one_exponential(law: Law, most_degree: int) -> tuple[Any, Any, Any] | None:
    """(h, rate, shape) if the survival function is a rational polynomial h in exp(-rate * t**shape)."""
    if not all(leaf.is_short and len(leaf.pieces) == 1 for leaf in law.leaves) or law.size > most_degree:
        return None

    def combine(ring: Any, values: list[Any]) -> Any:
        return law.expanded(ring, dict(zip(law.leaves, values, strict=True)))

    try:
        reader, element, stand_ins = expand([leaf.pieces[0].survival for leaf in law.leaves], combine)
        terms = reader.of(reader.ring.watched(element))
    except TooLargeError:
        return None
    decaying = [term for term in terms or () if term != Shape()]
    if not terms or not decaying or not all(c.is_Rational for c in terms.values()):
        return None
    first = decaying[0]
    multiples = {term: term.rate / first.rate for term in terms}
    multiples = {term: m if m.is_Rational else briefly(m.cancel, 20_000) or m for term, m in multiples.items()}
    if any(term[::3] != (0, 0) or term.shape != first.shape for term in decaying):
        return None
    if not all(multiple.is_Rational and multiple >= 0 for multiple in multiples.values()):
        return None
    unit = sympy.gcd_list(list(multiples.values()))
    if max(multiples.values()) / unit > most_degree:
        return None
    polynomial = flint.fmpq_poly()
    for term, coefficient in terms.items():
        polynomial[int(multiples[term] / unit)] = to_fmpq(coefficient)
    return polynomial, stand_ins.remove(first.rate * unit), stand_ins.remove(first.shape)


def _inverse(polynomial: Any, value: Any) -> Any:
    """The x in (0, 1) at which an increasing polynomial has a value, or None."""
    powers = [power for power, c in enumerate(polynomial.coeffs()) if c]
    if len(powers) == 1 and polynomial(1) == 1 and powers[0]:
        return value ** sympy.Rational(1, powers[0])
    degree = polynomial.degree()
    if 1 - polynomial == flint.fmpq_poly([1, -1]) ** degree:
        return 1 - (1 - value) ** sympy.Rational(1, degree)
    roots = sign_changes(flint.fmpq_poly(polynomial) - to_fmpq(value)) if value.is_Rational else []
    return root_value(roots[0]) if roots else None


def exact_quantile(law: Law, level: Any, most_degree: int) -> Any:
    if (known := law.quantile(level)) is not None:
        return known
    if isinstance(law, Composed) and len(law.parts) <= most_degree and law.polynomial is not None:
        root = _inverse(law.polynomial, 1 - level)
        return None if root is None else exact_quantile(law.parts[0], 1 - root, most_degree)
    if found := in_one_exponential(law, most_degree):
        polynomial, rate, shape = found
        root = _inverse(polynomial, 1 - level)
        return None if root is None else (-sympy.log(root) / rate) ** (1 / shape)
    if law.leaves != [law] or not law.is_short or len(law.pieces) > 1 or law.pieces[0].survival.count(T) != 1:
        return None
    return _peeled(law.pieces[0].survival, 1 - level)


def _peeled(formula: Any, value: Any) -> Any:
    """Solve for a time that appears once, by undoing one operation after another."""
    while formula != T:
        if formula.is_Add or formula.is_Mul:
            rest, inner = formula.as_independent(T, as_Add=formula.is_Add)
            formula, value = inner, value - rest if formula.is_Add else value / rest
        elif formula.is_Pow and formula.base.has(T):
            formula, value = formula.base, value ** (1 / formula.exp)
        elif formula.is_Pow or isinstance(formula, sympy.exp):
            formula, value = formula.exp, sympy.log(value) / sympy.log(formula.base)
        elif isinstance(formula, sympy.log):
            formula, value = formula.args[0], sympy.exp(value)
        else:
            return None
    return None if value.is_number and not value.is_positive else value  # a share that never fails


def quantile(law: Law, level: Any, wanted: Wanted) -> Any:
    """The least time by which the cdf reaches a level, as a sympy value."""
    if level == 0 or level == 1:
        return _end_of_life(law, level)
    if wanted.is_formula:
        found = exact_quantile(law, level, 10 * _MOST_ROOT_DEGREE if wanted.kind == "symbolic" else _MOST_ROOT_DEGREE)
        if found is not None:
            return found
    if wanted.kind == "symbolic":
        raise ModelError("This quantile has no closed form. Give numbers for the parameters and for the level.")
    with flint.ctx.workprec(wanted.bits + 2 * GUARD_BITS):
        return _search(law, level, wanted)


def _end_of_life(law: Law, level: Any) -> Any:
    if not law.kinks:
        return S.Infinity if level else S.Zero
    if level:
        return next((piece.lower for piece in law.pieces if piece.survival == 0), S.Infinity)
    return next((piece.lower for piece in law.pieces if piece.survival != 1), S.Infinity)


def _search(law: Law, level: Any, wanted: Wanted) -> Any:
    """Bracket the logarithm of the time, then close in by false position, bisecting whenever that is slow."""
    which, sign = (CDF, 1) if level < S.Half else (SURVIVAL, -1)
    target = to_ball(level if which == CDF else 1 - level)
    in_floats = wanted.kind != "mpf" and wanted.bits <= FLOAT_BITS and law.size > 50

    def excess(u: Any) -> Any:
        time = u.exp().mid()
        if in_floats and abs(u) < 600:
            return (sign * (law.floats(np.array([float(time)]))[which][0].item() - target)).mid()
        return middle(sign * (certain(lambda: law.balls(time)[which], wanted.bits + 32) - target))

    low, high = arb(-1), arb(1)
    while (at_high := excess(high)) < 0:
        low, high = high, 2 * high
        if high > 2**16:
            return S.Infinity
    while (at_low := excess(low)) >= 0:
        low, high, at_high = 2 * low, low, at_low
        if low < -(2**16):
            return S.Zero
    tolerance, moved, width = arb(2) ** -(wanted.bits + 2), 0, high - low
    for step in range(1, 10 * wanted.bits + 200):
        if not high - low > tolerance:
            break
        guess = (low * at_high - high * at_low) / (at_high - at_low)
        guess = guess.max(low + tolerance / 2).min(high - tolerance / 2).mid()
        if step % 3 == 0:
            guess, width = ((low + high) / 2).mid() if 2 * (high - low) > width else guess, high - low
        if (value := excess(guess)) < 0:  # the Illinois rule halves the end that stays twice
            low, at_low, at_high, moved = guess, value, at_high / (2 if moved < 0 else 1), -1
        else:
            high, at_high, at_low, moved = guess, value, at_low / (2 if moved > 0 else 1), 1
    return as_float(high.exp())
