"""The module tree: downwards if that is narrow enough, else from left to right."""

from __future__ import annotations

from collections import defaultdict
from itertools import accumulate

from symrel.drawing.outline import Outline, Part
from symrel.drawing.rendering import Drawing, Label, Point, Shape, bounds, wire

_WIDEST_UPRIGHT = 440
_SIBLING_GAP, _LEVEL_GAP = 7, 22


def _label(part: Part) -> Label:
    return Label(part.label.lines, "gate", is_round=True) if part.children else part.label


def _laid_out(top: Part, upright: bool) -> list[Shape]:
    """Positions are (across, along): siblings stand side by side across, and levels follow along."""

    def extent(part: Part) -> Point:
        label = _label(part)
        return (label.width, label.height) if upright else (label.height, label.width)

    def point(across: float, along: float) -> Point:
        return (across, along) if upright else (along, across)

    thickness: dict[int, float] = defaultdict(float)
    breadth: dict[Part, float] = {}

    def measure(part: Part, level: int) -> float:
        if part.children or upright:  # sideways, a long name may run on past the next levels
            thickness[level] = max(thickness[level], extent(part)[1])
        below = sum(measure(child, level + 1) for child in part.children)
        breadth[part] = max(extent(part)[0] + _SIBLING_GAP, below)
        return breadth[part]

    measure(top, 0)
    starts = [0.0, *accumulate(thickness[level] + _LEVEL_GAP for level in range(len(thickness)))]
    shapes: list[Shape] = []

    def place(part: Part, level: int, edge: float) -> float:
        own, length = extent(part)
        middle, along = edge + breadth[part] / 2, starts[level]
        if part.children:
            free = middle - sum(breadth[child] for child in part.children) / 2
            edges = accumulate((breadth[child] for child in part.children), initial=free)
            middles = [place(child, level + 1, start) for child, start in zip(part.children, edges, strict=False)]
            slack = (breadth[part] - own - _SIBLING_GAP) / 2
            centre = (middles[0] + middles[-1]) / 2
            centre = next((across for across in middles if abs(across - centre) < 6), centre)
            middle = min(max(centre, middle - slack), middle + slack)
            fork = starts[level + 1] - _LEVEL_GAP / 2
            shapes.append(wire(point(middle, along + length), point(middle, fork)))
            shapes.append(wire(point(min(middle, middles[0]), fork), point(max(middle, middles[-1]), fork)))
            shapes.extend(wire(point(across, fork), point(across, starts[level + 1])) for across in middles)
        shapes.extend(_label(part).at(*point(middle, along + length / 2)))
        return middle

    place(top, 0, 0)
    return shapes


def _either_way(top: Part) -> list[Shape]:
    shapes = _laid_out(top, True)
    return shapes if bounds(shapes)[2] <= _WIDEST_UPRIGHT else _laid_out(top, False)


def tree_diagram(outline: Outline, depth: int | None) -> Drawing:
    return Drawing(outline.unfold(_either_way, depth), outline.irrelevant, outline.note)
