"""Event trees in the Open-PSA Model Exchange Format: from each initiating event to an ``EventTree``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from functools import cache
from typing import Any

import sympy

from symrel.algebra import point_value, require_sign
from symrel.errors import FormatError, ModelError, caused_by, listed, shown
from symrel.event_trees import EventTree, EventTrees, Route
from symrel.formats import operations
from symrel.formats.choices import Choices, Model
from symrel.formats.fault_trees import inputs_first
from symrel.formats.notices import notify
from symrel.formats.openpsa.definitions import content
from symrel.formats.openpsa.logic import Logic
from symrel.formats.openpsa.settings import Settings
from symrel.formats.openpsa.walking import Collected, Programs, Walk
from symrel.formats.xml_files import Documents
from symrel.system import System


def read_open_psa_event_trees(
    documents: Documents, choices: Choices, with_data: Callable[[Model], System]
) -> EventTrees:
    logic = Logic(documents, choices, Settings().test)
    programs = Programs(logic)
    if not programs.inside:
        advice = "For a fault tree, use `symrel analyze` or sr.read."
        raise FormatError("The model has no event tree.", logic.file, advice=advice)
    constraints = logic.constraints()
    inputs_first(logic.tree.inputs, logic.tree.inputs, logic.error_in)
    _check_tests(programs)
    trees = {
        name: _Initiator(programs, name, start, constraints).event_tree(tree, groups, with_data)
        for name, start, tree, groups in _starts(programs)
    }
    logic.report("event trees and their fault trees")
    return EventTrees(trees)


def _check_tests(programs: Programs) -> None:
    """A test of a misspelt name would quietly be false."""
    known = {
        "test-initiating-event": {*programs.defined["initiating-event"], *programs.defined["initiating-event-group"]},
        "test-functional-event": {name for own in programs.inside.values() for name in own["functional-event"]},
    }
    documents = programs.logic.documents
    for element in (element for root in documents.roots for element in root.iter(*known)):
        if element.tag == "test-functional-event" and not element.get("state", "").strip():
            raise programs.error("<test-functional-event> needs a state.", element)
        if (name := programs.name_of(element)) not in known[element.tag]:
            known[element.tag].add(name)
            notify(f"{shown(name)} is not defined, so this <{element.tag}> is always false.", *documents.place(element))


def _starts(programs: Programs) -> list[tuple[str, Any, Any, list[str]]]:
    """Each initiating event's name, definition, tree and groups. A tree that nothing leads to starts by itself."""
    groups, events = programs.defined["initiating-event-group"], programs.defined["initiating-event"]
    parents: dict[Any, list[Any]] = {element: [] for element in (*events.values(), *groups.values())}
    for group in groups.values():
        for member in content(group):
            if member.tag not in ("initiating-event", "initiating-event-group"):
                raise programs.error(f"<{member.tag}> does not belong in a group of initiating events.", member)
            parents[programs.find(member.tag, programs.name_of(member), member)].append(group)
    above = {name: list(map(programs.name_of, parents[group])) for name, group in groups.items()}

    def cycle(message: str, name: str) -> FormatError:
        return programs.error(message, groups[name])

    inputs_first(above, above, cycle, "groups")
    found, place = [], programs.logic.documents.place
    for name, element in events.items():
        own = inputs_first(map(programs.name_of, parents[element]), above, cycle)
        trees = {
            programs.find("event-tree", holder.get("event-tree"), holder)
            if "event-tree" in holder.attrib
            else holder.getparent()
            for holder in (element, *map(groups.__getitem__, own))
        } & programs.inside.keys()
        if len(trees) > 1:
            names = listed(sorted(map(programs.name_of, trees)))
            raise programs.error(f"{shown(name)} may start one event tree, and it starts {names}.", element)
        if trees:
            found.append((name, element, trees.pop(), own))
        else:
            notify(f"The initiating event {shown(name)} names no event tree, so it is left out.", *place(element))
    used = {tree for _, _, tree, _ in found} | {to for own, to in programs.target.items() if own.tag == "event-tree"}
    for name, tree in programs.defined["event-tree"].items():
        if tree not in used:
            outcome = "it is left out" if found and name in events else "it is given under its own name"
            notify(f"No initiating event starts the event tree {shown(name)}, so {outcome}.", *place(tree))
            found += [(name, None, tree, [])] * (not found or name not in events)
    if not found:
        raise FormatError("No initiating event starts an event tree.", programs.logic.file)
    return found


def _label(element: Any) -> str:
    return " ".join((element.findtext("label") or "").split())


class _Initiator:
    def __init__(self, programs: Programs, name: str, start: Any, constraints: Sequence[Hashable]) -> None:
        self.programs, self.name, self.start, self.constraints = programs, name, start, constraints
        self.logic, self.tree, self.copies = programs.logic, programs.logic.tree, programs.copies
        self.place = self.logic.documents.place
        self._all_of, self._factor = cache(self._new_all_of), cache(self._new_factor)

    def _new_all_of(self, keys: tuple[Hashable, ...]) -> Hashable:
        return self.tree.at_least(len(keys), keys)

    def _new_factor(self, expression: Any, settings: Settings, what: str = "A collected expression") -> Any:
        value = point_value(self.copies.values(settings).of(expression, ""))
        try:
            return require_sign(operations.apply("add", value), what)
        except ModelError as error:
            raise caused_by(error, self.logic.error(str(error), expression)) from None

    def _frequency(self, settings: Settings) -> tuple[Any, Hashable]:
        """The frequency as a value, or as the event whose probability it is."""
        own = set(self.programs.instructions(self.start)) if self.start is not None else ()
        parts = [] if self.start is None else [part for part in content(self.start) if part not in own]
        if len(parts) > 1 or (parts and parts[0].tag == "frequency" and len(content(parts[0])) != 1):
            raise self.logic.error("An initiating event has one frequency, which is one expression.", parts[-1])
        if not parts:
            return None, None
        if (tag := parts[0].tag).startswith("consequence"):
            notify(f"Consequences are not read, so {shown(self.name)} has no frequency.", *self.place(parts[0]))
            return None, None
        if tag in ("frequency", "parameter"):
            return self._factor(content(parts[0])[0] if tag == "frequency" else parts[0], settings, "A frequency"), None
        return None, self.logic.reference(parts[0], "")

    def _events(self, keys: Iterable[Hashable]) -> set[Hashable]:
        keys, inputs = list(keys), self.tree.inputs
        return {*keys}.union(*map(inputs.__getitem__, inputs_first(keys, inputs, self.logic.error_in))) - inputs.keys()

    def event_tree(self, tree: Any, groups: Collection[str], with_data: Callable[[Model], System]) -> EventTree:
        states = frozenset((("test-initiating-event", name), True) for name in (self.name, *groups))
        frequency, initiator = self._frequency(Settings(states=states))
        walks = list(self.programs.routes(self.start, tree, states))
        occurred = None
        if initiator is not None and initiator not in self.tree.rules:  # a basic event, whose value may exceed 1
            occurred, frequency, initiator = initiator, self._value_of(initiator, states, with_data), None
        formulas = [self._formulas(walk, occurred) for walk in walks]
        if initiator is not None:
            initiator = self.copies.formula(initiator, Settings(states=states))
        if is_joint := initiator is not None and bool(self._events([initiator]) & self._events(set().union(*formulas))):
            notify(
                f"{shown(self.name)} shares basic events with its sequences. Their probabilities are conditional on "
                "it, and their Systems include it.",
                *self.place(self.start),
            )
            formulas = [tuple(dict.fromkeys([initiator, *own])) for own in formulas]
        names = self._sequence_names(walks)
        routes: dict[str, dict[tuple[Hashable, ...], None]] = {name: {} for name in names.values()}
        for walk, own in zip(walks, formulas, strict=True):
            routes[names[walk.at]][own] = None
        self._notify_versions(routes, tree)
        keys = [*map(self._all_of, [(initiator,) * is_joint, *formulas]), *[initiator] * (initiator is not None)]
        whole, nodes = self._system(routes, keys)
        headings = self._headings(walks)
        labelled = {**names, **({} if self.start is None else {self.start: self.name})}
        return EventTree(
            self.name,
            with_data(Model(whole, self.logic.probabilities)),
            self._routes(walks, names, headings, nodes[len(routes) + 1 :]),
            dict(zip(routes, nodes, strict=False)),
            tuple(zip(self._distinct(headings).values(), map(_label, headings), strict=True)),
            {name: label for element, name in labelled.items() if (label := _label(element))},
            dict(self.copies.originals),
            frequency,
            None if initiator is None else nodes[-1],
            is_joint,
        )

    def _value_of(self, event: Hashable, states: Any, with_data: Callable[[Model], System]) -> Any:
        logic, key = self.logic, self.copies.formula(event, Settings(states=states))
        alone = with_data(Model(self.tree.system(key, logic.probabilities, logic.error_in), logic.probabilities))
        if (value := alone._failures.get(key)) is not None and value.is_negative:
            raise logic.error_in("A frequency must not be negative.", event)
        return value

    def _formulas(self, walk: Walk, occurred: Hashable) -> tuple[Hashable, ...]:
        """What a route collects. A basic event that is the initiating event has occurred."""
        target, true = self.programs.target, self.programs.houses[True]
        found = [(target[own.instruction], own.settings) for own in walk.collected if _is_formula(own)]
        found += [(key, walk.settings) for key in self.constraints]
        if occurred is not None:
            found = [(key, settings.after("house-event", str(occurred), true)) for key, settings in found]
        return tuple(dict.fromkeys(self.copies.formula(*own) for own in found))

    def _distinct(self, elements: Collection[Any]) -> dict[Any, str]:
        """Where two linked trees use one name, the tree's name goes before it."""
        name_of = self.programs.name_of
        counts = Counter(map(name_of, elements))
        return {own: f"{name_of(own.getparent())}." * (counts[name_of(own)] > 1) + name_of(own) for own in elements}

    def _sequence_names(self, walks: Sequence[Walk]) -> dict[Any, str]:
        reached, inside = {walk.at for walk in walks}, self.programs.inside
        trees = dict.fromkeys(walk.at.getparent() for walk in walks)
        return self._distinct([own for tree in trees for own in inside[tree]["sequence"].values() if own in reached])

    def _headings(self, walks: Sequence[Walk]) -> list[Any]:
        """The functional events that fork, tree by tree."""
        depths: dict[Any, int] = {}
        reached = set[Any]()
        for walk in walks:
            reached.update(heading for heading, _, _ in walk.steps)
            for depth, tree in enumerate(dict.fromkeys(heading.getparent() for heading, _, _ in walk.steps)):
                depths[tree] = max(depths.get(tree, 0), depth)
        trees = map(self.programs.inside.__getitem__, sorted(depths, key=depths.__getitem__))
        return [heading for own in trees for heading in own["functional-event"].values() if heading in reached]

    def _notify_versions(self, routes: dict[str, dict[tuple[Hashable, ...], None]], tree: Any) -> None:
        originals = self.copies.originals
        for name, formulas in routes.items() if originals.keys() & self.logic.probabilities.keys() else ():
            counts = Counter(originals.get(str(key), key) for key in self._events(set().union(*formulas)))
            if twice := sorted(str(key) for key, count in counts.items() if count > 1):
                notify(
                    f"In the sequence {shown(name)}, {shown(twice[0])} is collected with different probabilities. "
                    f"Each is taken as an independent event of its own, such as {shown(twice[0] + '#2')}.",
                    *self.place(tree),
                )
                return

    def _system(
        self, routes: dict[str, dict[tuple[Hashable, ...], None]], keys: Sequence[Hashable]
    ) -> tuple[System, Sequence[int]]:
        """One system over a gate for each sequence and these keys, and the nodes of all those."""
        tree, ends = self.tree, []
        for name, formulas in routes.items():
            while name in tree.rules or name in self.logic.probabilities:
                name += " (sequence)"
            first, *others = formulas
            inputs = list(map(self._all_of, formulas)) if others else first
            ends.append(tree.at_least(1 if others else len(first), inputs, name))
        top = tree.at_least(1, [*ends, *keys])
        whole = self.logic.with_own_names(tree.system(top, self.logic.probabilities, self.logic.error_in))
        for key in (top, *ends):  # the next initiating event may reach the same sequences
            del tree.rules[key], tree.inputs[key]
        circuit = whole._structure.logic.circuit
        return whole, circuit.gate(circuit.root).inputs

    def _routes(
        self, walks: Sequence[Walk], names: dict[Any, str], headings: Sequence[Any], nodes: Sequence[int]
    ) -> tuple[Route, ...]:
        columns = {heading: column for column, heading in enumerate(headings)}
        shares: dict[Hashable, int] = {}
        repeats, routes = Counter[Hashable](), []
        product = cache(lambda *factors: operations.apply("mul", *factors) if factors else sympy.S.One)
        for walk, node in zip(walks, nodes, strict=False):
            expressions = [own for own in walk.collected if not _is_formula(own)]
            factors = [self._factor(self.programs.target[own.instruction], own.settings) for own in expressions]
            share = tuple((own.holder, own.instruction, value) for own, value in zip(expressions, factors, strict=True))
            repeats[share, node] += bool(share)  # routes that no formula tells apart are added up
            number = shares.setdefault((share, repeats[share, node]), len(shares))
            steps = tuple((columns[heading], path, state) for heading, path, state in walk.steps)
            routes.append(Route(steps, names[walk.at], node, product(*factors), number))
        return tuple(routes)


def _is_formula(collected: Collected) -> bool:
    return bool(collected.instruction.tag == "collect-formula")
