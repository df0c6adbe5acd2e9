"""From the quantities of a component, such as an MTBF and an MTTR, to its failure probability."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from symrel.algebra import parse_number, require_sign, t, to_sympy
from symrel.errors import ModelError, shown, warn
from symrel.formats import operations
from symrel.formats.notices import FormatNotice
from symrel.formats.tables.headings import QUANTITY_OF, RATES, TIMED, WORDS, heading_key, is_annual, unit_of_heading
from symrel.formats.tables.units import HOURS, split_unit


def failure_of(values: Mapping[str, Fraction], name: Hashable) -> Any:
    """The failure probability that all the given quantities agree on; None if there are none."""
    if "mttr" in values or "repairrate" in values:
        return _repaired(values, name)
    try:
        found = {operations.failure(quantity, to_sympy(value), "") for quantity, value in values.items()}
    except ModelError:  # only now is it worth naming the component
        found = {operations.failure(q, to_sympy(v), f"The {WORDS[q]} of {shown(name)}") for q, v in values.items()}
    if len(found) > 1:
        raise ModelError(
            f"{shown(name)} has both a {' and a '.join(map(WORDS.__getitem__, values))}.", advice="Give one."
        )
    return found.pop() if found else None


def _repaired(values: Mapping[str, Fraction], name: Hashable) -> Any:
    """The unavailability of a component that starts new. A fixed probability has no use for a time to repair."""
    rest = {quantity: value for quantity, value in values.items() if quantity not in TIMED[2:]}
    plain = failure_of(rest, name)
    if values.get("mttr") == 0:
        warn("A time to repair of 0 is taken to mean that none is known, and is left out.", FormatNotice)
        return failure_of({quantity: value for quantity, value in values.items() if quantity != "mttr"}, name)
    for quantity in values.keys() - rest.keys():
        require_sign(to_sympy(values[quantity]), f"The {WORDS[quantity]} of {shown(name)}", quantity == "mttr")
    repairs = {1 / value if q == "mttr" else value for q, value in values.items() if q not in rest}
    if len(repairs) > 1:
        raise ModelError(f"{shown(name)} has both a mean time to repair and a repair rate.", advice="Give one.")
    if not rest.keys() & TIMED:
        warn("A time to repair is left out where a component has no failure rate or MTTF.", FormatNotice)
        return plain
    rate = rest["rate"] if "rate" in rest else 1 / rest["mttf"]
    return operations.apply("glm", to_sympy(0), to_sympy(rate), to_sympy(repairs.pop()), t)


@dataclass
class Attributes:
    """Reads the values in a graph's attributes one by one.

    Once two units of time have been met, ``in_hours`` is set, and the values before that must be read again.
    """

    times: dict[str, str] = field(default_factory=dict)  # each unit of time, and an attribute that has it
    converted: set[str] = field(default_factory=set)
    in_hours: bool = False

    def value(self, attribute: str, written: str, what: str) -> Fraction:
        quantity, unit = QUANTITY_OF[heading_key(attribute)], unit_of_heading(attribute)
        number, own = split_unit(written) if quantity in TIMED else (written, None)
        if own and not own.fits(quantity in RATES):
            raise ModelError(f"{what} cannot be {shown(written)}: that is the unit of a rate.")
        unit = own or unit._replace(percent=unit.percent and "%" not in written)
        is_scaled = bool(unit.power or is_annual(attribute))
        met = {*self.times, "hour" if is_scaled else unit.time}
        if unit.time in HOURS and len(met) > 1 and all(own in HOURS for own in met):
            self.in_hours, self.times = True, {"hour": attribute}
        to_hours = unit.time in HOURS and (is_scaled or (self.in_hours and unit.time != "hour"))
        if to_hours and attribute not in self.converted:
            self.converted.add(attribute)
            warn(f"{shown(attribute)} is converted to hours, so give times in hours.", FormatNotice)
        time = "hour" if to_hours else unit.time
        if time and self.times.setdefault(time, attribute) and len(self.times) > 1:
            first, other = next(iter(self.times.items()))
            message = f"{shown(other)} is in {first}s and {shown(attribute)} in {time}s."
            raise ModelError(message, advice="Use one unit of time.")
        return parse_number(number, what) * unit.factor(quantity in RATES, to_hours)
