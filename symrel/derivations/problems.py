"""A system or a family with its values, and the methods that can be tried on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import Domain, exact, read_number, t, to_sympy
from symrel.algebra import p as P
from symrel.analysis import Importance
from symrel.bounds import Bounds
from symrel.derivations.families import generating_function
from symrel.derivations.functions import members
from symrel.derivations.markov import markov
from symrel.derivations.multilinear import multilinear
from symrel.derivations.pivoting import modules, pivotal
from symrel.derivations.risk import bounds, cut_sets, importance, top_event
from symrel.derivations.sets import disjoint_products, inclusion_exclusion, recursive_inclusion_exclusion
from symrel.derivations.sheet import AVAILABILITY, RELIABILITY, Notation, Sheet, are_decimals, refusal, within_room
from symrel.derivations.specifications import from_words
from symrel.derivations.states import state_sum
from symrel.derivations.steps import Derivation
from symrel.derivations.verdicts import fixed_point, ifr, signature
from symrel.errors import ModelError
from symrel.family import Family
from symrel.models import from_cut_sets
from symrel.system import System, as_system

Methods = dict[str, Callable[..., Any]]
ON_SETS: Methods = {
    "disjoint-products": disjoint_products,
    "recursive-inclusion-exclusion": recursive_inclusion_exclusion,
    "inclusion-exclusion": inclusion_exclusion,
    "multilinear": multilinear,
}
FOR_RELIABILITY: Methods = {  # those that tend to be short come first
    "modules": modules,
    "markov": markov,
    "pivotal": pivotal,
    **ON_SETS,
    "state-sum": state_sum,
}
FOR_RISK: Methods = {"cut-sets": cut_sets, "top-event": top_event, "importance": importance, "bounds": bounds}
FROM_COUNTS: Methods = {"signature": signature, "ifr": ifr, "fixed-point": fixed_point}
FOR_FAMILIES: Methods = {"markov": generating_function, "specification": from_words}
_COMPONENTS_PER_TERM = 20  # a power of a matrix is short however many components it stands for


@dataclass(frozen=True)
class Problem:
    """A model, its components' reliabilities as exact values, and how those were given."""

    model: Any
    values: list[Any]
    domain: Domain = field(default_factory=Domain)
    by_failures: bool = False
    time: Any = None
    letters: Notation = RELIABILITY
    original: Any = None  # the model before its links were numbered
    renaming: Mapping[Any, Any] = field(default_factory=dict)  # back to the symbols of that model

    @classmethod
    def without_values(cls, model: Any) -> Problem:
        return cls(model.numbered() if isinstance(model, System) else model, [], original=model)

    @classmethod
    def of(cls, model: System | Family, p: Any, q: Any, time: Any) -> Problem:
        system = model if isinstance(model, System) else _one_component(p, q, time)
        if system._structure.size > _COMPONENTS_PER_TERM * limits.get("derivation_terms"):
            raise refusal("A derivation for so many components", "Ask reliability() for the result alone.")
        numbered, renaming = system.numbered(), {}
        for letter, own in (("p", p), ("q", q)):
            if isinstance(own, str) and own == f"{letter}_i":
                renaming = dict(zip(numbered.symbols(letter).values(), system.symbols(letter).values(), strict=True))
                symbols = dict(zip(system.components, renaming, strict=True))
                p, q = (symbols, q) if letter == "p" else (p, symbols)
        given = system._probabilities(p, q, time, None if _has_fixed_values(system) else system._all(P))
        domain = given.domain
        if domain.is_array:
            raise ModelError(
                "A derivation takes one number for each component, not an array.", advice="Give a list instead."
            )
        rounded = {} if domain.is_formula else {formula: domain.finish(formula) for formula in domain.formulas}
        values = list(map(_exactly, map(rounded.get, given.values, given.values)))
        return cls(
            numbered if system is model else model,
            [1 - value for value in values] if given.are_failures else values,
            domain,
            given.are_failures,
            None if time is None else _exactly(read_number(time)),
            AVAILABILITY if time is not None and system._is_restored else RELIABILITY,
            model,
            {} if numbered is system else renaming,
        )

    def attempt(self, method: str, options: Mapping[str, Any]) -> Derivation | None:
        """The derivation, or None if it is too long."""
        if method in ON_SETS and "using" not in options:
            kinds = ["paths", "cuts"][: 1 if "order" in options else 2]
            return next(filter(None, (self.attempt(method, {**options, "using": kind}) for kind in kinds)), None)
        is_system = isinstance(self.model, System)
        in_decimals = is_system and are_decimals(self.values, self.domain)
        sheet = Sheet(self.model.components if is_system else (), self.values, in_decimals, self.letters)
        sheet.by_failures, sheet.time = self.by_failures, self.time
        sheet.link_key = self.model._link_key() if is_system and method not in FROM_COUNTS else ""
        work = FROM_COUNTS.get(method) or ({**FOR_RELIABILITY, **FOR_RISK} if is_system else FOR_FAMILIES)[method]
        found = within_room(sheet, method, lambda: work(self.model, sheet, **options))
        return found and replace(found, result=self._in_kind(method, found.result, options))

    def _in_kind(self, method: str, result: Any, options: Mapping[str, Any]) -> Any:
        def finished(value: Any, rounding: int = 0) -> Any:
            value = value.xreplace(self.renaming) if self.renaming else value
            is_exact = self.domain.is_formula or not getattr(value, "is_Rational", False)
            return value if is_exact else self.domain.finish(value, rounding)

        if method == "cut-sets":
            names = self.original.components
            return from_cut_sets([[names[i] for i in members(mask)] for mask in result], names).cut_sets()
        if method == "importance":
            return Importance(self.original._structure, list(map(finished, result)), options.get("measure", "birnbaum"))
        if method == "bounds":  # each is rounded outwards, so that it stays a bound
            lower, upper = result
            return Bounds(
                "Esary-Proschan",
                (finished(1 - lower, 1), finished(lower, -1)),
                (finished(1 - upper, -1), finished(upper, 1)),
            )
        return finished(result)


def _exactly(value: Any) -> Any:
    return to_sympy(exact(value) if isinstance(value, sympy.Float) else value)


def _has_fixed_values(system: System) -> bool:
    """Whether every component has a probability of its own that needs no time."""
    own = system._failures
    return 0 < len(own) == system._structure.size and not any(t in to_sympy(v).free_symbols for v in own.values())


def _one_component(p: Any, q: Any, time: Any) -> System:
    if time is not None or any(isinstance(v, Mapping | list | tuple) or str(v) in ("p_i", "q_i") for v in (p, q)):
        raise ModelError(
            "A family's components are identical.", advice="Give one value, or explain a member, family.at(n)."
        )
    return as_system("each component")
