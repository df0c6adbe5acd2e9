"""Path or cut sets in tables: one row for each set."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import chain

from symrel.errors import listed, shown
from symrel.formats.notices import notify, notify_lookalikes
from symrel.formats.tables.cells import Row, Table, is_total
from symrel.formats.tables.headings import Chosen, heading_key
from symrel.formats.tables.set_members import members_of
from symrel.models import from_cut_sets, from_path_sets
from symrel.system import System

_KIND_IN_NAME = re.compile(r"(?<![a-z])(?:min(?:imal)?)?(path|cut)(?:[ _-]?sets?|s)(?![a-z])")
_KIND_IN_TITLE = re.compile(r"\b(?:minimal (?=paths|cuts)|(?=(?:path|cut)[ _-]?sets?\b))(path|cut)")
_KIND_AS_LABEL = re.compile(r"(?:min|minimal)?(path|cut)(?:set)?s?(?:no|number|id|\d*)")
_MAY_BE_LABEL = re.compile(r"c[\W_]*+u[\W_]*+t|p[\W_]*+a[\W_]*+t[\W_]*+h|[^ -~]", re.IGNORECASE)  # a quick first look
_MEMBERS = re.compile(r"(?:component|event|basicevent|member|element|name)(?:name|id)?s?\d*")
# Names are often like these, so they are headings only beside another, or when they count from 1 after a space.
_MORE_MEMBERS = re.compile(
    r"(?:failure|failed(?:item|component)|item|part|equipment|tag|fault|cause|input|link)s?(\d*)"
)
_NEGATED = re.compile(r"^(?:[/~¬!]\w|-[^\W\d]|not\s).*", re.IGNORECASE | re.MULTILINE)
_NUMBERS = re.compile(r"|no|nr|id|number|set|setno|setid|index|rank|row|seq|sno")
_SIZES = re.compile(r"(?:cutset|pathset|set)?(?:order|size|length)|(?:no|number)of(?:events|components|elements)")
_VALUES = re.compile(
    r"(?:cutset|pathset|set|mcs|cumulative|cum)?(?:prob(?:ability)?(?:freq(?:uency)?)?|freq(?:uency)?|contribution|share"
    r"|percent(?:age)?|unavailability|unreliability|reliability|failureprobability|importance|value|total|oftotal)"
    r"|cumulative|fv|fussellvesely"
)
_REMARKS = re.compile(
    rf"{_NUMBERS.pattern}|{_SIZES.pattern}|{_VALUES.pattern}|(?:comment|note|remark|description|label)s?"
)
_ABBREVIATED = {"mcs": "Cut set", "mps": "Path set", "mcsno": "Cut set no", "mcsid": "Cut set id"}
_HEADER_ADVICE = "Call the columns of names event 1, event 2 and so on, and drop the others."
_NUMBER = re.compile(r"[-+<~≈]?[.,]?\d[-+\d.,/eE ]*%?|[-–]")
_STARTS_OF_TOTALS = ("tot", "sum", "gra", "sub", "sys", "ove", "ges", "cou", "num", "no.")
_IN_A_TITLE_BLOCK = re.compile(
    r".*:|date|author|project|model|system|top(?: event| gate)?|rev(?:ision)?|cut-?off", re.I
)
_ORDINALS = re.compile(r"^(?:first|second|third|fourth|fifth|\d(?:st|nd|rd|th))")


def _spelled_out(table: Table) -> Table:
    """The table with a header such as ``ID, Prob, MCS`` or ``Rank, Failure 1, Failure 2`` in the usual words."""
    for position, row in enumerate(table.rows[:30]):
        keys = list(map(heading_key, row.cells))
        usual = [_usual(cell, key) for cell, key in zip(row.cells, keys, strict=True)]
        changed = [cell is not other for cell, other in zip(row.cells, usual, strict=True)]
        if not any(changed) or not _is_header(Row(0, tuple(usual))):
            continue
        kept = [key for key, is_changed in zip(keys, changed, strict=True) if not is_changed]
        is_plain = any(len(key) > 1 and _REMARKS.fullmatch(key) for key in kept) or "#" in row.cells
        counts = [re.findall(r" (\d+)$", cell) for cell in row.cells] == [[str(i + 1)] for i in range(len(keys))]
        others = (heading_key(cell) for other in table.rows[:200] if other is not row for cell in other.cells)
        is_alone = len(keys) > 1 and (counts or all(map(_ORDINALS.match, keys)))
        is_alone = is_alone and not any(map(_MORE_MEMBERS.fullmatch, others))
        if is_plain or is_alone or (keys == ["mcs"] and not position):
            rows = [*table.rows[:position], Row(row.line, tuple(usual)), *table.rows[position + 1 :]]
            return replace(table, rows=rows)
    return table


def _usual(cell: str, key: str) -> str:
    if key in _ABBREVIATED:
        return Chosen.of(cell, _ABBREVIATED[key])
    if (ordinal := _ORDINALS.sub("", key)) != key and (_MEMBERS.fullmatch(ordinal) or _MORE_MEMBERS.fullmatch(ordinal)):
        return Chosen.of(cell, "Event 1")
    if key in ("p", "q"):
        return Chosen.of(cell, "Probability")
    return Chosen.of(cell, f"Event {match[1]}") if (match := _MORE_MEMBERS.fullmatch(key)) and key != "item" else cell


def _label(row: Row) -> str | None:
    """The kind that some heading in this row names."""
    return next((match[1] for cell in row.cells if (match := _KIND_AS_LABEL.fullmatch(heading_key(cell)))), None)


def _kinds_in(row: Row) -> set[str]:
    if label := _label(row):
        return {label}
    return set(_KIND_IN_TITLE.findall(" ".join(row.cells).lower()))


def _is_header(row: Row) -> bool:
    keys = [heading_key(cell) for cell in row.cells]
    if any(isinstance(cell, Chosen) and cell.meaning.startswith("event") for cell in row.cells):
        return True
    known = all(_MEMBERS.fullmatch(key) or _REMARKS.fullmatch(key) or _KIND_AS_LABEL.fullmatch(key) for key in keys)
    return known and any(_MEMBERS.fullmatch(key) or _KIND_AS_LABEL.fullmatch(key) for key in keys)


def _only_members(row: Row) -> bool:
    return all(_MEMBERS.fullmatch(heading_key(cell)) for cell in row.cells if cell)


def announces_sets(table: Table) -> bool:
    """Whether it begins with just "path sets" or has a header of sets, so that it holds neither edges nor data."""
    if table.rows and len(table.rows[0].cells) == 1 and _label(table.rows[0]):
        return True
    return any(len(row.cells) > 1 and _label(row) and _is_header(row) for row in _spelled_out(table).rows[:30])


def kind_of_sets(table: Table) -> str | None:
    """Whether the rows are paths or cuts, as the header, a title or else the file's name says."""
    leading = [*table.comments[:30], *_spelled_out(table).rows[:30]]
    kinds = {kind: row for row in leading for kind in _kinds_in(row)}
    if len(kinds) > 1:
        raise table.error("The table speaks of both path sets and cut sets. Keep one kind.", max(kinds.values()))
    if kinds:
        return f"{kinds.popitem()[0]}s"
    if all(re.fullmatch(r"mcs\d+", heading_key(row.cells[0])) for row in table.rows[:2]) and table.rows[1:]:
        return "cuts"
    for name in (table.sheet, os.path.splitext(os.path.basename(table.file.removesuffix(f", sheet {table.sheet}")))[0]):
        named = set(_KIND_IN_NAME.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))
        if named or name.lower() == "mcs":
            return "cuts" if not named else f"{named.pop()}s" if len(named) == 1 else None
        if table.file.endswith(f", sheet {table.sheet}"):  # the workbook's name says nothing of one sheet
            break
    return None


def read_sets(table: Table, kind: str) -> System:
    table = _without_totals(_spelled_out(table))
    rows, columns, header = _body(table)
    if not rows:
        raise table.error(f"The table lists no {kind[:-1]} sets.")
    keys = list(map(heading_key, header.cells))
    size = next((i for i, key in enumerate(keys) if _SIZES.fullmatch(key)), None)
    sizes = [row.cell(size) for row in rows] if size is not None else []
    headings = [] if isinstance(columns, slice) else [keys[i] for i in columns if i < len(keys)]
    one_name_each = len(headings) > 1 or any(key[-1].isdigit() for key in headings)
    cells = members_of(table, rows, columns, one_name_each, sizes)
    for row, stated, names in zip(rows, sizes, cells, strict=False):
        if stated and stated != str(len(names)):
            raise table.error(f"The order of this set is given as {stated}, but it holds {listed(names)}.", row)
    if not isinstance(columns, slice):
        _account_for_columns(replace(table, rows=rows, header=header), columns)
    lines = dict.fromkeys(chain.from_iterable(cells), 0)

    def line_of(name: str) -> int:
        return next(row.line for row, names in zip(rows, cells, strict=True) if name in names)

    if negated := _NEGATED.search("\n".join(name.replace("\n", " ") for name in lines)):
        name = next(name for name in lines if name.replace("\n", " ") == negated[0])
        notify(f"{shown(name)} is taken as a name: a set cannot hold a negated event.", table.file, line_of(name))
    notify_lookalikes(lines, table.file, line_of)
    sets: Sequence[Sequence[Hashable]] = cells
    if table.sheet or any(map(str.isdigit, lines)):
        sets = [list(map(_name, members)) for members in cells]
    return from_path_sets(sets) if kind == "paths" else from_cut_sets(sets)


def _without_totals(table: Table) -> Table:
    """Without the rows that hold just a label such as Total, and numbers."""
    totals = []
    for row in table.rows:
        if (first := row.cells[0] or next(filter(None, row.cells)))[:3].lower() in _STARTS_OF_TOTALS and is_total(
            first
        ):
            rest = list(filter(None, row.cells))[1:]
            if (rest or row is table.rows[-1] or not first.isalpha()) and all(_NUMBER.fullmatch(cell) for cell in rest):
                totals.append(row)
    table.notify_of_rows_left_out(totals, "a total")
    lines = {row.line for row in totals}
    return replace(table, rows=[row for row in table.rows if row.line not in lines]) if totals else table


def _account_for_columns(table: Table, members: Sequence[int]) -> None:
    """A name under Probability has slipped there, and would be lost."""
    used = set(members)
    for column, key in enumerate(map(heading_key, table.header.cells)):
        is_numeric = _VALUES.fullmatch(key) or (not key and column and table.header.cells[column] == "")
        for row in table.rows if is_numeric and column not in used else ():
            if (cell := row.cell(column)) and not _NUMBER.fullmatch(cell):
                where = shown(table.header.cells[column]) if key else "no heading"
                raise table.error(f"{shown(cell)} stands under {where}. Is it a member of the set?", row)
        if (key or not column or table.header.cells[column] == "#") and (
            _NUMBERS.fullmatch(key) or _SIZES.fullmatch(key) or _KIND_AS_LABEL.fullmatch(key)
        ):
            used.add(column)
    table.notify_of_columns_besides(used)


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
                raise table.error(_HEADER_ADVICE, rows[0])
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
        if len(header.cells) > 1 and len(row.cells) <= 2 and _IN_A_TITLE_BLOCK.fullmatch(row.cells[0]):
            continue
        if min(headers + titles).line < row.line < header.line and (len(row.cells) > 1 or " " not in row.cells[0]):
            raise table.error("This looks like a header, but sets stand above it.", header)
    if _only_members(header):
        notify(f"This row, {listed(header.cells)}, is taken as a header and not as a set.", table.file, header.line)
    return header


def _body(table: Table) -> tuple[Sequence[Row], Sequence[int] | slice, Row]:
    """The rows that hold sets, the columns that hold their members, and the header of those columns."""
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
        if rows and not labelled:
            _require_no_header(table, rows)
        return rows, slice(1 if labelled else 0, None), Row(0, ())
    if not _is_header(header):
        raise table.error(_HEADER_ADVICE, header)
    rows = [row for row in rows if row.cells != header.cells]
    keys = [heading_key(cell) for cell in header.cells]
    columns = _member_columns(table, header, rows)
    for i, key in enumerate(keys):
        if i not in columns and (
            _KIND_AS_LABEL.fullmatch(key) or key in ("set", "id", "no", "nr", "number") or header.cells[i] == "#"
        ):
            _require_one_row_each(table, rows, i)
    widest = max(rows, key=lambda row: len(row.cells), default=header)
    if len(widest.cells) > len(keys) and columns[-1] != len(keys) - 1:
        raise table.error("This row has more cells than the header.", widest)
    return rows, [*columns, *range(len(keys), len(widest.cells))], header


def _require_no_header(table: Table, rows: Sequence[Row]) -> None:
    """The first set may be a header or a title in words that are not known."""
    first, others = rows[0], {cell for row in rows[1:200] for cell in row.cells}
    for cell in set(first.cells) - others:
        if len(key := heading_key(cell)) > 3 and _REMARKS.fullmatch(key) and key not in ("value", "label", "share"):
            message = f"This row looks like a header, since it holds {shown(cell)}."
            raise table.error(f"{message} {_HEADER_ADVICE} If it is a set, write {{a, b}}.", first)
    is_capitalised = all(cell.isalpha() and cell.istitle() and len(cell) > 2 for cell in first.cells)
    if is_capitalised and others and not any(cell[:3].istitle() and cell[:3].isalpha() for cell in others):
        notify(f"This row, {listed(first.cells)}, may be a heading, but is taken as a set.", table.file, first.line)


def _member_columns(table: Table, header: Row, rows: Sequence[Row]) -> list[int]:
    keys = list(map(heading_key, header.cells))
    columns = [i for i, key in enumerate(keys) if _MEMBERS.fullmatch(key)]
    labels = [i for i, key in enumerate(keys) if _KIND_AS_LABEL.fullmatch(key)]

    def counts(column: int) -> bool:
        return all(row.cell(column).isdigit() for row in rows)

    if chosen := [i for i in columns if getattr(header.cells[i], "meaning", "").startswith("event")]:
        return chosen
    if numbered := [i for i in columns if keys[i][-1].isdigit()]:  # beside these, Name and Events describe the set
        return [i for i in columns if i in numbered or not (keys[i] == "name" or (keys[i][-1] == "s" and counts(i)))]
    if any(keys[i] != "name" for i in columns):
        columns = [i for i in columns if keys[i] != "name"]
    written = [i for i in labels if any(re.search(r"[{,;*&+]", row.cell(i)) for row in rows)]
    if columns and not written:
        return columns
    labels = [i for i in labels if not re.search(r"(?:no|number|id)$", keys[i]) and "#" not in header.cells[i]]
    if len(labels) > 1:
        raise table.error("The sets stand in columns. Put one set in each row.", header)
    if not labels or (
        len(rows) > 1
        and all(row.cell(labels[0]) == str(i) and len(row.cells) <= len(keys) for i, row in enumerate(rows, 1))
    ):
        raise table.error(f"No column holds the members of the sets. {_HEADER_ADVICE}", header)
    return labels


def _name(cell: str) -> Hashable:
    return int(cell) if cell.isdigit() and re.fullmatch(r"0|[1-9][0-9]{0,17}", cell) else str(cell)
