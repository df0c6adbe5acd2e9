"""The best and the worst that the open order of simultaneous events can make of a part.

As in Storm, an order may depend on all that has happened, and on the time that is left.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from symrel import limits
from symrel.dynamic.exploration import DOWN, NEVER, Lottery, Process, Stage, Stages, mixed
from symrel.dynamic.exponentials import Exponentials, Field, Number
from symrel.errors import ModelError, TooLargeError
from symrel.progress import track

_MOST_COMPARED = 3000  # stages
_TOLERANCE = 1e-13
Floats = NDArray[np.float64]


def settled(process: Process, field: Field, best: bool) -> Process | None:
    """The process with the choices that are best, or worst, at all times; None if no such choices are found."""
    if not process.has_choices:
        return process
    if len(process.stages) > _MOST_COMPARED:
        return None
    found = Stages()
    survivals = [Exponentials(), Exponentials([((field.zero, 0), field.one)])]

    def survival(lottery: Lottery) -> Exponentials:
        for stage in found.stages[len(survivals) : lottery[-1][0] + 1]:
            inflow = survival(stage.rates)
            survivals.append(inflow.delayed(field.total(rate for _, rate in stage.rates), field.one, field))
        return Exponentials((key, c * weight) for j, weight in lottery for key, c in survivals[j].terms.items())

    def chosen(options: list[Lottery]) -> Lottery | None:
        curves = [survival(option).times(1 if best else -1) for option in options]
        for option, curve in zip(options, curves, strict=True):
            if all((curve - other).is_at_least_zero(field) for other in curves):
                return option
        return None

    def renamed(lottery: Lottery) -> Lottery:
        return mixed([(value[j], weight) for j, weight in lottery])

    value: list[Lottery] = [((DOWN, field.one),), ((NEVER, field.one),)]
    try:
        for stage in track(process.stages[2:], "Comparing the orders"):
            if stage.rates:
                value.append(((found.place(Stage(renamed(stage.rates))), field.one),))
            elif option := chosen(list(map(renamed, stage.options))):
                value.append(option)
            else:
                return None
    except TooLargeError:
        return None
    return Process(found.stages, renamed(process.start))


def extreme_mttf(process: Process, field: Field, best: bool) -> sympy.Expr:
    """The greatest or the least mean time to failure."""
    means: list[Number | None] = [field.zero, None]  # None is infinite

    def mean(lottery: Lottery) -> Number | None:
        parts = [(weight, means[j]) for j, weight in lottery]
        return None if any(own is None for _, own in parts) else field.total(weight * own for weight, own in parts)

    for stage in track(process.stages[2:], "Solving the chain"):
        if stage.rates:
            later = mean(stage.rates)
            means.append(None if later is None else (field.one + later) / field.total(r for _, r in stage.rates))
            continue
        finite = [own for own in map(mean, stage.options) if own is not None]
        if not finite or (best and len(finite) < len(stage.options)):
            means.append(None)
            continue
        extreme = (max if best else min)(finite, key=field.size)
        if not all(field.is_at_least_zero(extreme - own if best else own - extreme) for own in finite):
            raise ModelError(
                "The order of simultaneous events matters in this tree, and the best may depend on its parameters.",
                advice="Give numbers for them, with parameters= where the tree is read.",
            )
        means.append(extreme)
    return sympy.oo if (found := mean(process.start)) is None else field.formula(found)


class _Equations:
    """The backward equations of the probabilities of having failed (row 0) and of working (row 1)."""

    def __init__(self, process: Process, field: Field, best: bool) -> None:
        def arrays(lottery: Lottery) -> tuple[Any, Floats]:
            return np.array([j for j, _ in lottery]), np.array([float(field.formula(w)) for _, w in lottery])

        stages, self.best, self.start = process.stages, best, arrays(process.start)
        self.sources = np.array([i for i, stage in enumerate(stages) for _ in stage.rates], dtype=int)
        targets, self.rates = arrays(tuple(pair for stage in stages for pair in stage.rates))
        self.targets = targets.astype(int)
        self.choices = [(i, list(map(arrays, stage.options))) for i, stage in enumerate(stages) if stage.options]
        self.initial = np.array([[1.0] + [0.0] * (len(stages) - 1), [0.0] + [1.0] * (len(stages) - 1)])
        self.steps = limits.StepCounter("The work of comparing the orders", "Choose an earlier time.")

    def completed(self, values: Floats) -> Floats:
        for i, options in self.choices:
            both = np.array([values[:, stages] @ weights for stages, weights in options])
            low, high = both.min(axis=0), both.max(axis=0)
            values[:, i] = (low[0], high[1]) if self.best else (high[0], low[1])
        return values

    def slope(self, values: Floats) -> Floats:
        self.steps.add(200 * (1 + len(self.choices)) + len(self.rates) / 5)
        values = self.completed(values)
        flows = (values[:, self.targets] - values[:, self.sources]) * self.rates
        return np.array([np.bincount(self.sources, row, values.shape[1]) for row in flows])

    def stepped(self, values: Floats, step: float) -> Floats:
        first = self.slope(values)
        second = self.slope(values + step / 2 * first)
        third = self.slope(values + step / 2 * second)
        return self.completed(values + step / 6 * (first + 2 * second + 2 * third + self.slope(values + step * third)))

    def solved(self, time: float, floor: Floats) -> Floats:
        """By Runge-Kutta steps that shorten where the best order changes. Errors below ``floor`` are neglected."""
        values, now = self.completed(self.initial.copy()), 0.0
        step = min(time, 0.1 / (self.rates.sum() or 1))
        while now < time:
            step = min(step, time - now)
            rough, fine = self.stepped(values, step), self.stepped(self.stepped(values, step / 2), step / 2)
            error = float((abs(fine - rough) / (abs(fine) + floor[:, None])).max()) / (15 * _TOLERANCE)
            if error <= 1:
                values, now = self.completed(fine + (fine - rough) / 15), now + step
            step *= min(3, max(0.2, 0.9 * (error + 1e-9) ** -0.2))
        found: Floats = values[:, self.start[0]] @ self.start[1]
        return found


def extreme_probabilities(process: Process, field: Field, best: bool, time: float) -> tuple[float, float]:
    """The unreliability and the reliability under the orders that are best, or worst, for one mission time."""
    equations = _Equations(process, field, best)
    found = equations.solved(time, np.ones(2))
    if found.min() < 0.01:  # again, with errors that are small beside the answer
        found = equations.solved(time, np.maximum(found, 1e-290))
    return float(found[0]), float(found[1])
