"""Arithmetic on probabilities, whatever the kind of the numbers.

An event's pmf is (P(no), P(yes)). Bounds carry both, so a tiny unreliability keeps its digits and duality is a swap.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any

import flint
import numpy as np
import sympy

from symrel.algebra import Domain, Formulas, has_symbols, read_number, to_ball, to_fmpq, to_mpf
from symrel.bounds.float_balls import FloatBall, FloatBalls
from symrel.engine import Same, balanced, mapped
from symrel.engine.arithmetic import Pmf, Rationals, Ring, check_exact_work, negative_point, working_precision

_MOST_COMPARED_DEGREE = 400
_MOST_EXPANDED_DEGREE = 300  # of the result; past it, a value stays whole, as a variable
_WORK_PER_BIT = 2000  # of a long product of fractions, where the gcds dominate


def negated(pmf: Pmf) -> Pmf:
    return pmf[::-1]


def check_exact_bits(bits: float) -> None:
    check_exact_work(bits * _WORK_PER_BIT)


class Numbers:
    """The components' probabilities of working, in one ring."""

    def __init__(self, ring: Ring, pmfs: Sequence[Pmf]) -> None:
        self.ring, self.pmfs = ring, pmfs
        self.is_formula, self.is_rational = isinstance(ring, Formulas), isinstance(ring, Rationals)
        self.are_equal = isinstance(pmfs, Same)
        self._by_shape: dict[Hashable, Any] = {}

    def over(self, pmfs: Sequence[Pmf]) -> Numbers:
        return Numbers(self.ring, pmfs)

    def of(self, members: Sequence[int]) -> Sequence[Pmf]:
        return Same(self.pmfs[0], len(members)) if self.are_equal and members else [self.pmfs[i] for i in members]

    def once(self, shape: Hashable, work: Callable[[], Any]) -> Any:
        """With equal components, work of the same shape has the same result."""
        if not self.are_equal:
            return work()
        if shape not in self._by_shape:
            self._by_shape[shape] = work()
        return self._by_shape[shape]

    def series(self, pmfs: Iterable[Pmf]) -> Pmf:
        """The probability that all of some independent events happen."""
        found = list(pmfs)
        if not found:
            return self.ring.certain(True)
        if self.is_formula:
            return self.ring.pmf(sympy.Mul(*(pmf[1] for pmf in found)))
        if self.is_rational and len(found) > 32:
            check_exact_bits(sum(pmf[1].q.bit_length() for pmf in found))
        return self.ring.series(found)

    def parallel(self, pmfs: Iterable[Pmf]) -> Pmf:
        return negated(self.series(map(negated, pmfs)))

    def all_work(self, members: Sequence[int]) -> Pmf:
        return tuple(self.once(("work", len(members)), lambda: self.series(self.of(members))))

    def all_fail(self, members: Sequence[int]) -> Pmf:
        return tuple(self.once(("fail", len(members)), lambda: self.series(map(negated, self.of(members)))))

    def intact(self, members: Sequence[int]) -> Pmf:
        """The probability that a cut has not wholly failed."""
        return negated(self.all_fail(members))

    def factor(self, alpha: Pmf, failure: Pmf) -> Pmf:
        """1 - P(alpha) P(failure), the factor of every bound of the Fu-Koutras kind."""
        return negated(self.series([alpha, failure]))

    def power(self, pmf: Pmf, exponent: int) -> Pmf:
        """As ``series`` of one probability repeated, for an exponent of any size."""
        if not self.ring.exact:
            q, p = pmf
            if isinstance(self.ring, FloatBalls):
                logarithm = self.ring.logarithm(pmf) * exponent
            elif p.is_zero():
                return pmf
            else:
                logarithm = ((-q).log1p() if q < 0.5 else p.log()) * exponent
            return -logarithm.expm1(), logarithm.exp()
        value = pmf[1]
        if value in (0, 1):
            return pmf
        if self.is_rational or value.is_Rational:
            check_exact_bits(min(exponent, 10**30) * int(value.q).bit_length())
        return self.ring.pmf(value**exponent)

    def total(self, values: Iterable[Any]) -> Any:
        return sympy.Add(*values) if self.is_formula else balanced(add, [self.ring.zero, *values])

    def unnested(self, values: Sequence[Any], work: Callable[[Any, Sequence[Any]], Sequence[Any]]) -> Sequence[Any]:
        """Run ``work(ring, values)``. Formulas pass through polynomials, or a recursion would nest them deeply."""
        if not self.is_formula:
            return work(self.ring, values)
        distinct = [values.value] if isinstance(values, Same) else list(dict.fromkeys(values))
        degree = max(1, _MOST_EXPANDED_DEGREE // max(len(values), 1))
        long = [v for v in distinct if len(v.free_symbols) == 1 and as_polynomial(v, degree) is None]
        positives = {value: sympy.Dummy() for value in long}
        read = {value: read_number(positives.get(value, value)) for value in distinct}
        found = Domain.of(read.values()).compute(
            lambda inner: work(inner.ring, mapped(lambda v: inner.number(read[v]), values))
        )
        meanings = {dummy: value for value, dummy in positives.items()}
        return [value.xreplace(meanings) for value in found]

    def fold(self, logic: Any, pmfs: Sequence[Pmf]) -> Pmf:
        """The exact probability of a rule, a tree or a logic."""
        if isinstance(self.ring, FloatBalls):
            return self.ring.fold(logic, pmfs)
        if not self.is_formula:
            return tuple(logic.fold(self.ring, pmfs))
        values = mapped(lambda pmf: pmf[1], pmfs)
        (value,) = self.unnested(values, lambda ring, inner: logic.fold(ring, mapped(ring.pmf, inner))[1:])
        return self.ring.pmf(value)


def comparable(value: Any) -> Any:
    """A number that has an order. Which of two bounds that agree in 600 digits is the better does not matter."""
    if not isinstance(value, sympy.Expr) or value.is_Number:
        return value.mid() if isinstance(value, flint.arb) else value
    with working_precision(4000):
        ball = to_ball(value)
    return sympy.S.Zero if ball.contains(0) else sympy.Float(to_mpf(ball, 2000), precision=2000)


def rank(pmf: Pmf) -> tuple[bool, Any]:
    """Orders single numbers by whichever of q and p holds the digits."""
    q, p = map(comparable, pmf)
    return (True, -q) if p > q else (False, p)


def largest(pmfs: Iterable[Pmf], variable: Any = None) -> Pmf:
    """The largest of one or more probabilities: point by point for arrays, and a Max for formulas.

    ``variable`` is a symbol known to lie in [0, 1], which can settle the comparison of polynomials.
    """
    found = list(pmfs)
    if len(found) == 1:
        return found[0]
    if isinstance(found[0][1], FloatBall):
        middles = largest(tuple(side.middle for side in pmf) for pmf in found)
        radii = (reduce(np.maximum, (pmf[side].radius for pmf in found)) for side in (0, 1))
        return tuple(map(FloatBall, middles, radii))
    if isinstance(found[0][1], np.ndarray):
        return reduce(np.minimum, (q for q, _ in found)), reduce(np.maximum, (p for _, p in found))
    if not any(has_symbols(p) for _, p in found):
        return max(found, key=rank)
    kept = undominated(list(dict.fromkeys(found)), variable)
    if len(kept) == 1:
        return kept[0]
    return sympy.Min(*(q for q, _ in kept), evaluate=False), sympy.Max(*(p for _, p in kept), evaluate=False)


def smallest(pmfs: Iterable[Pmf], variable: Any = None) -> Pmf:
    return negated(largest(map(negated, pmfs), variable))


def undominated(pmfs: Sequence[Pmf], variable: Any) -> list[Pmf]:
    """Drop the formulas that another is proved to match or exceed on the whole of [0, 1]."""
    if variable is None:
        return list(pmfs)
    kept: list[Pmf] = []
    for pmf in pmfs:
        if not any(never_below(other[1], pmf[1], variable) for other in kept):
            kept = [other for other in kept if not never_below(pmf[1], other[1], variable)] + [pmf]
    return kept


def never_below(a: Any, b: Any, variable: Any) -> bool:
    if a == b:
        return True
    if not a.free_symbols | b.free_symbols <= {variable}:
        return False
    first, second = (as_polynomial(value, _MOST_COMPARED_DEGREE) for value in (a, b))
    return first is not None and second is not None and negative_point(first - second) is None


@lru_cache(maxsize=512)
def as_polynomial(formula: Any, most_degree: int) -> Any:
    """A formula in one symbol as a FLINT polynomial; None if it is none, or of too high a degree."""
    if formula.is_Rational or formula.is_Symbol:
        return flint.fmpq_poly([0, 1] if formula.is_Symbol else [to_fmpq(formula)])
    if formula.is_Pow and formula.exp.is_Integer and formula.exp > 0:
        base = as_polynomial(formula.base, most_degree // int(formula.exp))
        return None if base is None or formula.exp > most_degree else base ** int(formula.exp)
    if not (formula.is_Add or formula.is_Mul):
        return None
    parts = [as_polynomial(part, most_degree) for part in formula.args]
    if any(part is None for part in parts) or (formula.is_Mul and sum(part.degree() for part in parts) > most_degree):
        return None
    return balanced(mul if formula.is_Mul else add, parts)
