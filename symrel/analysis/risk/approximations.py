"""The rare-event sum and the min-cut upper bound, over all the minimal cut sets."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import sympy
from flint import arb

from symrel.algebra import Arithmetic, Work, check_formula_size, to_sympy
from symrel.analysis.probabilities import Probabilities
from symrel.engine import Same, balanced, mapped
from symrel.engine.evaluation import sum_of_products, union_if_independent
from symrel.engine.structure import SetFamily

_MOST_FACTORS = 2000  # in a formula for an irrational number
_MOST_BITS = 250_000  # of a fraction


def _failures(given: Probabilities, arithmetic: Arithmetic) -> Sequence[Any]:
    return mapped(lambda pmf: pmf[0], given.pmfs(arithmetic))


def _factors(cuts: SetFamily, given: Probabilities) -> int:
    """The length of a formula that has a term for each set, or for each size if all values are the same."""
    sizes = cuts.by_size
    return len(sizes) if isinstance(given.values, Same) else sum(size * count for size, count in sizes.items())


def _in_balls(given: Probabilities, work: Work) -> Any:
    return given.domain.in_balls(work, expand=False)[0][0]


def rare_event_sum(cuts: SetFamily, given: Probabilities) -> Any:
    def work(arithmetic: Arithmetic) -> list[Any]:
        return [sum_of_products(cuts, _failures(given, arithmetic), arithmetic.ring.one)]

    domain, are_same = given.domain, isinstance(given.values, Same)
    if domain.is_symbolic:
        check_formula_size(_factors(cuts, given))
    elif domain.is_exact and domain.formulas and _factors(cuts, given) > _MOST_FACTORS:
        return _in_balls(given, work)
    # A count of sets may be too large for a float.
    in_balls = are_same and sum(cuts.by_size.values()).bit_length() > 50
    return domain.compute(work, subtracts=in_balls, expand=all(own.is_Symbol for own in domain.formulas))[0]


def min_cut_upper_bound(cuts: SetFamily, given: Probabilities) -> Any:
    domain = given.domain
    if domain.is_symbolic:
        check_formula_size(_factors(cuts, given))
    if domain.is_symbolic or (domain.is_exact and _is_short(cuts, given)):
        failures = mapped(lambda value: to_sympy(value) if given.are_failures else 1 - to_sympy(value), given.values)
        if isinstance(failures, Same):
            counts = {failures.value**size: 0 for size in cuts.by_size}
            for size, count in cuts.by_size.items():
                counts[failures.value**size] += count
        else:
            counts = Counter(sympy.Mul(*(failures[member] for member in members)) for members in cuts)
        factors = [sympy.S.One, *((1 - product) ** count for product, count in counts.items())]
        return 1 - (balanced(sympy.Mul, factors) if domain.is_rational else sympy.Mul(*factors))

    def work(arithmetic: Arithmetic) -> list[Any]:
        weights = _failures(given, arithmetic)
        if isinstance(arithmetic.ring.one, arb):
            return [union_if_independent(cuts, weights)]
        return [sum_of_products(cuts, weights, arithmetic.ring.one)]  # asked only whether it is 0, and so is this

    return _in_balls(given, work) if 0 not in domain.shape else given.domain.compute(work)[0]


def _is_short(cuts: SetFamily, given: Probabilities) -> bool:
    factors = sum(size * count for size, count in cuts.by_size.items())
    if given.domain.formulas:
        return factors <= _MOST_FACTORS
    bits = max((math.log2(to_sympy(value).q) for value in given.distinct), default=0)
    return factors <= _MOST_BITS / max(bits, 1)
