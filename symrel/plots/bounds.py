"""The bounds around a reliability curve."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.bounds import BoundsTable, table
from symrel.errors import ModelError, TooLargeError
from symrel.plots.axes import COLOURS, GUIDE, axes, legend
from symrel.plots.curves import read_interval
from symrel.plots.multivalued import WITH_ROWS, bound_bands

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["bound_curves"]

_POINTS = 101
_USUAL = ("minimax", "Esary-Proschan", "Fu-Koutras", "row bands")


def _shown(found: BoundsTable) -> list[Any]:
    """The classical bounds, and any other that gives the best pair most often."""
    best = [row.method for row in (found.best_lower, found.best_upper) if row]
    usual = [row for row in found if row.method in _USUAL]
    return usual if len(usual) > 1 and found.exact is not None else [r for r in found if r.method in (*_USUAL, *best)]


def bound_curves(
    system: Any,
    methods: Iterable[str] | None = None,
    using: str = "both",
    *,
    ax: Axes | None = None,
    between: Any = (0, 1),
    effort: int = 1,
    shares: Any = None,
) -> Axes:
    """Plot bounds around R(p), for identical components: upper ones solid and lower ones dashed.

    The shading lies between the best bounds of the curves. R(p) itself is drawn if it is feasible. A system with
    several failure modes or levels gets its best bounds alone.

    Parameters
    ----------
    system
        A monotone System, or a system with several failure modes or levels.
    methods, using, effort
        As for ``sr.bounds.table``.
    ax
        The matplotlib Axes to draw on; by default a new one.
    between
        The range of p, as a pair.
    shares
        With several failure modes or levels, the proportions in which the modes, or the states below the best, divide 1
        - p; by default equal ones.

    Examples
    --------
    >>> import symrel as sr
    >>> ax = bound_curves(sr.bridge())
    >>> [text.get_text() for text in ax.get_legend().get_texts()][:4]
    ['minimax', 'Esary-Proschan', 'Fu-Koutras', '$R(p)$']
    """
    low, high = read_interval(between)
    p = np.linspace(low, high, _POINTS)
    if isinstance(system, WITH_ROWS):
        if (methods, using, effort) != (None, "both", 1):
            raise ModelError("methods, using and effort apply only to a binary system.")
        return bound_bands(system, shares, p[::2], ax)
    if shares is not None:
        raise ModelError("shares applies only to a system that has several failure modes or levels.")
    found = table(system, p, using, methods=methods, effort=effort)
    rows = _shown(found) if methods is None else list(found)
    if not rows:
        raise TooLargeError(
            "All the requested bounds are too expensive to compute.", advice=f"{' '.join(found.notes)} Try effort=10."
        )
    drawn = axes(ax, "component reliability $p$", "system reliability")
    lowest, highest = np.zeros(_POINTS), np.ones(_POINTS)
    for index, row in enumerate(rows):
        sides = [(values, style) for values, style in ((row.upper, "-"), (row.lower, "--")) if values is not None]
        for label, (values, style) in zip((row.method, None), sides, strict=False):
            drawn.plot(p, values, color=COLOURS[index % len(COLOURS)], linestyle=style, linewidth=1.3, label=label)
        lowest = lowest if row.lower is None else np.maximum(lowest, row.lower)
        highest = highest if row.upper is None else np.minimum(highest, row.upper)
    if found.exact is not None:
        drawn.plot(p, found.exact, color="#1f2933", linestyle="-", linewidth=1.8, label="$R(p)$")
    drawn.fill_between(p, lowest, highest, color=GUIDE, alpha=0.3, linewidth=0, label="between the best bounds")
    drawn.set_xlim(low, high)
    if (low, high) == (0, 1):
        drawn.set_ylim(-0.01, 1.01)
    legend(drawn, title="solid: upper, dashed: lower", title_fontsize="x-small")
    return drawn
