"""The automata of the standard families, all in their F form: they fail when a pattern occurs."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from math import comb
from typing import Any

import numpy as np

from symrel.caching import cached_property
from symrel.engine.automata.transfer import Automaton, Transfer, transfer_of
from symrel.engine.automata.unrolling import FAILS, Decided


@dataclass(frozen=True)
class Failures(Automaton):
    """Fails on k failures in all."""

    k: int
    start = 0

    def step(self, state: int, phase: int, value: int) -> Hashable:
        failures = state + 1 - value
        return FAILS if failures == self.k else failures

    def least_states(self, periods: int | None) -> float:
        return min(self.k, periods or self.k)


@dataclass(frozen=True)
class Runs(Automaton):
    """Fails on m separate runs of k failures. The state is (runs, open run, first run or None).

    On a ring, what is left over of the first and the last run may join into one more.
    """

    m: int
    k: int
    circular: bool

    @property
    def start(self) -> Hashable:
        return 0, 0, None if self.circular else 0

    def step(self, state: Any, phase: int, value: int) -> Hashable:
        runs, run, first = state
        if value:
            return runs, 0, run if first is None else first
        runs, run = divmod(runs * self.k + run + 1, self.k)
        return FAILS if runs == self.m else (runs, run, first)

    def outcome(self, state: Any) -> int:
        runs, run, first = state
        return int(runs + (run + (first or 0) >= self.k) < self.m)

    def least_states(self, periods: int | None) -> float:
        states, reach = self.m * self.k, periods or 10**30
        return min(states * self.k, reach * reach // 4) if self.circular else min(states, reach)


@dataclass(frozen=True)
class Blocks(Automaton):
    """Fails when a block of ``height`` by ``width`` has failed wholly, in columns of ``rows`` cells.

    The state is the current vertical run, and for each band of rows the columns it has been failing.
    """

    height: int
    width: int
    rows: int

    @property
    def period(self) -> int:
        return self.rows

    @property
    def span(self) -> int:
        return self.width

    @property
    def start(self) -> Hashable:
        return 0, (0,) * (self.rows - self.height + 1)

    def step(self, state: Any, phase: int, value: int) -> Hashable:
        run, bands = state
        run = 0 if value else run + 1
        if (band := phase - self.height + 1) >= 0:
            length = bands[band] + 1 if run >= self.height else 0
            if length == self.width:
                return FAILS
            bands = (*bands[:band], length, *bands[band + 1 :])
        return 0 if phase == self.rows - 1 else min(run, self.height - 1), bands

    def least_states(self, periods: int | None) -> float:
        lengths = min(self.width, (periods or self.width) + 1)
        return int(lengths ** min((self.rows + 1) // (self.height + 1), 100)) * self.rows


@dataclass(frozen=True)
class Windows(Automaton):
    """Fails on k failures in a block. The state is the columns begun, and a bit for each recent failure.

    With ``partial``, the first few columns count as a block before there are ``width`` of them.
    """

    k: int
    height: int
    width: int
    rows: int
    partial: bool

    @property
    def period(self) -> int:
        return self.rows

    @property
    def span(self) -> int:
        return self.width

    @property
    def start(self) -> Hashable:
        return self.width - 1 if self.partial else 0, 0

    @cached_property
    def _block(self) -> int:
        return sum((2**self.height - 1) << column * self.rows for column in range(self.width))

    def step(self, state: Any, phase: int, value: int) -> Hashable:
        columns, recent = state
        recent = recent << 1 | 1 - value
        complete = columns == self.width - 1
        if complete and phase >= self.height - 1 and (recent & self._block).bit_count() >= self.k:
            return FAILS
        remembered = (self.width - 1) * self.rows + (min(phase + 1, self.height - 1) if phase < self.rows - 1 else 0)
        return columns + (not complete and phase == self.rows - 1), recent & (1 << remembered) - 1

    def least_states(self, periods: int | None) -> float:
        cells = min(self.width - 1, periods or self.width) * self.rows
        spread = max(self.k - 1, (self.k - 1) * (self.rows // (2 * self.height)))
        if spread == self.k - 1:
            return comb(cells, min(spread, cells // 2, 40)) * self.rows
        band = cells // self.rows * self.height
        return int((1 + comb(band, min(self.k - 1, band // 2, 40))) ** min(self.rows // (2 * self.height), 40))


@dataclass(frozen=True)
class Patterns(Automaton):
    """Fails when a word over F, W and . occurs. The state has a bit for each prefix that matches now."""

    words: tuple[str, ...]
    start = 0

    @property
    def span(self) -> int:
        return max(map(len, self.words))

    @cached_property
    def _masks(self) -> tuple[int, int, list[int]]:
        text = "".join(self.words)
        ends = np.cumsum([len(word) for word in self.words]).tolist()
        fits = [sum(1 << i for i, letter in enumerate(text) if letter in allowed) for allowed in ("F.", "W.")]
        return sum(1 << end for end in [0, *ends[:-1]]), sum(1 << end - 1 for end in ends), fits

    def step(self, state: int, phase: int, value: int) -> Hashable:
        firsts, lasts, fits = self._masks
        matching = (state << 1 | firsts) & fits[value]
        return FAILS if matching & lasts else matching


@dataclass(frozen=True)
class Wrapped(Automaton):
    """A line's automaton on a ring. The line must remember no more than its last ``width - 1`` periods.

    The ring works if the line survives its own beginning when started from its own end. So the first
    periods are run from every state, and after them only the set of survivors is kept. A ring shorter
    than ``width`` has nothing to wrap, and is a line.
    """

    line: Automaton
    width: int

    @property
    def period(self) -> int:
        return self.line.period

    @property
    def span(self) -> int:
        return self.width

    @cached_property
    def _transfer(self) -> Transfer:
        return transfer_of(self.line).minimised

    @cached_property
    def _tables(self) -> list[Any]:
        return [table.astype(np.int32) for table in self._transfer.full_tables()]

    @property
    def start(self) -> Hashable:
        return 0, self._transfer.start, np.arange(self._transfer.states, dtype=np.int32).tobytes()

    def step(self, state: Any, phase: int, value: int) -> Hashable:
        read, current, others = state
        moves = self._tables[phase][value]
        current = moves.item(current)
        if current == 0:
            return FAILS
        memory = (self.width - 1) * self.period
        if read < memory:
            moved = moves.take(np.frombuffer(others, dtype=np.int32))
            others = (moved if read + 1 < memory else np.packbits(moved != 0)).tobytes()
        return min(read + 1, memory + 1), current, others

    def outcome(self, state: Any) -> int:
        read, current, survivors = state
        if self.width == 1 or read <= (self.width - 1) * self.period:
            return 1
        return int(survivors[current // 8] >> 7 - current % 8 & 1)

    def least_states(self, periods: int | None) -> float:
        return self.line.least_states(periods) ** 2 / self.period / 4


@dataclass(frozen=True)
class AllOf(Automaton):
    """Works if each of several automata of period 1 does."""

    automata: tuple[Automaton, ...]

    @property
    def span(self) -> int | None:
        spans = [automaton.span or 0 for automaton in self.automata]
        return max(spans) if all(spans) else None

    @property
    def start(self) -> Hashable:
        return tuple(automaton.start for automaton in self.automata)

    def step(self, state: Any, phase: int, value: int) -> Hashable:
        states = tuple(automaton.step(own, phase, value) for automaton, own in zip(self.automata, state, strict=True))
        return FAILS if any(isinstance(own, Decided) for own in states) else states

    def outcome(self, state: Any) -> int:
        return all(automaton.outcome(own) for automaton, own in zip(self.automata, state, strict=True))


@dataclass(frozen=True)
class Strip(Automaton):
    """A grid network, column by column: first the links from the column before, then those within it.

    The state is (is this the first column, the block of each row), and block 0 holds the first corner.
    The first column has no links behind it, so those reads are ignored.
    """

    rows: int
    all_terminals: bool

    @property
    def period(self) -> int:
        return 2 * self.rows - 1

    @property
    def start(self) -> Hashable:
        return True, tuple(range(self.rows))

    def step(self, state: Any, phase: int, value: int) -> Hashable:
        is_first, blocks = state
        if phase >= self.rows and value:
            kept, merged = sorted(blocks[phase - self.rows : phase - self.rows + 2])
            blocks = [kept if block == merged else block for block in blocks]
        elif phase < self.rows and not value and not is_first:
            if blocks.count(blocks[phase]) == 1 and (self.all_terminals or blocks[phase] == 0):
                return FAILS
            blocks = [*blocks[:phase], self.rows + 1, *blocks[phase + 1 :]]
        labels = {} if self.all_terminals else {0: 0}
        return is_first and phase < self.period - 1, tuple(labels.setdefault(b, len(labels)) for b in blocks)

    def outcome(self, state: Any) -> int:
        is_first, blocks = state
        return int(is_first or (not any(blocks) if self.all_terminals else blocks[-1] == 0))

    def least_states(self, periods: int | None) -> float:
        rows = min(self.rows, 200)
        return comb(2 * rows, rows) // (rows + 1) * self.period
