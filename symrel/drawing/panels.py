"""A model with several modes or levels, as the pictures of its binary systems, one below the other."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from symrel.drawing.rendering import Drawing, Picture, Shape, Text, abridged, lines_of, moved

_MOST_PANELS = 6
_HEADING, _GAP = 12, 14


def stacked(model: Any, picture_of: Callable[[Any], Picture]) -> tuple[str, Drawing]:
    """The kind of the first picture, and all of them under their headings."""
    panels, caption = model._panels()
    kept = [panels[i] for i in abridged(len(panels), _MOST_PANELS) if i is not None]
    pictures = [picture_of(system) for _, system in kept]
    shapes: list[Shape] = []
    top = 0.0
    for (heading, _), picture in zip(kept, pictures, strict=True):
        if heading:
            shapes.append(Text(0, top, " ".join(lines_of(heading))))
            top += _HEADING
        shapes += moved(picture._shapes, -picture.width / 2, top)
        top += picture.height + _GAP
    notes = [*dict.fromkeys(picture.note for picture in pictures if picture.note)]
    notes += [f"{len(kept)} of the {len(panels):,} diagrams are shown."] * (len(kept) < len(panels))
    return pictures[0].kind, Drawing(shapes, caption, " ".join(notes))
