"""``symrel check``, ``symrel latex`` and ``symrel report``."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import sympy
import typer

import symrel as sr
from symrel.algebra import Table, glm, name_text, to_sympy
from symrel.cli.commands.availability import rates_given
from symrel.cli.commands.pictures import is_event_tree
from symrel.cli.options import Form, Model, Rate, Source, Values, is_multivalued
from symrel.cli.output import Page
from symrel.cli.runner import Answer, Equation, show, with_link_key
from symrel.cli.values import refuse, require_among
from symrel.derivations import METHODS
from symrel.errors import ModelError
from symrel.family import GeneralFamily
from symrel.files import write_atomically
from symrel.progress import busy
from symrel.reports import FamilyFormula, has_decimals, in_decimals

_FORMS = ("expanded", "pq", "factored", "nested")
_MODES = ("auto", "math", "inline", "text", "document")
_QUESTIONS = {
    "unreliability": ("unreliability", "Q(q)"),
    "structure": ("structure_function", "φ"),
    "paths": ("path_sets", None),
    "cuts": ("cut_sets", None),
    "modules": ("modules", None),
    "signature": ("signature", "s"),
    "ifr": ("preserves_ifr", None),
    "recurrence": ("recurrence", None),
    "closed-form": ("closed_form", "R_n"),
    "generating-function": ("generating_function", "G(z)"),
    "importance": ("importance", None),
    "abbreviated": ("formula", "R"),
    "mttf": ("lifetime", "MTTF"),
    "survival": ("lifetime", "R(t)"),
    "availability": ("with_repair", "A"),
    "transfer-matrix": ("transfer_matrix", None),
    "distribution": ("distribution", None),
}
_NAMES_IN_A_FAMILY = {"unreliability": "Q", "signature": "s_i", "importance": "I_i"}
Method = Annotated[str | None, typer.Option("--method", "-m", metavar="NAME", help=f"One of: {', '.join(METHODS)}.")]
Output = Annotated[str | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")]


def deliver(written: str, output: str | None) -> None:
    if output is None:
        print(written.rstrip("\n"))
    else:
        write_atomically(output, written.rstrip("\n") + "\n")


def keywords_of(model: Any, values: Values) -> dict[str, Any]:
    """The probabilities, which are rows for a model with several modes or levels."""
    if not (is_multivalued(model) or hasattr(type(model), "modes")):
        return values.keywords(model)
    from symrel.cli.commands.multivalued import row_keywords

    return row_keywords(model, values)


def _asked(model: Any, what: str) -> Any:
    question = _QUESTIONS[what][0]
    if question == "cut_sets" and hasattr(type(model), "systems"):  # by failure mode
        return model._table()
    if what in ("paths", "cuts") and hasattr(type(model), vectors := f"{what[:-1]}_vectors"):
        rows = [(level, getattr(model, vectors)(level)) for level in range(1, model.levels + 1)]
        return Table(("level", f"minimal {what[:-1]} vectors"), rows)
    if not hasattr(model, question):
        raise ModelError(f"--what {what} does not apply to a {type(model).__name__}.")
    if question == "formula":
        return model.formula(abbreviate=True)
    if question == "lifetime":
        life = _lifetime(model, what)
        return life.mttf() if what == "mttf" else life.survival()
    if question == "with_repair":
        rates = () if model._is_repaired else sympy.symbols("lambda mu", positive=True)
        return model.with_repair(*rates).availability()
    return getattr(model, question)()


def _lifetime(model: Any, what: str) -> Any:
    """By the model's own distributions, or else for a failure rate lambda."""
    if is_multivalued(model) or hasattr(type(model), "order_matters"):
        return model.lifetime()
    if not isinstance(model, sr.System | sr.Family):
        raise ModelError(f"--what {what} does not apply to a {type(model).__name__}.")
    if isinstance(model, sr.System) and any(to_sympy(own).has(sr.t) for own in model._failures.values()):
        return model.lifetime()
    return model.lifetime(sr.Lifetime.exponential(sympy.Symbol("lambda", positive=True)))


def _with_rates(system: Any, rate: Sequence[str] | None, repair: Sequence[str] | None) -> sr.System:
    """The system that holds the rates of --rate and --repair as its own values."""
    if not isinstance(system, sr.System):
        raise ModelError("--rate and --repair can only be used with one binary system.")
    from symrel.lifetimes.repair import with_repair

    rates, repairs = rates_given(system, "--rate", rate, None), rates_given(system, "--repair", repair, None)
    units = with_repair(
        system._structure, system._failures, rates, repairs if repair or system._is_repaired else 0
    )._units
    values = (glm(own.at_start, own.failure, own.repair, sr.t) for own in units)
    return system._with_values(dict(zip(system.components, values, strict=True)))


def check(
    model: Annotated[list[str], typer.Argument(metavar="MODEL FORMULA", help="The model, then the formula in quotes.")],
    source: Source,
    form: Form,
    of: Annotated[
        str | None, typer.Option(metavar="QUANTITY", help='reliability or unreliability. "Q = ..." means the second.')
    ] = None,
) -> None:
    """Check a formula for a system's reliability, and name the likely slip if it is wrong.

    The formula is in p and q, or in the p_i and q_i, as in "2p^2 - p^4" or "p1 p2 + q1 p3".
    """
    if len(model) < 2:
        raise typer.BadParameter('Give a model and a formula, as in: symrel check "a | b" "2p - p^2"')
    require_among("--of", of, ("reliability", "unreliability"))
    with busy("Checking"):
        found = sr.check(source.system(model[:-1], uses_values=False), model[-1], of=of)
    witness = found.witness
    data = {
        "holds": found.holds,
        "slip": found.slip,
        "reason": str(found.reason),
        "witness": {name_text(name): own for name, own in witness.items()} if isinstance(witness, Mapping) else witness,
        "given": found.given,
        "expected": found.expected,
    }
    show(Answer(data, [(found._word.title(), found.reason)], [Equation(None, found)]), form, Page(True))


def latex(
    model: Model,
    source: Source,
    what: Annotated[
        str, typer.Option(metavar="RESULT", help=f"One of: reliability, {', '.join(_QUESTIONS)}.")
    ] = "reliability",
    form: Annotated[str | None, typer.Option(metavar="|".join(_FORMS), help="How a formula is written.")] = None,
    mode: Annotated[
        str, typer.Option(metavar="|".join(_MODES), help="The LaTeX mode in which the result will be used.")
    ] = "auto",
    width: Annotated[float, typer.Option(min=150, max=10_000, metavar="POINTS", help="The width of a line.")] = 345,
    output: Output = None,
) -> None:
    """Print a system's polynomial, a family's generating function or general formula, or another result as LaTeX.

    The MTTF, the survival function R(t) and the steady-state availability use the model's own rates if it has them,
    and otherwise the failure rate lambda and the repair rate mu.
    """
    require_among("--what", what, ("reliability", *_QUESTIONS))
    require_among("--form", form, _FORMS)
    require_among("--mode", mode, _MODES)
    uses_values, name, key = what in ("mttf", "survival", "availability"), None, ""
    value = source.event_tree(model) if is_event_tree(model, source) else source.model(model, uses_values)
    if isinstance(value, sr.System) and what in ("structure", "paths", "cuts", "modules", "abbreviated"):
        value = value.numbered()
        key = value._link_key(value._structure.size)
    with busy("Typesetting"):
        if what != "reliability":
            family, value, name = value, _asked(value, what), _QUESTIONS[what][1]
            if isinstance(family, sr.Family):
                name = _NAMES_IN_A_FAMILY.get(what, name)
            if isinstance(family, GeneralFamily) and isinstance(value, sympy.Expr) and form is None:
                value = FamilyFormula(family, value)
            if what == "survival" and form is None and getattr(value, "free_symbols", None) == {sr.t}:
                value = in_decimals(value) if has_decimals(value) else value
        written = sr.latex(value, form, name=name, mode=mode, width=width)
    deliver(with_link_key(written, key, mode), output)


def report(
    model: Annotated[list[str], typer.Argument(metavar="MODEL [FILE]", help="The model, then the file to write.")],
    output: Annotated[str | None, typer.Option("--output", "-o", metavar="FILE", help=".tex, .html or .md.")] = None,
    title: Annotated[str, typer.Option(metavar="TEXT", help="The report's heading.")] = "Reliability report",
    method: Method = None,
    rate: Rate = None,
    repair: Annotated[list[str] | None, typer.Option(metavar="VALUE", help="As --rate, for repair rates.")] = None,
    *,
    values: Values,
    source: Source,
) -> None:
    """Write a report on a system, a fault tree, an event tree or a family.

    Besides the diagram, minimal sets and formulas, it gives the MTTF and R(t) where there are failure rates, the
    availability where there is repair, and the likeliest cut sets and importance where there are numbers.
    """
    if output is None:
        if len(model) < 2 or not model[-1].lower().endswith((".tex", ".html", ".htm", ".md")):
            raise typer.BadParameter(
                "Name a .tex, .html or .md file to write, as in: symrel report bridge -o bridge.html"
            )
        *model, output = model
    require_among("--method", method, METHODS)
    if values.p or values.q:
        refuse({"rate": rate, "repair": repair}, "cannot be used with --p or --q")
    if is_event_tree(model, source):
        from symrel.event_trees import EventTrees

        trees = [source.event_tree(model)] if values.p or values.q else source.event_trees(model)
        system: Any = trees[0] if len(trees) == 1 else EventTrees({own.name: own for own in trees})
    else:
        system = source.model(model, uses_values=not (values.p or values.q or (rate and repair)))
    system = _with_rates(system, rate, repair) if rate or repair else system
    sr.report(system, output, **keywords_of(system, values), title=title, method=method)
