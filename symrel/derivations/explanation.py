"""``explain``: reading its arguments, running a method, and finding a shorter one if that is too long."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import Given, PerComponent, as_key
from symrel.algebra import p as P
from symrel.analysis import OF_STRUCTURE, Signature, read_measure
from symrel.derivations.problems import FOR_FAMILIES, FOR_RELIABILITY, FOR_RISK, FROM_COUNTS, ON_SETS, Problem
from symrel.derivations.sheet import refusal
from symrel.derivations.steps import Derivation
from symrel.errors import ModelError, listed, require_choice
from symrel.family import Family, GeneralFamily
from symrel.system import System

IN_TIME = ("mttf", "survival", "hazard", "availability", "steady-state", "pfd")
METHODS = (*FOR_RELIABILITY, *FROM_COUNTS, "specification", *FOR_RISK, *IN_TIME)
_TERMS_PER_COMPONENT = 10  # with more components, products over sets are too long to be worth suggesting
_CALLS = {
    "ifr": "preserves_ifr()",
    "bounds": "sr.bounds.table()",
    "steady-state": "steady_state()",
    "fixed-point": "fixed_point()",
    "cut-sets": "cut_sets()",
    "markov": "the model",
}


def _ask(method: str) -> str:
    return f"Ask {_CALLS.get(method, method + '()')} for the result alone."


def _shorter(problem: Problem, method: str, options: Mapping[str, Any]) -> str:
    """Advice that names a method only after trying it."""
    if isinstance(problem.model, Family):
        return "Ask generating_function() for the result alone."
    if method not in (*FOR_RELIABILITY, "top-event"):
        return _ask(method)
    is_small = len(problem.values) * _TERMS_PER_COMPONENT <= max(limits.get("derivation_terms"), 600)
    for other in FOR_RELIABILITY:
        applies = other not in ON_SETS or (is_small and problem.model.is_monotone)
        if applies and (other != method or options) and problem.attempt(other, {}):
            return f"The method {other!r} is short enough{' without these options' * (other == method)}."
    opening = "No other method is short enough; explain" if is_small else "Explain"
    return f"{opening} one module, or ask reliability() for the result alone."


def _is_in_time(model: Any, method: str | None) -> bool:
    """A model that needs the lifetimes has already imported them; a static one does not wait for them."""
    kinds = ("lifetimes", "Lifetime"), ("lifetimes.markov", "MarkovModel"), ("lifetimes.repair", "ProofTested")
    classes = tuple(getattr(sys.modules.get(f"symrel.{module}"), name, ()) for module, name in kinds)
    is_dynamic = hasattr(type(model), "order_matters")
    return is_dynamic or isinstance(model, classes) or (isinstance(model, System) and method in IN_TIME)


def _in_time(model: Any, method: str | None, time: Any) -> tuple[str, Derivation | None]:
    from symrel.derivations.over_time import solution_in_time

    return solution_in_time(model, method, time)


def _problem(model: Any, method: str, p: Any, q: Any, time: Any, measure: str | None = None) -> Problem:
    if isinstance(model, Signature) and method not in FROM_COUNTS:
        raise ModelError(f"A signature has no structure for {method!r}.", advice=f"Choose from {listed(FROM_COUNTS)}.")
    if method not in (*FROM_COUNTS, "cut-sets") and measure not in OF_STRUCTURE:
        return Problem.of(model, p, q, time)
    if any(value is not None for value in (p, q, time)):
        what = f"measure {measure!r}" if measure else f"method {method!r}"
        raise ModelError(f"The {what} depends on the structure alone, and takes no values.")
    if measure is None:
        return Problem.without_values(model)
    return Problem.of(model, sympy.S.Half if measure == "structural" else P, None, None)


def if_readable(
    model: Any, method: str, p: PerComponent | None = None, q: PerComponent | None = None, time: Given | None = None
) -> Derivation | None:
    """As ``explain``, but a derivation that is too long is None, and no other method is tried."""
    if _is_in_time(model, method):
        return _in_time(model, method, time)[1]
    return _problem(model, method, p, q, time).attempt(method, {})


def _of_fault_tree(system: System, p: Any, q: Any, time: Any) -> Derivation | None:
    """By its cut sets, unless it has negations or that is too long."""
    problem = Problem.of(system, p, q, time)
    try:
        return problem.attempt("top-event", {})
    except ModelError:
        return None


def _options(model: Any, method: str, given: Mapping[str, Any]) -> dict[str, Any]:
    options = {name: given[name] for name in ("using", "order", "pivot", "measure") if name in given}
    using, pivot = options.get("using"), options.get("pivot")
    for name in options:
        methods = {"pivot": ["pivotal"], "measure": ["importance"]}.get(name, list(ON_SETS))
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
    measure: str | None = None,
) -> Derivation:
    """Return a worked solution: numbered ``steps``, each a sentence and an equation, and their ``result``.

    A derivation that exceeds the limit ``derivation_terms`` is refused, with the name of a shorter method if there
    is one.

    Parameters
    ----------
    system
        A System or fault tree, a Lifetime, a Markov model, a proof-tested system, a Family, a Signature, or a model
        with several failure modes or levels.
    method
        By default the usual one for the model. The reliability is found by "modules", "pivotal", "state-sum", "markov",
        "multilinear", "inclusion-exclusion", "disjoint-products" or, from a fault tree's gates, "top-event". Other
        questions are "cut-sets", "importance", "bounds", "signature", "ifr", "fixed-point", "mttf", "survival",
        "hazard", "availability", "steady-state" and "pfd". A Family takes "markov" or "specification".
    p, q
        The components' reliabilities or failure probabilities; "p_i" gives each its own symbol. By default they are the
        model's own, or else the symbol p. Models with modes or levels take rows.
    time
        The time at which a model's own distributions, a hazard rate or an availability are taken.
    using, order
        The minimal sets to work from, "paths" or "cuts", and their order; by default smallest first.
    pivot
        A component, or a list of them to take in turn.
    recursive
        Whether inclusion-exclusion adds one set at a time.
    measure
        The importance measure; by default Birnbaum's.

    Examples
    --------
    >>> sr.explain("pump" & sr.parallel("a", "b"), p="0.9")
    The components are independent. Component i works with probability p_i and fails with probability
    q_i = 1 - p_i. Here p_i = 0.9 for every component.
    <BLANKLINE>
    1.  Module M_1 consists of a and b in parallel.
          R_M1 = 1 - q_a*q_b = 1 - 0.1*0.1 = 0.99
    <BLANKLINE>
    2.  The system consists of pump and M_1 in series.
          R = p_pump*R_M1
    <BLANKLINE>
    3.  Substitute the numbers.
          R = 0.9*0.99 = 0.891
    >>> sr.explain(sr.parallel(1, 2), "mttf").result
    3/(2*lambda)
    """
    given = {"p": p, "q": q, "time": time, "using": using, "order": order, "pivot": pivot}
    given |= {"recursive": recursive or None, "measure": None if measure is None else read_measure(measure)}
    given = {name: own for name, own in given.items() if own is not None}
    if _is_in_time(system, method):
        if wrong := [name for name in given if name != "time"]:
            raise ModelError(
                f"{wrong[0]} does not go with a solution in time, which uses the model's own rates.",
                advice="Give rates as in explain(system.lifetime(...)) or explain(system.with_repair(...)).",
            )
        method, found = _in_time(system, method, time)
        if found is None:
            raise refusal(f"The derivation by {method!r}", _ask(method))
        return found
    if not isinstance(system, System | Family | Signature):
        from symrel.derivations.multivalued import explain_multivalued  # a binary system does not wait for this

        return explain_multivalued(system, method, given)
    if method is None and isinstance(system, System):
        method = "importance" if measure else None
        is_tree = system._description.tree is not None and set(given) <= {"p", "q", "time"}
        if is_tree and (found := _of_fault_tree(system, p, q, time)):
            return found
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
    if isinstance(system, Family) and method not in FOR_FAMILIES:
        raise ModelError(
            "A family is explained by 'markov' or 'specification'.",
            advice=f"For {method!r} take a member, as in family.at(5).",
        )
    options = _options(system, method, given) if not isinstance(system, Signature) or method in FROM_COUNTS else {}
    problem = _problem(system, method, p, q, time, options.get("measure"))
    found = problem.attempt(method, options)
    if found is None and method in FOR_RELIABILITY and problem.by_failures and q is None and time is None:
        found = Problem.of(system, P, None, None).attempt(method, options)  # shorter than in the model's own values
    if found is None:
        raise refusal(f"The derivation by {method!r}", _shorter(problem, method, options))
    return found
