"""The systems of a plot, and what the legend calls them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from symrel.algebra import read_collection
from symrel.analysis import Signature
from symrel.analysis.naming import titles_of
from symrel.errors import ModelError, shown
from symrel.family import FamilyOf
from symrel.plots.axes import plain
from symrel.system import System

_MOST_SYSTEMS, _MOST_LABELLED = 200, 24  # beyond 24 the line styles repeat


def labelled(given: Sequence[Any], labels: Any = None, also: tuple[type, ...] = ()) -> list[tuple[str, Any]]:
    """Read ``a``, ``a, b``, ``[a, b]`` or ``{"name": a}``. Without labels, several are named as they were built.

    Each is a System, a Signature, or ``also`` of some other kinds.
    """
    is_collection = len(given) == 1 and not isinstance(given[0], (Signature, *also))
    if is_collection and isinstance(given[0], Mapping):
        labels, given = list(given[0]) if labels is None else labels, list(given[0].values())
    elif is_collection and hasattr(given[0], "__iter__"):
        given = given if isinstance(given[0], str) else list(given[0])
    if not 0 < len(given) <= _MOST_SYSTEMS:
        raise ModelError(f"Give from 1 to {_MOST_SYSTEMS} systems to plot, not {len(given):,}.")
    for system in given:
        if isinstance(system, FamilyOf):
            raise ModelError(
                "A family has a curve for each n.", advice="Plot members, as in {n: family.at(n) for n in (5, 20)}."
            )
        if not isinstance(system, (System, Signature, *also)):
            raise ModelError(f"This plot is of Systems or Signatures, not of {shown(system)}.")
    if labels is None:
        labels = titles_of(given) if 1 < len(given) <= _MOST_LABELLED else [""] * len(given)
    labels = [labels] if isinstance(labels, str) else read_collection(labels, "labels")
    if len(labels) != len(given):
        raise ModelError(f"There are {len(given)} systems but {len(labels)} labels.", advice="Give one for each.")
    return [(plain(label), system) for label, system in zip(labels, given, strict=True)]
