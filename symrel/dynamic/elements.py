"""The events, gates, dependencies and restrictions of a dynamic fault tree, and the rules that they must obey."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import sympy
from sympy import S

from symrel.errors import ModelError, listed, shown
from symrel.storage import Stored

Key = TypeVar("Key", bound=Hashable)
RESTRICTIONS = ("seq", "mutex")
WITHOUT_OUTPUT = ("pdep", *RESTRICTIONS)
PRIORITY_GATES = ("pand", "por", "pand-excl", "por-excl")


@dataclass(frozen=True)
class Event(Stored):
    """A basic event. ``failure`` is its probability of having failed by the time t while it is active and alone.

    It has a ``rate`` for each of its ``phases``, or a ``probability`` of failing at the start. With neither, no Markov
    chain describes it.
    """

    failure: sympy.Expr
    rate: sympy.Expr | None = None
    probability: sympy.Expr | None = None
    dormancy: sympy.Expr = S.One
    phases: int = 1
    transient: bool = False


@dataclass(frozen=True)
class Gate(Stored):
    """``kind`` is vot, with its threshold as ``value``; spare; one of ``PRIORITY_GATES``; seq; mutex; or pdep.

    The inputs of a pdep are its trigger and its dependents, and its ``value`` is its probability: 1 for an fdep.
    """

    kind: str
    inputs: tuple[str, ...]
    value: sympy.Expr = S.One


Elements = Mapping[str, Event | Gate]


class ElementError(ModelError):
    """A fault of one element, which a reader can place in its file."""

    def __init__(self, message: str, name: str = "", *, advice: str = "") -> None:
        super().__init__(message, advice=advice)
        self.name = name


def gates_of(elements: Elements, *kinds: str) -> dict[str, Gate]:
    return {name: own for name, own in elements.items() if isinstance(own, Gate) and (own.kind in kinds or not kinds)}


def reached(starts: Iterable[Key], neighbours: Mapping[Key, Iterable[Key]]) -> list[Key]:
    """The starts, and all that can be reached from them."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for key in found:
        for other in neighbours.get(key, ()):
            if other not in seen:
                seen.add(other)
                found.append(other)
    return found


def groups(keys: Iterable[Key], links: Iterable[tuple[Key, Key]]) -> dict[Key, Key]:
    """The first key of each key's connected component."""
    neighbours: dict[Key, list[Key]] = {}
    for one, other in links:
        neighbours.setdefault(one, []).append(other)
        neighbours.setdefault(other, []).append(one)
    first: dict[Key, Key] = {}
    for key in keys:
        if key not in first:
            first |= dict.fromkeys(reached([key], neighbours), key)
    return first


def spare_modules(elements: Elements, top: str) -> dict[str, str]:
    """For each element that starts dormant, the input of a spare gate whose module it lies in."""
    joining = gates_of(elements, "vot", *PRIORITY_GATES)
    module = groups([top, *elements], ((name, own) for name, gate in joining.items() for own in gate.inputs))
    inputs: dict[str, str] = {}
    for name, gate in gates_of(elements, "spare").items():
        for own in gate.inputs:
            if module[own] != top and (other := inputs.setdefault(module[own], own)) != own:
                below = {key: found.inputs for key, found in joining.items()}
                shared = sorted(set(reached([own], below)) & set(reached([other], below)))
                raise ElementError(
                    f"The spare modules of {shown(other)} and {shown(own)} overlap: "
                    + (f"they share {listed(shared)}." if shared else "a gate joins them."),
                    name,
                    advice="Give each module events of its own, and model a common cause with fdep.",
                )
    return {name: inputs[first] for name, first in module.items() if first in inputs}


def possible_tops(elements: Elements, top: str) -> list[str]:
    """The gates whose events stay the same if one of them is made the top, which is active from the start."""
    joining = gates_of(elements, "vot", *PRIORITY_GATES)
    module = groups([top, *elements], ((name, own) for name, gate in joining.items() for own in gate.inputs))
    spares = {module[own] for gate in gates_of(elements, "spare").values() for own in gate.inputs}
    gates = gates_of(elements, "vot", "spare", *PRIORITY_GATES)
    names = dict.fromkeys([*reached([top], {name: gate.inputs for name, gate in gates.items()}), *gates])
    return [name for name in names if name in gates and (module[name] == top or spares.isdisjoint([top, module[name]]))]


def checked(elements: Elements, top: str) -> dict[str, Event | Gate]:
    """The elements, without the inputs that have no output. A faulty tree is refused. There must be no cycle."""
    silent = gates_of(elements, *WITHOUT_OUTPUT)
    if top in silent:
        raise ElementError(f"{shown(top)} is a dependency or a restriction, so it cannot be the top event.", top)
    found = dict(elements)
    primaries: dict[str, str] = {}
    for name, gate in gates_of(elements).items():
        inputs = tuple(own for own in gate.inputs if own not in silent)
        if not inputs or (name in silent and inputs != gate.inputs):
            message = f"{shown(name)} needs events or gates as inputs; a dependency or a restriction has no output."
            raise ElementError(message, name)
        if gate.kind in ("spare", *RESTRICTIONS) and len(set(inputs)) < len(inputs):
            raise ElementError(f"{shown(name)} lists an input twice.", name)
        if gate.kind == "spare" and (other := primaries.setdefault(inputs[0], name)) != name:
            message = f"The spare gates {shown(other)} and {shown(name)} share their primary, {shown(inputs[0])}."
            raise ElementError(message, name, advice="Only a spare can be shared.")
        if gate.kind == "pdep":
            _check_dependency(name, gate, elements)
        is_and = gate.kind == "vot" and gate.value == len(gate.inputs)
        if gate.kind == "vot" and not is_and and gate.value > len(inputs):
            raise ElementError(f"{shown(name)} has fewer than {gate.value} inputs that can fail.", name)
        found[name] = Gate(gate.kind, inputs, S(len(inputs)) if is_and else gate.value)
    spare_modules(found, top)
    return found


def _check_dependency(name: str, gate: Gate, elements: Elements) -> None:
    if len(gate.inputs) < 2:
        raise ElementError(f"The dependency {shown(name)} needs a trigger and at least one dependent event.", name)
    for own in gate.inputs[1:]:
        if not isinstance(event := elements[own], Event):
            message = f"The dependent {shown(own)} of {shown(name)} is a gate, and only a basic event can be one."
            raise ElementError(message, name, advice="List the basic events that fail with the trigger.")
        if event.transient:
            raise ElementError(f"The dependent {shown(own)} of {shown(name)} cannot be transient.", name)
