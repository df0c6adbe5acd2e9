"""Comparing survival functions that are polynomials in one and the same function of time, p."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any

import flint
import sympy
from sympy import S

from symrel.algebra import Domain, p, sign_of, to_sympy
from symrel.engine.arithmetic import check_exact_work, negative_point, sign_changes
from symrel.errors import ModelError, TooLargeError
from symrel.lifetimes.comparison.findings import (
    WEAKER,
    AtRoot,
    Between,
    Clock,
    Finding,
    changes_of_sign,
    deciding,
    on_unit_interval,
    time_at,
)
from symrel.lifetimes.distributions import SURVIVAL, Distribution, SystemDistribution
from symrel.lifetimes.integration import T, is_costly_exponent, within_call_limit
from symrel.lifetimes.quantiles import dense, exponential_terms
from symrel.lifetimes.sums import is_continuous

_MOST_DEGREE = 3000
_MOST_SIZE = 1000
_INTEGRATIONS = (4, 16, 48)
_X = flint.fmpq_poly([0, 1])
Terms = Mapping[int, Any]


def by_common_part(first: Distribution, second: Distribution, order: str) -> Iterator[Finding]:
    """Systems whose components all have one continuous distribution compare as their polynomials do."""
    parts = [own.distinct[0] if isinstance(own, SystemDistribution) else own for own in (first, second)]
    a, b = (own.polynomial if isinstance(own, SystemDistribution) else _X for own in (first, second))
    if parts[0] == parts[1] and a is not None and b is not None and is_continuous(parts[0]):
        variable = parts[0].formula(SURVIVAL) if parts[0].is_short else None
        yield _with_masses(
            lambda own: _by_roots(a, b, own, parts[0], variable), order, all(h(1) - h(0) == 1 for h in (a, b))
        )


def by_exponentials(first: Distribution, second: Distribution, order: str) -> Iterator[Finding]:
    """Sums of exponentials in t**shape whose rates have rational ratios are polynomials in one of them."""
    if max(first.size, second.size) > _MOST_SIZE or not (own := exponential_terms(first)):
        return
    if not (other := exponential_terms(second)) or (shape := own[2]) != other[2] or is_costly_exponent(shape):
        return
    ratio = other[1] / own[1]
    ratio = ratio if ratio.is_Rational else within_call_limit(ratio.cancel, 20_000)
    if ratio is None or not ratio.is_Rational:
        return
    a, b = ({power * step: c for power, c in terms.items()} for terms, step in ((own[0], ratio.q), (other[0], ratio.p)))
    rate, is_whole = own[1] / ratio.q, all(0 not in terms and sum(terms.values()) == 1 for terms in (a, b))
    if max(*a, *b) <= _MOST_DEGREE:
        clock, variable = (-sympy.log(p) / rate) ** (1 / shape), sympy.exp(-rate * T**shape)
        with suppress(TooLargeError):
            yield _with_masses(lambda own: _by_roots(dense(a), dense(b), own, clock, variable), order, is_whole)
    yield _with_masses(lambda own: _by_integrals(a, b, own, (p / rate) ** (1 / shape)), order, is_whole)


def _with_masses(decide: Callable[[str], Finding], order: str, is_whole: bool) -> Finding:
    """A mass at 0 or at infinity adds conditions at the ends, which are those that the weaker orders impose."""
    found = decide(order)
    for weaker in () if is_whole else map(decide, WEAKER[order]):
        pairs = zip(found[:2], weaker[:2], strict=True)
        at_most, at_least = (False if False in pair else None if None in pair else True for pair in pairs)
        found = found._replace(at_most=at_most, at_least=at_least, polynomial=None)
    return found


def _by_roots(a: Any, b: Any, order: str, clock: Clock, variable: Any) -> Finding:
    f = flint.fmpq_poly(deciding(order, a, b, lambda h: -h.derivative()))  # the true slope has a positive factor more
    points = negative_point(f), negative_point(-f)
    found = Finding(points[0] is None, points[1] is None, crossings=(), polynomial=f, variable=variable)
    if found.at_most or found.at_least:
        return found
    found = found._replace(crossings=tuple(AtRoot(root, clock) for root in reversed(sign_changes(f))))
    with suppress(ModelError):  # a quantile without a closed form
        wanted = Domain(symbols=clock.symbols if isinstance(clock, Distribution) else frozenset())
        found = found._replace(witnesses=tuple(time_at(clock, to_sympy(point), wanted) for point in points))
    return found


def _by_integrals(a: Terms, b: Terms, order: str, clock: sympy.Expr) -> Finding:
    """For a degree that is too high to list the coefficients.

    The sum of c exp(-r s) is s**k times the Laplace transform of the k-th integral of the point masses c at r, and
    changes sign no more often than that integral does (Laguerre's rule of signs).
    """
    check_exact_work(1000 * len(a) * len(b))
    context = flint.fmpq_mpoly_ctx.get(("x", 1))
    pair = (context.from_dict({(power,): c for power, c in terms.items()}) for terms in (a, b))
    f = deciding(order, *pair, lambda h: -h.derivative(0) * context.gen(0))
    terms = sorted((int(power), c) for (power,), c in f.terms())
    if not terms:
        return Finding(True, True, crossings=())
    found, formula, seen = Finding(None, None), None, []
    for times in _INTEGRATIONS:
        check_exact_work(50_000 * len(terms) * times**2)
        signs, turns = changes_of_sign(list(_integral(terms, times)))
        if len(signs) == 1:
            return Finding(1 in signs, -1 in signs, crossings=())
        if formula is None:
            formula = sympy.Add(*(to_sympy(c) * sympy.exp(-power * T) for power, c in terms))
            powers = range(-terms[-1][0].bit_length() - 16, 8)
            grid = [(point, sign_of(formula.xreplace({T: point}))) for point in (S(2) ** power for power in powers)]
            seen = [(left, right) for left, right in pairwise(grid) if left[1] != right[1]]
        if seen:
            ends = sorted(seen[0], key=lambda end: end[1])
            found = Finding(False, False, witnesses=tuple(clock.xreplace({p: point}) for point, _ in ends))
        if seen and len(turns) == len(seen):
            return found._replace(crossings=tuple(Between(formula, low, high, clock) for (low, _), (high, _) in seen))
    return found


def _integral(terms: list[tuple[int, Any]], times: int) -> Iterator[tuple[Any, Any]]:
    """The sum of c (x - r)**(times - 1) over r <= x, with each stretch between two r mapped to (0, 1)."""
    total = flint.fmpq_poly()
    for (rate, c), (following, _) in pairwise(terms):
        total += c * _X ** (times - 1)
        yield total(_X * (following - rate)), p
        total = total(_X + (following - rate))
    yield on_unit_interval((total + terms[-1][1] * _X ** (times - 1))(_X * (terms[-1][0] + 1))), p
