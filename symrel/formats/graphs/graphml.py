"""Networks in GraphML."""

from __future__ import annotations

from typing import Any

from symrel.errors import FormatError, shown
from symrel.formats.graphs.network_files import Graph, meaning
from symrel.formats.xml_files import tag_of

_DIRECTED = {"directed": True, "true": True, "1": True, "undirected": False, "false": False, "0": False}


def _has_no_arrows(edge: Any) -> bool:
    """yEd declares every graph directed, however its edges are drawn."""
    return any(arrows.get("source") == arrows.get("target") == "none" for arrows in edge.iter("{*}Arrows"))


def read_graphml(root: Any, file: str) -> Graph:
    graphs = list(root.iter("{*}graph"))
    if len(graphs) != 1:
        cause = "nested graphs and groups are not read" if graphs else "it has none"
        raise FormatError(f"The file must hold one <graph>; {cause}.", file, (graphs or [root])[-1].sourceline)
    keys = {key.get("id"): key for key in root.iterchildren("{*}key")}
    titles = {name: key.get("attr.name", name or "") for name, key in keys.items()}
    colours = {"r"} if {"r", "g", "b"} <= set(titles.values()) else set()  # as Gephi writes them
    useful = {name: title for name, title in titles.items() if meaning(title) and title not in colours}
    drawn = {name for name, key in keys.items() if key.get("yfiles.type") == "nodegraphics"}
    defaults = {
        kind: {
            title: default
            for name, title in useful.items()
            if keys[name].get("for", "all") in (kind, "all") and (default := keys[name].findtext("{*}default"))
        }
        for kind in ("node", "edge")
    }

    def attributes(element: Any, kind: str) -> dict[str, str]:
        found = dict(defaults[kind])
        for data in element:
            key = data.get("key")
            if key in useful and key is not None:
                found[useful[key]] = data.text or ""
            elif key in drawn:  # yEd keeps a node's label with its shape
                found.setdefault("label", data.findtext(".//{*}NodeLabel") or "")
            elif key not in keys and key is not None and meaning(key):
                found[key] = data.text or ""
        return found

    def is_directed(element: Any, attribute: str, default: bool) -> bool:
        written = element.get(attribute)
        if written is not None and written.strip().lower() not in _DIRECTED:
            raise FormatError(f"{attribute} cannot be {shown(written)}.", file, element.sourceline)
        return default if written is None else _DIRECTED[written.strip().lower()]

    graph, directed = Graph(file), is_directed(graphs[0], "edgedefault", False)
    for element in graphs[0]:
        tag, line = tag_of(element), element.sourceline
        if tag == "node":
            graph.add_node(element.get("id"), attributes(element, tag), line)
        elif tag == "edge":
            ends = [element.get("source"), element.get("target")]
            graph.add_link(ends, attributes(element, tag), is_directed(element, "directed", directed), line)
            if graph.links[-1].directed and not graph.arrowless and len(element) and _has_no_arrows(element):
                graph.arrowless = line
        elif tag not in ("data", "desc"):
            raise FormatError(f"<{tag}> is not supported: a graph holds nodes, and edges with two ends.", file, line)
    return graph
