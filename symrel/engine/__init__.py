"""Structures, diagrams and folds. Private, and free of sympy; docs/architecture.md is the map."""

from symrel.engine.overlaps import connected_groups
from symrel.engine.sequences import Cells, Computed, Same, balanced, mapped, set_bits
from symrel.engine.truth_tables import MOST_INPUTS, coherent_catalogue
