"""Keeping a numeric scale under its power, as in (t/1000)**(5/2), which sympy would multiply out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import sympy

from symrel.algebra.printing import is_scaled_power
from symrel.algebra.shortening.trees import as_given, is_within, nodes_of, rebuilt, replaced, size_of

_PLAIN = 10_000  # exp(-t**2/100) reads as well as exp(-(t/10)**2)
_MOST_NODES = 5000
_ROUNDING = 1e-13


def keeping_scales(formula: Any, change: Callable[[Any], Any]) -> Any:
    """Change a formula while a symbol stands for each of its scaled powers."""
    symbols = {node: sympy.Dummy() for node in nodes_of(formula) if is_scaled_power(node)}
    if not symbols:
        return change(formula)
    inner = formula.xreplace(symbols)
    found = change(inner)
    return formula if found == inner else replaced(found, {symbol: node for node, symbol in symbols.items()})


def _whole_if_rounded(number: Any) -> Any:
    """A float multiple of a power is a count of components, but for the rounding that taking it apart has left."""
    if number.is_Float and 0.5 < abs(number) < _PLAIN:
        whole = round(number)
        return whole if abs(number - whole) < abs(whole) * _ROUNDING * 2.0 ** (53 - number._prec) else number
    return number


def _rescaled(term: Any, time: Any, scales: Sequence[tuple[Any, Any]]) -> Any:
    """c*t**e as k*(t/scale)**e, for the scale that makes k simplest."""
    factors = sympy.Mul.make_args(term)
    power = next((factor for factor in factors if factor.is_Pow and factor.base == time), None)
    if power is None:
        return term
    constant = [factor for factor in factors if factor.is_number or (factor.is_Pow and factor.base.is_number)]
    options = []
    for shape, scale in scales:
        if power.exp == shape or not (power.exp.is_Integer or shape.is_Integer):
            multiple = _whole_if_rounded(sympy.Mul(*constant, scale**power.exp))
            if multiple.is_Integer or (multiple.is_Number and power.exp != shape):
                options.append((size_of(multiple), abs(multiple), multiple, scale))
    if not options:
        return term
    *_, multiple, scale = min(options, key=lambda option: option[:2])
    scaled = sympy.Pow(time / scale, power.exp, evaluate=False)
    rest = [scaled if factor is power else factor for factor in factors if factor not in constant]
    return as_given((*[multiple] * (multiple != 1), *rest))


def with_scales(formula: Any, time: Any, scales: Sequence[tuple[Any, Any]]) -> Any:
    """Write the powers of time in a formula as powers of time/scale, for some pairs (shape, scale)."""
    scales = [
        (shape, scale)
        for shape, scale in scales
        if scale.is_Number and scale != 1 and shape != 1
        if not shape.is_Integer or max(scale, 1 / scale) ** min(shape, 1000) > _PLAIN
    ]
    if not scales or not is_within(formula, _MOST_NODES, 50):
        return formula
    if formula.is_Mul and not formula.has(sympy.exp) and size_of(formula) < 60:  # a sum of hazards
        formula = sympy.expand_mul(formula, deep=False)
    done: dict[int, Any] = {}
    for node in nodes_of(formula):
        own = rebuilt(node, [done[id(argument)] for argument in node._args])
        done[id(node)] = _rescaled(own, time, scales) if own.is_Mul else own
    return done[id(formula)]
