"""The diagrams that go with steps: the two subsystems that a pivot leaves, and a model's own picture."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symrel.derivations.functions import Function, KOutOfN, Sets, in_order, members
from symrel.drawing import draw
from symrel.drawing.rendering import Drawing, Picture, Shape, Text, lines_of, moved
from symrel.models import from_cut_sets, from_path_sets, k_out_of_n
from symrel.system import System

_MOST_BLOCKS = 24
_MOST_ROWS = 8
_GAP, _HEADING, _PAGE = 30, 10, 400


@dataclass(frozen=True)
class Drawn:
    """A model as ``draw`` shows it. In a terminal the step's table stands for it."""

    model: Any
    caption: str

    def picture(self) -> Picture:
        return draw(self.model, caption=False)

    def lines(self, columns: int) -> list[str]:
        return []


@dataclass(frozen=True)
class Subsystems:
    """Block diagrams under their headings. ``names`` are those of the parts, by position."""

    panels: Sequence[tuple[str, Function]]
    names: Sequence[str]
    caption: str = "What remains of the block diagram after the pivot."

    @classmethod
    def of(cls, panels: Sequence[tuple[str, Function]], names: Sequence[str]) -> Subsystems | None:
        """None unless each of them has a small block diagram."""
        are_small = all(0 < _blocks(function) <= _MOST_BLOCKS for _, function in panels)
        return cls(panels, names) if panels and are_small and len(set(names)) == len(names) else None

    def _system(self, function: Function) -> System:
        if isinstance(function, KOutOfN):
            gate: System = k_out_of_n(function.k, [self.names[i] for i in function.support])
            return gate
        assert isinstance(function, Sets)
        sets = [[self.names[i] for i in members(mask)] for mask in in_order(function.masks)]
        return (from_cut_sets if function.are_cuts else from_path_sets)(sets, [self.names[i] for i in function.support])

    def picture(self) -> Picture:
        """Side by side if they fit a page, and otherwise one below the other."""
        pictures = [draw(self._system(function), "blocks", caption=False) for _, function in self.panels]
        headings = [
            Text(0, 0, " ".join(lines_of(re.sub(r"^S_(?=[0-9]+:)", "S", heading)))) for heading, _ in self.panels
        ]
        widths = [max(picture.width, heading.width) for picture, heading in zip(pictures, headings, strict=True)]
        shapes: list[Shape] = []
        x = y = 0.0
        for picture, heading, width in zip(pictures, headings, widths, strict=True):
            centre = x + width / 2 if sum(widths) <= _PAGE else 0
            shapes += [*moved([heading], centre, y), *moved(picture._shapes, centre - picture.width / 2, y + _HEADING)]
            x, y = x + width + _GAP, y if sum(widths) <= _PAGE else y + picture.height + _GAP
        return Picture._of("blocks", Drawing(shapes), False)

    def lines(self, columns: int) -> list[str]:
        sketches = [[heading, *_sketch(function, self.names)] for heading, function in self.panels]
        widths = [max(map(len, sketch)) for sketch in sketches]
        if max(widths) > columns or max(map(len, sketches)) > _MOST_ROWS + 1:
            return []
        if sum(widths) + 6 > columns:
            return ["", *(line for sketch in sketches for line in [*sketch, ""])]
        return [
            "",
            *_beside([[line.ljust(w + 6) for line in own] for own, w in zip(sketches, widths, strict=True)]),
            "",
        ]


def _blocks(function: Function) -> int:
    """The blocks of its diagram, or 0 if it has none."""
    if function.split:
        return sum(map(_blocks, function.split[1]))
    if isinstance(function, Sets):
        return sum(mask.bit_count() for mask in function.masks)
    return len(function.support) if isinstance(function, KOutOfN) else 0


def _beside(parts: Sequence[Sequence[str]]) -> list[str]:
    rows = range(max(map(len, parts)))
    return ["".join(part[row] if row < len(part) else " " * len(part[0]) for part in parts) for row in rows]


def _in_parallel(parts: Sequence[Sequence[str]]) -> list[str]:
    if len(parts) == 1:
        return list(parts[0])
    width, lines = max(len(part[0]) for part in parts), list[str]()
    for position, (first, *rest) in enumerate(parts, 1):
        end, rail = " " if lines else "-", "|" if position < len(parts) else " "
        lines += [f"{end}+{first.ljust(width, '-')}+{end}", *(f" {rail}{row.ljust(width)}{rail} " for row in rest)]
    return lines


def _sketch(function: Function, names: Sequence[str]) -> list[str]:
    """Lines of equal length, with the wire in the first. A prime structure is drawn by its minimal sets."""

    def blocks(positions: Sequence[int]) -> list[list[str]]:
        return [[f"-[{names[i]}]-"] for i in positions]

    if function.split:
        kind, parts = function.split
        return (_beside if kind == "series" else _in_parallel)([_sketch(part, names) for part in parts])
    if isinstance(function, Sets):
        inner, outer = (_in_parallel, _beside) if function.are_cuts else (_beside, _in_parallel)
        return outer([inner(blocks(members(mask))) for mask in in_order(function.masks)])
    assert isinstance(function, KOutOfN)
    voter = [[f"({function.k} of {len(function.support)})-"]] * (len(function.support) > 1)
    return _beside([_in_parallel(blocks(function.support)), *voter])
