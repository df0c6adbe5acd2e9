"""Plots with matplotlib. Each takes ``ax=`` and returns the Axes; ``plot`` chooses among them."""

from symrel.hints import guide_module
from symrel.plots.axes import new_axes, plain, rendered
from symrel.plots.bounds import bound_curves
from symrel.plots.choice import plot
from symrel.plots.complex_roots import roots
from symrel.plots.curves import reliability, unreliability
from symrel.plots.design import frontier
from symrel.plots.lifetimes import hazard, horizon, importance, survival
from symrel.plots.modes import open_short
from symrel.plots.multivalued import levels
from symrel.plots.repair import availability, in_time, settling_time
from symrel.plots.saving import as_tikz, save
from symrel.plots.signatures import signature
from symrel.plots.tikz import tikz_of

__all__ = [
    "availability",
    "bound_curves",
    "frontier",
    "hazard",
    "importance",
    "levels",
    "open_short",
    "plot",
    "reliability",
    "roots",
    "save",
    "signature",
    "survival",
    "unreliability",
]

guide_module(__name__)
