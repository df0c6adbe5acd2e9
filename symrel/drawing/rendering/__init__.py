"""The shapes of a layout, and their rendering as SVG, TikZ, PNG and PDF."""

from symrel.drawing.rendering.picture import SUFFIXES, Picture
from symrel.drawing.rendering.settings import matplotlib_settings
from symrel.drawing.rendering.shapes import (
    DOTS,
    GREY,
    INK,
    SMALL,
    Box,
    Drawing,
    Label,
    Line,
    Point,
    Shape,
    Text,
    abridged,
    bounds,
    counted,
    dot,
    lines_of,
    moved,
    on_curve,
    printable,
    text_width,
    wire,
)
from symrel.drawing.rendering.svg import number
from symrel.drawing.rendering.tikz import colour, document, escaped
