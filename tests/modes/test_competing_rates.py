"""Lifetimes with competing modes, against the Markov chain on all states and against published values."""

import pickle
import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy
from sympy import Rational, exp

import symrel as sr
from symrel import modes

t = sr.t


def by_chain(cuts, rates, shock):
    """The mean life, then the probability of each end: the modes, the shock, never."""
    m = len(cuts)

    def only(place, mean=0):
        return [mean, *(int(end == place) for end in range(m + 2))]

    @cache
    def onward(state):
        for s, family in enumerate(cuts):
            if any(all(state[i - 1] == s + 1 for i in cut) for cut in family):
                return only(s)
        moves = [(shock, only(m))] + [
            (rate, onward((*state[:i], s, *state[i + 1 :])))
            for i, row in enumerate(rates)
            for s, rate in enumerate(row, 1)
            if not state[i]
        ]
        moves = [move for move in moves if move[0]]
        if not moves:
            return only(m + 1, float("inf"))
        total = sum(rate for rate, _ in moves)
        return [(int(k == 0) + sum(rate * after[k] for rate, after in moves)) / total for k in range(m + 3)]

    return onward((0,) * len(rates))


CASES = [
    (modes.open_short(sr.series(1, sr.parallel(2, 3))), [[{1}, {2, 3}], [{1, 2}, {1, 3}]]),
    (modes.consecutive([2, 2], 4), [[{1, 2}, {2, 3}, {3, 4}]] * 2),
    (modes.k_out_of_n([1, 2, 3], 3), [[{1}, {2}, {3}], [{1, 2}, {1, 3}, {2, 3}], [{1, 2, 3}]]),
    (modes.from_cut_sets([[{1, 2}], [{3}, {1}]]), [[{1, 2}], [{3}, {1}]]),
]


@pytest.mark.parametrize("seed", range(24))
def test_the_mean_and_the_ends_are_those_of_the_chain(seed):
    rng, (model, cuts) = random.Random(seed), CASES[seed % 4]
    rates = [tuple(Fraction(rng.randint(0, 5), 2) for _ in cuts) for _ in model.components]
    rates, shock = rates if seed % 3 else rates[:1] * len(rates), Fraction(rng.randint(0, 1), 3)
    mean, *ends = by_chain(cuts, rates, shock)
    life = pickle.loads(pickle.dumps(model.lifetime(rates, shock)))
    assert life.mttf() == (sympy.oo if mean == float("inf") else mean)
    assert list(life.ending().values()) == ends
    rough = model.lifetime([tuple(map(float, row)) for row in rates], shock)
    assert list(rough.ending().values()) == pytest.approx(ends, abs=1e-11)
    formula, times = life.survival(), np.array([0.3, 2.0])
    assert rough.survival(times) == pytest.approx([float(formula.subs(t, x)) for x in times], rel=1e-11)
    assert rough.density(times) == pytest.approx([float(-formula.diff(t).subs(t, x)) for x in times], rel=1e-9)
    assert rough.density(0.3) == pytest.approx(float(-formula.diff(t).subs(t, 0.3)), rel=1e-9)


@pytest.mark.parametrize(("model", "cuts"), CASES)
@pytest.mark.parametrize("shocked", [0, 1])
def test_symbolic_rates(model, cuts, shocked):
    symbols, c = sympy.symbols(f"a:{len(cuts)}"), sympy.Symbol("c")
    values = {x: Rational(2 + 3 * i, 7) for i, x in enumerate((c, *symbols))}
    life = model.lifetime(symbols, c * shocked)
    mean, *ends = by_chain(cuts, [[values[x] for x in symbols]] * len(model.components), values[c] * shocked)
    assert life.mttf().subs(values) == (sympy.oo if mean == float("inf") else mean)
    assert [value.subs(values) for value in life.ending().values()] == ends


def test_published_values():
    voting, bridge = (modes.open_short(system).lifetime((1, 2)) for system in (sr.k_out_of_n(2, 3), sr.bridge()))
    assert (voting.mttf(), voting.ending()["open"]) == (Rational(23, 54), Rational(7, 27))
    assert (bridge.mttf(), bridge.ending()["open"]) == (Rational(2143, 4860), Rational(59, 243))
    endless = modes.consecutive([2, 2], 4).lifetime((1, 2))
    assert (endless.mttf(), endless.ending()["never"]) == (sympy.oo, Rational(8, 81))
    assert isinstance(endless, sr.Lifetime)


def test_common_cause():
    two, three = (modes.open_short(sr.parallel(n=n)) for n in (2, 3))
    life = two.lifetime((1, 2), 1)
    assert (life.survival(), life.mttf()) == ((2 * exp(-4 * t) + exp(-7 * t)) / 3, Rational(3, 14))
    life = three.lifetime((1, 2), 1)
    assert (life.survival(), life.mttf()) == ((exp(-4 * t) + exp(-7 * t) + exp(-10 * t)) / 3, Rational(23, 140))
    opened, shorted = ((1 - np.exp(-1.5)) * share for share in (1 / 3, 2 / 3))
    hazard = 1 + 3 * np.exp(-1.5) * (2 * (1 - shorted) ** 2 + opened**2) / ((1 - shorted) ** 3 - opened**3)
    assert life.hazard(0.5) == pytest.approx(hazard)
    for gain in (life.hazard_gain(0.5), life.hazard_gain("0.5"), life.hazard_gain("0.5", digits=30)):
        assert float(gain) == pytest.approx(hazard / 4)
    assert life.hazard_gain(np.array([0.5, 50.0])) == pytest.approx([hazard / 4, 1])
    a, c = sympy.symbols("a c")
    assert two.lifetime((a, a), c).survival() == exp(-t * (2 * a + c))
    with_share = [two.lifetime((1 / 3 / (1 + k), 2 / 3 / (1 + k)), k / (1 + k)).survival(1.0) for k in (0, 1)]
    assert with_share == pytest.approx([0.2904, 0.3196], abs=5e-5)


def test_a_large_system_is_integrated_numerically():
    n = 30
    rates = [(1 + i / n, 0.5) for i in range(n)]
    life = modes.k_out_of_n([1, 1], n).lifetime(rates, 2.0)
    total = sum(map(sum, rates)) + 2
    assert life.mttf() == pytest.approx(1 / total)
    assert list(life.ending().values()) == pytest.approx([(total - 17) / total, 15 / total, 2 / total, 0])


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda model: model.lifetime([(1, 2), (1, -2), (1, 2)]), "rates of 2 .* not be negative"),
        (lambda model: model.lifetime((1, 2, 3)), "must have 2 values"),
        (lambda model: model.lifetime((t, 2)), "must not depend on the time"),
        (lambda model: model.lifetime((1, 2), -1), "common cause"),
        (lambda model: model.lifetime([(1, 2), (1, 3), (1, 2)]).hazard_gain(), "one positive total rate"),
    ],
)
def test_faulty_rates_are_named(ask, message):
    with pytest.raises(sr.ModelError, match=message):
        ask(CASES[0][0])


def test_the_ends_of_a_long_line_in_floats_agree_with_certain_digits():
    line = sr.modes.consecutive([2, 2], 25)
    rates = [(1 + i % 3, 2) for i in range(25)]
    exact = line.lifetime(rates, 1).ending(digits=12)
    assert dict(line.lifetime(rates, 1.0).ending()) == pytest.approx({k: float(v) for k, v in exact.items()}, rel=1e-10)
