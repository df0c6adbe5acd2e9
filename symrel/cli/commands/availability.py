"""``symrel availability``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import sympy
import typer

import symrel as sr
from symrel.algebra import Domain, Table, has_symbols, math, parse_number, require_sign, text, to_sympy
from symrel.cli.options import Digits, Form, Full, Model, Plot, Rate, Source
from symrel.cli.output import Page, json_number, number_cell, save_plot
from symrel.cli.runner import Answer, Equation, Only, Section, array_of, displayed, run, selected
from symrel.cli.values import by_component, parameter, refuse, times_in

_MEASURES = {
    "availability": ("Availability", "A"),
    "unavailability": ("Unavailability", "U"),
    "failure_frequency": ("Failure freq.", "w"),
    "mean_up_time": ("Mean up time", r"\mathrm{MUT}"),
    "mean_down_time": ("Mean down time", r"\mathrm{MDT}"),
    "mtbf": ("MTBF", r"\mathrm{MTBF}"),
    "mttf": ("MTTF", r"\mathrm{MTTF}"),
}
_OVER_TIME = ("availability", "unavailability", "mean_availability", "expected_failures")
_DIGITS = 6


def rates_given(system: sr.System, option: str, settings: Sequence[str] | None, default: str | None) -> Any:
    written = by_component(system, option, settings) if settings else default
    if isinstance(written, dict):
        return {name: parameter(value, "A rate") for name, value in written.items()}
    return written and parameter(written, "A rate")


def availability(
    model: Model,
    source: Source,
    form: Form,
    rate: Rate = None,
    repair: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help="Like --rate, but for repair rates.")
    ] = None,
    crews: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="The number of shared repair crews. Default: one per component."),
    ] = None,
    policy: Annotated[
        str | None, typer.Option(metavar="NAME", help="How crews are shared: first-come, priority or pre-emptive.")
    ] = None,
    rests: Annotated[
        bool, typer.Option("--rests-while-down", help="No component fails while the system is down.")
    ] = False,
    time: Annotated[list[str] | None, typer.Option(metavar="T...", help="Also give values at these times.")] = None,
    only: Only = None,
    digits: Digits = None,
    plot: Plot = None,
    full: Full = False,
) -> None:
    """Print the long-run availability, failure frequency and mean times of a system with repair.

    The sections are availability, unavailability, failure-frequency, mean-up-time, mean-down-time, mtbf, mttf
    and values.
    """
    if crews is None:
        refuse({"policy": policy}, "needs --crews")
    times = {
        written: require_sign(to_sympy(parse_number(written, "The time")), "The time") for written in times_in(time)
    }
    system = source.system(model, uses_values=not (rate and repair))
    repaired = system.with_repair(
        rates_given(system, "--rate", rate, None if system._failures else "lambda"),
        rates_given(system, "--repair", repair, None if system._failures else "mu"),
        crews,
        policy or "first-come",
        not rests,
    )
    if not repaired.parameters:  # the command prints decimals, and floats are fast at any size
        repaired._domain = Domain.of([0.0])
    report = _Report(repaired, digits, Page(full))
    sections = [
        Section(key, label, (key,), partial(report.measure, key), ("digits",), required=key == "availability")
        for key, (label, _) in _MEASURES.items()
    ]
    values = partial(report.values, times)
    sections.append(Section("values", "Values", ("values",), values, ("digits",), bool(times), bool(times), True))
    chosen = selected(sections, only, digits=digits)
    if not times and chosen[-1].name == "values":
        raise typer.BadParameter("The section values needs a time, as in --time 1000.", param_hint="--only")
    save_plot(lambda plots, ax: plots.availability(repaired, ax=ax), plot)
    run(chosen, form, report.page)


@dataclass
class _Report:
    model: sr.MarkovModel
    digits: int | None
    page: Page

    def measure(self, key: str) -> Answer:
        label, symbol = _MEASURES[key]
        value = getattr(self.model.lifetime() if key == "mttf" else self.model, key)(digits=self.digits)
        data = {key: json_number(value, self.digits)}
        if isinstance(value, sympy.Basic):
            written = self.page.formula(value) if has_symbols(value) else text(value)
            return Answer(data, [(label, written)], [Equation(symbol, value)])
        cell = number_cell(value, self.digits, 10 if key == "availability" else _DIGITS)
        return Answer(data, [(label, str(cell))], [displayed(f"{symbol} = {math(cell)}")])

    def values(self, times: Mapping[str, Any]) -> Answer:
        rows = {
            written: {name: getattr(self.model, name)(time, digits=self.digits) for name in _OVER_TIME}
            for written, time in times.items()
        }
        data = [
            {"time": time, **{k: json_number(v, self.digits) for k, v in row.items()}} for time, row in rows.items()
        ]
        cells = [[time, *(number_cell(v, self.digits, _DIGITS) for v in row.values())] for time, row in rows.items()]
        table = Table(["time", *(name.replace("_", " ") for name in _OVER_TIME)], cells)
        return Answer({"values": data}, ["", table], ["", array_of(table)])
