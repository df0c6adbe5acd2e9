"""Arithmetic on chances, whatever the kind of the numbers.

A chance is (P(no), P(yes)). Bounds carry both, so a tiny unreliability keeps its digits and duality is a swap.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any

import flint
import numpy as np
import sympy

from symrel.analysis.arithmetic import Formulas
from symrel.analysis.domain import Domain
from symrel.bounds._float_balls import FloatBall, FloatBalls
from symrel.engine.precision import working_precision
from symrel.engine.rings import Chance, Rationals, Ring, check_exact_work
from symrel.engine.sequences import Same, balanced, mapped
from symrel.engine.signs import negative_point
from symrel.notation.balls import to_ball, to_mpf
from symrel.notation.numbers import read_number, to_fmpq

_MOST_COMPARED_DEGREE = 400
_MOST_EXPANDED_DEGREE = 300  # of the result; past it, a value stays whole, as a variable
_WORK_PER_BIT = 2000  # of a long product of fractions, where the gcds dominate


def negated(chance: Chance) -> Chance:
    return chance[::-1]


def check_exact_bits(bits: float) -> None:
    check_exact_work(bits * _WORK_PER_BIT)


class Numbers:
    """The components' chances of working, in one ring."""

    def __init__(self, ring: Ring, chances: Sequence[Chance]) -> None:
        self.ring, self.chances = ring, chances
        self.is_formula, self.is_rational = isinstance(ring, Formulas), isinstance(ring, Rationals)
        self.are_equal = isinstance(chances, Same)
        self._by_shape: dict[Hashable, Any] = {}

    def over(self, chances: Sequence[Chance]) -> Numbers:
        return Numbers(self.ring, chances)

    def of(self, members: Sequence[int]) -> Sequence[Chance]:
        return Same(self.chances[0], len(members)) if self.are_equal and members else [self.chances[i] for i in members]

    def once(self, shape: Hashable, work: Callable[[], Any]) -> Any:
        """With equal components, work of the same shape has the same result."""
        if not self.are_equal:
            return work()
        if shape not in self._by_shape:
            self._by_shape[shape] = work()
        return self._by_shape[shape]

    def series(self, chances: Iterable[Chance]) -> Chance:
        """The chance that all of some independent events happen."""
        found = list(chances)
        if not found:
            return self.ring.certain(True)
        if self.is_formula:
            return self.ring.chance(sympy.Mul(*(chance[1] for chance in found)))
        if self.is_rational and len(found) > 32:
            check_exact_bits(sum(chance[1].q.bit_length() for chance in found))
        return self.ring.series(found)

    def parallel(self, chances: Iterable[Chance]) -> Chance:
        return negated(self.series(map(negated, chances)))

    def all_work(self, members: Sequence[int]) -> Chance:
        return tuple(self.once(("work", len(members)), lambda: self.series(self.of(members))))

    def all_fail(self, members: Sequence[int]) -> Chance:
        return tuple(self.once(("fail", len(members)), lambda: self.series(map(negated, self.of(members)))))

    def intact(self, members: Sequence[int]) -> Chance:
        """The chance that a cut has not wholly failed."""
        return negated(self.all_fail(members))

    def factor(self, alpha: Chance, failure: Chance) -> Chance:
        """1 - P(alpha) P(failure), the factor of every bound of the Fu-Koutras kind."""
        return negated(self.series([alpha, failure]))

    def power(self, chance: Chance, exponent: int) -> Chance:
        """As ``series`` of one chance repeated, for an exponent of any size."""
        if not self.ring.exact:
            q, p = chance
            if isinstance(self.ring, FloatBalls):
                logarithm = self.ring.logarithm(chance) * exponent
            elif p.is_zero():
                return chance
            else:
                logarithm = ((-q).log1p() if q < 0.5 else p.log()) * exponent
            return -logarithm.expm1(), logarithm.exp()
        value = chance[1]
        if value in (0, 1):
            return chance
        if self.is_rational or value.is_Rational:
            check_exact_bits(min(exponent, 10**30) * int(value.q).bit_length())
        return self.ring.chance(value**exponent)

    def total(self, values: Iterable[Any]) -> Any:
        return sympy.Add(*values) if self.is_formula else balanced(add, [self.ring.zero, *values])

    def unnested(self, values: Sequence[Any], work: Callable[[Any, Sequence[Any]], Sequence[Any]]) -> Sequence[Any]:
        """Run ``work(ring, values)``. Formulas pass through polynomials, or a recursion would nest them deeply."""
        if not self.is_formula:
            return work(self.ring, values)
        distinct = [values.value] if isinstance(values, Same) else list(dict.fromkeys(values))
        degree = max(1, _MOST_EXPANDED_DEGREE // max(len(values), 1))
        long = [v for v in distinct if len(v.free_symbols) == 1 and as_polynomial(v, degree) is None]
        stand_ins = {value: sympy.Dummy() for value in long}
        read = {value: read_number(stand_ins.get(value, value)) for value in distinct}
        found = Domain.of(read.values()).compute(
            lambda inner: work(inner.ring, mapped(lambda v: inner.number(read[v]), values))
        )
        meanings = {dummy: value for value, dummy in stand_ins.items()}
        return [value.xreplace(meanings) for value in found]

    def fold(self, logic: Any, chances: Sequence[Chance]) -> Chance:
        """The exact chance of a rule, a tree or a logic."""
        if isinstance(self.ring, FloatBalls):
            return self.ring.fold(logic, chances)
        if not self.is_formula:
            return tuple(logic.fold(self.ring, chances))
        values = mapped(lambda chance: chance[1], chances)
        (value,) = self.unnested(values, lambda ring, inner: logic.fold(ring, mapped(ring.chance, inner))[1:])
        return self.ring.chance(value)


def comparable(value: Any) -> Any:
    """A number that has an order. Which of two bounds that agree in 600 digits is the better does not matter."""
    if not isinstance(value, sympy.Expr) or value.is_Number:
        return value.mid() if isinstance(value, flint.arb) else value
    with working_precision(4000):
        ball = to_ball(value)
    return sympy.S.Zero if ball.contains(0) else sympy.Float(to_mpf(ball, 2000), precision=2000)


def rank(chance: Chance) -> tuple[bool, Any]:
    """Orders single numbers by whichever of q and p holds the digits."""
    q, p = map(comparable, chance)
    return (True, -q) if p > q else (False, p)


def largest(chances: Iterable[Chance], variable: Any = None) -> Chance:
    """The largest of one or more chances: point by point for arrays, and a Max for formulas.

    ``variable`` is a symbol known to lie in [0, 1], which can settle the comparison of polynomials.
    """
    found = list(chances)
    if len(found) == 1:
        return found[0]
    if isinstance(found[0][1], FloatBall):
        middles = largest(tuple(side.middle for side in chance) for chance in found)
        radii = (reduce(np.maximum, (chance[side].radius for chance in found)) for side in (0, 1))
        return tuple(map(FloatBall, middles, radii))
    if isinstance(found[0][1], np.ndarray):
        return reduce(np.minimum, (q for q, _ in found)), reduce(np.maximum, (p for _, p in found))
    if not any(getattr(p, "free_symbols", None) for _, p in found):
        return max(found, key=rank)
    kept = undominated(list(dict.fromkeys(found)), variable)
    if len(kept) == 1:
        return kept[0]
    return sympy.Min(*(q for q, _ in kept), evaluate=False), sympy.Max(*(p for _, p in kept), evaluate=False)


def smallest(chances: Iterable[Chance], variable: Any = None) -> Chance:
    return negated(largest(map(negated, chances), variable))


def undominated(chances: Sequence[Chance], variable: Any) -> list[Chance]:
    """Drop the formulas that another is proved to match or exceed on the whole of [0, 1]."""
    if variable is None:
        return list(chances)
    kept: list[Chance] = []
    for chance in chances:
        if not any(never_below(other[1], chance[1], variable) for other in kept):
            kept = [other for other in kept if not never_below(chance[1], other[1], variable)] + [chance]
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
