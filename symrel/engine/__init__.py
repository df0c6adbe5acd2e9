"""Structures, diagrams and folds. Private, and free of sympy; docs/architecture.md is the map."""

from symrel.engine.sequences import Cells, Computed, Same, balanced, mapped
