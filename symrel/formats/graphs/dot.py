"""Networks in Graphviz's DOT language, by the grammar at https://graphviz.org/doc/info/lang.html.

pydot's parser gives no line numbers, and its time doubles with each level of subgraphs, so it is not used.
"""

from __future__ import annotations

import html
import re
from collections.abc import Hashable, Iterator
from itertools import pairwise, product
from typing import NamedTuple, TypeAlias

from symrel import limits
from symrel.errors import FormatError, shown
from symrel.formats.graphs.attributes import is_useful
from symrel.formats.graphs.network_files import Graph
from symrel.formats.notices import notify
from symrel.models import error_at

Attributes: TypeAlias = dict[str, str]

_SPACE = r"(?:\s++|//[^\n]*+|\#[^\n]*+|/\*.*?\*/)*+"
_TOKEN = re.compile(
    rf"""{_SPACE} (?: (?P<sign>--|->|[][{{}}=;,:+])
    | (?P<word>(?:(?<!\w)-(?=[\d.]))? (?:[\d.]++[eE][-+]\d++|(?:[A-Za-z0-9_.]|[^\0-\x7f“”])++))
    | (?P<quoted>"(?:[^"\\]++|\\.)*+"|“[^“”\n]*+”) | (?P<html><(?:[^<>]++|<(?:[^<>]++|<[^<>]*+>)*+>)*+>)
    | (?P<stray>.) | $)""",
    re.VERBOSE | re.DOTALL,
)
_START = re.compile(
    rf"""{_SPACE} (?:strict\b{_SPACE})? (?:di)?graph\b {_SPACE}
    (?:(?:"(?:[^"\\]|\\.)*+"|“[^”\n]*+”|[^\s{{=&|\[]++){_SPACE})? \{{""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_DRAWN = ("dir", "style", "key")


class _Defaults(NamedTuple):
    node: Attributes
    edge: Attributes


class _Edge(NamedTuple):
    tail: str
    head: str
    attributes: Attributes
    line: int


def is_dot(source: str) -> bool:
    return bool(_START.match(source))


def read_dot(source: str, file: str) -> Graph:
    reader = _Reader(source, file)
    reader.graph()
    graph = Graph(file)
    for name, (attributes, line) in reader.nodes.items():
        if "label" in attributes:
            attributes["label"] = " ".join(re.sub(r"\\[nlr]", " ", attributes["label"]).replace("\\N", name).split())
        graph.add_node(name, attributes, line)
    usual = "forward" if reader.directed else "none"
    notes: dict[str, int] = {}
    for tail, head, attributes, line in reader.edges.values():
        if "invis" in attributes.get("style", ""):
            notes.setdefault("Invisible edges, such as this one, only shape a drawing, so they are left out.", line)
            continue
        if (way := attributes.get("dir", usual)) not in ("forward", "back", "both", "none"):
            raise FormatError(f"dir must be forward, back, both or none, not {shown(way)}.", file, line)
        if way != usual and (reader.directed or way != "both"):
            how = {"forward": "one way", "back": "from its second node to its first"}.get(way, "both ways")
            notes.setdefault(f"An edge with dir={way} is read as it is drawn: it works {how}.", line)
        graph.add_link([head, tail] if way == "back" else [tail, head], attributes, way in ("forward", "back"), line)
    for message, line in notes.items():
        notify(message, file, line)
    return graph


class _Reader:
    """Recursive descent with one token in view. ``kind`` is id, a keyword, a sign, or empty at the end."""

    def __init__(self, source: str, file: str) -> None:
        self.source, self.file = source, file
        self.matches: Iterator[re.Match[str]] = _TOKEN.finditer(source)
        self.kind, self.text, self.position, self.line = "", "", 0, 1
        self.strict = self.directed = False
        self.nodes: dict[str, tuple[Attributes, int]] = {}
        self.edges: dict[Hashable, _Edge] = {}
        self.mentions: list[str] = []  # of nodes, so that a subgraph's nodes are some slices of it
        self.subgraphs: dict[tuple[int, str], tuple[_Defaults, list[range]]] = {}
        self.expanded = 0
        self.advance()

    def advance(self) -> str:
        passed, match = self.text, next(self.matches, None)
        if match is None or (kind := match.lastgroup) is None:
            self.kind = self.text = ""
            return passed
        text, start = match[kind], match.start(kind)
        self.line += self.source.count("\n", self.position, start)
        self.position = start
        if kind == "sign":
            kind = text
        elif kind == "word":
            kind = text.lower() if text.lower() in _KEYWORDS else "id"
        elif kind == "quoted":
            kind, text = "id", text[1:-1].replace("\\\n", "").replace('\\"', '"')
        elif kind == "html":
            kind, text = "id", " ".join(html.unescape(re.sub(r"<[^<>]*+>", " ", text[1:-1])).split())
        elif text in '"“<' or self.source.startswith("/*", start):
            raise self.error("This quotation mark, bracket or comment is never closed.")
        else:
            raise self.error(
                f"{shown(text)} is not expected here. Put a name or a value with such characters in quotes."
            )
        self.kind, self.text = kind, text
        return passed

    def error(self, message: str, position: int | None = None) -> FormatError:
        return error_at(message, self.source, self.position if position is None else position, self.file)

    def take(self, kind: str) -> bool:
        if found := self.kind == kind:
            self.advance()
        return found

    def expect(self, kind: str, what: str) -> str:
        if not self.kind:
            raise self.error(f"The file ends after this, where {what} should follow. Is it truncated?")
        if self.kind != kind:
            raise self.error(f"{shown(self.text)} stands where {what} should.")
        return self.advance()

    def name(self, what: str) -> str:
        pieces = [self.expect("id", what)]
        while self.take("+"):
            pieces.append(self.expect("id", "a quoted text"))
        return "".join(pieces).strip()

    def graph(self) -> None:
        self.strict = self.take("strict")
        self.directed = self.take("digraph")
        if not self.directed:
            self.expect("graph", "graph or digraph")
        self.take("id")
        self.block(_Defaults({}, {}), 1)
        self.take(";")
        if self.kind:
            raise self.error("The graph has ended before this. A file holds one graph; is there a brace too many?")

    def block(self, defaults: _Defaults, depth: int) -> None:
        limits.check("value_nesting", depth, f"The nesting of subgraphs on line {self.line}")
        opened = self.position
        self.expect("{", "an opening brace")
        while not self.take("}"):
            if not self.kind:
                raise self.error("This brace is never closed. Is the file truncated?", opened)
            if self.kind in ("node", "edge", "graph"):
                kind = self.advance().lower()
                if self.kind != "[":
                    raise self.error(f"{kind} is a keyword, and takes [attributes]. Put a node of that name in quotes.")
                attributes = self.attributes()
                if kind != "graph":
                    getattr(defaults, kind).update(attributes)
            elif not self.take(";"):
                self.statement(defaults, depth)

    def statement(self, defaults: _Defaults, depth: int) -> None:
        line, first = self.line, None
        if self.kind == "id":
            first = self.name("a name")
            if self.take("="):  # an attribute of the graph
                self.name("a value")
                return
        groups = [self.end(first, defaults, depth, line)]
        while self.kind in ("--", "->"):
            if self.directed != (self.kind == "->"):
                raise self.error("The edges of a graph are written --, and those of a digraph ->.")
            self.advance()
            groups.append(self.end(None, defaults, depth, self.line))
        attributes = self.attributes()
        if len(groups) == 1:
            for position in groups[0][0] if first is not None else ():
                self.nodes[self.mentions[position]][0].update(attributes)
            return
        key = "" if self.strict else attributes.get("key")  # edges with equal ends and keys are one edge
        for tails, heads in pairwise(map(self.members, groups)):
            self.count(len(tails) * len(heads))
            for tail, head in product(tails, heads):
                ends = (tail, head) if self.directed or tail < head else (head, tail)
                identity = len(self.edges) if key is None else (ends, key)
                edge = self.edges.setdefault(identity, _Edge(tail, head, dict(defaults.edge), line))
                edge.attributes.update(attributes)

    def count(self, work: int) -> None:
        """An edge between subgraphs stands for one between each two of their nodes, so few lines can ask for many."""
        if work > 1:
            self.expanded += work
            limits.check("formula_size", self.expanded, f"The number of edges between subgraphs, by line {self.line},")

    def members(self, slices: list[range]) -> list[str]:
        if len(slices) == len(slices[0]) == 1:
            return [self.mentions[slices[0].start]]
        self.count(len(slices) + sum(map(len, slices)))
        return list(dict.fromkeys(self.mentions[position] for own in slices for position in own))

    def end(self, name: str | None, defaults: _Defaults, depth: int, line: int) -> list[range]:
        """Nodes separated by commas, of which the first may have been read, or a subgraph."""
        start = len(self.mentions)
        if name is None and self.kind in ("subgraph", "{"):
            own: tuple[_Defaults, list[range]] = _Defaults({}, {}), []
            if self.take("subgraph") and self.kind == "id":
                own = self.subgraphs.setdefault((depth, self.name("a name")), own)
            inner = _Defaults(defaults.node | own[0].node, defaults.edge | own[0].edge)
            self.block(inner, depth + 1)
            for kept, now, outer in zip(own[0], inner, defaults, strict=True):  # for when it is opened again
                kept.update(now.items() - outer.items())
            own[1].append(range(start, len(self.mentions)))
            return own[1]
        while True:
            name = self.name("a node") if name is None else name
            while self.take(":"):  # a port is a place on the node's outline
                self.name("a port")
            if name not in self.nodes:
                self.nodes[name] = dict(defaults.node), line
            self.mentions.append(name)
            if not self.take(","):
                return [range(start, len(self.mentions))]
            name = None

    def attributes(self) -> Attributes:
        found = {}
        while self.take("["):
            while not self.take("]"):
                key = self.name("an attribute or a closing bracket")
                self.expect("=", "= and the attribute's value")
                value = self.name("a value")
                if key in _DRAWN or is_useful(key):
                    found[key] = value
                if self.kind in (",", ";"):
                    self.advance()
        return found
