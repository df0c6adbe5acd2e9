"""Systems in which each part counts with its own weight."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from symrel.algebra import exact, text
from symrel.engine.automata import Weighted, WeightedRuns
from symrel.engine.structure import Origin, Rule
from symrel.errors import ModelError, shown
from symrel.family import Family
from symrel.models.arguments import generated, read_flag, read_kind, read_parts
from symrel.system import System, combine


def _read(threshold: Any, weights: Any) -> tuple[Fraction, list[Fraction]]:
    given = list(weights.values()) if isinstance(weights, Mapping) else read_parts(weights)
    if not given:
        raise ModelError(f"weights must be a list or a mapping of numbers, such as [3, 1, 1], not {shown(weights)}.")
    values = [exact(weight, "A weight") for weight in given]
    if min(values) < 0:
        raise ModelError(f"A weight must not be negative, and {text(min(values))} is.")
    needed = exact(threshold, "The threshold")
    if not 0 < needed <= sum(values):
        raise ModelError(
            f"The threshold must be above 0 and at most the total weight {text(sum(values))}, not {shown(threshold)}."
        )
    return needed, values


def _in_integers(needed: Fraction, values: list[Fraction]) -> tuple[int, list[int]]:
    scale = math.lcm(*(value.denominator for value in values))
    return math.ceil(needed * scale), [int(value * scale) for value in values]


def _system(rule: Rule, weights: Any, shared: bool, origin: Origin | None = None) -> System:
    if not isinstance(weights, Mapping):
        return generated(rule, range(1, rule.arity + 1), origin)
    system = combine(rule, weights, shared)
    if not any(isinstance(part, System | Family) for part in weights) and system._structure.size == rule.arity:
        system._structure.origin = origin
    return system


def weighted_k_out_of_n(threshold: Any, weights: Any, kind: str = "G", *, shared: bool = False) -> System:
    """Return the system that works if the working parts weigh the threshold or more (G), or fails if the failed do (F).

    Parameters
    ----------
    threshold
        The total weight that is needed, a positive number.
    weights
        A list names the components 1..n, and a mapping takes parts to their weights.
    kind
        "G" if the threshold is for the working parts, or "F" if it is for the failed ones.
    shared
        Whether parts may share generated names, which then stand for the same components.

    Examples
    --------
    >>> sr.weighted_k_out_of_n(4, {"big": 3, "a": 1, "b": 1}).path_sets()
    {big, a}, {big, b}
    >>> sr.weighted_k_out_of_n(4, [3, 1, 1], kind="F").cut_sets()
    {1, 2}, {1, 3}
    """
    rule = Weighted(*_in_integers(*_read(threshold, weights)))
    return _system(rule if read_kind(kind) else rule.dual(), weights, shared)


def weighted_consecutive(
    k: Any, weights: Any, kind: str = "F", circular: bool = False, *, shared: bool = False
) -> System:
    """Return the system that fails if a run of adjacent failed parts weighs k or more (F); G is its dual.

    Parameters
    ----------
    k
        The weight of a run that fails the system, a positive number.
    weights
        In the order of the line. A list names the components 1..n, and a mapping takes parts to their weights.
    kind
        "F" for the system that is defined by its failures, or "G" for its dual.
    circular
        Whether the parts form a ring, in which the last is next to the first.
    shared
        Whether parts may share generated names, which then stand for the same components.

    Examples
    --------
    >>> line = sr.weighted_consecutive(4, [1, 2, 1, 3, 2, 1])
    >>> line.cut_sets(), line.reliability("1/2")
    ({3, 4}, {4, 5}, {1, 2, 3}, 9/16)
    """
    needed, values = _read(k, weights)
    rule = WeightedRuns(*_in_integers(needed, values), read_flag(circular, "circular"))
    plain = [int(value) if value.denominator == 1 else value for value in (needed, *values)]
    origin = Origin(
        "weighted_consecutive", {"k": plain[0], "weights": plain[1:], "kind": kind, "circular": rule.circular}
    )
    return _system(rule.dual() if read_kind(kind) else rule, weights, shared, origin)
