"""``symrel family`` and ``symrel compare``."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any

import typer

import symrel as sr
from symrel.algebra import FLOAT_DIGITS, number_text
from symrel.analysis import ORDER_NAMES
from symrel.cli.commands.dynamic import tree_or_system
from symrel.cli.commands.general import general_sections, with_notation
from symrel.cli.commands.lifetime import lifetimes_given
from symrel.cli.commands.multivalued import family_sections
from symrel.cli.dependence import Dependent, dependence_in, markov_sections
from symrel.cli.options import Digits, Form, Full, Rate, Source
from symrel.cli.output import BODY_WIDTH, Page, json_number
from symrel.cli.runner import Answer, Equation, Section, run, show
from symrel.cli.values import components_named, refuse, require_among
from symrel.errors import ModelError
from symrel.family import Family, FamilyOf, GeneralFamily
from symrel.progress import busy

ORDERS = ("st", "hr", "rh", "lr")


def family(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help='A builder with symbols for its sizes, such as "consecutive(k, n)".')
    ],
    form: Form,
    p: Annotated[
        str | None,
        typer.Option(
            "--p", metavar="VALUE", help="Also give the asymptotic form, or the limit, at this component reliability."
        ),
    ] = None,
    digits: Digits = None,
    full: Full = False,
    dependence: Dependent = None,
) -> None:
    """Print general formulas for a family: reliability, recurrences, signature, MTTF and bounds."""
    found, page = Source().model([model], lone_size=True), Page(full)
    if not isinstance(found, FamilyOf):
        raise ModelError("This is not a family.", advice='Write a symbol for its size, as in "consecutive(2, n)".')
    if line := dependence_in(dependence):
        refuse({"p": p, "digits": digits}, "cannot be used with --dependence")
        return run(markov_sections(found, line, page), form, page)
    if isinstance(found, GeneralFamily):
        refuse({"digits": digits}, "applies only to the asymptotics, which need numbers for all sizes but n")
        return run(with_notation(general_sections(found, form, page, p), found), form, page)
    valued: list[Section] = []
    if not isinstance(found, Family):
        refuse({"p": p, "digits": digits}, "applies only to a binary family")
        valued = family_sections(found, page)  # type: ignore[arg-type]
        if not getattr(found, "_has_automata", False):
            return run(valued, form, page)
    modes = {} if isinstance(found, Family) else {"modes": found.modes}  # type: ignore[attr-defined]

    def section(key: str, label: str, left: str | None = None, ask: Callable[[], Any] | None = None) -> Section:
        def work() -> Answer:
            answer = (ask or getattr(found, key))()
            rows = [] if form.as_json or form.latex else [(label, page.shortened(answer))]
            return Answer({**modes, key: _as_json(answer)}, rows, [Equation(left, answer)])

        return Section(key, label, (key,), work, required=key == "generating_function")

    sections = [section("generating_function", "R(z)", "R(z)"), section("recurrence", "Recurrence")]
    if p is None:
        refuse({"digits": digits}, "needs --p, which asks for the asymptotics")
    if isinstance(found, Family):
        sections.append(section("closed_form", "Closed form", f"R_{found.n}(p)"))
        sections.append(section("signature_generating_function", "G(x, t)", "G"))
        sections.append(section("signature_recurrence", "Signatures"))
        if p is not None:
            with busy("Asymptotics"):
                growth = found.asymptotics(p, digits=digits or FLOAT_DIGITS)  # first, since the value may be faulty
            sections.append(section("asymptotics", "Asymptotics", None, lambda: growth))
    if isinstance(found, Family):
        sections += general_sections(found, form, page, None)
    run(with_notation(sorted(sections + valued, key=lambda own: own.name != "valid_for"), found), form, page)


def _as_json(answer: Any) -> Any:
    if isinstance(answer, sr.Recurrence):
        return {"equation": answer.equation, "start": answer.start, "initial": dict(answer.initial)}
    if isinstance(answer, sr.Asymptotics):
        return {
            "c": json_number(answer.c, answer.digits),
            "rate": json_number(answer.rate, answer.digits),
            "d": answer.d,
        }
    return answer


def _lifetimes(models: Sequence[str], rates: Sequence[str], laws: Sequence[str], copula: Any) -> Iterator[sr.Lifetime]:
    """A setting NAME=VALUE goes to the models that have this component; one that none has is refused by each."""
    systems = [tree_or_system(Source(), [model]) for model in models]

    def has(system: Any, setting: str) -> bool:
        return "=" not in setting or components_named(system, [setting.rpartition("=")[0]])[0] in system.components

    for system in systems:
        if not isinstance(system, sr.System):
            refuse({"rate": rates, "law": laws, "dependence": copula}, "does not apply to a dynamic fault tree")
            yield system.lifetime()
            continue
        own = (
            [s for s in given if has(system, s) or not any(has(other, s) for other in systems)]
            for given in (rates, laws)
        )
        distributions = lifetimes_given(system, *own)
        if (
            (rates or laws)
            and getattr(distributions, "parameters", ())
            and not any("=" not in s for s in (*rates, *laws))
        ):
            raise ModelError(
                "One of the models has been given no rates.", advice="Add one --rate for all other components."
            )
        yield system.lifetime(distributions, dependence=copula)


def _times_of_crossing(found: Any, places: int, digits: int | None) -> list[str]:
    if not found.has_crossings:
        return []
    if found._domain.is_symbolic:
        refuse({"digits": digits}, "needs numbers for the rates")
        return [sr.text(time) for time in found.crossings]
    return [number_text(time, places) for time in found.crossings_to(places)]


def compare(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Two or more files or expressions.")],
    form: Form,
    order: Annotated[
        str | None,
        typer.Option(
            metavar="st|hr|rh|lr",
            help=(
                "The usual stochastic, hazard rate, reversed hazard rate or likelihood ratio order. Default: "
                "all four for two models, and st for more."
            ),
        ),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="polynomial|signature|lifetime",
            help=(
                "What to compare. Signatures can be inconclusive. Lifetimes use --rate, --law or the files' own values."
            ),
        ),
    ] = None,
    rate: Rate = None,
    law: Annotated[
        list[str] | None,
        typer.Option("--law", metavar="LAW", help="Like --rate, but for a distribution such as weibull(2,1)."),
    ] = None,
    digits: Digits = None,
    dependence: Dependent = None,
) -> None:
    """Compare the lifetimes of systems in the stochastic orders.

    The result holds for all i.i.d. components, unless their distributions are given.
    """
    if len(models) < 2:
        raise typer.BadParameter("Give at least two models, each in its own quotes.")
    require_among("--order", order, ORDERS)
    require_among("--by", by, ("polynomial", "signature", "lifetime"))
    if of_lifetimes := by == "lifetime" or (by is None and bool(rate or law)):
        by = None
    else:
        refuse({"rate": rate, "law": law}, f"cannot be used with --by {by}")
    by = by or "polynomial"
    if as_table := len(models) > 2 or form.latex:
        refuse({"digits": digits}, "applies only to the crossings of two models, and a table shows none")
    labels = [chr(ord("A") + i) if len(models) <= 26 else f"S{i + 1}" for i in range(len(models))]
    rows, latex = list(zip(labels, models, strict=True)), []
    document: dict[str, Any] = {"models": dict(rows)}
    if copula := dependence_in(dependence):
        document["dependence"] = str(copula)
        rows.append(("Dependence", str(copula)))
    with busy("Comparing"):
        systems: dict[str, Any]
        if of_lifetimes:
            systems, copula = dict(zip(labels, _lifetimes(models, rate or [], law or [], copula), strict=True)), None
        else:
            systems = {label: Source().system([model]) for label, model in zip(labels, models, strict=True)}
        if as_table:
            table = sr.comparison_table(systems, order or "st", by, dependence=copula)
            edges = list(table.hasse().edges)
            relations = {a: {b: table[a, b] for b in labels} for a in labels}
            document |= {"order": table.order, "relations": relations, "hasse": edges}
            rows += [
                ("Table", table._table()._text(len(labels), BODY_WIDTH)),
                ("Hasse diagram", ", ".join(f"{a} < {b}" for a, b in edges) or "none"),
            ]
            latex.append(Equation(None, table))
        for name in () if as_table else [order] if order else ORDERS:
            found, places = sr.compare(systems["A"], systems["B"], name, by, dependence=copula), digits or FLOAT_DIGITS
            if of_lifetimes:
                crossings = _times_of_crossing(found, places, digits)
            else:
                crossings = [number_text(point, places, complement=0) for point in found.crossings_to(places)]
            document[name] = {"relation": found.relation, "reason": found.reason, "crossings": crossings}
            sentence = {"smaller": "A < B", "larger": "A > B", "equal": "A = B"}.get(found.relation, found.relation)
            turns = f": the ordering reverses at {'t' if of_lifetimes else 'p'} = {', '.join(crossings)}"
            why = f": {found.reason}" * (of_lifetimes and found.relation in ("incomparable", "undecided"))
            rows.append(
                (f"Order {name}", f"{sentence} in the {ORDER_NAMES[name]} order" + (turns if crossings else why))
            )
    show(Answer(document, rows, latex), form, Page())
