"""The copulas that need no sum over terms: Farlie-Gumbel-Morgenstern's, and the comonotone one."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from math import prod
from typing import Any

import sympy
from flint import arb
from sympy import S

from symrel.algebra import certain_ball, check_formula_size, to_ball, to_sympy
from symrel.analysis import Probabilities, probability
from symrel.dependence.forms import Balls, CopulaFamily, Counts, Form
from symrel.engine import arithmetic
from symrel.engine.evaluation import tangent


class FarlieGumbelMorgenstern(CopulaFamily):
    """Any n - 1 components are independent, so only the product of all n marginals changes."""

    name = "fgm"
    is_shortened = False  # the polynomial of independence and its correction stay apart

    def __init__(self, theta: sympy.Expr) -> None:
        self.theta, self.parameters = theta, (theta,)

    def _weight(self, form: Form) -> sympy.Expr:
        """The factor of the product of all p_i q_i in the reliability."""
        size = form.structure.size
        if size < 2 or self.theta == 0:
            return S.Zero
        return self.theta * int(form.structure.logic.polynomial[size]) * (-1) ** (size * form.of_cdf)

    def formula(self, form: Form, given: Probabilities, works: bool) -> sympy.Expr:
        values = form.spread(given.values)
        independent = probability(form.structure, Probabilities(values, given.are_failures), works)
        if (weight := self._weight(form)) == 0:
            return independent
        factors = [factor for value in map(to_sympy, values) for factor in (value, 1 - value)]
        return independent + sympy.Mul(1 if works else -1, weight, *factors)

    def balls(self, form: Form, values: Sequence[Balls], bits: int) -> Balls:
        tree, own, ring = form.structure.logic.tree, form.spread(values), arithmetic.Balls()
        has_density = any(len(value) > 2 for value in values)
        q, p, *density = tangent(tree, ring, own) if has_density else tree.fold(ring, own)
        if (weight := self._weight(form)) == 0:
            return q, p, *density
        change, slope = to_ball(weight), arb(0)
        for failed, working, *rate in own:
            slope = slope * failed * working + change * (working - failed) * prod(rate)
            change *= failed * working
        return q - change, p + change, *(rate - slope for rate in density)


INDEPENDENCE = FarlieGumbelMorgenstern(S.Zero)


class Comonotone(CopulaFamily):
    """One uniform variable decides all: a component works if its reliability exceeds it."""

    name = "comonotone"
    is_mixture = True

    def joint(self, marginals: Sequence[Any], counts: Counts) -> sympy.Expr:
        return sympy.Min(*(marginals[own] for own, _ in counts))

    def formula(self, form: Form, given: Probabilities, works: bool) -> sympy.Expr:
        values = list(map(to_sympy, given.values))
        pmfs = [(value, 1 - value) if given.are_failures else (1 - value, value) for value in values]
        if len(pmfs) == 1 or all(value.is_number for value in values):
            keys = [_order([certain_ball(side, 400) for side in pmf]) if len(pmfs) > 1 else () for pmf in pmfs]
            return _by_levels(form, pmfs, keys, S.One)[works]
        if not form.structure.logic.is_monotone:
            return super().formula(form, given, works)
        own = [pmf[works] for pmf in pmfs]
        outer, inner = (sympy.Max, sympy.Min) if works else (sympy.Min, sympy.Max)
        return lattice_polynomial(form, own, outer, inner, int(works))

    def balls(self, form: Form, values: Sequence[Balls], bits: int) -> Balls:
        return _by_levels(form, values, list(map(_order, values)), arb(1))


def lattice_polynomial(form: Form, values: Sequence[Any], outer: Any, inner: Any, empty: int = 0) -> sympy.Expr:
    """The outer extreme, over the minimal path sets, of the inner extreme of their components' values."""
    paths = form.structure.logic.paths
    check_formula_size(100 * sum(size * count for size, count in paths.by_size.items()))
    extremes = [inner(*(values[form.types[i]] for i in path)) if path else S(empty) for path in paths]
    return outer(*extremes) if extremes else S(1 - empty)


def _order(values: Sequence[arb]) -> tuple[Any, ...]:
    """Sorts by reliability, however near 0 or 1; of two equal ones, that which falls faster is the lower."""
    q, p, *density = (value.mid() for value in values)
    return (*((0, p) if p < q else (1, -q)), *(-rate for rate in density))


def _by_levels(form: Form, values: Sequence[Any], keys: Sequence[Any], one: Any) -> tuple[Any, ...]:
    """The types fail in the order of their keys, so the system passes through one state for each."""
    levels, zero = sorted(range(len(keys)), key=keys.__getitem__), one * 0
    padding = (zero,) * (len(values[0]) - 2 if values else 0)
    edges = [(one, zero, *padding), *(values[own] for own in levels), (zero, one, *padding)]
    rank = {own: place for place, own in enumerate(levels)}

    def works(failed: int) -> bool:
        return form.works([int(rank[own] >= failed) for own in range(len(keys))])

    if form.structure.logic.is_monotone:
        return tuple(edges[bisect_left(range(len(levels) + 1), True, key=lambda failed: not works(failed))])
    totals = [zero, zero]
    for failed, (low, high) in enumerate(pairwise(edges)):
        if not 0 < failed < len(levels) or keys[levels[failed - 1]] != keys[levels[failed]]:
            totals[works(failed)] += high[1] - low[1]
    return tuple(totals)
