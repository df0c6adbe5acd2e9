"""A chain with up and down states, and the means of functions of its state."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import sympy
from flint import arb
from sympy import S

from symrel.algebra import Domain, Kind, is_proved_zero, pointwise, shorten, to_ball, to_float, to_sympy
from symrel.caching import cached_property
from symrel.engine.arithmetic import certain
from symrel.errors import ModelError, TooLargeError
from symrel.lifetimes.integration import T, parameters
from symrel.lifetimes.markov.balance import Solver, solved
from symrel.lifetimes.markov.linear_systems import inverse_transform
from symrel.lifetimes.markov.phase_type import TRANSFORM, PhaseType
from symrel.lifetimes.markov.state_space import Moves, absorbing
from symrel.lifetimes.markov.transients import times_spent, transient_floats
from symrel.storage import Stored

Weights = Mapping[int, Any]  # a function of the state, where it is not 0
_MOST_SHORT, _MOST_IN_BALLS = 30, 20


def _exactly(moves: Moves) -> list[dict[int, Any]]:
    number = cache(to_sympy)
    return [{j: number(rate) for j, rate in row.items()} for row in moves]


class Process(Stored):
    """Rates are sympy values or floats, and ``start`` and ``down`` go by the places of the states."""

    def __init__(self, states: Sequence[Hashable], moves: Moves, start: Weights, down: Sequence[int]) -> None:
        self.states, self.moves, self.start, self.down = states, moves, start, down
        self._values = list({*start.values(), *(rate for row in moves for rate in row.values())})
        self._values.sort(key=lambda value: "" if type(value) is float or value.is_Rational else str(value))
        self.symbols = parameters(value for value in self._values if type(value) is not float)
        self._limits: dict[Any, list[Any]] = {}

    @cached_property
    def measures(self) -> dict[str, Weights]:
        down, every = dict.fromkeys(self.down, S.One), dict.fromkeys(range(len(self.moves)), S.One)
        up = {i: S.One for i in every if i not in down}
        flows = ((i, [to_sympy(rate) for j, rate in self.moves[i].items() if j in down]) for i in up)
        return {"up": up, "down": down, "all": every, "failures": {i: sympy.Add(*own) for i, own in flows if own}}

    @cached_property
    def _chain(self) -> PhaseType:
        return PhaseType(_exactly(self.moves), [self.start.get(i, S.Zero) for i in range(len(self.moves))])

    def first_failure(self) -> PhaseType:
        kept, rows, start = absorbing(self.moves, self.start, dict.fromkeys(self.down, 0))
        if not kept:
            raise ModelError("The system is down from the start, so it has no time to failure.")
        return PhaseType(_exactly(rows), list(map(to_sympy, start)))

    def _in_the_long_run(self, rows: Sequence[Weights] | None, over: str, wanted: Domain) -> list[Any]:
        def work(solver: Solver) -> list[tuple[Any, Any]]:
            if solver.key is None or solver.key not in self._limits:
                self._limits[solver.key] = solver.long_run(self.moves, self.start)
            vector = self._limits[solver.key]
            solver.underflows = solver.in_floats and any(0 <= value < 1e-200 for value in vector)
            bottom = solver.weighed(vector, self.measures[over])
            return [(top, bottom) for top in (vector if rows is None else [solver.weighed(vector, r) for r in rows])]

        values = [*self._values, *(weight for row in rows or () for weight in row.values())]
        found = solved(work, values, wanted, each_counts=over != "all")
        return found if wanted.is_formula else list(map(wanted.of_ball, found))

    def per_failure(self, name: str, wanted: Domain) -> Any:
        return self._in_the_long_run([self.measures[name]], "failures", wanted)[0]

    def values(self, rows: Sequence[Weights] | None, time: Any, wanted: Domain, total: bool = False) -> list[Any]:
        """The mean of each function, or without them the probability of each state. None is the long run."""
        if time is None:
            return self._in_the_long_run(rows, "all", wanted)
        if wanted.is_formula and time != 0 and (found := self._formulas(rows, total, wanted.is_symbolic)):
            found = [formula.xreplace({T: time}) for formula in found]
            return [own if own.has(sympy.RootSum) or not wanted.is_symbolic else shorten(own) for own in found]
        each = [{i: S.One} for i in range(len(self.moves))] if rows is None else rows
        if not wanted.is_array and time == 0:
            means = (sympy.Add(*(self.start.get(i, 0) * weight for i, weight in row.items())) for row in each)
            return [wanted.finish(S.Zero if total else mean) for mean in means]
        if wanted.in_floats and not any(weight.is_negative for row in rows or () for weight in row.values()):
            if wanted.is_array or len(self.moves) > _MOST_IN_BALLS:
                return self._floats(rows, time if wanted.is_array else np.array(to_float(time)), total)
        elif wanted.is_array:  # gains and costs may cancel
            one = replace(wanted, kind=Kind.FLOAT, shape=())
            return [pointwise(lambda t, own=row: self.values([own], to_sympy(t), one, total)[0], time) for row in each]

        def work() -> list[arb]:
            moment = to_ball(time)
            vector = times_spent(self.moves, self.start, moment) if total else self._chain.occupancy(moment)
            return [sum((vector[i] * to_ball(weight) for i, weight in row.items()), arb(0)) for row in each]

        def are_zero() -> list[bool]:
            return [is_proved_zero(own.xreplace({T: time})) for own in self._formulas(rows, total, True)]

        return list(map(wanted.of_ball, certain(work, wanted.bits + 4, are_zero, for_floats=wanted.in_floats)))

    def _floats(self, rows: Sequence[Weights] | None, times: Any, total: bool) -> list[Any]:
        number, places = cache(to_float), range(len(self.moves))

        def dense(row: Weights) -> list[float]:
            return [number(row[i]) if i in row else 0.0 for i in places]

        moves = [{j: number(rate) for j, rate in row.items()} for row in self.moves]
        columns = None if rows is None else np.array(list(map(dense, rows))).T
        found = transient_floats(moves, np.array(dense(self.start)), columns, times.reshape(-1), total)
        return [own.reshape(times.shape) if times.shape else float(own[0]) for own in found.T]

    def _formulas(self, rows: Sequence[Weights] | None, total: bool, insist: bool) -> list[Any]:
        """Functions of time. Unless they are insisted on, there are none where they would be long."""
        if not insist and len(self.moves) > _MOST_SHORT:
            return []
        weights: Iterable[Any] = [weight for row in rows or () for weight in row.values()]
        try:
            ring, stays, bottom = self._chain._stays(range(len(self.moves)), TRANSFORM, others=weights)
            if not insist and any(factor.degrees()[0] > 2 for factor, _ in bottom.factor()[1]):
                return []
            means = [sum((stays[i] * ring.element(w) for i, w in row.items()), ring.zero) for row in rows or ()]
            bottom = bottom * ring.element(TRANSFORM) if total else bottom
            return [inverse_transform(ring, top, bottom) for top in (stays.values() if rows is None else means)]
        except TooLargeError:
            if insist:
                raise
            return []

    def transforms(self, point: Any, wanted: Domain) -> list[Any]:
        """They are the mean times in the states when each is also left at the rate s."""
        size = len(self.moves)

        def work(solver: Solver) -> list[tuple[Any, Any]]:
            start = {i: solver.number(weight) for i, weight in self.start.items()}
            stays, bottom = solver.stays([{**row, size: point} for row in self.moves], start, range(size))
            return [(stay, bottom) for stay in stays]

        found = solved(work, [*self._values, point], wanted)
        return found if wanted.is_formula else list(map(wanted.of_ball, found))
