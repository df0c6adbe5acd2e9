"""Lifetimes, order statistics and absorbing Markov chains."""

from symrel.lifetimes._ageing import Ageing
from symrel.lifetimes._chains import MarkovChain
from symrel.lifetimes._lifetime import Lifetime
from symrel.lifetimes._linear_statistics import LinearStatistic
from symrel.lifetimes._order_statistics import OrderStatistics
from symrel.lifetimes._ranks import QuantileInterval
from symrel.lifetimes._repair import repairable, standby

__all__ = [
    "Ageing",
    "Lifetime",
    "LinearStatistic",
    "MarkovChain",
    "OrderStatistics",
    "QuantileInterval",
    "repairable",
    "standby",
]
