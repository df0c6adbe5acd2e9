"""Lifetimes, order statistics and absorbing Markov chains."""

from symrel.lifetimes.ageing_classes import Ageing
from symrel.lifetimes.distributions import (
    CDF,
    DENSITY,
    SURVIVAL,
    CompoundDistribution,
    Distribution,
    FormulaDistribution,
    SystemDistribution,
    Uniform,
    Weibull,
)
from symrel.lifetimes.families import family_lifetime
from symrel.lifetimes.inputs import read_constant, read_infinite_time, read_parameter, read_times, read_value
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.moments import FOLDED_BITS, by_terms, moment, numerically
from symrel.lifetimes.pieces import Piece
from symrel.lifetimes.sums import repeated
from symrel.lifetimes.systems import importance_over_time, system_lifetime
from symrel.lifetimes.user_formulas import from_failure, is_random
