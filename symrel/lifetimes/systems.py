"""A system's lifetime and availability, from those of its components."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from symrel.algebra import Domain, as_key, digits_for, read_number, t
from symrel.analysis import OF_STRUCTURE, Importance, Probabilities, importance_of, per_component
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import holding_precision
from symrel.engine.structure import Structure
from symrel.errors import ModelError, SymrelError, shown
from symrel.lifetimes.barlow_proschan import barlow_proschan_shares
from symrel.lifetimes.distributions import Distribution, FormulaDistribution, SystemDistribution
from symrel.lifetimes.inputs import read_infinite_time, read_times
from symrel.lifetimes.lifetime import Lifetime, as_lifetime
from symrel.lifetimes.pieces import Piece
from symrel.lifetimes.user_formulas import from_failure


def _distinct(values: Sequence[Any]) -> Sequence[Any]:
    return [values.value] if isinstance(values, Same) else list(dict.fromkeys(values))


def component_lifetimes(
    structure: Structure, distributions: Any, failures: Mapping[Hashable, Any]
) -> Sequence[Lifetime]:
    """The given distributions, or else a model file's own. A mapping may fill the gaps of a model that has some."""
    if isinstance(distributions, Mapping) and max(len(distributions), len(failures)) < structure.size:
        named = {structure.position(as_key(name)) for name in distributions}
        left = {name: value for name, value in failures.items() if structure.position(name) not in named}
        distributions = {**_own_lifetimes(left), **distributions}
    if distributions is not None:
        return per_component(structure, distributions, "lifetime", as_lifetime)
    if not any(t in getattr(value, "free_symbols", ()) for value in failures.values()):
        raise ModelError(
            f"This model contains {'only fixed probabilities' if failures else 'no distributions of its own'}, so it "
            "has no "
            "lifetime yet.",
            advice="Give one distribution for all components or one for each, as in "
            "lifetime(sr.Lifetime.exponential(rate)).",
        )
    return per_component(structure, _own_lifetimes(failures), "lifetime", as_lifetime)


def _own_lifetimes(failures: Mapping[Hashable, Any]) -> dict[Hashable, Lifetime]:
    read: dict[Any, Lifetime] = {}
    for name, value in failures.items():
        if value not in read:
            read[value] = Lifetime._of(from_failure(value, f"The distribution of {shown(name)}"), [])
    return {name: read[value] for name, value in failures.items()}


@holding_precision
def system_lifetime(structure: Structure, distributions: Any, failures: Mapping[Hashable, Any]) -> Lifetime:
    structure.require_monotone("A lifetime is defined")
    lives = component_lifetimes(structure, distributions, failures)
    if not structure.size:
        return Lifetime._of(
            FormulaDistribution([Piece.of(sympy.S.Zero, sympy.oo, sympy.Integer(structure.logic.circuit.works([])))]),
            [],
        )
    distinct = _distinct(lives)
    distribution = SystemDistribution(structure, mapped(lambda life: life._distribution, lives))
    return Lifetime._of(distribution, (life._domain for life in distinct), (life._time for life in distinct))


def _surely_fails(distribution: Distribution) -> bool:
    try:
        return bool(distribution.limit(sympy.oo) == 0)
    except SymrelError:  # a formula with unknown functions, which stands for a proper distribution
        return True


@holding_precision
def importance_over_time(
    structure: Structure, measure: str, distributions: Any, time: Any, digits: int | None
) -> Importance:
    """Importance for components with these distributions: at a time, or over the whole life."""
    lives = component_lifetimes(structure, distributions, {})
    distinct = _distinct(lives)
    own = {life._distribution for life in distinct}
    if measure == "barlow-proschan" and (len(own) > 1 or not all(map(_surely_fails, own))):
        life = system_lifetime(structure, distributions, {})
        return Importance(
            structure, barlow_proschan_shares(life._distribution, life._domain_for(digits)), measure, digits
        )
    if measure in OF_STRUCTURE:
        return importance_of(structure, measure, Probabilities([]), digits)
    if time is None:
        whole = Lifetime._of(distinct[0]._distribution, [], (life._time for life in distinct)) if distinct else None
        time = whole._time_or(None) if whole else t
    moment = read_infinite_time(time) or read_times(time)[1]
    domain = Domain.of([moment, *(life._domain_for(None) for life in distinct)], digits)
    spare = None if domain.is_formula or domain.is_array else digits_for(domain.bits) + 25
    at = {life: [read_number(ask(time, spare)) for ask in (life.cdf, life.survival)] for life in distinct}
    failures, survivals = (mapped(lambda life, side=side: at[life][side], lives) for side in (0, 1))  # type: ignore[misc]
    if not domain.is_formula:
        return importance_of(structure, measure, Probabilities(failures, True, domain, survivals), digits)
    found = Probabilities(failures, True)  # an exact value without a closed form is an mpf, and so are the results
    return importance_of(
        structure, measure, found if found.domain.is_formula else replace(found, complements=survivals), None
    )
