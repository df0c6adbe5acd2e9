"""What a document is made of, whatever its format, and the blocks that describe any one value."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import sympy

from symrel import limits
from symrel.algebra import Abbreviated, Marked, Result, Sentence, Table, Typeset, lines_of, math
from symrel.analysis import MinimalSets, Module
from symrel.bounds import BoundsTable
from symrel.derivations import Derivation, Step
from symrel.reports.breaking import chain_of
from symrel.reports.formulas import Chain, named_chains
from symrel.reports.formulas import chains as equation_chains
from symrel.reports.tex import parse


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Equations:
    chains: Sequence[Chain]


@dataclass(frozen=True)
class Steps:
    """Numbered items, each a sentence and the blocks that follow it."""

    first: int
    items: Sequence[tuple[Sentence, Sequence[Block]]]


@dataclass(frozen=True)
class Figure:
    """``write(format, width)`` gives "svg" or "tikz". A screen scrolls rather than shrink a ``wide`` one much."""

    write: Callable[[str, float], str]
    caption: str
    wide: float = 0  # its width in points
    floats: bool = False  # in an article, so that it leaves no gap at the end of a page


Block: TypeAlias = "Heading | Sentence | Equations | Table | Steps | Figure"


def prose(cell: Any) -> Any:
    """Text whose mathematics is marked becomes a sentence, which can be broken into lines."""
    return cell.sentence if isinstance(cell, Marked) else cell


def of_steps(steps: Sequence[Step], drawn: Sequence[str] = ()) -> Steps:
    """``drawn`` are the kinds of picture that the document has already."""

    def shown(step: Step) -> list[Block]:
        found: list[Block] = [*filter(None, [step.table]), Equations([step._chain()])]
        if (picture := step.picture) is None or picture.kind in drawn:
            return found
        return [Figure(lambda kind, width: picture.svg() if kind == "svg" else picture.tikz(width), ""), *found]

    return Steps(steps[0].number, [(step._sentence, shown(step)) for step in steps])


def of_derivation(derivation: Derivation, drawn: Sequence[str] = ()) -> list[Block]:
    return [derivation._setting, of_steps(derivation.steps, drawn)]


def _is_formula(value: Any) -> bool:
    """Whether a result typesets itself as something other than an array of its table."""
    if type(value)._latex in (Result._latex, Table._latex):
        return False
    nodes = [node for node in parse(value._latex(None)) if not node.token.isspace()]
    return not (len(nodes) == 1 and nodes[0].kind == "array")


def _of_result(value: Result) -> list[Block]:
    if isinstance(value, MinimalSets):
        members = sum(size * count for size, count in value.by_size().items())
        limits.check("formula_size", members, "The length of this list of sets", "Write by_size() instead.")
        return [Equations([["", r",\ ".join(cell.latex for cell in value._cells(None)) or r"\text{no sets}"]])]
    if _is_formula(value):
        return [Equations([chain_of(value._latex(None))])]
    if isinstance(value, Module):
        return [value._table(10**9)]
    table = value._table(breakable=True) if isinstance(value, BoundsTable) else value._table()
    rows = table.rows
    if not table.header and not table.note and all(len(row) == 1 and isinstance(row[0], Typeset) for row in rows):
        return [Equations([chain_of(row[0].latex) for row in rows])] if rows else [table]
    notes = lines_of(table.note) if isinstance(table.note, Marked) else []
    return [Table(table.header, [list(map(prose, row)) for row in rows], "" if notes else table.note), *notes]


def of_value(value: Any, left: str, width: float, names: bool = True) -> list[Block]:
    """The blocks for anything but a model. ``left`` is the left side, if the value is a formula."""
    if isinstance(value, Derivation):
        return of_derivation(value)
    if isinstance(value, Step):
        return [of_steps([value])]
    if isinstance(value, Abbreviated):
        return [Equations(named_chains(value, left))]
    if isinstance(value, Result):
        return _of_result(value)
    if isinstance(value, Mapping):
        return [Table((), list(value.items()))]
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return [Table((), value.tolist())]
    if isinstance(value, list | tuple) and any(isinstance(item, Result | Mapping) for item in value):
        return [block for item in value for block in of_value(item, "", width)]
    if isinstance(value, sympy.Equality) and not left:
        return [Equations(equation_chains(value.rhs, math(value.lhs), width, names))]
    if isinstance(value, sympy.Basic) and not value.is_Matrix:
        return [Equations(equation_chains(value, left, width, names))]
    return [Equations([[left, f"= {math(value)}" if left else math(value)]])]
