"""The columns of values in a table: their units, and which of them gives a row's failure probability."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from symrel.errors import FormatError, ModelError, caused_by, listed, shown
from symrel.formats.notices import notify
from symrel.formats.tables.cells import CHOOSING, Row, Table
from symrel.formats.tables.headings import (
    DANGEROUS_UNDETECTED,
    DOWN_TIMES,
    RATES,
    TIMED,
    TIMES_TO_FAILURE,
    WORDS,
    Chosen,
    heading_key,
    is_annual,
    quantity_of,
    unit_of_heading,
)
from symrel.formats.tables.stated_units import ends_in_a_unit, unit_columns, units_in_titles
from symrel.formats.tables.units import HOURS, Unit, parse_unit, split_unit
from symrel.formats.tables.values import failure_of

# Of two columns that agree, the earlier of these is used, unless it is the one that was rounded.
_PREFERRED = ("mttf", "rate", "failure", "reliability", "mttr", "repairrate")
_BLANK = re.compile(r"[-–—]*|n\.?/?a\.?", re.IGNORECASE)
_FREE_TEXT = re.compile(r"notes?|comments?|remarks?|description|bemerkung(?:en)?")
_SLACK = Fraction(1, 1000)  # a year may have been taken as 8766 hours


class _Value(NamedTuple):
    quantity: str
    value: Fraction
    rounding: Fraction  # the most by which rounding to the digits written can have changed it
    column: int

    def as_quantity(self, quantity: str) -> Fraction | None:
        if quantity == self.quantity:
            return self.value
        return 1 - self.value if quantity not in TIMED else 1 / self.value if self.value else None

    def is_rounded_from(self, other: _Value) -> bool:
        exact = other.as_quantity(self.quantity)
        slack = abs(self.value) * _SLACK if self.quantity in TIMED else Fraction(1, 10**15)
        return exact is not None and abs(exact - self.value) <= max(self.rounding, slack)


class ValueColumns:
    """Reads the rows of a table below its header, and then tells what was converted and what was not used.

    ``ignored`` are columns that hold no values, whatever their headings say. ``texts`` are rows besides the titles
    and comments that may state a unit.
    """

    def __init__(self, table: Table, ignored: Collection[int] = (), texts: Sequence[Row] = ()) -> None:
        headings = table.header.cells
        found = {i: q for i, heading in enumerate(headings) if i not in ignored and (q := quantity_of(heading))}
        if chosen := {i: quantity for i, quantity in found.items() if isinstance(headings[i], Chosen)}:
            found = chosen
        found = {i: quantity for i, quantity in found.items() if any(_text(row, i) for row in table.rows)}
        found = {i: quantity for i, quantity in found.items() if not _is_outranked(table, i, found)}
        self.quantities = dict(sorted(found.items(), key=lambda item: _PREFERRED.index(item[1])))
        self.table = replace(table, columns={**table.columns, **{f"value {i}": i for i in found}})
        self.unit_columns = unit_columns(table, found, [*table.columns.values(), *ignored])
        try:
            self.units = {i: unit_of_heading(headings[i]) for i in found}
        except ModelError as error:
            raise caused_by(error, table.error(str(error), table.header)) from None
        untold = {i: unit for i, unit in self.units.items() if i not in self.unit_columns}
        self.titled = units_in_titles(table, [*table.titles, *table.comments[:100], *texts], untold)
        self.subheadings = [] if all(map(Unit.is_stated, untold.values())) else list(filter(ends_in_a_unit, texts))
        self.units |= {i: unit for i, (unit, _) in self.titled.items()}
        self.read = [*self.quantities, *dict.fromkeys(self.unit_columns.values())]
        self.before_remarks = [
            i for i in found if table.delimiter == "," and _FREE_TEXT.fullmatch(heading_key(table.header.cell(i + 1)))
        ]
        self.stated = self._stated()
        self.to_hours = table.in_hours or self.needs_hours()
        self.used: set[int] = set()
        self.redundant: dict[int, int] = {}  # a column that was passed over, and the one used in its place
        self.bare_annual = ""
        self.unitless: set[int] = set()
        self.failures: dict[tuple[str, ...], Any] = {}  # many rows share their values

    def _stated(self) -> dict[int, list[Unit]]:
        """The different units of each column of times or rates."""
        found: dict[int, list[Unit]] = {}
        for column in (column for column, quantity in self.quantities.items() if quantity in TIMED):
            units: dict[Any, Unit] = {}
            beside = self.unit_columns.get(column)
            for row in {(row.cell(column), row.cell(beside)): row for row in self.table.rows}.values():
                try:
                    if re.search(r"\d", _text(row, column)) and (unit := self._split(row, column)[1]).is_stated():
                        units.setdefault(unit.size, unit)
                except FormatError:  # it is raised if the row is used
                    continue
            found[column] = list(units.values())
        return found

    def require_units_outside(self, rows: Sequence[Row]) -> None:
        """A unit that is stated among these rows may hold only for those below it."""
        for row in [*(row for _, row in self.titled.values()), *self.subheadings]:
            if rows and rows[0].line < row.line < rows[-1].line:
                raise self.table.error("This row states a unit for a part of the table. Add a column of units.", row)

    def times(self) -> set[str]:
        return {unit.time for units in self.stated.values() for unit in units if unit.time}

    def needs_hours(self) -> bool:
        scaled = any(unit.power and unit.time in HOURS for units in self.stated.values() for unit in units)
        times = self.times() | {time for i in self.stated if (time := self.units[i].time)}  # cells may overrule these
        return scaled or len(times) > 1 or any(is_annual(self.table.header.cell(i)) for i in self.stated)

    def _split(self, row: Row, column: int) -> tuple[str, Unit]:
        """The number in a cell, and its unit: that of the cell, its column of units, its heading or a title."""
        table, quantity, text = self.table, self.quantities[column], row.cell(column)
        heading, unit = table.header.cell(column), self.units[column]
        number, own = split_unit(text)
        if own and quantity not in TIMED and own.time != "cycle":
            number, own = text, None
        written = row.cell(self.unit_columns.get(column))
        shared = list(self.unit_columns.values()).count(self.unit_columns.get(column, -1)) > 1
        if written and (beside := parse_unit(written)) is None and (quantity in TIMED or "ppm" in written.lower()):
            raise table.error(f"{shown(written)} is an unknown unit. Write one such as h, years, 1/h or FIT.", row)
        if written and beside and beside.is_stated():
            if quantity not in TIMED:
                if not shared and (beside.power or (beside.time in HOURS and written[-2:] != "/d")):
                    raise table.error(f"A {WORDS[quantity]} cannot have the unit {shown(written)}.", row)
                unit = unit._replace(percent=unit.percent or (beside.percent and not beside.time))
            elif shared and (unit.is_stated() or not self._is_meant_for(beside, row, column)):
                pass
            elif (other := own or unit).time and other.size[:2] != beside.size[:2]:
                message = f"{shown(text if own else heading)} and {shown(written)} state different units."
                raise table.error(message, row)
            elif not unit.time:
                unit = beside._replace(power=beside.power or unit.power, percent=beside.percent or unit.percent)
        unit = own if own and quantity in TIMED else unit
        if quantity in TIMED and not unit.fits(quantity in RATES):
            raise table.error(f"A {WORDS[quantity]} cannot have the unit {shown(unit.text)}.", row)
        return number, unit._replace(percent=False) if number.endswith("%") else unit

    def _is_meant_for(self, unit: Unit, row: Row, column: int) -> bool:
        """One column of units may serve several columns: FIT is then not the unit of the MTTR."""
        quantity = self.quantities[column]
        if unit.per:
            has_rate = any(q == "rate" and _text(row, i) for i, q in self.quantities.items())
            return not has_rate or quantity == "rate" or (quantity == "repairrate" and not unit.power)
        return quantity not in RATES or not unit.power

    def _value(self, row: Row, column: int, name: Hashable) -> _Value:
        table, quantity = self.table, self.quantities[column]
        what, (text, unit) = f"The {WORDS[quantity]} of {shown(name)}", self._split(row, column)
        number, heading = table.written_number(text, row, column, what), table.header.cell(column)
        if quantity in TIMED:
            self._check_time(row, column, unit, what)
        if is_annual(heading) and number >= 1 and not unit.percent and "%" not in text:
            raise table.error(f"{what}, {text}, may be a percentage. Write % in the cell or in the heading.", row)
        if is_annual(heading) and not unit.percent and "%" not in text:
            self.bare_annual = (
                self.bare_annual or f"{shown(heading)} has no % sign, so {text} is {text} failures a year."
            )
        factor = unit.factor(quantity in RATES, self.to_hours)
        return _Value(quantity, number * factor, _rounding(text, number) * factor, column)

    def _check_whole(self, row: Row, column: int, name: Hashable) -> None:
        """A comma within a number, as in 0,95 or 50,000, pushes the rest of it into the remarks beside it."""
        first, rest, heading = row.cell(column), row.cell(column + 1), self.table.header.cell(column + 1)
        if re.fullmatch(r"0,\d+|\d{1,3},\d{3}|\d,\d+[eE][-+]?\d+", f"{first},{rest}"):
            message = f"{shown(name)} has {first} as its value and {rest} under {shown(heading)}."
            raise self.table.error(f"{message} If {first},{rest} is one number, write it without a comma.", row)

    def _check_time(self, row: Row, column: int, unit: Unit, what: str) -> None:
        times = self.times()
        if self.to_hours and unit.time == "cycle":
            message = f"{what} is counted in demands or cycles, and other values in time. Give a failure probability."
            raise self.table.error(message, row)
        if self.to_hours and unit.time == "day" and re.search(r"/\s*d\b", unit.text, re.IGNORECASE):
            raise self.table.error(f"{shown(unit.text)} may mean per day or per demand. Write it out.", row)
        if not unit.time and (times or self.to_hours):
            others = [other.text for other in self.stated[column] if other.size != ("hour", 0, False)]
            if others or (self.to_hours and len(times) > 1):
                texts = others or [other.text for units in self.stated.values() for other in units]
                raise self.table.error(f"{what} has no unit, while others have {listed(texts)}. Give it one.", row)
            self.unitless.add(column)

    def failure(self, row: Row, name: Hashable) -> Any:
        """The failure probability that a row gives, or None."""
        for column in self.before_remarks:
            self._check_whole(row, column, name)
        written = tuple(map(row.cell, self.read))
        if written not in self.failures:
            values = [self._value(row, column, name) for column in self.quantities if _text(row, column)]
            rates, fixed, repairs = (
                self._one_of([value for value in values if value.quantity in _PREFERRED[i : i + 2]], row, name)
                for i in (0, 2, 4)
            )
            if rates and fixed:
                self._check_follows(rates[0], fixed.pop(), row, name)
            kept = [*rates, *fixed, *repairs]
            self.used.update(value.column for value in kept)
            try:
                self.failures[written] = failure_of({value.quantity: value.value for value in kept}, name)
            except ModelError as error:
                raise caused_by(error, self.table.error(str(error), row)) from None
        return self.failures[written]

    def _one_of(self, values: list[_Value], row: Row, name: Hashable) -> list[_Value]:
        """Of values that should say the same, the one from which the others were rounded."""
        for source in values:
            if all(other is source or other.is_rounded_from(source) for other in values):
                self.redundant |= {other.column: source.column for other in values if other is not source}
                return [source]
        if values:
            raise self._conflict(values, row, name, " They disagree.")
        return []

    def _check_follows(self, timed: _Value, fixed: _Value, row: Row, name: Hashable) -> None:
        """An availability or a mission's reliability follows from a rate. A failure on demand would add to it."""
        key = heading_key(self.table.header.cell(fixed.column))
        if not timed.value or (fixed.quantity == "failure" and not key.startswith(("un", "pfdavg", "forced"))):
            raise self._conflict([timed, fixed], row, name, "")
        self.redundant[fixed.column] = timed.column

    def _conflict(self, values: Sequence[_Value], row: Row, name: Hashable, remark: str) -> FormatError:
        words = list(dict.fromkeys(WORDS[value.quantity] for value in sorted(values, key=lambda value: value.column)))
        both = f"both a {' and a '.join(words)}" if words[1:] else f"more than one {words[0]}"
        headings = listed(self.table.header.cell(value.column) for value in values)
        message = f"{shown(name)} has {both}, under {headings}.{remark}"
        return FormatError(message, self.table.file, row.line, advice=f"Give one, or choose with {CHOOSING}.")

    def notify(self, also_used: Collection[int | None]) -> None:
        """Account for the units and for every column."""
        table, heading = self.table, self.table.header.cell

        def note(message: str) -> None:
            notify(message, table.file, table.header.line)

        changed = {
            column: [unit for unit in units if unit.power or (self.to_hours and unit.time not in ("hour", None))]
            for column, units in self.stated.items()
            if column in self.used
        }
        described = [
            _described(heading(i), units, self.quantities[i] in RATES) for i, units in changed.items() if units
        ]
        if described and self.to_hours:
            years = any(unit.time in ("year", "month") for units in changed.values() for unit in units)
            note(f"Converted to hours: {'; '.join(described)}. {'A year is 8760 h. ' * years}Give times in hours.")
        elif described:
            note(f"Scaled: {'; '.join(described)}.")
        if self.bare_annual:
            note(self.bare_annual)
        for column, (unit, row) in self.titled.items():
            if column in self.used and (unit.percent or changed.get(column)):
                notify(f"This gives {shown(heading(column))} the unit {shown(unit.text)}.", table.file, row.line)
        if unitless := sorted(self.unitless & self.used):
            time = "hour" if self.to_hours else self.times().pop()
            note(f"Values without a unit under {listed(map(heading, unitless))} are taken in {time}s.")
        for other, source in self.redundant.items():
            note(
                f"Where both are given, {shown(heading(source))} is used and not {shown(heading(other))}. "
                f"To choose, use {CHOOSING}."
            )
        if partial := [heading(i) for i in self.used if heading_key(heading(i)) in DANGEROUS_UNDETECTED]:
            note(f"{shown(partial[0])} is taken as the failure rate.")
        table.notify_of_columns_besides({*self.read, *also_used})


def need_hours(tables: Sequence[ValueColumns]) -> bool:
    """Whether tables that go together are converted to hours: one must be, or they differ in their unit."""
    return any(values.to_hours for values in tables) or len({time for values in tables for time in values.times()}) > 1


def _described(heading: str, units: Sequence[Unit], is_rate: bool) -> str:
    def words(unit: Unit) -> str:
        scale = f"10^{abs(unit.power)} " * bool(unit.power)
        return f"{'per' if is_rate else 'in'} {scale}{unit.time or 'time unit'}{'s' * (bool(scale) or not is_rate)}"

    return f"{shown(heading)}, given {' or '.join(dict.fromkeys(map(words, units)))}"


def _text(row: Row, column: int) -> str:
    text = row.cell(column)
    return text if text[:1].isdigit() or not _BLANK.fullmatch(text) else ""


def _rounding(text: str, number: Fraction) -> Fraction:
    """Half a unit in the last place. The zeros that end an integer may stand for any digits."""
    match = re.fullmatch(r"[-+]?([\d., '’]{1,40})(?:[eE]([-+]?\d{1,3}))?\s?(%?)", text)
    if not match:
        return Fraction(0)
    if not (digits := int(re.sub(r"\D", "", match[1]) or 0)):
        decimals = re.search(r"[.,](0+)$", match[1])
        return Fraction(1, 2 * 10 ** len(decimals[1])) if decimals and not match[2] else Fraction(0)
    step = abs(number) / digits
    while step >= 1 and digits % 10 == 0 and digits >= 100 and not match[2]:
        step, digits = step * 10, digits // 10
    return step / 2


def _is_outranked(table: Table, column: int, quantities: dict[int, str]) -> bool:
    """MDT and MTTF come before MTTR and MTBF, and any rate or life before λDU and AFR: the definitions differ."""

    def rank(i: int) -> int:
        key = heading_key(table.header.cell(i))
        return (key in (*DOWN_TIMES, *TIMES_TO_FAILURE)) - (
            key in DANGEROUS_UNDETECTED or is_annual(table.header.cell(i))
        )

    return any(
        (quantity == quantities[column] or (rank(column) < 0 and quantity == "mttf"))
        and rank(other) > rank(column)
        and all(_text(row, other) for row in table.rows if _text(row, column))
        for other, quantity in quantities.items()
    )
