"""An event tree: a column for each functional event, and a row for each route with its sequence."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from symrel import limits
from symrel.algebra import number_text
from symrel.drawing.rendering import (
    DOTS,
    GREY,
    INK,
    SMALL,
    Box,
    Drawing,
    Line,
    Shape,
    Text,
    counted,
    dot,
    printable,
    text_width,
    wire,
)

_MOST_ROWS = 80
_ROW, _LINE, _PAD = 17.0, 10.0, 5.0
_HEADING_LETTERS, _HEADING_LINES, _LONGEST = 14, 4, 40


@dataclass(eq=False)
class _Branch:
    """The routes that have taken the same paths so far. It is drawn from ``column`` on."""

    column: int
    state: str
    routes: list[Any]
    level: int = 0  # the number of forks behind it
    children: list[_Branch] = field(default_factory=list)
    y: float = 0


def _short(name: str) -> str:
    return text if len(text := printable(name)) <= _LONGEST else text[: _LONGEST - 1] + DOTS


def _opened(branch: _Branch, names: Sequence[str]) -> list[_Branch]:
    """The paths of the next fork. One that comes before its turn takes the next column, and says its own name."""
    groups: dict[Any, list[Any]] = {}
    level = branch.level
    for route in branch.routes:
        groups.setdefault(route.steps[level] if level < len(route.steps) else id(route), []).append(route)
    steps = [step for step in groups if isinstance(step, tuple)]
    if not steps and len(groups) == 1:
        return []
    column = max(min((step[0] for step in steps), default=0), branch.column + 1)

    def state(step: Any) -> str:
        return _short(f"{names[step[0]]}: " * (step[0] != column) + step[2]) if isinstance(step, tuple) else ""

    return [_Branch(column, state(step), routes, level + 1) for step, routes in groups.items()]


def _unfolded(routes: Sequence[Any], names: Sequence[str], depth: int | None) -> list[_Branch]:
    """The branches, each before its children."""
    found = [_Branch(-1, "", list(routes))]
    last, rows, level = found[:], 1, 0
    while last and level != depth:
        opened = [_opened(branch, names) for branch in last]
        rows += sum(len(children) - 1 for children in opened if children)
        if depth is None and rows > _MOST_ROWS and level:
            break
        limits.check("formula_size", 100 * rows, "The picture of this event tree", "Give a smaller depth.")
        for branch, children in zip(last, opened, strict=True):
            branch.children = children
        last, level = [child for children in opened for child in children], level + 1
        found += last
    return found


def _heading(name: str, label: str) -> list[tuple[str, str]]:
    def lines(text: str, letters: int, most: int) -> list[str]:
        return textwrap.wrap(printable(text[:1000]), letters, max_lines=most, placeholder=DOTS)

    below = lines(label, _HEADING_LETTERS, _HEADING_LINES) if label != name else []
    return [*((line, INK) for line in lines(name, 22, 3)), *((line, GREY) for line in below)]


def _left(x: float, y: float, text: str, colour: str = INK) -> Text:
    return Text(x + text_width(text, SMALL) / 2, y, text, SMALL, colour)


def _results(tree: Any, leaves: Sequence[_Branch]) -> list[list[str]]:
    """The columns on the right, each with its heading first."""

    def name(routes: Sequence[Any]) -> str:
        names = list(dict.fromkeys(route.sequence for route in routes))
        return _short(names[0]) if len(names) == 1 else counted(len(names), "sequence")

    columns = [["Sequence", *(name(leaf.routes) for leaf in leaves)]]
    for heading, values in tree._rounded([leaf.routes for leaf in leaves]).items():
        columns.append([heading, *(number_text(value, 4, complement=0) for value in values)])
    return columns


def event_tree_diagram(tree: Any, depth: int | None) -> Drawing:
    branches = _unfolded(tree._routes, [name for name, _ in tree._columns], depth)
    leaves, stack = list[_Branch](), branches[:1]
    while stack:
        branch = stack.pop()
        stack += branch.children[::-1]
        if not branch.children:
            branch.y = _ROW * (len(leaves) + 1)
            leaves.append(branch)
    for branch in reversed(branches):
        branch.y = (branch.children[0].y + branch.children[-1].y) / 2 if branch.children else branch.y

    used = sorted({branch.column for branch in branches})
    titles = dict(enumerate([(tree.name, tree._labels.get(tree.name, "")), *tree._columns], -1))
    headings = {column: _heading(*titles.get(column, ("", ""))) for column in used}
    widths = {column: max([20, *(text_width(line, SMALL) for line, _ in headings[column])]) for column in used}
    for branch in branches:
        widths[branch.column] = max(widths[branch.column], text_width(branch.state, SMALL))
    results = _results(tree, leaves)
    sizes = [*widths.values(), *(max(text_width(cell, SMALL) for cell in cells) for cells in results)]
    edges = list(accumulate((size + 2 * _PAD for size in sizes), initial=0.0))
    starts, end = dict(zip(used, edges, strict=False)), edges[len(used)]

    shapes: list[Shape] = []
    height, bottom = _LINE * max(map(len, headings.values())) + 8, leaves[-1].y + _ROW / 3
    for place, lines in enumerate([*headings.values(), *([(cells[0], INK)] for cells in results)]):
        left, right = edges[place : place + 2]
        shapes.append(Box((left + right) / 2, -height / 2, right - left, height, "part" if right <= end else "gate", 0))
        first = -height / 2 - _LINE * (len(lines) - 1) / 2
        shapes += [
            Text((left + right) / 2, first + _LINE * row, line, SMALL, colour)
            for row, (line, colour) in enumerate(lines)
        ]
        shapes += [Line(((left, 0), (left, bottom)), "guide")] * (0 < left <= end)
    folded = 0
    for branch in branches:
        left, y = starts[branch.column], branch.y
        right = starts[branch.children[0].column] if branch.children else end
        if not branch.children and (len(branch.routes) > 1 or branch.level < len(branch.routes[0].steps)):
            folded += len(branch.routes)
            shapes.append(dot(end, y, 2.5, "gate"))
        shapes.append(wire((left, y), (right, y)))
        shapes += [_left(left + _PAD / 2, y - 6, branch.state, GREY)] * bool(branch.state)
        if len(branch.children) > 1:
            shapes.append(wire((right, branch.children[0].y), (right, branch.children[-1].y)))
    for place, cells in enumerate(results, len(used)):
        middle = (edges[place] + edges[place + 1]) / 2
        shapes += [Text(middle, leaf.y, cell, SMALL) for leaf, cell in zip(leaves, cells[1:], strict=True)]
    if not folded:
        return Drawing(shapes)
    note = f"The forks of {counted(folded, 'route')} are not all shown. A larger depth opens more."
    return Drawing(shapes, "A circle stands for further forks.", note)
