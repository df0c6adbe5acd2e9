"""Reliability curves of equal components."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations, cycle
from typing import TYPE_CHECKING, Any

import flint
import numpy as np

from symrel.algebra import exact, number_text, read_probability
from symrel.analysis import Signature, root_value
from symrel.caching import cached_property
from symrel.engine.arithmetic import sign_changes
from symrel.errors import ModelError, shown
from symrel.plots.axes import GUIDE, axes, legend
from symrel.plots.multivalued import Shared, with_shares

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS, _LARGEST_STEP, _REFINEMENTS = 201, 0.02, 12
_MOST_EXACT = 150  # components: beyond, the polynomial can cost far more than the curve
_MOST_CROSSED = 8  # curves
_NOISE = 1e-9


@dataclass
class _Curve:
    """Without a system it is the diagonal."""

    system: Any = None

    def at(self, p: Any) -> tuple[Any, Any]:
        """Unreliability and reliability, each folded from non-negative terms."""
        if self.system is None:
            return 1 - p, p
        if isinstance(self.system, Signature):
            return self.system.dual().reliability(q=p), self.system.reliability(p)
        found = self.system.evaluate(p)
        return found.unreliability + 0 * p, found.reliability + 0 * p

    @cached_property
    def polynomial(self) -> Any:
        if self.system is None:
            return flint.fmpq_poly([0, 1])
        if isinstance(self.system, Signature):
            return self.system._polynomial if len(self.system) <= _MOST_EXACT else None
        if isinstance(self.system, Shared):
            return None
        structure = self.system._structure
        return flint.fmpq_poly(structure.logic.polynomial) if structure.size <= _MOST_EXACT else None

    def sampled(self, low: float, high: float) -> tuple[Any, Any]:
        """More points go where the curve is steep: that of a large system is nearly a step."""
        p = np.linspace(low, high, _POINTS)
        values = self.at(p)[1]
        for _ in range(_REFINEMENTS):
            steep = np.flatnonzero((abs(np.diff(values)) > _LARGEST_STEP) & (np.diff(p) > (high - low) * 1e-5))
            if not len(steep):
                break
            more = np.linspace(p[steep], p[steep + 1], 6)[1:-1].ravel()
            p, order = np.unique(np.concatenate([p, more]), return_index=True)
            values = np.concatenate([values, self.at(more)[1]])[order]
        return p, values


def _lead(a: _Curve, b: _Curve, p: Any) -> Any:
    """1 where a is above b, -1 where below, and 0 where floats cannot tell."""
    (a_fails, a_works), (b_fails, b_works) = a.at(p), b.at(p)
    first, second = np.where(a_works < 0.5, (a_works, b_works), (b_fails, a_fails))
    return np.sign(first - second) * (abs(first - second) > _NOISE * (first + second) + 1e-290)


def _crossings(a: _Curve, b: _Curve, low: float, high: float) -> list[float]:
    if a.polynomial is not None and b.polynomial is not None:
        gap = a.polynomial - b.polynomial
        roots = [float(root_value(root, 17)) for root in (sign_changes(gap) if gap else [])]
        return [root for root in roots if low <= root <= high]
    margins = np.geomspace(1e-12, 0.004, 12)
    brackets = [(low, high)]
    for shares in [np.sort([*margins, *np.linspace(0.005, 0.995, 100), *(1 - margins)]), *[np.linspace(0, 1, 33)] * 3]:
        narrower = []
        for left, right in brackets:
            p = left + (right - left) * shares
            signs = _lead(a, b, p)
            p, signs = p[signs != 0], signs[signs != 0]
            narrower += [(p[i], p[i + 1]) for i in np.flatnonzero(np.diff(signs))]
        brackets = narrower
    return [(left + right) / 2 for left, right in brackets]


def read_interval(between: Any, above_zero: bool = False) -> tuple[float, float]:
    if isinstance(between, tuple | list) and len(between) == 2:
        low, high = (float(exact(read_probability(end, "Each end of the range"))) for end in between)
        if low < high and (low > 0 or not above_zero):
            return low, high
    example = "above 0, such as (1e-6, 0.1)" if above_zero else "such as (0.9, 1)"
    raise ModelError(f"between must be two rising probabilities {example}, not {shown(between)}.")


def _mark(ax: Axes, points: list[tuple[float, float]], label: str, marker: str, face: str, size: float) -> None:
    if points:
        values = ", ".join(number_text(p, 4) for p, _ in points)
        label = f"{label}{'s' * (len(points) > 1)}" + f": $p$ = {values}" * (len(points) <= 3)
        ax.plot(
            *zip(*points, strict=True), marker=marker, ls="", ms=size, color="#1f2933", mfc=face, label=label, zorder=3
        )


def _add_modes(ax: Axes, named: list[tuple[str, Any]], x: Any, q: Any) -> None:
    """A single system with several failure modes also shows how it fails."""
    if len(named) == 1 and isinstance(system := named[0][1], Shared) and not system.level:
        ax.lines[-1].set_label(named[0][0] or ("fails" if x is q else "works"))
        for (label, values), dashes in zip(system.failures(q).items(), cycle(("-.", ":", "--")), strict=False):
            ax.plot(x, values, label=label, linewidth=1.3, linestyle=dashes)


def reliability(
    *systems: Any,
    ax: Axes | None = None,
    labels: Any = None,
    between: Any = (0, 1),
    diagonal: bool = True,
    fixed_points: bool = True,
    crossings: bool = True,
    shares: Any = None,
) -> Axes:
    """Plot R(p) of Systems or Signatures, given one by one, as a list, or as a mapping from labels.

    Parameters
    ----------
    *systems
        Systems or Signatures: one by one, as a list, or as a mapping from labels.
    ax
        The matplotlib Axes to draw on; by default a new one.
    labels
        A label for each, for the legend.
    between
        The range of p, as a pair.
    diagonal
        Whether to draw the diagonal, which is the reliability of one component.
    fixed_points
        Whether circles mark the points where a curve crosses the diagonal.
    crossings
        Whether diamonds mark the crossings among up to 8 curves.
    shares
        With several failure modes or levels, the proportions in which the modes, or the states below the best, divide 1
        - p; by default equal ones.

    Examples
    --------
    >>> import symrel as sr
    >>> ax = sr.plots.reliability({"line": sr.consecutive(2, 5), "vote": sr.k_out_of_n(3, 5)})
    >>> [text.get_text() for text in ax.get_legend().get_texts()][-1]
    'crossing: $p$ = 0.2'
    """
    named, remark = with_shares(systems, labels, shares)
    curves = [(label, _Curve(system)) for label, system in named]
    if any(isinstance(system, Shared) and system.level for _, system in named):  # one component has several curves
        diagonal = fixed_points = crossings = False
    low, high = read_interval(between)
    samples = [curve.sampled(low, high) for _, curve in curves]

    def meetings(pairs: Any) -> list[tuple[float, float]]:
        found = {(p, float(b.at(p)[1])) for a, b in pairs for p in _crossings(a, b, low, high)}
        return sorted({(round(p, 12), round(value, 12)): (p, value) for p, value in found}.values())

    fixed = meetings((curve, _Curve()) for _, curve in curves) if fixed_points else []
    crossed = (
        meetings(combinations([curve for _, curve in curves], 2)) if crossings and len(curves) <= _MOST_CROSSED else []
    )
    found = axes(ax, "component reliability $p$" + remark, "system reliability $R(p)$")
    for (label, _), (p, values) in zip(curves, samples, strict=True):
        found.plot(p, values, label=label, linewidth=1.8)
    _add_modes(found, named, samples[0][0], 1 - samples[0][0])
    if diagonal and not any(line.get_gid() == "diagonal" for line in found.lines):
        found.plot(
            [low, high], [low, high], color=GUIDE, ls="--", lw=1, label="one component", gid="diagonal", zorder=1
        )
    _mark(found, fixed, "fixed point", "o", "white", 8)
    _mark(found, crossed, "crossing", "D", "#1f2933", 4)
    found.set_xlim(low - (high - low) / 200, high + (high - low) / 200)
    if (low, high) == (0, 1):
        found.set_ylim(-0.01, 1.01)
    legend(found)
    return found


def unreliability(
    *systems: Any, ax: Axes | None = None, labels: Any = None, between: Any = (1e-6, 1), shares: Any = None
) -> Axes:
    """Plot the probability of failure against q on logarithmic axes, where the slope is the size of the smallest cut.

    Parameters
    ----------
    *systems
        Systems or Signatures: one by one, as a list, or as a mapping from labels.
    ax
        The matplotlib Axes to draw on; by default a new one.
    labels
        A label for each, for the legend.
    between
        The range of q, as a pair.
    shares
        With several failure modes or levels, the proportions in which the modes, or the states below the best, divide 1
        - p; by default equal ones.

    Examples
    --------
    >>> import symrel as sr
    >>> print(f"{sr.plots.unreliability(sr.bridge()).lines[0].get_ydata()[0]:.3g}")
    2e-12
    """
    q = np.geomspace(*read_interval(between, above_zero=True), _POINTS)
    named, remark = with_shares(systems, labels, shares)
    curves = [
        (label, system.dual().reliability(q) if isinstance(system, Signature) else system.unreliability(q=q) + 0 * q)
        for label, system in named
    ]
    found = axes(ax, "component unreliability $q$" + remark, "system unreliability")
    for label, values in curves:
        found.plot(q, values, label=label, linewidth=1.8)
    _add_modes(found, named, q, q)
    found.plot(q[[0, -1]], q[[0, -1]], color=GUIDE, ls="--", lw=1, label="one component", zorder=1)
    found.set_xscale("log")
    found.set_yscale("log", nonpositive="mask")
    found.set_xlim(q[0], q[-1])
    legend(found)
    return found
