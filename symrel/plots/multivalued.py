"""Plots for components with several failure modes or levels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.algebra import exact, number_text
from symrel.analysis import Evaluation
from symrel.analysis.multivalued import Gains
from symrel.errors import ModelError, shown
from symrel.modes import ModeSystem, Voting
from symrel.multistate import Distribution, FlowDistribution, FlowSystem, MultiStateSystem
from symrel.plots.axes import COLOURS, GUIDE, axes, legend, plain
from symrel.plots.subjects import labelled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WITH_ROWS = ModeSystem, Voting, MultiStateSystem
_QUICK_BOUNDS = ("U", "L_Bonf", "L_seq")
_MOST_TICKS, _MOST_BARS, _MOST_SHARES = 12, 60, 4


@dataclass(frozen=True)
class Shared:
    """A model of equal components, each of which divides its unreliability among its modes or lower states.

    For a multi-state system, "works" means reaching ``level``.
    """

    model: Any
    shares: Sequence[float]
    level: int = 0

    @classmethod
    def of(cls, model: Any, shares: Any) -> list[Shared]:
        """One for each curve of a model."""
        has_levels = isinstance(model, MultiStateSystem)
        count = model.levels if has_levels else len(model.modes)
        given = (1,) * count if shares is None else shares
        weights = [exact(share, "Each share") for share in given] if isinstance(given, list | tuple) else []
        if len(weights) != count or min(weights) < 0 or not any(weights):
            what = "state below the best" if has_levels else "failure mode"
            raise ModelError(
                f"shares needs {count} numbers, one for each {what}, none negative and not all 0, not {shown(shares)}."
            )
        whole = max(weights) if isinstance(model, Voting) else sum(weights)  # a channel's errors do not exclude
        levels = range(1, count + 1) if has_levels else [0]
        return [cls(model, [float(weight / whole) for weight in weights], level) for level in levels]

    def row(self, q: Any) -> tuple[Any, ...]:
        failures = tuple(share * q for share in self.shares)
        return (*failures, 1 - q) if self.level else failures

    def _at(self, q: Any) -> Evaluation:
        if self.level:
            found = self.model.distribution(self.row(q))
            return Evaluation(sum(found[self.level :]), sum(found[: self.level]), None)
        return Evaluation(self.model.reliability(q=self.row(q)), self.model.unreliability(q=self.row(q)), None)

    def evaluate(self, p: Any) -> Evaluation:
        return self._at(1 - p)

    def unreliability(self, q: Any) -> Any:
        return self._at(q).unreliability

    def failures(self, q: Any) -> dict[str, Any]:
        """The probability of each mode, by its label."""
        found = {} if self.level else self.model.failure(q=self.row(q)).as_dict()
        return {f"fails in mode {plain(mode)}": values + 0 * q for mode, values in found.items()}

    @property
    def remark(self) -> str:
        """A second line for the label of the axis."""
        ratio = " : ".join(number_text(share, 2) for share in self.shares)
        how = "equally" if len(set(self.shares)) == 1 else f"as {ratio}" if len(self.shares) <= _MOST_SHARES else ""
        if self.level:
            return f"\nthe states below the best share $q = 1 - p$ {how}".rstrip()
        if isinstance(self.model, Voting):
            return "\nthe errors $e_0$ and $e_1$ are " + (
                "both $1 - p$" if how == "equally" else f"({ratio}) $(1 - p)$"
            )
        return f"\nthe modes share $q = 1 - p$ {how}".rstrip()


def with_shares(systems: Sequence[Any], labels: Any, shares: Any) -> tuple[list[tuple[str, Any]], str]:
    """The labelled curves of some models of any kind, and a remark for the axis."""
    found = []
    for label, model in labelled(systems, labels, also=(*WITH_ROWS, FlowSystem)):
        if isinstance(model, FlowSystem):
            raise ModelError("A flow system has no single component reliability.", advice="Plot it as 'levels'.")
        for own in Shared.of(model, shares) if isinstance(model, WITH_ROWS) else [model]:
            level = f"level {own.level} or better" if getattr(own, "level", 0) else ""
            found.append((", ".join(filter(None, [label, level])), own))
    remarks = {own.remark for _, own in found if isinstance(own, Shared)}
    if shares is not None and not remarks:
        raise ModelError("shares applies only to a system that has several failure modes or levels.")
    return found, remarks.pop() if len(remarks) == 1 else ""


def _plotted(values: Any) -> Any:
    try:
        return np.array([float(value) for value in values])
    except TypeError:
        raise ModelError(
            "This plot needs one number for each probability.", advice="Give no symbols or arrays."
        ) from None


def levels(*subjects: Any, p: Any = None, labels: Any = None, ax: Axes | None = None) -> Axes:
    """Plot the probability of meeting each demand, for flow systems, multi-state systems or their distributions.

    A single subject also gets a bar for each level.

    Parameters
    ----------
    *subjects
        Flow systems, multi-state systems or their distributions.
    p
        For a multi-state system, the probabilities of the components' states.
    labels
        A label for each, for the legend.
    ax
        The matplotlib Axes to draw on; by default a new one.

    Examples
    --------
    >>> import symrel as sr
    >>> ax = levels(sr.multistate.flow(sr.parallel("a", "b"), {0: 0.1, 50: 0.9}))
    >>> ax.lines[0].get_ydata().round(2).tolist()
    [1.0, 0.99, 0.81, 0.0]
    """
    kinds = FlowSystem, MultiStateSystem, FlowDistribution, Distribution
    named, curves = labelled(subjects, labels, also=kinds), []
    takes_p = any(isinstance(subject, MultiStateSystem) for _, subject in named)
    if takes_p != (p is not None):
        raise ModelError("This plot needs p, the states' probabilities, for a multi-state system and for nothing else.")
    for label, subject in named:
        if not isinstance(subject, kinds):
            raise ModelError(f"This plot is of flow systems and multi-state systems, not of {shown(subject)}.")
        found = subject.distribution(p) if isinstance(subject, MultiStateSystem) else subject
        found = found.distribution() if isinstance(found, FlowSystem) else found
        by_level = dict(found.items() if isinstance(found, FlowDistribution) else enumerate(found))
        curves.append((label, _plotted(by_level), _plotted(by_level.values())))
    is_flow = any(isinstance(subject, FlowSystem | FlowDistribution) for _, subject in named)
    drawn, top = axes(ax, "flow" if is_flow else "level", "probability"), max(x[-1] for _, x, _ in curves) or 1
    for label, x, values in curves:
        tails, marker = np.cumsum(values[::-1])[::-1], "o" * (len(x) <= _MOST_BARS)
        label = label or "this or more" * (len(curves) == 1)
        style: dict[str, Any] = {
            "drawstyle": "steps-pre",
            "marker": marker,
            "markersize": 4,
            "markevery": slice(len(x)),
        }
        drawn.plot([*x, x[-1] + top * 1e-9], [*tails, 0], label=label, linewidth=1.8, **style)
    if len(curves) == 1:
        width = min(9, max(0.8, 150 * np.diff(x).min(initial=top) / top))
        drawn.vlines(x, 0, values, color=GUIDE, linewidth=width, label="exactly", zorder=1)
        if len(x) <= _MOST_TICKS and np.diff(x).min(initial=top) > top / 15:
            drawn.set_xticks(x, [f"{level:.4g}" for level in x])
    drawn.set_ylim(0, 1.03)
    legend(drawn)
    return drawn


def gain_bars(values: Gains, most: int, ax: Axes | None) -> Axes:
    """A bar for each component, and each change of its state."""
    names = values.ranking()[:most]
    drawn = axes(ax, "Birnbaum importance", f"the first {most} of {len(values):,} components" * (len(values) > most))
    lengths = np.array([_plotted(values[name]) for name in names]).reshape(len(names), len(values.changes))
    count = len(values.changes)
    for i, change in enumerate(values.changes):
        places = np.arange(len(names)) + 0.76 * ((i + 0.5) / count - 0.5)
        label = plain(change) if isinstance(change, str) else f"mode {plain(change)}"
        drawn.barh(places, lengths[:, i], height=0.76 / count, color=COLOURS[i % len(COLOURS)], label=label)
    drawn.set_yticks(range(len(names)), [plain(name) for name in names])
    drawn.set_ylim(len(names) - 0.4, -0.6)
    drawn.margins(x=0.25)
    drawn.grid(False, axis="y")
    legend(drawn, loc="lower right")
    return drawn


def importance_of_rows(model: Any, p: Any, q: Any) -> Gains:
    own, other = (p, q) if isinstance(model, MultiStateSystem) else (q, p)
    if other is not None or (own is None) != isinstance(model, FlowSystem):
        raise ModelError(
            "This plot needs rows of probabilities: q for failure modes, p for levels, and none for a flow system."
        )
    found: Gains = model.importance(**({} if own is None else {"q" if own is q else "p": own}))
    return found


def bound_bands(model: Any, shares: Any, p: Any, ax: Axes | None) -> Axes:
    """The best bounds around each curve of a model."""
    curves, bands = Shared.of(model, shares), []
    for curve in curves:
        row = curve.row(1 - p)
        if isinstance(model, Voting):
            bands.append((model.lower_bound(q=row), np.ones_like(p)))
        else:
            found = model.bounds(curve.level, row) if curve.level else model.bounds(q=row, only=_QUICK_BOUNDS)
            bands.append((found.lower, found.upper))
    drawn = axes(ax, "component reliability $p$" + curves[0].remark, "system reliability")
    for curve, (lower, upper) in zip(curves, bands, strict=True):
        label = f"level {curve.level} or better" if curve.level else "$R(p)$"
        (line,) = drawn.plot(p, curve.evaluate(p).reliability, linewidth=1.8, label=label)
        between = "between the bounds" * (curve is curves[-1])
        drawn.fill_between(p, lower, upper, color=line.get_color(), alpha=0.2, linewidth=0, label=between)
    drawn.set_xlim(p[0], p[-1])
    legend(drawn)
    return drawn
