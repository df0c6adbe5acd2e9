"""Telling a file's format from its content, and from its name where that leaves a choice."""

from __future__ import annotations

import os
import re
from typing import Any, NamedTuple

from symrel.errors import FormatError
from symrel.formats.decoding import read_text
from symrel.formats.graphs import edge_columns
from symrel.formats.openpsa import ROOTS
from symrel.formats.tables import (
    Table,
    announces_sets,
    data_columns,
    kind_of_sets,
    parse_table,
)
from symrel.formats.xml_files import parse_xml, tag_of

_BY_SUFFIX = {".rel": "text", ".symrel": "text", ".dft": "galileo", ".gml": "gml", ".csv": "table", ".tsv": "table"}
_GALILEO = re.compile(
    r"(?:^|;)[ \t]*+toplevel[ \t]*(?:[\"“]|[ \t][^\s=&|:,]+[ \t]*(?:;|$))", re.IGNORECASE | re.MULTILINE
)
_JSON = re.compile(r'\s*+\{\s*+"[^"\n]*+"\s*+:')
_GML = re.compile(r"^[ \t]*+graph\s*\[", re.IGNORECASE | re.MULTILINE)


class File(NamedTuple):
    name: str
    format: str  # one of FORMATS, or "data"
    content: Any  # text, an XML element or a Table


def recognised(name: str, stated: str | None, encoding: str | None) -> File:
    source = read_text(name, encoding)
    if not source or source.isspace():
        raise FormatError("The file is empty.", name)
    suffix = os.path.splitext(name)[1].lower()
    is_xml = re.match(r"\s*<[?!A-Za-z]", source) or (suffix in (".xml", ".opsa", ".graphml") and "<" in source)
    if stated in ("open-psa", "graphml") or (stated is None and is_xml):
        return _xml(parse_xml(source, name), name)
    if stated == "storm-json" or (stated is None and (suffix == ".json" or _JSON.match(source))):
        return File(name, "storm-json", source)
    kind = stated or _BY_SUFFIX.get(suffix) or ("galileo" if _GALILEO.search(source) else _GML.search(source) and "gml")
    if kind in ("text", "galileo", "gml"):
        return File(name, str(kind), source)
    try:
        table = parse_table(source, name)
    except FormatError:
        if kind:
            raise
        return File(name, "text", source)
    if not kind and any(re.search("[=&|]", cell) for row in table.rows[:3] for cell in row.cells):
        return File(name, "text", source)
    found = stated or _kind_of_table(table)
    if found and (kind or found in ("edges", "data") or not any(re.search(r"\w\(", row.cell(0)) for row in table.rows)):
        return File(name, found, table)
    if not kind:
        return File(name, "text", source)
    raise table.error(
        "It is not clear what this table lists. Begin it with a header: source,target for the edges of a network, "
        "or path sets or cut sets for one set in each row.",
        table.rows[0] if table.rows else None,
    )


def _kind_of_table(table: Table) -> str | None:
    if announces_sets(table):
        return kind_of_sets(table)
    if edge_columns(table):
        return "edges"
    if table.under({"subsystem": ("stage",), "reliability": ()}, ["subsystem", "reliability"]):
        raise table.error("This is a table of options for allocation, not a model. Give it to `symrel allocate`.")
    return "data" if data_columns(table, by_ends=False) else kind_of_sets(table)


def _xml(root: Any, name: str) -> File:
    tag = tag_of(root)
    if tag != "graphml" and tag not in ROOTS:
        message = f"This XML begins with <{tag}>, so it is neither Open-PSA (<opsa-mef>) nor GraphML (<graphml>)."
        raise FormatError(message, name, root.sourceline)
    return File(name, "graphml" if tag == "graphml" else "open-psa", root)
