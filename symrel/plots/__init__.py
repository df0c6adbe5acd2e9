"""Plots with matplotlib. Each takes ``ax=`` and returns the Axes; ``plot`` chooses among them."""

from symrel.plots._axes import new_axes as new_axes
from symrel.plots._choice import plot
from symrel.plots._curves import reliability, unreliability
from symrel.plots._saving import save
from symrel.plots._signatures import signature
from symrel.plots.bounds import bound_curves
from symrel.plots.design import frontier
from symrel.plots.lifetimes import hazard, importance, survival
from symrel.plots.modes import open_short

__all__ = [
    "bound_curves",
    "frontier",
    "hazard",
    "importance",
    "open_short",
    "plot",
    "reliability",
    "save",
    "signature",
    "survival",
    "unreliability",
]
