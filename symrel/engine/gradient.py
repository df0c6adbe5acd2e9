"""The derivative of the reliability by every component, from one pass up the tree and one down.

In a diagram, the derivative by an input is the sum over its nodes of the chance of reaching the node times
the difference between its two branches (Dutuit and Rauzy, 2001).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

import flint
import numpy as np

from symrel import limits
from symrel.engine.circuit import Circuit
from symrel.engine.diagram import Diagram
from symrel.engine.rings import Chance, Floats, Polynomials, Ring, check_exact_size, check_exact_work
from symrel.engine.rules import NOT, Rule, Vote
from symrel.engine.sequences import Same
from symrel.progress import _track

Local = Callable[[Ring, Rule, Sequence[Chance]], tuple[Chance, Sequence[Any]]]
_ARRAY_CELLS = 10_000_000
_CANCELLED = 1e-7  # a difference this much smaller than its terms has under nine digits left
_FEW_NODES = 400
_PAIRS_PER_NODE = 30


def gradient(tree: Circuit, ring: Ring, chances: Sequence[Chance]) -> tuple[Chance, Sequence[Any]]:
    """Return (q, p) of a tree, and the derivative of p by the reliability of each component."""
    return chained(tree, ring, chances, rule_gradient)


def chained(tree: Circuit, ring: Ring, chances: Sequence[Chance], local: Local) -> tuple[Chance, Sequence[Any]]:
    """Fold a tree, and multiply the factors that ``local`` gives each input along the way down to each component."""
    factors: list[Sequence[Any]] = []

    def apply(rule: Rule, inputs: Sequence[Chance]) -> Chance:
        chance, own = local(ring, rule, inputs)
        factors.append(own)
        return chance

    chance = tree.evaluate(chances, apply, is_tree=True)
    if len(factors) == 1 and tree.gates[0].inputs == range(tree.size):
        return chance, factors[0]
    limits._check("components", tree.size, "The number of components")
    found = [ring.zero] * (tree.size + len(tree.gates))
    found[tree.root] = ring.one
    for node in range(len(found) - 1, tree.size - 1, -1):
        above = found.pop()
        for source, factor in zip(tree.gate(node).inputs, factors.pop(), strict=True):
            found[source] = ring.product(above, factor)
    return chance, found


def rule_gradient(ring: Ring, rule: Rule, chances: Sequence[Chance]) -> tuple[Chance, Sequence[Any]]:
    if rule is NOT:
        return chances[0][::-1], [-ring.one]
    if isinstance(rule, Vote):
        if not rule.all_relevant:
            return rule.fold(ring, chances), Same(ring.zero, rule.arity)
        if isinstance(chances, Same):
            return rule.fold(ring, chances), Same(_decisive(ring, rule, chances.value), rule.arity)
        if not rule.prime:
            return rule.fold(ring, chances), all_but_one(ring, [chance[rule.is_series] for chance in chances])
    if isinstance(ring, Floats):
        return _in_floats(ring, rule, chances)
    chance = rule.fold(ring, chances)  # first, because it refuses what is too large
    return chance, _in_objects(ring, rule.diagram if ring.exact else rule.reduced, chances)


def all_but_one(ring: Ring, values: Sequence[Any]) -> list[Any]:
    """For each value the product of the others, without dividing."""
    before = accumulate(values[:-1], ring.product, initial=ring.one)
    after = list(accumulate(values[:0:-1], ring.product, initial=ring.one))
    return list(map(ring.product, before, reversed(after)))


def _decisive(ring: Ring, rule: Vote, chance: Chance) -> Any:
    """The chance that exactly k - 1 of the other equal inputs work."""
    k, n = rule.k, rule.arity
    if ring.exact:
        return chance[1] ** (k - 1) * chance[0] ** (n - k) * math.comb(n - 1, k - 1)
    if isinstance(ring, Floats) and n < 50:
        return chance[1] ** (k - 1) * chance[0] ** (n - k) * float(math.comb(n - 1, k - 1))
    return ring.in_balls(lambda c: (c[1] ** (k - 1) * c[0] ** (n - k) * flint.arb.bin_uiui(n - 1, k - 1),), chance)[0]


def _in_objects(ring: Ring, diagram: Diagram, chances: Sequence[Chance]) -> list[Any]:
    if isinstance(ring, Polynomials):
        degree = sum(max(chance[1].degree(), 0) for chance in chances)
        check_exact_size(diagram.size * degree * (4 + degree / 32))
        check_exact_work(diagram.size * degree * (degree / 8 + 30))
    check_exact_size(diagram.size * 150)
    gaps: list[list[Any]] = []

    def mix(read: int, lows: list[Any], highs: list[Any]) -> list[Any]:
        q, p = chances[read]
        gaps.append([high - low for low, high in zip(lows, highs, strict=True)])
        if ring.exact:
            return [low + p * gap for low, gap in zip(lows, gaps[-1], strict=True)]
        return [q * low + p * high for low, high in zip(lows, highs, strict=True)]

    diagram.sweep([ring.zero, ring.one], mix, "Differentiating")
    found, reach = [ring.zero] * len(chances), {diagram.root: ring.one}
    constants = 2 if diagram.is_reduced else 0  # nothing is learnt from reaching these slots
    for read, targets, first in _track(reversed(diagram.layers), "Differentiating", len(diagram.layers)):
        weights = [reach.pop(first + node, ring.zero) for node in range(targets.shape[1])]
        found[read] = ring.watched(sum(map(ring.product, weights, gaps.pop()), found[read]))
        for row, share in zip(targets.tolist(), chances[read], strict=True):
            for target, weight in zip(row, weights, strict=True):
                if target >= constants:
                    reach[target] = reach[target] + weight * share if target in reach else weight * share
    return found


def _in_floats(ring: Floats, rule: Rule, chances: Sequence[Chance]) -> tuple[Chance, Sequence[Any]]:
    diagram, points = rule.diagram, math.prod(ring.shape)
    limits._check("components", len(diagram.layers), "The number of components")
    limits._check("exact_work", diagram.size * points * 12, "The work for this value")
    check_exact_size(diagram.size * 16)
    shares = np.array([chances.value] if isinstance(chances, Same) else chances)
    if not ring.shape:
        chance, found = _passes(rule, np.broadcast_to(shares, (rule.arity, 2)))
        return tuple(chance.tolist()), found.tolist()
    shares = np.broadcast_to(shares.reshape(len(shares), 2, points), (rule.arity, 2, points))
    step = max(1, _ARRAY_CELLS // (diagram.size + diagram.slots))
    parts = [_passes(rule, shares[..., start : start + step]) for start in range(0, max(points, 1), step)]
    chance, found = (
        np.concatenate(side, axis=1).reshape(len(side[0]), *ring.shape) for side in zip(*parts, strict=True)
    )
    return tuple(chance), list(found)


def _passes(rule: Rule, shares: Any) -> tuple[Any, Any]:
    """Both passes, one vectorised step a layer. ``shares[input]`` is (q, p), of numbers or of rows of points."""
    diagram, points = rule.diagram, shares.shape[2:]
    values = np.zeros((diagram.slots, 2, *points))
    values[np.arange(len(diagram.outcomes)), diagram.outcomes] = 1
    branches = []
    for read, targets, first in _track(diagram.layers, "Folding"):
        both = values.take(targets, axis=0)
        if points:
            mixed = np.einsum("vp,vnop->nop", shares[read], both)
        else:
            mixed = np.dot(shares[read], both.reshape(2, -1)).reshape(-1, 2)
        values[first : first + len(mixed)] = mixed
        branches.append(both)
    chance = values[diagram.root]
    reach = np.zeros((diagram.slots, *points))
    reach[diagram.root] = 1
    sums = np.zeros((rule.arity, 2, 2, *points))  # by input, its value, and the outcome
    for read, targets, first in _track(reversed(diagram.layers), "Differentiating", len(diagram.layers)):
        own = reach[first : first + targets.shape[1]]
        sums[read] = np.einsum("np,vnop->vop", own, branches.pop()) if points else own @ branches.pop()
        moved = shares[read][:, None] * own
        if not diagram.is_reduced:
            own[:] = 0
        cells = targets[..., None].astype(np.int64) * points[0] + np.arange(points[0]) if points else targets
        np.add.at(reach.reshape(-1), cells.reshape(-1), moved.reshape(-1))
    # The difference of the two unreliabilities equals that of the reliabilities; the smaller pair cancels less.
    sizes = sums.sum(axis=1)
    found = np.where(sizes[:, 0] < sizes[:, 1], sums[:, 0, 0] - sums[:, 1, 0], sums[:, 1, 1] - sums[:, 0, 1])
    spoilt = np.abs(found) < _CANCELLED * sizes.min(axis=1)
    if spoilt.any() and not points and diagram.is_reduced and diagram.size <= _FEW_NODES:
        _with_long_numbers(diagram, shares.tolist(), reach, found, set(np.flatnonzero(spoilt).tolist()))
    elif spoilt.any():
        _without_subtracting(rule.reduced, shares, found, spoilt.reshape(rule.arity, -1).any(axis=1))
    return chance, found


def _with_long_numbers(diagram: Diagram, chances: Sequence[Chance], reach: Any, found: Any, spoilt: set[int]) -> None:
    """Mend some derivatives of a small diagram, with so many bits that no difference of floats cancels."""
    values = [flint.arb(0), flint.arb(1)]
    with flint.ctx.workprec(1100):
        for read, targets, first in diagram.layers:
            (q, p), (lows, highs) = chances[read], targets.tolist()
            share = 1 - flint.arb(q) if q < p else flint.arb(p)
            gaps = [values[high] - values[low] for low, high in zip(lows, highs, strict=True)]
            values += [values[low] + share * gap for low, gap in zip(lows, gaps, strict=True)]
            if read in spoilt:
                found[read] = reach[first : len(values)] @ [float(gap) for gap in gaps]
                spoilt.remove(read)
            if not spoilt:
                return


def _without_subtracting(diagram: Diagram, shares: Any, found: Any, spoilt: Any) -> None:
    """Mend some derivatives: follow the two branches of each node together, and add up where they end apart."""
    points = shares.shape[2:]
    reach = np.zeros((diagram.slots, *points))
    reach[diagram.root] = 1
    firsts = np.array([layer.first for layer in diagram.layers])
    waiting: list[list[Any]] = [[] for _ in diagram.layers]
    roots, steps, count = [], [], 3  # pair 0 is worth 0; pair 1, (failed, working), is worth 1; pair 2 is worth -1
    budget = (_PAIRS_PER_NODE * diagram.size + 100_000) if not points else 4 * _ARRAY_CELLS // points[0]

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

    for position in range(len(diagram.layers) - 1, -1, -1):
        read, targets, first = diagram.layers[position]
        own = reach[first : first + targets.shape[1]]
        np.add.at(reach, targets.reshape(-1), (shares[read][:, None] * own).reshape(-1, *points))
        if spoilt[read]:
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
            if count > budget:  # the rounded differences stay
                return
    worth = np.zeros((count, *points))
    worth[1], worth[2] = 1, -1
    for read, first, numbers in reversed(steps):
        below = worth[numbers].reshape(2, -1, *points)
        worth[first : first + below.shape[1]] = (shares[read][:, None] * below).sum(axis=0)
    found[spoilt] = 0
    for read, weights, numbers in roots:
        found[read] = (weights * worth[numbers]).sum(axis=0)
