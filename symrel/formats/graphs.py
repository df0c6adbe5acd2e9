"""Networks in GraphML and GML."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from symrel.models.networks import Edge, network_structure
from symrel.system import System


def _network(nodes: list[str], pairs: list[tuple[str, str]], terminals: Any) -> System:
    seen: Counter[frozenset[str]] = Counter()
    multiple = len(set(map(frozenset, pairs))) < len(pairs)
    edges: list[Edge] = []
    for u, v in pairs:
        edges.append((u, v, seen[frozenset((u, v))] if multiple else None, None))
        seen[frozenset((u, v))] += 1
    ends = None if terminals is None else [str(terminal) for terminal in terminals]
    return System(network_structure(nodes, edges, False, ends))


def read_graphml(root: Any, file: str, terminals: Any) -> System:
    nodes = [node.get("id") for node in root.iter("{*}node")]
    return _network(nodes, [(edge.get("source"), edge.get("target")) for edge in root.iter("{*}edge")], terminals)


def read_gml(source: str, file: str, terminals: Any) -> System:
    pairs = re.findall(r"edge \[\s+source (\d+)\s+target (\d+)", source)
    return _network(re.findall(r"node \[\s+id (\d+)", source), pairs, terminals)
