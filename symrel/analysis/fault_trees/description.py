"""The gates of a fault tree as they were written, and what becomes of their names when the system is edited."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any

from symrel.algebra import ResultMapping, Table, as_key, name_text
from symrel.caching import cached_property
from symrel.engine.structure import Builder, Circuit, Structure, all_of
from symrel.errors import ModelError, shown
from symrel.storage import Stored

Labels = Mapping[Hashable, str]


@dataclass(frozen=True, eq=False)
class NamedGates(Stored):
    """A system's own function, over its components by position, with names for some of the gates.

    As in every circuit, true means working: an OR gate of the fault tree is a series rule. A gate without inputs is
    a house event, and one without a name is a formula inside another. No gate has the name of a component.
    """

    circuit: Circuit
    names: Mapping[int, str]  # by node

    @cached_property
    def order(self) -> list[int]:
        """The gates that the top reaches, level by level."""
        size, root = self.circuit.size, self.circuit.root
        order, seen = [root] * (root >= size), {root}
        for node in order:
            for own in self.circuit.gate(node).inputs:
                if own >= size and own not in seen:
                    seen.add(own)
                    order.append(own)
        return order

    @cached_property
    def nodes(self) -> dict[str, int]:
        """The named gates. A house event is none, unless it is the top."""
        named = filter(self.names.__contains__, self.order)
        return {self.names[node]: node for node in named if self.circuit.gate(node).inputs or node == self.circuit.root}

    def top(self, components: Sequence[Hashable]) -> Hashable:
        root = self.circuit.root
        return components[root] if root < self.circuit.size else self.names.get(root)

    def below(self, top: int) -> tuple[list[int], NamedGates]:
        """The positions of the components under a gate, and the tree over those alone."""
        size, reached, stack = self.circuit.size, {top}, [top]
        while stack:
            if (node := stack.pop()) >= size:
                new = set(self.circuit.gate(node).inputs) - reached
                reached |= new
                stack += new
        moved = {node: place for place, node in enumerate(sorted(reached))}
        places = [node for node in moved if node < size]
        builder = Builder(len(places))
        for rule, inputs in (self.circuit.gate(node) for node in moved if node >= size):
            builder.add(rule, map(moved.__getitem__, inputs))
        names = {place: self.names[node] for node, place in moved.items() if node in self.names}
        return places, NamedGates(Circuit(builder.size, builder.gates, moved[top]), names)

    def renamed(self, change: str | Mapping[Any, Any], components: Collection[Hashable]) -> NamedGates:
        """``components`` are the new names of those, and a prefix goes before the gates' names too."""
        if isinstance(change, str):
            names = {node: change + name for node, name in self.names.items()}
        else:
            names = {node: change.get(name, name) for node, name in self.names.items()}
            chosen = [names[node] for node, name in self.names.items() if name in change]
            taken = {*components, *(name for name in self.names.values() if name not in change)}
            for name in chosen:
                if not isinstance(name, str) or not name or name in taken:
                    raise ModelError(
                        f"A gate cannot be called {shown(name)}.", advice="Give it a distinct name, as text."
                    )
                taken.add(name)
        return NamedGates(self.circuit, _distinct(names, components))

    def over(
        self,
        old: Sequence[Hashable],
        new: Sequence[Hashable],
        replaced: Mapping[int, bool | tuple[Structure, NamedGates | None]],
    ) -> NamedGates:
        """The tree over new components. One that is replaced leaves its name to a house event or to a gate."""
        position = {name: place for place, name in enumerate(new)}
        builder, leaves = Builder(len(new)), []
        events: dict[int, str] = {}
        inner: dict[int, str] = {}
        known: dict[Structure, int] = {}
        used = {self.circuit.root}.union(*(gate.inputs for gate in self.circuit.gates))
        for place, name in enumerate(old):
            if place not in used or (part := replaced.get(place)) is None:
                leaves.append(position.get(name, -1))
                continue
            if isinstance(part, bool):
                node = builder.constant(part)
            else:
                structure, tree = part
                if structure not in known:
                    tree = tree or NamedGates(structure.logic.circuit, {})
                    known[structure] = tree._copied(builder, [position[own] for own in structure.names], inner)
                node = known[structure]
                if node in events or inner.get(node, name) != name:
                    node = builder.add(all_of(1), [node])
            if node >= builder.size and node not in inner and name not in position:
                events[node] = name_text(name)
            leaves.append(node)
        own: dict[int, str] = {}
        root = self._copied(builder, leaves, own)
        return NamedGates(Circuit(len(new), builder.gates, root), _distinct(own | events | inner, position))

    def _copied(self, builder: Builder, leaves: Sequence[int], names: dict[int, str]) -> int:
        nodes = list(leaves)
        for rule, inputs in self.circuit.gates:
            nodes.append(builder.add(rule, map(nodes.__getitem__, inputs)))
        names.update((nodes[node], name) for node, name in self.names.items())
        return nodes[self.circuit.root]


def _distinct(names: Mapping[int, str], components: Collection[Hashable]) -> dict[int, str]:
    """A gate whose name is taken, by a component or by an earlier gate, gets a number after it."""
    taken, wanted, found = set(components), set(names.values()), {}
    counts: dict[str, int] = {}
    for node, name in names.items():
        own = name
        while own in taken or (own != name and own in wanted):
            counts[name] = counts.get(name, 1) + 1
            own = f"{name}_{counts[name]}"
        taken.add(own)
        found[node] = own
    return found


@dataclass(frozen=True, eq=False)
class Description(Stored):
    """What a model says beyond its function: its gates, if it was written as a fault tree, and labels by name."""

    tree: NamedGates | None
    labels: Labels

    @classmethod
    def of(cls, tree: NamedGates | None, labels: Labels, components: Iterable[Hashable]) -> Description:
        """Only the labels of these components and of this tree's gates are kept."""
        if not labels:
            return cls(tree, {})
        gates = [tree.names[node] for node in tree.order if node in tree.names] if tree else []
        return cls(tree, {name: labels[name] for name in chain(gates, components) if name in labels})

    @classmethod
    def joined(cls, parts: Sequence[Description]) -> Description:
        """Systems joined as blocks are no longer one fault tree. The first label of a name holds."""
        sources = [part.labels for part in parts if part.labels]
        if len(sources) < 2:
            return cls(None, sources[0]) if sources else UNDESCRIBED
        return cls(None, {name: label for source in reversed(sources) for name, label in source.items()})

    def shown_labels(self, structure: Structure) -> Labels:
        return Description.of(self.tree, self.labels, structure.names).labels

    def of_gate(self, node: int, structure: Structure) -> tuple[Structure, Description]:
        assert self.tree
        places, tree = self.tree.below(node)
        names = tuple(structure.names[place] for place in places)
        return structure.like(names, tree.circuit), Description.of(tree, self.labels, names)

    def without_names(self, names: Collection[str]) -> Description:
        """These gates become formulas inside others, unless one is the top."""
        assert self.tree
        circuit = self.tree.circuit
        kept = {node: name for node, name in self.tree.names.items() if name not in names or node == circuit.root}
        return Description(NamedGates(circuit, kept), self.labels)

    def of_components(self, change: str | Mapping[Any, Any]) -> str | Mapping[Any, Any]:
        """A renaming without what it says of gates."""
        if self.tree is None or not isinstance(change, Mapping):
            return change
        gates = set(self.tree.names.values())
        return {old: new for old, new in change.items() if old not in gates}

    def renamed(self, change: str | Mapping[Any, Any], old: Structure, new: Structure) -> Description:
        tree = self.tree and self.tree.renamed(change, new.names)
        return self._following(tree, zip(old.names, new.names, strict=True) if self.labels else ())

    def _following(self, tree: NamedGates | None, pairs: Iterable[tuple[Hashable, Hashable]]) -> Description:
        if self.tree and tree:
            pairs = chain(pairs, ((name, tree.names[node]) for node, name in self.tree.names.items()))
        return Description(tree, {new: self.labels[old] for old, new in pairs if old in self.labels})

    def given(self, old: Structure, fixed: Mapping[int, bool], new: Structure) -> Description:
        """A component whose state is known becomes a house event."""
        return Description(self.tree and self.tree.over(old.names, new.names, fixed), self.labels)

    def substituted(
        self, old: Structure, new: Structure, parts: Mapping[Any, tuple[Structure, Description]]
    ) -> Description:
        """A component that is replaced becomes a gate."""
        labels = Description.joined([self, *(own for _, own in parts.values())]).labels
        replaced = {old.position(as_key(name)): (part, own.tree) for name, (part, own) in parts.items()}
        return Description(self.tree and self.tree.over(old.names, new.names, replaced), labels)

    def reordered(self, old: Structure, new: Structure) -> Description:
        return Description(self.tree and self.tree.over(old.names, new.names, {}), self.labels)


UNDESCRIBED = Description(None, {})


class Gates(ResultMapping[str]):
    """The gates of a fault tree by name, the top first. Each is made into a system when it is first asked for."""

    def __init__(self, nodes: Mapping[str, int], build: Callable[[int], Any], what: str = "gate") -> None:
        super().__init__(nodes, (what,))
        self._build = cache(build)

    def __getitem__(self, key: str) -> Any:
        return self._build(super().__getitem__(key))

    def _table(self) -> Table:
        return Table(self._header, [(name,) for name in self])
