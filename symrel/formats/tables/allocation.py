"""The allocation table: one row for each option of a subsystem, or for each type of unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from symrel.errors import FormatError, ModelError, caused_by, shown
from symrel.formats.decoding import Path, file_name
from symrel.formats.tables.cells import Row, Table, is_total
from symrel.formats.tables.files import Columns, Sheets, TableFiles, only_one, suitable
from symrel.formats.tables.headings import heading_key, quantity_of, unit_of_heading

__all__ = ["read_allocation"]

_HEADINGS = {
    "subsystem": ["stage", "subsystemname", "subsystemid"],
    "name": ["option", "type", "label", "component", "componenttype", "choice", "alternative", "model"],
    "reliability": ["r", "p"],
    "failure probability": ["q", "unreliability", "probabilityoffailure"],
    "max units": ["maximumunits"],
    "k": ["minworking", "needed"],
}
_REMARKS = ("note", "comment", "remark", "description")


@dataclass(frozen=True)
class AllocationTable:
    table: Table

    @property
    def lists_types(self) -> bool:
        return "max units" in self.table.columns

    def _resources(self) -> dict[str, int]:
        """Every other column that holds a number somewhere. One of words alone is a remark."""
        table, header = self.table, self.table.header
        found: dict[str, int] = {}
        for column, heading in enumerate(header.cells):
            key = heading_key(heading)
            numeric = any(re.match(r"\W*\d[^a-df-z]*$", row.cell(column), re.IGNORECASE) for row in table.rows)
            if key and numeric and column not in table.columns.values() and not key.startswith(_REMARKS):
                name = " ".join(re.sub(r"[(\[].*?[)\]]", "", unicodedata.normalize("NFC", heading)).lower().split())
                if key in map(heading_key, found):
                    raise table.error(f"Two columns are both called {shown(name)}. Rename one.", header)
                found[name] = column
        return found

    def _groups(self) -> dict[str, list[Row]]:
        """The rows of each subsystem. An empty cell continues the one above, as merged cells are saved."""
        table, name = self.table, ""
        groups: dict[str, list[Row]] = {}
        spellings: dict[str, str] = {}
        for row in table.rows:
            name = unicodedata.normalize("NFC", " ".join(row.cell(table.columns["subsystem"]).split())) or name
            if not name:
                raise table.error("The subsystem is missing.", row)
            # A slip of case, spacing, accent or final stop would silently put one more subsystem in series.
            loose = re.sub(r"[\s\u0300-\u036f]|[.,;:]+$", "", unicodedata.normalize("NFKD", name).casefold())
            if (first := spellings.setdefault(loose, name)) != name:
                raise table.error(f"Are {shown(first)} and {shown(name)} one subsystem? Spell them alike if so.", row)
            groups.setdefault(name, []).append(row)
        return groups

    def _entry(self, row: Row, resources: dict[str, int]) -> dict[str, Any]:
        table = self.table
        what = "reliability" if "reliability" in table.columns else "failure probability"
        probability = table.number(row, table.columns[what], f"The {what}")
        if not 0 <= probability <= 1:
            cell = row.cell(table.columns[what])
            raise table.error(f"The {what} must lie between 0 and 1, not {cell}. Write a percentage with %.", row)
        entry: dict[str, Any] = {"reliability" if what == "reliability" else "q": probability}
        if name := row.cell(table.columns.get("name")):
            entry["name"] = f"type {name}" if name.isdigit() and self._is_type_column else str(name)
        for resource, column in resources.items():
            # A budget is typed in the column's own unit, even if that is the percent.
            entry[resource] = table.number(row, column, f"The {resource}") * (
                100 if "%" in table.header.cell(column) else 1
            )
            if entry[resource] < 0:
                raise table.error(f"The {resource} must not be negative, and {row.cell(column)} is.", row)
        return entry

    @property
    def _is_type_column(self) -> bool:
        return heading_key(self.table.header.cell(self.table.columns.get("name"))).endswith("type")

    def _setting(self, name: str, rows: Sequence[Row], default: int | None) -> int | None:
        """A count that holds for a whole subsystem, and may stand in any of its rows."""
        table, found = self.table, None
        for row in rows:
            if row.cell(table.columns.get(name)):
                value = table.number(row, table.columns[name], f"The value of {name}")
                if value.denominator != 1 or value < 1:
                    raise table.error(f"{name} must be a positive integer, not {row.cell(table.columns[name])}.", row)
                if found not in (None, value):
                    raise table.error(f"One subsystem has two values of {name}, {found} and {value}.", row)
                found = int(value)
        return found or default

    def options(self, max_units: int | None, mix: bool, k: int | None) -> dict[str, Any]:
        from symrel.design.allocation import parallel_options

        resources = self._resources()
        self.table.notify_of_columns_besides([*self.table.columns.values(), *resources.values()])
        found: dict[str, Any] = {}
        for name, rows in self._groups().items():
            found[name] = [self._entry(row, resources) for row in rows]
            most, needed = self._setting("max units", rows, max_units), self._setting("k", rows, k)
            if most is None and needed not in (None, 1):
                raise self.table.error(
                    f"With k, give max units for {shown(name)} too: a column, or --max-units.", rows[0]
                )
            if most is not None:
                try:
                    found[name] = parallel_options(found[name], most, mix, k=needed or 1)
                except ModelError as error:
                    raise caused_by(error, self.table.error(str(error), rows[0])) from None
        return found


def allocation_columns(table: Table) -> Table | None:
    found = table.under(_HEADINGS, ["subsystem", "reliability"])
    return found or table.under(_HEADINGS, ["subsystem", "failure probability"])


def open_allocation(
    path: Path, encoding: str | None = None, sheet: Sheets = None, columns: Columns = None
) -> AllocationTable:
    files, file = TableFiles(encoding, sheet, columns), file_name(path)
    sheets = files.read(file)
    files.require_all_found(file)
    whole = only_one(suitable(sheets, allocation_columns, file), "options", file)
    table = allocation_columns(whole)
    if table is None:
        raise FormatError(
            "An allocation table needs a header with the columns subsystem and reliability (or failure probability), "
            "and one for each resource, as in: subsystem,name,reliability,cost,weight",
            whole.file,
            whole.rows[0].line if whole.rows else None,
        )
    if "reliability" in table.columns and "failure probability" in table.columns:
        raise table.error("Give either the reliability or the failure probability, not both.", table.header)
    try:
        for heading in filter(quantity_of, map(table.header.cell, table.columns.values())):
            unit_of_heading(heading)
    except ModelError as error:
        raise caused_by(error, table.error(str(error), table.header)) from None
    labels = [table.columns.get(key) for key in ("subsystem", "name")]
    totals = [row for row in table.rows if any(is_total(row.cell(column)) for column in labels)]
    table.notify_of_rows_left_out(totals, "a total")
    table = replace(table, rows=[row for row in table.rows if row not in totals])
    if not table.rows:
        raise table.error("There are no rows below the header.", table.header)
    return AllocationTable(table)


def read_allocation(
    path: Path,
    max_units: int | None = None,
    mix: bool = True,
    *,
    k: int | None = None,
    encoding: str | None = None,
    sheet: Sheets = None,
    columns: Columns = None,
) -> dict[str, Any]:
    """Read a table in CSV, Excel or ODS as the options of each subsystem, for ``sr.design.allocate``.

    Its columns are ``subsystem``, ``reliability`` (or ``failure probability``), perhaps ``name``, and one for each
    resource. A row is a whole option, unless its subsystem has a ``max units``, from that column or from the argument:
    then it is a type of unit, as for ``parallel_options``, and a column ``k`` may say how many must work.

    Parameters
    ----------
    path
        The file to read.
    max_units, mix, k
        As for ``sr.design.parallel_options``.
    encoding, sheet, columns
        As for ``read``.

    Examples
    --------
    >>> table = read_allocation("examples/allocation.csv")
    >>> sr.design.allocate(table, {"cost": 40, "weight": 60}).use
    {'cost': 39, 'weight': 503/10}
    """
    return open_allocation(path, encoding, sheet, columns).options(max_units, mix, k)
