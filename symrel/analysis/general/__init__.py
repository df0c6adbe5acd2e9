"""Formulas whose sizes are symbols: specifications, and the sums that follow from them."""

from symrel.analysis.general.catalogue import Consecutive, Counting, InSeries, SeveralRuns, Standard, TwoWithin
from symrel.analysis.general.formulas import FIX_SIZES, FamilyFormulas, MinimalCount, unknown
from symrel.analysis.general.growth import limit_of, no_limit
from symrel.analysis.general.integrals import monomials, slope
from symrel.analysis.general.recognisers import Recogniser, recogniser, require_unambiguous
from symrel.analysis.general.series import F, W, Z, with_total
from symrel.analysis.general.sizes import Range, condition_text, parameters_of, read_linear, read_values, require_apart
from symrel.analysis.general.specifications import Specification
from symrel.analysis.general.specified import Definition, Specified, coefficient, require_specified, series_of
from symrel.analysis.general.sums import N, P, Q, cost, named_indices, relabelled
from symrel.analysis.general.transfers import MatrixPower, TransferFormulas
