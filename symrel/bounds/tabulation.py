"""Every affordable bound, side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from symrel import limits
from symrel.algebra import Given, PerComponent, read_collection, read_count
from symrel.analysis import Probabilities, probability
from symrel.bounds.budget import reduced_limits
from symrel.bounds.comparison import BoundsTable
from symrel.bounds.methods import (
    Lattice,
    Windows,
    bodin,
    bonferroni,
    chen_stein,
    chiang_niu,
    compound_poisson,
    covariance,
    dawson_sankoff,
    esary_proschan,
    fu,
    fu_koutras,
    generalised_covariance,
    generalised_esary_proschan,
    generalised_fu_koutras,
    generalised_minimax,
    has_pieces,
    hsieh,
    hunter_worsley,
    is_square,
    kpp,
    lattice_chen_stein,
    minimax,
    piecewise,
    row_bands,
    salvia_lasher,
    second_moment,
    series_parallel,
    two_cell,
    window_dawson_sankoff,
    window_hunter_worsley,
    window_product,
)
from symrel.bounds.results import Bounds, joined
from symrel.bounds.sets import sets_of
from symrel.bounds.sides import Side, read_probabilities
from symrel.engine.arithmetic import Pmf
from symrel.errors import ModelError, TooLargeError, require_choice, shown, suggestion
from symrel.progress import track
from symrel.system import System

Method = Callable[..., Bounds]
_STEPS_PER_SET = 50_000  # admits about a hundred sets to the methods whose cost rises steeply

_CROWDED = 20_000  # from so many cuts in its windows, a k-within system is left to the bounds that read each cut once
_ONE_PASS = ("minimax", "esary_proschan")


def _require_few(system: System, using: str) -> None:
    count = sets_of(system._structure.logic, int(using == "paths")).count
    limits.check("search_steps", count * _STEPS_PER_SET, f"This method, on so many {using},")


def _deeper_bonferroni(system: System, *, using: str, **values: Any) -> Bounds:
    _require_few(system, using)
    return bonferroni(system, depth=3, using=using, **values)


def _searched(system: System, *, using: str, **values: Any) -> Bounds:
    """Fu-Koutras in the best order, or failing that in the greedy one."""
    _require_few(system, using)

    def ordered(order: str) -> Bounds:
        found = fu_koutras(system, using=using, order=order, **values)
        return replace(found, method=f"{found.method}, {order} order")

    try:
        return ordered("best")
    except TooLargeError:
        return ordered("greedy")


def _bonferroni(system: System, **options: Any) -> Bounds:
    try:
        return bonferroni(system, depth=2, **options)
    except TooLargeError:
        return bonferroni(system, depth=1, **options)


# Each is tried on the cuts and on the paths; a name can have several variants.
_ON_SETS: dict[str, Sequence[Method]] = {
    "minimax": [minimax],
    "esary_proschan": [esary_proschan],
    "fu_koutras": [fu_koutras, _searched],
    "kpp": [partial(kpp, alpha="residual"), kpp],
    "generalised_minimax": [generalised_minimax],
    "generalised_esary_proschan": [generalised_esary_proschan],
    "generalised_fu_koutras": [generalised_fu_koutras],
    "hsieh": [hsieh],
    "bodin": [partial(bodin, bounded=stage) for stage in ("both", "modules", "organiser")],
    "bonferroni": [_bonferroni, _deeper_bonferroni],
    "hunter_worsley": [hunter_worsley],
    "second_moment": [second_moment],
    "dawson_sankoff": [dawson_sankoff],
    "chen_stein": [chen_stein],
    "covariance": [covariance],
    "generalised_covariance": [generalised_covariance],
}
_ON_SYSTEM: dict[str, Sequence[Method]] = {
    "series_parallel": [series_parallel],
    "chiang_niu": [chiang_niu],
    "fu": [fu],
    "row_bands": [row_bands],
    "two_cell": [two_cell],
    "salvia_lasher": [partial(salvia_lasher, adjacent=adjacent) for adjacent in (False, True)],
    "lattice_chen_stein": [lattice_chen_stein],
    "compound_poisson": [compound_poisson],
    "window_product": [window_product],
    "window_hunter_worsley": [window_hunter_worsley],
    "window_dawson_sankoff": [window_dawson_sankoff],
    "piecewise": [piecewise],
}
METHODS = ("series_parallel", *_ON_SETS, *list(_ON_SYSTEM)[1:])


def _read_methods(methods: Any) -> list[str]:
    chosen = [methods] if isinstance(methods, str) else read_collection(methods, "methods")
    for name in chosen:
        if name not in METHODS:
            raise ModelError(f"There is no bound called {shown(name)}.", advice=f"{suggestion(name, METHODS)}")
    if not chosen:
        raise ModelError("methods is empty.", advice="Name some bounds, or leave it out for all.")
    return list(dict.fromkeys(chosen))


def _suitable(system: System, all_listed: bool, are_equal: bool) -> Iterator[str]:
    """The methods that apply to this system and add something."""
    lattice, logic = Lattice.of(system), system._structure.logic
    yield from (name for name in METHODS[: len(_ON_SETS) + 1] if name != "bodin" or _has_modules(system))
    if lattice and lattice.m == 1:
        yield from ("chiang_niu", "fu")
    elif lattice:
        yield from ("row_bands", "two_cell", "salvia_lasher", *["lattice_chen_stein"] * is_square(lattice))
        yield from ["compound_poisson"] * (is_square(lattice) and lattice.r < lattice.n and are_equal)
    elif Windows.of(system):
        yield from (name for name in METHODS if name.startswith("window_"))
    if not all_listed and has_pieces(logic.oriented):
        yield "piecewise"


def _has_modules(system: System) -> bool:
    return len(system._structure.logic.oriented.gates) > 1


def _families(sides: Sequence[Side], is_hopeless: bool) -> tuple[list[str], list[str]]:
    """The families that can be reached, and why any cannot be listed."""
    reached, reasons = [], []
    for side in sides:
        word, count = f"{side.word}s", np.inf
        with suppress(TooLargeError):
            if not is_hopeless:
                count = side.sets.count
                reached.append(word)
                side.sets.listed()
                continue
        many = f"The {count:{',.0f' if count < 1e15 else '.1e'}} minimal {word} are too many to list."
        reasons.append(many if count < np.inf else f"The minimal {word} are too expensive to compute.")
    return reached, reasons


def _exact(system: System, given: Probabilities) -> tuple[Pmf | None, str | None]:
    """The exact probability, or the limit that stood in its way."""
    try:
        if not given.domain.is_formula or given.domain.is_rational:
            return tuple(given.fold(system._structure)), None
        value = probability(system._structure, given, True)
    except TooLargeError as error:
        return None, error.limit
    return (1 - value, value), None


def _within(exact: Pmf, rows: Sequence[Bounds]) -> Pmf:
    """A fold in floats may round to just outside a bound that is tight. The truth lies inside, so move it there."""
    q, p = exact
    for row in rows:
        if row._lower:
            q, p = np.minimum(q, row._lower[0]), np.maximum(p, row._lower[1])
        if row._upper:
            q, p = np.maximum(q, row._upper[0]), np.minimum(p, row._upper[1])
    return (q, p) if np.ndim(p) else (float(q), float(p))


def _rows(calls: Mapping[str, Callable[[], Bounds]], is_formula: bool) -> list[Bounds]:
    """What the affordable calls of one method give, by family: one row, unless that would need a Max of formulas."""
    halves = {}
    for family, call in calls.items():
        with suppress(TooLargeError):
            halves[family] = call()
    found = list(halves.values())
    overlap = sum(bool(half._lower) + bool(half._upper) for half in found) > 2
    if (is_formula and overlap) or len({half.method for half in found}) > 1:
        return [replace(half, method=f"{half.method}, {family}") for family, half in halves.items()]
    return [joined(found)] if found else []


def table(
    system: System,
    p: PerComponent | None = None,
    using: str = "both",
    *,
    q: PerComponent | None = None,
    time: Given | None = None,
    methods: Iterable[str] | None = None,
    effort: int = 1,
) -> BoundsTable:
    """Return all bounds that are not too expensive, and the exact value if feasible, with the best pair marked.

    Each piece of work gets a second or two, and is left out if it needs more.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".
    time
        The mission time, at which the model's own distributions are evaluated.
    methods
        The names of some functions of this module; by default all that apply.
    effort
        A factor on the work that each bound is allowed.

    Examples
    --------
    >>> found = sr.bounds.table(sr.bridge(), "0.9", methods=["minimax", "esary_proschan", "fu_koutras"])
    >>> found
    bound                   lower           upper
    ----------------------  --------------  --------------
    minimax                 0.81            0.99
    Esary-Proschan          0.9781407801 *  0.9973487799
    Fu-Koutras              0.9644244194    0.9785128811 *
    Fu-Koutras, best order  0.9644244194    0.9785128811 *
    exact                   0.97848         0.97848
    * marks the best bounds: 0.9781407801 <= R <= 0.9785128811.
    >>> found.exact, found["minimax"].lower, found.best_lower.method
    (12231/12500, 81/100, 'Esary-Proschan')
    """
    require_choice("using", using, ("cuts", "paths", "both"))
    chosen, effort = None if methods is None else _read_methods(methods), read_count(effort, "effort")
    given = read_probabilities(system, p, q, time)
    structure = system._structure
    sides = [Side(structure, given, value) for value in (0, 1) if using != ("paths", "cuts")[value]]
    rows: list[Bounds] = []
    skipped = []
    is_formula = given.domain.is_symbolic
    is_crowded = not chosen and (windows := Windows.of(system)) and windows.has_more_cuts_than(_CROWDED * effort)
    with reduced_limits(effort):
        exact, obstacle = _exact(system, given)
        needed = sides if not chosen or set(chosen) & set(_ON_SETS) else []
        # The sets of a network come from the very diagram that has just failed.
        families, reasons = _families(needed, is_hopeless=obstacle == "network_states")
        for name in track(chosen or list(_suitable(system, not reasons, sides[0].are_equal)), "Bounding"):
            variants = [{"": partial(method, system, p=given)} for method in _ON_SYSTEM.get(name, ())]
            for method in _ON_SETS.get(name, ()) if name in _ONE_PASS or not is_crowded else ():
                variants.append({word: partial(method, system, using=word, p=given) for word in families})
            try:
                found = [row for calls in variants for row in _rows(calls, is_formula)]
            except ModelError:
                if chosen or name != "fu":  # which alone can be undefined, at p = 0
                    raise
                continue
            rows += found
            skipped += [name] * (not found)
    if exact and given.domain.in_floats:
        exact = _within(exact, rows)
    return BoundsTable(
        tuple(rows if is_formula else (row.clipped() for row in rows)),
        tuple(skipped),
        tuple(reasons),
        exact,
        given.are_failures,
    )
