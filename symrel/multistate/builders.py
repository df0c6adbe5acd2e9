"""Builders of multi-state systems."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from numbers import Integral
from typing import Any

import numpy as np
import sympy

from symrel import limits
from symrel.algebra import has_symbols, read_count
from symrel.analysis.general import read_linear
from symrel.analysis.multivalued import on_same_components
from symrel.errors import ModelError, require_choice, shown
from symrel.models import consecutive as binary_consecutive
from symrel.models import k_out_of_n as binary_k_out_of_n
from symrel.models import parallel as binary_parallel
from symrel.models import read_flag, read_kind, read_names, read_threshold
from symrel.models import series as binary_series
from symrel.multistate.level_family import MultiStateFamily
from symrel.multistate.model import MultiStateSystem
from symrel.multistate.structure_functions import Layered, Tabulated
from symrel.progress import track
from symrel.system import System

_RULES = ("all", "any")


def _by_level(given: Any, what: str, example: str) -> list[Any]:
    if isinstance(given, str | set | frozenset | Mapping) or not isinstance(given, Iterable) or not (found := [*given]):
        raise ModelError(f"{what} must list one entry for each level from 1 up, such as {example}, not {shown(given)}.")
    _read_levels(len(found))
    return found


def _read_levels(levels: Any) -> int:
    count = read_count(levels, "levels")
    limits.check("components", count * count, "The square of the number of levels")
    return count


def _read_components(n: Any) -> tuple[Any, int]:
    if has_symbols(n):
        raise ModelError(
            "This multi-state system needs a number of components, or their names, and not a symbol.",
            advice="Only series, parallel and k_out_of_n have formulas in n.",
        )
    return read_names(n)


def from_systems(systems: Iterable[System], rule: str = "all", components: Any = None) -> MultiStateSystem:
    """Return the model of one monotone binary system per level; that of level l sees states l and up as working.

    By the rule "all", the level is j or more if the systems of all levels up to j work. By "any", it is if the
    system of some level from j up works. The same name is the same component in all of them.

    Parameters
    ----------
    systems
        A list with one monotone System for each level from 1 up.
    rule
        "all" or "any": how the conditions of the levels combine.
    components
        The names of all components, in their order; it may add irrelevant ones.

    Examples
    --------
    >>> line = sr.multistate.from_systems([sr.series("a", "b"), sr.parallel("a", "b")])
    >>> line.level({"a": 2, "b": 1}), line.level({"a": 2, "b": 0})
    (2, 0)
    """
    require_choice("rule", rule, _RULES)
    given = _by_level(systems, "systems", "[sr.parallel(1, 2), sr.series(1, 2)]")
    for level, system in enumerate(given, 1):
        if not isinstance(system, System):
            raise ModelError(f"Level {level} needs a System, such as sr.series(1, 2), not {shown(system)}.")
        if not system.is_monotone:
            raise ModelError(f"The system of level {level} is not monotone: a repair can make it fail.")
    structures = on_same_components([system._structure for system in given], components)
    nested = len({system._structure for system in given}) == 1
    return MultiStateSystem(structures[0], Layered(tuple(structures), rule, nested))


def from_system(system: System, levels: int) -> MultiStateSystem:
    """Return the model whose level is that of its best path set, a path set being as good as its worst member.

    Parameters
    ----------
    system
        A monotone binary System.
    levels
        The best level m. The states and the levels are 0..m.

    Examples
    --------
    >>> sr.multistate.from_system(sr.bridge(), levels=3).level([3, 1, 2, 0, 3])
    2
    """
    return from_systems([system] * _read_levels(levels))


def series(n: Any, levels: int) -> Any:
    """Return the system whose level is its worst component's. n is a count, a list of names or a symbol.

    Parameters
    ----------
    n
        The number of components, or a list of their names. A symbol gives the ``MultiStateFamily``.
    levels
        The best level m. The states and the levels are 0..m.

    Examples
    --------
    >>> sr.multistate.series(3, levels=2).level([2, 1, 2])
    1
    """
    if has_symbols(n):
        return k_out_of_n([n] * _read_levels(levels), n)
    return from_system(binary_series(n=_read_components(n)[0]), levels)


def parallel(n: Any, levels: int) -> Any:
    """Return the system whose level is its best component's. n is a count, a list of names or a symbol.

    Parameters
    ----------
    n
        The number of components, or a list of their names. A symbol gives the ``MultiStateFamily``.
    levels
        The best level m. The states and the levels are 0..m.

    Examples
    --------
    >>> sr.multistate.parallel(3, levels=2).level([0, 1, 0])
    1
    """
    if has_symbols(n):
        return k_out_of_n([1] * _read_levels(levels), n)
    return from_system(binary_parallel(n=_read_components(n)[0]), levels)


def _by_thresholds(ks: Any, n: Any, kind: str, rule: str, build: Callable[..., System]) -> tuple[Layered, list[int]]:
    require_choice("rule", rule, _RULES)
    parts, size = _read_components(n)
    given = enumerate(_by_level(ks, "ks", "[3, 2]"), 1)
    thresholds = [read_threshold(k, f"level {level}", size) for level, k in given]
    nested = thresholds == sorted(thresholds, reverse=not read_kind(kind))
    structures = {k: build(k, parts, kind)._structure for k in set(thresholds)}
    return Layered(tuple(structures[k] for k in thresholds), rule, nested), thresholds


def k_out_of_n(ks: Sequence[Any], n: Any, kind: str = "G", *, rule: str = "all") -> Any:
    """Return the multi-state k-out-of-n system, exact for any thresholds (Tian, Zuo and Yam 2009).

    G: the level is j or more if, for every l <= j, at least k_l components are in state l or better.
    F: it is below j if, for some l <= j, at least k_l components are below l.
    With ``rule="any"``, G needs only some l >= j, and F needs every l >= j.
    Symbols for n or for thresholds give a ``MultiStateFamily``.

    Parameters
    ----------
    ks
        The thresholds k_1, ..., k_m of the levels.
    n
        The number of components, or a list of their names. A symbol gives the ``MultiStateFamily``.
    kind
        "G" if the thresholds count good components, or "F" if they count failed ones.
    rule
        "all" or "any": how the conditions of the levels combine.

    Examples
    --------
    >>> sr.multistate.k_out_of_n([3, 2, 1], 3).level([1, 3, 2])
    3
    """
    ks = _by_level(ks, "ks", "[3, 2]")
    if any(map(has_symbols, [*ks, n])):
        require_choice("rule", rule, _RULES)
        read_kind(kind)
        thresholds = [read_linear(k, f"The threshold of level {level}") for level, k in enumerate(ks, 1)]
        return MultiStateFamily(thresholds, read_linear(n, "n"), kind, rule, k_out_of_n)
    logic, _ = _by_thresholds(ks, n, kind, rule, binary_k_out_of_n)
    return MultiStateSystem(logic.structures[0], logic)


def consecutive(
    ks: Sequence[int], n: Any, kind: str = "F", circular: bool = False, *, rule: str | None = None
) -> MultiStateSystem:
    """Return the multi-state consecutive system, exact for any thresholds (Huang, Zuo and Fang 2003).

    F: the level is below j if, for every l >= j, some k_l adjacent components are all below l (the rule "any").
    G: it is j or more if, for every l <= j, some k_l adjacent ones are all in state l or better (the rule "all").

    Parameters
    ----------
    ks
        The thresholds k_1, ..., k_m of the levels.
    n
        The number of components, or a list of their names.
    kind
        "G" if the thresholds count good components, or "F" if they count failed ones.
    circular
        Whether the parts form a ring, in which the last is next to the first.
    rule
        "all" or "any": how the conditions of the levels combine.

    Examples
    --------
    >>> sr.multistate.consecutive([5, 3], 10).distribution(("0.1", "0.2", "0.7"))[0]
    11/200000
    """
    ring, usual = read_flag(circular, "circular"), "all" if read_kind(kind) else "any"
    rule = usual if rule is None else rule
    logic, thresholds = _by_thresholds(ks, n, kind, rule, partial(binary_consecutive, circular=ring))
    return MultiStateSystem(logic.structures[0], logic, tuple(thresholds) if rule == usual and not ring else None)


def from_function(function: Callable[[tuple[int, ...]], int], n: Any, levels: int) -> MultiStateSystem:
    """Return the system whose level is ``function(state)``, for a tuple of n states in 0..levels.

    The function is called on every state, so the system must be small.

    Parameters
    ----------
    function
        A monotone function from a tuple of the components' states to a level.
    n
        The number of components, or a list of their names.
    levels
        The best level m. The states and the levels are 0..m.

    Examples
    --------
    >>> flow = sr.multistate.from_function(lambda x: min(x[0] + x[1], x[2]), 3, levels=2)
    >>> flow.path_vectors(2)
    (0, 2, 2), (1, 1, 2), (2, 0, 2)
    """
    if not _takes_one_argument(function):
        raise ModelError(f"The first argument must be a function of the tuple of states, not {shown(function)}.")
    (parts, size), levels = _read_components(n), _read_levels(levels)
    count = (levels + 1) ** min(size, 64)
    limits.check("listed_sets", count, "The number of states to list", "from_systems needs no list.")

    def level_of(state: tuple[int, ...]) -> int:
        level: Any = function(state)
        if not isinstance(level, Integral | sympy.Integer | np.bool_) or not 0 <= int(level) <= levels:
            raise ModelError(f"The function must give an integer in 0..{levels}, but gives {shown(level)} at {state}.")
        return int(level)

    states = track(product(range(levels + 1), repeat=size), "Listing states", count)
    table = np.fromiter(map(level_of, states), np.int32, count)
    _require_monotone(table.reshape((levels + 1,) * size))
    return MultiStateSystem(binary_series(n=parts)._structure, Tabulated(table, size, levels))


def _takes_one_argument(function: Any) -> bool:
    try:
        inspect.signature(function).bind(())
    except TypeError:
        return False
    except ValueError:  # a built-in such as min shows no signature
        pass
    return True


def _require_monotone(table: Any) -> None:
    for axis in range(table.ndim):
        if len(drops := np.argwhere(np.diff(table, axis=axis) < 0)):
            worse = tuple(drops[0].tolist())
            better = tuple(value + (i == axis) for i, value in enumerate(worse))
            raise ModelError(
                f"The function is not monotone: it gives {table[worse]} at {worse}, but only {table[better]} at the "
                f"better state {better}.",
                advice="Improving a component must never lower the level.",
            )
