"""The best interval between planned replacements."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from symrel import limits
from symrel.algebra import Domain, Given, Result, shorten, to_float
from symrel.design.inputs import Array
from symrel.errors import ModelError, SymrelError, listed, require_choice, shown
from symrel.lifetimes import Lifetime, Uniform, Weibull, read_parameter

_CELLS, _FEW_CELLS, _STEPS = 200, 12, 800
_BESIDE = 1e-15
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True, repr=False)
class Replacement(Result):
    """The best ``interval``, which is infinite if no planned replacement pays, and its long-run ``cost_rate``.

    >>> best = sr.design.replacement(sr.Lifetime.weibull(2, 100), 1, 4, policy="minimal-repair")
    >>> best.interval, best.cost_rate
    (50, 1/25)
    """

    policy: str
    interval: Any
    cost_rate: Any


def replacement(life: Lifetime, planned_cost: Given, failure_cost: Given, policy: str = "age") -> Replacement:
    """Return the interval T between planned replacements with the least long-run cost per unit of time.

    There are closed forms for a unit that does not age, for minimal repair of a Weibull unit, and for age replacement
    of a uniform one. Otherwise a numerical search gives a float interval; a Weibull scale may be a symbol.

    Parameters
    ----------
    life
        The Lifetime of a new unit.
    planned_cost, failure_cost
        The cost of a planned replacement, and that of a failure.
    policy
        By "age", a unit is replaced at failure or at the age T. By "block", it is replaced at failure and at the times
        T, 2T, ... By "minimal-repair", it is replaced at those times, and a failure leaves its age as it is.

    References
    ----------
    .. [1] R. E. Barlow and L. Hunter, "Optimum preventive maintenance policies", Operations Research 8(1), 90-100,
           1960.

    Examples
    --------
    >>> import symrel as sr
    >>> round(replacement(sr.Lifetime.weibull(3, 1000), 1, 10).interval, 4)
    382.4555
    """
    require_choice("policy", policy, ("age", "minimal-repair", "block"))
    if not isinstance(life, Lifetime):
        raise ModelError(f"Give a Lifetime, such as sr.Lifetime.weibull(3, 1000), not {shown(life)}.")
    planned, failure = (
        read_parameter(planned_cost, "The planned cost"),
        read_parameter(failure_cost, "The failure cost"),
    )
    wanted, distribution = Domain.of([life._domain_for(None), planned[1], failure[1]]), life._distribution
    if policy == "minimal-repair" and isinstance(distribution, Weibull) and distribution.rate != 0:
        if (distribution.shape - 1).is_nonpositive:
            return Replacement(
                policy, sympy.oo, wanted.finish(failure[0] * distribution.rate * int(distribution.shape == 1))
            )
        ratio = planned[0] / (failure[0] * (distribution.shape - 1))  # a symbolic shape is taken to exceed 1
        best = sympy.Pow(ratio, 1 / distribution.shape, evaluate=wanted.is_formula) / distribution.rate
        cost = planned[0] * distribution.shape / ((distribution.shape - 1) * best)
        return Replacement(policy, wanted.finish(best), wanted.finish(shorten(cost) if wanted.is_symbolic else cost))
    if (found := _closed_form(life, planned[0], failure[0], policy)) is not None:
        return Replacement(policy, *(own if own is sympy.oo else wanted.finish(own) for own in found))
    if wanted.is_symbolic and isinstance(distribution, Weibull):  # the scale is only the unit of time
        shape, ratio = distribution.shape, sympy.cancel(planned[0] / failure[0])
        if shape.is_number and ratio.is_number:
            interval, cost = _searched(Lifetime.weibull(shape, 1), to_float(ratio), 1.0, policy)
            best = sympy.oo if interval == np.inf else interval / distribution.rate
            return Replacement(policy, best, cost * failure[0] * distribution.rate)
    if wanted.is_symbolic:
        raise ModelError(f"This search needs numbers, and there is none for {listed(sorted(wanted.symbols, key=str))}.")
    if distribution.limit(sympy.S.Zero) != 1 or distribution.limit(sympy.oo) != 0:
        raise ModelError("Replacement needs a unit that starts working and fails in the end.")
    interval, cost = _searched(life, to_float(planned[0]), to_float(failure[0]), policy)
    if (
        interval == np.inf
        and policy != "minimal-repair"
        and wanted.is_exact
        and isinstance(mean := life.mttf(), sympy.Expr)
    ):
        return Replacement(policy, sympy.oo, failure[0] / mean)
    return Replacement(policy, interval, cost)


def _closed_form(life: Lifetime, planned: Any, failure: Any, policy: str) -> tuple[Any, Any] | None:
    """The interval and the cost rate, where running to failure is best or the condition for a minimum is quadratic."""
    distribution = life._distribution
    if isinstance(distribution, Weibull):
        if distribution.rate == 0 or not (distribution.shape - 1).is_nonpositive:
            return None
        return sympy.oo, failure * distribution.rate / sympy.gamma(1 + 1 / distribution.shape)
    if policy != "age" or not isinstance(distribution, Uniform):
        return None
    low, high = distribution.low, distribution.high
    if (failure - planned).is_nonpositive:  # a symbolic failure cost is taken to exceed the planned one
        return sympy.oo, 2 * failure / (low + high)
    # With F = F(T), the slope of the cost rate has the sign of extra*F**2/2 + planned*F - excess.
    width, extra = high - low, failure - planned
    excess = planned - extra * low / width
    if low != 0 and not excess.is_positive:
        return (low, planned / low) if excess.is_nonpositive else None
    root = sympy.sqrt(sympy.factor(planned**2 + 2 * extra * excess))
    cost = extra**2 / (width * (failure - root))
    return low + width * (root - planned) / extra, sympy.radsimp(cost) if cost.is_number else cost


def _searched(life: Lifetime, planned: float, failure: float, policy: str) -> tuple[float, float]:
    """Compare running to failure with each local minimum on a grid, where the slope of the cost rate changes sign."""
    depth = max(getattr(leaf, "depth", 0) for leaf in life._distribution.leaves)  # of the quadrature in one value
    cells = _FEW_CELLS if depth else _CELLS
    values = 100 * _STEPS if policy == "block" else 40 * cells
    limits.check("search_steps", 20 * 1000**depth * values, "The work for this search over a sum of lifetimes")
    middle, late = (float(life.quantile(level)) for level in (0.5, 1 - 1e-9))
    first = middle * min(planned / failure, 1) * 1e-3
    last = {"age": late, "block": min(late, 8 * middle), "minimal-repair": late * (4 if depth else 1e6)}[policy]
    kinks = [to_float(kink) for kink in life._distribution.breakpoints]
    beside = [kink * (1 + side * _BESIDE) for kink in kinks for side in (-1, 1)]  # the hazard may be infinite at one
    grid = np.unique([*np.geomspace(first, last, cells), *np.linspace(first, min(late, last), cells), *beside])
    grid = grid[(grid > 0) & ~np.isin(grid, kinks)]
    grid = grid[life.cumulative_hazard(grid) < np.inf]

    def worked(low: Array, high: Array) -> Array:
        half = (high - low)[:, None] / 2
        return np.asarray(life.survival(low[:, None] + half * (1 + _NODES)) * half @ _WEIGHTS)

    edges = (
        np.concatenate([[0], first * 2.0 ** np.arange(-2 if depth else -20, 0), grid])
        if policy == "age"
        else np.zeros(2)
    )
    areas = np.concatenate([[0], worked(edges[:-1], edges[1:]).cumsum()])

    def cost_and_slope(times: Array) -> tuple[Array, Array]:
        if policy == "age":
            cell = np.searchsorted(edges, times) - 1
            length, cost = areas[cell] + worked(edges[cell], times), planned + (failure - planned) * life.cdf(times)
            return cost / length, (failure - planned) * life.hazard(times) * length - cost
        if policy == "block":
            count, rate = np.array(
                [_renewals(life, time, _STEPS // 20 if len(times) > 1 else _STEPS) for time in times]
            ).T
        else:
            count, rate = life.cumulative_hazard(times), life.hazard(times)
        return (planned + failure * count) / times, failure * (rate * times - count) - planned

    costs, slopes = cost_and_slope(grid)
    if policy != "minimal-repair":
        never = failure / to_float(life.mttf())
    else:
        never = failure * (float(life.hazard(grid[-1])) if depth else _late_hazard(life, grid[-1]))
    best = np.inf, never
    times = [time for time in beside[::2] if time in grid]  # a minimum at a kink has no slope of 0
    for i in sorted(np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0)), key=lambda i: costs[i])[:3]:
        ends = grid[max(i - 1, 0)], grid[min(i + 2, len(grid) - 1)]
        if not any(ends[0] < kink < ends[1] and kink * (1 - 2 * _BESIDE) < grid[i] < kink for kink in kinks):
            times.append(_root(lambda x: cost_and_slope(np.array([x]))[1][0], *ends))
    for time in times:
        if (cost := float(cost_and_slope(np.array([time]))[0][0])) < never * (1 - 1e-9):
            best, never = (next((kink for kink in kinks if abs(kink - time) < 2 * _BESIDE * kink), time), cost), cost
    return best


def _late_hazard(life: Lifetime, late: float) -> float:
    """The limit of the hazard, judged from two far later times. If it has none there, its value at a late time."""
    with suppress(SymrelError):
        before, after = life.hazard(late * np.array([1e15, 1e30]))
        if after <= before * (1 + 1e-6):
            return float(after) if after >= before * (1 - 1e-6) else 0.0
    return float(life.hazard(np.array([late]))[0])


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """Bisection, and then a few steps of false position, since each value may be dear."""
    below = above = np.nan
    for step in range(20):
        share = below / (below - above) if step >= 16 and np.isfinite(below - above) else 0.5
        middle = low + share * (high - low)
        if (value := function(middle)) < 0:
            low, below = middle, value
        else:
            high, above = middle, value
    return float(middle)


def _renewals(life: Lifetime, time: float, steps: int) -> tuple[float, float]:
    """The renewal function and its slope, from M = F + M * f on two grids, extrapolated to a step of 0."""

    def on_grid(count: int) -> Array:
        step = time / count
        whole, halves = (life.cdf(step * (np.arange(count + 2) + shift)) for shift in (0, 0.5))
        rises = np.zeros(count + 2)
        weights = np.diff(halves, prepend=0)[::-1].copy()
        for i in range(1, count + 2):
            rises[i] = (whole[i] - whole[i - 1] + rises[1:i] @ weights[-i:-1]) / (1 - halves[0])
        return np.array([rises[:-1].sum(), rises[-2:].mean() / step])

    count, rate = (4 * on_grid(steps) - on_grid(steps // 2)) / 3
    return count, rate
