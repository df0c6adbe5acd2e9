import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import oracles
import pytest
import sympy
from sympy import Max, Piecewise, Rational, exp, log, oo, pi, sqrt, stats

import symrel as sr
from symrel import Lifetime, t

lam, a, b, k, x = sympy.symbols("lambda a b k x")
exponential = Lifetime.exponential
BRIDGE_PATHS = [{1, 2}, {4, 5}, {1, 3, 5}, {2, 3, 4}]


def same(first, second):
    return sympy.simplify(first - second) == 0


def bridge_survival(survivals):
    def at(time):
        probabilities = {i: own(time) for i, own in enumerate(survivals, 1)}
        return oracles.reliability(lambda up: any(path <= up for path in BRIDGE_PATHS), probabilities)

    return at


@pytest.mark.parametrize(
    ("system", "values"),
    [
        (sr.parallel(n=3), "11/6 49/36 7/8 3/7 4/3"),
        (sr.k_out_of_n(2, 3), "5/6 13/36 1/2 3/2 7/12"),
        (sr.bridge(), "49/60 5/16 1/2 13/8 257/480"),
        (sr.consecutive(2, 5), "7/10 77/300 13/32 25/13 31/65"),
    ],
)
def test_reference_values_for_rate_one(system, values):
    life, wanted = system.lifetime(exponential(1)), [Rational(value) for value in values.split()]
    functions = (life.survival, life.hazard, life.mean_residual_life)
    assert [life.mttf(), life.variance(), *(function(log(2)) for function in functions)] == wanted
    assert [function(math.log(2)) for function in functions] == pytest.approx(list(map(float, wanted[2:])), rel=1e-13)


def test_reference_values_for_other_distributions():
    vote = sr.k_out_of_n(2, 3).lifetime([exponential(rate) for rate in (1, 2, 3)])
    assert (vote.mttf(), vote.moment(2)) == (Rational(9, 20), Rational(569, 1800))
    assert sr.bridge().lifetime({i: exponential(i) for i in range(1, 6)}).mttf() == Rational(22667, 60060)
    assert sr.bridge().lifetime(Lifetime.uniform()).mttf() == Rational(1, 2)
    rayleigh = sr.k_out_of_n(2, 3).lifetime(Lifetime(survival=exp(-(t**2))))
    assert same(rayleigh.mttf(), sqrt(pi) / 2 * (3 / sqrt(2) - 2 / sqrt(3)))
    pair = sr.parallel(1, 2).lifetime([exponential(1), exponential(2)])
    assert pair.mttf() == Rational(7, 6)
    assert same(pair.hazard(log(2 + sqrt(5))), 2 - 2 / sqrt(5))


@pytest.mark.parametrize("assumptions", [{}, {"positive": True}, {"real": True}])
def test_coefficients_give_the_closed_forms(assumptions, monkeypatch):
    monkeypatch.setattr(sympy, "integrate", None)
    rate, shape, scale = sympy.symbols("lambda k c", **assumptions)
    assert sr.bridge().lifetime(exponential(rate)).mttf() == 49 / (60 * rate)
    mean = sr.series(1, 2).lifetime(Lifetime.weibull(shape, scale)).mttf()
    assert same(mean, scale * sympy.gamma(1 + 1 / shape) / 2 ** (1 / shape))


def test_a_float_is_not_guessed_into_a_fraction():
    mean = sr.bridge().lifetime(exponential(0.0123456789)).mttf()
    assert type(mean) is float and f"{mean:.8f}" == "66.15000060"


def test_time_is_the_symbol_that_the_user_means():
    assert sr.bridge().lifetime(exponential(1)).survival(x).free_symbols == {x}
    assert Lifetime(survival=exp(-2 * sympy.Symbol("t", positive=True))).mttf() == Rational(1, 2)
    assert Lifetime(survival=exp(-t * x), variable=x).mttf() == 1 / t


@pytest.mark.parametrize(
    "functions",
    [
        (exp(-a * t), a * exp(-a * t), a, a * t),
        (exp(-(t**3)), 3 * t**2 * exp(-(t**3)), 3 * t**2, t**3),
        ((1 + t) ** -3, 3 * (1 + t) ** -4, 3 / (1 + t), 3 * log(1 + t)),
        ((1 + t) * exp(-t), t * exp(-t), t / (1 + t), t - log(1 + t)),
    ],
)
def test_any_one_function_fixes_the_others(functions):
    given = dict(zip(("survival", "density", "hazard", "cumulative_hazard"), functions, strict=True))
    given["cdf"] = 1 - functions[0]
    point = {t: Rational(7, 10), a: 3}
    for name, formula in given.items():
        life = Lifetime(**{name: formula})
        for other, wanted in given.items():
            assert float(getattr(life, other)().subs(point)) == pytest.approx(float(wanted.subs(point)), rel=1e-12)


DISTRIBUTIONS = {
    "weibull": (Lifetime.weibull("3/2", 2), lambda u: mpmath.exp(-((u / 2) ** 1.5))),
    "fitted weibull": (Lifetime.weibull(1.8372645, 2.5), lambda u: mpmath.exp(-((u / 2.5) ** 1.8372645))),
    "erlang": (Lifetime.gamma(2, rate=3), lambda u: (1 + 3 * u) * mpmath.exp(-3 * u)),
    "lognormal": (Lifetime.lognormal(0, "1/2"), lambda u: mpmath.ncdf(-2 * mpmath.log(u)) if u else 1),
    "uniform": (Lifetime.uniform(1, 3), lambda u: min(1, max(0, (3 - u) / 2))),
    "pareto": (Lifetime(survival=(1 + t) ** -3), lambda u: (1 + u) ** -3),
    "steps": (Lifetime(hazard=Piecewise((1, t < 1), (2, True))), lambda u: mpmath.exp(-max(u, 2 * u - 1))),
}


@pytest.mark.parametrize(
    "names", [[name] * 5 for name in DISTRIBUTIONS] + [list(DISTRIBUTIONS)[:5], ["uniform", "steps"] * 2 + ["erlang"]]
)
def test_against_independent_quadrature(names):
    life = sr.bridge().lifetime([DISTRIBUTIONS[name][0] for name in names])
    survival = bridge_survival([lambda u, name=name: float(DISTRIBUTIONS[name][1](u)) for name in names])

    def area(function, start=0):
        return mpmath.fp.quad(function, [start, 1, 3, 10, 100, 1e4])

    mean = area(survival)
    assert float(life.mttf()) == pytest.approx(mean, rel=1e-9)
    assert float(life.variance()) == pytest.approx(area(lambda u: 2 * u * survival(u)) - mean**2, rel=1e-8)
    assert float(life.mean_residual_life("1/2")) == pytest.approx(area(survival, 0.5) / survival(0.5), rel=1e-9)
    assert survival(life.quantile(0.3)) == pytest.approx(0.7, rel=1e-12)
    assert life.conditional_survival(1.0, 0.5) == pytest.approx(survival(1.5) / survival(0.5), rel=1e-12)
    slope = (survival(1.4 - 1e-5) - survival(1.4 + 1e-5)) / 2e-5
    densities = [life.density(1.4), life.density(np.array([1.4]))[0], float(life.density("1.4"))]
    assert densities == pytest.approx([slope] * 3, rel=1e-7)


def test_digits_are_right_where_there_is_no_closed_form():
    found = sr.parallel(1, 2).lifetime(Lifetime.lognormal(0, 1)).mttf(digits=40)
    with mpmath.workdps(50):
        assert abs(found - 2 * mpmath.exp(0.5) * mpmath.ncdf(1 / mpmath.sqrt(2))) < 1e-39


def test_symbols_without_a_closed_form_keep_the_integral():
    mean = sr.bridge().lifetime(Lifetime.lognormal(a, b)).mttf()
    assert isinstance(mean, sympy.Integral) and mean.free_symbols == {a, b}


def test_a_hazard_without_a_primitive():
    life = Lifetime(hazard=t**t)
    total = mpmath.quad(lambda u: u**u, [0, 1])
    assert life.survival(1.0) == pytest.approx(float(mpmath.exp(-total)), rel=1e-12)
    assert 0.9 < life.mttf() < 1


@pytest.mark.parametrize("scale", [1e-30, 1.0, 1e40])
def test_quadrature_finds_any_time_scale_and_a_steep_distribution(scale):
    life = sr.series(n=20).lifetime([Lifetime.weibull(80.0, scale * (1 + i / 100)) for i in range(20)])
    rate = sum((1 + i / 100) ** -80 for i in range(20))
    assert life.mttf() == pytest.approx(scale * math.gamma(1 + 1 / 80) / rate ** (1 / 80), rel=1e-11)


def test_infinite_means():
    heavy = Lifetime(survival=1 / (1 + t))
    lives = [heavy, Lifetime(cdf=t / (1 + t)), exponential(0), Lifetime(hazard=exp(-t))]
    lives += [sr.bridge().lifetime([heavy, exponential(0), heavy, heavy, Lifetime.lognormal(0, 1)])]
    assert [life.mttf() for life in lives] == [oo] * 5
    assert sr.series(1, 2).lifetime(heavy).mttf() == 1
    assert sr.series(1, 2).lifetime(heavy).variance() == oo
    assert [Lifetime(survival=(1 + t) ** -a).mttf().subs(a, value) for value in (1, 3)] == [oo, Rational(1, 2)]
    assert Lifetime(hazard=exp(-t)).quantile(0.9) == oo


def test_a_system_is_a_component():
    inner = sr.parallel("a", "b").lifetime([exponential(a), exponential(b)])
    nested = sr.series("pair", "c").lifetime({"pair": inner, "c": exponential(lam)})
    assert same(nested.mttf(), 1 / (a + lam) + 1 / (b + lam) - 1 / (a + b + lam))
    assert pickle.loads(pickle.dumps(nested)).survival() == nested.survival()


def test_random_variables():
    variables = [stats.Exponential("X", a), stats.Weibull("X", 2, 1), stats.Gamma("X", 2, 3), stats.Pareto("X", 1, 3)]
    variables += [stats.Beta("X", 2, 3), stats.Die("X"), stats.Uniform("X", 1, 2), stats.LogNormal("X", 0, 2)]
    means = [1 / a, 2, 6, Rational(3, 2), Rational(2, 5), Rational(7, 2), Rational(3, 2), exp(2)]
    assert [Lifetime(variable).mttf() for variable in variables] == means


def test_results_have_the_kind_of_the_input():
    life = sr.parallel(1, 2).lifetime(exponential(1))
    assert life.survival(Fraction(1)) == 2 * exp(-1) - exp(-2)
    assert [type(life.survival(time)) for time in (1.0, mpmath.mpf(1))] == [float, mpmath.mpf]
    assert life.survival(np.ones((2, 3))).shape == (2, 3)
    assert life.quantile(x) == -log(1 - sqrt(x))
    assert life.quantile(np.array([0.25])) == pytest.approx([math.log(2)])


def test_the_ends_of_time_keep_their_digits():
    life = sr.bridge().lifetime(exponential(1.0))
    assert life.cdf(1e-30) == pytest.approx(2e-60, abs=0)
    assert life.hazard(np.array([0, 1e-30, 5000])) == pytest.approx([0, 4e-30, 2], abs=0)
    assert Lifetime.weibull(0.5).hazard(0.0) == math.inf
    assert Lifetime.lognormal(0, 1).density(0) == 0


def test_very_large_systems():
    assert sr.series(n=10**6).lifetime(exponential(2)).mttf() == Rational(1, 2 * 10**6)
    assert sr.k_out_of_n(40, 100).lifetime(exponential(1)).mttf() == sum(Rational(1, j) for j in range(40, 101))


@pytest.mark.parametrize(
    ("life", "words"),
    [
        (exponential(lam), "yyyyyy"),
        (sr.series(1, 2).lifetime([exponential(a), exponential(b)]), "yyyyyy"),
        (Lifetime.weibull(2, a), "yyynnn"),
        (Lifetime.gamma("1/2"), "nnnyyy"),
        (Lifetime.lognormal(a, b), "nnnnnn"),
        (Lifetime.weibull(k), "??????"),
        (Lifetime(hazard=exp(t)), "yyynnn"),
        (Lifetime(survival=Max(1 - t, 0)), "yyynnn"),
        (Lifetime(survival=(exp(-t) + exp(-2 * t)) / 2), "nnnyyy"),
        (sr.bridge().lifetime(exponential(lam)), "nyynnn"),
        (sr.consecutive(2, 4).lifetime(Lifetime.weibull(3)), "yyynnn"),
        (sr.parallel(1, 2).lifetime([exponential(1), exponential(2)]), "nyynnn"),
        (sr.parallel(1, 2).lifetime([exponential(1), exponential("1.00001")]), "nyynnn"),
        (sr.parallel(1, 2).lifetime([exponential(a), exponential(b)]), "?yynnn"),
        (sr.from_expr("a & (b | c)").lifetime([exponential("0.00123457"), *[exponential(3)] * 2]), "yyynnn"),
        (sr.repairable(2, 4, a, b), "yyynnn"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_ageing(life, words):
    found = life.ageing()
    verdicts = [found[name].holds for name in ("IFR", "IFRA", "NBU", "DFR", "DFRA", "NWU")]
    assert "".join({True: "y", False: "n", None: "?"}[verdict] for verdict in verdicts) == words


def test_ageing_of_equal_exponentials_is_preservation_of_ifr():
    kept = [bool(system.lifetime(exponential(3)).ageing().ifr) for system in sr.coherent_systems(4)]
    assert sum(kept) == 15
    with pytest.raises(sr.SymrelError, match="undecided"):
        bool(Lifetime.weibull(k).ageing().ifr)


def test_availability():
    mu = sympy.Symbol("mu")
    lone = (mu + lam * exp(-(lam + mu) * t)) / (lam + mu)
    assert same(sr.series("a", "b").availability(lam, mu, t), lone**2)
    assert same(sr.parallel(1, 2).availability(lam, mu), 1 - (lam / (lam + mu)) ** 2)
    rates, repairs = [1, 2, 3, 0, 5], [9, 8, 0, 0, 1]
    ups = [
        lambda u, f=f, r=r: (r + f * math.exp(-(f + r) * u)) / (f + r) if f else 1
        for f, r in zip(rates, repairs, strict=True)
    ]
    bridge, wanted = sr.bridge(), bridge_survival(ups)
    for time in (0.3, "0.3", np.array([0.3]), mpmath.mpf("0.3")):
        assert float(np.ravel(bridge.availability(rates, repairs, time))[0]) == pytest.approx(wanted(0.3))
    assert float(bridge.availability(rates, repairs)) == pytest.approx(wanted(1000))
    assert bridge.unavailability(1e-20, 1.0, 1e-10) == pytest.approx(2e-60, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "entry"),
    [
        case
        for case in oracles.expected_values("galileo")
        if case.marks or "mttf" in case.values[1].get("published", {})
    ],
)
def test_published_means_of_files(name, entry):
    life = sr.read(oracles.DATA / "galileo" / entry["file"]).lifetime()
    assert float(life.mttf()) == pytest.approx(entry["published"]["mttf"], rel=1e-5)
    assert life.cdf(float(entry["computed"]["time"])) == pytest.approx(entry["computed"]["probability"])


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (lambda: exponential(-1), "rate must not be negative"),
        (lambda: exponential(t), "must not depend on the time"),
        (lambda: exponential(float("nan")), "finite"),
        (lambda: Lifetime.weibull(0, 1), "shape must be positive"),
        (lambda: Lifetime.uniform(2, 1), "above the lower"),
        (lambda: Lifetime(), "exactly one"),
        (lambda: Lifetime(survival=exp(-t), hazard=1), "exactly one"),
        (lambda: Lifetime(survival=exp(-t) / 2), "start at 1"),
        (lambda: Lifetime(survival=2 * exp(-a * t)), "start at 1"),
        (lambda: Lifetime(survival=(1 + 2 * t) * exp(-t)), "rises"),
        (lambda: Lifetime(survival=exp(a * t)), "rises"),
        (lambda: Lifetime(survival=1 - t), "negative"),
        (lambda: Lifetime(survival=exp(-x)), "variable="),
        (lambda: Lifetime(survival="exp(-t)"), "not the text"),
        (lambda: Lifetime(hazard=1 - t), "rises"),
        (lambda: Lifetime(density=exp(-2 * t)), "integrate to 1"),
        (lambda: Lifetime(stats.Normal("X", 0, 1)), "can be negative"),
        (lambda: exponential(1).survival(-1), "time must not be negative"),
        (lambda: exponential(1).hazard(np.array([1, -1])), "time must not be negative"),
        (lambda: exponential(1).quantile(2), "between 0 and 1"),
        (lambda: exponential(a).mttf(digits=5), "needs numbers"),
        (lambda: Lifetime.uniform().hazard(2), "Nothing survives"),
        (lambda: sr.bridge().lifetime(), "no distributions of its own"),
        (lambda: sr.bridge().lifetime(0.9), "must be a Lifetime"),
        (lambda: sr.bridge().lifetime({1: exponential(1)}), "No lifetime was given for 2"),
        (lambda: sr.from_expr("a & ~b").lifetime(exponential(1)), "monotone"),
        (lambda: sr.bridge().availability(1, [1, 1, -1, 1, 1]), "repair rate of 3"),
    ],
)
def test_bad_input(faulty, message):
    with pytest.raises(sr.ModelError, match=message):
        faulty()
