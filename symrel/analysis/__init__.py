"""Plain functions from a structure to sympy results. Private; the result classes are public in ``symrel``."""

from symrel.analysis.ageing import IfrVerdict, falling_hazard, ifr_polynomial, keeping_ifr, preserves_ifr
from symrel.analysis.editing import known_states, renamed, substitute, works
from symrel.analysis.fault_trees import UNDESCRIBED, Description, Gates, NamedGates
from symrel.analysis.formulas import nested_formula
from symrel.analysis.importance import (
    MEASURES,
    OF_STRUCTURE,
    SYNONYMS,
    Importance,
    importance_of,
    joint_importance,
    outranks,
    read_measure,
)
from symrel.analysis.minimal_sets import MinimalSets
from symrel.analysis.modules import INCOMPLETE, Module
from symrel.analysis.multilinear import boolean, multilinear_form
from symrel.analysis.named_formulas import named_formula
from symrel.analysis.polynomial_forms import coefficients, roots
from symrel.analysis.probabilities import Probabilities, per_component, positions, value_at
from symrel.analysis.reliability import Evaluation, as_poly, counts_by_working, evaluate, probability
from symrel.analysis.shape import Shape, fixed_point, required_reliability, shape_of
from symrel.analysis.signatures import Signature, ageing_polynomial, signature, survival_signature
from symrel.analysis.stochastic_orders import (
    BETTER,
    DECIDING,
    NO_WORSE,
    ORDER_NAMES,
    Comparison,
    ComparisonTable,
    compare,
    comparison_table,
    hasse_diagram,
)
from symrel.analysis.verdicts import Verdict, packed, root_value, unpacked
