"""The probability of some components' states, once the system is known to have failed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import Arithmetic, Quotient, UndefinedError, as_key, read_collection
from symrel.analysis.editing import known_states
from symrel.analysis.fault_trees import NamedGates
from symrel.analysis.importance import is_nested
from symrel.analysis.probabilities import Probabilities
from symrel.engine.structure import Builder, Circuit, Structure


def given_failure(
    structure: Structure, tree: NamedGates | None, failed: Any, working: Any, given: Probabilities
) -> Any:
    """P(states) Q(states) / Q. An array has NaN at the points where the system cannot fail."""
    limits.check("components", structure.size, "The number of components")
    gates = tree.nodes if tree else {}
    down, up = (list(map(as_key, read_collection(*own))) for own in ((failed, "failed"), (working, "working")))
    states = known_states(structure, *([name for name in own if name not in gates] for own in (up, down)))
    of_gates = [(gates[name], works) for own, works in ((down, False), (up, True)) for name in own if name in gates]
    joint = structure.like(structure.names, _failing_with(tree.circuit, of_gates)) if tree and of_gates else structure

    def work(arithmetic: Arithmetic) -> list[Quotient]:
        ring, pmfs = arithmetic.ring, given.pmfs(arithmetic)
        known, both = list(pmfs), ring.one
        for position, works in states.items():
            known[position], both = ring.certain(works), both * pmfs[position][works]
        return [Quotient(both * joint.logic.fold(ring, known)[0], structure.logic.fold(ring, pmfs)[0])]

    (found,) = given.domain.compute(work, expand=not is_nested(structure, given))
    if not given.domain.is_array and (found is sympy.nan or found != found):
        raise UndefinedError(
            "With these values the system cannot fail, so nothing follows from its failure.",
            advice="Give the components of some cut set positive failure probabilities, or choose a later time.",
        )
    return found


def _failing_with(circuit: Circuit, states: Sequence[tuple[int, bool]]) -> Circuit:
    """The circuit that fails if this one does while each of some gates works or fails as stated."""
    builder = Builder(circuit.size)
    builder.gates += circuit.gates
    contrary = [builder.negation(node) if works else node for node, works in states]
    return builder.circuit(builder.any_of([circuit.root, *contrary]))
