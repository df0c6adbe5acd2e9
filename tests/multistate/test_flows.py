"""Flow systems against sums over all states, with networkx's maximum flow and with cuts found by enumeration."""

import pickle
import random
from collections import Counter
from fractions import Fraction as F
from itertools import combinations, product
from math import prod

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.multistate import flow

B = {0: "0.1", 1: "0.3", 2: "0.6"}
PLANT = sr.parallel("a", "b") & "c", {"a": {0: "0.1", "1.5": "0.9"}, "b": B, "c": {0: "0.05", 3: "0.95"}}


def random_levels(rng, names, most_states=150):
    found, states = {}, 1
    for name in rng.sample(list(names), len(names)):
        count = rng.choice([2, 2, 3]) if 3 * states <= most_states else 1
        weights, states = [rng.randint(1, 5) for _ in range(count)], states * count
        levels = rng.sample([0, 0, 1, 2, 3, F(1, 2), F(7, 3), 11][count < 2 or 1 :], count)
        found[name] = {level: F(weight, sum(weights)) for level, weight in zip(levels, weights, strict=True)}
    return found


def by_states(performances, delivered):
    found = Counter()
    for state in product(*(own.items() for own in performances.values())):
        found[delivered(dict(zip(performances, (level for level, _ in state), strict=True)))] += prod(
            share for _, share in state
        )
    return dict(found)


def maximum_flow(graph, terminals, level):
    """Each node is split in two, and a link or node that is no component has no limit."""
    arcs = nx.DiGraph()
    for node in graph:
        arcs.add_edge((node, 0), (node, 1), capacity=level.get(node, 10**6))
    for u, v, name in graph.edges(data="name"):
        for a, b in [(u, v)] if graph.is_directed() else [(u, v), (v, u)]:
            before = arcs.get_edge_data((a, 1), (b, 0), {"capacity": 0})["capacity"]
            arcs.add_edge((a, 1), (b, 0), capacity=before + level.get(name, 10**6))
    source, *sinks = terminals
    solver = nx.algorithms.flow.edmonds_karp
    return min(nx.maximum_flow_value(arcs, (source, 0), (sink, 1), flow_func=solver) for sink in sinks)


def test_published_values():
    plant = flow(*PLANT)
    shares = [F(count, 2000) for count in (119, 57, 171, 114, 513, 1026)]
    assert plant.distribution() == dict(zip([0, 1, 1.5, 2, 2.5, 3], shares, strict=True))
    assert (plant.mean(), plant.availability(2)) == (F("2.451"), F(1653, 2000))
    assert (plant.availability(0), plant.availability("3.1"), plant.unavailability("1.2")) == (1, 0, F(176, 2000))
    assert plant.availability({2: "1/4", 3: "3/4"}) == F(1653, 8000) + F(3 * 1026, 8000)
    assert plant.availability(np.array([1, 2.6])) == pytest.approx([0.9405, 0.513])
    bridge = flow(sr.bridge(), B).distribution()
    assert list(bridge.values()) == [F(count, 50000) for count in (1076, 6147, 17181, 19116, 6480)]


@pytest.mark.parametrize("seed", range(32))
def test_a_network_delivers_its_maximum_flow(seed):
    rng = random.Random(seed)
    graph, size = nx.MultiDiGraph() if seed % 2 else nx.MultiGraph(), rng.randint(4, 6)
    nx.add_path(graph, range(size))
    graph.add_edges_from(rng.sample(range(size), 2) for _ in range(rng.randint(3, 7)))
    failing, terminals = ("edges", "edges", "both", "nodes")[seed // 2 % 4], [0, size - 1, 2][: 2 + (seed % 5 == 0)]
    for number, (*_, data) in enumerate(graph.edges(data=True)):
        data["name"] = f"e{rng.randrange(6) if seed % 3 == 0 else number}"
    system = sr.from_graph(graph, terminals, failing, perfect_terminals=failing == "both")
    performances = random_levels(rng, system.components, 60)
    model = flow(system, performances)
    assert model.distribution() == by_states(performances, lambda level: maximum_flow(graph, terminals, level))
    state = {name: rng.randint(0, 9) for name in performances}
    assert model.performance(state) == maximum_flow(graph, terminals, state)


@pytest.mark.parametrize("seed", range(40))
def test_a_block_diagram_delivers_its_least_cut(seed):
    rng, names = random.Random(seed), "abcdefg"
    paths = [set(rng.sample(names, rng.randint(1, 4))) for _ in range(rng.randint(1, 5))]
    if seed % 8 == 0:
        paths = list(map(set, combinations(names[:6], 2 + seed // 8 % 3)))
    system = sr.from_path_sets(paths, list(names)) if seed % 2 else sr.parallel(*(sr.series(*sorted(p)) for p in paths))
    every = (cut for size in range(8) for cut in combinations(system.components, size))
    cuts = [cut for cut in every if all(path.intersection(cut) for path in paths)]
    performances = random_levels(rng, system.components)
    expected = by_states(performances, lambda level: min(sum(map(level.get, cut)) for cut in cuts))
    model = flow(system, performances)
    assert model.distribution() == expected
    assert model.mean() == sum(level * share for level, share in expected.items())


@pytest.mark.parametrize("system", [sr.grid(2, 12), sr.grid(3, 3, "all"), sr.consecutive(2, 9, circular=True)])
def test_a_positive_flow_is_the_reliability(system):
    assert flow(system, {0: 1 - sr.p, 3: sr.p}).availability(1) == system.reliability()


def test_the_result_has_the_kind_of_the_probabilities():
    x, y = sympy.symbols("x y")
    exact = flow(sr.bridge(), B)
    symbolic = flow(sr.bridge(), {0: 1 - x - y, 1: x, 2: y})
    assert symbolic.mean().subs({x: F("0.3"), y: F("0.6")}) == exact.mean()
    assert sympy.expand(sum(symbolic.distribution().values())) == 1
    floats = flow(sr.bridge(), {0: 0.1, 1.0: 0.3, 2: 0.6})
    assert {type(value) for value in (floats.mean(), *floats.distribution(), *floats.distribution().values())} == {
        float
    }
    assert floats.mean() == pytest.approx(float(exact.mean()), 1e-14)
    curve = flow(sr.bridge(), {0: np.array([0.1, 0.4]), 1: np.array([0.3, 0]), 2: 0.6}).availability(4)
    assert curve == pytest.approx([0.1296, 0.1296])
    assert (
        mpmath.nstr(flow(sr.bridge(), {0: "1/3", 1: "2/3"}).availability(2, digits=30), 25)
        == "0.1975308641975308641975309"
    )
    assert flow(sr.bridge(), {0: 1e-100, 1: 1.0}).unavailability(1) == pytest.approx(2e-200, 1e-12, 0)


def test_levels_are_added_exactly():
    found = flow(sr.parallel("a", "b"), {"a": {0.1: "1/2", 0.3: "1/2"}, "b": {0: "1/2", 0.2: "1/2"}}).distribution()
    assert dict(found) == {0.1: F(1, 4), 0.3: F(1, 2), 0.5: F(1, 4)}
    levels = {0: F(1, 4), F(1, 10**30): F(1, 4), 10**9: F(1, 2)}
    cuts = [{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}]
    expected = by_states(dict.fromkeys(range(1, 6), levels), lambda at: min(sum(map(at.get, cut)) for cut in cuts))
    assert flow(sr.bridge(), levels).distribution() == expected


def test_a_distribution_is_a_component_and_models_pickle():
    system, given = PLANT
    pair = flow(sr.parallel("a", "b"), [given["a"], B]).distribution()
    whole = flow(sr.series("pair", "c"), {"pair": pair, "c": given["c"]})
    assert pickle.loads(pickle.dumps(whole)).distribution() == flow(system, given).distribution()


def test_importance_is_the_gain_from_the_worst_level_to_the_best():
    system, given = PLANT
    for name, (gain,) in flow(system, given).importance().items():
        worst, *_, best = (flow(system, {**given, name: {level: 1}}).mean() for level in given[name])
        assert gain == best - worst


@pytest.mark.parametrize(
    ("system", "performances", "words"),
    [
        (sr.bridge(), {0: "0.1", 1: "0.8"}, "must sum to 1.*9/10"),
        (sr.series("a", "b"), {"a": B, "b": {0: 0.5, 1: 0.6}}, "'b'.*must sum to 1"),
        (sr.series("a", "b"), {"a": B}, "No performance was given for 'b'"),
        (sr.series("a", "b"), {"a": B, "b": 3}, "must map each level"),
        (sr.bridge(), {}, "must map each level"),
        (sr.bridge(), {-1: 1}, "cannot be negative"),
        (sr.bridge(), {sympy.Symbol("c"): 1}, "rational number"),
        (sr.bridge(), {1: "1/2", "1.0": "1/2"}, "twice"),
        (sr.from_expr("a & ~b"), B, "monotone"),
        (sr.from_graph(nx.complete_graph(3), [0, 1], "nodes"), B, "nothing limits"),
        ("bridge", B, "needs a System"),
    ],
)
def test_bad_input_is_named(system, performances, words):
    with pytest.raises(sr.SymrelError, match=words):
        flow(system, performances)


def test_a_low_demand_needs_no_whole_distribution():
    expected = flow(sr.grid(4, 4), B).availability(1)
    assert expected == sr.grid(4, 4).reliability("0.9")
    with sr.limits.override(network_states=30_000):
        assert flow(sr.grid(4, 4), B).availability(1) == expected
        with pytest.raises(sr.TooLargeError, match="low demand"):
            flow(sr.grid(4, 4), B).mean()


@pytest.mark.parametrize("q", [F(1, 7), F(12345, 100003), F(1, 2**29 - 3), F(1, 10**30)])
def test_exact_weights_of_any_size(q):
    grid = sr.grid(3, 5)
    found = flow(grid, {0: q / 2, 10**15: q / 2, 10**15 + 1: 1 - q}).distribution()
    assert found[0] == grid.unreliability(q=q / 2) and sum(found.values()) == 1
    assert flow(grid, {0: q, 1: 1 - q}).distribution()[0] == grid.unreliability(q=q)
