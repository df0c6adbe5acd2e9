"""The arguments of builders that take a threshold for each mode or level."""

from __future__ import annotations

from collections import Counter
from typing import Any

from symrel.algebra import read_count, read_name
from symrel.errors import ModelError, shown
from symrel.models.arguments import read_parts, read_size


def read_names(n: Any) -> tuple[Any, int]:
    """Read n as a count or as a list of different names. Return it, and the number of components."""
    if (parts := read_parts(n)) is None:
        return read_size(n), read_size(n)
    names = list(map(read_name, parts))
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ModelError(f"n lists {shown(repeated[0])} twice.", advice="List each component once.")
    return names, len(names)


def read_threshold(k: Any, whose: str, most: int | None) -> int:
    threshold = read_count(k, f"The threshold of {whose}")
    if most is not None and threshold > most:
        raise ModelError(f"The threshold of {whose} must lie between 1 and n = {most}, not {shown(threshold)}.")
    return threshold
