"""Formulas in several random variables: their terms, and their values at arrays of samples."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import sympy
from sympy import S

from symrel import limits
from symrel.algebra import to_float

Terms: TypeAlias = dict[tuple[int, sympy.Expr], sympy.Expr]  # (n, s) has the coefficient of x**n * exp(-s*x)
Point: TypeAlias = Mapping[sympy.Expr, Any]

_ON_ARRAYS: dict[str, Callable[..., Any]] = {
    "Add": lambda *terms: reduce(operator.add, terms),
    "Mul": lambda *factors: reduce(operator.mul, factors),
    "Min": lambda *values: reduce(np.minimum, values),
    "Max": lambda *values: reduce(np.maximum, values),
    "And": lambda *truths: reduce(np.logical_and, truths),
    "Or": lambda *truths: reduce(np.logical_or, truths),
    **dict.fromkeys(("Pow", "power"), np.power),
    **{name: getattr(np, name.lower()) for name in ("exp", "expm1", "log", "Abs", "floor", "sin", "cos", "tanh")},
    "StrictLessThan": operator.lt,
    "LessThan": operator.le,
    "StrictGreaterThan": operator.gt,
    "GreaterThan": operator.ge,
}


def terms_in(formula: sympy.Expr, x: sympy.Expr) -> Terms | None:
    """A formula as a sum of powers of x times exponentials of x, if it is one."""
    if formula == x or not formula.has(x):
        return {(1, S.Zero): S.One} if formula == x else {(0, S.Zero): formula}
    is_power = formula.is_Pow and formula.exp.is_Integer and formula.exp > 0
    if not (is_power or formula.is_Add or formula.is_Mul or isinstance(formula, sympy.exp)):
        return None
    parts = [terms_in(part, x) for part in formula.args]
    known = [part for part in parts if part is not None]
    if len(known) < len(parts):
        return None
    if formula.is_Add:
        return _collected([term for part in known for term in part.items()])
    if is_power and len(known[0]) == 1:
        return {(n * int(formula.exp), s * formula.exp): c**formula.exp for (n, s), c in known[0].items()}
    if is_power:
        limits.check("value_size", int(formula.exp), "The degree of an uncertain value")
    if is_power or formula.is_Mul:
        return reduce(_product, known[:1] * int(formula.exp) if is_power else known)
    constant, slope = known[0].pop((0, S.Zero), S.Zero), known[0].pop((1, S.Zero), S.Zero)
    return None if known[0] else {(0, -slope): sympy.exp(constant)}


def _collected(terms: list[tuple[tuple[int, sympy.Expr], sympy.Expr]]) -> Terms:
    found: dict[tuple[int, sympy.Expr], list[sympy.Expr]] = {}
    for key, coefficient in terms:
        found.setdefault(key, []).append(coefficient)
    return {key: sympy.Add(*coefficients) for key, coefficients in found.items()}


def _product(a: Terms, b: Terms) -> Terms:
    limits.check("value_size", len(a) * len(b), "The number of terms in a power of an uncertain value")
    return _collected([((n + m, s + r), c * d) for (n, s), c in a.items() for (m, r), d in b.items()])


def at_samples(formula: sympy.Expr, samples: Point) -> Any:
    """A formula's values at arrays of floats. One such as 1 - exp(-x) keeps its digits for a tiny x."""
    from sympy.codegen.cfunctions import expm1

    growing = [own for own in formula.atoms(sympy.exp) if own.free_symbols]
    if growing and sympy.expand_mul(formula.xreplace(dict.fromkeys(growing, S.One))) == 0:
        formula = sympy.expand_mul(formula.xreplace({own: expm1(own.exp) + 1 for own in growing}))
    with np.errstate(all="ignore"):
        return _on_arrays(formula, samples)


def _on_arrays(formula: Any, samples: Point) -> Any:
    if formula.is_Symbol:
        return samples[formula]
    if not (symbols := list(formula.free_symbols)):
        return to_float(formula) if isinstance(formula, sympy.Expr) else bool(formula)
    if isinstance(formula, sympy.Piecewise):
        found: Any = np.nan
        for value, condition in reversed(formula.args):
            found = np.where(_on_arrays(condition, samples), _on_arrays(value, samples), found)
        return found
    if operation := _ON_ARRAYS.get(type(formula).__name__):
        return operation(*(_on_arrays(part, samples) for part in formula.args))
    points = zip(*(samples[x].tolist() for x in symbols), strict=True)
    values = (formula.xreplace(dict(zip(symbols, map(sympy.Float, own), strict=True))) for own in points)
    return np.array([float(value) if isinstance(value, sympy.Expr) else bool(value) for value in values])
