"""What a report says about a system with several failure modes or levels, a flow system or a vote."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import comb
from typing import Any

import sympy

from symrel.algebra import (
    FORMULAS,
    Printer,
    Sentence,
    Table,
    Typeset,
    count_text,
    decimal,
    math,
    name_latex,
    name_text,
    text,
)
from symrel.analysis.multivalued import Rows
from symrel.derivations import Derivation, explain
from symrel.engine import Same
from symrel.errors import ModelError, TooLargeError
from symrel.modes import ModeSystem, Voting
from symrel.multistate import FlowSystem, MultiStateFamily, MultiStateSystem
from symrel.reports.blocks import Block, Equations
from symrel.reports.contents import Contents, first_and_last, plotted

_MOST_NAMES, _MOST_ROWS, _MOST_LETTERS = 120, 30, 600
_MOST_TERMS = 3000  # that a polynomial may have
_MOST_FOR_CURVES, _MOST_FOR_RANKS = 2000, 60
_LONGEST_DERIVATION = 12_000


def formulas_of(model: Any, unlike: bool = False) -> dict[str, Any]:
    """The formulas for equal or ``unlike`` components, or a flow's probabilities, by their left sides in LaTeX."""
    if unlike and not hasattr(model, "symbols"):
        raise ModelError(f"The form 'nested' does not apply to a {type(model).__name__}.")
    rows = model.symbols() if unlike else None
    if isinstance(model, FlowSystem):
        return {rf"P(G = {math(level)})": value for level, value in model.distribution().items()}
    if isinstance(model, MultiStateFamily):
        return {f"R_{{{level}}}": model.at_least(level) for level in range(1, model.levels + 1)}
    if isinstance(model, MultiStateSystem):
        return {f"R_{{{level}}}": value for level, value in enumerate(model.distribution(rows).at_least) if level}
    return {"R": model.reliability(q=rows)}


def _cell(value: Any) -> Any:
    return value if getattr(value, "free_symbols", None) else decimal(value)


def _abridged(header: Sequence[Any], rows: Sequence[Sequence[Any]]) -> Table:
    more = len(rows) - _MOST_ROWS
    return Table(header, rows[:_MOST_ROWS], f"Abridged: {more:,} more." * (more > 0))


@dataclass(frozen=True)
class MultivaluedContents(Contents):
    system: Any

    @property
    def size(self) -> int:
        return len(self.system.components)

    @property
    def _is_flow(self) -> bool:
        return isinstance(self.system, FlowSystem)

    @property
    def _has_levels(self) -> bool:
        return isinstance(self.system, MultiStateSystem)

    def _sections(self) -> Mapping[str, Sequence[Callable[[], Iterator[Block]]]]:
        model, has_numbers = self.system, self._is_flow or bool(self.values)
        found: dict[str, list[Callable[[], Iterator[Block]]]] = {"The system": [self._components, self._diagram]}
        if isinstance(model, ModeSystem):
            found["Minimal sets"] = [partial(self._cuts, mode) for mode in model.modes[:_MOST_ROWS]] + [self._exclusive]
        elif self._has_levels:
            found["Minimal vectors"] = [partial(self._vectors, j) for j in range(1, min(model.levels, _MOST_ROWS) + 1)]
        elif self._is_flow:
            found["Minimal sets"] = [partial(Contents(model._system, {}, None)._sets, "cut")]
        found["Reliability"] = [self._levels] * (has_numbers and not hasattr(model, "modes"))
        found["Reliability"] += [] if self._is_flow else [self._polynomials, self._curve]
        found["Derivation"] = [self._derivation]
        return found | ({"Importance": [self._importance]} if has_numbers else {})

    def _components(self) -> Iterator[Block]:
        model = self.system
        names = ", ".join(map(name_text, islice(model.components, _MOST_NAMES)))
        names += f" and {self.size - _MOST_NAMES:,} more (abridged)" * (self.size > _MOST_NAMES)
        if isinstance(model, Voting):
            each = "Each carries a bit to the voter, and may turn it over."
        elif isinstance(model, ModeSystem):
            each = f"Each works or has failed in one of the modes {', '.join(map(name_text, model.modes))}."
        elif self._has_levels:
            each = f"Each, like the whole, is in one of the states from 0, the worst, to {model.levels}."
        else:
            each = "Each has its own performance levels, and the whole delivers their least sum over a cut set."
        yield Sentence.of("{}", f"It has {self.size:,} independent component{'s' * (self.size != 1)}: {names}. {each}")

    def _cuts(self, mode: Any) -> Iterator[Block]:
        (sets,) = Contents(self.system.systems[mode], {}, None)._sets("cut")
        yield Sentence.of("Mode {}. {}", name_text(mode), sets)

    def _exclusive(self) -> Iterator[Block]:
        verdict = self.system.exclusive()
        yield Sentence.of("{}", "The modes exclude each other. " * bool(verdict) + verdict.reason)

    def _vectors(self, level: int) -> Iterator[Block]:
        for kind, ask in (("path", self.system.path_vectors), ("cut", self.system.cut_vectors)):
            count = (vectors := ask(level)).count()
            first = (
                [text(own) for own in islice(vectors, _MOST_LETTERS // (3 * self.size + 2))] if self.size <= 30 else []
            )
            lead = ": " if len(first) == count > 0 else f". Abridged to the first {len(first)}: " if first else ""
            noun = f"minimal {kind} vector{'s' * (count != 1)}"
            yield Sentence.of(f"Level {level} has {{}} {noun}{lead}{{}}.", count_text(count), ", ".join(first))

    def _given(self) -> Table:
        model = self.system
        if self._is_flow:
            rows: list[tuple[Any, ...]] = [
                (
                    name_text(name),
                    Sentence.joined(Sentence.of("{}: {}", *map(_cell, pair)) for pair in zip(levels, row, strict=True)),
                )
                for name, levels, row in zip(model.components, model._levels, _plain(model._rows), strict=True)
            ]
            header: list[Any] = ["level: probability"]
        else:
            given = model._rows(*self.values.values())
            header = (
                [f"state {j}" for j in range(model.levels + 1)] if self._has_levels else list(map(_event, model.modes))
            )
            names = ["each"] if isinstance(given.rows, Same) else map(name_text, model.components)
            rows = [(name, *map(_cell, row[-len(header) :])) for name, row in zip(names, _plain(given), strict=False)]
        if len(rows) > 1 and len({row[1:] for row in rows}) == 1:
            rows = [("each", *rows[0][1:])]
        return _abridged(["component", *header], rows)

    def _values(self) -> Iterator[Block]:
        model, letter = self.system, "" if self._is_flow else "p" if self._has_levels else "q"
        if wrong := [name for name in self.values if name != letter]:
            advice = f"Give its rows of probabilities as {letter}." if letter else "It holds its own probabilities."
            raise ModelError(f"{wrong[0]} does not go with a {type(model).__name__}.", advice=advice)
        if not (self.values or self._is_flow):
            return
        domain = (model._rows if self._is_flow else model._rows(self.values[letter])).domain
        if domain.is_array:
            raise ModelError("A report takes single numbers, not arrays.")
        digits = None if domain.is_symbolic else 12
        yield self._given()
        yield Sentence.of("With these probabilities{}:", ", to ten digits" * bool(digits))
        try:
            yield from self._results(digits)
        except TooLargeError as error:
            yield Sentence.of("Abridged: the values are left out. {}", error.cause)

    def _results(self, digits: int | None) -> Iterator[Block]:
        model = self.system
        if hasattr(model, "modes"):
            if isinstance(model, ModeSystem) and digits:
                both = model.evaluate(**self.values, digits=digits)
                works, fails = both.reliability, both.unreliability
            else:
                works, fails = model.reliability(**self.values), model.unreliability(**self.values)
            by_mode = model.failure(**self.values, digits=digits).as_dict().items()
            named = [("R", works), ("1 - R", fails), *((f"F_{{{name_latex(mode)}}}", own) for mode, own in by_mode)]
            yield Equations([[left, f"= {math(_cell(value))}"] for left, value in named])
            yield Sentence.of("Each {} is the probability of having failed in its mode.", sympy.Symbol("F"))
            return
        found = model.distribution(**self.values, digits=digits)
        columns = (
            (found, found.values(), found.at_least.values())
            if self._is_flow
            else (range(len(found)), found, found.at_least)
        )
        yield _abridged(["level", "exactly", "at least"], [list(map(_cell, row)) for row in zip(*columns, strict=True)])
        mean = model.mean(digits=digits) if self._is_flow else sum(found.at_least[1:])
        yield Equations([[r"\text{mean}", f"= {math(_cell(mean))}"]])

    def _levels(self) -> Iterator[Block]:
        yield plotted("levels", self.system, "The probability of each level, and of reaching it.", **self.values)

    def _polynomials(self) -> Iterator[Block]:
        model = self.system
        is_separable = isinstance(model, Voting) or getattr(model, "_network", None) is not None
        variables = 1 if is_separable else model.levels if self._has_levels else len(model.modes)
        if comb(self.size + variables, variables) > _MOST_TERMS:
            raise TooLargeError("The polynomial for equal components is too long.")
        written = {left: first_and_last(Printer(latex=True).terms(own)) for left, own in formulas_of(model).items()}
        if self._has_levels:
            symbols = (Typeset(*[name] * 2) for name in ("j", "p_j", "R_j", "j"))
            opening = Sentence.of(
                "If every component is in state {} with probability {}, and {} is that of level {} or better", *symbols
            )
        else:
            row = model._modes.symbols if isinstance(model, ModeSystem) else sympy.symbols("e_0 e_1")
            opening = Sentence.of("If every component has the failure probabilities {}", Sentence.joined(row))
        abridged = " (abridged to the first and last terms)" * any(cut for _, cut in written.values())
        yield Sentence.of("{}{}:", opening, abridged)
        yield Equations([[left, f"= {terms}"] for left, (terms, _) in written.items()])

    def _curve(self) -> Iterator[Block]:
        if self.size > _MOST_FOR_CURVES:
            return
        rows, shares = self.system._rows(*self.values.values() or [None]), None
        if (
            isinstance(rows.rows, Same) and rows.rows and not rows.domain.formulas
        ):  # the curve then holds the given point
            row = _plain(rows)[0]
            shares = row[:-1] if self._has_levels else row[-len(self.system.modes) :]
        caption = "The reliability of the system against that of one component."
        yield plotted("reliability", self.system, caption, shares=shares if any(shares or ()) else None)

    def _derived(self) -> Derivation | None:
        try:
            found = explain(self.system, self.method, **self.values)
        except TooLargeError:
            if self.method:
                raise
            return None
        return found if self.method or len(str(found)) <= _LONGEST_DERIVATION else None

    def _importance(self) -> Iterator[Block]:
        if self.size > _MOST_FOR_RANKS:
            raise TooLargeError(f"A report ranks at most {_MOST_FOR_RANKS} components.")
        found = self.system.importance(**self.values)
        names = found.ranking()
        if hasattr(self.system, "modes"):
            yield Sentence.of("By how much the reliability is greater if a component works than if it fails in a mode:")
        else:
            yield Sentence.of("By how much the mean level rises if a component moves up between two of its states:")
        rows = [(name_text(name), *(decimal(value, 6) for value in found[name])) for name in names]
        yield _abridged(["component", *map(_event, found.changes)], rows)


def _event(mode: Any) -> str:
    return mode if isinstance(mode, str) else f"mode {name_text(mode)}"


def _plain(rows: Rows) -> Sequence[Sequence[Any]]:
    return rows.exactly().pmfs(FORMULAS)
