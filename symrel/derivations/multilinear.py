"""The structure function from the minimal sets, reduced by x^2 = x (Birnbaum, Esary and Saunders 1961)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations
from math import prod
from typing import Any

import sympy

from symrel.algebra import Sentence
from symrel.derivations.functions import members
from symrel.derivations.quantities import indexed, maths, named
from symrel.derivations.sets import Listing
from symrel.derivations.sheet import Sheet
from symrel.system import System

Polynomial = Counter[tuple[int, ...]]  # a monomial lists its variables in order, with repeats
_MOST_TERMS_AT_ONCE = 64
_PHI = maths("phi", r"\varphi")
_RULE = maths("x_i**2 = x_i", "x_i^2 = x_i")


def _collected(terms: Iterable[tuple[Iterable[int], int]]) -> Polynomial:
    total: Polynomial = Counter()
    for variables, coefficient in terms:
        total[tuple(sorted(variables))] += coefficient
    return Counter({monomial: coefficient for monomial, coefficient in total.items() if coefficient})


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    return _collected((x + y, c * d) for x, c in a.items() for y, d in b.items())


def _reduced(polynomial: Polynomial) -> Polynomial:
    return _collected((set(monomial), coefficient) for monomial, coefficient in polynomial.items())


def _complement(polynomial: Polynomial) -> Polynomial:
    return _collected([((), 1), *((monomial, -coefficient) for monomial, coefficient in polynomial.items())])


def _terms(polynomial: Polynomial, variables: Sequence[Any]) -> list[Any]:
    monomials = sorted(polynomial, key=lambda monomial: (len(monomial), monomial))
    return [sympy.Mul(polynomial[monomial], *(variables[i] for i in monomial)) for monomial in monomials]


def _factor(inside: Sequence[int], is_cut: bool, sheet: Sheet) -> Polynomial:
    """The indicator that a cut has not failed wholly, or that a path does not work wholly."""
    if not is_cut:
        return _complement(Counter({tuple(inside): 1}))
    sheet.require(2 ** len(inside))
    sizes = range(1, len(inside) + 1)
    return _collected((chosen, (-1) ** (size - 1)) for size in sizes for chosen in combinations(inside, size))


def multilinear(system: System, sheet: Sheet, using: str, order: Any = None) -> Any:
    listing = Listing(system, sheet, using, order)
    x, are_cuts = list(system.symbols("x").values()), listing.are_cuts
    sets = [members(mask) for mask in listing.masks]
    factors = [_factor(inside, are_cuts, sheet) for inside in sets]
    written = [1 - sympy.Mul(*(1 - x[i] if are_cuts else x[i] for i in inside)) for inside in sets]
    first = sheet.reserve()
    product: Polynomial = Counter({(): 1})
    if prod(map(len, factors)) <= _MOST_TERMS_AT_ONCE:
        for factor in factors:
            product = _times(product, factor)
        expanded = product if are_cuts else _complement(product)
        reduced = _reduced(expanded)
        phi = named(_PHI, sympy.Add(*_terms(reduced, x)))
        sheet.step("Multiply out.", phi, _terms(expanded, x))
        if reduced != expanded:
            sheet.step(Sentence.of("Each indicator is 0 or 1, so simplify with {}.", _RULE), phi, _terms(reduced, x))
    else:
        partial = sympy.S.One
        for j, factor in enumerate(factors, 1):
            sheet.require(len(product) * len(factor) / 4)
            expanded = _times(product, factor)
            product = _reduced(expanded)
            sentence = Sentence.of("Multiply by the factor for {}, and simplify with {}.", listing.name(j), _RULE)
            if j == 1:
                opening = "Multiply out one factor at a time. Let {} be the product of the first {} factors."
                sentence = Sentence.of(opening, indexed("f", "j"), maths("j"))
            before, partial = partial, named(indexed("f", j), sympy.Add(*_terms(product, x)))
            shown = [expanded, product] if product != expanded and len(expanded) <= _MOST_TERMS_AT_ONCE else [product]
            sheet.step(sentence, partial, before * written[j - 1], *(_terms(form, x) for form in shown))
        reduced = product if are_cuts else _complement(product)
        phi = named(_PHI, sympy.Add(*_terms(reduced, x)))
        sheet.step("This gives the multilinear form.", phi, partial if are_cuts else 1 - partial, _terms(reduced, x))
    condition = (
        "every minimal cut set contains a working component"
        if are_cuts
        else "all the components of at least one minimal path set work"
    )
    opening = "Let {} be 1 if component {} works, and 0 if it has failed. The structure function {} is 1 when {}."
    structure = sympy.Mul(*written) if are_cuts else 1 - sympy.Mul(*written)
    sheet.step(Sentence.of(opening, maths("x_i"), maths("i"), _PHI, condition), phi, structure, place=first)
    closing = "Take the expectation. The indicators in a term are independent, so each {} becomes {}."
    expectation = _terms(reduced, [part.p for part in sheet.parts])
    return sheet.conclude(
        sheet.derive(Sentence.of(closing, maths("x_i"), maths(f"{sheet.letters.up}_i")), sheet.total, expectation)
    )
