"""The end of time, constant laws, and whole curves of large chains."""

import math

import numpy as np
import pytest
import sympy
from sympy import Rational, exp, oo

import symrel as sr

UNIT = sr.Lifetime.exponential(1)


@pytest.mark.parametrize(
    ("life", "lasting"),
    [
        (UNIT, 0),
        (sr.Lifetime.exponential(0), 1),
        (sr.Lifetime(survival=1), 1),
        (sr.Lifetime(survival=1 / (1 + sr.t)), 0),
        (sr.parallel(1, 2).lifetime(sr.Lifetime(survival=(1 + exp(-sympy.Symbol("a") * sr.t)) / 2)), Rational(3, 4)),
        (sr.parallel(1, 2).lifetime([UNIT, sr.Lifetime.exponential(0)]), 1),
        (sr.consecutive(3, 10**6).lifetime(UNIT), 0),
        (sr.repairable(2, 3, 1, 1), 0),
        (sr.MarkovChain({(0, 1): 1, (0, 2): 3, (2, 3): 1, (3, 2): 1}), Rational(3, 4)),
        (sr.modes.consecutive([2, 2], 4).lifetime((1, 2)), Rational(8, 81)),
        (sr.modes.consecutive([2, 2], 4).lifetime((1, 2), common_cause=1), 0),
    ],
)
def test_survival_at_infinity_is_the_probability_of_never_failing(life, lasting):
    assert (life.survival(oo), life.cdf(oo)) == (lasting, 1 - lasting)


def test_an_infinite_time_keeps_its_kind():
    assert sr.bridge().availability(1, 9, oo) == sr.bridge().availability(1, 9)
    for value in (sr.bridge().availability(1, 9, math.inf), UNIT.cdf(math.inf)):
        assert type(value) is float


def test_a_constant_survival_must_be_one():
    assert sr.Lifetime(cdf=0).mttf() == oo
    with pytest.raises(sr.ModelError, match="must start at 1"):
        sr.Lifetime(survival="0.5")


@pytest.mark.parametrize("rates", [([0.1, 0.2], [1, 2]), ([1e-9, 1e-8], [1, 50]), ([3, 4], [0, 0])])
@pytest.mark.parametrize("name", ["survival", "cdf", "density", "hazard"])
def test_a_curve_of_a_chain_agrees_with_its_single_points(rates, name):
    function, times = getattr(sr.repairable(2, 5, *rates), name), [0, 1e-12, 0.3, 7, 25, 1e6]
    assert function(np.array(times)) == pytest.approx([function(float(t)) for t in times], rel=1e-11, abs=0)


def test_the_coverage_of_an_interval_has_the_kind_of_the_input():
    sample = sr.OrderStatistics(10)
    assert sample.quantile_interval("1/2", "0.95").coverage == Rational(501, 512)
    assert type(sample.quantile_interval(0.5, 0.95).coverage) is float


def test_a_list_of_times_is_pointed_to_arrays():
    with pytest.raises(sr.ModelError, match="numpy array"):
        UNIT.survival([0, 1])
