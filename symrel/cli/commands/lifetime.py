"""``symrel lifetime``."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Annotated, Any

import sympy
import typer

import symrel as sr
from symrel.algebra import (
    CATALOGUE,
    FLOAT_DIGITS,
    Domain,
    Table,
    UndefinedError,
    decimal,
    exact,
    has_symbols,
    math,
    number_text,
    parse_number,
    read_probability,
    require_sign,
    text,
    to_float,
    to_sympy,
)
from symrel.cli.commands.dynamic import lifetime_of_tree, tree_or_system
from symrel.cli.dependence import Dependent, dependence_in, stated
from symrel.cli.options import Digits, Form, Full, Model, Plot, Rate, Source, is_multivalued
from symrel.cli.output import BODY_WIDTH, Page, beyond_floats, json_number, number_cell, save_plot
from symrel.cli.runner import Answer, Equation, Only, Section, array_of, displayed, run, selected
from symrel.cli.values import by_component, numbers_in, parameter, refuse, times_in
from symrel.errors import ModelError, require_choice, shown

_LONGEST_EXACT = 60
_DIGITS = 6
_FUNCTIONS = {
    "reliability": "survival",
    "unreliability": "cdf",
    "hazard": "hazard",
    "mean_residual_life": "mean_residual_life",
}


def _named(written: str) -> sr.Lifetime:
    call = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", written)
    if call is None:
        raise ModelError(f"A distribution is written as in weibull(2, 1000), not as {shown(written)}.")
    name, arguments = call[1].lower(), call[2].split(",")
    require_choice("The distribution", name, CATALOGUE)
    if len(arguments) != len(CATALOGUE[name].parameters):
        raise ModelError(f"The distribution is written {CATALOGUE[name]}, not {shown(written)}.")
    return sr.Lifetime._named(name, *(parameter(argument, "A parameter") for argument in arguments))


def lifetimes_given(system: sr.System, rates: Sequence[str], laws: Sequence[str]) -> Any:
    """What --rate and --law stand for; else None for a file's own distributions, or else a rate called lambda."""
    settings = [*laws, *(f"{name}{is_}exponential({rate})" for name, is_, rate in (r.rpartition("=") for r in rates))]
    if settings:
        written = by_component(system, "--rate or --law", settings)
        return _named(written) if isinstance(written, str) else {name: _named(own) for name, own in written.items()}
    if not (own := system.failure_probabilities):
        return sr.Lifetime.exponential(sympy.Symbol("lambda"))
    if not any(sr.t in getattr(value, "free_symbols", ()) for value in own.values()):
        raise ModelError(
            "This model contains only fixed probabilities.", advice="Give failure rates with --rate, --law or --data."
        )
    return None


def lifetime(
    model: Model,
    source: Source,
    form: Form,
    rate: Rate = None,
    law: Annotated[
        list[str] | None,
        typer.Option(
            "--law",
            metavar="LAW",
            help=f"Like --rate, but for a distribution: {', '.join(map(str, CATALOGUE.values()))}.",
        ),
    ] = None,
    time: Annotated[list[str] | None, typer.Option(metavar="T...", help="Give values at these times.")] = None,
    quantile: Annotated[
        list[str] | None,
        typer.Option(
            metavar="U...",
            help="Give the times at which the failure probability reaches these values. Default: 0.1, 0.5.",
        ),
    ] = None,
    only: Only = None,
    digits: Digits = None,
    plot: Plot = None,
    full: Full = False,
    dependence: Dependent = None,
) -> None:
    """Print the survival function, MTTF, quantiles and ageing of the time to a system's first failure.

    The sections are survival, mttf, variance, quantiles, ageing and values. With several failure modes, --rate
    takes a rate for each, as in 1,2, and the section called ending gives the probability of failing in each mode.
    """
    times = {
        written: require_sign(to_sympy(parse_number(written, "The time")), "The time") for written in times_in(time)
    }
    levels = {
        written: read_probability(written, "A quantile's level") for written in numbers_in("--quantile", quantile)
    }
    system, page = tree_or_system(source, model, uses_values=not (rate or law), multivalued=True), Page(full)
    further = []
    if (copula := dependence_in(dependence)) and not isinstance(system, sr.System):
        refuse({"dependence": dependence}, "applies only to a single binary system")
    if isinstance(system, sr.System):
        life = system.lifetime(lifetimes_given(system, rate or [], law or []), dependence=copula)
    elif is_multivalued(system):
        from symrel.cli.commands.multivalued import ending_section, lifetime_of_modes

        life = lifetime_of_modes(system, rate, law)
        further.append(ending_section(life, digits, page))
    else:
        options = {"rate": rate, "law": law}, {"quantile": quantile, "plot": plot}
        if (found := lifetime_of_tree(system, *options, times, only, digits, form, Page(full))) is None:
            return  # the order of events matters, and the minimum and the maximum have been printed
        life = found
    report, named = _Report(life, digits, page), bool(only)
    quantiles = partial(report.quantiles, levels or {"0.1": Fraction(1, 10), "0.5": Fraction(1, 2)})
    sections = [
        *stated(copula),
        Section("survival", "Survival", ("survival",), report.survival),
        Section("mttf", "MTTF", ("mttf",), partial(report.moment, "mttf", "MTTF"), ("digits",), required=True),
        Section("variance", "Variance", ("variance",), partial(report.moment, "variance", "Variance"), ("digits",)),
        *further,
        Section("quantiles", "Quantiles", ("quantiles",), quantiles, ("digits",), True, bool(levels), bool(levels)),
        Section("ageing", "Ageing", ("ageing",), report.ageing, by_default=not form.latex),
        Section("values", "Values", ("values",), partial(report.values, times), ("digits",), True, bool(times), True),
    ]
    chosen = selected(sections, only, digits=digits)
    if named and not times and chosen[-1].name == "values":
        raise typer.BadParameter("The section values needs a time, as in --time 1000.", param_hint="--only")
    save_plot(lambda plots, ax: plots.survival(life, ax=ax), plot)
    run([replace(own, required=own.required or named, essential=False) for own in chosen], form, report.page)


@dataclass
class _Report:
    life: sr.Lifetime
    digits: int | None
    page: Page

    def _at(self, function: str, point: Any) -> Any:
        """Exact where a formula comes of it, and otherwise a float or an mpf."""
        ask = getattr(self.life, function)
        if self.life.parameters or self.digits:
            return ask(point, self.digits)
        fits = exact(to_float(point)) == exact(point) or 1e-300 < point < 0.99 or 1 < point < 1e300
        return beyond_floats(
            lambda digits: ask(point if digits else to_float(point), digits), None if fits else 17, lambda x: [x]
        )

    def _written(self, value: Any) -> str:
        """An exact number beside its decimal, or the decimal alone where the exact one is long."""
        if not isinstance(value, sympy.Basic):
            return str(number_cell(value, self.digits, _DIGITS))
        if not value.is_number:
            return self.page.formula(value)
        if value.is_Integer or value is sympy.oo:
            return text(value)
        is_short = len(text(value)) <= _LONGEST_EXACT or self.page.full
        return f"{text(value)} = " * is_short + number_text(value, _DIGITS)

    def _equation(self, left: str, value: Any) -> str:
        return displayed(f"{left} = {math(number_cell(value, self.digits, _DIGITS))}")

    def survival(self) -> Answer:
        if not self.life._distribution.is_short and not self.page.full and self.life._distribution.size > 24:
            raise ModelError("The formula is long. Use --full to print it.")
        formula = self.life.survival()
        row = "Survival R(t)", self.page.formula(formula)
        return Answer({"survival": text(formula)}, [row], [Equation("R(t)", formula)])

    def moment(self, key: str, label: str) -> Answer:
        value = getattr(self.life, key)(self.digits)
        is_exact, is_finite = isinstance(value, sympy.Basic), value != sympy.oo and not has_symbols(value)
        rounded = Domain.of([], FLOAT_DIGITS + 2).finish(value) if is_exact and is_finite else value
        data = {key: json_number(rounded, self.digits), f"{key}_exact": text(value) if is_exact else None}
        body = self._written(value)
        if key == "mttf" and value == sympy.oo:
            body += (
                " (the system may never fail, as when a failure probability stays below 1, "
                "or its lifetime has a heavy tail)"
            )
        is_short = self.page.full or len(text(value)) <= _LONGEST_EXACT
        return Answer(data, [(label, body)], [self._equation(rf"\mathrm{{{label}}}", value if is_short else rounded)])

    def quantiles(self, levels: Mapping[str, Fraction]) -> Answer:
        found = {written: self._at("quantile", level) for written, level in levels.items()}
        rows, latex = list[tuple[str, str]](), []
        for written, value in found.items():
            if isinstance(value, sympy.Basic) and value.has(sympy.CRootOf):  # its decimal says more
                value = value.xreplace({part: part.evalf(6) for part in sympy.Mul.make_args(value) if part.is_number})
            share = decimal(levels[written])
            rows.append(("Quantiles" * (not rows), f"F(t) = {share} at t = {self._written(value)}"))
            latex.append(self._equation(f"t_{{{share.latex}}}", value))
        return Answer(
            {"quantiles": {key: json_number(value, self.digits) for key, value in found.items()}}, rows, latex
        )

    def ageing(self) -> Answer:
        classes = (found := self.life.ageing())._table().rows
        data = {"ageing": {name: {"verdict": word, "reason": reason} for name, word, reason in classes}}
        row = "Ageing", found._table()._text(len(classes), BODY_WIDTH)
        return Answer(data, [row], [Equation(None, found)])

    def _if_defined(self, function: str, time: Any) -> Any:
        with suppress(UndefinedError):
            return self._at(function, time)

    def values(self, times: Mapping[str, Any]) -> Answer:
        rows = {
            written: [self._if_defined(ask, time) for ask in _FUNCTIONS.values()] for written, time in times.items()
        }
        data = [
            {"time": time, **{name: json_number(v, self.digits) for name, v in zip(_FUNCTIONS, row, strict=True)}}
            for time, row in rows.items()
        ]
        cells = [
            [time, *("-" if v is None else number_cell(v, self.digits, _DIGITS) for v in row)]
            for time, row in rows.items()
        ]
        table = Table(["time", *(name.replace("_", " ") for name in _FUNCTIONS)], cells)
        return Answer({"values": data}, *((["", table], ["", array_of(table)]) if rows else ()))
