"""Derivatives of the reliability, from the same sweeps as its value."""

from symrel.engine.evaluation.densities import tangent
from symrel.engine.evaluation.derivatives import gradient
from symrel.engine.evaluation.dual_numbers import DualNumber, DualNumbers, sweep_dual_floats
from symrel.engine.evaluation.fussell_vesely import cut_unions
