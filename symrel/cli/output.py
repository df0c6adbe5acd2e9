"""Reports for the terminal, as JSON and as LaTeX."""

from __future__ import annotations

import json
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from symrel.notation.escaping import printable
from symrel.notation.printing import Printer, integer_text, text

_LABEL_WIDTH = 15
_GLUE = "\0"  # keeps a sign with its term, and a set in one piece, when lines are wrapped
_MOST_CHARACTERS = 600
_LONGEST_ITEM = 90
ABRIDGED = "Long results are abridged; --full or --json gives them whole."


class Page:
    """Labelled paragraphs. It remembers whether any was abridged."""

    def __init__(self, full: bool = False) -> None:
        self.full, self.abridged = full, False

    def row(self, label: str, body: str, wrap: bool = True) -> None:
        width = max(shutil.get_terminal_size((100, 24)).columns, 50) - _LABEL_WIDTH
        lines = [
            printable(piece.replace(_GLUE, " "))
            for line in body.split("\n")
            for piece in (
                textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False) if wrap else [line]
            )
        ]
        heading = label.ljust(_LABEL_WIDTH - 1) + " "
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
                    f"... {len(items) - len(shown) - 1:,} more ...".replace(" ", _GLUE),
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
        return written if len(written) > _LONGEST_ITEM else written.replace(" ", _GLUE)

    def formula(self, expression: Any) -> str:
        return self.listing(Printer(latex=False).terms(expression), " ")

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
