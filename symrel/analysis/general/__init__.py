"""Formulas whose sizes are symbols: specifications, and the sums that follow from them."""

from symrel.analysis.general.sizes import Range, condition_text, parameters_of, read_linear, read_values, require_apart
