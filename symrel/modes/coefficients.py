"""The coefficient [z^n] of a rational function, as a sympy expression in n."""

from __future__ import annotations

from typing import Any

import sympy

from symrel.algebra import math
from symrel.engine.arithmetic import check_exact_work
from symrel.progress import track


class SeriesCoefficient(sympy.Expr):  # type: ignore[misc]
    """The coefficient of z**n in a function. ``doit`` finds it once n and the exponents are numbers."""

    __slots__ = ()
    is_commutative = True

    def __new__(cls, function: Any, z: Any, n: Any) -> Any:
        return super().__new__(cls, sympy.S(function), z, sympy.S(n))

    @property
    def free_symbols(self) -> set[Any]:
        function, z, n = self.args
        return {*(function.free_symbols - {z}), *n.free_symbols}

    def _eval_subs(self, old: Any, new: Any) -> Any:
        return self if old == self.args[1] else None

    def _eval_derivative(self, symbol: Any) -> Any:
        function, z, n = self.args
        return None if n.has(symbol) else SeriesCoefficient(function.diff(symbol), z, n)

    def _eval_evalf(self, bits: int) -> Any:
        return None if (found := self.doit()) == self else found._evalf(bits)

    def _latex(self, printer: object = None) -> str:
        function, z, n = self.args
        return rf"\left[{math(z)}^{{{math(n)}}}\right] \left({math(function)}\right)"

    def doit(self, **hints: Any) -> Any:
        function, z, n = self.args
        if not n.is_Integer or not function.is_rational_function(z):
            return self
        (top, bottom), _ = sympy.parallel_poly_from_expr(function.as_numer_denom(), z)
        scale = bottom.nth(0)
        if not scale.is_number or scale == 0:
            return self
        top, bottom = (side.to_field() if side.domain.is_ZZ else side for side in (top, bottom))
        top, bottom = (top * (1 / scale)).unify(bottom * (1 / scale))
        ring, above, below = top.domain, top.rep.to_list()[::-1], bottom.rep.to_list()[::-1]
        check_exact_work(20 * len(below) * int(n) ** (2 + len(self.free_symbols)))
        recent = [ring.zero]
        for power in track(range(int(n) + 1), "Expanding the series"):
            earlier = sum((c * term for c, term in zip(below[1:], recent, strict=False)), ring.zero)
            recent = [(above[power] if power < len(above) else ring.zero) - earlier, *recent[: len(below)]]
        return ring.to_sympy(recent[0])
