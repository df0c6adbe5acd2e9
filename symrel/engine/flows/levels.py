"""The universal generating function (Ushakov 1986): compose distributions along the modules, and merge equal levels.

Probabilities are only added and multiplied, so they may be floats, arrays, balls or polynomials, and rationals
may be scaled to integers.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import flint
import numpy as np

from symrel import limits
from symrel.engine.arithmetic import Floats, Pmf, Rationals, Ring
from symrel.engine.flows.cuts import TOO_WIDE, CutLayer, cut_layers
from symrel.engine.flows.limbs import Limbs
from symrel.engine.networks import Connectivity
from symrel.engine.structure import Builder, Circuit, KOutOfN, Rule, StructureFunction
from symrel.errors import TooLargeError
from symrel.progress import track

Pmfs = Sequence[tuple[Sequence[int], Pmf]]  # for each component, its rising integer levels and their probabilities
_MOST_SEARCHED = 60  # inputs of one gate: beyond, the search for finer modules can take minutes
_NEIGHBOURS = 32  # the partial cuts with which each is compared
_CELLS_PER_STATE = 20
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class _Flow(NamedTuple):
    """Rising levels, and the weight of each along the first axis."""

    levels: Any
    weights: Any


class FlowTree:
    """The modules of a monotone structure that has a cut set."""

    def __init__(self, logic: StructureFunction) -> None:
        builder = Builder(logic.circuit.size)
        root = logic.oriented.evaluate(range(builder.size), lambda rule, nodes: builder.include(_finer(rule), nodes))
        self.tree = builder.circuit(root)
        self._layers: dict[Rule, list[CutLayer]] = {}

    def distribution(self, ring: Ring, pmfs: Pmfs, enough: int | None = None) -> tuple[list[int], list[Any]]:
        """The possible flows, rising, and their probabilities. Flows of ``enough`` or more need not be told apart."""
        caps = self._caps([levels[-1] for levels, _ in pmfs], enough)
        flows = [_Flow(np.array(levels, object), _weights(ring, pmf)) for levels, pmf in pmfs]
        one = _weights(ring, (ring.one,))
        levels, weights = self._folded(_Composer(ring, one), flows, caps)[self.tree.root]
        if isinstance(ring, Rationals):
            total = sum(weights)
            return levels.tolist(), [flint.fmpq(weight, total) for weight in weights]
        return levels.tolist(), list(weights) if weights.ndim > 1 else weights.tolist()

    def flow(self, capacities: Sequence[int]) -> int:
        """The flow in one state."""
        return self._flows(capacities)[self.tree.root]

    def _flows(self, capacities: Sequence[int]) -> dict[int, int]:
        """The flow of each module. One that cannot be cut gets more than all the capacities together."""
        one, nodes = np.ones(1), range(self.tree.size + len(self.tree.gates))
        flows = [_Flow(np.array([capacity], object), one) for capacity in capacities]
        found = self._folded(_Composer(Floats(), one), flows, dict.fromkeys(nodes, sum(capacities) + 1), keeps=True)
        return {node: int(flow.levels[0]) for node, flow in found.items()}

    def _caps(self, best: Sequence[int], enough: int | None) -> dict[int, int]:
        """What a module delivers beyond the best flow of a module around it is never used."""
        caps, tree = self._flows(best), self.tree
        if enough is not None:
            caps[tree.root] = min(caps[tree.root], enough)
        for node in range(tree.root, tree.size - 1, -1):
            caps.update({part: min(caps[part], caps[node]) for part in tree.gate(node).inputs})
        return caps

    def _folded(
        self, composer: _Composer, leaves: Sequence[_Flow], caps: dict[int, int], keeps: bool = False
    ) -> dict[int, _Flow]:
        found = dict(enumerate(leaves))
        for node, (rule, inputs) in enumerate(track(self.tree.gates, "Composing flows"), self.tree.size):
            cap = caps[node]
            parts = [_capped(found[i] if keeps else found.pop(i), cap) for i in inputs]
            if isinstance(rule, KOutOfN) and rule.all_relevant and not rule.prime:
                found[node] = composer.in_series(parts) if rule.is_series else composer.in_parallel(parts, cap)
                continue
            if rule not in self._layers:
                self._layers[rule] = cut_layers(rule)
            layers = self._layers[rule]
            cap = cap if layers or rule.works([0] * rule.arity) else 0
            found[node] = composer.least_cut(layers, parts, cap)
        return found


def _finer(rule: Rule) -> Circuit:
    """A structure that was given by its sets may be series-parallel after all."""
    circuit = Circuit.of_rule(rule)
    if not (rule.prime or isinstance(rule, KOutOfN | Connectivity) or rule.arity > _MOST_SEARCHED):
        with suppress(TooLargeError):
            return StructureFunction(circuit).finest[0]
    return circuit


def _weights(ring: Ring, pmf: Pmf) -> Any:
    if isinstance(ring, Floats):
        return np.array(pmf, float)
    if isinstance(ring, Rationals):
        scale = math.lcm(*(int(value.q) for value in pmf))
        pmf = tuple(int((value * scale).p) for value in pmf)
    return np.fromiter(pmf, object, len(pmf))


def _runs(keys: Any) -> tuple[Any, Any]:
    """The order that sorts some keys, and where each distinct key starts in it."""
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    return order, np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))


def _merged(levels: Any, weights: Any) -> _Flow:
    order, starts = _runs(levels)
    return _Flow(levels[order[starts]], np.add.reduceat(weights[order], starts))


def _capped(flow: _Flow, cap: int) -> _Flow:
    """In the narrowest integers that hold the sum of a few levels."""
    kind = np.min_scalar_type(-4 * cap - 1)
    if flow.levels[-1] > cap:
        flow = _merged(np.minimum(flow.levels, cap), flow.weights)
    return _Flow(flow.levels.astype(kind), flow.weights)


def _words(states: Any, cap: int) -> Any:
    """The columns packed into a few rows of machine words."""
    base = cap + 1
    if base > states.shape[1]:
        states, base = np.array([np.unique(row, return_inverse=True)[1] for row in states]), states.shape[1]
    while len(states) > 1 and base**2 < 2**64:
        packed = states[::2].astype(np.min_scalar_type(base**2))
        packed *= base
        paired = packed[: len(states) // 2]
        np.add(paired, states[1::2], out=paired, dtype=packed.dtype, casting="unsafe")
        states, base = packed, base**2
    return states


def _equal_columns(states: Any, cap: int) -> tuple[Any, Any]:
    """As ``_runs``. Columns are sorted by a hash and then compared, so a collision only leaves equal ones apart."""
    words, count = _words(states, cap), states.shape[1]
    keys, places = np.zeros(count, np.uint64), np.uint64(2 ** count.bit_length() - 1)
    for row in words:
        keys ^= keys >> np.uint64(32)
        keys += row.astype(np.uint64, copy=False)
        keys *= _MIXER
    keys &= ~places
    keys |= np.arange(count, dtype=np.uint64)  # sorting values is several times faster than sorting their positions
    keys.sort()
    order, is_new = (keys & places).astype(np.intp), np.zeros(count, bool)
    for row in words:
        row = row[order]
        is_new[1:] |= row[1:] != row[:-1]
    is_new[0] = True
    return order, np.flatnonzero(is_new)


def _leads(layers: Sequence[CutLayer], parts: Sequence[_Flow], cap: int) -> list[Any]:
    """After each layer, entry (a, b) bounds how much dearer the rest of a cut can be from node a than from b."""
    kind = parts[0].levels.dtype
    found = [np.zeros((1, 1), kind)]
    for read, arcs, width, _ in layers[:0:-1]:
        tails, heads, paid = np.array(sorted(arcs)).T
        starts, lead = np.searchsorted(tails, np.arange(width)), np.zeros((width, width), kind)
        for level in parts[read].levels.tolist():
            costs = paid.astype(kind) * level
            gaps = found[-1][np.ix_(heads, heads)]
            gaps = np.where(gaps < cap, gaps + costs[:, None] - costs, cap)
            lead = np.maximum(lead, np.maximum.reduceat(np.minimum.reduceat(gaps, starts), starts, axis=1))
        found.append(np.minimum(lead, cap))
    return found[::-1]


class _Composer:
    """The compositions of independent flows, with a count of their work."""

    def __init__(self, ring: Ring, one: Any) -> None:
        self.ring, self.one = ring, one
        cost = 1 + one.size / 20 if one.dtype != object else 3
        self.steps = limits.StepCounter("The work for this flow system", TOO_WIDE, weight=cost)

    def _afford(self, count: int, cells: int = 1) -> None:
        size = count * max(_CELLS_PER_STATE, cells // 2, self.one.size)
        limits.check("network_states", size, "The number of states of this flow system", TOO_WIDE)
        self.steps.add(count * (1 + cells / _CELLS_PER_STATE))

    def _products(self, first: Any, second: Any) -> Any:
        """The weight of each pair, the second's index changing fastest."""
        count = len(first) * len(second)
        if first.dtype == object:  # the size of a typical product stands for that of all
            sample = self.ring.product(first[len(first) // 2], second[len(second) // 2])
            if isinstance(sample, int):
                self.steps.add(count * sample.bit_length() / 2000)
            elif self.ring.exact:
                self.steps.add(count * len(sample) / 3)
        return (first[:, None] * second[None, :]).reshape(count, *first.shape[1:])

    def in_parallel(self, parts: Sequence[_Flow], cap: int) -> _Flow:
        levels, weights = parts[0]
        for part in track(parts[1:], "Adding flows"):
            self._afford(len(part.weights) * len(weights))
            weights = self._products(part.weights, weights)
            levels, weights = _merged(np.minimum(part.levels[:, None] + levels, cap).ravel(), weights)
        return _Flow(levels, weights)

    def in_series(self, parts: Sequence[_Flow]) -> _Flow:
        """The least is a level of one part while the other is no lower; a tie counts once."""
        found = parts[0]
        for part in parts[1:]:
            levels, weights = [], []
            for own, other, side in ((found, part, 0), (part, found, 1)):
                places = np.searchsorted(other.levels, own.levels, "right" if side else "left")
                tails, kept = np.cumsum(other.weights[::-1], axis=0)[::-1], places < len(other.levels)
                if own.weights.dtype == object:
                    self._products(own.weights[len(places) // 2 :][:1], tails[len(tails) // 2 :][:1])
                levels.append(own.levels[kept])
                weights.append(own.weights[kept] * tails[places[kept]])
            found = _merged(np.concatenate(levels), np.concatenate(weights))
        return found

    def least_cut(self, layers: Sequence[CutLayer], parts: Sequence[_Flow], cap: int) -> _Flow:
        """A state holds the cheapest partial cut that leads to each node of a layer.

        An entry so high that another always beats it is lowered until it only ties, so more states are equal.
        """
        if not layers:
            return _Flow(np.array([cap], object), self.one)
        states, weights = np.zeros((layers[0].width, 1), parts[0].levels.dtype), self.one
        weights = Limbs.one() if isinstance(self.ring, Rationals) else weights
        states[0] = cap
        steps = list(zip(layers, _leads(layers, parts, cap), strict=True))
        for (read, arcs, _, width), lead in track(steps, "Sweeping the cuts"):
            levels = parts[read].levels[:, None]
            self._afford(len(levels) * states.shape[1], width * states.itemsize)
            moved = np.full((width, len(levels), states.shape[1]), cap, states.dtype)
            for tail, head, paid in arcs:
                np.minimum(moved[head], states[tail] + levels if paid else states[tail], out=moved[head])
            states = moved.reshape(width, -1)
            for node, row in enumerate(states):
                rivals = np.argsort(lead[:, node], kind="stable")[: _NEIGHBOURS if node else width].tolist()
                for rival in {0, *rivals} - {node}:
                    if lead[rival, node] < cap:
                        np.minimum(row, states[rival] + lead[rival, node], out=row)
            order, starts = _equal_columns(states, cap)
            states, weights = (
                states.take(order[starts], axis=1),
                self._sums(parts[read].weights, weights, order, starts),
            )
        return _merged(states[0], weights.integers() if isinstance(weights, Limbs) else weights)

    def _sums(self, factors: Any, weights: Any, order: Any, starts: Any) -> Any:
        """The weight of each run of equal states."""
        if isinstance(weights, Limbs):
            if found := weights.spread(factors.tolist(), order, starts):
                self.steps.add(len(order) * len(found.rows) / 60)
                return found
            weights = weights.integers()
        return np.add.reduceat(self._products(factors, weights)[order], starts)
