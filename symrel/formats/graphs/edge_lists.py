"""Networks in tables: one row for each edge."""

from __future__ import annotations

from typing import Any

from symrel.errors import shown
from symrel.formats.graphs.network_files import Graph, Link, Node, meaning, notify_unclear
from symrel.formats.notices import notify_lookalikes
from symrel.formats.tables import ENDS, QUANTITIES, Table, check_headings, failure_in_row, heading_key

_EDGE_COLUMNS = {**QUANTITIES, **ENDS, "name": ("edge", "link", "edgename", "linkname", "component")}


_DIRECTED = {
    **dict.fromkeys(("directed", "true", "yes", "1"), True),
    **dict.fromkeys(("undirected", "false", "no", "0", ""), False),
}


def edge_columns(table: Table) -> Table | None:
    return table.under({**_EDGE_COLUMNS, "directed": ()}, list(ENDS))


def read_edges(whole: Table) -> Graph:
    table = edge_columns(whole)
    if table is None:
        if wide := next((row for row in whole.rows if len(row.cells) != 2), None):
            raise whole.error("Without a header such as source,target,reliability, each row holds two nodes.", wide)
        table = Table(whole.file, whole.rows, columns={"source": 0, "target": 1})
    table.notify_of_rows_above(whole)
    columns = dict(table.columns)
    keys = list(map(heading_key, table.header.cells))
    for position, heading in enumerate(table.header.cells):
        if meaning(heading) == "unclear" or (keys[position] == "r" and "x" in keys):  # resistance and reactance
            notify_unclear(heading, table.file, table.header.line)
            columns = {name: column for name, column in columns.items() if column != position}
        elif keys[position] == "type" and all(_is_direction(row.cell(position)) for row in table.rows):
            columns.setdefault("directed", position)  # as Gephi writes it
    table = Table(table.file, table.rows, (), table.header, columns)
    check_headings(table)
    graph = Graph(table.file)
    described = [columns.get(key) for key in ("source", "target", "name", "directed")]
    valued = [column for key, column in columns.items() if key in QUANTITIES]
    failures: dict[tuple[str, ...], Any] = {}  # many rows share their values
    for row in table.rows:
        source, target, name, way = map(row.cell, described)
        if not source or not target:
            raise table.error("An edge needs a source and a target.", row)
        if way.lower() not in _DIRECTED:
            raise table.error(f"directed must be yes or no, not {shown(way)}.", row)
        for end in (source, target):
            if end not in graph.nodes:
                graph.nodes[end] = Node("", None, row.line)
        if (written := tuple(map(row.cell, valued))) not in failures:
            failures[written] = failure_in_row(table, row, name or (source, target))
        graph.links.append(Link(source, target, name, failures[written], _DIRECTED[way.lower()], row.line))
    notify_lookalikes({name: node.line for name, node in graph.nodes.items()}, table.file)
    return graph


def _is_direction(cell: str) -> bool:
    return cell.lower() in ("directed", "undirected")
