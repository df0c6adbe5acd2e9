"""Builders of systems with several failure modes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from symrel import limits
from symrel.algebra import has_symbols, read_count
from symrel.analysis.general import read_linear
from symrel.analysis.multivalued import on_same_components
from symrel.engine import Cells
from symrel.engine.structure import Builder, Structure, all_of, any_of
from symrel.errors import ModelError, shown
from symrel.family import Family
from symrel.models import from_cut_sets as binary_from_cut_sets
from symrel.models import parallel, read_flag, read_names, read_threshold, series
from symrel.modes.mode_family import ModeFamily
from symrel.modes.mode_names import OPEN_SHORT, Modes
from symrel.modes.mode_system import ModeSystem
from symrel.modes.thresholds import Thresholds
from symrel.system import System


def _monotone(family: Family) -> Family:
    """A member as long as the automaton has states shows everything that the family can do."""
    if family._automaton is not None:
        family._member(family._transfer.states)._structure.require_monotone("Failure modes are defined")
    return family


def _assembled(modes: Modes, systems: Sequence[Any], components: Any) -> Any:
    if components is None and all(isinstance(system, Family) for system in systems):
        return ModeFamily(modes, list(map(_monotone, systems)))
    for mode, system in zip(modes.names, systems, strict=True):
        if not isinstance(system, System):
            raise ModelError(f"Mode {shown(mode)} needs a System, such as sr.series(1, 2), not {shown(system)}.")
        if not system.is_monotone:
            raise ModelError(f"The system of mode {shown(mode)} is not monotone: a repair can make it fail.")
    structures = on_same_components([system._structure for system in systems], components)
    return ModeSystem(modes, list(map(System, structures)))


def from_systems(systems: Any, components: Iterable[Any] | None = None) -> Any:
    """Return the model that has failed in mode s when ``systems[s]`` has, counting only failures of that mode.

    The same name is the same component in all of the systems.

    Parameters
    ----------
    systems
        A monotone System for each mode: a list, for the modes 1..m, or a mapping from the modes' names. Families give a
        ``ModeFamily``.
    components
        The names of all components, in their order; it may add irrelevant ones.

    Examples
    --------
    >>> sr.modes.from_systems({"silent": sr.parallel("a", "b"), "false": sr.series("a", "b")}).reliability()
    q_false**2 - 2*q_false - q_silent**2 + 1
    """
    return _assembled(*Modes.split(systems, "systems", "[sr.series(1, 2), sr.parallel(1, 2)]"), components)


def from_cut_sets(cuts: Any, components: Iterable[Any] | None = None) -> ModeSystem:
    """Return the model that has failed in mode s when all of some set in ``cuts[s]`` have failed in that mode.

    Parameters
    ----------
    cuts
        The cut sets of each mode: a list, for the modes 1..m, or a mapping from the modes' names. The sets need not be
        minimal.
    components
        The names of all components, in their order; it may add irrelevant ones.

    Examples
    --------
    >>> sr.modes.from_cut_sets([[{1}, {2}], [{1, 2}]]).reliability(q=("0.1", "0.2"))
    77/100
    """
    modes, families = Modes.split(cuts, "cuts", "[[{1}, {2}], [{1, 2}]]")
    listed = []
    for mode, family in zip(modes.names, families, strict=True):
        groups = [] if isinstance(family, str) or not isinstance(family, Iterable) else list(family)
        if not hasattr(family, "__iter__") or any(isinstance(g, str) or not hasattr(g, "__iter__") for g in groups):
            raise ModelError(
                f"Mode {shown(mode)} needs a list of cut sets, as in [{{1, 2}}, {{3}}], not {shown(family)}."
            )
        listed.append([list(group) for group in groups])
    names = binary_from_cut_sets([group for family in listed for group in family], components).components
    return ModeSystem(modes, [binary_from_cut_sets(family, names) for family in listed])


def open_short(system: Any) -> Any:
    """Return the model of a network whose components fail open (never conduct) or short (always conduct).

    It fails open on a cut set of open components, and short on a path set of shorted ones.

    Parameters
    ----------
    system
        The monotone System of the network, which works if it conducts.

    References
    ----------
    .. [1] R. E. Barlow and F. Proschan, Statistical Theory of Reliability and Life Testing, Holt, Rinehart and Winston,
           1975.

    Examples
    --------
    >>> sr.modes.open_short(sr.bridge()).reliability(q=("0.1", "0.2"))
    11123/12500
    """
    if isinstance(system, Family):
        return ModeFamily(OPEN_SHORT, [_monotone(system)], f"open_short({system._label})")
    if not isinstance(system, System):
        raise ModelError(f"open_short needs a System, such as sr.bridge(), not {shown(system)}.")
    system._structure.require_monotone("Open and short failures are defined")
    plain = System(system._structure)
    return ModeSystem(OPEN_SHORT, [plain, plain.dual()], plain)


def _nested(m: Any, n: Any, outer_is_series: bool) -> Any:
    if has_symbols(m) or has_symbols(n):
        whole, part = (series, parallel) if outer_is_series else (parallel, series)
        return open_short(whole(n=m, of=part(n=n)))
    m, n = read_count(m, "m"), read_count(n, "n")
    limits.check("components", m * n, "The number of components")
    outer, inner = (all_of, any_of) if outer_is_series else (any_of, all_of)
    builder, names = Builder(m * n), Cells(m, n)
    root = builder.add(outer(m), [builder.add(inner(n), tuple(range(i * n, (i + 1) * n))) for i in range(m)])
    model: ModeSystem = open_short(System(Structure(names, builder.circuit(root), names)))
    return model


def parallel_series(m: Any, n: Any) -> Any:
    """Return the open/short model of m parallel branches, each of n components in series, named (branch, j).

    Parameters
    ----------
    m, n
        The number of branches, and of components in each. A symbol gives the ``ModeFamily``.

    Examples
    --------
    >>> sr.modes.parallel_series(2, 3).reliability(q=("0.1", "0.2"))
    910623/1000000
    """
    return _nested(m, n, False)


def series_parallel(m: Any, n: Any) -> Any:
    """Return the open/short model of m stages in series, each of n components in parallel, named (stage, j).

    Parameters
    ----------
    m, n
        The number of stages, and of components in each. A symbol gives the ``ModeFamily``.

    Examples
    --------
    >>> sr.modes.series_parallel(2, 3).reliability(q=("0.1", "0.2"))
    759857/1000000
    """
    return _nested(m, n, True)


def _by_thresholds(ks: Any, n: Any, runs: bool, circular: bool) -> Any:
    modes, given = Modes.split(ks, "ks", "[2, 3]")
    named = [(k, f"mode {shown(mode)}") for mode, k in zip(modes.names, given, strict=True)]
    if any(map(has_symbols, [*given, n])):
        sizes = tuple(read_linear(k, f"The threshold of {whose}") for k, whose in named)
        own = Thresholds(sizes, read_linear(n, "n"), runs, circular)
        return ModeFamily(modes, own.systems(), own.label, own)
    parts, size = read_names(n)
    counts = tuple(read_threshold(k, whose, None if runs and not circular else size) for k, whose in named)
    return ModeSystem(
        modes, Thresholds(counts, size, runs, circular).systems(None if isinstance(parts, int) else tuple(parts))
    )


def k_out_of_n(ks: Any, n: Any) -> Any:
    """Return the (k_1, ..., k_m)-out-of-n system, which fails in mode s on ``ks[s]`` failures of that mode.

    Parameters
    ----------
    ks
        The threshold of each mode: a list, or a mapping from the modes' names. Symbols give the ``ModeFamily``.
    n
        The number of components, or a list of their names. A symbol gives the ``ModeFamily``.

    Examples
    --------
    >>> sr.modes.k_out_of_n([2, 3, 3], 5).reliability(q=("0.1", "0.2", "0.3"))
    8763/12500
    """
    return _by_thresholds(ks, n, False, False)


def consecutive(ks: Any, n: Any, circular: bool = False) -> Any:
    """Return the system that fails in mode s on ``ks[s]`` adjacent failures of that mode. See ``k_out_of_n``.

    On a line, a mode whose threshold exceeds n never fails the system. On a ring it is refused.

    Parameters
    ----------
    ks
        The threshold of each mode: a list, or a mapping from the modes' names.
    n
        The number of components, or a list of their names. A symbol gives the ``ModeFamily``.
    circular
        Whether the parts form a ring, in which the last is next to the first.

    Examples
    --------
    >>> sr.modes.consecutive([2, 2, 3], 5, circular=True).reliability(q=("0.1", "0.2", "0.3"))
    70789/100000
    """
    return _by_thresholds(ks, n, True, read_flag(circular, "circular"))
