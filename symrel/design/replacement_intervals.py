"""The best interval between planned replacements."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from symrel.algebra import Domain, Given, Result, shorten, to_float
from symrel.design.inputs import Array
from symrel.errors import ModelError, listed, require_choice, shown
from symrel.lifetimes import Lifetime, Weibull, read_parameter

_CELLS, _STEPS = 200, 800
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True, repr=False)
class Replacement(Result):
    """The best ``interval``, which is infinite if no planned replacement pays, and its long-run ``cost_rate``."""

    policy: str
    interval: Any
    cost_rate: Any


def replacement(life: Lifetime, planned_cost: Given, failure_cost: Given, policy: str = "age") -> Replacement:
    """Return the interval T between planned replacements with the least long-run cost per unit of time.

    By "age", a unit is replaced at failure or at the age T. By "block", it is replaced at failure and at the times
    T, 2T, ... By "minimal-repair", it is replaced at those times, and a failure leaves its age as it is.
    Minimal repair of a Weibull unit has a closed form. Otherwise a numerical search gives floats.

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
    if wanted.is_symbolic:
        raise ModelError(f"This search needs numbers, and there is none for {listed(sorted(wanted.symbols, key=str))}.")
    if distribution.limit(sympy.S.Zero) != 1 or distribution.limit(sympy.oo) != 0:
        raise ModelError("Replacement needs a unit that starts working and fails in the end.")
    return Replacement(policy, *_searched(life, to_float(planned[0]), to_float(failure[0]), policy))


def _searched(life: Lifetime, planned: float, failure: float, policy: str) -> tuple[float, float]:
    """Compare running to failure with each local minimum on a grid, where the slope of the cost rate changes sign."""
    middle, late = (float(life.quantile(level)) for level in (0.5, 1 - 1e-9))
    first = middle * min(planned / failure, 1) * 1e-3
    last = {"age": late, "block": min(late, 8 * middle), "minimal-repair": late * 1e6}[policy]
    kinks = [to_float(kink) for kink in life._distribution.breakpoints]
    grid = np.unique([*np.geomspace(first, last, _CELLS), *np.linspace(first, min(late, last), _CELLS), *kinks])
    grid = grid[life.cumulative_hazard(grid) < np.inf]

    def worked(low: Array, high: Array) -> Array:
        half = (high - low)[:, None] / 2
        return np.asarray(life.survival(low[:, None] + half * (1 + _NODES)) * half @ _WEIGHTS)

    edges = np.concatenate([[0], first * 2.0 ** np.arange(-20, 0), grid]) if policy == "age" else np.zeros(2)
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
    never = costs[-1] if policy == "minimal-repair" else failure / to_float(life.mttf())
    best = np.inf, float(failure * life.hazard(grid[-1:])[0] if policy == "minimal-repair" else never)
    for i in sorted(np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0)), key=lambda i: costs[i])[:3]:
        ends = grid[max(i - 1, 0)], grid[min(i + 2, len(grid) - 1)]
        time = _root(lambda x: cost_and_slope(np.array([x]))[1][0], *ends)
        if (cost := float(cost_and_slope(np.array([time]))[0][0])) < never * (1 - 1e-9):
            best, never = (time, cost), cost
    return best


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    for _ in range(42):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) < 0 else (low, middle)
    return float(low)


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
