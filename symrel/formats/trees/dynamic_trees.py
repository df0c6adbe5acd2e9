"""What Galileo and Storm's JSON share: the attributes of a basic event, and the making of a dynamic fault tree."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import sympy
from sympy import S

from symrel.algebra import t
from symrel.errors import FormatError, ModelError, caused_by, listed, shown
from symrel.formats import operations
from symrel.formats.choices import Choices
from symrel.formats.fault_trees import inputs_first
from symrel.formats.notices import notify

if TYPE_CHECKING:
    from symrel.dynamic import DynamicFaultTree, Event, Gate

Attributes: TypeAlias = dict[str, Any]  # of a basic event, by their names in Galileo
Placed: TypeAlias = Callable[[str, Hashable], FormatError]  # an error at the definition of a name

_DISTRIBUTIONS = ({"prob"}, {"lambda"}, {"lambda", "phases"}, {"rate", "shape"}, {"mean", "stddev"})
_SPARES = ("wsp", "csp", "hsp", "spare")


class Definition(NamedTuple):
    """A gate as it is written. ``value`` is the threshold of a vot, or the probability of a pdep."""

    kind: str
    inputs: tuple[str, ...]
    value: sympy.Expr = S.One


def _distribution_keys(given: Attributes) -> set[str]:
    keys = given.keys() - {"dorm", "repair", "transient"}
    if given.get("phases") == 1:
        keys.remove("phases")
    if keys == {"prob", "lambda"} and given["lambda"] == 0:
        keys.remove("lambda")
    return keys


def failure_of(given: Attributes, name: str) -> Any:
    """The probability that an event has occurred by the time t, or that it is present then if it is repaired."""
    keys = _distribution_keys(given)
    if keys not in _DISTRIBUTIONS:
        raise ModelError(
            f"{' with '.join(sorted(keys)) or 'This'} is not a distribution.",
            advice="Give prob; lambda; lambda and phases; rate and shape; or mean and stddev.",
        )
    if given.get("repair", 0) != 0:
        if keys != {"lambda"}:
            raise ModelError(f"{shown(name)} has a repair rate, which needs a constant failure rate, lambda.")
        return operations.apply("glm", S.Zero, given["lambda"], given["repair"], t)
    if "prob" in keys:
        return operations.probability(given["prob"], f"The probability of {shown(name)}")
    if "phases" in keys:
        return operations.apply("erlang", given["phases"], given["lambda"], t)
    if "lambda" in keys:
        return operations.apply("exponential", given["lambda"], t)
    if "mean" in keys:
        return operations.apply("lognormal", given["mean"], given["stddev"], t)
    return operations.apply("weibull", given["shape"], given["rate"], t)


def _event(given: Attributes, failure: sympy.Expr, name: str) -> Event:
    from symrel.dynamic import Event

    if not given:
        raise ModelError(f"{shown(name)} has no distribution.", advice="Give it a failure rate, as in lambda=0.001.")
    if given.get("repair", 0) != 0:
        raise ModelError(
            f"{shown(name)} has a repair rate, and a tree with dynamic gates cannot be repaired.",
            advice="Leave out the repairs, or write the states as a MarkovModel.",
        )
    keys, phases = _distribution_keys(given), given.get("phases", S.One)
    has_rate = "lambda" in keys and phases.is_Integer
    return Event(
        failure,
        given["lambda"] if has_rate else None,
        given.get("prob"),
        operations.probability(given.get("dorm", S.One), f"The dormancy factor of {shown(name)}"),
        int(phases) if has_rate else 1,
        bool(given.get("transient")),
    )


def _gate(written: Definition, name: str) -> Gate:
    from symrel.dynamic import Gate

    kind, inputs, value = written
    if kind in ("not", "xor", "nand", "nor"):
        raise ModelError(f"{shown(name)} is a {kind} gate, which a tree with dynamic gates cannot have.")
    if kind in ("fdep", "pdep"):
        return Gate("pdep", inputs, operations.probability(value, f"The probability of {shown(name)}"))
    if kind in ("and", "or"):
        return Gate("vot", inputs, sympy.Integer(len(inputs) if kind == "and" else 1))
    return Gate("spare" if kind in _SPARES else kind, inputs, value)


def dynamic_tree(
    definitions: Mapping[str, Definition | Attributes],
    failures: Mapping[str, Any],
    top: str,
    choices: Choices,
    error: Placed,
) -> DynamicFaultTree:
    from symrel.dynamic import DynamicFaultTree, ElementError  # here, so that a static tree does not wait for it

    if choices.described:
        raise ModelError(
            "A dynamic fault tree takes its values from its own file, not from a table.",
            advice="Declare them with param, and give them with parameters=.",
        )
    gates = {name: own for name, own in definitions.items() if isinstance(own, Definition)}
    inputs_first(gates, {name: own.inputs for name, own in gates.items()}, error)
    elements: dict[str, Event | Gate] = {}
    known: dict[int, Event] = {}  # a reader gives equal events one mapping
    try:
        for name, own in definitions.items():
            if isinstance(own, Definition):
                elements[name] = _gate(own, name)
            else:
                elements[name] = known[id(own)] = known.get(id(own)) or _event(own, failures[name], name)
        tree = DynamicFaultTree(elements, top)
    except ModelError as fault:
        raise caused_by(fault, error(str(fault), fault.name if isinstance(fault, ElementError) else name)) from None
    _notify_dormancy(definitions, gates, error)
    return tree


def _notify_dormancy(
    definitions: Mapping[str, Definition | Attributes], gates: Mapping[str, Definition], error: Placed
) -> None:
    """The keyword of a spare gate means nothing, so a cold or a hot one must agree with its spares' dorm."""
    for kind, word, meant in (("csp", "cold", 0), ("hsp", "hot", 1)):
        odd: dict[str, str] = {}
        for name in (name for name, own in gates.items() if own.kind == kind):
            spares = list(gates[name].inputs[1:])
            for spare in spares:
                if isinstance(own := definitions[spare], Definition):
                    spares += [key for key in own.inputs if key not in spares and own.kind in ("and", "or", "vot")]
                elif "prob" not in own and own.get("lambda") != 0 and own.get("dorm", 1) != meant:
                    odd.setdefault(spare, name)
        if odd:
            place = error("", next(iter(odd.values())))
            notify(
                f"A {kind} gate has {word} spares, but dorm is not {meant} for {listed(odd)}. As in Storm, dorm "
                "decides, and it is 1 where it is left out.",
                place.file,
                place.line,
            )
