"""Optimal design: how many components, which ones, and in what order.

Every answer is a proven optimum, lists all ties, and is decided in exact arithmetic.

>>> sr.design.size("series", q_open="0.3", q_short="0.5").designs
[{'n': 2}]
"""

from symrel.design._allocation import Allocation, allocate
from symrel.design._arrangement import Arrangement, arrange, invariant
from symrel.design._common import Designs
from symrel.design._consecutive import Reduction, candidates, reduction
from symrel.design._frontier import Frontier, Stages, StageTable, frontier, stages
from symrel.design._options import Option, parallel_options
from symrel.design._proofs import Proof, beats, witness
from symrel.design._sequential import Policy, sequential
from symrel.design._sizing import Sizing, size
from symrel.design._voter import voter

__all__ = [
    "Allocation",
    "Arrangement",
    "Designs",
    "Frontier",
    "Option",
    "Policy",
    "Proof",
    "Reduction",
    "Sizing",
    "StageTable",
    "Stages",
    "allocate",
    "arrange",
    "beats",
    "candidates",
    "frontier",
    "invariant",
    "parallel_options",
    "reduction",
    "sequential",
    "size",
    "stages",
    "voter",
    "witness",
]
