"""Systems from graphs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import as_key, read_collection, read_name
from symrel.engine import Computed
from symrel.engine.automata import AutomatonRule, Strip
from symrel.engine.networks import Link, Network, Point, network_circuit, positions_of
from symrel.engine.structure import Circuit, Origin, Structure
from symrel.errors import ModelError, require_choice, shown, suggestion
from symrel.family import Family
from symrel.hints import guided_keywords
from symrel.models.arguments import generated, read_flag, read_size
from symrel.system import System

Edge = tuple[Hashable, Hashable, Hashable, Any]  # tail, head, key or None, name or None
_MOST_STRIP_ROWS = 7
_MOST_ALIASES = 200_000


@guided_keywords
def from_graph(
    G: Any, terminals: Iterable[Any] | None = None, failing: str = "edges", *, perfect_terminals: bool = True
) -> System:
    """Return the system that works if the terminals of a networkx graph are connected; by default all nodes.

    An edge is named by its attribute ``name``, else (u, v), or (u, v, key) in a multigraph. Edges with the same name
    fail together. ``draw`` puts the nodes where their attributes say: ``pos``, ``longitude`` and ``latitude``, or ``x``
    and ``y``.

    Parameters
    ----------
    G
        A networkx graph, digraph or multigraph.
    terminals
        The nodes to connect; by default all. In a digraph the first must reach the others.
    failing
        What can fail: "edges", "nodes" or "both".
    perfect_terminals
        Whether named terminals never fail, even where other nodes can.

    Examples
    --------
    >>> import networkx as nx
    >>> sr.from_graph(nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]), terminals=[0, 3]).reliability()
    2*p**5 - 5*p**4 + 2*p**3 + 2*p**2
    """
    import networkx as nx

    if not isinstance(G, nx.Graph):
        raise ModelError(f"G must be a networkx graph, such as nx.Graph([(0, 1), (1, 2)]), not {shown(G)}.")
    if G.is_multigraph():
        edges = list(G.edges(keys=True, data="name"))
    else:
        edges = [(u, v, None, name) for u, v, name in G.edges(data="name")]
    places = positions_of(list(G.nodes.values()))
    return System(network_structure(list(G), edges, G.is_directed(), terminals, failing, perfect_terminals, places))


def network_structure(
    nodes: Sequence[Hashable],
    edges: Sequence[Edge],
    directed: bool,
    terminals: Any,
    failing: str = "edges",
    perfect_terminals: bool = True,
    places: tuple[Point | None, ...] | None = None,
) -> Structure:
    require_choice("failing", failing, ("edges", "nodes", "both"))
    limits.check("components", len(nodes) + len(edges), "The number of components")
    if not nodes:
        raise ModelError("The graph has no nodes.")
    number = {node: index for index, node in enumerate(nodes)}
    ends = list(range(len(nodes))) if terminals is None else _read_terminals(terminals, number, directed)
    perfect = set(ends) if read_flag(perfect_terminals, "perfect_terminals") and terminals is not None else set()
    positions: dict[Hashable, int] = {}
    aliases: dict[Hashable, Hashable] = {}
    ambiguous = set()
    node_names, links = [as_key(node) for node in nodes], []
    for u, v, key, given in edges:
        if failing == "nodes":
            links.append(Link(number[u], number[v], None))
            continue
        keys = () if key is None else (as_key(key),)
        pair = node_names[number[u]], node_names[number[v]]
        name = (*pair, *keys) if given is None else read_name(given)
        links.append(Link(number[u], number[v], positions.setdefault(name, len(positions))))
        pairs = (pair,) if directed else (pair, pair[::-1])
        for spelling in (*pairs, *(own + keys for own in pairs)) if keys else pairs:
            if aliases.setdefault(spelling, name) != name:
                ambiguous.add(spelling)
    for unclear in ambiguous:
        del aliases[unclear]
    vertex_inputs = {}
    for index, node in enumerate(nodes if failing != "edges" else []):
        if index not in perfect:
            if as_key(node) in positions:
                raise ModelError(f"{shown(node)} names both a node and an edge.", advice="Give the edge another name.")
            vertex_inputs[index] = positions[as_key(node)] = len(positions)
    network = Network(len(nodes), links, vertex_inputs, ends, directed)
    origin = Origin("from_graph", {"network": network, "nodes": tuple(nodes)} | ({"pos": places} if places else {}))
    return Structure(tuple(positions), network_circuit(network, len(positions)), (), aliases, False, origin)


def _read_terminals(terminals: Any, number: dict[Hashable, int], directed: bool) -> list[int]:
    if directed and isinstance(terminals, set | frozenset):
        raise ModelError("In a digraph the first terminal is the source, so give them as a list, not a set.")
    ends = []
    for terminal in read_collection(terminals, "terminals"):
        if not isinstance(terminal, Hashable) or terminal not in number:
            raise ModelError(f"The terminal {shown(terminal)} is not a node.", advice=f"{suggestion(terminal, number)}")
        ends.append(number[terminal])
    if not ends:
        raise ModelError("Give at least one terminal, or None for all nodes.")
    return ends


def _grid_edge(rows: int, position: int) -> tuple[tuple[int, int], tuple[int, int]]:
    column, phase = divmod(position + rows, 2 * rows - 1)
    if phase < rows:
        return (phase + 1, column), (phase + 1, column + 1)
    return (phase - rows + 1, column + 1), (phase - rows + 2, column + 1)


def _grid_member(rows: int, terminals: str, columns: int) -> System:
    origin = Origin("grid", {"rows": rows, "n": columns, "terminals": terminals})
    if rows * columns <= 1:
        return generated(True, (), origin)
    names = Computed(partial(_grid_edge, rows), read_size((2 * rows - 1) * columns - rows, "The number of links"))
    if rows <= _MOST_STRIP_ROWS and columns > 5 * rows:  # long enough for its repetition to pay
        circuit = Circuit.of_rule(AutomatonRule(Strip(rows, terminals == "all"), columns, skipped=rows))
    else:
        limits.check("components", len(names), "The number of components")
        nodes = [(i, j) for j in range(1, columns + 1) for i in range(1, rows + 1)]
        ends = None if terminals == "all" else [nodes[0], nodes[-1]]
        circuit = network_structure(nodes, [(u, v, None, None) for u, v in names], False, ends).logic.circuit
    if len(names) > _MOST_ALIASES:
        return System(Structure(names, circuit, names, origin=origin))
    listed = tuple(names)
    return System(Structure(listed, circuit, set(listed), {name[::-1]: name for name in listed}, origin=origin))


def grid(rows: int, n: Any, terminals: str = "corners") -> Any:
    """Return the network of rows by n nodes whose links fail; two rows make a ladder.

    A link is named by its two nodes, and the links come column by column.

    Parameters
    ----------
    rows, n
        The numbers of rows and of columns. A Symbol for n gives the Family.
    terminals
        "corners", for the nodes (1, 1) and (rows, n), or "all".

    Examples
    --------
    >>> sr.grid(2, 2).reliability()
    -p**4 + 2*p**2
    """
    rows = read_size(rows, "rows")
    require_choice("terminals", terminals, ("corners", "all"))
    member = partial(_grid_member, rows, terminals)
    if not isinstance(n, sympy.Symbol):
        return member(read_size(n))
    label = f"grid({rows}, {n}{', terminals=' + repr(terminals) if terminals == 'all' else ''})"
    return Family(label, n, Strip(rows, terminals == "all"), member, False, -rows)
