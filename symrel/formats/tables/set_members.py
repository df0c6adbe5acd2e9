"""From the cells of a table of sets to names, so that no number, title or product is taken for one."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import chain

from symrel.errors import listed, shown
from symrel.formats.notices import notify
from symrel.formats.tables.cells import Row, Table

Members = list[Sequence[str]]

_BRACES = "If these are names, write each set as {a, b}."
_INTEGERS = re.compile(r"[0-9]++(?:(?: *+[,;] *+| ++)[0-9]++)*+")
_CHAIN = re.compile(r"\d++(?:[-–/]\d++)++|[^\W\d](?:[-–/][^\W\d])++")
_NUMBERED = re.compile(r"([pcks]?|(m?[cp]s|m[cp]|set|no\.?|#))[ _-]?([0-9]{1,9})\.?", re.IGNORECASE)
_VALUE = re.compile(r"[-+]?(?:0?[.,]\d+|\d+(?:[.,]\d*(?:e[-+]?\d+| ?%)|e[-+]\d+| ?%))(?:e[-+]?\d+| ?%)?", re.IGNORECASE)
_DECIMAL = re.compile(r"[-+]?\d+[.,]\d+")
_PRODUCT = re.compile(r"[*·∧∩×]")
_LIST = re.compile(r"[,;*·∧∩×]| & | AND ")
_JOINED = re.compile(r"[,;∨∪→]|->|\s[&+|]\s|\s(?:AND|OR)\s")
_TAG = re.compile(r"[^\W\d](?:(?=[\w-]*[\d_])[\w-]+)?")
_ANY_JOINT = re.compile(r"[\s&+|./-]+")
_TITLE = re.compile(
    r"\w: |:$|\d{4}-\d\d-\d\d|\b\d\d?[./]\d\d?[./]\d{4}\b"
    r"|^(?:date|author|title|project|top event|end|singles|doubles|triples)$"
    r"|\b(?:rev(?:ision)?\.?|version|page|order|table) \w?\d|\b(?:generated|prepared|exported|created|sorted) (?:by|on)"
    r"|\b(?:first|second|third|\d(?:st|nd|rd|th))[ -]order\b|\b(?:fault tree|analysis|report|truncat\w+|cut-?off at)\b",
    re.IGNORECASE,
)
_MAY_BE_ODD = re.compile(
    r"[^\w\n -]|^[-\d ]|^(?:nan|null|x|yes|true|false|date|author|title|project|top event|end)$", re.I | re.M
)
_LABEL = re.compile(r"^(?:(?:[^\W\d]+ ?)?\d+ ?[=:] *|\d+[).] +)(?=\S)(?:(?<= )|(?=[{(\[]))")
_PADDING = re.compile(r"[-–—.]+")
_NO_NAME = re.compile(r"n/a|nan|null|true|false|\W+", re.IGNORECASE)
_GUARDED = re.compile(r"'[=+@#{\t\r'-]")  # the apostrophe that keeps a spreadsheet from running a name


def members_of(
    table: Table, rows: Sequence[Row], columns: Sequence[int] | slice, one_name_each: bool, sizes: Sequence[str]
) -> Members:
    """The names in each row. Under headings such as Event 1, each cell is ``one_name_each``, whatever it holds."""
    chosen = (row.cells[columns] if isinstance(columns, slice) else tuple(map(row.cell, columns)) for row in rows)
    cells: Members = [found if all(found) else list(filter(None, found)) for found in chosen]
    if one_name_each and sizes and [str(len(found)) for found in cells] == list(sizes):  # so each cell is a name
        return [
            list(map(_unguarded, _without_errors(table, row, found))) for row, found in zip(rows, cells, strict=True)
        ]
    names = dict.fromkeys(chain.from_iterable(cells))
    is_odd = bool(_MAY_BE_ODD.search("\n".join(names))) or not all(cells)  # most large tables have only plain names
    if is_odd and not one_name_each:
        cells = _in_braces(_without_values(table, rows, cells))
    braced = {row.line for row, found in zip(rows, cells, strict=True) if _is_braced(found)} if is_odd else set()
    if one_name_each and not all(row.line in braced for row in rows):
        braced = set()
    if is_odd:
        cells = [_cleaned(table, row, found, row.line in braced) for row, found in zip(rows, cells, strict=True)]
    if len(braced) == len(rows):
        return cells
    if not one_name_each:
        if isinstance(columns, slice) and not columns.start and not braced:
            cells = _without_numbering(table, rows, cells)
        if max(map(len, cells)) == 1 and not braced:
            cells = _one_cell_each(table, rows, [found[0] for found in cells], sizes)
        elif is_odd:
            cells = _products_split(table, rows, cells, braced)
        _check_lone_cells(table, rows, cells, braced, isinstance(columns, slice) and not columns.start)
    if is_odd:
        _check_names(table, rows, cells, braced, one_name_each)
        cells = [list(map(_unguarded, found)) for found in cells]
    return cells


def _unguarded(name: str) -> str:
    return name[1:] if name[0] == "'" and _GUARDED.match(name) else name


def _without_errors(table: Table, row: Row, members: Sequence[str]) -> Sequence[str]:
    if odd := next((name for name in members if name[0] == "#" and not name[1:2].isdecimal()), None):
        raise table.error(f"{shown(odd)} looks like a spreadsheet's error. A comment begins with # and a space.", row)
    return members


def _is_braced(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].startswith("{") and cells[-1].endswith("}")


def _cleaned(table: Table, row: Row, members: Sequence[str], is_braced: bool) -> Sequence[str]:
    if is_braced:
        inside = ",".join(members)[1:-1]
        if "{" in inside or "}" in inside:
            raise table.error("Put one set in each row.", row)
        members = [name.strip() for name in re.split("[,;]", inside) if name.strip()]
    else:
        members = [name for name in members if name[0].isalnum() or not _PADDING.fullmatch(name)]
    if not members:
        raise table.error("This row names no component.", row)
    if len(members) > 2 and set(members) <= {"0", "1"}:
        raise table.error("This looks like a row of a 0/1 matrix. List the names of each set's members.", row)
    if not is_braced and members[1:] and {name.lower() for name in members} in ({"x"}, {"yes"}):
        raise table.error("This looks like a row of a matrix of ticks. List the names of each set's members.", row)
    return _without_errors(table, row, members)


def _without_values(table: Table, rows: Sequence[Row], cells: Members) -> Members:
    """Without a column that holds a probability in every row, before the names or after them."""
    for place in (-1, -1, -1, 0, 0, 1):
        if all(
            len(found) > 1 + (place > 0) and _VALUE.fullmatch(found[place]) and not (place > 0 and _is_braced(found))
            for found in cells
        ):
            message = f"The numbers such as {cells[0][place]} are taken as values of the sets, and are not used."
            notify(message, table.file, rows[0].line)
            cells = [found[:-1] if place < 0 else [*found[:place], *found[place + 1 :]] for found in cells]
    return cells


def _in_braces(cells: Members) -> Members:
    """Sets written as in a book or a program, such as ``C1 = {a, b}`` or ``['a', 'b']``, in plain braces."""
    if not all(cells):
        return cells
    if all(_LABEL.match(found[0]) for found in cells):
        cells = [[_LABEL.sub("", found[0]), *found[1:]] for found in cells]
    is_cut = any(found[0][0] + found[0][-1] not in ("()", "[]") for found in cells)  # else they are whole names
    if is_cut and all(found[0][0] + found[-1][-1] in ("()", "[]") for found in cells):
        inside = (",".join(found)[1:-1].split(",") for found in cells)
        return [["{" + ",".join(name.strip().strip("'") for name in names) + "}"] for names in inside]
    return cells


def _without_numbering(table: Table, rows: Sequence[Row], cells: Members) -> Members:
    """Without a header, the numbers of rows or columns look like components."""
    advice = "If it holds no components, remove it; if it does, write each set as {a, b}."
    first, line = rows[0].cells, rows[0].line
    if len(rows) < 2 or len(cells[0]) < 2:
        return cells
    if list(filter(None, first)) == list(map(str, range(sum(map(bool, first))))) and (
        not first[0] or not any(cell in first for row in rows[1:] for cell in row.cells)
    ):
        if not first[0] or not any(name.isdigit() for found in cells[1:] for name in found[1:]):
            raise table.error(f"This row seems to number the columns. {advice}", rows[0])
        notify(f"This row may number the columns, but is taken as a set. {advice}", table.file, line)
    if not _NUMBERED.fullmatch(cells[0][0]):
        return cells
    numbered = [_NUMBERED.fullmatch(found[0]) for found in cells if len(found) > 1]
    labels = [(match[1], int(match[3])) for match in numbered if match]
    if labels[0][1] > 1 or labels != [(labels[0][0], labels[0][1] + i) for i in range(len(rows))]:
        return cells
    if any(found[0] in found[1:] for found in cells):
        raise table.error(f"The first column seems to number the sets. {advice}", rows[0])
    prefix = labels[0][0]
    is_label = len(prefix) > 1 or prefix == "#" or not (prefix or any(n.isdigit() for f in cells for n in f[1:]))
    if is_label and not {found[0] for found in cells} & {name for found in cells for name in found[1:]}:
        notify("The first column is taken to number the sets. If it holds names, write {a, b}.", table.file, line)
        return [found[1:] for found in cells]
    if prefix:
        notify(f"The first column may number the sets, but is taken as components. {advice}", table.file, line)
    return cells


def _split(pattern: re.Pattern[str], cell: str) -> list[str]:
    pieces = [piece.strip() for piece in pattern.split(cell)]
    return pieces if all(pieces) else [cell]


def _one_cell_each(table: Table, rows: Sequence[Row], cells: Sequence[str], sizes: Sequence[str]) -> Members:
    """Such a cell is more often a whole set than one name."""
    if all(_INTEGERS.fullmatch(cell) for cell in cells) and not all(map(str.isdigit, cells)):
        return [re.findall(r"\d+", cell) for cell in cells]
    for pattern in (_LIST, re.compile(r"[\s,;&+]+"), _ANY_JOINT) if sizes else ():  # a column Order settles it
        if [str(len(_split(pattern, cell))) for cell in cells] == list(sizes):
            return [_split(pattern, cell) for cell in cells]
    if any(len(_split(_LIST, cell)) > 1 for cell in cells):
        return _lists(table, rows, cells)
    for row, cell in zip(rows, cells, strict=True):
        if re.search(r"[\s,;*&+·∧∩→>]", cell) or _CHAIN.fullmatch(cell):
            raise _one_or_several(table, row, cell)
    if len(cells) > 1 and max(map(len, cells)) > 1:
        message = f"Each row is taken as one name, such as {shown(max(cells, key=len))}. For several, write {{a, b}}."
        notify(message, table.file, rows[0].line)
    return [[cell] for cell in cells]


def _lists(table: Table, rows: Sequence[Row], cells: Sequence[str]) -> Members:
    found: Members = []
    for row, cell in zip(rows, cells, strict=True):
        if _VALUE.fullmatch(cell) or re.search(r"^[(\[]|\s[+|]\s|\sOR\s|[∨∪]", cell):
            raise _one_or_several(table, row, cell)
        found.append(_split(_LIST, cell))
    row, cell, names = next(item for item in zip(rows, cells, found, strict=True) if len(item[2]) > 1)
    notify(f"Each cell is taken as a set: {shown(cell)} holds {listed(names)}.", table.file, row.line)
    return found


def _one_or_several(table: Table, row: Row, cell: str) -> Exception:
    return table.error(f"Is {shown(cell)} one name or several? Put each name in its own cell, or write {{a, b}}.", row)


def _products_split(table: Table, rows: Sequence[Row], cells: Members, braced: set[int]) -> Members:
    found, is_first = list(cells), True
    for i, row in enumerate(rows):
        if row.line not in braced and _PRODUCT.search("".join(cells[i])):
            found[i] = [name for cell in cells[i] for name in _split(_PRODUCT, cell)]
            if is_first and len(found[i]) > len(cells[i]):
                notify(f"A product is taken as a set: this row holds {listed(found[i])}.", table.file, row.line)
                is_first = False
    return found


def _check_lone_cells(table: Table, rows: Sequence[Row], cells: Members, braced: set[int], is_bare: bool) -> None:
    """A cell alone in its row may be a title, or a whole set written in another way."""
    lone = {i: found[0] for i, found in enumerate(cells) if len(found) == 1 and rows[i].line not in braced}
    for i in [*range(len(rows))[:3], *range(len(rows))[-3:], *lone] if is_bare else ():
        if rows[i].line not in braced and (title := next(filter(_TITLE.search, cells[i]), None)):
            inner = cells[3:-3] or [found for found in cells if found is not cells[i]]
            if not inner or not all(any(map(_TITLE.search, found)) for found in inner[:20]):
                raise table.error(
                    f"{shown(title)} looks like a title. Begin its row with # and a space. {_BRACES}", rows[i]
                )
    if not (lone := {i: cell for i, cell in lone.items() if not cell.isidentifier()}):
        return
    in_sets = {name for found in cells if len(found) > 1 for name in found}
    most_words = max((name.count(" ") for name in in_sets), default=0)
    unseen = [joint for joint in " .+&" if not any(joint in name for name in in_sets)]
    doubtful = []
    for i, cell in lone.items():
        pieces = _split(_ANY_JOINT, cell)
        if cell in in_sets or not in_sets:
            continue
        is_joined = (_JOINED.search(cell) and not most_words) or any(
            len(parts := cell.split(joint)) > 1 and all(map(_TAG.fullmatch, parts)) for joint in unseen
        )
        if is_joined or (len(pieces) > 1 and in_sets.issuperset(pieces) and not _DECIMAL.fullmatch(cell)):
            raise _one_or_several(table, rows[i], cell)
        if is_bare and " " in cell and not most_words and i in (0, len(rows) - 1):
            advice = "If it is a title, begin it with # and a space; if it is a name, put it in braces."
            raise table.error(f"Is {shown(cell)} a title or a name? {advice}", rows[i])
        is_long = cell.count(" ") > (most_words + (i > 0) or 1) or (i == 0 and " " in cell)
        if re.search(r"[&+,;]", cell) or (is_bare and is_long):
            doubtful.append(i)
    if doubtful:
        message = f"Taken as one name each, and so as sets of one: {listed(lone[i] for i in doubtful)}."
        notify(message, table.file, rows[doubtful[0]].line)


def _check_names(table: Table, rows: Sequence[Row], cells: Members, braced: set[int], one_name_each: bool) -> None:
    free = [(row, found) for row, found in zip(rows, cells, strict=True) if row.line not in braced]
    lines = {name: row for row, found in reversed(free) for name in found}
    numbers = {name for name in lines if name.isdigit() or _DECIMAL.fullmatch(name)}
    among_words = len(numbers) < len(lines) and not one_name_each
    for name in reversed(lines):
        if _VALUE.fullmatch(name) or (among_words and name in numbers and not name.isdigit()):
            raise table.error(
                f"{name} is a number, not a name. Give its column a heading, or remove it. {_BRACES}", lines[name]
            )
        if (
            name.count("(") != name.count(")")
            or name.count("[") != name.count("]")
            or name.count("{") != name.count("}")
        ):
            raise table.error(f"A bracket in {shown(name)} is not closed. Write each set as {{a, b}}.", lines[name])
        if not one_name_each and _NO_NAME.fullmatch(name):
            raise table.error(f"{shown(name)} does not look like a name. Leave the cell empty. {_BRACES}", lines[name])
    if among_words and numbers:
        for place, where in ((0, "first"), (-1, "last")):
            if len(free) > 1 and all(len(found) > 1 and found[place] in numbers for _, found in free):
                message = f"The {where} cell of each row is a number. Give the table a header, or remove them."
                raise table.error(f"{message} {_BRACES}", free[0][0])
        first = min(numbers, key=lambda name: lines[name].line)
        notify(f"The number {first} is taken as the name of a component.", table.file, lines[first].line)
