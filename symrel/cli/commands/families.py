"""``symrel family`` and ``symrel compare``."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

import typer

import symrel as sr
from symrel.algebra import FLOAT_DIGITS, number_text
from symrel.cli.commands.general import general_sections
from symrel.cli.commands.multivalued import family_sections
from symrel.cli.dependence import Dependent, dependence_in, markov_sections
from symrel.cli.options import Digits, Form, Full, Source
from symrel.cli.output import Page, json_number
from symrel.cli.runner import Answer, Equation, Section, run, show
from symrel.cli.values import refuse, require_among
from symrel.errors import ModelError
from symrel.family import Family, FamilyOf, GeneralFamily
from symrel.progress import busy

ORDERS = ("st", "hr", "rh", "lr")
_LEGEND = "R(z) sums R_n(p) z**n. G(x, t) sums c(i, n) t**i x**n, where c(i, n) = i C(N, i) s_i."


def family(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help='A builder with letters for sizes: "consecutive(k, n)".')
    ],
    form: Form,
    p: Annotated[
        str | None, typer.Option("--p", metavar="VALUE", help="Also give the asymptotics here, or the limit.")
    ] = None,
    digits: Digits = None,
    full: Full = False,
    dependence: Dependent = None,
) -> None:
    """Print a family's formulas for every size: reliability, recurrences, signature, MTTF and bounds."""
    found, page = Source().model([model], lone_size=True), Page(full)
    if not isinstance(found, FamilyOf):
        raise ModelError("This is not a family.", advice='Write a letter for its size, as in "consecutive(2, n)".')
    if line := dependence_in(dependence):
        refuse({"p": p, "digits": digits}, "does not go with --dependence")
        return run(markov_sections(found, line, page), form, page)
    if isinstance(found, GeneralFamily):
        refuse({"digits": digits}, "goes with the asymptotics, which need numbers for all sizes but n")
        return run(general_sections(found, form, page, p), form, page)
    valued: list[Section] = []
    if not isinstance(found, Family):
        refuse({"p": p, "digits": digits}, "goes with a binary family")
        valued = family_sections(found, page)  # type: ignore[arg-type]
        if not getattr(found, "_has_automata", False):
            return run(valued, form, page)
    modes = {} if isinstance(found, Family) else {"modes": found.modes}

    def section(key: str, label: str, left: str | None = None, ask: Callable[[], Any] | None = None) -> Section:
        def work() -> Answer:
            answer = (ask or getattr(found, key))()
            rows = [] if form.as_json or form.latex else [(label, page.shortened(answer))]
            return Answer({**modes, key: _as_json(answer)}, rows, [Equation(left, answer)])

        return Section(key, label, (key,), work, required=key == "generating_function")

    sections = [section("generating_function", "R(z)", "R(z)"), section("recurrence", "Recurrence")]
    if p is None:
        refuse({"digits": digits}, "goes with --p, which asks for the asymptotics")
    if not modes:
        sections.append(section("closed_form", "Closed form", f"R_{found.n}(p)"))
        sections.append(section("signature_generating_function", "G(x, t)", "G"))
        sections.append(section("signature_recurrence", "Signatures"))
        if p is not None:
            with busy("Asymptotics"):
                growth = found.asymptotics(p, digits=digits or FLOAT_DIGITS)  # first, since the value may be faulty
            sections.append(section("asymptotics", "Asymptotics", None, lambda: growth))
        sections.append(Section("legend", "", (), lambda: Answer(rows=[("", _LEGEND)])))
    if isinstance(found, Family):
        sections += general_sections(found, form, page, None)
    run(sorted(sections + valued, key=lambda section: section.name != "valid_for"), form, page)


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


def compare(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Two or more files or expressions.")],
    form: Form,
    order: Annotated[str | None, typer.Option(metavar="st|hr|rh|lr", help="Default: all for two, else st.")] = None,
    by: Annotated[str, typer.Option(metavar="polynomial|signature", help="Signatures may not decide.")] = "polynomial",
    digits: Digits = None,
    dependence: Dependent = None,
) -> None:
    """Compare the lifetimes of systems of i.i.d. components in the stochastic orders."""
    if len(models) < 2:
        raise typer.BadParameter("Give at least two models, each in its own quotes.")
    require_among("--order", order, ORDERS)
    require_among("--by", by, ("polynomial", "signature"))
    if as_table := len(models) > 2 or form.latex:
        refuse({"digits": digits}, "goes with the crossings of two models, and a table shows none")
    labels = [chr(ord("A") + i) if len(models) <= 26 else f"S{i + 1}" for i in range(len(models))]
    rows, latex = list(zip(labels, models, strict=True)), []
    systems = {label: Source().system([model]) for label, model in rows}
    document: dict[str, Any] = {"models": dict(rows)}
    if copula := dependence_in(dependence):
        document["dependence"] = str(copula)
        rows.append(("Dependence", str(copula)))
    with busy("Comparing"):
        if as_table:
            table = sr.comparison_table(systems, order or "st", by, dependence=copula)
            edges = list(table.hasse().edges)
            relations = {a: {b: table[a, b] for b in labels} for a in labels}
            document |= {"order": table.order, "relations": relations, "hasse": edges}
            rows += [("Table", str(table)), ("Next better", ", ".join(f"{a} < {b}" for a, b in edges) or "none")]
            latex.append(Equation(None, table))
        for name in () if as_table else [order] if order else ORDERS:
            found, places = sr.compare(systems["A"], systems["B"], name, by, dependence=copula), digits or FLOAT_DIGITS
            crossings = [number_text(point, places, complement=0) for point in found.crossings_to(places)]
            document[name] = {"relation": found.relation, "reason": found.reason, "crossings": crossings}
            sentence = {"smaller": "A < B", "larger": "A > B", "equal": "A = B"}.get(found.relation, found.relation)
            rows.append(
                (f"Order {name}", sentence + f": the order turns at p = {', '.join(crossings)}" * bool(crossings))
            )
    show(Answer(document, rows, latex), form, Page())
