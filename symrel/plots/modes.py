"""Plots for components that fail open or short."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from symrel import limits, modes
from symrel.algebra import exact, read_collection, read_count
from symrel.errors import ModelError, require_choice, shown
from symrel.models import k_out_of_n, parallel, series
from symrel.plots.axes import axes, legend, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["open_short"]

_MOST_MARKED = 40
_LAYOUTS = ("series", "parallel", "majority", "parallel-series", "series-parallel", "k-out-of-n")


def _named(layout: str, k: int, width: int) -> tuple[str, Callable[[int], Any]]:
    """A layout's label, and its member with a number of components, or None if it has none."""
    require_choice("A layout", layout, _LAYOUTS)
    members: Mapping[str, tuple[str, Callable[[int], Any]]] = {
        "series": ("series", lambda n: series(n=n)),
        "parallel": ("parallel", lambda n: parallel(n=n)),
        "majority": ("majority", lambda n: k_out_of_n(n // 2 + 1, n) if n % 2 else None),
        "k-out-of-n": (f"{k}-out-of-n", lambda n: k_out_of_n(k, n) if n >= k else None),
        "parallel-series": (
            f"parallel-series, {width} per branch",
            lambda n: None if n % width else modes.parallel_series(n // width, width),
        ),
        "series-parallel": (
            f"series-parallel, {width} per stage",
            lambda n: None if n % width else modes.series_parallel(n // width, width),
        ),
    }
    return members[layout]


def open_short(
    q_open: Any,
    q_short: Any,
    layouts: Any = None,
    most: int = 12,
    *,
    k: int = 2,
    width: int = 2,
    ax: Axes | None = None,
) -> Axes:
    """Plot the reliability of open/short layouts against their number of components, and ring each peak.

    Parameters
    ----------
    q_open, q_short
        The probabilities that a component fails open and short.
    layouts
        Some of "series", "parallel", "majority", "k-out-of-n", "parallel-series" and "series-parallel". It may also map
        labels to functions that give the System of n components, or None.
    most
        The greatest number of components.
    k
        The threshold of "k-out-of-n".
    width
        The number of components in a branch or a stage.
    ax
        The matplotlib Axes to draw on; by default a new one.

    Examples
    --------
    >>> ax = open_short(0.1, 0.2, ["series"], most=4)
    >>> ax.lines[0].get_ydata().round(3).tolist()
    [0.7, 0.77, 0.721, 0.654]
    """
    q = exact(q_open, "q_open"), exact(q_short, "q_short")
    most, k, width = read_count(most, "most"), read_count(k, "k"), read_count(width, "width")
    limits.check("search_steps", 200 * most * most, "The work for this plot", "Choose a smaller most=.")
    if isinstance(layouts, Mapping):
        chosen = [(plain(label), member) for label, member in layouts.items()]
    else:
        names = _LAYOUTS[:5] if layouts is None else [layouts] if isinstance(layouts, str) else layouts
        chosen = [_named(layout, k, width) for layout in read_collection(names, "layouts")]
    curves = [(label, _curve(label, member, most, q)) for label, member in chosen]
    drawn = axes(ax, "number of components", "reliability")
    for label, curve in curves:
        sizes, values = np.array(list(curve)), np.array(list(curve.values()), dtype=float)
        (line,) = drawn.plot(sizes, values, marker="o" if most <= _MOST_MARKED else "", markersize=3.5, label=label)
        top = max(curve.values())
        best = [bool(value == top > curve[max(curve)]) for value in curve.values()]
        drawn.scatter(sizes[best], values[best], s=90, facecolors="none", edgecolors=line.get_color(), zorder=3)
    drawn.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    drawn.set_title(
        drawn.get_title() or rf"$q_\mathrm{{open}}$ = {float(q[0]):g},  $q_\mathrm{{short}}$ = {float(q[1]):g}"
    )
    legend(drawn, loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=3, columnspacing=1.2)
    return drawn


def _curve(label: str, member: Any, most: int, q: tuple[Any, Any]) -> dict[int, Any]:
    """Exact reliabilities by size, so that no rounding picks the best."""
    if not callable(member):
        raise ModelError(f"The layout {shown(label)} must be a function of the number of components.")
    curve = {}
    for size in range(1, most + 1):
        if (found := member(size)) is not None:
            model = found if isinstance(found, modes.ModeSystem) else modes.open_short(found)
            curve[size] = model.reliability(q=q)
    if not curve:
        raise ModelError(
            f"The layout {shown(label)} has no member with up to {most} components.", advice="Raise most=."
        )
    return curve
