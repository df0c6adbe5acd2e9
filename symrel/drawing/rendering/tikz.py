"""A layout as TikZ. It needs no package or library but tikz itself."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from symrel.algebra import name_in_math
from symrel.drawing.rendering.shapes import BASELINE, DOTS, GREY, INK, STYLES, Box, Line, Shape, Text
from symrel.drawing.rendering.svg import number

# These come out right in the font encodings OT1 and T1 alike, and call for no bitmap font.
_SPECIAL = {
    **{character: "\\" + character for character in "_%&#"},
    **{character: f"${{{character}}}$" for character in "<>|"},
    **{character: f"$\\{character}$" for character in "${}"},
    "\\": r"$\backslash$",
    "^": r"\^{}",
    "~": r"$\sim$",
    '"': "{''}",
    "`": r"\`{}",
    DOTS: r"\dots{}",
    "×": r"$\times$",
    "≥": r"$\geq$",
    "∞": r"$\infty$",
    "−": "$-$",
    "–": "{--}",
    "—": "{---}",
    "’": "{'}",
    **{
        letter: f"\\{command}{{}}"
        for letter, command in zip("ßøØæÆœŒłŁ", ["ss", "o", "O", "ae", "AE", "oe", "OE", "l", "L"], strict=True)
    },
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isascii():
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"${name_in_math(character)}$"


def escaped(text: str) -> str:
    """Text as written, without the ligatures that TeX makes of two hyphens or commas."""
    return re.sub(r"([-,])(?=\1)", "\\1\0", text).translate({0: "{}", **{ord(c): _character(c) for c in text}})


def colour(code: str) -> str:
    red, green, blue = (int(code[i : i + 2], 16) for i in (1, 3, 5))
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _style(name: str, scale: float) -> str:
    style = STYLES[name]
    options = [f"draw={colour(style.stroke)}, line width={number(style.width * scale**0.5)}pt"] if style.stroke else []
    options += [f"fill={colour(style.fill)}"] if style.fill else []
    return f"{name} shape/.style={{{', '.join(options + ['densely dashed'] * style.dashed)}}}"


def _content(text: Text) -> str:
    content = f"${text.text}$" if text.is_math else escaped(text.text)
    if "[U{+}" in content:  # a code stands for each character that pdflatex lacks, and is much wider
        return rf"\resizebox{{{number(text.width)}pt}}{{!}}{{{content}}}"
    return content


def _command(shape: Shape, scale: float) -> str:
    def at(x: float, y: float) -> str:
        return f"({number(x * scale)},{number(y * scale)})"

    if isinstance(shape, Line):
        points = [at(*point) for point in shape.points]
        path = "{} .. controls {} and {} .. {}".format(*points) if shape.curved else " -- ".join(points)
        return rf"\path[{shape.style} shape] {path}{' -- cycle' * bool(STYLES[shape.style].fill)};"
    if isinstance(shape, Box):
        radius = number(shape.radius * scale * 0.99)
        if shape.is_circle:
            return rf"\path[{shape.style} shape] {at(shape.x, shape.y)} circle[radius={radius}pt];"
        first, second = (at(shape.x + side * shape.width, shape.y + side * shape.height) for side in (-0.5, 0.5))
        return rf"\path[{shape.style} shape, rounded corners={radius}pt] {first} rectangle {second};"
    options = [f"scale={shape.size / 10:g}"] * (shape.size != 10) + ["aside"] * (shape.colour == GREY)
    listed = f"[{', '.join(options)}]" * bool(options)
    return rf"\node{listed} at {at(shape.x, shape.y + BASELINE * shape.size)} {{{_content(shape)}}};"


def tikz(shapes: Sequence[Shape], width: float, height: float, scale: float) -> str:
    """Coordinates are scaled here, since TeX cannot hold a length of more than 16,383 points."""
    options = [
        "x=1pt, y=-1pt, line join=round",
        rf"every node/.style={{anchor=base, inner sep=0pt, scale={scale:.4f}, text={colour(INK)}}}",
        r"font=\normalfont\sffamily\fontsize{10}{12}\selectfont",
        f"aside/.style={{text={colour(GREY)}}}",
        *(_style(name, scale) for name in sorted({shape.style for shape in shapes if not isinstance(shape, Text)})),
    ]
    return "\n".join(
        [
            "\\begin{tikzpicture}[\n    " + ",\n    ".join(options) + "]",
            rf"  \useasboundingbox (0,0) rectangle ({number(width * scale)},{number(height * scale)});",
            *("  " + _command(shape, scale) for shape in shapes),
            "\\end{tikzpicture}\n",
        ]
    )


def document(picture: str) -> str:
    """A document whose one page is just as large as the picture."""
    return (
        "\\documentclass{article}\n\\usepackage{tikz}\n\\newsavebox{\\drawing}\n\\begin{document}\n"
        f"\\begin{{lrbox}}{{\\drawing}}\n{picture}\\end{{lrbox}}\n"
        "\\pdfpagewidth=\\wd\\drawing \\pdfpageheight=\\ht\\drawing \\hoffset=-1in \\voffset=-1in\n"
        "\\shipout\\box\\drawing\n\\end{document}\n"
    )
