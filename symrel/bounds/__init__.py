"""Bounds on the reliability of a monotone system of independent components.

Each function takes a System and p (or q), and returns ``Bounds`` in the kind of its input. ``table`` tries them
all, within a budget.

>>> import symrel as sr
>>> lattice = sr.consecutive_2d((3, 3), (50, 50))
>>> round(sr.bounds.esary_proschan(lattice, 0.7, using="cuts").lower, 6)
0.955663
"""

from symrel.bounds._additive import bonferroni, chen_stein, dawson_sankoff, hunter_worsley, second_moment
from symrel.bounds._blocks import generalised_esary_proschan, generalised_fu_koutras, generalised_minimax, hsieh
from symrel.bounds._classes import OrderClass, OrderClasses, feasible, order_classes
from symrel.bounds._comparison import BoundsTable
from symrel.bounds._conditional import fu_koutras, kpp
from symrel.bounds._elementary import esary_proschan, minimax, series_parallel
from symrel.bounds._modular import bodin
from symrel.bounds._piecewise import piecewise
from symrel.bounds._results import Bounds, Choice
from symrel.bounds._runs import chiang_niu, fu, lattice_chen_stein, row_bands, salvia_lasher, two_cell
from symrel.bounds._table import table

__all__ = [
    "Bounds",
    "BoundsTable",
    "Choice",
    "OrderClass",
    "OrderClasses",
    "bodin",
    "bonferroni",
    "chen_stein",
    "chiang_niu",
    "dawson_sankoff",
    "esary_proschan",
    "feasible",
    "fu",
    "fu_koutras",
    "generalised_esary_proschan",
    "generalised_fu_koutras",
    "generalised_minimax",
    "hsieh",
    "hunter_worsley",
    "kpp",
    "lattice_chen_stein",
    "minimax",
    "order_classes",
    "piecewise",
    "row_bands",
    "salvia_lasher",
    "second_moment",
    "series_parallel",
    "table",
    "two_cell",
]
