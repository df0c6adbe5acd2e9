"""A structure: named components, the circuit over them, and what has been compiled from it."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from operator import and_, or_
from typing import Any, NamedTuple

import flint

from symrel import limits
from symrel.caching import cached_property
from symrel.engine.arithmetic import Pmf, Polynomials, Ring
from symrel.engine.structure.circuit import Builder, Circuit
from symrel.engine.structure.decomposition import finest
from symrel.engine.structure.nesting import fold_polynomials
from symrel.engine.structure.normal_form import oriented, relevant
from symrel.engine.structure.rules import KOutOfN, Rule, parity
from symrel.engine.structure.set_families import SetFamily
from symrel.engine.structure.splitting import split
from symrel.engine.truth_tables import MOST_INPUTS, input_tables, tables_by_count
from symrel.errors import ModelError, shown, suggestion
from symrel.storage import Stored

Name = Hashable


class StructureFunction(Stored):
    """What follows from a circuit alone, each derived on first use. Renaming shares it."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit

    @cached_property
    def tree(self) -> Circuit:
        """The modules that are visible in the gates. Folds run on this."""
        return split(self.circuit)

    @cached_property
    def oriented(self) -> Circuit:
        return oriented(self.tree)

    @cached_property
    def relevant(self) -> Circuit:
        return relevant(self.oriented)

    @cached_property
    def finest(self) -> tuple[Circuit, bool]:
        """The finest modules of a monotone function, and whether the search was complete."""
        return finest(self.relevant)

    @cached_property
    def is_monotone(self) -> bool:
        return all(gate.rule.monotone for gate in self.circuit.gates) or all(
            gate.rule.monotone for gate in self.oriented.gates
        )

    @cached_property
    def irrelevant(self) -> list[int]:
        tree = self.relevant
        if any(gate.inputs == range(tree.size) for gate in tree.gates):
            return []
        limits.check("components", tree.size, "The number of components")
        used = {tree.root, *(node for gate in tree.gates for node in gate.inputs)}
        return [component for component in range(tree.size) if component not in used]

    @cached_property
    def paths(self) -> SetFamily:
        return SetFamily(self.oriented, 1)

    @cached_property
    def cuts(self) -> SetFamily:
        return SetFamily(self.oriented, 0)

    @cached_property
    def polynomial(self) -> Any:
        """R(p) as a FLINT integer polynomial."""
        circuit = self.circuit
        if circuit.size <= MOST_INPUTS and all(isinstance(gate.rule, KOutOfN) for gate in circuit.gates):
            return _polynomial_by_truth_table(circuit)
        ring = Polynomials()
        return fold_polynomials(self.tree, ring, ring.pmf(flint.fmpz_poly([0, 1])))[1]

    def fold(self, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf:
        return self.tree.fold(ring, pmfs)


def _polynomial_by_truth_table(circuit: Circuit) -> Any:
    """For a few components this is far quicker than finding the modules."""
    size = circuit.size

    def apply(rule: Any, inputs: Sequence[int]) -> int:
        if rule.is_series or rule.is_parallel:
            return reduce(and_, inputs, -1) if rule.is_series else reduce(or_, inputs, 0)
        at_least = [-1] + [0] * rule.k
        for table in inputs:
            at_least[1:] = [enough | fewer & table for fewer, enough in pairwise(at_least)]
        return at_least[-1]

    table, p = circuit.evaluate(input_tables(size), apply), flint.fmpz_poly([0, 1])
    terms = (
        (table & states).bit_count() * p**j * (1 - p) ** (size - j) for j, states in enumerate(tables_by_count(size))
    )
    return sum(terms, flint.fmpz_poly())


_ONE_COMPONENT = StructureFunction(Circuit(1, (), 0))


class Origin(NamedTuple):
    """How a structure was built, for those who draw it or know special bounds for it."""

    builder: str
    arguments: Mapping[str, Any]


class Structure(Stored):
    """Component i is called ``names[i]``.

    ``generated`` holds the names that no user chose. ``aliases`` are other spellings of names, such as an
    edge the other way round. Without ``ordered``, values cannot be given as a list.
    """

    def __init__(
        self,
        names: Sequence[Name],
        logic: Circuit | StructureFunction,
        generated: Collection[Name] = (),
        aliases: Mapping[Name, Name] | None = None,
        ordered: bool = True,
        origin: Origin | None = None,
    ) -> None:
        self.names, self.origin = names, origin
        self.logic = logic if isinstance(logic, StructureFunction) else StructureFunction(logic)
        self.generated, self.aliases, self.ordered = generated, aliases or {}, ordered

    @classmethod
    def component(cls, name: Name) -> Structure:
        return cls((name,), _ONE_COMPONENT)

    @property
    def size(self) -> int:
        return len(self.names)

    @cached_property
    def _positions(self) -> dict[Name, int]:
        limits.check("components", self.size, "The number of components")
        return {name: position for position, name in enumerate(self.names)}

    def find(self, name: Any) -> int | None:
        """Return the position of a name or of one of its aliases."""
        if isinstance(self.names, range):
            return self.names.index(name) if type(name) is int and name in self.names else None
        try:
            position = self._positions.get(name, self._positions.get(self.aliases.get(name, name)))
        except TypeError:  # it is not hashable
            return None
        # True and 1.0 equal 1, but only a graph's node can be called so.
        if position is not None and isinstance(name, bool | float) and type(self.names[position]) is int:
            return None
        return position

    def position(self, name: Any) -> int:
        position = self.find(name)
        if position is None:
            raise ModelError(f"There is no component {shown(name)}.", advice=f"{suggestion(name, self.names)}")
        return position

    def require_monotone(self, question: str) -> None:
        if not self.logic.is_monotone:
            raise ModelError(
                f"{question} only for a monotone system, and this one is not: repairing a component can make it fail.",
                advice="Its reliability, polynomial and cut sets are still available.",
            )

    def like(self, names: Sequence[Name], circuit: Circuit) -> Structure:
        """Another structure over some of the same names."""
        generated = self.generated if names is self.names else {n for n in names if n in self.generated}
        return Structure(names, circuit, generated, self.aliases, self.ordered)

    def dual(self) -> Structure:
        return self.like(self.names, self.logic.circuit.dual())

    def given(self, fixed: Mapping[int, bool]) -> Structure:
        """Remove components by fixing their states."""
        limits.check("components", self.size, "The number of components")
        free = [position for position in range(self.size) if position not in fixed]
        builder = Builder(len(free))
        leaves = {position: builder.constant(works) for position, works in fixed.items()}
        leaves.update((position, index) for index, position in enumerate(free))
        root = builder.include(self.logic.circuit, [leaves[position] for position in range(self.size)])
        return self.like(tuple(self.names[position] for position in free), builder.circuit(root))

    def equivalent(self, other: Structure) -> bool:
        if self.logic is other.logic and self.names == other.names:
            return True
        same = Combined(Circuit.of_rule(parity(2, False)), [self, other], shared=True).logic
        tree = same.oriented
        return tree.root >= tree.size and not tree.gates[-1].inputs and tree.gates[-1].rule.works([])


class Combined(Structure):
    """A circuit over other structures. It is flattened on first use, so nesting costs linear time."""

    def __init__(self, top: Circuit | Rule, parts: Sequence[Structure], shared: bool = False) -> None:
        self._pending: tuple[Circuit, Sequence[Structure]] | None = (
            top if isinstance(top, Circuit) else Circuit.of_rule(top),
            parts,
        )
        self.origin = None
        self.ordered = all(part.ordered for part in parts)
        self.generated = _merged_generated(parts, shared)

    def __getattr__(self, attribute: str) -> Any:
        if attribute not in ("names", "logic", "aliases"):
            raise AttributeError(attribute)
        self._flatten()
        return vars(self)[attribute]

    def _flatten(self) -> None:
        order, pending = _parts_first(self)
        positions: dict[Name, int] = {}
        aliases: dict[Name, Name] = {}
        most = limits.get("components")
        for part in order:
            if id(part) not in pending:
                if len(positions) + len(part.names) > most:
                    raise limits.exceeded("components", "The number of components")
                aliases.update(part.aliases)
                for name in part.names:
                    positions.setdefault(name, len(positions))
        builder = Builder(len(positions))
        nodes: dict[int, int] = {}
        for part in order:
            if id(part) in pending:
                top, parts = pending[id(part)]
                nodes[id(part)] = builder.include(top, [nodes[id(inner)] for inner in parts])
            elif part.logic is _ONE_COMPONENT:
                nodes[id(part)] = positions[part.names[0]]
            else:
                nodes[id(part)] = builder.include(part.logic.circuit, [positions[name] for name in part.names])
        self.names, self.aliases = tuple(positions), aliases
        self.logic = StructureFunction(builder.circuit(nodes[id(self)]))
        self._pending = None


def _parts_first(top: Structure) -> tuple[list[Structure], dict[int, tuple[Circuit, Sequence[Structure]]]]:
    """Every structure below one, each after its parts, and the parts of those not yet flattened."""
    order, pending, seen, stack = [], {}, set(), [(top, False)]
    while stack:
        part, expanded = stack.pop()
        if expanded:
            order.append(part)
        elif id(part) not in seen:
            seen.add(id(part))
            stack.append((part, True))
            if waiting := getattr(part, "_pending", None):
                pending[id(part)] = waiting
                stack += [(inner, False) for inner in reversed(waiting[1])]
    return order, pending


def _merged_generated(parts: Sequence[Structure], shared: bool) -> Collection[Name]:
    owners = [position for position, part in enumerate(parts) if part.generated]
    if not owners:
        return ()
    largest = max(owners, key=lambda position: len(parts[position].generated))
    owner_of = {name: position for position in owners if position != largest for name in _listed(parts[position])}
    for position, part in enumerate([] if shared else parts):
        if position != largest or owner_of:
            for name in part.names:
                in_largest = position != largest and _among(name, parts[largest].generated)
                if in_largest or owner_of.get(name, position) != position:
                    raise ModelError(
                        f"Two parts both have a component {shown(name)}, and that name was generated automatically.",
                        advice="If they are different components, give each part its own names, as in "
                        "part.renamed('a'), or renamed(part, a) in a text. If they are the same, pass shared=True.",
                    )
    return {*_listed(parts[largest]), *owner_of} if owner_of else parts[largest].generated


def _among(name: Name, names: Collection[Name]) -> bool:
    return (isinstance(name, int) or not isinstance(names, range)) and name in names  # a range scans for others


def _listed(part: Structure) -> Iterable[Name]:
    limits.check("components", len(part.generated), "The number of components")
    return part.generated
