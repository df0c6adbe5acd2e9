"""A network as a file gives it, and the system that connects its terminals."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple
from unicodedata import normalize

from symrel.algebra import parse_number, read_collection
from symrel.errors import FormatError, ModelError, caused_by, listed, require_choice, shown, suggestion
from symrel.formats.choices import Choices, Model
from symrel.formats.notices import notify
from symrel.formats.tables import (
    QUANTITY_OF,
    failure_of,
    heading_key,
    one_time_unit,
    resembles_a_value,
    time_unit_of_heading,
)
from symrel.models import Edge, network_structure, parallel_keys
from symrel.system import System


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


@lru_cache(maxsize=1024)
def meaning(attribute: str) -> str | None:
    """What an attribute of a node or an edge holds, if it is of use. A bare rate may be a rate of data."""
    key = heading_key(attribute)
    if key == "rate" or resembles_a_value(attribute):
        return "unclear"
    return key if key in ("name", "label") else QUANTITY_OF.get(key)


_time_unit = lru_cache(maxsize=1024)(time_unit_of_heading)


def notify_unclear(attribute: str, file: str, line: int) -> None:
    message = f"{shown(attribute)} is not used. To use it, call it reliability, failure_probability or failure_rate."
    notify(message, file, line)


@dataclass
class Graph:
    file: str
    nodes: dict[str, Node] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    unclear: dict[str, int] = field(default_factory=dict)
    time_units: dict[str, str] = field(default_factory=dict)
    arrowless: int = 0  # the line of a directed edge that is drawn without arrows

    def _described(self, attributes: Mapping[str, str], what: Hashable, line: int) -> tuple[dict[str, str], Any]:
        texts: dict[str, str] = {}
        numbers: dict[str, Any] = {}
        try:
            for attribute, written in attributes.items():
                kind, written = meaning(attribute), written.strip()
                if kind == "unclear":
                    self.unclear.setdefault(attribute, line)
                elif kind in ("name", "label"):
                    texts[kind] = written
                elif kind and written and not (attribute.lower() == "rel" and written[0].isalpha()):  # a relation
                    one_time_unit(self.time_units, _time_unit(attribute), attribute)
                    written += "%" * ("%" in attribute and "%" not in written)
                    value = parse_number(written, f"The {attribute} of {shown(what)}")
                    if numbers.setdefault(kind, value) != value:
                        raise ModelError(f"{shown(what)} has two attributes that give its {kind}.", advice="Keep one.")
            return texts, failure_of(numbers, what)
        except ModelError as error:
            raise caused_by(error, FormatError(str(error), self.file, line)) from None

    def add_node(self, name: str | None, attributes: Mapping[str, str], line: int) -> None:
        if not (name := (name or "").strip()):
            raise FormatError("This node has no id.", self.file, line)
        if name in self.nodes:
            message = f"The node {shown(name)} is declared twice: here, and on line {self.nodes[name].line}."
            raise FormatError(message, self.file, line)
        texts, failure = self._described(attributes, name, line)
        self.nodes[name] = Node(texts.get("label") or texts.get("name", ""), failure, line)

    def add_link(self, ends: list[str | None], attributes: Mapping[str, str], directed: bool, line: int) -> None:
        source, target = ((end or "").strip() for end in ends)
        if not source or not target:
            raise FormatError("An edge needs a source and a target.", self.file, line)
        texts, failure = self._described(attributes, (source, target), line)
        self.links.append(Link(source, target, texts.get("name", ""), failure, directed, line))

    def model(self, choices: Choices) -> Model:
        if not self.nodes:
            raise FormatError("The graph has no nodes.", self.file)
        edges, values = self._edges()
        terminals = choices.terminals
        ends = None if terminals is None else [self._terminal(end) for end in read_collection(terminals, "terminals")]
        failing = choices.failing or self._failing(choices)
        require_choice("failing", failing, ("edges", "nodes", "both"))
        directed = any(link.directed for link in self.links)
        if directed and isinstance(terminals, set | frozenset):
            raise ModelError("In a directed network the first terminal is the source, so give them as a list.")
        try:
            structure = network_structure(list(self.nodes), edges, directed, ends, failing, choices.perfect_terminals)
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
        for attribute, line in self.unclear.items():
            notify_unclear(attribute, self.file, line)
        return Model(System(structure, {name: value for name, value in values.items() if value is not None}), others)

    def _has_value(self, node: str, choices: Choices) -> bool:
        return self.nodes[node].failure not in (None, 0) or node in choices.described

    def _failing(self, choices: Choices) -> str:
        """Nodes fail if they have values, and edges unless only nodes have."""
        names = {link.name for link in self.links}
        described_nodes = {name for name in choices.described if name in self.nodes and name not in names}
        if not described_nodes and all(node.failure is None for node in self.nodes.values()):
            return "edges"
        described_edges = len(described_nodes) < len(choices.described)
        return "both" if described_edges or any(link.failure is not None for link in self.links) else "nodes"

    def _edges(self) -> tuple[list[Edge], dict[Hashable, Any]]:
        any_directed = any(link.directed for link in self.links)
        keys = parallel_keys([link[:2] for link in self.links], any_directed)
        edges: list[Edge] = []
        values: dict[Hashable, Any] = {}
        repeated = None
        for link, key in zip(self.links, keys, strict=True):
            for end in link[:2]:
                if end not in self.nodes:
                    message = f"This edge ends at {shown(end)}, which is not a node. {suggestion(end, self.nodes)}"
                    raise FormatError(message, self.file, link.line)
            name = link.name or (link[:2] if key is None else (*link[:2], key))
            if name in values:
                repeated = repeated or link
                if values[name] != link.failure:
                    message = f"Edges with one name are one component, but those called {shown(name)} differ in value."
                    raise FormatError(message, self.file, link.line)
            values[name] = link.failure
            edges.append((link.source, link.target, key, name))
            if any_directed and not link.directed:
                edges.append((link.target, link.source, key, name))
        if repeated:
            notify(f"Several edges are called {shown(repeated.name)}, so they fail together.", self.file, repeated.line)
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
        if not labelled:
            known = [*self.nodes, *(node.label for node in self.nodes.values() if node.label)]
            raise FormatError(
                f"The terminal {shown(written)} is not a node.", self.file, advice=f"{suggestion(written, known)}"
            )
        return labelled[0]
