"""``symrel analyze`` and ``symrel family`` for several failure modes and for multi-state systems."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from math import comb
from typing import Any

import typer

from symrel.analysis.joint import added
from symrel.analysis.reliability import with_digits
from symrel.cli import options
from symrel.cli.output import Page, json_count, print_json
from symrel.errors import ModelError, TooLargeError
from symrel.modes import ModeFamily, ModeSystem, Voting
from symrel.multistate import MultiStateSystem
from symrel.notation.names import name_latex, name_text, natural_key
from symrel.notation.printing import math, text
from symrel.notation.rounding import decimal
from symrel.progress import _busy

_SETS_SHOWN, _SETS_IN_JSON = 8, 1000
_DIGITS = 15
_LONGEST_FORMULA = 1500
_MOST_TERMS = 10_000
_MOST_EXPANDED, _LONGEST_VECTOR = 1000, 30  # components


@dataclass(frozen=True)
class _Section:
    data: Mapping[str, Any]
    rows: Sequence[tuple[str, str]] = ()
    latex: Sequence[str] = ()


_Question = tuple[str, tuple[str, ...], Callable[[], _Section]]  # a label, the keys in JSON, and the work


def _rows_option(model: Any, p: Sequence[str] | None, q: Sequence[str] | None) -> Any:
    """The rows that the options stand for: values joined by commas, for all components or as NAME=VALUES."""
    wants_p = isinstance(model, MultiStateSystem)
    if q if wants_p else p:
        raise typer.BadParameter(
            "Give the probabilities of the states from 0 up with --p, as in --p 0.1,0.2,0.7."
            if wants_p
            else "Give one probability for each failure mode with --q, as in --q 0.1,0.2."
        )

    def row(written: str) -> tuple[str, ...]:
        return tuple(written.strip().strip("()[]").split(","))

    if (given := options.probabilities(model, p, q).get("p" if wants_p else "q")) is None:
        return None
    return {name: row(values) for name, values in given.items()} if isinstance(given, Mapping) else row(given)


def _event(mode: Any) -> str:
    return mode if isinstance(mode, str) else f"mode {name_text(mode)}"


class _Report:
    def __init__(self, model: Any, given: Any, digits: int | None, as_json: bool, page: Page) -> None:
        self.model, self.given, self.digits, self.as_json, self.page = model, given, digits, as_json, page

    def questions(self) -> Iterator[_Question]:
        yield "Components", ("components",), self.components
        if isinstance(self.model, MultiStateSystem):
            yield "Vectors", ("path_vectors", "cut_vectors"), self.vectors
            yield "Polynomials", ("polynomials",), self.level_polynomials
            return
        if isinstance(self.model, ModeSystem):
            yield "Cut sets", ("cut_sets",), self.cut_sets
            yield "Exclusive", ("exclusive",), self.exclusive
        yield "R", ("polynomial", "failure_polynomials"), self.mode_polynomials

    def components(self) -> _Section:
        names, page = self.model.components, self.page
        key = "levels" if isinstance(self.model, MultiStateSystem) else "modes"
        if self.as_json:
            if len(names) > 100_000:
                raise TooLargeError("There are too many components to list.")
            return _Section({"components": list(names), key: getattr(self.model, key)})
        kinds = f"0..{self.model.levels}" if key == "levels" else page.listing(self.model.modes)
        return _Section({}, [("Components", f"{len(names):,}: {page.listing(names)}"), (key.title(), kinds)])

    def _listed(self, found: Any) -> tuple[dict[str, Any], str]:
        most = _SETS_IN_JSON if self.as_json or self.page.full else _SETS_SHOWN
        count, first = found.count(), list(islice(found, most))
        members = [sorted(one, key=natural_key) if isinstance(one, frozenset) else one for one in first]
        line = f"{self.page.item(count)}: {self.page.listing(first)}{', ...' * (count > most)}" if count else "none"
        return {"count": json_count(count), "first": members}, line

    def cut_sets(self) -> _Section:
        self._require_small()
        found = {name_text(mode): self._listed(system.cut_sets()) for mode, system in self.model.systems.items()}
        rows = [(f"Cuts, {mode}", line) for mode, (_, line) in found.items()]
        return _Section({"cut_sets": {mode: data for mode, (data, _) in found.items()}}, rows)

    def exclusive(self) -> _Section:
        self._require_small()
        verdict = self.model.exclusive()
        return _Section({"exclusive": bool(verdict)}, [("Exclusive", str(verdict))])

    def vectors(self) -> _Section:
        self._require_small(_LONGEST_VECTOR)
        data: dict[str, Any] = {}
        rows = []
        for word, ask in (("path", self.model.path_vectors), ("cut", self.model.cut_vectors)):
            found = {level: self._listed(ask(level)) for level in range(1, self.model.levels + 1)}
            data[f"{word}_vectors"] = {level: entry for level, (entry, _) in found.items()}
            rows += [(f"{word.title()}s, level {level}", line) for level, (_, line) in found.items()]
        return _Section(data, rows)

    def _require_small(self, most: int = _MOST_EXPANDED, variables: int = 1) -> None:
        """What takes long to work out and to read must not hold up the values."""
        size = len(self.model.components)
        if not self.page.full and (size > most or comb(size + variables, variables) > _MOST_TERMS):
            raise TooLargeError("At this size it waits for --full.")

    def _formulas(self, data: Mapping[str, Any], named: Sequence[tuple[str, str, Any]]) -> _Section:
        if self.as_json:
            return _Section(data)
        rows = [(label, self.page.formula(formula)) for label, _, formula in named]
        return _Section(data, rows, [f"{left} = {math(formula)}" for _, left, formula in named])

    def mode_polynomials(self) -> _Section:
        separable = isinstance(self.model, Voting) or self.model._network is not None
        self._require_small(variables=1 if separable else len(self.model.modes))
        whole, by_mode = self.model.reliability(), self.model.failure().as_dict()
        named = [(f"F, {name_text(mode)}", f"F_{{{name_latex(mode)}}}", f) for mode, f in by_mode.items()]
        data = {"polynomial": whole, "failure_polynomials": {name_text(mode): f for mode, f in by_mode.items()}}
        return self._formulas(data, [("R", "R", whole), *named])

    def level_polynomials(self) -> _Section:
        self._require_small(variables=self.model.levels)
        found = dict(list(enumerate(self.model.distribution().at_least))[1:])
        return self._formulas({"polynomials": found}, [(f"R_{j}", f"R_{{{j}}}", f) for j, f in found.items()])

    def _value(self, value: Any) -> tuple[Any, Any]:
        """For JSON, a number if a float holds it and else text; and the cell to print."""
        cell = with_digits(value, self.digits) if self.digits else decimal(value, _DIGITS)
        return str(cell) if self.digits or 0 < value < 1e-300 else float(value), cell

    def values(self) -> _Section:
        model, digits = self.model, self.digits or _DIGITS + 2
        named: list[tuple[str, Any, str, str, Any]]  # the key in JSON, one within it, the label, its LaTeX, the value
        if isinstance(model, MultiStateSystem):
            law = model.distribution(self.given, digits=digits)
            named = [("distribution", j, f"P(level {j})", f"r_{{{j}}}", value) for j, value in enumerate(law)]
            named += [("at_least", j, f"P(level >= {j})", f"R_{{{j}}}", v) for j, v in enumerate(law.at_least)]
            named.append(("expected_level", None, "Mean level", r"E[\varphi]", added(law.at_least[1:], digits)))
        else:
            if isinstance(model, Voting):
                failed, working = (ask(q=self.given, digits=digits) for ask in (model.unreliability, model.reliability))
            else:
                both = model.evaluate(q=self.given, digits=digits)
                failed, working = both.unreliability, both.reliability
            named = [("reliability", None, "Reliability", "R", working)]
            named.append(("unreliability", None, "Unreliability", "1 - R", failed))
            for mode, value in model.failure(q=self.given, digits=digits).as_dict().items():
                named.append(("failure", mode, f"P({_event(mode)})", f"F_{{{name_latex(mode)}}}", value))
        data: dict[str, Any] = {}
        rows, latex = [], []
        for key, index, label, left, value in named:
            number, cell = self._value(value)
            data[key] = number if index is None else [*data.get(key, []), number]
            if (key, index) != ("at_least", 0):
                rows.append((label, str(cell)))
                latex.append(f"{left} = {math(cell)}")
        return _Section(data, rows, latex)


def _print(questions: Sequence[_Question], page: Page, as_json: bool, latex: bool) -> None:
    document: dict[str, Any] = {}
    reasons: dict[str, str] = {}
    for label, keys, work in questions:
        try:
            with _busy(label):
                section = work()
        except TooLargeError as error:
            document |= dict.fromkeys(keys)
            reasons |= dict.fromkeys(keys, str(error))
            section = _Section({}, [(label, f"not given. {str(error).split('. ')[0].rstrip('.')}.")])
        document |= section.data
        for line in section.latex if latex else []:
            print(rf"\[ {line} \]", flush=True)
        for heading, body in [] if as_json or latex else section.rows:
            page.row(heading, body)
    if as_json:
        print_json({**document, "reasons": reasons})
    elif not latex:
        page.close()


def report(
    model: Any,
    p: Sequence[str] | None,
    q: Sequence[str] | None,
    digits: int | None,
    as_json: bool,
    latex: bool,
    full: bool,
) -> None:
    """Print a model's minimal sets or vectors, its polynomials and, given probabilities, its values."""
    if not isinstance(model, ModeSystem | Voting | MultiStateSystem):
        raise ModelError("This command needs one system. For a family, give a number for n or use `symrel family`.")
    page = Page(full)
    asked = _Report(model, _rows_option(model, p, q), digits, as_json, page)
    questions = list(asked.questions())
    if asked.given is not None:
        with _busy("Values"):
            values = asked.values()  # first, so that faulty probabilities are refused before any output
        questions.append(("Values", (), lambda: values))
    _print(questions, page, as_json, latex)


def family_report(model: Any, as_json: bool, latex: bool, full: bool) -> None:
    """Print the generating function and the recurrence of a family with several failure modes."""
    if not isinstance(model, ModeFamily):
        raise ModelError('This is not a family. Write a letter for its size, as in "consecutive(2, n)".')
    page = Page(full)
    with _busy("Generating function"):
        function = model.generating_function()

    def section(label: str, left: str, answer: Any, data: Mapping[str, Any]) -> _Section:
        written = text(answer)
        if len(written) > _LONGEST_FORMULA and not full:
            page.abridged, written = True, written[: _LONGEST_FORMULA // 5] + " ..."
        return _Section(data, [(label, written)], [left + math(answer)] if latex else [])

    def series() -> _Section:
        return section("R(z)", "R(z) = ", function, {"modes": model.modes, "generating_function": function})

    def recurrence() -> _Section:
        found = model.recurrence()
        data = {"equation": found.equation, "start": found.start, "initial": dict(found.initial)}
        return section("Recurrence", "", found, {"recurrence": data})

    _print([("R(z)", (), series), ("Recurrence", ("recurrence",), recurrence)], page, as_json, latex)
