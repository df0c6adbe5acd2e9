"""Redundancy allocation: one option for each subsystem of a series."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import flint
import numpy as np

from symrel.algebra import (
    Result,
    Table,
    count_text,
    decimal,
    exact,
    number_text,
    read_probability,
    text,
    to_fmpq,
    to_sympy,
)
from symrel.design.allocation.options import Catalogue, Option
from symrel.design.allocation.recursion import Choices, Programme, Run, log_of
from symrel.design.designs import Designs
from symrel.design.inputs import joined
from symrel.errors import ModelError, TooLargeError

_MOST_TABLES = 3


class Selections(Designs[tuple[Option, ...]]):
    """The paths through the exact choices of the recursion, from some of its final states."""

    def __init__(self, subsystems: Sequence[Sequence[Option]], choices: Choices, finals: Sequence[int]) -> None:
        self._subsystems, self._choices = subsystems, choices
        self._first = [way for state in finals for way in choices[0][state]]

    def count(self) -> int:
        return sum(way[2] for way in self._first)

    def indices(self, index: int = 0) -> tuple[int, ...]:
        """Return a design as the positions of its options in their lists, from 0."""
        ways, found, index = self._first, [], range(self.count())[index]
        end: Choices = [{0: []}]
        for later in self._choices[1:] + end:
            for option, state, designs in ways:
                if index < designs:
                    found.append(option)
                    ways = later[state]
                    break
                index -= designs
        return tuple(found)

    def _at(self, index: int) -> tuple[Option, ...]:
        return tuple(options[i] for options, i in zip(self._subsystems, self.indices(index), strict=True))

    def __contains__(self, design: object) -> bool:
        if not isinstance(design, tuple | list) or len(design) != len(self._subsystems):
            return False
        ways = self._first
        for chosen, options, later in zip(design, self._subsystems, [*self._choices[1:], None], strict=True):
            states = {state for option, state, _ in ways if options[option] == chosen}
            ways = [way for state in states for way in later[state]] if later else []
        return bool(states)

    def _cell(self, design: tuple[Option, ...]) -> str:
        return " | ".join(option.name for option in design)


@dataclass(frozen=True, repr=False)
class Allocation(Result):
    """The best choice of options. Each of ``designs`` is a tuple with one Option for each subsystem.

    ``use`` is what the first design uses of each resource; ties may differ in that.

    >>> pump = sr.design.parallel_options({"reliability": "0.9", "cost": 2}, max_units=3)
    >>> best = sr.design.allocate([pump, pump], budget={"cost": 7})
    >>> best.reliability, best.use, [[option.units for option in design] for design in best.designs]
    (891/1000, {'cost': 6}, [[(1,), (2,)], [(2,), (1,)]])
    """

    reliability: Any
    designs: Selections
    _catalogue: Catalogue = field(compare=False)

    @classmethod
    def _of(cls, catalogue: Catalogue, value: Any, finals: Sequence[int], choices: Choices) -> Allocation:
        return cls(catalogue.kinds[0].finish(value), Selections(catalogue.options, choices, finals), catalogue)

    @property
    def subsystems(self) -> tuple[Hashable, ...]:
        """The names of the subsystems, in the order of a design."""
        return self._catalogue.names

    @property
    def use(self) -> dict[str, Any]:
        """What the first design uses of each resource."""
        return {name: self._catalogue.kinds[1].finish(total) for name, total in totals(self.designs[0]).items()}

    def _table(self) -> Table:
        rows: list[list[Any]] = []
        resources, count = self._catalogue.resources, self.designs.count()
        for design in self.designs[:_MOST_TABLES]:
            rows += [[""]] * bool(rows)
            for name, option in zip(self.subsystems, design, strict=True):
                amounts = [option._probability, *(option._use[key] for key in resources)]
                rows.append([str(name), option.name, *map(decimal, amounts)])
            rows.append(["system", "", *map(decimal, [self.reliability, *map(totals(design).get, resources)])])
        shown = f"; the first {_MOST_TABLES} are shown" * (count > _MOST_TABLES)
        note = f"{count_text(count)} designs tie{shown}." * (count > 1)
        return Table(["subsystem", "option", "reliability", *resources], rows, note)


def totals(design: Sequence[Option]) -> dict[str, Any]:
    return {name: sum((option._use[name] for option in design), flint.fmpq(0)) for name in design[0]._use}


def _amounts(use: Mapping[str, Fraction]) -> str:
    return joined([f"{name} = {amount_text(amount)}" for name, amount in use.items()])


def amount_text(amount: Any) -> str:
    """As a decimal if that is exact, so that typing it back gives the same number."""
    written = number_text(amount, 40, complement=0)
    return written if exact(written) == exact(amount) else text(to_sympy(amount))


def nothing_fits(catalogue: Catalogue, budget: Mapping[str, Fraction]) -> ModelError:
    """The error that names the least budget that some design fits."""
    programme = Programme(catalogue.options, list(budget), flat=True)
    room, ways = programme.scaled(budget), []

    def least(axis: int, within: Any) -> Any:
        """The least use of one resource, with the others within bounds."""
        within = within.copy()
        within[axis] = programme.most[axis]
        run = programme.thrifty(axis).best(within)
        return None if run is None else run.uses[:, axis].min()

    try:
        for axis, name in enumerate(budget):
            if (amount := least(axis, room)) is not None:
                ways.append(_amounts({name: Fraction(int(amount), programme.scales[axis])}))
        if not ways:  # several must rise: each as little as it can, given those before it
            raised = programme.scaled({})
            for axis in range(len(budget)):
                raised[axis] = max(room[axis], least(axis, raised))
            more = {name: amount for name, amount in programme.unscaled(raised).items() if amount > budget[name]}
            ways.append(_amounts(more))
    except TooLargeError:
        least_each = programme.unscaled(programme.least)
        return ModelError(
            f"No design fits the budget {_amounts(budget)}.", advice=f"Each needs at least {_amounts(least_each)}."
        )
    return ModelError(
        f"No design fits the budget {_amounts(budget)}.",
        advice=f"The smallest budget that would suffice is {joined(ways, 'or')}.",
    )


def most_reliable(catalogue: Catalogue, budget: Mapping[str, Fraction]) -> Allocation:
    for flat in (False, True):  # if no design that can work fits, all that fit tie at reliability 0
        programme = Programme(catalogue.options, list(budget), flat)
        if run := programme.best(programme.scaled(budget)):
            value, finals, choices = programme.optimum(run)
            return Allocation._of(catalogue, value * (not flat), finals, choices)
    raise nothing_fits(catalogue, budget)


def _cheapest(catalogue: Catalogue, budget: Mapping[str, Fraction], target: Any, resource: str) -> Allocation:
    """Bisect on the budget for one resource."""
    programme = Programme(catalogue.options, list(dict.fromkeys([resource, *budget])), flat=not target)
    room = programme.scaled(budget)

    def spent(most: int) -> int | None:
        """What some design that reaches the target within that much uses."""
        run: Run | None = programme.best(np.array([most, *room[1:]], room.dtype), log_of(target) if target else -np.inf)
        value, finals, _ = programme.optimum(run) if run else (-1, [], [])
        return int(run.uses[finals, 0].min()) if run and value >= target else None

    low, high = 0, spent(room[0])
    if high is None:
        best = decimal(most_reliable(catalogue, budget).reliability)
        raise ModelError(
            f"No design{' within the budget' * bool(budget)} reaches the target {decimal(target)}; the most "
            f"reliable has {best}.",
            advice=f"Lower the target, or allow more {'of a resource' if budget else 'units'}.",
        )
    just_below = False
    while low < high:  # every other probe asks whether the best so far is the least, which ends most searches early
        middle = high - 1 if just_below else (low + high) // 2
        found = spent(middle)
        low, high = (middle + 1, high) if found is None else (low, found)
        just_below = found is None
    return most_reliable(catalogue, {**budget, resource: Fraction(high, programme.scales[0])})


def allocate(
    options_per_subsystem: Any, budget: Any = None, *, target: Any = None, minimize: str | None = None
) -> Allocation:
    """Return the most reliable choice of one option for each subsystem of a series, within a budget.

    Parameters
    ----------
    options_per_subsystem
        A list with one list of options for each subsystem, or a mapping of such lists by name. An option is a mapping
        with a ``"reliability"`` (or ``"q"``), its use of each resource and perhaps a ``"name"``; see
        ``parallel_options``.
    budget
        A mapping from resources to the most that may be used. A resource that is left out is unlimited.
    target
        A reliability to reach. The result is then the most reliable designs at the least use that reaches it.
    minimize
        The resource whose use is minimised for a ``target``; by default the only one, or "cost".

    Examples
    --------
    >>> valve = [{"reliability": "0.8", "cost": 1}, {"reliability": "0.95", "cost": 3}]
    >>> pump = sr.design.parallel_options({"reliability": "0.9", "cost": 2}, max_units=3)
    >>> sr.design.allocate([valve, pump], budget={"cost": 6}).reliability
    171/200
    >>> sr.design.allocate([valve, pump], target="0.9").use
    {'cost': 7}
    """
    catalogue = Catalogue(options_per_subsystem)
    room = catalogue.budget(budget)
    if target is None:
        if minimize is not None:
            raise ModelError("To minimise a resource, give the reliability to reach, as in target=0.99.")
        return most_reliable(catalogue, room)
    if minimize is None and len(catalogue.resources) != 1 and "cost" not in catalogue.resources:
        raise ModelError(f"Say which resource to minimize: one of {list(catalogue.resources)}.")
    default = "cost" if "cost" in catalogue.resources else next(iter(catalogue.resources), None)
    goal = to_fmpq(exact(read_probability(target, "The target"), "The target"))
    return _cheapest(catalogue, room, goal, catalogue.resource(default if minimize is None else minimize))
