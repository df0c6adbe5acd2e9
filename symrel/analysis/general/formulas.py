"""What a family knows about itself. Its reliability is enough: every other answer has a general step from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

import sympy
from sympy import S

from symrel.analysis.general.growth import limit_of
from symrel.analysis.general.integrals import count_by_terms, moment_by_terms, monomials, slope, uniform_moment_by_terms
from symrel.analysis.general.sizes import Range
from symrel.analysis.general.sums import P, Q, cost
from symrel.errors import ModelError
from symrel.storage import Stored

FIX_SIZES = "Give numbers for the sizes with at(), and use that member."

MOST_FEW = 12  # failed or working components, up to which a count is written as a polynomial


class MinimalCount(NamedTuple):
    """There are ``count`` minimal sets of this ``size``."""

    count: sympy.Expr
    size: sympy.Expr


def unknown(what: str, advice: str = FIX_SIZES) -> ModelError:
    return ModelError(f"No general formula is known for {what} of this family.", advice=advice)


def _is_product(valid: Range, claim: sympy.Expr) -> bool:
    """Whether it is a product that is at least 0, since each factor has one sign."""
    factors = sympy.Mul.make_args(claim)
    signs = [1 if valid.proves(own) else -1 if valid.proves(-own) else 0 for own in factors]
    return prod(signs) == 1


def _at_points(formula: sympy.Expr, i: sympy.Symbol) -> sympy.Expr:
    """If it is 0 but for a few numbers i, write it as its values there."""
    gaps = {delta: sympy.expand(delta.args[0] - delta.args[1]) for delta in formula.atoms(sympy.KroneckerDelta)}
    points = {delta: sympy.solve(gap, i) for delta, gap in gaps.items() if gap.free_symbols == {i}}
    if not points or formula.xreplace(dict.fromkeys(points, S.Zero)) != 0:
        return formula
    places = {point for own in points.values() for point in own}
    return sympy.Add(*(_one_quotient(formula.subs(i, own)) * sympy.KroneckerDelta(i, own) for own in places))


def _one_quotient(formula: sympy.Expr) -> sympy.Expr:
    """Polynomials and binomial coefficients as one quotient for each case. Anything else stays as it is."""
    if formula.has(sympy.Sum, sympy.Limit) or any(_is_long(own) for own in formula.atoms(sympy.binomial)):
        return formula
    folded = sympy.piecewise_fold(sympy.expand_func(formula))
    if not isinstance(folded, sympy.Piecewise):
        return sympy.factor(folded)
    cases = []
    for value, case in folded.args:
        equations = [own for own in sympy.And.make_args(case) if isinstance(own, sympy.Eq) and own.lhs.is_Symbol]
        cases.append((sympy.factor(value.subs([own.args for own in equations])), case))
    return sympy.Piecewise(*cases)


def _is_long(binomial: sympy.Expr) -> bool:
    return not binomial.args[1].is_Integer or binomial.args[1] > MOST_FEW


class FamilyFormulas(Stored):
    """Subclasses are frozen dataclasses. Methods take p and q = 1 - p, and may leave Dummy indices in sums."""

    is_monotone = True
    fails_in_the_end = True  # whether every valid member fails once all its components have

    @property
    def sizes(self) -> tuple[sympy.Expr, ...]:
        raise NotImplementedError

    @property
    def valid(self) -> Range:
        raise NotImplementedError

    @property
    def components(self) -> sympy.Expr:
        raise NotImplementedError

    def at(self, values: Mapping[Any, Any]) -> Any:
        """The System; if symbols are left, the Family or its formulas."""
        raise NotImplementedError

    def works(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        raise NotImplementedError

    def fails(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        return 1 - self.works(p, q)

    def polynomials(self, in_powers: bool = False) -> Sequence[sympy.Expr]:
        """Forms of R in P and Q that become polynomials once the sizes are numbers."""
        return [self.works(P, Q)]

    def slope(self, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        """dR/dp."""
        return slope(self.polynomials()[0], self.valid).xreplace({P: p, Q: q})

    def path_count(self, j: sympy.Expr) -> sympy.Expr:
        formula, x = self.polynomials()[0], sympy.Dummy("x")
        terms = monomials(formula)
        free = [(term, sympy.factor(self.components - term.a - term.b)) for term in terms or ()]
        if terms and all(t.inside(self.valid).proves(own) or _is_product(t.inside(self.valid), own) for t, own in free):
            return count_by_terms(terms, self.components, j)
        counting = (1 + x) ** self.components * formula.xreplace({P: x / (1 + x), Q: 1 / (1 + x)})
        # Subs would put x = 0 into sums before they are written out, and so divide by 0.
        return sympy.Limit(sympy.Derivative(counting, (x, j)), x, 0) / sympy.factorial(j)

    def signature(self, i: sympy.Expr) -> sympy.Expr:
        size = self.components
        before, after = (self.path_count(size - failed) / sympy.binomial(size, failed) for failed in (i - 1, i))
        if i.is_Integer:
            return _one_quotient(before - after)
        return _at_points(before - after, i) if i.is_Symbol and not size.has(i) else before - after

    def importance(self, i: sympy.Expr, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        raise unknown("the importance of a position")

    def moment(self, order: sympy.Expr) -> sympy.Expr:
        """E T**order for exponential components of rate 1."""
        forms = self.polynomials(order not in (1, 2))
        expansions = [terms for form in forms if self.fails_in_the_end and (terms := monomials(form))]
        if expansions:
            options = (moment_by_terms(terms, order, self.valid, self.components) for terms in expansions)
            return sympy.gamma(1 + order) * min(options, key=cost)
        x = sympy.Dummy("x", positive=True)
        if order == 1:
            return sympy.Integral(forms[0].xreplace({P: x, Q: 1 - x}) / x, (x, 0, 1))
        survival = forms[0].xreplace({P: sympy.exp(-x), Q: 1 - sympy.exp(-x)})
        return order * sympy.Integral(x ** (order - 1) * survival, (x, 0, S.Infinity))

    def uniform_moment(self, order: int) -> sympy.Expr | None:
        """E T**order for components that are uniform on (0, 1), if it has terms to integrate."""
        expansions = [terms for form in self.polynomials() if self.fails_in_the_end and (terms := monomials(form))]
        return min((uniform_moment_by_terms(terms, order) for terms in expansions), key=cost, default=None)

    def limit(self, size: sympy.Symbol, p: sympy.Expr, q: sympy.Expr) -> sympy.Expr:
        return limit_of(self.works(p, q), size)

    def minimal_sets(self, value: int) -> Sequence[MinimalCount] | None:
        """The minimal cuts (0) or paths (1) by size, if their number has a formula."""
        return None

    def smallest_set(self, value: int) -> sympy.Expr | None:
        found = self.minimal_sets(value)
        return None if not found else sympy.Min(*(own.size for own in found))
