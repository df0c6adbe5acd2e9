"""Writing the gates of a fault tree under their own names, each with one connective, as every tool reads them."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from xml.sax.saxutils import escape

from symrel.algebra import printable
from symrel.analysis.fault_trees import NamedGates, connective_of, fresh_prefix
from symrel.engine.structure import Builder, Circuit, Rule
from symrel.formats.openpsa.logic import OWN_NAME, UNNAMED
from symrel.formats.text import spelled


def element(tag: str, lines: Sequence[str], attributes: str = "") -> list[str]:
    if not lines:
        return [f"<{tag}{attributes}/>"]
    return [f"<{tag}{attributes}>", *(f"  {line}" for line in lines), f"</{tag}>"]


def remarks(name: Hashable, identifier: str, labels: Mapping[Hashable, str], marks: Sequence[str] = ()) -> list[str]:
    """The label and the attributes of a definition. One of them keeps a name that is no identifier."""
    if name != identifier:
        own = escape(spelled(name), {'"': "&quot;"})
        marks = [f'<attribute name="{OWN_NAME}" value="{own}"/>', *marks]
    label = escape(printable(" ".join(labels.get(name, "").split())))
    return [f"<label>{label}</label>"] * bool(label) + (element("attributes", marks) if marks else [])


def is_plain(rule: Rule, inputs: Sequence[int]) -> bool:
    kind = connective_of(rule)[0]
    return kind not in ("", "xnor") and len(set(inputs)) == len(inputs) and (kind != "xor" or len(inputs) == 2)


def with_every_component(tree: NamedGates) -> NamedGates:
    """An event is a component only if it is under the top, so the idle ones hang from a gate that never occurs.

    A top that is a house event becomes a gate in the same way.
    """
    circuit, names = tree.circuit, dict(tree.names)
    used = set[int]().union(*(circuit.gate(node).inputs for node in tree.order))
    idle = [position for position in range(circuit.size) if position not in used]
    if not idle and circuit.gate(circuit.root).inputs:
        return tree
    builder = Builder(circuit.size)
    builder.gates += circuit.gates
    never = builder.any_of([builder.constant(True), *idle])
    root = builder.all_of([circuit.root, never])
    if circuit.root in names:
        names[root] = names.pop(circuit.root)
    return NamedGates(Circuit(circuit.size, builder.gates, root), names)


def named_gates(tree: NamedGates, identifiers: Mapping[int, str], labels: Mapping[Hashable, str]) -> Iterator[str]:
    """``identifiers`` are by node, for the components and the named gates."""
    circuit, known = tree.circuit, list(identifiers.values())
    prefix, unnamed = fresh_prefix("g", known), [node for node in tree.order if node not in identifiers]
    identifiers = {**identifiers, **{node: f"{prefix}{number}" for number, node in enumerate(unnamed, 1)}}

    def tag_of(node: int) -> str:
        return "basic-event" if node < circuit.size else "gate" if circuit.gate(node).inputs else "house-event"

    for node in tree.order:
        rule, inputs = circuit.gate(node)
        kind, k = connective_of(rule)
        formula = [f'<{tag_of(own)} name="{identifiers[own]}"/>' for own in inputs] or [f'<constant value="{kind}"/>']
        if inputs and kind != "null":
            formula = element(kind, formula, f' min="{k}"' * (kind == "atleast"))
        own, is_inner = identifiers[node], node not in tree.names and node != circuit.root
        about = remarks(
            tree.names.get(node, own), own, labels, [f'<attribute name="{UNNAMED}" value="true"/>'] * is_inner
        )
        yield from element(f"define-{tag_of(node)}", about + formula, f' name="{own}"')
