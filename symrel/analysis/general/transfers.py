"""The formulas of a family that has only an automaton: its closed form, and powers of its transfer matrix."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy
from sympy import S

from symrel.algebra import expression
from symrel.algebra import p as SYMBOL
from symrel.analysis.families import closed_form
from symrel.analysis.general.formulas import FIX_SIZES, FamilyFormulas, unknown
from symrel.analysis.general.growth import no_limit, poisson_limit
from symrel.analysis.general.sizes import Range
from symrel.analysis.general.sums import N, P, Q
from symrel.caching import cached_property
from symrel.engine.automata import Automaton, Transfer, transfer_of
from symrel.errors import ModelError

_MOST_STATES = 64


@dataclass(frozen=True)
class TransferFormulas(FamilyFormulas):
    """``build`` gives the member of a size."""

    automaton: Automaton
    dual: bool
    offset: int
    n: sympy.Expr
    build: Callable[[Any], Any]

    fails_in_the_end = False

    @property
    def sizes(self) -> tuple[sympy.Expr, ...]:
        return (self.n,)

    @property
    def valid(self) -> Range:
        return Range().also(self.n - int(self.offset < 0))

    @property
    def components(self) -> sympy.Expr:
        return self.automaton.period * self.n + self.offset

    @property
    def is_monotone(self) -> bool:  # type: ignore[override]
        return bool(self.build(self.transfer.states).is_monotone)

    def at(self, values: Mapping[Any, Any]) -> Any:
        n = S(self.n.xreplace(values))
        return replace(self, n=n) if n.free_symbols else self.build(int(n))

    @cached_property
    def transfer(self) -> Transfer:
        transfer = transfer_of(self.automaton).minimised
        return transfer.dual() if self.dual else transfer

    def works(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        if p not in (0, 1):  # there, and wherever else two roots meet, the closed form may be singular
            n = sympy.Dummy("n")
            found = closed_form(self.transfer.series, n, SYMBOL).subs({n: self.n, SYMBOL: p}, simultaneous=True)
            if not found.has(S.NaN, S.ComplexInfinity):
                return found
        return self.polynomials()[0].xreplace({P: p, Q: q})

    def _matrix(self, p: sympy.Expr, q: sympy.Expr) -> sympy.ImmutableMatrix:
        if (states := self.transfer.states) > _MOST_STATES:
            raise ModelError(f"This formula would hold a transfer matrix of {states:,} states.", advice=FIX_SIZES)
        found = None
        for table in self.transfer.full_tables():
            rows = [[S.Zero] * (int(table.max()) + 1) for _ in range(table.shape[1])]
            for weight, targets in zip((q, p), table.tolist(), strict=True):
                for row, target in zip(rows, targets, strict=True):
                    row[target] += weight
            step = sympy.Matrix(rows)
            found = step if found is None else (found * step[: found.cols, :]).expand()
        assert found is not None
        return sympy.ImmutableMatrix(found.row_join(sympy.zeros(states, states - found.cols)))

    def _between_ends(self, *matrices: Any) -> sympy.Expr:
        start = sympy.ImmutableMatrix([[int(s == self.transfer.start) for s in range(self.transfer.states)]])
        return sympy.Trace(sympy.MatMul(start, *matrices, sympy.ImmutableMatrix(self.transfer.outcomes.tolist())))

    def polynomials(self, in_powers: bool = False) -> Sequence[sympy.Expr]:
        return [self._between_ends(sympy.MatPow(self._matrix(P, Q), self.n))]

    def importance(self, i: sympy.Expr, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        if self.automaton.period > 1 or self.offset:
            raise unknown("the importance of a position")
        step, change = self._matrix(p, q), self._matrix(S.One, S.NegativeOne)
        return self._between_ends(sympy.MatPow(step, i - 1), change, sympy.MatPow(step, self.n - i))

    def limit(self, size: sympy.Symbol, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        """If the generating function is 1/(1 - z) at q = 0, its pole moves by about its denominator at z = 1."""
        series = (self.transfer.dual() if self.dual else self.transfer).series
        sides = [
            sympy.Add(*(int(c(1)) * N**j for j, c in enumerate(side)))
            for side in (series.numerator, series.denominator)
        ]
        rate = sympy.expand(expression(sum(series.denominator), SYMBOL).xreplace({SYMBOL: 1 - Q}))
        if sides != [1, 1 - N] or rate == 0:
            raise no_limit("this family does not fail on one rare pattern")
        found = poisson_limit(sympy.factor_terms(rate), S.One, self.n, size, p if self.dual else q)
        return 1 - found if self.dual else found
