"""The derivative of the reliability by every component, from one pass up the tree and one down.

In a diagram, the derivative by an input is the sum over its nodes of the probability of reaching the node times
the difference between its two branches (Dutuit and Rauzy, 2001).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate
from typing import Any, Protocol, runtime_checkable

import flint
import numpy as np

from symrel import limits
from symrel.engine.arithmetic import (
    Floats,
    Pmf,
    Polynomials,
    Ring,
    check_exact_size,
    check_exact_work,
    working_precision,
)
from symrel.engine.bdd import ARRAY_CELLS, Diagram, backward, forward, in_chunks, indicators
from symrel.engine.sequences import Same, mapped
from symrel.engine.structure import NOT, Circuit, Dual, KOutOfN, Rule

Local = Callable[[Ring, Rule, Sequence[Pmf]], tuple[Pmf, Sequence[Any]]]
_CANCELLED = 1e-6  # a difference this much smaller than its terms has under ten digits left
_FEW_NODES = 400
_PAIRS_PER_NODE = 30


def gradient(tree: Circuit, ring: Ring, pmfs: Sequence[Pmf]) -> tuple[Pmf, Sequence[Any]]:
    """Return (q, p) of a tree, and the derivative of p by the reliability of each component."""
    return chained(tree, ring, pmfs, rule_gradient)


def chained(tree: Circuit, ring: Ring, pmfs: Sequence[Pmf], local: Local) -> tuple[Pmf, Sequence[Any]]:
    """Fold a tree, and multiply the factors that ``local`` gives each input along the way down to each component."""
    factors: list[Sequence[Any]] = []

    def apply(rule: Rule, inputs: Sequence[Pmf]) -> Pmf:
        pmf, own = local(ring, rule, inputs)
        factors.append(own)
        return pmf

    pmf = tree.evaluate(pmfs, apply, is_tree=True)
    if len(factors) == 1 and tree.gates[0].inputs == range(tree.size):
        return pmf, factors[0]
    limits.check("components", tree.size, "The number of components")
    found = [ring.zero] * (tree.size + len(tree.gates))
    found[tree.root] = ring.one
    for node in range(len(found) - 1, tree.size - 1, -1):
        above = found.pop()
        for source, factor in zip(tree.gate(node).inputs, factors.pop(), strict=True):
            found[source] = ring.product(above, factor)
    return pmf, found


def rule_gradient(ring: Ring, rule: Rule, pmfs: Sequence[Pmf]) -> tuple[Pmf, Sequence[Any]]:
    if rule is NOT:
        return pmfs[0][::-1], [-ring.one]
    if isinstance(rule, KOutOfN):
        if not rule.all_relevant:
            return rule.fold(ring, pmfs), Same(ring.zero, rule.arity)
        if isinstance(pmfs, Same):
            return rule.fold(ring, pmfs), Same(_decisive(ring, rule, pmfs.value), rule.arity)
        if not rule.prime:
            return rule.fold(ring, pmfs), all_but_one(ring, [pmf[rule.is_series] for pmf in pmfs])
    if found := without_diagram(ring, rule, pmfs):
        return found
    if isinstance(ring, Floats):
        return _in_floats(ring, rule, pmfs)
    pmf = rule.fold(ring, pmfs)  # first, because it refuses what is too large
    return pmf, _in_objects(ring, rule.diagram if ring.exact else rule.reduced, pmfs)


@runtime_checkable
class _Differentiable(Protocol):
    def gradient(self, ring: Ring, pmfs: Sequence[Pmf]) -> tuple[Pmf, Sequence[Any]] | None: ...


def without_diagram(ring: Ring, rule: Rule, pmfs: Sequence[Pmf]) -> tuple[Pmf, Sequence[Any]] | None:
    """Return (q, p) and the derivatives of a rule that has a cheaper route to them than its diagram."""
    if isinstance(rule, Dual):
        found = without_diagram(ring, rule.rule, mapped(lambda pmf: pmf[::-1], pmfs))
        return found and (found[0][::-1], found[1])
    return rule.gradient(ring, pmfs) if isinstance(rule, _Differentiable) else None


def all_but_one(ring: Ring, values: Sequence[Any]) -> list[Any]:
    """For each value the product of the others, without dividing."""
    before = accumulate(values[:-1], ring.product, initial=ring.one)
    after = list(accumulate(values[:0:-1], ring.product, initial=ring.one))
    return list(map(ring.product, before, reversed(after)))


def _decisive(ring: Ring, rule: KOutOfN, pmf: Pmf) -> Any:
    """The probability that exactly k - 1 of the other equal inputs work."""
    k, n = rule.k, rule.arity
    if ring.exact:
        return pmf[1] ** (k - 1) * pmf[0] ** (n - k) * math.comb(n - 1, k - 1)
    if isinstance(ring, Floats) and n < 50:
        return pmf[1] ** (k - 1) * pmf[0] ** (n - k) * float(math.comb(n - 1, k - 1))
    return ring.in_balls(lambda c: (c[1] ** (k - 1) * c[0] ** (n - k) * flint.arb.bin_uiui(n - 1, k - 1),), pmf)[0]


def _in_objects(ring: Ring, diagram: Diagram, pmfs: Sequence[Pmf]) -> list[Any]:
    if isinstance(ring, Polynomials):
        degree = sum(max(pmf[1].degree(), 0) for pmf in pmfs)
        check_exact_size(diagram.size * degree * (4 + degree / 32))
        check_exact_work(diagram.size * degree * (degree / 8 + 30))
    check_exact_size(diagram.size * 150)
    gaps: list[list[Any]] = []

    def mix(read: int, lows: list[Any], highs: list[Any]) -> list[Any]:
        q, p = pmfs[read]
        gaps.append([high - low for low, high in zip(lows, highs, strict=True)])
        if ring.exact:
            return [low + p * gap for low, gap in zip(lows, gaps[-1], strict=True)]
        return [q * low + p * high for low, high in zip(lows, highs, strict=True)]

    forward(diagram, [ring.zero, ring.one], mix, "Differentiating")
    found = [ring.zero] * len(pmfs)
    for read, reach in backward(diagram, ring.one, pmfs):
        found[read] = ring.watched(sum(map(ring.product, reach, gaps.pop()), found[read]))
    return found


def _in_floats(ring: Floats, rule: Rule, pmfs: Sequence[Pmf]) -> tuple[Pmf, Sequence[Any]]:
    diagram, count = rule.diagram, math.prod(ring.shape)
    limits.check("components", rule.arity, "The number of components")
    check_exact_size(diagram.size * 16)
    given = np.array([pmfs.value] if isinstance(pmfs, Same) else pmfs)
    shares = np.broadcast_to(given.reshape(len(given), 2, count), (rule.arity, 2, count))

    def at_points(points: slice) -> Any:
        return _passes(rule, shares[..., points if ring.shape else 0])

    found = in_chunks(diagram, count, diagram.size + diagram.slots, at_points, cost=12)
    rows = list(found.reshape(len(found), *ring.shape)) if ring.shape else found.tolist()
    return tuple(rows[:2]), rows[2:]


def _passes(rule: Rule, shares: Any) -> Any:
    """Return q, p and the derivatives as rows. ``shares[input]`` is (q, p), of numbers or of rows of points."""
    diagram, points = rule.diagram, shares.shape[2:]
    branches = []

    def mix(read: int, both: Any) -> Any:
        branches.append(both)
        if points:
            return np.einsum("vp,vnop->nop", shares[read], both)
        return np.dot(shares[read], both.reshape(2, -1)).reshape(-1, 2)

    pmf = forward(diagram, indicators(2, points), mix)
    sums, reaches = np.zeros((rule.arity, 2, 2, *points)), {}  # by input, its value, and the outcome
    for read, reach in backward(diagram, 1, shares):
        sums[read] = np.einsum("np,vnop->vop", reach, branches.pop()) if points else reach @ branches.pop()
        reaches[read] = reach

    # The difference of the two unreliabilities equals that of the reliabilities; the smaller pair cancels less.
    sizes = sums.sum(axis=1)
    found = np.where(sizes[:, 0] < sizes[:, 1], sums[:, 0, 0] - sums[:, 1, 0], sums[:, 1, 1] - sums[:, 0, 1])
    cancelled = np.abs(found) < _CANCELLED * sizes.min(axis=1)
    if cancelled.any() and not points and diagram.is_reduced and diagram.size <= _FEW_NODES:
        _with_long_numbers(diagram, shares, reaches, found, cancelled)
    elif cancelled.any() and not _without_subtracting(rule.reduced, shares, found, cancelled):
        for point in np.ndindex(points):
            own, rows = shares[:, :, *point], (slice(None), *point)
            if cancelled[rows].any():
                _with_long_numbers(
                    rule.reduced, own, dict(backward(rule.reduced, 1, own)), found[rows], cancelled[rows]
                )
    return np.concatenate([pmf, found])


def _with_long_numbers(diagram: Diagram, shares: Any, reaches: Mapping[int, Any], found: Any, cancelled: Any) -> None:
    """Correct some derivatives at one point, with so many bits that no difference of floats cancels."""
    pmfs, waiting = shares.tolist(), set(np.flatnonzero(cancelled).tolist())
    found[cancelled] = 0

    def mix(read: int, lows: list[Any], highs: list[Any]) -> list[Any]:
        if not waiting:
            return lows
        q, p = pmfs[read]
        share = 1 - flint.arb(q) if q < p else flint.arb(p)
        gaps = [high - low for low, high in zip(lows, highs, strict=True)]
        if read in waiting:
            found[read] = reaches[read] @ [float(gap) for gap in gaps]
            waiting.remove(read)
        return [low + share * gap for low, gap in zip(lows, gaps, strict=True)]

    with working_precision(1100):
        forward(diagram, [flint.arb(0), flint.arb(1)], mix, "Differentiating")


def _without_subtracting(diagram: Diagram, shares: Any, found: Any, cancelled: Any) -> bool:
    """Correct some derivatives: follow the two branches of each node together, and add up where they end apart.

    Return False, with nothing changed, if there are too many pairs of nodes to follow.
    """
    points, cancelled_at = shares.shape[2:], cancelled.reshape(len(cancelled), -1).any(axis=1)
    firsts = np.array([layer.first for layer in diagram.layers])
    waiting: list[list[Any]] = [[] for _ in diagram.layers]
    roots, steps, count = [], [], 3  # pair 0 is worth 0; pair 1, (failed, working), is worth 1; pair 2 is worth -1
    budget = (_PAIRS_PER_NODE * diagram.size + 100_000) if not points else 4 * ARRAY_CELLS // points[0]

    def numbered(low: Any, high: Any) -> Any:
        """Return an array that will hold each pair's number, once its layer has been reached."""
        numbers = np.where(low == high, 0, 2 - high).astype(np.int64)
        top = np.maximum(low, high)
        open_ = np.flatnonzero((low != high) & (top > 1))
        layer_of = np.searchsorted(firsts, top[open_], "right") - 1
        order = np.argsort(layer_of, kind="stable")
        open_, layer_of = open_[order], layer_of[order]
        keys = low[open_].astype(np.int64) << 32 | high[open_]
        starts = np.flatnonzero(np.diff(layer_of, prepend=-1)).tolist()
        for start, stop in zip(starts, [*starts[1:], len(keys)], strict=False):
            waiting[layer_of[start]].append((keys[start:stop], numbers, open_[start:stop]))
        return numbers

    for (read, own), (_, targets, first) in zip(backward(diagram, 1, shares), reversed(diagram.layers), strict=True):
        if cancelled_at[read]:
            roots.append((read, own, numbered(*targets)))
        if batch := waiting.pop():
            keys, index = np.unique(np.concatenate([keys for keys, _, _ in batch]), return_inverse=True)
            done = 0
            for _, numbers, places in batch:
                numbers[places] = index[done : done + len(places)] + count
                done += len(places)
            sides = (keys >> 32, keys & 0xFFFFFFFF)
            low, high = (np.where(s >= first, targets[:, np.maximum(s - first, 0)], s).reshape(-1) for s in sides)
            steps.append((read, count, numbered(low, high)))
            count += len(keys)
            if count > budget:
                return False
    worth = np.zeros((count, *points))
    worth[1], worth[2] = 1, -1
    for read, first, numbers in reversed(steps):
        below = worth[numbers].reshape(2, -1, *points)
        worth[first : first + below.shape[1]] = (shares[read][:, None] * below).sum(axis=0)
    found[cancelled_at] = 0
    for read, weights, numbers in roots:
        found[read] = (weights * worth[numbers]).sum(axis=0)
    return True
