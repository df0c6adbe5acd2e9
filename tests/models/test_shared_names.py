"""The same name is the same component, in every builder."""

import random
from fractions import Fraction

import networkx as nx
import oracles
import pytest
from checks import check_system

import symrel as sr


def test_the_bridge_with_both_arcs_of_each_link_under_one_name():
    arcs = nx.DiGraph()
    for name, (u, v) in enumerate([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]):
        arcs.add_edges_from([(u, v), (v, u)], name=name)
    assert sr.from_graph(arcs, [0, 3]).reliability("0.9") == Fraction(12231, 12500)


@pytest.mark.parametrize("seed", range(120))
def test_links_that_share_names(seed):
    rng = random.Random(seed)
    size, failing = rng.randint(3, 5), rng.choice(["edges", "edges", "both"])
    graph = nx.MultiDiGraph() if seed % 3 else nx.MultiGraph()
    graph.add_nodes_from(range(size))
    for _ in range(rng.randint(size + 2, 13)):
        graph.add_edge(*rng.sample(range(size), 2), name=rng.choice("abcde"))
    terminals = rng.sample(range(size), rng.randint(2, size))

    def works(up):
        alive = {node for node in graph if failing == "edges" or node in terminals or node in up}
        arcs = [(u, v) for u, v, name in graph.edges(data="name") if name in up and {u, v} <= alive]
        arcs += [] if graph.is_directed() else [(v, u) for u, v in arcs]
        reached = {terminals[0]}
        for _ in graph:
            reached |= {v for u, v in arcs if u in reached}
        return reached >= set(terminals)

    system = sr.from_graph(graph, terminals, failing)
    check_system(system, works, seed, formulas=False)
    p = {name: Fraction(rng.randint(1, 9), 10) for name in system.components}
    bounds = sr.bounds.piecewise(system, p, width=2)
    assert bounds.lower <= oracles.reliability(works, p) <= bounds.upper


def word(states):
    return "".join("W" if state else "F" for state in states)


BUILDERS = {
    "series": (lambda parts: sr.series(*parts), all),
    "parallel": (lambda parts: sr.parallel(*parts), any),
    "k_out_of_n": (lambda parts: sr.k_out_of_n(3, parts), lambda x: sum(x) >= 3),
    "consecutive": (lambda parts: sr.consecutive(2, parts), lambda x: "FF" not in word(x)),
    "ring": (lambda parts: sr.consecutive(3, parts, "G", True), lambda x: "WWW" in word(x + x)),
    "k_within": (lambda parts: sr.k_within(2, 3, parts), lambda x: all(sum(x[i : i + 3]) > 1 for i in range(4))),
    "m_consecutive": (lambda parts: sr.m_consecutive(2, 2, parts), lambda x: word(x).count("FF") < 2),
    "from_patterns": (lambda parts: sr.from_patterns(["FWF"], parts), lambda x: "FWF" not in word(x)),
    "consecutive_2d": (
        lambda parts: sr.consecutive_2d((2, 2), (2, 3), parts=parts),
        lambda x: all(any(x[j : j + 2] + x[j + 3 : j + 5]) for j in range(2)),
    ),
    "weighted": (
        lambda parts: sr.weighted_k_out_of_n(9, {sr.series(part, part): i for i, part in enumerate(parts)}),
        lambda x: sum(i * state for i, state in enumerate(x)) >= 9,
    ),
    "from_path_sets": (lambda parts: sr.from_path_sets([parts[:3], parts[3:]]), lambda x: all(x[:3]) or all(x[3:])),
    "from_cut_sets": (lambda parts: sr.from_cut_sets([parts[:2], parts[2:]]), lambda x: any(x[:2]) and any(x[2:])),
    "substitute": (
        lambda parts: sr.consecutive(3, 6).substitute(dict(enumerate(parts, 1))),
        lambda x: "FFF" not in word(x),
    ),
}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("builder", BUILDERS)
def test_parts_that_share_names(builder, seed):
    build, rule = BUILDERS[builder]
    parts = random.Random(f"{builder}{seed}").choices("abcde", k=6)
    check_system(build(parts), lambda up: rule([part in up for part in parts]), seed, formulas=False)
