"""Networks with their terminals."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from symrel.algebra import as_key
from symrel.drawing.network_layouts import by_coordinates, by_shape, read_positions
from symrel.drawing.rendering import DOTS, Drawing, Label, abridged, counted, lines_of, printable, text_width
from symrel.drawing.routing import Edge, graph_shapes
from symrel.engine.networks import Link, Network

_MOST_NAMED, _MOST_NODES, _MOST_LINKS = 80, 1200, 5000
_MOST_LINK_NAMES, _LONGEST_LINK_NAME = 120, 60


def _link_name(name: Hashable, ends: tuple[Hashable, Hashable]) -> str:
    """Empty if the link is only called after its ends, which the picture shows anyway."""
    if isinstance(name, tuple) and name[:2] in (as_key(ends), as_key(ends[::-1])):
        return ""
    text = printable(name)
    return text if len(text) <= _LONGEST_LINK_NAME else f"{text[:30]}{DOTS}{text[-20:]}"


def _caption(network: Network) -> str:
    ends = set(network.terminals)
    if network.directed:
        aim = f"The source must reach {'every node' if len(ends) == network.vertices else 'the other marked nodes'}."
    else:
        aim = f"{'All' if len(ends) == network.vertices else 'The marked'} nodes must be connected."
    if not network.vertex_inputs:
        return aim
    links_fail = any(link.input is not None for link in network.links)
    return f"{aim} Square nodes can fail, {'and so can links' if links_fail else 'links cannot'}."


def network_diagram(names: Sequence[Hashable], arguments: Mapping[str, Any], pos: Any = None) -> Drawing:
    """``pos`` maps nodes to points. Without it the network's own coordinates serve, unless it is "auto"."""
    network: Network = arguments["network"]
    nodes, count, links = arguments["nodes"], network.vertices, network.links
    is_auto = isinstance(pos, str) and pos == "auto"
    points = None if is_auto else arguments.get("pos") if pos is None else read_positions(pos, nodes)
    if count > _MOST_NODES or len(links) > _MOST_LINKS:
        whole = Label(("network",), "folded", f"{counted(count, 'node')}, {counted(len(links), 'link')}")
        return Drawing(whole.at(0, 0), "", "The network is too large to draw.")
    ends = list(dict.fromkeys(network.terminals))
    marked = set(ends if len(ends) < count or count == 2 else ends[: network.directed])
    named = set(range(count)) if count <= _MOST_NAMED else marked if len(marked) <= _MOST_NAMED else set()

    def label(node: int) -> Label | None:
        fails = node in network.vertex_inputs
        component = names[network.vertex_inputs[node]] if fails else None
        lines = lines_of(component if fails else nodes[node])
        style = "marked" if node in marked else "part" if fails else "gate"
        detail = "source" * (network.directed and node == ends[0])
        return Label(lines, style, detail, not fails, component) if node in named else None

    labels = [label(node) for node in range(count)]
    texts = ["" if read is None else _link_name(names[read], (nodes[u], nodes[v])) for u, v, read in links]
    with_texts = len(links) <= _MOST_LINK_NAMES and count <= _MOST_NAMED
    edges = [
        Edge(u, v, text * with_texts, network.directed, component=None if read is None else names[read])
        for (u, v, read), text in zip(links, texts, strict=True)
    ]
    pairs = [link[:2] for link in links]
    if points:
        places = by_coordinates(points, pairs)
    else:
        places = by_shape(count, pairs, ends if len(ends) == 2 and count <= 30 else ends[:1])
    if count <= _MOST_NAMED:
        usual = float(np.median([found.width for found in labels if found]))
        unit = (36 if count <= 12 else 20) + usual + max((text_width(edge.text, 7) for edge in edges), default=0)
        places *= unit, unit if points else min(unit, 75)
    else:
        places *= max(5, 450 / np.ptp(places, axis=0).max())
    shapes, kept = graph_shapes(labels, places, edges)
    notes = ["The nodes are too many to name."] * (len(named) < count)
    notes += ["The links are too many to name."] * (any(texts) and not (kept and with_texts))
    if points and (missing := list(points).count(None)):
        notes.append(f"{counted(missing, 'node')} without coordinates {'is' if missing == 1 else 'are'} placed freely.")
    return Drawing(shapes, _caption(network), " ".join(notes))


def _grid_network(rows: int, columns: int, corners: bool) -> dict[str, Any]:
    """A grid as any other network. Its links come column by column: those that reach it, then those within it."""
    nodes = [(i + 1, j + 1) for j in range(columns) for i in range(rows)]
    pairs = []
    for first in range(0, len(nodes), rows):
        pairs += [(node - rows, node) for node in range(first, first + rows) if first]
        pairs += [(node - 1, node) for node in range(first + 1, first + rows)]
    links = [Link(u, v, position) for position, (u, v) in enumerate(pairs)]
    ends = [0, len(nodes) - 1] if corners else list(range(len(nodes)))
    return {"network": Network(len(nodes), links, {}, ends, False), "nodes": nodes}


def grid_diagram(names: Sequence[Hashable], arguments: Mapping[str, Any], pos: Any = None) -> Drawing:
    rows, columns, corners = arguments["rows"], arguments["n"], arguments["terminals"] == "corners"
    if pos is not None and not (isinstance(pos, str) and pos == "auto") and rows * columns <= _MOST_NODES:
        return network_diagram(names, _grid_network(rows, columns, corners), pos)
    down, along = (abridged(count, 10 if count <= 10 else 7) for count in (rows, columns))
    cells = [(row, column) for row in range(len(down)) for column in range(len(along))]
    labels, edges = [], []
    for index, (row, column) in enumerate(cells):
        i, j = down[row], along[column]
        if i is None or j is None:
            labels.append(Label((DOTS,), "blank", is_round=True))
        else:
            style = "marked" if corners and index in (0, len(cells) - 1) else "gate"
            labels.append(Label((f"{i + 1}, {j + 1}",), style, is_round=True))
        for other, before, is_real in ((index - 1, column, i is not None), (index - len(along), row, j is not None)):
            if before and is_real:
                text, name = "", None
                if i is not None and j is not None and labels[other].style != "blank":
                    level = other == index - 1 and column > 0
                    name = names[j * (2 * rows - 1) - rows + (i if level else rows + i - 1)]
                    text = _link_name(name, ((i + 1, j) if level else (i, j + 1), (i + 1, j + 1)))
                edges.append(Edge(other, index, text, component=name))
    widths = np.array([label.width for label in labels[-len(along) :]]) + 20
    xs = np.cumsum(widths) - widths / 2
    shapes, _ = graph_shapes(labels, np.array([(xs[column], 42 * row) for row, column in cells]), edges)
    note = f"Only part of the {rows:,} × {columns:,} nodes is shown." * (len(cells) < rows * columns)
    return Drawing(shapes, f"{'The marked' if corners else 'All'} nodes must be connected.", note)
