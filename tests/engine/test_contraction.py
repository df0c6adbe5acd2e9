"""Circuits whose diagram is refused are summed as products of tables, in every ring."""

import random
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.engine.structure import NOT, CircuitRule, contraction, contraction_plans
from symrel.system import combine
from tests import oracles


@pytest.fixture
def contracted(monkeypatch):
    """Refuse every diagram of gates, and collect the plans that are used instead."""
    plans, original = [], contraction.Contraction.fold

    def refuse(self):
        raise sr.limits.exceeded("diagram_nodes", "The decision diagram")

    def fold(self, ring, pmfs):
        plans.append(self.plan)
        return original(self, ring, pmfs)

    monkeypatch.setattr(CircuitRule, "compile", refuse)
    monkeypatch.setattr(contraction.Contraction, "fold", fold)
    return plans


def random_model(seed, negations=True):
    """A system with shared gates, and its structure function."""
    rng = random.Random(seed)
    nodes = [(name, lambda up, name=name: name in up) for name in "abcdefg"]
    for step in range(7):
        chosen = rng.sample(nodes, rng.choice([2, 3, 3, 4, 6])) if step < 6 else nodes[-3:]
        k = rng.choice([1, len(chosen), rng.randint(1, len(chosen))])
        system = sr.k_out_of_n(k, [part for part, _ in chosen])
        flip = negations and rng.random() < 0.2
        nodes.append(
            (
                combine(NOT, [system]) if flip else system,
                lambda up, k=k, chosen=chosen, flip=flip: (sum(works(up) for _, works in chosen) >= k) != flip,
            )
        )
    return nodes[-1]


@pytest.mark.parametrize("seed", range(20))
def test_every_ring_agrees_with_enumeration(contracted, seed):
    system, works = random_model(seed)
    names = system.components
    p = {name: Fraction(i + 2, 11) for i, name in enumerate(names)}
    truth = oracles.reliability(works, p)
    assert system.reliability(p) == truth
    assert system.reliability({name: float(x) for name, x in p.items()}) == pytest.approx(float(truth), rel=1e-14)
    with mpmath.workdps(40):
        assert abs(system.evaluate(p, digits=30).reliability * truth.denominator - truth.numerator) < 1e-20
    for x in (Fraction(1, 3), Fraction(4, 5)):
        common = oracles.reliability(works, dict.fromkeys(names, x))
        assert system.polynomial().eval(sympy.Rational(x)) == common
        assert system.reliability(np.array([float(x), 1.0]))[0] == pytest.approx(float(common), rel=1e-14)
    u, v = sympy.symbols("u v")
    formula = system.reliability({**p, names[0]: u, names[1]: v})
    assert formula.subs({u: p[names[0]], v: p[names[1]]}) == truth


@pytest.mark.parametrize("q", [0.3, 1e-3, 1e-9, 1e-40, 1 - 1e-9])
def test_floats_keep_their_digits_however_much_cancels(contracted, monkeypatch, q):
    monkeypatch.setattr(contraction, "_CHEAP_PRODUCTS", 0)
    for seed in range(12):
        system, works = random_model(seed, negations=seed % 2)
        truth = oracles.reliability(works, dict.fromkeys(system.components, 1 - Fraction(repr(q))))
        found = system.evaluate(q=q)
        assert found.unreliability == pytest.approx(float(1 - truth), rel=1e-11, abs=0)
        assert found.reliability == pytest.approx(float(truth), rel=1e-11, abs=0)
    assert len(contracted) > 6


def test_floats_alone_are_right_or_warn_or_refuse(contracted, monkeypatch):
    monkeypatch.setattr(contraction.Contraction, "_affords", lambda self, passes: False)
    seen = set()
    for seed in range(8):
        system, works = random_model(seed, negations=False)
        for q in (0.1, 1e-3, 1e-5, 1e-20):
            truth = float(1 - oracles.reliability(works, dict.fromkeys(system.components, 1 - Fraction(repr(q)))))
            with warnings.catch_warnings(record=True) as notices:
                warnings.simplefilter("always")
                try:
                    found = system.evaluate(q=q).unreliability
                except sr.TooLargeError:
                    seen.add("refused")
                    continue
            seen.add("warned" if notices else "silent")
            assert found == pytest.approx(truth, rel=2e-9 if notices else 2e-12, abs=0)
    assert seen == {"refused", "warned", "silent"}


def test_annealing_and_fixed_indices_change_nothing(contracted, monkeypatch):
    monkeypatch.setattr(contraction_plans, "_ENTRIES_PER_MOVE", 0.5)
    for seed in range(6):
        system, works = random_model(seed)
        p = dict.fromkeys(system.components, Fraction(2, 7))
        with sr.limits.override(diagram_nodes=8):
            assert system.reliability(p) == oracles.reliability(works, p)
    assert any(plan.fixed for plan in contracted)
    assert all(plan.largest <= 16 for plan in contracted)


def test_a_plan_that_is_too_dear_leaves_the_refusal(contracted):
    system = sr.from_expr("(a & b | c & d) & (a & c | b & d | e) & (e | a)")
    with sr.limits.override(exact_work=10), pytest.raises(sr.TooLargeError, match="diagram_nodes"):
        system.reliability(0.9)
