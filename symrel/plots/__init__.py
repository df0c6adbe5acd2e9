"""Plots with matplotlib. Each takes ``ax=`` and returns the Axes."""

from symrel.plots._choice import plot
from symrel.plots._curves import reliability, unreliability
from symrel.plots._saving import save
from symrel.plots._signatures import signature

__all__ = ["plot", "reliability", "save", "signature", "unreliability"]
