"""Formulas for every n: generating functions, recurrences, closed forms and asymptotics."""

from symrel.analysis.families.asymptotics import Asymptotics, asymptotics_of
from symrel.analysis.families.closed_forms import closed_form
from symrel.analysis.families.generating_functions import (
    Recurrence,
    bivariate,
    by_first_variable,
    factored,
    generating_function,
    in_p_and_q,
    linear_recurrence,
    recurrence,
    signature_recurrence,
    signature_series,
)
from symrel.analysis.families.transfer_matrices import (
    TransferMatrix,
    TransferSeries,
    period_matrix,
    reached_states,
    transfer_matrix,
)
