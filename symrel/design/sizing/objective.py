"""The objective J = d N + c_o F_o + c_s F_s for components that fail open or short, and exact comparisons of it.

Two shapes cover the five layouts. A series or series-parallel system is the dual of a nested one.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import flint
import sympy

from symrel.algebra import to_ball, to_fmpq, to_sympy
from symrel.engine.arithmetic import Balls, Rationals, Ring, at_least, certain
from symrel.limits import StepCounter


class Nested(NamedTuple):
    """m branches in parallel, each of n components in series."""

    m: Any
    n: Any


class Voting(NamedTuple):
    """k-out-of-n. The constant rules k = 0 and k = n + 1 are allowed."""

    k: Any
    n: Any


Shape = Nested | Voting


@dataclass(frozen=True)
class Problem:
    """The parameters, as Fractions or sympy expressions. A limit of None is no limit."""

    q_open: Any
    q_short: Any
    unit_cost: Any
    open_cost: Any
    short_cost: Any
    max_open: Any = None
    max_short: Any = None

    def dual(self) -> Problem:
        return Problem(
            self.q_short, self.q_open, self.unit_cost, self.short_cost, self.open_cost, self.max_short, self.max_open
        )

    def without_shorts(self) -> Problem:
        """A problem that costs no more and allows no less. Its optimum rises with the length of the branches."""
        return replace(self, short_cost=0, max_short=None)


class Objective:
    """The formulas of a problem in one arithmetic: rationals, certified balls, or with no ring, sympy."""

    def __init__(self, problem: Problem, ring: Ring | None = None, number: Callable[[Any], Any] = to_sympy) -> None:
        self.ring, self.number = ring, number
        self.q_o, self.p_o = number(problem.q_open), number(1 - problem.q_open)
        self.q_s, self.p_s = number(problem.q_short), number(1 - problem.q_short)
        self.d, self.c_o, self.c_s = map(number, (problem.unit_cost, problem.open_cost, problem.short_cost))

    def power(self, base: Any, exponent: Any) -> Any:
        if isinstance(self.ring, Rationals):
            self.ring.check_power((base,), exponent)
        return base**exponent

    def _some(self, probability: Any, tries: Any) -> Any:
        """The probability of at least one success."""
        if isinstance(self.ring, Balls) and probability < 0.5:  # the plain form would cancel
            return -((-probability).log1p() * tries).expm1()
        return 1 - self.power(1 - probability, tries)

    def _counts(self, shape: Voting, miss: Any, hit: Any) -> tuple[Any, ...]:
        """The probabilities that fewer than k, and at least k, components conduct."""
        k, n = shape
        if self.ring is None:
            i = sympy.Dummy("i")
            term = sympy.binomial(n, i) * hit**i * miss ** (n - i)
            return sympy.Sum(term, (i, 0, k - 1)), sympy.Sum(term, (i, k, n))
        return at_least(self.ring, k, n, (miss, hit)) if 1 <= k <= n else self.ring.certain(k < 1)

    def open(self, shape: Shape) -> Any:
        if isinstance(shape, Voting):
            return self._counts(shape, self.q_o, self.p_o)[0]
        return self.power(self._some(self.q_o, shape.n), shape.m)

    def short(self, shape: Shape) -> Any:
        if isinstance(shape, Voting):
            return self._counts(shape, self.p_s, self.q_s)[1]
        return self._some(self.power(self.q_s, shape.n), shape.m)

    def price(self, shape: Shape) -> Any:
        return self.d * (shape.n if isinstance(shape, Voting) else shape.m * shape.n)

    def cost(self, shape: Shape) -> Any:
        return self.price(shape) + self.c_o * self.open(shape) + self.c_s * self.short(shape)

    def branch_gain(self, m: Any, n: Any) -> Any:
        """The fall in the expected loss when a branch is added to m of them."""
        conducts, shorts = self.power(self.p_o, n), self.power(self.q_s, n)
        saved = self.c_o * conducts * self.power(self._some(self.q_o, n), m)
        return saved - self.c_s * shorts * self.power(1 - shorts, m)

    def balance(self, k: Any, n: Any) -> Any:
        """J(k + 1) - J(k) for k-out-of-n, divided by C(n, k)."""
        opens = self.power(self.p_o, k) * self.power(self.q_o, n - k)
        return self.c_o * opens - self.c_s * self.power(self.q_s, k) * self.power(self.p_s, n - k)

    def unit_gain(self, k: Any, n: Any) -> Any:
        """The fall in the expected loss when a component is added to k-out-of-n."""
        if self.ring is None:
            return sympy.binomial(n, k - 1) * self.balance(k, n + 1)
        balance = self.balance(k, n + 1)  # first, since it refuses what is too large
        return (flint.fmpz if self.ring.exact else flint.arb).bin_uiui(n, k - 1) * balance


class SignTest:
    """Decides signs of formulas: by certified balls, with a zero proved in rationals."""

    def __init__(self, problem: Problem, work: StepCounter | None = None) -> None:
        self.problem, self.work = problem, work or StepCounter("The search for the best size")
        self._objectives: dict[int, Objective] = {}

    def sign(self, formula: Callable[[Objective], Any]) -> int:
        def in_balls() -> list[Any]:
            self.work.add(bits := flint.ctx.prec)
            if bits not in self._objectives:
                self._objectives[bits] = Objective(self.problem, Balls(), to_ball)
            return [formula(self._objectives[bits])]

        (ball,) = certain(in_balls, 1, lambda: [formula(Objective(self.problem, Rationals(), to_fmpq)) == 0])
        return int(ball > 0) - int(ball < 0)

    def compare(self, a: Shape, b: Shape) -> int:
        return 0 if a == b else self.sign(lambda j: j.cost(a) - j.cost(b))

    def cheapest(self, shapes: list[Any]) -> list[Any]:
        """All that tie for the least cost, in the order given."""
        best = shapes[:1]
        for shape in shapes[1:]:
            order = self.compare(shape, best[0])
            best = [shape] if order < 0 else [*best, shape] if order == 0 else best
        return best
