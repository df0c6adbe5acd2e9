"""Where a network's nodes go when coordinates are given, or when the graph has a rotational symmetry to show."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from math import gcd
from typing import Any

import numpy as np

from symrel.algebra import name_text
from symrel.drawing.placement import Array, Pairs, by_stress, crossings
from symrel.engine.networks import Point, point_of
from symrel.errors import ModelError, listed, shown

Orbits = tuple[tuple[int, ...], ...]  # the cycles of a permutation, without its fixed point
_MOST_NODES, _MOST_LINKS, _MOST_RINGS = 64, 200, 6
_ROTATIONS_TRIED = 4  # of each order
_RADIAL_POWERS = (1, 0.7, 0.45, 0)


def read_positions(pos: Any, nodes: Sequence[Hashable]) -> list[Point | None]:
    """A file's nodes are text, so a key may also be what prints as the node."""
    if not isinstance(pos, Mapping):
        raise ModelError(f"pos must be 'auto', or map nodes to points, as in {{'a': (0, 1)}}, not {shown(pos)}.")
    spelled = {name_text(key): value for key, value in pos.items()}
    given = [pos[node] if node in pos else spelled.get(name_text(node)) for node in nodes]
    for node, value in zip(nodes, given, strict=True):
        if value is not None and point_of(value) is None:
            raise ModelError(f"The position of {shown(node)} must be two finite numbers, not {shown(value)}.")
    points = [point_of(value) for value in given]
    if len(set(points) - {None}) < min(2, len(nodes)):
        raise ModelError(
            "pos must put at least two of the nodes at different points.", advice=f"The nodes are {listed(nodes)}."
        )
    return points


def _adjacency(count: int, pairs: Pairs) -> Array:
    matrix = np.zeros((count, count))
    for u, v in pairs:
        matrix[u, v] = matrix[v, u] = u != v
    return matrix


def by_coordinates(points: Sequence[Point | None], pairs: Pairs) -> Array:
    """The points, with a median edge of about unit length. A node that has none goes among its neighbours."""
    known = np.array([point is not None for point in points])
    places: Array = np.array([point or (0, 0) for point in points], dtype=float) * (1, -1)  # a page's y runs downwards
    places -= places[known].mean(axis=0)
    extent = float(np.ptp(places[known], axis=0).max())
    lengths = [float(np.hypot(*(places[u] - places[v]))) for u, v in pairs if known[u] and known[v]]
    usual = float(np.median([length for length in lengths if length] or [extent]))
    spread = len(points) ** 0.5  # in edges, the width of a square lattice of as many nodes
    places /= min(max(usual, extent / (2 + 1.5 * spread)), extent / max(1, 0.9 * spread - 0.9)) or 1
    if not known.all():
        links = _adjacency(len(points), pairs)[~known]
        laplacian = np.diag(links.sum(axis=1) + 1e-6) - links[:, ~known]
        turns = 2.4 * np.arange(len(links))  # the golden angle parts nodes that have the same neighbours
        aside = 0.5 * np.column_stack([np.cos(turns), np.sin(turns)])
        places[~known] = np.linalg.solve(laplacian, links[:, known] @ places[known]) + aside
    return places


def by_shape(count: int, pairs: Pairs, ends: Sequence[int]) -> Array:
    """On concentric rings if the graph has a rotation, unless distances alone draw it as well or much more clearly."""
    plain = by_stress(count, pairs, ends)
    simple = sorted({(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]})
    if not 3 <= count <= _MOST_NODES or len(simple) > _MOST_LINKS:
        return plain
    links = _adjacency(count, simple)
    if np.linalg.eigvalsh(np.diag(links.sum(axis=1)) - links)[1] < 1e-9:  # it is not connected
        return plain
    priorities = np.arange(count)  # two ends go on the outer ring, and else the first nodes
    priorities[list(ends) if len(ends) > 1 else []] = -(count**2)
    best: tuple[tuple[Any, ...], Array, int] | None = None
    for orbits in _rotations(links):
        order = len(orbits[0])
        for points in _on_rings(links, orbits):
            if (room := _room(points, simple)) > 0.05:
                places = np.column_stack([points.real, points.imag])
                crossed = crossings(places, simple, touching=False)
                inward = round(float(priorities @ abs(points)), 2)
                is_twisted = bool(abs((points**order).imag).max() > 1e-6)  # so it has no mirror line
                rank = crossed > 0, -order, is_twisted, crossed, -round(room, 3), inward
                best = (rank, places, order) if best is None or rank < best[0] else best
    if best is None:
        return plain
    (_, _, _, crossed, *_), places, order = best
    usual = crossings(plain, simple)
    if (crossed > 3 * usual + 2 * bool(usual)) or (
        not usual and count > order + 1 and _turns_into_itself(plain, order)
    ):
        return plain
    return _upright(places, order, ends, simple)


def _automorphisms(links: Array, random: np.random.Generator) -> Iterator[tuple[int, ...]]:
    """Some at random: two copies of the graph each single out a node of one colour, and refine, until all differ."""
    count, matrix = len(links), links.astype(np.int64)
    weights = random.integers(1 << 50, size=(2, 2 * count))

    def refined(colours: Any) -> Any:
        while True:
            before = len(np.unique(colours))
            colours = np.unique(weights[0, colours] + weights[1, colours] @ matrix, return_inverse=True)[1]
            colours = colours.reshape(2, count)
            if colours.max() + 1 <= before:
                return colours

    start = refined(np.zeros((2, count), dtype=int))
    for _ in range(12):
        colours = start.copy()
        while (sizes := np.bincount(colours[0])).max() > 1 and np.array_equal(*np.sort(colours)):
            for own in colours:
                own[random.choice(np.flatnonzero(own == sizes.argmax()))] = len(sizes)
            colours = refined(colours)
        image = np.argsort(colours[1])[np.argsort(np.argsort(colours[0]))]
        if np.array_equal(links[np.ix_(image, image)], links):
            yield tuple(image.tolist())


def _cycles(image: Sequence[int]) -> Orbits:
    cycles, seen = [], set()
    for node in range(len(image)):
        cycle = []
        while node not in seen:
            seen.add(node)
            cycle.append(node)
            node = image[node]
        cycles += [tuple(cycle)] * (len(cycle) > 1)
    return tuple(cycles)


def _rotations(links: Array) -> list[Orbits]:
    """Automorphisms that fix at most one node and move the others in cycles of one length, which is at least 3."""
    count, random = len(links), np.random.default_rng(0)
    images = list(_automorphisms(links, random))
    for _ in range(300 if len(set(images)) > 1 else 0):
        first, second = (images[index] for index in random.integers(len(images), size=2))
        images.append(tuple(first[node] for node in second))
    for first in (0, 1):  # round the nodes in their order, perhaps after a hub; sampling would seldom find these
        shift = (*range(first), *range(first + 1, count), first)
        images[:0] = [shift] * np.array_equal(links[np.ix_(shift, shift)], links)
    found: dict[int, dict[frozenset[Any], Orbits]] = {}
    for image in dict.fromkeys(images):
        cycles = _cycles(image)
        order, *others = set(map(len, cycles)) or {1}
        if order > 2 and not others and order * len(cycles) >= count - 1 and len(cycles) <= _MOST_RINGS:
            found.setdefault(order, {}).setdefault(frozenset(map(frozenset, cycles)), cycles)
    return [own for same in found.values() for own in sorted(same.values(), key=_sorted_rings)[:_ROTATIONS_TRIED]]


def _sorted_rings(orbits: Orbits) -> list[list[int]]:
    return [sorted(orbit) for orbit in orbits]


def _on_rings(links: Array, orbits: Orbits) -> Iterator[Any]:
    """One orbit as a regular polygon, and each other node amid its neighbours (Tutte), then moved outwards.

    The points are complex numbers, and the polygon's first two nodes follow each other clockwise.
    """
    order, laplacian = len(orbits[0]), np.diag(links.sum(axis=1)) - links
    for orbit in orbits:
        inner = np.setdiff1d(np.arange(len(links)), orbit)
        pull = np.linalg.solve(laplacian[inner][:, inner], links[inner][:, list(orbit)])
        steps = [step for step in range(1, order // 2 + 1) if gcd(step, order) == 1]
        polygons = [np.exp(2j * np.pi * step * np.arange(order) / order) for step in steps]
        placed = []
        for polygon in polygons:
            points = np.zeros(len(links), dtype=complex)
            points[list(orbit)], points[inner] = polygon, pull @ polygon
            placed.append(points)
        points = min(placed, key=lambda own: round(float((own.conj() @ laplacian @ own).real), 6))  # short edges
        points[abs(points) < 1e-9] = 0
        choices = [points * np.where(points == 0, 1, abs(points)) ** (power - 1) for power in _RADIAL_POWERS]
        if len(orbits) == 2:  # also as one polygon, in which the two orbits alternate
            sectors = np.floor(np.angle(points[inner]) * order / (2 * np.pi) + 1e-9)
            choices.append(points.copy())
            choices[-1][inner] = np.exp(2j * np.pi * (sectors + 0.5) / order) * (points[inner] != 0)
        for own in choices if len(orbits) > 1 else choices[:1]:
            yield own.conj() if own[sorted(orbit)[1]].imag < -1e-9 else own


def _room(points: Any, pairs: Pairs) -> float:
    """The least distance between two nodes, or twice that from a node to an edge that is not its own."""
    tails, heads = np.array(pairs).T
    spans = points[heads] - points[tails]
    if (apart := abs(points[:, None] - points) + 9 * np.eye(len(points))).min() < 1e-6:
        return 0.0
    along = np.clip(((points - points[tails, None]) / spans[:, None]).real, 0, 1)
    gaps = abs(points - points[tails, None] - along * spans[:, None])
    gaps[np.arange(len(pairs)), tails] = gaps[np.arange(len(pairs)), heads] = 9
    return float(min(apart.min(), 2 * gaps.min()))


def _turns_into_itself(places: Array, order: int) -> bool:
    points = places @ (1, 1j) - (places @ (1, 1j)).mean()
    return bool(abs(points[:, None] * np.exp(2j * np.pi / order) - points).min(axis=1).max() < 0.02)


def _upright(places: Array, order: int, ends: Sequence[int], pairs: Pairs) -> Array:
    """Stand the outer polygon on a side, with the first of two ``ends`` to the left, and leave room for the nodes."""
    points = places @ (1, 1j) * np.exp(-1j * np.pi * (0.5 + (order % 2 == 0) / order))
    if len(ends) > 1:
        steps = order * (2 if np.allclose(abs(points[list(ends)]), 1) else 1)  # on a corner, if that levels the ends
        choices = [points * np.exp(2j * np.pi * step / steps) for step in range(steps)]
        choices += [-own.conj() for own in choices]
        points = max(choices, key=lambda own: round(float((own[ends[1]] - own[ends[0]]).real), 6))
    tails, heads = np.array(pairs).T
    nearest = (abs(points[:, None] - points) + 9 * np.eye(len(points))).min()
    clear = max(_room(points, pairs) / 0.8, nearest / 2.5)  # so that edges pass the nodes without a bend
    points = points / min(float(np.median(abs(points[tails] - points[heads]))), nearest / 0.85, clear)
    return np.column_stack([points.real, points.imag])
