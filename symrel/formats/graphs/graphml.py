"""Networks in GraphML."""

from __future__ import annotations

from typing import Any

from symrel.engine.networks import point_of
from symrel.errors import FormatError, shown
from symrel.formats.graphs.attributes import is_useful
from symrel.formats.graphs.network_files import Graph
from symrel.formats.xml_files import tag_of

_DIRECTED = {"directed": True, "true": True, "1": True, "undirected": False, "false": False, "0": False}


def _has_no_arrows(edge: Any) -> bool:
    """yEd declares every graph directed, however its edges are drawn."""
    return any(arrows.get("source") == arrows.get("target") == "none" for arrows in edge.iter("{*}Arrows"))


def _drawn(data: Any) -> dict[str, Any]:
    """The label and the centre that yEd keeps with a node's shape. Its y runs downwards."""
    found: dict[str, Any] = {"label": data.findtext(".//{*}NodeLabel") or ""}
    if (box := data.find(".//{*}Geometry")) is not None:
        corner, size = point_of(dict(box.attrib)), point_of((box.get("width"), box.get("height"))) or (0, 0)
        found["pos"] = corner and (corner[0] + size[0] / 2, -corner[1] - size[1] / 2)
    return found


def read_graphml(root: Any, file: str) -> Graph:
    graphs = list(root.iterchildren("{*}graph"))
    if len(graphs) != 1:
        message = f"The file must hold one <graph>; it has {len(graphs) or 'none'}."
        raise FormatError(message, file, (graphs or [root])[-1].sourceline)
    keys = {key.get("id"): key for key in root.iterchildren("{*}key")}
    titles = {name: key.get("attr.name", name or "") for name, key in keys.items()}
    colours = {"r"} if {"r", "g", "b"} <= set(titles.values()) else set()  # as Gephi writes them
    useful = {name: title for name, title in titles.items() if is_useful(title) and title not in colours}
    drawn = {name for name, key in keys.items() if key.get("yfiles.type") == "nodegraphics"}
    defaults = {
        kind: {
            title: default
            for name, title in useful.items()
            if keys[name].get("for", "all") in (kind, "all") and (default := keys[name].findtext("{*}default"))
        }
        for kind in ("node", "edge")
    }

    def attributes(element: Any, kind: str) -> dict[str, Any]:
        found: dict[str, Any] = dict(defaults.get(kind, {}))
        for data in element:
            key = data.get("key")
            if key in useful and key is not None:
                found[useful[key]] = data.text or ""
            elif key in drawn:
                found = _drawn(data) | found
            elif key not in keys and key is not None and is_useful(key):
                found[key] = data.text or ""
        return found

    def is_directed(element: Any, attribute: str, default: bool) -> bool:
        written = element.get(attribute)
        if written is not None and written.strip().lower() not in _DIRECTED:
            raise FormatError(f"{attribute} cannot be {shown(written)}.", file, element.sourceline)
        return default if written is None else _DIRECTED[written.strip().lower()]

    graph = Graph(file)
    stack = [(iter(graphs[0]), is_directed(graphs[0], "edgedefault", False))]
    while stack:
        elements, directed = stack[-1]
        if (element := next(elements, None)) is None:
            stack.pop()
            continue
        tag, line = tag_of(element), element.sourceline
        inner = list(element.iterchildren("{*}graph")) if len(element) and tag != "data" else []
        if tag == "node" and inner:
            graph.add_group(element.get("id"), attributes(element, "group"), line)
            stack += [(iter(own), is_directed(own, "edgedefault", directed)) for own in reversed(inner)]
        elif tag == "node":
            graph.add_node(element.get("id"), attributes(element, tag), line)
        elif inner:
            raise FormatError(f"This <{tag}> holds a <graph>, and only a node can be a group.", file, line)
        elif tag == "edge":
            ends = [element.get("source"), element.get("target")]
            graph.add_link(ends, attributes(element, tag), is_directed(element, "directed", directed), line)
            if graph.links[-1].directed and not graph.arrowless and len(element) and _has_no_arrows(element):
                graph.arrowless = line
        elif tag not in ("data", "desc"):
            raise FormatError(f"<{tag}> is not supported: a graph holds nodes, and edges with two ends.", file, line)
    return graph
