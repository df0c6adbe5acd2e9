"""A derivation and its steps, and how they show in a terminal and in Jupyter."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy

from symrel.algebra import (
    Printer,
    Result,
    Sentence,
    Table,
    Typeset,
    exact,
    math,
    number_latex,
    number_text,
    printable,
    text,
    words_in_markdown,
)

_COLUMNS = 100
_DIGITS = 10
_LONGEST_EXACT_NUMBER = 40
_GLUE = "\0"


class Side(NamedTuple):
    """One side of a chain of equations, as printed terms."""

    is_rounded: bool
    terms: list[str]


def leading_digits(number: Any) -> tuple[str, bool]:
    """A number as a decimal that can stand in a product, and whether any digits were dropped."""
    digits = number_text(number, _DIGITS)
    if " " in digits:
        return f"({digits})", True
    return digits, not number.is_Rational or len(digits.partition("e")[2]) > 5 or exact(digits) != number


@dataclass(frozen=True, repr=False)
class Step(Result):
    """A sentence, ``text``, and the ``equation`` that it explains; some steps also hold a ``table``.

    ``sides`` is the whole chain that is shown, all equal. A name such as R_M1 stands for its value, which
    ``doit``, ``expand`` and ``subs`` put in. An equation in indicators x_i holds where each is 0 or 1.

    >>> step = sr.explain("pump" & sr.parallel("a", "b")).steps[0]
    >>> step.text, step.equation
    ('Module M_1 is a and b in parallel.', Eq(R_M1, -q_a*q_b + 1))
    >>> sympy.expand(step.equation.lhs - step.equation.rhs)
    0
    """

    number: int
    _sentence: Sentence
    _sides: tuple[Any, ...]  # a list is a sum whose terms keep their order
    table: Table | None = None
    _in_decimals: bool = False
    _estimate: Any = None  # a rational near the last side, where that is slow to evaluate

    def __hash__(self) -> int:
        return hash((self.number, self.sides))

    @property
    def text(self) -> str:
        """The sentence that says what is done."""
        return str(self._sentence)

    @property
    def sides(self) -> tuple[Any, ...]:
        """The chain of equal expressions, as the step prints them."""
        return tuple(sympy.Add(*side, evaluate=False) if isinstance(side, list) else side for side in self._sides)

    @property
    def equation(self) -> Any:
        """The first two sides, as a sympy equation."""
        return sympy.Eq(*self.sides[:2], evaluate=False)

    def _written(self, latex: bool) -> list[Side]:
        sides = []
        for side in self._sides:
            if self._estimate is not None and isinstance(side, sympy.CRootOf):
                continue
            printer = _StepPrinter(latex, self._in_decimals)
            terms = printer.in_order(side or [sympy.S.Zero]) if isinstance(side, list) else printer.terms(side)
            sides.append(Side(printer.has_rounded, terms))
        if self._estimate is not None:
            digits, is_rounded = leading_digits(self._estimate)
            sides.append(Side(is_rounded, [number_latex(digits) if latex else digits]))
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
            rows = Table((), matrix.tolist())._text(matrix.rows).split("\n")
            for position, row in enumerate(rows):
                yield (" " * (len(lead) + 3) if position else f"{lead} = ") + f"[ {row.ljust(max(map(len, rows)))} ]"
            return
        if len(whole := " ".join([lead, *map(" ".join, sides)])) < _COLUMNS - 20:
            yield whole
            return
        if len(lead) > 20:
            yield from _filled(left.terms, "", "  ")
            lead = ""
        for side in sides:
            yield from _filled(side, lead + " ", " " * (len(lead) + 3))
            lead = " " * len(lead)

    def __str__(self) -> str:
        lines = _wrapped(self._sentence, _COLUMNS - 4)
        for row in self.table._text(len(self.table.rows)).split("\n") if self.table else []:
            lines += textwrap.wrap(printable(row), _COLUMNS - 6, initial_indent="  ", subsequent_indent=" " * 12)
        lines += ["  " + printable(line) for line in self._plain_lines()]
        return f"{self.number}.".ljust(3) + " " + "\n    ".join(lines)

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
        return "\n\n".join([f"**{self.number}.** {_markdown(self._sentence)}", *table, f"$${self._aligned()}$$"])


class _StepPrinter(Printer):
    """May print fractions as decimals, and remembers whether it has rounded one."""

    def __init__(self, latex: bool, in_decimals: bool) -> None:
        super().__init__(latex)
        self.in_decimals, self.has_rounded = in_decimals, False

    def _printed(self, expression: Any) -> Any:
        is_rounded = _is_number(expression) and (self.in_decimals or len(text(expression)) > _LONGEST_EXACT_NUMBER)
        return self._decimal(expression) if is_rounded else super()._printed(expression)

    def terms(self, expression: Any) -> list[str]:
        return [self(expression)] if _is_number(expression) else super().terms(expression)

    def _decimal(self, number: Any) -> Any:
        digits, is_rounded = leading_digits(number)
        printed = super()._leaf(sympy.Integer(-1 if digits[0] == "-" else 1))
        printed.body = number_latex(digits.lstrip("-")) if self.latex else digits.lstrip("-")
        self.has_rounded |= is_rounded
        return printed

    def _leaf(self, node: Any) -> Any:
        if not (node.is_Rational and node.q > 1 and self.in_decimals):
            return super()._leaf(node)
        return self._decimal(node)

    def _matrix(self, matrix: Any) -> str:
        if self.latex:
            return super()._matrix(matrix)
        rows = [", ".join(map(self, row)) for row in matrix.tolist()]
        return f"({rows[0]})" if len(rows) == 1 else f"[{'; '.join(rows)}]"


def _is_number(side: Any) -> bool:
    """Whether it is a number other than an integer. One leaf is tried first, since sympy would recurse."""
    leaf = side
    while leaf.is_Add or leaf.is_Mul or leaf.is_Pow:
        leaf = leaf.base if leaf.is_Pow else leaf.args[-1]
    return bool(not side.is_Matrix and leaf.is_number and not side.is_Integer and side.is_number)


def _wrapped(sentence: Sentence, columns: int) -> list[str]:
    """Lines of a sentence, in which a short formula stays whole."""
    parts = [(printable(text(part)), isinstance(part, str)) for part in sentence.parts]
    glued = "".join(part if is_text or len(part) > 40 else part.replace(" ", _GLUE) for part, is_text in parts)
    lines = textwrap.wrap(glued, columns, break_long_words=False, break_on_hyphens=False)
    return [line.replace(_GLUE, " ") for line in lines]


def _filled(terms: Sequence[str], first: str, later: str, columns: int = _COLUMNS - 6) -> list[str]:
    """Fill lines with whole terms."""
    glued = [term.replace(" ", _GLUE) if len(term) < columns or not later else term for term in terms]
    lines = textwrap.wrap(
        _GLUE.join(glued[:2]) + " " + " ".join(glued[2:]),
        columns,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace(_GLUE, " ") for line in lines]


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
        setting = "\n".join(_wrapped(self._setting, _COLUMNS))
        return "\n\n".join([setting, *map(str, self.steps)])

    def _table(self) -> Table:
        rows = [(step.number, step._sentence, Typeset(text(step.equation), step._aligned())) for step in self.steps]
        return Table((), rows)

    def _latex(self, printer: object = None) -> str:
        return _stacked([math(self._setting), *(row for step in self.steps for row in step._rows())])

    def _repr_markdown_(self) -> str:
        return "\n\n".join([_markdown(self._setting), *(step._repr_markdown_() for step in self.steps)])
