"""What all results share. A result describes itself once, as a table, and prints and typesets from that."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from fractions import Fraction
from typing import Any, TypeVar

import flint
import sympy

from symrel.algebra.decimals import integer_text, number_latex, number_text
from symrel.algebra.names import as_key, name_latex, name_text
from symrel.algebra.printing import math, text
from symrel.algebra.terminal import COLUMNS, fitted, table_lines
from symrel.errors import shown, suggestion
from symrel.hints import Guided

Key = TypeVar("Key")
_MOST_ROWS_SHOWN = 60
_LONGEST_LINE = 90
_MARKS = {"_{}": "_{{{}}}", "**": "^"}
_RELATIONS = ("<", ">", "<=", ">=")


@dataclass(frozen=True)
class Typeset:
    """A cell or a heading that is written differently in the terminal and in LaTeX's math mode."""

    plain: str
    latex: str

    def __str__(self) -> str:
        return self.plain

    def _latex(self, printer: object = None) -> str:
        return self.latex


def set_cell(members: Iterable[Any]) -> Typeset:
    """A set in braces, in the order given. Its members are names, or are typeset already."""
    cells = [own if isinstance(own, Typeset) else Typeset(name_text(own), name_latex(own)) for own in members]
    plain, latex = ", ".join(cell.plain for cell in cells), ", ".join(cell.latex for cell in cells)
    return Typeset(f"{{{plain}}}", rf"\{{{latex}\}}")


def decimal(
    value: Any, digits: int = 10, *, padded: bool = False, rounding: int = 0, complement: Any = None
) -> Typeset:
    """A number as a cell; see ``number_text``. An exact integer is written whole."""
    if isinstance(value, Fraction | sympy.Rational | flint.fmpq) and value.denominator == 1 and not padded:
        return Typeset(*[integer_text(value.numerator)] * 2)
    written = number_text(value, digits, padded=padded, rounding=rounding, complement=complement)
    return Typeset(written, number_latex(written))


def with_digits(value: Any, digits: int | None) -> Any:
    """A cell that shows exactly the digits that were asked for, if any were."""
    return value if digits is None else decimal(value, digits, padded=True)


@dataclass(frozen=True)
class Sentence:
    """Words with mathematics among them: each part is a ``str``, or else anything that ``math`` prints."""

    parts: tuple[Any, ...] = ()

    @classmethod
    def of(cls, template: str, *values: Any) -> Sentence:
        """Fill each ``{}`` of a template. A value that is a ``str`` stays text, whatever it holds."""
        first, *rest = template.split("{}")
        return cls.joined([first, *(part for pair in zip(values, rest, strict=True) for part in pair)], "")

    @classmethod
    def joined(cls, items: Iterable[Any], separator: str = ", ", last: str | None = None) -> Sentence:
        parts: list[Any] = []
        listed = list(items)
        for position, item in enumerate(listed):
            lead = "" if not position else last if last and position == len(listed) - 1 else separator
            for part in (lead, *(item.parts if isinstance(item, Sentence) else [item])):
                if isinstance(part, str) and parts and isinstance(parts[-1], str):
                    parts[-1] += part
                elif not isinstance(part, str) or part:
                    parts.append(part)
        return cls(tuple(parts))

    def __str__(self) -> str:
        return "".join(map(text, self.parts))

    def _latex(self, printer: object = None) -> str:
        return "".join(map(math, self.parts))


class Marked(str):
    """Text that is plain to its users, and whose ``sentence`` knows which parts are mathematics."""

    sentence: Sentence

    def _latex(self, printer: object = None) -> str:
        return self.sentence._latex()


def marked(template: str, *values: Any) -> Marked:
    """Fill each ``{}`` of a template whose mathematics stands between dollar signs. No value is read as markup."""
    parts: list[Any] = []
    waiting = iter(values)
    for position, piece in enumerate(template.split("$")):
        own = [next(waiting) for _ in range(piece.count("{}"))]
        if position % 2:
            latex = re.sub(r"_\{\}|\*\*|\b[a-z]0", lambda found: _MARKS.get(found[0], found[0][0] + "_0"), piece)
            written = latex.format(*(value if value in _RELATIONS else math(value) for value in own))
            parts.append(Typeset(piece.format(*map(text, own)), written.replace(">=", r"\ge").replace("<=", r"\le")))
        else:
            parts.append(Sentence.of(piece, *(getattr(value, "sentence", value) for value in own)))
    found = Marked(sentence := Sentence.joined(parts, ""))
    found.sentence = sentence
    return found


def lines_of(note: str) -> list[Sentence]:
    """The lines of a text, with their mathematics still marked."""
    lines: list[list[Any]] = [[]]
    for part in note.sentence.parts if isinstance(note, Marked) else [note]:
        first, *rest = part.split("\n") if isinstance(part, str) else [part]
        lines[-1].append(first)
        lines += [[line] for line in rest]
    return [Sentence.joined(line, "") for line in lines]


def _short_lines(words: str) -> list[Sentence]:
    """A sentence in lines for a notebook's page. They end between words, never within mathematics."""
    lines: list[list[Any]] = [[]]
    used = 0
    for part in words.sentence.parts if isinstance(words, Marked) else [words]:
        for piece in re.findall(r"\s*\S+\s*|\s+", part) if isinstance(part, str) else [part]:
            length = len(text(piece))
            if used and used + length > _LONGEST_LINE and text(lines[-1][-1]).endswith(" "):
                lines, used = [*lines, []], 0
            lines[-1].append(piece)
            used += length
    return [Sentence.joined(line, "") for line in lines]


class Result(Guided):
    """Subclasses are frozen dataclasses with ``repr=False``. By default the table lists their fields."""

    def _table(self) -> Table:
        assert is_dataclass(self)
        named = [(field.name, getattr(self, field.name)) for field in fields(self) if field.name[0] != "_"]
        return Table((), [(name.replace("_", " "), value) for name, value in named if value is not None])

    def __str__(self) -> str:
        return str(self._table())

    def __repr__(self) -> str:
        return str(self)

    def _latex(self, printer: object = None) -> str:
        """LaTeX for math mode; ``sympy.latex`` calls this."""
        return self._table()._latex(printer)

    def _repr_latex_(self) -> str:
        is_table = type(self)._latex in (Result._latex, Table._latex)
        return rf"$\displaystyle {(self._table()._folded() if is_table else self)._latex()}$"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))


@dataclass(frozen=True, repr=False)
class Table(Result):
    """Rows of cells under an optional header. A cell is text, a number, a formula or a ``Typeset``."""

    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]
    note: str = ""

    def _table(self) -> Table:
        return self

    def abridged(self, most: int = _MOST_ROWS_SHOWN) -> Table:
        if len(self.rows) <= most:
            return self
        return Table(self.header, self.rows[:most], f"{len(self.rows) - most:,} more rows. {self.note}".strip())

    def _folded(self) -> Table:
        """A long reason continues in further rows, since MathJax does not break lines."""
        rows: list[Sequence[Any]] = []
        for row in self.rows:
            if row and isinstance(row[-1], str) and len(row[-1]) > _LONGEST_LINE:
                first, *rest = _short_lines(row[-1])
                rows += [[*row[:-1], first], *([*[""] * (len(row) - 1), line] for line in rest)]
            else:
                rows.append(row)
        return Table(self.header, rows, self.note) if len(rows) <= _MOST_ROWS_SHOWN else self

    def __str__(self) -> str:
        return self._text(_MOST_ROWS_SHOWN)

    def _text(self, most: int, width: int = COLUMNS) -> str:
        table = self.abridged(most)
        cells = [[text(cell) for cell in row] for row in [table.header, *table.rows] if row]
        lines = table_lines(cells, bool(table.header), width)
        return "\n".join([*lines, *fitted(table.note, width)] if table.note else lines)

    def _latex(self, printer: object = None) -> str:
        table = self.abridged()
        lines = ["{}" + " & ".join(map(math, row)) for row in [table.header, *table.rows] if row]
        if table.header and table.rows:
            lines[1] = r"\hline " + lines[1]
        columns = "l" * max(map(len, [table.header, *table.rows, [None]]))
        array = rf"\begin{{array}}{{{columns}}} " + r" \\ ".join(lines) + r" \end{array}"
        notes = r" \\ ".join(map(math, lines_of(table.note)))
        return rf"\begin{{array}}{{l}} {array} \\ {notes} \end{{array}}" if table.note else array


class ResultMapping(Result, Mapping[Key, Any]):
    """A read-only mapping that prints as a table of two columns."""

    def __init__(self, values: Mapping[Key, Any], header: Sequence[Any]) -> None:
        self._values, self._header = values, header

    def __getitem__(self, key: Key) -> Any:
        try:
            return self._values[key if key in self._values else as_key(key)]
        except KeyError:
            raise KeyError(f"There is no entry {shown(key)}. {suggestion(key, self._values)}") from None

    def __contains__(self, key: object) -> bool:
        return key in self._values or as_key(key) in self._values

    def __iter__(self) -> Iterator[Key]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def _table(self) -> Table:
        return Table(self._header, list(self._values.items()))
