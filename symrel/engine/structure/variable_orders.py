"""Candidate variable orders for a circuit. No single one suits all models, so they are raced."""

from __future__ import annotations

import numpy as np

from symrel.caching import cached_property
from symrel.engine.structure.circuit import Builder, Circuit
from symrel.engine.structure.rules import KOutOfN

_MOST_QUADRATIC_WORK = 20_000_000
_FORCE_ROUNDS = 40
_REFINEMENTS = 3


def canonical(circuit: Circuit) -> tuple[Circuit, list[int]]:
    """Renumber a circuit by its shape alone, so that how it was written cannot change the time it takes.

    Return it with the old number of each component. Nodes are told apart by colour refinement.
    """
    gates = list(enumerate(circuit.gates, circuit.size))
    colours = [0] * circuit.size + [getattr(gate.rule, "k", -1) for gate in circuit.gates]
    for _ in range(_REFINEMENTS):
        for node, (_, inputs) in gates:
            colours[node] = hash((colours[node], *sorted(colours[i] for i in inputs)))
        from_above = [0] * len(colours)
        for node, (_, inputs) in reversed(gates):
            colours[node] = hash((colours[node], from_above[node]))
            for i in inputs:
                from_above[i] += colours[node]
        colours[: circuit.size] = [hash((above, 1)) for above in from_above[: circuit.size]]
    components = sorted(range(circuit.size), key=colours.__getitem__)
    builder = Builder(circuit.size)
    moved = {old: new for new, old in enumerate(components)}
    stack = [circuit.root]
    while stack:
        if stack[-1] in moved:
            stack.pop()
            continue
        rule, inputs = circuit.gate(stack[-1])
        inputs = sorted(inputs, key=colours.__getitem__) if isinstance(rule, KOutOfN) else inputs
        if waiting := [i for i in inputs if i not in moved]:
            stack += waiting
        else:
            moved[stack.pop()] = builder.add(rule, [moved[i] for i in inputs])
    return builder.circuit(moved[circuit.root]), components


class Orders:
    """Orders of the components, from the top of the diagram down."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.nodes = circuit.size + len(circuit.gates)
        self.leaves = [1.0] * self.nodes  # of the circuit unfolded into a tree
        self.readers = [0] * self.nodes
        for node, (_, inputs) in enumerate(circuit.gates, circuit.size):
            self.leaves[node] = min(sum(self.leaves[i] for i in inputs), 1e300)
            for i in inputs:
                self.readers[i] += 1

    def candidates(self) -> list[list[int]]:
        pulled = self._pulled_together()
        found = [self.first, pulled[::-1], pulled]
        if self.circuit.size * sum(self.readers) <= _MOST_QUADRATIC_WORK:
            found += [self._by_overlap(), self._by_weight()]
        return found

    @cached_property
    def first(self) -> list[int]:
        """The components as a depth-first walk meets them, taking large inputs first."""
        circuit = self.circuit
        order, seen, stack = [], set(), [circuit.root]
        while stack:
            node = stack.pop()
            if node in seen:
                continue
            seen.add(node)
            if node < circuit.size:
                order.append(node)
                continue
            rule, inputs = circuit.gate(node)
            if isinstance(rule, KOutOfN):
                stack += sorted(inputs, key=lambda i: (-self.leaves[i], -self.readers[i]))[::-1]
            else:  # a compiled rule knows a good order of its own inputs
                stack += [*inputs, *(inputs[layer.input] for layer in rule.diagram.layers)]
        return order

    @cached_property
    def _supports(self) -> list[int]:
        masks = [1 << component for component in range(self.circuit.size)]
        for _, inputs in self.circuit.gates:
            masks.append(0)
            for i in inputs:
                masks[-1] |= masks[i]
        return masks

    def _by_overlap(self) -> list[int]:
        """Depth first, always into the input with the least share of components not yet placed."""
        supports, unplaced = self._supports, -1

        def novelty(node: int) -> tuple[float, int, int]:
            size = supports[node].bit_count()
            return (supports[node] & unplaced).bit_count() / size, size, -self.readers[node]

        order, stack = [], [[self.circuit.root]]
        while stack:
            if waiting := [node for node in stack.pop() if supports[node] & unplaced]:
                node = min(waiting, key=novelty)
                stack.append(waiting)
                if node < self.circuit.size:
                    order.append(node)
                    unplaced &= ~(1 << node)
                else:
                    stack.append(list(self.circuit.gate(node).inputs))
        return order

    def _by_weight(self) -> list[int]:
        """Share a weight out from the root, take the heaviest component, and repeat without it (Minato 1990)."""
        circuit, supports, unplaced = self.circuit, self._supports, -1
        gates = [(node, list(gate.inputs)) for node, gate in enumerate(circuit.gates, circuit.size) if gate.inputs][
            ::-1
        ]
        order, waiting = [], list(range(circuit.size))
        for _ in range(circuit.size):
            weights = [0.0] * self.nodes
            weights[circuit.root] = 1.0
            for node, inputs in gates:
                share = weights[node] / len(inputs)
                for i in inputs:
                    weights[i] += share
            heaviest = max(waiting, key=weights.__getitem__)
            waiting.remove(heaviest)
            order.append(heaviest)
            unplaced &= ~(bit := 1 << heaviest)
            for node, inputs in gates:
                if supports[node] & bit:
                    inputs[:] = [i for i in inputs if supports[i] & unplaced]
            gates = [gate for gate in gates if gate[1]]
        return order

    def _pulled_together(self) -> list[int]:
        """Move each node to the centre of its gates, repeatedly (FORCE, Aloul et al. 2003)."""
        gates, nodes = list(enumerate(self.circuit.gates, self.circuit.size)), self.nodes
        gate, member = np.array([(node, i) for node, (_, inputs) in gates for i in (node, *inputs)]).T
        place = np.zeros(nodes)
        place[self.first] = np.arange(len(self.first))
        for node, (_, inputs) in gates:
            place[node] = sum(place[i] for i in inputs) / max(len(inputs), 1)
        members, memberships = (np.maximum(np.bincount(side, minlength=nodes), 1) for side in (gate, member))
        for _ in range(_FORCE_ROUNDS):
            centre = np.bincount(gate, place[member], nodes) / members
            place[np.argsort(np.bincount(member, centre[gate], nodes) / memberships, kind="stable")] = range(nodes)
        return sorted(self.first, key=place.__getitem__)
