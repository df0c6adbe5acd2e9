"""Layered decision diagrams, as plain arrays, and the one pass that every answer comes from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symrel import limits
from symrel.progress import _track

Integers = NDArray[Any]
TRY_BOUNDS = "Bounds (sr.bounds.table, or `symrel bounds`) need no diagram."


class Layer(NamedTuple):
    """The nodes that read one input. Node j is stored in slot ``first + j``."""

    input: int
    targets: Integers  # targets[value, j] is the slot that node j moves to
    first: int


@dataclass(frozen=True, eq=False)
class Diagram:
    """A function of some inputs, as a program that fills slots from the deepest layer up.

    The first slots start with ``outcomes``. A layer may overwrite slots that no later layer reads,
    so a long automaton needs only as many slots as it has states. In a *reduced* diagram no slot is
    overwritten, slots 0 and 1 are the constants, and no two nodes compute the same function.
    """

    layers: Sequence[Layer]
    outcomes: Integers
    root: int
    slots: int
    size: int
    outcome_count: int = 2
    is_reduced: bool = False

    @classmethod
    def stacked(cls, tables: Sequence[tuple[int, Integers]], root: int, outcome_count: int = 2) -> Diagram:
        """Make a diagram from (input, targets) in reading order, each pointing into the next."""
        layers = [Layer(read, targets, outcome_count) for read, targets in reversed(tables)]
        widths = [targets.shape[1] for _, targets in tables]
        slots = outcome_count + max(widths, default=0)
        return cls(layers, np.arange(outcome_count), root, slots, sum(widths), outcome_count)

    @classmethod
    def of_reduced(cls, layers: Sequence[Layer], root: int) -> Diagram:
        size = sum(layer.targets.shape[1] for layer in layers)
        return cls(layers, np.arange(2), root, size + 2, size, is_reduced=True)

    @cached_property
    def expiring(self) -> list[Integers]:
        """For each layer of a reduced diagram, the slots that it is the last to read."""
        last = np.full(self.slots, len(self.layers), dtype=np.int32)
        for position, layer in enumerate(self.layers):
            last[layer.targets] = position
        by_expiry = np.argsort(last, kind="stable")
        return np.split(by_expiry, np.searchsorted(last[by_expiry], np.arange(1, len(self.layers) + 1)))

    def sweep(self, terminals: Sequence[Any], mix: Callable[..., list[Any]], doing: str = "Folding") -> Any:
        """Give outcome k the value ``terminals[k]``, and return the value of the root.

        ``mix(input, values_at_0, values_at_1, ...)`` returns the values of one layer's nodes.
        """
        values = [terminals[outcome] for outcome in self.outcomes.tolist()]
        values += [None] * (self.slots - len(values))
        fetch = values.__getitem__
        for position, (read, targets, first) in enumerate(_track(self.layers, doing)):
            mixed = mix(read, *[list(map(fetch, row)) for row in targets.tolist()])
            values[first : first + len(mixed)] = mixed
            if self.is_reduced:
                for slot in self.expiring[position].tolist():
                    values[slot] = None
        return values[self.root]

    def outcome(self, state: Sequence[int]) -> int:
        """Return the outcome when input i has the value ``state[i]``."""
        slot = self.root
        for read, targets, first in reversed(self.layers):
            if first <= slot < first + targets.shape[1]:
                slot = int(targets[int(state[read]), slot - first])
        return int(self.outcomes[slot])

    @property
    def order(self) -> list[int]:
        """The inputs that are read, from the root down."""
        return [layer.input for layer in self.layers][::-1]

    def reduced(
        self, fixed: Mapping[int, int] | None = None, flipped: Iterable[int] = (), negated: bool = False
    ) -> Diagram:
        """Return the reduced form of a binary diagram, with some inputs fixed or negated."""
        flips, fixed = set(flipped), fixed or {}
        if self.is_reduced and not (fixed or flips or negated):
            return self
        limits._check("diagram_nodes", self.size, "The decision diagram", TRY_BOUNDS)
        node_of = np.zeros(self.slots, dtype=np.int64)
        node_of[: len(self.outcomes)] = self.outcomes ^ int(negated)
        layers, count = [], 2
        for read, targets, first in _track(self.layers, "Reducing the diagram"):
            low, high = node_of[targets[::-1] if read in flips else targets]
            if read in fixed:
                low = high = high if fixed[read] else low
            deciding = low != high
            pairs, index = np.unique(low[deciding] << 32 | high[deciding], return_inverse=True)
            low[deciding] = index + count
            node_of[first : first + len(low)] = low
            if len(pairs):
                layers.append(Layer(read, np.array([pairs >> 32, pairs & 0xFFFFFFFF], dtype=np.int32), count))
                count += len(pairs)
        return _reachable(layers, int(node_of[self.root]), count)


def _reachable(layers: list[Layer], root: int, slots: int) -> Diagram:
    reached = np.zeros(slots, dtype=bool)
    reached[[0, 1, root]] = True
    kept = []
    for read, targets, first in reversed(layers):
        used = targets[:, reached[first : first + targets.shape[1]]]
        if used.size:
            reached[used] = True
            kept.append((read, used, first))
    before = (np.cumsum(reached) - reached).astype(np.int32)
    return Diagram.of_reduced(
        [Layer(read, before[targets], int(before[first])) for read, targets, first in reversed(kept)],
        int(before[root]),
    )
