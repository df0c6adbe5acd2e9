"""From a specification to its generating function K(w, f), with each power frozen as a symbol of its own."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import sympy
from sympy import S

from symrel.analysis.general.specifications import Specification

W, F, Z = sympy.Dummy("w"), sympy.Dummy("f"), sympy.Dummy("z")


class Summand(NamedTuple):
    """``factor`` times the sum of base**l from l = ``least``, up to ``most`` if there is one.

    For a ring, term l is weighted by n/l, since any of the n letters may be component 1.
    """

    factor: sympy.Expr
    base: sympy.Expr | None = None
    least: sympy.Expr = S.Zero
    most: sympy.Expr | None = None
    is_ring: bool = False


@lru_cache(maxsize=4096)
def factors_of(rational: sympy.Expr) -> tuple[sympy.Expr, tuple[tuple[sympy.Expr, int], ...]]:
    """A constant and the irreducible factors with their exponents. A factor's constant term is never negative."""
    constant, found = S.One, []
    for side, sign in zip(sympy.fraction(sympy.together(rational)), (1, -1), strict=True):
        content, factors = sympy.factor_list(side) if not side.is_Atom else (1, [(side, 1)])
        constant *= S(content) ** sign
        for factor, power in factors:
            if factor.is_number:
                constant *= factor ** (sign * power)
                continue
            if factor.as_coeff_Add()[0] < 0:
                factor, constant = -factor, constant * (-1) ** power
            found.append((factor, sign * power))
    return constant, tuple(found)


def in_factors(rational: sympy.Expr) -> sympy.Expr:
    constant, factors = factors_of(rational)
    return sympy.Mul(constant, *(factor**power for factor, power in factors))


class Series:
    """K(w, f) as a list of ``summands``, each rational in w, f and the symbols of ``powers``."""

    def __init__(self, words: Specification) -> None:
        self.powers: dict[sympy.Dummy, tuple[sympy.Expr, sympy.Expr]] = {}
        self.summands = self._translated(words)

    def _frozen(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        if exponent in (0, 1):
            return base**exponent
        key = in_factors(base), exponent
        symbol = next((symbol for symbol, own in self.powers.items() if own == key), sympy.Dummy("U"))
        self.powers[symbol] = key
        return symbol

    def _translated(self, words: Specification) -> list[Summand]:
        operation, size = words._operation, words._size
        if not words._parts:
            return [Summand(W if operation == "W" else F)]
        first, *others = map(self._translated, words._parts)
        if operation in ("+", "-"):
            return first + [own._replace(factor=own.factor * (-1) ** (operation == "-")) for own in others[0]]
        if operation == "*":
            kept, rest = (first, others[0]) if len(first) == 1 and first[0].base is not None else (others[0], first)
            if len(kept) > 1:
                kept = [Summand(self._rational(kept))]
            return [kept[0]._replace(factor=kept[0].factor * self._rational(rest))]
        inner = self._rational(first)
        if operation == "**":
            return [Summand(self._frozen(inner, size))]
        if operation == "ring":
            return [Summand(S.One, inner, size, None, True)]
        if size is None:
            return [Summand(1 / (1 - inner))]
        bounded = Summand(S.One, inner, S.Zero, size - 1)
        return [Summand(self._rational([bounded])) if inner in (W, F) else bounded]

    def _rational(self, summands: list[Summand]) -> sympy.Expr:
        found = []
        for factor, base, least, most, is_ring in summands:
            if base is None:
                found.append(factor)
            elif is_ring:
                marked = in_factors(W * self.derivative(base, W) + F * self.derivative(base, F))
                found.append(factor * self._frozen(base, least - 1) * marked / (1 - base))
            else:
                found.append(factor * (1 - self._frozen(base, most + 1)) / (1 - base))  # type: ignore[operator]
        return sympy.Add(*found)

    def derivative(self, rational: sympy.Expr, letter: sympy.Dummy) -> sympy.Expr:
        found = rational.diff(letter)
        for symbol in rational.free_symbols & self.powers.keys():
            base, exponent = self.powers[symbol]
            found += rational.diff(symbol) * exponent * symbol * self.derivative(base, letter) / base
        return found

    def rationals(self) -> list[sympy.Expr]:
        """Each summand in closed form."""
        return [in_factors(self._rational([summand])) for summand in self.summands]

    def thawed(self, expression: sympy.Expr, letters: Any = None) -> sympy.Expr:
        """With powers for the frozen symbols. ``letters`` rewrites each polynomial in w and f on the way."""

        def written(part: sympy.Expr) -> sympy.Expr:
            if part in self.powers:
                base, exponent = self.powers[part]
                constant, factors = factors_of(base)
                return sympy.Mul(constant**exponent, *(written(own) ** (power * exponent) for own, power in factors))
            part = letters(part) if letters and part.is_Add else part
            return part.func(*map(written, part.args)) if part.args else part

        return written(expression)


def with_total(polynomial: sympy.Expr) -> sympy.Expr:
    """The polynomial with z for w + f, where that leaves fewer terms."""
    options = [polynomial, *(sympy.expand(polynomial.xreplace(change)) for change in ({F: Z - W}, {W: Z - F}))]
    return min(options, key=lambda option: len(sympy.Add.make_args(option)))
