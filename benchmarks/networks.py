"""Grids and the Topology Zoo against graphillion, and a ladder against fiabilipym."""

from collections import Counter

import networkx as nx
import sympy

import symrel as sr
from benchmarks.harness import Row, Skipped, against, agree, measure, models, total

PEER_SECONDS = 20
P = 0.9


def corners(graph):
    return [min(graph), max(graph)]


def our_counts(graph):
    return list(sr.from_graph(graph, corners(graph)).path_counts())


def their_counts(graph):
    from graphillion import GraphSet

    GraphSet.set_universe(list(graph.edges), traversal="bfs")
    working = GraphSet({}).supergraphs(GraphSet.paths(*corners(graph)))
    return [working.graph_size(size).len() for size in range(len(graph.edges) + 1)]


def our_value(graph):
    return sr.from_graph(graph).reliability(P)


def their_value(graph, options):
    from graphillion import GraphSet

    copies = Counter(tuple(sorted(edge[:2])) for edge in graph.edges if edge[0] != edge[1])
    if not nx.is_connected(graph):
        return 0.0
    GraphSet.set_universe(list(copies), **options)
    return GraphSet.reliability({edge: 1 - (1 - P) ** count for edge, count in copies.items()}, list(graph))


def our_ladder(graph):
    return sr.from_graph(graph, corners(graph)).reliability()


def their_ladder(graph):
    """In fiabilipym the nodes fail, so each link becomes a node, between junctions that never fail."""
    from fiabilipym import Component, System

    source, sink = corners(graph)
    rate, t = sympy.symbols("rate t", positive=True)
    links = {frozenset(edge): Component(f"link{index}", rate) for index, edge in enumerate(graph.edges)}
    junctions = {node: Component(f"junction{node}", 0) for node in graph} | {source: "E", sink: "S"}
    system = System()
    for node in sorted(set(graph) - {sink}):
        system[junctions[node]] = [link for ends, link in links.items() if node in ends]
    for ends, link in links.items():
        system[link] = [junctions[node] for node in ends - {source}]
    return float(system.reliability(t).subs({rate: -sympy.log(P), t: 1}))


def numbered_grid(rows, columns):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns), first_label=1)


def rows():
    try:
        import fiabilipym  # noqa: F401
        import graphillion  # noqa: F401
    except ImportError:
        raise Skipped('the peers are not installed (pip install ".[benchmarks]")') from None
    for side in (6, 7):
        graph = numbered_grid(side, side)
        ours, theirs = measure(our_counts, graph), measure(their_counts, graph, seconds=300)
        assert theirs.failure or ours.value == theirs.value
        yield against(f"Exact polynomial, {side}x{side} grid, corner to corner", ours, "graphillion", theirs, 0.1)
    for side in (9, 10, 11):
        graph = numbered_grid(side, side)
        ours, theirs = measure(our_value, graph), measure(their_value, graph, {"traversal": "bfs"})
        agree(f"{side}x{side}", ours.value, theirs.value)
        yield against(f"All-terminal value, {side}x{side} grid", ours, "graphillion", theirs, 1)

    own, peers = [], []
    for name, path in models("topology-zoo", ".graphml").items():
        graph = nx.read_graphml(path)
        ours, theirs = measure(our_value, graph), measure(their_value, graph, {}, seconds=PEER_SECONDS)
        if theirs.failure:
            ended = ours.failure in ("", "TooLargeError")
            yield Row(f"All-terminal value, {name}", ours, "solved or refused", ended, "graphillion", theirs)
        else:
            agree(name, ours.value, theirs.value)
            own.append(ours)
            peers.append(theirs)
    yield against(f"All-terminal value, {len(own)} Zoo networks", total(own), "graphillion", total(peers), 1)

    ladder = numbered_grid(2, 5)
    ours, theirs = measure(our_ladder, ladder), measure(their_ladder, ladder, seconds=300)
    if not theirs.failure:
        agree("ladder", float(ours.value.subs(sr.p, sympy.Rational(9, 10))), theirs.value)
    yield against("R(p) of a ladder with 13 links", ours, "fiabilipym", theirs, 0.001)
