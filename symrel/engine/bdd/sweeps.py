"""The two passes over a decision diagram that every answer comes from, with their limits and progress.

The values of nodes are Python objects in lists, or else cells of a numpy array, of which a whole layer is one step.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symrel import limits
from symrel.engine.bdd.diagram import Diagram
from symrel.progress import track

ARRAY_CELLS = 10_000_000


def forward(diagram: Diagram, terminals: Any, mix: Callable[..., Any], doing: str = "Folding") -> Any:
    """Give outcome k the value ``terminals[k]``, work up to the root, and return its value.

    ``mix`` returns the values of one layer's nodes. For a list of terminals it is called as
    ``mix(input, values_at_0, values_at_1, ...)``, and for an array as ``mix(input, below[value, node])``.
    """
    limits.check("components", len(diagram.layers), "The number of components")
    values: Any
    if in_arrays := isinstance(terminals, np.ndarray):
        values = np.zeros((diagram.slots, *terminals.shape[1:]), terminals.dtype)
        values[: len(diagram.outcomes)] = terminals[diagram.outcomes]
    else:
        values = [terminals[outcome] for outcome in diagram.outcomes.tolist()]
        values += [None] * (diagram.slots - len(values))
    fetch = values.__getitem__
    for position, (read, targets, first) in enumerate(track(diagram.layers, doing)):
        if in_arrays:
            mixed = mix(read, values.take(targets, axis=0))
        else:
            mixed = mix(read, *[list(map(fetch, row)) for row in targets.tolist()])
        values[first : first + len(mixed)] = mixed
        if diagram.is_reduced and not in_arrays:
            for slot in diagram.expiring[position].tolist():
                values[slot] = None
    return values[diagram.root].copy() if in_arrays and terminals.ndim > 1 else values[diagram.root]


def backward(
    diagram: Diagram, one: Any, weights: Any, modulus: int = 0, doing: str = "Differentiating"
) -> Iterator[tuple[int, Any]]:
    """Yield each layer's input and the weight of reaching each of its nodes, from the root down.

    The root has the weight ``one``, and the branch for a value multiplies by ``weights[input][value]``. If
    ``weights`` is an array, so is what is yielded, and integers may be taken modulo a number.
    """
    reach: Any
    if in_arrays := isinstance(weights, np.ndarray):
        reach = np.zeros((diagram.slots, *weights.shape[2:]), weights.dtype)
    else:
        reach, zero = {}, one - one
    reach[diagram.root] = one
    constants = 2 if diagram.is_reduced else 0  # nothing is learnt from reaching these slots
    for read, targets, first in track(reversed(diagram.layers), doing, len(diagram.layers)):
        last = first + targets.shape[1]
        if in_arrays:
            own = reach[first:last] % modulus if modulus else reach[first:last].copy()
            moved = weights[read][:, None] * own
            if not diagram.is_reduced:
                reach[first:last] = 0
            if reach.ndim > 1:  # numpy is several times faster on a flat array
                targets = targets[..., None].astype(np.int64) * reach.shape[1] + np.arange(reach.shape[1])
            np.add.at(reach.reshape(-1), targets.reshape(-1), (moved % modulus if modulus else moved).reshape(-1))
        else:
            own = [reach.pop(slot, zero) for slot in range(first, last)]
            for row, share in zip(targets.tolist(), weights[read], strict=True):
                for target, weight in zip(row, own, strict=True):
                    if target >= constants:
                        reach[target] = reach[target] + weight * share if target in reach else weight * share
        yield read, own


def in_chunks(
    diagram: Diagram, points: int, cells: int, work: Callable[[slice], NDArray[Any]], cost: int = 4
) -> NDArray[Any]:
    """Sweep many points, so many at a time as fit in memory, and join the results along their last axis.

    Each point holds ``cells`` numbers at once, and takes ``cost`` operations at each node.
    """
    limits.check("exact_work", diagram.size * points * cost, "The work for this value")
    step = max(1, ARRAY_CELLS // cells)
    chunks = [work(slice(start, min(start + step, points))) for start in range(0, max(points, 1), step)]
    return np.concatenate(chunks, axis=-1)


def indicators(outcome_count: int, shape: Sequence[int] = ()) -> NDArray[Any]:
    """Terminals in which cell k of a node's value becomes the probability of outcome k, at each point of a shape."""
    return np.multiply.outer(np.eye(outcome_count), np.ones(shape))
