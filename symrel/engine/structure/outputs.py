"""Several functions of the same components, which share the work on their common modules."""

from __future__ import annotations

from collections.abc import Sequence

from symrel.engine.arithmetic import Pmf, Ring
from symrel.engine.structure.circuit import Builder, Circuit
from symrel.engine.structure.compilation import CircuitRule
from symrel.engine.structure.rules import Rule
from symrel.engine.structure.splitting import between_modules, is_tree, split
from symrel.progress import track

_FEW_GATES = 200  # so many compile sooner than their further modules are found


class _Together(Rule):
    """A root that reads every output, so that a module of the whole circuit is a module of each. It never compiles."""

    def __init__(self, arity: int) -> None:
        self.arity = arity


class Outputs:
    """Some nodes of one circuit. Their common modules are folded once, and each node is then a function of those."""

    def __init__(self, builder: Builder, nodes: Sequence[int]) -> None:
        """The builder's last component must be unused. As an input of the root, it keeps that from being simplified."""
        root = builder.add(_Together(len(nodes) + 1), [*nodes, builder.size - 1])
        self.tree = split(builder.circuit(root))
        self.top = self.tree.gate(self.tree.root).rule
        shared = self.top.circuit if isinstance(self.top, CircuitRule) else Circuit.of_rule(self.top)
        self.nodes = shared.gate(shared.root).inputs[:-1]
        self.parts: dict[int, tuple[Circuit, list[int]]] = {}
        for node in track(dict.fromkeys(self.nodes), "Finding modules"):
            if node >= shared.size:
                own, leaves = between_modules(shared, node, set())
                if not is_tree(own):
                    own = Circuit.of_rule(CircuitRule(own)) if len(own.gates) <= _FEW_GATES else split(own)
                self.parts[node] = own, leaves

    def fold(self, ring: Ring, pmfs: Sequence[Pmf]) -> list[Pmf]:
        """Return (q, p) of each node."""
        modules = self.tree.evaluate(
            [*pmfs, ring.certain(True)],
            lambda rule, values: tuple(values) if rule is self.top else rule.fold(ring, values),
            is_tree=True,
        )
        found = {
            node: tree.fold(ring, [modules[leaf] for leaf in leaves])
            for node, (tree, leaves) in track(self.parts.items(), "Folding sequences")
        }
        return [found[node] if node in found else modules[node] for node in self.nodes]
