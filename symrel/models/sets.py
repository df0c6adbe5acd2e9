"""Systems from their path or cut sets, and the catalogue of all small ones."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from symrel.algebra import natural_key, read_collection, read_count, read_name
from symrel.engine import MOST_INPUTS, coherent_catalogue
from symrel.engine.structure import Structure, two_levels
from symrel.errors import ModelError, TooLargeError, shown, suggestion
from symrel.system import System


def _from_sets(sets: Any, components: Any, value: int) -> System:
    what = "path" if value else "cut"
    named = []
    for members in read_collection(sets, f"The {what} sets") if not isinstance(sets, set | frozenset) else sets:
        if type(members) is not list and (isinstance(members, str) or not isinstance(members, Iterable)):
            raise ModelError(
                f"Each {what} set must be a set or list of names, as in [{{1, 2}}, {{3}}], not {shown(members)}."
            )
        named.append(set(map(read_name, members)))
    used = set().union(*named)
    if components is None:
        if not used:
            raise ModelError(f"No {what} set names a component.", advice="For a constant system, give components= too.")
        names = sorted(used, key=natural_key)
    else:
        names = [read_name(name) for name in read_collection(components, "components")]
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise ModelError(f"components lists {shown(repeated[0])} twice.", advice="List each name once.")
        if unknown := sorted(used.difference(names), key=natural_key):
            raise ModelError(
                f"{shown(unknown[0])} is in a {what} set but not in components.",
                advice=f"{suggestion(unknown[0], names)}",
            )
    position = {name: index for index, name in enumerate(names)}
    numbered = sorted({tuple(sorted(map(position.__getitem__, members))) for members in named})
    return System(Structure(tuple(names), two_levels(numbered, len(names), value)))


def from_path_sets(sets: Iterable[Iterable[Any]], components: Iterable[Any] | None = None) -> System:
    """Return the system that works if all components of some set do. The sets need not be minimal.

    Parameters
    ----------
    sets
        The path sets, each a set or a list of names. They need not be minimal.
    components
        The names of all components, in their order; it may add irrelevant ones.

    Examples
    --------
    >>> sr.from_path_sets([{1, 2}, {1, 3}, {1, 2, 3}]).cut_sets()
    {1}, {2, 3}
    """
    return _from_sets(sets, components, 1)


def from_cut_sets(sets: Iterable[Iterable[Any]], components: Iterable[Any] | None = None) -> System:
    """Return the system that fails if all components of some set do. See ``from_path_sets``.

    Parameters
    ----------
    sets
        The cut sets, each a set or a list of names. They need not be minimal.
    components
        The names of all components, in their order; it may add irrelevant ones.

    Examples
    --------
    >>> sr.from_cut_sets([{1}, {2, 3}]).path_sets()
    {1, 2}, {1, 3}
    """
    return _from_sets(sets, components, 0)


def coherent_systems(order: int) -> list[System]:
    """Return every coherent system with this many components, up to relabelling; the order is at most 6.

    Parameters
    ----------
    order
        The number of components, at most 6.

    Examples
    --------
    >>> [len(sr.coherent_systems(order)) for order in (1, 2, 3, 4, 5)]
    [1, 2, 5, 20, 180]
    """
    order = read_count(order, "The order")
    if order > MOST_INPUTS:
        raise TooLargeError(
            f"The catalogue ends at order {MOST_INPUTS}.", advice="Build larger systems with from_path_sets."
        )
    names = range(1, order + 1)
    return [System(Structure(names, two_levels(paths, order, 1), names)) for paths in coherent_catalogue(order)]
