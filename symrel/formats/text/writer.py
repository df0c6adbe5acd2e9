"""A system in the text format."""

from __future__ import annotations

import inspect
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING, Any

from symrel.algebra import integer_text, natural_key, t
from symrel.analysis.fault_trees import fresh_prefix, plain_gates
from symrel.engine.structure import Circuit, KOutOfN, Structure
from symrel.errors import ModelError, shown
from symrel.formats import operations
from symrel.formats.deviates import with_parameters
from symrel.formats.text.gate_lines import dynamic_lines, gate_lines, label_lines
from symrel.formats.text.names import spelled
from symrel.formats.text.reader import VERSION
from symrel.formats.value_text import value_text
from symrel.models import BUILDERS, parallel_keys
from symrel.system import System

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree

_WIDTH = 100
_LONGEST_INLINE = 50


def as_text(system: System | DynamicFaultTree) -> str:
    """A model is written in version 1 unless it has gates or labels."""
    if not isinstance(system, System):
        return _dynamic_text(system)
    structure, tree, labels = system._structure, system._description.tree, label_lines(system.labels)
    values = (
        {name: system._values[name] for name in structure.names if name in system._values} if system._values else {}
    )
    order: list[str] = []
    definitions: list[str] = []
    if tree and tree.circuit.root >= tree.circuit.size:
        gates, complete = gate_lines(tree, structure.names, _wrapped)
        natural = list(structure.names) == sorted(structure.names, key=natural_key)
        order = [] if complete and (natural or len(values) == structure.size) else [_order(structure.names)]
        return _joined([f"symrel {VERSION}"], gates, labels, order, *_value_lines(values))
    if not (top := _call(structure)):
        circuit = plain_gates(structure.logic.circuit)
        top, definitions = _definitions(circuit, structure.names)
        used = {circuit.root}.union(*(gate.inputs for gate in circuit.gates))
        complete = used.issuperset(range(circuit.size))
        is_call = bool(circuit.gates) and circuit.gates[-1].rule.prime  # its components come in its own order
        natural = not is_call and list(structure.names) == sorted(structure.names, key=natural_key)
        implied = complete and (natural or (len(values) == circuit.size and not is_call))
        order = [] if implied else [_order(structure.names)]
    # An expression without a name is the system too, and leaves the word free for a component.
    reserved = re.search(r"\bsystem\b", "\n".join([top, *definitions, *order]))
    body = [f"{'' if reserved else 'system = '}{top}", *definitions]
    return _joined([f"symrel {VERSION if labels else 1}"], body, labels, order, *_value_lines(values))


def _dynamic_text(tree: DynamicFaultTree) -> str:
    gates, failures, factors = dynamic_lines(tree, _wrapped)
    dormancy = [f"{spelled(name)}: dormancy = {value_text(factor)}" for name, factor in factors.items()]
    parameters, values = _value_lines(failures, tree._symbols)
    return _joined(
        [f"symrel {VERSION}"], gates, label_lines(tree.labels), [_order(tree.components)], parameters, values, dormancy
    )


def _order(names: Iterable[Hashable]) -> str:
    return f"components = [{_wrapped(map(spelled, names), ', ')}]"


def _joined(*parts: Sequence[str]) -> str:
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"


def _wrapped(pieces: Iterable[str], joint: str) -> str:
    lines: list[list[str]] = [[]]
    width = 0
    for piece in pieces:
        if lines[-1] and width + len(piece) > _WIDTH:
            lines.append([])
            width = 0
        lines[-1].append(piece)
        width += len(piece) + len(joint)
    return f"{joint.rstrip()}\n    ".join(map(joint.join, lines))


def _argument(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Fraction):
        return f"{integer_text(value.numerator)}/{integer_text(value.denominator)}"
    if isinstance(value, dict):
        return f"{{{_wrapped((f'{spelled(name)}: {_argument(own)}' for name, own in value.items()), ', ')}}}"
    return f"[{_wrapped(map(_argument, value), ', ')}]" if isinstance(value, list) else spelled(value)


def _call(structure: Structure) -> str | None:
    """The call of the builder that made this structure, if that still describes it."""
    if structure.origin is None:
        return None
    builder, given = structure.origin
    if builder == "from_graph":
        builder, given = "network", _network(structure, given["network"], given["nodes"])
    arguments = dict(given)
    if builder not in BUILDERS or not arguments.get("links", True):
        return None
    if builder != "network" and len(structure.generated) < structure.size:
        if builder in ("bridge", "grid", "consecutive_2d", "series", "parallel"):
            return None
        arguments["n"] = list(structure.names)
        if "weights" in arguments:
            arguments["weights"] = dict(zip(structure.names, arguments["weights"], strict=True))
    if "patterns" in arguments:
        arguments["patterns"] = list(arguments["patterns"])
    written = []
    parameters = inspect.signature(BUILDERS[builder]).parameters
    for name, parameter in parameters.items():
        if name in arguments and arguments[name] != parameter.default:
            keyword = f"{name}=" * (parameter.default is not parameter.empty)
            written.append(keyword + _argument(arguments[name]))
    call = f"{builder}({_wrapped(written, ', ')})"
    return call if _is_accepted(builder, {name: x for name, x in arguments.items() if name in parameters}) else None


def _is_accepted(builder: str, arguments: Mapping[str, Any]) -> bool:
    """A family has members that are too small for its builder."""
    try:
        return builder == "network" or isinstance(BUILDERS[builder](**arguments), System)
    except ModelError:
        return False


def _network(structure: Structure, network: Any, original: Sequence[Hashable]) -> dict[str, Any]:
    inputs = network.vertex_inputs
    nodes = [structure.names[inputs[i]] if i in inputs else node for i, node in enumerate(original)]
    if len(set(nodes)) < len(nodes):  # a failing node was renamed to the name of a perfect one
        return {"links": []}
    pairs = [(nodes[link.tail], nodes[link.head]) for link in network.links]
    names = [None if link.input is None else structure.names[link.input] for link in network.links]
    links = [
        pair if name is None or name == (pair if key is None else (*pair, key)) else (*pair, name)
        for pair, name, key in zip(pairs, names, parallel_keys(pairs, network.directed), strict=True)
    ]
    failing = "nodes" if None in names else "both" if inputs else "edges"
    perfect = not any(terminal in inputs for terminal in network.terminals)
    everywhere = list(network.terminals) == list(range(len(nodes))) and (failing == "edges" or not perfect)
    return {
        "links": links,
        "terminals": None if everywhere else [nodes[terminal] for terminal in network.terminals],
        "directed": network.directed,
        "failing": failing,
        "perfect_terminals": perfect or everywhere,
        "nodes": None if list(dict.fromkeys(node for pair in pairs for node in pair)) == nodes else nodes,
    }


def _definitions(circuit: Circuit, names: Sequence[Hashable]) -> tuple[str, list[str]]:
    """The root's expression, and the subsystems that are shared or too long to stand inside another."""
    prefix = fresh_prefix("g", names)
    readers = Counter(node for gate in circuit.gates for node in gate.inputs)
    texts = list(map(spelled, names))
    bracketed: set[int] = set()
    definitions: list[str] = []
    for node, (rule, inputs) in enumerate(circuit.gates, circuit.size):
        operands = [f"({texts[i]})" if i in bracketed else texts[i] for i in inputs]
        if not isinstance(rule, KOutOfN):
            text = f"~{operands[0]}"
        elif not inputs:
            text = f"constant({_argument(rule.works([]))})"
        elif rule.prime:
            text = f"k_out_of_n({rule.k}, [{_wrapped((texts[i] for i in inputs), ', ')}])"
        else:
            text = _wrapped(operands, " & " if rule.is_series else " | ")
            bracketed.add(node)
        is_literal = len(inputs) == 1 and inputs[0] < circuit.size
        if node != circuit.root and not is_literal and (readers[node] > 1 or len(text) > _LONGEST_INLINE):
            definitions.append(f"{prefix}{len(definitions) + 1} = {text}")
            text = f"{prefix}{len(definitions)}"
            bracketed.discard(node)
        texts.append(text)
    return texts[circuit.root], definitions


def _value_lines(values: Mapping[Hashable, Any], others: Iterable[Any] = ()) -> list[list[str]]:
    values, deviates = with_parameters(values)
    written = {value: _quantity(value) for value in set(values.values())}
    symbols = set(others).union(*(value.free_symbols for value in (*written, *deviates.values()))) - {t, *deviates}
    names = sorted(symbol.name for symbol in symbols)
    if odd := [name for name in names if not name.isidentifier() or name == t.name]:
        raise ModelError(
            f"A file cannot hold the parameter {shown(odd[0])}.", advice="Give it a plain word as its name."
        )
    runs = groupby(values, key=values.__getitem__)
    return [
        [f"parameter {name}" for name in names]
        + [f"parameter {symbol.name} = {value_text(deviate)}" for symbol, deviate in deviates.items()],
        [f"{_wrapped(map(spelled, run), ', ')}: {written[value]}" for value, run in runs],
    ]


def _quantity(failure: Any) -> str:
    if failure.is_Rational:
        return min(f"p = {value_text(1 - failure)}", f"q = {value_text(failure)}", key=len)
    if failure.is_Add and (distribution := operations.operation_of(failure))[0] == "exponential":
        return f"rate = {value_text(distribution[1][0])}"
    return f"q = {value_text(failure)}"
