"""The results of multi-state systems."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Set
from itertools import islice
from numbers import Integral
from typing import Any

from symrel.analysis.joint import added
from symrel.analysis.reliability import with_digits
from symrel.engine.vectors import ExtremeVectors
from symrel.errors import TooLargeError
from symrel.notation.printing import integer_text, math, text
from symrel.notation.results import Result, Table, Typeset

_MOST_SHOWN = 20
_MOST_SORTED = 20_000


class Distribution(Result, tuple[Any, ...]):
    """The tuple r_0..r_m of the probabilities of the levels. It is also a row for a larger system.

    >>> found = sr.multistate.series(2, levels=2).distribution(("0.1", "0.2", "0.7"))
    >>> found
    level  exactly  at least
    -----  -------  --------
    0      19/100   1
    1      8/25     81/100
    2      49/100   49/100
    >>> found.at_least
    (1, 81/100, 49/100)
    """

    _digits: int | None

    def __new__(cls, values: Iterable[Any], digits: int | None = None) -> Distribution:
        made = tuple.__new__(cls, values)
        vars(made).update(_digits=digits)
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return Distribution, (tuple(self), self._digits)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A result cannot be changed.")

    @property
    def at_least(self) -> tuple[Any, ...]:
        """R_0..R_m, where R_j is the probability of level j or better."""
        return self[0] ** 0, *(added(self[level:], self._digits) for level in range(1, len(self)))

    def _table(self) -> Table:
        pairs = enumerate(zip(self, self.at_least, strict=True))
        rows = [(level, *(with_digits(value, self._digits) for value in pair)) for level, pair in pairs]
        return Table(("level", "exactly", "at least"), rows)


class Vectors(Result, Set[tuple[int, ...]]):
    """Minimal path or cut vectors, as tuples in the order of the components. Billions can be counted and tested.

    >>> paths = sr.multistate.k_out_of_n([3, 1], 3).path_vectors(2)
    >>> paths
    (1, 1, 2), (1, 2, 1), (2, 1, 1)
    >>> paths.count(), (1, 2, 1) in paths
    (3, True)
    """

    def __init__(self, vectors: ExtremeVectors) -> None:
        self._vectors = vectors

    @classmethod
    def _from_iterable(cls, vectors: Iterable[Any]) -> Any:
        return frozenset(vectors)

    def count(self) -> int:
        """Return the number of vectors; unlike ``len``, it may be of any size."""
        return self._vectors.count

    def __len__(self) -> int:
        if self.count() > sys.maxsize:
            raise TooLargeError("There are too many vectors for len() or list(). Use count(), or a for loop.")
        return self.count()

    def __bool__(self) -> bool:
        return self.count() > 0

    def __contains__(self, vector: object) -> bool:
        if not isinstance(vector, tuple | list) or len(vector) != self._vectors.size:
            return False
        in_range = all(isinstance(value, Integral) and 0 <= int(value) <= self._vectors.top for value in vector)
        return in_range and self._vectors.holds(vector)

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return iter(sorted(self._vectors) if self.count() <= _MOST_SORTED else self._vectors)

    def _cells(self) -> list[Typeset]:
        cells = [Typeset(text(vector), math(vector)) for vector in islice(self, _MOST_SHOWN)]
        rest = f"{integer_text(self.count())} vectors in all"
        cells += [Typeset(f"... {rest}", rf"\ldots\ \text{{({rest})}}")] * (self.count() > _MOST_SHOWN)
        return cells or [Typeset("no vectors", r"\text{no vectors}")]

    def _table(self) -> Table:
        return Table((), [[cell] for cell in self._cells()])

    def __str__(self) -> str:
        return ", ".join(map(str, self._cells()))

    def _latex(self, printer: Any = None) -> str:
        return r",\ ".join(cell.latex for cell in self._cells())
