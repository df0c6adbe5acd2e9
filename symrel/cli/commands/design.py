"""``symrel size``, ``symrel allocate`` and ``symrel arrange``."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import islice
from typing import Annotated, Any

import typer

from symrel import design
from symrel.algebra import has_symbols, math, name_text, text, to_float
from symrel.cli.options import Column, Encoding, Form, Model, Sheet, Source
from symrel.cli.output import Page, json_count, save_plot
from symrel.cli.runner import Answer, displayed, show
from symrel.cli.values import components_named, flag, numbers_in, parameter, refuse
from symrel.design.allocation import Catalogue
from symrel.design.arrangement import run_length
from symrel.design.sizing import SIZES_OF
from symrel.errors import ModelError, require_choice, warn
from symrel.formats.tables import heading_key, open_allocation

_Ties = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="List at most N tied designs in JSON. Default: 1000.")
]
_MOST_TIES = 1000


def _value(words: str) -> Any:
    return typer.Option(metavar="VALUE", help=words)


def _whole(result: Any) -> str:
    return result._table()._text(len(result)) if isinstance(result, design.Frontier | design.SizeTable) else str(result)


def _show(results: Sequence[Any], form: Form, document: Callable[[], dict[str, Any]]) -> None:
    if form.as_json:
        return show(Answer(document()), form, Page())
    written = "\n\n".join(displayed(math(result)) if form.latex else _whole(result) for result in results)
    show(Answer({}, [written], [written]), form, Page())


def _most_ties(ties: int | None, form: Form) -> int:
    refuse({"ties": None if form.as_json else ties}, "needs --json")
    return ties or _MOST_TIES


def _parameter(name: str, given: str) -> Any:
    value = parameter(given, flag(name))
    return int(value) if isinstance(value, Fraction) and value.denominator == 1 else value


def _listed_sizes(settings: Sequence[str], free: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for setting in settings:
        parts = re.fullmatch(r"(?:([kmn])=)?(\d{1,15})(?:\.\.(\d{1,15})|((?:,\d{1,15})*))", setting.replace(" ", ""))
        if not parts or len(name := parts[1] or free) > 1 or name in found:
            advice = f"Give each size once, as in {' '.join(f'--table {name}=1..5' for name in free)}."
            raise typer.BadParameter(advice, param_hint="--table")
        first = int(parts[2])
        found[name] = range(first, int(parts[3]) + 1) if parts[3] else [first, *map(int, parts[4].split(",")[1:])]
    return found


def size(
    layout: Annotated[str, typer.Argument(metavar="LAYOUT", help=f"One of {', '.join(SIZES_OF)}, voter.")],
    q_open: Annotated[str, _value("The probability that a component fails open.")],
    q_short: Annotated[str, _value("The probability that a component fails short.")],
    k: Annotated[str | None, typer.Option("--k", metavar="N", help="The threshold of k-out-of-n.")] = None,
    m: Annotated[str | None, typer.Option("--m", metavar="N", help="The number of branches or stages.")] = None,
    n: Annotated[
        str | None, typer.Option("--n", metavar="N", help="The number of components, in total or per branch.")
    ] = None,
    unit_cost: Annotated[str | None, _value("The price of a component. Default: 0.")] = None,
    open_cost: Annotated[str | None, _value("The loss if the system fails open. Default: 1.")] = None,
    short_cost: Annotated[str | None, _value("The loss if the system fails short. Default: 1.")] = None,
    max_open: Annotated[str | None, _value("A limit on the probability that the system fails open.")] = None,
    max_short: Annotated[str | None, _value("A limit on the probability that the system fails short.")] = None,
    gains: Annotated[
        tuple[str, str, str, str] | None,
        typer.Option(
            metavar="C1 C2 C3 C4",
            help=(
                "To maximise profit: the gains without and with an open failure, then without and with a short failure."
            ),
        ),
    ] = None,
    open_weight: Annotated[str | None, _value("To maximise profit: the weight of the open mode.")] = None,
    prior: Annotated[str | None, _value("For a voter: the probability that the input is 1. Default: 1/2.")] = None,
    r0: Annotated[
        str | None, _value("For a voter: the probability that it outputs 0 when it should. Default: 1.")
    ] = None,
    r1: Annotated[
        str | None, _value("For a voter: the probability that it outputs 1 when it should. Default: 1.")
    ] = None,
    constants: Annotated[bool, typer.Option("--constants", help="For a voter: allow k = 0 and k = n + 1.")] = False,
    table: Annotated[
        list[str] | None,
        typer.Option(metavar="SIZES", help="Also print a table for these sizes, as in 1..5, 2,4,8 or m=1..4."),
    ] = None,
    *,
    form: Form,
) -> None:
    """Find the optimal size of a system whose components fail open or short.

    The sizes that you leave out are optimised. With a symbol in place of a number, the answer is a formula.
    """

    layout = layout.strip().lower().replace("_", "-")
    require_choice("The layout", layout, [*SIZES_OF, "voter"])
    of_voters: dict[str, Any] = {"prior": prior, "r0": r0, "r1": r1, "constants": constants or None}
    of_layouts = {"m": m, "unit_cost": unit_cost, "open_cost": open_cost, "short_cost": short_cost, "gains": gains}
    of_layouts |= {"max_open": max_open, "max_short": max_short, "open_weight": open_weight}
    own, foreign = (of_voters, of_layouts) if layout == "voter" else (of_layouts, of_voters)
    refuse(foreign, f"does not apply to {layout}")
    given = {
        name: _parameter(name, value) if isinstance(value, str) else value
        for name, value in {"q_open": q_open, "q_short": q_short, "k": k, "n": n, **own}.items()
        if value is not None
    }
    if gains:
        given["gains"] = [_parameter("gains", gain) for gain in gains]
    best = design.voter(**given) if layout == "voter" else design.size(layout, **given)
    keys = ["designs", "reliability", "open_failure", "short_failure", "cost", "profit", "threshold", "reason"]
    keys += ["gain"] * (best._question.is_rule)
    rows = [best.table(**_listed_sizes(table, best._question.free))] if table else []
    listing = {"table": list(rows[0])} if rows else {}
    _show([*rows, best], form, lambda: {key: getattr(best, key) for key in keys} | listing)


def _resource(name: str, known: Sequence[str]) -> str:
    return next((resource for resource in known if heading_key(resource) == heading_key(name)), name.strip())


def _budget(settings: Sequence[str], known: Sequence[str]) -> dict[str, str]:
    budget: dict[str, str] = {}
    for setting in (part for entry in settings for part in re.split(r"[,;]\s*(?=[^\W\d][^=,;]*=)", entry)):
        name, equals, value = setting.rpartition("=")
        if not equals and len(known) != 1:
            raise typer.BadParameter(f"Name the resource, as in --budget {known[0] if known else 'cost'}=130.")
        resource = _resource(name, known) if equals else known[0]
        if budget.setdefault(resource, value) != value:
            raise typer.BadParameter(f"There are two budgets for {resource}.")
    return budget


def _allocation_json(best: design.Allocation, ties: int) -> dict[str, Any]:
    designs = [
        {name: {"name": option.name, **option} for name, option in zip(best.subsystems, chosen, strict=True)}
        for chosen in islice(best.designs, ties)
    ]
    return {**_reliability_json(best), "use": best.use, "count": json_count(best.designs.count()), "designs": designs}


def _reliability_json(result: Any) -> dict[str, Any]:
    value = result.reliability
    return {"reliability": value, "decimal": None if value is None else to_float(value)}


def allocate(
    table: Annotated[
        str, typer.Argument(metavar="TABLE", help="A CSV file: subsystem, name, reliability, and each resource.")
    ],
    budget: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="The budget for a resource. May be repeated.")
    ] = None,
    target: Annotated[str | None, _value("Find the cheapest design that reaches this reliability.")] = None,
    minimize: Annotated[
        str | None, typer.Option(metavar="NAME", help="The resource to minimise with --target. Default: cost.")
    ] = None,
    max_units: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Take the rows as types of unit, up to N in a subsystem.")
    ] = None,
    mix: Annotated[bool, typer.Option(help="Whether one subsystem may hold different types.")] = True,
    k: Annotated[int | None, typer.Option("--k", min=1, metavar="N", help="How many units must work.")] = None,
    frontier: Annotated[
        bool, typer.Option("--frontier", help="List the whole trade-off curve (the Pareto frontier).")
    ] = False,
    stages: Annotated[bool, typer.Option("--stages", help="Print the stage tables of the dynamic programme.")] = False,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Plot the trade-off curve: .png, .svg, .pdf or .tex.")
    ] = None,
    ties: _Ties = None,
    sheet: Sheet = None,
    columns: Column = None,
    encoding: Encoding = None,
    *,
    form: Form,
) -> None:
    """Allocate redundancy to subsystems in series.

    It finds the most reliable design within a budget, or the cheapest design that reaches a target reliability.
    """

    if not (budget or target or frontier or stages or plot):
        raise typer.BadParameter("Give --budget NAME=VALUE, --target VALUE or --frontier.")
    most, file = _most_ties(ties, form), open_allocation(table, encoding, sheet, columns)
    subsystems = file.options(max_units, mix, k)
    if not max_units and not file.lists_types:
        refuse({"no_mix": not mix}, "needs --max-units")
        warn("each row is one whole option. If the rows are types of unit, pass --max-units N.")
    known = Catalogue(subsystems).resources
    room = _budget(budget or [], known)
    best = design.allocate(subsystems, room, target=target, minimize=minimize and _resource(minimize, known))
    tables = design.stages(subsystems, room) if stages else None
    curve = design.frontier(subsystems, room, resources=list(room) or None) if frontier or plot else None
    save_plot(lambda plots, ax: plots.frontier(curve, ax=ax), plot)

    def document() -> dict[str, Any]:
        found = _allocation_json(best, most)
        if frontier and curve:
            found["frontier"] = [_allocation_json(point, 1) for point in curve]
        if tables:
            found["stages"] = {
                stage.subsystem: [
                    {"budget": use, "reliability": value, "options": [option.name for option in chosen]}
                    for use, value, chosen in stage.rows
                ]
                for stage in tables
            }
        return found

    results = [tables, curve if frontier else None, best if budget or target or not frontier else None]
    _show([result for result in results if result is not None], form, document)


def _stock(values: list[str]) -> list[str] | dict[str, str]:
    if not any("=" in value for value in values):
        return values
    named = {name: value for name, _, value in (setting.rpartition("=") for setting in values) if name}
    if len(named) < len(values):
        raise typer.BadParameter("Give every component a different name, as in --p old=0.7, or give none a name.")
    return named


def _allowed(settings: Sequence[str], system: Any, stock: Any) -> dict[Any, Any]:
    found: dict[Any, Any] = {}
    for setting in settings:
        label, equals, places = (part.strip() for part in setting.partition("="))
        if not equals:
            raise typer.BadParameter("Name a component and its positions, as in old=1,4.", param_hint="--allow")
        names = [name.strip() for name in re.findall(r"\s*\([^()]*\)|[^,]+", places)]
        key = int(label) if not isinstance(stock, dict) and re.fullmatch(r"[0-9]{1,9}", label) else label
        found.setdefault(key, []).extend(components_named(system, names))
    return found


def arrange(
    model: Model,
    p: Annotated[
        list[str] | None,
        typer.Option("--p", metavar="VALUE...", help="The reliabilities to place, in any order; or NAME=VALUE each."),
    ] = None,
    q: Annotated[
        list[str] | None, typer.Option("--q", metavar="VALUE...", help="Like --p, but for failure probabilities.")
    ] = None,
    sequential: Annotated[
        bool,
        typer.Option(
            "--sequential",
            help="For k = 2, also give the sequential policy, which observes each component before placing the next.",
        ),
    ] = False,
    partial: Annotated[
        bool,
        typer.Option(
            "--partial", help="If a limit is reached, print the best arrangement so far and exit with status 1."
        ),
    ] = False,
    ties: _Ties = None,
    allow: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=PLACES", help="The positions allowed for a component, as in old=1,4. May be repeated."
        ),
    ] = None,
    *,
    source: Source,
    form: Form,
) -> None:
    """Find the most reliable arrangement of given components in a system.

    Without --p or --q it uses the model's own values, or else only the ranking of the components.
    """

    if p and q:
        raise typer.BadParameter("Give either --p or --q, not both.")
    if any(re.fullmatch(r"[\d.,;/%]+", word) and not os.path.exists(word) for word in model):
        raise typer.BadParameter('Give the model and then the values, as in "consecutive(2, 3)" --p 0.9 0.8 0.7.')
    system, most = source.system(model, uses_values=not (p or q)), _most_ties(ties, form)
    stock = _stock(numbers_in("--p" if p else "--q", p or q))
    given: dict[str, Any] = {"reliabilities" if p else "q": stock} if p or q else {}
    if not given and (own := system.failure_probabilities):
        if any(has_symbols(value) for value in own.values()):
            raise ModelError(
                "This model's own values are not plain numbers.", advice="Give the reliabilities with --p."
            )
        given = {"q": {name_text(name): value for name, value in own.items()}}
    if sequential and (run_length(system._structure) != 2 or not given):
        raise ModelError('--sequential needs a model such as "consecutive(2, 6)", and its reliabilities.')
    refuse({"allow": allow if sequential else None}, "cannot be used with --sequential")
    allowed = _allowed(allow or [], system, next(iter(given.values()), None))
    best = design.arrange(system, **given, partial=partial, allowed=allowed)
    policy = design.sequential(**given) if sequential else None

    def document() -> dict[str, Any]:
        placed = {name_text(name): part for name, part in best.assignment().items()} if best.designs else None
        return {
            "components": list(map(name_text, system.components)),
            "designs": list(islice(best.designs, most)),
            "count": json_count(best.designs.count()),
            "assignment": placed,
            **_reliability_json(best),
            **{key: getattr(best, key) for key in ("proven", "all_ties", "reason")},
            **({"sequential": text(policy.reliability)} if policy else {}),
        }

    _show([best, policy] if policy else [best], form, document)
    if not best.proven:
        raise typer.Exit(1)
