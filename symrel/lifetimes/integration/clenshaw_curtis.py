"""Adaptive Clenshaw-Curtis quadrature in the logarithm of time, so that no time scale is special.

A round of refinement asks for all its points at once, so a system is folded over arrays.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import flint
from flint import arb, arb_mat

from symrel.engine.arithmetic import working_precision
from symrel.errors import ModelError
from symrel.progress import busy

Integrand = Callable[[Sequence[Any]], Sequence[Any]]
_MOST_PANELS = 3000
_FARTHEST = 2**70  # in the logarithm of time


class Panel(NamedTuple):
    """An interval of log-time, the integral over it, and an estimate of that integral's error."""

    low: Any
    high: Any
    area: Any
    error: Any


def _running_weights(order: int) -> Any:
    """Row i integrates, from -1 to node i, the polynomial through values at the nodes -cos(pi j/order)."""
    cosines = [arb.cos_pi_fmpq(flint.fmpq(j, order)) for j in range(2 * order)]

    def chebyshev(degree: int, node: int) -> Any:
        return cosines[degree * (order - node) % (2 * order)]

    def primitive(degree: int, node: int) -> Any:
        below = chebyshev(abs(degree - 1), node) / (2 * degree - 2) if degree != 1 else 0
        return chebyshev(degree + 1, node) / (2 * degree + 2) - below

    indices = range(order + 1)
    share = [1 if index % order else 0.5 for index in indices]
    transform = arb_mat([[chebyshev(k, j) * (2 * share[k] * share[j]) / order for j in indices] for k in indices])
    return arb_mat([[primitive(k, i) - primitive(k, 0) for k in indices] for i in indices]) * transform


class Quadrature:
    """Integrals to so many bits. Use it at a working precision ``GUARD_BITS`` higher."""

    def __init__(self, bits: int) -> None:
        self.order = 2 * min(max(16, bits // 4), 100)
        self.tolerance = arb(2) ** -bits
        self.running = _running_weights(self.order)
        coarse = _running_weights(self.order // 2)
        self._fine, self._coarse = (rule.tolist()[-1] for rule in (self.running, coarse))
        self._nodes = [(1 - arb.cos_pi_fmpq(flint.fmpq(j, self.order))) / 2 for j in range(self.order + 1)]
        # Slightly inside, so that a jump at the edge of a panel is seen from the panel's own side.
        self._nodes[0] += self.tolerance / 2**16
        self._nodes[-1] -= self.tolerance / 2**16

    def times(self, low: Any, high: Any) -> list[Any]:
        return [(low + (high - low) * node).mid().exp() for node in self._nodes]

    def weighted_times(self, panel: Panel) -> list[tuple[Any, Any]]:
        """The panel's rule, as (time, weight)."""
        half, times = (panel.high - panel.low) / 2, self.times(panel.low, panel.high)
        return [(time, weight * half * time) for time, weight in zip(times, self._fine, strict=True)]

    def _measured(self, function: Integrand, spans: Iterable[tuple[Any, Any]]) -> list[Panel]:
        spans = list(spans)
        times = [time for span in spans for time in self.times(*span)]
        heights = [middle(value) * time for value, time in zip(function(times), times, strict=True)]
        panels = []
        for position, (low, high) in enumerate(spans):
            own = heights[position * (self.order + 1) :][: self.order + 1]
            fine, coarse = (
                sum(map(arb.__mul__, weights, values)) * (high - low) / 2
                for weights, values in ((self._fine, own), (self._coarse, own[::2]))
            )
            panels.append(Panel(low, high, fine.mid(), abs(fine - coarse).mid()))
        return panels

    def between(self, function: Integrand, low: Any, high: Any, beside: Any) -> Any:
        """The integral between two log-times, as accurate as its sum with another needs."""
        spans, found = [(low, high)], arb(0)
        for _ in range(flint.ctx.prec):
            panels = self._measured(function, spans)
            allowed = (abs(beside + found) + sum(abs(panel.area) for panel in panels)) * self.tolerance
            found += sum(panel.area for panel in panels if not panel.error > allowed)
            spans = _halves(panel for panel in panels if panel.error > allowed)
            if not spans or len(spans) > _MOST_PANELS:
                break
        return arb.nan() if spans else found

    def panels(self, function: Integrand, end: Any = None, breakpoints: Iterable[Any] = ()) -> list[Panel]:
        """Panels, in order, that resolve a function on (0, end); None stands for infinity."""
        top = None if end is None else end.log().mid()
        centre = arb(0) if top is None else top
        edges = [centre - 2**k for k in (0, 2, 4, 6)] + [centre] + [arb(2**k) for k in (0, 2, 4, 6) if top is None]
        edges += [kink.log().mid() for kink in breakpoints if kink > 0 and (end is None or kink < end)]
        panels = self._measured(function, ((a, b) for a, b in pairwise(sorted(edges)) if a < b))
        with busy("Integrating"):
            while len(panels) < _MOST_PANELS:
                allowed = sum(abs(panel.area) for panel in panels) * self.tolerance
                spans = _halves(panel for panel in panels if panel.error > allowed)
                low, high = min(panel.low for panel in panels), max(panel.high for panel in panels)
                for edge, outward in [(low, -1), (high, 1)][: 1 + (top is None)]:
                    step, time = abs(edge - centre), edge.exp()
                    if abs(middle(function([time])[0])) * time * step > allowed or (not allowed > 0 and step < 2**12):
                        spans.append(tuple(sorted([edge, (edge + outward * step).mid()])))
                if not spans:
                    return sorted(panels)
                if high > _FARTHEST:
                    break
                panels = [panel for panel in panels if not panel.error > allowed] + self._measured(function, spans)
        raise ModelError(
            "The numerical integral does not converge: the distribution has too many jumps or too heavy a tail for "
            "the digits "
            "asked for.",
            advice="Ask for fewer, as in digits=6.",
        )


def _halves(panels: Iterable[Panel]) -> list[tuple[Any, Any]]:
    return [half for low, high, *_ in panels for half in pairwise([low, ((low + high) / 2).mid(), high])]


def quadrature(bits: int) -> Quadrature:
    """The rule for so many bits, at the working precision."""
    return _at_precision(bits, flint.ctx.prec)


@lru_cache(maxsize=16)
def _at_precision(bits: int, precision: int) -> Quadrature:
    return Quadrature(bits)


def middle(ball: Any) -> Any:
    """The midpoint, or 0 where the ball cannot be told from it."""
    return arb(0) if ball.contains(0) else ball.mid()


def diverges(function: Integrand) -> bool:
    """Whether a function falls no faster than 1/(t log t), judged at times far beyond any scale."""
    for far, precision in ((2**20, flint.ctx.prec), (2**8, 3000)):  # the second is for a tail that cancels
        with working_precision(precision):
            times = [arb(far).exp(), arb(2 * far).exp()]
            near, further = (abs(value) * time for value, time in zip(function(times), times, strict=True))
            if further < arb(2) ** -500:
                return False
            if near > 0 and further > 0:
                return bool(2 * further > near * 0.999)
    return False


def integrate(function: Integrand, bits: int, end: Any = None, breakpoints: Iterable[Any] = ()) -> Any:
    """The integral over (0, end), at the working precision."""
    return sum(panel.area for panel in quadrature(bits).panels(function, end, breakpoints))
