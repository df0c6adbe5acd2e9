"""Sums of multinomial probabilities, for a symbolic number of components."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy

from symrel.analysis.general import Range


def multinomial_sum(n: Any, shares: Sequence[tuple[Any, Any]], limits: Sequence[tuple[Any, Any, Any]]) -> sympy.Expr:
    """The probability that n components fall into classes, each given as (probability, count), summed over a box.

    Where the box holds a negative count, a binomial coefficient is 0. sympy needs a box, since it cannot evaluate
    a sum whose inner limits depend on an outer index.
    """
    term, left = sympy.S.One, n
    fixed = {index: sympy.S(first) for index, first, last in limits if first == last}
    box = Range().also(n, *(end for index, first, last in limits for end in (first, index - first, last - index)))
    for share, given in shares:
        count = sympy.S(given).xreplace(fixed)
        is_safe = sympy.S(share).is_number or box.proves(count)  # a share that becomes 0 must not divide
        power = sympy.KroneckerDelta(count, 0) if share == 0 else share ** (count if is_safe else sympy.Max(count, 0))
        chosen = min(count, left - count, key=sympy.count_ops)
        term, left = term * power * (1 if left == count else sympy.binomial(left, chosen)), left - count
    ranges = [own for own in limits if own[1] != own[2]]
    return sympy.Sum(term, *ranges[::-1]) if ranges else term
