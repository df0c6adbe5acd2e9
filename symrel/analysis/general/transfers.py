"""The formulas of a family that has only an automaton: its closed form, and powers of its transfer matrix."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import comb
from typing import Any

import flint
import sympy
from sympy import S

from symrel.algebra import expression
from symrel.algebra import p as SYMBOL
from symrel.analysis.families import closed_form, period_matrix, reached_states
from symrel.analysis.general.formulas import FIX_SIZES, MOST_FEW, FamilyFormulas, MinimalCount
from symrel.analysis.general.growth import poisson_limit
from symrel.analysis.general.sizes import Range
from symrel.analysis.general.sums import N, P, Q
from symrel.caching import cached_property
from symrel.engine.automata import Automaton, Transfer, transfer_of
from symrel.errors import ModelError

_MOST_STATES = 64


class MatrixPower(sympy.MatPow):  # type: ignore[misc]
    """A power that waits for a number as its exponent. sympy would seek a Jordan form, even to print it, and hang."""

    def doit(self, **hints: Any) -> Any:
        exponent = self.exp.doit(**hints)
        return sympy.MatPow(self.base, exponent).doit(**hints) if exponent.is_Integer else self


def _eventually_linear(values: Sequence[int], n: sympy.Expr) -> sympy.Expr:
    """The sequence that starts with these values and goes on as its last two do."""
    slope, last = values[-1] - values[-2], len(values) - 1
    start = next((own + 1 for own in reversed(range(last)) if values[own] != values[-1] + slope * (own - last)), 0)
    early = [(value, sympy.Eq(n, own)) for own, value in enumerate(values[:start]) if value]
    return sympy.Piecewise((values[-1] + slope * (n - last), n >= max(start, 1)), *early, (0, True))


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
        if p in (0, 1):  # there, and wherever else two roots meet, the closed form may be singular
            if (found := self._with_few(0, working=p == 0)) is not None:
                return found
        else:
            n = sympy.Dummy("n")
            found = closed_form(self.transfer.series, n, SYMBOL).subs({n: self.n, SYMBOL: p}, simultaneous=True)
            if not found.has(S.NaN, S.ComplexInfinity):
                return found
        return self.polynomials()[0].xreplace({P: p, Q: q})

    def _with_few(self, few: int, working: bool) -> sympy.Expr | None:
        """The number of working states with just ``few`` working components, or with so few failed ones.

        If the generating function's only pole at that end of p is z = 1, of order d, then that of the term in
        p**few or q**few has no other, and an order of at most d (few + 1). So it is a polynomial in n from some n on.
        """
        series, x = self.transfer.series, flint.fmpz_poly([0, 1])
        top, bottom = ([c(x if working else 1 - x) for c in side] for side in (series.numerator, series.denominator))
        at_the_end = flint.fmpz_poly([c[0] for c in bottom])
        if few > MOST_FEW or at_the_end != (1 - x) ** at_the_end.degree():
            return None
        order = at_the_end.degree() * (few + 1)
        start = max(len(top) + few * (len(bottom) - 1) - order, few + abs(self.offset))
        terms: list[Any] = []
        counts = []
        for n in range(start + order + 1):
            term = (top[n] if n < len(top) else 0 * x) - sum(
                c * earlier for c, earlier in zip(bottom[1:], reversed(terms), strict=False)
            )
            terms.append(term.truncate(few + 1))
            size = self.automaton.period * n + self.offset
            counts.append(sum(int(term[e]) * comb(size - e, few - e) for e in range(few + 1) if size >= few))
        polynomial, differences = S.Zero, counts[start:]
        for degree in range(order + 1):
            polynomial += differences[0] * sympy.expand_func(sympy.binomial(N - start, degree))
            differences = [b - a for a, b in pairwise(differences)]
        polynomial, inside = sympy.factor(polynomial), self.valid.also(self.components - few)
        early = [
            (count, sympy.Eq(self.n, n))
            for n, count in enumerate(counts[:start])
            if polynomial.subs(N, n) != count and not inside.proves(self.n - n - 1)
        ]
        return sympy.Piecewise(*early, (polynomial.xreplace({N: self.n}), True))

    def path_count(self, j: sympy.Expr) -> sympy.Expr:
        for few, working in ((j, True), (sympy.expand(self.components - j), False)):
            if few.is_Integer and few >= 0 and (found := self._with_few(int(few), working)) is not None:
                return found
        return super().path_count(j)

    def _matrix(self, p: sympy.Expr, q: sympy.Expr, pivot: int | None = None) -> sympy.ImmutableMatrix:
        """The matrix of one period, or its derivative by the component that is read in the phase ``pivot``."""
        if (states := self.transfer.states) > _MOST_STATES:
            raise ModelError(f"This formula would contain a transfer matrix of {states:,} states.", advice=FIX_SIZES)
        found = period_matrix(self.transfer, (Q, P), reached_states(self.transfer), pivot)
        return found.applyfunc(lambda entry: sympy.factor(entry).xreplace({P + Q: S.One}).xreplace({P: p, Q: q}))

    def _between_ends(self, *matrices: Any) -> sympy.Expr:
        states = reached_states(self.transfer)
        start = sympy.ImmutableMatrix([[int(state == self.transfer.start) for state in states]])
        end = sympy.ImmutableMatrix(self.transfer.outcomes[states].tolist())
        return sympy.Trace(sympy.MatMul(start, *matrices, end))

    def polynomials(self, in_powers: bool = False) -> Sequence[sympy.Expr]:
        return [self._between_ends(MatrixPower(self._matrix(P, Q), self.n))]

    def importance(self, i: sympy.Expr, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        period, step = self.automaton.period, self._matrix(p, q)
        if period == 1:
            phase, before = S.Zero, i - 1 - self.offset
        elif self.automaton.span:  # a lattice is numbered row by row, and read column by column
            phase, before = sympy.floor((i - 1) / self.n), sympy.Mod(i - 1, self.n)
        else:
            phase, before = sympy.Mod(i - 1 - self.offset, period), sympy.floor((i - 1 - self.offset) / period)
        ends = MatrixPower(step, before), MatrixPower(step, self.n - 1 - before)
        cases = [self._between_ends(ends[0], self._matrix(p, q, own), ends[1]) for own in range(period)]
        return sympy.Piecewise(
            *((case, sympy.Eq(phase, own)) for own, case in enumerate(cases[:-1])), (cases[-1], True)
        )

    def minimal_sets(self, value: int) -> Sequence[MinimalCount] | None:
        """A pattern's sets are local, so once the two ends are far apart, each period adds equally many."""
        if (span := self.automaton.span) is None or value != self.dual:
            return None
        members = map(self.build, range(3 * span + 2))
        found = [(own.path_sets() if value else own.cut_sets()).by_size() for own in members]
        return [
            MinimalCount(_eventually_linear([own.get(size, 0) for own in found], self.n), S(size))
            for size in sorted({size for own in found for size in own})
        ]

    def smallest_set(self, value: int) -> None:
        """A member that is too small for its pattern has no such set."""

    def limit(self, size: sympy.Symbol, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        """If the generating function is 1/(1 - z) at q = 0, its pole moves by about its denominator at z = 1."""
        series = (self.transfer.dual() if self.dual else self.transfer).series
        sides = [
            sympy.Add(*(int(c(1)) * N**j for j, c in enumerate(side)))
            for side in (series.numerator, series.denominator)
        ]
        rate = sympy.expand(expression(sum(series.denominator), SYMBOL).xreplace({SYMBOL: 1 - Q}))
        if sides != [1, 1 - N] or rate == 0:
            return super().limit(size, p, q)
        found = poisson_limit(sympy.factor_terms(rate), S.One, self.n, size, p if self.dual else q)
        return 1 - found if self.dual else found
