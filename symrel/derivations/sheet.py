"""The sheet on which a method works: the components' values, the steps so far, and the room that is left."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy

from symrel import limits
from symrel.algebra import Domain, Kind, Sentence, Table, Typeset, math, number_latex, symbols_for, text
from symrel.algebra import p as P
from symrel.algebra import q as Q
from symrel.caching import cached_property
from symrel.derivations.quantities import component, count_terms, enumeration, maths, named, unfolded
from symrel.derivations.steps import Derivation, Step, leading_digits
from symrel.errors import TooLargeError

_NODES_PER_TERM = 1000  # a system that needs more has no readable derivation
_LOWERED = ("diagram_nodes", "set_nodes", "network_states")
R = maths("R")
_MOST_VALUES_LISTED = 40
_RESULTS_PER_TERM = 4  # a result is looked at, not checked, so its terms count for less than those of the working


class TooLong(Exception):
    """The derivation has outgrown the limit ``derivation_terms``."""


class Part(NamedTuple):
    """A component or a module, with its reliability and its failure probability."""

    name: Typeset
    p: Any
    q: Any


class Sheet:
    """``values`` are the components' reliabilities. Without any, the sheet only collects steps."""

    def __init__(self, names: Sequence[Hashable] = (), values: Sequence[Any] = (), in_decimals: bool = False) -> None:
        self.names, self.values, self.in_decimals = names, values, in_decimals
        self.limit = self.room = limits.get("derivation_terms")
        self.steps: list[Step | None] = []
        self.setting = Sentence()
        distinct = set(values)
        symbolic = [value for value in distinct if not value.is_Rational]
        symbols = set().union(*(value.free_symbols for value in symbolic))
        self.are_equal = len(distinct) <= 1
        self.are_numbers = not symbols
        self.has_short_values = len(symbolic) <= 1 or not symbols  # numbers are shown rounded
        self._ring = None
        if len(symbols) == 1 and all(_is_rational_polynomial(value, *symbols) for value in symbolic):
            self._ring, self.has_short_values = sympy.QQ[tuple(symbols)], True

    @cached_property
    def parts(self) -> list[Part]:
        self.require(len(self.names))
        symbols = zip(*(symbols_for(self.names, prefix) for prefix in "pq"), strict=True)
        return [
            Part(component(name), standing_for(p, value), standing_for(q, 1 - value))
            for name, value, (p, q) in zip(self.names, self.values, symbols, strict=True)
        ]

    @cached_property
    def common(self) -> Part:
        """The p and q of components that are all alike."""
        value = self.values[0] if self.values else P
        if value.free_symbols & {P, Q} and value not in (P, 1 - Q):
            return Part(maths("p"), named("r", value), 1 - named("r", value))
        return Part(maths("p"), standing_for(P, value), standing_for(Q, 1 - value))

    def require(self, terms: float) -> None:
        if terms > self.room:
            raise TooLong

    def spend(self, terms: int) -> None:
        self.require(terms)
        self.room -= terms

    def value(self, formula: Any) -> Any:
        """What a formula comes to: expanded in one symbol, and left nested in several."""
        found = unfolded(formula)
        return found.applyfunc(self.tidied) if found.is_Matrix else self.tidied(found)

    def tidied(self, value: Any) -> Any:
        if self._ring is not None:
            return self._ring.to_sympy(self._ring.from_sympy(value))
        if count_terms(value, self.limit * _RESULTS_PER_TERM) > self.limit * _RESULTS_PER_TERM:
            raise TooLong
        return sympy.expand(value) if self.has_short_values and not self.are_numbers else value

    def reserve(self) -> int:
        """Keep a place for a step that needs the values of later ones."""
        self.require(2 * self.steps.count(None))
        self.steps.append(None)
        return len(self.steps) - 1

    def step(
        self,
        sentence: Sentence | str,
        *sides: Any,
        table: Table | None = None,
        place: int | None = None,
        estimate: Any = None,
    ) -> None:
        """Write down a chain of equal sides. A list is a sum that keeps its order."""
        terms = [count_terms(side, self.limit * _RESULTS_PER_TERM) for side in sides]
        is_result = isinstance(sides[1], sympy.Basic) and sides[1] == getattr(sides[0], "value", None)
        working = 0 if is_result else terms[1]
        self.spend(1 + working + (sum(terms) - working) // _RESULTS_PER_TERM + (len(table.rows) if table else 0))
        sentence = Sentence.of("{}", sentence)
        self.steps[self.reserve() if place is None else place] = Step(
            0, sentence, sides, table, self.in_decimals, estimate
        )

    def derive(
        self,
        sentence: Sentence | str,
        name: Typeset,
        *formulas: Any,
        table: Table | None = None,
        place: int | None = None,
        shows_value: bool = True,
    ) -> Any:
        """Name a formula, and show what it comes to. The value of R is kept for the last step."""
        found = named(name, self.value(formulas[-1]))
        is_new = formulas[-1] not in (found.value, [found.value])
        shown = shows_value and self.has_short_values and name != R and is_new
        self.step(sentence, found, *formulas, *[found.value] * shown, table=table, place=place)
        return found

    def conclude(self, reliability: Any) -> Any:
        """End on R in the values that were given."""
        last = self.steps[-1]
        if last is None or last._sides != (reliability, reliability.value):
            if self.are_numbers:
                sentence = "Substitute the numbers."
            elif self.has_short_values:
                sentence = "Substitute, and collect the powers."
            else:
                sentence = "Substitute, to get it in the components' reliabilities."
            self.step(sentence, reliability, reliability.value)
        return reliability.value

    def derivation(self, method: str, result: Any) -> Derivation:
        steps = tuple(replace(step, number=number) for number, step in enumerate(filter(None, self.steps), 1))
        setting = Sentence.joined([part for part in (self._notation(), self.setting) if part.parts], " ")
        return Derivation(method, steps, result, setting)

    def _notation(self) -> Sentence:
        if not self.values:
            return Sentence()
        if "parts" not in vars(self):
            opening = "The components are independent. Each works with probability {} and fails with probability {}."
            p, q = self.common[1:]
            return Sentence.of(opening, self._given(p), self._given(q, maths("q = 1 - p")))
        opening = "The components are independent, and component {} works with probability {}."
        sentences = [Sentence.of(opening, maths("i"), maths("p_i = 1 - q_i"))]
        if self.are_equal:
            short = [self.common.p] if "common" in vars(self) and self.common.p != self.values[0] else []
            chain = [named("p_i", self.values[0]), *short, self._shown(self.values[0])]
            sentences.append(Sentence.of("Here every {}.", _equation(*chain)))
        elif given := [self._given(part.p) for part in self.parts if hasattr(part.p, "value")]:
            more = ["so on"] * (len(given) > _MOST_VALUES_LISTED)
            sentences.append(Sentence.of("Here {}.", enumeration([*given[:_MOST_VALUES_LISTED], *more])))
        return Sentence.joined(sentences, " ")

    def _given(self, quantity: Any, instead: Typeset | None = None) -> Any:
        if not hasattr(quantity, "value"):
            return quantity
        return instead or _equation(quantity, self._shown(quantity.value))

    def _shown(self, value: Any) -> Any:
        if not (self.in_decimals and value.is_Rational):
            return value
        digits, is_rounded = leading_digits(value)
        return Typeset(digits + "..." * is_rounded, number_latex(digits) + r"\ldots" * is_rounded)


def within_room(sheet: Sheet, method: str, work: Callable[[], Any]) -> Derivation | None:
    """The derivation that some work writes on the sheet, or None if it is too long."""
    try:
        with limits.at_most(**dict.fromkeys(_LOWERED, _NODES_PER_TERM * max(sheet.limit, 600))):
            return sheet.derivation(method, work())
    except (TooLong, TooLargeError, RecursionError):
        return None


def refusal(what: str, instead: str) -> TooLargeError:
    return limits.exceeded("derivation_terms", f"{what} is too long to read: it", instead)


def are_decimals(values: Sequence[Any], domain: Domain) -> bool:
    """Whether the numbers look like decimals: 9/10 does, 1/2 and 1/3 do not."""
    if not all(value.is_Rational for value in values):
        return all(value.is_number for value in values)
    denominators = {int(value.q) for value in values}
    ending = all(10 ** q.bit_length() % q == 0 for q in denominators)
    return domain.kind is not Kind.EXACT or (ending and any(q % 5 == 0 for q in denominators))


def _equation(*sides: Any) -> Typeset:
    return Typeset(" = ".join(map(text, sides)), " = ".join(map(math, sides)))


def standing_for(symbol: Any, value: Any) -> Any:
    return symbol if symbol == value else named(Typeset(text(symbol), math(symbol)), value)


def _is_rational_polynomial(value: Any, symbol: Any) -> bool:
    polynomial = value.as_poly(symbol) if value.is_polynomial(symbol) else None
    return polynomial is not None and bool(polynomial.domain.is_ZZ or polynomial.domain.is_QQ)
