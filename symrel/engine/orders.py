"""Candidate variable orders for a circuit. No single one suits all models, so they are raced."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from symrel.engine.circuit import Circuit


class Orders:
    """The orders depend on the circuit's shape alone, up to ties, and not on how it was written."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        nodes = circuit.size + len(circuit.gates)
        self.leaves = [1.0] * nodes  # of the circuit unfolded into a tree
        self.readers = [0] * nodes
        for node, (_, inputs) in enumerate(circuit.gates, circuit.size):
            self.leaves[node] = min(sum(self.leaves[i] for i in inputs), 1e300)
            for i in inputs:
                self.readers[i] += 1

    def candidates(self) -> list[Callable[[], list[int]]]:
        leaves, readers = self.leaves, self.readers
        return [
            lambda: self.depth_first(lambda node: (-leaves[node], -readers[node])),
            lambda: self.depth_first(lambda node: (leaves[node], -readers[node])),
            lambda: self.depth_first(lambda node: (-readers[node], leaves[node])),
            self.pulled_together,
        ]

    def depth_first(self, key: Callable[[int], Any]) -> list[int]:
        """The components as a walk from the root meets them, taking inputs by ascending key."""
        circuit = self.circuit
        order, seen, stack = [], set(), [circuit.root]
        while stack:
            node = stack.pop()
            if node not in seen:
                seen.add(node)
                if node < circuit.size:
                    order.append(node)
                else:
                    stack += sorted(circuit.gate(node).inputs, key=key)[::-1]
        return order

    @cached_property
    def wires(self) -> Any:
        gates = enumerate(self.circuit.gates, self.circuit.size)
        return np.array([(node, i) for node, gate in gates for i in (node, *gate.inputs)]).T

    def pulled_together(self) -> list[int]:
        """Move each node to the centre of its gates, repeatedly (FORCE, Aloul et al. 2003)."""
        gate, member = self.wires
        nodes = len(self.leaves)
        place = np.zeros(nodes)
        start = self.depth_first(lambda node: -self.leaves[node])
        place[start] = np.arange(len(start))
        for node, (_, inputs) in enumerate(self.circuit.gates, self.circuit.size):
            place[node] = sum(place[i] for i in inputs) / max(len(inputs), 1)
        members, gates = (np.maximum(np.bincount(side, minlength=nodes), 1) for side in (gate, member))
        for _ in range(40):
            centre = np.bincount(gate, place[member], nodes) / members
            place[np.argsort(np.bincount(member, centre[gate], nodes) / gates, kind="stable")] = range(nodes)
        return sorted(start, key=place.__getitem__)
