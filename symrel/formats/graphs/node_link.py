"""Networks in node-link JSON, as NetworkX and D3 write it, and in Cytoscape's variant of it."""

from __future__ import annotations

from typing import Any
from unicodedata import normalize

from symrel.errors import FormatError, shown
from symrel.formats.graphs.attributes import is_useful, meaning
from symrel.formats.graphs.network_files import Graph
from symrel.formats.json_files import JsonObject
from symrel.formats.notices import notify

_LINKS = ("edges", "links")
_ENDS = (("source", "from"), ("target", "to"))
_WRAPPERS = ("data", "attributes", "metadata", "properties")


def _holder(document: Any) -> JsonObject | None:
    """The object that has the lists of nodes and links."""
    if isinstance(document, JsonObject):
        for own in (document, document.get("elements"), document.get("graph")):
            if isinstance(own, JsonObject) and any(isinstance(own.get(key), list) for key in _LINKS):
                return own
    return None


def is_node_link(document: Any) -> bool:
    return _holder(document) is not None


def _text(value: Any) -> str | None:
    """An id. NetworkX writes a tuple as a list, and it is spelt here as in its other formats."""
    if isinstance(value, list) and all(isinstance(part, str) for part in value):
        return f"({', '.join(value)})"
    return normalize("NFC", value).strip() if isinstance(value, str) else None


def _objects(holder: JsonObject, key: str, file: str) -> list[JsonObject]:
    """Each entry of a list as one flat object. A node may be a bare id, and a link a pair of them."""
    entries, found = holder.get(key, []), []
    if not isinstance(entries, list):
        raise FormatError(f'"{key}" must be a list.', file, holder.line)
    for number, entry in enumerate(entries, 1):
        if isinstance(entry, JsonObject):
            for wrapper in _WRAPPERS:
                if isinstance(inner := entry.get(wrapper), dict):
                    entry.update(inner | entry)
        elif key == "nodes" or (isinstance(entry, list) and len(entry) == 2):
            entry = JsonObject({"id": entry} if key == "nodes" else {"source": entry[0], "target": entry[1]})
            entry.line = holder.line
        else:
            message = f'Entry {number} of "{key}" must be an object with a "source" and a "target".'
            raise FormatError(message, file, holder.line)
        found.append(entry)
    return found


def _attributes(entry: JsonObject, file: str) -> dict[str, Any]:
    found = {key: value for key, value in entry.items() if value is not None and is_useful(key)}
    for key, value in found.items():
        if not isinstance(value, str) and (kind := meaning(key)):
            if kind not in ("name", "label", "unclear"):
                raise FormatError(f'"{key}" must be a number, not {shown(value)}.', file, entry.line)
            found[key] = _text(value) or ""
    return found


def _is_directed(entry: JsonObject, default: bool, file: str) -> bool:
    written = entry.get("directed", default)
    if str(written).lower() not in ("true", "false", "1", "0"):
        raise FormatError(f'"directed" must be true or false, not {shown(written)}.', file, entry.line)
    return str(written).lower() in ("true", "1")


def read_node_link(document: Any, file: str) -> Graph:
    if (holder := _holder(document)) is None:
        raise FormatError('Node-link JSON is an object with a list of "nodes" and one of "edges" or "links".', file)
    keys = [key for key in _LINKS if holder.get(key)]
    if len(keys) > 1 and holder["edges"] != holder["links"]:
        raise FormatError('There are both "edges" and "links", and they differ.', file, holder.line, advice="Keep one.")
    graph, nodes = Graph(file), _objects(holder, "nodes", file)
    links = _objects(holder, keys[0], file) if keys else []
    ends = [[_text(link.get(own, link.get(other))) for own, other in _ENDS] for link in links]
    id_key = next((key for key in ("id", "key", "name") if any(key in node for node in nodes)), None)
    names = [_text(node.get(id_key)) if id_key else str(number) for number, node in enumerate(nodes)]
    if links and not any(name and name.isdigit() for name in names):  # as D3 and early NetworkX write it
        by_position: dict[str | None, str | None] = {str(number): name for number, name in enumerate(names)}
        if all(end in by_position for pair in ends for end in pair):
            notify("The links give their nodes by position in the list, counted from 0.", file, links[0].line)
            ends = [[by_position[end] for end in pair] for pair in ends]
    for name, node in zip(names, nodes, strict=True):
        graph.add_node(name, _attributes(node, file), node.line)
    directed = _is_directed(holder, _is_directed(document, False, file), file)
    for pair, link in zip(ends, links, strict=True):
        for end in pair if "nodes" not in holder else ():
            if end and end not in graph.nodes:
                graph.add_node(end, {}, link.line)
        graph.add_link(pair, _attributes(link, file), _is_directed(link, directed, file), link.line)
    if document.get("multigraph") is False:
        graph.notify_of_parallel_links("The file says that it is not a multigraph")
    return graph
