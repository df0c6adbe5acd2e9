"""Open-PSA's periodic test, in which repairs and tests take time and may go wrong."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import mul
from typing import Any, NamedTuple

Matrix = list[list[Any]]  # rows and columns are the states working, failed unnoticed, and in repair


class PeriodicTest(NamedTuple):
    """The arguments in the standard's order, without the time. They are sympy's numbers, mpmath's, or balls."""

    rate: Any
    rate_in_test: Any
    repair: Any
    interval: Any
    first: Any
    by_test: Any
    duration: Any
    available: Any
    coverage: Any
    bad_restart: Any

    @classmethod
    def of(cls, parameters: Sequence[Any]) -> PeriodicTest:
        """With four parameters, tests take no time and are perfect."""
        if len(parameters) == 4:
            zero = parameters[2] * 0
            parameters = [parameters[0], zero, *parameters[1:], zero, zero, zero + 1, zero + 1, zero]
        return cls(*parameters)

    def running(self, span: Any, exp: Callable[[Any], Any]) -> Matrix:
        rate, repair = self.rate, self.repair
        lasts, waits = exp(-rate * span), exp(-repair * span)
        back = repair * span * lasts if rate is repair or rate == repair else repair * (lasts - waits) / (repair - rate)
        back *= 1 - self.bad_restart
        return [[lasts, 1 - lasts, 0], [0, 1, 0], [back, 1 - waits - back, waits]]

    def testing(self, span: Any, exp: Callable[[Any], Any], counted: bool = True) -> Matrix:
        passes, coverage = (1 - self.by_test) * exp(-self.rate_in_test * span), self.coverage
        tested = [passes * int(counted), (1 - passes) * (1 - coverage), (1 - passes) * coverage]
        return [tested, [0, 1 - coverage, coverage], self.running(span, exp)[2]]

    def long_run_availability(self, is_in_test: bool, exp: Callable[[Any], Any]) -> Callable[[Any], Any]:
        """The availability by the time since a test began, once the cycle has become periodic."""
        test = self.testing(self.duration, exp)
        step = _product(test, self.running(self.interval - self.duration, exp))
        # By the Markov chain tree theorem, a state weighs as much as the spanning trees that lead into it.
        weights = [
            step[j][i] * step[k][i] + step[j][k] * step[k][i] + step[k][j] * step[j][i]
            for i, j, k in ((0, 1, 2), (1, 0, 2), (2, 0, 1))
        ]
        if step[0][0] == 1:  # it starts working, and always is at a test
            weights = [self.interval, 0, 0]
        elif self.coverage == 0 or self.repair == 0 or self.bad_restart == 1:
            weights = [0, self.interval, 0]
        state = [[weight / sum(weights) for weight in weights]]
        if is_in_test:
            return lambda since: _product(state, self.testing(since, exp, self.available != 0))[0][0]
        after = _product(state, test)
        return lambda since: _product(after, self.running(since - self.duration, exp))[0][0]


def _product(left: Matrix, right: Matrix) -> Matrix:
    return [[sum(map(mul, row, column)) for column in zip(*right, strict=True)] for row in left]
