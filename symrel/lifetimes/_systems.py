"""A system's lifetime and availability, from those of its components."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from symrel.analysis import importance as measures
from symrel.analysis.probabilities import Probabilities, per_component
from symrel.analysis.reliability import probability
from symrel.engine.sequences import Same, mapped
from symrel.engine.structure import Structure
from symrel.errors import ModelError, shown
from symrel.lifetimes._fatal import fatal_shares
from symrel.lifetimes._laws import Composed, Formula
from symrel.lifetimes._lifetime import Lifetime, as_lifetime
from symrel.lifetimes._numbers import Wanted, read_endless, read_parameter, read_times
from symrel.lifetimes._pieces import Piece
from symrel.lifetimes._reading import from_failure
from symrel.lifetimes._values import ratio
from symrel.notation.names import t
from symrel.notation.numbers import read_number


def _distinct(values: Sequence[Any]) -> Sequence[Any]:
    return [values.value] if isinstance(values, Same) else list(dict.fromkeys(values))


def component_lifetimes(structure: Structure, laws: Any, failures: Mapping[Hashable, Any]) -> Sequence[Lifetime]:
    """The given laws, or else a model file's own."""
    if laws is not None:
        return per_component(structure, laws, "lifetime", as_lifetime)
    if not any(t in getattr(value, "free_symbols", ()) for value in failures.values()):
        raise ModelError(
            f"This model holds {'only fixed probabilities' if failures else 'no laws of its own'}, so it has no "
            "lifetime yet. Give one law for all components or one for each, as in "
            "lifetime(sr.Lifetime.exponential(rate))."
        )
    read: dict[Any, Lifetime] = {}
    for name, value in failures.items():
        if value not in read:
            read[value] = Lifetime._of(from_failure(value, f"The law of {shown(name)}"), [])
    return per_component(structure, {name: read[value] for name, value in failures.items()}, "lifetime", as_lifetime)


def system_lifetime(structure: Structure, laws: Any, failures: Mapping[Hashable, Any]) -> Lifetime:
    structure.require_monotone("A lifetime is defined")
    lives = component_lifetimes(structure, laws, failures)
    if not structure.size:
        return Lifetime._of(
            Formula([Piece.of(sympy.S.Zero, sympy.oo, sympy.Integer(structure.logic.circuit.works([])))]), []
        )
    return Lifetime._of(
        Composed(structure, mapped(lambda life: life._law, lives)), (life._kind for life in _distinct(lives))
    )


def importance(structure: Structure, measure: str, laws: Any, time: Any, digits: int | None) -> measures.Importance:
    """Importance for components with these laws: at a time, or over the whole life."""
    lives = component_lifetimes(structure, laws, {})
    if measure == "barlow-proschan" and len({life._law for life in _distinct(lives)}) > 1:
        life = system_lifetime(structure, laws, {})
        return measures.Importance(structure, fatal_shares(life._law, life._wanted(digits)), measure, digits)
    if measure in measures.OF_STRUCTURE:
        return measures.importance(structure, measure, Probabilities([]), None, digits)
    at = {life: life.cdf(t if time is None else time, digits and digits + 20) for life in _distinct(lives)}
    failures = mapped(lambda life: read_number(at[life]), lives)
    return measures.importance(structure, measure, Probabilities(failures, True), None, digits)


def availability(
    structure: Structure, failure_rates: Any, repair_rates: Any, time: Any, digits: int | None, works: bool
) -> Any:
    def read(value: Any, what: str) -> tuple[Any, str]:
        return read_parameter(value, what, or_zero=True)

    failures = per_component(structure, failure_rates, "failure rate", read)
    repairs = per_component(structure, repair_rates, "repair rate", read)
    moment: Any
    steady = "exact" if time is None else read_endless(time)
    moment, kind = (None, steady) if steady else read_times(time)
    pairs: Sequence[Any]
    if isinstance(failures, Same) and isinstance(repairs, Same):
        pairs = Same((failures.value, repairs.value), structure.size)
    else:
        pairs = list(zip(failures, repairs, strict=True))
    rates = [rate for pair in _distinct(pairs) for rate in pair]
    symbols = set(getattr(moment, "free_symbols", ())).union(*(rate.free_symbols for rate, _ in rates))
    wanted = Wanted.of([kind, *(own for _, own in rates)], symbols, digits)

    def down(failure: Any, repair: Any) -> Any:
        if failure == 0:
            return sympy.S.Zero
        steady = failure / (failure + repair)
        if wanted.kind == "array":
            return float(steady) * -np.expm1(-float(failure + repair) * moment)
        return steady if moment is None else steady * (1 - sympy.exp(-(failure + repair) * moment))

    def up(failure: Any, repair: Any) -> Any:
        memory = 0 if moment is None else failure * sympy.exp(-(failure + repair) * moment)
        return sympy.S.One if failure == 0 else (repair + memory) / (failure + repair)

    in_reliabilities = works and wanted.is_formula  # so that a formula reads as the textbooks write it
    values = {pair: (up if in_reliabilities else down)(pair[0][0], pair[1][0]) for pair in _distinct(pairs)}
    given = Probabilities(mapped(values.__getitem__, pairs), not in_reliabilities)
    if wanted.kind == "symbolic" or (wanted.kind == "exact" and moment is not None):
        formula = probability(structure, given, works)
        is_small = moment is None and structure.size <= 30 and len(symbols) <= 4
        return ratio(*sympy.together(formula).as_numer_denom()) if is_small else formula
    found = given.fold(structure, digits, "float" if wanted.kind == "array" else wanted.kind)[works]
    return np.broadcast_to(found, moment.shape).copy() if wanted.kind == "array" else found
