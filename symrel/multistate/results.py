"""The results of multi-state systems."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate
from numbers import Integral
from typing import Any

from symrel.algebra import LazySet, Result, ResultMapping, Table, exact, to_sympy, with_digits
from symrel.analysis.multivalued import added
from symrel.engine.multivalued import ExtremeVectors
from symrel.errors import SymrelError, shown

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
        return self[0] ** 0, *(added(self[level:]) for level in range(1, len(self)))

    def _table(self) -> Table:
        pairs = enumerate(zip(self, self.at_least, strict=True))
        rows = [(level, *(with_digits(value, self._digits) for value in pair)) for level, pair in pairs]
        return Table(("level", "exactly", "at least"), rows)


class FlowDistribution(ResultMapping[Any]):
    """The probability of each possible flow. A level may be looked up as any kind of number.

    It is also the performance of a component in a larger flow system.

    >>> found = sr.multistate.flow(sr.parallel("a", "b"), {0: "0.1", "1.5": "0.9"}).distribution()
    >>> found
    flow  exactly  at least
    ----  -------  --------
    0     1/100    1
    3/2   9/50     99/100
    3     81/100   81/100
    >>> found[1.5], found.at_least["3/2"]
    (9/50, 99/100)
    """

    def __init__(self, levels: Sequence[Fraction], values: Sequence[Any], as_floats: bool, digits: int | None) -> None:
        self._as_floats = as_floats and all(level < 1e300 and exact(float(level)) == level for level in levels)
        self._keys = {level: float(level) if self._as_floats else to_sympy(level) for level in levels}
        self._digits = digits
        super().__init__(dict(zip(self._keys.values(), values, strict=True)), ("flow", "exactly", "at least"))

    def _key(self, level: Any) -> Any:
        with suppress(SymrelError):
            return self._keys.get(exact(level))

    def __getitem__(self, level: Any) -> Any:
        if (key := self._key(level)) is None:
            raise KeyError(f"The flow is never {shown(level)}.")
        return self._values[key]

    def __contains__(self, level: object) -> bool:
        return self._key(level) is not None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        return len(other) == len(self) and {self._key(level): own for level, own in other.items()} == self._values

    @property
    def at_least(self) -> Mapping[Any, Any]:
        """The probability of each flow or a greater one."""
        values = list(self._values.values())
        tails = list(accumulate(values[:0:-1], lambda *pair: added(pair)))[::-1]
        return _Tails(list(self._keys), [values[0] ** 0, *tails], self._as_floats, self._digits)

    def _table(self) -> Table:
        rows = zip(self._values, self._values.values(), self.at_least.values(), strict=True)
        return Table(self._header, [(level, *(with_digits(v, self._digits) for v in pair)) for level, *pair in rows])


class _Tails(FlowDistribution):
    def _table(self) -> Table:
        return Table(self._header[::2], [(level, with_digits(value, self._digits)) for level, value in self.items()])


class Vectors(LazySet[tuple[int, ...]]):
    """Minimal path or cut vectors, as tuples in the order of the components. Billions can be counted and tested.

    >>> paths = sr.multistate.k_out_of_n([3, 1], 3).path_vectors(2)
    >>> paths
    (1, 1, 2), (1, 2, 1), (2, 1, 1)
    >>> paths.count(), (1, 2, 1) in paths
    (3, True)
    """

    _noun = "vectors"

    def __init__(self, vectors: ExtremeVectors) -> None:
        self._vectors = vectors

    def count(self) -> int:
        """Return the number of vectors; unlike ``len``, it may be of any size.

        >>> sr.multistate.k_out_of_n([1, 2], 3).path_vectors(2).count()
        3
        """
        return self._vectors.count

    def __contains__(self, vector: object) -> bool:
        if not isinstance(vector, tuple | list) or len(vector) != self._vectors.size:
            return False
        in_range = all(isinstance(value, Integral) and 0 <= int(value) <= self._vectors.top for value in vector)
        return in_range and self._vectors.holds(vector)

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return iter(sorted(self._vectors) if self.count() <= _MOST_SORTED else self._vectors)
