import pickle
import random

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Rational, exp, oo, sqrt

import symrel as sr
from symrel import t

lam, mu, c, s = sympy.symbols("lambda mu c s")


def same(first, second):
    return sympy.simplify(first - second) == 0


@pytest.mark.parametrize(
    ("k", "n", "repairs", "locked", "mean", "survival"),
    [
        (2, 3, (3, 4), True, "47/84", 0.416805085222),
        (2, 3, (3, 4), False, "29/84", 0.218320420840),
        (2, 4, None, True, "23/36", 0.517239077443),
        (2, 4, None, False, "13/36", 0.217286694431),
        (2, 4, (3, 4), True, "95/96", 0.662981868425),
        (2, 4, (3, 4), False, "15503/30072", 0.397041899060),
    ],
)
def test_one_repairer_per_mode(k, n, repairs, locked, mean, survival):
    life = sr.repairable(k, n, (1, 2), repairs, locked, "per mode")
    assert life.mttf() == Rational(mean)
    found = [life.survival(0.5), life.survival("1/2"), life.survival().subs(t, Rational(1, 2)).evalf()]
    assert list(map(float, found)) == pytest.approx([survival] * 3, abs=1e-12)
    assert sum(life.causes().values()) == 1


@pytest.mark.parametrize(
    ("locked", "n", "values"),
    [
        (True, 3, ("40/9", 0.7225726184, "10", 0.8439087959)),
        (True, 4, ("115/18", 0.8936090894, "355/6", 0.9766943194)),
        (False, 3, ("25/9", 0.5729848593, "1475/261", 0.7362081776)),
        (False, 4, ("65/18", 0.7569280256, "1723415/96738", 0.9267430522)),
    ],
)
def test_one_repairer_per_unit(locked, n, values):
    for repairs, (mean, survival) in (((0, 0), values[:2]), ((1, 2), values[2:])):
        life = sr.repairable(2, n, ["1/10", "1/5"], repairs, locked=locked)
        assert life.mttf() == Rational(mean)
        assert life.survival(2.0) == pytest.approx(survival, abs=1e-10)


def test_reference_formulas():
    assert sr.repairable(1, 2, lam, mu).mttf() == (3 * lam + mu) / (2 * lam**2)
    assert sr.repairable(2, 3, lam, mu).mttf() == (5 * lam + mu) / (6 * lam**2)
    wanted = ((1 + sqrt(3)) * exp(-(3 - sqrt(3)) * t) + (1 - sqrt(3)) * exp(-(3 + sqrt(3)) * t)) / 2
    assert same(sr.repairable(2, 3, 1, 1).survival(), wanted)
    mixed = sr.repairable(2, 3, [1, 2], [3, 4], repairers="per mode")
    assert mixed.laplace(s) == (s**2 + 28 * s + 174) / (s**3 + 28 * s**2 + 228 * s + 504)
    assert sr.repairable(2, 3, {"open": 1, "short": 2}, [3, 4], locked=True).causes()["open"] == Rational(2, 7)
    terms = {2: "6/5", 3: "-8/9", 4: "3", 6: "-8/3", 12: "16/45"}
    locked = sum(Rational(weight) * exp(-rate * t) for rate, weight in terms.items())
    assert sr.repairable(2, 4, [1, 2], locked=True).survival() == locked


def test_formulas_and_tables_read_as_a_person_writes_them():
    duplex = sr.MarkovChain({(2, 1): 2 * c * lam, (2, "hidden"): 2 * (1 - c) * lam, (1, 2): mu, (1, 0): lam})
    assert duplex.causes()[0] == c * lam / (lam + mu - c * mu)
    assert duplex.generator()[0, 0] == -2 * lam
    assert str(sr.repairable(1, 2, lam, mu)).splitlines()[-3].split() == ["1", "down", "failed", "lambda"]
    assert sr.parallel(1, 2).availability(lam, mu) == mu * (2 * lam + mu) / (lam + mu) ** 2


def test_symbols_agree_with_numbers():
    symbols, numbers = sympy.symbols("l1 l2 m1 m2"), [2, 3, 5, 7]
    general, special = (sr.repairable(2, 5, rates[:2], rates[2:]) for rates in (symbols, numbers))
    assert general.mttf().xreplace(dict(zip(symbols, map(sympy.Integer, numbers), strict=True))) == special.mttf()


@pytest.mark.parametrize("seed", range(12))
def test_random_chains_against_matrices(seed):
    draw, size = random.Random(seed), 2 + seed % 4
    rates = {(i, i + 1): draw.randint(1, 2) for i in range(size)}
    rates |= {(i, j): draw.randint(0, 2) for i in range(size) for j in range(size + 2) if j not in (i, i + 1)}
    chain = sr.MarkovChain(rates, 0, [size, size + 1])
    full = sympy.Matrix(size + 2, size + 2, lambda i, j: rates.get((i, j), 0))
    full -= sympy.diag(*(sum(row) for row in full.tolist()))
    inverse = (-full[:size, :size]).inv()
    assert chain.mttf() == sum(inverse[0, :])
    assert chain.moment(2) == 2 * sum((inverse**2)[0, :])
    assert list(chain.causes().values()) == list((inverse * full[:size, size:])[0, :])
    assert chain.laplace(3) == sum((3 * sympy.eye(size) - full[:size, :size]).inv()[0, :])
    with mpmath.workdps(40):
        row = mpmath.expm(mpmath.matrix(full.tolist()) / 3)[0, :]
        assert abs(chain.survival("1/3", digits=30) - sum(row[:, :size])) < 1e-29
    assert float(chain.survival().subs(t, Rational(1, 3)).evalf()) == pytest.approx(float(sum(row[:, :size])))
    states = chain.state_probabilities(1 / 3)
    assert [states[i] for i in range(size + 2)] == pytest.approx(list(map(float, row)))


def test_repeated_and_complex_roots():
    cycle = {(0, 1): 1, (1, 2): 1, (2, 0): 1, (2, "end"): 2, (0, "end"): 2, (1, 3): 2}
    twice = {(i + 3, j if j == "end" else (j + 3 if j != 3 else "end")): rate for (i, j), rate in cycle.items()}
    chain = sr.MarkovChain(cycle | twice)
    assert chain.survival().has(sympy.sin)
    assert float(chain.survival(1)) == pytest.approx(chain.survival(1.0), rel=1e-13)


def test_stiff_and_large_chains():
    stiff = sr.repairable(1, 3, 1e-6, 1.0)
    assert stiff.survival(stiff.mttf()) == pytest.approx(np.exp(-1), rel=1e-9)
    assert stiff.cdf(1e-9) == pytest.approx(1e-45, rel=1e-6, abs=0)
    large, plain = sr.repairable(6, 20, [1, 2]), sr.k_out_of_n(6, 20).lifetime(sr.Lifetime.exponential(3))
    assert large.mttf() == plain.mttf()
    assert large.survival(0.4) == pytest.approx(plain.survival(0.4), rel=1e-13)
    with sr.limits.override(chain_states=2000), pytest.raises(sr.TooLargeError, match="chain_states"):
        sr.repairable(1, 10**6, [1, 2], [1, 1])


def test_a_chain_that_may_not_fail():
    assert sr.MarkovChain({("a", "b"): 1, ("b", "a"): 2}).mttf() == oo
    assert sr.repairable(1, 2, 0, 1).mttf() == oo
    safe = sr.MarkovChain({"up": {"safe": 1, "down": 3}}, failed=["down"])
    assert (safe.mttf(), safe.causes()["down"], safe.survival()) == (oo, Rational(3, 4), (1 + 3 * exp(-4 * t)) / 4)


def test_standby():
    assert sr.standby(3, lam).mttf() == 3 / lam
    assert same(sr.standby(2, lam, switch=c).survival(), (1 + c * lam * t) * exp(-lam * t))
    warm = exp(-lam * t) * (1 + c * lam / mu * (1 - exp(-mu * t)))
    assert same(sr.standby(2, lam, mu, c).survival(), warm)
    assert sr.standby(4, 1, 1, k=2).mttf() == sr.k_out_of_n(2, 4).lifetime(sr.Lifetime.exponential(1)).mttf()
    assert same(sr.standby(2, [lam, mu], switch=c).mttf(), 1 / lam + c / mu)
    assert sr.standby(3, [1] * 3, "1/2", "0.9").mttf() == sr.standby(3, 1, "1/2", "0.9").mttf()
    assert sr.standby(2, lam, repair_rate=mu).mttf() == (2 * lam + mu) / lam**2
    assert dict(sr.standby(3, 1, switch="0.9").causes()) == {
        "exhausted": Rational(81, 100),
        "switch": Rational(19, 100),
    }


def test_a_chain_is_a_component():
    life = sr.series("pumps", "valve").lifetime([sr.standby(2, lam), sr.Lifetime.exponential(mu)])
    assert same(life.mttf(), sr.standby(2, lam).laplace(mu))
    chain = sr.repairable(2, 4, [1, 2], [3, 4])
    numeric = sr.series(1, 2).lifetime([pickle.loads(pickle.dumps(chain)), sr.Lifetime.exponential(2)])
    assert float(numeric.mttf()) == pytest.approx(float(chain.laplace(2)), rel=1e-13)


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (lambda: sr.MarkovChain({}), "mapping"),
        (lambda: sr.MarkovChain({(1, 2): -1}), "from 1 to 2 must not be negative"),
        (lambda: sr.MarkovChain({(1, 1): 1}), "two different states"),
        (lambda: sr.MarkovChain({("up", "down"): 1}, start="upp"), "Did you mean 'up'"),
        (lambda: sr.MarkovChain({(1, 2): 1}, start=2), "starts in a failed state"),
        (lambda: sr.MarkovChain({(1, 2): 1}, start={1: "1/2"}), "sum to 1"),
        (lambda: sr.repairable(4, 3, 1, 1), "k must not exceed n"),
        (lambda: sr.repairable(2, 3, [1, 2], [1]), "each of the 2 failure modes"),
        (lambda: sr.repairable(2, 3, 1, -1), "must not be negative"),
        (lambda: sr.repairable(2, 3, 1, 1, repairers="two"), "per unit"),
        (lambda: sr.standby(2, 1, switch=2), "between 0 and 1"),
        (lambda: sr.standby(2, [1, 2, 3]), "each of the 2"),
    ],
)
def test_bad_input(faulty, message):
    with pytest.raises(sr.ModelError, match=message):
        faulty()
