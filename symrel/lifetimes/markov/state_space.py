"""Exploring the states of a continuous-time Markov chain into a sparse generator, and the graph of its moves."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

from symrel import limits
from symrel.progress import track

State = TypeVar("State", bound=Hashable)
Moves: TypeAlias = Sequence[Mapping[int, Any]]  # row i maps the place of each successor to its rate, which is not 0

_MERGE = "Merge states that behave alike."


def check_states(count: float, instead: str = _MERGE) -> None:
    limits.check("chain_states", count, "The number of states of the chain", instead)


class StateSpace(NamedTuple, Generic[State]):
    """States in the order in which they were found, the starting ones first, and the moves out of each."""

    states: list[State]
    moves: list[dict[int, Any]]


def explore(
    starts: Iterable[State], steps: Callable[[State], Iterable[tuple[State, Any]]], instead: str = _MERGE
) -> StateSpace[State]:
    """The states that some steps reach, breadth first. ``instead`` is the advice past the limit.

    ``steps(state)`` yields (successor, rate), with rates in any ring. Rates to one successor are added, and
    loops and rates of 0 are left out. A state without steps is absorbing.
    """
    states = list(dict.fromkeys(starts))
    place = {state: position for position, state in enumerate(states)}
    moves: list[dict[int, Any]] = []
    most = limits.get("chain_states")
    for own, state in enumerate(track(iter(states), "Exploring the states")):
        row: dict[int, Any] = {}
        for to, rate in steps(state):
            if rate == 0:
                continue
            if (position := place.setdefault(to, len(states))) == len(states):
                states.append(to)
                if position >= most:
                    check_states(len(states), instead)
            if position != own:
                row[position] = row[position] + rate if position in row else rate
        moves.append(row)
    return StateSpace(states, moves)


def absorbing(moves: Moves, start: Mapping[int, Any], ends: Mapping[int, int]) -> tuple[list[int], Moves, list[Any]]:
    """Stop a chain at some states, in the form that ``PhaseType`` takes.

    ``ends`` gives each of those states the number of its cause, from 0. The result is the other states that can
    still be reached, their moves and the start vector, in which the causes come after those states.
    """
    space = explore((i for i in start if i not in ends), lambda i: ((j, 1) for j in moves[i] if j not in ends))
    count = len(space.states)
    place = {state: position for position, state in enumerate(space.states)}
    place |= {state: count + cause for state, cause in ends.items()}
    rows: list[dict[int, Any]] = [{} for _ in range(count + 1)]
    for row, own in zip(rows, [*(moves[i] for i in space.states), start], strict=True):
        for j, rate in own.items():
            row[place[j]] = row[place[j]] + rate if place[j] in row else rate
    weights = rows.pop()
    return space.states, rows, [weights.get(j, 0) for j in range(count + max(ends.values(), default=0) + 1)]


def communicating_classes(moves: Moves) -> list[list[int]]:
    """The strongly connected sets of states, each after all that it leads to (Tarjan, without recursion)."""
    found: list[list[int]] = []
    low, stack, done = [0] * len(moves), list[int](), len(moves) + 1
    for root in range(len(moves)):
        if low[root]:
            continue
        stack.append(root)
        low[root] = len(stack)
        path = [(root, len(stack), iter(moves[root]))]
        while path:
            state, height, rest = path[-1]
            for to in rest:
                if not low[to]:
                    stack.append(to)
                    low[to] = len(stack)
                    path.append((to, len(stack), iter(moves[to])))
                    break
                low[state] = min(low[state], low[to])
            else:
                path.pop()
                if low[state] == height:
                    found.append(stack[height - 1 :])
                    del stack[height - 1 :]
                    for member in found[-1]:
                        low[member] = done
                else:
                    low[path[-1][0]] = min(low[path[-1][0]], low[state])
    return found


def closed_classes(moves: Moves) -> list[list[int]]:
    """The communicating classes that have no way out."""
    classes = map(set, communicating_classes(moves))
    return [sorted(own) for own in classes if all(j in own for i in own for j in moves[i])]
