"""The exact probability that no set of a small family has failed completely."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any

from symrel.bounds.probabilities import Numbers
from symrel.bounds.sets import Members, step_counter
from symrel.engine.arithmetic import Pmf
from symrel.engine.automata import FAILS, WORKS, unroll
from symrel.engine.structure import DiagramRule, StructureFunction, two_levels

_MOST_UNROLLED = 16  # sets; the engine finds better orders for more, but costs milliseconds to start
_STEPS_TO_START_ENGINE = 5000


class Subfamilies:
    """Evaluates many small families. Those that differ only in their names are compiled once."""

    def __init__(self, instead: str) -> None:
        self.steps = step_counter("Evaluating the subfamilies exactly", instead)
        self._compiled: dict[tuple[Members, ...], Any] = {}

    def intact(self, numbers: Numbers, sets: Sequence[Members]) -> Pmf:
        local: dict[int, int] = {}
        shape = tuple(tuple(local.setdefault(member, len(local)) for member in members) for members in sets)
        if len(local) == sum(map(len, sets)):
            return numbers.series(map(numbers.intact, sets))
        if not all(sets):
            return numbers.ring.certain(False)
        self.steps.add(len(sets))

        def work() -> Pmf:
            self.steps.add(5 * len(local))
            return numbers.fold(self._rule(shape, len(local)), numbers.of(list(local)))

        return tuple(numbers.once(shape, work))

    def _rule(self, shape: tuple[Members, ...], size: int) -> Any:
        if shape not in self._compiled:
            if len(shape) > _MOST_UNROLLED:
                self.steps.add(_STEPS_TO_START_ENGINE + len(shape) * size * 10)
                self._compiled[shape] = StructureFunction(two_levels(shape, size, 0))
            else:
                self._compiled[shape] = _unrolled(shape, size)
                self.steps.add(2 * self._compiled[shape].diagram.size)
        return self._compiled[shape]


@lru_cache(maxsize=256)
def _unrolled(shape: tuple[Members, ...], size: int) -> DiagramRule:
    """The state is the sets that no working component has saved yet, as a bit mask."""
    holding, ending = [0] * size, [0] * size
    for place, members in enumerate(shape):
        ending[max(members)] |= 1 << place
        for member in members:
            holding[member] |= 1 << place

    def step(unsaved: int, read: int, works: int) -> Hashable:
        if works:
            return unsaved & ~holding[read] or WORKS
        return FAILS if unsaved & ending[read] else unsaved

    return DiagramRule(unroll((1 << len(shape)) - 1, step, lambda _: 1, range(size)), size, monotone=True)
