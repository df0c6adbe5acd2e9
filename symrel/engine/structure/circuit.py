"""Circuits: gates over numbered components, each gate after its inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from symrel.engine.arithmetic import Pmf, Ring
from symrel.engine.sequences import Same
from symrel.engine.structure.rules import NOT, Rule, all_of, any_of, constant
from symrel.progress import track

Value = TypeVar("Value")


class Gate(NamedTuple):
    rule: Rule
    inputs: Sequence[int]  # a range stands for components only, and may be huge


@dataclass(frozen=True, eq=False)
class Circuit:
    """Nodes 0..size-1 are the components, and node ``size + j`` is gate j.

    A *tree* is a circuit in which no node is read twice and the root reaches every gate.
    """

    size: int
    gates: Sequence[Gate]
    root: int

    @classmethod
    def of_rule(cls, rule: Rule) -> Circuit:
        return cls(rule.arity, [Gate(rule, range(rule.arity))], rule.arity)

    def gate(self, node: int) -> Gate:
        return self.gates[node - self.size]

    def evaluate(
        self, leaves: Sequence[Value], apply: Callable[[Rule, Sequence[Value]], Value], is_tree: bool = False
    ) -> Value:
        """Return the root's value. In a tree, each value is freed once it has been read."""
        size = self.size
        found: dict[int, Value] = {}
        fetch: Callable[[int], Value] = found.pop if is_tree else found.__getitem__
        for node, (rule, inputs) in enumerate(track(self.gates, "Folding modules"), size):
            values: Sequence[Value]
            if isinstance(leaves, Same) and (isinstance(inputs, range) or all(i < size for i in inputs)):
                values = Same(leaves.value, len(inputs))
            elif inputs == range(size):
                values = leaves
            else:
                values = [leaves[i] if i < size else fetch(i) for i in inputs]
            found[node] = apply(rule, values)
        return leaves[self.root] if self.root < size else found[self.root]

    def works(self, state: Sequence[int]) -> bool:
        return bool(self.evaluate(state, lambda rule, values: int(rule.works(values))))

    def fold(self, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf:
        """Return (q, p) of a tree."""
        return self.evaluate(pmfs, lambda rule, values: rule.fold(ring, values), is_tree=True)

    def dual(self) -> Circuit:
        duals = {rule: rule.dual() for rule in {gate.rule for gate in self.gates}}
        return Circuit(self.size, [Gate(duals[rule], inputs) for rule, inputs in self.gates], self.root)

    def trimmed(self) -> Circuit:
        """Drop the gates that the root does not reach."""
        reached, gates, size = {self.root}, self.gates, self.size
        for node in range(self.root, self.size - 1, -1):
            if node in reached and not isinstance(inputs := gates[node - size].inputs, range):
                reached.update(inputs)
        kept = list(filter(reached.__contains__, range(size, self.root + 1)))
        if len(kept) == len(self.gates):
            return self
        moved = {node: self.size + position for position, node in enumerate(kept)}
        gates = [
            Gate(rule, inputs if isinstance(inputs, range) else tuple(moved.get(i, i) for i in inputs))
            for rule, inputs in map(self.gate, kept)
        ]
        return Circuit(self.size, gates, moved.get(self.root, self.root))


class Builder:
    """Collects the gates of a circuit over a known number of components."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.gates: list[Gate] = []

    def add(self, rule: Rule, inputs: Iterable[int]) -> int:
        self.gates.append(Gate(rule, inputs if isinstance(inputs, range) else tuple(inputs)))
        return self.size + len(self.gates) - 1

    def all_of(self, inputs: Sequence[int]) -> int:
        return inputs[0] if len(inputs) == 1 else self.add(all_of(len(inputs)), inputs)

    def any_of(self, inputs: Sequence[int]) -> int:
        return inputs[0] if len(inputs) == 1 else self.add(any_of(len(inputs)), inputs)

    def negation(self, node: int) -> int:
        return self.add(NOT, [node])

    def constant(self, works: bool) -> int:
        return self.add(constant(works), [])

    def include(self, circuit: Circuit, leaves: Sequence[int]) -> int:
        """Copy a circuit, with these nodes in place of its components."""
        if circuit.root < circuit.size:
            return leaves[circuit.root]
        if len(circuit.gates) == 1 and circuit.gates[0].inputs == range(len(leaves)):
            return self.add(circuit.gates[0].rule, leaves)
        return circuit.evaluate(leaves, self.add)

    def circuit(self, root: int) -> Circuit:
        return Circuit(self.size, self.gates, root).trimmed()
