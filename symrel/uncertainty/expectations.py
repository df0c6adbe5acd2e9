"""The mean of a formula in independent variables: in closed form as far as that goes, and then by quadrature."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import count, product

import flint
import sympy
from flint import arb

from symrel import limits
from symrel.algebra import ball_at_point, compiled_in, roughly
from symrel.engine import connected_groups
from symrel.engine.evaluation import TRY_SAMPLING
from symrel.errors import ModelError, TooLargeError
from symrel.lifetimes.integration import integrate
from symrel.uncertainty.variables import Nodes, Variable, unresolved_density

Over = tuple[tuple[sympy.Expr, Variable], ...]
_SPARE_BITS = 48
_STEPS_PER_POINT = 200
_FARTHEST = 200
_MOST_MISSING = 0.05  # a jump in a density costs the finest grid less than this


class Expectations:
    """A mean is a formula, in which a symbol stands for each of the ``integrals`` that has no closed form."""

    def __init__(self) -> None:
        self.integrals: dict[sympy.Expr, tuple[sympy.Expr, Over]] = {}
        self.numerically = False  # without a try for a closed form
        self._known: dict[tuple[sympy.Expr, Over], sympy.Expr] = {}

    def of(self, formula: sympy.Expr, variables: Mapping[sympy.Expr, Variable]) -> sympy.Expr:
        symbols = formula.free_symbols
        over = tuple((x, variable) for x, variable in variables.items() if x in symbols)
        if over and (formula, over) not in self._known:
            self._known[formula, over] = self._mean(formula, over)
        return self._known[formula, over] if over else formula

    def _mean(self, formula: sympy.Expr, over: Over) -> sympy.Expr:
        variables = dict(over)
        factors = sympy.Mul.make_args(formula)
        parts = connected_groups([factor.free_symbols & variables.keys() for factor in factors])
        if len(parts) > 1:
            return sympy.Mul(*(self.of(sympy.Mul(*(factors[i] for i in part)), variables) for part in parts))
        for x, variable in () if self.numerically else over:
            if (found := variable.mean_of(formula, x)) is not None:
                return self.of(found, variables)
        self.integrals[symbol := sympy.Dummy("integral")] = formula, over
        return symbol

    def ball(self, mean: sympy.Expr) -> arb:
        """A mean at the working precision."""
        known = {symbol: _integral(*self.integrals[symbol], flint.ctx.prec) for symbol in mean.free_symbols}
        return ball_at_point(mean, known)


@lru_cache(maxsize=4096)
def _integral(formula: sympy.Expr, over: Over, precision: int) -> arb:
    """The trapezoidal rule on a grid, whose error is squared when its step is halved if the integrand is smooth."""
    bits, function = precision - _SPARE_BITS, compiled_in(formula, [x for x, _ in over])
    rules = [variable.nodes() for _, variable in over]
    cost = _STEPS_PER_POINT + 4 * sum(1 for _ in sympy.preorder_traversal(formula))
    steps = limits.StepCounter("The quadrature over these parameters", TRY_SAMPLING, weight=cost)

    def total(axes: Sequence[Sequence[tuple[arb, arb]]]) -> arb:
        steps.add(math.prod(map(len, axes)))
        found = arb(0)
        for point in product(*axes):
            values, weights = zip(*point, strict=True)
            found += function(values) * math.prod(weights)
        return found

    last = arb(2) ** -bits  # until there is an estimate, which tells how light a weight may be left out
    for halvings in range(1, bits.bit_length()):
        least = arb(2) ** -(bits + 16) * (abs(last).mid().min(arb(1)) if last.mid() != 0 else 1)
        axes = [_axis(nodes, arb(2) ** -halvings, least) for nodes in rules]
        found = total(axes)
        if not found.is_finite():
            raise ModelError(
                "An uncertain probability has no real value for some values of its parameters.",
                advice="Give a rate or a scale a distribution that cannot be negative.",
            )
        is_whole = all(abs(sum((weight for _, weight in axis), arb(-1))) < 2.0 ** -(bits // 2) for axis in axes)
        if halvings > 1 and is_whole and not abs(found - last) > abs(found) * arb(2) ** -(2 * bits // 3):
            return roughly(found, bits)
        last = found
    if not all(abs(sum((weight for _, weight in axis), arb(-1))) < _MOST_MISSING for axis in axes):
        raise unresolved_density()
    if len(rules) > 1:
        raise TooLargeError("The quadrature over these parameters does not converge.", advice=TRY_SAMPLING)

    def along(points: Sequence[arb]) -> list[arb]:  # the rule for kinks and jumps, which integrates over exp(z)
        return [total([rules[0](u.log())]) / u if abs(u.log()) < _FARTHEST else arb(0) for u in points]

    return roughly(integrate(along, bits + 8), bits)


def _axis(nodes: Nodes, step: arb, least: arb) -> list[tuple[arb, arb]]:
    """The nodes at the multiples of a step, outwards until their weights are negligible and falling."""
    found = list(nodes(arb(0)))
    for sign in (1, -1):
        before = arb(0)
        for k in count(1):
            found += (own := nodes(sign * k * step))
            weight = sum((abs(weight) for _, weight in own), arb(0)).mid()
            if (weight < least and weight <= before and k * step > 4) or k * step > _FARTHEST:
                break
            before = weight
    return [(value, weight * step) for value, weight in found if not abs(weight) < least]
