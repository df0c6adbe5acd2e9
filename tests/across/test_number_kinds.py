"""Every kind of number, at ordinary and at extreme values, through every call that takes one.

The oracles enumerate states in mpmath at 8,000 bits, so that 1 - (1 - 1e-300)**k is right to thousands of digits.
"""

from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import prod
from pathlib import Path

import mpmath
import networkx as nx
import numpy as np
import oracles
import pytest
import sympy
from mpmath import mpf

import symrel as sr

X = sympy.Symbol("w", positive=True)
N = sympy.Symbol("n")
BITS = 8000

# How a decimal is given, the type that comes back, and the digits that are right.
KINDS = {
    "text": (str, sympy.Expr, 60),
    "fraction": (Fraction, sympy.Expr, 60),
    "decimal": (Decimal, sympy.Expr, 60),
    "float": (float, float, 11),
    "array": (lambda text: np.array([float(text), 0.25]), np.ndarray, 11),
    "mpf": (mpf, mpf, 37),
    "sympy Float": (lambda text: sympy.Float(text, 40), sympy.Float, 37),
    "irrational": (lambda text: sympy.Rational(text) * sympy.log(2), sympy.Expr, 60),
    "symbolic": (lambda text: X, sympy.Expr, 60),
}


def precisely(value, text):
    """A result as an mpf, with the symbol at the decimal."""
    if isinstance(value, np.ndarray):
        value = value[0]
    if isinstance(value, sympy.Expr) and not value.is_Float:
        value = value.xreplace({X: sympy.Rational(text)}).evalf(1400)
    return mpf(value)


def check(call, oracle, kind, text, result_type=None, digits=None):
    give, expected_type, right_digits = KINDS[kind]
    with mpmath.workdps(40):
        found = call(give(text))
    assert isinstance(found, result_type or expected_type)
    if expected_type is sympy.Expr and not result_type:
        assert not found.has(sympy.Float)
    with mpmath.workprec(BITS):
        expected = oracle(mpf(text) * (mpmath.log(2) if kind == "irrational" else 1))
        floor = mpf("1e-307") if isinstance(found, float | np.ndarray) else 0  # below it there are no floats
        if floor and abs(expected) > mpf("1e308"):
            assert precisely(found, text) == mpmath.inf
        else:
            assert (
                abs(precisely(found, text) - expected) <= abs(expected) * mpf(10) ** -(digits or right_digits) + floor
            )


def bridge_works(up):
    return any(path <= up for path in ({1, 2}, {4, 5}, {1, 3, 5}, {2, 3, 4}))


def bridge(p, **fixed):
    return oracles.reliability(bridge_works, {i: fixed.get(f"p{i}", p) for i in range(1, 6)})


def birnbaum(p):
    return bridge(p, p1=1) - bridge(p, p1=0)


def fussell_vesely(p):
    held = oracles.reliability(lambda up: not {1, 4} & up or not {1, 3, 5} & up, dict.fromkeys(range(1, 6), p))
    return held / (1 - bridge(p))


def line(p):
    return oracles.reliability(lambda up: all({i, i + 1} & up for i in range(1, 5)), dict.fromkeys(range(1, 6), p))


B = sr.bridge()
WITHIN = sr.k_within(2, 3, 4)
LEAK = sr.read_event_trees("examples/leak.xml")["Leak"]
MEASURES = {
    "birnbaum": birnbaum,
    "improvement": lambda p: birnbaum(p) * (1 - p),
    "criticality": lambda p: birnbaum(p) * (1 - p) / (1 - bridge(p)),
    "criticality-success": lambda p: birnbaum(p) * p / bridge(p),
    "diagnostic": lambda p: (1 - p) * (1 - bridge(p, p1=0)) / (1 - bridge(p)),
    "fussell-vesely": fussell_vesely,
    "risk-achievement": lambda p: (1 - bridge(p, p1=0)) / (1 - bridge(p)),
    "risk-reduction": lambda p: (1 - bridge(p)) / (1 - bridge(p, p1=1)),
}

# Calls that take p or q, with the result as a function of p.
OF_PROBABILITY = {
    "reliability": (B.reliability, bridge),
    "unreliability": (B.unreliability, lambda p: 1 - bridge(p)),
    "sequence": (lambda **given: LEAK.probabilities(**given)["Spill"], lambda p: p**2 * (1 - p)),
    "sequence frequency": (lambda **given: LEAK.frequencies(**given)["Contained"], lambda p: p**2 / 50),
    "copula": (
        lambda **given: sr.parallel(1, 2).unreliability(**given, dependence=sr.dependence.clayton(1)),
        lambda p: 1 - 2 * p + p / (2 - p),
    ),
    "dual": (B.dual().unreliability, lambda p: bridge(1 - p)),
    "runs": (sr.consecutive(2, 5).unreliability, lambda p: 1 - line(p)),
    "k-out-of-n": (sr.k_out_of_n(2, 3).unreliability, lambda p: 1 - 3 * p**2 + 2 * p**3),
    "not coherent": (sr.from_expr("a & ~b | b & ~a").reliability, lambda p: 2 * p * (1 - p)),
    "copies": (sr.series(n=2, of=sr.parallel(n=2)).reliability, lambda p: (1 - (1 - p) ** 2) ** 2),
    "wide network": (
        sr.from_graph(nx.complete_bipartite_graph(3, 8), [0, 1]).unreliability,
        lambda p: 2 * (1 - p + p * (1 - p) ** 2) ** 8 - ((1 - p) ** 3 + 3 * p * (1 - p) ** 2) ** 8,
    ),
    "signature": (B.signature().reliability, bridge),
    "rare-event sum": (B.cut_sets().rare_event, lambda p: 2 * (1 - p) ** 2 + 2 * (1 - p) ** 3),
    "MCUB": (B.cut_sets().mcub, lambda p: 1 - (1 - (1 - p) ** 2) ** 2 * (1 - (1 - p) ** 3) ** 2),
    "given failure": (lambda **given: B.given_failure([1], **given), MEASURES["diagnostic"]),
    "joint importance": (
        lambda **given: B.joint_importance(1, 2, **given),
        lambda p: sum((-1) ** (a + b) * bridge(p, p1=a, p2=b) for a in (0, 1) for b in (0, 1)),
    ),
    **{
        measure: (lambda measure=measure, **given: B.importance(measure, **given)[1], oracle)
        for measure, oracle in MEASURES.items()
    },
    "Esary-Proschan lower": (
        lambda **given: sr.bounds.esary_proschan(B, **given).lower,
        lambda p: (1 - (1 - p) ** 2) ** 2 * (1 - (1 - p) ** 3) ** 2,
    ),
    "Esary-Proschan unreliability": (
        lambda **given: sr.bounds.esary_proschan(B, **given).unreliability[0],
        lambda p: (1 - p**2) ** 2 * (1 - p**3) ** 2,
    ),
    "windows": (lambda **given: sr.bounds.window_product(WITHIN, **given).lower, lambda p: (3 * p**2 - 2 * p**3) ** 2),
    "windows, Hunter-Worsley": (  # which is exact for two windows
        lambda **given: sr.bounds.window_hunter_worsley(WITHIN, **given).unreliability[1],
        lambda p: 1 - p**2 - 2 * p**3 * (1 - p),
    ),
    "covariance bound": (
        lambda **given: sr.bounds.covariance(sr.consecutive(2, 3), **given).unreliability[0],
        lambda p: 2 * (1 - p) ** 2 - (1 - p) ** 3,
    ),
    "weighted runs": (sr.weighted_consecutive(3, [1, 2, 3]).unreliability, lambda p: 1 - p * (1 - (1 - p) ** 2)),
    "series-parallel bound": (lambda **given: sr.bounds.series_parallel(B, **given).upper, lambda p: 1 - (1 - p) ** 5),
}
POINTS = [("p", "0.9"), ("q", "1e-300"), ("p", "1e-17"), ("q", "1e-20")]


def as_p(side, oracle):
    return oracle if side == "p" else lambda q: oracle(1 - q)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", OF_PROBABILITY)
def test_probabilities(name, kind):
    call, oracle = OF_PROBABILITY[name]
    for side, text in POINTS:
        check(lambda value, side=side: call(**{side: value}), as_p(side, oracle), kind, text)


WITH_DIGITS = {
    "evaluate": (lambda **given: B.evaluate(**given).unreliability, lambda p: 1 - bridge(p)),
    "importance": (lambda **given: B.importance("criticality", **given)[1], MEASURES["criticality"]),
    "joint importance": OF_PROBABILITY["joint importance"],
    **{name: OF_PROBABILITY[name] for name in ("rare-event sum", "MCUB", "given failure")},
    "likeliest": (lambda **given: B.cut_sets().likeliest(1, **given)[0][1], lambda p: (1 - p) ** 2),
    "uncertain mean": (lambda **given: B.uncertainty(**given).mean, lambda p: 1 - bridge(p)),
}


@pytest.mark.parametrize("kind", ["text", "mpf", "sympy Float", "irrational"])
@pytest.mark.parametrize("name", WITH_DIGITS)
def test_digits_give_an_mpf(name, kind):
    call, oracle = WITH_DIGITS[name]
    for side, text in POINTS:
        check(lambda value, side=side: call(**{side: value}, digits=30), as_p(side, oracle), kind, text, mpf, 29)


def open_or_short(q):
    """The probabilities of working, failing open and failing short, for 2-out-of-3 with q and q/2."""
    totals = [0, 0, 0]
    for states in product(range(3), repeat=3):
        outcome = 1 if states.count(1) >= 2 else 2 if states.count(2) >= 2 else 0
        totals[outcome] += prod((1 - 3 * q / 2, q, q / 2)[state] for state in states)
    return totals


def number(value):
    return Fraction(value) if isinstance(value, str | Decimal) else value


def halved(value):
    return number(value) / 2


def down(rate, t=None):
    return rate / (rate + 1) * (1 if t is None else 1 - mpmath.exp(-(rate + 1) * t))


MODES = sr.modes.k_out_of_n((2, 2), 3)
LEVELS = sr.multistate.parallel(2, 2)
UNIT = sr.Lifetime.exponential(1)
BRIDGE_LIFE = B.lifetime(UNIT)
CHAIN = sr.standby(2, 1)
PAIR = sr.parallel(1, 2)
UNIT_WITH_REPAIR = sr.MarkovModel({("up", "down"): 1, ("down", "up"): 1}, down=["down"])
PUMPS = sr.read(Path(__file__).parents[2] / "examples/pumps.dft", parameters={"lam": 1, "mu": 1})
SAMPLE = sr.OrderStatistics(3, UNIT)


def levels(x):
    return (number(x), halved(x), 1 - number(x) - halved(x))


def bridge_density(t):
    return mpmath.exp(-t) * sum(k * c * mpmath.exp(-t) ** (k - 1) for k, c in ((2, 2), (3, 2), (4, -5), (5, 2)))


# Calls that take a small probability, a rate or a time.
OF_NUMBER = {
    "modes: reliability": (lambda x: MODES.reliability(q=(x, halved(x))), lambda x: open_or_short(x)[0]),
    "modes: unreliability": (lambda x: MODES.unreliability(q=(x, halved(x))), lambda x: 1 - open_or_short(x)[0]),
    "modes: failure": (lambda x: MODES.failure(q=(x, halved(x)))[1], lambda x: open_or_short(x)[2]),
    "modes: common cause": (
        lambda x: MODES.unreliability(q=("0.1", "0.05"), common_cause=x),
        lambda x: 1 - (1 - x) * open_or_short(mpf("0.1"))[0],
    ),
    "modes: lifetime": (lambda x: sr.modes.open_short(sr.series(n=1)).lifetime((x, 1)).ending()["open"], down),
    "voting": (lambda x: sr.modes.voting(2, 3).unreliability(q=(x, x)), lambda x: 3 * x**2 - 2 * x**3),
    "flow: unavailability": (
        lambda x: sr.multistate.flow(PAIR, dict(enumerate(levels(x)))).unavailability(1),
        lambda x: x**2,
    ),
    "flow: mean": (lambda x: sr.multistate.flow(PAIR, dict(enumerate(levels(x)[::-1]))).mean(), lambda x: 5 * x),
    "levels: below": (lambda x: LEVELS.below(1, levels(x)), lambda x: x**2),
    "levels: at least": (lambda x: LEVELS.at_least(2, levels(x)[::-1]), lambda x: 1 - (1 - x) ** 2),
    "levels: expected": (lambda x: LEVELS.expected(levels(x)), lambda x: 2 - x**2 - (3 * x / 2) ** 2),
    "availability": (lambda x: B.availability(x, 1), lambda x: bridge(1 - down(x))),
    "unavailability": (lambda x: B.unavailability(x, 1), lambda x: 1 - bridge(1 - down(x))),
    "unavailability at a time": (lambda x: B.unavailability(1, 1, x), lambda x: 1 - bridge(1 - down(mpf(1), x))),
    "survival": (BRIDGE_LIFE.survival, lambda t: bridge(mpmath.exp(-t))),
    "cdf": (BRIDGE_LIFE.cdf, lambda t: 1 - bridge(mpmath.exp(-t))),
    "density": (BRIDGE_LIFE.density, bridge_density),
    "hazard": (BRIDGE_LIFE.hazard, lambda t: bridge_density(t) / bridge(mpmath.exp(-t))),
    "cumulative hazard": (BRIDGE_LIFE.cumulative_hazard, lambda t: -mpmath.log(bridge(mpmath.exp(-t)))),
    "conditional survival": (lambda t: CHAIN.conditional_survival(1, t), lambda t: (2 + t) / (1 + t) / mpmath.e),
    "mean residual life": (CHAIN.mean_residual_life, lambda t: (2 + t) / (1 + t)),
    "quantile": (UNIT.quantile, lambda u: -mpmath.log(1 - u)),
    "rate": (lambda x: B.lifetime(sr.Lifetime.exponential(x)).mttf(), lambda x: 49 / (60 * x)),
    "Weibull scale": (lambda x: sr.Lifetime.weibull(2, x).mean(), lambda x: x * mpmath.sqrt(mpmath.pi) / 2),
    "Weibull cdf": (sr.Lifetime.weibull(2, 1).cdf, lambda t: 1 - mpmath.exp(-(t**2))),
    "gamma cdf": (sr.Lifetime.gamma(3, 1).cdf, lambda t: 1 - mpmath.exp(-t) * (1 + t + t**2 / 2)),
    "chain: cdf": (CHAIN.cdf, lambda t: 1 - (1 + t) * mpmath.exp(-t)),
    "chain: Laplace transform": (CHAIN.laplace, lambda s: (s + 2) / (s + 1) ** 2),
    "chain: rate": (lambda x: sr.repairable(1, 2, x, 1).mttf(), lambda x: (3 * x + 1) / (2 * x**2)),
    "order statistics: cdf": (lambda x: SAMPLE.cdf(3, x), lambda x: (1 - mpmath.exp(-x)) ** 3),
    "order statistics: range": (SAMPLE.range().cdf, lambda x: (1 - mpmath.exp(-x)) ** 2),
    "order statistics: density": (lambda x: SAMPLE.density(1, x), lambda x: 3 * mpmath.exp(-3 * x)),
    "order statistics: coverage": (lambda u: SAMPLE.coverage(1, 3, u), lambda u: 1 - u**3 - (1 - u) ** 3),
    "importance at a time": (
        lambda t: B.importance("birnbaum", time=t, laws=UNIT)[1],
        lambda t: birnbaum(mpmath.exp(-t)),
    ),
    "shared crew": (lambda x: PAIR.with_repair(x, 1, 1).unavailability(), lambda x: 2 * x**2 / (1 + 2 * x + 2 * x**2)),
    "mean up time": (lambda x: PAIR.dual().with_repair(x, 1).mean_up_time(), lambda x: 1 / (2 * x)),
    "MTTF with repair": (lambda x: PAIR.with_repair(x, 1).lifetime().mttf(), lambda x: (3 * x + 1) / (2 * x**2)),
    "PFH": (lambda x: PAIR.proof_tested(x, 1).pfh(), lambda x: (1 - mpmath.exp(-x)) ** 2),
    "PFDavg": (lambda x: sr.series(n=1).proof_tested(x, 1).pfd(), lambda x: 1 - (1 - mpmath.exp(-x)) / x),
    "Markov model at a time": (UNIT_WITH_REPAIR.unavailability, lambda t: down(mpf(1), t)),
    "sum of lifetimes": ((UNIT + UNIT).cdf, lambda t: 1 - (1 + t) * mpmath.exp(-t)),
    "dynamic fault tree": (PUMPS.lifetime().cdf, lambda t: 1 - (1 + t) * mpmath.exp(-t)),
    "required reliability": (sr.parallel(n=2).required_reliability, lambda r: 1 - mpmath.sqrt(1 - r)),
    "arrangement": (
        lambda x: sr.design.arrange(sr.from_expr("a & (b | c)"), q=[x, "0.5", "0.5"]).unreliability,
        lambda x: 1 - (1 - x) * mpf("0.75"),
    ),
    "sequential": (lambda x: sr.design.sequential(q=[x, "0.5"]).unreliability, lambda x: x / 2),
    "size": (lambda x: sr.design.size("k-out-of-n", "0.25", x, n=1).short_failure, lambda x: x),
    "asymptotics": (
        lambda x: sr.consecutive(2, N).asymptotics(x).rate,
        lambda p: (p + mpmath.sqrt(p**2 + 4 * p * (1 - p))) / 2,
    ),
}

# What has no meaning for a kind is refused in words.
REFUSED = {
    "array": {"availability", "unavailability", "modes: lifetime", "rate", "Weibull scale", "chain: rate"}
    | {"arrangement", "sequential", "size", "asymptotics"}
    | {"shared crew", "mean up time", "MTTF with repair", "PFH", "PFDavg"},
    "irrational": {"arrangement", "sequential"},
    "symbolic": {"arrangement", "sequential", "asymptotics", "required reliability"},
}
ROOTS = {"asymptotics", "required reliability"}  # of an irrational number they have no closed form, and give an mpf


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", OF_NUMBER)
def test_rates_times_and_rows(name, kind):
    call, oracle = OF_NUMBER[name]
    if name in REFUSED.get(kind, ()):
        with pytest.raises(sr.ModelError, match=r"number|array|symbol"):
            call(KINDS[kind][0]("0.3"))
        return
    for text in ("0.3", "1e-17", "1e-300"):
        check(call, oracle, kind, text, *((mpf, 37) if kind == "irrational" and name in ROOTS else ()))


@pytest.mark.parametrize("kind", ["float", "mpf", "sympy Float", "irrational"])
@pytest.mark.parametrize("system", [B, sr.from_expr("a & b"), sr.consecutive(2, 5)], ids=["bridge", "series", "line"])
def test_every_bound_encloses_the_truth_after_rounding(system, kind):
    oracle = {5: bridge if system is B else line, 2: lambda p: p * p}[len(system.components)]
    for side, text in [*POINTS, ("q", "1e-12")]:
        with mpmath.workdps(40):
            given = KINDS[kind][0](text)
            table = sr.bounds.table(system, **{side: given})
        with mpmath.workprec(BITS):
            truth = as_p(side, oracle)(mpf(text) if kind in ("float", "sympy Float") else precisely(given, text))
            slack = mpf(10) ** -70 if kind == "irrational" else 0  # of this test's own evaluation
            for row in [*table.rows, table.best]:
                for (lower, upper), value in ((row.lower, row.upper), truth), (row.unreliability, 1 - truth):
                    assert lower is None or precisely(lower, text) <= value * (1 + slack), row.method
                    assert upper is None or precisely(upper, text) >= value * (1 - slack), row.method


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (X, 0.5, sympy.Expr),
        (np.array([0.5]), mpf("0.5"), np.ndarray),
        (0.5, mpf("0.5"), float),
        (mpf("0.5"), "0.5", mpf),
        (sympy.log(2), 0.5, float),
        (sympy.log(2), "0.5", sympy.Expr),
    ],
)
def test_one_rule_decides_a_mixture(first, second, expected):
    pair = sr.series(n=2)
    assert isinstance(pair.reliability([first, second]), expected)
    assert isinstance(pair.availability(second, 1, first), expected)
    assert isinstance(pair.importance("criticality", [first, second])[1], expected)
    assert isinstance(sr.bounds.esary_proschan(pair, [first, second]).lower, expected)
    assert isinstance(sr.Lifetime.exponential(second).survival(first), expected)


@pytest.mark.parametrize("value", ["0.3", 0.3, Fraction(3, 10), Decimal("0.3"), sympy.Float("0.3")])
def test_a_fault_tree_holds_its_values_exactly(value):
    assert sr.fault_tree("a", q=value).failure_probabilities["a"] == Fraction(3, 10)
    assert sr.fault_tree("spare(a, b)", rates=value, dormancy=value).mttf() == Fraction(100, 39) + Fraction(10, 3)
