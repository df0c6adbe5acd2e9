"""The minimal path and cut vectors of a monotone function of many-valued components."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import add, mul

from symrel import limits
from symrel.caching import cached_property
from symrel.engine.bdd import Diagram, minimal_solutions
from symrel.engine.sequences import Same


class ExtremeVectors:
    """The least (or the greatest) vectors whose outcome is among the wanted ones, held as a family of sets."""

    def __init__(self, diagram: Diagram, size: int, top: int, wanted: Sequence[int], greatest: bool) -> None:
        self.size, self.top, self.greatest = size, top, greatest
        limits.check("set_nodes", diagram.size * top, "The diagram of minimal vectors")
        self._sets = minimal_solutions(diagram, top, wanted, greatest)

    @cached_property
    def count(self) -> int:
        return self._sets.fold(Same(1, self.size * self.top), add, mul, 1) or 0

    def _turned(self, values: Sequence[int]) -> tuple[int, ...]:
        return tuple(self.top - value if self.greatest else value for value in values)

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        for members in self._sets:
            steps = [0] * self.size
            for member in members:
                steps[member // self.top] = member % self.top + 1
            yield self._turned(steps)

    def holds(self, vector: Sequence[int]) -> bool:
        return self._sets.holds({i * self.top + steps - 1 for i, steps in enumerate(self._turned(vector)) if steps})
