"""Networks in tables: one row for each edge."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

from symrel.errors import shown
from symrel.formats.graphs.attributes import meaning, notify_unclear
from symrel.formats.graphs.network_files import Graph, Link, Node
from symrel.formats.notices import notify_lookalikes
from symrel.formats.tables import (
    Chosen,
    ComponentData,
    Row,
    Table,
    ValueColumns,
    ends_in,
    heading_key,
    is_total,
    need_hours,
)

_NAMES = ("name", "edge", "link", "edgename", "linkname", "component")
# In a table of power lines, these name the lines. Elsewhere an id mostly just counts the rows.
_LINE_NAMES = re.compile(r"u?id|(?:line|branch|link)(?:name|id|no|number)?")
_AS_HEADINGS = {form(word) for word in ("from", "to", "from bus", "to bus") for form in (str, str.title, str.upper)}
_DIRECTED = {
    **dict.fromkeys(("directed", "true", "yes", "1"), True),
    **dict.fromkeys(("undirected", "false", "no", "0", ""), False),
}


def edge_columns(table: Table) -> Table | None:
    """The table below a header with a source and a target, if there is one."""
    for header in table.possible_headers():
        names = ends_in(header)
        if "source" in names and "target" in names:
            for column, key in enumerate(map(heading_key, header.cells)):
                names[column] = "name" if key in _NAMES else "directed" if key == "directed" else names[column]
            return table.below(header, names)
    return None


def in_one_unit(whole: Table, data: Sequence[ComponentData]) -> Table:
    """The table of edges, which is marked like its tables of data if the times of any of them must be converted."""
    if not data or (table := edge_columns(whole)) is None:
        return whole
    if not need_hours([ValueColumns(table, _unclear(table)), *(other.value_columns(other.keys[0]) for other in data)]):
        return whole
    for other in data:
        other.table = replace(other.table, in_hours=True)
    return replace(whole, in_hours=True)


def _unclear(table: Table) -> list[int]:
    """The columns whose headings may mean something else here, such as a resistance beside a reactance."""
    keys = list(map(heading_key, table.header.cells))
    electrical = ("r", "p", "q") if _is_of_lines(table) else ("r",) * ("x" in keys)
    return [
        column
        for column, heading in enumerate(table.header.cells)
        if not isinstance(heading, Chosen) and (meaning(heading) == "unclear" or keys[column] in electrical)
    ]


def _is_of_lines(table: Table) -> bool:
    return "bus" in heading_key(table.header.cell(table.columns["source"]))


def _with_more_columns(table: Table) -> Table:
    columns = dict(table.columns)
    for column, key in enumerate(map(heading_key, table.header.cells)):
        if key == "type" and all(row.cell(column).lower() in ("directed", "undirected") for row in table.rows):
            columns.setdefault("directed", column)  # as Gephi writes it
        elif _is_of_lines(table) and _LINE_NAMES.fullmatch(key):
            names = [row.cell(column) for row in table.rows]
            if len(set(names)) == len(names):  # else it numbers the circuits between two buses
                columns.setdefault("name", column)
    return replace(table, columns=columns)


def _is_remark(row: Row, table: Table) -> bool:
    """Whether a row holds no edge, but a total or a sentence."""
    source, target = (row.cell(table.columns[end]) for end in ("source", "target"))
    first, *rest = filter(None, row.cells)
    if not source or not target:
        return is_total(first) or (not rest and " " in first and not _is_a_node(first, row, table))
    return row is table.rows[-1] and is_total(source) and target[0].isdigit() and not _is_a_node(source, row, table)


def _is_a_node(name: str, row: Row, table: Table) -> bool:
    return any(name in other.cells for other in table.rows[:2000] if other is not row)


def read_edges(whole: Table) -> Graph:
    table = edge_columns(whole)
    if table is None:
        if wide := next((row for row in whole.rows if len(row.cells) != 2), None):
            raise whole.error("Without a header such as source,target,reliability, each row holds two nodes.", wide)
        table = Table(whole.file, whole.rows, columns={"source": 0, "target": 1})
    table.notify_of_rows_above()
    first, second = table.columns["source"], table.columns["target"]
    least = max(first, second) + 1
    short = [row for row in table.rows[:-1] if len(row.cells) < least or not (row.cells[first] and row.cells[second])]
    remarks = [row for row in [*short[:1000], *table.rows[-1:]] if _is_remark(row, table)]
    if lines := {row.line for row in remarks}:
        table = replace(table, rows=[row for row in table.rows if row.line not in lines])
    table = _with_more_columns(table)
    values, graph = ValueColumns(table, _unclear(table), remarks), Graph(table.file)
    values.require_units_outside(table.rows)
    _add_links(graph, table, values)
    unclear = _unclear(table)
    if not _is_of_lines(table):
        for column in unclear:
            notify_unclear(table.header.cells[column], table.file, table.header.line)
    table.notify_of_rows_left_out(remarks, "a title, a remark or a total")
    values.notify([*table.columns.values(), *unclear * (not _is_of_lines(table))])
    notify_lookalikes({name: node.line for name, node in graph.nodes.items()}, table.file)
    return graph


def _add_links(graph: Graph, table: Table, values: ValueColumns) -> None:
    width = max(len(table.header.cells), 2)  # a column that is absent is read from the padding
    described = itemgetter(*(table.columns.get(key, width) for key in ("source", "target", "name", "directed")))
    valued, padding = itemgetter(width, *values.read), ("",) * (width + 1)
    failures: dict[Any, Any] = {}
    nodes, links, new = graph.nodes, graph.links, tuple.__new__  # a NamedTuple's own constructor runs in Python
    for row in table.rows:
        line, cells = row.line, row.cells + padding
        source, target, name, way = described(cells)
        if not source or not target:
            raise table.error("An edge needs a source and a target.", row)
        if (directed := _DIRECTED.get(way.lower())) is None:
            raise table.error(f"directed must be yes or no, not {shown(way)}.", row)
        source, target = str(source), str(target)
        if source not in nodes:
            nodes[source] = new(Node, ("", None, line))
        if target not in nodes:
            nodes[target] = new(Node, ("", None, line))
        if (written := valued(cells)) not in failures:
            failures[written] = values.failure(row, name or (source, target))
        links.append(new(Link, (source, target, str(name), failures[written], directed, line)))
    for name, node in nodes.items():
        if name[0] == "#" and re.match(r"#(?:N/A|[A-Z/0]+[!?]|UNCALCULATED)", name):
            raise table.error(f"{shown(name)} looks like a spreadsheet's error.", Row(node.line, ()))
    if table.header.cells and not nodes.keys().isdisjoint(_AS_HEADINGS):
        for row in table.rows:
            if all(row.cell(table.columns[end]) in _AS_HEADINGS for end in ("source", "target")):
                raise table.error("This row is a second header. Put each table in its own file or sheet.", row)
