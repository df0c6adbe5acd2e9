"""Path or cut sets in tables: one row for each set."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Sequence

from symrel.errors import listed, shown
from symrel.formats.notices import notify, notify_lookalikes
from symrel.formats.tables.cells import Row, Table
from symrel.formats.tables.headings import heading_key
from symrel.models import from_cut_sets, from_path_sets
from symrel.system import System

_KIND_IN_NAME = re.compile(r"(?<![a-z])(?:min(?:imal)?)?(path|cut)(?:[ _-]?sets?|s)(?![a-z])")
_KIND_IN_TITLE = re.compile(r"\b(?:minimal (?=paths|cuts)|(?=(?:path|cut)[ _-]?sets?\b))(path|cut)")
_KIND_AS_LABEL = re.compile(r"(?:min|minimal)?(path|cut)(?:set)?s?(?:no|number|id|\d*)")
_MAY_BE_LABEL = re.compile(r"c[\W_]*+u[\W_]*+t|p[\W_]*+a[\W_]*+t[\W_]*+h|[^ -~]", re.IGNORECASE)  # a quick first look
_MEMBERS = re.compile(r"(?:component|event|basicevent|member|element|name)s?\d*")
_INTEGERS = re.compile(r"[0-9]++(?:(?: *+[,;] *+| ++)[0-9]++)*+")
_CHAIN = re.compile(r"\d++(?:[-–/]\d++)++|[^\W\d](?:[-–/][^\W\d])++")
_NEGATED = re.compile(r"[/~¬]\w|not\s", re.IGNORECASE)
_NUMBERED = re.compile(r"((?:[pcks]|m?[cp]s|m[cp]|set|no\.?|#)?)[ _-]?([0-9]{1,9})\.?", re.IGNORECASE)
_REMARKS = re.compile(
    r"|no|nr|id|number|set|index|rank|order|size|prob(ability)?|frequency"
    r"|contribution|(comment|note|remark|description)s?"
)


def _label(row: Row) -> str | None:
    """The kind that some heading in this row names."""
    return next((match[1] for cell in row.cells if (match := _KIND_AS_LABEL.fullmatch(heading_key(cell)))), None)


def _kinds_in(row: Row) -> set[str]:
    if label := _label(row):
        return {label}
    return set(_KIND_IN_TITLE.findall(" ".join(row.cells).lower()))


def _is_header(row: Row) -> bool:
    keys = [heading_key(cell) for cell in row.cells]
    known = all(_MEMBERS.fullmatch(key) or _REMARKS.fullmatch(key) or _KIND_AS_LABEL.fullmatch(key) for key in keys)
    return known and any(_MEMBERS.fullmatch(key) or _KIND_AS_LABEL.fullmatch(key) for key in keys)


def _only_members(row: Row) -> bool:
    return all(_MEMBERS.fullmatch(heading_key(cell)) for cell in row.cells if cell)


def announces_sets(table: Table) -> bool:
    """Whether it begins with just "path sets" or the like, so that source and target below are components."""
    return bool(table.rows) and len(table.rows[0].cells) == 1 and bool(_label(table.rows[0]))


def kind_of_sets(table: Table) -> str | None:
    """Whether the rows are paths or cuts, as the header, a title or else the file's name says."""
    leading = [*table.comments[:30], *table.rows[:30]]
    kinds = {kind: row for row in leading for kind in _kinds_in(row)}
    if len(kinds) > 1:
        raise table.error("The table speaks of both path sets and cut sets. Keep one kind.", max(kinds.values()))
    if kinds:
        return f"{kinds.popitem()[0]}s"
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", os.path.splitext(os.path.basename(table.file))[0])
    named = set(_KIND_IN_NAME.findall(name.lower()))
    return f"{named.pop()}s" if len(named) == 1 else None


def read_sets(table: Table, kind: str) -> System:
    rows, columns = _body(table)
    if not rows:
        raise table.error(f"The table lists no {kind[:-1]} sets.")
    cells = [_members(table, row, columns) for row in rows]
    if max(map(len, cells)) == 1 and not any("{" in written for row in rows for written in row.cells):
        cells = _one_cell_each(table, rows, [cell for (cell,) in cells])
    elif isinstance(columns, slice) and not columns.start and not any("{" in row.cells[0] for row in rows):
        _check_numbering(table, rows)
    lines = {name: row.line for row, names in zip(rows, cells, strict=True) for name in names}
    if negated := next(filter(_NEGATED.match, lines), None):
        line = next(row.line for row, names in zip(rows, cells, strict=True) if negated in names)
        notify(f"{shown(negated)} is taken as a name: a set cannot hold a negated event.", table.file, line)
    notify_lookalikes(lines, table.file)
    sets: Sequence[Sequence[Hashable]] = (
        [list(map(_name, members)) for members in cells] if any(map(str.isdigit, lines)) else cells
    )
    return from_path_sets(sets) if kind == "paths" else from_cut_sets(sets)


def _one_cell_each(table: Table, rows: Sequence[Row], cells: Sequence[str]) -> list[list[str]]:
    """Such a cell is more often a whole set than one name, but only among integers is that certain."""
    if all(_INTEGERS.fullmatch(cell) for cell in cells) and not all(map(str.isdigit, cells)):
        return [re.findall(r"\d+", cell) for cell in cells]
    for row, cell in zip(rows, cells, strict=True):
        if re.search(r"[\s,;*&+·∧∩→>]", cell) or _CHAIN.fullmatch(cell):
            message = f"Is {shown(cell)} one name or several? Put each name in its own cell, or write {{a, b}}."
            raise table.error(message, row)
    if len(cells) > 1 and max(map(len, cells)) > 1:
        message = f"Each row is taken as one name, such as {shown(max(cells, key=len))}. For several, write {{a, b}}."
        notify(message, table.file, rows[0].line)
    return [[cell] for cell in cells]


def _check_numbering(table: Table, rows: Sequence[Row]) -> None:
    """Without a header, the numbers of rows or columns look like components."""
    advice = "If it holds no components, remove it; if it does, write each set as {a, b}."
    others = {cell for row in rows[1:] for cell in row.cells}
    first = rows[0].cells
    if len(rows) < 2 or len(first) < 2:
        return
    if list(filter(None, first)) == list(map(str, range(sum(map(bool, first))))) and (
        not first[0] or not others & set(first)
    ):
        notify(f"This row may number the columns, but is taken as a set. {advice}", table.file, rows[0].line)
    if not _NUMBERED.fullmatch(first[0]):
        return
    numbered = [_NUMBERED.fullmatch(row.cells[0]) for row in rows if len(row.cells) > 1]
    found = [(match[1], int(match[2])) for match in numbered if match]
    if not found or found[0][1] > 1 or found != [(found[0][0], found[0][1] + i) for i in range(len(rows))]:
        return
    if any(row.cells[0] in row.cells[1:] for row in rows):
        raise table.error(f"The first column seems to number the sets. {advice}", rows[0])
    if found[0][0] or not any(cell.isdigit() for row in rows for cell in row.cells[1:]):
        notify(f"The first column may number the sets, but is taken as components. {advice}", table.file, rows[0].line)


def _require_one_row_each(table: Table, rows: Sequence[Row], column: int) -> None:
    """A database lists one member in each row, beside the number of its set."""
    seen: set[str] = set()
    for row in rows:
        label = row.cell(column)
        if label in seen or (seen and not label):
            raise table.error("This row continues a set. Put all the members of a set in one row.", row)
        if label and not (_label(Row(0, (label,))) and not label[-1].isdigit()):
            seen.add(label)


def _labelled(table: Table) -> Sequence[Row]:
    """The sets, if each row begins with a label such as ``path`` or ``Cut 3``."""
    rows = [row for row in table.rows if len(row.cells) > 1 and _MAY_BE_LABEL.search(row.cells[0])]
    rows = [row for row in rows if _label(Row(0, row.cells[:1]))]
    if rows and _is_header(rows[0]) and not rows[0].cells[0][-1].isdigit():
        rows = rows[all(row.cells[0] != rows[0].cells[0] for row in rows[1:]) :]
    lines = {row.line for row in rows}
    for row in table.rows if rows else ():
        if row.line >= rows[0].line and (row.line not in lines or _label(Row(0, row.cells[1:]))):
            if len(rows) == 1 and any(_MEMBERS.fullmatch(heading_key(cell)) for cell in rows[0].cells):
                raise table.error("Call the columns of names event 1, event 2 and so on, and drop the others.", rows[0])
            raise table.error(f"Give each row one label such as {shown(rows[0].cells[0])} first, or none.", row)
    return rows


def _header(table: Table) -> Row | None:
    """The row just above the sets. Components may be called event1 or the like, and must not be taken for it."""
    leading = table.rows[:30]
    headers = list(filter(_is_header, leading))
    if any(map(_only_members, headers)):
        like_names = sum(any(_MEMBERS.fullmatch(heading_key(cell)) for cell in row.cells) for row in table.rows) > 1
        headers = [row for row in headers if not (like_names and _only_members(row))]
    titles = [row for row in leading if _kinds_in(row)]
    if not headers and not titles:
        return None
    header = (headers or titles)[-1]
    for row in leading:
        if min(headers + titles).line < row.line < header.line and (len(row.cells) > 1 or " " not in row.cells[0]):
            raise table.error("This looks like a header, but sets stand above it.", header)
    if _only_members(header):
        notify(f"This row, {listed(header.cells)}, is taken as a header and not as a set.", table.file, header.line)
    return header


def _body(table: Table) -> tuple[Sequence[Row], Sequence[int] | slice]:
    """The rows that hold sets, and the columns that hold their members."""
    header = None if (labelled := _labelled(table)) else _header(table)
    first = labelled[0].line if labelled else header.line + 1 if header else 0
    if labelled and (stray := [row for row in table.rows if row.line < first and len(row.cells) > 1]):
        if not _is_header(stray[-1]) and not _kinds_in(stray[-1]):
            raise table.error(
                f"Give each row one label such as {shown(labelled[0].cells[0])} first, or none.", stray[-1]
            )
        if any(_REMARKS.fullmatch(heading_key(cell)) and cell for cell in stray[-1].cells[1:]):
            header, labelled = stray[-1], ()
    rows = [row for row in table.rows if row.line >= first]
    if late := next((row for row in rows if len(row.cells) == 1 and _kinds_in(row)), None):
        raise table.error("This looks like a header, but sets stand above it.", late)
    if header is None or len(header.cells) == 1 or not (_is_header(header) or _label(header)):
        _require_one_row_each(table, labelled, 0)
        return rows, slice(1 if labelled else 0, None)
    if not _is_header(header):
        raise table.error("Call the columns of names event 1, event 2 and so on, and drop the others.", header)
    keys = [heading_key(cell) for cell in header.cells]
    columns = [i for i, key in enumerate(keys) if _MEMBERS.fullmatch(key)]
    columns = columns or [i for i, key in enumerate(keys) if _KIND_AS_LABEL.fullmatch(key)]
    if len(columns) > 1 and not _MEMBERS.fullmatch(keys[columns[0]]):
        raise table.error("The sets stand in columns. Put one set in each row.", header)
    for i, key in enumerate(keys):
        if i not in columns and (_KIND_AS_LABEL.fullmatch(key) or key in ("set", "id", "no", "nr", "number")):
            _require_one_row_each(table, rows, i)
    widest = max(rows, key=lambda row: len(row.cells), default=header)
    if len(widest.cells) > len(keys) and columns[-1] != len(keys) - 1:
        raise table.error("This row has more cells than the header.", widest)
    return rows, [*columns, *range(len(keys), len(widest.cells))]


def _members(table: Table, row: Row, columns: Sequence[int] | slice) -> list[str]:
    chosen = row.cells[columns] if isinstance(columns, slice) else map(row.cell, columns)
    members = [cell for cell in chosen if cell]
    if members and members[0].startswith("{") and members[-1].endswith("}"):
        inside = ",".join(members)[1:-1]
        if "{" in inside or "}" in inside:
            raise table.error("Put one set in each row.", row)
        members = [name.strip() for name in re.split("[,;]", inside) if name.strip()]
    if not members:
        raise table.error("This row names no component.", row)
    if odd := next((name for name in members if name[0] == "#" and not name[1:2].isdecimal()), None):
        raise table.error(f"{shown(odd)} looks like a spreadsheet's error. A comment begins with # and a space.", row)
    if len(members) > 2 and set(members) <= {"0", "1"}:
        raise table.error("This looks like a row of a 0/1 matrix. List the names of each set's members.", row)
    return members


def _name(cell: str) -> Hashable:
    return int(cell) if cell.isdigit() and re.fullmatch(r"0|[1-9][0-9]{0,17}", cell) else cell
