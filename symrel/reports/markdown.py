"""Blocks as Markdown with $-delimited formulas. The figures are embedded, so it is one file."""

from __future__ import annotations

import base64
import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from symrel.algebra import Sentence, Table, words_in_markdown
from symrel.reports.blocks import Block, Equations, Figure, Heading
from symrel.reports.breaking import words
from symrel.reports.formulas import rows_in_math, rows_of
from symrel.reports.tables import as_cell, is_numeric

_WIDTH = 400
# A reader that does not know $...$ sees Markdown and HTML there, and | would end a table's cell.
_HARMLESS = {"<": r"\lt ", ">": r"\gt ", "|": r"\vert "}


def _formula(source: str) -> str:
    return source.translate(str.maketrans(_HARMLESS)).replace("](", "]{}(").strip()


def _inline(value: Any) -> str:
    if isinstance(value, int):
        value = Sentence((value,)) if value.bit_length() > 64 else str(value)
    parts = words(as_cell(value), _WIDTH)
    written = "".join(f"${_formula(w.source)}$" if w.is_math else words_in_markdown(w.source) for w in parts)
    return written.replace("$${}", "$ ${}")


def _table(table: Table) -> str:
    columns = list(zip_longest(*table.rows, fillvalue=""))
    rows = [[*map(_inline, row), *[""] * (len(columns) - len(row))] for row in (table.header, *table.rows)]
    rows.insert(1, ["---" + ":" * is_numeric(column) for column in columns])
    return "\n".join("| " + " | ".join(row) + " |" for row in rows) + f"\n\n{_inline(table.note)}" * bool(table.note)


def _written(block: Block) -> str:
    if isinstance(block, Heading):
        return f"## {_inline(block.text)}"
    if isinstance(block, Sentence):
        return _inline(block)
    if isinstance(block, Equations):
        return f"$$\n{_formula(rows_in_math(rows_of(block.chains, _WIDTH)))}\n$$"
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Figure):
        data = base64.b64encode(block.write("svg", _WIDTH).encode()).decode()
        return (
            f"![{_inline(block.caption.partition('. ')[0] or 'Diagram')}](data:image/svg+xml;base64,{data})"
            + f"\n\n{_inline(block.caption)}" * bool(block.caption)
        )
    items = []
    for number, (sentence, blocks) in enumerate(block.items, block.first):
        inner = textwrap.indent("\n\n".join(map(_written, blocks)), " " * len(f"{number}. "))
        items.append(f"{number}. {_inline(sentence)}\n\n{inner}")
    return "\n\n".join(items)


def markdown(title: str, blocks: Sequence[Block]) -> str:
    return "\n\n".join([f"# {_inline(title)}", *map(_written, blocks)]) + "\n"
