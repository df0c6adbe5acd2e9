"""``symrel lifetime``, ``importance``, ``bounds`` and ``plot`` for several failure modes and for levels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from symrel.algebra import (
    FLOAT_DIGITS,
    Table,
    Typeset,
    decimal,
    exact,
    has_symbols,
    mode_text,
    name_latex,
    name_text,
    text,
)
from symrel.cli.commands.multivalued.sections import row_keywords, rows_in
from symrel.cli.options import Form, Values
from symrel.cli.output import Page, json_number, number_cell, save_plot
from symrel.cli.runner import Answer, Section, array_of, show
from symrel.cli.values import parameter, refuse, words_in
from symrel.errors import ModelError
from symrel.modes import ModeSystem, Voting
from symrel.multistate import FlowSystem, MultiStateSystem
from symrel.progress import busy

_MOST_ROWS, _DIGITS = 40, 6
_KEY_TO_MODE_BOUNDS = (
    "U is the product of the reliabilities in each mode alone, and L_Bonf is Bonferroni's bound on them. "
    "L_c and L* subtract a term for each pair of modes from U. L_SFM and L_seq come from reductions to a single "
    "failure mode. A prime marks a bound that also bounds each mode's reliability. L_K and U_K are Koutras's bounds."
)


def _each(given: Any, convert: Any) -> Any:
    if isinstance(given, Mapping):
        return {name: _each(row, convert) for name, row in given.items()}
    return tuple(map(convert, given)) if isinstance(given, tuple) else given


def lifetime_of_modes(model: Any, rate: Sequence[str] | None, law: Sequence[str] | None) -> Any:
    if not isinstance(model, ModeSystem):
        raise ModelError(
            f"A {type(model).__name__} does not describe how its components change over time, so it has no lifetime.",
            advice="Use `symrel analyze`.",
        )
    refuse({"law": law}, "applies only to a binary system; give a constant rate for each mode, as in --rate 1,2")
    rates = _each(rows_in(model, "--rate", rate), lambda word: parameter(word, "A rate")) if rate else None
    return model.lifetime(rates)


def ending_section(life: Any, digits: int | None, page: Page) -> Section:
    def work() -> Answer:
        found = life.ending(digits if life.parameters else digits or FLOAT_DIGITS + 2)
        cells = {name_text(end): number_cell(value, digits, _DIGITS) for end, value in found.items() if value != 0}
        lines = "\n".join(f"{end}: {page.formula(cell) if has_symbols(cell) else cell}" for end, cell in cells.items())
        data = {name_text(end): json_number(value, digits) for end, value in found.items()}
        return Answer(
            {"ending": data}, [("Ends in", lines)], [array_of(Table(("end", "probability"), [*cells.items()]))]
        )

    return Section("ending", "Ends in", ("ending",), work, ("digits",))


def show_importance(
    model: Any, values: Values, measures: Sequence[str], digits: int | None, plot: str | None, form: Form, page: Page
) -> None:
    if set(measures) - {"birnbaum", "all"}:
        raise ModelError("With several failure modes or levels, only Birnbaum importance is available.")
    given = row_keywords(model, values)
    if not (has_numbers := bool(given) or isinstance(model, FlowSystem)):
        refuse({"digits": digits, "plot": plot}, "needs numbers for the probabilities, from --p or --q")
    with busy("Finding the importance"):
        found = model.importance(**given, digits=digits or FLOAT_DIGITS + 2 if has_numbers else None)
    save_plot(lambda plots, ax: plots.importance(found, ax=ax), plot)
    names = found.ranking() if has_numbers else list(found)
    by_name = {name_text(name): [json_number(value, digits) for value in row] for name, row in found.items()}
    data = {"components": list(found), "ranking": names if has_numbers else None, "changes": found.changes}

    def cell(value: Any) -> Any:
        return (
            page.item(value).replace("\0", " ")
            if not (has_numbers or form.latex)
            else number_cell(value, digits, _DIGITS)
        )

    kept = names if page.full or form.latex else names[:_MOST_ROWS]
    rows = [[Typeset(name_text(name), name_latex(name)), *map(cell, found[name])] for name in kept]
    header = list(map(mode_text, found.changes))
    note = f"{len(names) - len(kept):,} more components; use --full or --json to list them all." * (
        len(kept) < len(names)
    )
    table = Table(["component", *header], rows, note)
    lines: list[Any] = [
        (f"{row[0]}, {change}", own) for row in rows for change, own in zip(header, row[1:], strict=True)
    ]
    answer = Answer({**data, "birnbaum": by_name, "reasons": {}}, [table] if has_numbers else lines, [array_of(table)])
    show(answer, form, page)
    if not (form.as_json or form.latex):
        page.close()


def _bounds(model: Any, given: Any, only: Sequence[str] | None, using: str) -> tuple[list[list[Any]], dict[str, str]]:
    """Rows of a name, a lower and an upper bound, and why any bound is missing."""
    if isinstance(model, ModeSystem):
        found = model.bounds(q=given, only=words_in(only) or None, using=using)
        sides = [[name, *(value if name[0] == side else None for side in "LU")] for name, value in found.items()]
        return [*(row for row in sides if row[0] != "width"), ["best", found.lower, found.upper]], found.reasons
    refuse({"only": only, "using": using != "both" or None}, "applies only to a binary system or to failure modes")
    if isinstance(model, Voting):
        return [["Pham", model.lower_bound(q=given), None]], {}
    if isinstance(model, MultiStateSystem):
        by_level = {level: model.bounds(level, given) for level in range(1, model.levels + 1)}
        return [[f"level {level} or better", own.lower, own.upper] for level, own in by_level.items()], {}
    raise ModelError("There are no bounds for a flow system.", advice="`symrel analyze` gives its exact distribution.")


def show_bounds(
    model: Any, values: Values, only: Any, using: str, is_exact: bool, digits: int | None, form: Form, page: Page
) -> None:
    if (given := next(iter(row_keywords(model, values).values()), None)) is None:
        refuse({"digits": digits}, "needs numbers for the probabilities, from --p or --q")
    elif not (is_exact or digits):
        given = _each(given, lambda word: float(exact(word, "A probability")))
    with busy("Bounding"):
        rows, reasons = _bounds(model, given, only, using)

    def cell(value: Any, way: int) -> Any:
        if value is None or has_symbols(value) or is_exact:
            return "" if value is None else value
        return decimal(value, digits or 10, padded=bool(digits), rounding=way)

    def number(value: Any, way: int) -> Any:
        return text(cell(value, way)) if isinstance(value, sympy.Basic) else json_number(value, None, way)

    data = [{"method": name, "lower": number(low, -1), "upper": number(high, 1)} for name, low, high in rows]
    notes = "\n".join(f"{name}: not computed. {reason}" for name, reason in reasons.items() if page.full)
    notes = notes or f"Not computed: {', '.join(reasons)}. Use --full to see why." * bool(reasons)
    if isinstance(model, ModeSystem):
        notes = f"{_KEY_TO_MODE_BOUNDS}\n{notes}".rstrip()
    table = Table(
        ["bound", "lower", "upper"], [[name, cell(low, -1), cell(high, 1)] for name, low, high in rows], notes
    )
    lines: list[Any] = [
        (name, f"R {sign} {page.formula(value)}")
        for name, *pair in (rows if given is None and not (form.as_json or form.latex) else ())
        for sign, value in zip((">=", "<="), pair, strict=True)
        if value is not None and name != "best"
    ]
    show(Answer({"bounds": data, "skipped": reasons}, lines or [table], [array_of(table)]), form, page)
    if not (form.as_json or form.latex):
        page.close()


def plot_settings(model: Any, values: Values, kind: str | None) -> tuple[str, dict[str, Any]]:
    """The kind of plot, and its probabilities. Along a curve, a row only gives the proportions of the failures."""
    given = row_keywords(model, values)
    kind = kind or ("levels" if "p" in given or isinstance(model, FlowSystem) else "reliability")
    if kind in ("survival", "hazard"):
        advice = "Use `symrel lifetime` with --rate and --plot." if isinstance(model, ModeSystem) else ""
        raise ModelError("This model contains no rates, so it has no curve in time.", advice=advice)
    if kind not in ("reliability", "unreliability", "bounds") or not given:
        return kind, given
    ((name, row),) = given.items()
    if not isinstance(row, tuple):
        raise ModelError("A curve needs identical components.", advice=f"Give one --{name} for all.")
    return kind, {"shares": row[:-1] if name == "p" else row}
