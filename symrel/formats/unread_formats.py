"""Formats that symrel knows but does not read, so that it can say so and say what to do."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from symrel.errors import FormatError

READ = (
    "It reads fault trees in Open-PSA, Galileo, FTAP and Storm's JSON; networks in GraphML, GML, DOT, node-link JSON "
    "and edge lists; tables; and its own text format."
)
_EDGES = "List its links in a table with the columns source and target, or pass its graph to sr.from_graph."
_TREE = "Export the fault tree as Open-PSA or FTAP, or its cut sets as a table."
_CHAIN = "Give its states and rates to sr.MarkovModel."


def _through(call: str) -> str:
    return f"Pass its graph instead: sr.from_graph(networkx.{call})."


class _Format(NamedTuple):
    name: str
    advice: str
    line: str = ""  # how one of its lines starts
    root: str = ""  # the first element, in XML
    key: str = ""  # a key of the outermost object, in JSON


_FORMATS = (
    _Format("a SWMM drainage model", _EDGES, r"\[CONDUITS\]"),
    _Format(
        "an EPANET water network",
        "Pass its graph to sr.from_graph (the package WNTR builds it), or list its pipes, pumps and valves in a "
        "table with the columns source and target.",
        r"\[(?-i:JUNCTIONS|PIPES|RESERVOIRS)\]",
    ),
    _Format("a Pajek network", _through("read_pajek(path)"), r"\*vertices[ \t]+\d"),
    _Format("a LEDA graph", _through("read_leda(path)"), r"LEDA\.GRAPH$"),
    _Format("a graph in graph6", _through("read_graph6(path)"), r">>graph6<<"),
    _Format("a graph in sparse6", _through("read_sparse6(path)"), r">>sparse6<<"),
    _Format("an adjacency list", _through("read_adjlist(path)"), r"# GMT \w{3} \w{3} [ \d:]{16}\n#"),
    _Format("a Matrix Market matrix", _through("from_scipy_sparse_array(scipy.io.mmread(path))"), r"%%MatrixMarket"),
    _Format("a DIMACS file", _EDGES, r"p (?:edge|col|sp|max|min|tw|cnf) +\d+ +\d+"),
    _Format("a SteinLib network", _EDGES, r"33D32945 STP"),
    _Format("a UCINET network", _EDGES, r"dl[ \t,\n]++n[ \t]*+=[ \t]*+\d"),
    _Format("a graph in the Trivial Graph Format", _EDGES, r"\A1(?: .*)?\n(?:\d++(?: .*)?\n)++#\n\d+ \d"),
    _Format("a Mermaid diagram", _EDGES, r"(?:graph|flowchart)[ \t]++(?:TD|TB|BT|LR|RL)[ \t;]*+$"),
    _Format("an SNDlib network", _EDGES, r"\?SNDlib native format"),
    _Format("a MATPOWER case", _EDGES, r"(?:mpc\.baseMVA[ \t]*+=[ \t\d.]++;|function[ \t]++mpc[ \t]*+=)"),
    _Format("a PSS/E case", _EDGES, r"0[ \t]*+/[ \t]*+END OF \w+ DATA"),
    _Format("a PRISM model", _CHAIN, r"endmodule[ \t]*+$"),
    _Format("a GEXF graph", _through("read_gexf(path)"), root="gexf"),
    _Format("a draw.io diagram", _EDGES, root="mxfile"),
    _Format("a CIM or other RDF model", _EDGES, root="RDF"),
    _Format("an OpenStreetMap extract", _EDGES, root="osm"),
    _Format("a Petri net in PNML", _CHAIN, root="pnml"),
    _Format("a web page", "If it shows a model, download the raw file.", r"<!DOCTYPE html", root="html"),
    _Format("a picture in SVG", "Give the model that it was drawn from.", root="svg"),
    _Format("a SAPHIRE model", _TREE, key="saphiresolveinput"),
    _Format("a map in GeoJSON", _EDGES, key="features"),
    _Format("a pandapower network", "Pass sr.from_graph the graph of its topology.create_nxgraph.", key="_module"),
    _Format("NetworkX's adjacency JSON", _through("adjacency_graph(data)"), key="adjacency"),
    _Format("a JANI model", _CHAIN, key="jani-version"),
    _Format("a Jupyter notebook", "Open it with Jupyter.", key="nbformat"),
)
_HEAD = 50_000  # characters


def _refusal(known: _Format, file: str) -> FormatError:
    return FormatError(f"This is {known.name}, which symrel does not read.", file, advice=known.advice)


def refuse_known_text(source: str, file: str) -> None:
    head = source[:_HEAD]
    for known in _FORMATS:
        if known.line and re.search(rf"^[ \t]*+{known.line}", head, re.MULTILINE | re.IGNORECASE):
            raise _refusal(known, file)


def unread_xml(tag: str, file: str, line: int) -> FormatError:
    if known := next((own for own in _FORMATS if own.root.lower() == tag.lower()), None):
        return _refusal(known, file)
    message = f"This XML begins with <{tag}>, so it is neither Open-PSA (<opsa-mef>) nor GraphML (<graphml>)."
    return FormatError(message, file, line)


def unread_json(document: Any, file: str) -> FormatError:
    if known := next((own for own in _FORMATS if isinstance(document, dict) and own.key and own.key in document), None):
        return _refusal(known, file)
    return FormatError(
        'This JSON is not a fault tree in Storm\'s format, which has "toplevel" and a list of "nodes", nor a network '
        'in node-link form, which has "nodes" and "edges" or "links".',
        file,
        advice=f"symrel reads no other JSON. {READ}",
    )
