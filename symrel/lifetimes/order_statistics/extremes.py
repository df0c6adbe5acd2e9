"""The distributions of the range and the midrange.

If the smallest value is x, either is at most v iff all the other draws lie between x and a limit y, which is x + v
for the range and 2v - x for the midrange. So each is one integral over x, or for finite parents one sum.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, combinations_with_replacement, pairwise
from typing import Any

import flint
import sympy
from flint import arb
from sympy import S

from symrel import limits
from symrel.algebra import roughly
from symrel.caching import cached_property
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS, working_precision
from symrel.errors import ModelError
from symrel.lifetimes.distributions import CDF, DENSITY, SURVIVAL, Distribution, FormulaDistribution, Uniform, Weibull
from symrel.lifetimes.integration import T, balls_of, integrate, shortest_form
from symrel.lifetimes.moments import by_terms
from symrel.lifetimes.order_statistics.samples import Sample
from symrel.lifetimes.pieces import Piece, aligned
from symrel.lifetimes.sums import is_continuous

_MOST_FOR_FORMULA = 60  # draws
_MOST_SPANS = 8
_LANDMARKS = (1e-12, 0.01, 0.5, 0.99, 1 - 1e-12)  # the quantiles at which quadrature starts new panels


@lru_cache(maxsize=16)
def extremes_distribution(sample: Sample, is_range: bool) -> Distribution:
    """The distribution of the range or of the midrange of two or more draws."""
    if pieces := _named(sample, is_range):
        return FormulaDistribution(pieces)
    is_short = all(part.is_short for part in sample.counts)
    spans = aligned(part.pieces for part in sample.counts) if is_short else None
    spans = spans if spans and all(span[0].is_number for span in spans) else None
    if spans and _are_steps(spans):
        return FormulaDistribution(_steps(sample, is_range, spans))
    if not all(map(is_continuous, sample.counts)):
        raise ModelError(
            "This distribution is given for parents that are all continuous, or that all take finitely many values.",
            advice="The mean and the variance are still available.",
        )
    is_simple = sample.size <= _MOST_FOR_FORMULA and len(spans or ()) <= _MOST_SPANS
    if spans and is_simple and (pieces := _integrated(sample, is_range, spans)):
        return FormulaDistribution(pieces)
    return _ByQuadrature(sample, is_range)


def _are_steps(spans: Sequence[Any]) -> bool:
    is_flat = not any(piece.survival.has(T) for *_, own in spans for piece in own)
    return is_flat and all(piece.survival == 0 for piece in spans[-1][2])


def _from_cdfs(ends: Sequence[Any], cdfs: Sequence[Any]) -> list[Piece]:
    pieces: list[Piece] = []
    for (lower, upper), cdf in zip(pairwise(ends), cdfs, strict=True):
        if lower != upper:
            pieces.append(
                Piece.of(pieces.pop().lower if pieces and pieces[-1].cdf == cdf else lower, upper, 1 - cdf, cdf)
            )
    return pieces


def _named(sample: Sample, is_range: bool) -> list[Piece] | None:
    """The formulas that serve samples of any size."""
    parent, n = sample.parent, sample.size
    if isinstance(parent, Weibull) and parent.shape == 1 and parent.rate != 0 and is_range:
        return _from_cdfs([S.Zero, S.Infinity], [(1 - sympy.exp(-parent.rate * T)) ** (n - 1)])
    if not isinstance(parent, Uniform):
        return None
    low, high, width = parent.low, parent.high, parent.high - parent.low
    if is_range:
        share = T / width
        cdf, density = n * share ** (n - 1) - (n - 1) * share**n, n * (n - 1) * share ** (n - 2) * (1 - share) / width
        return [Piece.of(S.Zero, width, 1 - cdf, cdf, density), Piece.of(width, S.Infinity, S.Zero)]
    below, above = (2 ** (n - 1) * (gap / width) ** n for gap in (T - low, high - T))
    return _from_cdfs([S.Zero, low, (low + high) / 2, high, S.Infinity], [S.Zero, below, 1 - above, S.One])


def _value(x: Any, y: Any, is_range: bool) -> Any:
    return y - x if is_range else (x + y) / 2


def _limit(x: Any, v: Any, is_range: bool) -> Any:
    return x + v if is_range else 2 * v - x


def _start(sample: Sample, is_range: bool) -> Any:
    return S.NegativeInfinity if sample.is_signed and not is_range else S.Zero


def _steps(sample: Sample, is_range: bool, spans: Sequence[Any]) -> list[Piece]:
    """Add up the probabilities of each smallest and largest value."""
    limits.check("search_steps", 1000 * len(spans) ** 2, "Summing over the pairs of values of this parent")
    cdfs = [[S.Zero] * len(sample.counts), *([piece.cdf for piece in own] for *_, own in spans)]

    def within(i: int, j: int) -> Any:
        masses = zip(cdfs[j + 1], cdfs[i], sample.counts.values(), strict=True)
        return sympy.Mul(*((high - low) ** count for high, low, count in masses)) if i <= j else S.Zero

    masses: dict[Any, Any] = defaultdict(int)
    for i, j in combinations_with_replacement(range(sample.is_signed, len(spans)), 2):
        mass = within(i, j) - within(i + 1, j) - within(i, j - 1) + within(i + 1, j - 1)
        masses[_value(spans[i][0], spans[j][0], is_range)] += mass
    points = sorted(point for point, mass in masses.items() if mass != 0)
    levels = [*accumulate((masses[point] for point in points[:-1]), initial=S.Zero), S.One]
    return _from_cdfs([_start(sample, is_range), *points, S.Infinity], list(map(sympy.expand, levels)))


def _one_and_the_rest(counts: Sequence[int], firsts: Sequence[Any], rests: Sequence[Any]) -> Any:
    """The sum, over the draws, of one value of that draw times another of each of the others."""
    return sum(
        math.prod(
            (
                rest ** (own - (i == j))
                for j, (rest, own) in enumerate(zip(rests, counts, strict=True))
                if own > (i == j)
            ),
            start=first * count,
        )
        for i, (first, count) in enumerate(zip(firsts, counts, strict=True))
    )


def _regions(spans: Sequence[Any], is_range: bool, v: Any, point: Any) -> Iterator[tuple[Any, ...]]:
    """The stretches of x on which x and its limit each stay within one piece, for the v around a point."""

    def at_point(end: Any) -> Any:
        return end.xreplace(dict.fromkeys(v.free_symbols, abs(point)))

    def from_limit(y: Any) -> Any:
        return (y if is_range else -y) if y.is_infinite else y - v if is_range else 2 * v - y

    for (lower, upper, near), (*ends, far) in combinations_with_replacement(spans, 2):
        first, last = map(from_limit, ends if is_range else ends[::-1])
        first, last = max(lower, first, key=at_point), min(upper, last, *[v] * (not is_range), key=at_point)
        if at_point(first) < at_point(last) and any(piece.density != 0 for piece in near):
            yield first, last, at_point(first), near, far


def _integrated(sample: Sample, is_range: bool, spans: Sequence[Any]) -> list[Piece] | None:
    counts, size = list(sample.counts.values()), sympy.Dummy(positive=True)
    corners = combinations_with_replacement([span[0] for span in spans if span[0].is_finite], 2)
    ends = sorted({_start(sample, is_range), S.Zero, S.Infinity, *(_value(x, y, is_range) for x, y in corners)})

    def combine(ring: Any, values: list[Any]) -> Any:
        rests = values[len(counts) :]
        for rest, count in zip(rests, counts, strict=True):
            ring.check_power((rest,), count)
        limits.check("search_steps", 100 * math.prod(len(rest) + 1 for rest in rests), "This formula")
        return _one_and_the_rest(counts, values[: len(counts)], rests)

    cdfs = []
    for lower, upper in pairwise(ends):
        point = lower + 1 if upper.is_infinite else upper - 1 if lower.is_infinite else (lower + upper) / 2
        sign, parts = sympy.sign(point), []
        for first, last, floor, near, far in _regions(spans, is_range, sign * size, point):
            limit = {T: _limit(T, sign * size, is_range)}
            between = [b.cdf.xreplace(limit) - a.cdf for a, b in zip(near, far, strict=True)]
            found = by_terms([*(piece.density for piece in near), *between], combine, first, last, floor=floor)
            if found is None or found.has(sympy.Piecewise, S.Infinity, S.NegativeInfinity, S.NaN, S.ComplexInfinity):
                return None
            parts.append(found)
        cdfs.append(shortest_form(sympy.expand(sympy.Add(*parts))).xreplace({size: sign * T}))
    return _from_cdfs(ends, cdfs)


class _ByQuadrature(Distribution):
    is_certified = is_short = False

    def __init__(self, sample: Sample, is_range: bool) -> None:
        self.sample, self.is_range, self.symbols = sample, is_range, sample.symbols
        self.parts, self.counts = list(sample.counts), list(sample.counts.values())

    @cached_property
    def pieces(self) -> Sequence[Piece]:
        x = sympy.Dummy("u")
        y = _limit(x, T, self.is_range)
        densities = [part.formula(DENSITY).xreplace({T: x}) for part in self.parts]
        between = [part.formula(CDF).xreplace({T: y}) - part.formula(CDF).xreplace({T: x}) for part in self.parts]
        inner = _one_and_the_rest(self.counts, densities, between)
        ends = x, S.NegativeInfinity if self.sample.is_signed else S.Zero, S.Infinity if self.is_range else T
        cdf = sympy.Integral(inner, ends)
        return [
            Piece(_start(self.sample, self.is_range), S.Infinity, 1 - cdf, cdf, sympy.Integral(inner.diff(T), ends))
        ]

    @cached_property
    def _landmarks(self) -> list[Any]:
        """Where the parents have their mass, so that quadrature does not step over a narrow peak."""
        found = []
        with working_precision(FLOAT_BITS + GUARD_BITS):
            for part, level in ((part, level) for part in self.parts for level in _LANDMARKS):
                low, high = -700.0 * self.sample.is_signed, 700.0
                for _ in range(60):
                    middle = (low + high) / 2
                    low, high = (middle, high) if part.ball(arb(math.sinh(middle)), CDF) < level else (low, middle)
                found.append(arb(math.sinh(high)))
        return found

    def _height(self, x: Any, v: Any, which: int) -> Any:
        near, far = ([part.balls(at, True) for part in self.parts] for at in (x, _limit(x, v, self.is_range)))
        pairs = list(zip(near, far, strict=True))
        between = [b[CDF] - a[CDF] if b[CDF] < 0.5 else a[SURVIVAL] - b[SURVIVAL] for a, b in pairs]
        total = arb(0)
        for i, own in enumerate(near):
            others = [count - (i == j) for j, count in enumerate(self.counts)]
            if which == DENSITY:
                kept = [j for j, count in enumerate(others) if count]
                rest = _one_and_the_rest(
                    [others[j] for j in kept], [far[j][DENSITY] for j in kept], [between[j] for j in kept]
                )
                rest *= 1 if self.is_range else 2
            elif which == CDF:
                rest = math.prod(value**count for value, count in zip(between, others, strict=True) if count)
            else:
                rest = _some_beyond(pairs, others)
            total += own[DENSITY] * self.counts[i] * rest
        return total

    def balls(self, time: Any, density: bool = False) -> tuple[Any, ...]:
        return tuple(self.ball(time, which) for which in range(2 + density))

    def ball(self, time: Any, which: int) -> Any:
        is_signed, is_range = self.sample.is_signed, self.is_range
        if (is_range or not is_signed) and (time < 0 or (time.is_zero() and not (is_range and which == DENSITY))):
            return arb(int(which == SURVIVAL))
        marks = [*self._landmarks, *balls_of([end for part in self.parts for end in part.breakpoints])]
        marks += [mark - time if is_range else 2 * time - mark for mark in marks]
        origin = arb(0) if not is_signed else self._landmarks[len(_LANDMARKS) // 2] if is_range else time
        ways = (1,) if not is_signed else (-1, 1) if is_range else (-1,)
        bits = max(flint.ctx.prec - GUARD_BITS + 8, FLOAT_BITS)
        lost = 0 if time.is_zero() else max(0, -int(abs(time).log().mid().floor().unique_fmpz()) * 2)

        def heights(offsets: Sequence[Any]) -> list[Any]:
            with working_precision(flint.ctx.prec + GUARD_BITS + lost):  # the ends of a short range nearly cancel
                return [sum(self._height(origin + way * u.mid(), time.mid(), which) for way in ways) for u in offsets]

        end = None if is_range or is_signed else time
        found = arb(integrate(heights, bits, end, [abs(mark - origin) for mark in marks]))
        if which == SURVIVAL and not is_range:  # or even the smallest value is above v
            found += math.prod(part.ball(time, SURVIVAL) ** count for part, count in self.sample.counts.items())
        return roughly(found, bits)


def _some_beyond(pairs: Sequence[tuple[Any, Any]], counts: Sequence[int]) -> Any:
    """The probability that some draws all lie above x, and not all below y, without a subtraction."""
    above, logarithm = arb(1), arb(0)
    for (near, far), count in zip(pairs, counts, strict=True):
        if count:
            share = far[SURVIVAL] / near[SURVIVAL]
            above *= near[SURVIVAL] ** count
            logarithm += (-share).log1p() * count if share < 1 else arb.neg_inf()
    return above if not logarithm.is_finite() else -above * logarithm.expm1()
