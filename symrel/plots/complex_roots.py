"""The roots of reliability polynomials in the complex plane."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.errors import ModelError
from symrel.plots.axes import COLOURS, GUIDE, axes, legend
from symrel.plots.subjects import labelled
from symrel.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "os^Dv"


def roots(*systems: Any, ax: Axes | None = None, labels: Any = None) -> Axes:
    """Plot the complex roots of R(p), with the circle |1 - p| = 1 near or within which those of networks lie.

    Parameters
    ----------
    *systems
        Systems: one by one, as a list, or as a mapping from labels.
    ax
        The matplotlib Axes to draw on; by default a new one.
    labels
        A label for each, for the legend.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.plots.roots(sr.bridge()).lines[0].get_xdata().round(3).tolist()
    [-0.438, 0.0, 0.0, 1.469, 1.469]
    """
    given = labelled(systems, labels)
    if not all(isinstance(system, System) for _, system in given):
        raise ModelError("A plot of roots is of Systems, not of Signatures.", advice="Pass the system itself.")
    points = [np.array(list(map(complex, system.roots())), dtype=complex) for _, system in given]
    found = axes(ax, r"$\mathrm{Re}\,p$", r"$\mathrm{Im}\,p$")
    for index, ((label, _), own) in enumerate(zip(given, points, strict=True)):
        look: dict[str, Any] = {"marker": _MARKERS[index % len(_MARKERS)], "color": COLOURS[index % len(COLOURS)]}
        found.plot(own.real, own.imag, linestyle="none", markersize=4 if len(own) < 60 else 2.5, label=label, **look)
    circle = 1 + np.exp(2j * np.pi * np.linspace(0, 1, 361))
    found.plot(circle.real, circle.imag, color=GUIDE, linestyle="--", linewidth=0.8, zorder=1, label="$|1 - p| = 1$")
    found.set_aspect("equal", adjustable="datalim")
    legend(found)
    return found
