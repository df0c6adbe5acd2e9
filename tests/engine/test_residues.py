"""Polynomials in machine words agree with FLINT's, and with enumeration."""

import random
from fractions import Fraction

import flint
import networkx as nx
import pytest
import sympy

import symrel as sr
from symrel.engine.arithmetic import Polynomials, rings
from tests import oracles


@pytest.fixture(autouse=True)
def always_in_words(monkeypatch):
    monkeypatch.setattr(rings, "_WIDE_LAYER", 0)
    monkeypatch.setattr(rings, "_MANY_HELD", 0)


@pytest.mark.parametrize("seed", range(8))
def test_random_sets_agree_with_enumeration(seed):
    rng = random.Random(seed)
    paths = [set(rng.sample(range(9), rng.randint(2, 4))) for _ in range(8)]
    system = sr.from_path_sets(paths)
    truth = oracles.reliability(
        lambda up: any(path <= set(up) for path in paths), dict.fromkeys(system.components, Fraction(1, 1000))
    )
    assert system.polynomial().eval(sympy.Rational(1, 1000)) == truth


@pytest.mark.parametrize("reduced", [False, True])
def test_long_coefficients_of_both_signs(monkeypatch, reduced):
    rng, ring = random.Random(1), Polynomials()
    for system in (sr.k_out_of_n(30, 70), sr.consecutive(3, 90), sr.from_graph(nx.grid_2d_graph(4, 9))):
        rule = max((gate.rule for gate in system._structure.logic.tree.gates), key=lambda rule: rule.arity)
        diagram = rule.reduced if reduced else rule.diagram
        for spread in (3, 10**6, 10**12):
            inputs = [[rng.randint(-spread, spread) for _ in range(rng.randint(0, 3))] for _ in range(rule.arity)]
            pmfs = [ring.pmf(flint.fmpz_poly(own)) for own in inputs]
            found = [ring.expectation(diagram, pmfs, outcome) for outcome in (0, 1)]
            with monkeypatch.context() as patch:
                patch.setattr(rings, "_WIDE_LAYER", 10**9)
                assert found == [ring.expectation(diagram, pmfs, outcome) for outcome in (0, 1)]
