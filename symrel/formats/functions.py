"""Two sympy functions that the distributions in files need. Both evaluate to any precision."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mpmath
import sympy

from symrel.algebra import PeriodicTest
from symrel.engine.arithmetic import mpmath_precision
from symrel.storage import Stored


class _Numeric(Stored, sympy.Function):  # type: ignore[misc]
    def _eval_evalf(self, bits: int) -> Any:
        if not all(argument.is_number for argument in self.args):
            return None
        working = 2 * bits + 400  # a small probability is a difference of terms near 1
        with mpmath_precision(working):
            return sympy.Float(self._value(working), precision=bits)

    def _value(self, bits: int) -> Any:
        return self._imp_(*(argument._to_mpmath(bits) for argument in self.args))


class power(_Numeric):
    """A power of a base that is not negative, left alone: sympy would factor 8760**1.2345678 for ever."""

    nargs = 2
    _imp_ = staticmethod(pow)

    @classmethod
    def eval(cls, base: Any, exponent: Any) -> Any:
        return base**exponent if base in (0, 1, sympy.oo) else None

    def fdiff(self, argindex: int = 1) -> Any:
        base, exponent = self.args
        return exponent * power(base, exponent - 1) if argindex == 1 else self * sympy.log(base)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        written = rf"\left({printer._print(self.args[0])}\right)^{{{printer._print(self.args[1])}}}"
        return written if exp is None else rf"\left({written}\right)^{{{exp}}}"


def _tested(*arguments: Any) -> Any:
    *parameters, time = map(mpmath.mpf, arguments)
    interval, first = parameters[-2:] if len(parameters) < 5 else parameters[3:5]
    tests = int(mpmath.floor((time - first) / interval))
    return _unavailability(parameters, time, tests, time - first - tests * interval)


def _unavailability(parameters: list[Any], time: Any, tests: int, since: Any) -> Any:
    """``tests`` whole periods and the time ``since`` have passed after the first test."""
    rate = parameters[0]
    if tests < 0 or (tests == 0 and since == 0):
        return -mpmath.expm1(-rate * time)
    if len(parameters) == 3:  # repair takes no time
        return -mpmath.expm1(-rate * (since or parameters[1]))
    test = PeriodicTest.of(parameters)
    interval, first, duration, available = test.interval, test.first, test.duration, test.available

    def running(span: Any) -> Any:
        return mpmath.matrix(test.running(span, mpmath.exp))

    def testing(span: Any, counted: bool = True) -> Any:
        return mpmath.matrix(test.testing(span, mpmath.exp, counted))

    state = running(first)[0, :] * (testing(duration) * running(interval - duration)) ** tests
    last = testing(since, bool(available)) if since <= duration else testing(duration) * running(since - duration)
    return min(max(1 - (state * last)[0], mpmath.mpf(0)), mpmath.mpf(1))


class periodic_test(_Numeric):
    """The unavailability of a component that is tested at intervals, with the arguments of Open-PSA."""

    nargs = (4, 5, 11)
    _imp_ = staticmethod(_tested)

    @classmethod
    def eval(cls, *arguments: Any) -> Any:
        *parameters, time = arguments
        interval, first = parameters[-2:] if len(parameters) < 5 else parameters[3:5]
        if not all(value.is_Rational for value in (time, interval, first)):
            return None
        if time <= first:
            return 1 - sympy.exp(-parameters[0] * time)
        return 1 - sympy.exp(-parameters[0] * ((time - first) % interval or interval)) if len(arguments) == 4 else None

    def _value(self, bits: int) -> Any:
        # The value jumps at a test, so the place in the period is found exactly.
        *parameters, time = self.args
        interval, first = parameters[-2:] if len(parameters) < 5 else parameters[3:5]
        tests = sympy.floor((time - first) / interval)
        *numbers, moment, since = (x._to_mpmath(bits) for x in (*self.args, time - first - tests * interval))
        return _unavailability(numbers, moment, int(tests), since)


def power_of(arguments: Sequence[sympy.Expr]) -> sympy.Expr:
    return power(*arguments)


def periodic_test_of(arguments: Sequence[sympy.Expr]) -> sympy.Expr:
    return periodic_test(*arguments)
