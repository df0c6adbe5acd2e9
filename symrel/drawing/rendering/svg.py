"""A layout as SVG: no ids, scripts or style sheets, so that several can share a page."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from symrel.drawing.rendering.shapes import BASELINE, INK, PAPER, STYLES, Box, Line, Shape

_PIXELS_PER_POINT = 4 / 3


def number(value: float) -> str:
    return f"{round(value, 2) + 0.0:.2f}".rstrip("0").rstrip(".")


def _paint(name: str) -> str:
    style = STYLES[name]
    stroke = f' stroke="{style.stroke}" stroke-width="{style.width}"' * bool(style.stroke)
    return f'fill="{style.fill or "none"}"{stroke}' + ' stroke-dasharray="3 2"' * style.dashed


def _element(shape: Shape) -> str:
    if isinstance(shape, Line):
        first, *rest = (f"{number(x)} {number(y)}" for x, y in shape.points)
        path = f"M{first}{'C' if shape.curved else 'L'}{' '.join(rest)}{'Z' * bool(STYLES[shape.style].fill)}"
        return f'<path d="{path}" {_paint(shape.style)}/>'
    if isinstance(shape, Box):
        values = shape.x - shape.width / 2, shape.y - shape.height / 2, shape.width, shape.height, shape.radius
        place = 'x="{}" y="{}" width="{}" height="{}" rx="{}"'.format(*map(number, values))
        return f"<rect {place} {_paint(shape.style)}/>"
    place = f'x="{number(shape.x)}" y="{number(shape.y + BASELINE * shape.size)}" font-size="{number(shape.size)}"'
    extras = f' fill="{shape.colour}"' * (shape.colour != INK) + ' font-style="italic"' * shape.is_math
    return f"<text {place}{extras}>{escape(shape.text, quote=False)}</text>"


def svg(shapes: Sequence[Shape], width: float, height: float, title: str) -> str:
    """It brings its own paper, so it reads the same on a dark page."""
    size = f'width="{number(width)}" height="{number(height)}"'
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{round(width * _PIXELS_PER_POINT)}" '
            f'height="{round(height * _PIXELS_PER_POINT)}" viewBox="0 0 {number(width)} {number(height)}" '
            f'role="img" aria-label="{escape(title)}" style="max-width:100%;height:auto" fill="{INK}" '
            'font-family="Helvetica, Arial, sans-serif" text-anchor="middle" stroke-linejoin="round">',
            f'<rect {size} rx="4" fill="{PAPER}"/>',
            *map(_element, shapes),
            "</svg>\n",
        ]
    )
