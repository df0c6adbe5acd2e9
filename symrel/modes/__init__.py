"""Systems whose components have several unordered, mutually exclusive failure modes.

>>> sr.modes.open_short(sr.bridge()).reliability(q=("0.1", "0.2"))
11123/12500
"""

from importlib import import_module
from typing import Any

from symrel.hints import no_member
from symrel.modes.builders import (
    consecutive,
    from_cut_sets,
    from_systems,
    k_out_of_n,
    open_short,
    parallel_series,
    series_parallel,
)
from symrel.modes.channels import Voting, VotingFamily, voting
from symrel.modes.mode_family import ModeFamily
from symrel.modes.mode_system import ModeSystem
from symrel.modes.reductions import Reduction
from symrel.modes.results import ByMode, JointLaw

__all__ = [
    "ByMode",
    "JointLaw",
    "ModeBounds",
    "ModeFamily",
    "ModeLifetime",
    "ModeSystem",
    "Reduction",
    "Voting",
    "VotingFamily",
    "consecutive",
    "from_cut_sets",
    "from_systems",
    "k_out_of_n",
    "open_short",
    "parallel_series",
    "series_parallel",
    "voting",
]
_ON_FIRST_USE = {"ModeBounds": "bounds", "ModeLifetime": "lifetimes"}  # each brings a whole topic with it


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        return no_member(__name__, name)
    return getattr(import_module(f"symrel.modes.{_ON_FIRST_USE[name]}"), name)
