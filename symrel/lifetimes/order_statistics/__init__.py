"""Order statistics, and their weighted sums."""

from symrel.lifetimes.order_statistics.general_ranks import RankDistribution
from symrel.lifetimes.order_statistics.linear_statistics import LinearStatistic
from symrel.lifetimes.order_statistics.ranks import QuantileInterval
from symrel.lifetimes.order_statistics.statistics import OrderStatistics
