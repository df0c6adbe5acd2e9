"""Which solution in time suits a model, and its result in the kind of the numbers that were given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import Domain, ResultMapping, name_text, own_symbol
from symrel.derivations.over_time.availability import AvailabilitySolution
from symrel.derivations.over_time.chains import Chain, availability, mttf, steady_state
from symrel.derivations.over_time.components import in_decimals
from symrel.derivations.over_time.lifetimes import LifetimeSolution
from symrel.derivations.over_time.proof_tests import ProofTestSolution
from symrel.derivations.over_time.transients import transient
from symrel.derivations.sheet import Sheet, within_room
from symrel.derivations.steps import Derivation
from symrel.errors import ModelError, TooLargeError, listed, shown
from symrel.lifetimes import Lifetime, SystemDistribution, read_infinite_time, read_times
from symrel.lifetimes.integration import parameters
from symrel.lifetimes.markov import MarkovChain, MarkovModel, PhaseType
from symrel.lifetimes.repair import ProofTested, RepairableSystem
from symrel.system import System

_OF_LIFETIMES = ("mttf", "survival", "hazard")
_WITHOUT_TIME = ("mttf", "steady-state", "pfd")
_TERMS_PER_STATE = 10

Work = tuple[Sheet, Callable[[], Any]]


def _model_for(system: System, method: str) -> Any:
    """A system's own rates, or else symbols."""
    rate, repair, interval = sympy.symbols("lambda mu tau")
    has_own = bool(system._failures)
    if method == "pfd":
        return system.proof_tested() if has_own else system.proof_tested(rate, interval)
    if method in _OF_LIFETIMES and not system._is_repaired:
        return system.lifetime(None if has_own else Lifetime.exponential(rate))
    return system.with_repair() if has_own else system.with_repair(rate, repair)


def _methods(model: Any, has_time: bool) -> tuple[str, ...]:
    """The usual one comes first."""
    if isinstance(model, ProofTested):
        return ("pfd",)
    if isinstance(model, Lifetime):
        is_chain = isinstance(model._distribution, PhaseType)
        return ("survival" if has_time else "mttf", *_OF_LIFETIMES, *["markov"] * is_chain)
    if isinstance(model, RepairableSystem):
        is_repaired = any(unit.repair != 0 for unit in model._distinct)
    else:
        is_repaired = any(model._process.moves[i] for i in model._process.down)
    usual = "availability" if is_repaired else "survival" if has_time else "mttf"
    return (usual, "availability", "steady-state", "markov", *_OF_LIFETIMES)


def _meaning(failed: Any) -> str:
    if not failed:
        return "the system has failed" if failed is None else "all components up"
    return f"component{'s' * (len(failed) > 1)} {', '.join(map(name_text, failed))} down"


def _chain(model: Any, to_failure: bool) -> Chain:
    if isinstance(model, Lifetime):
        own: Any = model._distribution
        limits.check("chain_states", len(own.start), "The number of states")
        labels = (
            [model._label(state) for state in (*model.states, *model.failed)] if isinstance(model, MarkovChain) else []
        )
        return Chain.of(labels, own.all_moves, dict(enumerate(own.start)), range(own.count, len(own.start)))
    if not isinstance(model, RepairableSystem):
        process, remark = model._process, ""
        limits.check("chain_states", len(process.states), "The number of states")
        labels = list(map(model._label, process.states))
    else:
        process = model._chain(to_failure)
        labels = list(map(_meaning, process.states))
        remark = " Where components are interchangeable, a state names the first of them and stands for any." * (
            len(model._distinct) < model._structure.size
        )
        remark += " Components in repair are named before those that wait." * (
            model._crews is not None and len(model._distinct) > 1
        )
    return Chain.of(labels, process.moves, process.start, process.down, remark)


def _by_chain(model: Any, method: str, time: Any, has_decimals: bool) -> Work:
    with limits.at_most(chain_states=max(limits.get("derivation_terms") // _TERMS_PER_STATE, 1)):
        chain = _chain(model, method in _OF_LIFETIMES)
    rates = [rate for row in chain.moves for rate in row.values()]
    sheet = Sheet(in_decimals=has_decimals or in_decimals([*rates, time], model._domain))
    if method == "mttf":
        return sheet, partial(mttf, chain, sheet)
    if method == "steady-state":
        return sheet, lambda: [own.value for own in steady_state(chain, sheet)]
    if method == "availability" and time is None:
        return sheet, partial(availability, chain, sheet)
    t = time if getattr(time, "is_Symbol", False) else own_symbol(None, "t", parameters(rates))
    return sheet, partial(
        transient, chain, sheet, {"availability": "A", "survival": "R", "hazard": "h"}[method], t, time
    )


def _work(model: Any, method: str, time: Any, has_decimals: bool) -> Work:
    if isinstance(model, ProofTested):
        tests = ProofTestSolution(model)
        return tests.sheet, tests.pfd
    if isinstance(model, Lifetime) and not isinstance(model._distribution, PhaseType):
        life = LifetimeSolution(model, time, has_decimals)
        return life.sheet, {"mttf": life.mttf, "survival": life.reliability, "hazard": life.hazard}[method]
    if method == "availability" and isinstance(model, RepairableSystem) and model._is_independent:
        repaired = AvailabilitySolution(model, time, has_decimals)
        return repaired.sheet, repaired.availability
    if method == "markov":
        method = _methods(model, time is not None)[0]
    return _by_chain(model, method, time, has_decimals)


def _size(model: Any) -> int:
    own = model._distribution if isinstance(model, Lifetime) else model
    structure = own.structure if isinstance(own, SystemDistribution) else getattr(own, "_structure", None)
    return structure.size if structure else 1


def solution_in_time(model: Any, method: str | None, time: Any) -> tuple[str, Derivation | None]:
    """The method, which by default suits the model, and its derivation, or None if that is too long."""
    model = _model_for(model, method or "mttf") if isinstance(model, System) else model
    model = model.lifetime() if hasattr(type(model), "order_matters") else model  # a dynamic fault tree
    if isinstance(model, MarkovModel) and method not in _OF_LIFETIMES and time is not None and read_infinite_time(time):
        method, time = method or "availability", None
    methods = _methods(model, time is not None)
    if (method := method or methods[0]) not in methods:
        cause = f"The method {shown(method)} does not apply to this model."
        raise ModelError(cause, advice=f"Choose from {listed(dict.fromkeys(methods))}.")
    if time is not None and method in _WITHOUT_TIME:
        raise ModelError(
            f"The method {method!r} takes no time.", advice="For the reliability at a time, use 'survival'."
        )
    moment, kind = (None, Domain()) if time is None else read_times(time)
    if kind.is_array:
        raise ModelError("A derivation takes one time, not an array.", advice="Give one number or a symbol.")
    if _size(model) > limits.get("derivation_terms"):
        return method, None
    try:
        sheet, work = _work(model, method, moment, kind.in_floats)
    except TooLargeError:
        return method, None
    if (found := within_room(sheet, method, work)) is None:
        return method, None

    def finished(value: Any) -> Any:
        return Domain.of([model._domain, kind.kind_alone], None, parameters([value])).finish(value)

    if method != "steady-state":
        return method, replace(found, result=finished(found.result))
    values = dict(zip(model._process.states, found.result, strict=True))
    by_state = {state: finished(values.get(state, sympy.S.Zero)) for state in model.states}
    return method, replace(found, result=ResultMapping(by_state, ("state", "probability")))
