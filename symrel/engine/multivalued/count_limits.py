"""Equal components with several values, folded over counts and not over the vectors of counts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import flint

from symrel.engine.arithmetic import Balls, Pmf, Rationals, Ring, check_exact_work
from symrel.progress import track

CountLimit = tuple[frozenset[int], int]  # at most so many components have one of these values


def within_count_limits(ring: Ring, n: int, pmf: Pmf, count_limits: Sequence[CountLimit]) -> Any:
    """The probability that n components respect all the limits, whose sets of values are nested or disjoint.

    Each set has the exponential generating function of its count: that of its parts, cut off at its limit.
    The ring must be able to divide by integers, and to hold n!.
    """
    if any(most < 0 for _, most in count_limits):
        return ring.zero
    if ring.exact:
        ring.check_power(pmf, n)
    finished: dict[frozenset[int], list[Any]] = {}
    for values, most in sorted((cap for cap in count_limits if cap[1] < n), key=lambda cap: len(cap[0])):
        inner = [other for other in finished if other <= values]
        series = _exponential(ring, [pmf[value] for value in values.difference(*inner)], most)
        for other in inner:
            series = _times(ring, series, finished.pop(other), most)
        finished[values] = series
    series = [ring.one]
    for part in finished.values():
        series = _times(ring, series, part, n)
    free = sum((pmf[value] for value in set(range(len(pmf))).difference(*finished)), ring.zero)
    total, ways = ring.zero, 1 if ring.exact else ring.one
    for placed, term in enumerate(track(series, "Summing over counts")):
        total = ring.watched(total * free + term * ways)
        ways *= n - placed
    return _times_power(ring, total, free, n + 1 - len(series))


def _exponential(ring: Ring, weights: Sequence[Any], degree: int) -> list[Any]:
    check_exact_work(degree * degree * (1000 if ring.exact else 100))  # of the products that will follow
    terms, weight = [ring.one], sum(weights, ring.zero)
    for count in range(1, degree + 1 if weights else 0):
        terms.append(ring.watched(terms[-1] * weight / count))
    return terms


def _times(ring: Ring, a: Sequence[Any], b: Sequence[Any], degree: int) -> list[Any]:
    if isinstance(ring, Rationals | Balls):
        polynomial: Any = flint.fmpq_poly if ring.exact else flint.arb_poly
        return list((polynomial(a) * polynomial(b)).coeffs()[: degree + 1])
    check_exact_work(len(a) * len(b) * 50 * (len(a) + len(b)))
    terms = [ring.zero] * min(len(a) + len(b) - 1, degree + 1)
    for i, left in enumerate(track(a[: degree + 1], "Summing over counts")):
        for j, right in enumerate(b[: degree + 1 - i]):
            terms[i + j] = ring.watched(terms[i + j] + ring.product(left, right))
    return terms


def _times_power(ring: Ring, value: Any, base: Any, exponent: int) -> Any:
    """By squaring, through the ring's own product, which refuses what it could not hold."""
    power = ring.one
    for bit in bin(exponent)[2:]:
        power = ring.product(power, power) * (base if bit == "1" else ring.one)
    return ring.product(value, power)
