"""Worked solutions for a fault tree's cut sets and top event, for importance, and for bounds."""

from symrel.derivations.risk.bounds import bounds
from symrel.derivations.risk.cut_sets import cut_sets, top_event
from symrel.derivations.risk.importance import importance
