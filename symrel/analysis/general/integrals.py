"""Working term by term on a formula in p and q: its derivative, its path counts and its moments."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy
from sympy import S

from symrel.analysis.general.sizes import Range
from symrel.analysis.general.sums import P, Q

_MOST_TERMS = 200


class Monomial(NamedTuple):
    """The sum of c p**a q**b over some limits, the outermost last."""

    c: sympy.Expr
    a: sympy.Expr = S.Zero
    b: sympy.Expr = S.Zero
    limits: tuple[tuple[Any, Any, Any], ...] = ()

    @property
    def indices(self) -> list[Any]:
        return [limit[0] for limit in self.limits]

    def at(self, values: dict[Any, Any]) -> Monomial:
        c, a, b = (S(part.xreplace(values)) for part in self[:3])
        return Monomial(c, sympy.expand(a), sympy.expand(b), self.limits)

    def inside(self, valid: Range) -> Range:
        for index, lower, upper in self.limits:
            upper = next(own for own in upper.args if own != lower - 1) if lower - 1 in _options(upper) else upper
            top, bottom = (
                sympy.fraction(sympy.together(upper.args[0])) if isinstance(upper, sympy.floor) else (upper, 1)
            )
            valid = valid.also(index - lower, top - bottom * index)
        return valid

    def total(self, weight: sympy.Expr) -> sympy.Expr:
        if not self.limits:
            return self.c * weight
        outside, body = (self.c * weight).as_independent(*self.indices, as_Add=False)
        return outside * sympy.Sum(body, *self.limits)

    def binomial(self) -> sympy.Expr:
        """C(a + b, a), written as in c if it is there, so that it cancels."""
        top = sympy.expand(self.a + self.b)
        own = (x for x in self.c.atoms(sympy.binomial) if sympy.expand(x.args[0]) == top)
        return next((x for x in own if sympy.expand(x.args[1]) in (self.a, self.b)), sympy.binomial(top, self.a))


def _options(upper: sympy.Expr) -> tuple[Any, ...]:
    return upper.args if isinstance(upper, sympy.Max) else ()


def _product(groups: Sequence[list[Monomial] | None]) -> list[Monomial] | None:
    found = [Monomial(S.One)]
    for group in groups:
        if group is None or len(group) * len(found) > _MOST_TERMS:
            return None
        found = [Monomial(x.c * y.c, x.a + y.a, x.b + y.b, x.limits + y.limits) for x in found for y in group]
    return found


def monomials(formula: sympy.Expr) -> list[Monomial] | None:
    """A formula in P and Q as sums of monomials. None where a limit would have to hold an index."""
    if not formula.has(P, Q):
        return [Monomial(formula)]
    if formula in (P, 1 - Q, Q, 1 - P):
        return [Monomial(S.One, S.One) if formula in (P, 1 - Q) else Monomial(S.One, b=S.One)]
    if formula.is_Add:
        groups = list(map(monomials, formula.args))
        return None if None in groups else [term for group in groups for term in group or ()]
    if formula.is_Mul:
        return _product(list(map(monomials, formula.args)))
    if isinstance(formula, sympy.Sum):
        fresh = {index: sympy.Dummy("i", integer=True) for index in formula.variables}
        limits = tuple(tuple(limit.xreplace(fresh)) for limit in formula.limits)
        inner = monomials(formula.function.xreplace(fresh))
        if inner is None or any(S(end).has(*fresh.values()) for x in inner for own in x.limits for end in own[1:]):
            return None
        return [term._replace(limits=term.limits + limits) for term in inner]
    if not formula.is_Pow or (base := monomials(formula.base)) is None or formula.exp.is_negative:
        return None
    power, index = formula.exp, sympy.Dummy("i", integer=True)
    if len(base) > 2 or any(term.limits for term in base):
        return _product([monomials(formula.base) for _ in range(power)]) if power.is_Integer and power < 9 else None
    if len(base) == 1:
        return [Monomial(base[0].c ** power, base[0].a * power, base[0].b * power)]
    x, y = sorted(base, key=lambda term: (term.a != 0, term.b != 0))
    c = sympy.binomial(power, index) * x.c ** (power - index) * y.c**index
    a, b = (left * (power - index) + right * index for left, right in ((x.a, y.a), (x.b, y.b)))
    return [Monomial(c, a, b, ((index, S.Zero, power),))]


def slope(formula: sympy.Expr, valid: Range) -> sympy.Expr:
    """The derivative by P, where Q = 1 - P. No power in it is negative, so it holds at p = 0 and p = 1 too."""
    if not formula.has(P, Q):
        return S.Zero
    if formula.is_Add:
        return sympy.Add(*(slope(part, valid) for part in formula.args))
    if formula.is_Mul:
        parts = formula.args
        return sympy.Add(*(sympy.Mul(*parts[:i], slope(x, valid), *parts[i + 1 :]) for i, x in enumerate(parts)))
    if isinstance(formula, sympy.Sum):
        inside = Monomial(S.One, limits=tuple(map(tuple, formula.limits))).inside(valid)
        return sympy.Sum(slope(formula.function, inside), *formula.limits)
    if isinstance(formula, sympy.Piecewise):
        return sympy.Piecewise(*((slope(value, valid), condition) for value, condition in formula.args))
    if formula.is_Pow:
        base, less = formula.base, formula.exp - 1
        is_plain = less.is_number or valid.proves(less)
        return formula.exp * base ** (less if is_plain else sympy.Max(less, 0)) * slope(base, valid)
    if formula.is_Symbol:
        return S.One if formula == P else S.NegativeOne
    x = sympy.Dummy("x")
    return sympy.Subs(sympy.Derivative(formula.xreplace({P: x, Q: 1 - x}), x), x, P)


def count_by_terms(terms: Sequence[Monomial], components: sympy.Expr, j: sympy.Expr) -> sympy.Expr:
    """The working states with j working components: each term leaves N - a - b components free."""
    spare = [(term, sympy.factor(components - term.a - term.b)) for term in terms]
    return sympy.Add(
        *(
            term.total(
                sympy.binomial(free, j - term.a) if free != 0 or term.limits else sympy.KroneckerDelta(j, term.a)
            )
            for term, free in spare
        )
    )


def uniform_moment_by_terms(terms: Sequence[Monomial], order: int) -> sympy.Expr:
    """E T**order for components that are uniform on (0, 1): each term is a beta integral."""
    found = []
    for term in (term.at({}) for term in terms):
        rising = sympy.Mul(*(term.b + step for step in range(1, order)))
        below = sympy.Mul(*(term.a + term.b + step for step in range(1, order + 1)))
        weight = order * rising / (below * term.binomial())
        is_plain = len(term.limits) == 1 and (term.c * weight).is_polynomial(*term.indices)
        found.append(sympy.factor(term.total(weight).doit()) if is_plain else term.total(weight))
    return sympy.Add(*found)


def _weight(term: Monomial, order: sympy.Expr, has_p: bool, components: sympy.Expr) -> sympy.Expr:
    """The moment of p**a q**b for p = exp(-t), over Gamma(1 + order). Without p, that of q**b - 1."""
    a, b = term.a, term.b
    if b == 0:
        return a**-order if has_p else S.Zero
    if order == 1:
        return 1 / (a * term.binomial()) if has_p else -sympy.harmonic(b)
    if order == 2 and has_p:
        return (sympy.harmonic(a + b) - sympy.harmonic(a - 1)) / (a * term.binomial())
    if order == 2:
        return -(sympy.harmonic(b) ** 2 + sympy.harmonic(b, 2)) / 2
    index = sympy.Dummy("l", integer=True)
    body = (-1) ** index * sympy.binomial(b, index) * (a * int(has_p) + index) ** -order
    return sympy.Sum(body, (index, int(not has_p), components if b.has(*term.indices) else b))


def moment_by_terms(terms: Sequence[Monomial], order: sympy.Expr, valid: Range, components: sympy.Expr) -> sympy.Expr:
    """E T**order / Gamma(1 + order), for components of rate 1, if the system fails with all of them."""
    found, waiting = [], [term.at({}) for term in terms]
    while waiting:
        term = waiting.pop()
        inside = term.inside(valid)
        if term.a == 0 or inside.proves(term.a - 1) or inside.proves(2 * term.a - 1):  # a is an integer
            found.append(
                _closed(term, order, components) if term.a != 0 else term.total(_weight(term, order, False, components))
            )
        elif (parts := _peeled(term, valid)) is not None:
            waiting += [part for part in parts if not _vanishes(part, valid)]
        else:
            with_p, without = (_weight(term, order, has_p, components) for has_p in (True, False))
            found.append(term.total(sympy.Piecewise((with_p, term.a > 0), (without, True))))
    return sympy.Add(*found)


def _vanishes(term: Monomial, valid: Range) -> bool:
    pairs = (own.args for own in sympy.Mul.make_args(term.c) if isinstance(own, sympy.binomial))
    return any(valid.proves(top) and valid.proves(bottom - top - 1) for top, bottom in pairs)


def _peeled(term: Monomial, valid: Range) -> list[Monomial] | None:
    """Split off the end of a sum at which the power of p may be 0."""
    for place, (index, lower, upper) in enumerate(term.limits):
        step = term.a.coeff(index)
        is_rising = valid.proves(step - 1)
        if not (is_rising or valid.proves(-step - 1)) or not valid.proves(upper - lower):
            continue
        before, after = term.limits[:place], term.limits[place + 1 :]
        shorter = (index, lower + 1, upper) if is_rising else (index, lower, upper - 1)
        rest = term._replace(limits=(*before, shorter, *after))
        if rest.inside(valid).proves(term.a - 1):
            return [rest, term.at({index: lower if is_rising else upper})._replace(limits=before + after)]
    return None


def _closed(term: Monomial, order: sympy.Expr, components: sympy.Expr) -> sympy.Expr:
    """A term's moment, in harmonic numbers where it is a sum over a of 1/a or of (H_n - H_(a-1))/a."""
    weight = _weight(term, order, True, components)
    if len(term.limits) == 1 and order in (1, 2):
        (index, lower, upper), scale = term.limits[0], term.c / term.binomial()
        if term.a.coeff(index) in (1, -1) and not (scale * sympy.expand(term.a + term.b)).has(index):
            first, last = (term.a.xreplace({index: end}) for end in (lower, upper)[:: term.a.coeff(index)])
            ones, squares = (sympy.harmonic(last, power) - sympy.harmonic(first - 1, power) for power in (1, 2))
            beyond = sympy.harmonic(sympy.expand(term.a + term.b)) - sympy.harmonic(last)
            return scale * (ones if order == 1 else beyond * ones + (ones**2 + squares) / 2)
    return term.total(weight)
