"""Redundancy allocation: which options to choose within a budget."""

from symrel.design.allocation.best_options import Allocation, allocate
from symrel.design.allocation.options import Catalogue, Option, parallel_options
from symrel.design.allocation.trade_offs import Frontier, Stages, StageTable, frontier, stages
