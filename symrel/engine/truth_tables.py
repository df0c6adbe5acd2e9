"""Monotone functions of up to six inputs, each one machine word: bit s is its value when the inputs in s work."""

from __future__ import annotations

from functools import cache
from itertools import permutations
from typing import Any

import numpy as np

from symrel.engine.sequences import set_bits
from symrel.progress import track

MOST_INPUTS = 6


@cache
def input_tables(inputs: int) -> list[int]:
    """The truth table of each input."""
    return [sum(1 << state for state in range(1 << inputs) if state >> i & 1) for i in range(inputs)]


@cache
def tables_by_count(inputs: int) -> list[int]:
    """For each j, the states in which exactly j inputs work."""
    return [sum(1 << state for state in range(1 << inputs) if state.bit_count() == j) for j in range(inputs + 1)]


def _joined(lows: Any, highs: Any, inputs: int) -> Any:
    """The monotone functions that are one of ``lows`` if a new last input fails, and one of ``highs`` if it works."""
    low, high = np.nonzero(lows[:, None] & ~highs == 0)
    return lows[low] | highs[high] << np.uint64(1 << inputs)


def _monotone(inputs: int) -> Any:
    if not inputs:
        return np.arange(2, dtype=np.uint64)
    fewer = _monotone(inputs - 1)
    return _joined(fewer, fewer, inputs - 1)


def _classes(inputs: int) -> tuple[Any, list[list[tuple[int, ...]]]]:
    """One function for each class under relabelling, and the first of the class's sorted lists of minimal paths."""
    if not inputs:
        return _monotone(0), [[], [()]]
    tables = _joined(_monotone(inputs - 1), _classes(inputs - 1)[0], inputs - 1)
    masks = [np.uint64(mask) for mask in input_tables(inputs)]
    weights = np.array([np.bitwise_count(tables & mask) for mask in masks])
    tables = tables[weights[-1] == weights.max(axis=0)]  # every class has a member whose last input is heaviest
    paths = tables.copy()
    for i, mask in enumerate(masks):
        paths &= ~((tables & ~mask) << np.uint64(1 << i))

    # With the earliest set in the highest bit, the first list is the largest word.
    sets = sorted((tuple(set_bits(state)) for state in range(1 << inputs)), reverse=True)
    word = {sum(1 << i for i in members): 1 << place for place, members in enumerate(sets)}
    octets = [(paths >> np.uint64(shift) & np.uint64(255)).astype(np.intp) for shift in range(0, 64, 8)]
    bits, best = (np.arange(256) >> np.arange(8)[:, None] & 1).astype(np.uint64), np.zeros_like(paths)
    for new in track(list(permutations(range(inputs))), "Relabelling"):
        states = [0]
        for i in new:
            states += [state | 1 << i for state in states]
        images = np.array([word[state] for state in states] + [0] * (64 - len(states)), dtype=np.uint64)
        best = np.maximum(best, sum(map(np.take, images.reshape(8, 8) @ bits, octets)))
    words, first = np.unique(best, return_index=True)
    return tables[first], [[sets[place] for place in set_bits(own)][::-1] for own in words.tolist()]


@cache
def coherent_catalogue(inputs: int) -> list[list[tuple[int, ...]]]:
    """The minimal paths of every coherent system of this order, up to relabelling."""
    found = [paths for paths in _classes(inputs)[1] if len(set().union(*paths)) == inputs]
    return sorted(found, key=lambda paths: (len(paths), paths))
