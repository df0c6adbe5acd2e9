"""The gates and events of an Open-PSA model as the set-instructions of an event tree leave them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from functools import cache
from typing import Any, NamedTuple

from symrel import limits
from symrel.caching import cached_property
from symrel.formats.openpsa.expressions import Values
from symrel.formats.openpsa.logic import Logic

_STEPS_PER_COPY = 100
_STEPS_PER_VALUE = 20

Pairs = frozenset[tuple[Any, Any]]


def changed(pairs: Pairs, key: Hashable, value: Any) -> Pairs:
    """With another value for one key, or with none."""
    return frozenset([*(pair for pair in pairs if pair[0] != key), *[(key, value)] * (value is not None)])


class Settings(NamedTuple):
    """What holds at one point of a route, by name."""

    gates: Pairs = frozenset()  # the formulas that a gate or a house event was given, the latest last
    events: Pairs = frozenset()
    parameters: Pairs = frozenset()
    states: Pairs = frozenset()  # of the functional events; the initiating event and its groups have the state True

    def test(self, element: Any) -> bool:
        state = element.get("state", "").strip() if element.tag == "test-functional-event" else True
        return ((element.tag, element.get("name", "").strip()), state) in self.states

    def after(self, kind: str, key: str, value: Any) -> Settings:
        if kind == "parameter":
            return self._replace(parameters=changed(self.parameters, key, value))
        if kind == "basic-event":
            return self._replace(events=changed(self.events, key, value))
        earlier = dict(self.gates).get(key, ()) if kind == "gate" and value is not None else ()
        return self._replace(gates=changed(self.gates, key, None if value is None else (*earlier, value)))


class Copies:
    """Adds to the tree a copy of each gate or event that some settings change. The second G is called G#2."""

    def __init__(self, logic: Logic) -> None:
        self.logic, self.tree = logic, logic.tree
        self.originals: dict[str, str] = {}
        self._counts = Counter[str]()
        self._found: dict[Settings, dict[Hashable, Hashable]] = {}
        self._copies: dict[tuple[Any, ...], Hashable] = {}
        self._steps = limits.StepCounter("Applying the set-instructions of the event trees")
        self._as_dict: Callable[[Pairs], dict[Any, Any]] = cache(dict)
        self._affected = cache(self._new_affected)
        self._values, self._probabilities = cache(self._new_values), cache(self._new_probabilities)
        self._has_tests = logic.values.tests > 0  # whether a definition asks about the route

    def _new_values(self, settings: Settings) -> Values:
        self._steps.add(len(self.logic.parameters.definitions) * _STEPS_PER_COPY)
        return self.logic.values.under(dict(settings.parameters), settings.test)

    def _new_probabilities(self, settings: Settings) -> dict[str, Any]:
        self._steps.add(len(self.logic.probabilities) * _STEPS_PER_VALUE)
        return self.logic.probabilities_under(self._values(settings))

    @cached_property
    def _readers(self) -> dict[Hashable, list[Hashable]]:
        found: dict[Hashable, list[Hashable]] = {}
        for key, inputs in self.tree.inputs.items():
            for source in inputs:
                found.setdefault(source, []).append(key)
        return found

    def _new_affected(self, settings: Settings) -> set[Hashable]:
        """The keys that these settings may change: those that are set, and every gate above one."""
        order = [key for key, _ in settings.gates | settings.events]
        if any(own := self._of_values(settings)):
            order += [key for key, value in self._probabilities(own).items() if value != self.logic.probabilities[key]]
        found = set(order)
        for key in order:
            order += (new := set(self._readers.get(key, ())) - found)
            found |= new
        self._steps.add(len(found) * _STEPS_PER_VALUE)
        return found

    def _of_values(self, settings: Settings) -> Settings:
        return Settings(parameters=settings.parameters, states=settings.states if self._has_tests else frozenset())

    def values(self, settings: Settings) -> Values:
        """What evaluates the expressions of instructions."""
        values = self._values(self._of_values(settings))
        values.test = settings.test
        return values

    def formula(self, key: Hashable, settings: Settings) -> Hashable:
        """The key of a formula under some settings. In a gate's new formula, its own name means the earlier one."""
        settings = settings if self._has_tests else settings._replace(states=frozenset())
        if key not in self._affected(settings):
            return key
        stack = [(key, settings)]
        while stack:
            own, now = stack[-1]
            found = self._found.setdefault(now, {})
            if own in found:
                stack.pop()
                continue
            if formulas := self._as_dict(now.gates).get(own):
                inputs, below = formulas[-1:], now._replace(gates=changed(now.gates, own, formulas[:-1] or None))
            else:
                inputs, below = self.tree.inputs.get(own, ()), now
            known, affected = self._found.setdefault(below, {}), self._affected(below)
            if waiting := [(source, below) for source in inputs if source in affected and source not in known]:
                stack += waiting
                continue
            self._steps.add(_STEPS_PER_COPY + _STEPS_PER_VALUE * len(inputs))
            if formulas or own in self.tree.rules:
                found[own] = self._gate(own, [known.get(source, source) for source in inputs], bool(formulas))
            else:
                found[own] = self._event(str(own), now)
        return self._found[settings][key]

    def _gate(self, key: Hashable, inputs: list[Hashable], is_set: bool) -> Hashable:
        if not is_set and inputs == list(self.tree.inputs[key]):
            return key
        if (signature := (key, is_set, *inputs)) not in self._copies:
            model, name = inputs[0] if is_set else key, self._name(key) if isinstance(key, str) else None
            if is_set and isinstance(model, str):
                self._copies[signature] = self.tree.at_least(1, inputs, name)
            else:
                own = self.tree.inputs[model] if is_set else inputs
                self._copies[signature] = self.tree.add(self.tree.rules[model], own, name)
        return self._copies[signature]

    def _event(self, key: str, settings: Settings) -> Hashable:
        probabilities = self.logic.probabilities
        value, is_described = self._as_dict(settings.events).get(key), key in self.logic.choices.described
        if value is None and not is_described and any(own := self._of_values(settings)):
            value = self._probabilities(own).get(key)
        if value is None or (value == probabilities[key] and not is_described):
            return key
        if (key, value) not in self._copies:
            self._copies[key, value] = name = self._name(key)
            probabilities[name] = value
        return self._copies[key, value]

    def _name(self, key: str) -> str:
        name = key
        while name in self.tree.rules or name in self.logic.probabilities:
            self._counts[key] += 1
            name = f"{key}#{self._counts[key] + 1}"
        self.originals[name] = key
        if key in self.tree.labels:
            self.tree.labels[name] = self.tree.labels[key]
        return name
