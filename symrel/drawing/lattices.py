"""Components on a line, a ring or a lattice, with one window of the failure rule marked."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Hashable, Mapping, Sequence
from itertools import accumulate, combinations
from typing import Any

from symrel.algebra import number_text, text
from symrel.drawing.rendering import (
    DOTS,
    Box,
    Drawing,
    Label,
    Line,
    Point,
    Shape,
    Text,
    abridged,
    counted,
    lines_of,
    wire,
)

_LINE_WIDTH, _MOST_BEADS, _MOST_ROWS = 480, 30, 14
_GAP = 9


def _verbs(arguments: Mapping[str, Any]) -> tuple[str, str]:
    return ("Works", "work") if arguments["kind"] == "G" else ("Fails", "fail")


def _rule_of_line(builder: str, arguments: Mapping[str, Any]) -> tuple[str, int]:
    """The rule in words, and the length of its window."""
    outcome, verb = _verbs(arguments)
    if builder == "from_patterns":
        words = arguments["patterns"]
        if arguments["kind"] == "G":
            words = [word.translate(str.maketrans("FW", "WF")) for word in words]
        listed = " or ".join(
            [word if len(word) < 30 else word[:28] + DOTS for word in words[:6]] + [DOTS] * (len(words) > 6)
        )
        return f"{outcome} if {listed} occurs (F failed, W working{', . either' * ('.' in listed)}).", 0
    k = arguments["k"]
    if builder == "weighted_consecutive":
        first = bisect_left(list(accumulate(arguments["weights"])), k) + 1
        return f"{outcome} if adjacent components of total weight {_weight(k)} or more {verb}.", first
    if builder == "k_within":
        return f"{outcome} if {k} of any {arguments['r']} adjacent components {verb}.", arguments["r"]
    if builder == "m_consecutive" and arguments["m"] > 1:
        return f"{outcome} if {arguments['m']} non-overlapping runs of {k} adjacent components {verb}.", k
    return f"{outcome} if {f'any {k} adjacent components {verb}' if k > 1 else f'any component {verb}s'}.", k


def _weight(value: Any) -> str:
    return written if len(written := text(value)) < 12 else number_text(value, 4)


def _beads(names: Sequence[Hashable], most: int, window: int, weights: Sequence[Any]) -> list[Label]:
    return [
        Label((DOTS,), "blank", is_round=True)
        if i is None
        else Label(
            lines_of(names[i]),
            "marked" if i < window else "part",
            f"w = {_weight(weights[i])}" if weights else "",
            True,
            names[i],
        )
        for i in abridged(len(names), most)
    ]


def _line(labels: Sequence[Label]) -> list[Shape]:
    """A long line turns at the edge and runs back along the next row."""
    length = sum(label.width + _GAP for label in labels)
    row_length, step = length / math.ceil(length / _LINE_WIDTH), max(label.height for label in labels) + _GAP
    shapes: list[Shape] = []
    points: list[Point] = []
    x, y, way = 0.0, 0.0, 1
    for label in labels:
        if points and not 0 < x + way * label.width / 2 < row_length:
            edge = x - way * _GAP
            points += [(x, y), (x, y + step)]
            x, y, way = edge, y + step, -way
        points.append((x + way * label.width / 2, y))
        shapes += label.at(*points[-1])
        x += way * (label.width + _GAP)
    return [*shapes, wire(*points)] if len(points) > 1 else shapes


def _ring(labels: Sequence[Label]) -> list[Shape]:
    """Clockwise from the top, on the smallest circle on which no two touch."""
    turns = [2 * math.pi * i / len(labels) for i in range(len(labels))]
    units = [(math.sin(turn), -math.cos(turn)) for turn in turns]
    radius = 34.0
    for (a, (ax, ay)), (b, (bx, by)) in combinations(zip(labels, units, strict=True), 2):
        beside = ((a.width + b.width) / 2 + 4) / max(abs(ax - bx), 1e-9)
        radius = max(radius, min(beside, ((a.height + b.height) / 2 + 4) / max(abs(ay - by), 1e-9)))
    shapes: list[Shape] = [Box(0, 0, 2 * radius, 2 * radius, "wire", radius)]
    for label, (x, y) in zip(labels, units, strict=True):
        shapes += label.at(radius * x, radius * y)
    return shapes


def line_diagram(names: Sequence[Hashable], builder: str, arguments: Mapping[str, Any]) -> Drawing:
    caption, window = _rule_of_line(builder, arguments)
    labels = _beads(names, _MOST_BEADS if len(names) <= _MOST_BEADS else 12, window, arguments.get("weights", ()))
    shapes = _ring(labels) if arguments["circular"] else _line(labels)
    return Drawing(shapes, caption, _left_out(len(labels) - (len(labels) < len(names)), len(names)))


def _left_out(shown: int, size: int) -> str:
    return f"{shown} of the {counted(size, 'component')} are shown." * (shown < size)


def lattice_diagram(names: Sequence[Hashable], arguments: Mapping[str, Any]) -> Drawing:
    (height, width), (rows, columns), k = arguments["block"], arguments["size"], arguments["k"]
    down, along = (abridged(count, most if count <= most else 7) for count, most in ((rows, _MOST_ROWS), (columns, 12)))
    cells = {
        (i, j): Label(lines_of(names[i * columns + j]), "marked" if i < height and j < width else "part")
        for i in down
        for j in along
        if i is not None and j is not None
    }
    cell = max(label.width for label in cells.values()), max(26, *(label.height for label in cells.values()))
    shapes: list[Shape] = []
    for row, i in enumerate(down):
        y = row * (cell[1] + 3)
        for column, j in enumerate(along):
            x = column * (cell[0] + 3)
            if i is None or j is None:
                shapes.append(Text(x, y, DOTS))
            else:
                shapes += [
                    Box(x, y, *cell, cells[i, j].style, component=names[i * columns + j]),
                    *cells[i, j].at(x, y)[1:],
                ]
        if arguments["cylindrical"] and i is not None:
            ends = (-cell[0] / 2, -14), (x + cell[0] / 2, 14)
            shapes += [Line(((end, y), (end + reach, y)), "faint") for end, reach in ends]
    outcome, verb = _verbs(arguments)
    caption = f"{outcome} if {'all' if k == height * width else k} cells of any {height} × {width} block {verb}."
    caption += " The last column is next to the first." * arguments["cylindrical"]
    return Drawing(shapes, caption, _left_out(len(cells), rows * columns))
