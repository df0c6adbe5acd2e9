"""Absorbing Markov chains, and the repairable and standby systems that are built on them."""

from symrel.lifetimes.markov.chain import MarkovChain
from symrel.lifetimes.markov.redundancy import repairable, standby
