"""Uncertain parameters: the exact mean and variance of the failure probability, and its percentiles by sampling."""

from symrel.uncertainty.results import SAMPLES, Uncertainty, percentiles_of, uncertainty_of
