"""The table of a model's own data, with each value in the terms in which it was given."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import sympy

from symrel.algebra import PeriodicTest, Sentence, glm, name_text, t, to_sympy, written_out
from symrel.errors import ModelError
from symrel.lifetimes.repair import own_unit
from symrel.reports.blocks import Block
from symrel.reports.contents.outline import abridged, cell, is_readable, label_of, say

MOST_LISTED = 60
_FORMULA = "failure probability by time t"
_COLUMNS = ("probability", "failure rate", "repair rate", "test interval", "first test", "dormancy factor", _FORMULA)


def periodic_tests(value: Any) -> list[PeriodicTest]:
    functions = value.atoms(sympy.Function) if isinstance(value, sympy.Expr) else ()
    return [
        PeriodicTest.of(own.args[:-1]) if len(own.args) > 4 else _instant(*own.args[:3])
        for own in functions
        if type(own).__name__ == "periodic_test"
    ]


def _instant(rate: Any, interval: Any, first: Any) -> PeriodicTest:
    return PeriodicTest.of([rate, None, interval, first])


def data_of(value: Any) -> dict[str, Any]:
    """A component's parameters, by the heading of their column."""
    value = to_sympy(value)
    if not value.has(t):
        return {"probability": value}
    if type(value).__name__ == "periodic_test":
        (test,) = periodic_tests(value)
        own = {"failure rate": test.rate, "test interval": test.interval, "first test": test.first or None}
        return own | ({} if test.repair is None else {"repair rate": test.repair})
    with suppress(ModelError):
        rate, repair, at_start = own_unit(value, "")
        found = {"failure rate": rate, "repair rate": repair, "probability": at_start}
        return {key: own for key, own in found.items() if own != 0 or key == "failure rate"}
    return {_FORMULA: written_out(value)}


def long_run(value: Any) -> Any:
    """A value in which each repaired component has reached its steady state."""
    value = to_sympy(value)
    return value.xreplace({own: own.args[1] / (own.args[1] + own.args[2]) for own in value.atoms(glm)})


def _cell(value: Any) -> Any:
    if not isinstance(value, sympy.Expr):
        return "" if value is None else cell(value)
    if isinstance(value, sympy.Piecewise) and len(value.args) == 2 and value.args[0] == (0, t <= 0):
        value = value.args[1].expr
    is_shown = value.is_number or (is_readable(value) and not periodic_tests(value) and not value.has(sympy.Piecewise))
    return cell(value) if is_shown else "as in the model"


def data_table(
    noun: str,
    data: Mapping[Hashable, Mapping[str, Any]],
    labels: Mapping[Any, str],
    total: int,
    lead: str = "The table gives the data of the first of them.",
) -> Iterator[Block]:
    """``data`` holds the columns of the components that are listed."""
    columns: Sequence[str] = list(dict.fromkeys([*_COLUMNS, *(key for own in data.values() for key in own)]))
    rows = [
        [name_text(name), label_of(labels, name), *(_cell(own.get(key)) for key in columns)]
        for name, own in data.items()
    ]
    is_timed = any(own.keys() - {"probability"} for own in data.values())
    fixed = "probability" if noun == "basic event" else "failure probability"
    renamed = {"probability": fixed, _FORMULA: say("failure probability at time $t$")}
    table = abridged([noun, "description", *(renamed.get(key, key) for key in columns)], rows, total, MOST_LISTED)
    if len(table.header) > 1:
        yield say("The {}s have these data.", noun) if len(data) == total else Sentence((lead,))
        yield table
    if any("failure rate" in own for own in data.values()):
        yield say("The rates are constant. Rates and times are in the unit of time that the model uses.")
    if is_timed and any("probability" in own for own in data.values()):
        yield say("An entry under {} is the probability of having failed from the start.", f"“{fixed}”")
