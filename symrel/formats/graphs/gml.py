"""Networks in GML."""

from __future__ import annotations

import html
import re
from typing import Any, NamedTuple

from symrel import limits
from symrel.engine.networks import point_of
from symrel.errors import FormatError, shown
from symrel.formats.graphs.attributes import is_useful, meaning
from symrel.formats.graphs.network_files import Graph
from symrel.models import error_at

_SPACE = r"(?:\s|\#[^\n]*)*+"
_ENTRY = re.compile(
    rf"""{_SPACE} (?: (?P<key>[^\W\d][\w.-]*+) {_SPACE} (?: (?P<open>\[) | "(?P<text>[^"]*)" | (?P<bare>[^\s\[\]"]+) )
    | (?P<close>\]) | (?P<stray>.) | $)""",
    re.VERBOSE | re.DOTALL,
)
_ENTITY = re.compile(r"&(?:#\d{1,7}|#x[0-9a-fA-F]{1,6}|\w{1,12});")
_STRUCTURE = ("id", "source", "target", "directed", "isgroup")


class _Block(NamedTuple):
    key: str
    position: int
    values: dict[str, Any]


def read_gml(source: str, file: str) -> Graph:
    blocks, directed = _blocks(source, file)
    graph = Graph(file)
    line, counted = 1, 0
    for key, position, values in blocks:
        line, counted = line + source.count("\n", counted, position), position
        if key == "node" and values.get("isgroup") == "1":  # as yEd writes it
            graph.add_group(values.get("id"), values, line)
        elif key == "node":
            graph.add_node(values.get("id"), values, line)
        else:
            graph.add_link(
                [values.get("source"), values.get("target")], values, _flag(values, directed, file, line), line
            )
            if graph.links[-1].directed and "graphics" in values and not graph.arrowless:
                graph.arrowless = line
    return graph


def _flag(values: dict[str, Any], default: bool, file: str, line: int) -> bool:
    written = values.get("directed", str(int(default))).strip().lower()
    if written not in ("0", "1", "false", "true"):
        raise FormatError(f"directed must be 0 or 1, not {shown(written)}.", file, line)
    return written in ("1", "true")


def _blocks(source: str, file: str) -> tuple[list[_Block], bool]:
    """The nodes and edges of the one graph, and whether it is directed."""
    found: list[_Block] = []
    graph, from_yed = None, "yFiles" in source[:100]
    y_down = from_yed or "Cytoscape" in source[:100]
    stack = [_Block("", 0, {})]
    for match in _ENTRY.finditer(source):
        kind = match.lastgroup
        if kind in ("text", "bare"):
            key = match["key"]
            structural = key.lower() in _STRUCTURE and (key.islower() or key.lower() not in stack[-1].values)
            if kind == "bare" and len(stack) == 2 and match[kind].lower() in ("node", "edge"):
                raise error_at(f"{shown(key)} has no value.", source, match.start("key"), file)
            if structural or is_useful(key):
                value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), match[kind])
                values = stack[-1].values
                if key in values and not structural and not meaning(key):
                    values[key] = f"{values[key]} {value}"[:200]  # NetworkX writes a pair as its key twice
                elif values.setdefault(key.lower() if structural else key, value) != value and len(stack) == 3:
                    raise error_at(f"{key} is given twice.", source, match.start("key"), file)
        elif kind == "open":
            stack.append(block := _Block(match["key"].lower(), match.start("key"), {}))
            limits.check("nesting", len(stack), f"The nesting of brackets in {file}")
            if block.key == "graph":
                if graph or len(stack) != 2:
                    raise error_at("The file must hold one graph, at its top level.", source, block.position, file)
                graph = block
            elif block.key in ("node", "edge"):
                if len(stack) != 3 or stack[1] is not graph:
                    raise error_at(
                        f"This {block.key} is not directly in the graph. Is a bracket missing?",
                        source,
                        block.position,
                        file,
                    )
                found.append(block)
        elif kind == "close" and len(stack) > 1:
            closed = stack.pop()
            if stack[-1].key != "edge":
                if closed.key == "graphics" and (point := point_of(closed.values)):
                    stack[-1].values["graphics"] = point[0], -point[1] if y_down else point[1]
            # yEd declares every graph directed, however its edges are drawn.
            elif from_yed and closed.key == "graphics" and "arrow" not in source[closed.position : match.end()].lower():
                stack[-1].values["graphics"] = "no arrows"
        elif kind:
            message = "This is not expected here. GML is a list of keys, each with a number, a quoted text or a [list]."
            raise error_at(message, source, match.start(kind), file)
    if len(stack) > 1:
        raise error_at("This bracket is never closed. Is the file truncated?", source, stack[-1].position, file)
    if graph is None:
        raise FormatError("The file holds no graph [ ... ].", file)
    return found, _flag(graph.values, False, file, source.count("\n", 0, graph.position) + 1)
