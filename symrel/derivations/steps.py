"""A derivation and its steps, and how they show in a terminal and in Jupyter."""

from __future__ import annotations

import base64
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import sympy

from symrel.algebra import (
    COLUMNS,
    GLUE,
    Result,
    Sentence,
    Table,
    Typeset,
    fitted,
    math,
    number_latex,
    printable,
    text,
    words_in_markdown,
)
from symrel.derivations.step_printer import StepPrinter, Substituted, leading_digits
from symrel.drawing.rendering import Picture


class Illustration(Protocol):
    """What goes with a step. It is drawn only when it is shown."""

    @property
    def caption(self) -> str: ...

    def picture(self) -> Picture: ...

    def lines(self, columns: int) -> list[str]:
        """The same for a terminal, if it can be shown there."""


class Side(NamedTuple):
    """One side of a chain of equations, as printed terms."""

    is_rounded: bool
    terms: list[str]


@dataclass(frozen=True, repr=False)
class Step(Result):
    """A sentence, ``text``, and the ``equation`` that it explains; some steps also hold a ``table`` or a ``picture``.

    ``sides`` is the chain of equal expressions. A name such as R_M1 stands for its value, which ``doit``,
    ``expand`` and ``subs`` put in. An equation in events or in indicators x_i holds where each is 0 or 1.

    >>> step = sr.explain("pump" & sr.parallel("a", "b")).steps[0]
    >>> step.text, step.equation
    ('Module M_1 consists of a and b in parallel.', Eq(R_M1, -q_a*q_b + 1))
    >>> sympy.expand(step.equation.lhs - step.equation.rhs)
    0
    """

    number: int
    _sentence: Sentence
    _sides: tuple[Any, ...]  # a list is a sum whose terms keep their order
    table: Table | None = None
    _in_decimals: bool = False
    _estimate: Any = None  # a rational near the last side, where that is slow to evaluate
    _illustration: Illustration | None = field(default=None, compare=False)

    def __hash__(self) -> int:
        return hash((self.number, self.sides))

    @property
    def text(self) -> str:
        """The sentence that says what is done."""
        return str(self._sentence)

    @property
    def sides(self) -> tuple[Any, ...]:
        """The chain of equal expressions. The side that only repeats one with its numbers is left out."""
        own = (side for side in self._sides if not isinstance(side, Substituted))
        return tuple(sympy.Add(*side, evaluate=False) if isinstance(side, list) else side for side in own)

    @property
    def picture(self) -> Picture | None:
        """The diagram that goes with the step: the subsystems that a pivot leaves, a fault tree or a Markov chain."""
        return self._illustration.picture() if self._illustration else None

    @property
    def equation(self) -> Any:
        """The first two sides, as a sympy equation."""
        return sympy.Eq(*self.sides[:2], evaluate=False)

    def _written(self, latex: bool) -> list[Side]:
        sides: list[Side] = []

        def add(is_rounded: bool, terms: list[str]) -> None:
            if len(sides) < 2 or terms != sides[-1].terms:  # what follows a rounded side equals it only roughly
                sides.append(Side(is_rounded or any(side.is_rounded for side in sides[-1:]), terms))

        for side in self._sides:
            if self._estimate is not None and isinstance(side, sympy.CRootOf):
                continue
            printer = StepPrinter(latex, self._in_decimals, isinstance(side, Substituted))
            terms = printer.terms(side.formula if isinstance(side, Substituted) else side)
            add(printer.has_rounded, terms)
        if self._estimate is not None:
            digits, is_rounded = leading_digits(self._estimate)
            add(is_rounded, [number_latex(digits) if latex else digits])
        return sides

    def _chain(self) -> list[str]:
        """The left side, then each other side with its relation in front, as LaTeX."""
        left, *rest = self._written(True)
        return [" ".join(left.terms), *(" ".join([r"\approx" if s.is_rounded else "=", *s.terms]) for s in rest)]

    def _plain_lines(self) -> Iterator[str]:
        left, *rest = self._written(False)
        lead = " ".join(left.terms)
        sides = [["~" if side.is_rounded else "=", *side.terms] for side in rest]
        if isinstance(matrix := self._sides[1], sympy.MatrixBase) and matrix.rows > 1:
            yield from _matrix_lines(lead, matrix, self._in_decimals)
            return
        if len(whole := " ".join([lead, *map(" ".join, sides)])) < COLUMNS - 20:
            yield whole
            return
        if len(lead) > 20:
            yield from _filled(left.terms, "", "  ")
            lead = ""
        for side in sides:
            yield from _filled(side, lead + " ", " " * (len(lead) + 3))
            lead = " " * len(lead)

    def __str__(self) -> str:
        lines = _wrapped(self._sentence, COLUMNS - 4)
        if self._illustration and (sketch := self._illustration.lines(COLUMNS - 6)):
            lines += ["  " + printable(line) for line in sketch]
        if self.table:
            lines += ["  " + printable(row) for row in self.table._text(len(self.table.rows), COLUMNS - 6).split("\n")]
        lines += ["  " + printable(line) for line in self._plain_lines()]
        return f"{self.number}.".ljust(3) + " " + re.sub(r" +$", "", "\n    ".join(lines), flags=re.MULTILINE)

    def _aligned(self) -> str:
        left, *rest = self._written(True)
        rows = []
        for side in rest:
            first, *more = _filled([r"\approx" if side.is_rounded else "=", *side.terms], "", "", 170)
            rows += [f"&{first}", *(rf"&\quad {line}" for line in more)]
        return r"\begin{aligned} " + " ".join(left.terms) + r" \\ ".join(rows) + r" \end{aligned}"

    def _rows(self) -> list[str]:
        table = [self.table._latex()] if self.table else []
        return [rf"\text{{{self.number}. }}{math(self._sentence)}", *table, rf"\qquad {self._aligned()}"]

    def _table(self) -> Table:
        return Table((), [(self._sentence, self.equation)])

    def _latex(self, printer: object = None) -> str:
        return _stacked(self._rows())

    def _repr_markdown_(self) -> str:
        table = [f"$${self.table._latex()}$$"] if self.table else []
        if self._illustration:
            data = base64.b64encode(self._illustration.picture().svg().encode()).decode()
            table.insert(0, f'<img src="data:image/svg+xml;base64,{data}" alt="{self._illustration.caption}">')
        return "\n\n".join([f"**{self.number}.** {_markdown(self._sentence)}", *table, f"$${self._aligned()}$$"])


def _matrix_lines(lead: str, matrix: Any, in_decimals: bool) -> Iterator[str]:
    """In columns if they fit, and otherwise with commas between the entries."""
    printer, indent = StepPrinter(False, in_decimals), " " * (len(lead) + 3)
    cells = [list(map(printer, row)) for row in matrix.tolist()]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for position, row in enumerate(cells):
        start = indent if position else f"{lead} {'~' if printer.has_rounded else '='} "
        if len(line := f"{start}[ {'  '.join(map(str.ljust, row, widths))} ]") <= COLUMNS - 6:
            yield line
        else:
            yield from _filled(["[", *(cell + "," for cell in row[:-1]), row[-1] + " ]"], start, indent + "  ")


def _wrapped(sentence: Sentence, columns: int) -> list[str]:
    """Lines of a sentence, in which a short formula stays whole."""
    parts = [(printable(text(part)), isinstance(part, str)) for part in sentence.parts]
    glued = "".join(part if is_text or len(part) > 40 else part.replace(" ", GLUE) for part, is_text in parts)
    lines = textwrap.wrap(glued, columns, break_long_words=False, break_on_hyphens=False)
    return [piece for line in lines for piece in fitted(line, columns)]


def _filled(terms: Sequence[str], first: str, later: str, columns: int = COLUMNS - 6) -> list[str]:
    """Fill lines with whole terms. In a terminal, a term that is longer than a line breaks at its spaces or factors."""
    lines = [first]
    for term in [" ".join(terms[:2]), *terms[2:]]:
        start, *rest = fitted(term, columns - len(later)) if later else [term]
        if lines == [first]:
            lines[0] += start
        elif not rest and len(lines[-1]) + len(start) < columns:
            lines[-1] += " " + start
        else:
            lines.append(later + start)
        lines += [later + piece for piece in rest]
    return lines


def _stacked(rows: Sequence[str]) -> str:
    return r"\begin{array}{l} " + r" \\ ".join(rows) + r" \end{array}"


def _markdown(sentence: Sentence) -> str:
    return "".join(words_in_markdown(part) if isinstance(part, str) else f"${math(part)}$" for part in sentence.parts)


@dataclass(frozen=True, repr=False)
class Derivation(Result):
    """The numbered ``steps`` by which a ``method`` reaches its ``result``.

    >>> found = sr.explain(sr.bridge(), "pivotal")
    >>> found.method, len(found.steps), found.result
    ('pivotal', 4, 2*p**5 - 5*p**4 + 2*p**3 + 2*p**2)
    """

    method: str
    steps: tuple[Step, ...]
    result: Any
    _setting: Sentence

    def __str__(self) -> str:
        setting = "\n".join(_wrapped(self._setting, COLUMNS))
        return "\n\n".join([setting, *map(str, self.steps)])

    def _table(self) -> Table:
        rows = [(step.number, step._sentence, Typeset(text(step.equation), step._aligned())) for step in self.steps]
        return Table((), rows)

    def _latex(self, printer: object = None) -> str:
        return _stacked([math(self._setting), *(row for step in self.steps for row in step._rows())])

    def _repr_markdown_(self) -> str:
        return "\n\n".join([_markdown(self._setting), *(step._repr_markdown_() for step in self.steps)])
