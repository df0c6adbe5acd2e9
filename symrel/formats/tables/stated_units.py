"""The units that a table states outside its headings: in a column of units, a title or a footnote."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from symrel.errors import shown
from symrel.formats.tables.cells import Row, Table
from symrel.formats.tables.headings import RATES, TIMED, heading_key, is_annual, quantity_of
from symrel.formats.tables.units import LONGEST, Unit, parse_unit, plain

_UNIT_HEADING = re.compile(r"(.*?)(?:units?(?:ofmeasure(?:ment)?)?|uom|einheit|unite)|units?of(.*)")
_LIKE_A_UNIT = re.compile(r"^[^a-z]*/\s*[a-z1]\D|\b(per|fits?|fpmh|ppm|hours?|days?|years?)\b|/(h|hr|yr)\b", re.I)
_SUBJECTS = {
    "rate": r"(?<!repair )\brates?\b|λ|lambda|ausfallraten?",
    "mttf": r"\bmt[tb]fs?\b|\bmean life|\blifetimes\b|\blives\b",
    "mttr": r"\bmttrs?\b|\bmdt\b|\b(?:repair|down) ?times?\b",
    "repairrate": r"\brepair rates?\b",
    "times": r"(?<!repair )(?<!down )\b(?:times|durations|time units?)\b|^time\b|\bof time\b",
    "all": r"\b(?:values|units?|figures|numbers|data)\b",
}
_SUBJECT = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _SUBJECTS.items()))
_OPENS_A_UNIT = re.compile(
    r"(?:(?<=\bin )|(?<=[(\[:=])|(?=\b(?:per|fits?|fpmh|failures)\b|[x×] ?1)|(?<=\bare ))\s*(?=\S)"
)
_HINTS_AT_A_SCALE = re.compile(
    r"\b(?:fits?|fpmh|ppm|millions?|billions?|thousands?|per \d+|e-\d+)\b|10 ?\^|[x×] ?1[0e]"
)
_AN_AMOUNT = re.compile(  # of evidence, which is no scale
    r"\b(?:from|on|over|after|about) (?:\w+ )?\d\S* (?:million|billion|thousand)\b"
    r"|(?:10 ?\^ ?\d+|\d\S* (?:million|billion|thousand)) (?:samples|runs|trials|simulations|iterations|histories)\b"
)
_OF_UPKEEP = re.compile(r"inspect|test|interval|period|maint|schedul|servic|check|frequency|shift|every|duty|warrant")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
_OPEN = re.compile(r"(?:\bin |[(\[])$")
_REMARK = re.compile(r"\b(?:all|in|note|nb|given|are|expressed|stated)\b|[\W\d]")
_THE_WORD_FIT = re.compile(r"(?<!in )(?<![(\[])\b[Ff]its?\b|(?i:\b(?:weibull|exponential|best|curve)[ -]fits?\b)")
_PROBABILITIES = re.compile(r"probabilit|reliabilit|availabilit|\b(?:pfd|afr|values|figures|numbers|[pqr])\b")
_IN_PERCENT = re.compile(r"(?:\bin|\bas|[(\[:])\s*(?:%|per ?cent(?:ages?)?)(?!\s*(?:/|per))")


def _is_unit(cell: str) -> bool:
    """Whether it is surely a unit of a value. A lone letter or a number may be a unit of the plant."""
    unit = parse_unit(cell)
    return unit is not None and (unit.percent or bool(unit.time and (len(cell) > 1 or cell in "hH")))


def unit_columns(table: Table, values: Mapping[int, str], taken: Sequence[int]) -> dict[int, int]:
    """For each column of values that has one, the column of its units."""
    headings, general = table.header.cells, []
    found: dict[int, int] = {}
    for column, heading in enumerate(headings):
        if column in values or column in taken:
            continue
        cells = set(filter(None, (row.cell(column) for row in table.rows)))
        named = _UNIT_HEADING.fullmatch(heading_key(heading))
        subject = named and (named[1] or named[2])
        if subject and (quantity_of(subject) or subject in ("repair", *map(heading_key, headings))):
            quantity = "mttr" if subject == "repair" else quantity_of(subject)
            same = [value for value in values if heading_key(headings[value]) == subject]
            found |= dict.fromkeys(same or [value for value in values if values[value] == quantity], column)
        elif (named and any(_is_unit(cell) or _LIKE_A_UNIT.search(cell[:LONGEST]) for cell in cells)) or (
            column - 1 in values and _are_units(cells, bool(named)) and not _OF_UPKEEP.search(heading_key(heading))
        ):
            general.append(column)
    for column in general:
        has_own = len(general) == 1 and len(values) > 1 and re.search(r"[(\[]", table.header.cell(column - 1))
        served = [column - 1] if column - 1 in values and not has_own else []
        if len(general) == 1 and not any(column < value for value in values if served):
            before = heading_key(table.header.cell(column - 1)) if column else ""
            if column - 1 in values or not re.search("interval|time|life|age|period|duration", before):
                served = list(values)  # else they are the units of a column that is not used
        found |= {value: column for value in served if value not in found}
    return found


def _are_units(cells: set[str], is_announced: bool) -> bool:
    """Whether a column next to one of values holds only units. Words such as "daily" tell of tests instead."""
    if is_announced and cells <= set("adsy"):
        return bool(cells)
    return bool(cells) and all(_is_unit(cell) and not re.match(r"\d[^/]*$|.*(?:ly|ual)$", cell) for cell in cells)


def _statements(text: str) -> Iterator[tuple[set[str], Unit]]:
    """The subjects and the unit of each phrase such as ``MTBF and MTTR in years``."""
    start = 0
    for opening in _OPENS_A_UNIT.finditer(text):
        if opening.end() < start:
            continue
        words = list(re.finditer(r"[^\s)\],;]+(?:,\d+)*", re.split(r"[)\];]|[,.] ", text[opening.end() :])[0]))[:6]
        for last in reversed(words):
            written = text[opening.end() : opening.end() + last.end()]
            unit = parse_unit(written)
            if unit and (unit.time or unit.power) and (len(written) > 1 or written == "h"):
                before = re.split(r"[;.] ", text[start : opening.end()])[-1]
                subjects = {str(match.lastgroup) for match in _SUBJECT.finditer(before)}
                is_duration = (
                    not unit.per and written[0].isdigit() and (0 <= unit.power < 3 or not _OPEN.search(before))
                )
                is_alone = not _REMARK.sub("", before) or (unit.per and unit.power) or unit.power < 0
                if not is_duration and (subjects or is_alone):
                    yield (subjects - {"all"}) or {"all"}, unit._replace(text=written)
                start = opening.end() + last.end()
                break


def units_in_titles(table: Table, texts: Sequence[Row], units: Mapping[int, Unit]) -> dict[int, tuple[Unit, Row]]:
    """The units that titles, comments and footnotes give to columns, whose headings state these ``units``."""
    found: dict[int, tuple[Unit, Row]] = {}
    for row in texts:
        for column, unit in (_units_above(table, row, units) or _units_in_text(table, row, units)).items():
            own = units[column]
            is_scale = not own.power and not unit.time  # as "x 1e-6" above a rate in 1/h
            if is_scale:
                unit = own._replace(power=unit.power, percent=own.percent or unit.percent, text=unit.text)
            elif own.is_stated() and (not unit.power or unit.size in [other.size for other in units.values()]):
                continue  # the heading's own unit holds
            earlier = own if own.is_stated() and not is_scale else found.setdefault(column, (unit, row))[0]
            if earlier.size != unit.size:
                message = f"The table states both {shown(earlier.text)} and {shown(unit.text)} as the unit of"
                raise table.error(f"{message} {shown(table.header.cell(column))}. Keep one.", row)
    return found


def ends_in_a_unit(row: Row) -> bool:
    """Whether a row is a subheading such as ``Mechanical parts (per year)``."""
    found = _BRACKETED.findall(" ".join(row.cells)[:LONGEST])
    return bool(found) and _is_unit(found[-1]) and not re.match(r"\d+ \w", found[-1])


def _units_in_text(table: Table, row: Row, units: Mapping[int, Unit]) -> dict[int, Unit]:
    written = " ".join(filter(None, row.cells))[:LONGEST]
    text = plain(_THE_WORD_FIT.sub("", written))
    quantities = {column: str(quantity_of(table.header.cell(column))) for column in units}
    stated = list(_statements(text))
    found = {i: unit for subjects, unit in stated for i in units if _concerns(subjects, unit, quantities[i])}
    fractions = [i for i in units if quantities[i] not in TIMED or is_annual(table.header.cell(i))]
    is_of_fractions = _PROBABILITIES.search(text) or len(text) < 15
    if is_of_fractions and _IN_PERCENT.search(text):
        found |= dict.fromkeys(fractions, Unit(percent=True, text="%"))
    if _HINTS_AT_A_SCALE.search(_AN_AMOUNT.sub("", text)):
        is_timed = any(quantities[i] in TIMED and not units[i].is_stated() for i in units)
        is_scaled = (
            fractions and is_of_fractions and re.search(r"ppm|per million(?! h)|(?:[x×]|\bin|units of) ?1[0e]", text)
        )
        if (is_timed and not stated) or (is_scaled and not found):
            message = f"{shown(written)} seems to state a unit, which is not understood."
            raise table.error(f"{message} Write the unit in the heading of its column, or remove this row.", row)
    return found


def _units_above(table: Table, row: Row, values: Mapping[int, Unit]) -> dict[int, Unit]:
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
