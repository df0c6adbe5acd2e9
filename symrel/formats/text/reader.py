"""The text format. docs/text-format.md gives its grammar; what it accepts today it must always accept."""

from __future__ import annotations

import re
from collections.abc import Hashable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy

from symrel import limits
from symrel.algebra import natural_key, point_values, read_name, shared_as, t
from symrel.analysis import Description
from symrel.engine.structure import Builder, Circuit, Structure, all_of, any_of
from symrel.errors import FormatError, ModelError, SymrelError, caused_by, listed, shown, suggestion
from symrel.formats import operations
from symrel.formats.choices import Choices, Model
from symrel.formats.fault_trees import choose_top, inputs_first
from symrel.formats.notices import notify
from symrel.formats.text.cause_statements import KEYWORD, CauseStatements
from symrel.formats.text.gate_statements import GateStatements
from symrel.formats.text.statements import SPACE, Statement, Statements
from symrel.formats.value_text import read_value
from symrel.models import (
    NAME,
    QUOTED,
    Syntax,
    error_at,
    evaluate,
    in_order,
    literal,
    names_in,
    naturally_ordered,
    parse,
)
from symrel.system import System, as_system, combine

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree

VERSION = 2
_JOINED = {"all_of": all_of, "any_of": any_of}
_VERSION = re.compile(r"symrel[ \t]+(\d{1,9})", re.IGNORECASE)
_PARAMETER = re.compile(r"parameter[ \t]+([^\W\d]\w*)\s*(=|$)", re.IGNORECASE)
_QUANTITY = re.compile(rf"{SPACE}(\w*){SPACE}")
_QUANTITIES = {"p": "reliability", "q": "failure", "rate": "rate"}
_PLAIN_NAME = re.compile(r"[^\W\d]\w*")


class _Definition(NamedTuple):
    syntax: Syntax
    offset: int
    start: int


def read_text_format(source: str, file: str, choices: Choices) -> Model | DynamicFaultTree:
    return _Reader(source, file, choices).model()


def _flat_names(syntax: Syntax) -> list[str] | None:
    """The names that one operator joins, if that is all there is, as in most of a large file."""
    names = [part.value for part in syntax.parts if part.kind == "name"]
    return names if syntax.kind in _JOINED and len(names) == len(syntax.parts) else None


class _Reader:
    def __init__(self, source: str, file: str, choices: Choices) -> None:
        self.source, self.file, self.choices = source, file, choices
        self.definitions: dict[str, _Definition] = {}
        self.unnamed: _Definition | None = None
        self.parameters: dict[str, Any] = {t.name: t}
        self.values: dict[Hashable, tuple[Any, int]] = {}
        self.default: Any = None
        self.order: tuple[list[Hashable], int] | None = None
        self.known_values: dict[str, Any] = {}
        self.causes = CauseStatements(source, file, self.parameters)
        self.tree = GateStatements(source, file, self.parameters)
        self.dormancy: dict[Hashable, tuple[Any, int]] = {}

    def error(self, message: str, position: int) -> FormatError:
        return error_at(message, self.source, position, self.file)

    def model(self) -> Model | DynamicFaultTree:
        values = []
        for number, statement in enumerate(Statements(self.source, self.file)):
            start, end, colon, equals = statement
            if version := _VERSION.fullmatch(self.source, start, end):
                if number or not 1 <= int(version[1]) <= VERSION:
                    newer = f"This file has version {version[1]} of the format, and this symrel reads up to {VERSION}."
                    raise self.error("The version comes first in a file." if number else newer, start)
            elif colon is not None and (equals is None or colon < equals):
                values.append(statement)
            elif parameter := _PARAMETER.match(self.source, start, end):
                self.declare(parameter, end)
            elif not self.tree.takes(start, end, equals):
                self.define(start, end, equals)
        self.choices.require_parameters_among(self.parameters.keys() - {t.name}, self.file)
        for statement in values:
            self.give_value(statement)
        top = self.top_event() if self.tree.gates or self.tree.stated_top else None
        if self.tree.logic.is_dynamic:
            for cause in self.causes.causes:
                raise self.error("A dynamic fault tree takes no common causes. Write them as gates.", cause.start)
            return self.dynamic_tree(top)
        for _, start in self.dormancy.values():
            raise self.error("dormancy applies only to a spare gate, and this file has none.", start)
        if top is None:
            system, spare = self.built()
            return self.with_values(system, {name for other in spare for name in other.components})
        events = dict.fromkeys(self.tree.events())
        return self.with_values(self.tree.logic.system(top, events, {}), set(events))

    def top_event(self) -> Hashable:
        if block := next(iter(self.definitions.values()), self.unnamed):
            advice = "In a gate true means failed, and in a subsystem working. Write gate before each definition."
            raise self.error(f"A file with gates or a top has no subsystems. {advice}", block.start)
        return self.tree.top(self.choices.top)

    def dynamic_tree(self, top: Hashable) -> DynamicFaultTree:
        names = self.tree.events()
        events = System(
            Structure(tuple(names), Circuit.of_rule(all_of(len(names))))
        )  # to take the values and the order
        events = self.with_values(events, set()).system
        values = point_values(events._values)
        for name, (_, start) in self.dormancy.items():
            if events._structure.find(name) is None:
                raise self.error(f"There is no basic event {shown(name)}. {suggestion(name, names)}", start)
        factors = {name: factor for name, (factor, _) in self.dormancy.items()}
        failures = {name: values.get(name) for name in events.components}
        return self.tree.logic.dynamic_tree(top, failures, factors, events._description.labels, self.choices)

    def declare(self, parameter: re.Match[str], end: int) -> None:
        name = parameter[1]
        if name in self.parameters:
            raise self.error("t is the time." if name == t.name else f"{name} is declared twice.", parameter.start(1))
        value = None
        if parameter[2]:
            value = shared_as(name, read_value(self.source, parameter.end(), end, self.parameters, self.file, True))
        self.parameters[name] = self.choices.parameters.get(name, sympy.Symbol(name) if value is None else value)

    def define(self, start: int, end: int, equals: int | None) -> None:
        offset = start if equals is None else equals + 1
        definition = _Definition(parse(self.source, offset, end, self.file), offset, start)
        if equals is None:
            if self.unnamed or "system" in self.definitions:
                raise self.error("The file has a system already. Name this one, as in pumps = a | b.", start)
            self.unnamed = definition
            return
        written = self.source[start:equals].strip()
        is_plain = _PLAIN_NAME.fullmatch(written)
        if not (is_plain or re.fullmatch(f"{NAME}|{QUOTED}", written)) or written[0].isdigit():
            raise self.error("A subsystem's name is one word, or text in quotes. For a value write a: p = 0.9.", start)
        try:
            name = (
                written
                if is_plain
                else literal(Syntax("name" if re.match(NAME, written) else "quoted", written, (), 0))
            )
        except ModelError as error:
            raise caused_by(error, self.error(str(error), start)) from None
        if name in self.definitions or (name == "system" and self.unnamed) or (name == "components" and self.order):
            raise self.error(f"{shown(name)} is defined twice.", start)
        if definition.syntax.kind == "number" and not definition.syntax.value.isdigit():
            advice = f"For a reliability write {written}: p = ..., and for a constant, parameter {written} = ..."
            raise self.error(f"This defines a subsystem, and a number is not one. {advice}", start)
        if name == "components":
            self.order = self.names(definition.syntax, offset), start
        else:
            self.definitions[name] = definition

    def names(self, syntax: Syntax, offset: int) -> list[Hashable]:
        if syntax.kind != "list":
            raise self.error("A list of names is expected here, such as [a, b, c].", offset + syntax.position)
        names = []
        for part in syntax.parts:
            try:
                names.append(read_name(evaluate(part, self.source, {}, file=self.file, offset=offset)))
            except FormatError:
                raise
            except ModelError as error:
                raise caused_by(error, self.error(str(error), offset + part.position)) from None
        return names

    def give_value(self, statement: Statement) -> None:
        start, end, colon, equals = statement
        assert colon is not None
        if equals and (cause := KEYWORD.fullmatch(self.source, colon + 1, equals)):
            if self.source[start:colon].strip() == "*":
                raise self.error("A common cause names its members, as in a, b: beta = 0.1.", start)
            members = self.names(parse(self.source, start, colon, self.file, listed=True), start - 1)
            return self.causes.add(cause[1], members, start, equals, end)
        quantity = equals and _QUANTITY.fullmatch(self.source, colon + 1, equals)
        if equals and quantity and quantity[1].lower() == "dormancy":
            return self.give_dormancy(
                start, colon, read_value(self.source, equals + 1, end, self.parameters, self.file)
            )
        if not equals or not quantity or quantity[1].lower() not in _QUANTITIES:
            raise self.error("After the colon write p = (a reliability), q = (a failure probability) or rate =.", colon)
        written = self.source[colon:end]
        if written not in self.known_values:
            value = read_value(self.source, equals + 1, end, self.parameters, self.file, True)
            try:
                self.known_values[written] = operations.failure(_QUANTITIES[quantity[1].lower()], value, quantity[1])
            except ModelError as error:
                raise caused_by(error, self.error(str(error), quantity.start(1))) from None
        targets = self.source[start:colon].strip()
        if targets == "*":
            if self.default is not None:
                raise self.error("* is given a value twice.", start)
            self.default = self.known_values[written]
            return
        plain = _PLAIN_NAME.fullmatch(targets)
        names = [targets] if plain else self.names(parse(self.source, start, colon, self.file, listed=True), start - 1)
        for name in names:
            if name in self.values:
                raise self.error(f"{shown(name)} is given a value twice.", start)
            self.values[name] = self.known_values[written], start

    def give_dormancy(self, start: int, colon: int, value: Any) -> None:
        try:
            factor = operations.probability(value, "A dormancy factor")
        except ModelError as error:
            raise caused_by(error, self.error(str(error), colon)) from None
        for name in self.names(parse(self.source, start, colon, self.file, listed=True), start - 1):
            if self.dormancy.setdefault(name, (factor, start))[1] != start:
                raise self.error(f"{shown(name)} is given a dormancy twice.", start)

    def built(self) -> tuple[System, list[System]]:
        """The chosen system, and those that it does not use."""
        definitions: dict[Any, _Definition] = {**self.definitions, **({None: self.unnamed} if self.unnamed else {})}
        flat = {name: names for name, own in definitions.items() if (names := _flat_names(own.syntax))}
        uses = {name: flat.get(name) or names_in(own.syntax) for name, own in definitions.items()}
        order = inputs_first(uses, uses, lambda text, name: self.error(text, definitions[name].start), "subsystems")
        used = set().union(*uses.values())
        unused = [name for name in definitions if name not in used]
        top = self.choices.top or ("system" if "system" in definitions else None)
        if top or not self.unnamed:
            top = choose_top(top, unused, self.definitions, self.file, "system")
        if len(flat) == len(definitions) and unused == [top]:
            return self.as_one_circuit(top, definitions, flat, used - flat.keys()), []
        built: dict[Any, Any] = {}
        for name in order:
            syntax, offset, _ = definitions[name]
            if name in flat:
                parts = [built.get(part, part) for part in flat[name]]
                with suppress(SymrelError):  # evaluating it tells where
                    built[name] = combine(_JOINED[syntax.kind](len(parts)), parts)
                    continue
            found = evaluate(syntax, self.source, defined=built, file=self.file, offset=offset)
            if not isinstance(found, System | str | int | tuple):
                raise self.error("This is not one system. A builder needs a number for n.", offset + syntax.position)
            try:
                built[name] = as_system(found)
            except ModelError as error:
                raise caused_by(error, self.error(str(error), offset + syntax.position)) from None
        if (spare := [name for name in unused if name != top]) and not self.choices.top:
            line = self.source.count("\n", 0, definitions[spare[0]].start) + 1
            notify(f"The system does not use {listed(spare)}. Is a name misspelt?", self.file, line)
        named = top
        while definitions[named].syntax.kind == "name" and definitions[named].syntax.value in definitions:
            named = definitions[named].syntax.value
        system = built[top]
        if definitions[named].syntax.kind != "call" and (self.order or not self.has_all_values(system)):
            system = naturally_ordered(system)
        return system, [built[name] for name in unused if name != top]

    def as_one_circuit(
        self, top: Any, definitions: dict[Any, _Definition], inputs: dict[Any, list[str]], components: set[str]
    ) -> System:
        """Plain definitions need no System each, and their components can be put in their final order at once."""
        limits.check("components", len(components), "The number of components")
        names = [name for name in self.values if name in components]
        if self.order or len(names) < len(components):
            names = sorted(components, key=natural_key)
        nodes: dict[Any, int] = {name: position for position, name in enumerate(names)}
        builder = Builder(len(names))
        for name in inputs_first([top], inputs, lambda text, _: self.error(text, 0)):
            rule = _JOINED[definitions[name].syntax.kind](len(inputs[name]))
            nodes[name] = builder.add(rule, map(nodes.__getitem__, inputs[name]))
        return System(Structure(tuple(names), Circuit(len(names), builder.gates, nodes[top])))

    def has_all_values(self, system: System) -> bool:
        """Then the components come in the order of their values."""
        return system._structure.origin is None and all(map(self.values.__contains__, system._structure.names))

    def with_values(self, system: System, others: set[Hashable]) -> Model:
        if self.order:
            system = self.ordered(system, *self.order)
            others.update(self.order[0])
        structure = system._structure
        failures: dict[Hashable, Any] = {}
        for name, (value, start) in self.values.items():
            if (position := structure.find(name)) is not None:
                if (earlier := failures.setdefault(structure.names[position], value)) is not value and earlier != value:
                    raise self.error(f"{shown(name)} is given a value twice.", start)
            elif name in self.definitions or name in self.tree.gates:
                what = "subsystem" if self.definitions else "gate"
                raise self.error(f"{shown(name)} is a {what}. Give values to its components.", start)
            elif name not in others:
                raise self.error(f"There is no component {shown(name)}. {suggestion(name, structure.names)}", start)
        if not self.order and len(failures) == structure.size and structure.origin is None:
            system = in_order(system, tuple(failures))
        if self.default is not None:
            limits.check("components", structure.size, "The number of components")
            failures = {name: failures.get(name, self.default) for name in structure.names}
        labels = self.tree.labels_of(lambda name: name in others or structure.find(name) is not None, structure.names)
        system = System(system._structure, failures, Description(system._description.tree, labels))
        if self.causes.causes:  # data for a member must be refused, and not skipped as that of another top
            system, others = self.causes.applied(system, others), others - set(structure.names)
        return Model(system, others)

    def ordered(self, system: System, names: list[Hashable], start: int) -> System:
        known = set(names)
        if len(known) < len(names):
            raise self.error("components lists a name twice.", start)
        limits.check("components", system._structure.size, "The number of components")
        if missing := [name for name in system._structure.names if name not in known]:
            raise self.error(f"components does not list {listed(missing)}. {suggestion(missing[0], names)}", start)
        if self.choices.top not in (None, "system"):
            names = [name for name in names if system._structure.find(name) is not None]
        return in_order(system, tuple(names))
