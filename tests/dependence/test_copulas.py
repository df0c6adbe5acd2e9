"""Copulas against known values, and against sums over all states whose probabilities come from the copula's volumes."""

import pickle
import random
from fractions import Fraction
from math import prod

import mpmath
import numpy as np
import oracles
import pytest
import sympy
from mpmath import mpf
from sympy import Rational, log

import symrel as sr
from symrel.dependence import clayton, comonotone, fgm, forms, frank, from_function, gumbel

THETA, U = sympy.symbols("theta u")
EXP = sr.Lifetime.exponential
VOTER, PAIR, CHAIN, BRIDGE = sr.k_out_of_n(2, 3), sr.parallel(1, 2), sr.series(1, 2), sr.bridge()


def frank_at(theta, u):
    return -mpmath.log1p(prod(mpmath.expm1(-theta * x) for x in u) / mpmath.expm1(-theta) ** (len(u) - 1)) / theta


def skewed(u):
    """Only the first two components depend on each other, so it is not exchangeable."""
    return prod(u) * (1 + (1 - u[0]) * (1 - u[1]) * u[0] / 2)


COPULAS = {
    "fgm": (lambda of: fgm("-3/4", of), lambda u: prod(u) * (1 - 3 * prod(1 - x for x in u) / 4)),
    "clayton 1": (lambda of: clayton(1, of), lambda u: 1 / (sum(1 / x for x in u) - len(u) + 1)),
    "clayton": (lambda of: clayton("5/2", of), lambda u: (sum(x**-2.5 for x in u) - len(u) + 1) ** (-2 / mpf(5))),
    "gumbel": (lambda of: gumbel(2, of), lambda u: mpmath.exp(-mpmath.norm([mpmath.log(x) for x in u]))),
    "frank": (lambda of: frank(3, of), lambda u: frank_at(3, u)),
    "comonotone": (comonotone, min),
    "own": (lambda of: from_function(skewed, of), skewed),
}


def by_states(system, copula, of, p):
    """(unreliability, reliability), where each state has the volume of its box."""
    names, totals = system.components, [0, 0]
    u = {name: x if of == "survival" else 1 - x for name, x in zip(names, p, strict=True)}
    corners = {
        chosen: copula([u[name] if name in chosen else mpf(1) for name in names]) if all(u[x] for x in chosen) else 0
        for chosen in oracles.subsets(names)
    }
    for inside in corners:
        volume = sum((-1) ** len(more - inside) * value for more, value in corners.items() if inside <= more)
        totals[system.works(working=inside) if of == "survival" else system.works(failed=inside)] += volume
    return totals


def close(found, expected, digits=13):
    found = mpf(str(found.evalf(60))) if isinstance(found, sympy.Expr) else mpf(found)
    return abs(found - expected) <= abs(expected) / 10**digits + mpmath.eps * 10**4


def random_system(rng):
    terms = [" & ".join("~" * (rng.random() < 0.1) + x for x in rng.sample("abcde", rng.randint(2, 3))) for _ in "123"]
    return sr.from_expr(" | ".join(terms))


def test_known_distortions_and_means():
    assert fgm(THETA).distortion(VOTER) == 3 * U**2 - 2 * U**3 - 2 * THETA * U**3 * (1 - U) ** 3
    assert VOTER.lifetime(EXP(1), dependence=fgm(THETA)).mttf().expand() == Rational(5, 6) - THETA / 30
    assert sympy.cancel(clayton(1).distortion(PAIR) - U * (3 - 2 * U) / (2 - U)) == 0
    assert PAIR.lifetime(EXP(1), dependence=clayton(1)).mttf() == 2 - log(2)
    assert clayton(1).distortion(CHAIN) == U / (2 - U)
    assert CHAIN.preserves_ifr(dependence=clayton(1)).holds is False
    mean = BRIDGE.lifetime(EXP(1), dependence=gumbel(THETA)).mttf()
    assert sympy.expand(mean - sum(a * sympy.S(j) ** (-1 / THETA) for j, a in enumerate((2, 2, -5, 2), 2))) == 0
    assert float(mean.subs(THETA, 2)) == pytest.approx(0.963341291752, abs=1e-12)


def test_known_values_of_the_bridge():
    assert BRIDGE.reliability("0.9", dependence=clayton(1)) == Rational(1923, 2002)
    assert BRIDGE.reliability("0.9", dependence=clayton(1, of="cdf")) == Rational(207117, 226366)
    assert BRIDGE.reliability(0.9, dependence=gumbel(2)) == pytest.approx(0.91972458452409, abs=1e-14)
    assert BRIDGE.reliability(0.9, dependence=frank(3)) == pytest.approx(0.95003056145924, abs=1e-14)
    unequal = BRIDGE.reliability(["0.9", "0.8", "0.7", "0.6", "0.5"], dependence=clayton(1))
    assert unequal == Rational(1452044127573741553437, 1810925605753319750240)


@pytest.mark.parametrize("of", ["survival", "cdf"])
@pytest.mark.parametrize("name", COPULAS)
def test_every_kind_of_number_agrees_with_the_sum_over_states(name, of):
    rng, (build, copula) = random.Random(name + of), COPULAS[name]
    d = build(of)
    for choices in (["0.3"], ["0.1", "0.25", "0.5", "0.8"], ["0", "1", "0.4", "0.7"], ["1e-30", "3e-25"]):
        system = random_system(rng)
        q = [rng.choice(choices) for _ in system.components]
        with mpmath.workdps(400 if "1e-30" in choices else 60):
            expected = by_states(system, copula, of, [1 - mpf(x) for x in q])
            floats = system.evaluate(q=list(map(float, q)), dependence=d)
            precise = system.evaluate(q=q, digits=40, dependence=d)
            curve = system.unreliability(q=[np.array([float(x), 0.5]) for x in q], dependence=d)
            assert close(floats.unreliability, expected[0], 15) and close(floats.reliability, expected[1], 15)
            assert close(precise.unreliability, expected[0], 40) and close(curve[0], expected[0], 15)
            if "1e-30" not in choices:
                exact, symbols = system.reliability(q=q, dependence=d), system.symbols("x")
                assert not exact.has(sympy.Float) and close(exact, expected[1], 40)
            if "0.1" in choices:
                formula = system.unreliability(q=symbols, dependence=d)
                assert close(formula.subs(dict(zip(symbols.values(), map(Rational, q), strict=True))), expected[0], 40)


@pytest.mark.parametrize("build", [fgm, clayton, gumbel, frank])
def test_a_symbolic_parameter_can_be_given_later(build):
    formula = BRIDGE.reliability(dependence=build(THETA, "cdf")).subs({THETA: 1, sr.p: Rational(7, 10)})
    assert float(formula) == pytest.approx(BRIDGE.reliability(0.7, dependence=build(1, "cdf")), rel=1e-12)


@pytest.mark.parametrize(
    "d", [clayton(1e-5), clayton(2), clayton(80, "cdf"), gumbel(3), frank(0.5, "cdf"), frank(40)], ids=str
)
def test_the_integral_over_the_frailty_agrees_with_the_terms(d, monkeypatch):
    system, rows = sr.consecutive(2, 5), ([0.1, 0.5, 0.2, 0.0, 0.9], [1e-20 * i for i in range(1, 6)])

    def values():
        life = system.lifetime([sr.Lifetime.weibull(2, float(i)) for i in range(1, 6)], dependence=d)
        return [
            *(
                x
                for q in rows
                for x in (system.reliability(q=q, dependence=d), system.unreliability(q=q, dependence=d))
            ),
            life.hazard(1.5),
        ]

    expected = values()
    monkeypatch.setattr(forms, "_FEW_TERMS", 1)
    assert values() == pytest.approx(expected, rel=1e-13, abs=0)


def test_large_systems_keep_their_digits():
    with mpmath.workdps(400):
        terms = ((-1) ** j * mpmath.binomial(600, j) / (1 + j / mpf(9)) for j in range(601))
        assert close(sr.parallel(n=600).unreliability(p=0.9, dependence=clayton(1)), sum(terms), 15)
    p = [0.7 + i / 1000 for i in range(200)]
    nearly_equal = [0.8 + i * 1e-15 for i in range(200)]
    system = sr.k_out_of_n(150, 200)
    assert system.reliability(nearly_equal, dependence=clayton(2)) == pytest.approx(
        system.reliability(0.8, dependence=clayton(2)), rel=1e-11
    )
    assert isinstance(system.reliability(list(map(str, p)), dependence=clayton(2)), mpf)


@pytest.mark.parametrize("of", ["survival", "cdf"])
@pytest.mark.parametrize("name", COPULAS)
def test_lifetimes_agree_with_the_sum_over_states(name, of):
    build, copula = COPULAS[name]
    life = VOTER.lifetime([EXP(1), sr.Lifetime.weibull(2), EXP(2)], dependence=build(of))

    def survival(t):
        return by_states(VOTER, copula, of, [mpmath.exp(-t), mpmath.exp(-t * t), mpmath.exp(-2 * t)])[1]

    with mpmath.workdps(60):
        for t in (1e-9, 0.75):
            assert close(life.cdf(t), 1 - survival(mpf(str(t))))
            assert close(life.density(np.array([t]))[0], -mpmath.diff(survival, mpf(str(t))))
        assert close(pickle.loads(pickle.dumps(life)).survival().subs(sr.t, 3), survival(mpf(3)), 30)
    if of == "survival" and name in ("clayton 1", "comonotone"):
        assert close(life.mttf(), mpmath.quad(survival, [0, 1, 2, 40], method="gauss-legendre"), 11)


@pytest.mark.parametrize(
    "d", [clayton(1, "cdf"), clayton("1/3"), clayton(2), gumbel(2), gumbel(2, "cdf"), fgm(1)], ids=str
)
def test_closed_means_agree_with_quadrature(d):
    distortion = sympy.lambdify(U, d.distortion(VOTER), "mpmath")
    with mpmath.workdps(30):
        assert close(VOTER.lifetime(EXP(2), dependence=d).mttf(), mpmath.quad(lambda u: distortion(u) / u, [0, 1]) / 2)


def test_means_in_the_parameter():
    for d, build in ((clayton(THETA), clayton), (gumbel(THETA, "cdf"), lambda x: gumbel(x, "cdf"))):
        mean = PAIR.lifetime(EXP(1), dependence=d).mttf().subs(THETA, 3)
        assert float(mean) == pytest.approx(PAIR.lifetime(EXP(1), dependence=build(3.0)).mttf(), rel=1e-12)
    a, b = sympy.symbols("a b")
    assert CHAIN.lifetime([EXP(a), EXP(b)], dependence=gumbel(2)).mttf() == 1 / sympy.sqrt(a**2 + b**2)
    assert CHAIN.lifetime([EXP(a), EXP(b)], dependence=comonotone()).mttf() == 1 / sympy.Max(a, b)
    assert VOTER.lifetime([EXP(3), EXP(1), EXP(2)], dependence=comonotone()).mttf() == Rational(1, 2)


def test_the_density_where_a_component_starts_to_fail():
    life = PAIR.lifetime([sr.Lifetime.uniform(1, 2), sr.Lifetime.uniform(0, 3)], dependence=gumbel(2, "cdf"))
    assert life.density(1.0) == 1.0
    assert PAIR.lifetime(EXP(1), dependence=gumbel(2)).hazard(0.0) == pytest.approx(2 - 2**0.5, rel=1e-15)


def deciding(order, a, b):
    """The function that is >= 0 on (0, 1) iff the first distortion is the smaller."""
    a, b = {"rh": (1 - a, 1 - b), "lr": (a.diff(U), b.diff(U))}.get(order, (a, b))
    return b - a if order == "st" else a.diff(U) * b - a * b.diff(U)


GRID = [Rational(k, 16) for k in range(1, 16)]


@pytest.mark.parametrize(
    "d", [fgm(-1), clayton(1), clayton(1, "cdf"), clayton("1/2"), clayton("1/2", "cdf"), gumbel(2)], ids=str
)
def test_verdicts_agree_with_derivatives_of_the_distortions(d):
    systems = [VOTER, BRIDGE, sr.series(1, sr.parallel(2, 3))]
    distortions = [d.distortion(system) for system in systems]
    for system, own in zip(systems, distortions, strict=True):
        verdict, slope = system.preserves_ifr(dependence=d), sympy.lambdify(U, (U * own.diff(U) / own).diff(U))
        assert verdict.holds is not None or "gumbel" in str(d)
        assert (
            slope(float(verdict.witness)) > 0 if verdict.holds is False else max(map(slope, map(float, GRID))) <= 1e-12
        )
    for i, order in [(i, order) for i in (1, 2) for order in ("st", "hr", "rh", "lr")]:
        found = sr.compare(VOTER, systems[i], order, dependence=d)
        f = sympy.lambdify(U, deciding(order, distortions[0], distortions[i]))
        if found.relation == "incomparable":
            assert f(float(found.witnesses[0])) < 0 < f(float(found.witnesses[1]))
            assert all(abs(f(float(x))) < 1e-9 for x in found.crossings_to(20))
        elif found.relation != "undecided":
            assert min(f(float(u)) * (1 if found.relation == "smaller" else -1) for u in GRID) >= -1e-12
        assert found.relation != "undecided" or "gumbel" in str(d)


def test_what_has_no_proof_is_undecided():
    assert VOTER.preserves_ifr(dependence=frank(2)).holds is None
    assert "theta" in VOTER.preserves_ifr(dependence=fgm(THETA)).reason
    assert sr.compare(CHAIN, PAIR, "lr", dependence=frank(2)).relation == "undecided"
    assert sr.compare(BRIDGE, VOTER, dependence=clayton(THETA)).relation == "undecided"


def test_theorems_decide_for_every_parameter():
    assert CHAIN.preserves_ifr(dependence=gumbel(THETA))
    assert sr.compare(VOTER, PAIR, dependence=frank(THETA)).relation == "smaller"
    assert sr.compare(sr.parallel(n=3), VOTER, dependence=fgm(THETA)).relation == "larger"
    assert sr.compare(BRIDGE, BRIDGE.signature(), "lr", dependence=clayton(1)).relation == "equal"
    assert sr.comparison_table([VOTER, BRIDGE], dependence=comonotone())[0, 1] == "equal"
    assert VOTER.lifetime(sr.Lifetime.weibull(2), dependence=clayton(1, "cdf")).ageing().ifr


def test_a_users_function():
    own = from_function(lambda *u: (sum(x**-3 for x in u) - len(u) + 1) ** (-1 / 3))
    assert BRIDGE.reliability(0.9, dependence=own) == pytest.approx(BRIDGE.reliability(0.9, dependence=clayton(3)))
    assert from_function(lambda *u: sympy.Min(*u)).distortion(BRIDGE) == U
    opposed = pickle.loads(pickle.dumps(from_function(lambda u, v: sympy.Max(u + v - 1, 0))))
    assert PAIR.evaluate(0.6, dependence=opposed).unreliability == 0
    assert PAIR.reliability(Fraction(1, 3), dependence=opposed) == Rational(2, 3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fgm("1.1"), "between -1 and 1"),
        (lambda: clayton(0), "clayton copula must be positive"),
        (lambda: gumbel(0.99), "at least 1"),
        (lambda: frank(-1), "positive"),
        (lambda: frank(1, of="hazard"), "'survival', 'cdf'"),
        (lambda: from_function("u*v"), "is a function"),
        (lambda: from_function(lambda u, v: (u + v) / 2), "margins must be uniform"),
        (lambda: from_function(lambda u, v: u * v + (1 - u) * (1 - v) / 2), "must be 0"),
        (lambda: from_function(lambda u, v: u * v * (1 + 2 * (1 - u) * (1 - v))), "negative probability"),
        (lambda: from_function(lambda *u: sympy.Max(sum(u) - len(u) + 1, 0)).distortion(VOTER), "negative probability"),
        (lambda: from_function(lambda u, v: min(u, v)), "sympy.Min"),
        (lambda: VOTER.reliability(dependence=from_function(lambda u, v: u * v)), "takes 2 marginals"),
        (lambda: from_function(skewed).distortion(VOTER.signature()), "exchangeable"),
        (lambda: VOTER.reliability(dependence="clayton"), "must be a copula"),
        (lambda: VOTER.reliability(dependence=clayton(sr.p)), "default variable p"),
        (lambda: VOTER.evaluate(0.9, dependence=clayton(THETA)), "contains theta"),
        (lambda: sr.compare(VOTER, PAIR, dependence=2), "must be a copula"),
        (lambda: sr.compare(VOTER, PAIR, by="signature", dependence=fgm(1)), "distortions"),
        (lambda: sr.compare(EXP(1), EXP(2), dependence=fgm(1)), "already holds"),
        (lambda: sr.from_expr("a & ~b").lifetime(EXP(1), dependence=fgm(1)), "monotone"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(sr.ModelError, match=cause):
        call()
