"""The boundary to sympy: numbers and their kinds, symbols, printing, and the base of results. Private."""

from symrel.algebra.arithmetic import BALLS, FORMULAS, Arithmetic, Formulas, complement, floating
from symrel.algebra.balls import (
    as_float,
    ball_at_point,
    ball_operation,
    certain_ball,
    compiled,
    compiled_in,
    is_certified,
    is_proved_zero,
    roughly,
    rounded_float,
    sign_of,
    to_ball,
    to_float,
    to_mpf,
)
from symrel.algebra.decimals import FLOAT_DIGITS, count_text, held_digits, integer_text, number_latex, number_text
from symrel.algebra.deviates import (
    OWN,
    Deviate,
    Uncertain,
    deviate,
    deviates_in,
    point_value,
    point_values,
    random_value,
    shared_as,
)
from symrel.algebra.domain import Domain, Kind, Quotient, UndefinedError, Work, joint_kind, pointwise
from symrel.algebra.escaping import csv_text, name_in_math, printable, words_in_markdown, words_in_math, words_in_text
from symrel.algebra.lazy_collections import LazyCollection, LazySet
from symrel.algebra.named_distributions import CATALOGUE, brief, glm, require_sign, written_out
from symrel.algebra.names import (
    as_key,
    mode_text,
    name_latex,
    name_text,
    natural_key,
    own_symbol,
    p,
    q,
    read_collection,
    read_name,
    symbols_for,
    t,
)
from symrel.algebra.numbers import (
    THOUSANDS_OR_DECIMALS,
    Given,
    PerComponent,
    bits_for,
    digits_for,
    exact,
    has_symbols,
    is_outside_unit_interval,
    parse_number,
    read_count,
    read_digits,
    read_number,
    read_probability,
    to_fmpq,
    to_sympy,
)
from symrel.algebra.periodic_tests import PeriodicTest
from symrel.algebra.polynomials import Multivariate, check_formula_size, expression, multivariate_expression
from symrel.algebra.printing import ATOM, Printed, Printer, factored, math, text
from symrel.algebra.results import (
    Marked,
    Result,
    ResultMapping,
    Sentence,
    Table,
    Typeset,
    decimal,
    lines_of,
    marked,
    set_cell,
    with_digits,
)
from symrel.algebra.shortening import (
    Abbreviated,
    abbreviate,
    complement_symbol,
    named_if_shorter,
    named_text,
    numbered,
    product,
    shorten,
    size_of,
    with_scales,
)
from symrel.algebra.terminal import COLUMNS, GLUE, fitted
