"""Users' text inside LaTeX mathematics, in a form that both pdflatex and MathJax accept."""

from __future__ import annotations

import unicodedata
from itertools import groupby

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
    "ß": r"{ss}",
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
