"""Signatures as bars."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.analysis import Signature
from symrel.plots.axes import COLOURS, axes, legend
from symrel.plots.subjects import labelled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS, _MOST_WRITTEN, _MOST_TICKS = 400, 12, 20


def signature(*systems: Any, ax: Axes | None = None, labels: Any = None) -> Axes:
    """Plot signatures as bars: bar i is the probability that the i-th failure fails the system.

    Systems of different sizes are brought to the largest order, so that their bars can be compared.

    Parameters
    ----------
    *systems
        Systems or Signatures: one by one, as a list, or as a mapping from labels.
    ax
        The matplotlib Axes to draw on; by default a new one.
    labels
        A label for each, for the legend.

    Examples
    --------
    >>> import symrel as sr
    >>> [float(bar.get_height()) for bar in sr.plots.signature(sr.bridge()).patches]
    [0.0, 0.2, 0.6, 0.2, 0.0]
    """
    given = [(label, s if isinstance(s, Signature) else s.signature()) for label, s in labelled(systems, labels)]
    order = max(len(entries) for _, entries in given)
    found = axes(ax, "component failure $i$ at which the system fails", "probability $s_i$")
    positions, width = np.arange(1, order + 1), 0.8 / len(given)
    for index, (label, entries) in enumerate(given):
        label += f" (as order {order})" * (len(entries) < order)
        entries = entries.of_order(order)
        heights, colour = [float(entry) for entry in entries], COLOURS[index % len(COLOURS)]
        if order * len(given) > _MOST_BARS:  # each would be thinner than a pixel
            found.plot(positions, heights, drawstyle="steps-mid", label=label)
            continue
        offset, hatch = (index - (len(given) - 1) / 2) * width, ("", "////", "....")[index // len(COLOURS) % 3]
        bars = found.bar(positions + offset, heights, width, label=label, color=colour, hatch=hatch)
        if order * len(given) <= _MOST_WRITTEN and all(entry.q < 10_000 for entry in entries):
            found.bar_label(bars, [str(entry) for entry in entries], padding=2, fontsize="small")
    if order <= _MOST_TICKS:
        found.set_xticks(positions)
    else:
        found.locator_params(axis="x", integer=True)
    found.grid(False, axis="x")
    found.margins(y=0.1)
    found.set_xlim(0.4, order + 0.6)
    found.set_ylim(bottom=0)
    legend(found)
    return found
