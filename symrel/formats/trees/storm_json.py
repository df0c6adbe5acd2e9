"""Fault trees in the JSON format of the Storm model checker."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any
from unicodedata import normalize

import sympy

from symrel.algebra import t
from symrel.errors import FormatError, ModelError, caused_by, shown, suggestion
from symrel.formats.choices import Choices, Model
from symrel.formats.fault_trees import FaultTree, choose_top
from symrel.formats.json_files import JsonObject
from symrel.formats.trees.dynamic_trees import Attributes, Definition, dynamic_tree, failure_of
from symrel.formats.value_text import read_value

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree

_STATIC = ("and", "or", "vot")
_GATES = (*_STATIC, "pand", "por", "spare", "seq", "mutex", "fdep", "pdep")
_FIELDS = {  # for each distribution, the attribute that each of its fields stands for
    "exponential": {"rate": "lambda"},
    "erlang": {"rate": "lambda", "phases": "phases"},
    "probability": {"prob": "prob"},
    "weibull": {"rate": "rate", "shape": "shape"},
    "lognormal": {"mean": "mean", "stddev": "stddev"},
    "const": {},
}


def read_storm_json(document: JsonObject, file: str, choices: Choices) -> Model | DynamicFaultTree:
    """``document`` has "toplevel" and a list of "nodes"."""
    return _Reader(document, file, choices).model()


class _Reader:
    def __init__(self, document: JsonObject, file: str, choices: Choices) -> None:
        self.document, self.file, self.choices = document, file, choices
        self.names: dict[str, str] = {}  # by id
        self.nodes: dict[str, JsonObject] = {}  # by name
        for number, node in enumerate(document["nodes"], 1):
            data = node.get("data") if isinstance(node, dict) else None
            self.line = getattr(data, "line", None) or getattr(node, "line", document.line)  # of what is being read
            fields = ("id", "name", "type")
            if not isinstance(data, JsonObject) or not all(isinstance(data.get(key), str) for key in fields):
                raise self.error(f'Node {number} needs "data" with an "id", a "name" and a "type".')
            data["name"] = normalize("NFC", data["name"]).strip()
            data["type"] = data["type"].strip().lower()
            if data["type"] == "compound":  # a box that an editor draws around other nodes
                continue
            for key, known in (("id", self.names), ("name", self.nodes)):
                if data[key] in known:
                    raise self.error(f"Two nodes have the {key} {shown(data[key])}.")
            self.names[data["id"]], self.nodes[data["name"]] = data["name"], data
        self.line = document.line
        declared = document.get("parameters") or []
        if not isinstance(declared, list | dict) or not all(
            isinstance(name, str) and name.isidentifier() and name != t.name for name in declared
        ):
            raise self.error('"parameters" lists plain words other than t, which is the time.')
        self.parameters = {name: choices.parameters.get(name, sympy.Symbol(name)) for name in declared}
        choices.require_parameters_among(self.parameters, file)

    def error(self, message: str, name: Hashable = None) -> FormatError:
        return FormatError(message, self.file, self.nodes[str(name)].line if name in self.nodes else self.line)

    def named(self, key: object, user: str) -> str:
        if not isinstance(key, str) or key not in self.names:
            raise self.error(f"{user} refers to the id {shown(key)}, which no node has.")
        return self.names[key]

    def value(self, name: str, field: str) -> Any:
        if not isinstance(written := self.nodes[name].get(field), str):
            raise self.error(f'{shown(name)} needs a number as its "{field}".')
        try:
            return read_value(written, 0, len(written), self.parameters, None)
        except FormatError as error:
            raise caused_by(error, self.error(f'In the "{field}" of {shown(name)}: {error.cause}')) from None

    def flag(self, name: str, field: str, default: bool | None) -> bool:
        if not isinstance(found := self.nodes[name].get(field, default), bool):
            raise self.error(f'{shown(name)} needs true or false as its "{field}".')
        return found

    def event(self, name: str) -> Attributes:
        data = self.nodes[name]
        kind = data.get("distribution", "exponential")
        if not isinstance(kind, str) or kind not in _FIELDS:
            raise self.error(
                f"There is no distribution {shown(kind)}, which {shown(name)} has. {suggestion(kind, _FIELDS)}"
            )
        fields = _FIELDS[kind] | {field: field for field in ("dorm", "repair") if field in data}
        found = {attribute: self.value(name, field) for field, attribute in fields.items()}
        if kind == "const":
            found["prob"] = sympy.Integer(self.flag(name, "failed", None))
        return {**found, "transient": self.flag(name, "transient", False)}

    def gate(self, name: str) -> Definition:
        kind, children = self.nodes[name]["type"], self.nodes[name].get("children")
        if kind not in _GATES:
            advice = suggestion(kind, ("be", *_GATES))
            raise self.error(f"There is no type {shown(kind)}, which {shown(name)} has. {advice}")
        if not isinstance(children, list) or not children:
            raise self.error(f'The gate {shown(name)} needs a list of "children".')
        inputs = tuple(self.named(child, shown(name)) for child in children)
        if kind in ("pand", "por") and not self.flag(name, "inclusive", True):
            kind += "-excl"
        value = (
            self.value(name, "voting" if kind == "vot" else "probability") if kind in ("vot", "pdep") else sympy.S.One
        )
        if kind == "vot" and not (value.is_Integer and 1 <= value <= len(inputs)):
            raise self.error(f"The threshold of {shown(name)} must be a whole number from 1 to {len(inputs)}.")
        return Definition(kind, inputs, value)

    def model(self) -> Model | DynamicFaultTree:
        definitions: dict[str, Definition | Attributes] = {}
        tree, failures, is_dynamic = FaultTree(), {}, False
        for name, data in self.nodes.items():
            self.line = data.line
            if data["type"] in ("be", "be_exp"):
                definitions[name] = event = self.event(name)
                is_dynamic |= event["transient"]
                try:
                    failures[name] = failure_of(event, name)
                except ModelError as error:
                    raise caused_by(error, self.error(f"In {shown(name)}: {error}")) from None
            else:
                definitions[name] = gate = self.gate(name)
                is_dynamic |= gate.kind not in _STATIC
                tree.at_least(
                    len(gate.inputs) if gate.kind == "and" else int(gate.value if gate.kind == "vot" else 1),
                    gate.inputs,
                    name,
                )
        self.line = self.document.line
        stated = self.named(self.document["toplevel"], '"toplevel"')
        top = choose_top(self.choices.top, [stated], self.nodes, self.file, "gate")
        if is_dynamic:
            return dynamic_tree(definitions, failures, top, self.choices, self.error)
        return Model(tree.system(top, failures, self.error), failures)
