"""The probability of some components' states, once the system is known to have failed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import Arithmetic, Quotient, UndefinedError
from symrel.analysis.importance import is_nested
from symrel.analysis.probabilities import Probabilities
from symrel.engine.structure import Structure


def given_failure(structure: Structure, states: Mapping[int, bool], given: Probabilities) -> Any:
    """P(states) Q(states) / Q. An array has NaN at the points where the system cannot fail."""
    limits.check("components", structure.size, "The number of components")

    def work(arithmetic: Arithmetic) -> list[Quotient]:
        ring, pmfs = arithmetic.ring, given.pmfs(arithmetic)
        known, both = list(pmfs), ring.one
        for position, works in states.items():
            known[position], both = ring.certain(works), both * pmfs[position][works]
        return [Quotient(both * structure.logic.fold(ring, known)[0], structure.logic.fold(ring, pmfs)[0])]

    (found,) = given.domain.compute(work, expand=not is_nested(structure, given))
    if not given.domain.is_array and (found is sympy.nan or found != found):
        raise UndefinedError(
            "With these values the system cannot fail, so nothing follows from its failure.",
            advice="Give the components of some cut set positive failure probabilities, or choose a later time.",
        )
    return found
