"""A network, and the steps in which a frontier sweeps over it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple


class Link(NamedTuple):
    tail: int
    head: int
    input: int | None  # None if it cannot fail


@dataclass(frozen=True)
class Network:
    """It works if the first terminal reaches the others. Terminals have no input: they cannot fail."""

    vertices: int
    links: Sequence[Link]
    vertex_inputs: Mapping[int, int]
    terminals: Sequence[int]
    directed: bool = False


class Enter(NamedTuple):
    slot: int
    vertex: int
    leaves_at: int
    input: int | None


class Join(NamedTuple):
    tail: int  # slots
    head: int
    input: int | None


class Leave(NamedTuple):
    slot: int
    input: None = None


Action = Enter | Join | Leave


def plan(network: Network, order: Sequence[int]) -> list[list[Action]]:
    """Return the actions in groups: first those before any input, then one group from each input on."""
    rank = {vertex: position for position, vertex in enumerate(order)}
    last_needed = dict(rank)
    for tail, head, _ in network.links:
        last_needed[tail] = max(last_needed[tail], rank[head])
        last_needed[head] = max(last_needed[head], rank[tail])

    def turn(link: Link) -> tuple[int, int, int]:
        earlier, later = sorted(link[:2], key=rank.__getitem__)
        return rank[later], last_needed[earlier], rank[earlier]

    links = sorted(network.links, key=turn)
    leaves_at = {vertex: 2 * i + end for i, link in enumerate(links) for end, vertex in enumerate(link[:2])}
    slots: dict[int, int] = {}
    actions: list[Action] = []
    for i, (tail, head, read) in enumerate(links):
        for vertex in (tail, head):
            if vertex not in slots:
                slots[vertex] = min(set(range(len(slots) + 1)).difference(slots.values()))
                actions.append(Enter(slots[vertex], vertex, leaves_at[vertex], network.vertex_inputs.get(vertex)))
        actions.append(Join(slots[tail], slots[head], read))
        actions += [Leave(slots.pop(vertex)) for vertex in (tail, head) if leaves_at[vertex] // 2 == i]
    groups: list[list[Action]] = [[]]
    for action in actions:
        if action.input is not None:
            groups.append([])
        groups[-1].append(action)
    return groups
