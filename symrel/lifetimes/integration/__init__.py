"""Integrals of formulas in time: term by term, by a short try of sympy, or by quadrature."""

from symrel.lifetimes.integration.clenshaw_curtis import Integrand, diverges, integrate, middle, quadrature
from symrel.lifetimes.integration.convolutions import convolution
from symrel.lifetimes.integration.expansion import Expansion, check_terms, lowest_terms
from symrel.lifetimes.integration.sympy_calls import (
    PositiveSymbols,
    has_small_exponents,
    is_positive,
    shortest_form,
    within_call_limit,
)
from symrel.lifetimes.integration.terms import Shape, Terms, integral
from symrel.lifetimes.integration.time_functions import (
    AGE,
    T,
    balls_of,
    float_if_costly,
    function_of_time,
    is_costly_exponent,
    parameters,
)
