"""``symrel family`` and ``symrel compare``."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Any

import mpmath
import typer

import symrel as sr
from symrel.cli import options
from symrel.cli.output import Page, print_json
from symrel.errors import ModelError, TooLargeError
from symrel.notation.printing import text
from symrel.progress import _busy

_LONGEST_FORMULA = 1500
_ORDERS = ("st", "hr", "rh", "lr")


def family(
    model: Annotated[str, typer.Argument(metavar="MODEL", help='A builder with a letter for n: "consecutive(2, n)".')],
    p: Annotated[str | None, typer.Option("--p", metavar="VALUE", help="Also give the asymptotics here.")] = None,
    digits: options.Digits = None,
    full: Annotated[bool, typer.Option("--full", help="Print long formulas too.")] = False,
    as_json: options.Json = False,
    latex: options.Latex = False,
    limit: options.Limit = None,
) -> None:
    """Print a family's generating functions, recurrences and closed form, for every n."""
    found = options.load_any([model])
    if isinstance(found, sr.System):
        raise ModelError('This is not a family. Write a letter for its size, as in "consecutive(2, n)".')
    if not isinstance(found, sr.Family):
        from symrel.cli.multivalued import family_report

        return family_report(found, as_json, latex, full)
    with _busy("Generating function"):
        found.generating_function()
    questions: list[tuple[str, str, str, Callable[[], Any]]] = [
        ("generating_function", "R(z)", "R(z)", found.generating_function),
        ("recurrence", "Recurrence", "", found.recurrence),
        ("closed_form", "Closed form", f"R_{found.n}(p)", found.closed_form),
        ("signature_generating_function", "G(x, t)", "G", found.signature_generating_function),
        ("signature_recurrence", "Signatures", "", found.signature_recurrence),
    ]
    if p is not None:
        growth = found.asymptotics(p, digits=digits or 15)
        questions.append(("asymptotics", "Asymptotics", "", lambda: growth))
    page, document, reasons = Page(full), dict[str, Any](), {}
    for key, label, left, ask in questions:
        try:
            with _busy(label):
                answer = ask()
        except (ModelError, TooLargeError) as error:
            document[key], reasons[key] = None, str(error)
            if not as_json and not latex:
                page.row(label, f"not given. {error}")
            continue
        document[key] = _as_json(answer)
        if latex:
            print(sr.latex(answer, name=left or None, mode="text"))
        elif not as_json:
            written = text(answer)
            if len(written) > _LONGEST_FORMULA and not full:
                page.abridged, written = True, written[: _LONGEST_FORMULA // 5] + " ..."
            page.row(label, written)
    if as_json:
        print_json({**document, "reasons": reasons})
    elif not latex:
        page.row("", "R(z) sums R_n(p) z**n. G(x, t) sums c(i, n) t**i x**n, where c(i, n) = i C(N, i) s_i.")
        page.close()


def _as_json(answer: Any) -> Any:
    if isinstance(answer, sr.Recurrence):
        return {"equation": answer.equation, "start": answer.start, "initial": dict(answer.initial)}
    if isinstance(answer, sr.Asymptotics):
        return {
            "c": mpmath.nstr(answer.c, answer.digits),
            "rate": mpmath.nstr(answer.rate, answer.digits),
            "d": answer.d,
        }
    return answer


def compare(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Two or more files or expressions.")],
    order: Annotated[str | None, typer.Option(metavar="st|hr|rh|lr", help="Default: all for two, else st.")] = None,
    by: Annotated[str, typer.Option(metavar="polynomial|signature", help="Signatures may not decide.")] = "polynomial",
    digits: options.Digits = None,
    as_json: options.Json = False,
    latex: options.Latex = False,
    limit: options.Limit = None,
) -> None:
    """Compare the lifetimes of systems of i.i.d. components in the stochastic orders."""
    if len(models) < 2:
        raise typer.BadParameter("Give at least two models, each in its own quotes.")
    if order not in (None, *_ORDERS) or by not in ("polynomial", "signature"):
        raise typer.BadParameter("--order is st, hr, rh or lr, and --by is polynomial or signature.")
    labels = [chr(ord("A") + i) if len(models) <= 26 else f"S{i + 1}" for i in range(len(models))]
    systems = {label: options.load([model]) for label, model in zip(labels, models, strict=True)}
    page, document = Page(), dict[str, Any](models=dict(zip(labels, models, strict=True)))
    rows = list(zip(labels, models, strict=True))
    with _busy("Comparing"):
        if len(models) > 2 or latex:
            table = sr.comparison_table(systems, order or "st", by)
            edges = list(table.hasse().edges)
            relations = {a: {b: table[a, b] for b in labels} for a in labels}
            document |= {"order": table.order, "relations": relations, "hasse": edges}
            rows += [
                ("Table", str(table)),
                ("Next better", ", ".join(f"{a} < {b}" for a, b in edges) or "none"),
            ]
        else:
            for name in [order] if order else _ORDERS:
                found = sr.compare(systems["A"], systems["B"], name, by)
                crossings = [mpmath.nstr(point, digits or 15) for point in found.crossings_to(digits or 15)]
                document[name] = {"relation": found.relation, "reason": found.reason, "crossings": crossings}
                sentence = {"smaller": "A < B", "larger": "A > B", "equal": "A = B"}.get(found.relation, found.relation)
                where = f": the order turns at p = {', '.join(crossings)}" * bool(crossings)
                rows.append((f"Order {name}", sentence + where))
    if as_json:
        print_json(document)
    elif latex:
        print(sr.latex(table, mode="text"))
    else:
        for label, body in rows:
            page.row(label, body, wrap=label != "Table")
