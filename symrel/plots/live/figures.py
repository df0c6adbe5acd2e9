"""A scene as one PNG: the value, the curve and the diagram."""

from __future__ import annotations

import textwrap
from functools import lru_cache
from io import BytesIO
from typing import Any

from PIL import Image

from symrel.algebra import number_text
from symrel.drawing.rendering import Picture, matplotlib_settings
from symrel.plots.axes import COLOURS, GUIDE, axes, legend, new_axes, plain
from symrel.plots.live.scenes import Scene

_DPI = 120  # as for a Picture in a notebook, which shows 96 pixels to the inch
_WIDTH, _PLOT_HEIGHT, _LINE_HEIGHT, _LEFT = 4.6, 2.9, 0.19, 0.8  # inches
_WIDEST = 1200  # pixels; a diagram that does not fit beside the plot goes below it
_LETTERS = 64


def _plot(scene: Scene) -> Image.Image:
    """Its margins are fixed, so that the axes stay still while a slider moves."""
    heading, rest = scene.lines[0].rsplit(": ", 1)
    lines = [heading, rest[0].upper() + rest[1:]]
    lines += [part for line in scene.lines[1:] for part in textwrap.wrap(line, _LETTERS, max_lines=3)]
    height = _PLOT_HEIGHT + _LINE_HEIGHT * max(len(lines), 3)
    in_time, x = scene.setting[:2]
    name = f"{scene.measure} ${scene.measure[0].upper()}({'t' if in_time else 'p'})$"
    ax = axes(new_axes((_WIDTH, height)), "time $t$" if in_time else "component reliability $p$", name)
    figure: Any = ax.figure
    figure.set_layout_engine("none")
    ax.set_position((_LEFT / _WIDTH, 0.5 / height, 1 - (_LEFT + 0.25) / _WIDTH, (_PLOT_HEIGHT - 0.65) / height))
    for row, line in enumerate(lines):
        top = 1 - (0.05 + row * _LINE_HEIGHT) / height
        figure.text(0.02, top, plain(line), va="top", size=9, weight="bold" if row == 1 else "normal")
    if scene.intact is not None:
        ax.plot(scene.xs, scene.intact, color=GUIDE, linestyle="--", linewidth=1.2, label="nothing failed")
    ax.plot(scene.xs, scene.curve, color=COLOURS[0], linestyle="-", linewidth=1.8)
    ax.axvline(x, color=COLOURS[1], linewidth=0.6)
    ax.plot([x], [scene.value], "o", color=COLOURS[1], clip_on=False)
    ax.set_xlim(0, scene.xs[-1])
    if scene.measure == "reliability":
        ax.set_ylim(-0.02, 1.02)
    ax.yaxis.set_major_formatter(lambda y, _: number_text(y, 4))
    ax.locator_params(axis="x", nbins=5)
    ax.tick_params(labelsize=8)
    legend(ax, loc="best")
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, facecolor="white")
    return Image.open(buffer)


@lru_cache(4)
def _diagram(picture: Picture) -> Image.Image:
    return Image.open(BytesIO(picture._repr_png_()[0])).convert("RGB")


def figure_of(scene: Scene) -> tuple[bytes, dict[str, int]]:
    """The PNG, and the size in which a notebook is to show it."""
    with matplotlib_settings({"text.usetex": False, "text.parse_math": True, "savefig.bbox": "standard"}):
        plot = _plot(scene)
    parts = [(plot, (0, 0))]
    if scene.diagram is not None:
        diagram = _diagram(scene.diagram)
        beside = plot.width, max(0, (plot.height - diagram.height) // 2)
        parts.append((diagram, beside if plot.width + diagram.width <= _WIDEST else (0, plot.height)))
    size = max(x + part.width for part, (x, _) in parts), max(y + part.height for part, (_, y) in parts)
    whole, buffer = Image.new("RGB", size, "white"), BytesIO()
    for part, corner in parts:
        whole.paste(part, corner)
    whole.save(buffer, format="png")
    return buffer.getvalue(), {"width": round(size[0] * 96 / _DPI), "height": round(size[1] * 96 / _DPI)}
