"""The working precision, and raising it until digits are certain.

FLINT and mpmath each have one precision for the whole process. It is changed only here, under one lock, so
threads take turns at precise arithmetic and always leave the precision as they found it.
"""

from __future__ import annotations

import inspect
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

import flint
import mpmath
from flint import arb

from symrel import limits
from symrel.errors import TooLargeError
from symrel.progress import track

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
Facade = TypeVar("Facade")

FLOAT_BITS = 53
GUARD_BITS = 64
_BELOW_FLOATS = arb((1, -1100))
_lock = threading.RLock()


class PrecisionError(TooLargeError):
    """The digits of a value could not be made certain."""


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute with FLINT's balls of so many bits."""
    with _lock, flint.ctx.workprec(bits):  # noqa: TID251
        yield


@contextmanager
def mpmath_precision(bits: int) -> Iterator[None]:
    with _lock, mpmath.workprec(bits):  # noqa: TID251
        yield


def holding_precision(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """For work in which sympy evaluates special functions, since it changes mpmath's precision to do so."""

    @wraps(function)
    def held(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        with _lock:
            return function(*arguments, **keywords)

    return held


@holding_precision
def users_bits() -> int:
    """The precision that the user has set in mpmath."""
    return int(mpmath.mp.prec)


def _is_certain(ball: arb, bits: int, for_floats: bool) -> bool:
    if ball.is_finite() and (ball.is_exact() or ball.rel_accuracy_bits() > bits):
        return True
    is_infinite = ball.is_exact() and not ball.is_nan()
    return is_infinite or (for_floats and abs(ball) < _BELOW_FLOATS)


def certain(
    work: Callable[[], Sequence[arb]],
    bits: int,
    are_zero: Callable[[], Sequence[bool]] | None = None,
    *,
    for_floats: bool = False,
    is_costly: bool = False,
) -> list[arb]:
    """Run the work at a rising precision until each of its balls has so many bits right, or else raise.

    No precision shows that a ball around 0 is 0. So if one stays there, ``are_zero`` is asked once which values
    exact arithmetic proves to be 0. With ``for_floats``, a value too small for any float needs no digits.
    Work that ``is_costly``, such as quadrature, is given up after a few thousand bits.
    """
    most = 4 * bits + 4096 + (0 if is_costly else int(limits.get("digits") * math.log2(10)))
    zeros: Sequence[bool] | None = None
    for doublings in track(range((most // (bits + GUARD_BITS)).bit_length()), "Raising the precision"):
        with working_precision((bits + GUARD_BITS) << doublings):
            balls = list(work())
            unsure = [i for i, ball in enumerate(balls) if not _is_certain(ball, bits, for_floats)]
            if are_zero and zeros is None and doublings > 1 and any(balls[i].contains(0) for i in unsure):
                try:
                    zeros = are_zero()
                except TooLargeError:  # the exact route is closed, and the other is then slow too
                    zeros, most = [False] * len(balls), 16 * bits + 8192
            if all(zeros and zeros[i] for i in unsure):
                return [arb(0) if i in unsure else ball for i, ball in enumerate(balls)]
        if (bits + GUARD_BITS) << doublings + 1 > most:
            break
    raise PrecisionError(
        f"The digits of this value are not certain at a precision of {(bits + GUARD_BITS) << doublings:,} bits: "
        "its terms cancel, or it is not defined.",
        "digits",
        advice="Write the formula so that no two nearly equal terms are subtracted, or ask for the exact value.",
    )


def taking_turns(cls: type[Facade]) -> type[Facade]:
    """Let threads take turns at the methods of a class, which hand special functions to sympy at many places."""
    for name, method in list(vars(cls).items()):
        if inspect.isfunction(method) and (name[0] != "_" or name == "__init__"):
            setattr(cls, name, holding_precision(method))
    return cls
