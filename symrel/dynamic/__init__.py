"""Dynamic fault trees: priority gates, spares, dependencies and restrictions."""

from symrel.dynamic.elements import ElementError, Event, Gate, spare_modules
from symrel.dynamic.tree import DynamicFaultTree, Extremes
