"""The result of ``draw``."""

from __future__ import annotations

import math
import os
import textwrap
from collections.abc import Container, Hashable
from dataclasses import dataclass, replace
from numbers import Real

from symrel.drawing.rendering.shapes import GREY, LEADING, SMALL, Drawing, Line, Shape, Text, bounds, moved
from symrel.drawing.rendering.svg import svg
from symrel.drawing.rendering.tikz import document, tikz
from symrel.errors import ModelError, shown
from symrel.files import read_suffix, write_atomically
from symrel.hints import Guided

SUFFIXES = (".svg", ".tex", ".tikz", ".pdf", ".png")
_MARGIN = 6
_TEXT_WIDTH, _TEXT_HEIGHT = 325, 500  # what LaTeX's article class leaves, even in an indented paragraph


@dataclass(frozen=True, repr=False)
class Picture(Guided):
    """One layout, which shows by itself in Jupyter and can be written as SVG or TikZ.

    ``width`` and ``height`` are in points. ``note`` says what was folded or left out, and is else empty.

    >>> import symrel as sr
    >>> picture = sr.draw(sr.bridge())
    >>> picture.kind, picture.labels
    ('blocks', ('1', '2', '4', '5', '3'))
    """

    kind: str
    width: float
    height: float
    note: str
    _shapes: tuple[Shape, ...]

    @classmethod
    def _of(cls, kind: str, drawing: Drawing, with_caption: bool) -> Picture:
        shapes = sorted(drawing.shapes, key=_layer)
        left, _, right, bottom = bounds(shapes)
        lines = _balanced(drawing.caption * with_caption, max(46, int((right - left) / (0.58 * SMALL))))
        for row, line in enumerate(lines):
            shapes.append(Text((left + right) / 2, bottom + 13 + row * LEADING * SMALL, line, SMALL, GREY))
        left, top, right, bottom = bounds(shapes)
        placed = tuple(moved(shapes, _MARGIN - left, _MARGIN - top))
        return cls(kind, right - left + 2 * _MARGIN, bottom - top + 2 * _MARGIN, drawing.note, placed)

    def _with_failed(self, failed: Container[Hashable]) -> Picture:
        """The same layout, with these components in red. A marked window would look like a state, and is left out."""

        def restyled(shape: Shape) -> Shape:
            if isinstance(shape, Text) or shape.component is None:
                return shape
            if shape.component in failed:
                return shape._replace(style="broken" if isinstance(shape, Line) else "failed")
            return shape._replace(style="part") if self.kind in ("line", "ring", "lattice") else shape

        return replace(self, _shapes=tuple(map(restyled, self._shapes)))

    @property
    def labels(self) -> tuple[str, ...]:
        """Every line of text in it."""
        return tuple(shape.text for shape in self._shapes if isinstance(shape, Text))

    def svg(self) -> str:
        """Return it as an SVG document, which can also stand inside an HTML page.

        >>> sr.draw(sr.bridge()).svg()[:4]
        '<svg'
        """
        return svg(self._shapes, self.width, self.height, f"Diagram: {self.kind}")

    def tikz(self, width: float | None = _TEXT_WIDTH, *, standalone: bool = False) -> str:
        r"""Return a ``tikzpicture``, shrunk if need be to ``width`` points and to the height of a page.

        Parameters
        ----------
        width
            The greatest width in points, or None for the natural size.
        standalone
            Whether TikZ is written as a whole LaTeX document.

        Examples
        --------
        >>> print(sr.draw(sr.bridge()).tikz().splitlines()[-1])
        \end{tikzpicture}
        """
        if width is None:
            scale = min(1, 16_000 / max(self.width, self.height))
        elif isinstance(width, bool) or not isinstance(width, Real) or not 10 <= float(width) <= 10_000:
            raise ModelError(f"width must be from 10 to 10000 points, or None, not {shown(width)}.")
        else:
            room = float(width)
            scale = min(1, room / self.width, max(_TEXT_HEIGHT, room * _TEXT_HEIGHT / _TEXT_WIDTH) / self.height)
        picture = tikz(self._shapes, self.width, self.height, math.floor(scale * 1e4) / 1e4)
        return document(picture) if standalone else picture

    def save(self, path: str | os.PathLike[str], *, standalone: bool = False) -> None:
        """Write it as .svg, .pdf or .png, or as TikZ in .tex or .tikz. A failure leaves an old file as it was.

        Parameters
        ----------
        path
            The file to write. Its extension chooses the format.
        standalone
            Whether TikZ is written as a whole LaTeX document.

        Examples
        --------
        >>> sr.draw(sr.bridge()).save(getfixture("tmp_path") / "bridge.svg")
        """
        suffix = read_suffix(path, SUFFIXES)
        if suffix in (".pdf", ".png"):
            from symrel.drawing.rendering.raster import rendered

            write_atomically(path, rendered(self._shapes, self.width, self.height, suffix[1:]))
        else:
            write_atomically(path, self.svg() if suffix == ".svg" else self.tikz(standalone=standalone))

    def __repr__(self) -> str:
        return f"<Picture: {self.kind}, {self.width:.0f} x {self.height:.0f} pt>"

    def _repr_svg_(self) -> str:
        return self.svg()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        """Jupyter hides the SVG of a notebook that is not trusted yet, and then shows this."""
        from symrel.drawing.rendering.raster import rendered

        return rendered(self._shapes, self.width, self.height, "png", dpi=120), {"width": round(self.width * 4 / 3)}

    def _latex(self, printer: object = None) -> str:
        return self.tikz()


def _balanced(text: str, most: int) -> list[str]:
    """As few lines as possible, of about equal length."""
    count = len(textwrap.wrap(text, most))
    widths = range(max(len(text) // max(count, 1) - 1, 20), most)
    return textwrap.wrap(text, next((width for width in widths if len(textwrap.wrap(text, width)) == count), most))


def _layer(shape: Shape) -> int:
    """Wires run under boxes, and nothing covers a label."""
    return 2 if isinstance(shape, Text) else 0 if isinstance(shape, Line) and shape.style != "solid" else 1
