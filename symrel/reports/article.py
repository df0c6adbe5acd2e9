"""Blocks as LaTeX: for the body of a document, for math mode, or as a whole article."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symrel.algebra import Sentence, Table, words_in_math
from symrel.reports.blocks import Block, Equations, Figure, Heading, Steps
from symrel.reports.breaking import filled, line_in_math, line_in_text, words
from symrel.reports.formulas import rows_in_math, rows_in_text, rows_of
from symrel.reports.tables import MOST_LINES_ON_A_PAGE, array, booktabs, stacked

ARTICLE_WIDTH = 450  # the text of an A4 page with margins of 25 mm, in points
_LIST_INDENT = 26
_MOST_LINES_UNBROKEN = 14  # of a table in an article
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath, amssymb, booktabs, longtable, tikz}
\allowdisplaybreaks
\makeatletter\@beginparpenalty=10000\makeatother % a table stays with the sentence that introduces it
\renewcommand{\topfraction}{0.9}\renewcommand{\bottomfraction}{0.9}\renewcommand{\textfraction}{0.05}
\renewcommand{\floatpagefraction}{0.7}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5\baselineskip}
"""


def _paragraph(sentence: Sentence | str, width: float) -> str:
    return line_in_text(words(sentence, width / 2))


def _in_text(block: Block, width: float, is_article: bool) -> str:
    if isinstance(block, Heading):
        return rf"\section{{{_paragraph(block.text, width)}}}"
    if isinstance(block, Sentence):  # ragged, since TeX cannot justify lines that are full of formulas
        return rf"{{\raggedright {_paragraph(block, width)}\par}}"
    if isinstance(block, Equations):
        return rows_in_text(rows_of(block.chains, width), is_article)
    if isinstance(block, Table):
        written = booktabs(block, width, _MOST_LINES_UNBROKEN if is_article else MOST_LINES_ON_A_PAGE)
        return written if "{longtable}" in written else f"\\begin{{center}}\n{written}\n\\end{{center}}"
    if isinstance(block, Figure):
        caption = rf"\\*[1ex] {{\small {_paragraph(block.caption, width)}\par}}" * bool(block.caption)
        written = f"{block.write('tikz', width).strip()}\n{caption}"
        if is_article and block.floats:
            return f"\\begin{{figure}}[!htbp]\\centering\n{written}\n\\end{{figure}}"
        written = f"\\begin{{center}}\n{written}\n\\end{{center}}"
        # A derivation must compile without TikZ, and can do without its pictures, which have no captions.
        return written if is_article or block.caption else f"\\ifdefined\\tikzpicture\n{written}\n\\fi"
    room = width - _LIST_INDENT
    lines = [r"\begin{enumerate}\raggedright" + rf"\setcounter{{enumi}}{{{block.first - 1}}}" * (block.first > 1)]
    for sentence, blocks in block.items:
        lines += [rf"\item {_paragraph(sentence, room)}", *(_in_text(inner, room, is_article) for inner in blocks)]
    return "\n".join([*lines, r"\end{enumerate}"])


def body(blocks: Sequence[Block], width: float, is_article: bool = False) -> str:
    written = ""
    for before, block in zip([None, *blocks], blocks, strict=False):
        text = _in_text(block, width, is_article)
        if isinstance(before, Sentence) and isinstance(block, Equations):  # a display continues its paragraph
            written = written.removesuffix(r"\par}") + f"\n{text}\\par}}"
        else:
            written += "\n\n" + text
    return written.strip()


def _in_math(block: Block, width: float, lead: str = "") -> Iterator[str]:
    if isinstance(block, Sentence):
        sentence = Sentence.of("{}{}", lead, block)
        yield from map(line_in_math, filled(words(sentence, width), width))
    elif isinstance(block, Equations):
        yield lead + rows_in_math(rows_of(block.chains, width))
    elif isinstance(block, Table):
        yield lead + array(block, width)
    elif isinstance(block, Steps):
        for number, (sentence, blocks) in enumerate(block.items, block.first):
            yield from _in_math(sentence, width - 10, f"{number}. ")
            for inner in blocks:
                yield from _in_math(inner, width - _LIST_INDENT - 10, r"\quad ")
    else:
        yield words_in_math(block.text if isinstance(block, Heading) else block.caption)


def in_math(blocks: Sequence[Block], width: float) -> str:
    """For math mode alone, and so for MathJax."""
    return stacked([line for block in blocks for line in _in_math(block, width - 10 * (len(blocks) > 1))])


def article(title: str | None, blocks: Sequence[Block]) -> str:
    heading = ""
    if title:
        written = line_in_text(words(title, ARTICLE_WIDTH / 3))
        heading = f"\\begin{{center}}\n\\LARGE {written}\n\\end{{center}}\n\n"
    return f"{_PREAMBLE}\n\\begin{{document}}\n\n{heading}{body(blocks, ARTICLE_WIDTH, True)}\n\n\\end{{document}}\n"
