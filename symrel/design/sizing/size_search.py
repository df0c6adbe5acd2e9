"""The exact searches for the best sizes. Each returns all ties, smallest first."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any

from symrel.design.sizing.objective import Nested, Objective, Shape, SignTest, Voting
from symrel.progress import track

Cost = Callable[[Objective], Any]
Bound = Callable[[int, int | None], Cost]
_STEPS_PER_TERM = 2  # one for each mode


class NoOptimum(Exception):
    """Growing the system always improves it."""


def _first(holds: Callable[[int], bool], low: int, high: int | None) -> int:
    """The least x >= low from which on something holds; high + 1 if there is none up to high."""
    step = 1
    while (high is None or low + step - 1 <= high) and not holds(low + step - 1):
        low, step = low + step, 2 * step
    top = low + step - 1 if high is None else min(low + step - 1, high + 1)
    while low < top:
        middle = (low + top) // 2
        low, top = (low, middle) if holds(middle) else (middle + 1, top)
    return low


def _allowed(
    sign_test: SignTest, shape: Callable[[int], Shape], low: int, high: int | None, opens_rise: bool
) -> tuple[int, int | None]:
    """Narrow a range of one size to the limits on failure. As it grows, one mode rises and the other falls."""
    problem = sign_test.problem
    modes = [(Objective.open, problem.max_open, problem.q_open), (Objective.short, problem.max_short, problem.q_short)]
    (rising, ceiling, probability), (falling, limit, _) = modes if opens_rise else modes[::-1]
    if limit is not None:
        low = _first(lambda x: sign_test.sign(lambda j: falling(j, shape(x)) - j.number(limit)) <= 0, low, high)
    if ceiling is not None and probability:
        high = _first(lambda x: sign_test.sign(lambda j: rising(j, shape(x)) - j.number(ceiling)) > 0, low, high) - 1
    loss = problem.open_cost if opens_rise else problem.short_cost
    if high is None and not problem.unit_cost and not probability * loss:
        raise NoOptimum
    return low, high


def _valley(slope: Callable[[int], int], low: int, high: int | None) -> list[int]:
    """The minima of a function that falls and then rises, from the sign of its step from x to x + 1."""
    if high is not None and low > high:
        return []
    best = _first(lambda x: slope(x) >= 0, low, None if high is None else high - 1)
    return [best, best + 1] if best != high and slope(best) == 0 else [best]


def best_branches(sign_test: SignTest, n: int) -> list[Shape]:
    low, high = _allowed(sign_test, lambda m: Nested(m, n), 1, None, opens_rise=False)
    found = _valley(lambda m: sign_test.sign(lambda j: j.d * n - j.branch_gain(m, n)), low, high)
    return [Nested(m, n) for m in found]


def best_threshold(sign_test: SignTest, n: int, constants: bool = False) -> list[Shape]:
    low, high = _allowed(sign_test, lambda k: Voting(k, n), 1 - constants, n + constants, opens_rise=True)
    return [Voting(k, n) for k in _valley(lambda k: sign_test.sign(lambda j: j.balance(k, n)), low, high)]


def best_total(sign_test: SignTest, k: int) -> list[Shape]:
    """The best n of k-out-of-n. The gain of one more component rises and then falls, so J can have two minima."""
    low, high = _allowed(sign_test, lambda n: Voting(k, n), k, None, opens_rise=False)

    def slope(n: int) -> int:
        return sign_test.sign(lambda j: j.d - j.unit_gain(k, n))

    def past_peak(n: int) -> bool:
        if sign_test.sign(lambda j: j.balance(k, n + 1)) <= 0:
            return True
        return sign_test.sign(lambda j: j.unit_gain(k, n + 1) - j.unit_gain(k, n)) < 0

    if not sign_test.problem.unit_cost or (high is not None and low > high):
        return [Voting(k, n) for n in _valley(slope, low, high)]
    peak = _first(past_peak, low, None if high is None else high - 1)
    # The steps that cost exactly nothing next to the first minimum are two at most, on either side of the peak.
    near = [n for n in range(low, low + 3) if high is None or n <= high]
    return sign_test.cheapest([Voting(k, n) for n in sorted({*near, *_valley(slope, peak, high)})])


def _bisected(
    sign_test: SignTest, at: Callable[[int], list[Shape]], bound: Bound, low: int, high: int | None
) -> list[Shape]:
    """Branch and bound over one size. ``at`` gives the best of a size, and ``bound`` a least cost for a range."""
    best = sign_test.cheapest(at(low)) if high is None or low <= high else []
    spans = deque([(low + 1, high)])

    def hopeless(start: int, end: int | None) -> bool:
        least = bound(start, end)
        return sign_test.sign(lambda j: least(j) - j.cost(best[0])) > 0

    for _ in track(count(), "Searching sizes"):
        if not spans:
            break
        start, end = spans.popleft()
        if (end is None or start <= end) and not (best and hopeless(start, end)):
            middle = 2 * start if end is None else (start + end) // 2
            best = sign_test.cheapest([*best, *at(middle)])
            spans += [(start, middle - 1), (middle + 1, end)]
    return sorted(best)


def best_length(sign_test: SignTest, m: int) -> list[Shape]:
    """The best n for m branches: prices and opens rise with n, and shorts fall."""

    def bound(start: int, end: int | None) -> Cost:
        first = Nested(m, start)
        return lambda j: j.price(first) + j.c_o * j.open(first) + (j.c_s * j.short(Nested(m, end)) if end else 0)

    low, high = _allowed(sign_test, lambda n: Nested(m, n), 1, None, opens_rise=True)
    return _bisected(sign_test, lambda n: [Nested(m, n)], bound, low, high)


def _best_threshold(sign_test: SignTest) -> list[Shape]:
    """The best (k, n). With the constant rules allowed, the least loss never rises with n: a threshold is the best
    of all rules, among them those that ignore a component."""
    unlimited = SignTest(replace(sign_test.problem, max_open=None, max_short=None), sign_test.work)

    def at(n: int) -> list[Shape]:
        sign_test.work.add(_STEPS_PER_TERM * n)
        return best_threshold(sign_test, n)

    def bound(start: int, end: int | None) -> Cost:
        if end is None:
            return lambda j: j.d * start
        least = best_threshold(unlimited, end, constants=True)[0]
        return lambda j: j.cost(least) - j.d * (end - start)

    return _bisected(sign_test, at, bound, 1, None)


def best_pair(sign_test: SignTest, nested: bool) -> list[Shape]:
    """For a nested layout, try n = 1, 2, ... until a lower bound that rises with n exceeds the best cost."""
    if not sign_test.problem.unit_cost:
        raise NoOptimum
    if not nested:
        return _best_threshold(sign_test)
    relaxed = SignTest(sign_test.problem.without_shorts(), sign_test.work)
    best: list[Shape] = []

    def hopeless(n: int) -> bool:
        least = best_branches(relaxed, n)[0]
        return sign_test.sign(lambda j: j.price(least) + j.c_o * j.open(least) - j.cost(best[0])) > 0

    for n in track(count(1), "Searching sizes"):
        if best and hopeless(n):
            break
        best = sign_test.cheapest([*best, *best_branches(sign_test, n)])
    return sorted(best)
