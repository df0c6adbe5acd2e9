"""The whole trade-off between resources and reliability, and the stage tables of the recursion."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from symrel.algebra import Result, Table, Typeset, count_text, decimal, math
from symrel.design.allocation.best_options import Allocation, most_reliable, nothing_fits
from symrel.design.allocation.options import Catalogue, Option
from symrel.design.allocation.pareto import grouped, ranks, unbeaten
from symrel.design.allocation.recursion import Choices, Programme
from symrel.design.inputs import Array, read_list
from symrel.errors import ModelError

_RULE = Typeset(
    "f_i(B) is the best reliability of the subsystems i, i + 1, ... within the budget B. It is the\n"
    "maximum of r * f_(i+1)(B - use) over the options of subsystem i, where r is an option's reliability.",
    r"f_i(B) = \max_{\text{options with use} \le B} r \cdot f_{i+1}(B - \text{use})",
)


class _Point(NamedTuple):
    use: tuple[Fraction, ...]
    value: Any
    finals: list[int]
    choices: Choices


class _Solved:
    """Every final state of one run, ranked exactly."""

    def __init__(
        self,
        subsystems: Sequence[Sequence[Option]],
        axes: Sequence[str],
        budget: Mapping[str, Fraction],
        flat: bool = False,
    ) -> None:
        self.axes = axes
        self.programme = programme = Programme(subsystems, list(dict.fromkeys([*axes, *budget])), flat)
        run = (programme.thrifty(slice(len(axes))) if flat else programme).everything(programme.scaled(budget))
        self.uses: Array = run.uses if run else np.zeros((0, len(programme.resources)), np.int64)
        values, self.choices = programme.settle(run, np.arange(len(self.uses))) if run else ({}, [])
        self.values = [values[state] * (not flat) for state in range(len(self.uses))]
        self.order = np.zeros(len(self.values), np.int64)  # equal reliabilities share a rank
        ascending = sorted(range(len(self.values)), key=self.values.__getitem__)
        self.order[ascending[1:]] = np.cumsum([self.values[a] != self.values[b] for a, b in pairwise(ascending)])

    def points(self) -> list[_Point]:
        """The states that no other equals or beats on every axis, grouped by their use there."""
        uses = self.uses[:, : len(self.axes)]
        first, group = grouped(uses)
        best = np.zeros(len(first), np.int64)
        np.maximum.at(best, group, self.order)
        spent = sum(ranks(uses[first]))  # among equally reliable points, it favours one that uses less
        merit = (best * (np.max(spent, initial=0) + 1) - spent).astype(float)
        finals = defaultdict(list)
        for state in np.flatnonzero(self.order == best[group]).tolist():
            finals[group[state]].append(state)
        return [
            _Point(
                tuple(map(Fraction, uses[first[i]].tolist(), self.programme.scales)),
                self.values[finals[i][0]],
                finals[i],
                self.choices,
            )
            for i in unbeaten(uses[first], merit, merit, self.programme.work, thorough=True)
        ]


def _points(solved: _Solved, subsystems: Sequence[Sequence[Option]], budget: Mapping[str, Fraction]) -> list[_Point]:
    points = solved.points()
    if any(not option._probability for options in subsystems for option in options):
        # The cheapest designs are on the frontier even if they never work.
        known = {point.use for point in points}
        points += [point for point in _Solved(subsystems, solved.axes, budget, True).points() if point.use not in known]
        points.sort(key=lambda point: point.use)
    return points


class Frontier(Result, Sequence[Allocation]):
    """The designs that nothing improves on: any other is less reliable or uses more of some resource.

    It is a sequence of Allocations, in ascending order of their use of ``resources``.

    >>> pump = sr.design.parallel_options({"reliability": "0.9", "cost": 2}, max_units=2)
    >>> curve = sr.design.frontier([pump, pump])
    >>> [(point.use["cost"], point.reliability) for point in curve]
    [(4, 81/100), (6, 891/1000), (8, 9801/10000)]
    """

    def __init__(self, catalogue: Catalogue, resources: Sequence[str], budget: Mapping[str, Fraction]) -> None:
        self._catalogue, self._budget = catalogue, budget
        self._solved = _Solved(catalogue.options, resources, budget)
        self._points = _points(self._solved, catalogue.options, budget)
        if not self._points:
            raise nothing_fits(catalogue, budget)

    @property
    def resources(self) -> tuple[str, ...]:
        """The resources that are traded against reliability."""
        return tuple(self._solved.axes)

    def __len__(self) -> int:
        return len(self._points)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        point = self._points[index]
        return Allocation._of(self._catalogue, point.value, point.finals, point.choices)

    def within(self, budget: Any) -> Allocation:
        """Return the most reliable designs within a budget, as ``allocate`` would, but from this frontier.

        The frontier's own budget holds for the resources that this one leaves out.

        Parameters
        ----------
        budget
            A mapping from resources to the most that may be used.

        Examples
        --------
        >>> pump = sr.design.parallel_options({"reliability": "0.9", "cost": 2}, max_units=2)
        >>> sr.design.frontier([pump, pump]).within({"cost": 7}).reliability
        891/1000
        """
        room, solved = {**self._budget, **self._catalogue.budget(budget)}, self._solved
        covered = all(
            name in solved.programme.resources and room[name] <= self._budget.get(name, room[name]) for name in room
        )
        fitting = np.flatnonzero((solved.uses <= solved.programme.scaled(room)).all(axis=1))
        if not covered or not len(fitting):
            return most_reliable(self._catalogue, room)
        finals = fitting[solved.order[fitting] == solved.order[fitting].max()].tolist()
        return Allocation._of(self._catalogue, solved.values[finals[0]], finals, solved.choices)

    def _table(self) -> Table:
        return Table([*self.resources, "reliability", "design"], _Rows(self))


class _Rows(Sequence[Any]):
    """A frontier's rows, written only when they are shown."""

    def __init__(self, frontier: Frontier) -> None:
        self._frontier = frontier

    def __len__(self) -> int:
        return len(self._frontier)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[position] for position in range(len(self))[index]]
        point, designs = self._frontier._points[index], self._frontier[index].designs
        ties = f" (of {count_text(designs.count())} ties)" * (designs.count() > 1)
        return [*map(decimal, [*point.use, point.value]), designs._cell(designs[0]) + ties]


def frontier(options_per_subsystem: Any, budget: Any = None, *, resources: Any = None) -> Frontier:
    """Return the trade-off between some resources, by default all, and the reliability, within a budget.

    ``sr.plots.frontier`` draws the result.

    Parameters
    ----------
    options_per_subsystem
        A list with one list of options for each subsystem, or a mapping of such lists by name. An option is as for
        ``allocate``.
    budget
        A mapping from resources to the most that may be used. A resource that is left out is unlimited.
    resources
        The resources to trade against the reliability; by default all.

    Examples
    --------
    >>> pump = sr.design.parallel_options({"name": "pump", "reliability": "0.9", "cost": 2}, max_units=3)
    >>> sr.design.frontier([pump], budget={"cost": 5})
    cost  reliability  design
    ----  -----------  --------
    2     0.9          1 × pump
    4     0.99         2 × pump
    """
    catalogue = Catalogue(options_per_subsystem)
    named = [resources] if isinstance(resources, str) else catalogue.resources if resources is None else resources
    axes = list(dict.fromkeys(map(catalogue.resource, read_list(named, "a list of resources"))))
    if not axes:
        raise ModelError("A frontier needs at least one resource, such as a 'cost' in every option.")
    return Frontier(catalogue, axes, catalogue.budget(budget))


@dataclass(frozen=True, repr=False)
class StageTable(Result):
    """The steps of f_i, the best reliability of subsystems i, i + 1, ... as a function of the budget left to them.

    Each of ``rows`` holds the least budget for a value, that value, and the best options for subsystem i.

    >>> options = [{"reliability": "0.8", "cost": 1}, {"reliability": "0.9", "cost": 2}]
    >>> sr.design.stages([options, options], {"cost": 3}).tables[0]
    cost  f_2  best for subsystem 2
    ----  ---  --------------------
    1     0.8  option 1
    2     0.9  option 2
    """

    number: int
    subsystem: Hashable
    rows: Sequence[tuple[dict[str, Any], Any, tuple[Option, ...]]]

    def _table(self) -> Table:
        value = Typeset(f"f_{self.number}", f"f_{{{self.number}}}")
        owner = f"subsystem {self.subsystem}" if isinstance(self.subsystem, int) else self.subsystem
        cells = [
            [*map(decimal, [*use.values(), best]), " or ".join(option.name for option in options)]
            for use, best, options in self.rows
        ]
        return Table([*self.rows[0][0], value, f"best for {owner}"], cells)


@dataclass(frozen=True, repr=False)
class Stages(Result):
    """The tables of the recursion in the order they are worked out: the last subsystem first.

    >>> options = [{"reliability": "0.8", "cost": 1}, {"reliability": "0.9", "cost": 2}]
    >>> [table.number for table in sr.design.stages([options, options], {"cost": 3}).tables]
    [2, 1]
    """

    tables: Sequence[StageTable]

    def __iter__(self) -> Iterator[StageTable]:
        return iter(self.tables)

    def _table(self) -> Table:
        parts = [table._table() for table in self.tables]
        rows = [row for part in parts for row in [[""], part.header, *part.rows]]
        return Table((), rows[1:], _RULE.plain)

    def __str__(self) -> str:
        return "\n\n".join(map(str, [_RULE, *self.tables]))

    def _latex(self, printer: object = None) -> str:
        return r"\begin{array}{l} " + r" \\ \\ ".join(map(math, [_RULE, *self.tables])) + r" \end{array}"


def stages(options_per_subsystem: Any, budget: Any = None) -> Stages:
    """Return the tables of Bellman's recursion f_i(B) = max r f_(i+1)(B - use), for teaching.

    f_i is a step function, and its table has one row for each step. Below the first row nothing fits.

    Parameters
    ----------
    options_per_subsystem
        A list with one list of options for each subsystem, or a mapping of such lists by name. An option is as for
        ``allocate``.
    budget
        A mapping from resources to the most that may be used. A resource that is left out is unlimited.

    Examples
    --------
    >>> valve = [{"reliability": "0.8", "cost": 1}, {"reliability": "0.95", "cost": 3}]
    >>> sr.design.stages([valve, valve], budget={"cost": 5}).tables[-1]
    cost  f_1   best for subsystem 1
    ----  ----  --------------------
    2     0.64  option 1
    4     0.76  option 1 or option 2
    """
    catalogue = Catalogue(options_per_subsystem)
    room, tables = catalogue.budget(budget), []
    axes = list(room or catalogue.resources)
    if not axes:
        raise ModelError("The recursion needs at least one resource, such as a 'cost' in every option.")
    for position in reversed(range(len(catalogue.names))):
        rest, rows = catalogue.options[position:], []
        for point in _points(_Solved(rest, axes, room), rest, room):
            use = {name: catalogue.kinds[1].finish(amount) for name, amount in zip(axes, point.use, strict=True)}
            best = sorted({way[0] for state in point.finals for way in point.choices[0][state]})
            rows.append((use, catalogue.kinds[0].finish(point.value), tuple(rest[0][i] for i in best)))
        if not rows:
            raise nothing_fits(catalogue, room)
        tables.append(StageTable(position + 1, catalogue.names[position], rows))
    return Stages(tables)
