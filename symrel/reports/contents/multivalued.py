"""What a report says about a system with several failure modes or levels, a flow system or a vote."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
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
    mode_text,
    name_latex,
    name_text,
    text,
)
from symrel.analysis.multivalued import Rows
from symrel.engine import Same
from symrel.errors import ModelError, TooLargeError
from symrel.modes import ModeSystem, Voting
from symrel.multistate import FlowSystem, MultiStateSystem
from symrel.reports.blocks import Block, Equations
from symrel.reports.contents.figures import diagram, plotted
from symrel.reports.contents.identical import first_and_last, sentence_on
from symrel.reports.contents.outline import MOST_ROWS, Contents, Sections, abridged, counted, names_of, say
from symrel.reports.level_formulas import formulas_of

_MOST_LETTERS = 600
_MOST_TERMS = 3000  # that a polynomial may have
_MOST_FOR_CURVES, _MOST_FOR_RANKS = 2000, 60


def _cell(value: Any) -> Any:
    return value if getattr(value, "free_symbols", None) else decimal(value)


def _abridged(header: Sequence[Any], rows: Sequence[Sequence[Any]]) -> Table:
    return abridged(header, rows, len(rows))


@dataclass(frozen=True)
class MultivaluedContents(Contents):
    @property
    def size(self) -> int:
        return len(self.model.components)

    @property
    def _is_flow(self) -> bool:
        return isinstance(self.model, FlowSystem)

    @property
    def _has_levels(self) -> bool:
        return isinstance(self.model, MultiStateSystem)

    def _require_valid(self) -> None:
        letter = "" if self._is_flow else "p" if self._has_levels else "q"
        advice = f"Give its rows of probabilities as {letter}." if letter else "It holds its own probabilities."
        self._refuse(self.values.keys() - {letter}, advice)
        if self.values and self.model._rows(self.values[letter]).domain.is_array:
            raise ModelError("A report takes single numbers, not arrays.")

    def _sections(self) -> Sections:
        model, has_numbers = self.model, self._is_flow or bool(self.values)
        found: Sections = {"The system": {"the components": self._components, "the diagram": partial(diagram, model)}}
        if isinstance(model, ModeSystem):
            cuts = {f"the cut sets of {mode_text(own)}": partial(self._cuts, own) for own in model.modes[:MOST_ROWS]}
            found["Minimal sets"] = {**cuts, "whether the modes exclude each other": self._exclusive}
        elif self._has_levels:
            levels = range(1, min(model.levels, MOST_ROWS) + 1)
            found["Minimal vectors"] = {f"the vectors of level {j}": partial(self._vectors, j) for j in levels}
        elif self._is_flow:
            found["Minimal sets"] = {"the minimal cut sets": lambda: [sentence_on(model._system.cut_sets(), "cut")]}
        parts: dict[str, Callable[[], Iterator[Block]]] = {"the values": self._values} if has_numbers else {}
        parts |= {"the plot of the levels": self._levels} if has_numbers and not hasattr(model, "modes") else {}
        parts |= {} if self._is_flow else {"the polynomial": self._polynomials, "the plot": self._curve}
        found |= {"Performance" if self._is_flow else "Reliability": parts}
        found |= {"Derivation": {"the derivation": self._derivation}}
        return found | ({"Importance": {"the importance": self._importance}} if has_numbers else {})

    def _components(self) -> Iterator[Block]:
        model = self.model
        if isinstance(model, Voting):
            each = "Each carries a bit to the voter, and may invert it."
        elif isinstance(model, ModeSystem):
            each = f"Each works or has failed in one of the modes {', '.join(map(name_text, model.modes))}."
        elif self._has_levels:
            each = f"Each of them, and the system, is in one of the states from 0 (the worst) to {model.levels}."
        else:
            each = "Each has its own performance levels. The system delivers the least total performance of a cut set."
        yield say(
            "The system has {}: {}. {}", counted(self.size, "independent component"), names_of(model.components), each
        )

    def _cuts(self, mode: Any) -> Iterator[Block]:
        sets = sentence_on(self.model.systems[mode].cut_sets(), "cut")
        yield Sentence.of("Mode {}. {}", name_text(mode), sets)

    def _exclusive(self) -> Iterator[Block]:
        verdict = self.model.exclusive()
        yield say("{}{}", "The modes exclude each other. " * bool(verdict), verdict.reason)

    def _vectors(self, level: int) -> Iterator[Block]:
        for kind, ask in (("path", self.model.path_vectors), ("cut", self.model.cut_vectors)):
            count = (vectors := ask(level)).count()
            first = (
                [text(own) for own in islice(vectors, _MOST_LETTERS // (3 * self.size + 2))] if self.size <= 30 else []
            )
            lead = ": " if len(first) == count > 0 else f". Abridged to the first {len(first)}: " if first else ""
            noun = f"minimal {kind} vector{'s' * (count != 1)}"
            yield Sentence.of(f"Level {level} has {{}} {noun}{lead}{{}}.", count_text(count), ", ".join(first))

    def _given(self) -> Table:
        model = self.model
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
                [f"state {j}" for j in range(model.levels + 1)]
                if self._has_levels
                else list(map(mode_text, model.modes))
            )
            names = ["each"] if isinstance(given.rows, Same) else map(name_text, model.components)
            rows = [(name, *map(_cell, row[-len(header) :])) for name, row in zip(names, _plain(given), strict=False)]
        if len(rows) > 1 and len({row[1:] for row in rows}) == 1:
            rows = [("each", *rows[0][1:])]
        return _abridged(["component", *header], rows)

    def _values(self) -> Iterator[Block]:
        model = self.model
        domain = (model._rows if self._is_flow else model._rows(*self.values.values())).domain
        digits = None if domain.is_symbolic else 12
        yield self._given()
        yield Sentence.of("With these probabilities{}:", ", to ten digits" * bool(digits))
        yield from self._results(digits)

    def _results(self, digits: int | None) -> Iterator[Block]:
        model = self.model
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
        yield plotted("levels", self.model, "The probability of each level, and of reaching it.", **self.values)

    def _polynomials(self) -> Iterator[Block]:
        model = self.model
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
        rows, shares = self.model._rows(*self.values.values() or [None]), None
        if (
            isinstance(rows.rows, Same) and rows.rows and not rows.domain.formulas
        ):  # the curve then holds the given point
            row = _plain(rows)[0]
            shares = row[:-1] if self._has_levels else row[-len(self.model.modes) :]
        caption = "The reliability of the system against that of one component."
        yield plotted("reliability", self.model, caption, shares=shares if any(shares or ()) else None)

    def _importance(self) -> Iterator[Block]:
        if self.size > _MOST_FOR_RANKS:
            raise TooLargeError(f"A report ranks at most {_MOST_FOR_RANKS} components.")
        found = self.model.importance(**self.values)
        names = found.ranking()
        if hasattr(self.model, "modes"):
            yield Sentence.of(
                "Each entry is the reliability if the component works, less that if it has failed in the mode."
            )
        else:
            yield Sentence.of(
                "Each entry is the rise in the system's mean level if the component moves up between two of its states."
            )
        rows = [(name_text(name), *(decimal(value, 6) for value in found[name])) for name in names]
        yield _abridged(["component", *map(mode_text, found.changes)], rows)


def _plain(rows: Rows) -> Sequence[Sequence[Any]]:
    return rows.exactly().pmfs(FORMULAS)
