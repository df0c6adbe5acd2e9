"""The Hasse diagram of a comparison: better systems stand higher."""

from __future__ import annotations

from typing import Any

from symrel.drawing._placement import by_levels
from symrel.drawing._routing import Edge, graph_shapes
from symrel.drawing._shapes import Drawing, Label, lines_of, printable
from symrel.errors import ModelError

_ORDERS = {"st": "usual stochastic", "hr": "hazard rate", "rh": "reversed hazard rate", "lr": "likelihood ratio"}
_MOST_NODES, _MOST_MEMBERS = 500, 6


def _label(members: tuple[Any, ...]) -> Label:
    joined = " = ".join(map(printable, members))
    if len(members) == 1 or len(joined) <= 24:
        return Label(lines_of(joined))
    lines = [
        line
        for i, member in enumerate(members[:_MOST_MEMBERS])
        for line in lines_of("= " * bool(i) + printable(member))
    ]
    return Label(tuple(lines), detail=f"and {len(members) - _MOST_MEMBERS} more" * (len(members) > _MOST_MEMBERS))


def hasse_diagram(graph: Any) -> Drawing:
    import networkx as nx

    if not 0 < len(graph) <= _MOST_NODES:
        raise ModelError(f"A Hasse diagram can show from 1 to {_MOST_NODES} different systems, not {len(graph):,}.")
    if not nx.is_directed_acyclic_graph(graph):
        raise ModelError("This graph has a cycle, so it is no order. To draw a network, pass sr.from_graph(G).")
    number = {node: index for index, node in enumerate(graph)}
    labels = [_label(tuple(graph.nodes[node].get("members", (node,)))) for node in graph]
    levels = [sorted(number[node] for node in level) for level in nx.topological_generations(graph)]
    pairs = sorted((number[a], number[b]) for a, b in graph.edges)
    places = by_levels(levels, pairs, [label.width + 20 for label in labels])
    places[:, 1] *= max(label.height for label in labels) + min(10 + 4 * max(map(len, levels)), 40)
    shapes, _ = graph_shapes(labels, places, [Edge(*pair) for pair in pairs])
    order = _ORDERS.get(graph.graph.get("order"))
    return Drawing(shapes, f"Higher is better in the {order} order." if order else "")
