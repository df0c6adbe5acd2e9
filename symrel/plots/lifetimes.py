"""Survival and hazard over time, and the importance of components."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.algebra import exact, number_text, read_count
from symrel.analysis import OF_STRUCTURE, Importance, read_measure
from symrel.analysis.multivalued import Gains
from symrel.analysis.naming import titles_of
from symrel.errors import ModelError, listed, shown
from symrel.lifetimes import Lifetime
from symrel.plots.axes import COLOURS, axes, legend, plain
from symrel.plots.multivalued import gain_bars, importance_of_rows
from symrel.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["hazard", "importance", "survival"]

_POINTS = 400
_MOST_NAMES = 4  # in the label of a curve that several components share


def _lifetimes(given: Sequence[Any]) -> list[tuple[str, Lifetime]]:
    if len(given) == 1 and isinstance(given[0], Mapping):
        named = [(plain(label), life) for label, life in given[0].items()]
    else:
        given = given[0] if len(given) == 1 and isinstance(given[0], list | tuple) else given
        named = [
            (plain(name) * (len(given) > 1), own)
            for name, own in zip(titles_of(given, "lifetime {}"), given, strict=True)
        ]
    named = [(label, life.lifetime() if isinstance(life, System) else life) for label, life in named]
    if not named:
        raise ModelError("Give at least one lifetime to plot.")
    for _, life in named:
        if not isinstance(life, Lifetime):
            raise ModelError(
                f"This plot is of Lifetimes, or of Systems with distributions of their own, not of {shown(life)}."
            )
        if life.parameters:
            raise ModelError(
                f"A plot needs numbers for all parameters, and there is none for {listed(life.parameters)}."
            )
    return named


def horizon(life: Lifetime) -> float:
    """A time by which nearly all that will ever fail has, unless a long tail would then hide the rest."""
    first, last = life.cdf(np.array([0, 1e290]))
    if last <= first:
        return 0.0
    middle, late = (float(life.quantile(float(first + (last - first) * share))) for share in (0.5, 0.99))
    return min(late, 12 * middle) or late


def _over_time(function: str, label: str, lifetimes: Sequence[Any], until: Any, ax: Axes) -> Axes:
    named = _lifetimes(lifetimes)
    end = (max(horizon(life) for _, life in named) or 1.0) if until is None else float(exact(until, "until"))
    if end <= 0:
        raise ModelError(f"until must be a positive time, not {shown(until)}.")
    times = np.linspace(0, end, _POINTS + 1)
    curves = [(name, getattr(life, function)(times)) for name, life in named]
    found = axes(ax, "time $t$", label)
    for name, values in curves:
        found.plot(times, np.where(np.isfinite(values), values, np.nan), label=name, linewidth=1.8)
    found.set_xlim(0, max(end, found.dataLim.x1))
    legend(found)
    return found


def survival(*lifetimes: Any, until: Any = None, ax: Any = None) -> Axes:
    """Plot R(t) of Lifetimes, given one by one, as a list, or as a mapping from labels.

    Parameters
    ----------
    *lifetimes
        Lifetimes: one by one, as a list, or as a mapping from labels. A System stands for its lifetime under its own
        distributions.
    until
        The end of the time axis; by default when nearly all have failed.
    ax
        The matplotlib Axes to draw on; by default a new one.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.Lifetime.exponential(1)
    >>> len(survival({"unit": unit, "bridge": sr.bridge().lifetime(unit)}).lines)
    2
    """
    found = _over_time("survival", "survival $R(t)$", lifetimes, until, ax)
    found.set_ylim(-0.01, 1.01)
    return found


def hazard(*lifetimes: Any, until: Any = None, ax: Any = None) -> Axes:
    """Plot the failure rate of Lifetimes, which are given as for ``survival``.

    Parameters
    ----------
    *lifetimes
        Lifetimes: one by one, as a list, or as a mapping from labels. A System stands for its lifetime under its own
        distributions.
    until
        The end of the time axis; by default when nearly all have failed.
    ax
        The matplotlib Axes to draw on; by default a new one.

    Examples
    --------
    >>> import symrel as sr
    >>> float(hazard(sr.Lifetime.weibull(2), until=3).lines[0].get_ydata()[-1].round(9))
    6.0
    """
    found = _over_time("hazard", "failure rate $f(t)/R(t)$", lifetimes, until, ax)
    curves = [values[np.isfinite(values)] for values in (np.asarray(line.get_ydata(), float) for line in found.lines)]
    # A hazard that grows without bound would flatten everything else.
    tops = [min(values.max(), 2.5 * np.quantile(values, 0.9) or np.inf) for values in curves if len(values)]
    found.set_ylim(0, 1.08 * max(tops, default=0) or 1)
    return found


def importance(
    subject: Any,
    measure: str = "birnbaum",
    p: Any = None,
    *,
    q: Any = None,
    time: Any = None,
    most: int = 15,
    ax: Any = None,
) -> Axes:
    """Plot the ``most`` important components of a System, or of a result of its ``importance``.

    With probabilities or a time, or for a measure that needs none, they are ranked bars. Otherwise each has a
    curve against the common reliability p, and those with equal curves share one.

    Parameters
    ----------
    subject
        A System, or a result of its ``importance``.
    measure
        One of the measures of ``System.importance``.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    time
        The mission time, at which the model's own distributions are evaluated.
    most
        The greatest number of components to show.
    ax
        The matplotlib Axes to draw on; by default a new one.

    Examples
    --------
    >>> import symrel as sr
    >>> [line.get_label() for line in importance(sr.bridge()).lines]
    ['1, 2, 4, 5', '3']
    >>> len(importance(sr.bridge(), "criticality", p=0.9).patches)
    5
    """
    most = read_count(most, "most")
    if isinstance(subject, Importance):
        return _bars(subject, most, ax)
    if isinstance(subject, Gains):
        return gain_bars(subject, most, ax)
    if hasattr(type(subject), "_panels"):
        if read_measure(measure) != "birnbaum" or time is not None:
            raise ModelError(
                "With several failure modes or levels, only Birnbaum importance is available, "
                "and it takes no time argument."
            )
        return gain_bars(importance_of_rows(subject, p, q), most, ax)
    if not isinstance(subject, System):
        raise ModelError(f"This plot is of a System or of its importance(), not of {shown(subject)}.")
    if read_measure(measure) in OF_STRUCTURE or any(value is not None for value in (p, q, time)):
        at = None if time is None else float(exact(time, "The time"))
        return _bars(subject.importance(measure, p, at, q=q), most, ax)
    points = np.linspace(0, 1, _POINTS + 1)[1:-1]
    return _curves(points, subject.importance(measure, points), most, ax)


def _title(values: Importance) -> str:
    is_eponym = values.measure in ("birnbaum", "barlow-proschan", "fussell-vesely")
    return f"{values.measure.title() if is_eponym else values.measure} importance"


def _bars(values: Importance, most: int, ax: Axes) -> Axes:
    names = values.ranking()[:most]
    lengths = [float(values[name]) for name in names]
    finite = [length for length in lengths if math.isfinite(length)]
    endless = 1.25 * max([*finite, 0]) or 1.0
    found = axes(ax, _title(values), f"the first {most} of {len(values):,} components" * (len(values) > most))
    bars = found.barh(range(len(names)), [min(length, endless) for length in lengths], color=COLOURS[0], height=0.7)
    for bar, length in zip(bars, lengths, strict=True):
        if math.isinf(length):
            bar.set(hatch="//", facecolor="white", edgecolor=COLOURS[0])
    found.bar_label(
        bars, [number_text(x, 3) if math.isfinite(x) else "∞" for x in lengths], padding=3, fontsize="small"
    )
    found.set_yticks(range(len(names)), [plain(name) for name in names])
    found.set_ylim(len(names) - 0.4, -0.6)
    found.margins(x=0.14)
    found.grid(False, axis="y")
    return found


def _curves(points: Any, values: Importance, most: int, ax: Axes) -> Axes:
    groups: list[list[Any]] = []
    for name in sorted(values, key=lambda name: -np.median(values[name])):
        twin = next((own for own in groups if np.allclose(values[own[0]], values[name], rtol=1e-9, atol=0)), None)
        if twin is not None:
            twin.append(name)
        elif len(groups) < most:
            groups.append([name])
    found = axes(ax, "component reliability $p$", _title(values))
    for names in groups:
        names.sort(key=list(values).index)
        label = ", ".join(map(plain, names[:_MOST_NAMES])) + f" and {len(names) - _MOST_NAMES} more" * (
            len(names) > _MOST_NAMES
        )
        curve = values[names[0]]
        found.plot(
            points,
            np.where(np.isfinite(curve), curve, np.nan),
            label=label + ": ∞" * bool(np.isinf(curve).all()),
            linewidth=1.8,
        )
    if values.measure.startswith("risk"):
        found.set_yscale("log")
    found.set_xlim(0, 1)
    legend(found)
    return found
