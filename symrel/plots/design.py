"""The trade-off between resources and reliability."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from symrel.design.allocation import Frontier
from symrel.errors import ModelError, shown, suggestion
from symrel.plots.axes import axes, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["frontier"]


def frontier(curve: Frontier, resource: str | None = None, *, log: bool = False, ax: Axes | None = None) -> Axes:
    """Plot the best reliability against the budget for one resource, by default the first, as a staircase.

    If the frontier has further resources, all its points are drawn too, coloured by their use of the next one.

    Parameters
    ----------
    curve
        The result of ``sr.design.frontier``.
    resource
        The resource on the horizontal axis.
    log
        Whether to plot the failure probability instead, on a logarithmic scale.
    ax
        The matplotlib Axes to draw on; by default a new one.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from symrel.plots.design import frontier
    >>> pump = sr.design.parallel_options({"reliability": "0.9", "cost": 2}, max_units=3)
    >>> frontier(sr.design.frontier([pump, pump]), ax=Figure().subplots()).get_xlabel()
    'cost'
    """
    if not isinstance(curve, Frontier):
        raise ModelError(f"Give the result of sr.design.frontier, not {shown(curve)}.")
    names = list(curve.resources)
    if resource is not None and resource not in names:
        raise ModelError(f"The frontier has no resource {shown(resource)}.", advice=f"{suggestion(resource, names)}")
    along = names.index(resource) if resource is not None else 0
    try:
        uses = np.array([point.use for point in curve._points], float)
    except OverflowError:
        raise ModelError(
            "The amounts of the resource are too large to plot.", advice="Give them in larger units."
        ) from None
    heights = np.array([float(1 - point.value if log else point.value) for point in curve._points])
    best_first = sorted(range(len(curve)), key=lambda i: (curve._points[i].use[along], -curve._points[i].value))
    steps = best_first[:1]
    for i in best_first:
        if curve._points[i].value > curve._points[steps[-1]].value:
            steps.append(i)
    found = axes(ax, plain(names[along]), "failure probability" if log else "reliability")
    marker = "o" if len(steps) <= 60 else ""
    (line,) = found.plot(uses[steps, along], heights[steps], drawstyle="steps-post", marker=marker, markersize=3.5)
    if len(names) > 1:
        other = int(along == 0)
        line.set(color="black", linewidth=1, marker="")
        dots = found.scatter(uses[:, along], heights, 22 if len(curve) <= 200 else 5, uses[:, other], linewidths=0)
        found.figure.colorbar(dots, ax=found, label=plain(names[other]))
    if log:
        found.set_yscale("log")
    return found
