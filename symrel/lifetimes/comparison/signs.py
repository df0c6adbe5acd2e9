"""The sign of the deciding function: from its formula, or at some times in ball arithmetic."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import flint
import sympy
from sympy import S

from symrel.algebra import Domain, Kind, p, to_ball, to_fmpq
from symrel.engine.arithmetic import working_precision
from symrel.lifetimes.comparison.findings import Finding, changes_of_sign, deciding, on_unit_interval
from symrel.lifetimes.distributions import CDF, DENSITY, SURVIVAL, Distribution
from symrel.lifetimes.integration import AGE, Expansion, PositiveSymbols, T, has_small_exponents, within_call_limit
from symrel.lifetimes.pieces import aligned, slope
from symrel.lifetimes.quantiles import common_unit, quantile_of
from symrel.lifetimes.sums import is_continuous

_MOST_SIZE = 24
_MOST_DEGREE = 300
_ROUGH = (sympy.Piecewise, sympy.floor, sympy.ceiling, sympy.Min, sympy.Max, sympy.Abs, sympy.Heaviside, sympy.sign)


def _spans(first: Distribution, second: Distribution, order: str) -> list[tuple[Any, Any, Any]] | None:
    """The deciding function on each stretch of time, if it alone decides there."""
    pair = first, second
    if not all(own.is_short and own.size <= _MOST_SIZE and (order == "st" or is_continuous(own)) for own in pair):
        return None
    spans = aligned(own.pieces for own in pair)
    if spans is None or any(piece.survival.has(*_ROUGH) for *_, own in spans for piece in own):
        return None
    return [(lower, upper, deciding(order, a.survival, b.survival, slope)) for lower, upper, (a, b) in spans]


def _polynomial(formula: sympy.Expr) -> Any:
    """A polynomial with the sign of a rational function of p; None for any other formula."""
    if formula.free_symbols - {p} or not formula.is_rational_function(p):
        return None
    if any(abs(power.exp) > _MOST_DEGREE for power in formula.atoms(sympy.Pow)):
        return None
    sides = within_call_limit(formula.as_numer_denom)
    if sides is None or (ring := Expansion(sides, p)).powers != [(p, 1)]:
        return None
    terms = {int(power): c for (power,), c in ring.product(*map(ring.element, sides)).terms()}
    return flint.fmpq_poly([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])


def _as_rational(lower: Any, upper: Any, formula: sympy.Expr) -> tuple[Any, Any] | None:
    """The polynomial and the clock, if the formula is a rational function of time, or of one exponential."""
    if not lower.is_Rational or not (upper.is_Rational or upper is S.Infinity):
        return None
    rates = {power: -power.exp / T for power in formula.atoms(sympy.exp)}
    if rates and lower == 0 and upper is S.Infinity:
        one = next(iter(rates.values()))
        if one.has(T) or not all((rate / one).is_Rational for rate in rates.values()):
            return None
        unit = common_unit(rate / one for rate in rates.values()) * one
        unit = -unit if unit.could_extract_minus_sign() else unit
        found = _polynomial(
            formula.xreplace({power: (1 - p) ** (rate / unit) for power, rate in rates.items()}).xreplace({T: AGE})
        )
        return None if found is None or not unit.is_positive else (found, -sympy.log(1 - p) / unit)
    if (found := _polynomial(formula.xreplace({T: p}))) is None:
        return None
    if upper is S.Infinity:
        return on_unit_interval(found(flint.fmpq_poly([to_fmpq(lower), 1]))), lower + p / (1 - p)
    return found(flint.fmpq_poly([to_fmpq(lower), to_fmpq(upper - lower)])), lower + (upper - lower) * p


def _within_pieces(found: Finding, order: str, pieces: int) -> Finding:
    """A ratio of densities can also jump between the pieces, so there its slope only refutes."""
    if order != "lr" or pieces == 1:
        return found
    return found._replace(
        at_most=None if found.at_most else found.at_most,
        at_least=None if found.at_least else found.at_least,
        crossings=None,
    )


def by_rational_functions(first: Distribution, second: Distribution, order: str) -> Iterator[Finding]:
    if first.symbols or second.symbols or (spans := _spans(first, second, order)) is None:
        return
    rational = [own for span in spans if (own := _as_rational(*span))]
    if len(rational) == len(spans):
        signs, crossings = changes_of_sign(rational)
        witnesses = (signs[-1], signs[1]) if len(signs) == 2 else ()
        yield _within_pieces(
            Finding(-1 not in signs, 1 not in signs, "", witnesses, tuple(crossings)), order, len(spans)
        )


def _factored(lower: Any, upper: Any, formula: sympy.Expr) -> Any:
    """In a positive variable that runs over the stretch."""
    offset = AGE if upper.is_infinite else (upper - lower) * AGE / (1 + AGE)
    inner = formula.xreplace({T: lower + offset})
    return sympy.factor(PositiveSymbols(inner.free_symbols).put(inner))


def by_factors(first: Distribution, second: Distribution, order: str) -> Iterator[Finding]:
    """Where sympy's assumptions show the sign of each factor."""
    spans = _spans(first, second, order) if max(first.size, second.size) <= 6 else None
    if spans is None or not all(has_small_exponents(formula) for *_, formula in spans):
        return
    forms = [within_call_limit(partial(_factored, *span), 200_000) for span in spans]
    if None not in forms:
        at_most, at_least = (
            True
            if all((sign * form).is_nonnegative for form in forms)
            else False
            if any((sign * form).is_negative for form in forms)
            else None
            for sign in (1, -1)
        )
        yield _within_pieces(Finding(at_most, at_least), order, len(spans))


def _times(first: Distribution, second: Distribution) -> list[Any]:
    """Rational times around the bulk of each distribution, far out on both sides, and within each piece."""
    is_small = max(first.size, second.size) <= 100
    powers = [*range(-3, 7), *range(-40, -3, 4), *range(7, 40, 3)] if is_small else [*range(-2, 5), -8, -20]
    times = set()
    for own in (first, second):
        bulk = quantile_of(own, sympy.Rational(1, 4), Domain(Kind.FLOAT, 20))
        unit = S(2) ** int(sympy.log(bulk, 2)) if bulk.is_finite and bulk > 0 else S.One
        times |= {
            unit * S(2) ** power * step / 4
            for power in powers
            for step in (4, 5, 6, 7)[: 4 if is_small and abs(power) < 4 else 1]
        }
    ends = first.breakpoints | second.breakpoints
    stretches = pairwise(sorted({S.Zero, *(end for end in ends if end.is_Rational)}))
    times |= {low + (high - low) * share / 16 for low, high in stretches for share in (1, 8, 15)}
    return sorted(times - ends)


def by_counterexample(first: Distribution, second: Distribution, order: str) -> Iterator[Finding]:
    """A difference between balls is a proof."""
    if any(own.symbols or not own.is_certified for own in (first, second)):
        return
    times = _times(first, second)
    with working_precision(400):
        at = [(time, *(own.balls(to_ball(time), order != "st") for own in (first, second))) for time in times]
        if order == "lr":
            values = [
                ((s, t), a[DENSITY] * d[DENSITY] - b[DENSITY] * c[DENSITY]) for (s, a, b), (t, c, d) in pairwise(at)
            ]
        elif order == "st":
            values = [(t, b[SURVIVAL] - a[SURVIVAL] if a[CDF] > 0.5 else a[CDF] - b[CDF]) for t, a, b in at]
        else:
            which, sign = (SURVIVAL, 1) if order == "hr" else (CDF, -1)
            values = [(t, sign * (a[DENSITY] * b[which] - b[DENSITY] * a[which])) for t, a, b in at]
        clearest = sorted(values, key=lambda pair: -abs(pair[1]).mid() if pair[1].is_finite() else 0)
        negative, positive = (next((t for t, value in clearest if sign * value > 0), None) for sign in (-1, 1))
    at_most, at_least = (None if time is None else False for time in (negative, positive))
    yield Finding(at_most, at_least, witnesses=() if None in (negative, positive) else (negative, positive))
