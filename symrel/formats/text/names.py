"""Components' names as the text format spells them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Hashable

from symrel.algebra import read_name
from symrel.errors import ModelError, shown
from symrel.models import evaluate, parse


def spelled(name: Hashable) -> str:
    if isinstance(name, tuple) and name:
        return f"({', '.join(map(spelled, name))}{',' * (len(name) == 1)})"
    if isinstance(name, int) and not isinstance(name, bool) and abs(name) < 10**99:
        return str(name)
    if not isinstance(name, str):
        raise ModelError(f"A file cannot hold the name {shown(name)}.", advice="Use text, integers or tuples of them.")
    return name if unicodedata.is_normalized("NFC", name) and re.fullmatch(r"[^\W\d]\w*", name) else quoted(name)


def quoted(name: str) -> str:
    composed = unicodedata.is_normalized("NFC", name)  # reading composes accents, except in escapes
    escaped = (c if c.isprintable() and (composed or c.isascii()) else f"\\u{{{ord(c):x}}}" for c in name)
    return '"' + "".join("\\" + c if c in ('"', "\\") else c for c in escaped) + '"'


def read_own_name(written: str) -> Hashable:
    return read_name(evaluate(parse(written), written, {}))
