"""The quantiles of a distribution: in closed form where there is one, and otherwise by a search."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import reduce
from typing import Any

import flint
import numpy as np
import sympy
from flint import arb
from sympy import S

from symrel.algebra import Domain, as_float, certain_ball, sign_of, to_ball, to_fmpq
from symrel.analysis import root_value
from symrel.engine.arithmetic import FLOAT_BITS, GUARD_BITS, certain, sign_changes, working_precision
from symrel.errors import ModelError, SymrelError, TooLargeError
from symrel.lifetimes.distributions import CDF, SURVIVAL, Distribution, SystemDistribution
from symrel.lifetimes.integration import Shape, T, middle, within_call_limit
from symrel.lifetimes.moments import expand

_MOST_ROOT_DEGREE = 40


def in_one_exponential(distribution: Distribution, most_degree: int) -> tuple[Any, Any, Any] | None:
    """(h, rate, shape) if the survival function is a rational polynomial h in exp(-rate * t**shape)."""
    found = exponential_terms(distribution) if distribution.size <= most_degree else None
    if found is None or max(found[0]) > most_degree:
        return None
    return dense(found[0]), *found[1:]


def common_unit(rationals: Iterable[Any]) -> Any:
    """The greatest common divisor. sympy's ``gcd_list`` stops at 1, which is wrong for fractions."""
    return reduce(sympy.gcd, rationals, S.Zero)


def dense(terms: Mapping[int, Any]) -> Any:
    return flint.fmpq_poly([terms.get(power, 0) for power in range(max(terms, default=0) + 1)])


def exponential_terms(distribution: Distribution) -> tuple[dict[int, Any], Any, Any] | None:
    """As ``in_one_exponential``, with the coefficients of h by power, so that its degree may be of any size."""
    if not all(leaf.is_short and len(leaf.pieces) == 1 for leaf in distribution.leaves):
        return None

    def combine(ring: Any, values: list[Any]) -> Any:
        return distribution.expanded(ring, dict(zip(distribution.leaves, values, strict=True)))

    try:
        reader, element, positives = expand([leaf.pieces[0].survival for leaf in distribution.leaves], combine)
        terms = reader.of(reader.ring.watched(element))
    except TooLargeError:
        return None
    decaying = [term for term in terms or () if term != Shape()]
    if not terms or not decaying or not all(c.is_Rational for c in terms.values()):
        return None
    first = decaying[0]
    multiples = {term: term.rate / first.rate for term in terms}
    multiples = {
        term: m if m.is_Rational else within_call_limit(m.cancel, 20_000) or m for term, m in multiples.items()
    }
    if any(term[::3] != (0, 0) or term.shape != first.shape for term in decaying):
        return None
    if not all(multiple.is_Rational and multiple >= 0 for multiple in multiples.values()):
        return None
    unit = common_unit(multiples.values())
    by_power = {int(multiples[term] / unit): to_fmpq(coefficient) for term, coefficient in terms.items()}
    return by_power, positives.remove(first.rate * unit), positives.remove(first.shape)


def _inverse(polynomial: Any, value: Any) -> Any:
    """The x in (0, 1) at which an increasing polynomial has a value, or None."""
    powers = [power for power, c in enumerate(polynomial.coeffs()) if c]
    if len(powers) == 1 and polynomial(1) == 1 and powers[0]:
        return value ** sympy.Rational(1, powers[0])
    degree = polynomial.degree()
    if 1 - polynomial == flint.fmpq_poly([1, -1]) ** degree:
        return 1 - (1 - value) ** sympy.Rational(1, degree)
    roots = sign_changes(flint.fmpq_poly(polynomial) - to_fmpq(value)) if value.is_Rational else []
    return root_value(roots[0]) if roots else None


def _beyond_ends(distribution: Distribution, level: Any) -> Any:
    """The quantile if that share has failed at the start, or is the last to fail, or never does; else None."""
    if level == 0:
        return (
            next((piece.lower for piece in distribution.pieces if piece.survival != 1), S.Infinity)
            if distribution.breakpoints
            else S.Zero
        )
    for end in (S.Zero, S.Infinity):
        try:
            left = sympy.S(distribution.limit(end))
        except SymrelError:
            left = S.One if end == 0 else S.Zero
        excess = level - (1 - left)
        sign = sign_of(excess) if excess.is_number else 0 if excess.is_zero else None
        if end == 0 and (left == 0 or sign in (-1, 0)):
            return end
        if end is S.Infinity and (left == 1 or sign in (0, 1)):
            flat = distribution.pieces if distribution.breakpoints and sign == 0 else ()
            return next((piece.lower for piece in flat if (piece.survival - left).is_zero), end)
    return None


def exact_quantile(distribution: Distribution, level: Any, most_degree: int) -> Any:
    if (known := _beyond_ends(distribution, level)) is not None or (known := distribution.quantile(level)) is not None:
        return known
    if (
        isinstance(distribution, SystemDistribution)
        and len(distribution.parts) <= most_degree
        and distribution.polynomial is not None
    ):
        root = _inverse(distribution.polynomial, 1 - level)
        return None if root is None else exact_quantile(distribution.parts[0], 1 - root, most_degree)
    if found := in_one_exponential(distribution, most_degree):
        polynomial, rate, shape = found
        root = _inverse(polynomial, 1 - level)
        return None if root is None else (-sympy.log(root) / rate) ** (1 / shape)
    if (
        distribution.leaves != [distribution]
        or not distribution.is_short
        or len(distribution.pieces) > 1
        or distribution.pieces[0].survival.count(T) != 1
    ):
        return None
    return _peeled(distribution.pieces[0].survival, 1 - level)


def _peeled(formula: sympy.Expr, value: Any) -> Any:
    """Solve for a time that appears once, by undoing one operation after another."""
    while formula != T:
        if formula.is_Add or formula.is_Mul:
            rest, inner = formula.as_independent(T, as_Add=formula.is_Add)
            formula, value = inner, value - rest if formula.is_Add else value / rest
        elif formula.is_Pow and formula.base.has(T):
            formula, value = formula.base, value ** (1 / formula.exp)
        elif formula.is_Pow or isinstance(formula, sympy.exp):
            formula, value = formula.exp, sympy.log(value) / sympy.log(formula.base)
        elif isinstance(formula, sympy.log):
            formula, value = formula.args[0], sympy.exp(value)
        else:
            return None
    return None if value.is_number and not value.is_positive else value  # a share that never fails


def quantile_of(distribution: Distribution, level: Any, wanted: Domain) -> Any:
    """The least time by which the cdf reaches a level, as a sympy value."""
    if (found := _beyond_ends(distribution, level)) is not None:
        return found
    if wanted.is_formula:
        found = exact_quantile(distribution, level, 10 * _MOST_ROOT_DEGREE if wanted.is_symbolic else _MOST_ROOT_DEGREE)
        if found is not None:
            return found
    if wanted.is_symbolic:
        raise ModelError(
            "This quantile has no closed form.", advice="Give numbers for the parameters and for the level."
        )
    with working_precision(wanted.bits + 2 * GUARD_BITS + _bits_near_ends(distribution, level)):
        return _search(distribution, level, wanted)


def _bits_near_ends(distribution: Distribution, level: Any) -> int:
    """The bits that a level shares with the mass at 0, or with all that ever fails; a search must see past them."""
    bits = 0
    for end in (S.Zero, S.Infinity):
        with suppress(SymrelError):
            if (left := sympy.S(distribution.limit(end))) not in (0, 1):
                mantissa, exponent = certain_ball(level - (1 - left), 4).mid().man_exp()
                bits = max(bits, -int(exponent) - mantissa.bit_length())
    return bits


def _search(distribution: Distribution, level: Any, wanted: Domain) -> Any:
    """Bracket the logarithm of the time, then close in by false position, bisecting whenever that is slow."""
    which, sign = (CDF, 1) if level < S.Half else (SURVIVAL, -1)
    target = certain_ball(goal := level if which == CDF else 1 - level, flint.ctx.prec)
    bits = flint.ctx.prec - GUARD_BITS - 32
    in_floats = wanted.floats_suffice and distribution.size > 50 and bits < 2 * FLOAT_BITS

    def excess(u: Any) -> Any:
        time = u.exp().mid()
        if in_floats and abs(u) < 600:
            return (sign * (distribution.floats(np.array([float(time)]))[which][0].item() - target)).mid()
        # Only the digits beside the target's matter, so a value far below it need not be resolved.
        (total,) = certain(
            lambda: [distribution.balls(time)[which] + to_ball(goal)], bits, is_costly=not distribution.is_certified
        )
        return middle(sign * (total - 2 * target))

    low, high = arb(-1), arb(1)
    while (at_high := excess(high)) < 0:
        low, high = high, 2 * high
        if high > 2**16:
            raise ModelError(
                f"This quantile lies beyond exp({2**16}), or is infinite.", advice="Ask for a lower level."
            )
    while (at_low := excess(low)) >= 0:
        low, high, at_high = 2 * low, low, at_low
        if low < -(2**16):
            raise ModelError(f"This quantile lies below exp(-{2**16}).", advice="Ask for a higher level.")
    tolerance, moved, width = arb(2) ** -(wanted.bits + 2), 0, high - low
    for step in range(1, 10 * wanted.bits + 200):
        if not high - low > tolerance:
            break
        guess = (low * at_high - high * at_low) / (at_high - at_low)
        guess = guess.max(low + tolerance / 2).min(high - tolerance / 2).mid()
        if step % 3 == 0:
            guess, width = ((low + high) / 2).mid() if 2 * (high - low) > width else guess, high - low
        if (value := excess(guess)) < 0:  # the Illinois rule halves the end that stays twice
            low, at_low, at_high, moved = guess, value, at_high / (2 if moved < 0 else 1), -1
        else:
            high, at_high, at_low, moved = guess, value, at_low / (2 if moved > 0 else 1), 1
    return as_float(high.exp())
