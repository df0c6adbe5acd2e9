"""The distribution of a flow: the least sum of capacities over the cut sets of a structure."""

from symrel.engine.flows.levels import FlowTree, Pmfs
