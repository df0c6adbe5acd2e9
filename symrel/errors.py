"""The errors that symrel raises. Each names the cause and the mend."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from fractions import Fraction
from itertools import islice

__all__ = ["FormatError", "ModelError", "SymrelError", "TooLargeError"]


class SymrelError(Exception):
    """The base of every error that symrel raises on purpose."""


class ModelError(SymrelError, ValueError):
    """A model, a value or a question is faulty."""


class FormatError(ModelError):
    """A file or a text cannot be read; ``file`` and ``line`` say where, if known.

    >>> print(FormatError("The gate 'g' is not defined.", "plant.xml", 12))
    plant.xml, line 12: The gate 'g' is not defined.
    """

    def __init__(self, message: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(message, file, line)
        self.message = message
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.message}" if place else self.message


class TooLargeError(SymrelError):
    """A question needs more than a stated limit allows; ``limit`` is that limit's name."""

    def __init__(self, message: str, limit: str | None = None) -> None:
        super().__init__(message)
        self.limit = limit


def shown(value: object, width: int = 60) -> str:
    """Return a repr that is safe to put in a message: short, whatever the value."""
    try:
        text = str(value) if isinstance(value, Fraction) else repr(value)
        text = f"<{type(value).__name__}>" if "\n" in text else text  # a result prints as a whole table
    except (ValueError, RecursionError):  # integers of thousands of digits, deep expressions
        return f"a very long {type(value).__name__}"
    return text if len(text) <= width else text[: width - 3] + "..."


def listed(values: Iterable[object], most: int = 6) -> str:
    """Return the first few values, separated by commas."""
    first = list(islice(values, most + 1))
    return ", ".join([*map(shown, first[:most]), *["..."] * (len(first) > most)])


def suggestion(wrong: object, known: Iterable[object]) -> str:
    """Return a sentence that offers the nearest known value, or else lists a few of them."""
    by_text = {str(value).casefold(): value for value in islice(known, 20_000)}
    text = wrong if isinstance(wrong, str) else shown(wrong)
    if nearest := difflib.get_close_matches(text.casefold(), by_text, n=1):
        return f"Did you mean {shown(by_text[nearest[0]])}?"
    return f"Choose from {listed(by_text.values(), 12)}." if by_text else "There are none."


def require_choice(what: str, value: object, choices: Iterable[str]) -> None:
    """Refuse an option that is not one of its choices, and list them all."""
    options = list(choices)
    if not isinstance(value, str) or value not in options:
        raise ModelError(f"{what} must be one of {listed(options, 40)}, not {shown(value)}.")
