"""Tables of the ways in which the vertices of a bag are connected. They only add and multiply.

A state has one byte for each vertex: 0 if it has failed, or else 2 + twice the first position of its block, plus 1
if the block holds a terminal. A last byte is the verdict. A state with a verdict remembers only which vertices work.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from itertools import product
from typing import Any

import numpy as np

from symrel.engine.bdd import Integers, distinct_columns
from symrel.engine.networks.programs import Program, Terms, summed
from symrel.engine.networks.tables import BELL, Tables
from symrel.progress import track

_OPEN, _FAILS, _WORKS = 0, 1, 2
_Step = tuple[Integers, Terms]  # the states of a table, and the terms that make it


class PartitionTables(Tables):
    small_first = False
    seconds_to_build = 250e-9

    def scopes(self) -> Sequence[Sequence[int]]:
        return [*(link[:2] for link in self.network.links), *((vertex,) for vertex in self.network.vertex_inputs)]

    def terms(self) -> list[int]:
        network = self.network
        is_partial = len(network.terminals) < network.vertices
        extra = is_partial + (bool(network.vertex_inputs) or (is_partial and len(network.terminals) > 3))
        entries: list[int] = []
        found = []
        for scope, parts, _ in self.nodes:
            found.append(entries[parts[0]] * (entries[parts[1]] if parts[1:] else 1) if parts else 2)
            least = 2 ** sum(vertex in network.vertex_inputs for vertex in scope)
            entries.append(min(max(found[-1], least), BELL[len(scope) + extra] + 1))
        return found

    def build(self) -> Program:
        network, program = self.network, Program(self.arity)
        terminals, failing = set(network.terminals), network.vertex_inputs
        reads = [*(link.input for link in network.links), *failing.values()]
        known: dict[Hashable, _Step] = {}  # most tables of a large network have one of a few shapes
        shapes: dict[Hashable, Integers] = {}
        made: list[tuple[int, Integers, int]] = []  # each node's table, its states, and its eliminated terminals

        def step(make: Callable[..., _Step], *arguments: Any) -> _Step:
            key = (make, *(id(own) if isinstance(own, np.ndarray) else own for own in arguments))
            if key not in known:
                states, terms = make(*arguments)
                known[key] = shapes.setdefault((states.shape, states.tobytes()), states), terms
            return known[key]

        for index, node in enumerate(track(self.nodes, "Listing states")):
            if not node.parts:
                states, terms = step(_given, *((vertex in terminals, vertex in failing) for vertex in node.scope))
                made.append((program.add(terms, program.input(reads[index])), states, 0))
                continue
            table, states, seen = made[node.parts[0]]
            if len(node.parts) == 1:
                seen += self.nodes[node.parts[0]].scope[-1] in terminals
                states, terms = step(_without_last, states, seen == len(terminals))
                made.append((program.add(terms, table), states, seen))
            else:
                other, others, more = made[node.parts[1]]
                states, terms = step(_joined, states, others, len(node.scope), *self.places(node))
                made.append((program.add(terms, table, other), states, seen + more))
        assert made[-1][1].tolist() == [[_FAILS], [_WORKS]]
        return program


def _merged(states: Integers, left: Integers, right: Integers | None = None) -> _Step:
    decided = states[:, -1] != _OPEN
    states[decided, :-1] = 2 * (states[decided, :-1] != 0)
    first, targets = distinct_columns(states.T.astype(np.int64))
    return states[first], summed(targets, left, right)


def _given(*ends: tuple[bool, bool]) -> _Step:
    """The table of a vertex, or of a link. Each end says whether it is a terminal, and whether it can fail."""
    if len(ends) == 1:
        return _merged(np.array([[0, _OPEN], [2, _OPEN]], dtype=np.int8), np.arange(2))
    choices = [[2 * place + 2 + marked] + [0] * fails for place, (marked, fails) in enumerate(ends)]
    rows = []
    for a, b in product(*choices):
        rows += [[a, b, _OPEN], [a | b & 1, a | b & 1, _OPEN] if a and b else [a, b, _OPEN]]
    return _merged(np.array(rows, dtype=np.int8), np.arange(len(rows)) % 2)


def _without_last(states: Integers, is_complete: bool) -> _Step:
    """A block with a terminal that ends here decides: for success if no other terminal is left anywhere."""
    rest = np.delete(states, -2, axis=1)
    ends = np.flatnonzero(states[:, -2] == 2 * states.shape[1] - 1)
    rest[ends, -1] = np.where(is_complete & ~(rest[ends, :-1] & 1).any(axis=1), _WORKS, _FAILS)
    return _merged(rest, np.arange(len(states)))


def _joined(a: Integers, b: Integers, size: int, in_a: Sequence[int], in_b: Sequence[int]) -> _Step:
    shared = [place for place in in_a if place in in_b]
    down_a, down_b = (
        (states[:, [places.index(place) for place in shared]] == 0) @ (1 << np.arange(len(shared)))
        for states, places in ((a, in_a), (b, in_b))
    )
    left, right = (own.astype(np.int32) for own in np.nonzero(down_a[:, None] == down_b))
    a, b = a[left].T, b[right].T
    blocks = np.arange(size, dtype=np.int8)[:, None].repeat(len(left), axis=1)
    firsts_a, firsts_b = (
        np.where(states[:-1] == 0, places[:, None], places[(states[:-1] >> 1) - 1])
        for states, places in ((a, np.array(in_a, dtype=np.int8)), (b, np.array(in_b, dtype=np.int8)))
    )
    blocks[list(in_a)], pairs = firsts_a, np.arange(len(left))
    for place, first in zip(in_b[1:], firsts_b[1:], strict=True):
        x, y = blocks[place], blocks[first, pairs]
        blocks = np.where(blocks == np.maximum(x, y), np.minimum(x, y), blocks)
    marked, alive = np.zeros(len(left), dtype=np.int32), np.ones(blocks.shape, dtype=bool)
    for states, places in ((a, in_a), (b, in_b)):
        marked |= np.bitwise_or.reduce((states[:-1] & 1).astype(np.int32) << blocks[list(places)], axis=0)
        alive[list(places)] = states[:-1] != 0
    labels = (2 * blocks + 2 + (marked >> blocks & 1).astype(np.int8)) * alive
    return _merged(np.vstack([labels, np.maximum(a[-1], b[-1])]).T, left, right)
