"""Several failure modes, multi-state systems and flow systems."""

import random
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


def flow(system, kind, own_levels):
    """Five levels for each part: 0 to 4, or 0 and four of its own up to 100."""
    rng, shares = random.Random(1), [kind(Fraction(count, 20)) for count in (1, 2, 3, 6, 8)]
    levels = ([0, *sorted(rng.sample(range(1, 101), 4))] if own_levels else range(5) for _ in system.components)
    performances = {
        name: dict(zip(own, shares, strict=True)) for name, own in zip(system.components, levels, strict=True)
    }
    model = sr.multistate.flow(system, performances)
    return float(model.mean() + sum(model.distribution().values()))


def flow_rows():
    bridges = sr.series(*(sr.bridge().renamed(f"b{i}") for i in range(10)))
    directed = sr.from_graph(nx.DiGraph(list(sr.grid(3, 11).components)), [(1, 1), (3, 11)])
    for name, system, own_levels in [
        ("50 parts in parallel", sr.parallel(n=50), True),
        ("5 stages of 10 parts", sr.series(n=5, of=sr.parallel(n=10)), True),
        ("10 bridges in series", bridges, True),
        ("25-out-of-50", sr.k_out_of_n(25, 50), False),
        ("a ladder of 52 links", sr.grid(2, 18), False),
        ("a 3 x 11 grid of 52 links", sr.grid(3, 11), False),
        ("a 4 x 8 grid of 52 links", sr.grid(4, 8), False),
        ("a directed 3 x 11 grid", directed, False),
    ]:
        work = f"Flow of {name}, 5 {'unlike ' * own_levels}levels each, exact"
        found = measure(flow, system, Fraction, own_levels)
        agree(work, found.value, measure(flow, system, float, own_levels).value)
        yield within(work, found, 2, MEGABYTES)


def rows():
    yield from flow_rows()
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
