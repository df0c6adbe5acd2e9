"""Choosing the reader for a file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from symrel.algebra import exact, has_symbols, read_number, to_sympy
from symrel.errors import FormatError, ModelError, TooLargeError, caused_by, require_choice, shown
from symrel.formats.choices import Choices, Model
from symrel.formats.decoding import Path, file_name
from symrel.formats.deviates import HISTOGRAMS
from symrel.formats.graphs import read_edges, read_gml, read_graphml
from symrel.formats.openpsa import read_open_psa
from symrel.formats.recognition import File, recognised
from symrel.formats.tables import (
    read_data,
    read_sets,
    read_table,
    with_data,
)
from symrel.formats.text import read_text_format
from symrel.formats.trees import read_galileo, read_storm_json
from symrel.formats.xml_files import Documents
from symrel.memory import collection_paused
from symrel.system import System

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree

FORMATS = ("open-psa", "galileo", "storm-json", "graphml", "gml", "edges", "paths", "cuts", "text")
_NETWORKS = ("graphml", "gml", "edges")
_WITH_GATES = ("open-psa", "galileo", "storm-json", "text")


def read(
    *paths: Path,
    top: str | None = None,
    terminals: Iterable[Any] | None = None,
    data: Path | None = None,
    failing: str | None = None,
    perfect_terminals: bool = True,
    parameters: Mapping[str, Any] | None = None,
    format: str | None = None,
    encoding: str | None = None,
    histogram: str | None = None,
) -> System | DynamicFaultTree:
    """Read a model: Open-PSA, Galileo, Storm's JSON, GraphML, GML, a CSV or TSV table, or symrel's own text format.

    The result is a ``System``, or a ``DynamicFaultTree`` if the file has dynamic gates.
    Several paths are the files of one Open-PSA model. ``top`` chooses among several top gates. ``terminals``
    are a network's nodes by id or label, by default all; ``failing`` and ``perfect_terminals`` are as in
    ``from_graph``, but by default nodes fail if they have values. ``data`` is a table of component values,
    and ``parameters`` gives values to a file's parameters; both replace the file's own. ``format`` and
    ``encoding`` are needed only where the file does not tell. What is assumed or left out is reported as a
    warning; what cannot be read raises ``FormatError``. ``histogram`` chooses how Open-PSA's histograms are read:
    as "scram" does, which is the default, or as the "standard" says.

    >>> sr.read("examples/plant.rel").evaluate(time=1000).reliability
    0.98...
    >>> sr.read("examples/campus.graphml", terminals=["Library", "Data centre"]).path_sets().count()
    8
    """
    if not paths:
        raise ModelError("Give the path of a file, as in read('plant.xml').")
    if format is not None:
        require_choice("format", format, FORMATS)
    if top is not None and not isinstance(top, str):
        raise ModelError(f"top is a gate's name, as text, not {shown(top)}.")
    choices = Choices(top, terminals, failing, perfect_terminals, _read_parameters(parameters), encoding)
    if histogram is not None:
        require_choice("histogram", histogram, HISTOGRAMS)
        choices = replace(choices, histogram=histogram)
    try:
        with collection_paused():
            return _read(paths, data, format, choices)
    except TooLargeError as error:
        if isinstance(error, FormatError):
            raise
        raise caused_by(error, FormatError(str(error), file_name(paths[0]))) from None


def with_table(system: System, path: Path, encoding: str | None) -> System:
    """A system with the values that a table gives its components."""
    return with_data(Model(system), read_data(read_table(path, encoding)))


def _read(paths: Iterable[Path], data: Path | None, format: str | None, choices: Choices) -> System | DynamicFaultTree:
    encoding = choices.encoding
    files = [recognised(file_name(path), format, encoding) for path in paths]
    tables = [file.content for file in files if file.format == "data"]
    tables += [] if data is None else [read_table(data, encoding)]
    of_fault_tree = any(file.format in ("open-psa", "galileo", "storm-json") for file in files)
    entries = [entry for table in tables for entry in read_data(table, of_fault_tree)]
    if not (models := [file for file in files if file.format != "data"]):
        message = "This table holds the values of components, but no model. Give it as data= or --data beside one."
        raise FormatError(message, files[0].name)
    choices = replace(choices, described={entry.name for entry in entries})
    _require_fit(models, choices)
    model = _model(models, choices)
    if not isinstance(model, Model):
        return model
    return with_data(model, entries) if entries else model.system


def _read_parameters(parameters: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(parameters, Mapping | None):
        raise ModelError(f"parameters is a mapping such as {{'x': 0.5}}, not {shown(parameters)}.")
    numbers = {str(name): read_number(value, f"The parameter {name}") for name, value in (parameters or {}).items()}
    return {name: x if has_symbols(x) else to_sympy(exact(x)) for name, x in numbers.items()}


def _require_fit(files: list[File], choices: Choices) -> None:
    if len(files) > 1 and (odd := next((file for file in files if file.format != "open-psa"), None)):
        raise FormatError("Only an Open-PSA model can have several files, and this is not one.", odd.name)
    name, kind, _ = files[0]
    if kind not in _NETWORKS and (choices.terminals is not None or choices.failing is not None):
        raise FormatError("terminals and failing go with a network in GraphML, GML or a list of edges.", name)
    if kind != "open-psa" and choices.histogram:
        raise FormatError("histogram goes with a model in Open-PSA, and this is not one.", name)
    if kind not in _WITH_GATES and (choices.top is not None or choices.parameters):
        raise FormatError("top and parameters go with a fault tree or the text format, and this is neither.", name)


def _model(files: list[File], choices: Choices) -> Model | DynamicFaultTree:
    name, kind, content = files[0]
    if kind == "open-psa":
        documents = Documents(choices.encoding)
        for file in files:
            documents.add(file.content, file.name)
        return read_open_psa(documents, choices)
    if kind == "storm-json":
        return read_storm_json(content, name, choices)
    if kind in ("galileo", "text"):
        return (read_galileo if kind == "galileo" else read_text_format)(content, name, choices)
    if kind in ("paths", "cuts"):
        return Model(read_sets(content, kind))
    graph = read_edges(content) if kind == "edges" else (read_gml if kind == "gml" else read_graphml)(content, name)
    return graph.model(choices)
