"""Splitting a circuit into a tree of independent modules (after Dutuit and Rauzy, 1996)."""

from __future__ import annotations

from collections.abc import Sequence

from symrel import limits
from symrel.engine.structure.circuit import Builder, Circuit
from symrel.engine.structure.compilation import CircuitRule
from symrel.engine.structure.rules import KOutOfN
from symrel.engine.structure.set_lists import two_level_tree
from symrel.engine.structure.simplify import regrouped, simplified


def split(circuit: Circuit) -> Circuit:
    """Return an equivalent tree. Nothing is compiled: gates that share inputs become one rule."""
    if len(circuit.gates) == 1 and isinstance(circuit.gates[0].inputs, range):
        rule = circuit.gates[0].rule
        if rule.arity > 1 and (rule.all_relevant or not isinstance(rule, KOutOfN)):
            return circuit
    limits.check("components", circuit.size, "The number of components")
    circuit = simplified(circuit)
    if is_tree(circuit):
        return circuit
    circuit = _with_clusters(circuit)
    modules = _modules(circuit)
    builder = Builder(circuit.size)
    moved: dict[int, int] = {}
    for node in sorted(modules):
        inner, leaves = between_modules(circuit, node, modules)
        leaves = [moved.get(leaf, leaf) for leaf in leaves]
        if not is_tree(inner):
            inner = two_level_tree(inner) or Circuit.of_rule(CircuitRule(inner))
        moved[node] = builder.include(inner, leaves)
    return simplified(builder.circuit(moved[circuit.root]))


def is_tree(circuit: Circuit) -> bool:
    read = [node for gate in circuit.gates for node in gate.inputs]
    return len(read) == len(set(read))


def _modules(circuit: Circuit) -> set[int]:
    """The gates below which a depth-first walk visits nothing before entering or after leaving them."""
    size = circuit.size
    first, last, left = ([0] * (size + len(circuit.gates)) for _ in range(3))
    clock, stack = 0, [circuit.root]
    while stack:
        node = stack.pop()
        clock += 1
        if node < 0:
            left[~node] = last[~node] = clock
            continue
        last[node] = clock
        if not first[node]:
            first[node] = clock
            if node >= size:
                stack += [~node, *circuit.gate(node).inputs]
    modules = set()
    for node, (_, inputs) in enumerate(circuit.gates, size):
        earliest = min((first[i] for i in inputs), default=left[node])
        latest = max((last[i] for i in inputs), default=0)
        if first[node] < earliest and latest < left[node]:
            modules.add(node)
        first[node], last[node] = min(first[node], earliest), max(last[node], latest)
    return modules


def _with_clusters(circuit: Circuit) -> Circuit:
    """Give a gate of their own to those inputs of a series or parallel that share only with each other."""
    modules = _modules(circuit)
    readers = [0] * (circuit.size + len(circuit.gates))
    for gate in circuit.gates:
        for source in gate.inputs:
            readers[source] += 1

    def groups_of(node: int, inputs: Sequence[int]) -> list[list[int]]:
        if node in modules:
            return _sharing_groups(circuit, inputs, modules)
        private = {i for i in inputs if readers[i] == 1 and (i < circuit.size or i in modules)}
        return [[i] for i in inputs if i not in private] + [sorted(private)] * bool(private)

    return regrouped(circuit, groups_of)


def _sharing_groups(circuit: Circuit, inputs: Sequence[int], modules: set[int]) -> list[list[int]]:
    leader = list(range(len(inputs)))

    def find(position: int) -> int:
        while leader[position] != position:
            leader[position] = leader[leader[position]]
            position = leader[position]
        return position

    owner: dict[int, int] = {}
    for position, source in enumerate(inputs):
        stack = [source]
        while stack:
            node = stack.pop()
            if node in owner:
                leader[find(owner[node])] = position
            else:
                owner[node] = position
                if node >= circuit.size and node not in modules:
                    stack += circuit.gate(node).inputs
    groups: dict[int, list[int]] = {}
    for position, source in enumerate(inputs):
        groups.setdefault(find(position), []).append(source)
    return list(groups.values())


def between_modules(circuit: Circuit, top: int, modules: set[int]) -> tuple[Circuit, list[int]]:
    """Return the gates from a module down to the next modules, and those modules and components."""
    leaves: dict[int, None] = {}
    gates, stack = {top}, list(circuit.gate(top).inputs[::-1])
    while stack:
        node = stack.pop()
        if node < circuit.size or node in modules:
            leaves[node] = None
        elif node not in gates:
            gates.add(node)
            stack += circuit.gate(node).inputs[::-1]
    builder = Builder(len(leaves))
    moved = {node: position for position, node in enumerate(leaves)}
    for node in sorted(gates):
        moved[node] = builder.add(circuit.gate(node).rule, [moved[i] for i in circuit.gate(node).inputs])
    return Circuit(len(leaves), builder.gates, moved[top]), list(leaves)
