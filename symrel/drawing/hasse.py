"""The Hasse diagram of a comparison: better systems stand higher."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from symrel.drawing.placement import by_levels
from symrel.drawing.rendering import Drawing, Label, Shape, lines_of, printable, wire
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


def _laid_out(labels: list[Label], levels: list[list[int]], pairs: list[tuple[int, int]]) -> list[Shape]:
    """An edge gets a slot of its own in each level that it passes, so it never runs behind a box."""
    level_of = {node: height for height, level in enumerate(levels) for node in level}
    widths, chains = [label.width + 14 for label in labels], []
    for lower, upper in pairs:
        chain = [lower]
        for height in range(level_of[lower] + 1, level_of[upper]):
            chain.append(len(widths))
            levels[height].append(len(widths))
            widths.append(12)
        chains.append([*chain, upper])
    places = by_levels(levels, [step for chain in chains for step in pairwise(chain)], widths)
    half = max(label.height for label in labels) / 2
    places[:, 1] *= 2 * half + min(12 + 3 * max(map(len, levels)), 30)
    points = places.tolist()
    shapes = [shape for label, point in zip(labels, points, strict=False) for shape in label.at(*point)]
    for chain in chains:
        corners = [(points[node][0], points[node][1] + side * half) for node in chain for side in (1, 0, -1)]
        shapes.append(wire(*corners[1:-1]))
    return shapes


def hasse_diagram(graph: Any) -> Drawing:
    import networkx as nx

    if not 0 < len(graph) <= _MOST_NODES:
        raise ModelError(f"A Hasse diagram can show from 1 to {_MOST_NODES} different systems, not {len(graph):,}.")
    if not nx.is_directed_acyclic_graph(graph):
        raise ModelError(
            "This graph has a cycle, so it is not a partial order.", advice="To draw a network, pass sr.from_graph(G)."
        )
    number = {node: index for index, node in enumerate(graph)}
    titles, members = graph.graph.get("titles", {}), (graph.nodes[node].get("members", (node,)) for node in graph)
    labels = [_label(tuple(titles.get(member, member) for member in own)) for own in members]
    levels = [sorted(number[node] for node in level) for level in nx.topological_generations(graph)]
    shapes = _laid_out(labels, levels, sorted((number[a], number[b]) for a, b in graph.edges))
    order = _ORDERS.get(graph.graph.get("order"))
    return Drawing(shapes, f"Higher is better in the {order} order." if order else "")
