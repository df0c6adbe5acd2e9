"""Plots as files."""

from __future__ import annotations

import os
from typing import Any

from symrel.drawing.rendering import SUFFIXES, document
from symrel.errors import ModelError, shown
from symrel.files import read_suffix, write_atomically
from symrel.plots.axes import rendered


def as_tikz(ax: Any, standalone: bool) -> str:
    from symrel.plots.tikz import tikz_of

    return document(tikz_of(ax)) if standalone else tikz_of(ax)


def save(ax: Any, path: str | os.PathLike[str], *, standalone: bool = False) -> None:
    """Write the figure of an Axes as .svg, .pdf or .png, or as TikZ in .tex or .tikz.

    A failure leaves an old file as it was.

    Parameters
    ----------
    ax
        The Axes that a plot returned.
    path
        The file to write. Its extension chooses the format.
    standalone
        Whether TikZ is written as a whole LaTeX document.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.plots.save(sr.plot(sr.bridge()), getfixture("tmp_path") / "bridge.tex")
    """
    from matplotlib.axes import Axes

    suffix = read_suffix(path, SUFFIXES)
    if not isinstance(ax, Axes):
        raise ModelError(f"Give the Axes that a plot returned, not {shown(ax)}.")
    if suffix in (".tex", ".tikz"):
        write_atomically(path, as_tikz(ax, standalone))
    else:
        write_atomically(path, rendered(ax, suffix[1:]))
