"""Each route, forced on small random networks and compared with enumeration in every ring."""

import random
from fractions import Fraction
from itertools import combinations

import mpmath
import networkx as nx
import numpy as np
import oracles
import pytest
import sympy

import symrel as sr
from symrel.engine.networks import Connectivity, routes
from symrel.engine.networks.acyclic import acyclic_diagram
from symrel.engine.networks.twins import Twins

ROUTES = {
    "diagram": lambda plans, pmfs: None,
    "partitions": lambda plans, pmfs: plans.tables,
    "potts": lambda plans, pmfs: plans.potts,
    "twins": lambda plans, pmfs: Twins(plans.network, routes._kinds(pmfs)),
    "directed twins": lambda plans, pmfs: Twins(plans.network, routes._kinds(pmfs)),
    "reached sets": lambda plans, pmfs: plans.tables,
    "acyclic diagram": lambda plans, pmfs: None,
}


@pytest.fixture(params=ROUTES)
def route(request, monkeypatch):
    taken = []

    def ranked(plans, ring, pmfs, slopes):
        found = ROUTES[request.param](plans, pmfs)
        assert (found is None) == ("diagram" in request.param)
        taken.append(found)
        return [found]

    monkeypatch.setattr(routes, "_FEW_LINKS", 0)
    monkeypatch.setattr(routes.Routes, "ranked", ranked)
    if request.param == "acyclic diagram":
        monkeypatch.setattr(
            routes.Routes, "diagram", lambda plans: acyclic_diagram(plans.network, plans.topological[0])
        )
    yield request.param
    assert taken


def random_network(route, seed):
    """Return a system, and the states in which it works."""
    chance = random.Random(seed)
    failing = ("edges", "nodes", "both")[seed % 3]
    size, links = {"edges": (chance.randint(5, 6), 9), "nodes": (9, 17), "both": (5, 8)}[failing]
    is_acyclic = route in ("reached sets", "acyclic diagram")
    graph = nx.DiGraph() if is_acyclic or route == "directed twins" else nx.Graph()
    graph.add_edges_from((chance.randrange(head), head) for head in range(1, size))
    others = [pair for pair in combinations(range(size), 2) if not graph.has_edge(*pair)]
    for pair in chance.sample(others, links - size + 1):
        graph.add_edge(*(pair if is_acyclic or chance.random() < 0.6 else pair[::-1]))
    count = chance.choice([2, 3, 4, size] if failing == "edges" else [2, 2, 3])
    terminals = [0, size - 1, *chance.sample(range(1, size - 1), count - 2)]
    system = sr.from_graph(graph, terminals, failing)
    if not any(isinstance(gate.rule, Connectivity) for gate in system._structure.logic.tree.gates):
        return random_network(route, seed + 99)  # the reductions have left no work for a route

    def works(up):
        arcs = [(u, v) for u, v in graph.edges if failing == "nodes" or (u, v) in up]
        arcs += [] if graph.is_directed() else [(v, u) for u, v in arcs]
        reached = {0}
        for _ in range(size):
            reached |= {v for u, v in arcs if u in reached and (failing == "edges" or v in terminals or v in up)}
        return reached >= set(terminals)

    return system, {up for up in oracles.subsets(system.components) if works(up)}


def enumerated(working, p):
    """In integers, which are several times quicker than fractions."""
    total, scale = 0, 1
    for value in p.values():
        scale *= value.denominator
    for up in working:
        term = 1
        for name, value in p.items():
            term *= value.numerator if name in up else value.denominator - value.numerator
        total += term
    return Fraction(total, scale)


def slopes(working, p):
    return {c: enumerated(working, {**p, c: Fraction(1)}) - enumerated(working, {**p, c: Fraction(0)}) for c in p}


def close(value, digits=12):
    return pytest.approx(float(value), rel=10.0**-digits, abs=0)


@pytest.mark.parametrize("seed", range(9))
def test_values_in_every_ring(route, seed):
    system, working = random_network(route, seed)
    names, chance = system.components, random.Random(seed)
    p = {name: Fraction(chance.choice([0, 3, 3, 7, 7, 7, 9, 9, 9, 10]), 10) for name in names}
    expected = enumerated(working, p)
    assert system.reliability(p) == expected
    assert system.reliability({name: float(value) for name, value in p.items()}) == close(expected)
    assert abs(system.evaluate(p, digits=30).reliability * expected.denominator - expected.numerator) < mpmath.mpf(1e-3)
    assert tuple(system.path_counts()) == oracles.path_counts(working.__contains__, names)

    points = [0.0, 1e-30, 1e-7, 0.4, 1.0]
    curve, failures = system.reliability(np.array(points)), system.unreliability(q=np.array(points))
    for point, value, failure in zip(points, curve, failures, strict=True):
        assert value == close(enumerated(working, dict.fromkeys(names, Fraction(point))))
        assert failure == close(1 - enumerated(working, dict.fromkeys(names, 1 - Fraction(point))))

    x, y = sympy.symbols("x y")
    symbols = {name: (x, y)[index % 2] for index, name in enumerate(names)}
    at = {x: Fraction(2, 7), y: Fraction(5, 11)}
    assert system.reliability(symbols).xreplace(at) == enumerated(working, {c: at[s] for c, s in symbols.items()})


@pytest.mark.parametrize("seed", range(9, 13))
def test_importance(route, seed):
    system, working = random_network(route, seed)
    names, chance = system.components, random.Random(seed)
    p = {name: Fraction(chance.choice([3, 9, 9]), 10) for name in names}
    expected = slopes(working, p)
    assert dict(system.importance("birnbaum", p)) == expected
    rounded = system.importance("birnbaum", {name: float(value) for name, value in p.items()})
    assert dict(rounded) == {name: close(value, 10) for name, value in expected.items()}

    q = Fraction(1, 2**40)
    expected, curves = slopes(working, dict.fromkeys(names, 1 - q)), system.importance(q=np.array([float(q), 0.5]))
    assert {name: curves[name][0] for name in names} == {name: close(value, 9) for name, value in expected.items()}
    assert {c: value.subs(sr.p, 1 - q) for c, value in system.importance().items()} == expected


@pytest.mark.parametrize("route", ["twins"], indirect=True)
@pytest.mark.parametrize("terminals", [None, [0, 4], [0, 1, 3]])
def test_twins_of_both_kinds(route, terminals):
    graph = nx.complete_multipartite_graph(1, 1, 3)
    graph.add_edges_from([(2, 3), (5, 2), (5, 3), (5, 4)])
    system, ends = sr.from_graph(graph, terminals), set(terminals or graph)

    def works(up):
        return any(ends <= part for part in nx.connected_components(nx.Graph(list(up))))

    working = {up for up in oracles.subsets(system.components) if works(up)}
    p = dict.fromkeys(system.components, Fraction(2, 3))
    assert system.reliability("2/3") == enumerated(working, p)
    assert dict(system.importance("birnbaum", "2/3")) == slopes(working, p)
