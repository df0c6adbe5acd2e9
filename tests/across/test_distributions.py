"""Awkward distributions through every question about a lifetime.

Each is written a second time as a plain survival function. The oracles integrate and bisect that in mpmath.
"""

from typing import NamedTuple

import mpmath
import numpy as np
import pytest
import sympy
from mpmath import mpf
from sympy import Piecewise, Rational, exp

import symrel as sr
from symrel import t

L = sr.Lifetime
UNIT = L.exponential(1)
DEAD = sr.series("a", "b").given(failed=["a"])


class Case(NamedTuple):
    life: object
    survival: object
    breaks: tuple = ()
    has_mean: bool = True


def e(x):
    return mpmath.exp(-x)


CASES = {
    "a jump": Case(
        lambda: L(survival=Piecewise((exp(-t), t < 1), (exp(-t) / 2, True))), lambda x: e(x) / (1 + (x >= 1)), (1,)
    ),
    "a fixed age": Case(lambda: L(survival=Piecewise((1, t < 2), (0, True))), lambda x: mpf(x < 2), (2,)),
    "mass at 0": Case(
        lambda: sr.MarkovChain({("up", "failed"): 1}, start={"up": "2/5", "failed": "3/5"}, failed=["failed"]),
        lambda x: 2 * e(x) / 5,
    ),
    "never failing": Case(lambda: L(survival=(3 + 2 * exp(-t)) / 5), lambda x: (3 + 2 * e(x)) / 5, has_mean=False),
    "a bounded support": Case(lambda: L.uniform(1, 3), lambda x: min(1, max(0, (3 - x) / 2)), (1, 3)),
    "a gap": Case(
        lambda: L(cdf=Piecewise((t / 2, t < 1), (Rational(1, 2), t < 2), ((t - 1) / 2, t < 3), (1, True))),
        lambda x: 1 - (x / 2 if x < 1 else mpf("0.5") if x < 2 else min(1, (x - 1) / 2)),
        (1, 2, 3),
    ),
    "a chain with a safe state": Case(
        lambda: sr.MarkovChain({("up", "failed"): 1, ("up", "safe"): 1}, failed=["failed"]),
        lambda x: (1 + e(2 * x)) / 2,
        has_mean=False,
    ),
    "dead from the start": Case(lambda: DEAD.lifetime(UNIT), lambda x: mpf(0)),
}

SETTINGS = {
    "alone": (lambda life: life, lambda s, x: s, False),
    "in series": (lambda life: sr.series(n=2).lifetime([life, UNIT]), lambda s, x: s * e(x), True),
    "in parallel": (lambda life: sr.parallel(n=2).lifetime([life, UNIT]), lambda s, x: s + (1 - s) * e(x), False),
    "median of three": (lambda life: sr.OrderStatistics(3, life).lifetime(2), lambda s, x: 3 * s**2 - 2 * s**3, False),
}
TIMES = ("0", "1/2", "1", "2", "5/2", "4")


@pytest.fixture(autouse=True)
def thirty_digits():
    with mpmath.workdps(30):
        yield


@pytest.fixture(params=[(name, setting) for name in CASES for setting in SETTINGS], ids=" ".join)
def case(request):
    base, (build, survival, always_ends) = CASES[request.param[0]], SETTINGS[request.param[1]]
    return Case(build(base.life()), lambda x: survival(base.survival(x), x), base.breaks, base.has_mean or always_ends)


def value(found):
    return mpmath.inf if found == sympy.oo else mpf(sympy.N(found, 30))


def close(found, expected, tolerance=1e-12):
    return value(found) == expected or abs(value(found) - expected) < tolerance


def integral(function, breaks, start=0):
    return mpmath.quad(function, [start, *(x for x in breaks if x > start), 5, 20, 120])


def test_survival_and_distribution_function(case):
    life = case.life
    points = [Rational(x) for x in TIMES]
    expected = [case.survival(mpf(x)) for x in points]
    for x, s in zip(points, expected, strict=True):
        for found in life.survival(x), life.survival(float(x)), life.survival(x, digits=20), life.survival().subs(t, x):
            assert close(found, s)
        assert close(life.cdf(x), 1 - s) and close(life.cdf(float(x)), 1 - s)
    assert life.survival(np.array(points, dtype=float)) == pytest.approx(list(map(float, expected)), abs=1e-13)


def test_moments(case):
    life = case.life
    if not case.has_mean:
        assert life.mean() == life.moment(2) == life.mean_residual_life(1) == sympy.oo
        return
    mean, second = integral(case.survival, case.breaks), integral(lambda x: 2 * x * case.survival(x), case.breaks)
    assert close(life.mean(), mean) and close(life.mean(digits=20), mean, 1e-18)
    assert close(life.moment(2), second) and close(life.variance(), second - mean**2)


def test_questions_given_survival(case):
    life = case.life
    for text in "1/2", "3/2", "5/2", "4":
        x = Rational(text)
        s = case.survival(mpf(x))
        if s == 0:
            for ask in life.hazard, life.mean_residual_life, lambda x: life.conditional_survival(1, x):
                with pytest.raises(sr.ModelError):
                    ask(x)
            continue
        density = -mpmath.diff(case.survival, mpf(x))
        for given in x, float(x):
            assert close(life.density(given), density) and close(life.hazard(given), density / s)
            assert close(life.cumulative_hazard(given), -mpmath.log(s))
            assert close(life.conditional_survival(1, given), case.survival(mpf(x) + 1) / s)
            if case.has_mean:
                assert close(life.mean_residual_life(given), integral(case.survival, case.breaks, mpf(x)) / s)


@pytest.mark.parametrize("level", ["1/10", "1/2", "7/10"])
def test_a_quantile_is_the_first_time_that_reaches_its_level(case, level):
    u, low, high = mpf(Rational(level)), mpf(0), mpf(25)
    if 1 - case.survival(high) < u:
        low = high = mpmath.inf
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if 1 - case.survival(middle) >= u else (middle, high)
    for found in case.life.quantile(level), case.life.quantile(float(u)), case.life.quantile(level, digits=20):
        assert close(found, high)


@pytest.mark.parametrize("name", CASES)
def test_barlow_proschan_importance_is_the_probability_of_failing_first(name):
    case = CASES[name]
    found = sr.series(n=2).importance("barlow-proschan", laws=[case.life(), UNIT])
    second = integral(lambda x: case.survival(x) * e(x), case.breaks)
    assert close(found[2], second) and close(found[1], 1 - second)


def test_no_ageing_class_is_claimed_against_the_definition(case):
    ageing, grid = case.life.ageing(), [mpf(k) / 4 for k in range(17)]
    gaps = [case.survival(x) * case.survival(y) - case.survival(x + y) for x in grid[1:] for y in grid[1:]]
    if min(gaps) < -1e-20:
        assert not any(verdict.holds for verdict in (ageing.ifr, ageing.ifra, ageing.nbu))
    if max(gaps) > 1e-20:
        assert not any(verdict.holds for verdict in (ageing.dfr, ageing.dfra, ageing.nwu))
    assert all(verdict.reason for verdict in (ageing.ifr, ageing.nwu))
