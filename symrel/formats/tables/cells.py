"""CSV and TSV tables as spreadsheets save them: rows with line numbers, a header, and numbers in cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from symrel.algebra import THOUSANDS_OR_DECIMALS, parse_number
from symrel.caching import cached_property
from symrel.errors import FormatError, SymrelError, caused_by, shown
from symrel.formats.decoding import Path, file_name, read_text
from symrel.formats.notices import notify
from symrel.formats.tables.headings import heading_key

__all__ = ["Row", "Table", "heading_key", "parse_table", "read_table", "read_text"]

_DELIMITERS = "\t;,|"
_COMMENT = re.compile(r"\s*(#[ #\n]|#$|```)")
_MOST_TITLE_ROWS = 30


class Row(NamedTuple):
    line: int
    cells: tuple[str, ...]  # trimmed, and without the empty ones at the end

    def cell(self, column: int | None) -> str:
        """The text in a column; empty if the row is short or there is no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """The rows that are neither blank nor comments, which begin with # and a space.

    After ``under``, only those below the header.
    """

    file: str
    rows: Sequence[Row]
    comments: Sequence[Row] = ()
    header: Row = field(default=Row(0, ()))
    columns: Mapping[str, int] = field(default_factory=dict)

    def error(self, message: str, row: Row | None = None) -> FormatError:
        return FormatError(message, self.file, row.line if row else None)

    def under(self, headings: Mapping[str, Collection[str]], required: Collection[str]) -> Table | None:
        """Find the first row that names all required columns, and return the table below it, if there is one.

        ``headings`` gives each column's other spellings, as ``heading_key`` writes them. What stands above the
        header is a title. ``columns`` of the result maps the columns found to their positions.

        >>> table = parse_table("Pumps\\nNAME;Cost\\nP1;1,5", "pumps.csv").under({"name": [], "cost": []}, ["cost"])
        >>> table.number(table.rows[0], table.columns["cost"], "The cost")
        Fraction(3, 2)
        """
        meaning = {key: name for name, others in headings.items() for key in (heading_key(name), *others)}
        leading = [row for row in self.comments if not self.rows or row.line < self.rows[0].line]
        for header in [*self.rows[:_MOST_TITLE_ROWS], *leading[-1:]]:
            names = [meaning.get(heading_key(cell)) for cell in header.cells]
            if all(name in names for name in required):
                return self._below(header, names)
        return None

    def _below(self, header: Row, names: Sequence[str | None]) -> Table:
        columns: dict[str, int] = {}
        for position, name in enumerate(names):
            if name and columns.setdefault(name, position) != position:
                first, second = header.cells[columns[name]], header.cells[position]
                raise self.error(f"The columns {shown(first)} and {shown(second)} both give the {name}.", header)
        rows = [row for row in self.rows if row.line > header.line and row.cells != header.cells]
        for row in rows:
            if len(row.cells) > len(header.cells):
                raise self.error(
                    f"This row has {len(row.cells)} cells, and the header has {len(header.cells)}. If a name or a "
                    "number holds a comma, put it in quotes.",
                    row,
                )
        return replace(self, rows=rows, header=header, columns=columns)

    def notify_of_rows_above(self, whole: Table) -> None:
        """Sorting a sheet can move its header down among the rows."""
        for row in whole.rows[:_MOST_TITLE_ROWS]:
            if row.line < self.header.line and len(row.cells) == len(self.header.cells) and all(row.cells):
                notify("This row stands above the header, so it is taken as a title.", self.file, row.line)
                return

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that cells with only one reading use."""
        cells = (cell for row in self.rows for cell in row.cells if not THOUSANDS_OR_DECIMALS.fullmatch(cell))
        found = (re.fullmatch(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?\s?%?", cell) for cell in cells)
        return {match[1] for match in found if match}

    def number(self, row: Row, column: int, what: str) -> Fraction:
        """The exact number in a cell. Under a heading with a % sign, it is a percentage."""
        text = row.cell(column)
        if not text:
            raise self.error(f"{what} is missing.", row)
        if "%" in self.header.cell(column) and not text.endswith("%"):
            text += "%"
        if THOUSANDS_OR_DECIMALS.fullmatch(text) and self._decimal_marks == {","}:
            if "." in text:
                raise self.error(
                    f"{what}, {text}, is ambiguous, since other cells have decimal commas: write "
                    f"{text.replace('.', '')} or {text.replace('.', ',')}, as you mean.",
                    row,
                )
            text = text.replace(",", ".")
        try:
            return parse_number(text, what)
        except SymrelError as error:
            raise caused_by(error, self.error(str(error), row)) from None


def read_table(path: Path, encoding: str | None = None) -> Table:
    return parse_table(read_text(path, encoding), file_name(path))


def parse_table(text: str, file: str) -> Table:
    stated = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)  # as Excel writes it
    if stated and stated[1] != '"':
        delimiter, text = stated[1], text[stated.end() - 1 :]
    else:
        delimiter = _delimiter(text)
    rows: list[Row] = []
    comments: list[Row] = []
    start = 0  # the line on which the current row began
    read = 0

    def lines() -> Iterator[str]:
        nonlocal start, read
        for read, line in enumerate(io.StringIO(text), 1):
            if not start and _COMMENT.match(line):
                comments.append(Row(read, _trimmed(line.split(delimiter))))
                continue
            start = start or read
            yield _unpadded(line, delimiter) if '"' in line else line

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
            if trimmed := _trimmed(cells):
                rows.append(Row(start, trimmed))
            start = 0
    except csv.Error as error:
        cause = "A cell is too long" if "limit" in str(error) else "A quotation mark is not closed at the end of a cell"
        raise FormatError(f"{cause}.", file, start, advice="Inside quotes, write a quotation mark twice.") from None
    return Table(file, rows, comments)


def _unpadded(line: str, delimiter: str) -> str:
    """Drop the padding outside quoted cells, which the csv module would take for text."""
    pieces = line.split('"')
    if len(pieces) % 2:
        padding = " \xa0" + "\t" * (delimiter != "\t")
        pieces[::2] = [
            piece.strip(padding) or piece * (0 < 2 * i < len(pieces) - 1) for i, piece in enumerate(pieces[::2])
        ]
        if re.search(rf'(^|{re.escape(delimiter)})\s*"', line):
            return '"'.join(pieces)
    return line


def _trimmed(cells: Sequence[str]) -> tuple[str, ...]:
    found = list(map(str.strip, cells))
    while found and not found[-1]:
        found.pop()
    if '="' not in "".join(found):
        return tuple(found)
    return tuple(cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell for cell in found)


def _delimiter(text: str) -> str:
    """Each line counts for its least ambiguous separator: a comma may be a decimal mark, and a tab padding."""
    votes: Counter[str] = Counter()
    for line in re.sub(r'"[^"]*"', "x", text[:50_000]).split("\n"):
        line = re.sub(r"\s*([;,])\s*(?!\d)", r"\1", " ".join(filter(None, line.strip().split(" ")))[:1000])
        if not line.startswith("#"):
            line = re.sub(r"(?<=[;,])\t|\t(?=[;,])", "", line)
            votes.update([mark for mark in _DELIMITERS if mark in line][:1])
    return max(_DELIMITERS, key=votes.__getitem__) if votes else "\t" if "\t" in text else ","
