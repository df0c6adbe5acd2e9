"""What a model with several failure modes is made of, and the folds that all its questions share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from symrel.algebra import name_text
from symrel.analysis.multivalued import Rows, added, by_levels, level_probabilities, marginals, outcome_probabilities
from symrel.caching import cached_property
from symrel.engine.automata import Transfer
from symrel.engine.multivalued import Joint, NoGroupFailed
from symrel.modes.mode_names import Modes
from symrel.system import System

OPEN_GOOD_SHORT = 1, 0, 2


class ModeStructure:
    """One system for each mode. ``network`` is given if the modes are its open and its short failure."""

    def __init__(self, modes: Modes, systems: Sequence[System], network: System | None = None) -> None:
        self._modes, self._systems, self._network = modes, tuple(systems), network
        self._structure = self._systems[0]._structure

    @cached_property
    def _joint(self) -> Joint:
        return Joint([system._structure.logic for system in self._systems], self._modes.views)

    @cached_property
    def _levels(self) -> Joint:
        """An open/short network has three ordered states, as its components do: open, good, short."""
        return by_levels([self._structure.logic] * 2)

    @cached_property
    def _line(self) -> Transfer | None:
        return self._joint.line_transfer(NoGroupFailed.by_each(len(self._systems)))

    def _panels(self) -> tuple[list[tuple[str, System]], str]:
        """The binary systems that picture it, under their headings, and a caption."""
        if self._network is not None:
            return [
                ("", self._network)
            ], "The system fails open if a cut set is open, and fails short if a path set is shorted."
        headings = (f"Mode {name_text(mode)}" for mode in self._modes.names)
        caption = "Each diagram counts only the failures in its mode. The system works if all of them do."
        return list(zip(headings, self._systems, strict=True)), caption

    def _three_way(self, rows: Rows, expanded: bool = False) -> list[Any]:
        return level_probabilities(self._levels, rows.permuted(OPEN_GOOD_SHORT), expanded)

    def _both(self, rows: Rows, expanded: bool = False) -> list[Any]:
        """[unreliability, reliability]."""
        if self._network is None:
            return outcome_probabilities(self._joint, NoGroupFailed.by_each(len(self._systems)), rows)
        opened, good, shorted = self._three_way(rows, expanded)
        return [added([opened, shorted]), good]

    def _failures(self, rows: Rows) -> list[Any]:
        if self._network is None:
            return [failed for failed, _ in marginals(self._joint, rows)]
        opening, shorting = marginals(self._levels, rows.permuted(OPEN_GOOD_SHORT))
        return [opening[0], shorting[1]]

    def _among(self, groups: Sequence[set[int]], rows: Rows) -> list[Any]:
        """[It has failed in all the modes of some group, it has not]."""
        used = sorted(set().union(*groups))
        outcomes_of = NoGroupFailed(tuple(tuple(used.index(s) for s in sorted(group)) for group in groups))
        return outcome_probabilities(
            self._joint if len(used) == len(self._systems) else self._joint.among(used), outcomes_of, rows
        )
