"""Integrals of a distribution: from coefficients if possible, else by a short try of sympy, else numerically."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import flint
import numpy as np
import sympy
from flint import arb
from sympy import S

from symrel.algebra import Domain, as_float, shorten, t, to_ball
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS, certain, working_precision
from symrel.errors import ModelError, TooLargeError
from symrel.lifetimes.distributions import DENSITY, SURVIVAL, Distribution
from symrel.lifetimes.integration import (
    AGE,
    Expansion,
    Integrand,
    PositiveSymbols,
    T,
    Terms,
    balls_of,
    diverges,
    float_if_costly,
    function_of_time,
    has_small_exponents,
    integral,
    integrate,
    is_costly_exponent,
    is_positive,
    parameters,
    shortest_form,
    within_call_limit,
)
from symrel.lifetimes.pieces import aligned, joined

Combine = Callable[[Expansion, list[Any]], Any]
_MOST_FOLDED_IN_BALLS = 12
FOLDED_BITS = 44  # what a fold in floats leaves of its 53


def expand(formulas: Sequence[Any], combine: Combine, signed: bool = False) -> tuple[Terms, Any, PositiveSymbols]:
    """Multiply out what ``combine`` makes of some formulas in time."""
    positives, variable = (
        PositiveSymbols(parameters(formulas) & set().union(*(f.free_symbols for f in formulas))),
        T if signed else AGE,
    )
    inner = [positives.put(formula).xreplace({T: variable}) for formula in formulas]
    ring = Expansion(inner)
    return Terms(ring, variable), combine(ring, [ring.element(formula) for formula in inner]), positives


def by_terms(
    formulas: Sequence[Any], combine: Combine, lower: Any, upper: Any, power: Any = S.Zero, floor: Any = None
) -> Any:
    """The integral of t**power times a combination of formulas, or None.

    An end may be the time itself, which is then at least ``floor`` (by default 0).
    """
    try:
        reader, element, positives = expand(
            formulas, combine, bool((lower if floor is None else floor).is_extended_negative)
        )
        terms = reader.of(reader.ring.watched(element))
    except TooLargeError:
        return None
    if terms is None:
        return None
    found = integral(terms, *(positives.put(value).xreplace({T: reader.variable}) for value in (lower, upper, power)))
    if found is None:
        return None
    whole = {number: sympy.Integer(number) for number in found.atoms(sympy.Float) if float(number) in range(1, 10)}
    return positives.remove(found).xreplace({reader.variable: T, **whole})


def area(formula: sympy.Expr, lower: Any, upper: Any, power: Any = S.Zero) -> Any:
    """The integral of t**power times one formula, or None."""
    found = by_terms([formula], lambda ring, values: values[0], lower, upper, power)
    return _by_sympy(formula * T**power, lower, upper) if found is None else found


def unevaluated(formula: sympy.Expr, lower: Any, upper: Any) -> Any:
    taken = {symbol.name for part in (formula, lower, upper) for symbol in part.free_symbols}
    variable = t if "t" not in taken and T not in (lower, upper) else sympy.Dummy("u")
    return sympy.Integral(formula.xreplace({T: variable}), (variable, lower, upper))


def _by_sympy(formula: sympy.Expr, lower: Any, upper: Any) -> Any:
    """What sympy finds quickly, provided that quadrature confirms it at one choice of the parameters."""
    symbols = formula.free_symbols | lower.free_symbols | upper.free_symbols
    if formula.has(sympy.Integral) or parameters([formula]) - symbols or lower.is_extended_negative:
        return None
    if not has_small_exponents(formula):
        return None
    positives, x = PositiveSymbols(symbols), sympy.Dummy(positive=True)
    ends = positives.put(lower), positives.put(upper)
    found = within_call_limit(lambda: sympy.integrate(positives.put(formula.xreplace({T: x})), (x, *ends)))
    awkward = (
        sympy.Integral,
        sympy.Piecewise,
        sympy.meijerg,
        sympy.hyper,
        sympy.exp_polar,
        sympy.RootSum,
        S.ImaginaryUnit,
    )
    if found is None or found.has(*awkward, S.NaN, S.Infinity, S.NegativeInfinity, S.ComplexInfinity):
        return None
    found = positives.remove(found)
    sample = {symbol: sympy.Rational(9 + 2 * i, 7) for i, symbol in enumerate(sorted(symbols - {T}, key=str))}
    sample[T] = lower.xreplace(sample) + S.Half if upper == T else sympy.Rational(5, 7)
    check = unevaluated(formula, lower, upper).xreplace(sample)
    try:
        with working_precision(FLOAT_BITS + GUARD_BITS):
            claimed, measured = to_ball(found.xreplace(sample)), function_of_time(check)(arb(0))
            return found if abs(claimed - measured) <= abs(measured) * 1e-12 else None
    except ModelError:
        return None


def _closed(distribution: Distribution, leaves: Sequence[Any], lower: Any, upper: Any, power: Any, insist: bool) -> Any:
    def combine(ring: Expansion, values: list[Any]) -> Any:
        return distribution.expanded(ring, dict(zip(distribution.leaves, values, strict=True)))

    found = by_terms([piece.survival for piece in leaves], combine, lower, upper, power)
    if found is None and insist and distribution.size <= 3 and len(distribution.pieces) == 1:
        return _by_sympy(distribution.pieces[0].survival * T**power, lower, upper)
    return found


def _spans(distribution: Distribution, wanted: Domain) -> list[tuple[Any, Any, list[Any]]] | None:
    """The pieces of the leaves, unless a closed form is not worth seeking."""
    if not wanted.is_symbolic and not all(leaf.is_short for leaf in distribution.leaves):
        return None
    if (
        not wanted.is_formula
        and distribution.size > _MOST_FOLDED_IN_BALLS
        and not (len(distribution.leaves) == 1 and distribution.is_short)
    ):
        return None
    return aligned(leaf.pieces for leaf in distribution.leaves)


def total(parts: Sequence[Any]) -> Any:
    """The sum of integrals that are not negative, or None if one is unknown."""
    return S.Infinity if S.Infinity in parts else None if None in parts else sympy.Add(*parts)


def moment(distribution: Distribution, order: Any, wanted: Domain) -> Any:
    """E[T**order] as a sympy value: a closed form, an unevaluated integral, or a Float."""
    if (known := distribution.known_area(order, S.Zero, wanted)) is not None:
        return known
    if (known := distribution.moment(float_if_costly(order, wanted.bits // 3 + 20))) is not None:
        return shorten(known) if wanted.is_symbolic else known
    spans = ([] if is_costly_exponent(order) else _spans(distribution, wanted)) or []
    parts = [_closed(distribution, own, lower, upper, order - 1, wanted.is_formula) for lower, upper, own in spans]
    if parts and (found := total(parts)) is not None:
        found = sympy.piecewise_fold(order * found) if found.has(sympy.Piecewise) else order * found
        return shortest_form(found) if wanted.is_formula else found
    if wanted.is_symbolic:
        pieces = [piece for piece in distribution.pieces if piece.survival != 0]
        return sympy.Add(*(unevaluated(order * T ** (order - 1) * piece.survival, *piece[:2]) for piece in pieces))
    if (
        distribution.leaves == [distribution]
        and not distribution.is_short
        and distribution.pieces[-1].cdf.has(sympy.Integral)
        and _has_own_density(distribution)
    ):
        return numerically(distribution, order, S.Zero, wanted, DENSITY)
    return order * numerically(distribution, order - 1, S.Zero, wanted)


def _has_own_density(distribution: Distribution) -> bool:
    return not any(piece.density.has(sympy.Integral) for piece in distribution.pieces)


def tail_area(distribution: Distribution, start: Any, wanted: Domain) -> Any:
    """The integral of the survival function from a time on."""
    if (known := distribution.known_area(S.One, start, wanted)) is not None:
        return known
    spans = _spans(distribution, wanted) or []
    cases, later = [], S.Zero
    for position, (lower, upper, own) in reversed(list(enumerate(spans))):
        inside = position == 0 or (is_positive(lower - start) is False and not start.free_symbols)
        found = total([_closed(distribution, own, T, upper, S.Zero, wanted.is_formula), later])
        if found is not None:
            cases.append((upper, found))
            if inside:
                return joined(cases[::-1]).xreplace({T: start})
            later = found.xreplace({T: lower})
        else:
            break
    if wanted.is_symbolic:
        return unevaluated(distribution.formula(SURVIVAL), start, S.Infinity)
    return numerically(distribution, S.Zero, start, wanted)


def folds_in_floats(distribution: Distribution, wanted: Domain) -> bool:
    return wanted.floats_suffice and distribution.size > _MOST_FOLDED_IN_BALLS


def sampler(distribution: Distribution, which: int, in_floats: bool) -> Integrand:
    """A distribution's values at many times; in floats that is one fold."""

    def values(times: Sequence[Any]) -> Sequence[Any]:
        points = np.array([float(time) for time in times])
        if not in_floats or not np.all(np.abs(points) < 1e300):
            return [distribution.ball(time, which) for time in times]
        return [arb(value) for value in distribution.floats(points, which == DENSITY)[which].tolist()]

    return values


def numerically(distribution: Distribution, power: Any, start: Any, wanted: Domain, which: int = SURVIVAL) -> Any:
    """The integral of t**power times the survival function from ``start`` on, as a Float or oo."""
    in_floats = folds_in_floats(distribution, wanted)
    with working_precision(wanted.bits + GUARD_BITS + 16):
        origin, exponent = to_ball(start), to_ball(power)
        in_floats = in_floats and distribution.floats(np.array([float(origin)]))[SURVIVAL][0] > 1e-250
        sample, precision = sampler(distribution, which, in_floats), flint.ctx.prec

        def at_origin() -> list[Any]:
            nonlocal precision
            precision = max(precision, flint.ctx.prec)
            return [distribution.ball(to_ball(start), SURVIVAL)]

        if start != 0 and not in_floats:  # a tail that cancels there needs as much precision further on
            certain(at_origin, wanted.bits + 16, is_costly=not distribution.is_certified)

        def heights(offsets: Sequence[Any]) -> list[Any]:
            times = [origin + offset for offset in offsets]
            with working_precision(max(precision, flint.ctx.prec)):
                return [value * time**exponent for value, time in zip(sample(times), times, strict=True)]

        if diverges(heights):
            return S.Infinity
        breakpoints = [kink - origin for kink in balls_of(list(distribution.breakpoints))]
        return as_float(integrate(heights, FOLDED_BITS if in_floats else wanted.bits + 4, None, breakpoints))
