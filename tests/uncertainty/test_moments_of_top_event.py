"""The mean and the variance of the top event, against expanded polynomials and mpmath's quadrature."""

import pickle
import random
import warnings

import mpmath
import numpy as np
import oracles
import pytest
import sympy
from sympy import Rational, stats

import symrel as sr
from symrel.uncertainty import moments

AND, OR, VOTE, ONE = sr.parallel("a", "b"), sr.series("a", "b"), sr.k_out_of_n(2, 3), sr.series("a")
X, Y, Z = (stats.Beta(name, 1, 9) for name in "xyz")


def both(found):
    return found.mean, found.variance


def close(found, expected, tolerance=1e-12):
    return list(map(float, found)) == pytest.approx(list(map(float, expected)), rel=tolerance, abs=0)


@pytest.mark.parametrize(
    ("system", "separate", "shared"),
    [
        (AND, "1/100 279/1210000", "1/55 42/39325"),
        (OR, "19/100 16119/1210000", "2/11 36/1573"),
        (VOTE, "7/250 77031/83187500", "1/22 1173/220220"),
    ],
)
def test_separate_and_shared_betas(system, separate, shared):
    assert both(system.uncertainty([X, Y, Z][: len(system.components)])) == tuple(map(Rational, separate.split()))
    assert both(found := system.uncertainty(X)) == tuple(map(Rational, shared.split()))
    assert found.point == Rational(separate.split()[0])


@pytest.mark.parametrize("seed", range(20))
def test_random_systems_with_shared_parameters(seed, monkeypatch):
    rng = random.Random(seed)
    terms = [" & ".join("~" * (rng.random() < 0.15) + n for n in rng.sample("abcde", 2)) for _ in range(3)]
    text = f"({' | '.join(terms)}) {rng.choice('&|')} (f {rng.choice('&|')} g)"
    system, code = sr.from_expr(text), compile(text, "formula", "eval")
    ring, x, y, z = sympy.ring("x y z", sympy.QQ)
    choices = [(x, X), (x, X), (y, Y), (x / 2, X / 2), (y * z, Y * Z), (z, Z), (ring(1) / 7, "1/7"), (ring(0), 0)]
    chosen = {name: rng.choice(choices) for name in system.components}
    p = {name: 1 - own for name, (own, _) in chosen.items()}
    top = ring(oracles.reliability(lambda up: not eval(code, {n: -(n in up) for n in "abcdefg"}), p))

    def mean(polynomial):  # the k-th moment of beta(1, 9) is 1/C(k + 9, 9)
        terms = polynomial.terms()
        return sum(sympy.QQ.to_sympy(c) / sympy.prod(sympy.binomial(k + 9, 9) for k in ks) for ks, c in terms)

    expected, q = (mean(top), mean(top**2) - mean(top) ** 2), {name: own for name, (_, own) in chosen.items()}
    assert both(system.uncertainty(q)) == expected
    assert close(both(system.uncertainty(q, digits=20)), expected, 1e-15)
    monkeypatch.setattr(moments, "_FEW_CELLS", 0)  # the route of large models, in floats
    monkeypatch.setattr(moments, "_EXACT_WORK", 10**5 * (not expected[1]))
    assert close(both(system.uncertainty(q)), expected)
    monkeypatch.setattr(moments, "_FEW_TERMS", 1)  # on a diagram that is made for the shared parameters
    assert close(both(system.uncertainty(q)), expected)


def test_an_uncertain_rate_has_a_mean_below_the_point_value():
    found = ONE.uncertainty(1 - sympy.exp(-stats.Gamma("rate", 2, Rational(1, 100)) * sr.t), 10)
    assert both(found) == (Rational(21, 121), Rational(181, 4356) - Rational(21, 121) ** 2)
    assert found.point == 1 - sympy.exp(-Rational(1, 5))


def lognormal(mu, sigma):
    return lambda x: mpmath.npdf(mpmath.log(x), mu, sigma) / x


RATES = [
    (stats.LogNormal("x", -2, Rational(3, 2)), lognormal(-2, 1.5), [0, 0.01, 0.1, 1, 10, mpmath.inf]),
    (stats.LogNormal("x", -40, 1), lognormal(-40, 1), [mpmath.exp(k) for k in range(-52, -22, 3)]),
    (stats.Uniform("x", 1, 3), lambda x: 0.5, [1, 3]),
    (stats.Beta("x", 2, 3), lambda x: 12 * x * (1 - x) ** 2, [0, 1]),
    (stats.Normal("x", 2, Rational(1, 8)), lambda x: mpmath.npdf(x, 2, 0.125), [0, 1, 2, 3, 4]),
    (stats.Exponential("x", 2), lambda x: 2 * mpmath.exp(-2 * x), [0, 1, mpmath.inf]),
    (stats.Gamma("x", Rational(1001, 1000), 1), lambda x: x**0.001 * mpmath.exp(-x) / mpmath.gamma(1.001), [0, 1, 99]),
    (stats.Rayleigh("x", 1), lambda x: x * mpmath.exp(-x * x / 2), [0, 1, 20]),
]


@pytest.mark.parametrize(("rate", "density", "ends"), RATES, ids=range(len(RATES)))
def test_a_rate_shared_by_two_mission_times(rate, density, ends):
    found = AND.uncertainty([1 - sympy.exp(-rate), 1 - sympy.exp(-2 * rate)])
    scale = 1e35 if ends[-1] < 1e-6 else 1  # mpmath's tolerance is absolute

    def raw(k):
        return (
            mpmath.quad(lambda x: (scale * mpmath.expm1(-x) * mpmath.expm1(-2 * x)) ** k * density(x), ends) / scale**k
        )

    expected = raw(1), raw(2) - raw(1) ** 2
    assert close([sympy.N(value, 20) for value in both(found)], expected, 1e-11)
    assert abs(found.sample(20_000).mean() - expected[0]) < 4 * (expected[1] / 20_000) ** 0.5


def test_two_parameters_in_one_formula():
    fails, repairs = stats.LogNormal("x", -3, Rational(3, 5)), stats.LogNormal("y", 0, Rational(4, 5))
    expected = mpmath.quad(lambda z: mpmath.npdf(z) / (1 + mpmath.exp(3 + z)), [-12, -3, 0, 12])  # x/y is lognormal
    assert close([ONE.uncertainty(fails / (fails + repairs)).mean], [expected])


def test_a_density_in_pieces():
    assert close([ONE.uncertainty(stats.Triangular("x", 0, 1, Rational(1, 4))).mean], [5 / 12])


def test_the_result_has_the_kind_of_the_input():
    a, b = sympy.symbols("a b", positive=True)
    assert sympy.simplify(AND.uncertainty(stats.Beta("x", a, b)).mean - a * (a + 1) / (a + b) / (a + b + 1)) == 0
    curve = ONE.uncertainty(1 - sympy.exp(-stats.Gamma("x", 2, a) * sr.t))
    assert sympy.simplify(curve.mean - 1 + (1 + a * sr.t) ** -2) == 0
    rounded = AND.uncertainty(stats.Beta("x", 1.0, 9.0))
    assert (type(rounded.mean), type(rounded.point), rounded.mean) == (float, float, pytest.approx(1 / 55))
    assert rounded.standard_deviation == pytest.approx((42 / 39325) ** 0.5)
    assert str(AND.uncertainty(X, digits=30).mean) == "0.0181818181818181818181818181818"
    assert both(AND.uncertainty(p=1 - X)) == both(pickle.loads(pickle.dumps(AND.uncertainty(X))))
    assert both(ONE.uncertainty(stats.FiniteRV("x", {0.5: 0.25, 0: 0.75}))) == (0.125, 3 / 64)


def test_a_variance_keeps_its_digits_or_is_zero():
    narrow = stats.Uniform("x", Rational(1, 2), Rational(1, 2) + Rational(1, 10**30))
    assert OR.uncertainty([narrow, 0.0]).variance == pytest.approx(1e-60 / 12, rel=1e-14, abs=0)
    assert AND.uncertainty([1 - sympy.exp(-stats.LogNormal("x", 0, 1)), 0]).variance == 0
    assert OR.uncertainty([1 - sympy.exp(-stats.LogNormal("x", 0, 1)), 1]).variance == 0


def test_percentiles_are_seeded():
    found = AND.uncertainty(X)
    expected = {level: (1 - (1 - level / 100) ** (1 / 9)) ** 2 for level in (5, 50, 95)}
    assert dict(found.percentiles(samples=200_000)) == pytest.approx(expected, rel=0.04)
    assert found.percentiles() == found.percentiles() != found.percentiles(seed=1)


def test_clipping():
    wide = stats.Normal("x", Rational(1, 2), Rational(1, 2))
    with pytest.warns(UserWarning, match="was clipped"):
        assert np.ptp(ONE.uncertainty(wide).sample(100)) == 1
    with warnings.catch_warnings(action="error"):
        found = ONE.uncertainty(wide, clip=True)
        inside = mpmath.quad(lambda x: x * x * mpmath.npdf(x, 0.5, 0.5), [0, 1])
        assert close(both(found), [0.5, inside + mpmath.ncdf(-1) - 0.25]) and len(found.sample(10)) == 10
    assert AND.uncertainty(X, clip=True).mean == Rational(1, 55)


def test_two_trains_that_share_twenty_parameters():
    variables = [stats.Beta(f"x{i}", 1, 99) for i in range(20)]
    trains = sr.parallel(*(sr.series(*(f"{train}{i}" for i in range(20))) for train in "ab"))
    works = [Rational(99, 99 + k) ** 20 for k in range(5)]  # the moments of one train's reliability
    mean, square = (sum((-1) ** k * sympy.binomial(n, k) * works[k] for k in range(n + 1)) for n in (2, 4))
    assert both(trains.uncertainty(variables * 2)) == (mean, square - mean**2)
    found = trains.uncertainty(variables * 2)
    with sr.limits.override(formula_size=10), pytest.raises(sr.TooLargeError, match="Percentiles"):
        found.variance  # noqa: B018
    assert found.sample().mean() == pytest.approx(float(mean), rel=0.02)


def test_one_parameter_for_many_components():
    found = sr.k_out_of_n(51, 100).uncertainty(stats.Uniform("x", 0, 1))
    assert found.mean == Rational(51, 101)  # every number of failures is equally likely
    t = sympy.Symbol("t", positive=True)
    many = sr.series(n=40).uncertainty(1 - sympy.exp(-stats.Gamma("x", 2, Rational(1, 400)) * t), 10)
    assert close(both(many), [1 - 1 / 4, 1 / 9 - 1 / 16])


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (lambda: AND.uncertainty(), "no uncertain values"),
        (lambda: AND.uncertainty(X, 5), "depends on it"),
        (lambda: AND.uncertainty([X, np.array([0.1])]), "arrays"),
        (lambda: AND.uncertainty(20 * X).mean, "between 0 and 1"),
        (lambda: AND.uncertainty(stats.Poisson("x", 1)), "finitely many"),
        (lambda: AND.uncertainty(stats.Normal("n", X, 1)), "fixed parameters"),
        (lambda: AND.uncertainty([X, sr.q]).sample(), "needs numbers"),
        (lambda: AND.uncertainty(X).percentiles([101]), "between 0 and 100"),
        (lambda: AND.uncertainty(X).sample(0), "positive integer"),
        (lambda: AND.uncertainty(X).sample(10**12), "fewer samples"),
    ],
)
def test_bad_questions(ask, cause):
    with pytest.raises(sr.SymrelError, match=cause):
        ask()
