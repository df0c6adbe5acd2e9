"""Event trees: the sequences that follow an initiating event."""

from symrel.event_trees.routes import Route, Step
from symrel.event_trees.tree import EventTree, EventTrees
