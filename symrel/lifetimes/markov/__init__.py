"""Absorbing Markov chains, and the repairable and standby systems that are built on them."""

from symrel.lifetimes.markov.chain import MarkovChain
from symrel.lifetimes.markov.phase_type import PhaseType
from symrel.lifetimes.markov.redundancy import repairable, standby
from symrel.lifetimes.markov.state_space import StateSpace, absorbing, check_states, communicating_classes, explore
