"""Markov chains: their states, their long run and transients, and the repairable and standby systems built on them."""

from symrel.lifetimes.markov.chain import MarkovChain
from symrel.lifetimes.markov.model import MarkovModel
from symrel.lifetimes.markov.phase_type import PhaseType
from symrel.lifetimes.markov.process import Process
from symrel.lifetimes.markov.redundancy import repairable, standby
from symrel.lifetimes.markov.state_space import StateSpace, absorbing, check_states, communicating_classes, explore
from symrel.lifetimes.markov.transients import transient_floats
