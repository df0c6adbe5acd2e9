"""Several failure modes, and multi-state systems."""

from fractions import Fraction

import networkx as nx

import symrel as sr
from benchmarks.harness import against, agree, measure, within

MEGABYTES = 1000
SHARES = (0.25, 1 / 6, 1 / 12)


def consecutive(n, equal=True):
    q = SHARES if equal else [tuple(share * (1 + i / n) / 2 for share in SHARES) for i in range(n)]
    return sr.modes.consecutive([5, 4, 3], n).reliability(q=q)


def twenty_modes():
    return sr.modes.k_out_of_n([5] * 20, 100).reliability(q=(Fraction(1, 50),) * 20)


def three_levels():
    return sr.multistate.k_out_of_n([88, 68, 38], 100).at_least(3, ("0.1", "0.2", "0.3", "0.4"))


def network(equal):
    """A grid of 4 x 4 nodes less four links, between opposite corners."""
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
    graph.remove_edges_from([(1, 5), (5, 6), (9, 10), (10, 14)])
    model = sr.modes.open_short(sr.from_graph(graph, terminals=[0, 15]))
    return len(model.reliability(q=None if equal else model.symbols()).free_symbols)


def rows():
    for work, seconds, expected, *call in [
        ("Consecutive (5,4,3)-out-of-1000, float", 0.5, 0.147444, consecutive, 1000),
        ("(5,...,5)-out-of-100 with 20 modes, exact", 2, 0.327991, twenty_modes),
        ("Multi-state (88,68,38)-out-of-100, exact", 2, 0.5038508757, three_levels),
        ("Open/short network of 20 links, in 2 symbols", 1, 2, network, True),
        ("Open/short network of 20 links, in 40 symbols", 1, 40, network, False),
    ]:
        found = measure(*call)
        agree(work, found.value, expected, 1e-5)
        yield within(work, found, seconds, MEGABYTES)
    work = "Consecutive (5,4,3)-out-of-{:,}, unequal floats"
    yield within(work.format(1000), measure(consecutive, 1000, False), 0.5, MEGABYTES)
    tenth = measure(consecutive, 5_000, False)
    yield against(work.format(50_000), measure(consecutive, 50_000, False), "a tenth of n", tenth, 15, MEGABYTES)
