"""Replacement intervals in closed form, at a kink of the distribution, and where none pays."""

import pytest
import sympy
from sympy import Rational, oo

import symrel as sr
from symrel import Lifetime

a, b = sympy.symbols("a b", positive=True)


def best(*arguments):
    found = sr.design.replacement(*arguments)
    return found.interval, found.cost_rate


@pytest.mark.parametrize(("low", "high", "failure"), [(0, 1, 5), (1, 9, 2), (1, 2, 10)])
def test_uniform_unit_against_a_grid(low, high, failure):
    def cost(share):
        return (1 + (failure - 1) * share) / (low + (high - low) * (share - share**2 / 2))

    interval, rate = best(Lifetime.uniform(low, high), 1, failure)
    assert sympy.simplify(rate - cost((interval - low) / (high - low))) == 0
    assert all(rate <= cost(Rational(step, 50)) for step in range(1, 51))


def test_exact_and_symbolic_input():
    assert best(Lifetime.uniform(0, b), 1, 5) == (b / 2, 8 / b)
    assert best(Lifetime.exponential(a), 1, b, "block") == (oo, a * b)
    assert best(Lifetime.weibull(2, 1), 5, 1) == (oo, 2 / sympy.sqrt(sympy.pi))
    interval, rate = best(Lifetime.weibull(3, b), a, 10 * a)
    assert (float(interval / b), float(rate * b / a)) == pytest.approx((0.382455531, 3.94935030))


def test_the_best_interval_is_the_end_of_a_time_without_failures():
    assert best(Lifetime.weibull("1/2", 1, location=3), 1, 10) == (3, pytest.approx(1 / 3, rel=1e-12))
    assert best(Lifetime.uniform(1, 2), 1, 10, "block") == (1, pytest.approx(1, rel=1e-12))


def test_minimal_repair_for_ever_costs_the_limit_of_the_hazard():
    assert best(Lifetime.lognormal(0, 1), 1, 10, "minimal-repair") == (float("inf"), 0)
    assert best(Lifetime.gamma("1/2", 1), 1, 10, "minimal-repair") == (float("inf"), pytest.approx(10, rel=1e-12))
