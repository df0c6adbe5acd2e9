"""Order statistics in i, j and n, against counting and against the samples of each size."""

import pickle
from fractions import Fraction
from itertools import product

import pytest
import sympy
from sympy import Rational, pi, sqrt
from sympy.stats import Cauchy, Die, Normal

import symrel as sr

i, j, n = sympy.symbols("i j n", positive=True, integer=True)
x, y = sympy.symbols("x y")
L = sr.Lifetime
PARENTS = [None, L.uniform(1, 3), L.exponential(2), L.weibull(2, 3)]
RANKS = [(a, size) for size in (1, 2, 3) for a in range(1, size + 1)]


def same(formula, values, expected):
    return abs(sympy.N(formula.subs(values).doit() - expected, 30, chop=1e-28)) < 1e-25


@pytest.mark.parametrize("parent", PARENTS)
def test_one_rank(parent):
    sample = pickle.loads(pickle.dumps(sr.OrderStatistics(n, parent)))
    for name in ("cdf", "survival", "density"):
        formula = getattr(sample, name)(i)
        assert formula.count(sympy.Piecewise) == 1
        for (a, size), point in product(RANKS, (-1, Rational(1, 3), 2, 4)):
            assert same(formula, {i: a, n: size, x: point}, getattr(sr.OrderStatistics(size, parent), name)(a, point))
    formulas = sample.mean(i), sample.variance(i), sample.moment(i, 3)
    for a, size in RANKS:
        member = sr.OrderStatistics(size, parent)
        for formula, expected in zip(formulas, (member.mean(a), member.variance(a), member.moment(a, 3)), strict=True):
            assert same(formula, {i: a, n: size}, expected)


@pytest.mark.parametrize("parent", PARENTS[:3])
def test_two_ranks_in_either_order(parent):
    sample, member = sr.OrderStatistics(n, parent), sr.OrderStatistics(3, parent)
    density, covariance = sample.joint_density(i, j), sample.covariance(i, j)
    assert density.count(sympy.Piecewise) == 1
    for a, b in product((1, 2, 3), repeat=2):
        own = {i: a, j: b, n: 3}
        assert same(covariance, own, member.covariance(a, b))
        for u, v in [(-1, "1/2"), ("1/4", "1/2"), ("1/2", "1/4"), ("3/2", 2), (2, "3/2"), (2, 5)] * (a != b):
            assert same(density, {**own, x: Rational(u), y: Rational(v)}, member.joint_density(a, b, u, v))


def test_dice_by_counting():
    sample = sr.OrderStatistics(n, Die("D", 3))
    mean, cdf = sample.mean(i), sample.cdf(i, 2)
    for a, size in RANKS:
        values = [sorted(throws)[a - 1] for throws in product((1, 2, 3), repeat=size)]
        assert mean.subs({i: a, n: size}).doit() == Fraction(sum(values), 3**size)
        assert cdf.subs({i: a, n: size}).doit() == Fraction(sum(value <= 2 for value in values), 3**size)


def test_book_forms():
    rate = sympy.Symbol("lambda")
    assert sr.OrderStatistics(n, L.exponential(rate)).mean(i) == (sympy.harmonic(n) - sympy.harmonic(n - i)) / rate
    assert sr.OrderStatistics(n, L.exponential(rate)).lifetime(1).mttf() == 1 / (n * rate)
    assert sr.OrderStatistics(5).mean(i) == i / 6
    assert sr.OrderStatistics(n).coverage(i, j).subs({i: 2, j: 9, n: 10}).doit() == Rational(501, 512)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: sr.OrderStatistics(n).mean(n + 1), "between 1 and n"),
        (lambda: sr.OrderStatistics(n).mean(n / 2), "must be an integer"),
        (lambda: sr.OrderStatistics(n, L.exponential(n)).mean(i), "both a size"),
        (lambda: sr.OrderStatistics(n).mean(i, digits=5), "needs numbers"),
        (lambda: sr.OrderStatistics(n).range(), "needs a number"),
        (lambda: sr.OrderStatistics(3).product_moment(i, j), "needs a number"),
        (lambda: sr.OrderStatistics(n, [L.uniform()]), "one parent"),
    ],
)
def test_bad_input(ask, message):
    with pytest.raises(sr.ModelError, match=message):
        ask()


def test_symmetric_parents():
    assert sr.OrderStatistics(2, Normal("N", 100, 1)).variance(1) == 1 - 1 / pi
    assert sr.OrderStatistics(3, Normal("N", 0, 2)).mean(3) == 3 / sqrt(pi)
    largest = sr.OrderStatistics(5, Normal("N", 0, 1))
    assert float(largest.mean(5)) == pytest.approx(1.1629644736, abs=1e-9)
    assert float(largest.variance(5)) == pytest.approx(0.4475340691, abs=1e-9)
    assert sr.OrderStatistics(3, Cauchy("C", 7, 2)).mean(2) == 7
    with pytest.raises(sr.ModelError, match="not defined"):
        sr.OrderStatistics(1, Cauchy("C", 0, 1)).mean(1)
