"""Reliability block diagrams: the system works if working blocks join the two ends."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from symrel.drawing.outline import Outline, Part, bridge_order, minimal_sets
from symrel.drawing.rendering import GREY, SMALL, Box, Drawing, Label, Shape, Text, bounds, dot, moved, text_width, wire
from symrel.engine.automata import Weighted
from symrel.engine.structure import KOutOfN, Rule
from symrel.errors import ModelError

_GAP, _ROW_GAP, _STUB = 12, 8, 10
_ROW_WIDTH = 470
_FEW_SETS, _FEW_MEMBERS, _MOST_SETS = 6, 18, 200


class Piece(NamedTuple):
    """Shapes that the wire enters at (0, 0) and leaves at (width, 0)."""

    width: float
    above: float
    below: float
    shapes: list[Shape]

    def centred(self, left: float, y: float, width: float) -> list[Shape]:
        """The piece in the middle of a longer stretch of wire."""
        start = left + (width - self.width) / 2
        leads = [wire((left, y), (start, y)), wire((start + self.width, y), (left + width, y))]
        return [*leads * (width > self.width), *moved(self.shapes, start, y)]


def _block(label: Label) -> Piece:
    return Piece(label.width, label.height / 2, label.height / 2, label.at(label.width / 2, 0))


def _series(pieces: Sequence[Piece]) -> Piece:
    shapes: list[Shape] = []
    x = 0.0
    for piece in pieces:
        shapes += [wire((x - _GAP, 0), (x, 0))] * bool(x) + moved(piece.shapes, x, 0)
        x += piece.width + _GAP
    return Piece(x - _GAP, max(piece.above for piece in pieces), max(piece.below for piece in pieces), shapes)


def _stacked(pieces: Sequence[Piece]) -> tuple[Piece, list[float]]:
    """Branches that fan out from the left and are still open on the right, and their heights."""
    levels = [0.0]
    for upper, lower in pairwise(pieces):
        levels.append(levels[-1] + upper.below + _ROW_GAP + lower.above)
    levels = [level - levels[-1] / 2 for level in levels]
    nearest = min(levels, key=abs)
    if abs(nearest) < 8:  # a small jog in the wire looks like a mistake
        levels = [level - nearest for level in levels]
    width = max(piece.width for piece in pieces) + 2 * _STUB
    shapes: list[Shape] = [wire((0, levels[0]), (0, levels[-1])), dot(0, 0)]
    for piece, level in zip(pieces, levels, strict=True):
        shapes += piece.centred(0, level, width)
    return Piece(width, pieces[0].above - levels[0], pieces[-1].below + levels[-1], shapes), levels


def _parallel(pieces: Sequence[Piece]) -> Piece:
    if len(pieces) == 1:
        return pieces[0]
    stack, levels = _stacked(pieces)
    stack.shapes.extend([wire((stack.width, levels[0]), (stack.width, levels[-1])), dot(stack.width, 0)])
    return stack


def _voting(pieces: Sequence[Piece], threshold: str) -> Piece:
    stack, levels = _stacked(pieces)
    voter = Label((threshold,), "gate", is_round=True)
    x = stack.width + 8 + min((levels[-1] - levels[0]) / 5, 50)
    stack.shapes.extend(wire((stack.width, level), (x + 10, 0)) for level in levels)
    stack.shapes.extend(voter.at(x + voter.width / 2, 0))
    return stack._replace(width=x + voter.width)


def _bridge(a: Piece, b: Piece, c: Piece, d: Piece, middle: Piece, upright: bool) -> Piece:
    """An upright middle block is wired from above and below; a larger one lies along a Z."""
    left, right = (max(upper.width, lower.width) + 2 * _STUB for upper, lower in ((a, c), (b, d)))
    top = -(middle.above + _ROW_GAP + max(a.below, b.below))
    bottom = middle.below + _ROW_GAP + max(c.above, d.above)
    span = middle.width + 2 * _STUB * (-1 if upright else 1)
    width = left + span + right
    first, second = (left + span / 2,) * 2 if upright else (left, left + span)
    shapes: list[Shape] = [wire((x, top), (x, bottom)) for x in (0, width)]
    for level, before, after in ((top, a, b), (bottom, c, d)):
        shapes += [*before.centred(0, level, left), wire((left, level), (left + span, level))]
        shapes += after.centred(left + span, level, right)
    shapes += [
        wire((first, top), (first, -middle.above * upright)),
        wire((second, middle.below * upright), (second, bottom)),
    ]
    shapes += middle.centred(first - middle.width / 2, 0, middle.width) if upright else middle.centred(left, 0, span)
    shapes += [dot(first, top), dot(second, bottom), dot(0, 0), dot(width, 0)]
    return Piece(width, max(a.above, b.above) - top, max(c.below, d.below) + bottom, shapes)


def _rows(pieces: Sequence[Piece], width: float) -> list[list[Piece]]:
    """Break into as few rows as the width allows, of about equal length."""

    def broken(limit: float) -> list[list[Piece]]:
        rows: list[list[Piece]] = []
        used = 0.0
        for piece in pieces:
            if not rows or used + piece.width > limit:
                rows.append([])
                used = 0
            rows[-1].append(piece)
            used += piece.width + _GAP
        return rows

    rows = broken(width)
    while width > 40 and len(rows) > 1 and len(narrower := broken(width := width - 10)) == len(rows):
        rows = narrower
    return rows


def _in_rows(pieces: Sequence[Piece]) -> tuple[Piece, float]:
    """A series that continues on further rows if it is long, and the height at which the wire leaves the last."""
    rows = [_series(row) for row in _rows(pieces, _ROW_WIDTH)]
    shapes: list[Shape] = []
    y = 0.0
    for row, following in pairwise(rows):
        turn, right = y + row.below + _STUB, row.width + _GAP
        lower = turn + _STUB + following.above
        shapes += moved(row.shapes, 0, y)
        shapes.append(wire((row.width, y), (right, y), (right, turn), (-_GAP, turn), (-_GAP, lower), (0, lower)))
        y = lower
    return Piece(rows[-1].width, rows[0].above, y + rows[-1].below, [*shapes, *moved(rows[-1].shapes, 0, y)]), y


def _long_series(pieces: Sequence[Piece]) -> Piece:
    """Inside a module the wire must climb back to the height at which it came in."""
    straight = _series(pieces)
    if straight.width <= _ROW_WIDTH or straight.width - max(piece.width for piece in pieces) < _ROW_WIDTH / 2:
        return straight
    piece, y = _in_rows(pieces)
    right = bounds(piece.shapes)[2] + _GAP
    leads = [wire((-_GAP, 0), (0, 0)), wire((piece.width, y), (right, y), (right, 0))]
    return Piece(right + _GAP, piece.above, piece.below, moved([*piece.shapes, *leads], _GAP, 0))


def _framed(pieces: Sequence[Piece], title: str) -> Piece:
    """A labelled box that holds its modules without saying how they are joined."""
    area = sum((piece.width + _GAP) * (piece.above + piece.below + _ROW_GAP) for piece in pieces)
    rows = _rows(pieces, max(1.5 * area**0.5, text_width(title, SMALL)))
    lengths = [sum(piece.width + _GAP for piece in row) - _GAP for row in rows]
    width = max(*lengths, text_width(title, SMALL)) + 2 * _STUB
    shapes: list[Shape] = [Text(width / 2, 10, title, SMALL, GREY)]
    y = 19.0
    for row, length in zip(rows, lengths, strict=True):
        x, y = (width - length) / 2, y + max(piece.above for piece in row)
        for piece in row:
            shapes += moved(piece.shapes, x, y)
            x += piece.width + _GAP
        y += max(piece.below for piece in row) + _ROW_GAP
    return Piece(width, y / 2, y / 2, moved([Box(width / 2, y / 2, width, y, "frame", 4), *shapes], 0, -y / 2))


class _Layout:
    def __init__(self, prime: str) -> None:
        self.prime, self.repeats = prime, False
        self.sets = cache(self._sets)
        self.bridge_order = cache(bridge_order)

    def _sets(self, rule: Rule) -> tuple[int, list[tuple[int, ...]]] | None:
        """Whether a prime module is drawn by its paths (1) or its cuts (0), and those sets."""
        if self.prime == "auto":
            for value in (1, 0) if rule.arity <= _FEW_MEMBERS else ():
                sets = minimal_sets(rule, value, _FEW_SETS)
                if sets and sum(map(len, sets)) <= _FEW_MEMBERS:
                    return value, sets
        elif self.prime != "box":
            value = int(self.prime == "paths")
            if sets := minimal_sets(rule, value, _MOST_SETS):
                return value, sets
            raise ModelError(
                f"A module of {rule.arity} parts cannot be drawn by its {self.prime}: it must be monotone and "
                f"small, with at most {_MOST_SETS} of them.",
                advice="Choose prime='box'.",
            )
        return None

    def piece(self, part: Part) -> Piece:
        rule = part.rule
        if rule is None or not part.children:
            return _block(part.label)
        pieces = {child: self.piece(child) for child in part.children}
        shown, inputs = list(pieces.values()), [pieces[child] for child in part.inputs]
        if isinstance(rule, KOutOfN):
            if rule.is_series or rule.is_parallel:
                return _long_series(shown) if rule.is_series else _parallel(shown)
            if self.prime in ("auto", "box") or not inputs:
                return _voting(shown, f"{rule.k}/{rule.arity}")
        if self.prime in ("auto", "box") and (order := self.bridge_order(rule)):
            a, b, c, d, middle = (inputs[i] for i in order)
            return _bridge(a, b, c, d, middle, upright=not part.inputs[order[4]].children)
        if (inputs or self.prime != "auto") and (found := self.sets(rule)) and inputs:
            self.repeats = True
            inner, outer = (_series, _parallel) if found[0] else (_parallel, _series)
            ranks = [part.children.index(child) for child in part.inputs]
            sets = sorted((sorted(ranks[i] for i in members) for members in found[1]), key=lambda s: (len(s), s))
            return outer([inner([pieces[part.children[rank]] for rank in members]) for members in sets])
        if inputs and isinstance(rule, Weighted) and self.prime == "auto" and rule.threshold < 10**6:
            return _voting(list(map(_weighted, inputs, rule.weights)), f"≥ {rule.threshold}")
        return _framed([_with_ends(pieces[child]) if child.children else pieces[child] for child in pieces], part.title)

    def whole(self, top: Part) -> list[Shape]:
        self.repeats = False
        chain = top.children if top.title == "series" and top.children else [top]
        piece, y = _in_rows([self.piece(part) for part in chain])
        leads = [wire((-_GAP, 0), (0, 0)), wire((piece.width, y), (piece.width + _GAP, y))]
        return [*piece.shapes, *leads, dot(-_GAP - 2.5, 0, 2.5, "gate"), dot(piece.width + _GAP + 2.5, y, 2.5, "gate")]


def _weighted(piece: Piece, weight: int) -> Piece:
    text = f"{weight}" if weight < 10**9 else "large"
    room = text_width(text, SMALL) + 8
    shapes: list[Shape] = [
        wire((piece.width, 0), (piece.width + room, 0)),
        Text(piece.width + room / 2 + 2, -6, text, SMALL, GREY),
    ]
    return Piece(piece.width + room, max(piece.above, 11), piece.below, [*piece.shapes, *shapes])


def _with_ends(piece: Piece) -> Piece:
    width = piece.width + 2 * _STUB
    ends = [dot(x, 0, 2, "gate") for x in (2, width - 2)]
    return piece._replace(width=width, shapes=[*piece.centred(2, 0, width - 4), *ends])


def block_diagram(outline: Outline, depth: int | None, prime: str) -> Drawing:
    layout = _Layout("auto" if prime == "gates" else prime)
    shapes = outline.unfold(layout.whole, depth)
    repeats = layout.repeats or outline.has_repeats()
    caption = "Blocks of the same name are one component. " * repeats + outline.irrelevant
    return Drawing(shapes, caption, outline.note)
