"""Values with their first derivative, so that one fold gives a probability and its rate of change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symrel.engine.diagram import Diagram
from symrel.engine.rings import Chance, Ring
from symrel.engine.sweeps import forward, in_chunks, indicators


@dataclass(slots=True)
class Sloped:
    value: Any
    slope: Any

    def __add__(self, other: Sloped) -> Sloped:
        return Sloped(self.value + other.value, self.slope + other.slope)

    def __radd__(self, zero: int) -> Sloped:
        return self

    def __sub__(self, other: Sloped) -> Sloped:
        return Sloped(self.value - other.value, self.slope - other.slope)

    def __mul__(self, other: Sloped | int) -> Sloped:
        if not isinstance(other, Sloped):
            return Sloped(self.value * other, self.slope * other)
        return Sloped(self.value * other.value, self.value * other.slope + self.slope * other.value)

    def __truediv__(self, count: int) -> Sloped:
        return Sloped(self.value / count, self.slope / count)

    def __pow__(self, exponent: int) -> Sloped:
        half = self ** (exponent // 2) if exponent else Sloped(self.value * 0 + 1, self.slope * 0)
        return half * half * self if exponent % 2 else half * half


class Slopes(Ring):
    """Sloped values over another ring, which watches their size."""

    def __init__(self, inner: Ring) -> None:
        super().__init__(Sloped(inner.one, inner.zero))
        self.inner, self.exact = inner, True

    def watched(self, value: Sloped) -> Sloped:
        self.inner.watched(value.slope)
        return value

    def product(self, a: Sloped, b: Sloped) -> Sloped:
        return self.watched(a * b)

    def check_power(self, chance: Chance, exponent: int) -> None:
        self.inner.check_power(tuple(part.value for part in chance), exponent)


def sloped_floats(diagram: Diagram, chances: Sequence[Chance], points: int) -> list[Sloped]:
    """The chance of each outcome with its slope, on arrays of so many points, a whole layer at a time."""
    count, distinct = diagram.outcome_count, {id(chance): chance for chance in chances}
    weights = {
        key: np.array([[np.broadcast_to(x, points) for x in (part.value, part.slope)] for part in chance])
        for key, chance in distinct.items()
    }

    def at_points(chunk: slice) -> Any:
        def mix(read: int, below: Any) -> Any:
            own = weights[id(chances[read])][..., chunk]
            mixed = np.einsum("vp,vnokp->nokp", own[:, 0], below)
            mixed[:, :, 1] += np.einsum("vp,vnop->nop", own[:, 1], below[:, :, :, 0])
            return mixed

        terminals = indicators(count, [2, chunk.stop - chunk.start])
        terminals[:, :, 1] = 0
        return forward(diagram, terminals, mix)

    return [Sloped(*outcome) for outcome in in_chunks(diagram, points, 2 * diagram.slots * count, at_points, cost=12)]
