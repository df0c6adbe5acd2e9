"""``symrel explain``, ``symrel latex`` and ``symrel report``."""

from __future__ import annotations

from collections.abc import Collection
from typing import Annotated, Any

import typer

import symrel as sr
from symrel.cli import options
from symrel.cli.output import print_json
from symrel.derivations import METHODS
from symrel.errors import ModelError, suggestion
from symrel.notation.files import write_atomically
from symrel.notation.names import name_text
from symrel.progress import _busy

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
}
Method = Annotated[str | None, typer.Option("--method", "-m", metavar="NAME", help=f"One of: {', '.join(METHODS)}.")]
Output = Annotated[str | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")]


def _require(option: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in choices:
        raise typer.BadParameter(f"There is no {value!r}. {suggestion(value, choices)}", param_hint=option)


def _values(system: Any, p: list[str] | None, q: list[str] | None, time: str | None) -> dict[str, Any]:
    if not isinstance(system, sr.System) and any("=" in value for value in (*(p or ()), *(q or ()))):
        raise ModelError("A family's components are all alike, so give one value for all.")
    return options.probabilities(system, p, q) | ({} if time is None else {"time": time})


def _deliver(text: str, output: str | None) -> None:
    if output is None:
        print(text.rstrip("\n"))
    else:
        write_atomically(output, text.rstrip("\n") + "\n")


def explain(
    model: options.Model,
    method: Method = None,
    p: options.P = None,
    q: options.Q = None,
    time: options.Time = None,
    using: Annotated[str | None, typer.Option(metavar="paths|cuts", help="The sets to work from.")] = None,
    recursive: Annotated[bool, typer.Option("--recursive", help="For inclusion-exclusion.")] = False,
    pivot: Annotated[list[str] | None, typer.Option(metavar="NAME", help="For pivotal. Repeatable.")] = None,
    terminals: options.Terminals = None,
    top: options.Top = None,
    data: options.Data = None,
    failing: options.Failing = None,
    encoding: options.Encoding = None,
    as_json: options.Json = False,
    latex: options.Latex = False,
    output: Output = None,
    limit: options.Limit = None,
) -> None:
    """Derive the reliability or a verdict step by step. --p p_i gives each component its own symbol."""
    if as_json and (latex or output):
        raise typer.BadParameter("--json goes with neither --latex nor --output.")
    _require("--method", method, METHODS)
    _require("--using", using, ("paths", "cuts"))
    system = options.load_any(model, top, terminals, data, failing, encoding)
    pivots = None
    if pivot:
        by_text = {name_text(name).replace(" ", ""): name for name in getattr(system, "components", ())}
        pivots, method = [by_text.get(name.replace(" ", ""), name) for name in pivot], method or "pivotal"
    with _busy("Deriving"):
        values = _values(system, p, q, time)
        found = sr.explain(system, method, **values, using=using, pivot=pivots, recursive=recursive)
    if as_json:
        steps = [{"number": step.number, "text": step.text, "sides": list(step.sides)} for step in found.steps]
        result = found.result.holds if isinstance(found.result, sr.Verdict) else found.result
        print_json({"method": found.method, "steps": steps, "result": result})
    else:
        _deliver(sr.latex(found) if latex else str(found), output)


def latex(
    model: options.Model,
    what: Annotated[
        str, typer.Option(metavar="RESULT", help=f"One of: reliability, {', '.join(_QUESTIONS)}.")
    ] = "reliability",
    form: Annotated[str | None, typer.Option(metavar="|".join(_FORMS), help="How a formula is written.")] = None,
    mode: Annotated[str, typer.Option(metavar="|".join(_MODES), help="Where the result is to go.")] = "auto",
    width: Annotated[float, typer.Option(min=150, max=10_000, metavar="POINTS", help="The width of a line.")] = 345,
    terminals: options.Terminals = None,
    top: options.Top = None,
    data: options.Data = None,
    failing: options.Failing = None,
    encoding: options.Encoding = None,
    output: Output = None,
    limit: options.Limit = None,
) -> None:
    """Print a system's polynomial, a family's generating function, or another result as LaTeX."""
    _require("--what", what, ("reliability", *_QUESTIONS))
    _require("--form", form, _FORMS)
    _require("--mode", mode, _MODES)
    value, name = options.load_any(model, top, terminals, data, failing, encoding), None
    with _busy("Typesetting"):
        if what != "reliability":
            question, name = _QUESTIONS[what]
            if not hasattr(value, question):
                raise ModelError(f"--what {what} does not apply to a {type(value).__name__}.")
            value = getattr(value, question)()
        written = sr.latex(value, form, name=name, mode=mode, width=width)
    _deliver(written, output)


def report(
    model: Annotated[list[str], typer.Argument(metavar="MODEL [FILE]", help="The model, then the file to write.")],
    output: Annotated[str | None, typer.Option("--output", "-o", metavar="FILE", help=".tex, .html or .md.")] = None,
    title: Annotated[str, typer.Option(metavar="TEXT", help="The report's heading.")] = "Reliability report",
    method: Method = None,
    p: options.P = None,
    q: options.Q = None,
    time: options.Time = None,
    terminals: options.Terminals = None,
    top: options.Top = None,
    data: options.Data = None,
    failing: options.Failing = None,
    encoding: options.Encoding = None,
    limit: options.Limit = None,
) -> None:
    """Write a report with diagram, sets, formulas, derivation, signature, verdicts and plots."""
    if output is None:
        if len(model) < 2 or not model[-1].lower().endswith((".tex", ".html", ".htm", ".md")):
            raise typer.BadParameter(
                "Name a .tex, .html or .md file to write, as in: symrel report bridge -o bridge.html"
            )
        *model, output = model
    _require("--method", method, METHODS)
    system = options.load(model, top, terminals, data, failing, encoding)
    sr.report(system, output, **_values(system, p, q, time), title=title, method=method)
