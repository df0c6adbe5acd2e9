"""Rewriting a circuit into an equivalent one that shows more of its modules."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from symrel.engine.structure.circuit import Builder, Circuit
from symrel.engine.structure.rules import NOT, KOutOfN, Rule, constant, k_out_of_n_gate


def junction(rule: Rule) -> bool | None:
    """True for a series gate, False for a parallel one, None for any other."""
    if isinstance(rule, KOutOfN) and rule.arity > 1 and (rule.is_series or rule.is_parallel):
        return rule.is_series
    return None


def join(builder: Builder, is_series: bool, inputs: Sequence[int]) -> int:
    return builder.all_of(inputs) if is_series else builder.any_of(inputs)


def simplified(circuit: Circuit) -> Circuit:
    return _grouped(flattened(_without_constants(circuit)))


def _without_constants(circuit: Circuit) -> Circuit:
    """Also merges equal gates, and drops repeated inputs and gates that only pass one through."""
    builder = Builder(circuit.size)
    false, true = builder.constant(False), builder.constant(True)
    known: dict[tuple[Rule, tuple[int, ...]], int] = {}

    def add(rule: Rule, inputs: Sequence[int]) -> int:
        key = tuple(inputs)
        if len(inputs) == 1 and rule is not NOT:  # it is a constant, the identity or a negation
            at_0, at_1 = rule.works([0]), rule.works([1])
            rule = NOT if at_0 > at_1 else k_out_of_n_gate(2 - at_0 - at_1, 1)
        if isinstance(rule, KOutOfN):
            k = rule.k - key.count(true)
            inputs = [node for node in inputs if node != true and node != false]
            if k <= 0 or k > len(inputs):
                return true if k <= 0 else false
            if k == 1 or k == len(inputs):
                inputs = list(dict.fromkeys(inputs))
                k = min(k, len(inputs))
            if len(inputs) == 1:
                return inputs[0]
            rule, key = k_out_of_n_gate(k, len(inputs)), tuple(sorted(inputs))
        elif all(node in (true, false) for node in inputs):
            return true if rule.works([int(node == true) for node in inputs]) else false
        elif rule is NOT and inputs[0] >= circuit.size and builder.gates[inputs[0] - circuit.size].rule is NOT:
            return builder.gates[inputs[0] - circuit.size].inputs[0]
        else:  # each use of a constant gets its own gate, or it would look like a shared input
            fresh = {true: constant(True), false: constant(False)}
            inputs = [builder.add(fresh[node], []) if node in fresh else node for node in inputs]
        if (rule, key) not in known:
            known[rule, key] = builder.add(rule, inputs)
        return known[rule, key]

    return builder.circuit(circuit.evaluate(range(circuit.size), add))


def flattened(circuit: Circuit) -> Circuit:
    """Merge a series into the series that alone reads it, and likewise a parallel."""
    size = circuit.size
    if len(circuit.gates) < 2:
        return circuit
    readers = Counter(node for gate in circuit.gates for node in gate.inputs if node >= size)
    kinds = [junction(gate.rule) for gate in circuit.gates]
    absorbed = {
        node
        for kind, gate in zip(kinds, circuit.gates, strict=True)
        if kind is not None
        for node in gate.inputs
        if node >= size and readers[node] == 1 and kinds[node - size] is kind
    }
    if not absorbed:
        return circuit
    builder = Builder(size)
    moved: dict[int, int] = {}
    for node, (rule, inputs) in enumerate(circuit.gates, size):
        if node in absorbed:
            continue
        merged, stack = [], list(inputs[::-1])
        while stack:
            source = stack.pop()
            if source in absorbed:
                stack += circuit.gate(source).inputs[::-1]
            else:
                merged.append(moved.get(source, source))
        kind = kinds[node - size]
        if kind is None:
            moved[node] = builder.add(rule, merged)
        else:
            moved[node] = join(builder, kind, list(dict.fromkeys(merged)))
    return builder.circuit(moved[circuit.root])


def _grouped(circuit: Circuit) -> Circuit:
    """Give one gate to the shared nodes that always appear together, in gates of one kind."""
    readers = defaultdict(list)
    for node, gate in enumerate(circuit.gates, circuit.size):
        for source in gate.inputs:
            readers[source].append(node)
    alike = defaultdict(list)
    for source, nodes in readers.items():
        if len(nodes) > 1 and {junction(circuit.gate(node).rule) for node in nodes} in ({True}, {False}):
            alike[tuple(nodes)].append(source)
    group_of = {source: group for group in alike.values() if len(group) > 1 for source in group}
    if not group_of:
        return circuit
    return regrouped(circuit, lambda node, inputs: [group_of.get(source, [source]) for source in inputs])


def regrouped(circuit: Circuit, groups_of: Callable[[int, Sequence[int]], list[list[int]]]) -> Circuit:
    """Give each group among the inputs of a series or parallel gate one gate of that kind, shared by all who ask."""
    builder = Builder(circuit.size)
    moved: dict[int, int] = {}
    joined: dict[tuple[bool, int], int] = {}  # by kind and first member
    for node, (rule, inputs) in enumerate(circuit.gates, circuit.size):
        kind = junction(rule)
        if kind is None:
            moved[node] = builder.add(rule, [moved.get(source, source) for source in inputs])
            continue
        parts = []
        for group in groups_of(node, inputs):
            if len(group) > 1 and (kind, group[0]) not in joined:
                joined[kind, group[0]] = join(builder, kind, [moved.get(source, source) for source in group])
            parts.append(joined[kind, group[0]] if len(group) > 1 else moved.get(group[0], group[0]))
        moved[node] = join(builder, kind, list(dict.fromkeys(parts)))
    return builder.circuit(moved[circuit.root])
