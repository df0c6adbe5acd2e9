"""Telling the user what was assumed or left out while reading."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from unicodedata import normalize

from symrel.errors import FormatError, Notice, shown, warn


class FormatNotice(Notice):
    """A file was read, but with an assumption or an omission that its user should know of."""


def notify(message: str, file: str | None, line: int | None = None) -> None:
    warn(str(FormatError(message, file, line)), FormatNotice)


def notify_lookalikes(names: Collection[str], file: str, line_of: Callable[[str], int] | None = None) -> None:
    """A table declares no names, so a slip of the keyboard makes a new one. ``names`` may map each to its line."""
    joined = normalize("NFKC", "\0".join(names)).casefold()  # all at once, since a table may have a million
    keys = re.sub(r"\.+(?![^\0])", "", re.sub(r"\.{100,}", ".", "".join(joined.split())))
    keys = re.sub(r"\0(?=\d)0{0,100}(\d{1,100}?)(?:\.0+)?(?![^\0])", "\0\\1", "\0" + keys)  # 7, 07 and 7.0
    if len(set(found := keys[1:].split("\0"))) == len(names):
        return
    first: dict[str, str] = {}
    for name, key in zip(names, found, strict=False):
        if (other := first.setdefault(key, name)) != name:
            line = names[name] if line_of is None and isinstance(names, Mapping) else line_of and line_of(name)
            notify(f"{shown(name)} and {shown(other)} look alike, but are different names.", file, line or None)
            return
