"""Systems whose components, like the whole, have the ordered states 0..m.

>>> tuple(sr.multistate.series(2, levels=2).distribution(("0.1", "0.2", "0.7")))
(19/100, 8/25, 49/100)
"""

from symrel.hints import guide_module
from symrel.multistate.builders import (
    consecutive,
    from_function,
    from_system,
    from_systems,
    k_out_of_n,
    parallel,
    series,
)
from symrel.multistate.flows import FlowSystem, flow
from symrel.multistate.level_family import MultiStateFamily
from symrel.multistate.model import MultiStateSystem
from symrel.multistate.results import Distribution, FlowDistribution, Vectors

__all__ = [
    "Distribution",
    "FlowDistribution",
    "FlowSystem",
    "MultiStateFamily",
    "MultiStateSystem",
    "Vectors",
    "consecutive",
    "flow",
    "from_function",
    "from_system",
    "from_systems",
    "k_out_of_n",
    "parallel",
    "series",
]

guide_module(__name__)
