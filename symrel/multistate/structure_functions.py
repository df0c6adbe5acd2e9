"""The two forms of a multi-state structure function: binary structures by level, and a table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symrel.analysis.multivalued import Rows, by_levels, level_probabilities, outcome_probabilities
from symrel.caching import cached_property
from symrel.engine.automata import Transfer
from symrel.engine.bdd import Diagram, Integers
from symrel.engine.multivalued import ExtremeVectors, Joint, LeadingSuccesses, View
from symrel.engine.structure import Structure


@dataclass(frozen=True, eq=False)
class Layered:
    """A binary structure for each level. If ``nested``, each is known to imply the one before."""

    structures: tuple[Structure, ...]
    rule: str
    nested: bool

    @property
    def levels(self) -> int:
        return len(self.structures)

    @cached_property
    def _plain(self) -> Joint:
        return by_levels([structure.logic for structure in self.structures])

    @cached_property
    def _joint(self) -> Joint:
        """Under the ANY rule, count the levels that fail from the top down: the level is m less that count."""
        if self.rule == "all":
            return self._plain
        return Joint(self._plain.logics[::-1], [View(view.bits, True) for view in self._plain.views[::-1]])

    @property
    def outcomes(self) -> Sequence[int]:
        """The outcome of the joint structure that stands for each level."""
        return range(self.levels + 1)[:: 1 if self.rule == "all" else -1]

    def level(self, state: Sequence[int]) -> int:
        return self.outcomes[LeadingSuccesses(self.levels).outcome(self._joint.outputs(state))]

    def distribution(self, rows: Rows) -> list[Any]:
        if self.nested:
            return level_probabilities(self._plain, rows)
        found = outcome_probabilities(self._joint, LeadingSuccesses(self.levels), rows)
        return [found[outcome] for outcome in self.outcomes]

    def vectors(self, levels: range, greatest: bool) -> ExtremeVectors:
        diagram, wanted = (
            self._joint.diagram(LeadingSuccesses(self.levels)),
            [self.outcomes[level] for level in levels],
        )
        return ExtremeVectors(diagram, self._joint.size, self.levels, wanted, greatest)

    @cached_property
    def line(self) -> Transfer | None:
        """The automaton whose outcomes are ``outcomes``, if the structures follow rules along a line."""
        return self._joint.line_transfer(LeadingSuccesses(self.levels))

    def dual(self) -> Layered:
        duals = {structure: structure.dual() for structure in self.structures}
        structures = tuple(duals[structure] for structure in reversed(self.structures))
        return Layered(structures, "any" if self.rule == "all" else "all", self.nested)


@dataclass(frozen=True, eq=False)
class Tabulated:
    """The level of every state, listed with the last component changing fastest."""

    table: Integers
    size: int
    levels: int

    @cached_property
    def _diagram(self) -> Diagram:
        return Diagram.of_table(self.table, self.levels + 1)

    def level(self, state: Sequence[int]) -> int:
        return int(self.table[np.ravel_multi_index(tuple(state), (self.levels + 1,) * self.size)])

    def distribution(self, rows: Rows) -> list[Any]:
        return rows.compute(lambda ring, pmfs: ring.sweep(self._diagram, pmfs))

    def vectors(self, levels: range, greatest: bool) -> ExtremeVectors:
        return ExtremeVectors(self._diagram, self.size, self.levels, levels, greatest)

    def dual(self) -> Tabulated:
        return Tabulated(self.levels - self.table[::-1], self.size, self.levels)
