"""A table of component data: one row for each component, with its name and its values."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from itertools import zip_longest
from typing import Any

from symrel.algebra import name_text
from symrel.errors import FormatError, listed, shown, suggestion
from symrel.formats.choices import Model
from symrel.formats.notices import notify
from symrel.formats.tables.cells import CHOOSING, MOST_TITLE_ROWS, Row, Table, is_total, with_units
from symrel.formats.tables.headings import UNCLEAR, Chosen, heading_key, quantity_of, resembles_a_value
from symrel.formats.tables.value_columns import ValueColumns, need_hours
from symrel.system import System

_STATIONS = ("bus", "busid", "busnumber", "busname", "station", "substation", "site", "junction", "nodeid", "vertex")
ENDS = {
    "source": (
        *("from", "src", "u", "node1", "nodea", "start", "tail", "origin", "fromnode", "sourcenode", "startnode"),
        *("nodefrom", "busfrom", "fbus", "bus0", "busa", "sitea", "aend", "sendingend", "sendingbus", "von"),
        *(f"from{word}" for word in _STATIONS),
    ),
    "target": (
        *("to", "dst", "dest", "v", "node2", "nodeb", "end", "head", "destination", "tonode", "targetnode", "endnode"),
        *("nodeto", "busto", "tbus", "bus1", "busb", "siteb", "zend", "bend", "receivingend", "receivingbus", "nach"),
        *(f"to{word}" for word in _STATIONS),
    ),
}
_END_OF = {key: end for end, others in ENDS.items() for key in (end, *others)}
# Where several columns name as many of the model's components, the earliest of these is taken.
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
_OTHER_NAMES = re.compile(
    r"(?:(?:component|(?:basic)?event|be|edge|link|line|branch|pipe|node|bus|part|item|tag|equipment|equip|asset|device"
    r"|element|block|module|assembly|subsystem|unit|lru|instrument|machine)s?(?:name|id|tag|no|number|code|ref|label)?"
    r"|ref(?:erence)?(?:des(?:ignators?|ignation)?)?|designator|identifier|uid|label|code|description|designation"
    r"|komponente|bauteil|bezeichnung|composant|equipement|nom|componente|nombre|equipo)"
)


def ends_in(header: Row) -> list[str | None]:
    """For each column, whether it holds the source or the target of an edge."""
    keys = list(map(heading_key, header.cells))
    from_one = {"bus1": "source", "bus2": "target"} if "bus0" not in keys else {}
    return [from_one.get(key) or _END_OF.get(key) for key in keys]


def _name_columns(header: Row) -> list[int]:
    keys = list(map(heading_key, header.cells))
    found = [keys.index(name) for name in _NAMES if name in keys]
    found += [i for i, key in enumerate(keys) if i not in found and (key in _NAMES or _OTHER_NAMES.fullmatch(key))]
    return [i for i, cell in enumerate(header.cells) if isinstance(cell, Chosen) and keys[i] == "name"] or found


def _has_ends(header: Row) -> bool:
    ends = ends_in(header)
    return ends.count("source") == ends.count("target") == 1


def _is_a_title(table: Table, row: Row, following: Row) -> bool:
    """Whether a row such as ``Unit:, FIT`` only looks like a header: no value stands between it and a true one."""
    between = [other for other in table.rows[:MOST_TITLE_ROWS] if row.line < other.line < following.line]
    valued = [column for column, cell in enumerate(row.cells) if quantity_of(cell)]
    has_values = any(other.cell(column)[:1].isdigit() for other in between for column in valued)
    return not has_values and following.line > row.line and (bool(between) or not with_units(row, following))


def data_columns(table: Table, by_ends: bool = True) -> Table | None:
    """The table below a header with a name and a value, if there is one."""
    headers = [row for row in table.possible_headers() if any(map(quantity_of, row.cells))]
    named = [header for header in headers if _name_columns(header) or (by_ends and _has_ends(header))]
    for header, following in zip_longest(named, named[1:]):
        if following is None or not _is_a_title(table, header, following):
            return table.below(header, ends_in(header) if by_ends and _has_ends(header) else [None] * len(header.cells))
    for header in headers if by_ends else ():  # the names may stand under any heading, if it is the only other one
        if len(header.cells) > 1 and not quantity_of(header.cells[0]) and all(map(quantity_of, header.cells[1:])):
            return table.below(header, ["name", *[None] * (len(header.cells) - 1)])
    return None


def holds_data(table: Table) -> bool:
    """Whether a sheet is one of data. One with a faulty header is, so that its fault is reported."""
    try:
        return data_columns(table) is not None
    except FormatError:
        return True


class ComponentData:
    """The rows are read only when the model is known, since a parts list may hold much that the model lacks."""

    def __init__(self, whole: Table, of_fault_tree: bool = False) -> None:
        table = data_columns(whole)
        if table is None:
            raise _no_header(whole)
        self.table, self.of_fault_tree = table, of_fault_tree
        columns = table.columns
        self.keys: list[tuple[int, ...]] = [(column,) for column in _name_columns(table.header)]
        self.keys += [tuple(columns.values())] * bool(columns)
        valued = [i for i, heading in enumerate(table.header.cells) if quantity_of(heading)]
        self.texts = [row for row in table.rows if not any(re.match(r"\W*\d", row.cell(i)) for i in valued)]
        if not table.rows:
            raise table.error("There are no rows below the header.", table.header)
        for row in self.texts:
            if sum(map(bool, row.cells)) > 1 and any(quantity_of(row.cell(i)) for i in range(1, len(row.cells))):
                raise table.error("This row is a second header. Put each table in its own file or sheet.", row)

    def names(self) -> set[Hashable]:
        """All that may name a component."""
        return {_name(row, key) for key in self.keys for row in self.table.rows if all(map(row.cell, key))}

    def _key(self, find: _Finder) -> tuple[int, ...]:
        """The column, or the two ends, that names the most components."""
        if len(self.keys) == 1:
            return self.keys[0]
        rows = self.table.rows
        return max(self.keys, key=lambda key: len({name for row in rows for name in find(_name(row, key))}))

    def value_columns(self, key: tuple[int, ...]) -> ValueColumns:
        lone = [row for row in self.texts if sum(map(bool, row.cells)) <= 2]
        lone += [
            Row(row.line, row.cells[:1]) for row in self.table.rows[-3:] if row.cells[0].lower().startswith("total")
        ]
        table = replace(self.table, columns=dict(zip(("name", "target"), key, strict=False)))
        values = ValueColumns(table, texts=lone[:200])
        lines = {row.line for row in self.texts}
        values.require_units_outside([row for row in table.rows if row.line not in lines])
        return values

    def other_name(self, row: Row) -> str | None:
        """The part number or the like of a row that has no name. A description may be that of a failure mode."""
        columns = (key[0] for key in self.keys if not heading_key(self.table.header.cell(key[0])).startswith("desc"))
        return next(filter(None, map(row.cell, columns)), None)

    def check_bare_p(self, key: tuple[int, ...]) -> None:
        """In a fault tree, the probability of an event is that of a failure."""
        table, headings = self.table, self.table.header.cells
        bare = next((heading for heading in headings if heading_key(heading) == "p"), None)
        if bare and "failure" not in map(quantity_of, headings):
            advice = f"Call the column {shown(bare)} reliability or failure probability, to say which it is."
            if "event" in heading_key(headings[key[0]]):
                raise table.error(advice, table.header)
            if self.of_fault_tree:
                notify(f"p is taken as the probability of working. {advice}", table.file, table.header.line)


def _name(row: Row, key: tuple[int, ...]) -> Any:
    return str(row.cell(key[0])) if len(key) == 1 else tuple(str(row.cell(column)) for column in key)


def _no_header(table: Table) -> FormatError:
    choosing = f"or choose it with {CHOOSING}, as in"
    for row in table.rows[:MOST_TITLE_ROWS]:
        if len(row.cells) > 1 and any(map(quantity_of, row.cells)):
            message = f"No column is known to hold the names. Call one name, {choosing} name={row.cells[0]}."
            return table.error(message, row)
        if unclear := [cell for cell in row.cells if heading_key(cell) in (*UNCLEAR, "value")]:
            message = f"Call the column {shown(unclear[0])} reliability or failure probability, to say which it is,"
            return table.error(f"{message} {choosing} q={unclear[0]}.", row)
    message = "A table of data needs a header: name, and one of reliability, failure probability, rate or MTTF."
    for row in table.rows[:MOST_TITLE_ROWS]:
        if len(row.cells) > 1 and (near := next(filter(resembles_a_value, row.cells), None)):
            key = heading_key(near)
            role = "mttf" if "mt" in key else "rate" if "rate" in key else "q" if re.search("fail|un", key) else "p"
            return table.error(f"{message} Rename {shown(near)}, {choosing} {role}={near}.", row)
    return table.error(f"{message} Other headings need {CHOOSING}.", table.rows[0] if table.rows else None)


def _spelling(name: Hashable) -> str:
    return name_text(name).replace(" ", "")


def _loose(name: Hashable) -> str:
    return re.sub(r"[\W_]|(?<!\d)0+(?=\d)", "", re.sub(r"\.0+$", "", name_text(name).casefold()))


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
        return list(self.spelled.get(_spelling(written), ())) if len(self.spelled) > 1 else []


def with_data(model: Model, tables: Sequence[ComponentData]) -> System:
    """The system with the values of these tables in place of its own."""
    system, find = model.system, _Finder(model.system)
    others = set(map(_spelling, model.others))
    keys = [data._key(find) for data in tables]
    columns = [data.value_columns(key) for data, key in zip(tables, keys, strict=True)]
    for values in columns if need_hours(columns) else ():
        values.to_hours = True
    given: dict[Hashable, tuple[Any, Table, Row]] = {}
    unknown: list[tuple[Hashable, Table, Row]] = []
    is_of_this_model = False
    for data, key, values in zip(tables, keys, columns, strict=True):
        table, texts, remarks = data.table, {row.line for row in data.texts}, []
        last = next((row for row in reversed(table.rows) if row.line not in texts), None)
        data.check_bare_p(key)
        table.notify_of_rows_above()
        for row in table.rows:
            name = _name(row, key)
            names = find(name) if all(map(row.cell, key)) else ()
            if len(names) > 1:
                raise table.error(f"The model has no component {shown(name)}. Several have that name.", row)
            if names:
                if (failure := values.failure(row, name)) is None:
                    raise table.error(f"This row gives no value for {shown(name)}.", row)
                earlier, source, first = given.setdefault(names[0], (failure, table, row))
                if earlier != failure:
                    place = f"line {first.line}{f' of {source.file}' * (source is not table)}"
                    advice = " Choose one with sheet= or --sheet." * bool(source.sheet != table.sheet)
                    raise table.error(f"{shown(name)} has another value on {place}.{advice}", row)
                if first is not row and source is table and first.cells != row.cells:
                    notify(f"{shown(name)} is also on line {first.line}. It counts once.", table.file, row.line)
            elif _spelling(name) in others:
                is_of_this_model = True
            elif any(map(is_total, row.cells)) or (row.line in texts and sum(map(bool, row.cells)) == 1):
                remarks.append(row)
            elif all(map(row.cell, key)):
                unknown.append((name, table, row))
            elif row.line in texts or (row is last and all(cell[:1] in "0123456789" for cell in row.cells)):
                remarks.append(row)
            elif other := data.other_name(row):
                unknown.append((other, table, row))
            else:
                raise table.error("This row has no name.", row)
        stating = [row for _, row in values.titled.values()]
        table.notify_of_rows_left_out([row for row in remarks if row not in stating], "a title, a remark or a total")
    missing = [name for name in system.components if name not in given]
    _account_for(unknown, missing, find, bool(given) or is_of_this_model)
    if not given and not is_of_this_model:
        raise tables[0].table.error("No row below the header names a component.", tables[0].table.header)
    for key, values in zip(keys, columns, strict=True):
        values.notify(key)
    return system._with_values({**system._values, **{name: found[0] for name, found in given.items()}})


def _account_for(
    unknown: Sequence[tuple[Hashable, Table, Row]], missing: Sequence[Hashable], find: _Finder, any_known: bool
) -> None:
    """Rows that the model lacks are left out, unless one was probably meant for a component that has no row."""
    if not unknown:
        return
    loose = {_loose(name): name for name in missing}
    is_small = len(unknown) * len(missing) <= 20_000
    for name, table, row in unknown:
        key, message = _loose(name), f"The model has no component {shown(name)}."
        if isinstance(name, str) and find(f"[{name}]"):
            advice = f"Give the group's total in the model, or a row to each cause, such as {shown(f'[{name}]')}."
            raise table.error(f"{shown(name)} is in a common-cause group. {advice}", row)
        near = [key] if key in loose else get_close_matches(key, loose, 3, 0.8) if is_small else []
        if slip := next((other for other in near if other == key or not _are_siblings(key, other)), None):
            raise table.error(f"{message} Did you mean {shown(loose[slip])}?", row)
        parts = re.split(r"\s*[,;/]\s*|\s+", name) if isinstance(name, str) and missing else []
        if parts[1:] and any(_loose(part) in loose for part in parts) and all(map(find, parts)):
            raise table.error(f"{message} Give each of these components its own row.", row)
    name, table, row = unknown[0]
    if not any_known:
        advice = suggestion(name, missing)
        raise table.error(f"The model has no component {shown(name)}, nor any other in this table. {advice}", row)
    count = (
        f"{len(unknown):,} rows name nothing in the model, and are"
        if unknown[1:]
        else "This row names nothing in the model, and is"
    )
    rest = f" There is no row for {listed(missing)}." if missing else ""
    notify(f"{count} left out: {listed(name for name, _, _ in unknown)}.{rest}", table.file, row.line)


def _are_siblings(first: str, second: str) -> bool:
    """Whether two names differ as those of similar parts do: in their numbers, or in a last letter."""
    return re.findall(r"\d+", first) != re.findall(r"\d+", second) or first[:-1] == second[:-1]


def described_in(tables: Iterable[ComponentData]) -> set[Hashable]:
    return {name for data in tables for name in data.names()}
