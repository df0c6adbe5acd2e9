"""Networks that no single sweep can hold, with the route left to symrel."""

import math
import pickle
import random
from fractions import Fraction
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import sympy

import symrel as sr
from benchmarks.wide_networks import dual_homed, fat_tree, shuffled


@pytest.mark.parametrize(
    ("graph", "terminals", "known"),
    [
        (nx.complete_bipartite_graph(4, 30), None, 0.997004345942739),
        (dual_homed(3, 4), None, 0.873489858240346),
        (fat_tree(6), None, 0.982120978134),
        (fat_tree(6), [("edge", 0, 0), ("edge", 1, 0)], 0.998000349935),
    ],
)
def test_the_numbering_changes_no_digit(graph, terminals, known):
    first, second = (sr.from_graph(shuffled(graph, seed), terminals).reliability(0.9) for seed in range(2))
    assert first == second == pytest.approx(known, rel=1e-11)


def test_a_tiny_unreliability_counts_the_smallest_cuts():
    assert sr.from_graph(nx.complete_bipartite_graph(4, 30)).unreliability(q=1e-20) == pytest.approx(30e-80, 1e-12, 0)
    assert sr.from_graph(nx.complete_graph(30)).unreliability(q=1e-5) == pytest.approx(30e-145, 1e-12, 0)
    # 18 edge switches hang by 3 links each.
    assert sr.from_graph(fat_tree(6)).unreliability(q=1e-20) == pytest.approx(18e-60, 1e-12, 0)


def test_a_complete_graph_has_cayleys_number_of_trees():
    system = sr.from_graph(nx.complete_graph(30))
    assert system.path_counts()[28:30] == (0, 30**28)
    assert system.reliability(0.2) == pytest.approx(0.954540560844123, rel=1e-13)


def test_importance_sums_to_the_slope_of_the_polynomial():
    for graph in (nx.complete_graph(14), dual_homed(3, 3)):
        system = sr.from_graph(graph)
        slope = system.polynomial().diff().eval(sympy.Rational(1, 2))
        assert sum(system.importance("birnbaum", "1/2").values()) == slope
        assert sum(system.importance("birnbaum", 0.5).values()) == pytest.approx(float(slope), rel=1e-11)


def test_layers_of_a_digraph_are_a_chain_of_binomial_steps():
    width, depth, p = 7, 6, Fraction(1, 4)
    layers = [["s"], *([(layer, i) for i in range(width)] for layer in range(depth)), ["t"]]
    graph = nx.DiGraph((u, v) for tails, heads in pairwise(layers) for u in tails for v in heads)
    reached = {1: Fraction(1)}
    for size in map(len, layers[1:]):
        misses = [(chance, (1 - p) ** count) for count, chance in reached.items()]
        reached = {
            k: sum(chance * math.comb(size, k) * (1 - miss) ** k * miss ** (size - k) for chance, miss in misses)
            for k in range(size + 1)
        }
    assert sr.from_graph(shuffled(graph, 0), ["s", "t"]).reliability(0.25) == pytest.approx(float(reached[1]), 1e-13)


def test_an_order_from_the_decomposition_gives_the_diagram():
    for seed in range(3):
        system = sr.from_graph(shuffled(nx.complete_bipartite_graph(4, 30), seed))
        assert system._structure.logic.tree.gates[0].rule.diagram.size < 20_000
    # A minimal cut parts off a leaf, or a hub with any but all of the leaves.
    assert len(sr.from_graph(nx.complete_bipartite_graph(3, 30)).cut_sets()) == 30 + 3 * (2**30 - 1)


def test_what_needs_the_diagram_is_refused_but_the_rest_is_answered():
    system = sr.from_graph(nx.complete_graph(30))
    with pytest.raises(sr.TooLargeError, match="needs the network's decision diagram"):
        len(system.cut_sets())
    assert pickle.loads(pickle.dumps(system)).reliability(np.array([0.2, 1.0])) == pytest.approx([0.954540560844, 1])
    with pytest.raises(sr.TooLargeError, match="network_states"):
        sr.from_graph(nx.hypercube_graph(6)).reliability(0.9)


@pytest.mark.parametrize(
    "system",
    [
        sr.grid(4, 12),
        sr.grid(2, 30) | sr.grid(5, 5).renamed("b"),
        sr.from_path_sets([random.Random(seed).sample(range(24), 4) for seed in range(25)]),
        sr.k_out_of_n(20, 45),
    ],
)
def test_a_survival_signature_sums_to_the_polynomial_by_type(system):
    names = list(system.components)
    types, p = [names[::3], names[1::3] + names[2::3]], [Fraction(1, 3), Fraction(4, 5)]
    total = 0
    for working, share in system.survival_signature(types).items():
        parts = zip(working, map(len, types), p, strict=True)
        total += Fraction(share) * math.prod(math.comb(n, k) * x**k * (1 - x) ** (n - k) for k, n, x in parts)
    assert total == system.reliability({name: x for group, x in zip(types, p, strict=True) for name in group})


def test_a_sweep_is_refused_once_its_layers_show_that_it_is_too_wide():
    with pytest.raises(sr.TooLargeError, match="estimated number of states"):
        sr.from_graph(nx.gnp_random_graph(20, 0.6, seed=1)).reliability(0.9)
