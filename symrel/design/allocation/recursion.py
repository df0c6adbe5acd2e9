"""The dynamic programme of redundancy allocation.

A state is a total use of resources. The forward pass runs on logarithms in floats, and drops a partial design
only if it is worse by more than rounding can explain. What is left is then ranked in rationals.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np

from symrel import limits
from symrel.design.allocation.options import Option
from symrel.design.allocation.pareto import grouped, unbeaten
from symrel.design.inputs import Array, loosened
from symrel.limits import StepCounter
from symrel.progress import track

_CHUNK = 1_000_000
_BEAM = 150
_INSTEAD = "Round the resources to fewer digits, or tighten the budget."


class Stage(NamedTuple):
    """The options of one subsystem that are still in play, with uses scaled to integers."""

    numbers: Array  # their positions in the subsystem's list
    uses: Array
    logs: Array
    probabilities: Sequence[Any]  # by position in the list

    def only(self, rows: Array) -> Stage:
        return Stage(self.numbers[rows], self.uses[rows], self.logs[rows], self.probabilities)


class Step(NamedTuple):
    """The edges into the states after one stage."""

    target: Array
    source: Array
    option: Array


class Run(NamedTuple):
    """The final states, and the edges that lead to them."""

    uses: Array
    logs: Array
    steps: list[Step]


Choices = list[dict[int, list[tuple[int, int, int]]]]  # by stage and state: (option, earlier state, designs through it)


def log_of(probability: Any) -> float:
    """The logarithm, to a few units in its last place even next to 0."""
    top, bottom = int(probability.numerator), int(probability.denominator)
    if 2 * top > bottom:
        return math.log1p((top - bottom) / bottom)
    shift = bottom.bit_length() - top.bit_length() - 1
    return math.log((top << max(shift, 0)) / bottom) - max(shift, 0) * math.log(2) if top else -math.inf


class Programme:
    """Subsystems over some resources. It takes them from the last to the first, as Bellman's recursion does.

    With ``flat`` every option counts as perfect. Otherwise those that never work are left out.
    """

    def __init__(self, subsystems: Sequence[Sequence[Option]], resources: Sequence[str], flat: bool = False) -> None:
        self.resources, self.work = resources, StepCounter("The search for the best allocation", _INSTEAD)
        self.scales = [
            math.lcm(*{int(option._use[name].q) for options in subsystems for option in options}) for name in resources
        ]
        pairs = list(zip(resources, self.scales, strict=True))
        tables = [
            np.array([[int((option._use[name] * scale).p) for name, scale in pairs] for option in options], object)
            for options in subsystems
        ]
        self.most: Array = np.sum([table.max(axis=0) for table in tables], axis=0)
        self.least: Array = np.sum([table.min(axis=0) for table in tables], axis=0)
        self.dtype = np.int64 if self.most.max(initial=0) < 1 << 52 else object
        self.operations = len(subsystems) * (len(resources) + 4)
        self.stages = []
        for options, table in zip(subsystems[::-1], tables[::-1], strict=True):
            probabilities = [flint.fmpq(1) if flat else option._probability for option in options]
            logs = np.array([log_of(probability) for probability in probabilities])
            stage = Stage(np.arange(len(options)), table.astype(self.dtype), logs, probabilities).only(logs > -np.inf)
            self.stages.append(stage.only(self._unbeaten(stage.uses, stage.logs)))

    def _unbeaten(self, uses: Array, logs: Array) -> Array:
        return unbeaten(uses, logs, loosened(logs, self.operations), self.work)

    def scaled(self, budget: Mapping[str, Fraction]) -> Array:
        """A budget as integers; a resource that it does not name gets all that any design could use."""
        rows = zip(self.resources, self.scales, self.most, strict=True)
        room = [min(math.floor(budget[name] * scale), most) if name in budget else most for name, scale, most in rows]
        return np.array(room, dtype=self.dtype)

    def unscaled(self, use: Array) -> dict[str, Fraction]:
        rows = zip(self.resources, use, self.scales, strict=True)
        return {name: Fraction(int(amount), scale) for name, amount, scale in rows}

    def thrifty(self, axis: int | slice) -> Programme:
        """A flat programme, changed to prefer the designs that use less of one resource, or of several."""
        changed, weights = copy.copy(self), np.zeros(len(self.resources))
        weights[axis] = 1
        changed.stages = [stage._replace(logs=-_shares(stage.uses, self.most) @ weights) for stage in self.stages]
        return changed

    def _fitting(self, budget: Array) -> list[Stage] | None:
        """The stages without the options that leave too little for the others; None if one has none left."""
        if not all(len(stage.logs) for stage in self.stages):
            return None
        slack = budget - sum(stage.uses.min(axis=0) for stage in self.stages)
        stages = [stage.only((stage.uses - stage.uses.min(axis=0) <= slack).all(axis=1)) for stage in self.stages]
        return stages if all(len(stage.logs) for stage in stages) else None

    def everything(self, budget: Array) -> Run | None:
        """A run that keeps every design that no other beats."""
        stages = self._fitting(budget)
        return self._run(stages, budget) if stages else None

    def best(self, budget: Array, floor: float = -math.inf) -> Run | None:
        """A run that keeps every optimum, if that reaches a given logarithm."""
        if not (stages := self._fitting(budget)):
            return None
        prices = _prices(stages, budget)
        if guess := self._run(stages, budget, prices, floor, beam=True):
            floor = max(floor, guess.logs.max())
        return self._run(stages, budget, prices, floor)

    def _run(
        self,
        stages: list[Stage],
        budget: Array,
        prices: Array | None = None,
        floor: float = -math.inf,
        beam: bool = False,
    ) -> Run | None:
        """With prices for the resources, a design within the budget has a logarithm of at most the sum of the
        prices plus its *profit*, which adds up over the stages. That bounds what each state can still reach."""
        prices = np.zeros(len(budget)) if prices is None else prices
        profits = [stage.logs - _shares(stage.uses, budget) @ prices for stage in stages]
        to_come = np.cumsum([0, *(profit.max() for profit in profits[:0:-1])])[::-1]
        least_profit = loosened(floor - prices.sum(), 2 * self.operations)
        room = budget - sum(stage.uses.min(axis=0) for stage in stages)
        uses, logs, steps = np.zeros((1, len(budget)), self.dtype), np.zeros(1), []
        for position, stage in enumerate(track(stages, "Allocating")):
            room = room + stage.uses.min(axis=0)
            reach = logs - _shares(uses, budget) @ prices + to_come[position]
            source, option = self._extended(uses, logs, stage, room, reach, profits[position], least_profit)
            if not len(source):
                return None
            uses, logs, step = self._merged(uses[source] + stage.uses[option], logs[source] + stage.logs[option])
            steps.append(Step(step[1], source[step[0]], stage.numbers[option[step[0]]]))
            if beam and len(logs) > _BEAM and position < len(stages) - 1:
                chosen = np.argsort(_shares(uses, budget) @ prices - logs)[:_BEAM]
                uses, logs = uses[chosen], logs[chosen]
        return Run(uses, logs, [] if beam else steps)

    def _extended(
        self, uses: Array, logs: Array, stage: Stage, room: Array, reach: Array, profits: Array, least: float
    ) -> tuple[Array, Array]:
        """The pairs of a state and an option that fit and can still matter."""
        found, rows, held = [], max(1, _CHUNK // len(profits)), 0
        for start in track(range(0, len(logs), rows), "Extending designs"):
            fits = reach[start : start + rows, None] + profits >= least
            self.work.add(fits.size)
            for axis, most in enumerate(room):
                fits &= stage.uses[:, axis] <= most - uses[start : start + rows, axis, None]
            source, option = np.nonzero(fits)
            source += start
            if len(source) > 2000:
                totals, sums = uses[source] + stage.uses[option], logs[source] + stage.logs[option]
                kept = unbeaten(totals, sums, loosened(sums, self.operations), None)
                source, option = source[kept], option[kept]
            found.append((source, option))
            held += len(source)
            limits.check("automaton_states", held, "The number of partial designs", _INSTEAD)
        return np.concatenate([source for source, _ in found]), np.concatenate([option for _, option in found])

    def _merged(self, uses: Array, logs: Array) -> tuple[Array, Array, tuple[Array, Array]]:
        """The new states, the rows that may be the best way into one, and the state of each such row."""
        first, group = grouped(uses)
        best = np.full(len(first), -np.inf)
        np.maximum.at(best, group, logs)
        kept = self._unbeaten(uses[first], best)
        state = np.full(len(first), -1)
        state[kept] = np.arange(len(kept))
        rows = np.flatnonzero((state[group] >= 0) & (logs >= loosened(best[group], self.operations)))
        return uses[first[kept]], best[kept], (rows, state[group[rows]])

    def settle(self, run: Run, finals: Array) -> tuple[dict[int, Any], Choices]:
        """The exact reliability of some final states, and all the choices that attain it."""
        edges, wanted = [], finals
        for step in reversed(run.steps):
            rows = np.flatnonzero(np.isin(step.target, wanted))
            rows = rows[np.argsort(step.option[rows], kind="stable")]
            edges.append([column[rows].tolist() for column in step])
            wanted = np.unique(step.source[rows])
        values, counts, choices = {0: flint.fmpq(1)}, {0: 1}, []
        for stage, columns in zip(track(self.stages, "Ranking exactly"), reversed(edges), strict=True):
            self.work.add(20 * len(columns[0]))
            better: dict[int, Any] = {}
            ways: dict[int, list[tuple[int, int, int]]] = {}
            for target, source, option in zip(*columns, strict=True):
                value = values[source] * stage.probabilities[option]
                if target not in better or value > better[target]:
                    better[target], ways[target] = value, []
                if value == better[target]:
                    ways[target].append((option, source, counts[source]))
            values, counts = better, {state: sum(way[2] for way in found) for state, found in ways.items()}
            choices.append(ways)
        return values, choices[::-1]

    def optimum(self, run: Run) -> tuple[Any, list[int], Choices]:
        """The greatest exact reliability, the final states that have it, and the choices."""
        values, choices = self.settle(run, np.flatnonzero(run.logs >= loosened(run.logs.max(), self.operations)))
        best = max(values.values())
        return best, sorted(state for state, value in values.items() if value == best), choices


def _shares(uses: Array, budget: Array) -> Array:
    """Uses as fractions of the budget, which floats can hold whatever the scale."""
    found: Array = (uses / np.maximum(budget, 1)).astype(float)
    return found


def _prices(stages: list[Stage], budget: Array) -> Array:
    """Lagrange multipliers, by subgradient steps. Any that are not negative give a valid bound."""
    width = max(len(stage.logs) for stage in stages)
    logs, shares = np.full((len(stages), width), -np.inf), np.zeros((len(stages), width, len(budget)))
    for row, stage in enumerate(stages):
        logs[row, : len(stage.logs)], shares[row, : len(stage.logs)] = stage.logs, _shares(stage.uses, budget)

    def bound(prices: Array) -> tuple[float, Array]:
        profits = logs - shares @ prices
        chosen = np.arange(len(stages)), profits.argmax(axis=1)
        return profits[chosen].sum() + prices.sum(), shares[chosen].sum(axis=0) - 1

    best, ones = np.zeros(len(budget)), np.ones(len(budget))
    lowest, excess = bound(best)
    if not (excess > 0).any():
        return best
    low, high = -600.0, 30.0
    while high - low > 0.3:  # first the order of magnitude of one price for all
        middle = (low + high) / 2
        low, high = (middle, high) if bound(math.exp(middle) * ones)[1].max() > 0 else (low, middle)
    prices, stride = math.exp(high) * ones, math.exp(high)
    for _ in range(30 * len(budget)):
        value, excess = bound(prices)
        if value < lowest:
            lowest, best = value, prices
        excess[(prices == 0) & (excess < 0)] = 0
        if not excess.any():
            break
        prices = np.maximum(prices + stride * excess / np.linalg.norm(excess), 0)
        stride *= 0.8 ** (1 / len(budget))
    return best
