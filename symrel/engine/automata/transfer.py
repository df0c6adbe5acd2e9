"""Automata whose steps repeat: their transition tables, and the rule that runs them for n periods."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from operator import mul
from typing import Any

import flint
import numpy as np

from symrel import limits
from symrel.caching import cached_property
from symrel.engine.arithmetic import (
    Floats,
    Pmf,
    Polynomials,
    Rationals,
    RationalSeries,
    Ring,
    rational_series,
    weighted_sum,
    working_precision,
)
from symrel.engine.automata.elimination import Quotient, generating_quotient
from symrel.engine.automata.unrolling import Decided
from symrel.engine.bdd import TRY_BOUNDS, Diagram, Integers, Layer
from symrel.engine.sequences import Computed, Same
from symrel.engine.structure import Rule
from symrel.errors import TooLargeError
from symrel.progress import track

_MOST_FLOAT_STATES = 3000
_MOST_BALL_STATES = 700
_MOST_SERIES_STATES = 40
_MOST_STRETCHED_STATES = 32
_MOST_EXPANDED_SLOTS, _ELIMINATION_WORK = 400, 10**10
_LONG = 2000  # periods


class Automaton:
    """An automaton that reads ``period`` components per period. Subclasses are frozen dataclasses."""

    values = 2
    outcome_count = 2

    @property
    def period(self) -> int:
        return 1

    @property
    def span(self) -> int | None:
        """If it fails when a pattern occurs, the most periods that the pattern covers."""
        return None

    @property
    def start(self) -> Hashable:
        raise NotImplementedError

    def step(self, state: Any, phase: int, value: int) -> Hashable:
        """The next state, or ``Decided``."""
        raise NotImplementedError

    def outcome(self, state: Any) -> int:
        """The outcome if the input ends in this state, after whole periods."""
        return 1

    def least_states(self, periods: int | None) -> float:
        """A quick lower bound on the states met, so that a hopeless automaton is refused at once."""
        return 0


@dataclass(frozen=True, eq=False)
class Transfer:
    """``tables[phase][value, state]`` is a slot of the next phase. The outcomes come first among the slots."""

    tables: Sequence[Integers]
    outcomes: Integers  # of each slot of phase 0
    start: int
    outcome_count: int
    in_blocks: bool = False  # whether its states fall into small classes that are never entered again

    @property
    def states(self) -> int:
        return len(self.outcomes)

    def dual(self) -> Transfer:
        swap = np.arange(max(table.shape[1] for table in self.tables) + 2)
        swap[:2] = 1, 0
        outcomes = np.concatenate([[0, 1], 1 - self.outcomes[2:]])
        return Transfer([swap[table[::-1]] for table in self.tables], outcomes, int(swap[self.start]), 2)

    def full_tables(self) -> list[Integers]:
        """The tables with a column for each outcome too, which stays where it is."""
        stay = np.tile(np.arange(self.outcome_count), (len(self.tables[0]), 1))
        return [np.concatenate([stay, table], axis=1) for table in self.tables]

    @cached_property
    def minimised(self) -> Transfer:
        """Merge the states that no input can tell apart (Moore's refinement)."""
        tables, kept = self.full_tables(), self.outcome_count
        classes = [self.outcomes, *(np.zeros(table.shape[1], dtype=np.int64) for table in tables[1:])]
        sizes = -1
        for _ in track(count(), "Minimising the automaton"):
            for phase in reversed(range(len(tables))):
                refined = classes[phase].astype(np.int64)
                for row in classes[(phase + 1) % len(tables)][tables[phase]]:
                    refined = _numbered_by_first(refined << 32 | row)
                classes[phase] = refined
            if sizes == (sizes := sum(int(labels.max()) for labels in classes)):
                break
        members = [np.unique(labels, return_index=True)[1] for labels in classes]
        merged = [
            classes[(phase + 1) % len(tables)][table[:, members[phase][kept:]]] for phase, table in enumerate(tables)
        ]
        return Transfer(merged, self.outcomes[members[0]], int(classes[0][self.start]), kept)

    def diagram(self, periods: int, input_at: Callable[[int], int]) -> Diagram:
        length, period = periods * len(self.tables), len(self.tables)

        def layer(remaining: int) -> Layer:
            position = length - 1 - remaining
            return Layer(input_at(position), self.tables[position % period], self.outcome_count)

        widths = [table.shape[1] for table in self.tables]
        slots, size = self.outcome_count + max(widths), periods * sum(widths)
        return Diagram(Computed(layer, length), self.outcomes, self.start, slots, size, self.outcome_count)

    def terms(self, ring: Ring, pmf: Pmf, outcome: int = 1) -> Iterator[Any]:
        """The probability of an outcome after 0, 1, 2, ... periods of equal components."""
        values = [ring.one if found == outcome else ring.zero for found in self.outcomes.tolist()]
        tables = [table.tolist() for table in reversed(self.tables)]
        while True:
            yield values[self.start]
            for table in tables:
                columns = [[values[slot] for slot in row] for row in table]
                values[self.outcome_count :] = weighted_sum(pmf, *columns)

    def matrix(self, make: Callable[[list[list[Any]]], Any], times: Callable[[Any, Any], Any], pmf: Pmf) -> Any:
        """The transfer matrix of one period, from slot (row) to slot, as a product of ``make(rows)``."""
        tables = self.full_tables()
        product = None
        for table, following in zip(tables, [*tables[1:], tables[0]], strict=True):
            rows: list[list[Any]] = [[0] * following.shape[1] for _ in range(table.shape[1])]
            for slot, row in enumerate(rows):
                if slot < self.outcome_count:
                    row[slot] = 1
                else:
                    for weight, target in zip(pmf, table[:, slot].tolist(), strict=True):
                        row[target] += weight
            product = make(rows) if product is None else times(product, make(rows))
        return product

    def quotient(self, pmf: Pmf, z: Any) -> Quotient:
        """The generating function of the outcome 1, in any number of variables."""
        return generating_quotient(self.full_tables(), self.start, self.outcomes == 1, pmf, z)

    def _series_by_elimination(self) -> RationalSeries:
        z, p = flint.fmpz_mpoly_ctx.get(("z", "p")).gens()
        found = self.quotient((1 - p, p), z)
        sides = []
        for side in (found.top, found.bottom):
            sides.append([flint.fmpz_poly() for _ in range(int(side.degrees()[0]) + 1)])
            for (i, j), c in side.terms():
                sides[-1][int(i)][int(j)] = c * found.bottom[0, 0]
        return RationalSeries(*sides)

    @cached_property
    def series(self) -> RationalSeries:
        """The generating function of a binary automaton's reliability, in p."""
        ring, least = Polynomials(), self.minimised
        if self.in_blocks and least.states * len(self.tables) > _MOST_EXPANDED_SLOTS:
            with suppress(TooLargeError), limits.at_most(exact_work=_ELIMINATION_WORK):
                return least._series_by_elimination()
        terms = least.terms(ring, ring.pmf(flint.fmpz_poly([0, 1])))
        return rational_series(terms, least.states, len(self.tables))

    def _power_in_balls(self, periods: int, pmf: Pmf) -> Pmf:
        with working_precision(flint.ctx.prec + periods.bit_length()):
            power = self.matrix(flint.arb_mat, mul, pmf) ** periods
            totals = [flint.arb(0)] * self.outcome_count
            for slot, outcome in enumerate(self.outcomes.tolist()):
                totals[outcome] += power[self.start, slot]
        return tuple(totals)

    def _power_in_floats(self, periods: int, pmf: Pmf) -> Pmf:
        """Square and multiply. Scaling the rows back to a sum of 1 keeps rounding from doubling each time."""

        def at_point(*weights: float) -> Any:
            power, reached = self.matrix(np.array, np.matmul, weights), np.eye(self.states)[self.start]
            for bit in reversed(bin(periods)[2:]):
                power = power / power.sum(axis=1, keepdims=True)
                reached = reached @ power if bit == "1" else reached
                power = power @ power
            return np.bincount(self.outcomes, reached / reached.sum(), self.outcome_count)

        found = [at_point(*weights) for weights in zip(*map(np.ravel, pmf), strict=True)]
        totals = np.array(found).T.reshape(self.outcome_count, *np.shape(pmf[0]))
        return tuple(totals if totals.ndim > 1 else totals.tolist())

    def fold_stretches(self, weights: Any) -> Pmf:
        """Fold floats ``weights[period, phase, value]``. With few states a layer is too small for numpy, so
        many stretches of the line are swept at once, each from every state, and then multiplied."""
        length = math.isqrt(len(weights))
        whole = len(weights) // length * length
        reached = np.eye(self.states)[self.start]
        for part in (weights[:whole].reshape(-1, length, *weights.shape[1:]), weights[None, whole:]):
            matrices = np.repeat(np.eye(self.states)[:, :, None], len(part), axis=2)  # from, to, stretch
            tables = self.full_tables()
            for period in reversed(range(part.shape[1])):
                for phase in reversed(range(len(tables))):
                    matrices = np.einsum("vftc,cv->ftc", matrices[tables[phase]], part[:, period, phase])
            for stretch in range(len(part)):
                reached = reached @ matrices[:, :, stretch]
        return tuple(np.bincount(self.outcomes, reached, self.outcome_count).tolist())

    def fold_equal(self, ring: Ring, periods: int, pmf: Pmf) -> Pmf | None:
        """Fold equal components in about log(periods) steps, or return None if a sweep is cheaper."""
        if not ring.exact:
            in_floats = isinstance(ring, Floats)
            long = periods > _LONG and periods * len(self.tables) > self.states**2 / (4 if in_floats else 1)
            if long and self.minimised.states <= (_MOST_FLOAT_STATES if in_floats else _MOST_BALL_STATES):
                least = self.minimised
                return (least._power_in_floats if in_floats else least._power_in_balls)(periods, pmf)
        elif isinstance(ring, Polynomials | Rationals) and len(pmf) == self.outcome_count == 2:
            small = self.states <= 50 * _MOST_SERIES_STATES and self.minimised.states <= _MOST_SERIES_STATES
            if periods > 200 and small:
                ring.check_power(pmf, periods * len(self.tables))
                return ring.pmf(self.series.term_at(periods, pmf[1]) * ring.one)
        return None


def _numbered_by_first(keys: Integers) -> Integers:
    """Number the distinct keys in the order of their first appearance, so the outcomes keep their slots."""
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[index]


def transfer_of(automaton: Automaton, periods: int | None = None) -> Transfer:
    """List an automaton's states: all of them, or those that so many periods can reach."""
    limits.check("automaton_states", automaton.least_states(periods), "The number of states", TRY_BOUNDS)
    return _explored(automaton, periods, limits.get("automaton_states"))


@lru_cache(maxsize=16)
def _explored(automaton: Automaton, periods: int | None, limit: int) -> Transfer:
    period, kept, values = automaton.period, automaton.outcome_count, range(automaton.values)
    slot_of: list[dict[Hashable, int]] = [{} for _ in range(period)]
    targets: list[list[int]] = [[] for _ in range(period)]
    fresh, total = [automaton.start], 1
    slot_of[0][automaton.start] = kept
    for position in track(count() if periods is None else range(periods * period), "Listing states"):
        phase = position % period
        slots, row, states, fresh = slot_of[(phase + 1) % period], targets[phase], fresh, []
        for state in states:
            for value in values:
                following = automaton.step(state, phase, value)
                if isinstance(following, Decided):
                    row.append(following.outcome)
                elif (slot := slots.get(following)) is not None:
                    row.append(slot)
                else:
                    row.append(len(slots) + kept)
                    slots[following] = row[-1]
                    fresh.append(following)
        total += len(fresh)
        if total > limit:
            raise limits.exceeded("automaton_states", "The number of states", TRY_BOUNDS)
        if not fresh:
            break
    targets[0] += [0] * (len(fresh) * len(values))  # first met at the very end, so never left
    tables = [np.array(row, dtype=np.int32).reshape(-1, len(values)).T.copy() for row in targets]
    outcomes = np.array([*range(kept), *(int(automaton.outcome(state)) for state in slot_of[0])])
    return Transfer(tables, outcomes, kept, kept)


class AutomatonRule(Rule):
    """An automaton run for some periods. It ignores its first ``skipped`` reads, which have no component.

    With ``transposed``, input ``phase * periods + j`` is read in period j: a lattice named row by row is
    swept column by column.
    """

    def __init__(
        self,
        automaton: Automaton,
        periods: int,
        transposed: bool = False,
        skipped: int = 0,
        monotone: bool = True,
        all_relevant: bool = True,
        cuts: Callable[[], Iterable[Sequence[int]] | None] | None = None,
    ) -> None:
        self.automaton, self.periods, self.transposed, self.skipped = automaton, periods, transposed, skipped
        self.arity = automaton.period * periods - skipped
        self.monotone, self.all_relevant, self.cuts = monotone, all_relevant, cuts

    @cached_property
    def transfer(self) -> Transfer:
        return transfer_of(self.automaton, self.periods)

    def _input_at(self, position: Any) -> Any:
        """For one position in the reading, or an array of them."""
        if self.transposed:
            column, row = divmod(position, self.automaton.period)
            return row * self.periods + column
        return (position - self.skipped) * (position > self.skipped)

    def compile(self) -> Diagram:
        return self.transfer.diagram(self.periods, self._input_at)

    def works(self, state: Sequence[int]) -> bool:
        automaton, current = self.automaton, self.automaton.start
        if isinstance(state, Same) and self.all_relevant and self.monotone:
            return bool(state.value)
        limits.check("components", self.arity, "The number of components")
        for position in range(self.arity + self.skipped):
            current = automaton.step(current, position % automaton.period, int(state[self._input_at(position)]))
            if isinstance(current, Decided):
                return bool(current.outcome)
        return bool(automaton.outcome(current))

    def fold(self, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf:
        transfer = self.transfer
        if isinstance(pmfs, Same):
            return transfer.fold_equal(ring, self.periods, pmfs.value) or super().fold(ring, pmfs)
        is_long = self.periods > _LONG and transfer.states <= _MOST_STRETCHED_STATES
        if is_long and isinstance(ring, Floats) and not ring.shape:
            inputs = self._input_at(np.arange(self.arity + self.skipped))
            return transfer.fold_stretches(np.array(pmfs)[inputs].reshape(self.periods, self.automaton.period, -1))
        return super().fold(ring, pmfs)

    def known_sets(self, value: int) -> Iterable[Sequence[int]] | None:
        return self.cuts() if self.cuts and not value else None
