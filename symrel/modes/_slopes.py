"""Values with their first derivative, so that one fold gives a probability and its rate of change."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from symrel.engine.rings import Chance, Ring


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
    """Sloped values over another ring, which watches their size. It subtracts unless told not to."""

    def __init__(self, inner: Ring, may_subtract: bool = True) -> None:
        super().__init__(Sloped(inner.one, inner.zero))
        self.inner, self.exact = inner, may_subtract

    def watched(self, value: Sloped) -> Sloped:
        self.inner.watched(value.slope)
        return value

    def product(self, a: Sloped, b: Sloped) -> Sloped:
        return self.watched(a * b)

    def check_power(self, chance: Chance, exponent: int) -> None:
        self.inner.check_power(tuple(part.value for part in chance), exponent)
