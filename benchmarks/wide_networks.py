"""Networks that are wide but tree-like, dense with twins, or acyclic; each also with its nodes renumbered."""

import random
from itertools import pairwise

import networkx as nx
import sympy

import symrel as sr
from benchmarks.harness import DATA, Skipped, agree, measure, within
from benchmarks.public_data import absent


def dual_homed(depth, branches):
    return nx.strong_product(nx.balanced_tree(branches, depth), nx.path_graph(2))


def halin(depth):
    graph = nx.balanced_tree(2, depth)
    nx.add_cycle(graph, range(2**depth - 1, len(graph)))
    return graph


def fat_tree(k):
    half, graph = range(k // 2), nx.Graph()
    for pod in range(k):
        graph.add_edges_from((("edge", pod, e), ("aggregation", pod, a)) for e in half for a in half)
        graph.add_edges_from((("aggregation", pod, a), ("core", a, c)) for a in half for c in half)
    return graph


def layered(width, depth):
    layers = [["source"], *([(layer, i) for i in range(width)] for layer in range(depth)), ["sink"]]
    return nx.DiGraph((u, v) for tails, heads in pairwise(layers) for u in tails for v in heads)


def shuffled(graph, seed=1):
    chance, found = random.Random(seed), type(graph)()
    found.add_nodes_from(chance.sample(list(graph), len(graph)))
    found.add_edges_from(chance.sample(list(graph.edges), len(graph.edges)))
    return found


def value(graph, terminals, p):
    return sr.from_graph(graph, terminals).reliability(p)


def polynomial_at(graph, p):
    return float(sr.from_graph(graph).polynomial().eval(sympy.Rational(p)))


def survival_signature(graph):
    links = list(graph.edges)
    system = sr.from_graph(graph, [min(graph), max(graph)])
    return len(system.survival_signature([links[start::3] for start in range(3)]))


def cases():
    """The name, the graph, the terminals, p, the reliability and the seconds allowed."""
    ends, pods = ["source", "sink"], [("edge", 0, 0), ("edge", 1, 0)]
    yield "K_4,30", nx.complete_bipartite_graph(4, 30), None, 0.9, 0.997004345942739, 1
    yield "Dual-homed tree of 170 nodes", dual_homed(3, 4), None, 0.9, 0.873489858240346, 1
    yield "Dual-homed tree of 510 nodes", dual_homed(7, 2), None, 0.9, 0.756341937874967, 1
    yield "Dual-homed tree of 728 nodes", dual_homed(5, 3), None, 0.9, 0.595728727101720, 1
    yield "Halin graph of 2,047 nodes", halin(10), None, 0.9, 0.0134572038264218, 1
    yield "Digraph of 6 layers of 4", layered(4, 6), ends, 0.25, 0.101512442495303, 1
    yield "Digraph of 10 layers of 10", layered(10, 10), ends, 0.25, 0.862299262062523, 1
    yield "Fat tree k = 6, all terminals", fat_tree(6), None, 0.9, 0.982120978134, 2
    yield "Fat tree k = 6, two terminals", fat_tree(6), pods, 0.9, 0.998000349935, 2


def rows():
    for name, graph, terminals, p, known, seconds in cases():
        for label, own in ((name, graph), (f"{name}, renumbered", shuffled(graph))):
            ours = measure(value, own, terminals, p)
            agree(label, ours.value, known)
            yield within(label, ours, seconds)
    for name, graph, p, known, seconds in (
        ("K_30", nx.complete_graph(30), "1/5", 0.954540560844123, 1),
        ("K_15,15", nx.complete_bipartite_graph(15, 15), "1/5", None, 1),
        ("all-terminal 10x10 grid", nx.grid_2d_graph(10, 10), "9/10", None, 4),
        ("all-terminal 11x11 grid", nx.grid_2d_graph(11, 11), "9/10", None, 25),
    ):
        ours = measure(polynomial_at, graph, p)
        agree(name, ours.value, known or measure(value, graph, None, 0.2 if p == "1/5" else 0.9).value)
        yield within(f"Whole polynomial, {name}", ours, seconds)
    yield within("Survival signature, 84 links in 3 types", measure(survival_signature, nx.grid_2d_graph(7, 7)), 2)
    path = DATA / "power-grids" / "pegase1354.edges"
    if not path.exists():
        raise Skipped(absent(path))
    ours = measure(value, nx.read_edgelist(path, nodetype=int), [3, 9241], 0.9)
    agree("PEGASE 1354", ours.value, 0.888311830146)
    yield within("PEGASE 1354, two terminals", ours, 20)
