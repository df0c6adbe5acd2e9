"""Any plot as a plain ``tikzpicture``, for documents that must stand in one file."""

from __future__ import annotations

import math
import re
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_hex
from matplotlib.path import Path

from symrel.drawing.rendering import colour, escaped, number

_ANCHORS = {"left": ("base west", 0), "center": ("base", 0.5), "right": ("base east", 1)}


def _latex(text: str, is_math: bool) -> str:
    """Only the plots' own labels hold mathematics, since the dollars in users' names are escaped."""
    pieces = re.split(r"(?<!\\)\$", text) if is_math else [text]
    return "".join(
        "$" + piece.replace(r"\mathdefault", "").replace("−", "-") + "$"
        if index % 2
        else escaped((piece.replace(r"\$", "$") if is_math else piece).replace("\u200b", ""))
        for index, piece in enumerate(pieces)
    )


class _Renderer(RendererBase):
    def __init__(self, figure: Any, width: float) -> None:
        super().__init__()
        self.dpi, self.size = figure.dpi, tuple(figure.bbox.size)
        self.shrink = min(1, width / (72 * figure.get_figwidth()))
        self.commands: list[str] = []

    def flipy(self) -> bool:
        return False

    def get_canvas_width_height(self) -> Any:
        return self.size

    def points_to_pixels(self, points: Any) -> Any:
        return points * self.dpi / 72

    def at(self, x: float, y: float) -> str:
        return "({},{})".format(*(number(value * self.shrink * 72 / self.dpi) for value in (x, y)))

    def draw_path(self, gc: Any, path: Any, transform: Any, rgbFace: Any = None) -> None:
        options = []
        if rgbFace is not None and (opacity := gc.get_alpha() if gc.get_forced_alpha() else (*rgbFace, 1)[3]):
            options += [f"fill={colour(to_hex(rgbFace))}", *[f"fill opacity={opacity:.2f}"] * int(opacity < 1)]
        if gc.get_linewidth() and (opacity := gc.get_rgb()[3]):
            options += [
                f"draw={colour(to_hex(gc.get_rgb()))}",
                f"line width={number(gc.get_linewidth() * self.shrink)}pt",
            ]
            options += [f"draw opacity={opacity:.2f}"] * int(opacity < 1)
            if (dashes := gc.get_dashes()[1]) is not None:
                steps = (f"{'off' if i % 2 else 'on'} {number(length)}pt" for i, length in enumerate(dashes))
                options.append(f"dash pattern={' '.join(steps)}")
        words, page = [], (0, 0, *self.size) if rgbFace is None else None
        for values, code in path.iter_segments(transform, clip=page, simplify=rgbFace is None and path.should_simplify):
            points = [self.at(x, y) for x, y in values.clip(-5000, 5000).reshape(-1, 2)]
            if len(points) > 1:
                words.append(f".. controls {' and '.join(points[:-1])} .. {points[-1]}")
            else:
                words.append("-- cycle" if code == Path.CLOSEPOLY else "-- " * int(code == Path.LINETO) + points[0])
        if not options or len(words) < 2:
            return
        rows = (" ".join(words[start : start + 6]) for start in range(0, len(words), 6))
        command = rf"\path[{', '.join(options)}] " + "\n    ".join(rows) + ";"
        if (box := gc.get_clip_rectangle()) is not None:
            clip = rf"\clip {self.at(box.x0, box.y0)} rectangle {self.at(box.x1, box.y1)};"
            command = rf"\begin{{scope}} {clip} {command} \end{{scope}}"
        self.commands.append(command)

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        """TeX's letters are narrower than matplotlib's, so a text is held by the end it was aligned at."""
        anchor, share = _ANCHORS[mtext.get_horizontalalignment() if mtext else "left"]
        reach = share * self.get_text_width_height_descent(s, prop, ismath)[0]
        place = self.at(x + reach * math.cos(math.radians(angle)), y + reach * math.sin(math.radians(angle)))
        options = f"anchor={anchor}, scale={prop.get_size_in_points() / 10 * self.shrink:.3f}"
        options += f", rotate={number(angle)}" * bool(angle) + f", text={colour(to_hex(gc.get_rgb()))}"
        self.commands.append(rf"\node[{options}] at {place} {{{_latex(s, bool(ismath))}}};")


def tikz_of(ax: Axes, width: float = 325) -> str:
    """The Axes' figure, at most ``width`` points wide."""
    figure = ax.figure.figure
    renderer = _Renderer(figure, width)
    figure.draw(renderer)
    return "\n".join(
        [
            r"\begin{tikzpicture}[x=1pt, y=1pt, line join=round, inner sep=0pt,",
            r"    font=\normalfont\sffamily\fontsize{10}{12}\selectfont]",
            rf"  \useasboundingbox (0,0) rectangle {renderer.at(*renderer.size)};",
            *("  " + command for command in renderer.commands),
            "\\end{tikzpicture}\n",
        ]
    )
