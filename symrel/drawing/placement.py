"""Where a graph's nodes go, with edges of about unit length. The same graph always gets the same places."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[np.float64]]
Pairs = Sequence[tuple[int, int]]
_MOST_RESTARTED = 60  # nodes
_LONGEST_STRAIGHT = 10.5  # edges


def _distances(count: int, pairs: Pairs) -> Array:
    import networkx as nx

    graph = nx.empty_graph(count)
    graph.add_edges_from(pairs)
    found = np.full((count, count), -1.0)
    for source, lengths in nx.all_pairs_shortest_path_length(graph):
        found[source, list(lengths)] = list(lengths.values())
    found[found < 0] = 0.7 * found.max() + 1  # separate pieces stand just apart
    return found


def crossings(places: Array, pairs: Pairs, touching: bool = True) -> int:
    """Pairs of edges that cross, and with ``touching`` the nodes that lie on an edge not their own."""
    ends = np.array([pair for pair in pairs if pair[0] != pair[1]], dtype=int).reshape(-1, 2)
    points = places[:, 0] + 1j * places[:, 1]
    tails, spans = points[ends[:, 0]], points[ends[:, 1]] - points[ends[:, 0]]
    seen = (points - tails[:, None]) / (spans[:, None] + 1e-12)  # each node, from each edge as the unit interval
    apart = seen.imag[:, ends[:, 0]] * seen.imag[:, ends[:, 1]] < -1e-9
    near = (abs(seen.imag) < 0.12) & (abs(seen.real - 0.5) < 0.45)
    return int((apart & apart.T).sum() // 2 + 2 * touching * near.sum())


def by_stress(count: int, pairs: Pairs, ends: Sequence[int] = ()) -> Array:
    """Make distances in the plane follow those in the graph (stress majorisation).

    The first two ``ends`` lie left and right on a level; without them the longest extent is level.
    """
    if count < 2:
        return np.zeros((count, 2))
    distances, random = _distances(count, pairs), np.random.default_rng(0)
    weights = 1 / (distances + np.eye(count)) ** 2 - np.eye(count)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    squares = distances**2
    values, vectors = np.linalg.eigh(squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean())
    starts = [vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0) / 2) + random.normal(0, 0.02, (count, 2))]
    if count <= _MOST_RESTARTED and len(pairs) <= 200:
        starts += list(random.normal(size=(7, count, 2)))
    wanted, results = weights * distances, []
    for places in starts:
        for _ in range(200 if count <= 200 else 40):
            gaps = np.sqrt(sum((axis[:, None] - axis) ** 2 for axis in places.T))
            pulls = wanted / np.maximum(gaps, 1e-9)
            places = inverse @ (pulls.sum(axis=1)[:, None] * places - pulls @ places)
        stress = float((weights * (gaps - distances) ** 2).sum())
        results.append((round(stress * (1 + 0.15 * crossings(places, pairs)), 4) if len(starts) > 1 else 0, places))
    return _curled(_levelled(min(results, key=lambda result: result[0])[1], ends))


def _curled(places: Array) -> Array:
    """A long thin graph is bent into a horseshoe, which a page can hold."""
    length, thickness = np.ptp(places, axis=0)
    if length < max(_LONGEST_STRAIGHT, 8 * thickness):
        return places
    radius = length / (1.75 * np.pi)
    turns = (places[:, 0] - places[:, 0].min() - length / 2) / radius
    curled: Array = np.column_stack([np.sin(turns), -np.cos(turns)]) * (radius - places[:, 1:])
    return curled


def _levelled(places: Array, ends: Sequence[int]) -> Array:
    points = places[:, 0] + 1j * places[:, 1]
    points -= points.mean()
    direction = points[ends[1]] - points[ends[0]] if len(ends) > 1 else np.sqrt((points**2).sum())
    points *= np.exp(-1j * np.angle(direction))
    if len(ends) < 2 and points[ends[0] if ends else 0].real > 0:
        points = -points
    off_level = points.imag[abs(points.imag - points.imag[0]) > 0.1]
    flip = -1 if len(off_level) and off_level[0] > points.imag[0] else 1  # earlier nodes go on top
    return np.column_stack([points.real, flip * points.imag])


def by_levels(levels: Sequence[Sequence[int]], pairs: Pairs, widths: Sequence[float]) -> Array:
    """Level 0 at the bottom; within a level, each node near the middle of its neighbours."""
    neighbours: list[list[int]] = [[] for _ in widths]
    for a, b in pairs:
        neighbours[a].append(b)
        neighbours[b].append(a)
    places, rows = np.zeros((len(widths), 2)), [list(level) for level in levels]

    def spread(height: int, wanted: Array) -> None:
        """The mean of two packings, from the left and from the right, keeps the order and the distances."""
        row = rows[height]
        sizes = np.array([widths[node] for node in row])
        packed = np.cumsum(sizes) - sizes / 2
        slack = wanted - packed
        places[row, 0] = packed + (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
        places[row, 1] = -height

    for height, row in enumerate(rows):
        spread(height, np.zeros(len(row)))
    for height in [*range(len(rows)), *reversed(range(len(rows)))] * (100 if len(widths) < 100 else 10):
        wanted = {node: float(places[neighbours[node] or [node], 0].mean()) for node in rows[height]}
        rows[height].sort(key=wanted.__getitem__)
        spread(height, np.array([wanted[node] for node in rows[height]]))
    column = -np.inf
    for node in np.argsort(places[:, 0]):  # an edge that is nearly upright should be quite so
        places[node, 0] = column = column if places[node, 0] - column < 5 else places[node, 0]
    return places
