"""Network families, coefficient forms and roots, against the enumeration of edge sets."""

import pickle
import random
from fractions import Fraction
from itertools import combinations, product
from math import comb

import mpmath
import networkx as nx
import pytest
import sympy

import symrel as sr
from symrel.models import model_from_text
from symrel.plots import new_axes

n = sympy.Symbol("n", positive=True, integer=True)
P = sympy.Rational(2, 7)


def enumerated(nodes, edges, terminals=None):
    total, terminals = Fraction(0), list(terminals or nodes)
    for state in product((0, 1), repeat=len(edges)):
        part = {node: node for node in nodes}
        for (u, v), works in zip(edges, state, strict=True):
            if works and part[u] != part[v]:
                part = {node: part[u] if own == part[v] else own for node, own in part.items()}
        if len({part[node] for node in terminals}) == 1:
            total += 2 ** sum(state) * 5 ** (len(edges) - sum(state))
    return total / 7 ** len(edges)


def fan(size):
    return nx.compose(nx.path_graph(range(1, size + 1)), nx.star_graph(size))


NAMED = {  # the graph, its two terminals, and the sizes to try
    "cycle": (nx.cycle_graph, lambda size: (0, 1), (3, 4, 6)),
    "fan": (fan, lambda size: (0, size), (1, 2, 3, 5)),
    "wheel": (lambda size: nx.wheel_graph(size + 1), lambda size: (0, 1), (3, 4)),
    "ladder": (nx.ladder_graph, lambda size: (0, 2 * size - 1), (1, 2, 3, 4)),
    "prism": (nx.circular_ladder_graph, lambda size: (0, size), (3,)),
    "complete": (nx.complete_graph, lambda size: (0, 1), (2, 3, 4, 5)),
}


@pytest.mark.parametrize("terminals", [None, "two"])
@pytest.mark.parametrize("name", NAMED)
def test_named_families(name, terminals):
    build, ends, sizes = NAMED[name]
    family = pickle.loads(pickle.dumps(sr.network_family(name, n, terminals=terminals)))
    formula = family.reliability(P)
    for size in sizes:
        graph = build(size)
        expected = enumerated(list(graph), list(graph.edges), terminals and ends(size))
        assert family.valid_for.subs(n, size)
        assert sympy.expand(formula.subs(n, size).doit()) == expected
        assert family.at(size).reliability(P) == expected
        assert sr.network_family(name, size, terminals=terminals).reliability(P) == expected


def glued(edges, left, right, hub, circular, size):
    """The edges of a member, and the node that each node of each copy has become."""
    same = nx.empty_graph([(copy, node) for copy in range(size) for edge in edges for node in edge])
    for copy in range(size if circular else size - 1):
        pairs = [*zip(right, left, strict=True), *[(hub, hub)] * (hub is not None)]
        same.add_edges_from(((copy, a), ((copy + 1) % size, b)) for a, b in pairs)
    node = {own: min(part) for part in nx.connected_components(same) for own in part}
    return [(node[copy, u], node[copy, v]) for copy in range(size) for u, v in edges], node


@pytest.mark.parametrize("seed", range(16))
def test_random_cells(seed):
    rng = random.Random(seed)
    edges = rng.choices(list(combinations(range(4), 2)), k=3)
    nodes = sorted({node for edge in edges for node in edge})
    hub = rng.choice([None, nodes[-1]])
    rim = [node for node in nodes if node != hub]
    width = rng.randint(1, min(2, len(rim)))
    left, right, circular = rng.sample(rim, width), rng.sample(rim, width), rng.random() < 0.5
    ends = rng.choice([None, rng.choices(nodes, k=2)])
    family = sr.network_family(
        nx.MultiGraph(edges), n, left=left, right=right, hub=hub, circular=circular, terminals=ends
    )
    z = sympy.Symbol("z")
    top, bottom = (sympy.Poly(side, z) for side in family.generating_function().subs(sr.p, P).as_numer_denom())
    series = top * bottom.invert(sympy.Poly(z**4, z))
    for size in (1, 2, 3):
        links, node = glued(edges, left, right, hub, circular, size)
        expected = enumerated(set(node.values()), links, ends and (node[0, ends[0]], node[size - 1, ends[1]]))
        assert series.nth(size) == family.at(size).reliability(P) == expected
        assert sympy.expand(family.reliability(P).subs(n, size).doit()) == expected


def test_long_members_follow_the_formula():
    for name in ("ladder", "wheel"):
        family = sr.network_family(name, n)
        exact = family.reliability("0.99").subs(n, 300).evalf(20)
        assert family.at(300).reliability(0.99) == pytest.approx(float(exact), rel=1e-12)


def test_a_ring_of_three_rows():
    cell = [(0, 1), (1, 2), (0, 3), (1, 4), (2, 5)]
    found = sr.network_family(cell, n, left=[0, 1, 2], right=[3, 4, 5], circular=True).recurrence()
    ring = sr.from_graph(nx.cartesian_product(nx.path_graph(3), nx.cycle_graph(found.start)))
    steps = (
        c.subs(sr.p, P) * found.initial[found.start - back].subs(sr.p, P) for back, c in found.coefficients.items()
    )
    assert sum(steps) == ring.reliability(P)


def test_expression_language():
    assert model_from_text("network_family(wheel, 4)").reliability("1/2") == Fraction(67, 128)
    family = model_from_text("network_family([(a, b), (a, h)], n, left=[a], right=[b], hub=h, circular=true)")
    assert family.at(4).reliability("1/2") == Fraction(67, 128)


def test_gilberts_recurrence():
    found = sr.network_family("complete", n).recurrence()
    member = found.equation.lhs.func
    known = {member(size): sr.from_graph(nx.complete_graph(size)).reliability() for size in (2, 3, 4)}
    right = found.equation.rhs.subs(n, 4).doit().subs({member(1): found.initial[1], **known})
    assert sympy.expand(right) == known[member(4)]


@pytest.mark.parametrize(
    ("cell", "size", "options", "message"),
    [
        ("wheal", n, {}, "Did you mean 'wheel'"),
        ("wheel", 2, {}, "at least 3"),
        ("wheel", n**2, {}, "linear"),
        ("wheel", n, {"circular": True}, "its own"),
        ("wheel", n, {"terminals": [1, 2]}, "terminals must be one of"),
        ([(0, 1), (1, 2)], n, {"left": [0], "right": [1, 2]}, "do not match"),
        ([(0, 1)], n, {"left": [0], "right": [7]}, "not a node"),
        ([(0, 1)], n, {}, "Nothing joins"),
        ([(0, 1)], n, {"left": [0], "right": [1], "hub": 1}, "every copy"),
        ([(0, 1)], n, {"left": [0], "right": [1], "terminals": [0]}, "two terminals"),
        (nx.DiGraph([(0, 1)]), n, {"left": [0], "right": [1]}, "undirected"),
    ],
)
def test_bad_input(cell, size, options, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.network_family(cell, size, **options)


def test_coefficient_forms():
    wheel, p, q = sr.from_graph(nx.wheel_graph(5)), sr.p, 1 - sr.p
    assert wheel.coefficients("N") == (0, 0, 0, 0, 45, 52, 28, 8, 1)
    assert wheel.coefficients("C") == (0, 0, 0, 4, 25, 56, 28, 8, 1)
    assert wheel.coefficients("H") == (1, 4, 10, 16, 14)
    bridge = sr.bridge()
    assert [f + c for f, c in zip(*map(bridge.coefficients, "FC"), strict=True)] == [comb(5, i) for i in range(6)]
    assert sympy.expand(p**2 * sum(h * q**i for i, h in enumerate(bridge.coefficients("H")))) == bridge.reliability()
    with pytest.raises(sr.ModelError, match="form must be one of"):
        bridge.coefficients("X")


def test_roots():
    found = pickle.loads(pickle.dumps(sr.from_graph(nx.complete_graph(4)).roots(30)))
    with mpmath.workdps(50):
        expected = [0, 0, 0, *mpmath.polyroots([-6, 24, -33, 16])]
        assert len(found) == 6
        assert all(min(abs(root - own) for own in found) < 1e-29 for root in expected)
    assert sr.series(n=2, of=sr.parallel(n=2)).roots() == (0, 0, 2, 2)
    with pytest.raises(sr.ModelError, match="never works"):
        sr.from_expr("a & ~a").roots()
    assert len(sr.plots.roots(sr.bridge(), ax=new_axes()).lines[0].get_xdata()) == 5
