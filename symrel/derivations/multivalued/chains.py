"""Markov chain imbedding for components with several modes or levels."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import sympy

from symrel.algebra import Sentence, Table, name_text
from symrel.analysis.families import period_matrix
from symrel.derivations.functions import WORKS, function_of
from symrel.derivations.markov import (
    HEADER,
    after_equal_steps,
    in_order_setting,
    matrix_sentence,
    start_vector,
    total_of,
    vector_sentence,
)
from symrel.derivations.multivalued.row_sheet import RowSheet
from symrel.derivations.quantities import component, indexed, maths, named
from symrel.derivations.sheet import R
from symrel.engine.automata import Transfer
from symrel.engine.multivalued import Joint, LeadingSuccesses, NoGroupFailed, OutcomeFunction
from symrel.engine.structure import Structure
from symrel.modes import ModeFamily, ModeSystem
from symrel.multistate import MultiStateSystem
from symrel.system import System

_MOST_STEPS_SHOWN = 8


class _Words(NamedTuple):
    """What each value of a component and each outcome of the whole is called."""

    letters: Sequence[str]
    legend: str
    outcomes: Sequence[str]


def _words_of_modes(modes: Sequence[Hashable]) -> _Words:
    return _Words(
        ["W", *map(name_text, modes)], "W for a working component and the mode for a failed one", ("down", "up")
    )


def _weights(row: Sequence[Any], targets: Sequence[Hashable], states: Sequence[Hashable]) -> list[Any]:
    """A row of a matrix."""
    if len(set(targets)) == 1:
        return [int(state == targets[0]) for state in states]
    return [sympy.Add(*(value for value, to in zip(row, targets, strict=True) if to == state)) for state in states]


class _Line:
    """The states of an automaton in the order in which they are met, the absorbing ones last."""

    def __init__(self, transfer: Transfer, words: _Words, sheet: RowSheet) -> None:
        sheet.require(transfer.states * len(words.letters))
        self.moves, self.words, self.sheet = transfer.full_tables()[0].T.tolist(), words, sheet
        self.transfer = transfer
        self.states, self.histories = [transfer.start], {transfer.start: ""}
        for state in self.states:
            for letter, target in zip(words.letters, self.moves[state], strict=True):
                if target not in self.histories:
                    self.states.append(target)
                    self.histories[target] = f"{self.histories[state]} {letter}".strip()
        self.states.sort(key=self.absorbs)
        self.outcomes = [int(transfer.outcomes[state]) for state in self.states]

    def absorbs(self, state: int) -> bool:
        return set(self.moves[state]) == {state}

    def matrix(self, row: Sequence[Any]) -> Any:
        return period_matrix(self.transfer, row, self.states)

    def introduce(self) -> Any:
        sheet = self.sheet
        rows = [
            (
                i,
                self.histories[state] or "the start",
                self.words.outcomes[outcome] + " (absorbing)" * self.absorbs(state),
            )
            for i, (state, outcome) in enumerate(zip(self.states, self.outcomes, strict=True))
        ]
        sentence = matrix_sentence(1, self.words.legend, sheet.are_alike)
        table, name = Table(HEADER, rows), maths("M")
        name = name if sheet.are_alike else indexed("M", 1)
        return sheet.derive(sentence, name, self.matrix(sheet.rows[0]), table=table, shows_value=False)

    def last_vector(self) -> Any:
        sheet, matrix, vector = self.sheet, self.introduce(), start_vector(len(self.states))
        opening = vector_sentence()
        if sheet.are_alike and len(sheet.names) > _MOST_STEPS_SHOWN:
            sheet.require(0 if sheet.are_numbers else len(sheet.names) ** (len(sheet.rows[0]) - 1))
            return after_equal_steps(sheet, vector, matrix, len(sheet.names), opening)
        for j, (name, row) in enumerate(zip(sheet.names, sheet.rows, strict=True), 1):
            if j > 1 and not sheet.are_alike:
                matrix = named(indexed("M", j), sheet.value(self.matrix(row)))
            sentence = Sentence.joined([*[opening] * (j == 1), Sentence.of("Add component {}.", component(name))], " ")
            vector = sheet.derive(sentence, indexed("v", j), sympy.MatMul(vector, matrix))
        return vector


def _in_turn(
    start: Hashable, given: Callable[[Any, int, int], Hashable], words: _Words, sheet: RowSheet
) -> tuple[Any, list[int]]:
    """Any system is a chain whose states change from step to step. A state that is decided is its outcome."""
    states, vector = {start: ""}, start_vector(1)
    sheet.setting = in_order_setting(words.legend)
    for i, (name, row) in enumerate(zip(sheet.names, sheet.rows, strict=True)):
        moves = [[state if isinstance(state, int) else given(state, i, x) for x in range(len(row))] for state in states]
        following: dict[Hashable, str] = {}
        for history, targets in zip(states.values(), moves, strict=True):
            for letter, target in zip(words.letters, targets, strict=True):
                following.setdefault(target, f"{history} {letter}".strip())
        sheet.require(len(states) * len(following))
        states = following
        labels = [words.outcomes[state] if isinstance(state, int) else f"({own})" for state, own in states.items()]
        sentence = Sentence.of("Add component {}. The states are now {}.", component(name), ", ".join(labels))
        matrix = sympy.ImmutableMatrix([_weights(row, targets, list(states)) for targets in moves])
        vector = sheet.derive(sentence, indexed("v", i + 1), sympy.MatMul(vector, matrix))
    return vector, [state for state in states if isinstance(state, int)]


def _of_joint(
    joint: Joint, outcomes_of: OutcomeFunction, line: Transfer | None, words: _Words, sheet: RowSheet
) -> tuple[Any, list[int]]:
    """The last row of probabilities, and the outcome of each of its states."""
    if line is not None:
        chain = _Line(line, words, sheet)
        return chain.last_vector(), chain.outcomes
    undecided = 2

    def settled(functions: Sequence[Any]) -> Hashable:
        """Each structure is what is left of it, or its output once that is known or no longer matters."""
        outputs = outcomes_of.settled(
            tuple(
                own if isinstance(own, int) else undecided if own.support else (own == WORKS) ^ view.negated
                for own, view in zip(functions, joint.views, strict=True)
            )
        )
        if undecided not in outputs:
            return outcomes_of.outcome(outputs)
        return tuple(own if out == undecided else int(out) for own, out in zip(functions, outputs, strict=True))

    def given(state: Any, i: int, value: int) -> Hashable:
        pairs = zip(state, joint.views, strict=True)
        return settled([own if isinstance(own, int) else own.given(i, bool(view.bits[value])) for own, view in pairs])

    start = settled([function_of(System(Structure(sheet.names, logic)), sheet) for logic in joint.logics])
    return _in_turn(start, given, words, sheet)


def chain_of_modes(model: ModeSystem, sheet: RowSheet) -> Any:
    each, words = NoGroupFailed.by_each(len(model.modes)), _words_of_modes(model.modes)
    vector, outcomes = _of_joint(model._joint, each, model._line, words, sheet)
    return sheet.conclude(total_of(sheet, vector, list(map(bool, outcomes)), "the system is up", R))


def chain_of_levels(model: MultiStateSystem, sheet: RowSheet) -> list[Any]:
    logic: Any = model._logic
    levels = getattr(logic, "outcomes", range(model.levels + 1))  # rising or falling, so its own inverse
    words = _Words(
        list(map(str, range(model.levels + 1))), "down the state of each", [f"level {own}" for own in levels]
    )
    if hasattr(logic, "table"):

        def left(table: Sequence[int]) -> Hashable:
            return tuple(table) if len(set(table)) > 1 else table[0]

        def given(table: Any, _: int, value: int) -> Hashable:
            size = len(table) // len(levels)
            return left(table[value * size : (value + 1) * size])

        vector, outcomes = _in_turn(left(logic.table.tolist()), given, words, sheet)
    else:
        vector, outcomes = _of_joint(logic._joint, LeadingSuccesses(model.levels), logic.line, words, sheet)
    return [
        total_of(sheet, vector, [own == outcome for own in outcomes], f"the level is {j}", indexed("r", j)).value
        for j, outcome in enumerate(levels)
    ]


def series_of_modes(family: ModeFamily, sheet: RowSheet) -> Any:
    """The generating function solves one linear equation for each state."""
    z = family._variable(None, "z", [])
    result = family.generating_function(z, q=tuple(sheet.values[1:]))
    if family._transfer.tables[1:]:
        opening = "Each step of this family adds several components. Its transition matrix is as follows."
        matrix = sheet.derive(opening, maths("M"), family.transfer_matrix(q=tuple(sheet.values[1:])).matrix)
        works = list(family.transfer_matrix().end)
    else:
        chain = _Line(family._transfer, _words_of_modes(family.modes), sheet)
        matrix, works = chain.introduce(), chain.outcomes
    sheet.derive(
        "Form the row vector with a 1 for each state in which the system is up.",
        maths("u"),
        sympy.ImmutableMatrix([works]),
    )
    sentence = Sentence.of(
        "The chain starts in state 0, with the row vector {}, so {}. The generating function is the sum of {} over "
        "all sizes, which is {}. Reduce it to lowest terms.",
        maths("v_0 = (1, 0, ...)", r"v_0 = (1, 0, \ldots)"),
        maths("R_n = v_0 M**n u'", r"R_n = v_0 M^n u^\top"),
        maths("R_n z**n", "R_n z^n"),
        maths("v_0 (I - z M)**-1 u'", r"v_0 (I - z M)^{-1} u^\top"),
    )
    sheet.require(matrix.rows**2)
    sheet.step(sentence, named("R(z)", result), result)
    return result
