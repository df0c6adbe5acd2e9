"""The diagrams and plots of a report, fitted to its page."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from symrel.drawing import draw, fault_tree_pages
from symrel.drawing.rendering import Picture
from symrel.errors import TooLargeError
from symrel.reports.article import ARTICLE_WIDTH
from symrel.reports.blocks import Block, Figure

_HEIGHT = 620  # of a figure that leaves room on its page for a heading and a caption, in points
_HIGHEST_FIXED = 500  # a higher one may move to a page of its own
_TALL_WIDTH = 400  # at which Picture.tikz keeps to that height
_LEGIBLE, _UNDIVIDED, _SMALLEST = 0.75, 0.68, 0.45  # scales, for labels of 8 pt
_CAPTIONS = {
    "blocks": "The reliability block diagram.",
    "network": "The network.",
    "chain": "The state transition diagram.",
    "event-tree": "The event tree.",
    "automaton": "The Markov chain that reads the components one by one.",
}


def plotted(name: str, subject: Any, caption: str, **options: Any) -> Figure:
    from symrel import plots  # matplotlib takes long to load

    ax = getattr(plots, name)(subject, ax=plots.new_axes((4.4, 2.8)), **options)
    if ax.get_xlabel().startswith("time"):
        ax.locator_params(axis="x", nbins=6)  # times in hours have many digits
    for axis in ax.xaxis, ax.yaxis:
        if hasattr(formatter := axis.get_major_formatter(), "set_useMathText"):
            formatter.set_useMathText(True)  # a common factor is written as a power of ten, and not as 1e-5

    def write(kind: str, width: float) -> str:
        if kind == "tikz":
            return plots.tikz_of(ax)
        svg = plots.rendered(ax, "svg").decode()
        return re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)

    return Figure(write, caption, floats=True)


def _scales(picture: Picture) -> tuple[float, float]:
    """How far it must shrink to fit the page upright, and sideways."""
    width, height = picture.width, picture.height
    return min(1, ARTICLE_WIDTH / width, _HEIGHT / height), min(1, _HEIGHT / width, ARTICLE_WIDTH / height)


def _figure(picture: Picture, caption: str) -> Figure:
    upright, sideways = _scales(picture)
    is_turned = upright < _UNDIVIDED and sideways > 1.15 * upright

    def write(kind: str, width: float) -> str:
        if kind == "svg":
            return picture.svg()
        if is_turned:
            return f"\\rotatebox{{90}}{{{picture.tikz(picture.width * sideways).strip()}}}"
        is_tall = picture.height * min(1, width / picture.width) > _HEIGHT
        return picture.tikz(min(width, _TALL_WIDTH) if is_tall else width)

    return Figure(
        write, caption, picture.width * (upright < _UNDIVIDED), is_turned or picture.height * upright > _HIGHEST_FIXED
    )


def diagram(model: Any, caption: str = "") -> Iterator[Block]:
    """A fault tree runs over several figures. Blocks and event trees are folded until their labels can be read."""
    if getattr(model, "top", None) is not None:
        pages = fault_tree_pages(model, ARTICLE_WIDTH / _LEGIBLE - 15, _HEIGHT / _LEGIBLE - 15)
        if len(pages) == 2:  # a little smaller is better than divided
            whole = fault_tree_pages(model, ARTICLE_WIDTH / _UNDIVIDED - 15, _HEIGHT / _UNDIVIDED - 15)
            pages = whole if len(whole) == 1 else pages
        yield from (_figure(picture, own) for picture, own in pages)
        return
    picture = draw(model)
    for depth in (12, 8, 6, 4, 3, 2, 1) if picture.kind in ("blocks", "event-tree") else ():
        if max(_scales(picture)) >= 0.8 * _LEGIBLE:
            break
        picture = draw(model, depth=depth) if depth < 6 or picture.kind != "blocks" else picture
    if max(_scales(picture)) < _SMALLEST:
        raise TooLargeError("The diagram could not be read on one page.")
    note = re.sub(r"\s*[^.]*\bdepth (?:shows|opens)[^.]*\.", "", picture.note)  # a reader cannot choose the depth
    yield _figure(picture, f"{caption or _CAPTIONS.get(picture.kind, 'The system.')} {note}".strip())
