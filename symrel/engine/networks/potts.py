"""Tables in the basis of the Potts model, in which a join is a pointwise product. They subtract.

Give each vertex one of Q colours, and let a link weigh 1 between equal colours and q between different ones. The sum
over all colourings is the mean of Q to the number of connected components, and is a polynomial in Q. A table has an
entry for each partition of its vertices into equal colours, in the order of their restricted growth strings.

- All terminals: at Q = 0, with one vertex's colour fixed, only connected states count.
- Two terminals: at Q = 1, with different colours fixed for the two, only the states that part them count.
- Other terminals: at Q = 1, forbid them one colour, and fix another for the first. A component with a terminal then
  has no colour left, unless it holds the first.
- Vertices that fail take one further colour, beside which every link weighs 1.

A colour is fixed by a vertex that is never eliminated.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from symrel.engine.bdd import Integers
from symrel.engine.networks.frontier import Network
from symrel.engine.networks.programs import Program, Terms, summed
from symrel.engine.networks.tables import BELL, Tables
from symrel.progress import track


class Given(NamedTuple):
    scope: tuple[int, ...]
    input: int | None
    is_link: bool  # or else it weighs q if its two vertices have equal colours, and p if not


def colouring(network: Network) -> tuple[list[Given], list[int]]:
    """Return the given tables, and the vertices whose colours are fixed. Two may be new vertices."""
    terminals, failing = network.terminals, network.vertex_inputs
    forbidden, failed = network.vertices, network.vertices + 1
    given = [
        Given((u, v, failed) if u in failing or v in failing else (u, v), read, True) for u, v, read in network.links
    ]
    if len(terminals) == network.vertices:
        return given, []
    kept = list(terminals) if len(terminals) == 2 else [terminals[0], forbidden]
    free = [terminal for terminal in terminals if terminal not in kept]
    given += [Given((terminal, forbidden), None, False) for terminal in free]
    if failing:
        given += [Given((vertex, failed), failing.get(vertex), False) for vertex in (*free, *failing)]
        kept.append(failed)
    return given, kept


class PottsTables(Tables):
    subtracts = True
    seconds_to_build = 20e-9

    def __init__(self, network: Network, arity: int, order: Sequence[int]) -> None:
        self.given, kept = colouring(network)
        super().__init__(network, arity, order if kept else order[:-1])
        self.colours = max(len(kept) - 1, 0)
        self.outcome = int(not kept or len(network.terminals) > 2)

    def scopes(self) -> Sequence[Sequence[int]]:
        return [given.scope for given in self.given]

    def terms(self) -> list[int]:
        return [BELL[len(node.scope) + (len(node.parts) == 1)] for node in self.nodes]

    def build(self) -> Program:
        program, partitions = Program(self.arity), _Partitions(max(len(node.scope) for node in self.nodes))
        restricted, without_last = cache(partitions.restricted), cache(partitions.without_last)
        # Equal colours weigh q + p. Of three vertices, the first has the colour of failure.
        link = summed(np.array([0, 0, 1]), np.array([0, 1, 0]))
        beside_failure = summed(np.arange(9) // 2, np.arange(9) % 2)
        tables: list[int] = []
        for index, node in enumerate(track(self.nodes, "Listing states")):
            size, parts = len(node.scope), [tables[part] for part in node.parts]
            if len(parts) == 2:
                tables.append(program.add(Terms(*(restricted(size, places) for places in self.places(node))), *parts))
            elif parts:
                tables.append(program.add(without_last(size, self.colours), *parts))
            elif self.given[index].is_link:
                tables.append(
                    program.add(link if size == 2 else beside_failure, program.input(self.given[index].input))
                )
            else:
                tables.append(program.input(self.given[index].input))
        program.add(Terms(np.array([BELL[len(self.nodes[-1].scope)] - 1])), tables[-1])  # all colours differ
        return program


class _Partitions:
    """The partitions of 0, 1, 2, ... vertices. Each has a run of children, which place one more vertex."""

    def __init__(self, most: int) -> None:
        self.counts = [np.zeros(1, dtype=np.int8)]  # of blocks
        self.starts: list[Integers] = []
        self.last_blocks: list[Integers] = []  # of the children
        for size in range(most):
            ways = self.counts[size] + 1
            self.starts.append((np.cumsum(ways) - ways).astype(np.int32))
            self.last_blocks.append((np.arange(BELL[size + 1]) - self.starts[size].repeat(ways)).astype(np.int8))
            self.counts.append(np.maximum(self.counts[size].repeat(ways), self.last_blocks[size] + 1))

    def without_last(self, size: int, colours: int) -> Terms:
        """The last vertex has the colour of one of the other blocks, or any of the colours that are left."""
        multiples = np.ones(BELL[size + 1], dtype=np.int8)
        multiples[self.starts[size] + self.counts[size]] = colours - self.counts[size]
        return Terms(None, None, self.starts[size], multiples)

    def restricted(self, size: int, places: tuple[int, ...]) -> Integers | None:
        """For each partition, the number of the one that it makes of the vertices at these places."""
        if len(places) == size:
            return None
        numbers: Integers = np.zeros(1, dtype=np.int32)
        kept = 0
        names = np.full((1, size), -1, dtype=np.int8)  # of each block among the kept vertices
        for place in range(size):
            ways, block = self.counts[place] + 1, self.last_blocks[place]
            numbers = numbers.repeat(ways)
            if place in places:
                own = names[np.arange(size) < ways[:, None]]
                own = np.where(own < 0, self.counts[kept].take(numbers), own)
                numbers, kept = self.starts[kept].take(numbers) + own, kept + 1
            if kept < len(places):
                names = names.repeat(ways, axis=0)
                if place in places:
                    names[np.arange(len(block)), block] = own
        return numbers
