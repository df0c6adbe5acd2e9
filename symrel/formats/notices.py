"""Telling the user what was assumed or left out while reading."""

from __future__ import annotations

from symrel.errors import FormatError, Notice, warn


class FormatNotice(Notice):
    """A file was read, but with an assumption or an omission that its user should know of."""


def notify(message: str, file: str | None, line: int | None = None) -> None:
    warn(str(FormatError(message, file, line)), FormatNotice)
