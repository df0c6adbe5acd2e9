"""Programs of sums of products over small tables. One pass gives their value, and one pass back its derivatives.

A table is an array of entries: floats, rows of floats for many points, or Python objects of any ring.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symrel.engine.bdd import Integers
from symrel.progress import track

Table = NDArray[Any]


class Terms(NamedTuple):
    """Term i is ``left[i]`` of one table times ``right[i]`` of another. None takes a table's entries in turn."""

    left: Integers | None
    right: Integers | None = None
    starts: Integers | None = None  # each entry of the result sums the terms from its start on; None sums nothing
    multiples: Integers | None = None


def summed(targets: Integers, left: Integers, right: Integers | None = None) -> Terms:
    """The terms that add to the given entries of the result, each of which gets at least one."""
    order = np.argsort(targets, kind="stable")
    starts = np.flatnonzero(np.diff(targets[order], prepend=-1))
    return Terms(left[order], None if right is None else right[order], starts if len(starts) < len(order) else None)


def objects(values: Sequence[Any]) -> Table:
    """An array of ring elements, which numpy must not take for sequences."""
    return np.fromiter(values, dtype=object, count=len(values))


class Program:
    """Table i is the (q, p) of input i, table ``certain`` is (0, 1), and each step makes one more.

    Every table but ``certain`` is read once, so each term of the result has one factor from every input.
    """

    def __init__(self, arity: int) -> None:
        self.certain = arity
        self.steps: list[tuple[int, int | None, Terms]] = []

    def input(self, read: int | None) -> int:
        return self.certain if read is None else read

    def add(self, terms: Terms, left: int, right: int | None = None) -> int:
        self.steps.append((left, right, terms))
        return self.certain + len(self.steps)

    def run(self, leaves: Sequence[Table], keep: bool = False, watch: Callable[[Any], Any] | None = None) -> list[Any]:
        """Return the tables, of which only the last is left unless they are to be kept."""
        tables: list[Any] = list(leaves)
        for left, right, terms in track(self.steps, "Joining tables"):
            found = _taken(tables[left], terms.left)
            if right is not None:
                found = found * _taken(tables[right], terms.right)
            if terms.multiples is not None:
                found = _times(found, terms.multiples)
            tables.append(found if terms.starts is None else np.add.reduceat(found, terms.starts))
            for sample in tables[-1][:: len(tables[-1]) // 4 + 1] if watch else ():
                watch(sample)  # type: ignore[misc]
            for used in () if keep else (left, right):
                if used is not None and used != self.certain:
                    tables[used] = None
        return tables

    def derivatives(self, tables: list[Any], weights: Table) -> list[Table]:
        """For each input, the derivatives by its q and its p of the weighted sum of the last table's entries."""
        zero, slopes = tables[self.certain][:1], {len(tables) - 1: weights}
        for left, right, terms in track(self.steps[::-1], "Differentiating"):
            tables.pop()
            above = slopes.pop(len(tables))
            if terms.starts is not None:
                count = len(tables[left] if terms.left is None else terms.left)
                above = above.repeat(np.diff(terms.starts, append=count), axis=0)
            if terms.multiples is not None:
                above = _times(above, terms.multiples)
            sides = [(left, terms.left, right, terms.right), (right, terms.right, left, terms.left)]
            for own, places, other, others in sides:
                if own is not None and own != self.certain:
                    shares = above if other is None else above * _taken(tables[other], others)
                    slopes[own] = shares if places is None else zero.repeat(len(tables[own]), axis=0)
                    if places is not None:
                        np.add.at(slopes[own], places, shares)
        return [slopes[read] for read in range(self.certain)]


def _taken(table: Table, places: Integers | None) -> Table:
    return table if places is None else table.take(places, axis=0)


def _times(table: Table, multiples: Integers) -> Table:
    if table.dtype != object:
        return table * (multiples if table.ndim == 1 else multiples[:, None])
    table, places = table.copy(), np.flatnonzero(multiples != 1)
    table[places] *= multiples[places].astype(object)
    return table
