"""``symrel analyze``."""

from __future__ import annotations

import re
import sys
from typing import Annotated, Any

import typer

import symrel
from symrel.cli import options
from symrel.cli.output import Page, print_json
from symrel.cli.sections import SECTIONS, Question
from symrel.errors import ModelError, SymrelError, TooLargeError, suggestion
from symrel.family import Family
from symrel.progress import _busy
from symrel.system import System

_SYNONYMS = {
    **dict.fromkeys(("reliability", "unreliability", "probability", "value"), "values"),
    **{key.replace("_", "-"): name for name, (_, keys, _) in SECTIONS.items() for key in keys},
}
_NEED_POLYNOMIAL = ("signature", "ifr", "fixed-point")


def _chosen(only: list[str] | None) -> list[str]:
    names = [word.lower().replace("_", "-") for entry in only or [] for word in re.findall(r"[^,\s]+", entry)]
    for name in names:
        if name not in SECTIONS and name not in _SYNONYMS:
            raise typer.BadParameter(f"There is no section {name!r}. {suggestion(name, SECTIONS)}", param_hint="--only")
    return [_SYNONYMS.get(name, name) for name in names]


def analyze(
    model: options.Model,
    p: options.P = None,
    q: options.Q = None,
    time: options.Time = None,
    terminals: options.Terminals = None,
    top: options.Top = None,
    data: options.Data = None,
    failing: options.Failing = None,
    encoding: options.Encoding = None,
    only: Annotated[list[str] | None, typer.Option(metavar="SECTIONS", help=f"Some of: {', '.join(SECTIONS)}.")] = None,
    digits: options.Digits = None,
    sets: Annotated[int | None, typer.Option(min=1, metavar="N", help="List the N smallest sets.")] = None,
    full: options.Full = False,
    as_json: options.Json = False,
    latex: options.Latex = False,
    limit: options.Limit = None,
) -> None:
    """Print a system's modules, minimal sets, polynomial, signature, verdicts and values."""
    options.require_one_format(as_json, latex)
    chosen = _chosen(only)
    system = options.load_any(model, top, terminals, data, failing, encoding)
    if isinstance(system, Family):
        raise ModelError("This is a family, not one system. Give a number for n, or use `symrel family`.")
    if not isinstance(system, System):
        from symrel.cli.multivalued import report

        return report(system, p, q, digits, as_json, latex, full)
    values = options.probabilities(system, p, q) | ({} if time is None else {"time": time})
    page = Page(full)
    question = Question(system, values, digits, page, as_json, latex, sets)
    document: dict[str, Any] = {}
    reasons: dict[str, str] = {}
    refusal: TooLargeError | None = None
    for name, (label, keys, work) in SECTIONS.items():
        wanted = name in chosen if chosen else name != "values" or bool(values or system.failure_probabilities)
        if not wanted or (latex and name in ("components", "modules", "paths", "cuts", "ifr")):
            continue
        try:
            if refusal and name in _NEED_POLYNOMIAL:
                raise TooLargeError("It needs the polynomial.")
            with _busy(label):
                section = work(question)
        except SymrelError as error:
            if name == "values" and isinstance(error, ModelError) and (values or chosen):
                raise
            if isinstance(error, TooLargeError) and (chosen or name in ("values", "polynomial")):
                refusal = refusal or error
            document |= dict.fromkeys(keys)
            reasons |= dict.fromkeys(keys, str(error))
            if not as_json and not latex:
                page.row(label, f"not given. {re.split(r'[.:] ', str(error))[0].rstrip('.')}.")
            continue
        document |= section.data
        for left, value in section.latex if latex else []:
            print(symrel.latex(value, name=left, mode="text"), flush=True)
        for heading, body in [] if as_json or latex else section.rows:
            page.row(heading, body, wrap=heading != "Modules")
    if as_json:
        print_json({**document, "reasons": reasons})
    elif not latex:
        page.close()
    if refusal:
        sys.stdout.flush()
        raise refusal
