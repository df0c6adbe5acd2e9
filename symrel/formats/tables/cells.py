"""Tables as spreadsheets save them: rows with line numbers, a header, and numbers in cells."""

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
from symrel.errors import FormatError, SymrelError, caused_by, listed, shown
from symrel.formats.notices import notify
from symrel.formats.tables.headings import Chosen, heading_key, needs_another_model, quantity_of
from symrel.formats.tables.units import parse_unit, split_unit

CHOOSING = "columns= or --column"
MOST_TITLE_ROWS = 30
_DELIMITERS = "\t;,|"
_COMMENT = re.compile(r"\s*(#[ #\n]|#$|```)")
_TOTAL = re.compile(
    r"(?:(?:grand|sub|system|overall)[ -]?)?(?:totals?|sum|summe|gesamt|count|number of|no\. of)"
    r"(?: (?:number |of |minimal )*(?:(?:cut|path) ?sets?|mcs|sets|system|links|rows|probability|frequency))?\W*"
    r"(?:(?<=\W)\d[-+\d.,e% ]*)?",
    re.IGNORECASE,
)
_ONE_MARK = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?\s?%?")
_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}([ ,.'’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_OTHER_MARK = {".": ",", ",": "."}
_NOT_NUMBERS = ("name", "source", "target", "subsystem")


class Numeric(str):
    """A cell that a workbook stores as a number, so that its point is a decimal point."""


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
    titles: Sequence[Row] = ()  # the rows above the header
    delimiter: str = ""
    sheet: str = ""
    in_hours: bool = False  # whether a table that goes with this one needs its times converted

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
        for header in self.possible_headers():
            names = [meaning.get(heading_key(cell)) for cell in header.cells]
            if all(name in names for name in required):
                return self.below(header, names)
        return None

    def possible_headers(self) -> list[Row]:
        leading = [row for row in self.comments if not self.rows or row.line < self.rows[0].line]
        return [*self.rows[:MOST_TITLE_ROWS], *leading[-1:]]

    def below(self, header: Row, names: Sequence[str | None]) -> Table:
        """The table under a header whose columns have these names. A column that the user chose displaces others."""
        columns: dict[str, int] = {}
        chosen = {name for name, cell in zip(names, header.cells, strict=True) if isinstance(cell, Chosen)}
        for position, name in enumerate(names):
            if not name or (name in chosen and not isinstance(header.cells[position], Chosen)):
                continue
            if columns.setdefault(name, position) != position:
                first, second = header.cells[columns[name]], header.cells[position]
                message = f"The columns {shown(first)} and {shown(second)} both give the {name}."
                raise self.error(f"{message} Rename one, or choose with {CHOOSING}.", header)
        rows = [row for row in self.rows if row.line > header.line and row.cells != header.cells]
        if rows and (joined := with_units(header, rows[0]) or self._with_subheadings(header, rows[0])):
            header, rows = joined, [row for row in rows if row.cells != rows[0].cells]
        width = len(header.cells)
        if wide := next((row for row in rows if len(row.cells) > width), None):
            if self.delimiter:  # there, it may be a decimal comma that split a number
                raise self.error(
                    f"This row has {len(wide.cells)} cells, and the header has {width}. If a name or a "
                    "number holds a comma, put it in quotes.",
                    wide,
                )
            header = Row(header.line, header.cells + ("",) * (max(len(row.cells) for row in rows) - width))
        titles = [row for row in self.rows[:MOST_TITLE_ROWS] if row.line < header.line]
        return replace(self, rows=rows, header=header, columns=columns, titles=titles)

    def _with_subheadings(self, header: Row, below: Row) -> Row | None:
        """The header with a second row of headings, such as Value and Unit under Failure rate."""
        under = [
            cell
            for cell, heading in zip(below.cells, header.cells, strict=False)
            if quantity_of(heading) and cell not in ("", heading)
        ]
        if not under or not _is_nameless(header, below) or any(re.match(r"\W*(?:\d|$)", cell) for cell in under):
            return None
        if odd := next(
            (cell for cell in under if heading_key(cell) not in ("value", "mean", "nominal", "typical")), None
        ):
            raise self.error(
                f"{shown(odd)} seems to continue the header. Give each column one heading, in one row.", below
            )
        return Row(
            header.line, tuple(header.cell(i) or below.cell(i) for i in range(max(len(header.cells), len(below.cells))))
        )

    def notify_of_rows_above(self) -> None:
        """Sorting a sheet can move its header down among the rows."""
        for row in self.titles:
            if len(row.cells) == len(self.header.cells) and all(row.cells):
                notify("This row stands above the header, so it is taken as a title.", self.file, row.line)
                return

    def notify_of_columns_besides(self, used: Collection[int | None]) -> None:
        """Name every other column that holds something."""
        unused = [
            heading or f"column {column + 1}"
            for column, heading in enumerate(self.header.cells)
            if column not in used and any(row.cell(column) for row in self.rows)
        ]
        if expected := list(filter(needs_another_model, unused)):
            message = f"Left out: {listed(expected, 30)}. Each row is one component, with constant values."
            notify(message, self.file, self.header.line)
        if rest := [heading for heading in unused if heading not in expected]:
            subject = "The columns {} are" if rest[1:] else "The column {} is"
            notify(f"{subject.format(listed(rest, 30))} not used.", self.file, self.header.line)

    def notify_of_rows_left_out(self, rows: Sequence[Row], reason: str) -> None:
        if rows:
            texts = listed((next(filter(None, row.cells)) for row in rows), 3)
            count = f"{len(rows):,} rows are" if rows[1:] else "This row is"
            notify(f"{count} left out as {reason}: {texts}.", self.file, rows[0].line)

    @cached_property
    def _known_marks(self) -> dict[int, dict[str, str]]:
        return {}

    def _marks(self, column: int) -> dict[str, str]:
        """The decimal marks that the cells of a column with only one reading imply, each with such a cell."""
        if column not in self._known_marks:
            found = self._known_marks[column] = {}
            for cell in dict.fromkeys(c for row in self.rows if not isinstance(c := row.cell(column), Numeric)):
                if mark := _decimal_mark(split_unit(cell)[0]):
                    found.setdefault(mark, cell)
        return self._known_marks[column]

    def _settled(self, text: str, row: Row, column: int, what: str) -> str:
        """A number such as 50.000 or 1,234 with only one reading, by the convention of its column."""
        mark, heading = text[-4], self.header.cell(column)
        whole, decimal = text.replace(mark, ""), text.replace(",", ".")
        if quantity_of(heading) in ("reliability", "failure") or "%" in heading:  # neither is in the thousands
            return decimal
        marks = self._marks(column)
        if len(marks) == 1:
            return decimal if mark in marks else whole
        if not marks:
            others = [other for name, other in self.columns.items() if name not in _NOT_NUMBERS]
            elsewhere = {found for other in others for found in self._marks(other)}
            if elsewhere == {mark}:
                return decimal
            # Where commas separate cells, points mark decimals; but nobody writes a life of 43.8 h as 43.800.
            is_life = quantity_of(heading) == "mttf"
            if not elsewhere and (mark, self.delimiter) == (".", ",") and not (is_life and text.endswith("0")):
                if is_life and not self._known_marks.get(-1):
                    self._known_marks[-1] = {mark: text}
                    notify(f"The point in {text} is taken as a decimal point.", self.file, row.line)
                return decimal
        reason = (
            f"its column holds both {listed(marks.values())}" if marks else "no other cell of its column decides it"
        )
        shortest = text.rstrip("0").rstrip(mark) if text.endswith("0") else f"{text}0"
        raise self.error(
            f"{what}, {text}, is ambiguous, and {reason}: write {whole} or {shortest}, whichever you mean.", row
        )

    def written_number(self, text: str, row: Row, column: int, what: str) -> Fraction:
        """The exact number that a cell holds, or its part before a unit."""
        if THOUSANDS_OR_DECIMALS.fullmatch(text) and not isinstance(text, Numeric):
            text = self._settled(text, row, column, what)
        try:
            return parse_number(text, what)
        except SymrelError as error:
            raise caused_by(error, self.error(str(error), row)) from None

    def number(self, row: Row, column: int, what: str) -> Fraction:
        """The exact number in a cell. Under a heading with a % sign, it is a percentage."""
        text = row.cell(column)
        if not text:
            raise self.error(f"{what} is missing.", row)
        value = self.written_number(text, row, column, what)
        return value / 100 if "%" in self.header.cell(column) and not text.endswith("%") else value


def is_total(cell: str) -> bool:
    """Whether a cell is the label of a total, such as ``Total`` or ``Number of cut sets: 12``."""
    return len(cell) < 80 and bool(_TOTAL.fullmatch(cell))


def _decimal_mark(text: str) -> str | None:
    if THOUSANDS_OR_DECIMALS.fullmatch(text):
        return None
    if groups := _GROUPS.fullmatch(text):
        return groups[2] or _OTHER_MARK.get(groups[1])
    return match[1] if (match := _ONE_MARK.fullmatch(text)) else None


def with_units(header: Row, below: Row) -> Row | None:
    """The header with the units that the row below it gives, if that row holds units and no number."""
    cells, joined = list(header.cells), False
    for column, (heading, cell) in enumerate(zip(header.cells, below.cells, strict=False)):
        if quantity_of(heading) and cell and cell != heading:
            unit = parse_unit(cell)
            if unit is None or (_is_number(cell) and not (_is_nameless(header, below) and unit.power and unit.time)):
                return None
            joined = joined or unit.is_stated() or cell[0] in "[("
            cells[column] = f"{heading} ({cell.strip('()[] ')})"
            if isinstance(heading, Chosen):
                cells[column] = Chosen.of(cells[column], f"{heading.meaning} ({cell.strip('()[] ')})")
    return Row(header.line, tuple(cells)) if joined else None


def _is_nameless(header: Row, below: Row) -> bool:
    pairs = zip(header.cells, below.cells, strict=False)
    return all(cell in ("", "-", heading) for heading, cell in pairs if heading and not quantity_of(heading))


def _is_number(cell: str) -> bool:
    """Whether it is a value such as ``1e-6`` or ``1000 h``, which would also pass for a unit."""
    return bool(re.match(r"[-+.,\d]", cell)) and not re.match(r"1 ?/ ?[^\W\d]|10 ?[\^⁻⁰¹²³⁴-⁹]", cell)


def parse_table(text: str, file: str) -> Table:
    stated = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)  # as Excel writes it
    if stated and stated[1] != '"':
        delimiter, text = stated[1], text[stated.end() - 1 :]
    else:
        delimiter = _delimiter(text)
    if '"' not in text and "#" not in text and "```" not in text and len(text) > csv.field_size_limit():
        return Table(file, _unquoted_rows(text, delimiter), delimiter=delimiter)
    rows: list[Row] = []
    comments: list[Row] = []
    start = 0  # the line on which the current row began
    read = 0

    def lines() -> Iterator[str]:
        nonlocal start, read
        for read, line in enumerate(io.StringIO(text), 1):
            if not start and _COMMENT.match(line):
                comments.append(Row(read, trimmed(line.split(delimiter))))
                continue
            start = start or read
            yield _unpadded(line, delimiter) if '"' in line else line

    try:
        for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True):
            if found := trimmed(cells):
                rows.append(Row(start, found))
            start = 0
    except csv.Error as error:
        cause = "A cell is too long" if "limit" in str(error) else "A quotation mark is not closed at the end of a cell"
        raise FormatError(f"{cause}.", file, start, advice="Inside quotes, write a quotation mark twice.") from None
    return Table(file, rows, comments, delimiter=delimiter)


def _unquoted_rows(text: str, delimiter: str) -> list[Row]:
    """A quicker way for a large table without quotes and comments."""
    strip, new = str.strip, tuple.__new__  # a NamedTuple's own constructor runs in Python
    split = [tuple(map(strip, line.split(delimiter))) for line in text.split("\n")]
    return [
        new(Row, (line, kept))
        for line, cells in enumerate(split, 1)
        if (kept := cells if cells[-1] else trimmed(cells))
    ]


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


def trimmed(cells: Sequence[str]) -> tuple[str, ...]:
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
