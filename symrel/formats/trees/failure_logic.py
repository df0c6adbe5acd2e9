"""Expressions in failure logic, as ``fault_tree`` and the text format take them, and the model that they define."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy
from sympy import S

from symrel.algebra import glm, name_text, read_name, symbols_for, t, to_sympy
from symrel.errors import FormatError, ModelError, SymrelError, caused_by, listed, shown, suggestion
from symrel.formats import operations
from symrel.formats.choices import Choices
from symrel.formats.fault_trees import FaultTree, choose_top, inputs_first
from symrel.formats.trees.dynamic_trees import Attributes, Definition, dynamic_tree
from symrel.formats.value_text import read_value
from symrel.models import Syntax, literal
from symrel.system import System

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree

Place = Callable[[str, int], FormatError]  # an error at a position in one gate's expression

_MANY = range(1, 2**62)
_STATIC = {**dict.fromkeys(("and", "or", "atleast", "xor", "nand", "nor"), _MANY), "not": (1,), "constant": (0,)}
_SPARES = {"spare": S.One, "csp": S.Zero, "wsp": None, "hsp": S.One}  # the dormancy factor that each implies
_WITHOUT_OUTPUT = ("fdep", "pdep", "seq", "mutex")
_DYNAMIC = ("pand", "por", "pand_excl", "por_excl", *_SPARES, *_WITHOUT_OUTPUT)
_OF_SIGN = {"all_of": "and", "any_of": "or", "negation": "not"}
_FIRST = {
    "atleast": "the number of its inputs that must fail, as in atleast(2, a, b, c)",
    "pdep": "its probability, as in pdep(0.2, trigger, a)",
    "constant": "true or false, as in constant(true)",
}
_TRUTH = {"true": S.One, "false": S.Zero}


@dataclass(frozen=True, eq=False)
class _Inner:
    """The key of a formula inside a gate."""

    gate: str


class _Gate(NamedTuple):
    kind: str
    inputs: Sequence[Hashable]
    value: sympy.Expr = S.One


class FailureLogic:
    """Gates by name. Any other name that they use is a basic event."""

    def __init__(self, parameters: Mapping[str, Any], file: str | None = None) -> None:
        self.parameters, self.file = parameters, file
        self.gates: dict[Hashable, _Gate] = {}
        self.places: dict[str, Place] = {}

    @property
    def is_dynamic(self) -> bool:
        return any(gate.kind in _DYNAMIC for gate in self.gates.values())

    def error(self, message: str, key: Hashable) -> FormatError:
        name = key.gate if isinstance(key, _Inner) else key
        return self.places[name](message, 0) if name in self.places else FormatError(message, self.file)

    def define(self, name: str, top: Syntax, place: Place) -> None:
        self.places[name] = place
        keys: list[Hashable] = []
        stack: list[tuple[Syntax, int | None]] = [(top, None)]  # with the number of keys before those of its inputs
        while stack:
            syntax, first = stack.pop()
            try:
                if syntax.kind not in _OF_SIGN and syntax.kind != "call":
                    keys.append(_name(syntax))
                elif first is None:
                    stack += [(syntax, len(keys)), *((part, None) for part in reversed(_inputs(syntax)))]
                else:
                    key = name if syntax is top else _Inner(name)
                    self.gates[key] = self._gate(syntax, keys[first:])
                    keys[first:] = [key]
            except SymrelError as error:
                raise caused_by(error, place(str(error), syntax.position)) from None
        self.gates.setdefault(name, _Gate("or", keys))

    def _gate(self, syntax: Syntax, inputs: list[Hashable]) -> _Gate:
        kind = _OF_SIGN.get(syntax.kind) or syntax.value.lower()
        operations.require_arity(kind, len(inputs), _STATIC.get(kind, _MANY))
        if kind not in _FIRST:
            return _Gate(kind, inputs)
        first, value = syntax.parts[0] if syntax.parts else syntax, None
        if kind == "constant":
            value = _TRUTH.get(first.value.lower()) if first.kind == "name" else None
        elif first.kind == "number":
            value = to_sympy(literal(first))
        elif kind == "pdep" and (first.kind == "quoted" or first.value in self.parameters):
            written = literal(first)
            value = read_value(written, 0, len(written), self.parameters, None)
        if value is None:
            raise ModelError(f"{kind} begins with {_FIRST[kind]}.")
        if kind == "atleast" and not (value.is_Integer and 1 <= value <= len(inputs)):
            raise ModelError(f"The threshold must be a whole number from 1 to {len(inputs)}, the number of inputs.")
        return _Gate(kind, inputs, value)

    def events(self) -> list[Hashable]:
        used = dict.fromkeys(key for gate in self.gates.values() for key in gate.inputs)
        return [key for key in used if key not in self.gates]

    def unused(self) -> list[str]:
        used = set[Hashable]().union(*(gate.inputs for gate in self.gates.values()))
        return [name for name in self.places if name not in used and self.gates[name].kind not in _WITHOUT_OUTPUT]

    def top(self, wanted: str | None) -> str:
        if len(unused := self.unused()) != 1:  # a cycle may be the cause
            inputs_first(self.gates, {key: gate.inputs for key, gate in self.gates.items()}, self.error)
        return choose_top(wanted, unused, self.places, self.file, "gate")

    def system(self, top: Hashable, events: Mapping[Hashable, Any], labels: Mapping[Hashable, str]) -> System:
        """``events`` are in the order of the components, each with its failure probability or None."""
        tree = FaultTree()
        tree.labels.update(labels)
        for key, (kind, inputs, value) in self.gates.items():
            if kind in ("nand", "nor"):
                tree.connective("not", [tree.connective(kind[1:], inputs, _Inner(""))], key)
            elif kind in ("atleast", "constant"):
                tree.at_least(int(value if inputs else 1 - value), inputs, key)
            else:
                tree.connective(kind, inputs, key)
        return tree.system(top, events, self.error)

    def dynamic_tree(
        self,
        top: Hashable,
        events: Mapping[Hashable, Any],
        dormancy: Mapping[Hashable, Any],
        labels: Mapping[Hashable, str],
        choices: Choices,
    ) -> DynamicFaultTree:
        """If no event has a value, each has a symbol as its rate."""
        if all(value is None for value in events.values()):
            rates = zip(events, symbols_for(events, "lambda"), strict=True)
            events = {name: operations.failure("rate", rate, "A rate") for name, rate in rates}
        if missing := [name for name, value in events.items() if value is None]:
            raise FormatError(f"No rate or probability is given for {listed(missing)}.", self.file)
        names = self._texts(events)
        keys: dict[Hashable, Hashable] = {name: key for key, name in names.items()}
        factors = {**self._implied_dormancy(dormancy), **dormancy}
        is_restricted = any(gate.kind in ("seq", "mutex") for gate in self.gates.values())
        known = {failure: _attributes(failure) for failure in set(events.values())}
        definitions: dict[str, Definition | Attributes] = {}
        for key, failure in events.items():
            own, factor = known[failure], factors.get(key, S.One)
            # In Galileo, the early phases of an Erlang distribution run on while its event waits. Here none does.
            if own.get("phases", 1) != 1 and (is_restricted or factor != 1):
                own = {"distribution": failure}
            definitions[names[key]] = {**own, "dorm": factor}
        for key, (kind, inputs, value) in self.gates.items():
            if kind == "constant":
                raise self.error("A tree with dynamic gates has no house events. Give an event q = 0 or q = 1.", key)
            kind = "vot" if kind == "atleast" else "spare" if kind in _SPARES else kind.replace("_", "-")
            definitions[names[key]] = Definition(kind, tuple(map(names.__getitem__, inputs)), value)
        failures = {names[key]: failure for key, failure in events.items()}
        tree = dynamic_tree(definitions, failures, names[top], choices, lambda text, name: self.error(text, keys[name]))
        return tree._labelled({names[key]: label for key, label in labels.items()})

    def _texts(self, events: Mapping[Hashable, Any]) -> dict[Hashable, str]:
        """In a dynamic tree everything has a name, and each name is text."""
        names: dict[Hashable, str] = {key: name_text(key) for key in (*self.places, *events)}
        taken = Counter(names.values())
        if twice := [name for name, count in taken.items() if count > 1]:
            raise FormatError(f"Two names are both written {twice[0]}. Give one of them another name.", self.file)
        counts: Counter[str] = Counter()
        for key in self.gates:
            while isinstance(key, _Inner) and key not in names:
                counts[key.gate] += 1
                if (name := f"{key.gate}.{counts[key.gate]}") not in taken:
                    names[key] = name
        return names

    def _implied_dormancy(self, given: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
        """The factors of the events in the spares of cold and hot spare gates. Those of a warm one must be given."""
        found: dict[Hashable, Any] = {}
        for key, (kind, inputs, _) in self.gates.items():
            waiting = list(inputs[1:]) if kind in _SPARES and kind != "spare" else []
            seen = set(waiting)
            for own in waiting:
                if (gate := self.gates.get(own)) is not None:
                    below = gate.inputs[:1] if gate.kind in _SPARES else gate.inputs
                    waiting += [name for name in below if name not in seen and gate.kind not in _WITHOUT_OUTPUT]
                    seen.update(below)
                elif own not in given and (kind == "wsp" or found.setdefault(own, _SPARES[kind]) != _SPARES[kind]):
                    why = "is a warm spare" if kind == "wsp" else "is both a cold and a hot spare"
                    raise self.error(f"{shown(own)} {why}. Give its dormancy, from 0 (cold) to 1 (hot).", key)
                elif own in given and kind != "wsp" and given[own] != _SPARES[kind]:
                    message = (
                        f"A spare of a {kind} gate has the dormancy {_SPARES[kind]}, but {shown(own)} has another."
                    )
                    raise self.error(f"{message} Write spare or wsp.", key)
        return found


def _name(syntax: Syntax) -> Hashable:
    if syntax.kind in ("name", "quoted") or (syntax.kind == "number" and syntax.value.lstrip("-").isdigit()):
        return literal(syntax)  # type: ignore[no-any-return]
    if syntax.kind == "tuple":
        return read_name(tuple(map(_name, syntax.parts)))
    raise ModelError("The name of an event or of a gate is expected here.")


def _inputs(syntax: Syntax) -> Sequence[Syntax]:
    if syntax.kind != "call":
        return syntax.parts
    if (kind := syntax.value.lower()) not in _STATIC and kind not in _DYNAMIC:
        known = [*_STATIC, *_DYNAMIC]
        advice = f"{suggestion(kind, known)}"
        if kind in ("k_out_of_n", "series", "parallel"):
            advice = "In a fault tree true means failed: write a & b, a | b or atleast(2, a, b, c)."
        raise ModelError(f"There is no gate type {shown(syntax.value)}.", advice=advice)
    parts = syntax.parts[kind in _FIRST :]
    return parts[0].parts if len(parts) == 1 and parts[0].kind == "list" else parts


def _attributes(failure: sympy.Expr) -> Attributes:
    """What a Markov chain needs of a distribution, if it is a constant, an exponential or an Erlang one."""
    if not failure.has(t):
        return {"prob": failure}
    if failure.has(glm):
        return {"repair": S.One}
    decays = failure.atoms(sympy.exp)
    if len(decays) == 1 and not (rate := -next(iter(decays)).args[0].expand().diff(t)).has(t):
        polynomial = ((1 - failure) * sympy.exp(rate * t)).expand()
        if polynomial.is_polynomial(t):
            phases = S(sympy.degree(polynomial, t) + 1)
            if (operations.apply("erlang", phases, rate, t) - failure).expand() == 0:
                return {"lambda": rate, "phases": phases}
    return {"distribution": failure}
