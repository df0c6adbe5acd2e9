"""Networks made of copies of one cell, read edge by edge."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from symrel.caching import cached_property
from symrel.engine.automata.transfer import Automaton
from symrel.engine.automata.unrolling import FAILS

_GONE = -1


@dataclass(frozen=True)
class GluedCells(Automaton):
    """Copies of a cell on the nodes 0, 1, ..., whose ``right`` nodes are the ``left`` nodes of the next copy.

    The ``hubs`` belong to all copies. ``terminals`` are a node of the first copy and one of the last, or None for
    all nodes. If ``skipped`` is not 0, the first copy lacks its left nodes and so many first edges.

    The state is (is this the first copy, the class of each slot). The slots are the cell's nodes, then on a ring
    the left nodes of the first copy, then the first terminal.
    """

    nodes: int
    edges: tuple[tuple[int, int], ...]
    left: tuple[int, ...]
    right: tuple[int, ...]
    hubs: tuple[int, ...]
    circular: bool
    terminals: tuple[int, int] | None
    skipped: int

    @property
    def period(self) -> int:
        return len(self.edges)

    @property
    def start(self) -> Hashable:
        own = [_GONE if self.skipped and node in self.left else node for node in range(self.nodes)]
        return True, (*own, *(self.left if self.circular else ()), *(self.terminals or ())[:1])

    @cached_property
    def _finished(self) -> list[list[int]]:
        """For each edge, the nodes that nothing after it needs."""
        last = {node: phase for phase, edge in enumerate(self.edges) for node in edge}
        kept = {*self.right, *self.hubs, *(self.terminals or ())[1:]}
        found: list[list[int]] = [[] for _ in self.edges]
        for node in set(range(self.nodes)) - kept:
            found[last.get(node, 0)].append(node)
        return found

    def _is_cut_off(self, before: list[int], after: list[int]) -> bool:
        """Whether a class that holds a terminal has lost its last slot."""
        return after[-1] not in after[:-1] if self.terminals else bool(set(before) - set(after) - {_GONE})

    def step(self, state: Any, phase: int, value: int) -> Hashable:
        is_first, classes = state[0], list(state[1])
        if not phase and not is_first:
            carried = dict(zip(self.left + self.hubs, self.right + self.hubs, strict=True))
            before = classes.copy()
            classes[: self.nodes] = [before[carried[v]] if v in carried else len(before) + v for v in range(self.nodes)]
            if self._is_cut_off(before, classes):
                return FAILS
        if value and not (is_first and phase < self.skipped):
            classes = _merged(classes, *self.edges[phase])
        after = [_GONE if slot in self._finished[phase] else own for slot, own in enumerate(classes)]
        if self._is_cut_off(classes, after):
            return FAILS
        labels = {_GONE: _GONE}
        return is_first and phase < self.period - 1, tuple(labels.setdefault(own, len(labels) - 1) for own in after)

    def outcome(self, state: Any) -> int:
        is_first, classes = state[0], list(state[1])
        for slot, node in enumerate(self.right if self.circular else (), self.nodes):
            classes = _merged(classes, slot, node)
        if self.terminals:
            return int(is_first or classes[-1] == classes[self.terminals[1]])
        return int(is_first or len(set(classes) - {_GONE}) == 1)


def _merged(classes: list[int], a: int, b: int) -> list[int]:
    return [classes[a] if own == classes[b] else own for own in classes]
