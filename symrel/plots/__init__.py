"""Plots with matplotlib. Each takes ``ax=`` and returns the Axes."""
