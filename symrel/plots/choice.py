"""Which plot suits what."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from symrel.analysis import Importance, Signature
from symrel.analysis.multivalued import Gains
from symrel.design.allocation import Frontier
from symrel.errors import ModelError, require_choice, suggestion
from symrel.lifetimes import Lifetime
from symrel.lifetimes.markov import MarkovModel
from symrel.multistate import Distribution, FlowDistribution, FlowSystem, MultiStateSystem
from symrel.plots.bounds import bound_curves
from symrel.plots.complex_roots import roots
from symrel.plots.curves import reliability, unreliability
from symrel.plots.design import frontier
from symrel.plots.lifetimes import hazard, importance, survival
from symrel.plots.multivalued import levels
from symrel.plots.repair import availability
from symrel.plots.signatures import signature

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOTS: dict[str, Callable[..., Axes]] = {
    "reliability": reliability,
    "unreliability": unreliability,
    "signature": signature,
    "bounds": bound_curves,
    "survival": survival,
    "hazard": hazard,
    "availability": availability,
    "importance": importance,
    "frontier": frontier,
    "roots": roots,
    "levels": levels,
}
_OF_ONE = ("bounds", "importance", "frontier")
_KIND_OF_TYPE = {
    MarkovModel: "availability",
    Signature: "signature",
    Lifetime: "survival",
    Importance: "importance",
    Frontier: "frontier",
    Gains: "importance",
    **dict.fromkeys((FlowSystem, FlowDistribution, Distribution), "levels"),
}


def _usual_kind(subjects: tuple[Any, ...], has_p: bool) -> str:
    members: Any = subjects
    if len(subjects) == 1 and not isinstance(subjects[0], tuple(_KIND_OF_TYPE)):
        only = subjects[0]
        members = only.values() if isinstance(only, Mapping) else only if isinstance(only, list | tuple) else subjects
    if has_p and any(isinstance(member, MultiStateSystem) for member in members):
        return "levels"
    fitting = (kind for cls, kind in _KIND_OF_TYPE.items() if members and all(isinstance(m, cls) for m in members))
    return next(fitting, "reliability")


def plot(*subjects: Any, kind: str | None = None, ax: Axes | None = None, **options: Any) -> Axes:
    """Plot R(p) of Systems, the bars of Signatures, the survival of Lifetimes, an importance or a frontier.

    It returns the Axes.

    Parameters
    ----------
    *subjects
        What to plot. Several are given one by one, as a list, or as a mapping from labels.
    kind
        Another plot than the usual one: "reliability", "unreliability", "signature", "bounds", "survival", "hazard",
        "availability", "importance", "frontier", "roots" or "levels", which suits flow systems and multi-state systems
        with ``p``.
    ax
        The matplotlib Axes to draw on; by default a new one.
    **options
        Further options for that function of ``sr.plots``.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.plot(sr.bridge(), sr.k_out_of_n(2, 4)).get_ylabel()
    'system reliability $R(p)$'
    >>> sr.plot(sr.bridge().signature()).get_ylabel()
    'probability $s_i$'
    """
    if len(subjects) > 1 and isinstance(subjects[-1], str) and kind is None:  # as in draw(system, "tree")
        subjects, kind = subjects[:-1], subjects[-1]
    subjects = tuple(list(subject) if isinstance(subject, Iterator) else subject for subject in subjects)
    kind = _usual_kind(subjects, "p" in options) if kind is None else kind
    require_choice("kind", kind, _PLOTS)
    if kind in _OF_ONE and len(subjects) != 1:
        raise ModelError(f"A plot of {kind} takes one subject, not {len(subjects)}.", advice="Give each its own ax=.")
    known = list(inspect.signature(_PLOTS[kind]).parameters)[1:]
    for option in options:
        if option not in known:
            raise ModelError(f"A plot of {kind} has no option {option!r}.", advice=f"{suggestion(option, known)}")
    return _PLOTS[kind](*subjects, ax=ax, **options)
