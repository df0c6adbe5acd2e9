"""From a path to its tables, with the sheets and the columns that the user chose."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from symrel.errors import FormatError, ModelError, listed, shown, suggestion
from symrel.formats.decoding import Path, decode, file_name, read_bytes
from symrel.formats.notices import notify
from symrel.formats.tables.cells import Row, Table, parse_table
from symrel.formats.tables.component_data import ends_in
from symrel.formats.tables.headings import Chosen, heading_key, quantity_of
from symrel.formats.tables.units import parse_unit
from symrel.formats.tables.workbooks import is_workbook, read_workbook

Sheets: TypeAlias = str | Iterable[str] | None
Columns: TypeAlias = Mapping[str, str] | Iterable[str] | None

_ROLES = re.compile(r"name|source|target|directed|subsystem|maxunits|k|event\d*")
_EXAMPLES = "name, source, target, reliability, q, rate, mttf, mttr or event 1"


def _texts(given: object, what: str) -> list[str]:
    found: list[Any] = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not all(isinstance(text, str) and text.strip() for text in found):
        raise ModelError(f"{what}, not {shown(given)}.")
    return found


def _same(text: str) -> str:
    return " ".join(text.casefold().split())


class TableFiles:
    """Opens the tables of one model, and then checks that each choice of a sheet or a column was of use."""

    def __init__(self, encoding: str | None = None, sheet: Sheets = None, columns: Columns = None) -> None:
        self.encoding = encoding
        self.sheets = [] if sheet is None else _texts(sheet, "sheet is the name of a sheet, or a list of names")
        usage = "columns is a list of headings, or a mapping such as {'name': 'Tag'}"
        if isinstance(columns, Mapping):
            pairs = list(zip(_texts(columns, usage), _texts(columns.values(), usage), strict=True))
        else:
            pairs = [_role_and_heading(text) for text in ([] if columns is None else _texts(columns, usage))]
        for role, _ in pairs:
            if role and not _is_role(role):
                raise ModelError(f"A column cannot be taken as {shown(role)}.", advice=f"Write one of {_EXAMPLES}.")
        self.columns = pairs
        self.known_sheets: list[str] = []
        self.known_headings: list[str] = []
        self.found: set[str] = set()

    def read(self, path: Path) -> list[Table]:
        file = file_name(path)
        content = read_bytes(file)
        if is_workbook(content):
            return self.workbook(content, file)
        return [self.with_columns(parse_table(decode(content, file, self.encoding), file))]

    def workbook(self, content: bytes, file: str) -> list[Table]:
        """The sheets that were chosen, or else all that are visible."""
        sheets = read_workbook(content, file)
        self.known_sheets += sheets
        names = [name for name in sheets if _same(name) in map(_same, self.sheets)]
        if not names and not self.sheets and (hidden := [name for name in sheets if not sheets[name][1]]):
            notify(f"Hidden sheets are not used: {listed(hidden)}.", file)
        names = names or [name for name in sheets if sheets[name][1]] or list(sheets)
        return [self.with_columns(sheets[name][0]) for name in names]

    def with_columns(self, table: Table) -> Table:
        """The table with the chosen headings marked, in the row that has the most of them."""
        if not self.columns or not (rows := table.possible_headers()):
            return table
        roles = {_same(heading): role for role, heading in self.columns}

        def chosen(cell: str) -> str | None:
            return next((key for key in (_same(cell), _same(re.split(r"[(\[]", cell)[0])) if key in roles), None)

        header = max(rows, key=lambda row: (len(set(map(chosen, row.cells)) - {None}), sum(map(bool, row.cells))))
        self.known_headings += filter(None, header.cells)
        cells = list(header.cells)
        for column, cell in enumerate(header.cells):
            if (key := chosen(cell)) and (key == _same(cell) or key not in map(_same, header.cells)):
                self.found.add(key)
                cells[column] = Chosen.of(cell, _meaning(roles[key], cell))

        def marked(rows: Sequence[Row]) -> list[Row]:
            return [Row(row.line, tuple(cells)) if row is header else row for row in rows]

        return replace(table, rows=marked(table.rows), comments=marked(table.comments))

    def require_all_found(self, file: str) -> None:
        for name in self.sheets:
            if _same(name) not in map(_same, self.known_sheets):
                advice = suggestion(name, self.known_sheets) if self.known_sheets else "No file is a workbook."
                raise FormatError(f"There is no sheet called {shown(name)}.", file, advice=advice)
        for _, heading in self.columns:
            if _same(heading) not in self.found:
                advice = suggestion(heading, self.known_headings) if self.known_headings else "No file is a table."
                raise FormatError(f"There is no column called {shown(heading)}.", file, advice=advice)


def suitable(tables: Sequence[Table], suits: Callable[[Table], object], file: str) -> list[Table]:
    """The sheets that are of use, with a notice of the others. If none is, the largest, whose reader will say why."""
    found = list(tables) if len(tables) == 1 else list(filter(suits, tables))
    if not found:
        return [max(tables, key=lambda table: sum(len(row.cells) for row in table.rows))]
    if unused := [table.sheet for table in tables if not any(table is other for other in found)]:
        notify(f"Read {listed(table.sheet for table in found)}, and not the other sheets: {listed(unused, 30)}.", file)
    return found


def only_one(tables: Sequence[Table], what: str, file: str) -> Table:
    if len(tables) > 1:
        message = f"Several sheets hold {what}: {listed((table.sheet for table in tables), 30)}."
        raise FormatError(message, file, advice="Choose one with sheet= or --sheet.")
    return tables[0]


def _is_role(role: str) -> bool:
    return bool(quantity_of(role) or _ROLES.fullmatch(heading_key(role)))


def _role_and_heading(text: str) -> tuple[str, str]:
    role, equals, heading = text.partition("=")
    return (role.strip(), heading) if equals and role.count("(") == role.count(")") else ("", text)


def _meaning(role: str, heading: str) -> str:
    """The heading as it is to be read. It keeps its own unit, unless the role states one."""
    if not role:
        is_known = quantity_of(heading) or any(ends_in(Row(0, (heading,))))
        return heading if is_known else "name"
    if heading_key(role).startswith("event"):
        return heading_key(role)
    if not quantity_of(role) or re.search(r"[(\[%]", role):
        return role
    if quantity_of(heading) == quantity_of(role) and heading_key(heading) != "p":
        return heading
    if brackets := re.findall(r"[(\[][^()\[\]]*[)\]]", heading):
        return " ".join([role, *brackets])
    words = re.split(r"[\s_]+", heading)[:20]
    endings = (" ".join(words[start:]) for start in range(len(words)))
    unit = next(
        (text for text in endings if (found := parse_unit(text)) and found.is_stated() and text not in "adsyk"), ""
    )
    return f"{role} ({unit})" if unit and len(unit) + (unit in "h%") > 1 else role
