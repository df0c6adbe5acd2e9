"""Arrangement: which component to put in which position."""

from symrel.design.arrangement.best_arrangement import Arrangement, arrange, invariant
from symrel.design.arrangement.consecutive import Reduction, candidates, reduction
from symrel.design.arrangement.policies import Policy, sequential
from symrel.design.arrangement.positions import run_length
from symrel.design.arrangement.proofs import Proof, beats, witness
