"""Probabilities for components with more than two states, in the kind of the user's numbers."""

from symrel.analysis.multivalued.gains import Gains, gains
from symrel.analysis.multivalued.joint_distributions import (
    added,
    by_levels,
    gaps,
    level_probabilities,
    marginals,
    on_same_components,
    outcome_probabilities,
)
from symrel.analysis.multivalued.multinomial_sums import multinomial_sum
from symrel.analysis.multivalued.rows import Row, Rows, complete, equal_row, read_rows, with_rest
