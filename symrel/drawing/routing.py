"""From places to shapes: edges bend round the nodes in their way, and the whole grows until every label has room."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from symrel.drawing.placement import Array
from symrel.drawing.rendering import INK, Box, Label, Line, Point, Shape, Text, dot, text_width

_LABEL_SIZE = 9
_STEPS = np.linspace(0, 1, 49)[:, None]
_BEZIER = np.hstack([(1 - _STEPS) ** 3, 3 * _STEPS * (1 - _STEPS) ** 2, 3 * _STEPS**2 * (1 - _STEPS), _STEPS**3])
_BENDS = (0, 0.14, 0.26, 0.4, 0.55, 0.75)
_LABEL_STEPS = (24, 20, 28, 16, 32, 13, 35, 10, 38)
_DOT = 2.2
_MOST_ROUTED = 1500


class Edge(NamedTuple):
    tail: int
    head: int
    text: str = ""
    directed: bool = False
    is_math: bool = False
    bend: float | None = None  # to its left, as a share of its length; by default only as needed
    component: Hashable = None


def _points(array: Array) -> tuple[Point, ...]:
    return tuple((x, y) for x, y in array.tolist())


def _halves(labels: Sequence[Label | None]) -> Array:
    return np.array([(label.width / 2, label.height / 2) if label else (_DOT, _DOT) for label in labels])


def _touching(places: Array, halves: Array, gap: float) -> tuple[Any, Any, Array]:
    """The pairs of nodes that are closer than the gap, and by how much. Only those near in x are compared."""
    order = np.argsort(places[:, 0])
    xs = places[order, 0]
    counts = np.searchsorted(xs, xs + halves[order, 0] + halves[:, 0].max() + gap) - np.arange(len(xs)) - 1
    first = np.repeat(np.arange(len(xs)), counts)
    second = first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(counts) - counts, counts)
    a, b = order[first], order[second]
    depth = np.minimum(*(halves[a] + halves[b] + gap - abs(places[a] - places[b])).T)
    return a[depth > 0], b[depth > 0], depth[depth > 0]


def _separated(places: Array, halves: Array, gap: float) -> Array | None:
    """Push apart the nodes that touch, or return None if they stay crowded."""
    places = places + np.random.default_rng(0).normal(0, 1e-6, places.shape)
    for _ in range(60 if len(places) < 300 else 12):
        a, b, depth = _touching(places, halves, gap)
        if not len(a):
            return places
        away = places[a] - places[b]
        push = away / np.hypot(*away.T)[:, None] * (depth[:, None] / 2 + 0.5)
        np.add.at(places, a, push)
        np.add.at(places, b, -push)
    return None


def _inside(points: Array, centres: Array, halves: Array) -> Any:
    """For each point and each rectangle, whether it holds the point."""
    return (abs(points[:, None, 0] - centres[:, 0]) < halves[:, 0]) & (
        abs(points[:, None, 1] - centres[:, 1]) < halves[:, 1]
    )


def _arrowhead(tip: Array, direction: Array) -> Line:
    along = direction / np.hypot(*direction)
    across = np.array([-along[1], along[0]])
    return Line(_points(np.array([tip, tip - 6 * along + 2.3 * across, tip - 6 * along - 2.3 * across])), "solid")


class _Router:
    def __init__(self, labels: Sequence[Label | None], places: Array, edges: Sequence[Edge]) -> None:
        self.labels, self.places, self.edges, self.halves = labels, places, edges, _halves(labels)
        self.curves: dict[int, Array] = {}  # the four control points of each edge

    def _hits(self, edge: Edge, controls: Array) -> int:
        room = self.halves + np.minimum(self.halves / 2, 5)
        near = ((self.places + room > controls.min(axis=0)) & (self.places - room < controls.max(axis=0))).all(axis=1)
        near[[edge.tail, edge.head]] = False
        return int(_inside(_BEZIER @ controls, self.places[near], room[near]).any(axis=0).sum())

    def _arc(self, edge: Edge, bend: float) -> Array:
        tail, head = self.places[edge.tail], self.places[edge.head]
        span = head - tail
        aside = bend * np.array([span[1], -span[0]])
        return np.array([tail, tail + span / 4 + aside, head - span / 4 + aside, head])

    def _loop(self, edge: Edge, rank: int) -> Array:
        """On the side that is farthest from everything drawn so far."""
        centre, half = self.places[edge.tail], self.halves[edge.tail]
        others = np.vstack([np.delete(self.places, edge.tail, axis=0), centre + np.array([0, 500])])
        drawn = np.vstack([others, *(_BEZIER @ curve for curve in self.curves.values())])
        turns = np.array([-2, 2, -1, -3, 1, 3, 0, 4]) * np.pi / 4
        ways = np.column_stack([np.cos(turns), np.sin(turns)])
        room = [min(float(np.hypot(*(drawn - centre - way * (half + 18)).T).min()), 24) for way in ways]
        way = ways[int(np.argmax(np.round(room)))]
        out, across = way * (half + 24 + 10 * (rank // 4)) * 4 / 3, np.array([-way[1], way[0]]) * 36
        return np.array([centre, centre + out - across, centre + out + across, centre])

    def route(self) -> int:
        """Choose each edge's curve, and return how many still cross a node."""
        total = Counter(frozenset(edge[:2]) for edge in self.edges)
        done: Counter[frozenset[int]] = Counter()
        taken: dict[frozenset[int], list[float]] = {}
        blocked = 0
        for index, edge in sorted(enumerate(self.edges), key=lambda item: item[1].tail == item[1].head):
            pair = frozenset(edge[:2])
            rank, done[pair] = done[pair], done[pair] + 1
            if edge.tail == edge.head:
                self.curves[index] = self._loop(edge, rank)
                continue
            forward = 1 if edge.tail < edge.head else -1
            usual = ((total[pair] - 1) / 2 - rank) * min(0.44, 1.6 / total[pair])
            usual = usual if edge.bend is None else forward * edge.bend
            bends = [usual + side * bend for bend in _BENDS for side in (forward, -forward)][1:]
            used = taken.setdefault(pair, [])
            bends = [usual, *(bend for bend in bends[1:] if all(abs(bend - other) > 0.1 for other in used))]
            best = 0, usual
            for tried, bend in enumerate(bends if len(self.edges) <= _MOST_ROUTED else []):
                hits = self._hits(edge, self._arc(edge, forward * bend))
                best = (hits, bend) if not tried or hits < best[0] else best
                if not hits:
                    break
            used.append(best[1])
            blocked += bool(best[0])
            self.curves[index] = self._arc(edge, forward * best[1])
        return blocked

    def texts(self, strict: bool) -> list[Shape] | None:
        """Each label sits on its own edge, clear of nodes and labels, and if ``strict`` of other edges."""
        if not any(edge.text for edge in self.edges):
            return []
        centres, halves = self.places, self.halves + 5
        samples = np.array([_BEZIER @ self.curves[index] for index in range(len(self.edges))])
        shapes: list[Shape] = []
        for index, edge in enumerate(self.edges):
            if not edge.text:
                continue
            half = np.array([text_width(edge.text, _LABEL_SIZE) / 2 + 1.5, 0.6 * _LABEL_SIZE + 1])
            spots = samples[index, list(_LABEL_STEPS)]
            spots = spots[~_inside(spots, centres, halves + half).any(axis=1)]
            if not len(spots):
                return None
            others = np.delete(samples, index, axis=0).reshape(-1, 2)
            covered = _inside(others, spots, np.tile(half + 1, (len(spots), 1))).sum(axis=0)
            if strict and covered.min():
                return None
            x, y = spot = spots[int(covered.argmin())]
            centres, halves = np.vstack([centres, spot]), np.vstack([halves, half + 1])
            shapes.append(Box(float(x), float(y), 2 * float(half[0]), 2 * float(half[1]), "blank"))
            shapes.append(Text(float(x), float(y), edge.text, _LABEL_SIZE, INK, edge.is_math))
        return shapes

    def _arrow(self, edge: Edge, controls: Array) -> Line:
        """Its tip is where the curve meets the rounded outline of its head."""
        label, half = self.labels[edge.head], self.halves[edge.head]
        radius = label.radius if label else _DOT
        t = np.linspace(0.5, 1, 300)[:, None]
        points = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]) @ controls
        gaps = np.hypot(*np.maximum(abs(points - self.places[edge.head]) - half + radius, 0).T) - radius
        tip = max(int(np.argmax(gaps < 0.5)), 1)
        behind = min(int(np.argmax(gaps < 6)), tip - 1)
        return _arrowhead(points[tip], points[tip] - points[behind])

    def shapes(self) -> list[Shape]:
        shapes: list[Shape] = []
        for label, (x, y) in zip(self.labels, _points(self.places), strict=True):
            shapes += label.at(x, y) if label else [dot(x, y, _DOT, "part")]
        for index, edge in enumerate(self.edges):
            controls = self.curves[index]
            straight = edge.tail != edge.head and np.allclose(controls, self._arc(edge, 0))
            points = _points(controls[::3] if straight else controls)
            shapes.append(Line(points, curved=not straight, component=edge.component))
            shapes += [self._arrow(edge, controls)] if edge.directed else []
        return shapes


def graph_shapes(labels: Sequence[Label | None], places: Array, edges: Sequence[Edge]) -> tuple[list[Shape], bool]:
    """The nodes' shapes first, then the edges'; and whether the edges kept their labels. None is a dot."""
    halves = _halves(labels)
    gap = 0 if None in labels else 20 if any(edge.directed for edge in edges) else 9
    growth = 1.0
    for attempt in range(200):
        apart = _separated(places * growth, halves, gap)
        growth *= 1.15
        if apart is None:
            continue
        router = _Router(labels, apart, edges)
        if router.route() and attempt < 2 and len(edges) <= 150:
            continue
        texts = router.texts(strict=attempt < 3)
        if texts is not None or attempt >= 12:
            return router.shapes() + (texts or []), texts is not None
    raise AssertionError("unreachable: distinct points part when the scale grows")
