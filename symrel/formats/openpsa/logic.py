"""The gates and events of an Open-PSA model, which its fault trees and event trees share."""

from __future__ import annotations

from collections.abc import Hashable
from copy import copy
from typing import Any

from symrel.caching import cached_property
from symrel.engine.structure import NOT
from symrel.errors import FormatError, ModelError, caused_by, listed, shown, suggestion
from symrel.formats import operations
from symrel.formats.choices import Choices
from symrel.formats.fault_trees import FaultTree
from symrel.formats.notices import notify
from symrel.formats.openpsa.definitions import Definition, Names, content
from symrel.formats.openpsa.expressions import Test, Values, truth
from symrel.formats.xml_files import Documents
from symrel.system import System

ROOTS = ("opsa-mef", "open-psa")
OWN_NAME = "symrel-name"  # the attribute that keeps a name which Open-PSA cannot spell
UNNAMED = "symrel-unnamed"  # the attribute of a gate that stands for a formula inside another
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


class Logic:
    """Every gate and event as a ``tree`` with ``probabilities``. Other definitions are only ``left_out``."""

    def __init__(self, documents: Documents, choices: Choices, test: Test | None = None) -> None:
        self.documents, self.choices, self.error = documents, choices, documents.error
        self.file = documents.place(documents.roots[0])[0]
        self.events, self.parameters = Names(documents, "event"), Names(documents, "parameter")
        self.groups: list[tuple[Any, str, bool]] = []
        self.substitutions: list[tuple[Any, str]] = []
        self.left_out: list[Any] = []
        self.tree = FaultTree()
        self.probabilities: dict[str, Any] = {}
        self.undeclared: list[Any] = []
        self._collect()
        self._members = self._define_members()
        initiators = [own for own in self.left_out if own.tag == "define-initiating-event" and test]
        named = (self.events.name_of(use) for own in initiators for use in own.iterfind("basic-event"))
        self._frequencies = {self.events.find(name, "", "basic-event") for name in named}
        choices.require_parameters_among(self.parameters.definitions, self.file)
        self.values = Values(self.parameters, choices.parameters, choices.histogram, test)
        self._read_definitions(self.values)
        self._read_labels()

    def _read_labels(self) -> None:
        if any(next(root.iter("label"), None) is not None for root in self.documents.roots):
            for key, found in self.events.definitions.items():
                label = next(found.element.iterchildren("label"), None)
                if label is not None and (words := "".join(label.itertext()).split()):
                    self.tree.labels[key] = " ".join(words)

    def probabilities_under(self, values: Values) -> dict[str, Any]:
        """The basic events' probabilities from other values of the parameters."""
        other = copy(self)
        other.tree, other.probabilities = FaultTree(), {}
        other._read_definitions(values, with_gates=False)
        return other.probabilities

    def report(self, what: str, advice: str = "") -> None:
        """Tell what was assumed and what was left out."""
        self.values.report()
        if names := [self.events.name_of(element) for element in self.undeclared]:
            hint = suggestion(names[0], sorted(self.events.definitions.keys() - names))
            notify(
                f"These are not defined, so they are read as basic events without a value: {listed(names)}. "
                f"{hint + ' ' if hint.startswith('Did') else ''}Give their values with q= or data= (--q or --data), "
                "or give the file that defines them too.",
                *self.documents.place(self.undeclared[0]),
            )
        if self.left_out:
            message = f"Only {what} are read, so this is left out: {self.left_out_text()}. {advice}"
            notify(message.strip(), *self.documents.place(self.left_out[0]))

    def left_out_text(self) -> str:
        first = {element.tag: element for element in reversed(self.left_out)}
        return ", ".join(f"<{tag}> {shown(element.get('name'))}" for tag, element in reversed(first.items()))

    def error_in(self, message: str, key: Hashable) -> FormatError:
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

    def _read_definitions(self, values: Values, with_gates: bool = True) -> None:
        members = self._members
        plain: dict[str | None, Any] = {}  # most events hold one number, and many the same
        for key, (kind, element, scope) in list(self.events.definitions.items()):
            if kind == "gate":
                if with_gates:
                    self.formula(self.only(element), scope, key)
            elif key in members:
                if key not in self.tree.rules:
                    self._common_causes(values, *members[key])
            elif key in self._frequencies and content(element):  # which may exceed 1
                self.probabilities[key] = values.inside(element, scope)
            elif kind == "house-event":
                parts = content(element)
                if parts and self.only(element).tag not in ("constant", "bool"):
                    raise self.error("A house event holds a <constant>, true or false.", parts[0])
                self.constant(parts[0] if parts else None, key)
            else:
                written = element[0].get("value") if len(element) == 1 and element[0].tag == "float" else None
                if (value := plain.get(written)) is None and content(element):
                    value = values.probability(element, scope, f"The probability of {shown(key)}")
                    if written is not None:
                        plain[written] = value
                self.probabilities[key] = value

    def only(self, holder: Any) -> Any:
        if len(holder) == 1 and holder[0].tag in _CONNECTIVES:
            return holder[0]
        if len(parts := content(holder)) != 1:
            raise self.error(f"<{holder.tag}> must hold one formula, and holds {len(parts)}.", holder)
        return parts[0]

    def constant(self, element: Any, key: Hashable) -> Hashable:
        try:
            return self.tree.at_least(0 if element is not None and truth(element) else 1, (), key)
        except ModelError as error:
            raise caused_by(error, self.error(str(error), element)) from None

    def formula(self, formula: Any, scope: str, key: Hashable = None) -> Hashable:
        """Add a formula to the tree, and return its key."""
        known, paths = self.events.definitions, self.events.by_path if self.events.any_private else None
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
                found = known.get(name := paths.get(f"{scope}{name}", name) if paths else name)
                inputs.append(name if found and found.kind == tag and not len(child) else self.reference(child, scope))
            else:
                stack.pop()
                if element is not None:
                    stack[-1][2].append(self._connective(element, inputs, key if element is formula else None))
        return self.tree.at_least(1, whole, key) if formula.tag in _REFERENCES else whole[0]

    def reference(self, element: Any, scope: str) -> str:
        if len(element):
            raise self.error(f"<{element.tag}> refers to an event, and holds nothing. Is its end missing?", element)
        kind = element.get("type") if element.tag == "event" else element.tag
        name = self.events.name_of(element)
        if (key := self.events.find(name, scope, kind)) is not None:
            return key
        is_described = name in self.choices.described
        is_new = not self.events.find(name, scope) and (is_described or not self.events.hidden(name))
        if is_new and kind in (None, "basic-event"):  # the standard lets a basic event go undeclared
            self.events.definitions[name] = Definition("basic-event", element, "")
            self.probabilities[name] = None
            self.undeclared += [element] * (not is_described)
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
            return self.constant(element, key)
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
        from symrel.dependence import group_causes

        by_size = values.common_causes(group, scope, len(members))
        try:
            causes = group_causes(members, by_size, f"the group {shown(group.get('name'))}")
        except ModelError as error:
            raise caused_by(error, self.error(str(error), group)) from None
        for name, probability in causes.values.items():
            if name in self.events.definitions or name in self.probabilities:
                raise self.error(f"The common cause {shown(name)} has the name of another event.", group)
            self.probabilities[str(name)] = probability
        for member, inputs in causes.inputs.items():
            self.tree.at_least(1, inputs, member)

    def constraints(self) -> list[Hashable]:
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
            hypothesis, target = (self.only(element.find(part)) for part in ("hypothesis", "target"))
            sides = [self.formula(hypothesis, scope), self.formula(target, scope)]
            constraints.append(self.tree.connective("imply", sides))
        return constraints

    @cached_property
    def _marks(self) -> dict[str, dict[str, Any]]:
        """The attributes that symrel writes about names, by the keys of their definitions."""
        found: dict[str, dict[str, Any]] = {OWN_NAME: {}, UNNAMED: {}}
        marks = [mark for root in self.documents.roots for mark in root.iter("attribute") if mark.get("name") in found]
        keys = {own.element: key for key, own in self.events.definitions.items()} if marks else {}
        for mark in marks:
            if (key := keys.get(mark.getparent().getparent())) is not None:
                found[mark.get("name")][key] = mark
        return found

    @cached_property
    def own_names(self) -> dict[str, Hashable]:
        names = {}
        for key, mark in self._marks[OWN_NAME].items():
            from symrel.formats.text import read_own_name

            try:
                names[key] = read_own_name(mark.get("value", ""))
            except ModelError:
                raise self.error(f"{shown(mark.get('value'))} is not a component's name.", mark) from None
        return names

    def with_own_names(self, system: System) -> System:
        description = system._description
        if unnamed := self._marks[UNNAMED]:
            description = description.without_names(unnamed)
            system = System(system._structure, system._values, description)
        if not self.own_names:
            return system
        marks = list(self._marks[OWN_NAME].values())
        known = {*system._structure.names, *(description.tree.names.values() if description.tree else ())}
        try:
            return system.renamed({key: name for key, name in self.own_names.items() if key in known})
        except ModelError as error:
            raise caused_by(error, self.error(str(error), marks[0])) from None
