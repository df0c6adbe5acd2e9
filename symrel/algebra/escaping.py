"""Users' text inside LaTeX, Markdown and CSV. In mathematics it takes a form that both pdflatex and MathJax accept."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterable
from itertools import groupby

_IN_EVERY_FONT = "ßøØæÆœŒłŁçÇşŞőŐűŰı–—‘’“”…"  # pdflatex reads these with no package
_SPECIAL = {
    **{character: "\\" + character for character in "_%&#${}"},
    **{character: "{" + character + "}" for character in "+=<>|*,;:"},
    "\\": r"{\backslash}",
    "^": r"{\hat{\ }}",
    "~": r"{\sim}",
    " ": r"\ ",
    "-": r"\text{-}",
    "'": r"\text{'}",
    '"': r"\text{''}",
    "`": r"{\grave{\ }}",
    "µ": r"{\mu}",
    "°": r"{{}^\circ}",
    "×": r"{\times}",
    "≤": r"{\le}",
    "≥": r"{\ge}",
    "≈": r"{\approx}",
    "±": r"{\pm}",
    "−": "{-}",
    "→": r"{\to}",
    "∞": r"{\infty}",
    "·": r"{\cdot}",
    **{letter: rf"\text{{{letter}}}" for letter in _IN_EVERY_FONT},
}
_SPECIAL_IN_TEXT = {
    **{character: "\\" + character for character in "_%&#${}"},
    **{character: "{" + character + "}" for character in "[]*"},  # a preceding \\ or \item would take them
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': "''",
}
_ACCENTS = {
    "\u0300": "grave",
    "\u0301": "acute",
    "\u0302": "hat",
    "\u0303": "tilde",
    "\u0304": "bar",
    "\u0306": "breve",
    "\u0307": "dot",
    "\u0308": "ddot",
    "\u030a": "mathring",
    "\u030c": "check",
}
_GREEK_NAMES = (
    r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho "
    r"\varsigma \sigma \tau \upsilon \varphi \chi \psi \omega "
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma T \Upsilon \Phi X \Psi \Omega"
)
_GREEK = dict(zip("αβγδεζηθικλμνξοπρςστυφχψωΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ", _GREEK_NAMES.split(), strict=True))


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character in _GREEK:
        return "{" + _GREEK[character] + "}"
    if character.isascii() and character.isprintable():
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and all(mark in _ACCENTS for mark in marks) and (base.isascii() or base in _GREEK):
        return "".join(f"\\{_ACCENTS[mark]}{{" for mark in marks) + _character(base) + "}" * len(marks)
    return f"[U{{+}}{ord(character):04X}]"  # pdflatex has no glyph for it


def name_in_math(text: str) -> str:
    """A name, upright and exactly as written."""
    return r"\mathrm{" + "".join(map(_character, unicodedata.normalize("NFC", text))) + "}"


def words_in_math(text: str) -> str:
    """A phrase, in the text font where that is safe."""

    def is_plain(character: str) -> bool:
        return character.isascii() and (character.isalnum() or character in " .,;:()[]'!?/=+-*")

    runs = groupby(unicodedata.normalize("NFC", text), is_plain)
    return "".join(rf"\text{{{''.join(run)}}}" if plain else name_in_math("".join(run)) for plain, run in runs)


def words_in_markdown(text: str) -> str:
    """A phrase in which Markdown finds no markup, no HTML and no mathematics."""
    entities = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
    return re.sub(r"[\\`*_\[\]#|~$&<>]", lambda mark: entities.get(mark[0], "\\" + mark[0]), printable(text))


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)


def words_in_text(text: str) -> str:
    """A phrase for text mode."""

    def written(character: str) -> str:
        base, *marks = list(unicodedata.normalize("NFD", character))
        accented = character < "\u0180" and base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS
        if accented or character in _IN_EVERY_FONT or (character.isascii() and character.isprintable()):
            return _SPECIAL_IN_TEXT.get(character, character)
        return f"${name_in_math(character)}$"

    return re.sub(r"([-,])(?=\1)", r"\1{}", "".join(map(written, unicodedata.normalize("NFC", text))))  # no ligatures


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV. A ``str`` that a spreadsheet would run as a formula gets an apostrophe, which marks it as text."""

    def cell(value: object) -> object:
        return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+@-]|[#{'\t\r]", value) else value

    csv.writer(written := io.StringIO()).writerows(map(cell, row) for row in rows)
    return written.getvalue()
