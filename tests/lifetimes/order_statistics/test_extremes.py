"""The distributions of the range and the midrange, symbolic weights, and the joint cdf of symbolic ranks."""

import pickle
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
import pytest
import sympy
from sympy import stats

import symrel as sr

L, W = sr.Lifetime, sympy.Symbol("w", positive=True)


def test_known_formulas():
    uniform = sr.OrderStatistics(5)
    assert uniform.range().density(W).args[0].expr == 20 * W**3 * (1 - W)
    assert uniform.range().cdf("1/2") == Fraction(3, 16) and uniform.midrange().cdf(W).args[0].expr == 16 * W**5
    assert sr.OrderStatistics(3, L.exponential(1)).range().cdf(W) == (1 - sympy.exp(-W)) ** 2
    assert list(uniform.range().cdf(np.array([-1, 0.5, 2]))) == pytest.approx([0, 3 / 16, 1])
    assert uniform.median().cdf("1/3") == uniform.cdf(3, "1/3") and sr.OrderStatistics(1).range().cdf(0) == 1


def clipped(x):
    return min(max(x, 0), 1)


# The parents, and the cdf and the density of each.
PARENTS = {
    "rates": (
        [L.exponential(1), L.exponential(3)],
        [(lambda x, r=r: -mpmath.expm1(-r * x), lambda x, r=r: r * mpmath.exp(-r * x)) for r in (1, 3)],
    ),
    "uniforms": (
        [L.uniform(0, 2), L.uniform(1, 2)],
        [(lambda x: clipped(x / 2), lambda x: (x < 2) / 2), (lambda x: clipped(x - 1), lambda x: 1 < x < 2)],
    ),
    "weibull": ([L.weibull(2)] * 3, [(lambda x: -mpmath.expm1(-x * x), lambda x: 2 * x * mpmath.exp(-x * x))] * 3),
}


@pytest.mark.parametrize("name", PARENTS)
@pytest.mark.parametrize("kind", ["range", "midrange"])
def test_against_quadrature(name, kind):
    parents, functions = PARENTS[name]
    statistic, v = getattr(sr.OrderStatistics(len(parents), parents), kind)(), 1.25

    def height(x):
        between = [cdf(x + v if kind == "range" else 2 * v - x) - cdf(x) for cdf, _ in functions]
        return sum(f(x) * mpmath.fprod(between[:i] + between[i + 1 :]) for i, (_, f) in enumerate(functions))

    expected = float(mpmath.quad(height, [0, 0.5, 0.75, 1, v, *([2, 30] if kind == "range" else [])]))
    assert (statistic.cdf(v), statistic.survival(v)) == pytest.approx((expected, 1 - expected), rel=1e-12)
    assert statistic.density(v) == pytest.approx((statistic.cdf(v + 1e-5) - statistic.cdf(v - 1e-5)) / 2e-5, rel=1e-7)
    assert pickle.loads(pickle.dumps(statistic)).weights == statistic.weights


def test_normal_draws_keep_their_digits():
    sample = sr.OrderStatistics(2, stats.Normal("z", 100, 1))
    assert sample.range().survival(20.0) == pytest.approx(float(mpmath.erfc(10)), rel=1e-13, abs=0)
    assert sample.range().cdf(1e-20) == pytest.approx(float(mpmath.erf(5e-21)), rel=1e-13, abs=0)
    assert sample.midrange().cdf(99.0) == pytest.approx(float(mpmath.erfc(1)) / 2, rel=1e-13)


def test_finite_parents_against_enumeration():
    masses = {-1: sympy.Rational(1, 2), 0: sympy.Rational(1, 3), 3: sympy.Rational(1, 6)}
    sample = sr.OrderStatistics(3, [stats.FiniteRV("x", masses), stats.Die("d", 2), stats.Die("d", 2)])
    draws = [(own, masses[own[0]] / 4) for own in product(masses, (1, 2), (1, 2))]
    for v in (Fraction(half, 2) for half in range(-2, 9)):
        assert sample.range().cdf(v) == sum(mass for own, mass in draws if max(own) - min(own) <= v)
        assert sample.midrange().cdf(v) == sum(mass for own, mass in draws if max(own) + min(own) <= 2 * v)


def test_what_has_no_distribution_is_refused():
    with pytest.raises(sr.ModelError, match="only for the range"):
        sr.OrderStatistics(5).trimmed_mean(1).cdf("1/2")
    with pytest.raises(sr.ModelError, match="all continuous"):
        sr.OrderStatistics(2, [stats.Die("d"), L.uniform()]).range().cdf(1)


@pytest.mark.parametrize("parent", [None, L.exponential(2), L.gamma(2, 1)])
def test_symbolic_weights(parent):
    a, b = sympy.symbols("a b")
    sample, weights = sr.OrderStatistics(3, parent), [a, sympy.sqrt(2) * b, 1 - a - b]
    own, ranks = sample.linear(weights), list(enumerate(weights, 1))
    assert sympy.expand(own.mean() - sum(w * sample.mean(i) for i, w in ranks)) == 0
    assert sympy.expand(own.variance() - sum(v * w * sample.covariance(i, j) for i, v in ranks for j, w in ranks)) == 0


def test_the_joint_cdf_of_symbolic_ranks():
    (n, i, j), (x, y) = sympy.symbols("n i j", positive=True, integer=True), sympy.symbols("x y")
    formula = sr.OrderStatistics(n).joint_cdf(i, j)
    for u, v in [("1/3", "1/2"), ("1/2", "1/3"), ("1/2", "1/2"), (2, "1/2"), (-1, 1), (3, 2)]:
        for a, b in [(2, 3), (3, 2)]:
            found = formula.xreplace({x: sympy.Rational(u), y: sympy.Rational(v)}).subs({n: 4, i: a, j: b}).doit()
            assert found == sr.OrderStatistics(4).joint_cdf(a, b, u, v)
