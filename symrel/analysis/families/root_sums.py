"""Sums over the roots of a polynomial that stay quick when numbers are put in."""

from __future__ import annotations

from typing import Any

import flint
import sympy

from symrel.algebra import multivariate_expression, to_fmpq


class RootSum(sympy.RootSum):  # type: ignore[misc]
    """sympy's own sums a rational function by symmetrising it, which takes hours at degree 10.

    This one uses a resultant: at once if all is numbers, and in ``doit`` if symbols remain.
    """

    __slots__ = ()

    def __new__(cls, polynomial: Any, function: Any, root: Any = None) -> Any:
        total = cls._new(sympy.PurePoly(polynomial, root or function.variables[0]), function, auto=False)
        return total if total.free_symbols else total.doit()

    def doit(self, **hints: Any) -> Any:
        (root,), term = self.fun.variables, self.fun.expr.doit()
        symbols = [root, *sorted(self.free_symbols, key=str)]
        polynomial = self.poly.as_expr(root)
        if not term.is_rational_function(*symbols):
            return self
        sides = [sympy.Poly(side, *symbols) for side in (polynomial, *term.as_numer_denom())]
        if any(side.domain.is_RR for side in sides) and not self.free_symbols:
            return sympy.re(sympy.Add(*map(self.fun, self.poly.nroots(n=30, maxsteps=500)))).evalf(15)
        if not all(side.domain.is_ZZ or side.domain.is_QQ for side in sides):
            return self
        context = flint.fmpq_mpoly_ctx.get(("x", len(symbols) + 1))
        f, top, bottom = (context.from_dict({(*powers, 0): to_fmpq(c) for powers, c in side.terms()}) for side in sides)
        # The product over the roots of (y * bottom - top) has the sum in its two highest coefficients.
        product = f.resultant(context.gens()[-1] * (bottom % f) - top % f, 0)
        first, second = (
            context.from_dict({(*powers[:-1], 0): c for powers, c in product.terms() if powers[-1] == degree})
            for degree in (self.poly.degree(), self.poly.degree() - 1)
        )
        if not first:  # two roots meet here
            return sympy.nan
        common, variables = first.gcd(second), [*symbols, sympy.S.One]
        return -multivariate_expression(second / common, variables) / multivariate_expression(first / common, variables)
