"""Markov models, systems with repair and proof tests, against values that were found independently."""

import itertools
import pickle
import random

import numpy as np
import pytest
import sympy
from sympy import Rational as R
from sympy import exp

import symrel as sr

lam, mu, tau, phi = sympy.symbols("lambda mu tau phi")
PAIR, VOTE = sr.parallel(1, 2), sr.k_out_of_n(2, 3)
RATES = ["0.1", "0.2", "0.3"], [2, 1, 3]


def near(value, rel=1e-10):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("options", "down", "frequency", "mdt", "mttf"),
    [
        ({"crews": 1}, R(183, 4433), R(150, 4433), R(61, 50), R(227, 6)),
        ({"crews": 1, "fails_while_down": False}, R(3, 88), R(3, 88), 1, R(227, 6)),
        ({"crews": 2}, R(663, 64663), R(1200, 64663), R(221, 400), R(377, 6)),
        ({}, R(1051, 161051), R(3000, 161051), R(1051, 3000), R(377, 6)),
    ],
)
def test_three_out_of_five(options, down, frequency, mdt, mttf):
    for rate, same in (("1/10", lambda x: x), (0.1, lambda x: near(float(x), 1e-13))):
        model = pickle.loads(pickle.dumps(sr.k_out_of_n(3, 5).with_repair(rate, 1, **options)))
        found = model.unavailability(), model.failure_frequency(), model.mean_down_time(), model.lifetime().mttf()
        assert found == tuple(map(same, (down, frequency, mdt, mttf)))


@pytest.mark.parametrize(
    ("policy", "states", "down"),
    [
        ("first-come", 16, R(3262813993, 47815410993)),
        ("priority", 13, R(68531327, 993387577)),
        ("pre-emptive", 8, R(41323, 562723)),
    ],
)
def test_unlike_units_share_a_crew(policy, states, down):
    model = VOTE.with_repair(*RATES, 1, policy)
    assert (len(model.states), model.unavailability(), model.lifetime().mttf()) == (states, down, R(2452, 201))


def test_two_machines_and_one_repairer():
    assert sympy.cancel(PAIR.with_repair(lam, mu, 1).mean_up_time() - (2 * lam + mu) / (2 * lam**2)) == 0
    for rate in ("0.1", 0.1):
        model = PAIR.with_repair(rate, "1/2", 1)
        assert list(map(float, model.state_probabilities(3).values())) == near(
            [0.738142295, 0.233589339, 0.028268366], 1e-8
        )
        assert float(model.mean_availability(10)) == near(0.964572499442)
        assert float(model.reward({(): 2, (1,): 1}, 10, total=True)) == near(16.9948741887)
        assert float(model.lifetime().survival(10)) == near(0.798978351044)
    assert model.expected_failures(np.array([0, 10])) == near([0, 0.229657580018])
    assert sr.draw(model).labels[:3] == ("all up", "1 down", "1, 2 down")
    assert sr.plot(model).lines[0].get_ydata()[-1] == near(35 / 37, 1e-3)


def test_independent_repairs_need_no_chain():
    model, t = PAIR.with_repair(["0.1", "0.2"], [2, 1]), sr.t
    frequency = R(1, 42) - exp(-6 * t / 5) / 70 - exp(-21 * t / 10) / 140 - exp(-33 * t / 10) / 420
    assert sympy.expand(model.failure_frequency(t) - frequency) == 0
    assert [float(model.expected_failures(end)) for end in (100, 100.0)] == near([2.36492475778] * 2)
    assert float(model.expected_failures(100, digits=20)) == near(2.36492475778)
    assert model.failure_frequency(np.array([1.0]))[0] == near(float(frequency.subs(t, 1)))
    bridge = sr.bridge().with_repair("0.1", 1)
    assert (bridge.mean_up_time(), bridge.lifetime().mttf()) == (R(3955, 146), R(1686511, 55914))
    assert sr.series(n=1).with_repair(lam, mu).mtbf() == (lam + mu) / (lam * mu)
    large = sr.series(*(sr.parallel(f"a{i}", f"b{i}") for i in range(500))).with_repair(1e-3, 1.0)
    assert large.mean_up_time() == near((1 + 2e-3) / 1e-3)
    with pytest.raises(sr.TooLargeError, match="chain_states"):
        large.lifetime()


def test_a_reducible_chain_and_a_generator():
    model = sr.MarkovModel({"s": {"a": 1, "x": 3}, "a": {"b": 2}, "b": {"a": 1}}, down=["x"])
    assert dict(model.steady_state()) == {"s": 0, "a": R(1, 12), "b": R(1, 6), "x": R(3, 4)}
    with pytest.raises(sr.ModelError, match="no mean cycle"):
        model.mtbf()
    unit = pickle.loads(pickle.dumps(sr.MarkovModel(sympy.Matrix([[-lam, lam], [mu, -mu]]), down=[1])))
    assert unit.availability() == mu / (lam + mu)
    for rates, down, words in [
        ([[-1, 2], [1, -1]], [1], "sum to 0"),
        ({(0, 1): -1.0}, [1], "negative"),
        ({(0, 1): 1}, [2], "no state"),
    ]:
        with pytest.raises(sr.ModelError, match=words):
            sr.MarkovModel(rates, down)
    with pytest.warns(UserWarning, match="repairs out of"):
        sr.MarkovChain({(0, 1): 1, (1, 0): 1}, failed=[1])


@pytest.mark.parametrize("load", [1e-12, 0.5, 1e9])
def test_two_queues_have_a_product_form(load):
    rates, side = {}, 30
    for i, j in itertools.product(range(side - 1), range(side)):
        rates |= {
            ((i, j), (i + 1, j)): load,
            ((i + 1, j), (i, j)): 1.0,
            ((j, i), (j, i + 1)): 2 * load,
            ((j, i + 1), (j, i)): 2.0,
        }
    one = load ** np.arange(side) / (load ** np.arange(side)).sum()
    found = sr.MarkovModel(rates, down=[]).steady_state()
    assert all(value == near(one[i] * one[j], 1e-12) for (i, j), value in found.items() if one[i] * one[j] > 1e-250)


def test_floats_agree_with_exact_numbers_on_a_stiff_chain():
    draw = random.Random(1)
    rates = {
        (i, j % 60): R(1, 10 ** draw.randrange(4)) for i in range(60) for j in (i + 1, i - 1, i + draw.randrange(2, 9))
    }
    exact, rounded = (sr.MarkovModel({k: kind(v) for k, v in rates.items()}, down=[50]) for kind in (R, float))
    assert rounded.lifetime().mttf() == near(float(exact.lifetime().mttf()), 1e-12)
    for time in (2, 30_000):
        assert rounded.unavailability(time) == near(float(exact.unavailability(time)), 1e-11)
        assert rounded.expected_failures(time) == near(float(exact.expected_failures(time)), 1e-11)


def test_repairs_in_files(tmp_path):
    (tmp_path / "pair.txt").write_text("a | b\n")
    (tmp_path / "data.csv").write_text("name,MTBF (h),Mean time to repair (h)\na,10,0.5\nb,5,1\n")
    system = sr.read(tmp_path / "pair.txt", data=tmp_path / "data.csv")
    for name in ("pair.xml", "again.txt"):
        sr.write(system, tmp_path / name)
        system = pickle.loads(pickle.dumps(sr.read(tmp_path / name)))
        assert (system.lifetime().mttf(), system.with_repair().unavailability()) == (45, R(1, 126))
    assert system.lifetime().survival(100.0) == near(0.106559822515)
    assert system.evaluate(time=100).unreliability == near(1 / 126)
    assert system.failure_probabilities["b"] == R(1, 6) - exp(-6 * sr.t / 5) / 6


@pytest.mark.parametrize(
    ("k", "n", "pfd", "pfh"),
    [
        (1, 1, 8.70906489092e-3, 1.98258187022e-6),
        (2, 3, 3.00316806941e-4, 1.02100978164e-7),
        (1, 3, 1.31651800922e-6, 5.98000577864e-10),
    ],
)
def test_proof_tests(k, n, pfd, pfh):
    for rate in (2e-6, "2e-6"):
        tested = pickle.loads(pickle.dumps(sr.k_out_of_n(k, n).proof_tested(rate, 8760)))
        assert [float(sympy.N(value, 20)) for value in (tested.pfd(), tested.pfh())] == near([pfd, pfh])
    assert tested.sil() == min(4, int(-np.log10(pfd)))


def test_staggered_tests_and_a_common_cause():
    x = lam * tau
    assert VOTE.proof_tested(lam, tau).pfd_series() == x**2 - 5 * x**3 / 4
    staggered = PAIR.proof_tested(lam, tau, [0, phi * tau])
    assert sympy.expand(staggered.pfd_series(2) - (R(1, 3) - phi * (1 - phi) / 2) * x**2) == 0
    assert float(staggered.pfd().subs({lam: R(2, 10**6), tau: 8760, phi: R(1, 2)}).n(20)) == near(6.32801246389e-5)
    assert PAIR.proof_tested(2e-6, 8760, [0, 4380]).pfd() == near(6.32801246389e-5)
    assert float(PAIR.proof_tested("2e-6", 8760, beta="0.1").pfd(digits=20)) == near(9.57284859423e-4)


def test_sums_and_shifts():
    life = sr.Lifetime.weibull(2, 100)
    both = pickle.loads(pickle.dumps(life + life))
    assert (both.mttf(), both.survival(150.0)) == (100 * sympy.sqrt(sympy.pi), near(0.634186662716))
    assert (sr.Lifetime.uniform() + sr.Lifetime.uniform()).cdf(1.5) == near(7 / 8)
    unlike = sr.Lifetime.exponential(1) + sr.Lifetime.exponential(2)
    assert sympy.expand(unlike.survival()) == 2 * exp(-sr.t) - exp(-2 * sr.t)
    assert float(PAIR.lifetime(sr.Lifetime.weibull(2, 100, 50)).mttf()) == near(164.579678225)
    half = sr.Lifetime.normal(0, 2)
    assert (half.moment(2), half.survival(2.0)) == (4, near(0.317310507863))


@pytest.mark.parametrize(
    ("policy", "interval", "cost"),
    [
        ("age", 382.455531, 0.00394935030),
        ("minimal-repair", 368.403150, 0.00407162642),
        ("block", 375.813365, 0.00404012748),
    ],
)
def test_replacement(policy, interval, cost):
    best = sr.design.replacement(sr.Lifetime.weibull(3, 1000), 1, 10, policy)
    assert (float(best.interval), float(best.cost_rate)) == near((interval, cost), 1e-8)
    never = sr.design.replacement(sr.Lifetime.exponential(2), 1, 10, policy)
    assert (float(never.interval), float(never.cost_rate)) == (np.inf, near(20))


def test_long_formulas_are_in_sympys_own_order():
    symbols = itertools.cycle(sympy.symbols("a b c d e"))
    model = sr.MarkovModel({(i, (i + step) % 7): next(symbols) for i in range(7) for step in (1, 2, 6)}, down=[3])
    sums = model.unavailability().atoms(sympy.Add)
    assert max(len(own.args) for own in sums) > 50
    assert all(own == sympy.Add(*(sympy.Mul(*sympy.Mul.make_args(term)) for term in own.args)) for own in sums)


def test_a_time_to_repair_of_zero_is_left_out_with_a_note(tmp_path):
    (tmp_path / "links.csv").write_text("source,target,MTBF,MTTR\ns,t,10,0\n")
    with pytest.warns(UserWarning, match="time to repair of 0"):
        assert sr.read(tmp_path / "links.csv").lifetime().mttf() == 10


def test_a_negated_symbol_is_a_negative_rate():
    with pytest.raises(sr.ModelError, match="symbols count as positive"):
        sr.MarkovModel({(0, 1): -sympy.Symbol("a"), (1, 0): 1}, down=[1])


def test_mean_availability_is_the_long_run_value_and_a_transient():
    a, b, t = sympy.symbols("a b t")
    found = sr.MarkovModel({(0, 1): a, (1, 0): b}, down=[1]).mean_availability(t)
    assert b / (a + b) in found.args
    assert sympy.simplify(found - b / (a + b) - a * (1 - sympy.exp(-(a + b) * t)) / ((a + b) ** 2 * t)) == 0


def test_sums_of_uniform_and_erlang_lifetimes_are_exact():
    uniform, half = sr.Lifetime.uniform(0, 1), sympy.Rational(1, 2)
    assert [sr.standby(4, uniform).cdf(x) for x in (1, 2, 7 * half, 4)] == [half / 12, half, 1 - half**7 / 3, 1]
    late = sr.Lifetime.uniform(1, 2) + sr.Lifetime.exponential(lam)
    assert sympy.expand(late.survival(3) - (exp(-lam) - exp(-2 * lam)) / lam) == 0
    phases = sr.Lifetime.gamma(2, 1) + sr.Lifetime.exponential(2) + sr.Lifetime.exponential(2)
    chain = sr.MarkovChain({(0, 1): 1, (1, 2): 1, (2, 3): 2, (3, 4): 2})
    assert sympy.expand(phases.survival() - chain.survival()) == 0
    assert phases.cdf(1e-9) == near(4e-36 / 24, 1e-8)
