"""What else the diagrams give: derivatives and moments of the reliability, prime implicants, and ranked sets."""

from symrel.engine.evaluation.densities import tangent
from symrel.engine.evaluation.derivatives import gradient
from symrel.engine.evaluation.dual_numbers import DualNumber, DualNumbers, sweep_dual_floats
from symrel.engine.evaluation.fussell_vesely import cut_unions
from symrel.engine.evaluation.implicants import Implicants
from symrel.engine.evaluation.moments import TRY_SAMPLING, MomentSweep, Powers, Random
from symrel.engine.evaluation.ranking import ranked_sets
from symrel.engine.evaluation.regrouping import regrouped
from symrel.engine.evaluation.set_sums import least_count_above, negative_log, sum_of_products, union_if_independent
