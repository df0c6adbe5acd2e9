"""Monotone functions of many-valued components: their diagram from a table, and their minimal vectors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from symrel import limits
from symrel.engine.diagram import Diagram, Integers
from symrel.engine.manager import exported, in_manager
from symrel.engine.minimal import EMPTY_SET
from symrel.engine.product import distinct_columns


def diagram_of_table(table: Integers, values: int) -> Diagram:
    """Return the diagram of a table of outcomes, listed with the last input changing fastest."""
    slots, tables = table.astype(np.int64), []
    while len(slots) > 1:
        columns = slots.reshape(-1, values).T
        first, rank = distinct_columns(columns)
        tables.append(columns[:, first])
        slots = rank + values
    return Diagram.stacked(list(enumerate(reversed(tables))), int(slots[0]), values)


class ExtremeVectors:
    """The least (or the greatest) vectors whose outcome is among the wanted ones, held compactly.

    A vector is the set of its entries that differ from the lowest (or the highest) value, so they all
    fit into one zero-suppressed diagram.
    """

    def __init__(self, diagram: Diagram, size: int, top: int, wanted: Sequence[int], greatest: bool) -> None:
        self.size, self.top, self.greatest = size, top, greatest
        limits._check("set_nodes", diagram.size * top, "The diagram of minimal vectors")
        entries = [read * top + step for read in diagram.order for step in range(top)]
        self._sets = in_manager(entries, top * diagram.size, partial(self._compiled, diagram, wanted), True)

    def _compiled(self, diagram: Diagram, wanted: Sequence[int], manager: Any, singletons: dict[int, Any]) -> Diagram:
        top = self.top

        def mix(read: int, *columns: list[Any]) -> list[Any]:
            # As for sets: a minimal solution at one value that also solves the value below is minimal there.
            ranked = columns[::-1] if self.greatest else columns
            found = ranked[0]
            for steps in range(top, 0, -1):
                node = singletons[read * top + steps - 1].make_node
                triples = zip(ranked[steps], ranked[steps - 1], found, strict=True)
                found = [node(high - low, rest) for high, low, rest in triples]
            return found

        ends = [manager.base() if outcome in wanted else manager.empty() for outcome in range(diagram.outcome_count)]
        return exported(diagram.sweep(ends, mix, "Finding minimal vectors"), list(singletons))

    @cached_property
    def count(self) -> int:
        return int(self._sets.sweep([0, 1], lambda _, lows, highs: list(map(sum, zip(lows, highs, strict=True)))))

    @cached_property
    def _nodes(self) -> list[tuple[int, int, int]]:
        """(entry, without, within) of every slot."""
        nodes = [(-1, 0, 0)] * 2
        for entry, targets, _ in self._sets.layers:
            nodes += [(entry, without, within) for without, within in targets.T.tolist()]
        return nodes

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        stack: list[tuple[int, tuple[int, ...]]] = [(self._sets.root, ())]
        while stack:
            node, taken = stack.pop()
            if node > EMPTY_SET:
                entry, without, within = self._nodes[node]
                stack += [(within, (*taken, entry)), (without, taken)]
            elif node == EMPTY_SET:
                steps = [0] * self.size
                for entry in taken:
                    steps[entry // self.top] = entry % self.top + 1
                yield tuple(self.top - step if self.greatest else step for step in steps)

    def holds(self, vector: Sequence[int]) -> bool:
        steps = [self.top - value if self.greatest else value for value in vector]
        entries = {read * self.top + step - 1 for read, step in enumerate(steps) if step}
        node = self._sets.root
        while node > EMPTY_SET:
            entry, without, within = self._nodes[node]
            node = within if entry in entries else without
            entries.discard(entry)
        return node == EMPTY_SET and not entries
