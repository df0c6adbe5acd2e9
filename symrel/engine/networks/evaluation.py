"""The value and the derivatives of a network from tables or twins, in each ring, with the digits that it promises."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import flint
import numpy as np

from symrel.engine.arithmetic import FLOAT_BITS, Balls, Floats, Pmf, Polynomials, Rationals, Ring, certain
from symrel.engine.bdd import ARRAY_CELLS
from symrel.engine.networks.programs import Table, objects
from symrel.engine.networks.tables import Tables
from symrel.engine.networks.twins import Twins
from symrel.progress import track

Route = Tables | Twins
_CANCELLED = 1e-6  # a difference this much smaller than its terms has under ten digits left
_SLOPE_ERROR = 1e-11
_ROUNDING = float(np.finfo(float).eps)
_LONG_ROUNDING = float(np.finfo(np.longdouble).eps)  # on some machines it is no smaller


def in_ring(route: Route, ring: Ring, pmfs: Sequence[Pmf], slopes: bool) -> list[Any]:
    """Return q, p and, if asked, the derivative of p by each input. The ring is exact, or of balls."""
    if isinstance(route, Twins):
        found = [ring.zero] * (len(pmfs) * slopes)
        for orbit in route.orbits() if slopes else ():
            high, low = (_counted(route.given(orbit[0], works), ring, pmfs) for works in (True, False))
            for read in orbit:
                found[read] = high - low
        return [*ring.pmf(_counted(route, ring, pmfs)), *found]
    if isinstance(ring, Rationals):  # in integers, since gcds would dominate
        scales = [math.lcm(int(q.q), int(p.q)) for q, p in pmfs]
        whole = [tuple((value * scale).p for value in pmf) for pmf, scale in zip(pmfs, scales, strict=True)]
        total = flint.fmpz(math.prod(scales))
        leaves = [*map(objects, whole), objects([flint.fmpz(0), flint.fmpz(1)])]
        found = _passes(route, leaves, total, slopes)[0]
        return [flint.fmpq(value * scale, total) for value, scale in zip(found, [1, 1, *scales], strict=False)]
    return _passes(route, [*map(objects, pmfs), objects(ring.certain(True))], ring.one, slopes, ring.watched)[0]


def _counted(twins: Twins, ring: Ring, pmfs: Sequence[Pmf]) -> Any:
    kinds = {kind for kind in twins.kinds if kind >= 0}
    if isinstance(ring, Polynomials) and len(kinds) == 1:  # the recursion is full of powers of q
        integers, q = Polynomials(), pmfs[kinds.pop()][0]
        found = twins.reliability(integers, [integers.pmf(flint.fmpz_poly([1, -1]))] * len(pmfs))
        return (ring.one * found)(q)
    return twins.reliability(ring, pmfs)


def _passes(
    route: Tables, leaves: list[Table], total: Any, slopes: bool, watch: Callable[[Any], Any] | None = None
) -> tuple[list[Any], list[Table]]:
    """Return q, p and the derivatives, and the two terms of which each derivative is the difference."""
    tables = route.program.run(leaves, slopes, watch)
    last, weights = tables[-1], leaves[-1]
    pmf = [last[0], total - last[0]][:: -1 if route.outcome else 1] if route.subtracts else list(last)
    if not slopes:
        return pmf, []
    if route.subtracts:
        weights = weights[1:] if route.outcome else weights[:1] - weights[1:]
    elif last.dtype != object:  # the smaller of the two outcomes cancels less
        weights = np.array([-1.0 * (last[0] < last[1]), 1.0 * (last[0] >= last[1])])
    pairs = route.program.derivatives(tables, weights)
    return [*pmf, *(high - low for low, high in pairs)], pairs


def in_floats(
    route: Route,
    ring: Floats,
    pmfs: Sequence[Pmf],
    slopes: bool,
    works: Callable[[Sequence[int]], bool],
    before_balls: Callable[[int], None],
) -> list[Any]:
    """As ``in_ring``. The points at which floats lose digits are computed in balls, once ``before_balls`` agrees."""
    points = math.prod(ring.shape)
    shares = np.array([[np.broadcast_to(side, ring.shape) for side in pmf] for pmf in pmfs] if ring.shape else pmfs)
    shares = shares.astype(float).reshape(len(pmfs), 2, points)
    found = np.full((2 + len(pmfs) * slopes, points), np.nan)
    if isinstance(route, Tables):
        step = max(1, ARRAY_CELLS // 4 // (sum(route.sizes) if slopes else max(route.sizes)))
        for start in range(0, points, step):
            chunk = slice(start, start + step) if min(step, points) > 1 else start
            with np.errstate(all="ignore"):
                found[:, chunk] = (_compared if route.subtracts else _added)(route, shares[..., chunk], slopes)
    for point in np.flatnonzero(np.isnan(found[:2]).any(axis=0)):  # no precision would show that these are 0
        if works((shares[:, 0, point] == 0).tolist()):
            found[:2, point] = 0, 1
        elif not works((shares[:, 1, point] > 0).tolist()):
            found[:2, point] = 1, 0
    doubtful = np.flatnonzero(np.isnan(found).any(axis=0))
    before_balls(len(doubtful))
    for point in track(doubtful, "Evaluating precisely"):
        wanted = np.flatnonzero(np.isnan(found[:, point])).tolist()
        found[wanted, point] = _precisely(route, shares[..., point].tolist(), wanted)
    return list(found.reshape(len(found), *ring.shape)) if ring.shape else found[:, 0].tolist()


def _leaves(shares: Table) -> list[Table]:
    return [*shares, np.array([np.zeros_like(shares[0, 0]), np.ones_like(shares[0, 0])])]


def _added(route: Tables, shares: Table, slopes: bool) -> Table:
    """Sums of products keep their digits, so only a derivative can be NaN for having lost them."""
    values, pairs = _passes(route, _leaves(shares), 1, slopes)
    found = np.array(values)
    if slopes:
        found[2:][abs(found[2:]) < _CANCELLED * abs(np.array(pairs)).sum(axis=1)] = np.nan
    return found


def _compared(route: Tables, shares: Table, slopes: bool) -> Table:
    """Work that subtracts runs twice: in the longest floats, and in plain ones with every input scaled so that
    all roundings differ. The gap between the two measures the error, and a value with too much is NaN."""
    long = shares.astype(np.longdouble)
    q, p = long[:, 0], long[:, 1]
    long = np.stack([np.where(q < p, q, 1 - p), np.where(q < p, 1 - q, p)], axis=1)
    found = np.array(_passes(route, _leaves(long), 1, slopes)[0])
    scales = 1 + np.random.default_rng(0).uniform(-0.01, 0.01, (len(shares), *[1] * (shares.ndim - 2)))
    total = np.prod(scales.astype(np.longdouble))
    rough = np.array(_passes(route, _leaves(shares * scales[:, None]), total, slopes)[0]) / total
    rough[2:] *= scales[: len(rough) - 2]
    error = 4 * abs(rough - found) * (_LONG_ROUNDING / _ROUNDING)
    error[1 - route.outcome] += 4 * _LONG_ROUNDING  # it is 1 less the other
    error += abs(found) * np.where(p > 0, _LONG_ROUNDING / p, 0).sum(axis=0)  # a small p is lost in q + p
    allowed = abs(found) * _SLOPE_ERROR
    allowed[:2] = found[:2] * (len(shares) + 4) * _ROUNDING
    return np.where(error < allowed, found, np.nan)


def _precisely(route: Route, shares: list[list[float]], wanted: list[int]) -> list[float]:
    ring = Balls()

    def work() -> list[Any]:
        # The two floats sum to 1 only roughly, and the smaller has the digits.
        pmfs = [ring.pmf(flint.arb(p)) if p < q else ring.pmf(flint.arb(q))[::-1] for q, p in shares]
        found = in_ring(route, ring, pmfs, wanted[-1] > 1)
        return [found[index] for index in wanted]

    balls = certain(work, FLOAT_BITS + 4, for_floats=True)
    return [0.0 if ball.contains(0) else float(ball.mid()) for ball in balls]
