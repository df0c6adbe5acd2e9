"""Finding candidate modules of a multilinear polynomial f from its derivatives at one random point.

If A is a module, f = a + b * g(x_A) with a and b free of x_A, and so f_ik / (f_i * f_k) is the same for
every i in A, whichever k lies outside; the converse holds too. Colour each pair (i, k) by that ratio, and
the modules of f are the sets that look alike from outside. An unlucky point can only add false modules,
so callers verify each one exactly and draw again if one fails.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from symrel.engine.bdd import Integers

PRIME = 2**31 - 1


def random_points(size: int) -> Iterator[Integers]:
    for seed in count():
        yield np.random.default_rng(seed).integers(2, PRIME, size)


def candidate_modules(gradient: Integers, hessian: Integers) -> list[list[int]] | None:
    """Return steps that merge variables, innermost first, or None if the point is degenerate.

    Each step lists the children of one module by a representative, and its first one stands for
    the whole module afterwards. Series and parallel modules come as steps of two.
    """
    if not gradient.all():
        return None
    inverse = np.array([pow(value, -1, PRIME) for value in gradient.tolist()])
    colours = hessian * inverse % PRIME * inverse[:, None] % PRIME
    steps: list[list[int]] = []
    pending = [np.arange(len(gradient))]
    while pending:
        members = pending.pop()
        parts = [members[part] for part in _modules_without_first(colours[np.ix_(members, members)])]
        pending += [part for part in parts if len(part) > 1]
        steps += _chain_around(colours, int(members[0]), np.array([part[0] for part in parts]))
    return steps[::-1]


def _modules_without_first(colours: Integers) -> list[Integers]:
    """Partition all vertices but the first into the largest modules, each in ascending order."""
    everyone = np.arange(len(colours))
    parts, pending = [], [(everyone[1:], everyone[:1])]
    while pending:
        part, splitters = pending.pop()
        alike: dict[bytes, list[int]] = {}
        for vertex, row in zip(part.tolist(), colours[np.ix_(part, splitters)], strict=True):
            alike.setdefault(row.tobytes(), []).append(vertex)
        for group in map(np.array, alike.values()):
            if len(alike) == 1 or len(group) == 1:
                parts.append(group)
            else:
                pending.append((group, np.setdiff1d(part, group, assume_unique=True)))
    return parts


def _chain_around(colours: Integers, vertex: int, others: Integers) -> list[list[int]]:
    """The nested modules that hold the vertex, outermost first, given one member of each other part."""
    forces: Any = colours[np.ix_(others, others)] != colours[vertex, others]
    np.fill_diagonal(forces, True)
    # A module that holds the vertex and x must hold each y that tells them apart.
    rows = [int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little") for row in forces]
    for middle in range(len(rows)):
        bit, through = 1 << middle, rows[middle]
        rows = [row | through if row & bit else row for row in rows]
    levels: dict[int, list[int]] = {}
    for other, row in zip(others.tolist(), rows, strict=True):
        levels.setdefault(row.bit_count(), [vertex]).append(other)
    return [levels[size] for size in sorted(levels, reverse=True)]
