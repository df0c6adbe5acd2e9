"""Calling sympy's open-ended routines, such as ``integrate``, without ever waiting long for them."""

from __future__ import annotations

import inspect
import sys
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from types import FrameType
from typing import Any

import sympy

from symrel.algebra import shorten
from symrel.lifetimes.integration.expansion import lowest_terms

_MOST_CALLS = 400_000  # about a second; a count rather than a clock, so that a busy machine gives the same answer


class _GaveUp(BaseException):
    """Not an Exception, which sympy would catch and carry on."""


def within_call_limit(work: Callable[[], Any], calls: int = _MOST_CALLS) -> Any:
    """Return what the work returns, or None if it fails or makes too many function calls."""

    def count(frame: FrameType, event: str, argument: Any) -> None:
        nonlocal calls
        calls -= 1
        # Python drops an exception that is raised in a finaliser, and with it this hook.
        plain = calls < 0 and not frame.f_code.co_flags & inspect.CO_GENERATOR
        if plain and frame.f_globals.get("__name__", "").startswith("sympy."):
            raise _GaveUp

    before = sys.gettrace()
    sys.settrace(count)
    try:
        return work()
    except (_GaveUp, Exception):  # sympy has no one error for "cannot do this"
        return None
    finally:
        sys.settrace(before)


class PositiveSymbols:
    """Positive symbols in place of those whose sign is not declared, as rates and scales are positive."""

    def __init__(self, symbols: Iterable[Any]) -> None:
        unknown = sorted((symbol for symbol in symbols if symbol.is_positive is None), key=str)
        self._inward = {symbol: sympy.Dummy(symbol.name, positive=True) for symbol in unknown}
        self._outward = {stand_in: symbol for symbol, stand_in in self._inward.items()}

    def put(self, expression: sympy.Expr) -> Any:
        return expression.xreplace(self._inward)

    def remove(self, expression: sympy.Expr) -> Any:
        return None if expression is None else expression.xreplace(self._outward)


def is_positive(expression: sympy.Expr) -> bool | None:
    """The sign, where symbols count as positive unless declared otherwise."""
    found: bool | None = PositiveSymbols(expression.free_symbols).put(expression).is_extended_positive
    return found


def has_small_exponents(expression: sympy.Expr) -> bool:
    """Whether sympy may be tried. It writes exp(-0.123456789*t) as a dense polynomial, in one endless call."""
    exponents = [part.exp for part in expression.atoms(sympy.exp, sympy.Pow)]
    return all(max(abs(number.p), number.q) <= 1000 for e in exponents for number in e.atoms(sympy.Rational))


def shortest_form(expression: sympy.Expr) -> Any:
    """The shortest of a few forms of a short formula."""
    if expression.is_Rational or expression.has(sympy.Integral, sympy.Piecewise, sympy.Float):
        return expression
    size = sum(1 for _ in islice(sympy.preorder_traversal(expression), 3000))
    forms: list[Callable[[Any], Any]] = []
    if size <= 150 and has_small_exponents(expression):
        forms += [sympy.factor_terms, sympy.expand_mul, lambda e: sympy.factor_terms(sympy.expand(e)), sympy.factor]
        forms += [lambda e: sympy.expand(sympy.radsimp(e))] * expression.is_number
    elif size < 3000 and len(expression.free_symbols) <= 2 and expression.is_rational_function():
        forms += [lambda e: lowest_terms(*e.as_numer_denom())]
    found = [within_call_limit(partial(form, expression), 60_000 + 100 * size) for form in forms]
    candidates = [form for form in [expression, *found] if form is not None]
    return shorten(min(candidates, key=sympy.count_ops)) if forms else expression
