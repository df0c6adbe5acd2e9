"""The sections of ``symrel analyze`` that speak of a fault tree's top event, its gates and its labels."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from symrel.algebra import Table, Typeset, name_latex, name_text, text
from symrel.cli.options import Form
from symrel.cli.output import Page, beyond_floats, json_number, number_cell
from symrel.cli.runner import Answer, Section, array_of, displayed
from symrel.errors import ModelError
from symrel.progress import track

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree
    from symrel.system import System

_LABELS_SHOWN = 12
_WIDEST_NAME = 32


def with_top_event(
    sections: list[Section],
    tree: System | DynamicFaultTree,
    given: Mapping[str, Any],
    digits: int | None,
    form: Form,
    page: Page,
) -> list[Section]:
    """The top event comes first, and the labels come after the components and the values."""
    own, is_tree, words = _TopEvent(tree, given, digits, page), tree.top is not None, not form.latex
    return [
        Section("top", "Top event", ("top",), own.top, by_default=words and is_tree),
        *sections[:2],
        Section("gates", "Gates", ("gates",), own.gates, ("digits",), by_default=False),
        Section("labels", "Labels", ("labels",), own.labels, by_default=words and bool(tree.labels)),
        *sections[2:],
    ]


def is_availability(model: Any, given: Mapping[str, Any]) -> bool:
    """Whether the model's own values are used, and those allow for repairs or tests."""
    return not given.keys() & {"p", "q"} and getattr(model, "_is_restored", False)


def _name(name: Any) -> Typeset:
    return Typeset(name_text(name), name_latex(name))


@dataclass
class _TopEvent:
    tree: System | DynamicFaultTree
    given: Mapping[str, Any]  # p, q or time
    digits: int | None
    page: Page

    def _require_tree(self) -> None:
        if self.tree.top is None:
            raise ModelError("This model was not written as a fault tree.")

    def top(self) -> Answer:
        self._require_tree()
        top: Any = self.tree.top
        body = ": ".join(filter(None, [name_text(top), self.tree.labels.get(top)]))
        word = "unavailability" if is_availability(self.tree, self.given) else "unreliability"
        rows = [("Top event", f"{body}\nThe {word} is the probability of the top event.")]
        return Answer({"top": top}, rows, [displayed(rf"\text{{Top event: }} {name_latex(top)}")])

    def labels(self) -> Answer:
        labels = {name_text(name): label for name, label in self.tree.labels.items()}
        shown = list(labels)[: None if self.page.full else _LABELS_SHOWN]
        width = min(max(map(len, shown), default=0), _WIDEST_NAME)
        lines = [f"{name:<{width}}  {' '.join(labels[name].split())}" for name in shown]
        if len(shown) < len(labels):
            self.page.abridged = True
            lines.append(f"... {len(labels) - len(shown):,} more")
        table = Table(("name", "label"), [(_name(name), labels[name]) for name in shown])
        return Answer({"labels": labels}, [("Labels", "\n".join(lines) or "none")], [array_of(table)])

    def gates(self) -> Answer:
        self._require_tree()
        gates = self.tree.gates
        found = {name: self._probability(gates[name]) for name in track(list(gates), "Gates")}
        rows = [(_name(name), number_cell(value, self.digits)) for name, value in found.items()]
        width = min(max(map(len, found), default=0), _WIDEST_NAME)
        lines = [f"{name.plain:<{width}}  {text(value)}" for name, value in rows]
        data = {name: json_number(value, self.digits) for name, value in found.items()}
        return Answer({"gates": data}, [("Gates", "\n".join(lines))], [array_of(Table(("gate", "probability"), rows))])

    def _probability(self, gate: Any) -> Any:
        if getattr(gate, "order_matters", False):
            raise ModelError(f"The order of simultaneous events matters to {gate.top}.", advice="Choose it with --top.")
        given = {key: self._among(value, gate) for key, value in self.given.items()}
        return beyond_floats(lambda digits: [gate.evaluate(**given, digits=digits).unreliability], self.digits, list)[0]

    def _among(self, values: Any, gate: Any) -> Any:
        """What was given for the components under one gate."""
        if isinstance(values, list | tuple):
            values = dict(zip(self.tree.components, values, strict=True))
        return {name: values[name] for name in gate.components} if isinstance(values, Mapping) else values
