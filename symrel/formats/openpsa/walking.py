"""The event trees of an Open-PSA model as programs: checking them, and walking their routes."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import sympy

from symrel import limits
from symrel.algebra import brief, point_value, shared_as
from symrel.errors import FormatError, TooLargeError, caused_by, shown, suggestion
from symrel.formats.fault_trees import inputs_first
from symrel.formats.openpsa.definitions import content
from symrel.formats.openpsa.logic import Logic
from symrel.formats.openpsa.settings import Copies, Settings, changed

_SETS = tuple(f"set-{kind}" for kind in ("gate", "house-event", "basic-event", "parameter"))
_INSTRUCTIONS = (*_SETS, "collect-formula", "collect-expression", "if", "block", "rule", "event-tree")
_ENDS = ("fork", "sequence", "branch")
_BRANCHES = ("initial-state", "define-branch", "path")
_IN_TREES = ("functional-event", "sequence", "branch")
_INITIATORS = ("initiating-event", "initiating-event-group")
_KINDS = ("event-tree", "rule", *_INITIATORS)
_FREQUENCIES = ("frequency", "parameter", "basic-event", "gate", "consequence", "consequence-group")
_DIRECTIONS = ("forward", "backward", "both")
_STEPS_PER_INSTRUCTION = 50


class Collected(NamedTuple):
    instruction: Any
    settings: Settings
    holder: Any  # the path, branch or sequence that ran it


class Walk(NamedTuple):
    """A route so far, which goes on with the element ``at``. A finished one is at the definition of its sequence."""

    at: Any
    settings: Settings
    collected: tuple[Collected, ...] = ()
    steps: tuple[tuple[Any, int, str], ...] = ()  # each fork's functional event, the number of the path, its state


class Programs:
    """The definitions of the event tree layer, checked. ``target`` holds what each reference or instruction names."""

    def __init__(self, logic: Logic) -> None:
        self.logic, self.error, self.name_of = logic, logic.error, logic.events.name_of
        self.defined: dict[str, dict[str, Any]] = {kind: {} for kind in _KINDS}
        self.inside: dict[Any, dict[str, dict[str, Any]]] = {}  # by tree and kind
        self.target: dict[Any, Any] = {}
        self._define()
        self.houses = [logic.tree.at_least(k, ()) for k in (1, 0)]  # false and true
        self._sequences: dict[str, list[Any]] = {}
        for own in self.inside.values():
            for name, element in own["sequence"].items():
                self._sequences.setdefault(name, []).append(element)
        self._sizes = self._measured()
        self.copies = Copies(logic)
        self._steps = limits.StepCounter("Walking the event trees", weight=_STEPS_PER_INSTRUCTION / 2)

    def _define(self) -> None:
        others = []
        for element in self.logic.left_out:  # which grows, since a tree may define its initiating events
            if (kind := element.tag.removeprefix("define-")) not in _KINDS:
                others.append(element)
            elif self._add(self.defined[kind], element) and kind == "event-tree":
                own = self.inside[element] = {kind: {} for kind in _IN_TREES}
                for part in content(element):
                    if (kind := part.tag.removeprefix("define-")) in _IN_TREES and kind != part.tag:
                        self._add(own[kind], part)
                    elif kind in _KINDS[1:] and kind != part.tag:
                        self.logic.left_out.append(part)
                    elif part.tag != "initial-state":
                        advice = suggestion(part.tag, ["initial-state", *(f"define-{kind}" for kind in _IN_TREES)])
                        raise self.error(f"<{part.tag}> does not belong in an event tree. {advice}", part)
                if len(element.findall("initial-state")) != 1:
                    raise self.error("An event tree holds one <initial-state>.", element)
        self.logic.left_out = others

    def _add(self, known: dict[str, Any], element: Any) -> bool:
        earlier = known.setdefault(name := self.name_of(element), element)
        if earlier is not element and not self.logic.documents.repeats(earlier, element):
            file, line = self.logic.documents.place(earlier)
            raise self.error(f"{shown(name)} is defined twice: here, and in {file}, line {line}.", element)
        return earlier is element

    def find(self, kind: str, name: str, reference: Any, known: dict[str, Any] | None = None) -> Any:
        found = self.defined[kind] if known is None else known
        if (name := name.strip()) not in found:
            advice = suggestion(name, found) if found else ""
            advice += " If another file defines it, give that file too." * (known is None)
            raise self.error(f"The {kind.replace('-', ' ')} {shown(name)} is not defined. {advice.strip()}", reference)
        return found[name]

    def instructions(self, holder: Any) -> list[Any]:
        parts = content(holder)
        if holder.tag == "define-initiating-event":
            return [part for part in parts if part.tag not in _FREQUENCIES]
        return parts[:-1] if holder.tag in _BRANCHES else parts[1:] if holder.tag == "if" else parts

    def _key(self, definition: Any) -> str:
        kind, name = definition.tag.removeprefix("define-"), self.name_of(definition)
        owner = f" of {shown(self.name_of(definition.getparent()), 10**6)}" if kind in _IN_TREES else ""
        return f"{kind.replace('-', ' ')} {shown(name, 10**6)}{owner}"

    def _measured(self) -> dict[Any, tuple[int, int]]:
        """Check every element once, refuse cycles, and bound the routes and instructions that follow each."""
        local = [own[kind] for own in self.inside.values() for kind in _IN_TREES[1:]]
        tops = [element for own in (*map(self.defined.get, _KINDS[:3]), *local) for element in (own or {}).values()]
        keys: dict[Any, Hashable] = {element: self._key(element) for element in tops}
        elements = {key: element for element, key in keys.items()}
        below: dict[Hashable, list[Hashable]] = {}
        waiting = [(top, top if top in self.inside else top.getparent()) for top in reversed(tops)]
        while waiting:
            element, tree = waiting.pop()
            parts = self._checked(element, tree)
            below[keys.get(element, element)] = [keys.get(part, part) for part in parts]
            waiting += [(part, tree) for part in reversed(parts) if part not in keys]

        def cycle(message: str, key: Hashable) -> FormatError:
            return self.error(message, elements[key])

        sizes: dict[Any, tuple[int, int]] = {}
        for key in inputs_first(below, below, cycle, "links, branches or rules"):
            element, own = elements.get(key, key), [sizes[elements.get(part, part)] for part in below[key]]
            routes = [count for count, _ in own]
            if any(routes[:-1] if element.tag in _BRANCHES else routes * (element.tag == "define-initiating-event")):
                raise self.error("A link to an event tree belongs in a <define-sequence>, and here is one.", element)
            total = max(routes) if element.tag == "if" else sum(routes)
            sizes[element] = max(total, element.tag == "define-sequence"), 1 + sum(steps for _, steps in own)
        return sizes

    def _checked(self, element: Any, tree: Any) -> list[Any]:
        """What an element runs or leads to."""
        tag, parts = element.tag, content(element)
        if tag == "define-event-tree":
            return [element.find("initial-state")]
        if tag in ("rule", "event-tree", "branch", "sequence"):
            if parts:
                raise self.error(f"<{tag}> is a reference, and holds nothing. Is its end missing?", element)
            name, known = self.name_of(element), self.inside[tree][tag] if tag in _IN_TREES else None
            if tag == "sequence" and name not in (known or ()) and len(self._sequences.get(name, ())) == 1:
                known = {name: self._sequences[name][0]}  # trees may share a sequence
            self.target[element] = self.find(tag, name, element, known)
            return [self.target[element]]
        if tag == "fork":
            known = self.inside[tree]["functional-event"]
            self.target[element] = self.find("functional-event", element.get("functional-event", ""), element, known)
            if not parts or any(part.tag != "path" or not part.get("state", "").strip() for part in parts):
                raise self.error('A fork holds one or more <path state="...">, and nothing else.', element)
            return parts
        if tag in _SETS or tag.startswith("collect-"):
            self._resolve(element)
            return []
        instructions = self.instructions(element)
        if tag in _BRANCHES and not (parts and parts[-1].tag in _ENDS):
            raise self.error(f"<{tag}> must end with a <fork>, a <sequence> or a <branch>.", element)
        if tag == "if" and len(instructions) not in (1, 2):
            raise self.error("<if> holds a condition, then one instruction, and perhaps one more for else.", element)
        for part in instructions:
            if part.tag not in _INSTRUCTIONS:
                advice = "It must come last in a path." if part.tag in _ENDS else suggestion(part.tag, _INSTRUCTIONS)
                raise self.error(f"<{part.tag}> is not an instruction. {advice}", part)
        return parts if tag in _BRANCHES else instructions

    def _resolve(self, element: Any) -> None:
        logic, kind, parts = self.logic, element.tag.partition("-")[2], content(element)
        if kind in ("formula", "gate"):
            value = logic.formula(logic.only(element), "")
        elif len(parts) != 1 or (kind == "house-event" and parts[0].tag not in ("constant", "bool")):
            wanted = "a <constant>, true or false" if kind == "house-event" else "one expression"
            raise self.error(f"<{element.tag}> holds {wanted}.", element)
        else:
            value = parts[0]
        if element.tag not in _SETS:
            self.target[element] = value
            return
        if element.get("direction", "forward") not in _DIRECTIONS:
            raise self.error(
                f"A direction is forward, backward or both, not {shown(element.get('direction'))}.", element
            )
        key = logic.parameters.resolve(element, "") if kind == "parameter" else logic.events.resolve(element, "", kind)
        if kind == "basic-event" and key in logic.tree.rules:
            raise self.error(f"{shown(key)} has the probability of its common-cause group. Set a parameter.", element)
        if kind == "house-event":
            value = logic.constant(value, None)
            is_false, was_false = (logic.tree.rules[own].works([]) for own in (value, key))
            value = None if is_false == was_false else self.houses[not is_false]
        self.target[element] = key, value

    def routes(self, start: Any, tree: Any, states: frozenset[tuple[Any, Any]]) -> Iterator[Walk]:
        """Every route through a tree, in the order of the file. ``start`` is its initiating event, or None."""
        routes, steps = self._sizes[tree]
        try:
            what = f"the event tree {shown(self.name_of(tree))}"
            limits.check("routes", routes, f"The number of routes through {what}")
            steps += 0 if start is None else self._sizes[start][1]
            limits.check("search_steps", steps * _STEPS_PER_INSTRUCTION, f"The work of walking {what}")
        except TooLargeError as error:
            raise caused_by(error, self.error(str(error), tree)) from None
        first = Walk(start, Settings(states=states))
        stack = [(first if start is None else self._run(first)[0])._replace(at=tree.find("initial-state"))]
        while stack:
            walk, links = self._run(stack.pop())
            self._steps.add(len(walk.collected) + len(walk.steps))
            if links:  # functional events belong to their own tree
                entered = walk._replace(settings=walk.settings._replace(states=states))
                stack += [entered._replace(at=link.find("initial-state")) for link in reversed(links)]
            elif walk.at.tag == "define-sequence":
                yield walk
            elif (end := content(walk.at)[-1]).tag != "fork":
                stack.append(walk._replace(at=self.target[end]))
            else:
                stack += reversed([self._along(walk, self.target[end], *path) for path in enumerate(content(end))])

    def _along(self, walk: Walk, heading: Any, number: int, path: Any) -> Walk:
        state = path.get("state").strip()
        states = changed(walk.settings.states, ("test-functional-event", self.name_of(heading)), state)
        return Walk(
            path, walk.settings._replace(states=states), walk.collected, (*walk.steps, (heading, number, state))
        )

    def _run(self, walk: Walk) -> tuple[Walk, list[Any]]:
        """Run the instructions of the element that a walk is at, and return the trees that they link to."""
        settings, collected, links = walk.settings, list(walk.collected), []
        waiting = self.instructions(walk.at)[::-1]
        while waiting:
            tag = (element := waiting.pop()).tag
            if tag in _SETS:
                kind, (key, value) = tag.removeprefix("set-"), self.target[element]
                if kind == "parameter":
                    value = shared_as(f"{key}, line {element.sourceline}", self.copies.values(settings).of(value, ""))
                elif kind == "basic-event":
                    value = self.copies.values(settings).probability(element, "", f"The probability of {shown(key)}")
                if (direction := element.get("direction", "forward")) != "forward":
                    self._steps.add(4 * len(collected))
                    collected = [own._replace(settings=own.settings.after(kind, key, value)) for own in collected]
                settings = settings if direction == "backward" else settings.after(kind, key, value)
            elif tag == "if":
                waiting += self.instructions(element)[not self._holds(content(element)[0], settings) :][:1]
            elif tag == "event-tree":
                links.append(self.target[element])
            elif tag in ("block", "rule"):
                waiting += content(self.target.get(element, element))[::-1]
            else:
                collected.append(Collected(element, settings, walk.at))
        return walk._replace(settings=settings, collected=tuple(collected)), links

    def _holds(self, condition: Any, settings: Settings) -> bool:
        value = point_value(self.copies.values(settings).of(condition, ""))
        decided = sympy.Ne(value, 0) if isinstance(value, sympy.Expr) else value
        if decided is not sympy.true and decided is not sympy.false:
            message = f"This condition depends on {brief(min(value.free_symbols, key=str, default=value))}"
            raise self.error(f"{message}, so the route is not decided. Put it in an <ite> instead.", condition)
        return bool(decided)
