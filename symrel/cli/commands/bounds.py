"""``symrel bounds``."""

from __future__ import annotations

from enum import StrEnum
from typing import Annotated, Any

import typer

import symrel as sr
from symrel.algebra import Table, name_text, natural_key
from symrel.bounds import METHODS, Bounds, BoundsTable, Choice, Working, fu_koutras_working, table
from symrel.cli.options import Digits, Form, Full, Model, Source, Values, is_multivalued
from symrel.cli.output import Page, json_number
from symrel.cli.runner import Answer, link_key, show
from symrel.cli.values import chosen_among, refuse, require_among
from symrel.errors import TooLargeError

_GUARD_DIGITS = 10
_CHOSEN = ("order", "sets", "blocks", "groups", "tree", "modules")


class Using(StrEnum):
    cuts = "cuts"
    paths = "paths"
    both = "both"


def _sets(sets: Any) -> Any:
    if isinstance(sets, frozenset):
        return [name if isinstance(name, int | str) else name_text(name) for name in sorted(sets, key=natural_key)]
    return list(map(_sets, sets))


def _choice(choice: Choice) -> dict[str, Any]:
    return {field: _sets(sets) for field in _CHOSEN if (sets := getattr(choice, field)) is not None}


def _document(found: BoundsTable, digits: int | None, with_choices: bool) -> dict[str, Any]:
    def pair(bounds: Bounds) -> dict[str, Any]:
        unreliability = [
            json_number(value, digits, way) for value, way in zip(bounds.unreliability, (-1, 1), strict=True)
        ]
        lower, upper = json_number(bounds.lower, digits, -1), json_number(bounds.upper, digits, 1)
        return {"lower": lower, "upper": upper, "unreliability": unreliability}

    rows = [
        {
            "method": row.method,
            **pair(row),
            "heuristic": row.heuristic,
            **{choice.kind: _choice(choice) for choice in row._choices if with_choices},
        }
        for row in found
    ]
    return {
        "bounds": rows,
        **pair(found.best),
        "best_lower": found.best_lower and found.best_lower.method,
        "best_upper": found.best_upper and found.best_upper.method,
        "exact": json_number(found.exact, digits),
        "skipped": found.skipped,
        "notes": found.notes,
    }


def _show_working(tables: dict[str, Working], form: Form, page: Page, digits: int | None) -> None:
    document = {
        family: [
            {
                "j": row.j,
                "set": _sets(row.members),
                "earlier": row.earlier,
                "constraints": _sets(row.constraints),
                "solutions": _sets(row.solutions),
                "products": [json_number(value, digits, -1) for value in row.products],
                "vector": row.vector,
                "factor": json_number(row.factor, digits, 1),
            }
            for row in rows
        ]
        for family, rows in tables.items()
    }
    cells = [rows._table(digits) for rows in tables.values()]
    written = "\n\n".join(own._text(len(own.rows)) for own in cells)
    show(Answer({"working": document}, [written], [sr.latex(own) for own in cells] if form.latex else []), form, page)


def bounds(
    model: Model,
    values: Values,
    source: Source,
    form: Form,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="BOUNDS",
            help=(
                f"Print only these bounds, with the orders and sets that they used. Choose from: {', '.join(METHODS)}."
            ),
        ),
    ] = None,
    using: Annotated[
        Using, typer.Option(help="Work from the minimal cut sets, the minimal path sets, or both.")
    ] = Using.both,
    effort: Annotated[int, typer.Option(min=1, metavar="N", help="Allow each bound N times the usual work.")] = 1,
    exact: Annotated[bool, typer.Option("--exact", help="Compute and print fractions, not floats.")] = False,
    steps: Annotated[
        str | None,
        typer.Option(
            metavar="natural|greedy|best|all",
            help="Print the steps of the Fu-Koutras bound instead, for this order of the sets or for all orders.",
        ),
    ] = None,
    digits: Digits = None,
    full: Full = False,
) -> None:
    """Print lower and upper bounds on a system's reliability, and the exact value where it is feasible."""
    if exact and digits:
        raise typer.BadParameter("Give either --exact or --digits.")
    system, page = source.any_system(model, uses_values=not (values.p or values.q)), Page(full)
    if is_multivalued(system):
        from symrel.cli.commands.multivalued import show_bounds

        refuse({"steps": steps, "effort": effort > 1 or None}, "applies only to a binary system")
        return show_bounds(system, values, only, using.value, exact, digits, form, page)
    if (only or steps) and not form.as_json:  # these list sets of components
        system = system.numbered()
        show(link_key(system, page), form, page)
    methods = chosen_among("--only", only, METHODS, "bound") or None
    given = values.probabilities(system, digits and digits + _GUARD_DIGITS, exact)
    if given is None or given.domain.is_symbolic:
        refuse({"digits": digits}, "needs numbers for the probabilities, from --p, --q or --data")
    if steps is not None:
        require_among("--steps", steps, ("natural", "greedy", "best", "all"))
        refuse({"only": only, "effort": effort > 1 or None}, "cannot be used with --steps")
        families = [family for family in ("cuts", "paths") if using.value in (family, "both")]
        order = None if steps == "all" else steps
        return _show_working(
            {own: fu_koutras_working(system, given, own, order) for own in families}, form, page, digits
        )
    found = table(system, given, using.value, methods=methods, effort=effort)
    if not found.rows:
        raise TooLargeError(
            "All the requested bounds are too expensive to compute.", advice=f"{' '.join(found.notes)} Try --effort 10."
        )
    if form.as_json:
        return show(Answer(_document(found, digits, methods is not None)), form, page)
    cells = found._table(full or exact, digits, breakable=form.latex)
    choices = [f"\n{row.method}\n{row._chosen()}" for row in found if methods and row._choices]
    show(Answer({}, [cells, *choices], [sr.latex(Table(cells.header, cells.rows))] if form.latex else []), form, page)
    page.abridged = not form.latex and any(" ..." in str(cell) for row in cells.rows for cell in row)
    page.close()
