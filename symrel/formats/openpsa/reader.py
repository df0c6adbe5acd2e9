"""Fault trees in the Open-PSA Model Exchange Format."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import combinations
from math import comb
from typing import Any

from symrel import limits
from symrel.engine.structure import NOT
from symrel.errors import FormatError, ModelError, caused_by, shown, suggestion
from symrel.formats import operations
from symrel.formats.choices import Choices, Model
from symrel.formats.fault_trees import FaultTree, choose_top, inputs_first
from symrel.formats.notices import notify
from symrel.formats.openpsa.definitions import Definition, Names, content
from symrel.formats.openpsa.expressions import Values, truth
from symrel.formats.xml_files import Documents
from symrel.system import System

ROOTS = ("opsa-mef", "open-psa")
OWN_NAME = "symrel-name"  # the attribute that keeps a name which Open-PSA cannot spell
_EVENTS = {f"define-{kind}": kind for kind in ("gate", "basic-event", "house-event")}
_REFERENCES = ("gate", "basic-event", "house-event", "event")
_MANY = range(1, 2**62)
_CONNECTIVES = {
    **dict.fromkeys(("and", "or", "xor", "iff", "nand", "nor", "atleast", "cardinality"), _MANY),
    "not": (1,),
    "null": (1,),
    "imply": (2,),
    "constant": (0,),
}
_LEFT_OUT = tuple(
    f"define-{kind}"
    for kind in (
        *("event-tree", "initiating-event", "initiating-event-group", "consequence", "consequence-group"),
        *("rule", "alignment", "extern-library", "extern-function"),
    )
)
_CONTAINERS = ("define-fault-tree", "define-component")
_KNOWN = (*_EVENTS, *_CONTAINERS, "model-data", "define-parameter", "define-CCF-group", "define-substitution")


def read_open_psa(documents: Documents, choices: Choices) -> Model:
    return _Reader(documents, choices).model()


class _Reader:
    def __init__(self, documents: Documents, choices: Choices) -> None:
        self.documents, self.choices, self.error = documents, choices, documents.error
        self.file = documents.place(documents.roots[0])[0]
        self.events, self.parameters = Names(documents, "event"), Names(documents, "parameter")
        self.groups: list[tuple[Any, str, bool]] = []
        self.substitutions: list[tuple[Any, str]] = []
        self.left_out: list[Any] = []
        self.tree = FaultTree()
        self.probabilities: dict[str, Any] = {}

    def model(self) -> Model:
        self._collect()
        members = self._define_members()
        self.choices.require_parameters_among(self.parameters.definitions, self.file)
        values = Values(self.parameters, self.choices.parameters)
        self._read_definitions(values, members)
        top = self._constrained(self._top())
        system = self._with_own_names(self.tree.system(top, self.probabilities, self._error_in))
        values.report()
        if self.left_out:
            notify(
                f"Only fault trees are read, so this is left out: {self._left_out()}.",
                *self.documents.place(self.left_out[0]),
            )
        return Model(system, self.probabilities)

    def _left_out(self) -> str:
        first = {element.tag: element for element in reversed(self.left_out)}
        return ", ".join(f"<{tag}> {shown(element.get('name'))}" for tag, element in reversed(first.items()))

    def _error_in(self, message: str, key: Hashable) -> FormatError:
        return self.error(message, self.events.definitions[str(key)].element)

    def _collect(self) -> None:
        stack = [(iter(self.documents.roots), "", False)]
        while stack:
            elements, scope, private = stack[-1]
            for element in elements:
                tag = element.tag
                if tag in _EVENTS:
                    self.events.define(_EVENTS[tag], element, scope, private)
                elif tag == "define-parameter":
                    self.parameters.define("parameter", element, scope, private)
                elif tag in _CONTAINERS:
                    inner = f"{scope}{self.events.name_of(element)}."
                    stack.append((iter(element), inner, self.events.is_private(element, private)))
                    break
                elif tag == "model-data" or tag in ROOTS:
                    stack.append((iter(element), scope, private))
                    break
                elif tag == "define-CCF-group":
                    self.groups.append((element, scope, self.events.is_private(element, private)))
                elif tag == "define-substitution":
                    self.substitutions.append((element, scope))
                elif tag in _LEFT_OUT:
                    self.left_out.append(element)
                elif tag not in ("label", "attributes"):
                    raise self.error(f"<{tag}> is not a definition of Open-PSA. {suggestion(tag, _KNOWN)}", element)
            else:
                stack.pop()

    def _define_members(self) -> dict[str, tuple[Any, str, list[str]]]:
        """For each member of a common-cause group: the group, its scope and all its members."""
        found: dict[str, tuple[Any, str, list[str]]] = {}
        for group, scope, private in self.groups:
            keys: list[str] = []
            for part in content(group):
                if part.tag not in ("members", "distribution", "factors", "factor"):
                    raise self.error(f"<{part.tag}> does not belong in a common-cause group.", part)
            for member in group.iterfind("members/*"):
                key = scope * private + self.events.name_of(member)
                earlier = self.events.definitions.get(key)
                if key in found and self.documents.repeats(found[key][0], group):
                    break
                if key in found or earlier is None or earlier.kind != "basic-event" or content(earlier.element):
                    self.events.define("basic-event", member, scope, private)
                keys.append(key)
                found[key] = group, scope, keys
            else:
                if len(keys) < 2:
                    raise self.error("A common-cause group needs two or more members.", group)
        return found

    def _read_definitions(self, values: Values, members: dict[str, tuple[Any, str, list[str]]]) -> None:
        plain: dict[str | None, Any] = {}  # most events hold one number, and many the same
        for key, (kind, element, scope) in list(self.events.definitions.items()):
            if kind == "gate":
                self._formula(self._only(element), scope, key)
            elif key in members:
                if key not in self.tree.rules:
                    self._common_causes(values, *members[key])
            elif kind == "house-event":
                parts = content(element)
                if parts and self._only(element).tag not in ("constant", "bool"):
                    raise self.error("A house event holds a <constant>, true or false.", parts[0])
                self._constant(parts[0] if parts else None, key)
            else:
                written = element[0].get("value") if len(element) == 1 and element[0].tag == "float" else None
                if (value := plain.get(written)) is None and content(element):
                    value = values.probability(element, scope, f"The probability of {shown(key)}")
                    if written is not None:
                        plain[written] = value
                self.probabilities[key] = value

    def _only(self, holder: Any) -> Any:
        if len(holder) == 1 and holder[0].tag in _CONNECTIVES:
            return holder[0]
        if len(parts := content(holder)) != 1:
            raise self.error(f"<{holder.tag}> must hold one formula, and holds {len(parts)}.", holder)
        return parts[0]

    def _constant(self, element: Any, key: Hashable) -> Hashable:
        try:
            return self.tree.at_least(0 if element is not None and truth(element) else 1, (), key)
        except ModelError as error:
            raise caused_by(error, self.error(str(error), element)) from None

    def _formula(self, formula: Any, scope: str, key: Hashable = None) -> Hashable:
        """Add a formula to the tree, and return its key."""
        known = {} if self.events.any_private else self.events.definitions
        whole: list[Hashable] = []
        stack = [(None, iter([formula]), whole)]
        while stack:
            element, children, inputs = stack[-1]
            for child in children:
                tag = child.tag
                if tag not in _REFERENCES:
                    stack.append((child, iter(child), []))
                    break
                name = child.get("name")
                found = known.get(name)
                inputs.append(name if found and found.kind == tag and not len(child) else self._reference(child, scope))
            else:
                stack.pop()
                if element is not None:
                    stack[-1][2].append(self._connective(element, inputs, key if element is formula else None))
        return self.tree.at_least(1, whole, key) if formula.tag in _REFERENCES else whole[0]

    def _reference(self, element: Any, scope: str) -> str:
        if len(element):
            raise self.error(f"<{element.tag}> refers to an event, and holds nothing. Is its end missing?", element)
        kind = element.get("type") if element.tag == "event" else element.tag
        name = self.events.name_of(element)
        if name in self.choices.described and kind in (None, "basic-event") and not self.events.find(name, scope):
            self.events.definitions[name] = Definition("basic-event", element, "")
            self.probabilities[name] = None
        return self.events.resolve(element, scope, kind)

    def _connective(self, element: Any, inputs: list[Hashable], key: Hashable) -> Hashable:
        tag, tree, n = element.tag, self.tree, len(inputs)
        if n and (tag == "or" or tag == "and"):
            return tree.at_least(1 if tag == "or" else n, inputs, key)
        if tag not in _CONNECTIVES:
            advice = suggestion(tag, [*_CONNECTIVES, *_REFERENCES])
            raise self.error(f"<{tag}> is not a connective of a static fault tree. {advice}", element)
        try:
            operations.require_arity(f"<{tag}>", n, _CONNECTIVES[tag])
        except ModelError as error:
            raise caused_by(error, self.error(str(error), element)) from None
        if tag in ("atleast", "cardinality", "xor") and len(set(inputs)) < n:
            notify(f"<{tag}> lists an event twice, so it counts twice.", *self.documents.place(element))
        if tag == "constant":
            return self._constant(element, key)
        if tag == "atleast":
            return tree.at_least(self._count(element, "min", 0, n), inputs, key)
        if tag == "cardinality":
            least = self._count(element, "min", 0, n)
            too_many = tree.at_least(self._count(element, "max", least, 10**9) + 1, inputs)
            return tree.connective("and", [tree.at_least(least, inputs), tree.add(NOT, [too_many])], key)
        return tree.connective("or" if tag == "null" else tag, inputs, key)

    def _count(self, element: Any, attribute: str, least: int, most: int) -> int:
        written = element.get(attribute, "").strip().removeprefix("+")
        if not (written.isdecimal() and len(written) < 10 and least <= int(written) <= most):
            span = f"from {least} to {most}, its number of inputs" if attribute == "min" else f"{least} or more"
            raise self.error(f"The {attribute} of this <{element.tag}> must be {span}, not {shown(written)}.", element)
        return int(written)

    def _common_causes(self, values: Values, group: Any, scope: str, members: list[str]) -> None:
        """Each member becomes the union of the events, such as [A] and [A B], in which it fails."""
        probabilities = values.common_causes(group, scope, len(members))
        size = sum(k * comb(len(members), k) for k in probabilities)
        limits.check("formula_size", size, f"The number of causes in the group {shown(group.get('name'))}")
        causes: dict[str, list[Hashable]] = {member: [] for member in members}
        for k, probability in probabilities.items():
            for together in combinations(members, k):
                name = f"[{' '.join(together)}]"
                if name in self.events.definitions or name in self.probabilities:
                    raise self.error(f"The common cause {shown(name)} has the name of another event.", group)
                self.probabilities[name] = probability
                for member in together:
                    causes[member].append(name)
        for member, inputs in causes.items():
            self.tree.at_least(1, inputs, member)

    def _top(self) -> str:
        gates = {key: None for key, found in self.events.definitions.items() if found.kind == "gate"}
        if not gates and self.left_out:
            raise self.error(
                f"The model has no fault tree, and this is not read: {self._left_out()}.", self.left_out[0]
            )
        wanted, unused = self.choices.top, []
        if wanted is None:
            used = set[Hashable]().union(*self.tree.inputs.values())
            if len(unused := [key for key in gates if key not in used]) != 1:
                inputs_first(self.tree.inputs, self.tree.inputs, self._error_in)  # a cycle may be the cause
        elif wanted not in gates:
            wanted = self.events.by_path.get(wanted, wanted)
        return choose_top(wanted, unused, gates, self.file, "gate")

    def _constrained(self, top: Hashable) -> Hashable:
        """A substitution without a source says that its hypothesis implies its target."""
        constraints = []
        for element, scope in self.substitutions:
            if element.find("source") is not None:
                raise self.error(
                    f"The substitution {shown(element.get('name'))} is not declarative: its <source> edits cut sets, "
                    "which no structure function can do.",
                    element,
                )
            if sorted(part.tag for part in content(element)) != ["hypothesis", "target"]:
                raise self.error("A substitution holds one <hypothesis> and one <target>.", element)
            hypothesis, target = (self._only(element.find(part)) for part in ("hypothesis", "target"))
            sides = [self._formula(hypothesis, scope), self._formula(target, scope)]
            constraints.append(self.tree.connective("imply", sides))
        return self.tree.connective("and", [top, *constraints]) if constraints else top

    def _with_own_names(self, system: System) -> System:
        marks = [
            mark for root in self.documents.roots for mark in root.iter("attribute") if mark.get("name") == OWN_NAME
        ]
        if not marks:
            return system
        from symrel.formats.text import read_own_name

        keys = {found.element: key for key, found in self.events.definitions.items()}
        renamed = {}
        for mark in marks:
            key = keys.get(mark.getparent().getparent())
            try:
                if system._structure.find(key) is not None:
                    renamed[key] = read_own_name(mark.get("value", ""))
            except ModelError:
                raise self.error(f"{shown(mark.get('value'))} is not a component's name.", mark) from None
        try:
            return system.renamed(renamed)
        except ModelError as error:
            raise caused_by(error, self.error(str(error), marks[0])) from None
