"""The sections of ``symrel analyze``. Each gives its JSON, its rows for the terminal, and its LaTeX."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import mpmath

from symrel import limits
from symrel.analysis.modules import INCOMPLETE, Module
from symrel.cli.output import Page, json_count, polynomial_terms
from symrel.errors import TooLargeError
from symrel.notation.names import name_text
from symrel.notation.printing import integer_text, text
from symrel.system import System

_SETS_SHOWN = 12
_SETS_IN_JSON = 10_000
_MODULE_LINES = 16
_FORMULA_SYMBOLS = 150
_FORMULA_SYMBOLS_IN_JSON = 2000
_EXACT_ROOT_DEGREE = 60


@dataclass(frozen=True)
class Question:
    system: System
    values: dict[str, Any]  # p, q or time
    digits: int | None
    page: Page
    as_json: bool
    as_latex: bool
    sets: int | None


@dataclass
class Section:
    data: dict[str, Any]
    rows: list[tuple[str, str]]
    latex: list[tuple[Any, Any]] = field(default_factory=list)


def _components(question: Question) -> Section:
    system, page = question.system, question.page
    names = system.components
    if question.as_json:
        limits._check("components", len(names), "The number of components")
        return Section({"components": list(names)}, [])
    return Section({}, [("Components", f"{len(names):,}: {page.listing(names)}".removesuffix(": "))])


def _modules(question: Question) -> Section:
    system, page = question.system, question.page
    top = system.modules()
    data = {"modules": _flat(top) if question.as_json else None, "irrelevant": list(system.irrelevant)}
    table = top._table(10**9 if page.full else _MODULE_LINES)
    lines = [str(row[0]) for row in table.rows]
    if table.note.startswith("..."):
        page.abridged = True
        lines.append("...")
    rows = [("Modules", "\n".join(lines))] + [("", INCOMPLETE)] * (not top.is_finest)
    rows += [("Irrelevant", page.listing(system.irrelevant))] if system.irrelevant else []
    return Section({**data, "modules_are_finest": top.is_finest}, rows)


def _flat(top: Module) -> list[dict[str, Any]]:
    """A list, the whole system first, since JSON readers cannot take deep nesting."""
    modules, entries = [top], []
    for module in modules:
        children = module.children if module.kind != "component" else [module]
        inner = [child for child in children if child.kind != "component"]
        lone = [child.components[0] for child in children if child.kind == "component"]
        places = list(range(len(modules), len(modules) + len(inner)))
        entries.append({"kind": module.kind, "k": module.k, "components": lone, "modules": places})
        modules += inner
    return entries


def _sets(word: str, question: Question) -> Section:
    sets, page = getattr(question.system, f"{word}_sets")(), question.page
    count, by_size = sets.count(), sets.by_size()
    most = _SETS_IN_JSON if question.as_json or page.full else _SETS_SHOWN
    most = question.sets or min(most, max(1, 50 * most // max(min(by_size, default=1), 1)))  # fewer of huge sets
    limits._check("listed_sets", min(most, count), "The number of sets to list")
    smallest = [names for names, _ in zip(sets._in_order(), range(most), strict=False)]
    data = {
        "count": json_count(count),
        "by_size": {size: json_count(number) for size, number in by_size.items()},
        "smallest": smallest,
        "all_listed": len(smallest) == count,
    }
    if question.as_json:
        return Section({f"{word}_sets": data}, [])
    sizes = page.listing([f"{page.item(number)} of size {size}" for size, number in by_size.items()])
    shown = (Page(full=True) if question.sets else page).listing(
        ["{" + ", ".join(map(name_text, names)) + "}" for names in smallest]
    )
    body = f"{page.item(integer_text(count))} minimal" + f": {sizes}\n{shown}" * bool(count)
    return Section({}, [(f"{word.title()} sets", body + ", ... (--sets N lists more)" * (count > len(smallest)))])


def _formula(question: Question) -> Section:
    system = question.system
    allowed = _FORMULA_SYMBOLS_IN_JSON if question.as_json else _FORMULA_SYMBOLS
    try:
        if not question.page.full and system._structure.size > allowed:
            raise TooLargeError("It has too many components.", "formula_size")
        with limits.override(**{} if question.page.full else {"formula_size": allowed}):
            formula = system.formula()
    except TooLargeError as refusal:
        if question.page.full or refusal.limit != "formula_size":
            raise
        raise TooLargeError(f"It has over {allowed:,} symbols, so it needs --full.") from None
    return Section({"formula": text(formula)}, [("Formula", text(formula))], [("R", formula)])


def _polynomial(question: Question) -> Section:
    coefficients = question.system._structure.logic.polynomial.coeffs() or [0]
    terms = polynomial_terms(coefficients)
    data = {"polynomial": " ".join(terms), "coefficients": list(map(integer_text, coefficients))}
    latex = [("R(p)", question.system.polynomial())] if question.as_latex else []
    return Section(data, [("R(p)", question.page.listing(terms, " "))], latex)


def _signature(question: Question) -> Section:
    signature = question.system.signature()
    if question.as_json:
        return Section({"signature": list(map(text, signature))}, [])
    return Section({}, [("Signature", f"({question.page.listing(signature)})")], [("s", signature)])


def _ifr(question: Question) -> Section:
    verdict = question.system.preserves_ifr()
    data = {"preserves_ifr": verdict.holds, "ifr_reason": verdict.reason, "ifr_witness": verdict.witness}
    return Section(data, [("Preserves IFR", str(verdict))])


def _fixed_point(question: Question) -> Section:
    system, digits = question.system, question.digits or 15
    shape, point = system.shape(), system.fixed_point(digits)
    data = {"shape": shape.kind, "fixed_point": None}
    if point is None:
        return Section(data, [("Fixed point", f"none. {shape.reason}")])
    decimal = written = mpmath.nstr(point, digits)
    latex = point
    if system._structure.size <= _EXACT_ROOT_DEGREE and not hasattr(exact := system.fixed_point(), "poly"):
        written, latex = f"{text(exact)} = {decimal}", exact
    row = "Fixed point", f"{written}. S-shaped: R(p) < p below it, R(p) > p above it."
    return Section({**data, "fixed_point": decimal}, [row], [("p_0", latex)])


def _values(question: Question) -> Section:
    found = question.system.evaluate(**question.values, digits=question.digits)
    if question.digits is None and 0 in (
        found.reliability,
        found.unreliability,
    ):  # perhaps only too small for a float
        precise = question.system.evaluate(**question.values, digits=15)
        found = precise if precise.reliability and precise.unreliability else found
    cells = {row[0]: row[1] for row in found._table().rows}
    data = {name: cell if found.digits is None else str(cell) for name, cell in cells.items()}
    rows = [(name.title(), text(cell)) for name, cell in cells.items()]
    return Section(data, rows, [("R", found.reliability), ("Q", found.unreliability)])


# name: (label, the JSON keys that are null if it does not apply, how to work it out)
SECTIONS: dict[str, tuple[str, tuple[str, ...], Callable[[Question], Section]]] = {
    "components": ("Components", ("components",), _components),
    "values": ("Reliability", ("reliability", "unreliability"), _values),
    "modules": ("Modules", ("modules",), _modules),
    "paths": ("Path sets", ("path_sets",), partial(_sets, "path")),
    "cuts": ("Cut sets", ("cut_sets",), partial(_sets, "cut")),
    "formula": ("Formula", ("formula",), _formula),
    "polynomial": ("R(p)", ("polynomial", "coefficients"), _polynomial),
    "signature": ("Signature", ("signature",), _signature),
    "ifr": ("Preserves IFR", ("preserves_ifr",), _ifr),
    "fixed-point": ("Fixed point", ("fixed_point", "shape"), _fixed_point),
}
