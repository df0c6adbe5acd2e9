"""The sections of ``symrel analyze`` and ``symrel family`` for several failure modes and for multi-state systems."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice
from math import comb
from typing import Any

import typer

from symrel import limits
from symrel.algebra import (
    FLOAT_DIGITS,
    Sentence,
    Table,
    decimal,
    math,
    mode_text,
    name_latex,
    name_text,
    natural_key,
    text,
)
from symrel.analysis.multivalued import added
from symrel.cli.commands.general import validity
from symrel.cli.options import Form, Values
from symrel.cli.output import Page, json_count, json_number, number_cell
from symrel.cli.runner import Answer, Equation, Section, array_of, displayed
from symrel.cli.values import by_component, numbers_in, refuse
from symrel.errors import ModelError, TooLargeError
from symrel.modes import ModeFamily, ModeSystem, Voting, VotingFamily
from symrel.multistate import FlowSystem, MultiStateFamily, MultiStateSystem
from symrel.progress import busy

_SETS_SHOWN, _SETS_IN_JSON = 8, 1000
_MOST_TERMS, _MOST_STATES = 10_000, 10
_MOST_EXPANDED, _LONGEST_VECTOR = 1000, 30  # components


def rows_in(model: Any, option: str, settings: Sequence[str]) -> Any:
    """The rows that an option stands for: values joined by commas, for all components or as NAME=VALUES."""

    def row(written: str) -> tuple[str, ...]:
        """A row has several values, so its one comma is no decimal mark."""
        return tuple(numbers_in(option, [written if ";" in written else written.replace(",", ";")]))

    given = by_component(model, option, settings)
    return {name: row(own) for name, own in given.items()} if isinstance(given, Mapping) else row(given)


def row_keywords(model: Any, values: Values) -> dict[str, Any]:
    """The keyword argument, p or q, that the options stand for."""
    refuse({"time": values.time}, "applies only to a binary system from a file")
    if isinstance(model, FlowSystem):
        refuse(vars(values), "does not apply to a flow system, which has its own probabilities")
    wants_p = isinstance(model, MultiStateSystem)
    if values.q if wants_p else values.p:
        raise typer.BadParameter(
            "Give the probabilities of the states from 0 up with --p, as in --p 0.1,0.2,0.7."
            if wants_p
            else "Give one probability for each failure mode with --q, as in --q 0.1,0.2."
        )
    settings, name = (values.p, "p") if wants_p else (values.q, "q")
    if settings in ([f"{name}_i"],):
        return {name: f"{name}_i"}
    return {name: rows_in(model, f"--{name}", settings)} if settings else {}


def sections_of(
    model: Any, values: Values, digits: int | None, sets: int | None, form: Form, page: Page
) -> list[Section]:
    report = _Report(model, next(iter(row_keywords(model, values).values()), None), digits, sets, form, page)
    words = not form.latex
    lists = words or bool(sets)
    found = [Section("components", "Components", ("components",), report.components, by_default=words)]
    if isinstance(model, FlowSystem):
        keys = "levels", "distribution", "at_least", "expected_level"
        return [*found, Section("values", "Values", keys, report.flows, ("digits",), required=True)]
    if isinstance(model, MultiStateSystem):
        found.append(Section("vectors", "Vectors", ("path_vectors", "cut_vectors"), report.vectors, ("sets",), lists))
        found.append(Section("polynomial", "Polynomials", ("polynomials",), report.level_polynomials))
    else:
        if isinstance(model, ModeSystem):
            found.append(Section("cuts", "Cut sets", ("cut_sets",), report.cut_sets, ("sets",), lists))
            found.append(Section("exclusive", "Exclusive", ("exclusive",), report.exclusive, by_default=words))
        found.append(Section("polynomial", "R", ("polynomial", "failure_polynomials"), report.mode_polynomials))
    answer = cache(report.values)
    if values:
        with busy("Values"):
            answer()  # first, so that faulty probabilities are refused before any output
    return [*found, Section("values", "Values", (), answer, ("digits",), False, is_asked=bool(values), required=True)]


def _in_words(data: Mapping[str, Any], rows: Sequence[tuple[str, str]]) -> Answer:
    lines = (Sentence((f"{label}: {body}".replace("\0", " "),)) for label, body in rows)
    return Answer(data, rows, [Equation(None, line) for line in lines])


@dataclass
class _Report:
    model: Any
    given: Any
    digits: int | None
    most_sets: int | None
    form: Form
    page: Page

    def components(self) -> Answer:
        names, page = self.model.components, self.page
        key = "levels" if isinstance(self.model, MultiStateSystem) else "modes"
        own = {key: getattr(self.model, key)} if hasattr(self.model, key) else {}
        if self.form.as_json:
            if len(names) > 100_000:
                raise TooLargeError("There are too many components to list.")
            return Answer({"components": list(names), **own})
        rows = [(key.title(), f"0..{kinds}" if key == "levels" else page.listing(kinds)) for kinds in own.values()]
        return _in_words({}, [("Components", f"{len(names):,}: {page.listing(names)}"), *rows])

    def flows(self) -> Answer:
        digits = self.digits or FLOAT_DIGITS + 2
        found, mean = self.model.distribution(digits=digits), self.model.mean(digits=digits)
        columns = {"distribution": list(found.values()), "at_least": list(found.at_least.values())}
        data = {key: [json_number(value, self.digits) for value in values] for key, values in columns.items()}
        cells = [[number_cell(value, self.digits) for value in values] for values in columns.values()]
        table, cell = (
            Table(("flow", "exactly", "at least"), list(zip(map(decimal, found), *cells, strict=True))),
            number_cell(mean, self.digits),
        )
        self.page.abridged |= not (self.page.full or self.form.latex) and table.abridged() is not table
        return Answer(
            {"levels": list(map(text, found)), **data, "expected_level": json_number(mean, self.digits)},
            [("Mean flow", str(cell)), "", table if self.page.full else table.abridged()],
            [array_of(table), displayed(f"E[G] = {math(cell)}")],
        )

    def _listed(self, found: Any) -> tuple[dict[str, Any], str]:
        most = self.most_sets or (_SETS_IN_JSON if self.form.as_json or self.page.full else _SETS_SHOWN)
        limits.check("listed_sets", min(most, count := found.count()), "The number of sets to list")
        first, page = list(islice(found, min(most, count))), Page(full=True) if self.most_sets else self.page
        members = [sorted(one, key=natural_key) if isinstance(one, frozenset) else one for one in first]
        line = f"{self.page.item(count)}: {page.listing(first)}{', ...' * (count > most)}" if count else "none"
        return {"count": json_count(count), "first": members}, line

    def cut_sets(self) -> Answer:
        self._require_small()
        found = {name_text(mode): self._listed(system.cut_sets()) for mode, system in self.model.systems.items()}
        rows = [(f"Cuts, {mode}", line) for mode, (_, line) in found.items()]
        return _in_words({"cut_sets": {mode: data for mode, (data, _) in found.items()}}, rows)

    def exclusive(self) -> Answer:
        self._require_small()
        verdict = self.model.exclusive()
        return _in_words({"exclusive": bool(verdict)}, [("Exclusive", str(verdict))])

    def vectors(self) -> Answer:
        self._require_small(_LONGEST_VECTOR)
        data: dict[str, Any] = {}
        rows = []
        for word, ask in (("path", self.model.path_vectors), ("cut", self.model.cut_vectors)):
            found = {level: self._listed(ask(level)) for level in range(1, self.model.levels + 1)}
            data[f"{word}_vectors"] = {level: entry for level, (entry, _) in found.items()}
            rows += [(f"{word.title()}s, level {level}", line) for level, (_, line) in found.items()]
        return _in_words(data, rows)

    def _require_small(self, most: int = _MOST_EXPANDED, variables: int = 1) -> None:
        """What takes long to work out and to read must not hold up the values."""
        size = len(self.model.components)
        if not self.page.full and (size > most or comb(size + variables, variables) > _MOST_TERMS):
            raise TooLargeError("The model is large. Use --full to compute this section.")

    def _formulas(self, data: Mapping[str, Any], named: Sequence[tuple[str, str, Any]]) -> Answer:
        if self.form.as_json:
            return Answer(data)
        rows = [(label, self.page.formula(formula)) for label, _, formula in named]
        return Answer(data, rows, [displayed(f"{left} = {math(formula)}") for _, left, formula in named])

    def mode_polynomials(self) -> Answer:
        separable = isinstance(self.model, Voting) or self.model._network is not None
        self._require_small(variables=1 if separable else len(self.model.modes))
        whole, by_mode = self.model.reliability(), self.model.failure().as_dict()
        named = [(f"F, {name_text(mode)}", f"F_{{{name_latex(mode)}}}", f) for mode, f in by_mode.items()]
        data = {"polynomial": whole, "failure_polynomials": {name_text(mode): f for mode, f in by_mode.items()}}
        return self._formulas(data, [("R", "R", whole), *named])

    def level_polynomials(self) -> Answer:
        self._require_small(variables=self.model.levels)
        found = dict(list(enumerate(self.model.distribution().at_least))[1:])
        return self._formulas({"polynomials": found}, [(f"R_{j}", f"R_{{{j}}}", f) for j, f in found.items()])

    def values(self) -> Answer:
        if self.given is None:
            raise ModelError(
                "Values need the components' probabilities.", advice="Give them with --q, or for levels with --p."
            )
        model, digits = self.model, self.digits or FLOAT_DIGITS + 2
        named: list[tuple[str, Any, str, str, Any]]  # the key in JSON, one within it, the label, its LaTeX, the value
        if isinstance(model, MultiStateSystem):
            levels = model.distribution(self.given, digits=digits)
            named = [("distribution", j, f"P(level {j})", f"r_{{{j}}}", value) for j, value in enumerate(levels)]
            named += [("at_least", j, f"P(level >= {j})", f"R_{{{j}}}", v) for j, v in enumerate(levels.at_least)]
            named.append(("expected_level", None, "Mean level", r"E[\varphi]", added(levels.at_least[1:])))
        else:
            if isinstance(model, Voting):
                failed, working = (ask(q=self.given, digits=digits) for ask in (model.unreliability, model.reliability))
            else:
                both = model.evaluate(q=self.given, digits=digits)
                failed, working = both.unreliability, both.reliability
            named = [("reliability", None, "Reliability", "R", working)]
            named.append(("unreliability", None, "Unreliability", "1 - R", failed))
            for mode, value in model.failure(q=self.given, digits=digits).as_dict().items():
                named.append(("failure", mode, f"P({mode_text(mode)})", f"F_{{{name_latex(mode)}}}", value))
        data: dict[str, Any] = {}
        rows, latex = [], []
        for key, index, label, left, value in named:
            number, cell = json_number(value, self.digits), number_cell(value, self.digits)
            data[key] = number if index is None else [*data.get(key, []), number]
            if (key, index) != ("at_least", 0):
                rows.append((label, str(cell)))
                latex.append(displayed(f"{left} = {math(cell)}"))
        return Answer(data, rows, latex)


def family_sections(family: ModeFamily | VotingFamily | MultiStateFamily, page: Page) -> list[Section]:
    """The formulas in the family's sizes, and where they hold."""

    def formulas() -> Answer:
        if isinstance(family, MultiStateFamily):
            tails = {level: family.at_least(level) for level in range(1, family.levels + 1)}
            data: dict[str, Any] = {"levels": family.levels, "at_least": [1, *tails.values()]}
            named = [(f"At least {level}", f"R_{level}", value) for level, value in tails.items()]
        else:
            data = {"reliability": family.reliability()}
            named = [("Reliability", "R", data["reliability"])]
        rows = [(label, page.shortened(value)) for label, _, value in named]
        return Answer(data, rows, [Equation(left, value) for _, left, value in named])

    key = "at_least" if isinstance(family, MultiStateFamily) else "reliability"
    found = [validity(family), Section(key, "Formula", (key,), formulas)]

    def matrix() -> Answer:
        chain = family.transfer_matrix()  # type: ignore[union-attr]
        if chain.states > _MOST_STATES and not page.full:
            raise TooLargeError(f"The matrix has {chain.states:,} states. Use --full to print it.")
        parts = {"matrix": chain.matrix.tolist(), "start": list(chain.start), "end": list(chain.end)}
        table = chain._table()
        return Answer(
            {"transfer_matrix": parts},
            [("Matrix", "Each entry is the probability of moving from the row's state to the column's."), table],
            [Equation(None, chain)],
        )

    has_matrix = isinstance(family, MultiStateFamily) or getattr(family, "_has_automata", False)
    return found + [Section("transfer_matrix", "Matrix", ("transfer_matrix",), matrix)] * has_matrix
