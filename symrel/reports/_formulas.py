"""The forms in which a formula is written, and the equations that result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import flint
import sympy

from symrel.analysis.reliability import counts_by_working
from symrel.errors import ModelError
from symrel.notation import names
from symrel.notation.numbers import to_fmpq, to_sympy
from symrel.notation.printing import _ATOM, Printer, _Printed, factored, math
from symrel.reports._breaking import aligned_rows
from symrel.reports._tex import width_of

Chain = Sequence[str]  # a left side, which may be empty, then the others, each with its relation in front
MOST_LINES_ON_A_PAGE = 32
_MOST_LINES_UNBROKEN = 4


def _as_poly(formula: Any, form: str) -> Any:
    try:
        return formula if isinstance(formula, sympy.Poly) else sympy.Poly(formula)
    except sympy.polys.polyerrors.BasePolynomialError:
        raise ModelError(f"The form {form!r} is for polynomials, and this formula is none.") from None


def in_p_and_q(formula: Any, size: int | None) -> str:
    """A polynomial of one variable as the sum of r_j p^j q^(n - j); a polynomial in q keeps q as q."""
    polynomial = sympy.Poly(formula, names.p) if formula.is_Rational else _as_poly(formula, "pq")
    if not polynomial.is_univariate or not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
        raise ModelError("The form 'pq' is for polynomials in one variable with rational coefficients.")
    degree = max(polynomial.degree(), 0)
    if size is not None and size < degree:
        raise ModelError(f"n must be at least the degree, which is {degree}.")
    n, variable = degree if size is None else size, polynomial.gen
    other = names.p if variable == names.q else names.q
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

    def __init__(self, root: Any, labels: Iterator[str], width: float) -> None:
        super().__init__(latex=True)
        self.root, self.labels, self.width = root, labels, width
        self.named: dict[str, str] = {}

    def _name(self, node: Any, printed: _Printed) -> _Printed:
        if node is self.root or not (r"\left(" in printed.body or width_of(printed.body) > self.width / 2):
            return printed
        if printed.whole() not in self.named:
            self.named[printed.whole()] = next(self.labels)
        return _Printed(self.named[printed.whole()], _ATOM, printed.degree, printed.key)

    def _sum(self, node: Any, terms: list[_Printed]) -> _Printed:
        return self._name(node, super()._sum(node, terms))

    def _connective(self, node: Any, parts: list[_Printed]) -> _Printed:
        return self._name(node, super()._connective(node, parts))


def _symbols_if_nested(formula: Any) -> set[str]:
    """The names of the symbols, if a sum lies inside a product that is part of a sum or has other such."""
    symbols, seen, brackets, stack = set(), set(), 0, [(formula, 0)]
    while stack:
        node, depth = stack.pop()
        if node.is_Symbol:
            symbols.add(node.name)
        elif id(node) not in seen:
            seen.add(id(node))
            is_sum = node.is_Add or isinstance(node, sympy.And | sympy.Or)
            brackets += bool(is_sum and depth)
            stack += [(argument, depth + is_sum) for argument in node._args]
    return symbols if brackets else set()


def chains(formula: Any, left: str, width: float) -> list[Chain]:
    """A formula as one equation; or, if it is long and nested, as one in its modules and one for each of those."""

    def chain(name: str, body: str) -> Chain:
        return [name, f"= {body}" if name else body]

    whole = math(formula)
    if isinstance(formula, sympy.Poly) or (len(whole) < 20 * width and width_of(whole) <= 2 * width):
        return [chain(left, whole)]
    if len(symbols := _symbols_if_nested(formula)) < 4:  # few symbols make a polynomial or a fraction, not modules
        if not symbols or whole.count(r"\left(") < 200 or _depth(whole) < 30:
            return [chain(left, whole)]
    letter = "R" if isinstance(formula, sympy.Expr) else "M"
    printer = _Naming(formula, (f"{letter}_{{{k}}}" for k in count(1) if f"{letter}_{k}" not in symbols), width)
    top = printer(formula)
    return [chain(left or letter, top), *(chain(name, body) for body, name in printer.named.items())]


def _depth(source: str) -> int:
    depth = deepest = 0
    for part in source.split(r"\left("):
        deepest = max(deepest, depth)
        depth += 1 - part.count(r"\right)")
    return deepest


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


def in_math(rows: Sequence[tuple[str, str]]) -> str:
    if len(rows) == 1:
        return " ".join(rows[0]).strip()
    return f"\\begin{{aligned}}\n{_body(rows)}\n\\end{{aligned}}"


def in_text(rows: Sequence[tuple[str, str]], breaks_are_allowed: bool = False) -> str:
    """A display, which may run over pages."""
    if len(rows) == 1:
        return rf"\[ {in_math(rows)} \]"
    display = f"\\begin{{align*}}\n{_body(rows)}\n\\end{{align*}}"
    if len(rows) <= _MOST_LINES_UNBROKEN or breaks_are_allowed:
        return display
    return f"\\begingroup\\allowdisplaybreaks\n{display}\n\\endgroup"
