"""Reports for the terminal, as JSON and as LaTeX."""

from __future__ import annotations

import json
import math
import shutil
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import mpmath
import sympy

from symrel.algebra import (
    COLUMNS,
    FLOAT_DIGITS,
    GLUE,
    Printer,
    decimal,
    fitted,
    integer_text,
    named_if_shorter,
    number_text,
    printable,
    text,
    with_digits,
)

Found = TypeVar("Found")

_LEAST_FLOAT = 1e-300
_LONGEST_FORMULA = 1500
_LABEL_WIDTH = 15
BODY_WIDTH = COLUMNS - _LABEL_WIDTH
_MOST_CHARACTERS = 600
_LONGEST_ITEM = 90
ABRIDGED = "Long results are abridged. Use --full or --json to get them in full."


def terminal_width() -> int:
    return max(shutil.get_terminal_size((COLUMNS, 24)).columns, 50)


def _safe_lines(text: str, width: int) -> list[str]:
    """Names come from files, so nothing unprintable reaches the terminal."""
    lines = (GLUE.join(map(printable, line.split(GLUE))) for line in text.split("\n"))
    return fitted("\n".join(lines), width)


class Page:
    """Labelled paragraphs. It remembers whether any was abridged."""

    def __init__(self, full: bool = False) -> None:
        self.full, self.abridged = full, False

    def row(self, label: str, body: str, is_table: bool = False) -> None:
        """A table is laid out already, so a narrow terminal does not break its lines again."""
        width = max(terminal_width(), COLUMNS * is_table)
        lines = _safe_lines(body, width - _LABEL_WIDTH)
        heading = printable(label).ljust(_LABEL_WIDTH - 1) + " "
        if len(heading) > _LABEL_WIDTH and len(heading + lines[0]) > width:
            heading, lines = "\n".join(_safe_lines(label, width)), ["", *lines]
        if sys.stdout.isatty():
            heading = f"\033[1m{heading}\033[0m"
        print(heading + ("\n" + " " * _LABEL_WIDTH).join(lines), flush=True)

    def listing(self, items: Sequence[Any], separator: str = ", ") -> str:
        """The items, or the first few and the last."""
        shown, length = [], 0
        for item in items:
            shown.append(self.item(item))
            length += len(shown[-1]) + 2
            if length > _MOST_CHARACTERS and len(shown) < len(items) - 2 and not self.full:
                self.abridged = True
                shown += [
                    f"... {len(items) - len(shown) - 1:,} more ...".replace(" ", GLUE),
                    self.item(items[-1]),
                ]
                break
        return separator.join(shown)

    def item(self, value: Any) -> str:
        written = text(value)
        is_formula = " " in written  # it can wrap, unlike a number
        if len(written) > (_MOST_CHARACTERS if is_formula else _LONGEST_ITEM) and not self.full:
            self.abridged = True
            written = f"{written[:24]}...({len(written) - 48} more)...{written[-24:]}"
        return written if len(written) > _LONGEST_ITEM else written.replace(" ", GLUE)

    def formula(self, expression: Any) -> str:
        """Its terms, and then a line for each name if it is shorter with names."""
        named = named_if_shorter(expression)
        main = self.listing(Printer(latex=False).terms(named.main if named else expression), " ")
        return "\n".join([main, *(str(named).split("\n")[1:] if named else ())])

    def shortened(self, value: Any) -> str:
        """A formula or a result, or only its beginning."""
        written = text(value)
        if len(written) <= _LONGEST_FORMULA or self.full:
            return written
        self.abridged = True
        return written[: _LONGEST_FORMULA // 5] + " ..."

    def close(self) -> None:
        if self.abridged:
            print(f"\n{ABRIDGED}")


def polynomial_terms(coefficients: Iterable[Any], variable: str = "p") -> list[str]:
    """The terms in ascending powers, as text that sympy reads, without building an expression."""
    terms = []
    for power, c in enumerate(coefficients):
        if c:
            factors = [integer_text(abs(c))] * (abs(c) != 1 or not power)
            factors += [variable if power == 1 else f"{variable}**{power}"] * bool(power)
            terms.append(("- " if c < 0 else "+ ") + "*".join(factors))
    return [terms[0].removeprefix("+").replace(" ", ""), *terms[1:]] if terms else ["0"]


def print_document(document: str) -> None:
    """Print a file's content as UTF-8, whatever the terminal's code page. A notebook's stream takes only text."""
    sys.stdout.flush()
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(document.encode())
    else:
        sys.stdout.write(document)


def print_json(document: Any) -> None:
    """Print with one line for each top-level key. What JSON has no type for becomes text."""
    lines = (f"  {json.dumps(key)}: {json.dumps(value, default=text)}" for key, value in document.items())
    print("{\n" + ",\n".join(lines) + "\n}")


def json_count(count: int) -> int | str:
    """Python's own JSON reader refuses integers of thousands of digits."""
    return count if count.bit_length() < 10_000 else integer_text(count)


def print_lines(lines: object) -> None:
    print("\n".join(_safe_lines(str(lines), max(terminal_width(), COLUMNS))))


def number_cell(value: Any, digits: int | None, usual: int = FLOAT_DIGITS) -> Any:
    """A rounded number to the digits asked for, or else to the usual ones; a formula as it is."""
    if not isinstance(value, float | mpmath.mpf):
        return value
    return sympy.oo if value == math.inf else with_digits(value, digits) if digits else decimal(value, usual)


def json_number(value: Any, digits: int | None, rounding: int = 0) -> Any:
    """A rounded number as a JSON number if a float holds it, and anything else as text."""
    if not isinstance(value, float | mpmath.mpf) or mpmath.isinf(value):
        return None if value is None else text(number_cell(value, None))
    if digits is None and (isinstance(value, float) or not value or _LEAST_FLOAT < abs(value) < 1 / _LEAST_FLOAT):
        return float(value)
    return number_text(value, digits or FLOAT_DIGITS, padded=bool(digits), rounding=rounding, complement=0)


def beyond_floats(ask: Callable[[int | None], Found], digits: int | None, numbers: Callable[[Found], Any]) -> Found:
    """Ask with the digits wanted. If none are, and a float has underflowed or may have, ask again for mpf."""
    found = ask(digits)
    is_lost = any(isinstance(value, float) and abs(value) < _LEAST_FLOAT for value in numbers(found))
    return ask(FLOAT_DIGITS + 2) if is_lost else found


def save_plot(draw: Callable[[Any, Any], Any], path: str | None) -> None:
    """Call ``draw(plots, axes)`` and save the result, if there is a path."""
    if path is not None:
        from symrel import plots  # matplotlib takes long to load

        plots.save(draw(plots, plots.new_axes()), path)
