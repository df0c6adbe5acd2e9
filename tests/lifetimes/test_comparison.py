"""Comparing two lifetimes in the stochastic orders."""

import json
import pickle
import random
from fractions import Fraction
from itertools import pairwise

import mpmath
import pytest
import sympy

import symrel as sr

L, E, ORDERS = sr.Lifetime, sr.Lifetime.exponential, ("st", "hr", "rh", "lr")
RATE, OTHER = sympy.symbols("lambda mu")


def parallel(*rates):
    return sr.parallel(n=len(rates)).lifetime([E(rate) for rate in rates])


def test_known_comparisons():
    for order in ORDERS:
        assert sr.compare(parallel(2, 2), parallel(1, 3), order).relation == "smaller"
        assert sr.compare(parallel(1, 3), parallel(2, 2), order=order).relation == "larger"
    found = sr.compare(parallel(2, 2), parallel(1, 3))
    assert found.polynomial == sympy.expand(sr.p * (1 - sr.p) ** 2) and found.variable == sympy.exp(-sr.t)
    crossing, found = -sympy.log((sympy.sqrt(5) - 1) / 2), sr.compare(parallel(2, 2), E(1))
    assert found.relation == "incomparable" and pickle.loads(pickle.dumps(found)).crossings == (crossing,)
    assert sr.compare(parallel(2 * RATE, 2 * RATE), E(RATE)).crossings == (crossing / RATE,)
    assert sr.compare(parallel(0.002, 0.002), E(0.001)).crossings == pytest.approx([1000 * float(crossing)], rel=1e-15)


@pytest.mark.parametrize(
    ("a", "b", "order", "relation"),
    [
        (E(RATE + OTHER), E(RATE), "lr", "smaller"),
        (E(RATE), E(OTHER), "st", "undecided"),
        (E(2), sr.series(n=2).lifetime(E(1)), "lr", "equal"),
        (L.gamma(2, 1), L.gamma("3.5", 1), "hr", "smaller"),
        (L.uniform(0, 1), L.uniform(0, 2), "lr", "smaller"),
        (L.lognormal(0, 1), L.lognormal(0, 2), "st", "incomparable"),
        (sr.standby(2, RATE), parallel(RATE, RATE), "lr", "larger"),
        (E(1) + E(2), parallel(1, 2), "hr", "larger"),
        (E(1), L(survival=1 / (1 + sr.t)), "hr", "smaller"),
        (E(1), L(survival=1 / (1 + sr.t)), "rh", "incomparable"),
        (L(survival=(1 + sympy.exp(-sr.t)) / 2), E(1), "lr", "larger"),
        (L(survival=(1 + sympy.exp(-2 * sr.t)) / 2), E(1), "lr", "incomparable"),
        (parallel(2, sympy.sqrt(2)), parallel(1, 1), "rh", "smaller"),
        (parallel("2.0001", "2.0003"), parallel("1.0007", "2.9997"), "lr", "smaller"),
        (E(0), E(1), "st", "larger"),
    ],
)
def test_other_distributions(a, b, order, relation):
    assert sr.compare(a, b, order).relation == relation


def test_crossings_of_other_distributions():
    assert sr.compare(L.weibull(2), E(1), "hr").crossings == (Fraction(1, 2),)
    assert sr.compare(L.uniform(1, 2), L.uniform(0, 3)).crossings == (Fraction(3, 2),)
    assert sr.compare(sr.bridge().lifetime(L.lognormal(0, 1)), L.lognormal(0, 1)).crossings == (1,)
    for a, b in [
        (L.weibull(1.2345678, 8760), L.weibull(2.1, 9000)),
        (L.gamma(3, 1), E("1/3")),
        (parallel("2.0001", 2), E(1)),
    ]:
        (time,) = sr.compare(a, b).crossings
        assert a.survival(float(time)) == pytest.approx(b.survival(float(time)), rel=1e-13)
    with pytest.raises(sr.ModelError, match="could not be determined"):
        sr.compare(L.lognormal(0, 1), E(1)).crossings_to(10)


def random_lifetime(rng, kind):
    def rate():
        return Fraction(rng.randint(1, 6), rng.randint(1, 3)) + Fraction(rng.randint(0, 9), 10007) * (kind == "long")

    def part():
        low = rng.randint(0, 2)
        others = {"erlang": L.gamma(rng.randint(1, 3), rate=rate()), "uniform": L.uniform(low, low + rng.randint(1, 3))}
        return others.get(kind) or (L.weibull(rng.randint(1, 2), rate()) if kind == "weibull" else E(rate()))

    system = sr.from_expr(rng.choice(["a & a", "a | b", "a & b", "a & (b | c)", "a | b & c"]))
    return system.lifetime([part() for _ in system.components])


@pytest.mark.parametrize("kind", ["exponential", "long", "erlang", "uniform", "weibull"])
@pytest.mark.parametrize("seed", [1, 4, 5])
def test_against_the_definitions(kind, seed):
    """On a grid: a proved order is never violated, and the survival functions swap places once for each crossing."""
    rng = random.Random(seed)
    pair = random_lifetime(rng, kind), random_lifetime(rng, kind)
    with mpmath.workdps(120):
        times = [mpmath.mpf("1.2") ** power for power in range(-40, 20)]
        functions = (
            [sympy.lambdify(sr.t, own, "mpmath") for own in (life.survival(), life.density())] for life in pair
        )
        a, b = ([{"hr": r(t), "rh": 1 - r(t), "lr": f(t)} for t in times] for r, f in functions)
        for order in ORDERS:
            steps = pairwise(zip(a, b, strict=True))
            if order == "st":
                values = [y["hr"] - x["hr"] for x, y in zip(a, b, strict=True)]
            else:
                values = [x[order] * v[order] - u[order] * y[order] for (x, y), (u, v) in steps]
            signs, found = [value > 0 for value in values if abs(value) > 1e-100], sr.compare(*pair, order)
            assert set(signs) <= {"smaller": {True}, "larger": {False}, "equal": set()}.get(
                found.relation, {True, False}
            )
            assert found.relation != "undecided" or kind == "weibull" or (kind, order) == ("uniform", "lr")
            if order == "st" and found.has_crossings:
                inside = [t for t in found.crossings_to(15) if times[0] < t < times[-1]]
                assert len(inside) == sum(x != y for x, y in pairwise(signs))
            if order == "st" and found.witnesses:
                gaps = [pair[1].survival(t, 50) - pair[0].survival(t, 50) for t in found.witnesses]
                assert gaps[0] < 0 < gaps[1]


def test_tables_and_refusals():
    assert list(sr.hasse_diagram({"one": E(2), "pair": parallel(2, 2), "slow": parallel(1, 2)}).edges) == [
        ("one", "pair"),
        ("pair", "slow"),
    ]
    with pytest.raises(sr.ModelError, match="another Lifetime"):
        sr.compare(sr.bridge(), E(1))
    with pytest.raises(sr.ModelError, match="no signatures"):
        sr.compare(E(1), E(2), by="signature")
    with pytest.raises(sr.SymrelError, match="undecided"):
        bool(sr.compare(E(RATE), E(OTHER)))


def test_the_command(command):
    document = json.loads(command("compare", "a | b", "c & c", "--rate", "2", "--rate", "c=1", "--json")[1])
    assert document["st"]["crossings"] == ["0.481211825059603"]
    assert "no rates" in command("compare", "a | b", "c & c", "--rate", "a=1", "--rate", "b=1")[2]
