"""Optimal design: how many components, which ones, and in what order.

Apart from replacement intervals, every answer is a proven optimum, lists all ties, and is decided in exact arithmetic.

>>> sr.design.size("series", q_open="0.3", q_short="0.5").designs
[{'n': 2}]
"""

from symrel.design.allocation import (
    Allocation,
    Frontier,
    Option,
    Stages,
    StageTable,
    allocate,
    frontier,
    parallel_options,
    stages,
)
from symrel.design.arrangement import (
    Arrangement,
    Policy,
    Proof,
    Reduction,
    arrange,
    beats,
    candidates,
    invariant,
    reduction,
    sequential,
    witness,
)
from symrel.design.designs import Designs
from symrel.design.replacement_intervals import Replacement, replacement
from symrel.design.sizing import SizeTable, Sizing, size, voter
from symrel.hints import guide_module

__all__ = [
    "Allocation",
    "Arrangement",
    "Designs",
    "Frontier",
    "Option",
    "Policy",
    "Proof",
    "Reduction",
    "Replacement",
    "SizeTable",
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
    "replacement",
    "sequential",
    "size",
    "stages",
    "voter",
    "witness",
]

guide_module(__name__)
