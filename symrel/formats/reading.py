"""Choosing the reader for a file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from symrel.algebra import exact, has_symbols, read_number, to_sympy
from symrel.errors import FormatError, ModelError, TooLargeError, caused_by, require_choice, shown
from symrel.formats.choices import Choices, Model
from symrel.formats.decoding import Path, file_name
from symrel.formats.deviates import HISTOGRAMS
from symrel.formats.graphs import (
    in_one_unit,
    read_dot,
    read_edges,
    read_gml,
    read_graphml,
    read_node_link,
    read_plain_list,
)
from symrel.formats.openpsa import read_open_psa, read_open_psa_event_trees
from symrel.formats.recognition import File, recognised
from symrel.formats.tables import (
    Columns,
    ComponentData,
    Sheets,
    TableFiles,
    described_in,
    holds_data,
    read_sets,
    suitable,
    with_data,
)
from symrel.formats.text import read_text_format
from symrel.formats.trees import read_ftap, read_galileo, read_storm_json
from symrel.formats.unread_formats import READ
from symrel.formats.xml_files import Documents
from symrel.memory import collection_paused
from symrel.models import read_flag
from symrel.system import System

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree
    from symrel.event_trees import EventTree

_FAULT_TREES = ("open-psa", "galileo", "storm-json", "ftap")
_NETWORKS = ("graphml", "gml", "dot", "node-link", "edges")
_WITH_GATES = (*_FAULT_TREES, "text")
FORMATS = (*_FAULT_TREES, *_NETWORKS, "paths", "cuts", "text")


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
    shared_names: bool = True,
    sheet: Sheets = None,
    columns: Columns = None,
) -> System | DynamicFaultTree:
    """Read a model: a fault tree, a network, a table, or symrel's own text format.

    Fault trees come in Open-PSA, Galileo, FTAP or Storm's JSON; networks in GraphML, GML, DOT, node-link JSON or a list
    of edges; and tables in CSV, TSV, Excel or ODS. The result is a ``System``, or a ``DynamicFaultTree`` if the file
    has dynamic gates. What is assumed or left out is reported as a warning; what cannot be read raises ``FormatError``.

    Parameters
    ----------
    *paths
        The file, or the several files of one Open-PSA model.
    top
        The top event, if a fault tree has several.
    terminals
        The nodes of a network to connect, by id or label; by default all.
    data
        The path of a table of component values, which replace the file's own.
    failing, perfect_terminals
        As for ``from_graph``, but by default nodes fail if they have values.
    parameters
        A mapping from the file's parameters to values, which replace the file's own.
    format, encoding
        The file's format and its text encoding. They are needed only where the file does not tell.
    histogram
        How Open-PSA's histograms are read: as "scram" does, which is the default, or as the "standard" says.
    shared_names
        Whether edges with the same name are one component.
    sheet
        The sheet, or the sheets, to read from a workbook.
    columns
        The columns of a table to use: a list of headings, or a mapping from what a column holds to its heading, such as
        ``{"name": "Tag", "rate (FIT)": "Prediction"}``.

    Examples
    --------
    >>> sr.read("examples/plant.rel").evaluate(time=1000).reliability
    0.98...
    >>> sr.read("examples/campus.graphml", terminals=["Library", "Data centre"]).path_sets().count()
    8
    """
    if format is not None:
        require_choice("format", format, FORMATS)
    if top is not None and not isinstance(top, str):
        raise ModelError(f"top is a gate's name, as text, not {shown(top)}.")
    choices = Choices(top, terminals, failing, perfect_terminals, _read_parameters(parameters), encoding)
    choices = replace(choices, shared_names=read_flag(shared_names, "shared_names"))
    with _reading(paths):
        models, entries, choices = _opened(paths, data, format, replace(choices, histogram=histogram), sheet, columns)
        model = _model(models, choices)
        if not isinstance(model, Model):
            return model
        return with_data(model, entries) if entries else model.system


def read_event_trees(
    *paths: Path,
    data: Path | None = None,
    parameters: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    histogram: str | None = None,
    sheet: Sheets = None,
    columns: Columns = None,
) -> Mapping[str, EventTree]:
    """Read the event trees of an Open-PSA model, as an ``EventTree`` for each initiating event, by its name.

    Parameters
    ----------
    paths
        The files of one model, with the fault trees that its event trees collect.
    data, parameters, encoding, histogram, sheet, columns
        As in ``read``.

    Examples
    --------
    >>> trees = sr.read_event_trees("examples/leak.xml")
    >>> trees["Leak"].probabilities()["Fire"], trees["Leak"].frequency
    (77/500, 1/50)
    """
    choices = Choices(parameters=_read_parameters(parameters), encoding=encoding, histogram=histogram)
    with _reading(paths):
        models, entries, choices = _opened(paths, data, None, choices, sheet, columns)
        if models[0].format != "open-psa":
            raise FormatError("Event trees are read from Open-PSA, and this file is not in it.", models[0].name)
        return read_open_psa_event_trees(
            _documents(models, encoding), choices, lambda model: with_data(model, entries) if entries else model.system
        )


def has_event_tree(paths: Iterable[Path], encoding: str | None) -> bool:
    found = (file for path in paths for file in recognised(file_name(path), None, TableFiles(encoding)))
    files = [file for file in found if file.format == "open-psa"]
    return any(root.find(".//define-event-tree") is not None for root in _documents(files, encoding).roots)


@contextmanager
def _reading(paths: Sequence[Path]) -> Iterator[None]:
    if not paths:
        raise ModelError("Give the path of a file, as in read('plant.xml').")
    try:
        with collection_paused():
            yield
    except TooLargeError as error:
        if isinstance(error, FormatError):
            raise
        raise caused_by(error, FormatError(str(error), file_name(paths[0]))) from None


def with_table(
    system: System, path: Path, encoding: str | None, sheet: Sheets = None, columns: Columns = None
) -> System:
    """A system with the values that a table gives its components."""
    with _reading([path]):
        opener = TableFiles(encoding, sheet, columns)
        sheets = opener.read(path)
        opener.require_all_found(file_name(path))
        return with_data(Model(system), list(map(ComponentData, suitable(sheets, holds_data, file_name(path)))))


def _opened(
    paths: Sequence[Path], data: Path | None, format: str | None, choices: Choices, sheet: Sheets, columns: Columns
) -> tuple[list[File], list[ComponentData], Choices]:
    """The files of the model, its tables of values, and the choices with their names."""
    if choices.histogram is not None:
        require_choice("histogram", choices.histogram, HISTOGRAMS)
    opener = TableFiles(choices.encoding, sheet, columns)
    sheets = [] if data is None else opener.read(data)
    try:
        files = [file for path in paths for file in recognised(file_name(path), format, opener, data is None)]
    except FormatError:
        if opener.known_sheets or opener.known_headings:  # a slip in a choice is the likelier cause
            opener.require_all_found(file_name(paths[0]))
        raise
    opener.require_all_found(file_name(paths[0] if data is None else data))
    tables = [file.content for file in files if file.format == "data"]
    tables += [] if data is None else suitable(sheets, holds_data, file_name(data))
    entries = [ComponentData(table, any(file.format in _FAULT_TREES for file in files)) for table in tables]
    if not (models := [file for file in files if file.format != "data"]):
        message = "This table holds the values of components, but no model. Give it as data= or --data beside one."
        raise FormatError(message, files[0].name)
    choices = replace(choices, described=described_in(entries))
    _require_fit(models, choices)
    if models[0].format == "edges" and not isinstance(models[0].content, str):
        models = [models[0]._replace(content=in_one_unit(models[0].content, entries))]
    return models, entries, choices


def _documents(files: Iterable[File], encoding: str | None) -> Documents:
    documents = Documents(encoding)
    for file in files:
        documents.add(file.content, file.name)
    return documents


def _read_parameters(parameters: Mapping[str, Any] | None) -> dict[str, Any]:
    if not isinstance(parameters, Mapping | None):
        raise ModelError(f"parameters is a mapping such as {{'x': 0.5}}, not {shown(parameters)}.")
    numbers = {str(name): read_number(value, f"The parameter {name}") for name, value in (parameters or {}).items()}
    return {name: x if has_symbols(x) else to_sympy(exact(x)) for name, x in numbers.items()}


def _require_fit(files: list[File], choices: Choices) -> None:
    if len(files) > 1 and (odd := next((file for file in files if file.format != "open-psa"), None)):
        raise FormatError("Only an Open-PSA model can have several files, and this is not one.", odd.name)
    name, kind = files[0][:2]
    if kind not in _NETWORKS and (choices.terminals is not None or choices.failing is not None):
        raise FormatError("terminals and failing apply only to a network, and this is not one.", name)
    if kind not in _NETWORKS and not choices.shared_names:
        raise FormatError("shared_names applies only to the edges of a network, and this is not one.", name)
    if kind != "open-psa" and choices.histogram:
        raise FormatError("histogram applies only to a model in Open-PSA, and this is not one.", name)
    if kind not in _WITH_GATES and (choices.top is not None or choices.parameters):
        raise FormatError(
            "top and parameters apply only to a fault tree or the text format, and this is neither.", name
        )


def _model(files: list[File], choices: Choices) -> Model | DynamicFaultTree:
    name, kind, content, is_guessed = files[0]
    if kind == "open-psa":
        return read_open_psa(_documents(files, choices.encoding), choices)
    if kind == "storm-json":
        return read_storm_json(content, name, choices)
    if kind in ("galileo", "ftap"):
        return read_ftap(content, name, choices) if kind == "ftap" else read_galileo(content, name, choices)
    if kind == "text":
        try:
            return read_text_format(content, name, choices)
        except FormatError as error:
            if not is_guessed or isinstance(error, TooLargeError) or re.search(r"[\w)] *[&|] *[\w(]", content):
                raise
            message = f"This file is in no format that symrel knows. {READ} As the text format, it fails here:"
            raise FormatError(f"{message} {error.message}", name, error.line) from None
    if kind in ("paths", "cuts"):
        return Model(read_sets(content, kind))
    if kind == "edges":
        return (read_plain_list(content, name) if isinstance(content, str) else read_edges(content)).model(choices)
    readers = {"graphml": read_graphml, "gml": read_gml, "dot": read_dot, "node-link": read_node_link}
    return readers[kind](content, name).model(choices)
