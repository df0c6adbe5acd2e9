"""The time until an acyclic chain fails, from one backward pass, and static gates over such times."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import flint
import sympy
from flint import arb
from sympy import S

from symrel import limits
from symrel.algebra import shorten, size_of
from symrel.caching import cached_property
from symrel.dynamic.elements import reached
from symrel.dynamic.exploration import DOWN, Process
from symrel.dynamic.exponentials import Exponentials, Field, Number
from symrel.engine.arithmetic import GUARD_BITS, Ring, working_precision
from symrel.errors import TooLargeError
from symrel.lifetimes import Distribution, Piece, SystemDistribution, Weibull
from symrel.lifetimes.integration import Expansion
from symrel.lifetimes.markov import PhaseType
from symrel.progress import track

_MOST_SHORT_WORK = 30_000  # moves times exit rates
_MOST_SHORT_SYMBOLIC = 40
_MOST_PATHS = 200


class AcyclicChain(PhaseType):
    """Each working state leads only to earlier ones, and to the one failed state."""

    @classmethod
    def of(cls, process: Process, field: Field) -> AcyclicChain:
        """The chain of a process that has no choices."""
        successors = {i: [j for j, _ in stage.rates] for i, stage in enumerate(process.stages)}
        working = sorted(set(reached([i for i, _ in process.start], successors)) - {DOWN})
        place = {stage: i for i, stage in enumerate([*working, DOWN])}
        moves = [{place[j]: field.formula(rate) for j, rate in process.stages[i].rates} for i in working]
        start = dict(process.start)
        return cls(moves, [field.formula(start[i]) if i in start else S.Zero for i in place])

    @cached_property
    def values(self) -> set[sympy.Expr]:
        return {*self.start, *(rate for row in self.moves for rate in row.values())}

    @cached_property
    def field(self) -> Field:
        return Field(self.values)

    def _rows(self, field: Field) -> list[Mapping[int, Number]]:
        numbers = {value: field.number(value) for value in self.values}
        return [{j: numbers[rate] for j, rate in row.items()} for row in self.moves]

    def _at_start(self, by_state: Sequence[Number]) -> sympy.Expr:
        pairs = zip(self.start, by_state, strict=False)
        return self.field.formula(self.field.total(self.field.number(p) * value for p, value in pairs if p != 0))

    def _earned(self, rewards: Sequence[Number], lasting: Number) -> list[Number]:
        """From each state, the expected reward until the failure. A state that is never left is worth ``lasting``."""
        field, found = self.field, list[Number]()
        for reward, row in zip(rewards, track(self._rows(field), "Solving the chain"), strict=True):
            later = (rate * found[j] for j, rate in row.items() if j < self.count)
            found.append(sum(later, reward) / field.total(row.values()) if row else lasting)
        return found

    def moment(self, order: Any) -> Any:
        if not all(self.moves):
            return S.Infinity
        if not order.is_Integer:
            return None
        limits.check("search_steps", 100 * order * self.count, "The work for this moment")
        found = [self.field.one] * self.count
        for power in range(1, order + 1):
            found = self._earned([value * power for value in found], self.field.zero)
        mean = self._at_start(found)
        if not self.symbols:
            return mean
        return min([shorten(mean), *(self._nested_mean() if order == 1 else ())], key=size_of)

    def _nested_mean(self) -> list[sympy.Expr]:
        """The mean as the stay in a state plus the means of its successors, unless the paths are too many."""
        means: list[sympy.Expr] = []
        paths: list[int] = []
        for row in self._rows(self.field):
            later, total = [j for j in row if j < self.count], self.field.total(row.values())
            paths.append(1 + sum(paths[j] for j in later))
            if paths[-1] > _MOST_PATHS:
                return []
            stay = self.field.formula(self.field.one / total)
            means.append(sympy.Add(stay, *(self.field.formula(row[j] / total) * means[j] for j in later)))
        return [sympy.Add(*(weight * mean for weight, mean in zip(self.start, means, strict=False)))]

    def limit(self, end: sympy.Expr) -> Any:
        if end == 0:
            return 1 - self.start[-1]
        field = self.field
        return S.Zero if all(self.moves) else self._at_start(self._earned([field.zero] * self.count, field.one))

    def terms(self, field: Field) -> Exponentials:
        """The survival function. The states' probabilities go forwards, so only those of a front are held."""
        inflows = [list[tuple[tuple[Number, int], Number]]() for _ in self.start]
        total: list[tuple[tuple[Number, int], Number]] = []
        steps = limits.StepCounter("The work for this formula", weight=50 if field.ring is None else 1000)
        for i, row in track(list(enumerate(self._rows(field)))[::-1], "Solving the chain"):
            own = Exponentials(inflows[i]).delayed(field.total(row.values()), field.number(self.start[i]), field)
            inflows[i] = []
            steps.add(len(own.terms) * (1 + len(row)))
            total += own.terms.items()
            for j in row.keys() - {self.count}:
                inflows[j] += [(key, value * row[j]) for key, value in own.terms.items()]
        return Exponentials(total)

    @cached_property
    def _functions(self) -> tuple[Exponentials, ...]:
        """The cdf, the survival function and the density."""
        survival = self.terms(self.field)
        cdf = Exponentials([((self.field.zero, 0), self.field.one)]) - survival
        return cdf, survival, cdf.slope()

    @cached_property
    def pieces(self) -> Sequence[Piece]:
        cdf, survival, density = (function.formula(self.field) for function in self._functions)
        return [Piece.of(S.Zero, S.Infinity, survival, cdf, density)]

    @cached_property
    def is_short(self) -> bool:
        if self.field.ring is not None:
            return self.count <= _MOST_SHORT_SYMBOLIC
        exits = {sum(row.values()) for row in self._rows(self.field)}
        try:
            return sum(map(len, self.moves)) * len(exits) <= _MOST_SHORT_WORK and bool(self._functions)
        except TooLargeError:
            return False

    @cached_property
    def _cancelled_bits(self) -> int:
        sizes = [abs(c / r**k if r else c) for (r, k), c in self._functions[1].terms.items()]
        return int(max([0, *(size.p.bit_length() - size.q.bit_length() for size in sizes)]))

    def balls(self, time: Any, density: bool = False) -> tuple[Any, ...]:
        if self.field.ring is not None or not self.is_short or time < 0:
            return super().balls(time, density)
        functions = self._functions[: 2 + density]
        if time.is_zero():
            return tuple(arb(function.at_start(self.field)) for function in functions)
        with working_precision(flint.ctx.prec + GUARD_BITS + self._cancelled_bits):
            middle, doubt = time.mid(), arb(0, time.rad())  # or the terms' errors would not cancel as they do
            found = [
                sum((c * middle**k * (-r * middle).exp() for (r, k), c in function.terms.items()), arb(0))
                for function in functions
            ]
            if doubt.is_zero():
                return tuple(found)
            return tuple(
                value + doubt * sum((abs(c) * time**k * (-r * time).exp() for (r, k), c in slope.terms.items()), arb(0))
                for value, slope in zip(found, self._slopes, strict=False)
            )

    @cached_property
    def _slopes(self) -> list[Exponentials]:
        return [function.slope() for function in self._functions]


class GatesOverChains(SystemDistribution):
    """Static gates whose parts are all chains or exponential. Its moments come straight from the parts' terms."""

    def moment(self, order: Any) -> Any:
        chains = [_as_chain(part) for part in self.distinct]
        if not order.is_Integer or not all(chain.is_short or chain.symbols for chain in chains):
            return None
        field = Field(value for chain in chains for value in chain.values)
        try:
            survivals = [chain.terms(field) for chain in chains]
            if field.ring is None:
                return self._multiplied_out(survivals).moment(int(order), field)
            ring = Ring(Exponentials([((field.zero, 0), field.one)]))  # the poles of the parts' formulas cancel here
            survival = self.structure.logic.fold(ring, self._each(list(map(ring.pmf, survivals))))[1]
            return shorten(survival.moment(int(order), field))
        except TooLargeError:
            return None

    def _multiplied_out(self, survivals: Sequence[Exponentials]) -> Exponentials:
        """With rational rates, all exponentials are powers of one, and FLINT can multiply them."""
        unit = math.lcm(*(int(rate.q) for survival in survivals for rate, _ in survival.terms))
        ring = Expansion(sympy.symbols("decay time"))
        polynomials = (
            ring.context.from_dict({(int((r * unit).p), k): c for (r, k), c in survival.terms.items()})
            for survival in survivals
        )
        product = self.structure.logic.fold(ring, self._each(list(map(ring.pmf, polynomials))))[1]
        return Exponentials(((flint.fmpq(r, unit), int(k)), c) for (r, k), c in ring.watched(product).terms())


def _as_chain(part: Distribution) -> AcyclicChain:
    if isinstance(part, AcyclicChain):
        return part
    assert isinstance(part, Weibull)
    return AcyclicChain([{1: part.rate} if part.rate != 0 else {}], [S.One, S.Zero])
