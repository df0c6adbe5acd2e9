"""Which methods explain a model with several modes or levels, and what its probabilities are called."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import FORMULAS, Sentence, name_text, symbols_for, to_sympy
from symrel.analysis.multivalued import Rows
from symrel.derivations.multivalued.chains import chain_of_levels, chain_of_modes, series_of_modes
from symrel.derivations.multivalued.flows import universal_function
from symrel.derivations.multivalued.reductions import level_by_level, open_short, vote
from symrel.derivations.multivalued.row_sheet import RowSheet
from symrel.derivations.quantities import enumeration, maths
from symrel.derivations.sheet import are_decimals, refusal, within_room
from symrel.derivations.steps import Derivation
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed, shown
from symrel.family import FamilyOf
from symrel.modes import ModeFamily, ModeSystem, Voting
from symrel.multistate import Distribution, FlowDistribution, FlowSystem, MultiStateSystem


def _methods(model: Any) -> dict[str, Callable[..., Any]]:
    """The usual one comes first."""
    if isinstance(model, ModeSystem):
        return {**({} if model._network is None else {"modules": open_short}), "markov": chain_of_modes}
    if isinstance(model, MultiStateSystem):
        return {
            **({"modules": level_by_level} if getattr(model._logic, "nested", False) else {}),
            "markov": chain_of_levels,
        }
    if isinstance(model, Voting):
        voter = list(map(to_sympy, Rows.of([(model.prior, model.r0, model.r1)]).exactly().rows[0]))
        return {"modules": partial(vote, voter=voter)}
    if isinstance(model, FlowSystem):
        return {"modules": universal_function}
    if isinstance(model, ModeFamily) and model._has_automata:
        return {"markov": series_of_modes}
    if isinstance(model, FamilyOf):
        raise ModelError("This family has no derivation for all sizes.", advice="Take a member, as in family.at(n=5).")
    raise ModelError(
        "Only a System, a Family, a Signature, a Lifetime, a Markov model, a proof-tested system or a model with "
        f"modes or levels can be explained, not {shown(model)}."
    )


def _rows(model: Any, given: Any, letter: str) -> Rows:
    if isinstance(model, FlowSystem):
        return model._rows
    if isinstance(model, ModeFamily):
        model._modes.equal_row(given)
        return model._modes.rows(Structure.component(1), given)
    if isinstance(given, str) and given == f"{letter}_i":
        given = _own_symbols(model)
    rows: Rows = model._rows(given)
    return rows


def _own_symbols(model: Any) -> list[tuple[Any, ...]]:
    if isinstance(model, Voting):
        return [tuple(symbols_for([(0, name), (1, name)], "e")) for name in model.components]
    return list(model.symbols().values())


def _introduce(model: Any, sheet: RowSheet) -> None:
    """Name the probabilities, as the model's own symbols do."""
    names, own = sheet.names, list[Any]()
    which = "" if sheet.are_alike else " A second subscript identifies the component."
    if isinstance(model, Voting):
        common = symbols_for((0, 1), "e")
        opening = Sentence.of(
            "The channels are independent. Each turns a 0 into a 1 with probability {}, and a 1 into a 0 with "
            "probability {}.{}",
            *common,
            which,
        )
        own = _own_symbols(model)
    elif isinstance(model, MultiStateSystem):
        states = range(model.levels + 1)
        common, own = symbols_for(states), [symbols_for([(name, state) for state in states]) for name in names]
        sentence = "The components are independent, and each is in state {} with probability {}.{}"
        opening = Sentence.of(sentence, maths("j"), maths("p_j"), which)
    else:
        common = [sympy.Symbol("p"), *model._modes.symbols]
        if not sheet.are_alike:
            own = [(good, *row) for good, row in zip(symbols_for(names), _own_symbols(model), strict=True)]
        failures = (
            Sentence.of("in mode {} with probability {}", name_text(mode), q)
            for mode, q in zip(model.modes, common[1:], strict=True)
        )
        sentence = "The components are independent. Each works with probability {}, and fails {}.{}"
        opening = Sentence.of(sentence, common[0], enumeration(failures), which)
    sheet.introduce(opening, common, own)


def _in_kind(model: Any, result: Any, rows: Rows) -> Any:
    def finished(values: Sequence[Any]) -> list[Any]:
        return list(map(rows.domain.finish, values))

    if isinstance(model, FlowSystem):
        return FlowDistribution(list(result), finished(list(result.values())), model._has_floats, None)
    if isinstance(model, MultiStateSystem):
        return Distribution(finished(result))
    return result if isinstance(model, ModeFamily) else rows.domain.finish(result)


def explain_multivalued(model: Any, method: str | None, options: Mapping[str, Any]) -> Derivation:
    """``options`` are those other arguments of ``explain`` that were given."""
    methods = _methods(model)
    letter = "" if isinstance(model, FlowSystem) else "p" if isinstance(model, MultiStateSystem) else "q"
    if wrong := [name for name in options if name != letter]:
        advice = f"Give its rows of probabilities as {letter}." if letter else "It holds its own probabilities."
        raise ModelError(f"{wrong[0]} does not go with a {type(model).__name__}.", advice=advice)
    if method is not None and method not in methods:
        raise ModelError(f"The method {method!r} does not apply to this model.", advice=f"Choose {listed(methods)}.")
    method, names = method or next(iter(methods)), (1,) if isinstance(model, ModeFamily) else model.components
    instead = "Ask the model for the result alone."
    if len(names) > limits.get("derivation_terms"):
        raise refusal("A derivation for so many components", instead)
    rows = _rows(model, options.get(letter), letter)
    if rows.domain.is_array:
        raise ModelError("A derivation takes single numbers, not arrays.", advice="Give one point.")
    exact = [list(map(to_sympy, row)) for row in rows.exactly().pmfs(FORMULAS)]
    in_decimals = are_decimals([value for row in exact for value in row], rows.domain)

    def attempt(name: str) -> Derivation | None:
        sheet = RowSheet(names, exact, in_decimals and not isinstance(model, ModeFamily))
        if not isinstance(model, FlowSystem):
            _introduce(model, sheet)
        return within_room(sheet, name, lambda: methods[name](model, sheet))

    if (found := attempt(method)) is None:
        shorter = (f"The method {other!r} is short enough." for other in methods if other != method and attempt(other))
        numbers = "Numbers for the probabilities make it shorter. " * rows.domain.is_symbolic
        raise refusal(f"The derivation by {method!r}", next(shorter, numbers + instead))
    return replace(found, result=_in_kind(model, found.result, rows))
