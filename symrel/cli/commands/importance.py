"""``symrel importance``."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any

import sympy
import typer

import symrel as sr
from symrel.algebra import Table, Typeset, decimal, has_symbols, name_latex, name_text
from symrel.analysis import MEASURES, OF_STRUCTURE, SYNONYMS, Importance, Probabilities, importance_of
from symrel.cli.options import Digits, Form, Full, Model, Plot, Source, Values, is_multivalued
from symrel.cli.output import Page, beyond_floats, json_number, number_cell, save_plot
from symrel.cli.runner import Answer, array_of, show
from symrel.cli.values import chosen_among, refuse
from symrel.errors import SymrelError
from symrel.progress import busy

_USUAL = ("birnbaum", "criticality", "diagnostic", "risk-achievement", "risk-reduction")
_MOST_ROWS = 40
_DIGITS = 6


def _measured(system: sr.System, measure: str, given: Probabilities | None, digits: int | None) -> Importance:
    if given is None or given.domain.is_symbolic or measure in OF_STRUCTURE:
        return importance_of(system._structure, measure, given or system._all(sr.p), digits)

    def numbers(found: Importance) -> Iterator[Any]:
        idle = set(system.irrelevant) if 0 in found.values() else ()
        return (value for name, value in found.items() if name not in idle)

    return beyond_floats(partial(importance_of, system._structure, measure, given), digits, numbers)


def importance(
    model: Model,
    values: Values,
    source: Source,
    form: Form,
    measure: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help=f"all, or some of: {', '.join(MEASURES)}. May be repeated."),
    ] = None,
    digits: Digits = None,
    plot: Plot = None,
    full: Full = False,
) -> None:
    """Rank the components by importance: Birnbaum, Fussell-Vesely, criticality and other measures."""
    named = chosen_among("--measure", measure, {**{m: m for m in ("all", *MEASURES)}, **SYNONYMS}, "measure")
    chosen = [own for word in named for own in (MEASURES if word == "all" else [word])]
    if of_structure := bool(chosen) and set(chosen) <= set(OF_STRUCTURE):
        refuse(vars(values), f"does not apply to {chosen[0]} importance, which depends on the structure alone")
    system = source.any_system(model, uses_values=not (of_structure or values.p or values.q))
    if is_multivalued(system):
        from symrel.cli.commands.multivalued import show_importance

        return show_importance(system, values, named, digits, plot, form, Page(full))
    given = None if of_structure else values.probabilities(system)
    chosen = chosen or list(_USUAL if given else (*OF_STRUCTURE[: 1 + system.is_monotone], "birnbaum"))
    if not given and not set(chosen) & set(OF_STRUCTURE):
        refuse({"digits": digits}, "needs numbers for the probabilities, from --p, --q or --data")
    found: dict[str, Importance] = {}
    reasons = {}
    for name in dict.fromkeys(chosen):
        try:
            with busy(f"Finding the {name} importance"):
                found[name] = _measured(system, name, given, digits if given or name in OF_STRUCTURE else None)
        except SymrelError as error:
            if not found or (named and "all" not in named):
                raise
            reasons[name] = str(error)
    ranked = next((own for own in found.values() if own._is_numeric), None)
    names, first = list(system.components) if ranked is None else ranked.ranking(), next(iter(found))
    save_plot(
        lambda plots, ax: plots.importance(found[first] if found[first] is ranked else system, first, ax=ax), plot
    )

    page = Page(full)
    if form.as_json:
        by_measure = {m: {name_text(n): json_number(v, digits) for n, v in own.items()} for m, own in found.items()}
        document = {"components": system.components, "ranking": ranked and names, **by_measure}
        return show(Answer({**document, **dict.fromkeys(reasons), "reasons": reasons}), form, page)

    def cell(value: Any) -> Any:
        if isinstance(value, sympy.Rational) and value.q > 10**8 and not full:
            return decimal(value, _DIGITS)
        is_formula = has_symbols(value) and not form.latex
        return page.item(value).replace("\0", " ") if is_formula else number_cell(value, digits, _DIGITS)

    kept = names if full or form.latex else names[:_MOST_ROWS]
    rows = [[Typeset(name_text(n), name_latex(n)), *(cell(own[n]) for own in found.values())] for n in kept]
    notes = [f"{name}: not computed. {reason}" for name, reason in reasons.items()]
    notes += [f"{len(names) - len(kept):,} more components; use --full or --json to list them all."] * (
        len(kept) < len(names)
    )
    table = Table(["component", *found], rows, "\n".join(notes))
    show(Answer({}, [table], [array_of(table)] if form.latex else []), form, page)
    page.close()
