"""The look that all plots share. It is set on each Axes, so matplotlib's own settings stay as they are."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from symrel.algebra import name_text, printable
from symrel.drawing.rendering import matplotlib_settings
from symrel.errors import ModelError, shown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GUIDE = "#8a8f98"  # for diagonals and other lines of reference
SIZE = (5.6, 3.8)
_DASHES = ("-", "--", "-.", ":")
_MOST_LEGEND_ROWS = 8


def axes(ax: Axes | None = None, xlabel: str = "", ylabel: str = "") -> Axes:
    """Return the given Axes or a new one, in the shared look. The labels may hold mathtext."""
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=SIZE, layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise ModelError(f"ax must be one matplotlib Axes, as from fig, ax = plt.subplots(), not {shown(ax)}.")
    if not ax.has_data():
        ax.set_prop_cycle(color=COLOURS * len(_DASHES), linestyle=[dash for dash in _DASHES for _ in COLOURS])
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, color=GUIDE, alpha=0.25, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.set_xlabel(ax.get_xlabel() or xlabel)
    ax.set_ylabel(ax.get_ylabel() or ylabel)
    found: Axes = ax
    return found


def plain(name: Any) -> str:
    """A user's name as a label that shows as written: no mathtext, and not hidden by a leading underscore."""
    text = printable(name_text(name)).replace("$", r"\$")
    return "\u200b" + text if text.startswith("_") else text


def legend(ax: Axes, **options: Any) -> None:
    """Add a legend if anything has a label. A long one stands beside the plot."""
    count = len(ax.get_legend_handles_labels()[1])
    if count > _MOST_LEGEND_ROWS:
        options = {"loc": "upper left", "bbox_to_anchor": (1, 1), "ncols": -(-count // 18), "fontsize": "x-small"}
    if count:
        ax.legend(**{"edgecolor": "none", "framealpha": 0.85, "fontsize": "small", **options})


def new_axes(size: tuple[float, float] = SIZE) -> Axes:
    """An Axes that pyplot knows nothing of, for plots that only go to a file."""
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained").subplots()


def rendered(ax: Axes, format: str = "svg") -> bytes:
    """The Axes' figure as the bytes of an "svg", "pdf" or "png" file, the same on every run."""
    from io import BytesIO

    figure, buffer = ax.figure.figure, BytesIO()
    undated = {"svg": {"Date": None, "Creator": None, "Format": None, "Type": None}, "pdf": {"CreationDate": None}}
    with matplotlib_settings({"svg.hashsalt": "symrel", "pdf.fonttype": 42}):
        figure.savefig(buffer, format=format, dpi=200, metadata=undated.get(format))
    return buffer.getvalue()
