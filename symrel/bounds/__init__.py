"""Bounds on the reliability of a monotone system of independent components.

Each function takes a System and p (or q), and returns ``Bounds`` in the kind of its input. ``table`` tries them
all, within a budget. Those that have a formula in n take a Family too.

R is the system's reliability, C a minimal cut set and P a minimal path set. q(A) is the probability that all
components of a set A have failed, and p(A) that all of them work. S_r is the sum of q(union) over all choices of r
minimal cut sets. Two sets meet, or overlap, if they share a component.

>>> import symrel as sr
>>> lattice = sr.consecutive_2d((3, 3), (50, 50))
>>> round(sr.bounds.esary_proschan(lattice, 0.7, using="cuts").lower, 6)
0.955663
"""

from symrel.bounds.budget import reduced_limits
from symrel.bounds.classes_of_orders import OrderClass, OrderClasses, feasible, order_classes
from symrel.bounds.comparison import BoundsTable
from symrel.bounds.families import bonferroni, chiang_niu, esary_proschan, fu_koutras, minimax, series_parallel
from symrel.bounds.methods import (
    bodin,
    chen_stein,
    compound_poisson,
    covariance,
    dawson_sankoff,
    fu,
    generalised_covariance,
    generalised_esary_proschan,
    generalised_fu_koutras,
    generalised_minimax,
    hsieh,
    hunter_worsley,
    kpp,
    lattice_chen_stein,
    piecewise,
    row_bands,
    salvia_lasher,
    second_moment,
    two_cell,
    window_dawson_sankoff,
    window_hunter_worsley,
    window_product,
)
from symrel.bounds.results import Bounds, Choice
from symrel.bounds.tabulation import METHODS, table
from symrel.bounds.working import Working, WorkingRow, fu_koutras_working
from symrel.hints import guide_module

__all__ = [
    "Bounds",
    "BoundsTable",
    "Choice",
    "OrderClass",
    "OrderClasses",
    "Working",
    "WorkingRow",
    "bodin",
    "bonferroni",
    "chen_stein",
    "chiang_niu",
    "compound_poisson",
    "covariance",
    "dawson_sankoff",
    "esary_proschan",
    "feasible",
    "fu",
    "fu_koutras",
    "fu_koutras_working",
    "generalised_covariance",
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
    "window_dawson_sankoff",
    "window_hunter_worsley",
    "window_product",
]

guide_module(__name__)
