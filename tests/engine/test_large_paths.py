"""Routes that only large models take: other variable orders, larger managers and wide frontiers."""

import random
from fractions import Fraction
from functools import cache
from math import comb

import networkx as nx
import oracles
import pytest

import symrel as sr
from symrel.engine.bdd.manager import exported
from symrel.engine.structure.circuit import Circuit, Gate
from symrel.engine.structure.compilation import _Attempt, _forecast
from symrel.engine.structure.rules import all_of, any_of
from symrel.engine.structure.variable_orders import Orders, canonical

NAMES = "abcdefg"


def tangle(rng, names):
    """Blocks of every kind over shared components, with the function that they compute."""
    parts = [(sr.series(name), lambda up, name=name: name in up) for name in names]
    for builder, decide in rng.sample(
        [
            (lambda three: sr.k_out_of_n(2, three), lambda a, b, c: a + b + c >= 2),
            (lambda three: sr.consecutive(2, three), lambda a, b, c: b or (a and c)),
            (
                lambda three: sr.from_expr("x & ~y | z").substitute(dict(zip("xyz", three, strict=True))),
                lambda a, b, c: (a and not b) or c,
            ),
            (lambda three: sr.series(*three), lambda a, b, c: a and b and c),
        ]
        * 2,
        8,
    ):
        systems, functions = zip(*rng.sample(parts, 3), strict=True)
        parts.append((builder(systems), lambda up, f=decide, inputs=functions: f(*(g(up) for g in inputs))))
    (a, f), (b, g) = parts[-2:]
    return a | b, lambda up: f(up) or g(up)


@pytest.mark.parametrize("seed", range(20))
def test_every_candidate_order_gives_the_same_function(seed):
    system, works = tangle(random.Random(seed), NAMES)
    circuit, components = canonical(system._structure.logic.circuit)
    for order in Orders(circuit).candidates():
        attempt = _Attempt(circuit, order, 10_000)
        while not attempt.advance():
            pass
        diagram = exported(attempt.values[circuit.root], [components[i] for i in order])
        for up in oracles.subsets(system.components):
            assert diagram.outcome([name in up for name in system.components]) == works(up)


def test_a_sample_of_the_inputs_forecasts_the_better_order():
    """Pairs in series need a few nodes if partners are neighbours, and 2^30 if all first partners come first."""
    pairs = 30
    gates = [Gate(any_of(2), (i, pairs + i)) for i in range(pairs)]
    circuit = Circuit(2 * pairs, (*gates, Gate(all_of(pairs), tuple(range(2 * pairs, 3 * pairs)))), 3 * pairs)
    together = _Attempt(circuit, [i + side for i in range(pairs) for side in (0, pairs)], 10)
    apart = _Attempt(circuit, list(range(2 * pairs)), 10)
    _forecast(circuit, [apart, together])
    assert together.forecast == 1 < apart.forecast
    assert together.due([apart, together]) < apart.due([apart, together])


def test_a_model_that_outgrows_its_first_managers():
    """Rows and columns of a matrix have no good order. Inclusion-exclusion gives the answer."""
    size, q = 11, Fraction(1, 2)
    lines = [{(i, j) for j in range(size)} for i in range(size)] + [{(i, j) for i in range(size)} for j in range(size)]
    pairs = [(a, b) for a in range(size + 1) for b in range(size + 1)]
    expected = sum((-1) ** (a + b) * comb(size, a) * comb(size, b) * q ** (size * (a + b) - a * b) for a, b in pairs)
    assert sr.from_cut_sets(lines).reliability(q=q) == expected


def test_a_frontier_wider_than_one_word():
    p = Fraction(1, 3)

    @cache
    def connected(n):  # Gilbert's recurrence, on the size of the first node's part
        return 1 - sum(comb(n - 1, k - 1) * connected(k) * (1 - p) ** (k * (n - k)) for k in range(1, n))

    def joined(n):
        return sum(comb(n - 2, k - 2) * connected(k) * (1 - p) ** (k * (n - k)) for k in range(2, n + 1))

    graph = nx.complete_graph(10)
    assert sr.from_graph(graph).reliability(p) == connected(10)
    assert sr.from_graph(graph, [0, 9]).reliability(float(p)) == pytest.approx(joined(10), rel=1e-12)
    with_nodes = sum(comb(8, up) * p**up * (1 - p) ** (8 - up) * joined(up + 2) for up in range(9))
    assert sr.from_graph(graph, [0, 9], "both").reliability(float(p)) == pytest.approx(with_nodes, rel=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_the_directed_and_the_undirected_sweep_agree(seed):
    """From one source, a link is as good as two independent arcs."""
    graph = nx.random_regular_graph(3, 18, seed)
    terminals, failing = random.Random(seed).sample(list(graph), 2 + seed % 3), ("edges", "both", "nodes")[seed // 2]
    both_ways = sr.from_graph(graph.to_directed(), terminals, failing)
    assert both_ways.reliability("0.7") == sr.from_graph(graph, terminals, failing).reliability("0.7")
