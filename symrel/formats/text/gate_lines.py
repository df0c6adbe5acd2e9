"""The gates and labels of a fault tree, as statements of the text format."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from symrel.analysis.fault_trees import NamedGates, connective_of, fresh_prefix, plain_tree
from symrel.errors import ModelError, shown
from symrel.formats.text.names import quoted, spelled
from symrel.formats.value_text import value_text

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree

Wrap = Callable[[Iterable[str], str], str]
_SIGNS = {"and": " & ", "or": " | "}
_DEEPEST_INLINE = 20


def label_lines(labels: Mapping[Any, str]) -> list[str]:
    return [f"label {spelled(name)} = {quoted(label)}" for name, label in labels.items()]


def gate_lines(written: NamedGates, components: Sequence[Hashable], wrapped: Wrap) -> tuple[list[str], bool]:
    """The top and the gates, and whether they use every component."""
    tree = plain_tree(written, lambda rule, _: bool(connective_of(rule)[0]))
    circuit, names = tree.circuit, dict(tree.names)
    prefix = fresh_prefix("g", [*components, *names.values()])
    readers = Counter(own for node in tree.order for own in circuit.gate(node).inputs)
    texts = dict(enumerate(map(spelled, components)))
    depths: Counter[int] = Counter()
    bracketed: set[int] = set()
    lines: dict[int, str] = {}
    for node in sorted(tree.order):
        rule, inputs = circuit.gate(node)
        kind, k = connective_of(rule)
        operands = [f"({texts[own]})" if own in bracketed else texts[own] for own in inputs]
        if kind in _SIGNS or kind in ("null", "not"):
            text = "~" * (kind == "not") + wrapped(operands, _SIGNS.get(kind, ""))
        elif inputs:
            arguments = wrapped([*[str(k)] * (kind == "atleast"), *(texts[own] for own in inputs)], ", ")
            text = f"{'~xor' if kind == 'xnor' else kind}({arguments})"
        else:
            text = f"constant({kind})"
        depths[node] = 1 + max((depths[own] for own in inputs), default=0)
        is_shared = readers[node] > 1 and depths[node] + len(inputs) > 2  # a literal is written each time
        if node in names or node == circuit.root or is_shared or depths[node] > _DEEPEST_INLINE:
            texts[node], depths[node] = spelled(names.get(node) or f"{prefix}{len(lines) + 1}"), 0
            lines[node] = f"gate {texts[node]} = {text}"
        else:
            texts[node] = text
            bracketed.update([node] * (kind in _SIGNS))
    found = [f"top {texts[circuit.root]}", *(lines[node] for node in tree.order if node in lines)]
    return found, all(position in readers for position in range(circuit.size))


def dynamic_lines(tree: DynamicFaultTree, wrapped: Wrap) -> tuple[list[str], dict[Hashable, Any], dict[Hashable, Any]]:
    """The top and the gates; the events' failure probabilities; and the dormancy factors that are not 1."""
    from symrel.dynamic import Event

    events = {name: own for name, own in tree._elements.items() if isinstance(own, Event)}
    gates = {name: own for name, own in tree._elements.items() if not isinstance(own, Event)}
    is_restricted = any(gate.kind in ("seq", "mutex") for gate in gates.values())
    used = set[str]().union(*(gate.inputs for gate in gates.values()))
    for name, event in events.items():
        if event.transient or (event.phases > 1 and (event.dormancy != 1 or is_restricted)):
            what = "transient event" if event.transient else "phases, which run on while it waits, of the event"
            raise ModelError(f"The text format cannot hold the {what} {shown(name)}.", advice="Keep its own file.")
    lines = [f"top {spelled(tree.top)}"]
    for name, gate in gates.items():
        kind, inputs = gate.kind.replace("-", "_"), list(map(spelled, gate.inputs))
        if kind == "vot" and gate.value in (1, len(inputs)):
            text = wrapped(inputs, " | " if gate.value == 1 else " & ")
        else:
            kind = "atleast" if kind == "vot" else "fdep" if kind == "pdep" and gate.value == 1 else kind
            value = value_text(gate.value) if gate.value.is_Rational else quoted(value_text(gate.value))
            text = f"{kind}({wrapped([*[value] * (kind in ('atleast', 'pdep')), *inputs], ', ')})"
        lines.append(f"gate {spelled(name)} = {text}")
    failures: dict[Hashable, Any] = {name: own.failure for name, own in events.items()}
    return lines, failures, {name: own.dormancy for name, own in events.items() if own.dormancy != 1 and name in used}
