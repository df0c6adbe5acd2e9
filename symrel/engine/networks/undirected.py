"""The frontier method for undirected networks, on a whole layer of states at once.

A state gives each frontier slot one byte, eight to a machine word. The byte is 0 for a free slot or a
failed vertex. Otherwise it names the vertex's block by the slot that will leave it last, so nothing ever
needs relabelling, and its lowest bit says whether the block holds a terminal.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from symrel import limits
from symrel.engine.bdd import TRY_BOUNDS, Diagram, Integers
from symrel.engine.networks.frontier import Action, Enter, Join, Leave, Network, plan
from symrel.progress import track

_EVERY_BYTE = np.uint64(0x0101010101010101)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_FAILS, _WORKS, _OPEN = 0, 1, 2
_TELLING_LAYER = 100_000  # states, from which a layer says something about the next ones
_MOST_WIDER = 3  # a node that enters the frontier about doubles the states, but that is trusted for only a few
LAYER_SHARE = 16  # one layer may hold this fraction of the limit, since it needs much working memory


def undirected_diagram(network: Network, order: Sequence[int]) -> Diagram:
    groups = plan(network, order)
    slots = 1 + max(action.slot for group in groups for action in group if isinstance(action, Enter))
    # Even a frontier whose vertices hang by one link each has about two states per vertex.
    limits.check("network_states", 2 ** min(slots - 4, 200) * LAYER_SHARE, f"A frontier of {slots} nodes", TRY_BOUNDS)
    frontier = _Frontier(network, slots)
    states = np.zeros((frontier.words, 1), dtype=np.uint64)
    verdict = int(frontier.apply(groups[0], states, 0)[0])
    tables, total = [], 0
    widths = np.cumsum([sum(isinstance(own, Enter) - isinstance(own, Leave) for own in group) for group in groups])
    for step, group in enumerate(track(groups[1:] if verdict == _OPEN else [], "Sweeping the network")):
        count = states.shape[1]
        total += count
        limits.check("network_states", max(total, count * LAYER_SHARE), "The number of states", TRY_BOUNDS)
        if count > _TELLING_LAYER:
            ahead = _forecast(count, widths[step:])
            limits.check("network_states", total + ahead, "The estimated number of states", TRY_BOUNDS)
        children = np.concatenate([states, states], axis=1)
        targets = frontier.apply(group, children, count).astype(np.int32)
        undecided = np.flatnonzero(targets == _OPEN)
        states, index = distinct_states(children.take(undecided, axis=1))
        targets[undecided] = index
        tables.append((group[0].input or 0, targets.reshape(2, count)))
        if not len(undecided):
            break
    return Diagram.stacked(tables, verdict)


def _forecast(count: int, widths: Integers) -> int:
    """A low estimate of the states to come before the frontier narrows, from a layer of the first of these widths."""
    wider = np.minimum(widths - widths[0], _MOST_WIDER)
    stretch = wider[np.logical_and.accumulate(wider >= -1)]
    return int(count * (2.0 ** (stretch - 1)).sum())


def distinct_states(states: Integers) -> tuple[Integers, Integers]:
    """Merge equal states, and give the slot of each. A hash table is several times faster than sorting."""
    count = states.shape[1]
    keys = states[0] * _MIXER
    for word in states[1:]:
        keys ^= keys >> np.uint64(29)
        keys += word
        keys *= _MIXER
    everyone = np.arange(count)
    leaders, waiting, words = everyone, everyone, list(states)
    while len(waiting):  # those that collided with a different state try again among themselves
        bits = max(len(waiting).bit_length() + 1, 16)  # a small table would cost more rounds than it saves
        cells = (keys >> np.uint64(64 - bits)).view(np.int64)
        table = np.empty(1 << bits, dtype=np.int32)
        table[cells] = waiting
        found = table.take(cells).astype(np.int64)
        if waiting is everyone:
            leaders = found
        else:
            leaders[waiting] = found
        collided = np.flatnonzero(
            reduce(or_, (own != word.take(found) for own, word in zip(words, states, strict=True)))
        )
        waiting, keys = waiting.take(collided), keys.take(collided) * _MIXER
        words = [word.take(collided) for word in words]
    kept = np.flatnonzero(leaders == everyone)
    slots = np.empty(count, dtype=np.int32)
    slots[kept] = np.arange(_OPEN, _OPEN + len(kept), dtype=np.int32)
    return states.take(kept, axis=1), slots.take(leaders)


class _Frontier:
    def __init__(self, network: Network, slots: int) -> None:
        self.words = -(-slots // 8)
        self.to_come = set(network.terminals)
        self.vertices_fail = bool(network.vertex_inputs)
        self.leaves_at = np.zeros(256, dtype=np.int32)  # by label
        self.own_marked = (2 * np.arange(8 * self.words, dtype=np.uint8) + 3).view(np.uint64)

    def apply(self, group: list[Action], states: Integers, working_from: int) -> Integers:
        """Change the states in place, and return their verdicts. The group's input has failed in
        the states before ``working_from``."""
        verdicts = np.full(states.shape[1], _OPEN, dtype=np.uint8)
        for action in group:
            start = 0 if action.input is None else working_from
            if isinstance(action, Enter):
                label = 2 * action.slot + 2
                self.leaves_at[label : label + 2] = action.leaves_at
                _column(states, action.slot)[start:] = label + (action.vertex in self.to_come)
                self.to_come.discard(action.vertex)
            elif isinstance(action, Join):
                self._join(states[:, start:], action)
                if not self.to_come:
                    united = self._marked_blocks(states[:, start:]) == 1
                    verdicts[start:] -= united & (verdicts[start:] == _OPEN)
            else:
                column = _column(states, action.slot)
                verdicts *= (column != 2 * action.slot + 3) | (verdicts == _WORKS)
                column[:] = 0
        return verdicts

    def _join(self, states: Integers, link: Join) -> None:
        a, b = _column(states, link.tail).copy(), _column(states, link.head).copy()
        merged = np.where(self.leaves_at.take(a) > self.leaves_at.take(b), a, b) | ((a | b) & 1)
        alive = (a != 0) & (b != 0) if self.vertices_fail else True
        for old in (a, b):
            spread = (old.astype(np.uint64) * _EVERY_BYTE).view(np.uint8)
            change = ((old ^ merged) * alive).astype(np.uint64)
            for word in states:
                word ^= (word.view(np.uint8) == spread).view(np.uint64) * change

    def _marked_blocks(self, states: Integers) -> Any:
        pairs = zip(states, self.own_marked, strict=True)
        return sum(np.bitwise_count(((word ^ own).view(np.uint8) == 0).view(np.uint64)) for word, own in pairs)


def _column(states: Integers, slot: int) -> Integers:
    word: Integers = states[slot // 8]
    return word.view(np.uint8)[slot % 8 :: 8]
