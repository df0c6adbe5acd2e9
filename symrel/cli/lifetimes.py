"""``symrel importance`` and ``symrel lifetime``."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import mpmath
import sympy
import typer

import symrel as sr
from symrel.analysis.importance import MEASURES, OF_STRUCTURE, read_measure
from symrel.analysis.probabilities import Probabilities
from symrel.cli import options
from symrel.cli.output import Page, print_json
from symrel.errors import ModelError, SymrelError, require_choice, shown
from symrel.lifetimes._numbers import read_positive
from symrel.notation import printing
from symrel.notation.names import name_latex, name_text
from symrel.notation.numbers import exact, parse_number, read_probability
from symrel.notation.results import Table, Typeset
from symrel.progress import _busy

_USUAL = ("birnbaum", "criticality", "diagnostic", "risk-achievement", "risk-reduction")
_MOST_ROWS, _LONGEST_EXACT = 40, 60
_LAWS = {"exponential": "rate", "weibull": "shape, scale", "gamma": "shape, scale", "lognormal": "mu, sigma"}
_LAWS["uniform"] = "low, high"
_SECTIONS = ("survival", "mttf", "variance", "quantiles", "ageing", "values")

Plot = Annotated[str | None, typer.Option(metavar="FILE", help="Also save a plot, as .svg, .pdf or .png.")]


def _words(entries: Sequence[str] | None) -> list[str]:
    return [word for entry in entries or [] for word in re.findall(r"[^,\s]+", entry)]


def _cell(value: Any, digits: int | None) -> Any:
    """A number to six digits or to those asked for; a formula as it is."""
    if not isinstance(value, float | mpmath.mpf):
        return value
    if mpmath.isinf(value):
        return sympy.oo
    written = f"{float(value):.6g}" if digits is None else mpmath.nstr(value, digits, strip_zeros=False)
    written = written.removesuffix(".")
    return Typeset(written, printing.number_latex(written))


def _for_json(value: Any, digits: int | None) -> Any:
    """A float as a number; what JSON cannot hold in full as text."""
    if isinstance(value, float | mpmath.mpf) and digits is None and math.isfinite(value):
        return float(value)
    return printing.text(_cell(value, digits))


def _print_table(table: Table, latex: bool) -> None:
    if latex:
        rows = [" & ".join(map(printing.math, row)) + r" \\" for row in (table.header, *table.rows)]
        print("\n".join([rf"\[ \begin{{array}}{{{'l' * len(table.header)}}}", rows[0] + r" \hline", *rows[1:]]))
        print(r"\end{array} \]")
        return
    cells = [
        ["".join(c if c.isprintable() else repr(c)[1:-1] for c in printing.text(cell)) for cell in row]
        for row in (table.header, *table.rows)
    ]
    widths = [min(max(map(len, column)), 60) for column in zip(*cells, strict=True)]
    for row in (cells[0], ["-" * width for width in widths], *cells[1:]):
        print("  ".join(map(str.ljust, row, widths)).rstrip())
    if table.note:
        print(table.note)


def _save(draw: Callable[[Any], Any], path: str | None) -> None:
    if path is not None:
        from symrel.plots._axes import new_axes

        sr.plots.save(draw(new_axes()), path)


def _numbers(system: sr.System, given: dict[str, Any], time: str | None, digits: int | None) -> dict[str, Any]:
    """The keyword arguments for the probabilities: floats unless digits are wanted, and none if there are none."""
    if not given and time is None and not system.failure_probabilities:
        return {}
    found: Probabilities = system._probabilities(given.get("p"), given.get("q"), time)
    if any(getattr(value, "free_symbols", None) for value in found.distinct) or digits is not None:
        return {"q" if found.are_failures else "p": dict(zip(system.components, found.values, strict=True))}
    failures = (value if found.are_failures else 1 - value for value in found.values)
    return {"q": {name: float(value) for name, value in zip(system.components, failures, strict=True)}}


def importance(
    model: options.Model,
    measure: Annotated[
        list[str] | None, typer.Option(metavar="NAMES", help=f"all, or some of: {', '.join(MEASURES)}. Repeatable.")
    ] = None,
    p: options.P = None,
    q: options.Q = None,
    time: options.Time = None,
    terminals: options.Terminals = None,
    top: options.Top = None,
    data: options.Data = None,
    failing: options.Failing = None,
    encoding: options.Encoding = None,
    digits: options.Digits = None,
    plot: Plot = None,
    full: options.Full = False,
    as_json: options.Json = False,
    latex: options.Latex = False,
    limit: options.Limit = None,
) -> None:
    """Rank the components by how much they matter."""
    options.require_one_format(as_json, latex)
    try:
        chosen = [m for word in _words(measure) for m in (MEASURES if word == "all" else [read_measure(word)])]
    except ModelError as error:
        raise typer.BadParameter(str(error), param_hint="--measure") from None
    system = options.load(model, top, terminals, data, failing, encoding)
    needs_values = not chosen or not set(chosen) <= set(OF_STRUCTURE)
    values = _numbers(system, options.probabilities(system, p, q), time, digits) if needs_values else {}
    usual = _USUAL if values else (*OF_STRUCTURE[: 1 + system.is_monotone], "birnbaum")
    found, reasons = {}, {}
    for name in dict.fromkeys(chosen or usual):
        try:
            with _busy(f"Weighing by {name}"):
                found[name] = system.importance(
                    name, **values, digits=digits if values or name in OF_STRUCTURE else None
                )
        except SymrelError as error:
            if not found or (chosen and "all" not in _words(measure)):
                raise
            reasons[name] = str(error)
    ranked = next((own for own in found.values() if own._is_numeric), None)
    names = list(system.components) if ranked is None else ranked.ranking()
    if plot is not None:
        from symrel.plots import lifetimes as plots

        first = next(iter(found))
        _save(lambda ax: plots.importance(found[first] if found[first] is ranked else system, first, ax=ax), plot)
    if as_json:
        by_measure = {m: {name_text(n): _for_json(v, digits) for n, v in own.items()} for m, own in found.items()}
        ranking = None if ranked is None else names
        print_json(
            {
                "components": system.components,
                "ranking": ranking,
                **by_measure,
                **dict.fromkeys(reasons),
                "reasons": reasons,
            }
        )
        return
    kept = names if full or latex else names[:_MOST_ROWS]
    page = Page(full)

    def cell(value: Any) -> Any:
        is_long = isinstance(value, sympy.Rational) and value.q > 10**8 and not full
        return (
            _cell(float(value) if is_long else value, digits)
            if latex or not getattr(value, "free_symbols", 0)
            else page.item(value).replace("\0", " ")
        )

    rows = [[Typeset(name_text(n), name_latex(n)), *(cell(own[n]) for own in found.values())] for n in kept]
    notes = [f"{name}: not given. {reason}" for name, reason in reasons.items()]
    notes += [f"{len(names) - len(kept):,} more components; --full or --json gives all."] * (len(kept) < len(names))
    _print_table(Table(["component", *found], rows, "\n".join(notes)), latex)
    page.close()


def _parameter(written: str) -> Any:
    word = written.strip()
    return (
        sympy.Symbol(word)
        if re.fullmatch(r"[^\W\d]\w*", word) and word.lower() not in ("inf", "nan")
        else parse_number(word, "A parameter")
    )


def _law(written: str) -> sr.Lifetime:
    call = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", written)
    if call is None:
        raise ModelError(f"A law is written as in weibull(2, 1000), not as {shown(written)}.")
    name, arguments = call[1].lower(), call[2].split(",")
    require_choice("The law", name, _LAWS)
    if len(arguments) != _LAWS[name].count(",") + 1:
        raise ModelError(f"The law is written {name}({_LAWS[name]}), not {shown(written)}.")
    found: sr.Lifetime = getattr(sr.Lifetime, name)(*map(_parameter, arguments))
    return found


def _laws(system: sr.System, rates: Sequence[str], laws: Sequence[str]) -> Any:
    """What --rate and --law stand for; else None for a file's own laws, or else a rate called lambda."""
    settings = [
        *laws,
        *(f"{name}{equals}exponential({rate})" for name, equals, rate in (r.rpartition("=") for r in rates)),
    ]
    if not settings:
        return None if system.failure_probabilities else sr.Lifetime.exponential(sympy.Symbol("lambda"))
    if sum("=" not in setting for setting in settings) > 1:
        raise typer.BadParameter("Give one --rate or --law for all components, and NAME=VALUE for single ones.")
    written = options.probabilities(system, settings, None)["p"]
    return _law(written) if isinstance(written, str) else {name: _law(own) for name, own in written.items()}


def _with_decimal(value: Any, digits: int | None, page: Page) -> str:
    """An exact number beside its decimal, or the decimal alone where the exact one is long."""
    if not isinstance(value, sympy.Basic):
        return str(_cell(value, digits))
    if not value.is_number:
        return page.formula(value)
    written = printing.text(value)
    if value.is_Integer or value is sympy.oo:
        return written
    decimal = _cell(float(value), None)
    return f"{written} = {decimal}" if len(written) <= _LONGEST_EXACT or page.full else str(decimal)


def lifetime(
    model: options.Model,
    rate: Annotated[
        list[str] | None,
        typer.Option(metavar="VALUE", help="The failure rate of all components, or NAME=VALUE for one. Repeatable."),
    ] = None,
    law: Annotated[
        list[str] | None,
        typer.Option(metavar="LAW", help=f"As --rate: {', '.join(f'{name}({args})' for name, args in _LAWS.items())}."),
    ] = None,
    time: Annotated[list[str] | None, typer.Option(metavar="T", help="Give values at this time. Repeatable.")] = None,
    quantile: Annotated[
        list[str] | None, typer.Option(metavar="U", help="The time by which this share has failed. Default: 0.1, 0.5.")
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="SECTIONS", help=f"Some of: {', '.join(_SECTIONS)}.")
    ] = None,
    terminals: options.Terminals = None,
    top: options.Top = None,
    data: options.Data = None,
    failing: options.Failing = None,
    encoding: options.Encoding = None,
    digits: options.Digits = None,
    plot: Plot = None,
    full: options.Full = False,
    as_json: options.Json = False,
    latex: options.Latex = False,
    limit: options.Limit = None,
) -> None:
    """Print the survival function, MTTF, quantiles and ageing of a system without repair."""
    options.require_one_format(as_json, latex)
    chosen = _words(only)
    if unknown := [word for word in chosen if word not in _SECTIONS]:
        raise typer.BadParameter(
            f"There is no section {unknown[0]!r}. Choose from {', '.join(_SECTIONS)}.", param_hint="--only"
        )
    for written in _words(time):  # before any section is printed
        read_positive(written, "The time", or_zero=True)
    for written in _words(quantile):
        read_probability(written, "A quantile's level")
    system = options.load(model, top, terminals, data, failing, encoding)
    if (
        system.failure_probabilities
        and not rate
        and not law
        and not any(sr.t in getattr(value, "free_symbols", ()) for value in system.failure_probabilities.values())
    ):
        raise ModelError("This model holds only fixed probabilities. Give failure rates with --rate, --law or --data.")
    life = system.lifetime(_laws(system, rate or [], law or []))
    report = _Report(life, digits, Page(full), "json" if as_json else "latex" if latex else "text")
    work: dict[str, Callable[[], None]] = {
        "survival": report.survival,
        "mttf": lambda: report.number("mttf", "MTTF", life.mttf(digits)),
        "variance": lambda: report.number("variance", "Variance", life.variance(digits)),
        "quantiles": lambda: report.quantiles(_words(quantile) or ["0.1", "0.5"]),
        "ageing": report.ageing,
        "values": lambda: report.values(_words(time)),
    }
    reasons = {}
    for section in chosen or _SECTIONS:
        try:
            with _busy(f"Finding the {section}"):
                work[section]()
        except SymrelError as error:
            if chosen or section in ("mttf", "values") or (section == "quantiles" and quantile):
                raise
            report.document[section], reasons[section] = None, str(error)
            report.row(section.capitalize(), f"not given. {str(error).split('. ')[0].rstrip('.')}.")
    if plot is not None:
        from symrel.plots import lifetimes as plots

        _save(lambda ax: plots.survival(life, ax=ax), plot)
    if as_json:
        print_json({**report.document, "reasons": reasons})
    elif not latex:
        report.page.close()


class _Report:
    """The sections of ``symrel lifetime``. Each prints at once, or adds to the JSON document."""

    def __init__(self, life: sr.Lifetime, digits: int | None, page: Page, form: str) -> None:
        self.life, self.digits, self.page, self.form = life, digits, page, form
        self.document: dict[str, Any] = {}

    def row(self, label: str, body: str, equation: tuple[str, Any] | None = None) -> None:
        if self.form == "text":
            self.page.row(label, body)
        elif self.form == "latex" and equation:
            print(rf"\[ {equation[0]} = {printing.math(_cell(equation[1], self.digits))} \]")

    def _point(self, written: str, what: str) -> Any:
        """Exact where a formula or certain digits come of it, and otherwise a float."""
        value = exact(written, what)
        return value if self.life.parameters or self.digits else float(value)

    def survival(self) -> None:
        if not self.life._law.is_short and not self.page.full and self.life._law.size > 24:
            raise ModelError("The formula is long; --full asks for it.")
        formula = self.life.survival()
        self.document["survival"] = printing.text(formula)
        self.row("Survival R(t)", self.page.formula(formula), ("R(t)", formula))

    def number(self, key: str, label: str, value: Any) -> None:
        is_number = not getattr(value, "free_symbols", None)
        decimal = float(value) if isinstance(value, sympy.Basic) and is_number else value
        self.document[key] = _for_json(decimal, self.digits)
        self.document[f"{key}_exact"] = printing.text(value) if isinstance(value, sympy.Basic) else None
        body = _with_decimal(value, self.digits, self.page)
        if key == "mttf" and value == sympy.oo:
            body += " (it may never fail, or its tail is heavy; a law that stays below 1 has this effect)"
        short = not is_number or self.page.full or len(printing.text(value)) <= _LONGEST_EXACT
        self.row(label, body, (rf"\mathrm{{{label}}}", value if short else decimal))

    def quantiles(self, levels: Sequence[str]) -> None:
        found = {level: self.life.quantile(self._point(level, "A quantile's level"), self.digits) for level in levels}
        self.document["quantiles"] = {level: _for_json(value, self.digits) for level, value in found.items()}
        for position, (level, value) in enumerate(found.items()):
            if getattr(value, "has", None) and value.has(sympy.CRootOf):  # its decimal says more
                value = value.xreplace({part: part.evalf(6) for part in sympy.Mul.make_args(value) if part.is_number})
            share = f"{float(exact(level)):.10g}"
            body = f"F(t) = {share} at t = {_with_decimal(value, self.digits, self.page)}"
            self.row("Quantiles" * (not position), body, (f"t_{{{share}}}", value))

    def ageing(self) -> None:
        classes = self.life.ageing()._table().rows
        self.document["ageing"] = {name: {"verdict": word, "reason": reason} for name, word, reason in classes}
        self.row("Ageing", "\n".join(f"{name} {word}: {reason}" for name, word, reason in classes))

    def values(self, times: Sequence[str]) -> None:
        functions = {"reliability": self.life.survival, "unreliability": self.life.cdf, "hazard": self.life.hazard}
        functions["mean_residual_life"] = self.life.mean_residual_life
        rows = []
        for written in times:
            at, row = self._point(written, "The time"), {}
            for name, function in functions.items():
                alive = name in ("reliability", "unreliability") or self.life.cumulative_hazard(at) != sympy.oo
                row[name] = function(at, self.digits) if alive else None
            rows.append(row)
        self.document["values"] = [
            {"time": time, **{name: None if v is None else _for_json(v, self.digits) for name, v in row.items()}}
            for time, row in zip(times, rows, strict=True)
        ]
        if rows and self.form != "json":
            cells = [
                [time, *("-" if v is None else _cell(v, self.digits) for v in row.values())]
                for time, row in zip(times, rows, strict=True)
            ]
            print()
            _print_table(Table(["time", *(name.replace("_", " ") for name in functions)], cells), self.form == "latex")
