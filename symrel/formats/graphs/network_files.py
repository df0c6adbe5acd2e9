"""A network as a file gives it, and the system that connects its terminals."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from unicodedata import normalize

from symrel.algebra import read_collection
from symrel.engine.networks import COORDINATES, positions_of
from symrel.errors import FormatError, ModelError, caused_by, listed, require_choice, shown, suggestion
from symrel.formats.choices import Choices, Model
from symrel.formats.graphs.attributes import AttributeReader
from symrel.formats.notices import notify
from symrel.models import Edge, network_structure, parallel_keys
from symrel.system import System

_SEPARATE = "If they fail separately, give shared_names=False or --no-shared-names."


class Node(NamedTuple):
    label: str
    failure: Any
    line: int


class Link(NamedTuple):
    source: str
    target: str
    name: str
    failure: Any
    directed: bool
    line: int


@dataclass
class Graph:
    file: str
    nodes: dict[str, Node] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    arrowless: int = 0  # the line of a directed edge that is drawn without arrows
    places: dict[str, Mapping[str, Any]] = field(default_factory=dict)  # the attributes that hold coordinates
    groups: dict[str, int] = field(default_factory=dict)  # boxes around nodes, with their lines

    def __post_init__(self) -> None:
        self._attributes = AttributeReader(self.file)

    def add_group(self, name: str | None, attributes: Mapping[str, Any], line: int) -> None:
        name = (name or "").strip()
        self.groups[name] = line
        if self._attributes.read(attributes, name, line)[1] is not None:
            notify(f"{shown(name)} is a group, which cannot fail, so its value is not used.", self.file, line)

    def add_node(self, name: str | None, attributes: Mapping[str, Any], line: int) -> None:
        if not (name := (name or "").strip()):
            raise FormatError("This node has no id.", self.file, line)
        if name in self.nodes:
            message = f"The node {shown(name)} is declared twice: here, and on line {self.nodes[name].line}."
            raise FormatError(message, self.file, line)
        texts, failure = self._attributes.read(attributes, name, line)
        self.nodes[name] = Node(texts.get("label") or texts.get("name", ""), failure, line)
        if place := {key: value for key, value in attributes.items() if key.lower() in COORDINATES}:
            self.places[name] = place

    def add_link(self, ends: list[str | None], attributes: Mapping[str, Any], directed: bool, line: int) -> None:
        source, target = ((end or "").strip() for end in ends)
        if not source or not target:
            raise FormatError("An edge needs a source and a target.", self.file, line)
        texts, failure = self._attributes.read(attributes, (source, target), line)
        self.links.append(Link(source, target, texts.get("name", ""), failure, directed, line))

    def notify_of_parallel_links(self, reason: str) -> None:
        keys = parallel_keys([link[:2] for link in self.links], any(link.directed for link in self.links))
        if again := next((link for link, key in zip(self.links, keys, strict=True) if key), None):
            message = f"{reason}, but it lists the edge {shown(again[:2])} again. Each listing is a link of its own."
            notify(message, self.file, again.line)

    def model(self, choices: Choices) -> Model:
        if not self.nodes:
            raise FormatError("The graph has no nodes.", self.file)
        self._use_one_unit()
        self._leave_out_links_at_groups()
        failing = choices.failing or self._failing(choices)
        require_choice("failing", failing, ("edges", "nodes", "both"))
        edges, values = self._edges(choices.shared_names, failing != "nodes")
        terminals = choices.terminals
        ends = None if terminals is None else [self._terminal(end) for end in read_collection(terminals, "terminals")]
        directed = any(link.directed for link in self.links)
        if directed and isinstance(terminals, set | frozenset):
            raise ModelError("In a directed network the first terminal is the source, so give them as a list.")
        nodes = list(self.nodes)
        places = positions_of([self.places.get(name, {}) for name in nodes]) if self.places else None
        try:
            structure = network_structure(nodes, edges, directed, ends, failing, choices.perfect_terminals, places)
        except ModelError as error:
            raise caused_by(error, FormatError(str(error), self.file)) from None
        others = [*self.nodes, *values]
        values = {} if failing == "nodes" else values
        if failing != "edges":
            perfect = set(ends or ()) if choices.perfect_terminals else set()
            values |= {name: node.failure for name, node in self.nodes.items() if name not in perfect}
            if ignored := [end for end in ends or () if end in perfect and self._has_value(end, choices)]:
                notify(f"Terminals do not fail, so the values of {listed(ignored)} are not used.", self.file)
        if self.arrowless:
            message = (
                "This edge is drawn without arrows, but the file declares it directed, and so it is read. For links "
                'that work both ways, write edgedefault="undirected" in GraphML, or directed 0 in GML.'
            )
            notify(message, self.file, self.arrowless)
        self._attributes.notify(any(link.failure is not None for link in self.links))
        self._notify_of_terminals(ends, directed)
        return Model(System(structure, {name: value for name, value in values.items() if value is not None}), others)

    def _use_one_unit(self) -> None:
        positions = iter(range(len(self.links)))
        for (_, what, _), failure in zip(self._attributes.written, self._attributes.read_again() or (), strict=False):
            if isinstance(what, tuple):
                position = next(positions)
                self.links[position] = self.links[position]._replace(failure=failure)
            elif isinstance(what, str) and what in self.nodes:
                self.nodes[what] = self.nodes[what]._replace(failure=failure)

    def _leave_out_links_at_groups(self) -> None:
        if self.groups and (cut := [link for link in self.links if self.groups.keys() & link[:2]]):
            self.links = [link for link in self.links if not self.groups.keys() & link[:2]]
            groups = dict.fromkeys(end for link in cut for end in link[:2] if end in self.groups)
            count = "1 edge ends at a group and is" if len(cut) == 1 else f"{len(cut)} edges end at groups and are"
            message = f"{count} left out: see {listed(groups)}. A group is only a box; join edges to the nodes in it."
            notify(message, self.file, cut[0].line)

    def _notify_of_terminals(self, ends: list[str] | None, directed: bool) -> None:
        """Name a source that nobody chose, and give the reason for a reliability of 0."""
        source, *others = ends or self.nodes
        if directed and ends is None and others:
            notify(
                f"The network is directed and no terminals are given, so its first node, {self._called(source)}, is "
                "the source, and must reach all others. Choose another as the first of terminals= or --terminals.",
                self.file,
            )
        following: dict[str, list[str]] = {name: [] for name in self.nodes}
        for link in self.links:
            following[link.source].append(link.target)
            if not link.directed:
                following[link.target].append(link.source)
        waiting = [source]
        while waiting:
            waiting += following.pop(waiting.pop(), ())
        if apart := [name for name in dict.fromkeys(others) if name in following]:
            more = f" or to {len(apart) - 1:,} more of the {'terminals' if ends else 'nodes'}" * (len(apart) > 1)
            notify(
                f"The network is not connected: no {'directed ' * directed}path leads from {self._called(source)} to "
                f"{self._called(apart[0])}{more}, so the reliability is 0."
                + " Choose the nodes to connect with terminals= or --terminals."
                * (ends is None),
                self.file,
            )

    def _called(self, node: str) -> str:
        label = self.nodes[node].label
        return shown(node) + f" ({shown(label)})" * (label not in ("", node))

    def _has_value(self, node: str, choices: Choices) -> bool:
        return self.nodes[node].failure not in (None, 0) or node in choices.described

    def _failing(self, choices: Choices) -> str:
        """Nodes fail if they have values, and edges unless only nodes have."""
        names = {link.name for link in self.links}
        described_nodes = {name for name in choices.described if name in self.nodes and name not in names}
        if not described_nodes and all(node.failure is None for node in self.nodes.values()):
            return "edges"
        described_edges = any(
            name in names or not isinstance(name, str) or (name.startswith("(") and name not in self.nodes)
            for name in choices.described
        )
        return "both" if described_edges or any(link.failure is not None for link in self.links) else "nodes"

    def _edges(self, shared_names: bool, links_fail: bool) -> tuple[list[Edge], dict[Hashable, Any]]:
        any_directed = any(link.directed for link in self.links)
        keys = parallel_keys([link[:2] for link in self.links], any_directed)
        edges: list[Edge] = []
        values: dict[Hashable, Any] = {}
        counts = Counter(link.name for link in self.links if link.name)
        repeated = {name: count for name, count in counts.items() if count > 1}
        for link, key in zip(self.links, keys, strict=True):
            for end in link[:2]:
                if end not in self.nodes:
                    message = f"This edge ends at {shown(end)}, which is not a node. {suggestion(end, self.nodes)}"
                    raise FormatError(message, self.file, link.line)
            is_named = link.name and (shared_names or link.name not in repeated)
            name = link.name if is_named else link[:2] if key is None else (*link[:2], key)
            if links_fail and name in values and values[name] != link.failure:
                message = f"Edges with one name are one component, but those called {shown(name)} differ in value."
                raise FormatError(message, self.file, link.line, advice=_SEPARATE)
            values[name] = link.failure
            edges.append((link.source, link.target, key, name))
            if any_directed and not link.directed:
                edges.append((link.target, link.source, key, name))
        if repeated and shared_names and links_fail:
            names = f"{len(repeated):,} names" if len(repeated) > 1 else "1 name"
            notify(
                f"{sum(repeated.values()):,} edges share {names} ({listed(repeated, 3)}), and those with the same name "
                f"fail together. {_SEPARATE}",
                self.file,
                next(link.line for link in self.links if link.name in repeated),
            )
        return edges, values

    def _terminal(self, terminal: Any) -> str:
        written = normalize("NFC", str(terminal).strip())
        labelled = [name for name, node in self.nodes.items() if node.label == written and written]
        if written in self.nodes:
            if labelled and written not in labelled:
                notify(
                    f"The terminal {shown(written)} is taken as an id, not as the label of node {labelled[0]}.",
                    self.file,
                )
            return written
        if len(labelled) > 1:
            message = (
                f"{len(labelled)} nodes have the label {shown(written)}. Give one of their ids: {listed(labelled)}."
            )
            raise FormatError(message, self.file)
        if not labelled and written in self.groups:
            message = f"The terminal {shown(written)} is a group."
            raise FormatError(message, self.file, self.groups[written], advice="Give one of the nodes in it.")
        if not labelled:
            known = [*self.nodes, *(node.label for node in self.nodes.values() if node.label)]
            raise FormatError(
                f"The terminal {shown(written)} is not a node.", self.file, advice=f"{suggestion(written, known)}"
            )
        return labelled[0]
