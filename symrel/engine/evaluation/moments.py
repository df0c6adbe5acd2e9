"""The mean of a system's failure probability, and of its square, when the components' own are random.

The square is the probability that two copies of the system both fail, so a sweep holds a value for each pair of nodes.
Components whose probabilities depend on each other form a group. Until a group has been read whole, values are
polynomials in the q and p of its members; then each monomial is replaced by its mean. Nothing is subtracted.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from symrel import limits
from symrel.engine.arithmetic import Pmf, Ring
from symrel.engine.bdd import Diagram, Integers
from symrel.engine.structure import Circuit, Rule
from symrel.memory import require_memory
from symrel.progress import track

Powers = tuple[tuple[int, int, int], ...]  # a variable, and the powers of its q and its p
Monomial = tuple[tuple[int, Powers], ...]  # by group
Polynomial = dict[Monomial, Any]
TRY_SAMPLING = "Percentiles and samples need no such sum."
_CELLS_PER_TERM = 4000  # a term costs the time of so many cells of an array of floats
_CELLS_PER_STEP = 40
_SYMBOLS_PER_TERM = 10


class Random(NamedTuple):
    """A component's random failure probability. Components with one ``variable`` have the same."""

    group: int
    variable: int


class _Module(NamedTuple):
    """``moments[j]`` is the mean of q**(order - j) * p**j. ``read`` counts the members of groups that are not whole."""

    moments: Sequence[Polynomial]
    read: Counter[int]


class MomentSweep:
    """Each leaf is ``Random``, or else a pmf in the ring. ``mean_of`` gives the mean of a monomial of one group.

    With ``only_cost``, no array is filled: the sweep only counts its work, and asks for the means that it will need.
    """

    def __init__(self, order: int, ring: Ring, mean_of: Callable[[int, Powers], Any], only_cost: bool = False) -> None:
        self.order, self.ring, self.mean_of, self.only_cost = order, ring, mean_of, only_cost
        self.dtype = float if isinstance(ring.one, float) else object
        self.cells = self.widest = 0  # all that are computed, and the most that are held at once
        self.steps = limits.StepCounter("The work for this moment", TRY_SAMPLING, weight=1 / _CELLS_PER_STEP)

    def moment(self, tree: Circuit, leaves: Sequence[Random | Pmf]) -> Any:
        """The mean of Q**order."""
        self.sizes = Counter(leaf.group for leaf in leaves if isinstance(leaf, Random))
        self.gates_left = len(tree.gates)
        top = self._as_module(tree.evaluate(leaves, self._apply, is_tree=True))
        return self._averaged(top.moments[0], set(self.sizes)).get((), self.ring.zero)

    def check_size(self, bytes_per_cell: int, steps_per_cell: float) -> None:
        """After a sweep for the cost alone, refuse one in an arithmetic whose numbers cost so much."""
        limits.check("search_steps", self.cells * steps_per_cell, "The work for this moment", TRY_SAMPLING)
        limits.check("exact_memory", self.widest * bytes_per_cell, "The memory for this moment", TRY_SAMPLING)
        require_memory(self.widest * bytes_per_cell, "This moment", "exact_memory", TRY_SAMPLING)

    def _as_module(self, value: Any) -> _Module:
        powers = [(self.order - j, j) for j in range(self.order + 1)]
        if isinstance(value, Random):
            moments: list[Polynomial] = [{((value.group, ((value.variable, *own),)),): self.ring.one} for own in powers]
            whole = self._whole(read := Counter([value.group]))
            return _Module([self._averaged(moment, whole) for moment in moments], read)
        if isinstance(value, _Module):
            return value
        return _Module([{(): value[0] ** i * value[1] ** j} for i, j in powers], Counter())

    def _whole(self, read: Counter[int]) -> set[int]:
        """Remove the groups that have been read whole, and return them."""
        whole = {group for group, count in read.items() if count == self.sizes[group]}
        for group in whole:
            del read[group]
        return whole

    def _averaged(self, polynomial: Polynomial, groups: set[int]) -> Polynomial:
        if not groups:
            return polynomial
        found: Polynomial = {}
        for monomial, value in polynomial.items():
            for group, powers in monomial:
                if group in groups:
                    value = _scaled(value, self.mean_of(group, powers))
            _add(found, tuple(part for part in monomial if part[0] not in groups), value)
        return found

    def _apply(self, rule: Rule, inputs: Sequence[Any]) -> _Module | Pmf:
        self.gates_left -= 1
        if not any(isinstance(value, Random | _Module) for value in inputs):
            return (self.ring.one,) * 2 if self.only_cost else rule.fold(self.ring, inputs)
        modules, diagram = list(map(self._as_module, inputs)), rule.reduced
        outputs = self.order + 1 if self.gates_left else 1
        unread = set(range(rule.arity)).difference(diagram.order)
        read = sum((modules[position].read for position in unread), Counter[int]())
        start = np.empty((outputs, *[2] * self.order), self.dtype)
        start.fill(self.ring.zero)
        for j in range(outputs):
            start[(j, *[0] * (self.order - j), *[1] * j)] = self.ring.one
        values: Polynomial = {(): self.ring.one if self.only_cost else start}
        root = diagram.root
        for position, branches, root in _cuts(diagram):  # noqa: B007
            cells = outputs * branches.shape[1] ** self.order
            values = self._mixed(values, modules[position].moments, branches, cells)
            read.update(modules[position].read)
            values = self._averaged(values, self._whole(read))
        corner = (root,) * self.order
        moments = [
            {monomial: value if self.only_cost else value[(j, *corner)] for monomial, value in values.items()}
            for j in range(outputs)
        ]
        return _Module(moments, read)

    def _mixed(self, values: Polynomial, moments: Sequence[Polynomial], branches: Integers, cells: int) -> Polynomial:
        terms = len(values) * sum(map(len, moments))
        limits.check("formula_size", terms * _SYMBOLS_PER_TERM, "The polynomial in the shared parameters", TRY_SAMPLING)
        self.cells += terms * cells
        self.steps.add(terms * (cells + _CELLS_PER_TERM))
        found: Polynomial = {}
        for monomial, value in values.items():
            below = [value] * len(moments) if self.only_cost else self._below(value, branches)
            for weights, part in zip(moments, below, strict=True):
                for factor, weight in weights.items():
                    _add(found, _times(monomial, factor), part if self.only_cost else _scaled(part, weight))
        self.widest = max(self.widest, (len(values) + len(found) + 6) * cells)
        return found

    def _below(self, value: Any, branches: Integers) -> list[Any]:
        """By the number of copies in which the input works, the values that the nodes then move to."""
        rows = [value.take(targets, axis=1) for targets in branches]
        if self.order == 1:
            return rows
        both_fail, first, second, both_work = (row.take(targets, axis=2) for row, targets in product(rows, branches))
        return [both_fail, first + second, both_work]


def _cuts(diagram: Diagram) -> Iterator[tuple[int, Integers, int]]:
    """For each layer: its input, where each node that is still needed moves to, and the place of its first node."""
    live, place = np.arange(2), np.arange(diagram.slots)
    for (read, targets, first), gone in zip(track(diagram.layers, "Averaging"), diagram.expiring, strict=False):
        kept = live[~np.isin(live, gone)]
        branches = place[np.hstack([[kept, kept], targets])]
        live = np.concatenate([kept, np.arange(first, first + targets.shape[1])])
        place[live] = np.arange(len(live))
        yield read, branches, len(kept)


def _scaled(value: Any, factor: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype == object:  # numpy would take a polynomial for a sequence
        (boxed := np.empty((), object)).fill(factor)
        return value * boxed
    return value * factor


def _add(polynomial: Polynomial, monomial: Monomial, value: Any) -> None:
    polynomial[monomial] = polynomial[monomial] + value if monomial in polynomial else value


def _times(a: Monomial, b: Monomial) -> Monomial:
    if not (a and b):
        return a or b
    groups = dict(a)
    for group, powers in b:
        merged = {variable: (i, j) for variable, i, j in groups.get(group, ())}
        for variable, i, j in powers:
            earlier = merged.get(variable, (0, 0))
            merged[variable] = earlier[0] + i, earlier[1] + j
        groups[group] = tuple((variable, *merged[variable]) for variable in sorted(merged))
    return tuple(sorted(groups.items()))
