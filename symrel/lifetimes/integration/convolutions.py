"""Convolutions of functions that are, piece by piece, sums of terms c t**k exp(-r t)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, product
from math import comb, factorial
from typing import Any, NamedTuple

import sympy
from sympy import S

from symrel.lifetimes.integration.sympy_calls import is_positive
from symrel.lifetimes.integration.time_functions import T

_MOST_TERMS, _MOST_OPERATIONS = 60, 300
Steps = Sequence[tuple[Any, Any]]  # each formula with the time from which it holds


class _Term(NamedTuple):
    """c u**power exp(-rate u), where u = t - start; and 0 before the start."""

    start: Any
    power: int
    rate: Any


def _terms(steps: Steps) -> dict[_Term, Any] | None:
    found: dict[_Term, Any] = defaultdict(int)
    before = S.Zero
    for start, formula in steps:
        if formula.has(sympy.Float) or sympy.count_ops(formula) > _MOST_OPERATIONS:
            return None
        if any(not own.exp.is_Integer or abs(own.exp) > _MOST_TERMS for own in formula.atoms(sympy.Pow)):
            return None
        change, before = sympy.expand((formula - before).xreplace({T: T + start})), formula
        for term in filter(None, sympy.Add.make_args(change)):
            coefficient, rest = term.as_independent(T, as_Add=False)
            exponentials = [own for own in sympy.Mul.make_args(rest) if isinstance(own, sympy.exp)]
            rate = sympy.expand(-sympy.Add(*(own.exp for own in exponentials)) / T)
            left, power = (rest / sympy.Mul(*exponentials)).as_coeff_exponent(T)
            if left != 1 or rate.has(T) or not power.is_Integer or power < 0:
                return None
            found[_Term(start, int(power), rate)] += coefficient
    return {term: coefficient for term, coefficient in found.items() if coefficient != 0}


def _convolved(a: _Term, b: _Term) -> Iterator[tuple[_Term, Any]]:
    """By partial fractions of the product of their transforms."""
    start, degree, scale = a.start + b.start, a.power + b.power, S(factorial(a.power) * factorial(b.power))
    if a.rate == b.rate:
        yield _Term(start, degree + 1, a.rate), scale / factorial(degree + 1)
        return
    for own, other in ((a, b), (b, a)):
        for i in range(own.power + 1):
            weight = (-1) ** (own.power - i) * comb(degree - i, other.power) * scale / factorial(i)
            yield _Term(start, i, own.rate), weight / (other.rate - own.rate) ** (degree - i + 1)


def _in_order(times: Iterable[Any]) -> list[Any] | None:
    distinct = list(dict.fromkeys(times))
    if not all(is_positive(a - b) or is_positive(b - a) for a, b in combinations(distinct, 2)):
        return None
    return sorted(distinct, key=lambda time: sum(bool(is_positive(time - other)) for other in distinct))


def convolution(first: Steps, second: Steps) -> Steps | None:
    """The integral of first(u) second(t - u) from 0 to t. None for other functions, or if it would be long."""
    a, b = _terms(first), _terms(second)
    if a is None or b is None or len(a) * len(b) > _MOST_TERMS:
        return None
    total: dict[_Term, Any] = defaultdict(int)
    for (x, c), (y, d) in product(a.items(), b.items()):
        for term, weight in _convolved(x, y):
            total[term] += c * d * weight
    if (starts := _in_order([S.Zero, *(term.start for term in total)])) is None:
        return None
    steps, so_far = [], S.Zero
    for start in starts:
        u, new = T - start, (term for term in total if term.start == start)
        so_far += sympy.Add(*(total[own] * u**own.power * sympy.exp(-own.rate * u) for own in new))
        so_far = sympy.Add(*_collected(so_far))
        steps.append((start, so_far))
    return steps


def _collected(formula: sympy.Expr) -> Iterator[sympy.Expr]:
    """Its terms, with the polynomial ones as one, so that what cancels among them is gone."""
    terms = sympy.Add.make_args(formula)
    yield sympy.factor(sympy.Add(*(term for term in terms if not term.has(sympy.exp))))
    yield from (term for term in terms if term.has(sympy.exp))
