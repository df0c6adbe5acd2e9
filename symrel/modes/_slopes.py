"""Values with their first derivative, so that one fold gives a probability and its rate of change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symrel import limits
from symrel.engine.diagram import Diagram
from symrel.engine.rings import Chance, Ring

_ARRAY_CELLS = 4_000_000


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
    limits._check("components", len(diagram.layers), "The number of components")
    limits._check("exact_work", diagram.size * points * 12, "The work for this value")
    distinct = {id(chance): chance for chance in chances}
    weights = {
        key: np.array([[np.broadcast_to(x, points) for x in (part.value, part.slope)] for part in chance])
        for key, chance in distinct.items()
    }
    step, parts = max(1, _ARRAY_CELLS // (2 * diagram.slots * diagram.outcome_count)), []
    for start in range(0, points, step):
        nodes = np.zeros((diagram.slots, diagram.outcome_count, 2, min(step, points - start)))
        nodes[np.arange(len(diagram.outcomes)), diagram.outcomes, 0] = 1
        for read, targets, first in diagram.layers:
            own, below = weights[id(chances[read])][..., start : start + step], nodes.take(targets, axis=0)
            mixed = np.einsum("vp,vnokp->nokp", own[:, 0], below)
            mixed[:, :, 1] += np.einsum("vp,vnop->nop", own[:, 1], below[:, :, :, 0])
            nodes[first : first + len(mixed)] = mixed
        parts.append(nodes[diagram.root])
    return [Sloped(*outcome) for outcome in np.concatenate(parts, axis=-1)]
