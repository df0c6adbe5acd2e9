"""The automaton of a specification whose sizes are numbers. It gives the members, and shows up an ambiguity."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from symrel import limits
from symrel.analysis.general.specifications import Specification
from symrel.engine.automata import Automaton, Transfer
from symrel.errors import ModelError

_STATES_PER_LISTED = 100  # states here are sets of states, and each costs more than those that the limit counts
Counts = dict[tuple[int, int], int]


@dataclass(frozen=True)
class Recogniser(Automaton):
    """``moves[state]`` holds the next state after F and after W. It works in the ``accepting`` states."""

    moves: tuple[tuple[int, ...], ...]
    accepting: tuple[bool, ...]
    start = 0

    def step(self, state: int, phase: int, value: int) -> Hashable:
        return self.moves[state][value]

    def outcome(self, state: int) -> int:
        return int(self.accepting[state])

    def complement(self) -> Recogniser:
        return Recogniser(self.moves, tuple(not own for own in self.accepting))

    def counts(self, longest: int) -> Counts:
        """The accepted words by length and by number of letters W."""
        found: Counts = {}
        layer = {(0, 0): 1}
        for length in range(longest + 1):
            following: Counts = {}
            for (state, working), ways in layer.items():
                if self.accepting[state]:
                    found[length, working] = found.get((length, working), 0) + ways
                for value, target in enumerate(self.moves[state]):
                    following[target, working + value] = following.get((target, working + value), 0) + ways
            layer = following
        return found


def _explored(start: Any, step: Callable[[Any, int], Any], accepts: Callable[[Any], bool]) -> Recogniser:
    states, places, moves = [start], {start: 0}, []
    for state in states:
        limits.check("automaton_states", _STATES_PER_LISTED * len(states), "The size of the specification's automaton")
        targets = [step(state, value) for value in (0, 1)]
        for target in targets:
            if places.setdefault(target, len(states)) == len(states):
                states.append(target)
        moves.append([places[target] for target in targets])
    small = Transfer([np.array(moves).T], np.array([int(accepts(state)) for state in states]), 0, 0).minimised
    return Recogniser(tuple(map(tuple, small.tables[0].T.tolist())), tuple(map(bool, small.outcomes)))


def _joined(a: Recogniser, b: Recogniser, rule: Callable[[bool, bool], bool]) -> Recogniser:
    return _explored(
        (0, 0), lambda s, v: (a.moves[s[0]][v], b.moves[s[1]][v]), lambda s: rule(a.accepting[s[0]], b.accepting[s[1]])
    )


def _followed(a: Recogniser, b: Recogniser) -> Recogniser:
    def entered(first: int, seconds: set[int]) -> Any:
        return first, frozenset(seconds | {0} if a.accepting[first] else seconds)

    return _explored(
        entered(0, set()),
        lambda s, v: entered(a.moves[s[0]][v], {b.moves[own][v] for own in s[1]}),
        lambda s: any(b.accepting[own] for own in s[1]),
    )


def _repeated(a: Recogniser) -> Recogniser:
    def step(state: Any, value: int) -> Any:
        reached = frozenset(a.moves[own][value] for own in (state[0] | {0} if state[1] else state[0]))
        return reached, any(a.accepting[own] for own in reached)

    return _explored((frozenset(), True), step, lambda state: state[1])


def _rotated(a: Recogniser) -> Recogniser:
    """The words u v for which v u is accepted: guess the state at the cut, and come back to it."""

    def closed(guesses: set[tuple[int, int, bool]]) -> Any:
        return frozenset(guesses | {(cut, 0, True) for cut, at, is_past in guesses if a.accepting[at] and not is_past})

    return _explored(
        closed({(cut, cut, False) for cut in range(len(a.moves))}),
        lambda state, v: closed({(cut, a.moves[at][v], is_past) for cut, at, is_past in state}),
        lambda state: any(is_past and at == cut for cut, at, is_past in state),
    )


_EMPTY_WORD = Recogniser(((1, 1), (1, 1)), (True, False))


def recogniser(words: Specification) -> Recogniser:
    operation = words._operation
    if not words._parts:
        return Recogniser(((2, 1) if operation == "W" else (1, 2), (2, 2), (2, 2)), (False, True, False))
    first, *others = map(recogniser, words._parts)
    if operation in ("+", "-"):
        return _joined(first, others[0], (lambda a, b: a or b) if operation == "+" else (lambda a, b: a and not b))
    if operation == "*":
        return _followed(first, others[0])
    if operation != "**" and first.accepting[0]:
        raise ModelError(
            f"{words} repeats a part that can be empty, so a word can be read in many ways.",
            advice="Make each repeated part hold at least one letter.",
        )
    if words._size is None:
        return _repeated(first)
    count = int(words._size)
    limits.check("automaton_states", count**2, "The size of the specification's automaton")
    if operation == "sequence":
        return reduce(_followed, [_joined(first, _EMPTY_WORD, max)] * (count - 1), _EMPTY_WORD)
    power = reduce(_followed, [first] * count, _EMPTY_WORD)
    return power if operation == "**" else _rotated(_followed(power, _repeated(first)))


def _readings(words: Specification, longest: int) -> Counts:
    """As ``counts``, but each word as often as the specification can read it."""

    def times(a: Counts, b: Counts) -> Counts:
        found: Counts = {}
        for (n, j), x in a.items():
            for (m, i), y in b.items():
                if n + m <= longest:
                    found[n + m, j + i] = found.get((n + m, j + i), 0) + x * y
        return found

    def plus(a: Counts, b: Counts, sign: int = 1) -> Counts:
        return {key: value for key in a.keys() | b.keys() if (value := a.get(key, 0) + sign * b.get(key, 0))}

    operation = words._operation
    if not words._parts:
        return {(1, int(operation == "W")): 1}
    first, *others = (_readings(part, longest) for part in words._parts)
    if others:
        return times(first, others[0]) if operation == "*" else plus(first, others[0], 1 if operation == "+" else -1)
    count, powers = longest + 1 if words._size is None else int(words._size), [{(0, 0): 1}]
    while len(powers) <= (longest if operation == "ring" else count) and powers[-1]:
        powers.append(times(powers[-1], first))
    if operation == "**":
        return powers[-1]
    if operation == "sequence":
        return reduce(plus, powers[:count])
    return times({key: key[0] * ways for key, ways in first.items()}, reduce(plus, powers[count - 1 :], {}))


def require_unambiguous(words: Specification, longest: int) -> None:
    distinct, read = recogniser(words).counts(longest), _readings(words, longest)
    if wrong := [key for key in distinct.keys() | read.keys() if distinct.get(key) != read.get(key)]:
        length, working = key = min(wrong)
        raise ModelError(
            f"The specification {words} is ambiguous. For length {length} with {working} working components, it has "
            f"{distinct.get(key, 0)} words but counts {read.get(key, 0)}.",
            advice="Write it so that each word can be read in one way, and take away only words that are there.",
        )
