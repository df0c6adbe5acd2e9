"""Discarding the partial designs that another beats: no more of any resource, and certainly more reliable."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod

import numpy as np

from symrel.design.inputs import Array
from symrel.limits import StepCounter
from symrel.progress import track

_MOST_CELLS = 2_000_000
_BLOCK = 256


def ranks(uses: Array) -> list[Array]:
    """Each column as small integers in the same order. Uses may be Python integers of any size."""
    found = []
    for column in uses.T:
        shifted = column - column.min() if len(column) else column
        if shifted.max(initial=0) >= len(column):
            shifted = np.unique(column, return_inverse=True)[1]
        found.append(shifted.astype(np.int64))
    return found


def grouped(uses: Array) -> tuple[Array, Array]:
    """One row for each distinct use, in ascending order, and the group of every row."""
    key = np.zeros(len(uses), dtype=np.int64)
    for column in ranks(uses):
        if key.max(initial=0) >= 1 << 31:
            key = np.unique(key, return_inverse=True)[1]
        key = key * (column.max(initial=0) + 1) + column
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    return first, group


def _best_below(cells: Sequence[Array], shape: Sequence[int], values: Array, shift: int) -> Array:
    """For each point, the best value in the cells that lie at least ``shift`` below its own on every axis."""
    grid = np.full([size + shift for size in shape], -np.inf)
    np.maximum.at(grid.reshape(-1), np.ravel_multi_index([cell + shift for cell in cells], grid.shape), values)
    for axis in range(grid.ndim):
        np.maximum.accumulate(grid, axis=axis, out=grid)
    found: Array = grid[tuple(cells)]
    return found


def unbeaten(uses: Array, values: Array, needed: Array, work: StepCounter | None, thorough: bool = False) -> Array:
    """The rows whose value reaches the ``needed`` of every row that uses no more of anything.

    ``needed`` is at most the row's own value. Unless ``thorough``, some beaten rows may stay; with no
    ``work`` to count it, no pairs are compared.
    """
    columns, kept = ranks(uses), np.arange(len(uses))
    if not len(kept) or not columns:
        return np.flatnonzero(values >= needed.max(initial=-np.inf))
    shape = [int(column.max()) + 1 for column in columns]
    cells = min(_MOST_CELLS, 50 * len(kept))
    if len(shape) <= 20 and prod(shape) <= max(cells, len(kept)):
        return kept[values >= _best_below(columns, shape, needed, 0)]
    if (side := int(cells ** (1 / len(shape))) - 1) > 1:
        coarse = [column * side // size for column, size in zip(columns, shape, strict=True)]
        kept = kept[values >= _best_below(coarse, [side] * len(shape), needed, 1)]
    if work is None or (not thorough and len(kept) > 30_000):
        return kept
    kept, found = kept[np.argsort(-values[kept], kind="stable")], kept[:0]
    for start in track(range(0, len(kept), _BLOCK), "Comparing designs"):
        block = kept[start : start + _BLOCK]
        rivals = np.concatenate([found, block])
        work.add(len(rivals) * len(block) // 64)
        beaten = values[block, None] < needed[rivals]
        for column in columns:
            beaten &= column[rivals] <= column[block, None]
        found = np.concatenate([found, block[~beaten.any(axis=1)]])
    return np.sort(found)
