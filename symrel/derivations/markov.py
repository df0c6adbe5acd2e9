"""Markov chain imbedding (Fu 1986): the states of a system, and its transfer matrix."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

from symrel.algebra import Sentence, Table, Typeset
from symrel.derivations.functions import WORKS, KOutOfN, function_of
from symrel.derivations.quantities import enumeration, indexed, maths, named
from symrel.derivations.sheet import Part, Sheet
from symrel.engine.automata import AutomatonRule
from symrel.engine.structure import Dual
from symrel.system import System

Word = tuple[int, ...]  # the states of the components of one step, 1 for working
_MOST_STEPS_SHOWN = 8
_MOVES_PER_TERM = 100
HEADER = ("state", "shortest sequence", "system, if it ends here")
_LEGEND = "W for working and F for failed"
_ABSENT = Part(maths(""), sympy.S.One, sympy.S.Zero)


@dataclass(frozen=True)
class Chain:
    """State 0 is the start, and ``moves[state][k]`` is where the k-th word leads."""

    words: list[Word]
    moves: list[list[int]]
    works: list[bool]  # if the system ends in this state
    histories: list[str]

    @classmethod
    def explored(
        cls, start: Hashable, step: Callable[[Any, Word], Any], works: Callable[[Any], bool], period: int, sheet: Sheet
    ) -> Chain:
        sheet.require(2 ** min(period, 60))
        words = list(product((1, 0), repeat=period))
        states, number, moves, histories = [start], {start: 0}, [], [""]
        for state in states:
            sheet.require(len(states) * len(words) / _MOVES_PER_TERM)
            targets = [step(state, word) for word in words]
            for word, target in zip(words, targets, strict=True):
                if number.setdefault(target, len(states)) == len(states):
                    states.append(target)
                    histories.append((histories[number[state]] + " " * (period > 1) + _letters(word)).strip())
            moves.append([number[target] for target in targets])
        return cls(words, moves, list(map(works, states)), histories)._merged(sheet)

    def _merged(self, sheet: Sheet) -> Chain:
        """Merge the states that have the same future, and put the absorbing ones last."""
        classes, count = list(map(int, self.works)), 0
        while count < (count := len(set(classes))):
            sheet.require(count**2)
            labels: dict[tuple[int, ...], int] = {}
            futures = [(classes[state], *(classes[target] for target in row)) for state, row in enumerate(self.moves)]
            classes = [labels.setdefault(future, len(labels)) for future in futures]
        kept = [classes.index(label) for label in range(count)]
        kept.sort(key=lambda state: all(classes[target] == classes[state] for target in self.moves[state]))
        place = {classes[state]: position for position, state in enumerate(kept)}
        moves = [[place[classes[target]] for target in self.moves[state]] for state in kept]
        return Chain(self.words, moves, [self.works[s] for s in kept], [self.histories[s] for s in kept])

    def matrix(self, parts: Sequence[Part]) -> Any:
        """The transfer matrix for one step over these components."""
        weights = [sympy.Mul(*(a.p if up else a.q for a, up in zip(parts, word, strict=True))) for word in self.words]
        entries = sympy.zeros(len(self.moves))
        for state, row in enumerate(self.moves):
            for weight, target in zip(weights, row, strict=True):
                entries[state, target] = 1 if len(set(row)) == 1 else entries[state, target] + weight
        return sympy.ImmutableMatrix(entries)

    def introduce(self, sheet: Sheet, parts: Sequence[Part], name: Typeset, are_alike: bool = True) -> Any:
        """The step that lists the states and gives the matrix."""
        rows = [
            (state, history or "the start", ("up" if works else "down") + " (absorbing)" * (set(row) == {state}))
            for state, (history, works, row) in enumerate(zip(self.histories, self.works, self.moves, strict=True))
        ]
        sentence = matrix_sentence(len(self.words[0]), _LEGEND, are_alike)
        return sheet.derive(sentence, name, self.matrix(parts), table=Table(HEADER, rows), shows_value=False)


def matrix_sentence(period: int, legend: str, are_alike: bool) -> str:
    return (
        f"Take the components {'one' if period == 1 else period} at a time, and write {legend}. Sequences that have "
        "the same effect on the rest of the system form one state of a Markov chain. Each entry of its transition "
        "matrix is the probability of moving from the state of the row to the state of the column."
    ) + " Each later step has a matrix of the same form, in the probabilities of its own components." * (not are_alike)


def vector_sentence() -> Sentence:
    return Sentence.of(
        "Let the row vector {} hold the probabilities of the states after {} steps. The chain starts in state 0, "
        "so {}.",
        *(maths("v_j"), maths("j"), maths("v_0 = (1, 0, ...)", r"v_0 = (1, 0, \ldots)")),
    )


def in_order_setting(legend: str) -> Sentence:
    return Sentence.of(
        "Take the components in order, and write {}. Sequences that leave the same subsystem form one state, which "
        "is named after the first of them. The row vector {} holds the probabilities of the states after {} "
        "components, starting from {}.",
        legend,
        *map(maths, ("v_j", "j", "v_0 = (1)")),
    )


def _letters(word: Word) -> str:
    return "".join("FW"[value] for value in word)


def chain_of(automaton: Any, is_dual: bool, sheet: Sheet) -> Chain:
    """An automaton is the definition of its family: it says what each component does to the state."""

    def step(state: Any, word: Word) -> Any:
        for phase, value in enumerate(word):
            state = state if hasattr(state, "outcome") else automaton.step(state, phase, value ^ is_dual)
        return state

    def works(state: Any) -> bool:
        return bool(state.outcome if hasattr(state, "outcome") else automaton.outcome(state)) != is_dual

    return Chain.explored(automaton.start, step, works, automaton.period, sheet)


def _of_k_out_of_n(k: int, size: int, sheet: Sheet) -> Chain:
    """Count the working components or the failed ones, whichever decides sooner."""
    counted, enough = (1, k) if k <= size - k + 1 else (0, size - k + 1)
    return Chain.explored(
        0,
        lambda seen, word: min(seen + (word[0] == counted), enough),
        lambda seen: (seen == enough) == counted,
        1,
        sheet,
    )


def _repetition(system: System, sheet: Sheet) -> tuple[Chain, Callable[[int], int | None], int] | None:
    """For a member of a family: its chain, the component that each read is of, and the number of steps."""
    circuit, size = system._structure.logic.circuit, len(sheet.names)
    if len(circuit.gates) != 1 or not size or list(circuit.gates[0].inputs) != list(range(size)):
        return None
    outer = circuit.gates[0].rule
    rule = outer.rule if isinstance(outer, Dual) else outer
    if isinstance(rule, AutomatonRule):
        chain = chain_of(rule.automaton, rule is not outer, sheet)
        return chain, lambda read: rule._input_at(read) if read >= rule.skipped else None, rule.periods
    return (_of_k_out_of_n(outer.k, size, sheet), lambda read: read, size) if isinstance(outer, KOutOfN) else None


def start_vector(states: int) -> Any:
    return named(indexed("v", 0), sympy.ImmutableMatrix([[1] + [0] * (states - 1)]))


def total_of(sheet: Sheet, vector: Any, counts: Sequence[bool], condition: str, total: Typeset) -> Any:
    """The sum of the entries that count, which are the states that meet the condition."""
    chosen, name = [state for state, own in enumerate(counts) if own], Typeset(*vector._label)
    entries = [named(Typeset(f"{name}[{s}]", f"{name.latex}({s})"), vector.value[0, s]) for s in chosen]
    return sheet.derive(f"Add the probabilities of the states in which {condition}.", total, entries)


def _total(sheet: Sheet, vector: Any, works: Sequence[bool]) -> Any:
    return sheet.conclude(total_of(sheet, vector, works, "the system is up", sheet.total))


def after_equal_steps(sheet: Sheet, vector: Any, matrix: Any, length: int, opening: Sentence) -> Any:
    """The row of probabilities after many steps by one matrix."""
    power = (DomainMatrix.from_Matrix(matrix.value) ** length)[:1, :].to_Matrix()
    last = named(indexed("v", length), sympy.ImmutableMatrix(power).applyfunc(sheet.tidied))
    sentence = Sentence.of("{} Raise the matrix to its power by repeated squaring.", opening)
    shown = [last.value] * (sheet.are_numbers or length <= 3 * _MOST_STEPS_SHOWN)
    sheet.step(sentence, last, sympy.MatMul(vector, sympy.MatPow(matrix, length)), *shown)
    return last


def markov(system: System, sheet: Sheet) -> Any:
    if (found := _repetition(system, sheet)) is None:
        return _without_repetition(system, sheet)
    chain, component_at, length = found
    period, vector = len(chain.words[0]), start_vector(len(chain.moves))
    opening = vector_sentence()
    if sheet.are_equal:
        matrix = chain.introduce(sheet, [sheet.common] * period, maths("M"))
        if length > _MOST_STEPS_SHOWN:
            sheet.require(0 if sheet.are_numbers else len(sheet.names))
            return _total(sheet, after_equal_steps(sheet, vector, matrix, length, opening), chain.works)
    for j in range(1, length + 1):
        positions = [component_at(read) for read in range((j - 1) * period, j * period)]
        if not sheet.are_equal:
            parts = [_ABSENT if position is None else sheet.parts[position] for position in positions]
            if j == 1:
                matrix = chain.introduce(sheet, parts, indexed("M", 1), are_alike=False)
            else:
                matrix = named(indexed("M", j), sheet.value(chain.matrix(parts)))
        read = enumeration(sheet.parts[position].name for position in positions if position is not None)
        added = Sentence.of("Add component{} {}.", "s" * (len(read.parts) > 1), read) if read.parts else "Take a step."
        sentence = Sentence.joined([*[opening] * (j == 1), added], " ")
        vector = sheet.derive(sentence, indexed("v", j), sympy.MatMul(vector, matrix))
    return _total(sheet, vector, chain.works)


def _without_repetition(system: System, sheet: Sheet) -> Any:
    """Any system is a chain whose states, what is left of its structure, change from step to step."""
    states, histories, vector = [function_of(system, sheet)], [""], start_vector(1)
    sheet.setting = in_order_setting(_LEGEND)
    for i, part in enumerate(sheet.parts):
        moves = [[state.given(i, works) for works in (True, False)] for state in states]
        following: dict[Any, str] = {}
        for history, targets in zip(histories, moves, strict=True):
            for letter, target in zip("WF", targets, strict=True):
                following.setdefault(target, history + letter)
        sheet.require(len(states) * len(following))
        rows = [
            [({up: 1} if up == down else {up: part.p, down: part.q}).get(state, 0) for state in following]
            for up, down in moves
        ]
        states, histories = list(following), list(following.values())
        labels = [h if s.support else "up" if s == WORKS else "down" for s, h in following.items()]
        sentence = Sentence.of("Add component {}. The states are now {}.", part.name, ", ".join(labels))
        vector = sheet.derive(sentence, indexed("v", i + 1), sympy.MatMul(vector, sympy.ImmutableMatrix(rows)))
    return _total(sheet, vector, [state == WORKS for state in states])
