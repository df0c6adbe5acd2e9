"""Sequences that are computed on demand, so that a billion components cost nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, TypeVar

Item = TypeVar("Item")


@dataclass(frozen=True)
class Same(Sequence[Item]):
    """One value, repeated. Folds recognise it and work on counts."""

    value: Item
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: Any) -> Any:
        chosen = range(self.length)[index]
        return Same(self.value, len(chosen)) if isinstance(chosen, range) else self.value

    def __iter__(self) -> Iterator[Item]:
        return repeat(self.value, self.length)


@dataclass(frozen=True)
class Computed(Sequence[Item]):
    """The values of a function at 0, 1, ..., length - 1."""

    function: Callable[[int], Item]
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: Any) -> Any:
        chosen = range(self.length)[index]
        return tuple(map(self.function, chosen)) if isinstance(chosen, range) else self.function(chosen)

    def __iter__(self) -> Iterator[Item]:
        return map(self.function, range(self.length))


@dataclass(frozen=True)
class Cells(Sequence[tuple[int, int]]):
    """The names (i, j) of a lattice, from 1, row by row."""

    rows: int
    columns: int

    def __len__(self) -> int:
        return self.rows * self.columns

    def __getitem__(self, index: Any) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return tuple(self[i] for i in chosen)
        return chosen // self.columns + 1, chosen % self.columns + 1

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return ((i, j) for i in range(1, self.rows + 1) for j in range(1, self.columns + 1))

    def __contains__(self, name: object) -> bool:
        if not (isinstance(name, tuple) and len(name) == 2 and all(isinstance(part, int) for part in name)):
            return False
        return bool(1 <= name[0] <= self.rows and 1 <= name[1] <= self.columns)


def mapped(function: Callable[[Any], Item], values: Sequence[Any]) -> Sequence[Item]:
    """Apply a function to every value, and only once where they are all the same."""
    if isinstance(values, Same):
        return Same(function(values.value), values.length)
    return [function(value) for value in values]


def set_bits(mask: int) -> Iterator[int]:
    """The positions of the ones in a bit mask, from the lowest."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def balanced(combine: Callable[[Item, Item], Item], values: Sequence[Item]) -> Item:
    """Combine one or more values pairwise, which keeps big operands and rounding errors small."""
    level = list(values)
    while len(level) > 1:
        level = [*map(combine, level[::2], level[1::2]), *level[len(level) & ~1 :]]
    return level[0]
