"""The distribution of a system whose components fail in competing modes at constant rates."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy
from sympy import S

from symrel.algebra import to_ball, to_fmpq
from symrel.analysis.multivalued import gaps
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import Balls, Floats, Pmf, Ring
from symrel.engine.evaluation import DualNumber, DualNumbers, sweep_dual_floats
from symrel.engine.multivalued import NoGroupFailed
from symrel.lifetimes import (
    CDF,
    DENSITY,
    SURVIVAL,
    CompoundDistribution,
    Distribution,
    FormulaDistribution,
    Piece,
    Weibull,
)
from symrel.lifetimes.integration import Expansion, T
from symrel.modes.mode_structure import OPEN_GOOD_SHORT, ModeStructure

Rates = tuple[Any, ...]
Values = Mapping[Distribution, Sequence[Any]]  # (cdf, survival, density) of each part
_MOST_EQUAL, _MOST_UNEQUAL = 300, 24  # components whose formulas are worth writing out
_MOST_FACTORED = 300


class CompetingModes(CompoundDistribution):
    """A component fails after an exponential time, and draws its mode with the shares of the rates.

    The parts are those times, the shock's, and a constant for each share that is not rational.
    """

    def __init__(self, model: ModeStructure, rates: Sequence[Rates], shock: Any) -> None:
        self.model, self.rates, self.shock = model, rates, Weibull(S.One, shock)
        self.kinds = {row: _kind(row) for row in ([rates.value] if isinstance(rates, Same) else dict.fromkeys(rates))}
        parts = [
            part for time, shares in self.kinds.values() for part in (time, *shares) if isinstance(part, Distribution)
        ]
        super().__init__(list(dict.fromkeys([*parts, self.shock])))
        self.size = len(rates)
        self.is_short = self.size <= (_MOST_EQUAL if len(self.kinds) == 1 else _MOST_UNEQUAL)

    def _pmfs(self, ring: Ring, values: Values, ending: Sequence[int] | None = None) -> Sequence[Pmf]:
        """Each component's probabilities; with ``ending``, sloped by the flow of failures into those modes."""
        number: Callable[[Any], Any] = float if isinstance(ring, Floats) else to_fmpq if ring.exact else to_ball
        found = {}
        for row, (time, given) in self.kinds.items():
            shares = [values[s][SURVIVAL] if isinstance(s, Distribution) else number(s or 0) for s in given]
            shares = [ring.one - sum(shares) if s is None else share for s, share in zip(given, shares, strict=True)]
            found[row] = values[time][SURVIVAL], *(values[time][CDF] * share for share in shares)
            if ending is not None:
                flows = [values[time][DENSITY] * share * int(s in ending) for s, share in enumerate(shares)]
                found[row] = tuple(map(DualNumber, found[row], [-sum(flows, ring.zero), *flows]))
        return mapped(found.__getitem__, self.rates)

    def _fold(self, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf:
        model = self.model
        if model._network is None:
            return model._joint.fold(ring, pmfs, NoGroupFailed.by_each(len(model._modes.names)))
        ordered = mapped(lambda pmf: tuple(pmf[value] for value in OPEN_GOOD_SHORT), pmfs)
        opened, good, shorted = gaps(ring, model._levels.marginals(ring, ordered))
        return opened + shorted, good

    @property
    def folds_in_floats(self) -> bool:
        """Whether the fold does without subtraction. Otherwise each point takes the guard digits that it needs."""
        return self.model._network is None and not self.model._joint.by_counts(self.rates, True)

    def flow(self, ring: Ring, values: Values, ending: Sequence[int]) -> Any:
        """The density of an end in one of these modes. One failure can only complete a cut of its own mode."""
        pmfs = self._pmfs(ring, values, ending)
        if isinstance(ring, Floats):
            diagram = self.model._joint.diagram(NoGroupFailed.by_each(len(self.model._modes.names)))
            failed, working = sweep_dual_floats(diagram, pmfs, ring.shape[0])
            slope = np.where(failed.value < working.value, failed.slope, -working.slope).clip(0)
        else:
            slope = self._fold(DualNumbers(ring), pmfs)[0].slope
        return slope * values[self.shock][SURVIVAL]

    def _values(self, ring: Ring, values: Sequence[tuple[Any, ...]], density: bool) -> tuple[Any, ...]:
        by_part = dict(zip(self.distinct, values, strict=True))
        (failed, working), shock = self._fold(ring, self._pmfs(ring, by_part)), by_part[self.shock]
        found = failed + working * shock[CDF], working * shock[SURVIVAL]
        if not density:
            return found
        return *found, self.flow(ring, by_part, range(len(self.model._modes.names))) + working * shock[DENSITY]

    def floats(self, times: Any, density: bool = False) -> tuple[Any, ...]:
        return super().floats(times, density) if self.folds_in_floats else Distribution.floats(self, times, density)

    def flows(self, mode: int, times: Sequence[Any], in_floats: bool) -> Sequence[Any]:
        """``flow`` at some times, all as balls."""
        if not in_floats:
            return [self.flow(Balls(), {part: part.balls(t, True) for part in self.distinct}, [mode]) for t in times]
        points = np.array([float(time) for time in times]).clip(0, 1e300)
        found = self.flow(Floats(points.shape), {part: part.floats(points, True) for part in self.distinct}, [mode])
        return list(map(type(times[0]), found.tolist()))

    def expanded(self, ring: Expansion, survivals: Mapping[Distribution, Any]) -> Any:
        values = {part: ring.pmf(survivals[part]) for part in self.distinct}
        return self._fold(ring, self._pmfs(ring, values))[1] * survivals[self.shock]

    def _survival(self, survivals: Sequence[Any]) -> Any:
        """A sum of exponentials, each with its coefficient in lowest terms."""
        ring = Expansion(survivals)
        formula = ring.formula(self.expanded(ring, dict(zip(self.distinct, map(ring.element, survivals), strict=True))))
        terms, by_decay = sympy.Add.make_args(formula), defaultdict(list)
        for term in terms:
            coefficient, decay = term.as_independent(T, as_Add=False)
            by_decay[decay].append(coefficient)
        tidied = sympy.factor if len(terms) <= _MOST_FACTORED and self.symbols else lambda value: value
        return sympy.Add(*(tidied(sympy.Add(*parts)) * _one_exponential(decay) for decay, parts in by_decay.items()))


def _one_exponential(decay: Any) -> Any:
    exponents = (factor.exp for factor in sympy.Mul.make_args(decay) if not factor.is_Number)
    return sympy.exp(-T * sympy.Add(*(-exponent / T for exponent in exponents)))


def shares_of(rates: Rates) -> list[Any]:
    total = sympy.Add(*rates)
    return [rate if total == 0 else rate / total if total.is_number else sympy.cancel(rate / total) for rate in rates]


def _kind(rates: Rates) -> tuple[Weibull, list[Any]]:
    """A component's time and its shares. One that is None follows from the others, so that they sum to 1."""
    shares = [s if s.is_Rational else FormulaDistribution([Piece.of(S.Zero, S.Infinity, s)]) for s in shares_of(rates)]
    if unknown := [position for position, share in enumerate(shares) if isinstance(share, Distribution)]:
        shares[unknown[-1]] = None
    return Weibull(S.One, sympy.Add(*rates)), shares
