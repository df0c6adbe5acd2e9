"""Plain edge lists: two nodes on each line, with blanks between them, as NetworkX, SNAP and KONECT write them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from symrel.errors import FormatError, shown
from symrel.formats.graphs.edge_lists import edge_columns, read_edges
from symrel.formats.graphs.network_files import Graph
from symrel.formats.notices import notify, notify_lookalikes
from symrel.formats.tables import parse_table

_FIELD = re.compile(r"""\s*+(?:"([^"]*+)"|(\([^()]*+\)|\{.*)(?!\S)|(\#.*)|(\S++))""")
_NOT_PLAIN = re.compile(r"""["({#]""")
_NODE = re.compile(r"[^=&|(){}\[\];,<>]++|\([^()=&|]*+\)")
_NUMBER = re.compile(r"[-+−]?(?:\d++[.,]?\d*+|[.,]\d++)(?:[eE][-+]?\d++)?%?")
_FRACTION = re.compile(r"0?[.,]\d++|[\d.]++[eE]-\d++|[\d.,]++%")
_ITEM = re.compile(
    r"""\s*+(["'])([^"']*+)\1\s*+:\s*+(?:(?:np|numpy)\.\w++\(([^()]*+)\)|'([^']*+)'|"([^"]*+)"
    |((?:[^,'"(\[{]|\([^()]*+\)|\[[^\[\]]*+\]|\{[^{}]*+\})++))\s*+(?:,|$)""",
    re.VERBOSE,
)
_SAYS_DIRECTED = re.compile(r"^[ \t]*+[#%][ \t]*+(?:directed|asym)\b", re.IGNORECASE | re.MULTILINE)
_NAME_THEM = "To use values, begin the file with a header such as: source target reliability."


class _Line(NamedTuple):
    number: int
    fields: list[str]


def _lines(source: str) -> Iterator[_Line]:
    for number, line in enumerate(io.StringIO(source), 1):
        line = line.strip()
        if not line or line[0] in "#%":
            continue
        if _NOT_PLAIN.search(line):
            fields = [quoted or whole or word for quoted, whole, comment, word in _FIELD.findall(line) if not comment]
        else:
            fields = line.split()
        yield _Line(number, fields)


def _rows(source: str) -> list[_Line]:
    """Where tabs separate the fields of every line, a name may hold blanks."""
    rows = list(_lines(source))
    if "\t" in source and not _NOT_PLAIN.search(re.sub(r"(?m)^[ \t]*+#.*", "", source)):
        written = source.split("\n")
        tabbed = [[own for cell in written[row.number - 1].split("\t") if (own := cell.strip())] for row in rows]
        if len(set(map(len, tabbed))) == 1 and len(tabbed[0]) > 1:
            return [_Line(row.number, fields) for row, fields in zip(rows, tabbed, strict=True)]
    return rows


def _is_edge(fields: list[str]) -> bool:
    return len(fields) > 1 and all(_NODE.fullmatch(end) and not _FRACTION.fullmatch(end) for end in fields[:2])


def _is_header(fields: list[str], file: str) -> bool:
    return edge_columns(parse_table("\t".join(own.replace('"', "") for own in fields[:100]), file)) is not None


def is_plain_list(source: str, file: str) -> bool:
    """Whether the first lines all look like edges, which those of a model in the text format never do."""
    first = [row.fields for row in islice(_lines(source), 20)]
    if len(first) < 2 or not all(map(_is_edge, first)):
        return False
    if any(fields[0].endswith(":") or fields[0].lower() in ("parameter", "symrel") for fields in first):
        return False
    rest = [own for fields in first[1:] for own in fields[2:] if own[:1] != "{"]
    if any(re.search("[=&|;]", own) for own in rest + first[0][2:-1]):
        return False
    return all(map(_NUMBER.fullmatch, rest)) or "\t" in source[:2000] or _is_header(first[0], file)


def _as_table(rows: list[_Line]) -> str:
    """The same fields on the same lines, with tabs between them."""
    text, written = io.StringIO(), 0
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number, fields in rows:
        text.write("\n" * (number - written - 1))
        writer.writerow(fields)
        written = number
    return text.getvalue()


def read_plain_list(source: str, file: str) -> Graph:
    if not (rows := _rows(source)):
        raise FormatError("The file lists no edges.", file)
    if _is_header(rows[0].fields, file):
        return read_edges(parse_table(_as_table(rows), file))
    rows = _without_heading(rows, file)
    _require_edges(rows, file)
    directed = bool(_SAYS_DIRECTED.search(source, 0, 2000))
    notes = [f"There is no header, so each line is taken as {'a ' if directed else 'an un'}directed edge."]
    if any(own[:1] != "{" for own in rows[0].fields[2:]):
        notes.append(f"The numbers after the two nodes are not used. {_NAME_THEM}")
    listed = {tuple(fields) for _, fields in rows}
    if not directed and len(listed) == len(rows) and all((v, u, *rest) in listed for u, v, *rest in listed):
        once = [row for row in rows if row.fields[0] <= row.fields[1]]
        if len(once) < len(rows):
            rows = once
            notes.append("Every edge is listed in both directions, and the two lines count as one edge.")
    graph = Graph(file)
    for number, fields in rows:
        for end in fields[:2]:
            if end not in graph.nodes:
                graph.add_node(end, {}, number)
        attributes = _attributes(fields[-1], file, number) if fields[-1][:1] == "{" else {}
        graph.add_link([*fields[:2]], attributes, directed, number)
    notify(" ".join(notes), file)
    notify_lookalikes({name: node.line for name, node in graph.nodes.items()}, file)
    return graph


def _without_heading(rows: list[_Line], file: str) -> list[_Line]:
    """Words above a column of numbers are its heading."""
    if len(rows) > 2 and not any(map(_NUMBER.fullmatch, rows[0].fields)):
        for column in range(min(len(row.fields) for row in rows[1:])):
            if all(_NUMBER.fullmatch(row.fields[column]) for row in rows[1:]):
                notify("This line is taken as a heading, and not as an edge.", file, rows[0].number)
                return rows[1:]
    return rows


def _require_edges(rows: list[_Line], file: str) -> None:
    """Lists of sets, adjacency lists and matrices look much the same, and must not pass for edges."""
    widths = [len(fields) - (fields[-1][:1] == "{") for _, fields in rows]
    (start, first), below = rows[0], rows[1:]
    if len(first) <= 3 and all(own.isdecimal() and len(own) < 10 for own in first) and int(first[-1]) == len(below):
        nodes = len({end for row in below for end in row.fields[:2]})
        if int(first[0]) == nodes > 2:
            message = "This line may be an edge, or count the nodes and the edges below it."
            advice = "Put # before a line of counts, or a header, source target, above an edge."
            raise FormatError(message, file, start, advice=advice)
    is_square = len(rows) > 2 and set(widths) == {len(rows)}
    if is_square and all(row.fields[i] in ("0", "0.0") for i, row in enumerate(rows)):
        advice = "Write two nodes on each line, or use sr.from_graph(networkx.from_numpy_array(matrix))."
        raise FormatError("This looks like an adjacency matrix, which symrel does not read.", file, advice=advice)
    for (number, fields), width in zip(rows, widths, strict=True):
        if not _is_edge(fields):
            message = f"An edge is two nodes with a blank between them, not {shown(' '.join(fields))}."
            raise FormatError(message, file, number)
        if width != widths[0] or not all(map(_NUMBER.fullmatch, fields[2:width])):
            raise FormatError(
                f"This line has {width} fields, and the first has {widths[0]}."
                if width != widths[0]
                else "Without a header, only numbers can follow the two nodes of an edge.",
                file,
                number,
                advice="Begin a list of edges with a header such as source target name, and a list of sets with "
                "path sets or cut sets. Put a name with blanks in quotes.",
            )


def _attributes(written: str, file: str, line: int) -> dict[str, str]:
    """The dictionary that NetworkX writes after an edge. It is matched, never evaluated."""
    found, inside, position = {}, written[1:-1].rstrip(), 0
    while position < len(inside) or not written.endswith("}"):
        if (item := _ITEM.match(inside, position)) is None:
            message = f"{shown(written)} is not a dictionary of attributes, such as {{'reliability': 0.9}}."
            raise FormatError(message, file, line)
        if (value := item[3] or item[4] or item[5] or item[6] or "").strip() != "None":
            found[item[2]] = value.strip("'")
        position = item.end()
    return found
