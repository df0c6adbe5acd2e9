"""From a generating function to binomial sums: expand it by the binomial theorem, and equate exponents."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import comb

import sympy
from sympy import S

from symrel.analysis.general.series import F, Series, Summand, W, Z, factors_of
from symrel.analysis.general.sizes import Range
from symrel.analysis.general.sums import N, P, Q, Term, absorbed, cost, summed
from symrel.errors import ModelError

J = sympy.Dummy("j", integer=True)
_MOST_INDICES = 7
_MOST_STEPS = 3000
_MOST_WRITTEN_OUT = 8
_ROUTES: tuple[Mapping[sympy.Expr, sympy.Expr], ...] = ({}, {F: Z - W}, {W: Z - F})


@dataclass(frozen=True)
class _Product:
    """A term that is still to be multiplied by powers of polynomials."""

    term: Term
    powers: Mapping[sympy.Expr, sympy.Expr] = field(default_factory=dict)


def _splits(polynomial: sympy.Expr) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
    """Ways to write it as a rest, which keeps the constant term, plus the terms that hold one variable."""
    terms, seen = sympy.Add.make_args(polynomial), set()
    for variable in sorted(polynomial.free_symbols, key=lambda own: (own in (W, F, Z), own != W, own.dummy_index)):
        moved = sympy.Add(*(term for term in terms if term.has(variable)))
        if moved not in seen:
            seen.add(moved)
            yield polynomial - moved, moved


def _weight(products: Sequence[_Product] | None) -> float:
    return float("inf") if products is None else sum(4 ** len(own.term.indices) for own in products)


class _Expansion:
    """The search for the expansion with the fewest indices, on one route: with or without z for w + f."""

    def __init__(self, series: Series, route: Mapping[sympy.Expr, sympy.Expr]) -> None:
        self.series, self.route, self.steps = series, route, 0

    def times(self, product: _Product, rational: sympy.Expr, exponent: sympy.Expr) -> _Product:
        """Equal bases are merged by adding their exponents, which is what keeps the sums few."""
        constant, factors = factors_of(rational)
        term = product.term
        term = replace(term, sign=term.sign + exponent * int(bool(constant < 0)))
        product = _Product(replace(term, scale=term.scale * abs(constant) ** exponent), product.powers)
        for factor, power in factors:
            if factor in self.series.powers:
                base, inner = self.series.powers[factor]
                product = self.times(product, base, inner * power * exponent)
            elif factor.is_Add and factor.has(*self.route):
                product = self.times(product, sympy.expand(factor.xreplace(self.route)), power * exponent)
            else:
                total = sympy.expand(product.powers.get(factor, 0) + power * exponent)
                product = _Product(product.term, {b: e for b, e in {**product.powers, factor: total}.items() if e != 0})
        return product

    def of(self, summand: Summand) -> list[_Product] | None:
        product = self.times(_Product(Term()), summand.factor, S.One)
        if summand.base is not None:
            index = sympy.Dummy("l", integer=True)
            count = summand.least + index
            term = replace(product.term, indices=(index,))
            if summand.most is not None:
                term = replace(term, constraints=(summand.most - count,))
            if summand.is_ring:
                term = replace(term, scale=term.scale * N, divisor=count)
            product = self.times(_Product(term, product.powers), summand.base, count)
        return self.expanded(product)

    def expanded(self, product: _Product) -> list[_Product] | None:
        self.steps += 1
        waiting = [base for base in product.powers if base.is_Add]
        if not waiting:
            return [product]
        if self.steps > _MOST_STEPS or len(product.term.indices) >= _MOST_INDICES:
            return None
        base = max(waiting, key=lambda own: (len(own.args), len(own.free_symbols), sympy.default_sort_key(own)))
        exponent = product.powers[base]
        rest = _Product(product.term, {own: power for own, power in product.powers.items() if own != base})
        options = [self._by_split(rest, *split, exponent) for split in _splits(base) if split[0] != 0]
        return min(options, key=_weight, default=None)

    def _by_split(
        self, product: _Product, kept: sympy.Expr, moved: sympy.Expr, exponent: sympy.Expr
    ) -> list[_Product] | None:
        term = product.term
        if exponent.is_Integer and 0 < exponent <= _MOST_WRITTEN_OUT:
            choices = [(S(i), replace(term, scale=term.scale * comb(exponent, i))) for i in range(exponent + 1)]
        else:
            index = sympy.Dummy("i", integer=True)
            is_negative = all(part.could_extract_minus_sign() for part in sympy.Add.make_args(exponent))
            binomials = (*term.binomials, (index - exponent - 1 if is_negative else exponent, index))
            sign = term.sign + index * int(is_negative)
            choices = [(index, replace(term, sign=sign, binomials=binomials, indices=(*term.indices, index)))]
        found = []
        for count, own in choices:
            more = self.expanded(
                self.times(self.times(_Product(own, product.powers), moved, count), kept, exponent - count)
            )
            if more is None:
                return None
            found += more
        return found


def _solved(term: Term, equations: Iterable[sympy.Expr]) -> Term:
    """Solve each equation for the newest index whose coefficient is 1 or -1."""
    waiting = list(equations)
    while waiting:
        equation = sympy.expand(waiting.pop(0))
        index = next((own for own in reversed(term.indices) if equation.coeff(own) in (1, -1)), None)
        if index is None and equation.has(*term.indices):  # C(0, s) is 1 for s = 0, and otherwise 0
            gap = -equation if equation.coeff(N).is_negative else equation
            term = replace(term, binomials=(*term.binomials, (S.Zero, gap)), constraints=(*term.constraints, gap))
            continue
        if index is None and equation.coeff(J) not in (1, -1):
            term = replace(term, equalities=(*term.equalities, equation))
            continue
        unknown = J if index is None else index
        change = {unknown: sympy.expand(unknown - equation / equation.coeff(unknown))}
        term = replace(term, constraints=(*term.constraints, *[unknown] * (unknown != J))).at(change)
        if unknown == J:
            term = replace(term, scale=term.scale * sympy.KroneckerDelta(J, change[J]))
        waiting = [own.xreplace(change) for own in waiting]
    return term


class Extraction:
    """The coefficients of a series: the probability of its words of length N, or the count of those with J letters W.

    They hold throughout ``valid``. No limit of a sum holds a symbol of ``unbound``.
    """

    def __init__(self, series: Series, valid: Range, counts: bool, unbound: tuple[sympy.Expr, ...] = ()) -> None:
        self.series, self.counts, self.unbound = series, counts, unbound
        self.valid = valid.also(J, N - J) if counts else valid
        self.routes = _ROUTES[:1] if counts else _ROUTES

    def _finished(self, product: _Product) -> sympy.Expr | None:
        working, failed, either = (product.powers.get(letter, S.Zero) for letter in (W, F, Z))
        left = N - working - failed - either
        term = replace(product.term, budgets=(left,))
        if self.counts:
            return summed(_solved(term, [J - working, N - J - failed]), self.valid, self.unbound)
        return summed(_solved(replace(term, powers=((P, working), (Q, failed))), [left]), self.valid, self.unbound)

    def _forms(self, summand: Summand, routes: Sequence[Mapping[sympy.Expr, sympy.Expr]]) -> list[sympy.Expr]:
        expansions = [own for route in routes if (own := _Expansion(self.series, route).of(summand)) is not None]
        least = min(map(_weight, expansions), default=0)
        forms = [list(map(self._finished, own)) for own in expansions if _weight(own) <= 3 * least]
        return [sympy.Add(*parts) for parts in forms if None not in parts]

    def _logarithm(self, polynomial: sympy.Expr, scale: sympy.Expr) -> sympy.Expr | None:
        """The rings whose generating function comes from -log(polynomial), times a scale."""
        if polynomial == 1:
            return S.Zero
        options = dict.fromkeys(sympy.expand(polynomial.xreplace(route)) for route in self.routes)
        shortest, forms = min(options, key=lambda own: len(sympy.Add.make_args(own))), []
        for kept, moved in list(_splits(shortest))[:1]:
            if (rest := self._logarithm(kept, scale)) is not None:
                rings = self._forms(Summand(scale, -moved / kept, S.One, None, True), _ROUTES[:1])
                forms += [rest + form for form in rings]
        return min(forms, key=cost, default=None)

    def _best(self, summand: Summand, routes: Sequence[Mapping[sympy.Expr, sympy.Expr]]) -> sympy.Expr | None:
        forms = self._forms(summand, routes)
        if summand.is_ring and summand.least == 1:
            factors = factors_of(1 - summand.base)[1]  # type: ignore[operator]
            parts = [self._logarithm(factor, summand.factor * power) for factor, power in factors]
            forms += [sympy.Add(*parts)] if None not in parts else []
        return min(forms, key=cost, default=None)

    def formula(self, in_powers: bool = False) -> sympy.Expr:
        """The shortest sums that were found; with ``in_powers``, by the route that tends to leave q out."""
        parts = [self._best(summand, _ROUTES[1:2] if in_powers else self.routes) for summand in self.series.summands]
        if None in parts:
            raise ModelError(
                "No binomial sum of readable depth was found for this specification.",
                advice="Use generating_function(), or give numbers for the sizes with at().",
            )
        return absorbed(sympy.Add(*parts), self.valid)
