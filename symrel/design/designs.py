"""Lazy lists of the designs that tie."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Set
from typing import Any, TypeVar

from symrel import limits
from symrel.algebra import LazyCollection, count_text, text
from symrel.errors import shown

Design = TypeVar("Design")


class Designs(LazyCollection[Design]):
    """A list of designs that holds only the recipe for them, so it may be astronomically long.

    It can be indexed, sliced, iterated, searched with ``in`` and compared with a list or a set.

    >>> ties = sr.design.invariant(29, 30).designs
    >>> ties.count(), ties[10**20] in ties
    (609776689223427721003008000000, True)
    """

    _noun = "designs"
    _most_shown = 8

    def _at(self, index: int) -> Design:
        raise NotImplementedError

    def __contains__(self, design: object) -> bool:
        raise NotImplementedError

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            chosen = range(self.count())[index]
            if chosen[limits.get("listed_sets") :]:
                raise limits.exceeded("listed_sets", "The number of designs to list", "Loop over them.")
            return [self._at(position) for position in chosen]
        if not -self.count() <= (position := operator.index(index)) < self.count():
            raise IndexError(f"There is no design {shown(index)} among {count_text(self.count())}.")
        return self._at(position % self.count())

    def __iter__(self) -> Iterator[Design]:
        return map(self._at, range(self.count()))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Set):
            return len(other) == self.count() and all(design in self for design in other)
        if not isinstance(other, Designs | list | tuple):
            return NotImplemented
        size = other.count() if isinstance(other, Designs) else len(other)
        return self is other or (size == self.count() and all(map(operator.eq, self, other)))

    def _cell(self, design: Any) -> Any:
        return design if len(design) <= 30 else f"{text(design[:12])[:-1]}, ..., {text(design[-12:])[1:]}"

    def _rows(self, label: str) -> list[tuple[str, Any]]:
        return [("" if row else label, cell) for row, cell in enumerate(self._shown())]
