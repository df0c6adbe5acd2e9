"""The sheet on which a method works: the components' values, the steps so far, and the room that is left."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy

from symrel import limits
from symrel.algebra import Domain, Kind, Sentence, Table, Typeset, math, symbols_for, text
from symrel.algebra import p as P
from symrel.caching import cached_property
from symrel.derivations.quantities import (
    Literal,
    component,
    count_terms,
    enumeration,
    indexed,
    maths,
    named,
    names_in,
    unfolded,
)
from symrel.derivations.step_printer import Substituted, chained, is_number, is_terminating, with_decimals
from symrel.derivations.steps import Derivation, Illustration, Step
from symrel.errors import TooLargeError

_NODES_PER_TERM = 1000  # a system that needs more has no readable derivation
_LOWERED = ("diagram_nodes", "set_nodes", "network_states")
R = maths("R")
_MOST_VALUES_LISTED = 40
_MOST_NUMBERS_PUT_IN = 60
_RESULTS_PER_TERM = 4  # a result is looked at, not checked, so its terms count for less than those of the working


class TooLong(Exception):
    """The derivation has outgrown the limit ``derivation_terms``."""


class Part(NamedTuple):
    """A component or a module, with its reliability and its failure probability."""

    name: Typeset
    p: Any
    q: Any


class Notation(NamedTuple):
    """What the probability of working is called, and the letters for a component's two and for the system's."""

    noun: str = "reliability"
    up: str = "p"
    down: str = "q"
    whole: str = "R"


RELIABILITY, AVAILABILITY = Notation(), Notation("availability", "A", "U", "A")


class Sheet:
    """``values`` are the components' reliabilities. Without any, the sheet only collects steps."""

    def __init__(
        self,
        names: Sequence[Hashable] = (),
        values: Sequence[Any] = (),
        in_decimals: bool = False,
        letters: Notation = RELIABILITY,
    ) -> None:
        self.names, self.values, self.in_decimals, self.letters = names, values, in_decimals, letters
        self.total = maths(letters.whole) if letters.whole != letters.up else maths("A_sys", r"A_{\mathrm{sys}}")
        self.notation: Sentence | None = None  # in place of the usual opening
        self.by_failures, self.time = False, None  # how the values were given
        self.link_key, self.are_events = "", False
        self._formulas: dict[Any, Any] = {}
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
        symbols = zip(*(symbols_for(self.names, prefix) for prefix in self.letters[1:3]), strict=True)
        return [
            Part(component(name), standing_for(p, value), standing_for(q, 1 - value))
            for name, value, (p, q) in zip(self.names, self.values, symbols, strict=True)
        ]

    @cached_property
    def common(self) -> Part:
        """The p and q of components that are all alike."""
        value = self.values[0] if self.values else P
        up, down = map(sympy.Symbol, self.letters[1:3])
        if value.free_symbols & {up, down} and value not in (up, 1 - down):
            return Part(maths("p"), named("r", value), 1 - named("r", value))
        return Part(maths("p"), standing_for(up, value), standing_for(down, 1 - value))

    def name_for(self, part: Typeset) -> Typeset:
        """What the reliability of a module or a subsystem is called."""
        return indexed(self.letters.whole, part)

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
        illustration: Illustration | None = None,
    ) -> None:
        """Write down a chain of equal sides. A list is a sum that keeps its order."""
        own = [side for side in sides if not isinstance(side, Substituted)]
        terms = [count_terms(side, self.limit * _RESULTS_PER_TERM) for side in own]
        is_result = isinstance(own[1], sympy.Basic) and own[1] == getattr(own[0], "value", None)
        working = 0 if is_result else terms[1]
        self.spend(1 + working + (sum(terms) - working) // _RESULTS_PER_TERM + (len(table.rows) if table else 0))
        sentence = Sentence.of("{}", sentence)
        self.steps[self.reserve() if place is None else place] = Step(
            0, sentence, sides, table, self.in_decimals, estimate, illustration
        )

    def derive(
        self,
        sentence: Sentence | str,
        name: Typeset,
        *formulas: Any,
        table: Table | None = None,
        place: int | None = None,
        shows_value: bool = True,
        illustration: Illustration | None = None,
    ) -> Any:
        """Name a formula, and show what it comes to. The value of R is kept for the last step."""
        found = named(name, self.value(formulas[-1]))
        self._formulas[found] = formulas[-1]
        is_new = formulas[-1] not in (found.value, [found.value])
        shown = shows_value and self.has_short_values and name != self.total and is_new
        values = [*with_numbers(formulas[-1]), found.value] if shown else []
        self.step(sentence, found, *formulas, *values, table=table, place=place, illustration=illustration)
        return found

    def substitute(self, sentence: Sentence | str, quantity: Any) -> None:
        """Show the value of a quantity whose formula came earlier."""
        formula = self._formulas.get(quantity, quantity)
        self.step(sentence, quantity, *with_numbers(formula), quantity.value)

    def evaluate(
        self, sentence: Sentence | str, name: Typeset, *formulas: Any, value: Any = None, **extras: Any
    ) -> Any:
        """As ``derive``, in values of the caller's own: the formula, its numbers, its value, and that as a decimal."""
        value = unfolded(formulas[-1]) if value is None else value
        found = named(name, value)
        is_new = formulas[-1] not in (value, [value])
        numbers = with_numbers(formulas[-1]) if is_number(value) or value.is_Integer else []
        estimate = value if is_number(value) and not self.in_decimals else None
        self.step(sentence, found, *formulas, *[*numbers, value] * is_new, estimate=estimate, **extras)
        return found

    def conclude(self, reliability: Any) -> Any:
        """End on R in the values that were given."""
        last = self.steps[-1]
        if last is None or last._sides not in ((reliability, reliability.value), (reliability, [reliability.value])):
            if self.are_numbers:
                sentence = "Substitute the numbers."
            elif self.has_short_values:
                sentence = "Substitute and simplify."
            else:
                sentence = f"Substitute, so that only the {self.letters.noun} of each component appears."
            self.substitute(sentence, reliability)
        return reliability.value

    def derivation(self, method: str, result: Any) -> Derivation:
        steps = tuple(replace(step, number=number) for number, step in enumerate(filter(None, self.steps), 1))
        parts = (self._notation(), self.setting, Sentence.of("{}", self.link_key))
        setting = Sentence.joined([part for part in parts if part.parts], " ")
        return Derivation(method, steps, result, setting)

    def _notation(self) -> Sentence:
        if self.notation is not None or not self.values:
            return self.notation or Sentence()
        noun, up, down, _ = self.letters
        works, fails = ("works", "fails") if self.letters == RELIABILITY else ("is up", "is down")
        when = Sentence.of("At time {}, ", self.equation(maths("t"), self.time)) if self.time is not None else None
        if "parts" not in vars(self):
            opening = "The components are independent. {}ach {} with probability {} and {} with probability {}."
            p, q = self.given(self.common.p), self.given(self.common.q, maths(f"{down} = 1 - {up}"))
            return Sentence.of(opening, Sentence.of("{}e", when) if when else "E", works, p, fails, q)
        opening = "The components are independent. Component {} {} with probability {} and {} with probability {}."
        letters = maths(f"{up}_i"), maths(f"{down}_i = 1 - {up}_i")
        sentences = [Sentence.of(opening, maths("i"), works, letters[0], fails, letters[1])]
        if self.are_events:
            opening = "The basic events are independent. Event {} occurs with probability {}, and {}."
            sentences = [Sentence.of(opening, maths("i"), maths(f"{down}_i"), maths(f"{up}_i = 1 - {down}_i"))]
        letter, side = (down, 2) if self.by_failures else (up, 1)
        if self.are_equal:
            value = 1 - self.values[0] if self.by_failures else self.values[0]
            short = [self.common[side]] if "common" in vars(self) and self.common[side] != value else []
            chain = self.equation(maths(f"{letter}_i"), *short, value)
            sentences.append(
                Sentence.of("{}{} for every {}.", when or "Here ", chain, "event" if self.are_events else "component")
            )
        elif listed := self.listed([part[side] for part in self.parts]):
            sentences.append(Sentence.of("{}{}.", when or "Here ", listed))
        if self.letters != RELIABILITY:
            sentences.append(Sentence.of("The {} of the system is {}.", noun, self.total))
        return Sentence.joined(sentences, " ")

    def listed(self, quantities: Sequence[Any]) -> Sentence | None:
        """The values of those that have one."""
        given = [self.given(own) for own in dict.fromkeys(quantities) if hasattr(own, "value")]
        more = ["so on"] * (len(given) > _MOST_VALUES_LISTED)
        return enumeration([*given[:_MOST_VALUES_LISTED], *more]) if given else None

    def given(self, quantity: Any, instead: Typeset | None = None) -> Any:
        """A name with its value, for a sentence."""
        if not hasattr(quantity, "value"):
            return quantity
        return instead or self.equation(quantity, quantity.value)

    def equation(self, *sides: Any) -> Typeset:
        return chained(sides, self.in_decimals)

    def shown(self, value: Any) -> Any:
        """A formula for a sentence or a table, in decimals if the steps are."""
        return with_decimals(value) if self.in_decimals and isinstance(value, sympy.Expr) else value


def with_numbers(formula: Any) -> list[Substituted]:
    """The side that shows the numbers going into a formula, if it has any and they are not too many."""
    names = names_in(formula)
    is_lone = len(names) == 1 and formula in (names, names[0])
    are_numbers = all(not own.is_Matrix and own.value.is_number for own in names)
    is_new = not all(isinstance(own, Literal) for own in names)
    return (
        [Substituted(formula)] if are_numbers and is_new and not is_lone and len(names) <= _MOST_NUMBERS_PUT_IN else []
    )


def within_room(sheet: Sheet, method: str, work: Callable[[], Any]) -> Derivation | None:
    """The derivation that some work writes on the sheet, or None if it is too long."""
    try:
        with limits.at_most(**dict.fromkeys(_LOWERED, _NODES_PER_TERM * max(sheet.limit, 600))):
            return sheet.derivation(method, work())
    except (TooLong, TooLargeError, RecursionError):
        return None


def refusal(what: str, instead: str) -> TooLargeError:
    return limits.exceeded("derivation_terms", f"{what} is too long to read: it", instead)


def have_decimal_rates(formulas: Iterable[Any]) -> bool:
    """Whether an exponent holds a number such as 0.003."""
    exponents = (own.exp for formula in formulas for own in formula.atoms(sympy.exp))
    return any(number.q % 100 == 0 for own in exponents for number in own.atoms(sympy.Rational))


def are_decimals(values: Sequence[Any], domain: Domain) -> bool:
    """Whether the numbers look like decimals: 9/10 does, 1/2 and 1/3 do not."""
    if not all(value.is_Rational for value in values):
        return all(value.is_number for value in values) or have_decimal_rates(set(values))
    denominators = {int(value.q) for value in values}
    ending = all(map(is_terminating, denominators))
    return domain.kind is not Kind.EXACT or (ending and any(q % 5 == 0 for q in denominators))


def standing_for(symbol: Any, value: Any) -> Any:
    return symbol if symbol == value else named(Typeset(text(symbol), math(symbol)), value)


def _is_rational_polynomial(value: Any, symbol: Any) -> bool:
    polynomial = value.as_poly(symbol) if value.is_polynomial(symbol) else None
    return polynomial is not None and bool(polynomial.domain.is_ZZ or polynomial.domain.is_QQ)
