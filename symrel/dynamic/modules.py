"""Cutting a dynamic fault tree into static gates over independent parts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

from sympy import S

from symrel.dynamic.elements import (
    PRIORITY_GATES,
    RESTRICTIONS,
    WITHOUT_OUTPUT,
    ElementError,
    Elements,
    Event,
    Gate,
    gates_of,
    groups,
    reached,
    spare_modules,
)
from symrel.errors import shown
from symrel.lifetimes.markov import communicating_classes


class Part(NamedTuple):
    """An independent part: its elements, inputs first, and the spare module of each that starts dormant."""

    top: str
    elements: Elements
    dormant: Mapping[str, str]


class Decomposition(NamedTuple):
    """Static gates, inputs first, over parts that share nothing."""

    top: str
    gates: Mapping[str, Gate]
    parts: Mapping[str, Part]


def _inputs(elements: Elements) -> dict[str, tuple[str, ...]]:
    return {name: gate.inputs for name, gate in gates_of(elements).items()}


def _inputs_first(elements: Elements) -> dict[str, Event | Gate]:
    order: dict[str, Event | Gate] = {}
    stack = list(elements)[::-1]
    while stack:
        own = elements[stack[-1]]
        waiting = [name for name in own.inputs if name not in order] if isinstance(own, Gate) else []
        if waiting:
            stack += waiting[::-1]
        else:
            order[stack.pop()] = own
    return order


class _Cutter:
    def __init__(self, elements: Elements, top: str) -> None:
        self.elements, self.top = dict(elements), top
        self.dormant = spare_modules(elements, top)
        self.fresh = (name for number in count() if (name := f"#{number}") not in elements)
        self.drop_irrelevant()
        self.has_transients = any(isinstance(own, Event) and own.transient for own in self.elements.values())
        if not self.has_transients:  # such an event looks at the top before any dependency has fired
            self.make_dependencies_static()
            self.drop_irrelevant()

    def drop_irrelevant(self) -> None:
        """Keep what can act on the top: inputs, dependencies, restrictions, and spare gates that claim or activate."""
        inputs = _inputs(self.elements)
        needs = defaultdict[str, list[str]](list)
        for name, gate in gates_of(self.elements).items():
            needs[name] += gate.inputs
            held = reached(gate.inputs, inputs) if gate.kind in RESTRICTIONS else ()
            for own in gate.inputs if gate.kind == "spare" else gate.inputs[1:] if gate.kind == "pdep" else held:
                needs[own].append(name)
        for name, module in self.dormant.items():
            needs[name].append(module)
        kept = set(reached([self.top], needs))
        self.elements = {name: own for name, own in self.elements.items() if name in kept}

    def make_dependencies_static(self) -> None:
        """Where only static gates see a dependent event, it is as good as "the event or its trigger"."""
        inputs = _inputs(self.elements)
        certain = {name: gate for name, gate in gates_of(self.elements, "pdep").items() if gate.value == 1}
        watchers = [name for name, gate in gates_of(self.elements).items() if gate.kind != "vot"]
        forced = defaultdict[str, list[str]](list)  # by dependent: its triggers
        for gate in certain.values():
            for own in gate.inputs[1:]:
                forced[own].append(gate.inputs[0])
        if not forced:
            return
        graph = {**{name: inputs[name] for name in inputs if name not in certain}, **forced}
        names = list(self.elements)
        place = {name: i for i, name in enumerate(names)}
        moves = [{place[own]: 1 for own in graph.get(name, ())} for name in names]
        cyclic = [names[i] for group in communicating_classes(moves) if len(group) > 1 for i in group]
        cyclic += [name for name in forced if name in forced[name]]
        watched = set(reached([*(name for name in watchers if name not in certain), *cyclic], graph))
        for name, gate in certain.items():
            left = [own for own in gate.inputs[1:] if own in watched]
            self.elements[name] = Gate("pdep", (gate.inputs[0], *left))
            if not left:
                del self.elements[name]
        for name in [name for name in forced if name not in watched]:
            own = next(self.fresh)
            self.elements[own], self.elements[name] = self.elements[name], Gate("vot", (own, *forced[name]))
            if name in self.dormant:
                self.dormant[own] = self.dormant[name]

    def flatten(self, name: str, users: Mapping[str, int], absorbed: set[str]) -> Gate:
        """An and-gate or an or-gate, with the inputs of its like below it, where nothing else uses those."""
        gate = self.elements[name]
        assert isinstance(gate, Gate)
        is_or = gate.value == 1
        if not is_or and gate.value != len(gate.inputs):
            return gate
        inputs, waiting = [], list(gate.inputs)
        for own in waiting:
            inner = self.elements[own]
            is_plain = isinstance(inner, Gate) and inner.kind == "vot" and users[own] == 1 and own not in self.dormant
            if is_plain and isinstance(inner, Gate) and inner.value == (1 if is_or else len(inner.inputs)):
                waiting += inner.inputs
                absorbed.add(own)
            else:
                inputs.append(own)
        inputs = list(dict.fromkeys(inputs))
        return Gate("vot", tuple(inputs), S(1 if is_or else len(inputs)))

    def cut(self) -> Decomposition:
        """Start with the least clusters that hold all that is dynamic, and join them until each has one output."""
        if self.has_transients:
            return Decomposition(self.top, {}, {self.top: self.part(self.top, list(self.elements))})
        users = defaultdict(int, {self.top: 1})
        for own in (own for inputs in _inputs(self.elements).values() for own in inputs):
            users[own] += 1
        absorbed: set[str] = set()
        for name in reversed(gates_of(_inputs_first(self.elements), "vot")):
            if name not in absorbed:
                self.elements[name] = self.flatten(name, users, absorbed)
        self.drop_irrelevant()
        seeds = [*gates_of(self.elements, "spare", *PRIORITY_GATES, *WITHOUT_OUTPUT)]
        seeds += [name for name in self.dormant if name in self.elements]
        while True:
            inputs = _inputs(self.elements)
            inside = reached(seeds, inputs)
            links = [(name, own) for name in inside for own in inputs.get(name, ())]
            cluster = groups(inside, links + [(name, self.dormant[name]) for name in inside if name in self.dormant])
            static = reached([self.top], {name: own for name, own in inputs.items() if name not in cluster})
            outputs = defaultdict[str, list[str]](list)
            for name in static:
                outputs[cluster.get(name, name)].append(name)
            if not (shared := [names for names in outputs.values() if len(names) > 1]):
                break
            order = _inputs_first(self.elements)
            below = {name: inputs[name] for name in order if name in inputs and name not in cluster}
            seeds += self.common_gates(shared, below, set(static))
        members = defaultdict[str, list[str]](list)
        for name, first in cluster.items():
            members[first].append(name)
        gates = gates_of({name: self.elements[name] for name in static if name not in cluster})
        parts = {
            name: self.part(name, members[cluster[name]] if name in cluster else [name])
            for name in static
            if name not in gates
        }
        return Decomposition(
            self.top, {name: gates[name] for name in _inputs_first(self.elements) if name in gates}, parts
        )

    def common_gates(
        self, shared: list[list[str]], below: Mapping[str, tuple[str, ...]], static: set[str]
    ) -> list[str]:
        """For each cluster, the first static gate above two of its outputs. Of an and or an or, only those inputs."""
        marks = {name: (number, 1 << i) for number, names in enumerate(shared) for i, name in enumerate(names)}
        seen = {name: dict([mark]) for name, mark in marks.items()}  # by element: the outputs of each cluster below
        found, settled = [], set()
        for name, inputs in below.items():
            if name not in static:
                continue
            own = seen[name] = {}
            for number, bits in (pair for child in inputs for pair in seen.get(child, {}).items()):
                own[number] = own.get(number, 0) | bits
            for number in [number for number, bits in own.items() if bits.bit_count() > 1 and number not in settled]:
                settled.add(number)
                gate = self.elements[name]
                assert isinstance(gate, Gate)
                chosen = tuple(child for child in gate.inputs if number in seen.get(child, ()))
                if gate.value not in (1, len(gate.inputs)) or len(chosen) == len(gate.inputs):
                    found.append(name)
                elif len(chosen) > 1:
                    found.append(inner := next(self.fresh))
                    rest = (inner, *(child for child in gate.inputs if child not in chosen))
                    is_or = gate.value == 1
                    self.elements[inner] = Gate("vot", chosen, S(1 if is_or else len(chosen)))
                    self.elements[name] = Gate("vot", rest, S(1 if is_or else len(rest)))
        return found

    def part(self, top: str, names: list[str]) -> Part:
        elements = _inputs_first({name: self.elements[name] for name in [top, *names]})
        return Part(top, elements, {name: self.dormant[name] for name in names if name in self.dormant})


def _require_chain(part: Part, elements: Elements) -> None:
    for key, own in part.elements.items():
        if len(part.elements) > 1 and isinstance(own, Event) and own.rate is None and own.probability is None:
            name = key if key in elements else next(name for name in elements if elements[name] is own)
            raise ElementError(
                f"{shown(name)} affects a dynamic gate, and its distribution cannot be written as a Markov chain.",
                name,
                advice="Give it a constant rate, an Erlang distribution or a fixed probability.",
            )


def decompose(elements: Elements, top: str) -> Decomposition:
    """The static gates at the top of a checked tree, and the independent parts below them."""
    found = _Cutter(elements, top).cut()
    for part in found.parts.values():
        _require_chain(part, elements)
    return found


def undivided(elements: Elements, top: str) -> Part:
    """A checked tree as one part."""
    cutter = _Cutter(elements, top)
    _require_chain(part := cutter.part(top, list(cutter.elements)), elements)
    return part
