"""Comparing two lifetimes in the stochastic orders."""

from symrel.lifetimes.comparison.orders import compare_distributions
