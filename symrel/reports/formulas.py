"""The forms in which a formula is written, and the equations that result."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import flint
import sympy

from symrel.algebra import ATOM, Abbreviated, Printed, Printer, factored, math, named_if_shorter, to_fmpq, to_sympy
from symrel.algebra import p as P
from symrel.algebra import q as Q
from symrel.analysis import counts_by_working
from symrel.errors import ModelError
from symrel.reports.breaking import aligned_rows
from symrel.reports.tex import width_of

Chain = Sequence[str]  # a left side, which may be empty, then the others, each with its relation in front
MOST_LINES_ON_A_PAGE = 32
_MOST_LINES_UNBROKEN = 4
_DEEP = 8  # brackets within brackets that nobody can follow


def _as_poly(formula: Any, form: str) -> Any:
    try:
        return formula if isinstance(formula, sympy.Poly) else sympy.Poly(formula)
    except sympy.polys.polyerrors.BasePolynomialError:
        raise ModelError(f"The form {form!r} is for polynomials, and this formula is none.") from None


def in_p_and_q(formula: Any, size: int | None) -> str:
    """A polynomial of one variable as the sum of r_j p^j q^(n - j); a polynomial in q keeps q as q."""
    polynomial = sympy.Poly(formula, P) if formula.is_Rational else _as_poly(formula, "pq")
    if not polynomial.is_univariate or not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
        raise ModelError("The form 'pq' is for polynomials in one variable with rational coefficients.")
    degree = max(polynomial.degree(), 0)
    if size is not None and size < degree:
        raise ModelError(f"n must be at least the degree, which is {degree}.")
    n, variable = degree if size is None else size, polynomial.gen
    other = P if variable == Q else Q
    counts = counts_by_working(flint.fmpq_poly([to_fmpq(c) for c in reversed(polynomial.all_coeffs())]), n)
    terms = [to_sympy(r) * variable**j * other ** (n - j) for j, r in enumerate(counts) if r]
    return " ".join(Printer(latex=True).in_order(terms or [sympy.S.Zero]))


def in_factors(formula: Any) -> Any:
    if formula.is_Rational:
        return formula
    if isinstance(formula, sympy.Poly) or formula.is_polynomial():
        return factored(_as_poly(formula, "factored"))
    top, bottom = (
        side if side.is_Number else factored(_as_poly(side, "factored")) for side in formula.as_numer_denom()
    )
    return top / bottom


class _Naming(Printer):
    """Gives a name to each inner sum that has brackets of its own. In a reliability these are the modules."""

    def __init__(self, root: Any, width: float) -> None:
        super().__init__(latex=True)
        self.root, self.width = root, width
        self.marks: dict[str, str] = {}  # for each named body, what holds its place until the names are chosen

    def _name(self, node: Any, printed: Printed) -> Printed:
        if node is self.root or not (r"\left(" in printed.body or width_of(printed.body) > self.width / 2):
            return printed
        mark = self.marks.setdefault(printed.whole(), f"R\0{len(self.marks)}\0")
        return Printed(mark, ATOM, printed.degree, ((4, printed.key[:1]),))  # after the symbols, in their order

    def definitions(self, labels: Iterator[str]) -> Iterator[tuple[str, str]]:
        """The formula and then its parts, which are numbered as a reader meets them."""
        pending, label_of = [("", self(self.root))], dict[str, str]()
        body_of = {mark: body for body, mark in self.marks.items()}

        def label(mark: re.Match[str]) -> str:
            if mark[0] not in label_of:
                label_of[mark[0]] = next(labels)
                pending.append((label_of[mark[0]], body_of[mark[0]]))
            return label_of[mark[0]]

        for name, body in pending:
            yield name, re.sub("R\0[0-9]+\0", label, body)

    def _sum(self, node: Any, terms: list[Printed]) -> Printed:
        return self._name(node, super()._sum(node, terms))

    def _connective(self, node: Any, parts: list[Printed]) -> Printed:
        return self._name(node, super()._connective(node, parts))


def _survey(formula: Any) -> tuple[set[str], int]:
    """The names of a formula's symbols, and about how deeply its sums are nested."""
    symbols, seen, deepest, stack = set(), set(), 0, [(formula, 0)]
    while stack:
        node, depth = stack.pop()
        deepest = max(deepest, depth)
        if node.is_Symbol:
            symbols.add(node.name)
        elif id(node) not in seen and (node.is_Add or node.is_Mul or node.is_Pow or node.is_Boolean):
            seen.add(id(node))
            stack += [(argument, depth + (node.is_Add or node.is_Boolean)) for argument in node._args]
    return symbols, deepest


def named_chains(named: Abbreviated, left: str) -> list[Chain]:
    """A formula and then its definitions, the first of which says "where"."""
    definitions = [[math(name), f"= {math(own)}"] for name, own in named._definitions()]
    for first in definitions[:1]:
        first[0] = rf"\text{{where }} {first[0]}"
    return [[left, f"= {math(named.main)}" if left else math(named.main)], *definitions]


def chains(formula: Any, left: str, width: float, names: bool = True) -> list[Chain]:
    """A formula as one equation, with ``names`` for what repeats if that is shorter; or, if it is long and nested,
    as one in its modules and one for each of those."""

    def chain(name: str, body: str) -> Chain:
        return [name, f"= {body}" if name else body]

    symbols, depth = _survey(formula)
    has_modules = sum(name.startswith(("p_", "q_")) for name in symbols) >= 4
    named = named_if_shorter(formula) if names and depth < _DEEP else None
    # Modules are named below, unless q_i for 1 - p_i brings a longer formula down to one line.
    if named and (not has_modules or width_of(math(named.main)) <= width < width_of(math(formula))):
        return named_chains(named, left)
    if depth < _DEEP:
        whole = math(formula)
        is_short = len(whole) < 20 * width and width_of(whole) <= 2 * width
        if is_short or depth < 2 or len(symbols) < 4:  # few symbols make a polynomial or a fraction, not modules
            return [chain(left, whole)]
    letter = "R" if isinstance(formula, sympy.Expr) else "M"
    labels = (f"{letter}_{{{k}}}" for k in count(1) if f"{letter}_{k}" not in symbols)
    (_, top), *parts = _Naming(formula, width).definitions(labels)
    return [chain(left or letter * bool(parts), top), *(chain(name, body) for name, body in parts)]


def rows_of(equations: Sequence[Chain], width: float) -> list[tuple[str, str]]:
    """Rows that share one alignment, so each has only the room that the widest left side leaves."""
    lefts = [width_of(chain[0]) for chain in equations]
    widest = max((left for left in lefts if left <= width / 4), default=0) if len(lefts) > 1 else 0
    rows = []
    for chain, left in zip(equations, lefts, strict=True):
        if len(lefts) > 1 and left > width / 4:
            chain, left = ["", " ".join(chain)], 0
        rows += aligned_rows(chain, width - max(widest - left, 0))
    return rows


def _body(rows: Sequence[tuple[str, str]]) -> str:
    return " \\\\\n".join(f"{left} &{right}".strip() for left, right in rows)


def rows_in_math(rows: Sequence[tuple[str, str]]) -> str:
    if len(rows) == 1:
        return " ".join(rows[0]).strip()
    return f"\\begin{{aligned}}\n{_body(rows)}\n\\end{{aligned}}"


def rows_in_text(rows: Sequence[tuple[str, str]], breaks_are_allowed: bool = False) -> str:
    """A display, which may run over pages."""
    if len(rows) == 1:
        return rf"\[ {rows_in_math(rows)} \]"
    display = f"\\begin{{align*}}\n{_body(rows)}\n\\end{{align*}}"
    if len(rows) <= _MOST_LINES_UNBROKEN or breaks_are_allowed:
        return display
    return f"\\begingroup\\allowdisplaybreaks\n{display}\n\\endgroup"
