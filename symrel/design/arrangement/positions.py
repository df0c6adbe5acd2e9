"""A system as a row of positions to fill: its automaton, its symmetries, and which positions matter more."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from symrel import limits
from symrel.caching import cached_property
from symrel.design.inputs import Array
from symrel.engine.bdd import Diagram, forward
from symrel.engine.structure import KOutOfN, Rule, Structure
from symrel.errors import ModelError, shown
from symrel.limits import StepCounter
from symrel.progress import track
from symrel.system import System

Pairs = Sequence[tuple[int, int]]


@dataclass(frozen=True)
class Symmetry:
    """The permutations of positions that leave a system as it is."""

    blocks: Sequence[Sequence[int]]  # the positions of one block may be permuted freely
    generators: Sequence[Sequence[int]] = ()  # of the rest of the group


@dataclass(frozen=True)
class Positions:
    """A diagram that reads every position in turn, and what is known of the best arrangements.

    A pair (a, b) asks that a hold no better a component than b. Among symmetric arrangements, one at least
    meets all of ``canonical``. If no reliability is 0 or 1, every optimum meets all of ``outranked``.
    """

    diagram: Diagram
    symmetry: Symmetry
    canonical: Pairs
    outranked: Pairs

    @cached_property
    def steps(self) -> Sequence[Array]:
        """``steps[i][value, node]`` is the node after position i; at the end node 0 has failed and node 1 works."""
        return [targets - first * (depth > 0) for depth, (_, targets, first) in enumerate(self.diagram.layers)][::-1]

    def fold(self, q: Array, p: Array) -> Array:
        """The failure probability for each row of q and p, whose last axis is the position."""
        terminals = np.zeros((2, *q.shape[:-1]), q.dtype)
        terminals[0] = 1
        return np.asarray(
            forward(self.diagram, terminals, lambda i, below: q[..., i] * below[0] + p[..., i] * below[1])
        )


def structure_of(system: Any) -> Structure:
    if not isinstance(system, System):
        raise ModelError(f"Give one System, such as sr.consecutive(2, 6), not {shown(system)}.")
    return system._structure


def run_length(structure: Structure) -> int | None:
    """k, if this was built as a linear consecutive-k-out-of-n:F system."""
    origin = structure.origin
    if origin is None or origin.builder != "consecutive" or origin.arguments["k"] > structure.size:
        return None
    return origin.arguments["k"] if origin.arguments["kind"] == "F" and not origin.arguments["circular"] else None


def is_symmetric(structure: Structure) -> bool:
    """Whether it is visibly one k-out-of-n gate, at any size."""
    if structure.size < 2 or run_length(structure) in (1, structure.size):
        return True
    gates = structure.logic.tree.gates
    return len(gates) == 1 and isinstance(gates[0].rule, KOutOfN) and len(gates[0].inputs) in (0, structure.size)


def line_symmetry(k: int, n: int) -> Symmetry:
    """The mirror, and any order of the positions that lie in every window."""
    middle = range(n) if k == 1 else range(n - k, k)
    singles = [[position] for position in range(n) if position not in middle]
    return Symmetry([*singles, *[middle] * bool(middle)], [range(n)[::-1]])


def line(k: int, n: int) -> Positions:
    """Consecutive-k-out-of-n:F for 1 < k < n. Node 0 has failed, and node 1 + j ends in j failures."""
    limits.check("search_steps", n**3 / 50, "The search for the best arrangement")
    step = np.array([[0, *range(2, k + 1), 0], [0, *[1] * k]])
    diagram = Diagram.stacked(list(enumerate([step[:, 1:2] + 2, *[step + 2] * (n - 2), step.clip(max=1)])), 2)
    rising = [(j, j + 1) for j in range(min(k - 1, n - k))]
    canonical = [(0, n - 1), *((j, j + 1) for j in range(n - k, k - 1))]
    return Positions(diagram, line_symmetry(k, n), canonical, [*rising, *((n - 1 - a, n - 1 - b) for a, b in rising)])


def _truth_table(structure: Structure) -> Array:
    """Whether it works, with one axis for each position. A column of the table is held as the bits of an integer."""
    n = structure.size
    everywhere, states = (1 << (1 << n)) - 1, np.arange(1 << n, dtype=np.uint32)
    columns = [
        int.from_bytes(np.packbits((states >> shift & 1).astype(bool), bitorder="little").tobytes(), "little")
        for shift in reversed(range(n))
    ]

    def apply(rule: Rule, inputs: Sequence[int]) -> int:
        def mix(read: int, lows: list[int], highs: list[int]) -> list[int]:
            return [low ^ ((low ^ high) & inputs[read]) for low, high in zip(lows, highs, strict=True)]

        return int(forward(rule.diagram, [0, everywhere], mix))

    packed = structure.logic.circuit.evaluate(columns, apply).to_bytes((1 << n) // 8 + 1, "little")
    return np.unpackbits(np.frombuffer(packed, np.uint8), count=1 << n, bitorder="little").reshape((2,) * n)


def _group(table: Array, twin: Sequence[int], work: StepCounter) -> tuple[list[list[int]], list[tuple[int, int]]]:
    """Generators of the symmetries, and the pairs (i, j) such that one fixes all before i and takes i to j."""
    n = table.ndim
    # Sums of weights that depend only on the number of working components are the same at symmetric positions.
    by_count = np.random.default_rng(0).integers(1 << 32, size=n + 1, dtype=np.uint32)
    weighted = table * by_count[np.bitwise_count(np.arange(table.size))].reshape(table.shape)
    together = np.zeros((n, n), np.uint64)
    for a in range(n):
        for b in range(a, n):
            together[a, b] = together[b, a] = weighted[tuple(1 if i in (a, b) else slice(None) for i in range(n))].sum()
    margins = [weighted.reshape(1 << depth, -1).sum(axis=1) for depth in range(n + 1)]

    def extended(images: list[int]) -> list[int] | None:
        depth, rest = len(images), [position for position in range(n) if position not in images]
        if (together[images[-1], images] != together[depth - 1, :depth]).any():
            return None
        work.add(table.size // 16 + 100)
        if not rest:
            return images if np.array_equal(table.transpose(images), table) else None
        if not np.array_equal(weighted.transpose(images + rest).reshape(1 << depth, -1).sum(axis=1), margins[depth]):
            return None
        choices = {twin[position]: position for position in reversed(rest)}.values()
        return next(filter(None, (extended([*images, position]) for position in choices)), None)

    generators: list[list[int]] = []
    pairs = []
    for i in track(range(n)[::-1], "Finding symmetries"):
        orbit = {i}
        for j in range(i, n):
            if j not in orbit and twin[j] != twin[i] and (found := extended([*range(i), j])):
                generators.append(found)
            while more := {
                *(generator[a] for a in orbit for generator in generators),
                *(b for a in orbit for b in range(i, n) if twin[a] == twin[b]),
            }.difference(orbit):
                orbit |= more
        pairs += [(i, j) for j in orbit if j != i]
    return generators, pairs


def positions_of(structure: Structure) -> Positions:
    """Position b outranks a if, of one working and one failed component, the working one is always as well at b
    and sometimes better. Swapping a better component from a to b then raises the reliability."""
    n, k = structure.size, run_length(structure)
    if k is not None and 1 < k < n:
        return line(k, n)
    work = StepCounter(f"Finding the symmetries of {n} positions", "Arrange its modules one at a time.")
    work.add(n << min(n, 100))
    table, twin, outranked = _truth_table(structure), list(range(n)), []
    for a, b in combinations(range(n), 2):
        both = np.moveaxis(table, (a, b), (0, 1))
        at_a, at_b = (both[1, 0] > both[0, 1]).any(), (both[0, 1] > both[1, 0]).any()
        if at_a != at_b:
            outranked.append((a, b) if at_b else (b, a))
        elif not at_a:
            twin[b] = twin[a]
    generators, canonical = _group(table, twin, work)
    blocks = [[position for position in range(n) if twin[position] == first] for first in sorted(set(twin))]
    return Positions(Diagram.of_table(table, 2), Symmetry(blocks, generators), canonical, outranked)
