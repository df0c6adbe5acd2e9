"""Tables that stay within the page: with booktabs, or as an array for MathJax."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import zip_longest
from typing import Any

import sympy

from symrel.algebra import Table, Typeset, text
from symrel.reports.breaking import Word, filled, line_in_math, line_in_text, words

_GAP = 12  # between columns: twice \tabcolsep
_NARROWEST = 90  # a column is not squeezed below this; the table is continued underneath instead
MOST_LINES_ON_A_PAGE = 40
Line = list[list[Word]]  # a cell for each column


def is_numeric(column: Sequence[Any]) -> bool:
    """Whole numbers go flush right."""
    cells = [cell for cell in column if not (isinstance(cell, str) and not cell)]
    return bool(cells) and all(isinstance(c, int | sympy.Integer) and not isinstance(c, bool) for c in cells)


def as_cell(value: Any) -> Any:
    """A fraction goes on one line, since stacked ones touch from row to row."""
    if isinstance(value, Fraction | sympy.Rational) and value.denominator > 1:
        return Typeset(text(value), text(value))
    return "" if value is None else str(value) if isinstance(value, bool) else value


def _shares(natural: Sequence[float], room: float) -> list[float]:
    """Narrow columns keep their width, and the wide ones share what is left."""
    cap, left = room, room - _GAP * (len(natural) - 1)
    for position, width in enumerate(sorted(natural)):
        if width > (cap := left / (len(natural) - position)):
            break
        left -= width
    else:
        return list(natural)
    return [min(width, cap) for width in natural]


def _blocks(natural: Sequence[float], room: float) -> Iterator[list[int]]:
    """The columns that fit side by side. Each block repeats the first."""
    block = [0]
    for column in range(1, len(natural)):
        needed = sum(min(natural[i], _NARROWEST) + _GAP for i in (*block, column)) - _GAP
        if needed > room and len(block) > 1:
            yield block
            block = [0]
        block.append(column)
    yield block


def _laid_out(table: Table, room: float) -> Iterator[tuple[str, list[Line], list[list[Line]]]]:
    """For each block: the alignments, the lines of the header and those of each row."""
    rows = [[as_cell(value) for value in row] for row in (table.header, *table.rows)]
    columns = list(zip_longest(*rows, fillvalue="")) or [("",) * len(rows)]
    whole = [[words(cell, 10**9) for cell in column] for column in columns]
    widths = [[sum(word.width for word in cell) for cell in column] for column in whole]
    natural = list(map(max, widths))
    for block in _blocks(natural, room):
        shares = dict(zip(block, _shares([natural[i] for i in block], room), strict=True))
        by_row = []
        for row in range(len(rows)):
            cells = [
                [whole[i][row]] if widths[i][row] <= share else filled(words(columns[i][row], share), share)
                for i, share in shares.items()
            ]
            by_row.append([list(line) for line in zip_longest(*cells, fillvalue=list[Word]())])
        alignments = "".join("r" if is_numeric(columns[i][1:]) and natural[i] <= shares[i] else "l" for i in block)
        yield alignments, by_row[0] if table.header else [], by_row[1:]


def _written(lines: Sequence[Line], write: Callable[[Sequence[Word]], str]) -> list[str]:
    return [" & ".join(map(write, line)).strip() + r" \\" for line in lines]


def booktabs(table: Table, width: float, most_lines: int = MOST_LINES_ON_A_PAGE) -> str:
    """A tabular, or a longtable if it would not fit on a page."""
    parts: list[str] = []
    blocks = list(_laid_out(table, width))
    for alignments, header, rows in blocks:
        body = [line for row in rows for line in row]
        is_airy = len(body) > len(rows) or any(r"\frac" in word.source for line in body for c in line for word in c)
        is_long = len(body) + is_airy * len(rows) / 4 > most_lines
        environment = "longtable" if is_long else "tabular"
        lines = [rf"\begin{{{environment}}}{{@{{}}{alignments}@{{}}}}"]
        if is_long and header:  # an unprinted row of the widest cells aligns the header from the first run on
            widest = (
                max(column, key=lambda cell: sum(word.width for word in cell)) for column in zip(*body, strict=True)
            )
            lines.append(" & ".join(map(line_in_text, widest)) + r" \kill")
        lines += [
            r"\toprule",
            *([*_written(header, line_in_text), r"\midrule"] if header else []),
            *[r"\endhead"] * is_long,
        ]
        for position, row in enumerate(rows):
            lines += [*[r"\addlinespace[3pt]"] * (is_airy and position > 0), *_written(row, line_in_text)]
        lines.append(r"\bottomrule")
        if table.note and len(parts) == len(blocks) - 1:
            for line in filled(words(table.note, width), width):
                lines.append(
                    rf"\multicolumn{{{len(alignments)}}}{{@{{}}l@{{}}}}{{\footnotesize {line_in_text(line)}}} \\"
                )
        parts.append("\n".join([*lines, rf"\end{{{environment}}}"]))
    return "\n\n\\medskip\\noindent\n".join(parts)


def array(table: Table, width: float) -> str:
    """The same for math mode, since MathJax has no tabular."""
    parts = []
    for alignments, header, rows in _laid_out(table, width):
        body = [line for row in rows for line in row]
        lines = ["{}" + line for line in _written([*header, *body], line_in_math)]
        lines.insert(len(header), r"\hline" if header and body else "")
        inside = "\n".join(filter(None, lines)).removesuffix(r" \\")
        parts.append(f"\\begin{{array}}{{{alignments}}}\n{inside}\n\\end{{array}}")
    parts += map(line_in_math, filled(words(table.note, width), width)) if table.note else []
    return stacked(parts)


def stacked(parts: Sequence[str]) -> str:
    return parts[0] if len(parts) == 1 else "\\begin{array}{l}\n" + " \\\\\n".join(parts) + "\n\\end{array}"
