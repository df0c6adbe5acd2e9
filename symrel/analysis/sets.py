"""Minimal path and cut sets, by name."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterable, Iterator, Set
from itertools import islice
from typing import Any

from symrel.engine.structure import Structure
from symrel.errors import TooLargeError
from symrel.notation.names import as_key, name_latex, name_text
from symrel.notation.printing import integer_text
from symrel.notation.results import Result, Table, Typeset

_MOST_SHOWN = 20


class MinimalSets(Result, Set[frozenset[Hashable]]):
    """The minimal path or cut sets of a system, as frozensets of names, smallest first.

    They are held compactly, so billions can be counted and tested without being listed.

    >>> import symrel as sr
    >>> cuts = sr.bridge().cut_sets()
    >>> cuts
    {1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}
    >>> cuts.count(), cuts.by_size(), {2, 5} in cuts
    (4, {2: 2, 3: 2}, True)
    """

    def __init__(self, structure: Structure, value: int) -> None:
        self._structure, self._value = structure, value

    @property
    def _family(self) -> Any:
        return self._structure.logic.paths if self._value else self._structure.logic.cuts

    @classmethod
    def _from_iterable(cls, sets: Iterable[Any]) -> Any:
        return frozenset(sets)

    def count(self) -> int:
        """Return the number of sets; unlike ``len``, it may be of any size."""
        return sum(self.by_size().values())

    def by_size(self) -> dict[int, int]:
        """Return how many sets there are of each size."""
        return dict(self._family.by_size)

    def __len__(self) -> int:
        if (count := self.count()) > sys.maxsize:
            raise TooLargeError("There are too many sets for len() or list(). Use count(), or a for loop.")
        return count

    def __bool__(self) -> bool:
        return bool(self._family.by_size)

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

    def _cells(self, most: int | None = _MOST_SHOWN) -> list[Typeset]:
        return [
            Typeset(
                "{" + ", ".join(map(name_text, names)) + "}",
                r"\{" + ", ".join(map(name_latex, names)) + r"\}",
            )
            for names in islice(self._in_order(), most)
        ]

    def _table(self) -> Table:
        return Table((), [[cell] for cell in self._cells()], self._rest())

    def _rest(self) -> str:
        return f"... {integer_text(self.count())} sets in all" if self.count() > _MOST_SHOWN else ""

    def __str__(self) -> str:
        return ", ".join(filter(None, [*map(str, self._cells()), self._rest()])) or "no sets"

    def _latex(self, printer: Any = None) -> str:
        rest = [rf"\ldots\ \text{{({self._rest()[4:]})}}"] * bool(self._rest())
        return r",\ ".join([*(cell.latex for cell in self._cells()), *rest]) or r"\text{no sets}"
