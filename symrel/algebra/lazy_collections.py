"""Collections that hold only the recipe for their items, and so may be astronomically large."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Set
from itertools import islice
from typing import Any, ClassVar, Generic, TypeVar

from symrel.algebra.decimals import count_text
from symrel.algebra.printing import math, text
from symrel.algebra.results import Result, Table, Typeset
from symrel.errors import TooLargeError

Item = TypeVar("Item")


class LazyCollection(Result, Generic[Item]):
    """A subclass gives ``count``, iteration and ``in``. Only its first items are ever printed."""

    _noun: ClassVar[str]
    _most_shown: ClassVar[int] = 20

    def count(self) -> int:
        """Return the number of items; unlike ``len``, it may be of any size.

        >>> sr.design.invariant(2, 5).designs.count()
        2
        """
        raise NotImplementedError

    def __iter__(self) -> Iterator[Item]:
        raise NotImplementedError

    def __len__(self) -> int:
        if (count := self.count()) > sys.maxsize:
            raise TooLargeError(
                f"There are too many {self._noun} for len() or list().", advice="Use count(), or a for loop."
            )
        return count

    def __bool__(self) -> bool:
        return self.count() > 0

    def _cell(self, item: Any) -> Any:
        return item

    def _cells(self, most: int | None) -> list[Any]:
        return list(map(self._cell, islice(self, most)))

    def _shown(self) -> list[Any]:
        rest = f"{count_text(self.count())} {self._noun} in all"
        more = [Typeset(f"... {rest}", rf"\ldots\ \text{{({rest})}}")] * (self.count() > self._most_shown)
        return self._cells(self._most_shown) + more or [f"no {self._noun}"]

    def _table(self) -> Table:
        return Table((), [[cell] for cell in self._shown()])


class LazySet(LazyCollection[Item], Set[Item]):
    """One whose items have no order, and print on one line."""

    @classmethod
    def _from_iterable(cls, items: Iterable[Any]) -> Any:
        return frozenset(items)

    def __str__(self) -> str:
        return ", ".join(map(text, self._shown()))

    def _latex(self, printer: object = None) -> str:
        return r",\ ".join(map(math, self._shown()))
