"""Availability over time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from symrel.algebra import exact, to_float
from symrel.analysis.naming import titles_of
from symrel.errors import ModelError, listed, shown
from symrel.lifetimes.markov import MarkovModel
from symrel.plots.axes import GUIDE, axes, legend, plain
from symrel.system import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def settling_time(model: MarkovModel) -> float:
    """A time from which the unavailability stays within a hundredth of its widest gap from the long run."""
    times = np.geomspace(1e-9, 1e12, 85)
    gaps = abs(model.unavailability(times) - to_float(model.unavailability()))
    return 1.5 * float(times[np.flatnonzero(gaps > gaps.max() / 100)].max(initial=0)) or 1.0


def availability(*models: Any, until: Any = None, ax: Any = None) -> Axes:
    """Plot A(t) of MarkovModels, given one by one, as a list, or as a mapping from labels.

    Dotted lines mark the long run.

    Parameters
    ----------
    *models
        MarkovModels, or Systems with repair rates of their own.
    until
        The end of the time axis; by default when the curves have settled.
    ax
        The matplotlib Axes to draw on; by default a new one.

    Examples
    --------
    >>> import symrel as sr
    >>> availability(sr.bridge().with_repair(0.1, 1)).get_ylabel()
    'availability $A(t)$'
    """
    given = models[0] if len(models) == 1 and isinstance(models[0], Mapping | list | tuple) else models
    if not isinstance(given, Mapping):
        given = {name * (len(given) > 1): own for name, own in zip(titles_of(given, "model {}"), given, strict=True)}
    named = [(plain(label), own.with_repair() if isinstance(own, System) else own) for label, own in given.items()]
    if not named or not all(isinstance(model, MarkovModel) for _, model in named):
        raise ModelError(f"This plot is of MarkovModels, or of Systems with repairs of their own, not {shown(models)}.")
    if symbols := [symbol for _, model in named for symbol in model.parameters]:
        raise ModelError(f"A plot needs numbers for all parameters, and there is none for {listed(symbols)}.")
    end = max(settling_time(model) for _, model in named) if until is None else float(exact(until, "until"))
    if end <= 0:
        raise ModelError(f"until must be a positive time, not {shown(until)}.")
    times = np.linspace(0, end, 401)
    curves = [(label, model.availability(times), to_float(model.availability())) for label, model in named]
    found = axes(ax, "time $t$", "availability $A(t)$")
    for label, values, steady in curves:
        found.plot(times, values, label=label, linewidth=1.8)
        found.axhline(steady, color=GUIDE, linestyle=":", linewidth=1)
    found.set_xlim(0, end)
    found.ticklabel_format(axis="y", useOffset=False)
    legend(found)
    return found


def in_time(curves: Mapping[str, Any], times: Any, label: str, ax: Any = None) -> Axes:
    """Probabilities that have been computed at some times, by their labels."""
    found = axes(ax, "time $t$", label)
    for name, values in curves.items():
        found.plot(times, values, label=name, linewidth=1.5)
    found.set_xlim(0, times[-1])
    found.set_ylim(0, None)
    legend(found)
    return found
