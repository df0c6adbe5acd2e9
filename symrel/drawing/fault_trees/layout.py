"""A fault tree from the top down: which events a picture has room for, and where each of them stands."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from itertools import accumulate

from symrel.algebra import count_text
from symrel.drawing.fault_trees import symbols
from symrel.drawing.fault_trees.events import MOST_INPUTS, Event
from symrel.drawing.rendering import (
    DOTS,
    GREY,
    INK,
    SMALL,
    Box,
    Drawing,
    Shape,
    Text,
    bounds,
    counted,
    moved,
    printable,
    text_width,
    wire,
)

_WIDTH, _HEIGHT = 900, 1000  # of a picture whose depth was not given
_NEVER_FOLDED, _MOST_NODES = 60, 5000
_INPUTS_TRIED = (24, 12, 6)
_WIDEST_ROW, _MOST_STACKED = 330, 4  # of the events that end under one gate
_NARROWEST, _LABELLED, _WIDEST = 26, 84, 150  # of the text in a box
_MOST_LINES = 7
_LEADING, _PADDING = 9.5, 4
_GAP, _STEM, _DROP = 8, 8, 8
_SHORT_NAME = 16  # letters, which stay on one line
_ASIDE = 36  # from a gate to the triangle that its transfers refer to
_UNORDERED = ("and", "or", "atleast", "xor", "xnor")
_REMARKS = {
    ("pand", "por", "seq"): "The order of inputs is from left to right.",
    ("spare",): "The first input of a spare gate is its primary.",
    ("fdep", "pdep"): "The first input of a dependency is its trigger.",
}


@dataclass(eq=False)
class _Node:
    """One place of an event. A gate without children is a transfer."""

    event: Event
    children: list[_Node] = field(default_factory=list)
    lines: list[tuple[str, str]] = field(default_factory=list)  # with their colours
    half: float = 0  # of the width of its box
    row: int = 0
    x: float = 0  # from its parent at first
    trunk: float | None = None  # from it to the wire that it hangs from, if it is in a stack


class _Outline:
    """Each gate is developed once, where it is nearest to the top."""

    def __init__(
        self,
        tops: Sequence[Event],
        depth: int | None,
        most_inputs: int,
        most_nodes: int,
        opened: Set[Event] | None = None,
    ) -> None:
        self.opened = opened
        self.tops = [_Node(event) for event in tops[: 1 + most_inputs]]
        self.nodes, self.developed = list(self.tops), set[Event]()
        self.is_abridged, self.depth = len(self.tops) < len(tops), 0
        level = self.tops
        while (depth is None or self.depth < depth) and (level := [node for node in level if self._is_new(node)]):
            if self.depth and len(self.nodes) + sum(min(own.event.count, most_inputs) for own in level) > most_nodes:
                break
            for node in filter(self._is_new, level):
                self._develop(node, most_inputs)
            level = [child for node in level for child in node.children]
            self.nodes += level
            self.depth += 1
        self.places = Counter(node.event for node in self.nodes)
        self.folded = {event for event in self.places if event.count and event not in self.developed}
        repeated = [event for event, count in self.places.items() if count > 1 and event in self.developed]
        self.numbers = {event: number for number, event in enumerate(repeated, 1)}

    def _is_new(self, node: _Node) -> bool:
        is_chosen = self.opened is None or node.event in self.opened
        return bool(node.event.count) and node.event not in self.developed and is_chosen

    def _develop(self, node: _Node, most: int) -> None:
        event, inputs = node.event, node.event.inputs()
        self.developed.add(event)
        node.children = [_Node(inputs[place]) for place in range(event.count if event.count <= most else most - 1)]
        if left_out := event.count - len(node.children):
            node.children.append(_Node(Event("gap", f"{count_text(left_out)} more")))
            self.is_abridged = True


def _wrapped(text: str, width: float) -> list[str]:
    """Lines break at spaces; a word that is too long breaks after its punctuation, and else anywhere."""
    pieces: list[str] = []
    for word in text[: _MOST_LINES * 100].split():
        parts = [word] if text_width(word, SMALL) <= width else re.findall(r"[^-_./]+[-_./]*|[-_./]+", word)
        for part in parts:
            pieces += [part] if text_width(part, SMALL) <= width else textwrap.wrap(part, 1)
        pieces[-1] += " "
    lines = [""]
    for piece in pieces:
        if lines[-1] and text_width((lines[-1] + piece).rstrip(), SMALL) > width:
            lines.append("")
        lines[-1] += piece
    lines = [line.rstrip() for line in lines if line]
    return lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 1], DOTS]


class _Layout:
    """Labelled boxes have one width, the others another, and those in a row one height.

    Subtrees are pushed together until they touch.
    """

    def __init__(self, outline: _Outline, is_narrow: bool = False) -> None:
        self.outline, self.is_narrow = outline, is_narrow
        rooms = dict.fromkeys((False, True), float(_NARROWEST))
        for event in outline.places:
            is_short = len(own := event.name or "") <= _SHORT_NAME
            needed = [text_width(word, SMALL) for word in ([own] if is_short else own.split())]
            needed.append(min(text_width(event.label[:_WIDEST], SMALL), _LABELLED) if is_short else _LABELLED)
            rooms[bool(event.label)] = min(max([rooms[bool(event.label)], *needed]), _WIDEST)
        for node in outline.nodes:
            name, label = node.event.name, printable(" ".join(node.event.label.split()))
            room = rooms[bool(node.event.label)]
            if name is None and node is outline.tops[0]:
                name, room = "System fails", max(room, 60)
            elif name is None and node.event in outline.folded:
                name = f"{count_text(node.event.count)} input{'s' * (node.event.count != 1)}"
                room = max(room, text_width(name, SMALL))
            node.lines = [(line, INK) for line in _wrapped(label, room)]
            node.lines += [(line, GREY if label else INK) for line in _wrapped(name or "", room)]
            node.half = room / 2 + _PADDING if node.lines else 0

    def shapes(self) -> list[Shape]:
        """The top event's tree, and under it the dependencies and restrictions side by side."""
        shapes, *others = map(self._tree, self.outline.tops)
        left, _, right, bottom = bounds(shapes)
        x, y = left, bottom + 3 * _GAP
        for other in others:
            start, _, end, height = bounds(other)
            if x > left and x + end - start > max(right, left + _WIDTH / 2):
                x, y = left, bottom + 3 * _GAP
            shapes += moved(other, x - start, y)
            x, bottom = x + end - start + 3 * _GAP, max(bottom, y + height)
        return shapes

    def _tree(self, top: _Node) -> list[Shape]:
        nodes = [top]
        for node in nodes:
            nodes += node.children
        contours: dict[_Node, list[tuple[float, float]]] = {}
        for node in reversed(nodes):
            contours[node] = self._arranged(node, contours)
        heights = [0.0] * len(contours[top])
        for node in nodes:
            heights[node.row] = max(heights[node.row], len(node.lines) * _LEADING + 2 * _PADDING * bool(node.lines))
            for child in node.children:
                child.x, child.row = child.x + node.x, child.row + node.row
        ys = [0.0, *accumulate(height + _STEM + symbols.HEIGHT + 2 * _DROP for height in heights)]
        return [shape for node in nodes for shape in self._drawn(node, ys, heights)]

    def _arranged(self, node: _Node, contours: dict[_Node, list[tuple[float, float]]]) -> list[tuple[float, float]]:
        """Place the children, and return the left and right edge of each row of the subtree."""
        half = max(node.half, 14 if node.event.kind in _UNORDERED or not node.children else 27)
        right = max(half, 18 + text_width(node.event.mark, SMALL) if len(node.event.mark) > 4 else 0)
        own = -(max(half, _ASIDE + 12) if node.children and node.event in self.outline.numbers else half), right
        ends = [child for child in node.children if not child.children]
        is_long = len(ends) > 4 and sum(2 * end.half + _GAP for end in ends) > _WIDEST_ROW
        if node.event.kind not in _UNORDERED or not (is_long or (self.is_narrow and len(ends) > 2)):
            ends = []
        groups = [([child], contours[child]) for child in node.children if child.children or not ends]
        for child in node.children:
            child.row, child.x, child.trunk = 1, 0, None
            del contours[child]
        count = -(-len(ends) // (2 * _MOST_STACKED))
        size = 2 * -(-len(ends) // (2 * count)) if ends else 1
        groups += [self._stack(ends[first : first + size]) for first in range(0, len(ends), size)]
        rows: list[tuple[float, float]] = []
        places = []
        for _, contour in groups:
            x = max((known[1] + _GAP - new[0] for known, new in zip(rows, contour, strict=False)), default=0)
            places.append(x)
            lefts = [left for left, _ in rows[: len(contour)]] + [x + left for left, _ in contour[len(rows) :]]
            rows[: len(contour)] = [(left, x + edge) for left, (_, edge) in zip(lefts, contour, strict=True)]
        middle = places[-1] / 2 if places else 0
        middle = next((x for x in places if abs(x - middle) < 12), middle)
        for x, (members, _) in zip(places, groups, strict=True):
            for member in members:
                member.x += x - middle
        return [own, *((left - middle, edge - middle) for left, edge in rows)]

    @staticmethod
    def _stack(members: list[_Node]) -> tuple[list[_Node], list[tuple[float, float]]]:
        """Many events that end here hang in pairs from one wire."""
        for place, member in enumerate(members):
            reach = max(member.half, 12) + _GAP
            member.row, member.x = 1 + place // 2, reach if place % 2 else -reach
            member.trunk = -member.x
        edge = max(2 * abs(member.x) - _GAP for member in members)
        return members, [(-edge, edge)] * members[-1].row

    def _drawn(self, node: _Node, ys: Sequence[float], heights: Sequence[float]) -> list[Shape]:
        event, x, y, height = node.event, node.x, ys[node.row], heights[node.row]
        shapes: list[Shape] = []
        if node.lines:
            style = "folded" if event.kind == "gap" else "part" if event.count else "gate"
            shapes.append(Box(x, y + height / 2, 2 * node.half, height, style, 0.01, event.component))
            first = y + (height - (len(node.lines) - 1) * _LEADING) / 2
            shapes += [Text(x, first + i * _LEADING, line, SMALL, ink) for i, (line, ink) in enumerate(node.lines)]
        if event.kind == "gap":
            return shapes
        start = y + height + _STEM
        shapes += [wire((x, y + height * bool(node.lines)), (x, start)), *moved(self._symbol(node), x, start)]
        if not node.children:
            return shapes
        if number := self.outline.numbers.get(event):
            aside, level = x - _ASIDE, start - _STEM / 2
            shapes.append(wire((x, level), (aside, level), (aside, start + 2)))
            shapes += moved(symbols.transfer(number), aside, start + 2)
        fork, xs = ys[node.row + 1] - _DROP, [x]
        trunks: dict[float, float] = {}  # how far down each reaches
        for child in node.children:
            xs.append(child.x + (child.trunk or 0))
            if child.trunk is None:
                shapes.append(wire((child.x, fork), (child.x, ys[child.row])))
            else:
                level = ys[child.row] + heights[child.row] / 2 * bool(child.lines)
                end = child.x + (child.half if child.trunk > 0 else -child.half)
                shapes.append(wire((xs[-1], level), (end, level)))
                trunks[round(xs[-1], 3)] = max(level, trunks.get(round(xs[-1], 3), level))
        shapes += [wire((trunk, fork), (trunk, level)) for trunk, level in trunks.items()]
        return [*shapes, wire((x, start + symbols.HEIGHT), (x, fork)), wire((min(xs), fork), (max(xs), fork))]

    def _symbol(self, node: _Node) -> list[Shape]:
        event = node.event
        if node.children:
            return symbols.gate_symbol(event.kind, event.mark)
        if event.count:
            return symbols.transfer(self.outline.numbers.get(event))
        if event.kind == "basic":
            return symbols.basic_event(self.outline.places[event] > 1)
        return symbols.house_event(event.kind == "true")


def _narrowed(outline: _Outline) -> list[Shape]:
    """What must be drawn whole, and is too wide for a page, has more of its events in stacks."""
    left, _, right, _ = bounds(shapes := _Layout(outline).shapes())
    return shapes if right - left <= _WIDTH else _Layout(outline, is_narrow=True).shapes()


def _fitted(tops: Sequence[Event]) -> tuple[_Outline, list[Shape]]:
    """A small tree is drawn whole, and any other to the greatest depth that fits a page."""
    outline = _Outline(tops, None, MOST_INPUTS, _NEVER_FOLDED)
    if not outline.folded and len(outline.nodes) <= _NEVER_FOLDED:
        return outline, _narrowed(outline)

    def tried(depth: int, most_inputs: int) -> tuple[_Outline, list[Shape], bool]:
        outline = _Outline(tops, depth, most_inputs, _MOST_NODES)
        left, top, right, bottom = bounds(shapes := _Layout(outline).shapes())
        return outline, shapes, right - left <= _WIDTH and bottom - top <= _HEIGHT

    for most_inputs in _INPUTS_TRIED:
        outline, shapes, fits = tried(1, most_inputs)
        if fits:
            break
    while outline.folded and (deeper := tried(outline.depth + 1, most_inputs))[2] and deeper[0].depth > outline.depth:
        outline, shapes, _ = deeper
    if outline.depth == 1 and any(event.name is None for event in outline.folded):  # that would tell nothing
        outline = _Outline(tops, 2, _INPUTS_TRIED[1], _MOST_NODES)
        shapes = _narrowed(outline)
    return outline, shapes


def _remarks(outline: _Outline) -> list[str]:
    kinds = {event.kind for event in outline.developed}
    remarks = [remark for own, remark in _REMARKS.items() if kinds.intersection(own)]
    if any(event.kind == "basic" and count > 1 for event, count in outline.places.items()):
        remarks.append("A shaded circle is a repeated event.")
    return remarks + ["Triangles with the same number stand for the same gate."] * bool(outline.numbers)


def part_of_tree(
    tops: Sequence[Event], opened: Set[Event], most_inputs: int, width: float
) -> tuple[Drawing, list[Event]]:
    """The picture in which only some gates are developed, and the gates that it leaves folded, the highest first."""
    outline = _Outline(tops, None, most_inputs, _MOST_NODES, opened)
    left, _, right, _ = bounds(shapes := _Layout(outline).shapes())
    shapes = shapes if right - left <= width else _Layout(outline, is_narrow=True).shapes()
    drawing = Drawing(shapes, " ".join(_remarks(outline)), "Some inputs are left out." * outline.is_abridged)
    return drawing, [event for event in outline.places if event in outline.folded]


def fault_tree_diagram(tops: Sequence[Event], depth: int | None) -> Drawing:
    if depth is None:
        outline, shapes = _fitted(tops)
    else:
        outline = _Outline(tops, depth, MOST_INPUTS, _MOST_NODES)
        shapes = _narrowed(outline)
    remarks = _remarks(outline)
    remarks += ["A dashed triangle is a gate that is not developed here."] * bool(outline.folded)
    notes = []
    if outline.folded:
        is_full = depth is not None and outline.depth < depth
        advice = f"A picture holds {_MOST_NODES:,} events at most." if is_full else "A greater depth shows more."
        notes.append(f"Drawn to depth {outline.depth}, with {counted(len(outline.folded), 'gate')} folded. {advice}")
    notes += ["Some inputs or dependencies are left out."] * outline.is_abridged
    return Drawing(shapes, " ".join(remarks), " ".join(notes))
