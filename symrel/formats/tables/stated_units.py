"""The units that a table states outside its headings: in a column of units, a title or a footnote."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from symrel.errors import shown
from symrel.formats.tables.cells import Row, Table
from symrel.formats.tables.headings import RATES, TIMED, heading_key, meant, quantity_of
from symrel.formats.tables.units import LONGEST, Unit, parse_unit, plain

_UNIT_HEADING = re.compile(r"(.*?)(?:units?(?:ofmeasure(?:ment)?)?|uom|einheit|unite)|units?of(.*)")
_SUBJECTS = {
    "rate": r"(?<!repair )\brates?\b|λ|lambda|ausfallraten?",
    "mttf": r"\bmt[tb]fs?\b|\blife(?:times?)?\b|\blives\b",
    "mttr": r"\bmttrs?\b|\bmdt\b|\b(?:repair|down) ?times?\b",
    "repairrate": r"\brepair rates?\b",
    "times": r"(?<!mission )(?<!repair )(?<!down )\b(?:times?|durations?)\b",
    "all": r"\b(?:values|units?|figures|numbers|data)\b",
}
_SUBJECT = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _SUBJECTS.items()))
_OPENS_A_UNIT = re.compile(
    r"(?:(?<=\bin )|(?<=[(\[:=])|(?=\b(?:per|fits?|fpmh|failures)\b|[x×] ?1)|(?<=\bare ))\s*(?=\S)"
)
_HINTS_AT_A_SCALE = re.compile(
    r"\b(?:fits?\b(?! (?:to|for|of)\b)|fpmh|ppm|millions?|billions?|thousands?)\b|10 ?\^|\be-\d"
)


def _is_unit(cell: str) -> bool:
    """Whether it is surely a unit of a value. A lone letter or a number may be a unit of the plant."""
    unit = parse_unit(cell)
    return unit is not None and (unit.percent or bool(unit.time and (len(cell) > 1 or cell in "hH")))


def unit_columns(table: Table, values: Mapping[int, str], taken: Sequence[int]) -> dict[int, int]:
    """For each column of values that has one, the column of its units."""
    headings, found, general = table.header.cells, {}, []
    for column, heading in enumerate(headings):
        if column in values or column in taken:
            continue
        cells = set(filter(None, (row.cell(column) for row in table.rows)))
        named = _UNIT_HEADING.fullmatch(heading_key(heading))
        subject = named and (named[1] or named[2])
        if subject and subject not in ("time", "failure", "fr", "value"):
            quantity = "mttr" if subject == "repair" else quantity_of(subject)
            same = [value for value in values if heading_key(headings[value]) == subject]
            found |= dict.fromkeys(same or [value for value in values if values[value] == quantity], column)
        elif (
            subject or (named and any(map(_is_unit, cells))) or (named and column - 1 in values and _are_letters(cells))
        ):
            general.append(column)
        elif column - 1 in values and cells and all(_is_unit(cell) and not cell[0].isdigit() for cell in cells):
            general.append(column)
    for column in general:
        served = [column - 1] if column - 1 in values else []
        if len(general) == 1 and not any(column < value for value in values if served):
            before = heading_key(table.header.cell(column - 1)) if column else ""
            if served or not re.search("interval|time|life|age|period|duration", before):
                served = list(values)  # else they are the units of a column that is not used
        found |= {value: column for value in served if value not in found}
    return found


def _are_letters(cells: set[str]) -> bool:
    return bool(cells) and cells <= set("adsy")


def _statements(text: str) -> Iterator[tuple[set[str], Unit]]:
    """The subjects and the unit of each phrase such as ``MTBF and MTTR in years``."""
    text, start = plain(text), 0
    for opening in _OPENS_A_UNIT.finditer(text):
        if opening.end() < start:
            continue
        words = list(re.finditer(r"[^\s)\],;]+(?:,\d+)*", re.split(r"[)\];]|[,.] ", text[opening.end() :])[0]))[:6]
        for last in reversed(words):
            written = text[opening.end() : opening.end() + last.end()]
            unit = parse_unit(written)
            if unit and (unit.time or unit.power) and (len(written) > 1 or written == "h"):
                before = re.split(r"[;.] ", text[start : opening.end()])[-1]
                is_duration = not unit.per and written[0].isdigit() and not re.search(r"\bin $|[(\[]$", before)
                subjects = {str(match.lastgroup) for match in _SUBJECT.finditer(before)}
                if not is_duration and (subjects or unit.per or re.search(r"(?:\bin |[(\[])$", before)):
                    yield (subjects - {"all"}) or {"all"}, unit._replace(text=written)
                start = opening.end() + last.end()
                break


def units_in_titles(table: Table, texts: Sequence[Row], values: Mapping[int, str]) -> dict[int, tuple[Unit, Row]]:
    """For each of these columns, the unit that a title, a comment or a footnote gives it."""
    found: dict[int, tuple[Unit, Row]] = {}
    for row in texts:
        text = " ".join(filter(None, row.cells))[:LONGEST]
        above = _units_above(table, row, values)
        stated = [] if above else list(_statements(text))
        if not above and not stated and _HINTS_AT_A_SCALE.search(plain(text)) and set(values.values()) & set(TIMED):
            example = meant(table.header.cell(next(iter(values))))
            message = f"{shown(text)} seems to state a unit, which is not understood. Write it in the heading"
            raise table.error(f"{message} {shown(example)}.", row)
        for subjects, unit in stated:
            above |= {column: unit for column, quantity in values.items() if _concerns(subjects, unit, quantity)}
        for column, unit in above.items():
            earlier, _ = found.setdefault(column, (unit, row))
            if earlier.size != unit.size:
                message = f"The table states both {shown(earlier.text)} and {shown(unit.text)} as the unit of"
                raise table.error(f"{message} {shown(table.header.cell(column))}. Add a column of units.", row)
    return found


def _units_above(table: Table, row: Row, values: Mapping[int, str]) -> dict[int, Unit]:
    """The units in a row that has each one right above its column's heading."""
    if row.line > table.header.line or len(row.cells) < 2 or row.cell(0):
        return {}
    cells = {column: row.cell(column) for column in values if _is_unit(row.cell(column))}
    return {column: unit for column, cell in cells.items() if (unit := parse_unit(cell))}


def _concerns(subjects: set[str], unit: Unit, quantity: str) -> bool:
    if quantity not in TIMED:
        return False
    if quantity in subjects:
        return unit.fits(quantity in RATES)
    if "times" in subjects:
        return not unit.per and not (quantity in RATES and unit.power)
    is_for_rates = unit.per or unit.power < 0
    return "all" in subjects and (quantity == "rate" if is_for_rates else quantity not in RATES or not unit.power)
