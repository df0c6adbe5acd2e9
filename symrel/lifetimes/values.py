"""A distribution's functions at a time, in the kind of the input."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import flint
import numpy as np
import sympy
from flint import arb
from sympy import S

from symrel.algebra import (
    Domain,
    UndefinedError,
    certain_ball,
    is_proved_zero,
    pointwise,
    shorten,
    sign_of,
    to_ball,
    to_float,
    to_sympy,
    with_scales,
)
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS, Rationals, certain, working_precision
from symrel.errors import ModelError, TooLargeError, shown
from symrel.lifetimes.distributions import (
    CDF,
    DENSITY,
    SURVIVAL,
    CompoundDistribution,
    Distribution,
    FormulaDistribution,
    Weibull,
)
from symrel.lifetimes.integration import T, lowest_terms
from symrel.lifetimes.pieces import BEFORE_START, Piece, at_start, joined

_UNDERFLOW = 1e-290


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


# For each function: its formula on a piece, its ball and its floats from the distribution's values.
_FUNCTIONS: dict[str, tuple[Callable[[Any], Any], ...]] = {
    "cdf": (lambda piece: piece.cdf, *[lambda values: values[CDF]] * 2),
    "survival": (lambda piece: piece.survival, *[lambda values: values[SURVIVAL]] * 2),
    "density": (lambda piece: piece.density, *[lambda values: values[DENSITY]] * 2),
    "hazard": (lambda piece: ratio(piece.density, piece.survival), _hazard, _hazard),
    "cumulative hazard": (_cumulative_formula, _cumulative_ball, _cumulative_floats),
}

_NEEDED = {
    "cdf": [CDF],
    "survival": [SURVIVAL],
    "density": [DENSITY],
    "hazard": [SURVIVAL, DENSITY],
    "cumulative hazard": [CDF, SURVIVAL],
}
_NEAR_ZERO = arb((1, -(10**6)))


def value_at(distribution: Distribution, name: str, time: Any, wanted: Domain, signed: bool = False) -> Any:
    if wanted.is_array:
        return _curve(distribution, name, time)
    if wanted.is_symbolic or (wanted.is_exact and distribution.is_short):
        found = formula_at(distribution, name, time, signed)
        if found is not None:
            return as_printed(found, distribution, time) if wanted.is_symbolic else found
        if wanted.is_symbolic:
            raise ModelError(
                f"The {name} at {shown(time)} has no closed form.", advice="Give numbers for the parameters."
            )
    if (
        wanted.is_float
        and distribution.is_large
        and not math.isnan(found := _curve(distribution, name, np.array([to_float(time)]))[0])
    ):
        return float(found)
    return wanted.of_ball(ball_at(distribution, name, time, wanted.bits))


def as_printed(formula: Any, distribution: Distribution, time: Any) -> Any:
    """A function of time in its short form, with each Weibull scale as it was written."""
    scales = [(own.shape, 1 / own.rate) for own in distribution.leaves if isinstance(own, Weibull) and own.rate != 0]
    return shorten(with_scales(formula, time, scales) if time.is_Symbol else formula)


def certainly_failed(time: Any) -> UndefinedError:
    return UndefinedError(
        f"Nothing survives until t = {shown(time)}, so this is not defined there.", advice="Choose an earlier time."
    )


def formula_at(distribution: Distribution, name: str, time: Any, signed: bool = False) -> Any:
    """The exact value, or None where it is a limit that sympy does not find quickly.

    With ``signed``, any symbol but the time t may stand for a negative value, so the formula also covers those.
    """
    pieces, signed = distribution.pieces, signed and not (time.is_Symbol and time.name == "t")
    if pieces[0].lower == 0 and (time.is_negative or (signed and not time.is_nonnegative)):
        pieces = [BEFORE_START, *pieces]
    if time.is_number and all(piece.upper.is_number for piece in pieces):
        own = next(piece for piece in pieces if piece.upper is S.Infinity or sign_of(piece.upper - time) > 0)
        pieces = [own._replace(upper=S.Infinity)]
    if name == "hazard":
        pieces = [piece for piece in pieces if piece.survival != 0]
        if not pieces:
            raise certainly_failed(time)
    formula = joined([(piece.upper, _FUNCTIONS[name][0](piece)) for piece in pieces])
    if time != 0:
        return formula.xreplace({T: time})
    return at_start(formula if pieces[0].lower != 0 else _FUNCTIONS[name][0](pieces[0]))


def _zero_pattern(distribution: Distribution, time: Any) -> tuple[Any, ...]:
    """Rationals that are 0 where the cdf, the survival function and the density are.

    In a monotone system, which of its values are 0 depends only on which of its components' values are.
    """
    if isinstance(distribution, CompoundDistribution):
        return distribution._values(Rationals(), [_zero_pattern(part, time) for part in distribution.distinct], True)
    names = "cdf", "survival", "density"
    values = [
        formula_at(distribution, name, time) if isinstance(distribution, FormulaDistribution) else None
        for name in names
    ]
    cdf, survival, density = (flint.fmpq(int(value is None or not is_proved_zero(value))) for value in values)
    return cdf / (cdf + survival), survival / (cdf + survival), density


def ball_at(distribution: Distribution, name: str, time: Any, bits: int) -> Any:
    needed = _NEEDED[name]

    def balls(moment: Any) -> list[Any]:
        found = distribution.balls(to_ball(moment), DENSITY in needed)
        return [found[which] for which in needed]

    def are_zero() -> list[bool]:
        pattern = _zero_pattern(distribution, time)
        return [pattern[which] == 0 for which in needed]

    with working_precision(bits + GUARD_BITS):
        is_limit = time == 0 and not all(ball.is_finite() for ball in balls(time))
        if is_limit and distribution.is_short and (known := formula_at(distribution, name, time)) is not None:
            return arb.pos_inf() if known is S.Infinity else certain_ball(known, bits)
        work = partial(balls, _NEAR_ZERO if is_limit else time)
        values = dict(
            zip(needed, certain(work, bits + 4, are_zero, is_costly=not distribution.is_certified), strict=True)
        )
        if name == "hazard" and values[SURVIVAL].is_zero():
            raise certainly_failed(time)
        found = _FUNCTIONS[name][1](values)
        if is_limit:  # a power of the time, which is either vast there, or tiny, or has its limit
            return arb.pos_inf() if found > arb(2) ** 1000 else arb(0) if abs(found) < arb(2) ** -1000 else found
        return found


def _curve(distribution: Distribution, name: str, times: Any) -> Any:
    points = times.reshape(-1)
    values = distribution.floats(points, name in ("density", "hazard"))
    with np.errstate(all="ignore"):
        found = np.array(_FUNCTIONS[name][2](values))
    unsure = np.isnan(found) | (values[SURVIVAL] < _UNDERFLOW) & name.endswith("hazard")
    if name == "hazard":
        unsure |= (values[DENSITY] < _UNDERFLOW) & (values[SURVIVAL] < 1e-8)
    found[unsure] = pointwise(lambda time: ball_at(distribution, name, to_sympy(time), FLOAT_BITS), points[unsure])
    return found.reshape(times.shape)
