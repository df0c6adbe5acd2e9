"""Comparing sums of exponentials, and other survival functions that are polynomials in one function of time, p."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from math import factorial
from operator import itemgetter
from typing import Any

import flint
import sympy
from sympy import S

from symrel.algebra import Domain, p, sign_of, to_fmpq, to_sympy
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
from symrel.lifetimes.moments import expand
from symrel.lifetimes.pieces import slope
from symrel.lifetimes.quantiles import common_unit, dense, exponential_terms
from symrel.lifetimes.sums import Convolution, is_continuous

_MOST_DEGREE = 3000
_MOST_SIZE = 1000
_INTEGRATIONS = (4, 16, 48)
_X = flint.fmpq_poly([0, 1])
_MOST_POWER = 100
Terms = Mapping[int, Any]
Term = tuple[int, int, Any]  # r, j and c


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
    """For a degree that is too high to list the coefficients."""
    check_exact_work(1000 * len(a) * len(b))
    context = flint.fmpq_mpoly_ctx.get(("x", 1))
    first, second = (context.from_dict({(power,): c for power, c in terms.items()}) for terms in (a, b))
    f = deciding(order, first, second, lambda h: -h.derivative(0) * context.gen(0))
    return _by_rule_of_signs([(int(rate), 0, c) for (rate,), c in f.terms()], clock)


def _without_scale(survivals: list[Any]) -> tuple[list[Any], Any]:
    """The formulas without a symbol that only scales time, and the rate that it stands for."""
    symbols = set().union(*(own.free_symbols for own in survivals)) - {T}
    for rate in [symbol**power for symbol in symbols for power in (1, -1)] if len(symbols) == 1 else ():
        scaled = [within_call_limit(own.xreplace({T: T / rate}).expand) for own in survivals]
        if all(own is not None and own.free_symbols <= {T} for own in scaled):
            return scaled, rate
    return survivals, S.One


def by_powers_and_exponentials(first: Distribution, second: Distribution, order: str) -> Iterator[Finding]:
    """Sums of c t**j exp(-r t), as of standby systems, Markov chains and Erlang distributions."""
    pair = first, second
    if not all(own.is_short or isinstance(own, Convolution) for own in pair) or not all(map(is_continuous, pair)):
        return
    if any(len(own.pieces) > 1 for own in pair):
        return
    survivals, scale = _without_scale([own.pieces[0].survival for own in pair])
    reader, element, _ = expand([deciding(order, survivals[0], survivals[1], slope)], lambda ring, values: values[0])
    terms = reader.of(reader.ring.watched(element))
    if terms is None or not all(
        c.is_Rational
        and rate.is_Rational
        and rate >= 0
        and power.is_Integer
        and 0 <= power <= _MOST_POWER
        and (shape, tail) == (1, 0)
        for (power, rate, shape, tail), c in terms.items()
    ):
        return
    unit = common_unit(term.rate for term in terms) or S.One
    scaled = [(int(term.rate / unit), int(term.power), to_fmpq(c / unit**term.power)) for term, c in terms.items()]
    yield _by_rule_of_signs(scaled, p / (unit * scale))


def _by_rule_of_signs(terms: Sequence[Term], clock: sympy.Expr) -> Finding:
    """The sum of c s**j exp(-r s) is s**k times the Laplace transform of a piecewise polynomial, and changes sign no
    more often than that does (Laguerre). A larger k smooths it, and so removes changes of sign.
    """
    if not terms:
        return Finding(True, True, crossings=())
    found, formula, seen = Finding(None, None), None, []
    for times in _INTEGRATIONS:
        times += max(power for _, power, _ in terms)
        check_exact_work(50_000 * len(terms) * times**2)
        signs, turns = changes_of_sign(list(_transformed(terms, times)))
        if len(signs) == 1:
            return Finding(1 in signs, -1 in signs, crossings=())
        if formula is None:
            formula = sympy.Add(*(to_sympy(c) * T**power * sympy.exp(-rate * T) for rate, power, c in terms))
            powers = range(-max(terms)[0].bit_length() - 16, 12)
            grid = [(point, sign_of(formula.xreplace({T: point}))) for point in (S(2) ** power for power in powers)]
            seen = [(left, right) for left, right in pairwise(filter(itemgetter(1), grid)) if left[1] != right[1]]
        if seen:
            ends = sorted(seen[0], key=lambda end: end[1])
            found = Finding(False, False, witnesses=tuple(clock.xreplace({p: point}) for point, _ in ends))
        if seen and len(turns) == len(seen):
            return found._replace(crossings=tuple(Between(formula, low, high, clock) for (low, _), (high, _) in seen))
    return found


def _transformed(terms: Sequence[Term], times: int) -> Iterator[tuple[Any, Any]]:
    """The sum of c (x - r)**m/m!, m = times - j - 1, over r <= x, with each stretch between two r mapped to (0, 1)."""
    starts: dict[int, Any] = defaultdict(flint.fmpq_poly)
    for rate, power, c in terms:
        starts[rate] += c * _X ** (times - power - 1) / factorial(times - power - 1)
    total, rates = flint.fmpq_poly(), sorted(starts)
    for rate, following in pairwise(rates):
        total += starts[rate]
        yield total(_X * (following - rate)), p
        total = total(_X + (following - rate))
    yield on_unit_interval((total + starts[rates[-1]])(_X * (rates[-1] + 1))), p
