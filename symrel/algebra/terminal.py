"""Fitting lines and tables into a terminal's width. A number is never broken, so that it can be copied."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from itertools import zip_longest

COLUMNS = 100
GLUE = "\0"  # a space at which a line ends only if it must: it keeps a sign with its term, and a set in one piece
_JOINT = "\1"  # marks a space that is there only so that a line may end at it
_SHORT_BRACKET = 60
_NARROWEST_TEXT = 30
_LONGEST_RULE = 60
_GAP = "  "
_NUMBER = re.compile(r"[-+(]?[\d.,/]+(e[-+]?\d+)?[),.]*")
_END_OF_A_FACTOR = re.compile(r"\)(\*\*\d+)?\*$")
# A link's name, a small set, and a variable with its value or its range.
_KEPT_WHOLE = [
    re.compile(own) for own in (r"\([^(),]{1,14}, [^()]{1,14}\)", r"\{[^{}]{1,28}\}", r"\b(for )?[a-z] [<>]?= [\d./]+")
]
_AFTER_A_SIGN = re.compile(r"(?<=[^*]\*)(?!\*)|(?<=[/,])")
_BEFORE_THE_TEXT = re.compile(r"[ │├└─]+|.{0,32}\S  +(?!for )(?=\S)|where ")


def _breakable(word: str, width: int) -> str:
    """A word that no line can hold, with places to break it: its own spaces, else its signs, else anywhere."""
    if len(word) <= width or _NUMBER.fullmatch(word):
        return word
    if GLUE in word:
        return " ".join(_breakable(part, width) for part in word.split(GLUE))
    parts, step = [], width - 1
    for part in _AFTER_A_SIGN.split(word):
        is_whole = len(part) <= step or re.search(r"\d{20}", part)
        parts += [part] if is_whole else [part[start : start + step] for start in range(0, len(part), step)]
    return f"{_JOINT} ".join(parts)


def wrapped(line: str, width: int = COLUMNS) -> list[str]:
    """Break a line at its spaces or between two brackets of a product, but never inside a formula's short bracket."""
    if len(line) <= width:
        return [line.replace(GLUE, " ")]
    for short in _KEPT_WHOLE:
        line = short.sub(lambda found: found[0].replace(" ", GLUE), line)
    letters, openings = [*line], []
    for position, letter in enumerate(line):
        if letter == "(":
            openings.append(position)
            if _END_OF_A_FACTOR.search(line, max(position - 8, 0), position):
                letters[position] = f"{_JOINT} ("
        elif letter == ")" and openings and position - (start := openings.pop()) <= min(_SHORT_BRACKET, width - 10):
            inside = line[start + 1 : position]
            if re.search(f"[ {GLUE}][+-][ {GLUE}]", inside):
                letters[start + 1 : position] = inside.replace(" ", GLUE)
    words = " ".join(_breakable(word, width) for word in "".join(letters).split(" "))
    pieces = textwrap.wrap(words, width, break_long_words=False, break_on_hyphens=False)
    return [piece.replace(f"{_JOINT} ", "").removesuffix(_JOINT).replace(GLUE, " ") for piece in pieces] or [""]


def fitted(text: str, width: int = COLUMNS) -> list[str]:
    """The lines of a text. One that is too long continues under its own indent, branch of a tree or last column."""
    lines = []
    for line in text.split("\n"):
        found = _BEFORE_THE_TEXT.match(line) if len(line) > width else None
        lead = found[0] if found and width - len(found[0]) >= _NARROWEST_TEXT else ""
        first, *rest = wrapped(line[len(lead) :], width - len(lead))
        below = re.sub("[^│]", " ", lead.replace("├", "│"))
        lines += [lead.replace(GLUE, " ") + first, *(below + piece for piece in rest)]
    return lines


def table_lines(rows: Sequence[Sequence[str]], has_header: bool, width: int = COLUMNS) -> list[str]:
    """Aligned rows. Long cells wrap, and columns that still do not fit go into further tables below."""
    columns = list(zip_longest(*rows, fillvalue=""))
    if not columns:
        return []
    least = [_least_width(column, width) for column in columns]
    repeated = [0] if has_header and least[0] <= width // 2 else []  # the first column names the rows
    groups = [[0]]
    for index in range(1, len(columns)):
        if _total([least[i] for i in (*groups[-1], index)]) > width and groups[-1] != repeated:
            groups.append([*repeated])
        groups[-1].append(index)
    lines: list[str] = []
    for group in groups:
        own = [columns[i] for i in group]
        lines += [""] * bool(lines) + _aligned(own, _widths(own, [least[i] for i in group], width), has_header)
    return lines


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _least_width(column: Sequence[str], width: int) -> int:
    """The narrowest at which a column still reads well."""
    if (widest := max(map(len, column))) <= _NARROWEST_TEXT:
        return widest
    words = {word for cell in column for word in cell.split()}
    lengths = (len(word) if _NUMBER.fullmatch(word) else min(len(word), width // 2 - len(_GAP)) for word in words)
    return max(_NARROWEST_TEXT, *lengths)


def _widths(columns: Sequence[Sequence[str]], least: Sequence[int], width: int) -> list[int]:
    """Only the widest columns give way."""
    natural = [max(map(len, column)) for column in columns]
    for cap in range(width, _NARROWEST_TEXT - 1, -1):
        widths = [max(low, min(own, cap)) for own, low in zip(natural, least, strict=True)]
        if _total(widths) <= width:
            break
    return widths


def _aligned(columns: Sequence[Sequence[str]], widths: Sequence[int], has_header: bool) -> list[str]:
    lines = []
    for position, row in enumerate(zip(*columns, strict=True)):
        pieces = zip_longest(*map(_cell_lines, row, widths), fillvalue="")
        lines += [_GAP.join(map(str.ljust, piece, widths)).rstrip() for piece in pieces]
        if has_header and not position:
            lines.append(_GAP.join("-" * own for own in [*widths[:-1], min(widths[-1], _LONGEST_RULE)]))
    return lines


def _cell_lines(cell: str, width: int) -> list[str]:
    """A cell's later lines are indented, so that they are not taken for rows of their own."""
    if len(cell) <= width:
        return [cell]
    first, *rest = fitted(cell, width - len(_GAP))
    return [first, *(_GAP + line for line in rest)]
