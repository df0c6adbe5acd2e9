"""Circuits whose gates share inputs, compiled into one diagram by OxiDD."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import and_, or_
from typing import Any

from oxidd.util import DDMemoryError

from symrel import limits
from symrel.engine.circuit import Circuit
from symrel.engine.diagram import TRY_BOUNDS, Diagram
from symrel.engine.manager import exported, imported, new_manager, on_deep_stack
from symrel.engine.orders import Orders
from symrel.engine.rules import NOT, Rule, Vote
from symrel.engine.sequences import balanced

_FIRST_BUDGET = 30_000
_FEW_INPUTS = 8


class Wired(Rule):
    """The function of a circuit."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.arity = circuit, circuit.size
        self.monotone = all(gate.rule.monotone for gate in circuit.gates)

    def works(self, state: Sequence[int]) -> bool:
        return self.circuit.works(state)

    def compile(self) -> Diagram:
        return on_deep_stack(self.arity, lambda: _race(self.circuit))


def _race(circuit: Circuit) -> Diagram:
    """Try the orders under a growing node budget, dropping those that get least far."""
    limit = limits.current()["diagram_nodes"]
    makers = Orders(circuit).candidates()
    budget = _FIRST_BUDGET + 4 * sum(len(gate.inputs) for gate in circuit.gates)
    while True:
        budget = min(budget, limit)
        progress = []
        for make in makers:
            attempt = _Attempt(circuit, make(), budget)
            try:
                return attempt.run()
            except DDMemoryError:
                progress.append(attempt.gates_done)
        if budget == limit:
            raise limits._exceeded("diagram_nodes", "The decision diagram", TRY_BOUNDS)
        ranking = sorted(range(len(makers)), key=lambda position: -progress[position])
        makers = [makers[position] for position in ranking[: max(1, len(makers) - 1)]]
        budget = budget * 5 if len(makers) > 1 else limit


class _Attempt:
    def __init__(self, circuit: Circuit, order: list[int], budget: int) -> None:
        self.circuit, self.order = circuit, order
        self.manager = new_manager(len(order), budget // (32 if len(order) < 16 else 2), budget)
        self.gates_done = 0

    def run(self) -> Diagram:
        variables: list[Any] = [None] * self.circuit.size
        for level, component in enumerate(self.order):
            variables[component] = self.manager.var(level)
        return exported(self.circuit.evaluate(variables, self.apply), self.order)

    def apply(self, rule: Rule, inputs: Sequence[Any]) -> Any:
        self.gates_done += 1
        if rule is NOT:
            return ~inputs[0]
        if isinstance(rule, Vote) and inputs:
            # Deepest first, so that each step only adds nodes on top of what it has.
            inputs = sorted(inputs, key=lambda function: -(function.node_level() or 0))
            if rule.is_series or rule.is_parallel:
                combine = and_ if rule.is_series else or_
                return reduce(combine, inputs) if len(inputs) <= _FEW_INPUTS else balanced(combine, inputs)
            inputs = inputs[::-1]
        return imported(rule.diagram, self.manager, inputs)
