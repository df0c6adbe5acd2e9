"""Ordered decision diagrams as plain arrays: binary decision diagrams (Bryant 1986), and their many-valued kin."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symrel import limits
from symrel.caching import cached_property
from symrel.progress import track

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

    @classmethod
    def of_table(cls, table: Integers, values: int) -> Diagram:
        """Make the diagram of a table of outcomes, listed with the last input changing fastest."""
        slots, tables = table.reshape(-1).astype(np.int64), []
        while len(slots) > 1:
            columns = slots.reshape(-1, values).T
            first, rank = distinct_columns(columns)
            tables.append(columns[:, first])
            slots = rank + values
        return cls.stacked(list(enumerate(reversed(tables))), int(slots[0]), values)

    @cached_property
    def expiring(self) -> list[Integers]:
        """For each layer of a reduced diagram, the slots that it is the last to read."""
        last = np.full(self.slots, len(self.layers), dtype=np.int32)
        for position, layer in enumerate(self.layers):
            last[layer.targets] = position
        by_expiry = np.argsort(last, kind="stable")
        return np.split(by_expiry, np.searchsorted(last[by_expiry], np.arange(1, len(self.layers) + 1)))

    def check(self) -> None:
        """Assert the layout that the sweeps rely on. It takes a whole pass, so only tests call it."""
        assert all(0 <= outcome < self.outcome_count for outcome in self.outcomes.tolist())
        filled, size = np.arange(self.slots) < len(self.outcomes), 0
        for _, targets, first in self.layers:
            width = targets.shape[1]
            assert targets.min() >= 0 and filled[targets].all(), "a layer reads an empty slot"
            assert 0 <= first <= self.slots - width, "a layer lies outside the slots"
            if self.is_reduced:
                assert first == size + 2, "a slot is overwritten or skipped"
                assert (targets[0] != targets[1]).all(), "a node decides nothing"
                assert len(distinct_columns(targets)[0]) == width, "two nodes are the same"
            filled[first : first + width], size = True, size + width
        assert filled[self.root], "the root is empty"
        assert size == self.size, "the size is not the number of nodes"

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
        limits.check("diagram_nodes", self.size, "The decision diagram", TRY_BOUNDS)
        node_of = np.zeros(self.slots, dtype=np.int64)
        node_of[: len(self.outcomes)] = self.outcomes ^ int(negated)
        layers, count = [], 2
        for read, targets, first in track(self.layers, "Reducing the diagram"):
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


def distinct_columns(rows: Integers) -> tuple[Integers, Integers]:
    """Return one position for each distinct column of natural numbers, and the rank of every column."""
    keys, bound = np.zeros(rows.shape[1], dtype=np.int64), 1
    for row, radix in zip(rows, (rows.max(axis=1, initial=0) + 1).tolist(), strict=True):
        if bound * radix >> 62:
            keys, bound = np.unique(keys, return_inverse=True)[1], len(keys)
        keys, bound = keys * radix + row, bound * radix
    _, first, rank = np.unique(keys, return_index=True, return_inverse=True)
    return first, rank
