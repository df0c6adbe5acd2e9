"""A formula as a quotient of FLINT polynomials in the things that it is made of, within a budget of work."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import flint
import sympy
from sympy import S

from symrel.algebra.numbers import to_fmpq
from symrel.algebra.shortening.trees import is_radical, nodes_of

_MOST_GENERATORS = 14
_MOST_TERMS = 300
_MOST_DEGREE = 120
_MOST_BITS = 400
_MOST_IN_EXPONENT = 40  # terms


class TooLong(Exception):
    """A candidate is not worth the work."""


class Budget:
    """A count of work rather than a clock, so that a busy machine gives the same formula."""

    def __init__(self, units: int) -> None:
        self.left = units

    def spend(self, units: int) -> None:
        self.left -= units
        if self.left < 0:
            raise TooLong


def is_arithmetic(node: Any) -> bool:
    return bool(node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer))


def _exponent_terms(exponent: Any) -> list[Any]:
    """The terms of an exponent when its products are multiplied out."""
    if exponent.is_Add:
        return [term for part in exponent.args for term in _exponent_terms(part)]
    if not exponent.is_Mul:
        return [exponent]
    terms = [S.One]
    for factor in exponent.args:
        terms = [term * other for other in _exponent_terms(factor) for term in terms]
        if len(terms) > _MOST_IN_EXPONENT:
            raise TooLong
    return terms


def checked(polynomial: Any) -> Any:
    if len(polynomial) > _MOST_TERMS or max(polynomial.degrees()) > _MOST_DEGREE:
        raise TooLong
    if any(c.height_bits() > _MOST_BITS for c in polynomial.coeffs()):
        raise TooLong
    return polynomial


class Generators:
    """The symbols and functions in a formula, then its decays: exp(-2*t) and exp(-3*t) are u**2 and u**3."""

    def __init__(self, formula: Any, budget: Budget) -> None:
        self.budget = budget
        self._nodes = nodes_of(formula, is_arithmetic)
        leaves = dict.fromkeys(node for node in self._nodes if not (is_arithmetic(node) or node.is_Rational))
        if len(leaves) > _MOST_TERMS:
            raise TooLong
        self._split = {
            leaf: [term.as_coeff_Mul(rational=True) for term in _exponent_terms(leaf.exp)]
            for leaf in leaves
            if isinstance(leaf, sympy.exp) and not any(map(is_radical, nodes_of(leaf)))  # conjugate decays stay apart
        }
        self._units: dict[Any, Any] = {}
        for multiple, rest in (pair for pairs in self._split.values() for pair in pairs):
            self._units[rest] = abs(multiple).gcd(self._units.get(rest, abs(multiple)))
        plain = [leaf for leaf in leaves if leaf not in self._split]
        if not 0 < len(plain) + len(self._units) <= _MOST_GENERATORS:
            raise TooLong
        self.plain, decaying = (sorted(own, key=sympy.default_sort_key) for own in (plain, self._units))
        self.exponents = [-self._units[rest] * rest for rest in decaying]
        self.context = flint.fmpq_mpoly_ctx.get(("x", len(plain) + len(decaying)), "lex")
        self.variables, self.one = self.context.gens(), self.context.constant(1)
        self._plain = dict(zip(self.plain, self.variables, strict=False))
        self._decays = dict(zip(decaying, self.variables[len(plain) :], strict=True))

    def quotient(self) -> tuple[Any, Any]:
        """The formula in its lowest terms."""
        done: dict[int, tuple[Any, Any]] = {}
        for node in self._nodes:
            parts = [done[id(argument)] for argument in node._args] if is_arithmetic(node) else []
            done[id(node)] = self._combined(node, parts)
        return lowest(*done[id(self._nodes[-1])])

    def _combined(self, node: Any, parts: Sequence[tuple[Any, Any]]) -> tuple[Any, Any]:
        if node.is_Rational:
            return self.one * to_fmpq(node), self.one
        if node.is_Add:
            top, bottom = parts[0]
            for above, below in parts[1:]:
                own, other = lowest(bottom, below)
                top, bottom = checked(self._times(top, other) + self._times(above, own)), self._times(bottom, other)
            return top, bottom
        if node.is_Pow and parts:
            parts = self._repeated(parts[0], int(node.exp))
        elif node in self._plain:
            return self._plain[node], self.one
        elif not node.is_Mul:
            powers = ((self._decays[rest], int(-multiple / self._units[rest])) for multiple, rest in self._split[node])
            parts = [self._decay(*pair) for pair in powers]
        top = bottom = self.one
        for above, below in parts:
            top, bottom = self._times(top, above), self._times(bottom, below)
        return top, bottom

    def _decay(self, variable: Any, power: int) -> tuple[Any, Any]:
        return checked(variable ** max(power, 0)), checked(variable ** max(-power, 0))

    def _repeated(self, base: tuple[Any, Any], power: int) -> list[tuple[Any, Any]]:
        if abs(power) > _MOST_DEGREE or base[0].is_zero():
            raise TooLong
        if len(base[0]) == len(base[1]) == 1:
            base, power = (base[0] ** abs(power), base[1] ** abs(power)), 1 if power > 0 else -1
        return [base if power > 0 else (base[1], base[0])] * abs(power)

    def _times(self, a: Any, b: Any) -> Any:
        if b.is_one():
            return a
        self.budget.spend(1 + len(a) * len(b) // 50)
        return checked(a * b)


def lowest(top: Any, bottom: Any) -> tuple[Any, Any]:
    common = top.gcd(bottom)
    return top / common, bottom / common


def content_of(polynomial: Any) -> Any:
    """The number that leaves coprime integers, with a positive term of the lowest degree."""
    coefficients = polynomial.coeffs()
    size = flint.fmpq(math.gcd(*(int(c.p) for c in coefficients)), math.lcm(*(int(c.q) for c in coefficients)))
    return size if min(polynomial.terms(), key=lambda term: sum(term[0]))[1] > 0 else -size


def collected(polynomial: Any, positions: Sequence[int]) -> dict[tuple[int, ...], Any]:
    """The coefficient of each monomial in some of the variables."""
    groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
    for powers, c in polynomial.terms():
        inside = tuple(int(power) * (i in positions) for i, power in enumerate(powers))
        groups.setdefault(inside, {})[tuple(a - b for a, b in zip(powers, inside, strict=True))] = c
    return {powers: polynomial.context().from_dict(terms) for powers, terms in sorted(groups.items())}


def used(polynomial: Any) -> list[int]:
    return [i for i, degree in enumerate(polynomial.degrees()) if degree > 0]


def separate_parts(polynomial: Any) -> list[Any]:
    """The parts of a sum that have no variable in common, without its constant."""
    groups: list[tuple[set[int], dict[Any, Any]]] = []
    for powers, c in polynomial.terms():
        if own := {i for i, power in enumerate(powers) if power}:
            terms = {powers: c}
            for group in [group for group in groups if group[0] & own]:
                groups.remove(group)
                own, terms = own | group[0], terms | group[1]
            groups.append((own, terms))
    return [polynomial.context().from_dict(terms) for _, terms in groups]


def partial_fractions(top: Any, bottom: Any) -> list[tuple[Any, Any]]:
    """Split off each fraction that needs no new denominator, so the sum has no pole that the quotient lacks."""
    found = []
    for factor, power in bottom.factor()[1]:
        for left in range(power, 0, -1):
            rest = bottom / factor**left
            above, remainder = divmod(checked(top % factor), checked(rest % factor))
            reduced, missed = divmod(top - above * rest, factor)
            if not (remainder.is_zero() and missed.is_zero()):
                break
            found.append((above, factor**left))
            top, bottom = checked(reduced), bottom / factor
    return [(above, below) for above, below in [*found, lowest(top, bottom)] if not above.is_zero()]


def telescoping_factors(polynomial: Any) -> Iterator[Any]:
    """Each 1 - r for which a polynomial ends as a geometric series of ratio r, which that factor sums."""
    for position in used(polynomial):
        rows = list(collected(polynomial, [position]).values())
        if len(rows) > 2:
            ratio, remainder = divmod(rows[-1], rows[-2])
            if remainder.is_zero() and rows[-3] * ratio == rows[-2]:
                yield 1 - ratio * polynomial.context().gens()[position]
