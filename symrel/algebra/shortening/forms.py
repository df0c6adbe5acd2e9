"""The ways to write a quotient of polynomials: expanded, factored, collected, in 1 - p, or in partial fractions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import sympy
from sympy import S

from symrel.algebra.numbers import to_sympy
from symrel.algebra.shortening.quotients import (
    Generators,
    TooLong,
    checked,
    collected,
    content_of,
    lowest,
    partial_fractions,
    separate_parts,
    telescoping_factors,
    used,
)
from symrel.algebra.shortening.trees import effort, product, size_of

_DEPTH = 2  # sums within sums that a rule may bring in
_MOST_COLLECTED = 4  # variables, each of which is tried
_MOST_FACTORED = 3000  # terms times degree
_GAIN = 0.87


def best(usual: Any, others: Iterable[Any]) -> Any:
    """The usual form, unless another is clearly shorter: a gain of one operation mostly reads worse."""
    size = effort(usual)
    found, most = usual, min(size - 2, size * _GAIN)
    with suppress(TooLong):
        for other in others:
            if (own := effort(other)) <= most and size_of(other) < size_of(usual):
                found, most = other, own - 2
    return found


class Forms:
    """Writes polynomials in some generators. ``tidy`` shortens an exponent."""

    def __init__(self, generators: Generators, tidy: Callable[[Any], Any]) -> None:
        self.generators, self.tidy, self.spend = generators, tidy, generators.budget.spend
        self.first_decay = len(generators.plain)
        self._known: dict[tuple[str, int], Any] = {}

    def of_quotient(self, top: Any, bottom: Any) -> Iterator[Any]:
        if top.is_zero():
            yield S.Zero
            return
        if bottom.is_constant():
            common = top.term_content()
            if sum(common.degrees()[self.first_decay :]):  # a polynomial times one exponential
                rest = top / bottom / common
                number = content_of(rest) if content_of(rest) == rest.coeffs()[-1] else 1
                yield self.expanded(common * number) * self.expanded(rest / number)
            yield self.polynomial(top / bottom, _DEPTH)
            return
        yield self.factored(top, bottom, _DEPTH)
        decays = [i for i in used(top) if i >= self.first_decay]
        if any(i >= self.first_decay for i in used(bottom)):
            return
        if decays:
            rows = collected(top, decays).items()
            yield sympy.Add(*(self.monomial(powers) * self.factored(*lowest(c, bottom), 1) for powers, c in rows))
        self.spend(len(top) + len(bottom) * bottom.total_degree())
        if _is_factored(bottom) and len(parts := partial_fractions(top, bottom)) > 1:
            yield sympy.Add(*(self.factored(above, below, 1) for above, below in parts))
        for factor in [*telescoping_factors(top), *telescoping_factors(bottom)]:
            above, below = (self.polynomial(checked(side * factor), _DEPTH, False) for side in (top, bottom))
            yield above / below

    def monomial(self, powers: Sequence[Any], bases: Sequence[Any] = ()) -> Any:
        """A product of generators, with one exponential function for all its decays."""
        self.spend(2 + sum(map(bool, powers)))
        factors = [base ** int(power) for base, power in zip(bases or self.generators.plain, powers, strict=False)]
        decays = zip(self.generators.exponents, powers[self.first_decay :], strict=True)
        if terms := [exponent * int(power) for exponent, power in decays if power]:
            factors.append(sympy.exp(self.tidy(sympy.Add(*terms))))
        return sympy.Mul(*factors)

    def expanded(self, polynomial: Any, bases: Sequence[Any] = ()) -> Any:
        return sympy.Add(*(to_sympy(c) * self.monomial(powers, bases) for powers, c in polynomial.terms()))

    def polynomial(self, polynomial: Any, depth: int, factors: bool = True) -> Any:
        key = (str(polynomial), 2 * depth + factors)
        if key not in self._known:
            usual = self.expanded(polynomial)
            is_plain = len(polynomial) < 2
            self._known[key] = usual if is_plain else best(usual, self._rewritten(polynomial, depth, factors))
        return self._known[key]

    def _rewritten(self, polynomial: Any, depth: int, factors: bool) -> Iterator[Any]:
        one, variables = self.generators.one, used(polynomial)
        if factors:
            yield self.factored(polynomial, one, depth)
        yield from self._in_complements(polynomial)
        if not depth:
            return
        constant = polynomial(*[0] * len(self.generators.variables))
        if len(parts := separate_parts(polynomial)) > 1:
            for taker in parts if constant and len(parts) <= _MOST_COLLECTED else parts[:1]:
                yield sympy.Add(*(self.polynomial(part + constant * (part is taker), depth - 1) for part in parts))
        groups = [[i] for i in variables] if 1 < len(variables) <= _MOST_COLLECTED else []
        decays = [i for i in variables if i >= self.first_decay]
        for positions in [decays] * (0 < len(decays) < len(variables)) + groups:
            rows = collected(polynomial, positions)
            if 1 < len(rows) < len(polynomial):
                yield sympy.Add(
                    *(self.monomial(powers) * self.factored(c, one, depth - 1) for powers, c in rows.items())
                )
        for shift in dict.fromkeys([constant, constant + 1]):  # as in 1 + 4*p**2*q**2, and 1 - (1 - p**2)**3
            if shift:
                yield to_sympy(shift) + self.factored(polynomial - shift, one, depth - 1)

    def _in_complements(self, polynomial: Any) -> Iterator[Any]:
        """In powers of 1 - p, for the symbols that may be probabilities."""
        plain, variables = self.generators.plain, self.generators.variables
        turned = [i for i in used(polynomial) if i < len(plain) and plain[i].is_Symbol and not plain[i].is_integer]
        degrees = polynomial.degrees()
        for chosen in [[i] for i in turned[:_MOST_COLLECTED]] + [turned] * (len(turned) > 1):
            terms = len(polynomial)
            for i in chosen:
                terms *= int(degrees[i]) + 1
            if terms < 50_000:
                self.spend(1 + terms // 100)
                other = polynomial.compose(*(1 - x if i in chosen else x for i, x in enumerate(variables)))
                if len(other) < len(polynomial):
                    yield self.expanded(other, [1 - x if i in chosen else x for i, x in enumerate(plain)])

    def factored(self, top: Any, bottom: Any, depth: int) -> Any:
        above, below = top.term_content(), bottom.term_content()
        powers = [a - b for a, b in zip(above.degrees(), below.degrees(), strict=True)]
        pairs = self._factors(top / above, depth) + [(f, -power) for f, power in self._factors(bottom / below, depth)]
        number = top.leading_coefficient() / bottom.leading_coefficient()
        for factor, power in pairs:
            number /= factor.leading_coefficient() ** power
        for position, (factor, power) in enumerate(pairs):
            if number < 0 and power % 2 and self._has_no_sign(factor):  # b - a takes the minus of -(a - b)
                pairs[position], number = (-factor, power), -number
        written = (self.polynomial(factor, depth, False) ** power for factor, power in pairs)
        return product([to_sympy(number), self.monomial(powers), *written])

    def _has_no_sign(self, factor: Any) -> bool:
        """Whether it is as natural one way round as the other, unlike 1 - p."""
        total = sum(factor.coeffs())
        return bool(total < 0 or (total == 0 and all(any(powers) for powers in factor.monoms())))

    def _factors(self, polynomial: Any, depth: int) -> list[tuple[Any, int]]:
        """Those of one multiplicity stay together where that is no longer: 1 - p**2, not (1 - p)*(1 + p)."""
        if polynomial.is_constant():
            return []
        self.spend(4 + len(polynomial) * polynomial.total_degree() // 8)
        by_power: dict[int, list[Any]] = {}
        for factor, power in polynomial.factor()[1] if _is_factored(polynomial) else [(polynomial, 1)]:
            by_power.setdefault(int(power), []).append(factor / content_of(factor))
        found = []
        for power, factors in by_power.items():
            whole = self.generators.one
            for factor in factors:
                whole *= factor
            if len(factors) > 1 and len(whole) <= sum(map(len, factors)):
                sizes = [size_of(self.polynomial(factor, depth, False)) for factor in [whole, *factors]]
                if sizes[0] < sum(sizes[1:]) + (len(factors) - 1) * (1 + (power > 1)):
                    factors = [whole]
            found += [(factor, power) for factor in factors]
        return found


def _is_factored(polynomial: Any) -> bool:
    """Whether FLINT factors it at once."""
    return bool(len(polynomial) * polynomial.total_degree() <= _MOST_FACTORED)
