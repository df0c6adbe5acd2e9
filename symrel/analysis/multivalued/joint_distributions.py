"""The distribution of several binary structures on the same components, in the kind of the given probabilities."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
import sympy

from symrel import limits
from symrel.algebra import FORMULAS, Domain, check_formula_size, read_collection, read_name
from symrel.analysis.formulas import nested_formula
from symrel.analysis.multivalued.rows import Rows
from symrel.analysis.probabilities import Probabilities
from symrel.engine import Same
from symrel.engine.arithmetic import Floats, Pmf, Ring
from symrel.engine.multivalued import Joint, OutcomeFunction, View
from symrel.engine.structure import Builder, Structure, StructureFunction
from symrel.errors import ModelError, shown, suggestion

_MOST_EXPANDED = 8  # different symbols; with more, nested structures keep the form of their modules
_CANCELLED = 1e-3


def on_same_components(structures: Sequence[Structure], components: Any = None) -> list[Structure]:
    """Restate structures over the names of them all, or over the given ones."""
    first = structures[0]
    if components is None and all(own.names is first.names or own.names == first.names for own in structures):
        return list(structures)
    limits.check("components", sum(own.size for own in structures), "The number of components")
    aliases = {alias: name for own in reversed(structures) for alias, name in own.aliases.items()}
    position: dict[Any, int] = {}
    for name in [] if components is None else map(read_name, read_collection(components, "components")):
        if name in position:
            raise ModelError(f"components lists {shown(name)} twice.", advice="List each name once.")
        position[name] = len(position)
    leaves = []
    for own in structures:
        names = [aliases[n] if n not in position and aliases.get(n) in position else n for n in own.names]
        if components is not None and (unknown := [name for name in names if name not in position]):
            raise ModelError(f"{shown(unknown[0])} is not in components.", advice=f"{suggestion(unknown[0], position)}")
        leaves.append([position.setdefault(name, len(position)) for name in names])
    shared, ordered = tuple(position), components is not None or all(own.ordered for own in structures)
    restated = []
    for own, nodes in zip(structures, leaves, strict=True):
        builder = Builder(len(shared))
        circuit = builder.circuit(builder.include(own.logic.circuit, nodes))
        same = nodes == list(range(len(shared)))
        restated.append(Structure(shared, own.logic if same else circuit, own.generated, aliases, ordered))
        restated[-1].origin = own.origin if same else None
    return restated


def by_levels(logics: Sequence[StructureFunction]) -> Joint:
    """Structure j, from 1, sees a component as working if its value is j or more."""
    values = range(len(logics) + 1)
    return Joint(logics, [View(tuple(int(value >= level) for value in values)) for level in values[1:]])


def outcome_probabilities(joint: Joint, outcomes_of: OutcomeFunction, rows: Rows) -> list[Any]:
    """The probability of each value of an outcome function."""
    domain = rows.domain
    if isinstance(rows.rows, Same) and len(domain.symbols) > 1:
        check_formula_size(4 * joint.least_terms(min(len(domain.formulas), len(joint.logics))))
    subtracts = domain.in_floats and joint.by_counts(rows.rows, domain.is_array)
    return rows.compute(lambda ring, pmfs: joint.fold(ring, pmfs, outcomes_of), subtracts=subtracts)


def _stays_nested(rows: Rows) -> bool:
    return rows.domain.is_formula and len(rows.domain.formulas) > _MOST_EXPANDED


def marginals(joint: Joint, rows: Rows) -> list[Pmf]:
    """(q, p) of each structure on its own."""
    if not _stays_nested(rows):
        flat = rows.compute(lambda ring, pmfs: sum(joint.marginals(ring, pmfs), ()))
        return list(zip(flat[::2], flat[1::2], strict=True))
    found, plain = [], rows.plain()
    for logic, (bits, negated) in zip(joint.logics, joint.views, strict=True):
        sums = [sympy.Add(*(value for value, bit in zip(row, bits, strict=True) if bit)) for row in plain]
        found.append(nested_formula(Structure(range(joint.size), logic), Probabilities(sums))[:: -1 if negated else 1])
    return found


def added(values: Sequence[Any]) -> Any:
    """The sum of some results, to all their digits."""
    digits = getattr(values[0], "digits", None)
    if not isinstance(values[0], mpmath.mpf):
        return sum(values[1:], values[0])
    return Domain.of(values, digits).compute(lambda own: [sum(map(own.number, values))])[0]


def gaps(ring: Ring, chain: Sequence[Pmf]) -> list[Any]:
    """The distribution of how many of some events occur, each of which implies the one before."""
    ends = [ring.certain(True), *chain, ring.certain(False)]
    if ring.exact:
        return [chain[0][0], *(outer[1] - inner[1] for outer, inner in pairwise(ends[1:]))]
    return [minuend - subtrahend for minuend, subtrahend in map(_smaller_pair, ends, ends[1:])]


def _smaller_pair(outer: Pmf, inner: Pmf) -> tuple[Any, Any]:
    """Two ways lead to a gap, and the one between the smaller numbers cancels less."""
    if isinstance(outer[1], np.ndarray) or isinstance(inner[0], np.ndarray):
        direct = outer[1] < inner[0]
        return np.where(direct, outer[1], inner[0]), np.where(direct, inner[1], outer[0])
    return (outer[1], inner[1]) if outer[1] < inner[0] else (inner[0], outer[0])


def level_probabilities(joint: Joint, rows: Rows, expanded: bool = False) -> list[Any]:
    """The distribution of the level, where each structure implies the one before: one binary fold for each."""
    if not expanded and _stays_nested(rows):
        return gaps(FORMULAS.ring, marginals(joint, rows))

    def work(ring: Ring, pmfs: Sequence[Pmf]) -> list[Any]:
        chain = joint.marginals(ring, pmfs)
        found = gaps(ring, chain)
        for level, (minuend, subtrahend) in enumerate(
            map(_smaller_pair, chain, chain[1:] * isinstance(ring, Floats)), 1
        ):
            some = pmfs[:1] if isinstance(rows.rows, Same) else pmfs
            possible = reduce(np.logical_or, (pmf[level] > 0 for pmf in some), minuend != subtrahend)
            found[level] = np.where(possible & (found[level] < minuend * _CANCELLED), np.nan, found[level])
        return found

    return rows.compute(work)
