"""Telling the user what was assumed or left out while reading."""

from __future__ import annotations

import re
from collections.abc import Mapping
from unicodedata import normalize

from symrel.errors import FormatError, Notice, shown, warn


class FormatNotice(Notice):
    """A file was read, but with an assumption or an omission that its user should know of."""


def notify(message: str, file: str | None, line: int | None = None) -> None:
    warn(str(FormatError(message, file, line)), FormatNotice)


def notify_lookalikes(lines: Mapping[str, int], file: str) -> None:
    """A table declares no names, so a slip of the keyboard makes a new one."""
    first: dict[str, str] = {}
    for name, line in lines.items():
        key = "".join(normalize("NFKC", name).casefold().split()).rstrip(".")
        if key[:1].isdigit():  # a spreadsheet's 7, 07 and 7.0
            key = re.sub(r"^0*(\d+?)(?:\.0+)?$", r"\1", key[:100]) + key[100:]
        if (other := first.setdefault(key, name)) != name:
            notify(f"{shown(name)} and {shown(other)} look alike, but are different names.", file, line)
            return
