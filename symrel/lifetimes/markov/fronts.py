"""The stationary vector of a large chain in floats, by nested dissection and dense blocks.

As in the algorithm of Grassmann, Taksar and Heyman, a pivot is a sum of rates and nothing is subtracted, so a tiny
probability has as many correct digits as a large one.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symrel import limits
from symrel.lifetimes.markov.state_space import Moves
from symrel.limits import StepCounter
from symrel.progress import track

Array = NDArray[Any]
_LEAF = 48
_LANDMARKS = 4
_HUB = 200  # a state with more neighbours would make all distances short
_LONGEST_STAY = 1e40  # below this, a rate that has underflowed cannot matter
_INSTEAD = "The chain is too densely connected to be solved. Merge states that behave alike."


class Edges(NamedTuple):
    sources: Array
    targets: Array
    rates: Array

    @classmethod
    def of(cls, moves: Moves) -> Edges:
        """Of moves whose rates are floats."""
        sources = np.repeat(np.arange(len(moves)), list(map(len, moves)))
        targets = np.fromiter(chain.from_iterable(moves), int, len(sources))
        return cls(sources, targets, np.fromiter((r for row in moves for r in row.values()), float, len(sources)))


def _distances(neighbours: Sequence[Sequence[int]], origin: int) -> list[int]:
    """From one state. Each part that it does not reach goes on from the farthest distance so far."""
    found, level = [0] * len(neighbours), 0
    for first in chain([origin], range(len(neighbours))):
        if not found[first]:
            found[first], queue = level + 1, [first]
            for state in queue:
                level = found[state] + 1
                for to in neighbours[state]:
                    if not found[to]:
                        found[to] = level
                        queue.append(to)
    return found


def _dissected(edges: Edges, size: int, root: int) -> Array:
    """The number of each state's block, in the order of elimination.

    A move changes the distance from a landmark by at most 1, so the states at one distance separate the others.
    """
    ends = np.concatenate([edges.sources, edges.targets]), np.concatenate([edges.targets, edges.sources])
    is_hub = np.bincount(ends[0], minlength=size) > 2 * _HUB
    is_hub[root] = True
    kept = ~(is_hub[ends[0]] | is_hub[ends[1]])
    tails, heads = np.divmod(np.unique(ends[0][kept] * size + ends[1][kept]), size)
    cuts, listed = np.searchsorted(tails, np.arange(size + 1)).tolist(), heads.tolist()
    neighbours = [listed[cuts[i] : cuts[i + 1]] for i in range(size)]
    distances: list[Array] = []
    for _ in range(_LANDMARKS + 1 if len(tails) else 1):
        nearest = np.min(distances[1:] or distances or [np.ones(size)], axis=0)
        origin = int(tails[nearest[tails].argmax()]) if len(tails) else 0
        distances.append(np.array(_distances(neighbours, origin)))
    levels, blocks = np.array(distances), np.zeros(size, int)
    waiting, count = [np.flatnonzero(~is_hub)], 1
    while waiting:  # a separator is numbered before its two sides, and the numbers are then reversed
        states = waiting.pop()
        if len(states) > _LEAF:
            own = levels[:, states]
            own -= np.partition(own, len(states) // 2, axis=1)[:, len(states) // 2, None]
            side = own[(own == 0).sum(axis=1).argmin()]
            waiting += [states[side < 0], states[side > 0]]
            states = states[side == 0]
        blocks[states], count = count, count + 1
    return count - blocks


def _stays(rates: Array, leaving: Array) -> Array:
    """The mean time in each state of a block, from each, until it is left. The diagonal of the rates is not read."""
    size = len(rates)
    if size <= _LEAF:
        table = np.hstack([rates, leaving[:, None], np.eye(size)])
        for k in range(size):
            row = table[k, k + 1 :] / table[k, k + 1 : size + 1].sum()
            table[:, k + 1 :] += table[:, k, None] * row
            table[k, k + 1 :] = row
        return table[:, size + 1 :]
    half = size // 2
    across, back = rates[:half, half:], rates[half:, :half]
    first = _stays(rates[:half, :half], leaving[:half] + across.sum(axis=1))
    onward, entering = first @ across, back @ first
    second = _stays(rates[half:, half:] + back @ onward, leaving[half:] + entering @ leaving[:half])
    corner = onward @ second
    return np.block([[first + corner @ entering, corner], [second @ entering, second]])


def _relative_to(root: int, edges: Edges, blocks: Array) -> Array | int:
    """Each probability over that of the root; or else a far likelier state, which should be the root."""
    blocks, work = blocks.copy(), StepCounter("The work for this chain", _INSTEAD, limit="exact_work", weight=0.2)
    blocks[root] = last = blocks.max() + 1

    def grouped(numbers: Array) -> list[Array]:
        order = np.argsort(numbers, kind="stable")
        return np.split(order, np.searchsorted(numbers[order], np.arange(1, last + 1)))

    members, owned = grouped(blocks), grouped(np.minimum(blocks[edges.sources], blocks[edges.targets]))
    updates: list[list[tuple[Array, Array]]] = [[] for _ in members]
    place, solved, cells = np.zeros(len(blocks), int), [], 0
    for block in track(range(last), "Solving the chain"):
        if not (size := len(own := members[block])):
            continue
        sources, targets, rates = (part[owned[block]] for part in edges)
        touched = np.unique(np.concatenate([sources, targets, *(states for states, _ in updates[block])]))
        border = touched[blocks[touched] > block]
        width, cells = size + len(border), cells + size * len(border)
        work.add(2.0 * size * width**2)
        limits.check("exact_memory", 8 * (cells + 4 * width**2), "The memory for this chain", _INSTEAD)
        place[own], place[border] = np.arange(size), np.arange(size, width)
        front = np.zeros((width, width))
        front[place[sources], place[targets]] = rates
        while updates[block]:
            states, update = updates[block].pop()
            front[np.ix_(place[states], place[states])] += update
        stays = _stays(front[:size, :size], front[:size, size:].sum(axis=1))
        if not stays.max() < _LONGEST_STAY:
            return int(own[np.nan_to_num(stays.diagonal(), nan=1e300).argmax()])
        entering = front[size:, :size] @ stays
        updates[blocks[border].min()].append((border, front[size:, size:] + entering @ front[:size, size:]))
        solved.append((own, border, entering))
    found = np.zeros(len(blocks))
    found[root] = 1
    for own, border, entering in reversed(solved):
        found[own] = found[border] @ entering
    return found if found.max() < _LONGEST_STAY else int(np.nan_to_num(found).argmax())


def balance_in_floats(moves: Moves) -> Array | None:
    """A multiple of the stationary vector of an irreducible chain; None if the range of floats is too narrow for it."""
    edges = Edges.of(moves)
    if not 0 < edges.rates.max() < edges.rates.min() * _LONGEST_STAY:
        return None
    edges = edges._replace(rates=edges.rates / edges.rates.max())
    blocks, found = _dissected(edges, len(moves), 0), 0
    with np.errstate(all="ignore"):
        for _ in range(5):
            better = _relative_to(found, edges, blocks)
            if not isinstance(better, int):
                return better
            found = better
    return None
