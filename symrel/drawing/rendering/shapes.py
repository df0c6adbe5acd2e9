"""What a layout is made of. Lengths are in points, and y grows downwards."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from symrel.algebra import name_text
from symrel.algebra import printable as spelt_out

Point = tuple[float, float]
Bounds = tuple[float, float, float, float]  # left, top, right, bottom

SIZE, SMALL = 10.0, 8.0
LEADING = 1.25
BASELINE = 0.35  # below the middle of a line, in ems
INK, GREY, PAPER, RED = "#1f2933", "#616e7c", "#ffffff", "#b3261e"
DOTS = "…"
_LONGEST_LINE, _WRAPPED_LINE, _MOST_LINES = 60, 36, 6


class Style(NamedTuple):
    stroke: str | None
    fill: str | None
    width: float = 0.8
    dashed: bool = False


STYLES = {
    "wire": Style(INK, None),
    "faint": Style(GREY, None, 0.6, dashed=True),
    "guide": Style("#cbd2d9", None, 0.5),
    "solid": Style(None, INK),
    "blank": Style(None, PAPER),
    "part": Style("#1b5e8f", "#e6f1fa"),
    "gate": Style(INK, PAPER),
    "marked": Style("#a85400", "#ffe3bf", 1.3),
    "folded": Style(GREY, "#eef0f3", dashed=True),
    "frame": Style(GREY, None),
    "failed": Style(RED, "#f6b8b3", 1.6, dashed=True),
    "broken": Style(RED, None, 1.6, dashed=True),
}

# In ems, no less than in DejaVu Sans, Helvetica and Latin Modern Sans: the reader's font is not ours to choose.
_WIDTHS = {
    character: width
    for characters, width in {
        "ijl'.,:;I |": 0.34,
        "frt()[]!-/\\": 0.42,
        'cszJ"*?`_': 0.56,
        "abdeghknopquvxy0123456789EFLT${}": 0.65,
        "ABCDGHKNOPQRSUVXYZ": 0.79,
        "w&#+<=>^~M": 0.89,
    }.items()
    for character in characters
}


def text_width(text: str, size: float = SIZE) -> float:
    def width(character: str) -> float:
        if unicodedata.combining(character):
            return 0
        wide = unicodedata.east_asian_width(character) == "W" or ord(character) > 0x2000
        usual = 1.3 if wide else 0.85 if character.islower() and not character.isascii() else 1.1
        return _WIDTHS.get(character, usual)

    return size * sum(map(width, unicodedata.normalize("NFD", text)))


class Box(NamedTuple):
    """A rectangle around (x, y) with rounded corners; half its height as the radius makes a pill."""

    x: float
    y: float
    width: float
    height: float
    style: str
    radius: float = 2
    component: Hashable = None  # the one that it stands for

    @property
    def is_circle(self) -> bool:
        return self.width == self.height == 2 * self.radius


class Text(NamedTuple):
    """One line, centred on (x, y)."""

    x: float
    y: float
    text: str
    size: float = SIZE
    colour: str = INK
    is_math: bool = False

    @property
    def width(self) -> float:
        return text_width(self.text, self.size)

    @property
    def height(self) -> float:
        return self.size * 1.2


class Line(NamedTuple):
    """Straight segments, or with ``curved`` one cubic Bezier curve. A style with a fill closes it."""

    points: tuple[Point, ...]
    style: str = "wire"
    curved: bool = False
    component: Hashable = None


Shape = Box | Text | Line


class Label(NamedTuple):
    """Lines of text, an optional smaller line below them, and the box that holds them."""

    lines: tuple[str, ...]
    style: str = "part"
    detail: str = ""
    is_round: bool = False
    component: Hashable = None

    @property
    def height(self) -> float:
        return LEADING * (SIZE * len(self.lines) + SMALL * bool(self.detail)) + 7.5

    @property
    def width(self) -> float:
        inner = max([*map(text_width, self.lines), text_width(self.detail, SMALL)])
        return max(inner + (7 if self.is_round else 10), self.height if self.is_round else 26)

    @property
    def radius(self) -> float:
        return 10 if self.is_round else 2

    def at(self, x: float, y: float) -> list[Shape]:
        shapes: list[Shape] = [Box(x, y, self.width, self.height, self.style, self.radius, self.component)]
        top = y - self.height / 2 + 3.75
        shapes += [Text(x, top + LEADING * SIZE * (row + 0.5), line) for row, line in enumerate(self.lines) if line]
        if self.detail:
            shapes.append(Text(x, top + LEADING * (SIZE * len(self.lines) + SMALL / 2), self.detail, SMALL, GREY))
        return shapes


def printable(name: Any) -> str:
    """A name on one line, with escapes for what XML or TeX cannot hold."""
    return spelt_out(unicodedata.normalize("NFC", name_text(name)))


def lines_of(name: Any) -> tuple[str, ...]:
    text = printable(name)
    if len(text) <= _LONGEST_LINE:
        return (text,)
    lines = textwrap.wrap(text, _WRAPPED_LINE) or [""]
    return tuple(lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 2], DOTS, lines[-1]])


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def abridged(count: int, most: int) -> list[int | None]:
    """The positions to show: all, or the first few, None for the gap, and the last."""
    return list(range(count)) if count <= most else [*range(most - 2), None, count - 1]


def wire(*points: Point) -> Line:
    return Line(points)


def dot(x: float, y: float, radius: float = 1.7, style: str = "solid") -> Box:
    return Box(x, y, 2 * radius, 2 * radius, style, radius)


def moved(shapes: Iterable[Shape], dx: float, dy: float) -> list[Shape]:
    return [
        shape._replace(points=tuple((x + dx, y + dy) for x, y in shape.points))
        if isinstance(shape, Line)
        else shape._replace(x=shape.x + dx, y=shape.y + dy)
        for shape in shapes
    ]


def on_curve(points: Sequence[Point], t: float) -> Point:
    weights = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3
    x, y = (sum(w * point[axis] for w, point in zip(weights, points, strict=True)) for axis in (0, 1))
    return x, y


def bounds(shapes: Iterable[Shape]) -> Bounds:
    points: list[Point] = []
    for shape in shapes:
        if isinstance(shape, Line):
            points += [on_curve(shape.points, i / 16) for i in range(17)] if shape.curved else shape.points
        else:
            points += [(shape.x + side * shape.width, shape.y + side * shape.height) for side in (-0.5, 0.5)]
    xs, ys = zip(*points or [(0, 0)], strict=True)
    return min(xs), min(ys), max(xs), max(ys)


class Drawing(NamedTuple):
    """A layout, the sentences that go under it, and a remark on what was left out."""

    shapes: list[Shape]
    caption: str = ""
    note: str = ""
