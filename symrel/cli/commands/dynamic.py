"""The sections of ``symrel analyze`` and ``symrel lifetime`` for a dynamic fault tree."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import sympy
import typer

import symrel as sr
from symrel.algebra import FLOAT_DIGITS, Domain, Sentence, Table, Typeset, name_latex, name_text, number_text, text
from symrel.cli.options import Form, Source, Values, is_multivalued
from symrel.cli.output import Page, json_number, number_cell
from symrel.cli.runner import Answer, Equation, Section, array_of, displayed, run, selected
from symrel.cli.values import one_time, refuse
from symrel.errors import ModelError

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree

_LONGEST_EXACT = 60
_OWN_VALUES = "does not apply to a dynamic fault tree, which has its own rates"


def tree_or_system(source: Source, model: Sequence[str], uses_values: bool = True, multivalued: bool = False) -> Any:
    found = source.model(model, uses_values)
    if isinstance(found, sr.System) or hasattr(type(found), "order_matters") or (multivalued and is_multivalued(found)):
        return found
    return source.system(model, uses_values)  # which says what to do with this kind of model


def sections_of_tree(tree: DynamicFaultTree, values: Values, digits: int | None, page: Page) -> list[Section]:
    refuse({"p": values.p, "q": values.q}, _OWN_VALUES)
    report, is_timed = _Report(tree, digits, page), values.time is not None
    at_time = partial(report.values, one_time(values.time) if values.time is not None else None)
    keys = "reliability", "unreliability"
    return [
        Section("components", "Components", ("components",), report.components),
        Section("values", "Reliability", keys, at_time, ("digits",), False, is_timed, True, True),
        Section("survival", "Survival", ("survival",), report.survival),
        Section("mttf", "MTTF", ("mttf",), report.mttf, ("digits",), essential=True),
    ]


def lifetime_of_tree(
    tree: DynamicFaultTree,
    refused: Mapping[str, Any],
    single: Mapping[str, Any],
    times: Mapping[str, Any],
    only: Sequence[str] | None,
    digits: int | None,
    form: Form,
    page: Page,
) -> sr.Lifetime | None:
    """The tree's lifetime. If it has no single one, print the extremes instead, and refuse the ``single`` options."""
    refuse(refused, _OWN_VALUES)
    if not tree.order_matters:
        return tree.lifetime()
    refuse(single, "needs one lifetime, and in this tree the order of simultaneous events matters")
    report = _Report(tree, digits, page)
    sections = [
        Section("survival", "Survival", ("survival",), report.survival),
        Section("mttf", "MTTF", ("mttf",), report.mttf, ("digits",), required=True),
        Section("values", "Values", ("values",), partial(report.table, times), ("digits",), False, bool(times), True),
    ]
    chosen = selected(sections, only, digits=digits)
    if not times and chosen[-1].name == "values":
        raise typer.BadParameter("The section values needs a time, as in --time 1000.", param_hint="--only")
    run([replace(own, required=own.required or bool(only)) for own in chosen], form, page)
    return None


def _sides(value: Any) -> dict[str, Any]:
    return {"minimum": value.minimum, "maximum": value.maximum} if hasattr(value, "minimum") else {"": value}


def _json(sides: Mapping[str, Any], written: Callable[[Any], Any]) -> Any:
    return written(sides[""]) if "" in sides else {side: written(value) for side, value in sides.items()}


def _rows(label: str, sides: Mapping[str, Any], written: Callable[[Any], str]) -> list[tuple[str, str]]:
    words = {"": "", "minimum": "at least ", "maximum": "at most "}
    return [(label * (side != "maximum"), words[side] + written(value)) for side, value in sides.items()]


def _equations(left: str, sides: Mapping[str, Any]) -> list[Equation]:
    return [Equation(f"{side[:3]} {left}".strip(), value) for side, value in sides.items()]


@dataclass
class _Report:
    tree: DynamicFaultTree
    digits: int | None
    page: Page

    def components(self) -> Answer:
        names, is_open = self.tree.components, self.tree.order_matters
        rows = [("Components", f"{len(names):,}: {self.page.listing(names)}")]
        rows += [
            ("Order", "The order of simultaneous events matters, so each result has a minimum and a maximum.")
        ] * is_open
        written = Sentence.joined(Typeset(name_text(name), name_latex(name)) for name in names)
        return Answer({"components": list(names), "order_matters": is_open}, rows, [displayed(written._latex())])

    def survival(self) -> Answer:
        orders = {"minimum": "worst", "maximum": "best"} if self.tree.order_matters else {"": None}
        lives = {side: self.tree.lifetime(order=order) for side, order in orders.items()}
        if not self.page.full and not all(life._distribution.is_short for life in lives.values()):
            raise ModelError("The formula is long. Use --full to print it.")
        sides = {side: life.survival() for side, life in lives.items()}
        rows = _rows("Survival R(t)", sides, self.page.formula)
        return Answer({"survival": _json(sides, text)}, rows, _equations("R(t)", sides))

    def _rounded(self, value: Any) -> Any:
        is_exact = isinstance(value, sympy.Expr) and value.is_number and value.is_finite
        return Domain.of([], FLOAT_DIGITS + 2).finish(value) if is_exact else value

    def _is_short(self, value: Any) -> bool:
        return self.page.full or not isinstance(value, sympy.Rational) or len(text(value)) <= _LONGEST_EXACT

    def _written(self, value: Any) -> str:
        if not isinstance(value, sympy.Expr):
            return str(number_cell(value, self.digits))
        if not value.is_number or value.is_Integer or value is sympy.oo:
            return self.page.formula(value) + " (the top event may never occur)" * (value is sympy.oo)
        return f"{text(value)} = " * self._is_short(value) + number_text(value, FLOAT_DIGITS)

    def mttf(self) -> Answer:
        sides = _sides(self.tree.mttf(digits=self.digits))
        data = {
            "mttf": _json(sides, lambda value: json_number(self._rounded(value), self.digits)),
            "mttf_exact": _json(sides, lambda value: text(value) if isinstance(value, sympy.Expr) else None),
        }
        short = {side: value if self._is_short(value) else self._rounded(value) for side, value in sides.items()}
        return Answer(data, _rows("MTTF", sides, self._written), _equations("MTTF", short))

    def _at(self, time: Any) -> dict[str, dict[str, Any]]:
        found = self.tree.evaluate(time=time, digits=self.digits)
        return {"reliability": _sides(found.reliability), "unreliability": _sides(found.unreliability)}

    def _data(self, found: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
        return {name: _json(sides, lambda value: json_number(value, self.digits)) for name, sides in found.items()}

    def values(self, time: Any) -> Answer:
        found = self._at(time)
        rows = [row for name, sides in found.items() for row in _rows(name.title(), sides, self._written)]
        latex = [own for left, sides in zip("RQ", found.values(), strict=True) for own in _equations(left, sides)]
        return Answer(self._data(found), rows, latex)

    def table(self, times: Mapping[str, Any]) -> Answer:
        found = {written: self._at(time) for written, time in times.items()}
        cells = [
            [time, *(number_cell(value, self.digits, 6) for sides in own.values() for value in sides.values())]
            for time, own in found.items()
        ]
        names = [f"{side} {name}" for name in ("reliability", "unreliability") for side in ("least", "greatest")]
        table = Table(["time", *names], cells)
        data = [{"time": time, **self._data(own)} for time, own in found.items()]
        return Answer({"values": data}, ["", table], ["", array_of(table)])
