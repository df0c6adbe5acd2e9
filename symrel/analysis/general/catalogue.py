"""The specifications of the standard families, in their F form, and what is special to each."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import sympy
from sympy import S

from symrel.analysis.general.formulas import MinimalCount
from symrel.analysis.general.growth import limit_of, no_limit, normal_limit, poisson_limit
from symrel.analysis.general.sizes import Range
from symrel.analysis.general.specifications import Specification
from symrel.analysis.general.specified import Definition, Specified, coefficient
from symrel.analysis.general.sums import N, P, Q

K, M, R = (sympy.Dummy(name, integer=True) for name in "kmr")
_W, _F = Specification.letters()
_ALL, _WORKING = (_W + _F).sequence(), _W.sequence()
_RUN = _F.sequence(fewer_than=K)
_NO_RUN = _RUN * (_W * _RUN).sequence()
_UP_TO_RUN = (_RUN * _W).sequence() * _F**K
_SPACED = _F * _W ** (R - 1) * _WORKING
_NO_PAIR = _WORKING + _WORKING * _SPACED.sequence() * _F * _WORKING
_RUNS = _UP_TO_RUN**M * _ALL
_RING_OF_RUNS = _UP_TO_RUN.ring(at_least=M) - (_F**K).ring(at_least=M) + (_F**K) ** M * _F.sequence()


@dataclass(frozen=True)
class Standard(Specified):
    """A standard family with these ``arguments``, the last being n. ``build`` makes the same with others."""

    arguments: tuple[sympy.Expr, ...]
    circular: bool
    dual: bool
    build: Callable[..., Any]

    symbols: ClassVar[tuple[sympy.Dummy, ...]]
    line: ClassVar[Definition]
    ring: ClassVar[Definition]
    before_failure: ClassVar[Specification]  # the words in which the pattern has not yet occurred once
    needed: ClassVar[sympy.Expr] = S.One  # occurrences of the pattern

    def _definition(self, circular: bool) -> Definition:
        return self.ring if circular else self.line

    @property
    def f_form(self) -> Definition:
        return self._definition(self.circular)

    @property
    def definition(self) -> Definition:
        return self.f_form.dual() if self.dual else self.f_form

    @property
    def values(self) -> Mapping[Any, sympy.Expr]:
        return dict(zip((*self.symbols, N), self.arguments, strict=True))

    def at(self, values: Mapping[Any, Any]) -> Any:
        return self.build(*(S(size.xreplace(values)) for size in self.arguments))

    def _probability(self, works: bool, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        return (p if works else q) if p in (0, 1) else super()._probability(works, p, q)

    def _line(self, length: sympy.Expr) -> sympy.Expr:
        """The F form's reliability on a line of any length from 0."""
        line = self._definition(False)
        valid = Range(tuple(margin for margin in line.valid.margins if not margin.has(N))).also(N)
        return line._replace(valid=valid).probabilities()[0].xreplace({N: length})

    def _at_the_pole(self, i: sympy.Expr) -> sympy.Expr:
        """The importance where its formula divides by 0. Here all others work, so it is 1 if one failure is a cut."""
        return sympy.KroneckerDelta(self.needed * K, 1)

    def _importance(self, i: sympy.Expr) -> sympy.Expr:
        """Fix a working component, which cuts a line into independent halves, and opens a ring."""
        given = self._line(N - 1) if self.circular else self._line(i - 1) * self._line(N - i)
        return (given - self.f_form.probabilities()[0]) / Q

    def importance(self, i: sympy.Expr, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        place = sympy.Dummy("i", integer=True)
        formula, values = self._importance(place), {place: i, P: q if self.dual else p, Q: p if self.dual else q}
        if any(values[own] == 0 and 1 / own in sympy.Mul.make_args(formula) for own in (P, Q)):
            formula = self._at_the_pole(place)
        return self.put(formula, values)

    def _limit(self, size: sympy.Symbol, q: sympy.Expr) -> sympy.Expr:
        return poisson_limit(1 / self.mean_wait(self.before_failure), self.put(self.needed), self.components, size, q)

    def limit(self, size: sympy.Symbol, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        return 1 - self._limit(size, p) if self.dual else self._limit(size, q)

    def _minimal_sets(self) -> tuple[MinimalCount, MinimalCount | None]:
        raise NotImplementedError

    def minimal_sets(self, value: int) -> Sequence[MinimalCount] | None:
        found = self._minimal_sets()[value ^ self.dual]
        return found and [MinimalCount(*(self.put(S(part)) for part in found))]


class InSeries(Standard):
    symbols = ()
    line = ring = Definition(_WORKING, None, Range().also(N - 1))
    before_failure = _WORKING

    def _importance(self, i: sympy.Expr) -> sympy.Expr:
        return P ** (N - 1)

    def _minimal_sets(self) -> tuple[MinimalCount, MinimalCount | None]:
        return MinimalCount(N, S.One), MinimalCount(S.One, N)


class Counting(Standard):
    """k-out-of-n."""

    symbols, needed = (K,), K
    line = ring = Definition(
        (_WORKING * _F).sequence(fewer_than=K) * _WORKING, (_WORKING * _F) ** K * _ALL, Range().also(K - 1, N - K)
    )
    before_failure = _WORKING

    def _importance(self, i: sympy.Expr) -> sympy.Expr:
        return sympy.binomial(N - 1, K - 1) * Q ** (K - 1) * P ** (N - K)

    def slope(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        return self.components * self.importance(S.One, p, q)

    def signature(self, i: sympy.Expr) -> sympy.Expr:
        return sympy.KroneckerDelta(i, self.put(N - K + 1 if self.dual else K))

    def _limit(self, size: sympy.Symbol, q: sympy.Expr) -> sympy.Expr:
        k, n = self.arguments
        if not k.has(size):
            return super()._limit(size, q)
        if not (n - k).has(size):
            return 1 - poisson_limit(Q, n - k + 1, n, size, 1 - q)
        if not 0 < limit_of(k / n, size) < 1:
            raise no_limit(f"k must stay between 1 and n as {size} grows")
        return normal_limit(k, n, size, q)

    def _minimal_sets(self) -> tuple[MinimalCount, MinimalCount | None]:
        return MinimalCount(sympy.binomial(N, K), K), MinimalCount(sympy.binomial(N, K - 1), N - K + 1)


class Consecutive(Standard):
    symbols = (K,)
    line = Definition(_NO_RUN, None, Range().also(K - 1, N - K))
    ring = line._replace(works=_RUN + (_W * _RUN).ring())
    before_failure = _NO_RUN

    def _definition(self, circular: bool) -> Definition:
        """For k = 1 and k = 2 the runs are written out, which gives sums that do not alternate."""
        if self.arguments[0] == 1:
            return InSeries.line
        if self.arguments[0] != 2:
            return super()._definition(circular)
        words = (_W + _F * _W).ring() if circular else (_W + _F * _W).sequence() * (_W**0 + _F)
        return Definition(words, None, Range().also(N - 2))

    def _minimal_sets(self) -> tuple[MinimalCount, MinimalCount | None]:
        on_ring = sympy.Piecewise((N, N > K), (1, True))
        return MinimalCount(on_ring if self.circular else N - K + 1, K), None

    def smallest_set(self, value: int) -> sympy.Expr | None:
        return self.put((sympy.ceiling if self.circular else sympy.floor)(N / K) if value ^ self.dual else K)


class SeveralRuns(Standard):
    """m-consecutive-k."""

    symbols, needed = (M, K), M
    line = Definition(None, _RUNS, Range().also(M - 1, K - 1, N - M * K))
    ring = line._replace(fails=_RING_OF_RUNS)
    before_failure = _NO_RUN

    def _definition(self, circular: bool) -> Definition:
        """One run makes a consecutive system, and runs of one a k-out-of-n system."""
        runs, length, _ = self.arguments
        if length == 1:
            works, fails = (words and words._at({K: M}) for words in (Counting.line.works, Counting.line.fails))
            return Definition(works, fails, Counting.line.valid.at({K: M}))
        return (Consecutive.ring if circular else Consecutive.line) if runs == 1 else super()._definition(circular)

    def signature(self, i: sympy.Expr) -> sympy.Expr:
        if self.arguments[1] == 1:
            return sympy.KroneckerDelta(i, self.put(N - M + 1 if self.dual else M))
        return super().signature(i)

    def _importance(self, i: sympy.Expr) -> sympy.Expr:
        if self.arguments[1] == 1:
            return sympy.binomial(N - 1, M - 1) * Q ** (M - 1) * P ** (N - M)
        if self.circular or self.arguments[0] == 1:
            return super()._importance(i)
        at_least, runs = coefficient(_RUNS, Range().also(M, K - 1, N), unbound=(M,)), sympy.Dummy("l", integer=True)
        before, more, after = (
            at_least.xreplace({M: m, N: n}) for m, n in ((runs, i - 1), (runs + 1, i - 1), (M - runs, N - i))
        )
        return (sympy.Sum((before - more) * (1 - after), (runs, 0, M - 1)) - self.line.probabilities()[0]) / Q

    def _minimal_sets(self) -> tuple[MinimalCount, MinimalCount | None]:
        free = N - M * K
        on_ring = sympy.Piecewise((N * sympy.binomial(free + M - 1, M - 1) / M, free > 0), (1, True))
        return MinimalCount(on_ring if self.circular else sympy.binomial(free + M, M), M * K), None


class TwoWithin(Standard):
    """2-within-r."""

    symbols = (R,)
    line = Definition(_NO_PAIR, None, Range().also(R - 2, N - R))
    ring = line._replace(works=_WORKING + _SPACED.ring())
    before_failure = _NO_PAIR

    @property
    def at_any_length(self) -> Definition:
        """A ring of fewer than r components survives one failure."""
        if not self.circular:
            return self.definition
        short = _F * _W.sequence(fewer_than=R - 1)
        whole = self.ring._replace(works=_WORKING + _SPACED.ring() + short.ring() - short.ring(at_least=2))
        return whole.dual() if self.dual else whole

    def _importance(self, i: sympy.Expr) -> sympy.Expr:
        """Fix a failed component: the r - 1 on each side must work, and the rest is free of it."""

        def beside(length: sympy.Expr, guarded: sympy.Expr) -> sympy.Expr:
            return P ** sympy.Min(length, guarded) * self._line(sympy.Max(length - guarded, 0))

        given = beside(N - 1, 2 * R - 2) if self.circular else beside(i - 1, R - 1) * beside(N - i, R - 1)
        return (self.f_form.probabilities()[0] - given) / P

    def _at_the_pole(self, i: sympy.Expr) -> sympy.Expr:
        """All others have failed, which is survived only if there is one, or if component i keeps two apart."""
        between = sympy.KroneckerDelta(N, 3) * sympy.KroneckerDelta(R, 2) * sympy.KroneckerDelta(i, 2)
        return sympy.KroneckerDelta(N, 2) + (0 if self.circular else between)

    def _minimal_sets(self) -> tuple[MinimalCount, MinimalCount | None]:
        on_ring = sympy.Min(N * (R - 1), N * (N - 1) / 2)
        return MinimalCount(on_ring if self.circular else (R - 1) * (2 * N - R) / 2, S(2)), None
