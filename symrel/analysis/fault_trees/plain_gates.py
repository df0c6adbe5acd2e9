"""Any structure as k-out-of-n gates and negations, which every format can write."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from symrel import limits
from symrel.analysis.fault_trees.description import NamedGates
from symrel.engine.bdd import forward
from symrel.engine.structure import (
    NOT,
    Builder,
    Circuit,
    CircuitRule,
    Dual,
    KOutOfN,
    Parity,
    Rule,
    all_of,
    constant,
    k_out_of_n_gate,
)

_INSTEAD = "The text format writes networks and the builders' own systems without one."


def plain_gates(circuit: Circuit) -> Circuit:
    """An equivalent circuit of NOT and of k-out-of-n gates on two or more different inputs. Only its root can be a
    constant."""
    limits.check("components", circuit.size, "The number of components")
    gates = _Gates(circuit.size)
    return gates.builder.circuit(circuit.evaluate(range(circuit.size), gates.apply))


def plain_tree(tree: NamedGates, is_plain: Callable[[Rule, Sequence[int]], bool]) -> NamedGates:
    """The tree gate by gate, with ``plain_gates`` in place of each gate that is not plain already."""
    size = tree.circuit.size
    limits.check("components", size, "The number of components")
    gates, nodes = _Gates(size), list(range(size))
    builder = gates.builder
    names: dict[int, str] = {}
    for old, (rule, inputs) in enumerate(tree.circuit.gates, size):
        own = [nodes[node] for node in inputs]
        if is_plain(rule, own):
            node = builder.add(rule, own)
        else:
            node = gates.apply(rule, own)
            if old in tree.names:  # what was found may be shared, and this name is for one gate
                is_inner = node >= size and node not in names
                node = builder.add(*builder.gates[node - size]) if is_inner else builder.add(all_of(1), [node])
        if old in tree.names:
            names[node] = tree.names[old]
        nodes.append(node)
    return NamedGates(Circuit(size, builder.gates, nodes[tree.circuit.root]), names)


def connective_of(rule: Rule) -> tuple[str, int]:
    """What a rule is in failure logic, with the threshold of an atleast; or nothing, if it is no standard gate.

    The kinds are true, false, null (which passes its one input on), and, or, atleast, not, xor and xnor.
    """
    n = rule.arity
    if isinstance(rule, KOutOfN) and not n:
        return "false" if rule.works([]) else "true", 0
    if isinstance(rule, KOutOfN) and rule.all_relevant:
        kind = "null" if n == 1 else "or" if rule.is_series else "and" if rule.is_parallel else "atleast"
        return kind, n + 1 - rule.k
    if isinstance(rule, Parity) and n:
        is_xor = rule.odd == (n % 2 == 1)
        return ("null" if is_xor else "not") if n == 1 else "xor" if is_xor else "xnor", 0
    return "", 0


class _Gates:
    def __init__(self, size: int) -> None:
        self.builder = Builder(size)
        self.never, self.always = (self.builder.add(constant(works), []) for works in (False, True))
        self.known: dict[tuple[int, tuple[int, ...]], int] = {}

    def k_out_of_n_gate(self, k: int, inputs: Sequence[int]) -> int:
        k -= inputs.count(self.always)
        free = tuple(node for node in inputs if node not in (self.never, self.always))
        if not 0 < k <= len(free):
            return self.always if k <= 0 else self.never
        if k in (1, len(free)):
            free = tuple(dict.fromkeys(free))
            k = min(k, len(free))
        elif len(set(free)) < len(free):
            return self._weighted(k, Counter(free))
        return free[0] if len(free) == 1 else self._shared(k, k_out_of_n_gate(k, len(free)), free)

    def _weighted(self, k: int, weights: Counter[int]) -> int:
        """Other tools refuse or miscount an input that is listed twice, so such inputs are decided first."""
        singles = [node for node, weight in weights.items() if weight == 1]
        limits.check("formula_size", k * len(weights), "A k-out-of-n gate with repeated inputs, written out,")
        at_least = [self.k_out_of_n_gate(needed, singles) for needed in range(k + 1)]
        for node, weight in weights.items():
            if weight > 1:
                at_least = [self.choice(node, at_least[j], at_least[max(j - weight, 0)], True) for j in range(k + 1)]
        return at_least[k]

    def negation(self, node: int) -> int:
        if node in (self.never, self.always):
            return self.never + self.always - node
        return self._shared(0, NOT, (node,))

    def _shared(self, k: int, rule: Rule, inputs: tuple[int, ...]) -> int:
        if (k, inputs) not in self.known:
            self.known[k, inputs] = self.builder.add(rule, inputs)
        return self.known[k, inputs]

    def choice(self, node: int, if_failed: int, if_working: int, monotone: bool = False) -> int:
        if if_failed == if_working:
            return if_failed
        failed = if_failed if monotone else self.k_out_of_n_gate(2, [self.negation(node), if_failed])
        return self.k_out_of_n_gate(1, [self.k_out_of_n_gate(2, [node, if_working]), failed])

    def apply(self, rule: Rule, inputs: Sequence[int]) -> int:
        if isinstance(rule, KOutOfN):
            return self.k_out_of_n_gate(rule.k, inputs)
        if isinstance(rule, Parity):
            odd = inputs[0]
            for node in inputs[1:]:
                odd = self.choice(node, odd, self.negation(odd))
            return odd if rule.odd else self.negation(odd)
        if isinstance(rule, CircuitRule):
            return rule.circuit.evaluate(list(inputs), self.apply)
        if isinstance(rule, Dual) and isinstance(rule.rule, CircuitRule):
            return rule.rule.circuit.dual().evaluate(list(inputs), self.apply)
        limits.check("formula_size", rule.diagram.size, "The decision diagram to be written as gates", _INSTEAD)

        def layer(read: int, lows: list[int], highs: list[int]) -> list[int]:
            return [self.choice(inputs[read], *pair, rule.monotone) for pair in zip(lows, highs, strict=True)]

        return int(forward(rule.reduced, [self.never, self.always], layer, "Writing gates"))


def fresh_prefix(prefix: str, names: Sequence[object]) -> str:
    """A prefix that, with digits after it, is none of these names in any case."""
    taken = {name.lower().rstrip("0123456789") for name in names if isinstance(name, str)}
    while prefix in taken:
        prefix += "_"
    return prefix
