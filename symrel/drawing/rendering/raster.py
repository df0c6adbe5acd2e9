"""A layout as PNG or PDF, through matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from io import BytesIO
from typing import Any

from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, PathPatch
from matplotlib.path import Path

from symrel.drawing.rendering.settings import matplotlib_settings
from symrel.drawing.rendering.shapes import BASELINE, PAPER, STYLES, Box, Shape, Text

_DPI, _MOST_PIXELS = 200, 6000


def rendered(shapes: Sequence[Shape], width: float, height: float, format: str, dpi: float = _DPI) -> bytes:
    buffer = BytesIO()
    with matplotlib_settings(
        {"pdf.fonttype": 42, "text.usetex": False, "text.parse_math": False, "font.family": "DejaVu Sans"}
    ):
        figure = Figure(figsize=(width / 72, height / 72))
        ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
        ax.set_axis_off()
        for shape in shapes:
            if isinstance(shape, Text):
                font: dict[str, Any] = {"size": shape.size, "style": "italic" if shape.is_math else "normal"}
                ax.text(shape.x, shape.y + BASELINE * shape.size, shape.text, color=shape.colour, ha="center", **font)
                continue
            style = STYLES[shape.style]
            paint: dict[str, Any] = {"fc": style.fill or "none", "ec": style.stroke or "none", "lw": style.width}
            paint["ls"] = "--" if style.dashed else "-"
            if isinstance(shape, Box) and shape.is_circle:
                ax.add_artist(Circle((shape.x, shape.y), shape.radius, **paint))
            elif isinstance(shape, Box):
                corner = shape.x - shape.width / 2, shape.y - shape.height / 2
                outline = f"round,pad=0,rounding_size={shape.radius}"
                ax.add_artist(FancyBboxPatch(corner, shape.width, shape.height, outline, **paint))
            else:
                codes = [Path.MOVETO, *[Path.CURVE4 if shape.curved else Path.LINETO] * (len(shape.points) - 1)]
                ax.add_artist(PathPatch(Path(shape.points, codes), **paint))
        dpi = min(dpi, 72 * _MOST_PIXELS / max(width, height))
        undated = {"CreationDate": None} if format == "pdf" else None
        figure.savefig(buffer, format=format, dpi=dpi, facecolor=PAPER, metadata=undated)
    return buffer.getvalue()
