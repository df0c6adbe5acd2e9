"""Blocks as one HTML file that needs nothing else."""

from __future__ import annotations

import re
import zlib
from collections.abc import Sequence
from html import escape
from itertools import zip_longest
from typing import Any

from symrel.algebra import Sentence, Table, printable
from symrel.reports.blocks import Block, Equations, Figure, Heading
from symrel.reports.breaking import words
from symrel.reports.formulas import rows_of
from symrel.reports.mathml import display, inline
from symrel.reports.tables import as_cell, is_numeric

_WIDTH = 400  # points of a 10 pt font, so 40 em
_STYLE = """
body { max-width: 46em; margin: 2em auto; padding: 0 1em; color: #111; background: #fff;
  font: 17px/1.5 "Latin Modern Roman", Cambria, Georgia, serif; overflow-wrap: anywhere; }
h1 { text-align: center; font-weight: normal; }
h2 { margin-top: 1.6em; font-size: 1.3em; }
math { font-family: "Latin Modern Math", "Cambria Math", "STIX Two Math", math; }
.wide { overflow-x: auto; margin: 0.7em 0; padding: 0.2em 0; }
mtd { padding: 0.15em 0.45em; }
.aligned > mtr > mtd { padding: 0.2em 0; text-align: left; text-align: -webkit-left; }
.aligned > mtr > mtd:first-child { text-align: right; text-align: -webkit-right; }
.whole { white-space: nowrap; }
.bold { font-weight: bold; }
table { margin: 0 auto; border-collapse: collapse; border-block: 1.5px solid; }
th { border-bottom: 1px solid; font-weight: normal; }
th, td { padding: 0.1em 0.7em; text-align: left; vertical-align: baseline; overflow-wrap: break-word; }
.number { text-align: right; }
figure { margin: 1.2em 0; text-align: center; }
figure svg { max-width: 100%; height: auto; }
figcaption, caption { font-size: 0.9em; caption-side: bottom; }
"""


def _inline(value: Any) -> str:
    parts = words(value, _WIDTH / 2)
    written = "".join(inline(word.source) if word.is_math else escape(printable(word.source)) for word in parts)
    return re.sub(r"<math>(?:(?!</math>).)*</math>[.,:;)]+", r'<span class="whole">\g<0></span>', written)


def _table(table: Table) -> str:
    kinds = [' class="number"' * is_numeric(column) for column in zip_longest(*table.rows, fillvalue="")]

    def row(tag: str, cells: Sequence[Any]) -> str:
        pairs = zip(cells, [*kinds, *[""] * len(cells)], strict=False)
        return "<tr>" + "".join(f"<{tag}{kind}>{_inline(as_cell(cell))}</{tag}>" for cell, kind in pairs) + "</tr>\n"

    caption = f"<caption>{_inline(table.note)}</caption>\n" * bool(table.note)
    rows = row("th", table.header) * bool(table.header) + "".join(row("td", cells) for cells in table.rows)
    return f'<div class="wide"><table>\n{caption}{rows}</table></div>'


def _with_own_ids(svg: str) -> str:
    """The ids must differ between the plots of a page."""
    prefix = f"f{zlib.crc32(svg.encode()):x}-"
    return re.sub(r"<[^>]*>", lambda tag: re.sub(r'(\bid="|href="#|url\(#)', rf"\g<1>{prefix}", tag[0]), svg)


def _written(block: Block) -> str:
    if isinstance(block, Heading):
        return f"<h2>{_inline(block.text)}</h2>"
    if isinstance(block, Sentence):
        return f"<p>{_inline(block)}</p>"
    if isinstance(block, Equations):
        return f'<div class="wide">{display(rows_of(block.chains, _WIDTH))}</div>'
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Figure):
        svg = block.write("svg", _WIDTH)
        if block.wide:
            svg = f'<div class="wide"><div style="min-width:{block.wide:.0f}px">{svg}</div></div>'
        caption = f"<figcaption>{_inline(block.caption)}</figcaption>" * bool(block.caption)
        return f"<figure>\n{_with_own_ids(svg)}\n{caption}</figure>"
    items = ("\n".join([f"<li>{_inline(text)}", *map(_written, blocks), "</li>"]) for text, blocks in block.items)
    return "\n".join([f'<ol start="{block.first}">', *items, "</ol>"])


def page(title: str, blocks: Sequence[Block]) -> str:
    heading = escape(printable(title))
    head = (
        '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{heading}</title>\n<style>{_STYLE}</style>"
    )
    body = "\n".join([f"<h1>{heading}</h1>", *map(_written, blocks)])
    return f'<!DOCTYPE html>\n<html lang="en">\n<head>\n{head}\n</head>\n<body>\n{body}\n</body>\n</html>\n'
