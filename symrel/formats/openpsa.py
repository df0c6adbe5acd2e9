"""Fault trees in the Open-PSA Model Exchange Format."""

from __future__ import annotations

from typing import Any

from symrel.engine.circuit import Builder
from symrel.engine.rules import parity, vote
from symrel.engine.structure import Structure
from symrel.errors import FormatError, listed
from symrel.notation.numbers import read_probability, to_sympy
from symrel.system import System


def read_open_psa(root: Any, file: str, top: str | None) -> System:
    gates = {gate.get("name"): gate[0] for gate in root.iter("define-gate")}
    events = {event.get("name"): event[0].get("value") for event in root.iter("define-basic-event")}
    tops = list(gates.keys() - {use.get("name") for use in root.iter("gate")})
    if top is None and len(tops) != 1:
        raise FormatError(f"Choose a top gate from {listed(tops)}.", file)
    position = {name: index for index, name in enumerate(events)}
    builder = Builder(len(events))
    nodes: dict[str, int] = {}
    stack = [top or tops[0]]
    while stack:
        formula = gates[stack[-1]]
        uses = list(formula) or [formula]
        if waiting := [use.get("name") for use in uses if use.tag == "gate" and use.get("name") not in nodes]:
            stack += waiting
            continue
        inputs = [(nodes if use.tag == "gate" else position)[use.get("name")] for use in uses]
        n = len(inputs)
        if formula.tag in ("not", "xor"):
            rule: Any = parity(n, True).dual() if formula.tag == "xor" else parity(1, False)
        else:
            rule = vote(n + 1 - int(formula.get("min") or (n if formula.tag == "and" else 1)), n)
        nodes[stack.pop()] = builder.add(rule, inputs)
    values = {text: to_sympy(read_probability(text)) for text in set(events.values())}
    structure = Structure(tuple(events), builder.circuit(nodes[top or tops[0]]))
    return System(structure, {name: values[text] for name, text in events.items()})
