"""``latex``: any formula, model or result as LaTeX."""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass
from decimal import Decimal
from numbers import Number, Real
from typing import Any

import numpy as np
import sympy

from symrel.algebra import Result, Table, math, read_count, symbols_for
from symrel.drawing.rendering import Picture
from symrel.errors import ModelError, require_choice, shown
from symrel.family import Family, FamilyOf, GeneralFamily
from symrel.reports.article import ARTICLE_WIDTH, article, body, in_math
from symrel.reports.blocks import Block, Equations, Figure, of_value
from symrel.reports.formulas import (
    MOST_LINES_ON_A_PAGE,
    chains,
    in_factors,
    in_p_and_q,
    rows_in_math,
    rows_in_text,
    rows_of,
)
from symrel.reports.tables import booktabs
from symrel.system import System

FORMS = ("expanded", "pq", "factored", "nested")
MODES = ("auto", "math", "inline", "text", "document")
_TEXT_WIDTH = 345  # of LaTeX's article class at 10 pt, the narrowest of the usual pages
_PARAGRAPH_INDENT = 15
_NO_BREAKS = 10**12
_PRINTABLE = sympy.Basic | sympy.MatrixBase | np.ndarray | Number | Decimal | str | list | tuple | Set | Mapping | None


def _of_formula(formula: Any, left: str, form: str, n: int | None, width: float) -> list[Block]:
    if form == "pq":
        written = in_p_and_q(formula, n)
        return [Equations([[left, f"= {written}" if left else written]])]
    if form == "factored":
        formula = in_factors(formula)
    elif form == "expanded" and not isinstance(formula, sympy.Poly):
        formula = sympy.expand(formula)
    return of_value(formula, left, width, names=False)


@dataclass(frozen=True)
class FamilyFormula:
    """A formula in the sizes of a family, which is written with the range in which it holds."""

    family: FamilyOf[Any]
    formula: sympy.Expr


def _of_family(value: FamilyFormula, left: str, width: float) -> list[Block]:
    found = chains(value.formula, left, width, names=width < _NO_BREAKS)
    conditions = sorted(sympy.And.make_args(value.family.valid_for), key=str)
    holds = ["", r"\text{for } " + r",\ ".join(map(math, conditions))]
    if conditions == [sympy.true]:
        return [Equations(found)]
    return [Equations([*found, holds] if width < _NO_BREAKS else [[*found[0], r"\quad " + holds[1]]])]


def _of_multivalued(model: Any, left: str | None, form: str | None, n: int | None, width: float) -> list[Block]:
    """A formula for each level, or the one for failure modes. A family's range is written once, at the end."""
    from symrel.reports.level_formulas import formulas_of  # a binary system does not wait for these topics

    if len(named := formulas_of(model, unlike=form == "nested")) > 1 and left is not None:
        raise ModelError("This model has a formula for each level, so it takes no name.")
    found: list[Any] = []
    for position, (own, formula) in enumerate(named.items(), 1):
        is_last = isinstance(model, FamilyOf) and position == len(named)
        found += _blocks(FamilyFormula(model, formula) if is_last else formula, left or own, form, n, width)
    return [Equations([chain for block in found for chain in block.chains])]


def _blocks(value: Any, left: str | None, form: str | None, n: int | None, width: float) -> list[Block]:
    if hasattr(type(value), "order_matters"):  # a dynamic fault tree
        value, left = value.lifetime().survival(), "R(t)" if left is None else left
    elif hasattr(type(value), "end_state"):  # an event tree
        value = value.probabilities(digits=6)
    if isinstance(value, System):
        if form == "nested":
            return of_value(value.formula(), "R" if left is None else left, width)
        size = value._structure.size if n is None else n
        return _of_formula(value.polynomial(), "R(p)" if left is None else left, form or "expanded", size, width)
    is_general = isinstance(value, FamilyOf) and not (
        isinstance(value, Family) or getattr(value, "_has_automata", False)
    )
    if hasattr(type(value), "_panels") or (is_general and form is None):
        return _of_multivalued(value, left, form, n, width)
    if isinstance(value, GeneralFamily) and form is None:
        value, left = FamilyFormula(value, value.reliability()), "R" if left is None else left
    if isinstance(value, FamilyFormula):
        return _of_family(value, left or "", width)
    if hasattr(type(value), "generating_function"):  # a family of any kind
        value, left = value.generating_function(), r"\sum_{n \ge 0} R_n z^n" if left is None else left
    if form is not None:
        if not isinstance(value, sympy.Expr | sympy.Poly) or value.is_Matrix:
            raise ModelError(f"form applies to a System or a formula, not to {shown(value)}.")
        return _of_formula(value, left or "", form, n, width)
    if isinstance(value, Picture):
        return [Figure(lambda kind, room: value.tikz(room), value.note)]
    if isinstance(value, list | tuple) and any(isinstance(item, System | Family) for item in value):
        return [block for item in value for block in _blocks(item, None, None, None, width)]
    if isinstance(value, Mapping) and not isinstance(value, Result):
        value = {key: item.polynomial() if isinstance(item, System) else item for key, item in value.items()}
    if not (isinstance(value, _PRINTABLE) or hasattr(value, "_latex")):
        raise ModelError(
            f"There is no LaTeX for {shown(value)}.", advice="Give a formula, a System, a Family or a result."
        )
    return of_value(value, left or "", width, names=width < _NO_BREAKS)


def _left_side(name: Any) -> str | None:
    if isinstance(name, str):  # R(p) and R_1 are mathematics; anything else stays text
        function, bracket, argument = name.removesuffix(")").partition("(")
        parts = [function, argument] if bracket and name.endswith(")") else [name]
        if all(
            part.isascii() and part.partition("_")[0].isalpha() and len(part.partition("_")[0]) == 1 for part in parts
        ):
            written = [math(symbols_for([p[2:]], p[0])[0]) if p[2:] else math(sympy.Symbol(p)) for p in parts]
            return written[0] + "".join(f"({inner})" for inner in written[1:])
    return None if name is None else math(name)


def latex(
    value: Any,
    form: str | None = None,
    *,
    name: Any = None,
    n: int | None = None,
    mode: str = "auto",
    width: float = _TEXT_WIDTH,
) -> str:
    r"""Return LaTeX for a formula, a model, a derivation or any other result.

    A System gives R(p), a Family its generating function or general formula, a dynamic fault tree R(t), and an event
    tree the probabilities of its sequences. Powers ascend, and repeated parts get names where that is shorter.
    The result needs amsmath, and for tables booktabs and longtable.

    Parameters
    ----------
    value
        What to typeset.
    form
        "expanded", "factored", "pq" for the sum of r_j p^j q^(n - j), or for a System "nested", in the p_i.
    name
        A left side, such as "R(p)".
    n
        The number of components, for the form "pq".
    mode
        "math" for math mode and MathJax, "inline" for the same without line breaks, "text" for a document's body,
        and "document" for a whole article. By default a formula is for math mode and a table is a tabular, while a
        derivation, and whatever needs more than a page, is for text mode.
    width
        The width of a line, in points.

    Examples
    --------
    >>> print(sr.latex(sr.bridge()))
    R(p) = 2 p^{2} + 2 p^{3} - 5 p^{4} + 2 p^{5}
    >>> print(sr.latex(sr.k_out_of_n(2, 3).reliability(), "pq"))
    3 p^{2} q + p^{3}
    """
    require_choice("mode", mode, MODES)
    if form is not None:
        require_choice("form", form, FORMS)
    if isinstance(width, bool) or not isinstance(width, Real) or not 150 <= float(width) <= 10_000:
        raise ModelError(f"width must be from 150 to 10000 points, not {shown(width)}.")
    if n is not None and form != "pq":
        raise ModelError("n is the number of components for form='pq', and goes only with that.")
    room = {"inline": _NO_BREAKS, "document": ARTICLE_WIDTH}.get(mode, float(width))
    blocks = _blocks(value, _left_side(name), form, None if n is None else read_count(n, "n", 0), room)
    if mode == "document":
        return article(None, blocks)
    only = blocks[0] if len(blocks) == 1 else None
    if isinstance(only, Figure):
        return only.write("tikz", min(room, 10_000))
    if mode in ("math", "inline"):
        return in_math(blocks, room)
    if mode == "auto" and isinstance(only, Table):
        return booktabs(only, room - _PARAGRAPH_INDENT)
    if mode == "auto" and isinstance(only, Equations):
        rows = rows_of(only.chains, room)
        return rows_in_math(rows) if len(rows) <= MOST_LINES_ON_A_PAGE else rows_in_text(rows)
    return body(blocks, room)
