"""A system as a fault tree: the gates that it was written with, and plain gates for any other."""

from symrel.analysis.fault_trees.description import UNDESCRIBED, Description, Gates, NamedGates
from symrel.analysis.fault_trees.plain_gates import connective_of, fresh_prefix, plain_gates, plain_tree
