"""The bounds themselves. Each is written for cut sets, and duality gives it for path sets."""

from symrel.bounds.methods.additive import bonferroni, chen_stein, dawson_sankoff, hunter_worsley, second_moment
from symrel.bounds.methods.blocks import (
    covariance,
    generalised_covariance,
    generalised_esary_proschan,
    generalised_fu_koutras,
    generalised_minimax,
    hsieh,
)
from symrel.bounds.methods.conditional import Ordering, fu_koutras, kpp
from symrel.bounds.methods.covers import MOST_CANDIDATES, Covers
from symrel.bounds.methods.elementary import esary_proschan, minimax, series_parallel
from symrel.bounds.methods.large_models import has_pieces, piecewise
from symrel.bounds.methods.modular import bodin
from symrel.bounds.methods.runs import (
    Lattice,
    chiang_niu,
    compound_poisson,
    fu,
    is_square,
    lattice_chen_stein,
    row_bands,
    salvia_lasher,
    two_cell,
)
from symrel.bounds.methods.windows import Windows, window_dawson_sankoff, window_hunter_worsley, window_product
