"""Values with their first derivative, so that one fold gives a probability and its rate of change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symrel.engine.arithmetic import Pmf, Ring
from symrel.engine.bdd import Diagram, forward, in_chunks, indicators


@dataclass(slots=True)
class DualNumber:
    value: Any
    slope: Any

    def __add__(self, other: DualNumber) -> DualNumber:
        return DualNumber(self.value + other.value, self.slope + other.slope)

    def __radd__(self, zero: int) -> DualNumber:
        return self

    def __sub__(self, other: DualNumber) -> DualNumber:
        return DualNumber(self.value - other.value, self.slope - other.slope)

    def __mul__(self, other: DualNumber | int) -> DualNumber:
        if not isinstance(other, DualNumber):
            return DualNumber(self.value * other, self.slope * other)
        return DualNumber(self.value * other.value, self.value * other.slope + self.slope * other.value)

    def __truediv__(self, count: int) -> DualNumber:
        return DualNumber(self.value / count, self.slope / count)

    def __pow__(self, exponent: int) -> DualNumber:
        half = self ** (exponent // 2) if exponent else DualNumber(self.value * 0 + 1, self.slope * 0)
        return half * half * self if exponent % 2 else half * half


class DualNumbers(Ring):
    """Sloped values over another ring, which watches their size."""

    def __init__(self, inner: Ring) -> None:
        super().__init__(DualNumber(inner.one, inner.zero))
        self.inner, self.exact = inner, True

    def watched(self, value: DualNumber) -> DualNumber:
        self.inner.watched(value.slope)
        return value

    def product(self, a: DualNumber, b: DualNumber) -> DualNumber:
        return self.watched(a * b)

    def check_power(self, pmf: Pmf, exponent: int) -> None:
        self.inner.check_power(tuple(part.value for part in pmf), exponent)


def sweep_dual_floats(diagram: Diagram, pmfs: Sequence[Pmf], points: int) -> list[DualNumber]:
    """The probability of each outcome with its slope, on arrays of so many points, a whole layer at a time."""
    count, distinct = diagram.outcome_count, {id(pmf): pmf for pmf in pmfs}
    weights = {
        key: np.array([[np.broadcast_to(x, points) for x in (part.value, part.slope)] for part in pmf])
        for key, pmf in distinct.items()
    }

    def at_points(chunk: slice) -> Any:
        def mix(read: int, below: Any) -> Any:
            own = weights[id(pmfs[read])][..., chunk]
            mixed = np.einsum("vp,vnokp->nokp", own[:, 0], below)
            mixed[:, :, 1] += np.einsum("vp,vnop->nop", own[:, 1], below[:, :, :, 0])
            return mixed

        terminals = indicators(count, [2, chunk.stop - chunk.start])
        terminals[:, :, 1] = 0
        return forward(diagram, terminals, mix)

    return [
        DualNumber(*outcome) for outcome in in_chunks(diagram, points, 2 * diagram.slots * count, at_points, cost=12)
    ]
