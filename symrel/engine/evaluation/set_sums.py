"""Sums over the sets of a family that need no list of them: the rare-event sum and the min-cut upper bound."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import add, mul
from typing import Any

import flint
from flint import arb, fmpq

from symrel.engine.evaluation.ranking import ranked_sets
from symrel.engine.sequences import Same, balanced, mapped
from symrel.engine.structure import KOutOfN, Rule, SetFamily, set_size

_LIKELY = fmpq(1, 16)
_TAKEN_OUT = 100
_STEPS = 256


def sum_of_products(family: SetFamily, weights: Sequence[Any], one: Any, times: Callable[..., Any] = mul) -> Any:
    """The sum over the sets of the product of their members' weights."""
    zero = one * 0
    if isinstance(weights, Same) and times is mul:
        return sum((weights.value**size * count for size, count in family.by_size.items()), zero)

    def module(rule: Rule, inputs: Sequence[Any]) -> Any:
        if isinstance(rule, KOutOfN) and rule.all_relevant and set_size(rule, family.value) in (1, rule.arity):
            return balanced(add if set_size(rule, family.value) == 1 else times, inputs)
        found = family.packed(rule).fold(inputs, add, times, one)
        return zero if found is None else found

    return family.tree.evaluate(weights, module)


def negative_log(weight: fmpq) -> float:
    """-log of a probability, which may be far too small for a float."""
    return math.log(int(weight.q)) - math.log(int(weight.p)) if weight else math.inf


def least_count_above(family: SetFamily, weights: Sequence[fmpq], cutoff: fmpq) -> int:
    """A number of sets that surely reach a positive cut-off, from their logarithms rounded to a few hundred steps."""

    def power(weight: fmpq) -> Any:
        steps = 0 if weight == 1 else negative_log(weight) / max(negative_log(cutoff), 1e-6) * _STEPS + 1.001
        return flint.fmpz_poly([steps <= _STEPS and weight >= cutoff]).left_shift(int(min(steps, _STEPS)))

    one = flint.fmpz_poly([1])
    return int(sum(sum_of_products(family, mapped(power, weights), one, lambda a, b: a.mul_low(b, _STEPS)).coeffs()))


def union_if_independent(family: SetFamily, weights: Sequence[arb]) -> arb:
    """1 - product of (1 - P(C)) over the sets C, at the working precision.

    The logarithm of the product is -(S_1 + S_2/2 + ...), where S_k sums P(C)**k. The likeliest sets are multiplied
    in one by one, so that the series of the others falls quickly.
    """
    total, bits = sum_of_products(family, weights, arb(1)), flint.ctx.prec
    if total.is_zero() or total > bits:
        return arb(0) if total.is_zero() else arb(1, (-total).exp().upper())
    if isinstance(weights, Same):
        return _union_by_size(family, weights.value)
    union, taken, ratio = arb(0), list[arb](), fmpq(0)
    for members, bound in ranked_sets(family, [_rational(weight.upper()) for weight in weights], fmpq(0)):
        if not bound or (len(taken) >= _TAKEN_OUT and bound <= _LIKELY):
            ratio = bound
            break
        taken.append(balanced(mul, [arb(1), *(weights[member] for member in members)]))
        union += (1 - union) * taken[-1]
    series, k = arb(0), 0
    while ratio:
        k += 1
        rest = sum_of_products(family, [weight**k for weight in weights], arb(1)) - sum(own**k for own in taken)
        series += rest / k
        tail = abs(rest).upper() * ratio * 2  # each later sum is at most ``ratio`` times the one before
        if tail <= (total.upper() * arb(2) ** -bits).upper() or rest.contains(0):
            series += arb(0, tail.upper())
            break
    return union - (1 - union) * (-series).expm1()


def _union_by_size(family: SetFamily, weight: arb) -> arb:
    union = arb(0)
    for size, count in family.by_size.items():
        own = weight**size
        union += (1 - union) * (-((-own).log1p() * count).expm1() if own < _LIKELY else 1 - (1 - own) ** count)
    return union


def _rational(exact: arb) -> fmpq:
    mantissa, exponent = exact.man_exp()
    return mantissa * fmpq(2) ** int(exponent)
