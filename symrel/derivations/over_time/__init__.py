"""Worked solutions in time: MTTF and hazard, Markov models, availability and PFDavg."""

from symrel.derivations.over_time.methods import solution_in_time
