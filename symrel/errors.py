"""The errors that symrel raises, and its warnings. Each error names the cause and the fix."""

from __future__ import annotations

import difflib
import os
import sys
import warnings
from collections.abc import Iterable
from fractions import Fraction
from itertools import islice

__all__ = ["FormatError", "ModelError", "SymrelError", "TooLargeError"]


_PACKAGE = os.path.dirname(__file__) + os.sep


class SymrelError(Exception):
    """The base of every error that symrel raises on purpose. Its message is the ``cause``, then the ``advice``.

    Parameters
    ----------
    message, advice
        The cause of the error, and what to do about it.

    Examples
    --------
    >>> try:
    ...     sr.bridge().reliability({1: 0.9})
    ... except sr.SymrelError as error:
    ...     print(error.cause)
    No reliability was given for 2, 3, 4, 5.
    """

    def __init__(self, message: str = "", *, advice: str = "") -> None:
        super().__init__(" ".join(filter(None, [message, advice])))
        self.cause, self.advice = message, advice


class ModelError(SymrelError, ValueError):
    """A model, a value or a question is faulty.

    Parameters
    ----------
    message, advice
        The cause of the error, and what to do about it.

    Examples
    --------
    >>> issubclass(sr.ModelError, sr.SymrelError), issubclass(sr.ModelError, ValueError)
    (True, True)
    """


class FormatError(ModelError):
    """A file or a text cannot be read; ``file`` and ``line`` say where, if known.

    Parameters
    ----------
    message, advice
        The cause of the error, and what to do about it.
    file, line
        The file's name, and the line in it counted from 1.

    Examples
    --------
    >>> print(FormatError("The gate 'g' is not defined.", "plant.xml", 12))
    plant.xml, line 12: The gate 'g' is not defined.
    """

    def __init__(self, message: str, file: str | None = None, line: int | None = None, *, advice: str = "") -> None:
        SymrelError.__init__(self, message, advice=advice)
        self.message, self.file, self.line = self.args[0], file, line
        self.args = self.message, file, line

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.message}" if place else self.message


class TooLargeError(SymrelError):
    """A question needs more than a stated limit allows; ``limit`` is that limit's name.

    Parameters
    ----------
    message, advice
        The cause of the error, and what to do about it.
    limit
        The name of the limit, as in ``sr.limits.current()``.

    Examples
    --------
    >>> sr.TooLargeError("The formula is too long.", "formula_size").limit
    'formula_size'
    """

    def __init__(self, message: str, limit: str | None = None, *, advice: str = "") -> None:
        super().__init__(message, advice=advice)
        self.limit = limit


class OverLimit(FormatError, TooLargeError):
    """A limit was passed at a known place in a text."""

    def __init__(self, message: str, file: str | None, line: int | None, limit: str | None) -> None:
        FormatError.__init__(self, message, file, line)
        self.limit, self.args = limit, (*self.args, limit)


def caused_by(cause: SymrelError, found: FormatError) -> FormatError:
    """An error restated with its place. It keeps its fields, and is still a ``TooLargeError`` if it was one."""
    if isinstance(cause, TooLargeError):
        found = OverLimit(found.message, found.file, found.line, cause.limit)
    found.cause, found.advice = cause.cause, cause.advice
    return found


class Notice(UserWarning):
    """Something was assumed, merged or left out, and the user should know of it."""


def warn(message: str, category: type[Notice] = Notice) -> None:
    """Give a warning that points at the user's own call."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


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
    return (
        f"Choose from {listed(by_text.values(), 12)}.".replace(", ....", " and others.")
        if by_text
        else "There are none."
    )


def require_choice(what: str, value: object, choices: Iterable[str]) -> None:
    """Refuse an option that is not one of its choices, and list them all."""
    options = list(choices)
    if not isinstance(value, str) or value not in options:
        raise ModelError(f"{what} must be one of {listed(options, 40)}, not {shown(value)}.")
