"""Fault trees in the Open-PSA Model Exchange Format."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from symrel.errors import FormatError, listed, shown
from symrel.formats.choices import Choices, Model
from symrel.formats.fault_trees import choose_top, inputs_first
from symrel.formats.openpsa.logic import Logic
from symrel.formats.xml_files import Documents

_FOR_EVENT_TREES = "For its sequences, use `symrel sequences` or sr.read_event_trees."


def read_open_psa(documents: Documents, choices: Choices) -> Model:
    logic = Logic(documents, choices)
    name, constraints = _top(logic), logic.constraints()
    top = logic.tree.connective("and", [name, *constraints]) if constraints else name
    system = logic.with_own_names(logic.tree.system(top, logic.probabilities, logic.error_in, name))
    logic.report("fault trees", _FOR_EVENT_TREES if _event_tree(logic) is not None else "")
    return Model(system, logic.probabilities)


def _event_tree(logic: Logic) -> Any:
    return next((element for element in logic.left_out if element.tag == "define-event-tree"), None)


def _top(logic: Logic) -> str:
    gates = {key: None for key, found in logic.events.definitions.items() if found.kind == "gate"}
    event_tree = _event_tree(logic)
    if not gates and event_tree is None and logic.left_out:
        raise logic.error(
            f"The model has no fault tree, and this is not read: {logic.left_out_text()}.", logic.left_out[0]
        )
    wanted, unused = logic.choices.top, []
    if wanted is None:
        used = set[Hashable]().union(*logic.tree.inputs.values())
        if len(unused := [key for key in gates if key not in used]) != 1:
            inputs_first(logic.tree.inputs, logic.tree.inputs, logic.error_in)  # a cycle may be the cause
            if event_tree is not None:
                one = f" For one of its fault trees, choose with top= or --top among {listed(unused)}." * bool(unused)
                cause = f"This model is the event tree {shown(event_tree.get('name'))}, and has no single top event."
                raise FormatError(cause, *logic.documents.place(event_tree), advice=_FOR_EVENT_TREES + one)
    elif wanted not in gates:
        by_own_name = {name: key for key, name in logic.own_names.items()}
        wanted = logic.events.by_path.get(wanted) or by_own_name.get(wanted, wanted)
    return choose_top(wanted, unused, gates, logic.file, "gate")
