"""Reading the cell of a network family, and gluing copies of it into a member."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from symrel import limits
from symrel.algebra import as_key, read_collection, read_name
from symrel.engine import Computed
from symrel.engine.automata import AutomatonRule, GluedCells
from symrel.engine.structure import Circuit, Structure
from symrel.errors import ModelError, listed, shown, suggestion
from symrel.models.arguments import generated, read_size
from symrel.models.networks import network_structure
from symrel.system import System

_MOST_LAID_OUT = 200  # copies; in a longer member the repetition pays
_MOST_SIDE_NODES = 6  # on one side, or on both of a ring; beyond them the automaton is too large to pay


@dataclass(frozen=True)
class Cell:
    """An automaton, with the names of its cell's nodes and edges."""

    automaton: GluedCells
    nodes: tuple[Hashable, ...]
    edges: tuple[tuple[Hashable, ...], ...]

    def edge_name(self, position: int) -> Hashable:
        copy, phase = divmod(position + self.automaton.skipped, self.automaton.period)
        return copy + 1, *self.edges[phase]

    def member(self, copies: int) -> System:
        glued = self.automaton
        if not copies or not (size := glued.period * copies - glued.skipped):
            return generated(True, ())
        names = Computed(self.edge_name, read_size(size, "The number of links"))
        if copies > _MOST_LAID_OUT and len(glued.left) * (1 + glued.circular) <= _MOST_SIDE_NODES:
            rule = AutomatonRule(glued, copies, skipped=glued.skipped, all_relevant=False)
            return System(Structure(names, Circuit.of_rule(rule), names))
        limits.check("components", size, "The number of components")
        return System(self._laid_out(copies, names))

    def _laid_out(self, copies: int, names: Sequence[Hashable]) -> Structure:
        from networkx.utils import UnionFind

        glued, same = self.automaton, UnionFind()
        for copy in range(copies - (not glued.circular)):
            for right, left in zip(glued.right + glued.hubs, glued.left + glued.hubs, strict=True):
                same.union((copy, right), ((copy + 1) % copies, left))
        node_of: dict[Any, Hashable] = {}
        for copy in range(copies):
            for node, name in enumerate(self.nodes):
                if copy or not glued.skipped or node not in glued.left:
                    node_of.setdefault(same[copy, node], (copy + 1, name))
        ends = [[node_of.get(same[copy, node]) for node in edge] for copy in range(copies) for edge in glued.edges]
        edges = [(u, v, None, name) for (u, v), name in zip(ends[glued.skipped :], names, strict=True)]
        terminals = glued.terminals and [
            node_of[same[own]] for own in zip((0, copies - 1), glued.terminals, strict=True)
        ]
        return network_structure(list(node_of.values()), edges, False, terminals)


def _read_graph(given: Any) -> tuple[list[Hashable], list[tuple[Any, Any, Any]]]:
    """The nodes, and the edges with their names or None."""
    if hasattr(given, "is_directed"):
        if given.is_directed():
            raise ModelError("The cell must be an undirected graph.", advice="Pass cell.to_undirected().")
        return list(map(as_key, given)), [(as_key(u), as_key(v), name) for u, v, name in given.edges(data="name")]
    if not isinstance(given, list | tuple) or not all(isinstance(e, list | tuple) and len(e) in (2, 3) for e in given):
        raise ModelError(f"The cell must be a networkx graph, a list of links or a family's name, not {shown(given)}.")
    edges = [(read_name(u), read_name(v), name[0] if name else None) for u, v, *name in given]
    return list(dict.fromkeys(node for edge in edges for node in edge[:2])), edges


def _edge_names(edges: Sequence[tuple[Any, Any, Any]]) -> tuple[tuple[Hashable, ...], ...]:
    seen: Counter[Hashable] = Counter()
    names: list[tuple[Hashable, ...]] = []
    for u, v, name in edges:
        own = (u, v) if name is None else (read_name(name),)
        if name is not None and seen[own]:
            raise ModelError(f"Two links of the cell are called {shown(name)}.", advice="Give each its own name.")
        names.append((*own, seen[own]) if seen[own] else own)
        seen[own] += 1
    return tuple(names)


def read_cell(given: Any, left: Any, right: Any, hub: Any, circular: bool, terminals: Any, skipped: int = 0) -> Cell:
    nodes, edges = _read_graph(given)
    if not edges:
        raise ModelError("The cell has no links.", advice="Give it at least one.")
    number = {node: index for index, node in enumerate(nodes)}

    def places(chosen: Any, what: str) -> tuple[int, ...]:
        keys = [] if chosen is None else list(map(as_key, read_collection(chosen, what)))
        for key in keys:
            if not isinstance(key, Hashable) or key not in number:
                raise ModelError(f"{shown(key)} in {what} is not a node of the cell.", advice=suggestion(key, number))
        if what != "terminals" and len(set(keys)) < len(keys):
            raise ModelError(f"{what} lists a node twice: {listed(keys)}.", advice="List each node once.")
        return tuple(number[key] for key in keys)

    if any(isinstance(own, set | frozenset) and len(own) > 1 for own in (left, right, terminals)):
        raise ModelError("left, right and terminals have an order, so give them as lists, not as sets.")
    before, after, hubs = places(left, "left"), places(right, "right"), places(None if hub is None else [hub], "hub")
    if len(before) != len(after):
        raise ModelError(
            f"The sides of the cell do not match: left has {len(before)} nodes and right has {len(after)}.",
            advice="Each right node becomes the next copy's left node at the same place, so list equally many.",
        )
    if not before and not hubs:
        raise ModelError("Nothing joins the copies of the cell.", advice="Give the nodes left= and right=, or a hub=.")
    if set(hubs) & {*before, *after}:
        raise ModelError(
            f"The hub {shown(hub)} belongs to every copy already.", advice="Leave it out of left and right."
        )
    ends: Any = (
        None
        if terminals is None or (isinstance(terminals, str) and terminals == "all")
        else places(terminals, "terminals")
    )
    if ends is not None and len(ends) != 2:
        raise ModelError(
            f"A network family has two terminals or all, not {len(ends)}.",
            advice="Give a node of the first copy and one of the last, or None.",
        )
    links = tuple((number[u], number[v]) for u, v, _ in edges)
    glued = GluedCells(len(nodes), links, before, after, hubs, circular, ends, skipped)
    return Cell(glued, tuple(nodes), _edge_names(edges))
