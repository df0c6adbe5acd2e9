"""Minimal path and cut sets, by name."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from itertools import islice
from typing import Any

from symrel.algebra import LazySet, Typeset, as_key, name_latex, name_text
from symrel.engine.structure import Structure


class MinimalSets(LazySet[frozenset[Hashable]]):
    """The minimal path or cut sets of a system, as frozensets of names, smallest first.

    They are held compactly, so billions can be counted and tested without being listed.

    >>> import symrel as sr
    >>> cuts = sr.bridge().cut_sets()
    >>> cuts
    {1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}
    >>> cuts.count(), cuts.by_size(), {2, 5} in cuts
    (4, {2: 2, 3: 2}, True)
    """

    _noun = "sets"

    def __init__(self, structure: Structure, value: int) -> None:
        self._structure, self._value = structure, value

    @property
    def _family(self) -> Any:
        return self._structure.logic.paths if self._value else self._structure.logic.cuts

    def count(self) -> int:
        """Return the number of sets; unlike ``len``, it may be of any size."""
        return sum(self.by_size().values())

    def by_size(self) -> dict[int, int]:
        """Return how many sets there are of each size."""
        return dict(self._family.by_size)

    def __contains__(self, members: object) -> bool:
        if isinstance(members, str) or not isinstance(members, Iterable):
            return False
        found = {self._structure.find(as_key(name)) for name in members}
        return None not in found and bool(self._family.holds(found))

    def __iter__(self) -> Iterator[frozenset[Hashable]]:
        return map(frozenset, self._in_order())

    def _in_order(self) -> Iterator[list[Hashable]]:
        names = self._structure.names
        return ([names[position] for position in members] for members in self._family)

    def _cells(self, most: int | None) -> list[Typeset]:
        return [
            Typeset(
                "{" + ", ".join(map(name_text, names)) + "}",
                r"\{" + ", ".join(map(name_latex, names)) + r"\}",
            )
            for names in islice(self._in_order(), most)
        ]
