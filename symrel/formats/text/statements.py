"""Where each statement of the text format starts and ends."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from symrel import limits
from symrel.errors import FormatError
from symrel.models import QUOTED, error_at

SPACE = r"(?:\s|#[^\n]*)*+"
_MARK = re.compile(rf"{QUOTED}|(?P<comment>#[^\n]*)|(?P<mark>[()\[\]{{}}\n:=])|[^\s()\[\]{{}}:=#\"'“‘]+|\S")
_CONTINUED = re.compile(rf"{SPACE}[&|]")
_PLAIN_LINE = re.compile(rf" *+((?:gate ++(?=\w))?+\w++ *+(?:(:) *+\w++ *+)?(=)[\w .&|+-]*\w) *+\n(?!{SPACE}[&|])")


class Statement(NamedTuple):
    start: int
    end: int
    colon: int | None  # the first of each outside brackets
    equals: int | None


class Statements:
    def __init__(self, source: str, file: str) -> None:
        self.source, self.file, self.terminated = source, file, source + "\n"

    def error(self, message: str, position: int) -> FormatError:
        return error_at(message, self.source, position, self.file)

    def __iter__(self) -> Iterator[Statement]:
        """A line runs on inside brackets, after an operator, and before a line that starts with & or |."""
        position = 0
        while position <= len(self.source):
            if plain := _PLAIN_LINE.match(self.source, position):
                colon, position = plain.start(2), plain.end()
                yield Statement(*plain.span(1), colon if colon >= 0 else None, plain.start(3))
            elif found := self.statement_from(position):
                yield found[0]
                position = found[1]
            else:
                return

    def statement_from(self, first: int) -> tuple[Statement, int] | None:
        """The next statement and the start of the line after it."""
        source = self.source
        start = end = waiting = -1
        marks: dict[str, int] = {}
        opened: list[int] = []
        for match in _MARK.finditer(self.terminated, first):
            mark, position = match["mark"], match.start()
            if mark == "\n":
                if start < 0 or opened or position < waiting or source[end - 1] in "&|,=":
                    continue
                if continued := _CONTINUED.match(source, position):
                    waiting = continued.end()
                else:
                    return Statement(start, end, marks.get(":"), marks.get("=")), position + 1
            elif not match["comment"]:
                start, end = position if start < 0 else start, match.end()
                if mark and mark in "([{":
                    opened.append(position)
                    limits.check("nesting", len(opened), "The nesting of brackets")
                elif mark and mark in ")]}":
                    del opened[-1:]
                elif mark and not opened:
                    marks.setdefault(mark, position)
        if opened:
            raise self.error("This bracket is never closed.", opened[-1])
        if start >= 0:
            raise self.error("The file ends in the middle of a statement.", end)
        return None
