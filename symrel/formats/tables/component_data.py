"""Values of components, from the columns of a table or the attributes of a graph."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from symrel.algebra import name_text, require_sign, t, to_sympy
from symrel.errors import FormatError, ModelError, caused_by, listed, shown, suggestion, warn
from symrel.formats import operations
from symrel.formats.choices import Model
from symrel.formats.notices import FormatNotice, notify
from symrel.formats.tables.cells import Row, Table
from symrel.formats.tables.headings import (
    QUANTITIES,
    QUANTITY_OF,
    TIMED,
    UNCLEAR,
    heading_key,
    needs_another_model,
    one_time_unit,
    time_unit,
    time_unit_of_heading,
)
from symrel.system import System

ENDS = {
    "source": ("from", "src", "u", "node1", "nodea", "start", "tail", "origin", "fromnode", "sourcenode"),
    "target": ("to", "dst", "dest", "v", "node2", "nodeb", "end", "head", "destination", "tonode", "targetnode"),
}
_NAMES = (
    "name",
    "component",
    "componentname",
    "event",
    "basicevent",
    "id",
    "edge",
    "link",
    "node",
    "part",
    "item",
    "tag",
)
_WORDS = {"reliability": "reliability", "failure": "failure probability", "rate": "failure rate", "mttf": "mean life"}
_WORDS |= {"mttr": "mean time to repair", "repairrate": "repair rate"}
_LIKE_A_UNIT = re.compile(r"^[^a-z]*/|\b(per|fits?|fpmh|ppm|hours?|days?|years?)\b|(/|^)(h|hr|yr)\b", re.IGNORECASE)


class Entry(NamedTuple):
    name: Hashable  # text, or the two ends of an edge
    failure: Any
    file: str
    line: int


def failure_of(values: Mapping[str, Fraction], name: Hashable) -> Any:
    """The failure probability that all the given quantities agree on; None if there are none."""
    if "mttr" in values or "repairrate" in values:
        return _repaired(values, name)
    try:
        found = {operations.failure(quantity, to_sympy(value), "") for quantity, value in values.items()}
    except ModelError:  # only now is it worth naming the component
        found = {operations.failure(q, to_sympy(v), f"The {_WORDS[q]} of {shown(name)}") for q, v in values.items()}
    if len(found) > 1:
        raise ModelError(
            f"{shown(name)} has both a {' and a '.join(map(_WORDS.__getitem__, values))}.", advice="Give one."
        )
    return found.pop() if found else None


def _repaired(values: Mapping[str, Fraction], name: Hashable) -> Any:
    """The unavailability of a component that starts new. A fixed probability has no use for a time to repair."""
    rest = {quantity: value for quantity, value in values.items() if quantity not in TIMED[2:]}
    plain = failure_of(rest, name)
    if values.get("mttr") == 0:
        warn("A time to repair of 0 is taken to mean that none is known, and is left out.", FormatNotice)
        return failure_of({quantity: value for quantity, value in values.items() if quantity != "mttr"}, name)
    for quantity in values.keys() - rest.keys():
        require_sign(to_sympy(values[quantity]), f"The {_WORDS[quantity]} of {shown(name)}", quantity == "mttr")
    repairs = {1 / value if q == "mttr" else value for q, value in values.items() if q not in rest}
    if len(repairs) > 1:
        raise ModelError(f"{shown(name)} has both a mean time to repair and a repair rate.", advice="Give one.")
    if not rest.keys() & TIMED:
        warn("A time to repair is left out where a component has no failure rate or MTTF.", FormatNotice)
        return plain
    rate = rest["rate"] if "rate" in rest else 1 / rest["mttf"]
    return operations.apply("glm", to_sympy(0), to_sympy(rate), to_sympy(repairs.pop()), t)


def failure_in_row(table: Table, row: Row, name: Hashable) -> Any:
    values = {
        quantity: table.number(row, column, f"The {_WORDS[quantity]} of {shown(name)}")
        for quantity, column in table.columns.items()
        if quantity in QUANTITIES and row.cell(column)
    }
    try:
        return failure_of(values, name)
    except ModelError as error:
        raise caused_by(error, table.error(str(error), row)) from None


def check_headings(table: Table) -> None:
    """Refuse units that would change the values unseen, and name the columns that cannot be honoured."""
    row, headings = table.header, table.header.cells
    units: dict[str, str] = {}
    timed = [table.columns[quantity] for quantity in TIMED if quantity in table.columns]
    try:
        for quantity, column in table.columns.items():
            if quantity in QUANTITIES and any(below.cell(column) for below in table.rows):
                one_time_unit(units, time_unit_of_heading(headings[column]), headings[column])
        for column, heading in enumerate(headings):
            if heading_key(heading) in ("unit", "rateunit", "timeunit", "units"):
                for row in table.rows:
                    if "%" in (unit := row.cell(column)):
                        raise ModelError("Write % after the number or in its heading, and not in a column of units.")
                    if _LIKE_A_UNIT.search(unit) and any(map(row.cell, timed)):  # else a unit of the plant
                        one_time_unit(units, time_unit(unit, f"This row, with {shown(unit)},"), unit)
    except ModelError as error:
        raise caused_by(error, table.error(str(error), row)) from None
    if unused := list(filter(needs_another_model, headings)):
        message = f"Left out: {listed(unused)}. Each row is one component, with constant values."
        notify(message, table.file, table.header.line)


def _check_bare_p(table: Table, of_fault_tree: bool) -> None:
    """In a fault tree, the probability of an event is that of a failure."""
    name, value = (table.header.cell(table.columns.get(column)) for column in ("name", "reliability"))
    if heading_key(value) == "p" and "failure" not in table.columns:
        advice = f"Call the column {shown(value)} reliability or failure probability, to say which it is."
        if heading_key(name).endswith("event"):
            raise table.error(advice, table.header)
        if of_fault_tree:
            notify(f"p is taken as the probability of working. {advice}", table.file, table.header.line)


def data_columns(table: Table, by_ends: bool = True) -> Table | None:
    """The table below a header with a name and a value, if there is one. The likeliest column of names is taken."""
    keyed: list[Mapping[str, Sequence[str]]] = [*({"name": [name]} for name in _NAMES), *[ENDS] * by_ends]
    for row in [*table.rows[:30], *table.comments[:30]]:
        keys = set(map(heading_key, row.cells))
        if quantity := next((QUANTITY_OF[key] for key in keys if key in QUANTITY_OF), None):
            for headings in keyed:
                if found := table.under({**QUANTITIES, **headings}, [quantity, *headings]):
                    return found
    return None


def read_data(whole: Table, of_fault_tree: bool = False) -> list[Entry]:
    table = data_columns(whole)
    if table is None:
        for row in whole.rows[:30]:
            if unclear := [cell for cell in row.cells if heading_key(cell) in (*UNCLEAR, "value")]:
                message = f"Call the column {shown(unclear[0])} reliability or failure probability, to say which it is."
                raise whole.error(message, row)
        message = "A table of data needs a header: name, and one of reliability, failure probability, rate or MTTF."
        raise whole.error(message, whole.rows[0] if whole.rows else None)
    check_headings(table)
    _check_bare_p(table, of_fault_tree)
    table.notify_of_rows_above(whole)
    entries = []
    for row in table.rows:
        columns = table.columns
        name: Any = row.cell(columns["name"]) if "name" in columns else tuple(row.cell(columns[end]) for end in ENDS)
        if not name or not all(name):
            raise table.error("This row has no name.", row)
        if (failure := failure_in_row(table, row, name)) is None:
            raise table.error(f"This row gives no value for {shown(name)}.", row)
        entries.append(Entry(name, failure, table.file, row.line))
    if not entries:
        raise table.error("There are no rows below the header.", table.header)
    return entries


def _spelling(name: Hashable) -> str:
    return name_text(name).replace(" ", "")


class _Finder:
    """Finds a component from a cell, where the integer 3 and the edge ('a', 'b') are only text."""

    def __init__(self, system: System) -> None:
        self.structure = system._structure
        self.spelled: dict[str, set[Hashable]] = {}

    def __call__(self, written: Hashable) -> Sequence[Hashable]:
        structure = self.structure
        if (position := structure.find(written)) is not None:
            return [structure.names[position]]
        if not self.spelled:
            pairs = [*((name, name) for name in structure.names), *structure.aliases.items()]
            for spelling, name in pairs:
                if not isinstance(spelling, str) and structure.find(name) is not None:
                    self.spelled.setdefault(_spelling(spelling), set()).add(name)
            self.spelled[""] = set()
        return list(self.spelled.get(_spelling(written), ()))


def with_data(model: Model, entries: Iterable[Entry]) -> System:
    """The system with these values in place of its own."""
    system, find = model.system, _Finder(model.system)
    others = set(map(_spelling, model.others))
    given: dict[Hashable, Entry] = {}
    for entry in entries:
        names = find(entry.name)
        if not names and _spelling(entry.name) in others:
            continue
        if len(names) != 1:
            advice = "Several have that name." if names else suggestion(entry.name, system.components)
            raise FormatError(
                f"The model has no component {shown(entry.name)}.", entry.file, entry.line, advice=f"{advice}"
            )
        earlier = given.setdefault(names[0], entry)
        if earlier.failure != entry.failure:
            raise FormatError(f"{shown(entry.name)} has another value on line {earlier.line}.", entry.file, entry.line)
    return System(system._structure, {**system._failures, **{name: entry.failure for name, entry in given.items()}})
