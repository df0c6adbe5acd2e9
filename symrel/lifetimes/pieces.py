"""Formulas cut at the times where they change, such as the ends of a uniform distribution."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import sympy
from sympy import S

from symrel.lifetimes.integration import PositiveSymbols, T, is_positive, within_call_limit

_KINKED = (sympy.Min, sympy.Max, sympy.Heaviside, sympy.Abs, sympy.sign)


class Piece(NamedTuple):
    """A distribution from ``lower`` up to, but without, ``upper``."""

    lower: Any
    upper: Any
    survival: Any
    cdf: Any
    density: Any

    @classmethod
    def of(cls, lower: Any, upper: Any, survival: Any, cdf: Any = None, density: Any = None) -> Piece:
        return cls(
            lower,
            upper,
            survival,
            1 - survival if cdf is None else cdf,
            slope(-survival) if density is None else density,
        )


BEFORE_START = Piece(S.NegativeInfinity, S.Zero, S.One, S.Zero, S.Zero)


def _derivative(formula: sympy.Expr) -> Any:
    """The sum and product rules, without the questions that sympy's own asks about each result."""
    if formula.is_Add:
        return sympy.Add(*map(_derivative, formula.args))
    if not formula.is_Mul:
        return formula.diff(T)
    factors = formula.args
    varying = ((i, own) for i, own in enumerate(factors) if own.has(T))
    return sympy.Add(*(sympy.Mul(*factors[:i], _derivative(own), *factors[i + 1 :]) for i, own in varying))


def slope(formula: sympy.Expr) -> Any:
    """The derivative between the steps of a formula."""
    steps = {step: sympy.Dummy(real=True) for step in formula.atoms(sympy.floor, sympy.ceiling)}
    return _derivative(formula.xreplace(steps)).xreplace({dummy: step for step, dummy in steps.items()})


def joined(spans: Sequence[tuple[Any, Any]]) -> Any:
    """One formula from (upper end, formula) in order."""
    if len(spans) == 1 and spans[0][0] is S.Infinity:
        return spans[0][1]
    return sympy.Piecewise(*((formula, upper is S.Infinity or upper > T) for upper, formula in spans))


def _insert(order: list[Any], point: Any, after: int) -> int | None:
    """Put a point in its place, at ``after`` or later. Return that place, or None if symbols hide it."""
    if point in order:
        return order.index(point)
    for place in range(after, len(order)):
        earlier = True if order[place] is S.Infinity else is_positive(order[place] - point)
        if earlier is None:
            return None
        if earlier:
            order.insert(place, point)
            return place
    return None


def cut(formula: sympy.Expr, start: Any = S.Zero) -> list[tuple[Any, Any, Any]]:
    """(lower, upper, formula) from ``start`` on. Symbolic ends are taken to rise in the order they are written."""
    plain = formula.replace(
        lambda part: isinstance(part, _KINKED) and part.has(T), lambda part: part.rewrite(sympy.Piecewise, deep=False)
    )
    tests = [part for part in sympy.preorder_traversal(plain) if part.is_Relational and part.has(T)]
    ends, thresholds = [start, S.Infinity], {}
    for test in dict.fromkeys(tests):
        difference = test.lhs - test.rhs
        rate = difference.diff(T)
        if rate.has(T) or is_positive(rate) is None:
            return [(start, S.Infinity, formula)]
        point = -difference.xreplace({T: S.Zero}) / rate
        inside = start is S.NegativeInfinity or is_positive(point - start) is not False
        if inside and _insert(ends, point, 1) is None:
            ends.insert(-1, point)
        thresholds[test] = point, 1 if is_positive(rate) else -1
    spans = []
    for place, (lower, upper) in enumerate(pairwise(ends)):
        truths = {
            test: test.func(-sign if point in ends[place + 1 :] else sign, 0)
            for test, (point, sign) in thresholds.items()
        }
        spans.append((lower, upper, plain.xreplace(truths)))
    return spans


def aligned(distributions: Iterable[Sequence[Piece]]) -> list[tuple[Any, Any, list[Piece]]] | None:
    """Cut several distributions at all their ends: (lower, upper, the piece of each). None if symbols hide the
    order."""
    distributions = list(distributions)
    start = S.NegativeInfinity if any(pieces[0].lower is S.NegativeInfinity for pieces in distributions) else S.Zero
    ends = [start, S.Infinity]
    for pieces in distributions:
        place: int | None = 0
        for point in [pieces[0].lower, *(piece.upper for piece in pieces)]:
            if (place := _insert(ends, point, (place or 0) + 1)) is None:
                return None

    def covering(pieces: Sequence[Piece], place: int) -> Piece:
        return next((piece for piece in reversed(pieces) if ends.index(piece.lower) <= place), BEFORE_START)

    return [(*span, [covering(pieces, place) for pieces in distributions]) for place, span in enumerate(pairwise(ends))]


def at_start(formula: sympy.Expr) -> Any:
    """The value at time 0 or the limit there; None if that is not found."""
    positives = PositiveSymbols(formula.free_symbols - {T})
    inner = positives.put(formula)
    empty = {part: S.Zero for part in inner.atoms(sympy.Integral) if part.limits[0][1:] == (0, T)}
    found = within_call_limit(lambda: inner.xreplace(empty).xreplace({T: S.Zero}), 10**8)  # Min(1, 1/t) raises
    undefined = (S.NaN, S.ComplexInfinity, sympy.AccumBounds, sympy.Limit)
    if found is None or found.has(*undefined, S.Infinity, S.NegativeInfinity):
        found = within_call_limit(lambda: sympy.limit(inner, T, 0, "+"))
    return None if found is None or found.has(*undefined) else positives.remove(found)
