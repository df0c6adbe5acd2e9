"""The sum over all states, grouped by the number of working components."""

from __future__ import annotations

from collections.abc import Sequence
from math import comb
from typing import Any

import sympy

from symrel.algebra import Sentence, Table
from symrel.derivations.functions import in_order, members, working_states
from symrel.derivations.quantities import component, indexed, maths
from symrel.derivations.sheet import Sheet
from symrel.system import System

_MOST_COMPONENTS_IN_FULL = 5


def _word(state: int, size: int) -> str:
    return "".join(str(state >> i & 1) for i in range(size))


def _probability(state: int, sheet: Sheet) -> Any:
    if sheet.are_equal:
        return sheet.common.p ** state.bit_count() * sheet.common.q ** (len(sheet.names) - state.bit_count())
    return sympy.Mul(*(part.p if i in members(state) else part.q for i, part in enumerate(sheet.parts)))


def _table(groups: Sequence[Sequence[int]], sheet: Sheet) -> Table:
    """Every state of a small system; of a larger one, those in which it works."""
    size = len(sheet.names)
    if size > _MOST_COMPONENTS_IN_FULL:
        sheet.spend(sum(map(len, groups)) // 2)
        rows: list[list[Any]] = [
            [j, comb(size, j), len(group), ", ".join(_word(state, size) for state in group)]
            for j, group in enumerate(groups)
        ]
        return Table(["working", "states", "up", "the states in which the system is up"], rows)
    rows, previous = [], -1
    for state in in_order(range(1 << size)):
        j = state.bit_count()
        outcome = ["up", _probability(state, sheet)] if state in groups[j] else ["down", ""]
        rows.append([j if j != previous else "", _word(state, size), *outcome])
        previous = j
    return Table(["working", "state", "system", "probability"], rows)


def state_sum(system: System, sheet: Sheet) -> Any:
    size, working = len(sheet.names), in_order(working_states(system, sheet))
    groups = [[state for state in working if state.bit_count() == j] for j in range(size + 1)]
    order = Sentence.joined(map(component, sheet.names))
    sheet.setting = Sentence.of(
        "A state is written with 1 for a working component and 0 for a failed one, in the order {}.", order
    )
    table, place = _table(groups, sheet), sheet.reserve()
    opening = (
        f"List the {2**size:,} states by the number of working components. The system is up in {len(working):,} of them"
    )
    if sheet.are_equal:
        sentence = Sentence.of("{}. States with the same number of working components are equally likely.", opening)
        terms = [len(group) * _probability(group[0], sheet) for group in groups if group]
    else:
        sentence = Sentence.of(
            "{}. Let {} be the total probability of the up states with {} working components.",
            opening,
            maths("T_j"),
            maths("j"),
        )
        terms = [
            sheet.derive(
                f"Add the probabilities of the up states with {j} working component{'s' * (j != 1)}.",
                indexed("T", j),
                [_probability(s, sheet) for s in group],
            )
            for j, group in enumerate(groups)
            if group
        ]
    return sheet.conclude(sheet.derive(sentence, sheet.total, terms, table=table, place=place))
