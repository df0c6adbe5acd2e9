"""Arrays of floats with a bound on their error, so that a curve of bounds is rounded outwards in one pass."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symrel.engine import Same, balanced, mapped
from symrel.engine.arithmetic import Floats, Pmf, Ring

Array: TypeAlias = NDArray[np.float64]

_ROUNDING = 2.0**-52  # twice the error of one operation, which also covers the rounding of the radius itself
_UNDERFLOW = 1e-320
_NEGLIGIBLE = 1e-310


class FloatBall:
    """At each point, a true value lies within ``radius`` of ``middle``. NaN means that nothing is known."""

    __slots__ = ("middle", "radius")
    __array_ufunc__ = None

    def __init__(self, middle: Any, radius: Any = 0.0, roundings: int = 1) -> None:
        self.middle, self.radius = middle, (radius + abs(middle) * (roundings * _ROUNDING)) * (1 + 4 * _ROUNDING)

    @classmethod
    def of(cls, value: Any) -> FloatBall:
        return value if isinstance(value, FloatBall) else cls(float(value), roundings=int(abs(value) > 2**53))

    def __add__(self, other: Any) -> FloatBall:
        other = FloatBall.of(other)
        return FloatBall(self.middle + other.middle, self.radius + other.radius)

    def __neg__(self) -> FloatBall:
        return FloatBall(-self.middle, self.radius, 0)

    def __sub__(self, other: Any) -> FloatBall:
        return self + -FloatBall.of(other)

    def __rsub__(self, other: Any) -> FloatBall:
        return -self + FloatBall.of(other)

    def __mul__(self, other: Any) -> FloatBall:
        other = FloatBall.of(other)
        radius = self.radius * (abs(other.middle) + other.radius) + abs(self.middle) * other.radius
        return FloatBall(self.middle * other.middle, radius + _UNDERFLOW)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> FloatBall:
        other = FloatBall.of(other)
        least, middle = abs(other.middle) - other.radius, self.middle / other.middle
        return FloatBall(middle, (self.radius + abs(middle) * other.radius) / np.where(least > 0, least, np.nan))

    def __pow__(self, exponent: int) -> FloatBall:
        return balanced(mul, [self] * exponent) if exponent else FloatBall(np.ones_like(self.middle))

    def exp(self) -> FloatBall:
        middle = np.exp(self.middle)
        return FloatBall(middle, middle * np.expm1(self.radius) * 1.01 + _UNDERFLOW, 4)

    def expm1(self) -> FloatBall:
        return FloatBall(np.expm1(self.middle), np.exp(self.middle) * np.expm1(self.radius) * 1.01, 4)

    def relative_radius(self) -> Any:
        return np.where(self.radius < _NEGLIGIBLE, 0, self.radius / abs(self.middle))

    def ends(self) -> list[Array]:
        """A float below and one above, far enough out for their shortest decimals to be so too."""
        return [
            np.nextafter(self.middle + side * (self.radius + abs(self.middle) * _ROUNDING), side * np.inf)
            for side in (-1, 1)
        ]


class FloatBalls(Ring):
    exact = False

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.one, self.zero = (FloatBall(np.full(shape, value), roundings=0) for value in (1.0, 0.0))

    def of_floats(self, pmf: Pmf, given: int) -> Pmf:
        """Of (q, p), one was given, and the other is its complement, which is rounded as 1 is unless it is small."""
        rest = FloatBall(pmf[1 - given], np.where(pmf[1 - given] < 0.01, 0, _ROUNDING / 2))
        return (FloatBall(pmf[given]), rest)[:: -1 if given else 1]

    def fold(self, logic: Any, pmfs: Sequence[Pmf]) -> Pmf:
        """A fold in floats only adds products, each with one factor from every input, so relative errors add up."""
        errors = mapped(lambda pmf: np.maximum(*(side.relative_radius() for side in pmf)), pmfs)
        error = errors.value * len(errors) if isinstance(errors, Same) else sum(errors, np.zeros(self.shape))
        found = logic.fold(Floats(self.shape), mapped(lambda pmf: tuple(side.middle for side in pmf), pmfs))
        return tuple(FloatBall(side, side * np.expm1(error) + _NEGLIGIBLE / 100, 2 * len(pmfs) + 8) for side in found)

    def logarithm(self, pmf: Pmf) -> FloatBall:
        """log p, from whichever of q and p holds its digits."""
        q, p = pmf
        middle = np.where(q.middle < 0.5, np.log1p(-q.middle), np.log(p.middle))
        return FloatBall(middle, np.where(q.middle < 0.5, q.radius, p.radius) / np.maximum(p.middle - p.radius, 0), 4)
