"""Covariances of linear statistics, by Hoeffding's formula.

For L = sum of w_i X_{i:n}, Cov(L, L') is the double integral of Cov(g(N(x)), g'(N(y))), where N counts the
sample points up to a value and g sums the first weights. For x < y that is a polynomial in the F(x) and the
R(y) of the parents, so the double integral splits into products of single ones.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import flint
import sympy
from flint import arb, arb_mat
from sympy import S

from symrel.algebra import Domain, as_float, to_fmpq, to_sympy
from symrel.engine.arithmetic import GUARD_BITS, check_exact_work, working_precision
from symrel.lifetimes.distributions import CDF, SURVIVAL, Distribution, FormulaDistribution
from symrel.lifetimes.integration import T, balls_of, diverges, middle, quadrature, shortest_form
from symrel.lifetimes.moments import by_terms
from symrel.lifetimes.pieces import aligned

Powers = tuple[int, ...]
Kernel = dict[Powers, dict[Powers, Any]]  # by the powers of each F(x), then by those of each R(y)
Needed = dict[int, list[tuple[Distribution, int]]]  # for each tail, -1 and 1, the moments of ranks that must be finite


class Statistic(NamedTuple):
    """The sum of weights[i] * X_{i+1:n}**power."""

    weights: Sequence[Any]
    power: Any = S.One


def _kernel(counts: Counter[Distribution], low: Statistic, high: Statistic) -> Kernel:
    n, kinds = counts.total(), len(counts)
    check_exact_work(2000 * math.prod(math.comb(count + 4, 4) for count in counts.values()))
    z, w, *probabilities = flint.fmpq_mpoly_ctx.get(("x", 2 + 2 * kinds)).gens()
    draws = zip(probabilities[:kinds], probabilities[kinds:], counts.values(), strict=True)
    # The coefficient of z**a w**b is the probability of a points up to x and b points beyond y.
    generating: Any = math.prod((1 + f * (z - 1) + r * (w - 1)) ** count for f, r, count in draws)
    below, above = (list(accumulate(map(to_fmpq, side.weights), initial=flint.fmpq(0))) for side in (low, high))
    both: dict[tuple[Powers, Powers], Any] = defaultdict(int)
    first: dict[Powers, Any] = defaultdict(int)  # the mean of g, which is what remains where every R(y) is 0
    second: dict[Powers, Any] = defaultdict(int)
    for (a, b, *powers), c in generating.terms():
        x, y = tuple(map(int, powers[:kinds])), tuple(map(int, powers[kinds:]))
        both[x, y] += c * below[a] * above[n - b]
        if not any(y):
            first[x] += c * below[a]
        if not any(x):
            second[y] += c * above[n - b]
    rows = {x: {y: both.get((x, y), 0) - first[x] * second[y] for y in second} for x in first}
    return {x: kept for x, row in rows.items() if (kept := {y: c for y, c in row.items() if c})}


def _monomial(values: Sequence[Any], powers: Powers, one: Any = 1) -> Any:
    return math.prod((value**power for value, power in zip(values, powers, strict=True) if power), start=one)


def _polynomial(values: Sequence[Any], row: dict[Powers, Any], one: Any) -> Any:
    return sum(_monomial(values, powers, one) * c for powers, c in row.items())


def _closed(distributions: Sequence[Distribution], kernel: Kernel, a: Any, b: Any) -> Any:
    """The integral over x < y of the kernel times x**(a - 1) y**(b - 1), or None."""
    spans, parts = aligned(distribution.pieces for distribution in distributions), []
    if spans is None:
        return None
    for powers, row in kernel.items():
        later = S.Zero
        for lower, upper, own in reversed(spans):
            survivals, cdfs = [piece.survival for piece in own], [piece.cdf for piece in own]
            inner = by_terms(survivals, lambda ring, r, row=row: _polynomial(r, row, ring.one), T, upper, b - 1, lower)  # type: ignore[misc]
            if inner is None or inner.has(S.Infinity, sympy.Piecewise):
                return None
            inner += later
            outer = by_terms([inner, *cdfs], lambda ring, v, x=powers: _monomial(v[1:], x, v[0]), lower, upper, a - 1)  # type: ignore[misc]
            if outer is None or outer.has(S.Infinity, sympy.Piecewise):
                return None
            parts.append(outer)
            later = inner.xreplace({T: lower}) if lower.is_finite is not False else later
    return sympy.Add(*parts)


def _unevaluated(distributions: Sequence[Distribution], kernel: Kernel, a: Any, b: Any) -> Any:
    x, y = sympy.Dummy("x"), sympy.Dummy("y")
    cdfs, survivals = (
        [distribution.formula(which).xreplace({T: v}) for distribution in distributions]
        for which, v in ((CDF, x), (SURVIVAL, y))
    )
    terms = (
        _monomial(cdfs, p) * _monomial(survivals, q) * to_sympy(c) for p, row in kernel.items() for q, c in row.items()
    )
    start = S.NegativeInfinity if is_signed(distributions) else S.Zero
    return sympy.Integral(x ** (a - 1) * y ** (b - 1) * sympy.Add(*terms), (x, start, y), (y, start, S.Infinity))


def is_signed(distributions: Sequence[Distribution]) -> bool:
    """Whether some of the distributions take negative values."""
    return any(
        isinstance(leaf, FormulaDistribution) and leaf.pieces[0].lower != 0
        for distribution in distributions
        for leaf in distribution.leaves
    )


def _numerically(
    distributions: Sequence[Distribution], kernel: Kernel, a: int, b: int, needed: Needed, wanted: Domain
) -> Any:
    """The inner integrals come from running sums, on panels that resolve the moments which the covariance needs."""
    rows, columns = list(kernel), list({powers for row in kernel.values() for powers in row})
    if not rows:
        return S.Zero
    with working_precision(wanted.bits + GUARD_BITS + 4 * max(map(sum, rows))):  # the coefficients alternate
        coefficients = arb_mat([[kernel[row].get(column, 0) for row in rows] for column in columns])
        rule, found, running = quadrature(wanted.bits + 4), arb(0), [arb(0)] * len(rows)
        for sign in (-1, 1) if is_signed(distributions) else (1,):
            tails = partial(_tails, needed[sign], sign)
            if diverges(tails):
                return S.Infinity
            breakpoints = [
                sign * kink
                for kink in balls_of([kink for distribution in distributions for kink in distribution.breakpoints])
            ]
            for panel in rule.panels(tails, None, breakpoints)[::sign]:
                heights, outer, half = [], [], (panel.high - panel.low) / 2
                for time, weight in rule.weighted_times(panel)[::sign]:
                    x = sign * time
                    cdfs, survivals = zip(
                        *(map(middle, distribution.balls(x)) for distribution in distributions), strict=True
                    )
                    heights.append([_monomial(cdfs, row, x ** (a - 1) * time * half) for row in rows])
                    outer.append([_monomial(survivals, column, x ** (b - 1) * weight) for column in columns])
                inner = rule.running * arb_mat(heights) + arb_mat([running] * len(heights))
                found += sum(map(arb.__mul__, inner.entries(), (arb_mat(outer) * coefficients).entries()))
                running = inner.entries()[-len(rows) :]
        return as_float(found)


def _tails(moments: Sequence[tuple[Distribution, int]], sign: int, times: Sequence[Any]) -> list[Any]:
    def height(time: Any) -> Any:
        tails = {
            distribution: distribution.ball(sign * time, SURVIVAL if sign > 0 else CDF)
            for distribution in {distribution for distribution, _ in moments}
        }
        return sum(tails[distribution] * time ** (power - 1) for distribution, power in moments)

    return list(map(height, times))


def _most_draws(distribution: Distribution) -> int:
    """Beyond this, multiplying out takes much longer than quadrature."""
    return 60 if all(piece.survival.count(T) <= 1 for piece in distribution.pieces) else 12


def covariance(
    counts: Counter[Distribution], first: Statistic, second: Statistic, needed: Needed, wanted: Domain
) -> Any:
    """The covariance of two statistics, as a sympy value."""
    distributions, halves = list(counts), []
    for low, high in [(first, second), (second, first)][: 1 + (first != second)]:
        kernel, found = _kernel(counts, low, high), None
        if wanted.is_symbolic or all(
            distribution.is_short and counts.total() <= _most_draws(distribution) for distribution in distributions
        ):
            found = _closed(distributions, kernel, low.power, high.power)
        if found is None and wanted.is_symbolic:
            found = _unevaluated(distributions, kernel, low.power, high.power)
        elif found is None:
            found = _numerically(distributions, kernel, int(low.power), int(high.power), needed, wanted)
        halves.append(found)
    return shortest_form((halves[0] + halves[-1]) * first.power * second.power)
