"""A system as a fault tree in Open-PSA, in the plain form that every tool reads."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable, Iterator, Sequence
from typing import Any

import sympy

from symrel.algebra import deviates_in, name_text, t
from symrel.analysis.fault_trees import fresh_prefix, plain_gates, plain_tree
from symrel.engine.structure import Circuit, KOutOfN
from symrel.errors import ModelError, shown
from symrel.formats import operations
from symrel.formats.deviates import HISTOGRAMS, with_parameters
from symrel.formats.openpsa.expressions import BOUNDED, READING
from symrel.formats.openpsa.named_gates import element, is_plain, named_gates, remarks, with_every_component
from symrel.system import System

_IDENTIFIER = re.compile(r"[A-Za-z_]\w*(-\w+)*", re.ASCII)


def as_open_psa(system: System) -> str:
    structure, tree, labels = system._structure, system._description.tree, system._description.labels
    if tree is None or tree.circuit.root < tree.circuit.size:
        circuit = plain_gates(structure.logic.circuit)
        events = _identifiers(structure.names)
        gates = _gates(circuit, events)
    else:
        tree = with_every_component(plain_tree(tree, is_plain))
        identifiers = _identifiers([*structure.names, *tree.names.values()])
        events = identifiers[: structure.size]
        gates = named_gates(tree, dict(zip([*range(structure.size), *tree.names], identifiers, strict=True)), labels)
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', "<opsa-mef>", '  <define-fault-tree name="system">']
    lines += (f"    {line}" for line in gates)
    lines += ["  </define-fault-tree>", "  <model-data>"]
    written: dict[Any, list[str]] = {None: []}
    values, deviates = with_parameters(system._values)
    for symbol, deviate in deviates.items():
        about = element("attributes", marks) if (marks := _reading(deviate)) else []
        parameter = element("define-parameter", about + _expression(deviate, ()), f' name="{symbol.name}"')
        lines += (f"    {line}" for line in parameter)
    for name, event in zip(structure.names, events, strict=True):
        if (value := values.get(name)) not in written:
            try:
                written[value] = _probability(value, deviates)
            except ModelError as error:
                raise ModelError(f"Open-PSA cannot hold the value of {shown(name)}: {error}") from None
        marks = [f'<attribute name="{BOUNDED}" value="true"/>'] * (
            written[value][:2] == ["<min>", '  <int value="1"/>']
        )
        marks += _reading(value) if written[value][1:] else []
        about = remarks(name, event, labels, marks)
        lines += (f"    {line}" for line in element("define-basic-event", about + written[value], f' name="{event}"'))
    return "\n".join([*lines, "  </model-data>", "</opsa-mef>", ""])


def _identifiers(names: Sequence[Hashable]) -> list[str]:
    """A different identifier for each name: the name itself, where Open-PSA allows it."""
    valid = {name for name in names if isinstance(name, str) and _IDENTIFIER.fullmatch(name)}
    taken, identifiers = set(valid), []
    for position, name in enumerate(names):
        found = str(name) if name in valid else "_".join(re.findall("[A-Za-z0-9]+", name_text(name)))[:60]
        if name not in valid:
            found = found if found[:1].isalpha() else f"c{found}"
            while found in taken:
                found += f"_{position + 1}"
            taken.add(found)
        identifiers.append(found)
    return identifiers


def _gates(circuit: Circuit, events: Sequence[str]) -> Iterator[str]:
    prefix, house = fresh_prefix("g", events), fresh_prefix("house", events)
    last = circuit.size + len(circuit.gates)

    def reference(node: int) -> str:
        return (
            f'<basic-event name="{events[node]}"/>' if node < circuit.size else f'<gate name="{prefix}{last - node}"/>'
        )

    def formula(node: int) -> list[str]:
        if node < circuit.size:
            return [reference(node)]
        rule, inputs = circuit.gate(node)
        if not inputs:
            return [f'<house-event name="{house}{int(not rule.works([]))}"/>']
        if not isinstance(rule, KOutOfN):
            return element("not", [reference(inputs[0])])
        arguments = list(map(reference, inputs))
        if rule.prime:
            return element("atleast", arguments, f' min="{rule.arity + 1 - rule.k}"')
        return element("or" if rule.is_series else "and", arguments)

    formulas = [formula(node) for node in range(last - 1, circuit.size - 1, -1)]
    used = {circuit.root}.union(*(gate.inputs for gate in circuit.gates))
    if idle := [reference(node) for node in range(circuit.size) if node not in used]:
        # An event is a component only if it is under the top, so these hang from a gate that never occurs.
        formulas.append(element("and", [f'<house-event name="{house}0"/>', *idle]))
        top = element("or", [reference(circuit.root), f'<gate name="{prefix}{len(formulas)}"/>'])
    else:
        top = formula(circuit.root)
    yield from element("define-gate", top, f' name="{fresh_prefix("top", events)}"')
    for number, lines in enumerate(formulas, 1):
        if idle or number > 1:  # the first is the root, which is the top unless that has idle events too
            yield from element("define-gate", lines, f' name="{prefix}{number}"')
    constants = {not gate.rule.works([]) for gate in circuit.gates if not gate.inputs} | ({False} if idle else set())
    for occurs in sorted(constants):
        yield from element(
            "define-house-event", [f'<constant value="{str(occurs).lower()}"/>'], f' name="{house}{occurs:d}"'
        )


def _reading(value: Any) -> list[str]:
    """The mark that says how a value's histograms are to be read."""
    kinds = {deviate.kind for deviate in deviates_in(value)}
    readings = [reading for reading, kind in HISTOGRAMS.items() if kind in kinds]
    if len(readings) > 1:
        raise ModelError("Open-PSA cannot hold both kinds of histogram in one value.", advice="Write the text format.")
    return [f'<attribute name="{READING}" value="{reading}"/>' for reading in readings]


def _probability(value: Any, parameters: Collection[Any]) -> list[str]:
    """SCRAM bounds a formula term by term, and refuses it if the bounds leave [0, 1]; so it gets its own."""
    lines = _expression(value, parameters)
    if t not in value.free_symbols or lines[0] in ("<exponential>", "<Weibull>", "<periodic-test>", "<GLM>"):
        return lines
    return element("min", ['<int value="1"/>', *element("max", ['<int value="0"/>', *lines])])


def _expression(value: Any, parameters: Collection[Any] = ()) -> list[str]:
    if value == t:
        return ["<system-mission-time/>"]
    if value in parameters:
        return [f'<parameter name="{value.name}"/>']
    if value.is_Symbol:
        raise ModelError(f"it has the parameter {value}.", advice="Give that a number, or write the text format.")
    if value.is_Rational:
        if decimal := operations.decimal_text(value):
            return [f'<float value="{decimal}"/>']
        return element("div", [*_expression(sympy.Integer(value.p)), *_expression(sympy.Integer(value.q))])
    name, arguments = operations.operation_of(value)
    if name in HISTOGRAMS.values():
        first, *rest = map(_expression, arguments)
        bins = (element("bin", upper + number) for upper, number in zip(rest[::2], rest[1::2], strict=True))
        return element("histogram", first + [line for lines in bins for line in lines])
    if name == "erfc":
        raise ModelError("it has no lognormal distribution.", advice="Write the text format.")
    if name == "weibull":
        shape, scale, age = arguments
        shift = t - age.args[-1] if isinstance(age, sympy.Max) else None
        shifted = shift is not None and shift.is_number and shift.is_positive and age == sympy.Max(t - shift, 0)
        name, arguments = "Weibull", [scale, shape, *([shift, t] if shifted else [sympy.Integer(0), age])]
    if name == "ite" and len(arguments) > 3:
        arguments = [*arguments[:2], sympy.Piecewise(*value.args[1:])]
    return element(
        "GLM" if name == "glm" else name.replace("_", "-"),
        [line for argument in arguments for line in _expression(argument, parameters)],
    )
