"""Telling a file's format from its content, and from its name where that leaves a choice."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from typing import Any, NamedTuple

from symrel.errors import FormatError
from symrel.formats.decoding import decode, read_bytes
from symrel.formats.graphs import edge_columns, is_dot, is_node_link, is_plain_list
from symrel.formats.json_files import parse_json
from symrel.formats.openpsa import ROOTS
from symrel.formats.tables import (
    Table,
    TableFiles,
    announces_sets,
    data_columns,
    is_workbook,
    kind_of_sets,
    only_one,
    parse_table,
    suitable,
)
from symrel.formats.trees import is_ftap
from symrel.formats.unread_formats import refuse_known_text, unread_json, unread_xml
from symrel.formats.xml_files import parse_xml, tag_of

_BY_SUFFIX = {".rel": "text", ".symrel": "text", ".dft": "galileo", ".gml": "gml", ".csv": "table", ".tsv": "table"}
_HINTED = {".dot": "dot", ".gv": "dot", ".ftp": "ftap", ".ftap": "ftap", ".edgelist": "edges", ".edges": "edges"}
_HEAD = 50_000  # characters
_GALILEO = re.compile(
    r"(?:^|;)[ \t]*+toplevel[ \t]*(?:[\"“]|[ \t][^\s=&|:,]+[ \t]*(?:;|$))", re.IGNORECASE | re.MULTILINE
)
_JSON = re.compile(r'\s*+(?:\[\s*+)?\{\s*+"[^"\n]*+"\s*+:')
_GML = re.compile(r'^[ \t]*+(?:Creator[ \t]++"[^"\n]*+"[ \t]++)?graph\s*\[', re.IGNORECASE | re.MULTILINE)


class File(NamedTuple):
    name: str
    format: str  # one of FORMATS, or "data"
    content: Any  # text, an XML element, a JSON value or a Table
    is_guessed: bool = False  # it is taken for the text format only because it is nothing else


def recognised(name: str, stated: str | None, tables: TableFiles, with_data: bool = True) -> list[File]:
    """What a file holds. Only a workbook holds several things: a model, and sheets of data unless they are unwanted."""
    content = read_bytes(name)
    if not is_workbook(content) or stated not in (None, "edges", "paths", "cuts"):
        return [_text(decode(content, name, tables.encoding), name, stated, tables)]
    sheets = tables.workbook(content, name)
    if len(sheets) == 1:
        return [File(sheets[0].file, stated or _certain_kind(sheets[0]), sheets[0])]
    kinds: dict[str, str | None] = {}
    for sheet in sheets:
        with suppress(FormatError):  # such a sheet is named among those that are not read
            kinds[sheet.sheet] = _kind_of_table(sheet)
    if stated:
        matching = [name for name, kind in kinds.items() if kind == stated]
        matching = matching or [sheet.sheet for sheet in sheets if kinds.get(sheet.sheet) != "data"]
        kinds = {name: kind for name, kind in kinds.items() if kind == "data"}
        kinds.update(dict.fromkeys(matching, stated))
    if models := [sheet for sheet in sheets if kinds.get(sheet.sheet) not in (None, "data")]:
        only_one(models, "a model", name)
    unwanted = (None, "data") if models and not with_data else (None,)
    used = suitable(sheets, lambda sheet: kinds.get(sheet.sheet) not in unwanted, name)
    return [File(sheet.file, kinds.get(sheet.sheet) or _certain_kind(sheet), sheet) for sheet in used]


def _text(source: str, name: str, stated: str | None, tables: TableFiles) -> File:
    if not source or source.isspace():
        raise FormatError("The file is empty.", name)
    suffix = os.path.splitext(name)[1].lower()
    is_xml = re.match(r"\s*<[?!A-Za-z]", source) or (suffix in (".xml", ".opsa", ".graphml") and "<" in source)
    if stated is None and _BY_SUFFIX.get(suffix) != "text" and not source.startswith("<?xml"):  # its root will tell
        refuse_known_text(source, name)
    if stated in ("open-psa", "graphml") or (stated is None and is_xml):
        return _xml(parse_xml(source, name), name)
    if stated in ("storm-json", "node-link") or (stated is None and (suffix == ".json" or _JSON.match(source))):
        return _json(parse_json(source, name), name, stated)
    kind = stated or _BY_SUFFIX.get(suffix) or _by_content(source)
    if kind in ("text", "galileo", "gml", "dot", "ftap"):
        return File(name, kind, source)
    if table := _table(source, name, stated, kind is not None, tables):
        return table
    if stated == "edges" or is_plain_list(source, name):
        return File(name, "edges", source)
    if suffix in _HINTED and not re.search("[&|]", source):  # its own reader will say what is wrong with it
        return File(name, _HINTED[suffix], source)
    return File(name, "text", source, suffix not in ("", ".txt"))


def _by_content(source: str) -> str | None:
    if is_dot(source):  # before GML, since DOT has graph [ too
        return "dot"
    if _GALILEO.search(source):
        return "galileo"
    return "gml" if _GML.search(source) else "ftap" if is_ftap(source) else None


def _json(document: Any, name: str, stated: str | None) -> File:
    is_tree = isinstance(document, dict) and "toplevel" in document and isinstance(document.get("nodes"), list)
    if is_tree and stated != "node-link":
        return File(name, "storm-json", document)
    if stated == "node-link" or (stated is None and is_node_link(document)):
        return File(name, "node-link", document)
    raise unread_json(document, name)


def _has_operators(source: str, name: str) -> bool:
    """Whether the first rows are statements of the text format. A large file need not be parsed as a table for it."""
    for text in dict.fromkeys((source[:_HEAD], source)):
        with suppress(FormatError):
            if len(rows := parse_table(text, name).rows) > 3 or len(text) == len(source):
                return any(re.search("[=&|]", cell) for row in rows[:3] for cell in row.cells)
    return True


def _table(source: str, name: str, stated: str | None, is_certain: bool, tables: TableFiles) -> File | None:
    if not is_certain and _has_operators(source, name):
        return None
    if stated == "edges" and not re.search(r"(?m)^[^#%{(\n]*?(?:[;|\t]|,(?!\d)|^[^\s,(]*+,)", source):
        return None  # only blanks separate its fields
    try:
        table = tables.with_columns(parse_table(source, name))
    except FormatError:
        if is_certain:
            raise
        return None
    found = stated or _kind_of_table(table)
    is_call = (re.search(r"\w\(", row.cell(0)) for row in table.rows)
    if found and (is_certain or found in ("edges", "data") or not any(is_call)):
        return File(name, found, table)
    return File(name, _certain_kind(table), table) if is_certain else None


def _certain_kind(table: Table) -> str:
    if kind := _kind_of_table(table):
        return kind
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
        raise unread_xml(tag, name, root.sourceline)
    return File(name, "graphml" if tag == "graphml" else "open-psa", root)
