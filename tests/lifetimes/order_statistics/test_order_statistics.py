import math
from fractions import Fraction
from itertools import combinations, product
from math import comb, factorial

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational, stats

import symrel as sr
from symrel import Lifetime, OrderStatistics

x, y, lam = sympy.symbols("x y lambda")
MASSES = {-1: Rational(1, 2), 2: Rational(1, 3), 3: Rational(1, 6)}
THREE_POINTS = stats.FiniteRV("X", MASSES)
PARENTS = [Lifetime.uniform(), Lifetime.exponential(2), THREE_POINTS]


def test_reference_values():
    five = OrderStatistics(5, Lifetime.uniform())
    found = [five.mean(2), five.moment(2, 2), five.product_moment(2, 4), five.product_moment(2, 4, 2, 1)]
    found += [five.covariance(2, 4), five.cdf(2, "1/3"), five.joint_cdf(2, 4, "1/3", "1/2")]
    assert found == [Rational(value) for value in ["1/3", "1/7", "5/21", "3/28", "1/63", "131/243", "41/243"]]
    waits = OrderStatistics(5, Lifetime.exponential(1))
    assert (waits.mean(3), waits.variance(3)) == (Rational(47, 60), Rational(769, 3600))
    assert OrderStatistics(10).coverage(2, 9, "1/2") == Rational(501, 512)
    assert OrderStatistics(3, [Lifetime.uniform(0, end) for end in (2, 3, 4)]).survival(2, 1) == Rational(17, 24)
    peak = OrderStatistics(2, [Lifetime.exponential("2/5"), Lifetime.exponential("3/5")]).lifetime(2)
    before, at, after = (peak.hazard(5.8180540484151275 + step) for step in (-1e-4, 0, 1e-4))
    assert before < at > after and not peak.ageing().ifr


def test_everything_against_enumeration_of_unlike_finite_draws():
    laws = [MASSES, {0: Rational(1, 4), 2: Rational(3, 4)}, MASSES]
    sample = OrderStatistics(3, [stats.FiniteRV("X", law) for law in laws])

    def mean(function):
        draws = product(*(law.items() for law in laws))
        return sum(math.prod(p for _, p in own) * function([None, *sorted(v for v, _ in own)]) for own in draws)

    for i, j in product(range(1, 4), repeat=2):
        assert sample.product_moment(i, j, 2, 1) == mean(lambda v, i=i, j=j: v[i] ** 2 * v[j])
        for a, b in ((-1, 2), (2, 0), (2, 2)):
            assert sample.joint_cdf(i, j, a, b) == mean(lambda v, i=i, j=j, a=a, b=b: int(v[i] <= a and v[j] <= b))
    spread = sample.range()
    assert spread.mean() == mean(lambda v: v[3] - v[1])
    assert spread.variance() == mean(lambda v: (v[3] - v[1]) ** 2) - spread.mean() ** 2


@pytest.mark.parametrize("parent", PARENTS, ids=["uniform", "exponential", "finite"])
def test_recurrences(parent):
    n, of = 4, {size: OrderStatistics(size, parent) for size in range(1, 5)}
    full, less = of[n], of[n - 1]
    f = of[1].cdf(1, "1/2")
    for i in range(1, n):
        gap = f**i * (1 - f) ** (n - i)  # David and Shu
        assert sympy.expand(full.cdf(i, "1/2") - full.cdf(i + 1, "1/2") - comb(n, i) * gap) == 0
        assert sympy.expand(full.cdf(i, "1/2") - less.cdf(i, "1/2") - comb(n - 1, i - 1) * gap) == 0
        assert i * full.moment(i + 1, 2) + (n - i) * full.moment(i, 2) == n * less.moment(i, 2)  # Cole
        maxima = ((-1) ** (r - i) * comb(n, r) * comb(r - 1, i - 1) * of[r].moment(r, 3) for r in range(i, n + 1))
        assert full.moment(i, 3) == sum(maxima)
    assert full.median().mean() == less.median().mean()
    for i, j in combinations(range(2, n + 1), 2):
        terms = ((i - 1, i, j), (j - i, i - 1, j), (n - j + 1, i - 1, j - 1))
        left = sum(weight * full.product_moment(a, b, 2, 1) for weight, a, b in terms)  # Govindarajulu
        assert left == n * less.product_moment(i - 1, j - 1, 2, 1)
        shift = (less.mean(i - 1) - full.mean(i - 1)) * (less.mean(j - 1) - full.mean(j))  # Balakrishnan
        left = sum(weight * full.covariance(a, b) for weight, a, b in terms)
        assert left == n * (less.covariance(i - 1, j - 1) + shift)
    i, j = 1, 3  # Srikantan
    assert full.product_moment(i, j) == sum(
        (-1) ** (s + n - i - j + 1)
        * comb(r - 1, i - 1)
        * comb(s - r - 1, n - j)
        * comb(n, s)
        * of[s].product_moment(r, r + 1)
        for r in range(i, j)
        for s in range(n - j + r + 1, n + 1)
    )


def test_uniform_product_moments():
    n, i, j, a, b = 7, 2, 5, 3, 2
    top = factorial(n) * factorial(i + a - 1) * factorial(j + a + b - 1)
    wanted = Rational(top, factorial(n + a + b) * factorial(i - 1) * factorial(j + a - 1))
    assert OrderStatistics(n).product_moment(i, j, a, b) == wanted


def test_numerical_moments_of_a_normal_sample():
    sample = OrderStatistics(3, stats.Normal("X", 0, 1))
    assert float(sample.mean(1)) == pytest.approx(-1.5 / math.sqrt(math.pi), rel=1e-13)
    assert float(sample.covariance(1, 2)) == pytest.approx(math.sqrt(3) / (2 * math.pi), rel=1e-13)


def test_numerical_covariance_of_a_pair():
    parent = Lifetime.weibull(2)
    pair = OrderStatistics(2, parent)  # the product of the two is that of the unsorted draws
    with mpmath.workdps(40):
        assert abs(pair.product_moment(1, 2, digits=25) - mpmath.pi / 4) < 1e-24
    assert float(pair.midrange().variance()) == pytest.approx(float(parent.variance()) / 2, rel=1e-13)
    assert OrderStatistics(3, Lifetime(survival=(1 + sr.t) ** -2)).range().variance() == sympy.oo


@pytest.mark.parametrize("parent", [Lifetime.exponential(2), [Lifetime.exponential(rate) for rate in (1, 2, 3, 3)]])
def test_densities_are_derivatives(parent):
    sample, point = OrderStatistics(4, parent), {x: Rational(1, 4), y: Rational(2, 3)}
    wanted = float(sample.joint_cdf(2, 4).args[0].expr.diff(x, y).subs(point))
    found = [sample.joint_density(2, 4).subs(point), sample.joint_density(4, 2, 2 / 3, 0.25)]
    assert list(map(float, found)) == pytest.approx([wanted] * 2)
    assert sample.joint_density(2, 4, 1, "1/2") == 0
    assert sample.density(2, np.array([0.25])) == pytest.approx([float(sample.cdf(2).diff(x).subs(point))])
    assert sample.joint_cdf(2, 4, np.array([0.25]), 2 / 3) == pytest.approx([float(sample.joint_cdf(2, 4).subs(point))])


def test_conditional_distributions():
    sample = OrderStatistics(6, Lifetime.weibull(2))
    for i, a, j, b in ((2, 0.5, 5, 0.9), (5, 0.9, 2, 0.5)):
        wanted = sample.joint_density(i, j, a, b) / sample.density(i, a)
        assert sample.conditional_density(j, b, given=(i, a)) == pytest.approx(wanted)
        low, high = (sample.conditional_cdf(j, b + step, given=(i, a)) for step in (-1e-6, 1e-6))
        assert (high - low) / 2e-6 == pytest.approx(wanted)
    assert (sample.conditional_cdf(5, 0.1, given=(2, 0.5)), sample.conditional_cdf(1, 0.9, given=(2, 0.5))) == (0, 1)


def test_linear_statistics():
    sample = OrderStatistics(6, Lifetime.gamma(2, rate=lam))
    assert (sample.trimmed_mean(0).mean(), sample.trimmed_mean(0).variance()) == (2 / lam, 1 / (3 * lam**2))
    n = 9  # the range of uniform draws is Beta(n - 1, 2)
    assert OrderStatistics(n).range().variance() == Rational(2 * (n - 1), (n + 1) ** 2 * (n + 2))
    waits = OrderStatistics(5, Lifetime.exponential(1))
    pairs = product(enumerate(waits.winsorized_mean(1).weights, 1), repeat=2)
    by_moments = sum(v * w * (waits.product_moment(i, j) - waits.mean(i) * waits.mean(j)) for (i, v), (j, w) in pairs)
    assert waits.winsorized_mean(1).variance() == by_moments


@pytest.mark.parametrize(("n", "u", "confidence"), [(10, "1/2", "0.95"), (25, "0.9", "0.8"), (12, "0.2", "0.5")])
def test_the_quantile_interval_is_the_shortest(n, u, confidence):
    def coverage(i, j, level=Fraction(u)):
        return sum(comb(n, r) * level**r * (1 - level) ** (n - r) for r in range(i, j))

    found = OrderStatistics(n).quantile_interval(u, confidence)
    enough = [j - i for i, j in combinations(range(1, n + 1), 2) if coverage(i, j) >= Fraction(confidence)]
    assert (found.upper - found.lower, found.coverage) == (min(enough), coverage(found.lower, found.upper))


def test_stochastic_order_and_transfer_of_ageing():
    ranks = [(i, n) for n in range(1, 5) for i in range(1, n + 1)]
    for (i, m), (j, n), order in product(ranks, ranks, ("st", "lr")):
        below = OrderStatistics.compare((i, m), (j, n), order).relation in ("smaller", "equal")
        assert below == (i <= j and m - i >= n - j)
    for n in range(2, 9):
        for i in range(1, n + 1):
            assert bool(OrderStatistics.transfers_ageing((i, n), (i + 1, n + 2))) == (2 * i <= n + 3)
            assert OrderStatistics.transfers_ageing((i, n), (i + 1, n + 1))


def test_a_system_is_the_signature_mixture():
    law, system = Lifetime.weibull(2, lam), sr.consecutive(2, 5)
    for sample in (OrderStatistics(5, law), OrderStatistics(7, law)):
        assert sympy.expand(sample.mixture(system).survival() - system.lifetime(law).survival()) == 0
    mixed = OrderStatistics(2, Lifetime.exponential(1)).mixture(["1/2", "1/2"])
    assert (mixed.mttf(), mixed.hazard(0.7)) == (1, pytest.approx(1))


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (lambda: OrderStatistics(0), "positive integer"),
        (lambda: OrderStatistics(3, "uniform"), "must be a Lifetime"),
        (lambda: OrderStatistics(3, PARENTS[:2]), "each of the 3"),
        (lambda: OrderStatistics(3).mean(0), "from 1 to 3"),
        (lambda: OrderStatistics(3).cdf(4), "from 1 to 3"),
        (lambda: OrderStatistics(3).covariance(1, 1.5), "from 1 to 3"),
        (lambda: OrderStatistics(4).trimmed_mean(2), "leaves none"),
        (lambda: OrderStatistics(4).quantile_interval(), "larger sample"),
        (lambda: OrderStatistics(3, PARENTS).mixture([1, 0, 0]), "one parent"),
        (lambda: OrderStatistics(3, THREE_POINTS).lifetime(1), "not lifetimes"),
    ],
)
def test_bad_input(faulty, message):
    with pytest.raises(sr.ModelError, match=message):
        faulty()
