"""A fault tree over several pages, joined by transfer symbols, so that its labels keep their size."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import dataclass, field
from typing import Any

from symrel.drawing.fault_trees import Event, events_of, part_of_tree
from symrel.drawing.rendering import Drawing, Picture, bounds

_INPUTS_TRIED = (60, 24, 12, 6, 3)
_MOST_PAGES, _PAGES_OF_A_LARGE_TREE = 8, 3
_MOST_TRIALS = 80  # layouts for one page


@dataclass
class _Page:
    width: float
    height: float
    tops: list[Event] = field(default_factory=list)
    opened: Set[Event] = frozenset()
    folded: list[Event] = field(default_factory=list)
    drawing: Drawing | None = None
    most_inputs: int = _INPUTS_TRIED[0]

    def takes(self, tops: Sequence[Event], gates: Sequence[Event], most_inputs: int, anyway: bool = False) -> bool:
        """Add some top gates and develop some gates, if the picture then fits."""
        tops, opened = [*self.tops, *tops], {*self.opened, *gates}
        while True:
            drawing, folded = part_of_tree(tops, opened, most_inputs, self.width)
            left, top, right, bottom = bounds(drawing.shapes)
            if right - left > self.width or bottom - top > self.height:
                if anyway:
                    break
                return False
            if not (nameless := {gate for gate in folded if gate.name is None}):  # no transfer could refer to them
                break
            opened |= nameless
        self.tops, self.opened, self.folded, self.drawing = tops, opened, folded, drawing
        self.most_inputs = most_inputs
        return True

    def fill(self, drawn: Set[Event]) -> None:
        tried = set(drawn)
        for _ in range(_MOST_TRIALS):
            if (gate := next((own for own in self.folded if own not in tried), None)) is None:
                return
            tried.add(gate)
            self.takes([], [gate], self.most_inputs)


def fault_tree_pages(tree: Any, width: float, height: float) -> list[tuple[Picture, str]]:
    """Pictures of at most this size, each with its caption. A very large tree has only its upper gates drawn."""
    pending, drawn, pages = events_of(tree), set[Event](), list[_Page]()
    while pending and len(pages) < _MOST_PAGES:
        page, first = _Page(width, height), pending[:1]
        if not any(page.takes(first, first, most) for most in _INPUTS_TRIED):
            page.takes(first, first, _INPUTS_TRIED[-1], anyway=True)
        while True:
            page.fill(drawn)
            drawn |= {*page.opened, *page.tops}
            named = (gate for gate in page.folded if gate.name is not None)
            pending = [gate for gate in dict.fromkeys([*pending, *named]) if gate not in drawn]
            is_whole = not pages and page.folded  # then the top event keeps the first picture to itself
            if is_whole or len(page.tops) > page.most_inputs:
                break
            if not pending or not page.takes(pending[:1], pending[:1], page.most_inputs):
                break
        pages.append(page)
    pages = pages[:_PAGES_OF_A_LARGE_TREE] if pending else pages
    drawn = {gate for page in pages for gate in page.opened}
    return [_captioned(page, drawn, page is pages[0]) for page in pages]


def _captioned(page: _Page, drawn: Set[Event], is_first: bool) -> tuple[Picture, str]:
    assert page.drawing is not None
    sentences = ["The fault tree." if is_first else "The fault tree, continued.", page.drawing.caption]
    if page.folded:
        elsewhere = [gate in drawn for gate in page.folded]
        where = "is developed in another figure, under its name"
        if not all(elsewhere):
            where = f"{where}, or is left out for lack of room" if any(elsewhere) else "is left out for lack of room"
        sentences.append(f"A gate with a dashed triangle {where}.")
    return Picture._of("fault-tree", page.drawing, False), " ".join(filter(None, [*sentences, page.drawing.note]))
