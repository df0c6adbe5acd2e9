"""Components that depend on each other: copulas, and Markov dependence along a line.

>>> sr.parallel(1, 2).reliability("0.9", dependence=sr.dependence.clayton(1))
54/55
"""

from symrel.dependence.base import Dependence
from symrel.dependence.base import read_dependence as read_dependence
from symrel.dependence.common_causes import MODELS as MODELS
from symrel.dependence.common_causes import Causes as Causes
from symrel.dependence.common_causes import common_cause as common_cause
from symrel.dependence.common_causes import group_causes as group_causes
from symrel.dependence.common_causes import levelled as levelled
from symrel.dependence.common_causes import require_members as require_members
from symrel.dependence.common_causes import require_new as require_new
from symrel.dependence.common_causes import shares as shares
from symrel.dependence.common_causes import shock as shock
from symrel.dependence.common_causes import shock_name as shock_name
from symrel.dependence.common_causes import shock_on as shock_on
from symrel.dependence.common_causes import warn_of_one_value as warn_of_one_value
from symrel.dependence.copulas import Copula, clayton, comonotone, fgm, frank, from_function, gumbel
from symrel.dependence.neighbours import MarkovDependence, markov
from symrel.dependence.neighbours import MarkovLine as MarkovLine
from symrel.hints import guide_module

__all__ = [
    "Copula",
    "Dependence",
    "MarkovDependence",
    "clayton",
    "comonotone",
    "fgm",
    "frank",
    "from_function",
    "gumbel",
    "markov",
]
from symrel.dependence.common_causes import own_total as own_total

guide_module(__name__)
