"""The probabilities of a chain's states at some times, and the time spent in them until then."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import flint
import numpy as np
from flint import arb, arb_mat

from symrel import limits
from symrel.algebra import to_ball
from symrel.engine.arithmetic import check_exact_work
from symrel.lifetimes.markov.fronts import Array, Edges
from symrel.lifetimes.markov.state_space import Moves
from symrel.progress import track

_FEW_JUMPS = 2000  # each costs a rounding error
_TERMS = 16  # of the series for a step that holds an eighth of a jump
_SCALE = 2.0**500  # a power of the matrix is held times this, so that no product is a slow subnormal number
_INSTEAD = "Choose an earlier time, or the steady state."


def transient_floats(moves: Moves, start: Array, columns: Array | None, times: Array, total: bool = False) -> Array:
    """For each time, the row of probabilities times ``columns``; with ``total``, its integral up to that time.

    The rates are floats. No term is negative, so tiny values keep their digits. Early times are found by
    uniformisation, and late ones by squaring the matrix of a short step.
    """
    jumps, size = _Jumps(Edges.of(moves), len(start)), len(start)
    with np.errstate(over="ignore"):
        means = np.minimum(jumps.pace * times, 1e300)
    stepping, squaring = (
        (means + 200) * (len(jumps.shares) + size + 2000) * 10,
        (np.log2(means + 1) + _TERMS) * size**3 / 10,
    )
    late = (means > max(_FEW_JUMPS, size)) & (squaring < stepping) & (80 * size**2 < limits.get("exact_memory"))
    work = stepping[~late].max(initial=0) + squaring[late].max(initial=0)
    limits.check("exact_work", work, "The work for this chain at this time", _INSTEAD)
    found = np.zeros((len(times), size if columns is None else columns.shape[1]))
    if not late.all():
        found[~late] = jumps.uniformised(start, columns, means[~late], total)
    if late.any():
        rows = jumps.squared(start, means[late], total)
        found[late] = rows if columns is None else rows @ columns
    return found / jumps.pace if total else found


class _Jumps:
    """The chain as seen at the ticks of a Poisson clock that is faster than every state. Time counts in its ticks."""

    def __init__(self, edges: Edges, size: int) -> None:
        leaving = np.bincount(edges.sources, edges.rates, size)
        self.pace = 1.25 * leaving.max() or 1.0  # with room, so that the probability of staying does not cancel
        self.sources, self.targets, self.shares = edges.sources, edges.targets, edges.rates / self.pace
        self.staying, self.size = 1 - leaving / self.pace, size

    def _walk(self, row: Array) -> Iterator[Array]:
        while True:
            yield row
            row = row * self.staying + np.bincount(self.targets, row[self.sources] * self.shares, self.size)
            row /= row.sum()

    def uniformised(self, start: Array, columns: Array | None, means: Array, total: bool) -> Array:
        count, walk = int(means.max() + 39 * math.sqrt(means.max()) + 200), self._walk(start)  # then weights underflow

        def weights(mean: float) -> Array:
            own = _poisson(mean, count + 1)
            return own[:0:-1].cumsum()[::-1] if total else own[:-1]

        chunks = track(range(0, count, 32), "Following the chain")
        rows = ((first, np.array(list(islice(walk, min(32, count - first))))) for first in chunks)
        if columns is not None:
            table = np.concatenate([own @ columns for _, own in rows])
            return np.array([weights(mean) @ table for mean in means])
        limits.check("exact_memory", 8 * len(means) * (count + self.size), "The memory for these times", _INSTEAD)
        table, found = np.array(list(map(weights, means))), np.zeros((len(means), self.size))
        for first, own in rows:
            found += table[:, first : first + 32] @ own
        return found

    def squared(self, start: Array, means: Array, total: bool) -> Array:
        """Whole steps by their binary digits, after the rest of a step."""
        steps, rests = np.divmod(means, 1 / 8)
        jump = np.diag(self.staying)
        jump[self.sources, self.targets] = self.shares
        square = jump @ jump
        low, fourth = [np.eye(self.size), jump, square, square @ jump], square @ square

        def terms(first: int) -> Any:  # four at a time, which takes fewer products
            return sum(own / float(8**k * math.factorial(k)) for k, own in enumerate(low, first))

        power = terms(_TERMS - 4)
        for first in range(_TERMS - 8, -1, -4):
            power = power @ fourth + terms(first)
        rows = self.uniformised(start, None, rests, total)
        spent = self.uniformised(start, None, np.array([1 / 8]), True)[0]  # in the first 1, 2, 4, ... steps
        for _ in track(range(int(steps.max()).bit_length()), "Following the chain"):
            power *= (_SCALE / power.sum(axis=1))[:, None]  # or else the error of a row's sum would double each time
            power[power < 1 / _SCALE] = 0
            steps, digits = np.divmod(steps, 2)
            step = power / _SCALE
            rows[digits > 0] = rows[digits > 0] @ step + spent * total
            spent = spent + spent @ step
            power = power @ power / _SCALE
        return rows


def _poisson(mean: float, count: int) -> Array:
    """The first Poisson weights, which hold all the mass. They grow from the largest, so none underflows early."""
    mode = int(mean)
    falling, rising = np.cumprod(np.arange(mode, 0, -1) / mean), np.cumprod(mean / np.arange(mode + 1, count))
    weights = np.concatenate([falling[::-1], [1], rising])
    return np.asarray(weights / weights.sum())


def times_spent(moves: Moves, start: Mapping[int, Any], time: arb) -> list[arb]:
    """The mean time in each state up to a time, as balls: the start vector is one more row of the generator."""
    size = len(moves)
    check_exact_work(size**3 * flint.ctx.prec * 8)
    generator = arb_mat(size + 1, size + 1)
    for i, row in enumerate([*moves, start]):
        for j, rate in row.items():
            generator[i, j] = to_ball(rate)
            generator[i, i] -= generator[i, j] * (i < size)
    whole = (generator * time).exp()
    return [whole[size, j] for j in range(size)]
