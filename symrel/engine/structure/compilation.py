"""Circuits whose gates share inputs, compiled into one diagram by OxiDD under the best of several orders."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import reduce
from itertools import count
from operator import and_, or_
from typing import Any

from oxidd.util import DDMemoryError

from symrel import limits
from symrel.caching import cached_property
from symrel.engine.arithmetic import Pmf, Ring
from symrel.engine.bdd import (
    Diagram,
    exported,
    imported,
    larger,
    new_manager,
    node_limit,
    on_deep_stack,
    too_many_nodes,
)
from symrel.engine.sequences import balanced
from symrel.engine.structure.circuit import Circuit
from symrel.engine.structure.contraction import MOST_WIRES, Contraction
from symrel.engine.structure.rules import NOT, KOutOfN, Rule
from symrel.engine.structure.variable_orders import Orders, canonical
from symrel.errors import TooLargeError
from symrel.progress import track

_EASY_NODES = 16_000  # up to here any order will do
_LARGE_NODES = 5_000_000  # only one manager of this size is kept at a time
_USUAL_PENALTY = 6
_MOST_JUMP = 16
_LEADER_ADVANTAGE = 4
_FEW_INPUTS = 8
_DEAR_NODES = 500_000  # a wrong order in a larger manager costs more than a forecast
_SAMPLE_NODES = 60_000
_MOST_FORECAST = 4.0


class CircuitRule(Rule):
    """The function of a circuit."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.arity = circuit, circuit.size
        self.monotone = all(gate.rule.monotone for gate in circuit.gates)

    def works(self, state: Sequence[int]) -> bool:
        return self.circuit.works(state)

    def compile(self) -> Diagram:
        return on_deep_stack(self.arity, lambda: _compiled(self.circuit))

    def fold(self, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf:
        """The diagram comes first, since it never subtracts and serves every later question too."""
        try:
            diagram = self.diagram
        except TooLargeError:
            contraction = self._contraction()
            if contraction is None or (found := contraction.fold(ring, pmfs)) is None:
                raise
            return found
        return ring.sweep(diagram, pmfs)

    @cached_property
    def _contractions(self) -> dict[tuple[int, ...], Contraction | None]:
        return {}

    def _contraction(self) -> Contraction | None:
        key = tuple(limits.current().values())
        if key not in self._contractions:
            is_small = sum(len(gate.inputs) for gate in self.circuit.gates) <= MOST_WIRES
            self._contractions[key] = Contraction(self.circuit) if is_small else None
        return self._contractions[key]


def _compiled(circuit: Circuit) -> Diagram:
    """Build gate by gate, giving most of the work to the order that has needed the fewest nodes."""
    limit = node_limit()
    capacity = _EASY_NODES + 4 * sum(len(gate.inputs) for gate in circuit.gates)
    easy = _Attempt(circuit, Orders(circuit).first, min(capacity, limit))
    with suppress(DDMemoryError):
        while not easy.advance():
            pass
        return exported(easy.values[circuit.root], easy.order)
    circuit, components = canonical(circuit)
    racers = [_Attempt(circuit, order, larger(capacity, limit)) for order in Orders(circuit).candidates()]
    has_forecast = False
    for _ in track(count(), "Compiling gates"):
        racer = min(racers, key=lambda one: one.due(racers))
        if racer.capacity > _DEAR_NODES and not has_forecast:
            has_forecast = True
            _forecast(circuit, racers)
            continue
        for other in racers:
            if other is not racer and min(other.capacity, racer.capacity) > _LARGE_NODES:
                other.rewind()
        try:
            if racer.advance():
                return exported(racer.values[circuit.root], [components[i] for i in racer.order])
        except DDMemoryError:
            if racer.capacity == limit:
                break
            racer.enlarge(larger(racer.capacity, limit))
    raise too_many_nodes(limit)


def _forecast(circuit: Circuit, racers: Sequence[_Attempt]) -> None:
    """Build the whole circuit in each order with a sample of its inputs fixed, which is cheap.

    The race knows only the gates so far, and an order may lose on the last ones. The sample shows those too.
    """
    in_series = [0] * (circuit.size + len(circuit.gates))
    for rule, inputs in circuit.gates:
        for i in inputs if isinstance(rule, KOutOfN) else ():
            in_series[i] += rule.is_series - rule.is_parallel  # type: ignore[attr-defined]
    shuffled = random.Random(0).sample(range(circuit.size), circuit.size)
    least, most = 0.0, 0.8
    for _ in range(3):
        share = (least + most) / 2
        fixed = {i: in_series[i] >= 0 for i in shuffled[: int(share * circuit.size)]}  # so that few gates are decided
        sizes = [racer.sample(fixed) for racer in racers]
        if min(sizes) > _SAMPLE_NODES:
            least = share
        elif max(sizes) < _SAMPLE_NODES / 4:
            most = share
        else:
            for racer, size in zip(racers, sizes, strict=True):
                racer.forecast = min(size / min(sizes), _MOST_FORECAST)
            return


class _Attempt:
    """A circuit being built under one order."""

    def __init__(self, circuit: Circuit, order: list[int], capacity: int) -> None:
        self.circuit, self.order, self.capacity = circuit, order, capacity
        self.nodes = [_EASY_NODES / 4]  # nodes[j]: about so many are needed for the first j gates
        self.manager: Any = None
        self.values: dict[int, Any] = {}
        self.done = 0
        self.forecast = 1.0  # the nodes that all gates will need, as a multiple of the best order's

    def sample(self, fixed: Mapping[int, bool]) -> float:
        """The nodes for all gates when some inputs are fixed. If they run out, the sooner, the more."""
        manager = new_manager(len(self.order), _SAMPLE_NODES)
        values = {component: manager.var(level) for level, component in enumerate(self.order)}
        values |= {component: manager.true() if works else manager.false() for component, works in fixed.items()}
        gates = self.circuit.gates
        for done, (rule, inputs) in enumerate(gates):
            try:
                values[self.circuit.size + done] = self._apply(manager, rule, [values[source] for source in inputs])
            except DDMemoryError:
                return 2 * _SAMPLE_NODES * (len(gates) / (done + 1)) ** 2
        return float(1 + manager.approx_num_inner_nodes())

    def rewind(self) -> None:
        self.manager, self.values, self.done = None, {}, 0

    def enlarge(self, capacity: int) -> None:
        """A gate that multiplied the nodes before they ran out will probably need far more still."""
        jump = min(self.capacity / self.nodes[self.done], _MOST_JUMP)
        self.nodes[self.done + 1 :] = [max(self.nodes[-1], self.capacity * max(jump, 1) ** 0.5)]
        self.capacity = capacity
        self.rewind()

    def due(self, racers: Sequence[_Attempt]) -> float:
        """The lower, the sooner: its nodes, times a penalty if a rival got equally far with fewer."""

        def ratio(rival: _Attempt) -> float:
            common = min(len(self.nodes), len(rival.nodes)) - 1
            return self.nodes[common] / rival.nodes[common] * (self.forecast / rival.forecast) ** 2

        handicap = max(map(ratio, racers))
        replay = 2 if self.manager is None and self.capacity > _LARGE_NODES else 1
        penalty = 1 if handicap <= 1 else min(_LEADER_ADVANTAGE * handicap**2, max(_USUAL_PENALTY, handicap))
        nearly_done = 0.5 if self.done > 0.99 * len(self.circuit.gates) else 1
        return self.nodes[-1] * replay * penalty * self.forecast**2 * nearly_done

    def advance(self) -> bool:
        """Build gates until the need for nodes has grown noticeably. Return whether all are built."""
        circuit = self.circuit
        if self.manager is None:
            self.manager = new_manager(len(self.order), self.capacity)
            self.values = {component: self.manager.var(level) for level, component in enumerate(self.order)}
            self.unread = Counter(node for gate in circuit.gates for node in gate.inputs)
        enough = 1.2 * self.nodes[-1]
        while circuit.root not in self.values and self.nodes[-1] < enough:
            self._make_room()
            rule, inputs = circuit.gates[self.done]
            functions = [self.values[source] for source in inputs]
            self.values[circuit.size + self.done] = self._apply(self.manager, rule, functions)
            self.done += 1
            if self.done >= len(self.nodes) - 1:
                used = self.nodes[0] + self.manager.approx_num_inner_nodes()
                self.nodes[self.done :] = [max(self.nodes[self.done - 1], used)]
            for source in inputs:
                self.unread[source] -= 1
                if not self.unread[source]:
                    del self.values[source]
        return circuit.root in self.values

    def _make_room(self) -> None:
        """In a nearly full manager OxiDD collects garbage in mid-operation, loses its cache, and crawls."""
        if self.capacity > _LARGE_NODES and self.manager.approx_num_inner_nodes() > 0.6 * self.capacity:
            self.manager.gc()
            if self.manager.num_inner_nodes() > 0.5 * self.capacity:
                raise DDMemoryError

    @staticmethod
    def _apply(manager: Any, rule: Rule, inputs: Sequence[Any]) -> Any:
        if rule is NOT:
            return ~inputs[0]
        if isinstance(rule, KOutOfN) and inputs:
            # Deepest first, so that each step only adds nodes on top of what it has.
            inputs = sorted(inputs, key=lambda function: -(function.node_level() or 0))
            if rule.is_series or rule.is_parallel:
                combine = and_ if rule.is_series else or_
                return reduce(combine, inputs) if len(inputs) <= _FEW_INPUTS else balanced(combine, inputs)
            inputs = inputs[::-1]
        return imported(rule.diagram, manager, inputs)
