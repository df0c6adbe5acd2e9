"""Formulas in time: the time symbol itself, their parameters, and their values as balls."""

from __future__ import annotations

import operator
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import flint
import sympy
from flint import arb
from sympy.core.function import AppliedUndef

from symrel.algebra import compiled, roughly, to_ball
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS
from symrel.lifetimes.integration.clenshaw_curtis import integrate, quadrature

T = sympy.Symbol("_time", real=True)  # time inside the package, whatever the user calls it


Function = Callable[[Any], Any]


def function_of_time(formula: sympy.Expr, variable: sympy.Symbol = T) -> Function:
    """A formula as a function of balls, with its integrals found by quadrature."""
    return compiled(formula, variable, _integral)


def _integral(formula: sympy.Expr, variable: sympy.Symbol) -> Function:
    """An integral up to the variable, or from it on, starts from the nearest value that is already known."""
    ((inner, lower, upper),) = formula.limits
    height, start = function_of_time(formula.function, inner), function_of_time(lower, variable)
    stop = None if upper is sympy.oo else function_of_time(upper, variable)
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
        return roughly(found, bits)

    return value


def parameters(formulas: Iterable[Any]) -> frozenset[Any]:
    """The symbols and undefined functions that keep formulas from being numbers."""
    return frozenset().union(*(formula.free_symbols | formula.atoms(AppliedUndef) for formula in formulas)) - {T}


def is_costly_exponent(exponent: Any) -> bool:
    """Whether sympy would factor for ever to raise a number to this power, as in 8760**1.2345678."""
    return bool(exponent.is_Rational and exponent.q > 1 and max(abs(exponent.p), exponent.q) > 500)


def float_if_costly(exponent: Any, digits: int = 15) -> Any:
    return sympy.Float(exponent, digits) if is_costly_exponent(exponent) else exponent


def balls_of(values: Sequence[Any]) -> list[Any]:
    return [to_ball(value) for value in values if value.is_finite]


AGE = sympy.Symbol("_age", positive=True)  # time where it is known to be positive, so that its powers split
