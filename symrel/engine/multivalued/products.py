"""Products of binary automata or diagrams that read the same many-valued components in one order."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache
from math import prod
from typing import Any, NamedTuple

import numpy as np

from symrel import limits
from symrel.engine.automata import FAILS, WORKS, Automaton, Decided, Failures
from symrel.engine.bdd import Diagram, Integers, distinct_columns
from symrel.engine.multivalued.outcomes import OPEN, OutcomeFunction, Outputs
from symrel.progress import track

TRY_LESS = "Bounds, or identical components, need fewer."
_CELLS_PER_STATE = 3  # so that many values or many factors cannot exhaust the memory below the limit


class View(NamedTuple):
    """How a binary structure sees a component: as ``bits[value]``. Its output may be negated."""

    bits: tuple[int, ...]
    negated: bool = False

    def dual(self) -> View:
        """The view that makes a structure behave as its dual."""
        return View(tuple(1 - bit for bit in self.bits), not self.negated)


@dataclass(frozen=True)
class Product(Automaton):
    """Binary automata of one period, run side by side."""

    automata: tuple[Automaton, ...]
    views: tuple[View, ...]
    outcomes_of: OutcomeFunction

    def __post_init__(self) -> None:
        vars(self).update(values=len(self.views[0].bits), outcome_count=self.outcomes_of.outcome_count)

    @property
    def period(self) -> int:
        return self.automata[0].period

    @property
    def start(self) -> Hashable:
        return tuple(automaton.start for automaton in self.automata)

    def step(self, state: Any, phase: int, value: int) -> Hashable:
        """An automaton that has finished is replaced by its output, as the outcome function sees it."""
        states, outputs = [], []
        for automaton, view, own in zip(self.automata, self.views, state, strict=True):
            if not isinstance(own, Decided):
                own = automaton.step(own, phase, view.bits[value])
                own = Decided(own.outcome ^ view.negated) if isinstance(own, Decided) else own
            states.append(own)
            outputs.append(own.outcome if isinstance(own, Decided) else OPEN)
        settled = self.outcomes_of.settled(tuple(outputs))
        if OPEN not in settled:
            return Decided(self.outcomes_of.outcome(settled))
        return tuple((FAILS, WORKS, own)[output] for own, output in zip(states, settled, strict=True))

    def outcome(self, state: Any) -> int:
        outputs = (
            own.outcome if isinstance(own, Decided) else int(automaton.outcome(own)) ^ view.negated
            for automaton, view, own in zip(self.automata, self.views, state, strict=True)
        )
        return self.outcomes_of.outcome(tuple(outputs))

    def least_states(self, periods: int | None) -> float:
        """Counts of failures that no value feeds together take all their combinations."""
        each = [automaton.least_states(periods) for automaton in self.automata]
        apart = all(bits.count(0) <= 1 for bits in zip(*(view.bits for view in self.views), strict=True))
        counting = periods is None and apart and all(isinstance(automaton, Failures) for automaton in self.automata)
        return prod(each) if counting else max(each)


def product(
    diagrams: Sequence[Diagram], views: Sequence[View], order: Sequence[int], outcomes_of: OutcomeFunction
) -> Diagram:
    """Return the diagram of an outcome function of reduced diagrams, all of which follow the order."""
    kept, values = outcomes_of.outcome_count, len(views[0].bits)
    layers = [{layer.input: layer for layer in diagram.layers} for diagram in diagrams]
    negated = np.array([[view.negated] for view in views], dtype=np.int32)

    @cache
    def settled_outcome(outputs: Outputs) -> Outputs:
        settled = outcomes_of.settled(outputs)
        return *settled, -1 if OPEN in settled else outcomes_of.outcome(settled)

    def numbered(nodes: Integers) -> tuple[Integers, Integers]:
        """The slot of each column of nodes, and the distinct columns that are still undecided."""
        outputs = np.where(nodes < OPEN, nodes ^ negated, OPEN)
        first, rank = distinct_columns(outputs)
        verdicts = np.array([settled_outcome(tuple(column)) for column in outputs[:, first].T.tolist()], np.int32).T[
            :, rank
        ]
        slots, undecided = verdicts[-1].copy(), verdicts[-1] < 0
        nodes = np.where(verdicts[:-1] == OPEN, nodes, verdicts[:-1] ^ negated)[:, undecided]
        first, rank = distinct_columns(nodes)
        slots[undecided] = rank + kept
        return slots, nodes[:, first]

    (root,), states = numbered(np.array([[diagram.root] for diagram in diagrams], dtype=np.int32))
    tables, total = [], 0
    for read in track(order, "Multiplying diagrams"):
        if not states.size:
            break
        total += states.shape[1]
        limits.check("diagram_nodes", total * values / 2, "The decision diagram", TRY_LESS)
        limits.check("automaton_states", states.size * values / _CELLS_PER_STATE, "The number of states", TRY_LESS)
        moved = np.repeat(states[:, None, :], values, axis=1)
        for own, target, by_input, view in zip(states, moved, layers, views, strict=True):
            if layer := by_input.get(read):
                here = own >= layer.first  # the nodes of earlier layers have all been left
                target[:, here] = layer.targets[:, own[here] - layer.first][list(view.bits)]
        slots, states = numbered(moved.reshape(len(diagrams), -1))
        tables.append((read, slots.reshape(values, -1)))
    return Diagram.stacked(tables, int(root), kept)
