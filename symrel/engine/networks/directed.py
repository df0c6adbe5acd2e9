"""The frontier method for directed networks."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from symrel.engine.automata import FAILS, WORKS, unroll
from symrel.engine.bdd import Diagram
from symrel.engine.networks.frontier import Action, Enter, Join, Network, plan


class _State(NamedTuple):
    """All sets are bit masks of frontier slots."""

    reached: int  # from the source
    reaches: tuple[int, ...]  # for a working, unreached vertex: itself and the unreached ones it leads to
    needs: frozenset[int]  # for each unreached terminal, the vertices that lead to it


def directed_diagram(network: Network, order: Sequence[int]) -> Diagram:
    groups = plan(network, order)
    entries = [action for group in groups for action in group if isinstance(action, Enter)]
    source, terminals = network.terminals[0], set(network.terminals)
    source_seen, all_seen = set(), set()  # the actions from which on these have entered
    to_come = set(terminals)
    for action in (action for group in groups for action in group):
        if isinstance(action, Enter):
            to_come.discard(action.vertex)
        if source not in to_come:
            source_seen.add(id(action))
        if not to_come:
            all_seen.add(id(action))

    def run(state: _State, group: list[Action], value: int) -> Hashable:
        for action in group:
            if action.input is not None and not value:
                continue
            if isinstance(action, Enter):
                state = _enter(state, action.slot, action.vertex == source, action.vertex in terminals)
            elif isinstance(action, Join):
                state = _join(state, action.tail, action.head)
            else:
                state = _leave(state, action.slot)
            if id(action) in all_seen and not state.needs:
                return WORKS
            if 0 in state.needs or (id(action) in source_seen and not state.reached):
                return FAILS
        needs = state.needs
        return state._replace(needs=frozenset(n for n in needs if not any(m != n and m & n == m for m in needs)))

    empty = _State(0, (0,) * (1 + max(entry.slot for entry in entries)), frozenset())
    group_of = {group[0].input or 0: group for group in groups[1:]}
    return unroll(
        run(empty, groups[0], 1),
        lambda state, read, value: run(state, group_of[read], value),
        lambda state: 0,
        list(group_of),
    )


def _enter(state: _State, slot: int, is_source: bool, is_terminal: bool) -> _State:
    reached, reaches, needs = state
    if is_source:
        return _State(reached | 1 << slot, reaches, needs)
    reaches = (*reaches[:slot], 1 << slot, *reaches[slot + 1 :])
    return _State(reached, reaches, needs | {1 << slot} if is_terminal else needs)


def _join(state: _State, tail: int, head: int) -> _State:
    reached, reaches, needs = state
    gained = reaches[head]
    if not gained:
        return state
    if reached >> tail & 1:
        reaches = tuple(mask & ~gained for mask in reaches)
        return _State(reached | gained, reaches, frozenset(need for need in needs if not need & gained))
    leading = sum(1 << slot for slot, mask in enumerate(reaches) if mask >> tail & 1)
    reaches = tuple(mask | gained if mask >> tail & 1 else mask for mask in reaches)
    return _State(reached, reaches, frozenset(need | leading if need & gained else need for need in needs))


def _leave(state: _State, slot: int) -> _State:
    keep = ~(1 << slot)
    reaches = tuple(0 if other == slot else mask & keep for other, mask in enumerate(state.reaches))
    return _State(state.reached & keep, reaches, frozenset(need & keep for need in state.needs))
