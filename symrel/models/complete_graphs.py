"""The reliability of complete graphs, by conditioning on the nodes that one node reaches (Gilbert 1959)."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from math import comb
from typing import Any

import flint
import sympy

from symrel.algebra import expression, math, text, to_fmpq, to_sympy
from symrel.algebra import p as P
from symrel.analysis.families import Recurrence
from symrel.analysis.general import named_indices
from symrel.engine.arithmetic import check_exact_work
from symrel.progress import track


@lru_cache(maxsize=4)
def _known(q: Any) -> dict[int, Any]:
    """The values found so far at one rational q, or with None the polynomials in q."""
    return {}


class AllConnected(sympy.Function):  # type: ignore[misc]
    """A(n, q): the probability that n nodes are connected if each of their links fails with probability q."""

    @classmethod
    def eval(cls, n: Any, q: Any) -> Any:
        if not n.is_Integer or n < 1:
            return None
        point = to_fmpq(q) if q.is_Rational or q.is_Float else None
        check_exact_work(int(n) ** 6 // 4 if point is None else int(n) ** 4 * point.height_bits())
        known, base = _known(point), flint.fmpz_poly([0, 1]) if point is None else point
        for size in track(range(len(known) + 1, int(n) + 1), "Adding nodes"):
            apart = (comb(size - 1, j - 1) * known[j] * base ** (j * (size - j)) for j in range(1, size))
            known[size] = base**0 - sum(apart)
        return expression(known[int(n)], q) if point is None else to_sympy(known[int(n)])

    def _latex(self, printer: object = None, exp: str | None = None) -> str:
        return f"A_{{{math(self.args[0])}}}" + (f"^{{{exp}}}" if exp else "") + rf"\left({math(self.args[1])}\right)"


def _conditioned(n: Any, q: Any, two: bool, connected: Callable[[Any], Any]) -> sympy.Expr:
    j = sympy.Dummy(integer=True)
    apart = sympy.binomial(n - 1 - int(two), j - 1) * connected(j) * q ** (j * (n - j))
    return named_indices(1 - sympy.Sum(apart, (j, 1, n - 1)))


def complete_reliability(n: Any, q: Any, two: bool) -> sympy.Expr:
    return _conditioned(n, q, two, lambda j: AllConnected(j, q))


class _FullHistory(Recurrence):
    """A recurrence in all earlier members, which has no list of coefficients."""

    def _written(self, latex: bool) -> list[str]:
        show, (n,) = math if latex else text, self.equation.lhs.args
        holds = rf"\quad ({show(n)} \ge {self.start})" if latex else f" for {n} >= {self.start}"
        lines = [f"{show(self.equation.lhs)} = {show(self.equation.rhs)} {holds}"]
        lines += [f"{show(self.equation.lhs.func(index))} = {show(value)}" for index, value in self.initial.items()]
        if not self.initial:
            member = sympy.Function("A")
            lines += [f"{show(member(n))} = {show(_conditioned(n, 1 - P, False, member))}", f"{show(member(1))} = 1"]
        return lines


def gilbert_recurrence(n: sympy.Symbol, two: bool) -> Recurrence:
    """For two terminals it is in terms of A, the all-terminal reliability."""
    member = sympy.Function("R")
    right = _conditioned(n, 1 - P, two, sympy.Function("A") if two else member)
    return _FullHistory(sympy.Eq(member(n), right, evaluate=False), 2, {} if two else {1: sympy.S.One}, {})
