"""The numbers of working states by how many components of each type work, folded in machine words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from symrel.algebra import Multivariate
from symrel.engine.arithmetic import Pmf, check_exact_size, check_exact_work
from symrel.engine.bdd import Diagram, Integers, forward

_FEW_NODES = 300
_MOST_TYPES = 6  # with more, the polynomials are sparse
_WORD = 2.0**62


def counts_by_type(polynomial: Any, sizes: Sequence[int]) -> Integers:
    """The coefficients in the basis p^l q^(n - l) in each variable, where n is its size."""
    counts = np.zeros([size + 1 for size in sizes], dtype=object)
    for powers, coefficient in polynomial.terms():
        counts[tuple(map(int, powers[: len(sizes)]))] = int(coefficient)
    for axis, size in enumerate(sizes):
        along = np.moveaxis(counts, axis, 0)
        for end in range(size + 1, 1, -1):  # Horner's scheme for the change of basis
            along[:end] = along[:end].cumsum(axis=0)
    return counts


def _polynomial(counts: Integers, context: Any) -> Any:
    counts = counts.astype(object)
    for axis, length in enumerate(counts.shape):
        along = np.moveaxis(counts, axis, 0)
        for end in range(2, length + 1):
            along[1:end] = along[1:end] - along[: end - 1]
    return context.from_dict({powers: count for powers, count in np.ndenumerate(counts) if count})


def _placed(weights: Integers, shape: Sequence[int]) -> list[tuple[tuple[slice, ...], int]]:
    """Where a product with the weights puts an array of this shape, and how many times."""
    return [
        (tuple(slice(start, start + length) for start, length in zip(powers, shape, strict=True)), weight)
        for powers, weight in np.ndenumerate(weights)
        if weight
    ]


class TypeCounts(Multivariate):
    """Integer polynomials with a variable for each type. A large diagram is folded in arrays of counts."""

    def expectation(self, diagram: Diagram, pmfs: Sequence[Pmf], outcome: int) -> Any:
        context = self.one.context()
        if diagram.size <= _FEW_NODES or context.nvars() > _MOST_TYPES:
            return super().expectation(diagram, pmfs, outcome)
        bound = np.ones([1] * context.nvars())  # on the counts of any node so far
        wholes: dict[tuple[int, ...], Integers] = {}  # by shape, the counts of all states of the next input
        raised: dict[int, tuple[Integers, Integers]] = {}  # the latest form of each node that a layer has skipped
        work = 0.0

        def product(weights: Sequence[Integers], shape: Sequence[int], dtype: Any) -> Any:
            grown = [a + b - 1 for a, b in zip(shape, weights[0].shape, strict=True)]
            terms = [(value, *term) for value, own in enumerate(weights) for term in _placed(own, shape)]

            def apply(*factors: Integers) -> Integers:
                found = np.zeros(grown, dtype)
                for value, where, weight in terms:
                    found[where] += factors[value] if weight == 1 else factors[value].astype(dtype) * weight
                return found

            return apply

        def current(counts: Integers) -> Integers:
            """Count the states of the inputs that a node does not read."""
            if counts.shape == bound.shape:
                return counts
            found = raised.get(id(counts), (counts, counts))[1]
            while found.shape != bound.shape:
                found = product([wholes[found.shape]], found.shape, _dtype(bound))(found)
            raised[id(counts)] = counts, found
            return found

        def mix(read: int, *columns: list[Integers]) -> list[Integers]:
            nonlocal bound, work
            degrees = [max(0, *map(int, own)) for own in zip(*(side.degrees() for side in pmfs[read]), strict=True)]
            weights = [counts_by_type(side, degrees) for side in pmfs[read]]
            following = product([np.abs(weights).sum(axis=0)], bound.shape, float)(bound)
            cell = 60 if _dtype(following) is object else 8
            work += len(columns[0]) * following.size * cell / 8 * np.count_nonzero(weights)
            check_exact_work(work)
            check_exact_size((2 * len(columns[0]) + len(raised)) * following.size * cell)
            apply = product(weights, bound.shape, _dtype(following))
            mixed = [apply(*map(current, children)) for children in zip(*columns, strict=True)]
            if any(degrees):
                wholes[bound.shape] = np.sum(weights, axis=0)
            bound = np.minimum(following, 2 * _WORD)
            return mixed

        terminals = [np.full(bound.shape, int(k == outcome), np.int32) for k in range(diagram.outcome_count)]
        return _polynomial(forward(diagram, terminals, mix), context)


def _dtype(bound: Integers) -> Any:
    most = bound.max()
    return np.int32 if most < 2.0**30 else np.int64 if most < _WORD else object
