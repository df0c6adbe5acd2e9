"""``explain``: reading its arguments, running a method, and finding a shorter one if that is too long."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import Domain, Given, PerComponent, as_key, exact, to_sympy
from symrel.algebra import p as P
from symrel.analysis import Signature
from symrel.derivations.families import generating_function
from symrel.derivations.markov import markov
from symrel.derivations.multilinear import multilinear
from symrel.derivations.pivoting import modules, pivotal
from symrel.derivations.sets import disjoint_products, inclusion_exclusion, recursive_inclusion_exclusion
from symrel.derivations.sheet import Sheet, are_decimals, refusal, within_room
from symrel.derivations.specifications import from_words
from symrel.derivations.states import state_sum
from symrel.derivations.steps import Derivation
from symrel.derivations.verdicts import fixed_point, ifr, signature
from symrel.errors import ModelError, listed, require_choice
from symrel.family import Family, GeneralFamily
from symrel.system import System, as_system

_ON_SETS: dict[str, Callable[..., Any]] = {
    "disjoint-products": disjoint_products,
    "recursive-inclusion-exclusion": recursive_inclusion_exclusion,
    "inclusion-exclusion": inclusion_exclusion,
    "multilinear": multilinear,
}
_FOR_RELIABILITY: dict[str, Callable[..., Any]] = {  # those that tend to be short come first
    "modules": modules,
    "markov": markov,
    "pivotal": pivotal,
    **_ON_SETS,
    "state-sum": state_sum,
}
_FROM_COUNTS: dict[str, Callable[..., Any]] = {
    "signature": signature,
    "ifr": ifr,
    "fixed-point": fixed_point,
}
_FOR_FAMILIES: dict[str, Callable[..., Any]] = {"markov": generating_function, "specification": from_words}
METHODS = (*_FOR_RELIABILITY, *_FROM_COUNTS, "specification")
_COMPONENTS_PER_TERM = 20  # a power of a matrix is short however many components it stands for
_TERMS_PER_COMPONENT = 10  # with more components, products over sets are too long to be worth suggesting


@dataclass(frozen=True)
class _Problem:
    """A model, its components' reliabilities as exact values, and the kind of number that was given."""

    model: Any
    values: list[Any]
    domain: Domain = field(default_factory=Domain)

    @classmethod
    def of(cls, model: System | Family, p: Any, q: Any, time: Any) -> _Problem:
        system = model if isinstance(model, System) else _one_component(p, q, time)
        if system._structure.size > _COMPONENTS_PER_TERM * limits.get("derivation_terms"):
            raise refusal("A derivation for so many components", "Ask reliability() for the result alone.")
        p, q = (system.symbols(c) if isinstance(v, str) and v == f"{c}_i" else v for c, v in (("p", p), ("q", q)))
        given = system._probabilities(p, q, time, system._all(P))
        domain = given.domain
        if domain.is_array:
            raise ModelError(
                "A derivation takes one number for each component, not an array.", advice="Give a list instead."
            )
        rounded = {} if domain.is_formula else {formula: domain.finish(formula) for formula in domain.formulas}
        values = [
            to_sympy(exact(v) if isinstance(v, sympy.Float) else v)
            for v in map(rounded.get, given.values, given.values)
        ]
        return cls(model, [1 - value for value in values] if given.are_failures else values, domain)

    def attempt(self, method: str, options: Mapping[str, Any]) -> Derivation | None:
        """The derivation, or None if it is too long."""
        if method in _ON_SETS and "using" not in options:
            kinds = ["paths", "cuts"][: 1 if "order" in options else 2]
            return next(filter(None, (self.attempt(method, {**options, "using": kind}) for kind in kinds)), None)
        is_system = isinstance(self.model, System)
        sheet = Sheet(
            self.model.components if is_system else (),
            self.values,
            is_system and are_decimals(self.values, self.domain),
        )
        work = _FROM_COUNTS.get(method) or (_FOR_RELIABILITY if is_system else _FOR_FAMILIES)[method]
        return within_room(sheet, method, lambda: work(self.model, sheet, **options))

    def in_kind(self, derivation: Derivation) -> Derivation:
        if self.domain.is_formula or not getattr(derivation.result, "is_Rational", False):
            return derivation
        return replace(derivation, result=self.domain.finish(derivation.result))


def _one_component(p: Any, q: Any, time: Any) -> System:
    if time is not None or any(isinstance(v, Mapping | list | tuple) or str(v) in ("p_i", "q_i") for v in (p, q)):
        raise ModelError("A family's components are all alike: give one value, or explain a member, family.at(n).")
    return as_system("each component")


def _shorter(problem: _Problem, method: str, options: Mapping[str, Any]) -> str:
    """Advice that names a method only after trying it."""
    if isinstance(problem.model, Family):
        return "Ask generating_function() for the result alone."
    if method in _FROM_COUNTS:
        return f"Ask {method.replace('ifr', 'preserves-ifr').replace('-', '_')}() for the result alone."
    is_small = len(problem.values) * _TERMS_PER_COMPONENT <= max(limits.get("derivation_terms"), 600)
    for other in _FOR_RELIABILITY:
        applies = other not in _ON_SETS or (is_small and problem.model.is_monotone)
        if applies and (other != method or options) and problem.attempt(other, {}):
            return f"The method {other!r} is short enough{' without these options' * (other == method)}."
    opening = "No other method is short enough; explain" if is_small else "Explain"
    return f"{opening} one module, or ask reliability() for the result alone."


def if_readable(
    system: System, method: str, p: PerComponent | None = None, q: PerComponent | None = None, time: Given | None = None
) -> Derivation | None:
    """As ``explain``, but a derivation that is too long is None, and no other method is tried."""
    return _Problem.of(system, p, q, time).attempt(method, {})


def _options(model: Any, method: str, using: Any, order: Any, pivot: Any) -> dict[str, Any]:
    options = {
        name: value for name, value in (("using", using), ("order", order), ("pivot", pivot)) if value is not None
    }
    for name in options:
        methods = ["pivotal"] if name == "pivot" else list(_ON_SETS)
        if method not in methods:
            raise ModelError(f"{name} goes with the method {listed(methods)}, not with {method!r}.")
    if using is not None:
        require_choice("using", using, ("paths", "cuts"))
    if pivot is not None:
        pivots = pivot if isinstance(pivot, list) else [pivot]
        options["pivot"] = list(dict.fromkeys(model._structure.position(as_key(name)) for name in pivots))
    return options


def explain(
    system: Any,
    method: str | None = None,
    p: PerComponent | None = None,
    *,
    q: PerComponent | None = None,
    time: Given | None = None,
    using: str | None = None,
    order: Any = None,
    pivot: Any = None,
    recursive: bool = False,
) -> Derivation:
    """Return a worked solution: numbered ``steps``, each a sentence and an equation, and their ``result``.

    The reliability is found by "modules" (the default), "pivotal", "state-sum", "markov", "multilinear",
    "inclusion-exclusion" (plain or ``recursive``) or "disjoint-products". It is R(p) unless ``p`` or ``q``
    gives values; ``p="p_i"`` asks for a symbol for each component. The last three work from the minimal sets
    that ``using`` names, "paths" or "cuts", in a given ``order`` or smallest first. ``pivot`` is a component,
    or a list of them to take in turn.

    "signature", "ifr" and "fixed-point" lead from the counts of working states to a Signature, a Verdict, and
    the fixed point or None. For a Family, "markov" leads to its generating function, and "specification",
    the default where more than n is a symbol, to its binomial sums. A derivation that
    exceeds the limit ``derivation_terms`` is refused with the name of a method that is short enough.

    Systems with several failure modes or levels take rows for ``q`` or ``p``, and the methods "modules" and
    "markov". Those with levels, and flow systems, lead to their distribution.

    >>> sr.explain("pump" & sr.parallel("a", "b"), p="0.9")
    The components are independent, and component i works with probability p_i = 1 - q_i. Here every p_i = 0.9.
    <BLANKLINE>
    1.  Module M_1 is a and b in parallel.
          R_M1 = 1 - q_a*q_b = 0.99
    <BLANKLINE>
    2.  The system is pump and M_1 in series.
          R = p_pump*R_M1
    <BLANKLINE>
    3.  Substitute the numbers.
          R = 0.891
    """
    if not isinstance(system, System | Family | Signature):
        from symrel.derivations.multivalued import explain_multivalued  # a binary system does not wait for this

        given = {
            "p": p,
            "q": q,
            "time": time,
            "using": using,
            "order": order,
            "pivot": pivot,
            "recursive": recursive or None,
        }
        return explain_multivalued(system, method, {name: own for name, own in given.items() if own is not None})
    if method is None and isinstance(system, GeneralFamily):
        method = "specification"
    elif method is None:
        method = "modules" if isinstance(system, System) else "markov" if isinstance(system, Family) else "signature"
    require_choice("method", method, METHODS)
    if recursive and method not in ("inclusion-exclusion", "recursive-inclusion-exclusion", "disjoint-products"):
        raise ModelError(f"recursive goes with the method 'inclusion-exclusion', not with {method!r}.")
    if recursive and method == "inclusion-exclusion":
        method = "recursive-inclusion-exclusion"
    if method == "specification" and not isinstance(system, Family):
        raise ModelError("The method 'specification' explains a Family.", advice="Give a symbol for a size.")
    if method == "markov" and isinstance(system, GeneralFamily):
        raise ModelError("This family has no automaton.", advice="Use the method 'specification'.")
    if isinstance(system, Family) and method not in _FOR_FAMILIES:
        raise ModelError(
            "A family is explained by 'markov' or 'specification'.",
            advice=f"For {method!r} take a member, as in family.at(5).",
        )
    if method in _FROM_COUNTS:
        if any(value is not None for value in (p, q, time)):
            raise ModelError(f"The method {method!r} depends on the structure alone, and takes no values.")
        problem = _Problem(system, [])
    elif isinstance(system, Signature):
        raise ModelError(f"A signature has no structure for {method!r}.", advice=f"Choose from {listed(_FROM_COUNTS)}.")
    else:
        problem = _Problem.of(system, p, q, time)
    options = _options(system, method, using, order, pivot)
    if (found := problem.attempt(method, options)) is None:
        raise refusal(f"The derivation by {method!r}", _shorter(problem, method, options))
    return problem.in_kind(found)
