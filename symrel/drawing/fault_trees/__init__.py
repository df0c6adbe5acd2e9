"""Fault trees in the customary gate and event symbols."""

from symrel.drawing.fault_trees.events import Event, events_of
from symrel.drawing.fault_trees.layout import fault_tree_diagram, part_of_tree
