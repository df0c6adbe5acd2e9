"""The rings that a sweep runs in, the working precision, and exact facts about polynomials."""

from symrel.engine.arithmetic.binomial import at_least
from symrel.engine.arithmetic.power_series import ONE_MINUS, RationalSeries, rational_series
from symrel.engine.arithmetic.precision import (
    FLOAT_BITS,
    GUARD_BITS,
    certain,
    holding_precision,
    mpmath_precision,
    taking_turns,
    users_bits,
    working_precision,
)
from symrel.engine.arithmetic.rings import (
    Balls,
    Floats,
    Pmf,
    Polynomials,
    Rationals,
    Ring,
    check_exact_size,
    check_exact_work,
    weighted_sum,
)
from symrel.engine.arithmetic.signs import (
    Root,
    inner_part,
    integral,
    negative_point,
    real_roots_below,
    reverse,
    shifted,
    sign_changes,
)
