"""A circuit's probability as a sum of products of small tables, for circuits whose diagram is too large.

Each node has a binary index. A series or parallel gate of any width needs one more, h: with h = 1 all its inputs
must agree, and with h = 0 they are free, so that the other outcome is the second less the first.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import flint
import numpy as np

from symrel import limits
from symrel.engine.arithmetic import FLOAT_BITS, Balls, Floats, Pmf, Ring, certain, check_exact_size
from symrel.engine.bdd import forward
from symrel.engine.sequences import set_bits
from symrel.engine.structure.circuit import Circuit
from symrel.engine.structure.contraction_plans import Plan, plan_for
from symrel.engine.structure.rules import KOutOfN
from symrel.engine.structure.variable_orders import canonical
from symrel.errors import TooLargeError, warn
from symrel.memory import available
from symrel.progress import track

Table = tuple[list[int], Any]  # its indices, and an array with one axis for each

MOST_WIRES = 30_000
_FEW_INPUTS = 5  # a gate with no more is one table
_WORK_PER_ENTRY = 4
_WORK_PER_PRODUCT = 400  # of Python objects
_BYTES_PER_ENTRY = 40  # a float in both factors, their rearranged copies, and the product
_BYTES_PER_OBJECT = 400
_CHEAP_PRODUCTS = 300_000
_NUDGE = 2.0**-16
_SINGLE_RANGE = 1e-20
_ROUNDING = 2.0**-52
_HARMLESS, _TOLERABLE = 1e-12, 1e-9


class Contraction:
    """The tables of a circuit, and a plan for them if the limits allow one."""

    def __init__(self, circuit: Circuit) -> None:
        circuit, self.components = canonical(circuit)  # so that the plan does not depend on how it was written
        self.size = self.indices = circuit.size
        self.tables: list[Table] = []
        self.differences: list[int] = []  # the tables that subtract
        self.root = circuit.evaluate(range(circuit.size), self._gate)
        self.read = sorted({i for indices, _ in self.tables for i in indices if i < self.size})
        scopes = [indices for indices, _ in self.tables] + [[i] for i in (*self.read, self.root)]
        self.plan: Plan | None = plan_for(
            [sum(1 << i for i in indices) for indices in scopes],
            limits.get("exact_work") / _WORK_PER_ENTRY,
            min(2 * limits.get("diagram_nodes"), available() / _BYTES_PER_ENTRY),
        )

    def _new_index(self) -> int:
        self.indices += 1
        return self.indices - 1

    def _tabulated(self, works: Callable[[Sequence[int]], Any], inputs: Sequence[int]) -> int:
        distinct = list(dict.fromkeys(inputs))
        table = np.zeros((2,) * (len(distinct) + 1), dtype=int)
        for state in product((0, 1), repeat=len(distinct)):
            table[*state, int(works([state[distinct.index(i)] for i in inputs]))] = 1
        self.tables.append(([*distinct, output := self._new_index()], table))
        return output

    def _gate(self, rule: Any, inputs: Sequence[int]) -> int:
        if isinstance(rule, KOutOfN) and len(inputs) > 1 and (rule.is_series or rule.is_parallel):
            hidden, output, way = self._new_index(), self._new_index(), 1 if rule.is_series else -1
            self.tables += [([hidden, i], np.array([[1, 1], [0, 1]])[:, ::way]) for i in inputs]
            self.differences.append(len(self.tables))
            self.tables.append(([hidden, output], np.array([[1, 0], [-1, 1]])[:, ::way]))
            return output
        if len(inputs) <= _FEW_INPUTS:
            return self._tabulated(rule.works, inputs)
        if len(self.tables) + rule.diagram.size > MOST_WIRES:
            raise limits.exceeded("diagram_nodes", "The decision diagram")

        def mix(read: int, lows: list[int], highs: list[int]) -> list[int]:
            pairs = zip(lows, highs, strict=True)
            return [self._tabulated(lambda state: state[1 + state[0]], [inputs[read], *pair]) for pair in pairs]

        constants = [self._tabulated(lambda _: 0, []), self._tabulated(lambda _: 1, [])]
        self.tables += [([index], np.ones(2, dtype=int)) for index in constants]  # no index may stand alone
        known = len(self.tables)
        output = int(forward(rule.diagram, constants, mix))
        self.tables += [(indices[-1:], np.ones(2, dtype=int)) for indices, _ in self.tables[known:]]
        return output

    def fold(self, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf | None:
        """Return (q, p), or None if that is too dear in this ring."""
        if self.plan is None:
            return None
        pmfs = [pmfs[i] for i in self.components]
        if not isinstance(ring, Floats):
            return self._in_objects(ring, pmfs) if self._affords(2 - ring.exact) else None
        if not ring.shape:
            return self._in_floats(pmfs)
        # Those who sweep arrays count on every digit, so each point is computed in balls.
        if not self._affords(4 * math.prod(ring.shape)):
            return None
        found = np.zeros((2, *ring.shape))
        for point in np.ndindex(ring.shape):
            found[:, *point] = self._in_balls([tuple(float(side[point]) for side in pmf) for pmf in pmfs])
        return tuple(found)

    def _affords(self, passes: int) -> bool:
        assert self.plan
        try:
            check_exact_size(self.plan.largest * _BYTES_PER_OBJECT)
        except TooLargeError:
            return False
        return passes * self.plan.products * _WORK_PER_PRODUCT <= limits.get("exact_work")

    def _in_objects(self, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf:
        entries = _objects([ring.zero, ring.one, ring.zero - ring.one])
        tables = [(indices, entries[table]) for indices, table in self.tables]
        tables += [([i], _objects(pmfs[i])) for i in self.read]

        def probability(works: bool) -> Any:
            return self._sum([*tables, ([self.root], _objects(ring.certain(works)))], ring.watched)

        return ring.pmf(probability(True)) if ring.exact else (probability(False), probability(True))

    def _in_balls(self, pmfs: Sequence[Pmf]) -> Pmf:
        def work() -> Pmf:
            smaller = [flint.arb(float(min(pmf))) for pmf in pmfs]
            balls = [(x, 1 - x) if q <= p else (1 - x, x) for x, (q, p) in zip(smaller, pmfs, strict=True)]
            return self._in_objects(Balls(), balls)

        if np.isnan(pmfs).any():
            return math.nan, math.nan
        return tuple(max(0.0, float(ball.mid())) for ball in certain(work, FLOAT_BITS, for_floats=True))

    def _in_floats(self, pmfs: Sequence[Pmf]) -> Pmf | None:
        """A second pass nudges every difference the same way, which shows how far rounding can move the result."""
        assert self.plan
        if self.plan.products <= _CHEAP_PRODUCTS and self._affords(4):
            return self._in_balls(pmfs)

        def probability(works: bool, nudge: float = 0, kind: type = float) -> float:
            tables = [(indices, table.astype(kind)) for indices, table in self.tables]
            for place in self.differences:
                tables[place][1][0] *= 1 + nudge
            tables += [([i], np.array(pmfs[i], dtype=kind)) for i in self.read]
            return float(self._sum([*tables, ([self.root], np.array([not works, works], dtype=kind))]))

        smaller = probability(False)
        if works := smaller > 0.9:
            smaller = probability(True)
        error = math.inf
        if smaller > 0:  # only the size of the shift matters, so single precision will do where its range does
            shifted = probability(works, _NUDGE, np.float32 if smaller > _SINGLE_RANGE else float)
            error = abs(shifted / smaller - 1) * _ROUNDING / _NUDGE
        if not error <= _HARMLESS:
            if self._affords(4):
                return self._in_balls(pmfs)
            if not error <= _TOLERABLE:
                return None
            warn(
                "The decision diagram is too large, so this value was computed by a method that can lose digits. "
                f"Rely only on its first {int(-math.log10(error))} digits."
            )
        return (1 - smaller, smaller) if works else (smaller, 1 - smaller)

    def _sum(self, given: Sequence[Table], watch: Callable[[Any], Any] = lambda value: value) -> Any:
        assert self.plan
        fixed, steps, totals = list(set_bits(self.plan.fixed)), self.plan.steps, []
        tables: list[Any] = []
        for turn in track(range(len(steps) << len(fixed)), "Summing products"):
            values, step = divmod(turn, len(steps))
            if not step:
                value_of = {index: values >> place & 1 for place, index in enumerate(fixed)}
                tables = [
                    (
                        [i for i in indices if i not in value_of],
                        table[*(value_of.get(i, slice(2)) for i in indices), ...],
                    )
                    for indices, table in given
                ]
            a, b, kept = steps[step]
            tables.append(_multiplied(tables[a], tables[b], kept))
            tables[a] = tables[b] = None
            watch(tables[-1][1].flat[-1])
            if step == len(steps) - 1:
                totals.append(tables[-1][1].item())
        return sum(totals[1:], totals[0])


def _objects(values: Sequence[Any]) -> Any:
    """numpy would take a polynomial for a sequence."""
    return np.fromiter(values, dtype=object, count=len(values))


def _multiplied(first: Table, second: Table, kept: int) -> Table:
    """Multiply two tables, and sum over the indices that they share and that are not kept."""
    if len(first[0]) < len(second[0]):
        first, second = second, first
    shared = [i for i in first[0] if i in second[0]]
    batch, summed = [i for i in shared if kept >> i & 1], [i for i in shared if not kept >> i & 1]
    left, right = ([i for i in indices if i not in shared] for indices, _ in (first, second))

    def arranged(table: Table, own: list[int]) -> Any:
        """As [batch, summed, own]. The last axis stays last, since copying is slow otherwise."""
        is_turned = bool(summed) and table[0][-1] in summed
        groups = (batch, own, summed) if is_turned else (batch, summed, own)
        array = table[1].transpose([table[0].index(i) for group in groups for i in group])
        array = array.reshape([1 << len(group) for group in groups])
        return array.swapaxes(1, 2) if is_turned else array

    large, small = arranged(first, left), arranged(second, right).swapaxes(1, 2)
    indices = batch + right + left
    return indices, (small @ large if summed else small * large).reshape((2,) * len(indices))
