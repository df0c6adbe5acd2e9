"""What the solutions in time share: classes of identical components, their parameters, and the system's polynomial."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import sympy

from symrel.algebra import Domain, Sentence, Typeset, math, symbols_for, text
from symrel.derivations.pivoting import modules, multiplied_out
from symrel.derivations.quantities import component, enumeration, maths, named
from symrel.derivations.sheet import RELIABILITY, Notation, Sheet, TooLong, are_decimals
from symrel.engine.structure import Structure
from symrel.system import System

Monomial = tuple[Any, tuple[int, ...]]  # a coefficient, and a power for each class


def in_decimals(values: Iterable[Any], domain: Domain) -> bool:
    """Whether the numbers among some data look like decimals."""
    numbers = [sympy.sympify(value).as_coeff_Mul()[0] for value in values if value is not None]
    return are_decimals(numbers, domain)


class Classes:
    """The components, grouped by what is known of them. The first of each class lends it its subscript."""

    def __init__(self, structure: Structure, data: Sequence[Hashable], letters: Notation = RELIABILITY) -> None:
        self.system, self.letters = System(structure).numbered(), letters
        self.names = self.system.components
        self.members: dict[Any, list[int]] = {}
        for position, own in enumerate(data):
            self.members.setdefault(own, []).append(position)
        self.data: list[Any] = list(self.members)
        self.symbols = self.symbols_for(letters.up)
        self._class_of = list(map({own: j for j, own in enumerate(self.data)}.__getitem__, data))

    def symbols_for(self, letter: str) -> list[Any]:
        if len(self.data) == 1:
            return [sympy.Symbol(letter)]
        own = symbols_for(self.names, letter)
        return [own[positions[0]] for positions in self.members.values()]

    def parameters(self, letter: str, values: Sequence[Any], others: Iterable[Any] = ()) -> list[Any]:
        """A name for each class's number, or one for all if they are equal. A symbol is its own name."""
        symbols = [sympy.Symbol(letter)] * len(values) if len(set(values)) == 1 else self.symbols_for(letter)
        data = [*values, *others]
        return [parameter(symbol, value, data) for symbol, value in zip(symbols, values, strict=True)]

    def subject(self, j: int) -> Sentence:
        """The start of a sentence, up to its verb."""
        if len(self.data) == 1:
            return Sentence.of("Each component has" if len(self.names) > 1 else "The component has")
        own = [component(self.names[i]) for i in self.members[self.data[j]]]
        return Sentence.of("Components {} have" if own[1:] else "Component {} has", enumeration(own))

    def sheet(self, has_decimals: bool, values: Sequence[Any] | None = None) -> Sheet:
        """A sheet on which each class has a value, by default its symbol."""
        own = self.symbols if values is None else values
        sheet = Sheet(self.names, [own[j] for j in self._class_of], has_decimals, self.letters)
        sheet.link_key = self.system._link_key()
        return sheet

    def opening(self, meaning: Sentence | str) -> Sentence:
        """Define p_i and q_i, and say which components share them."""
        up, down = self.letters[1:3]
        sentence = Sentence.of(
            "The components are independent. Let {} be the probability that component {} {}, and {}.",
            *(maths(f"{up}_i"), maths("i"), meaning, maths(f"{down}_i = 1 - {up}_i")),
        )
        if len(self.data) == 1:
            common = "{} They are the same for every component, and are also written {} and {}."
            return Sentence.of(common, sentence, maths(up), maths(down))
        own = symbols_for(self.names, up)
        equal = [
            Typeset(*(" = ".join(write(own[i]) for i in positions) for write in (text, math)))
            for positions in self.members.values()
            if positions[1:]
        ]
        return Sentence.of("{} Here {}.", sentence, enumeration(equal)) if equal else sentence

    def monomials(self, sheet: Sheet) -> list[Monomial]:
        """Derive the reliability in the classes' symbols, and multiply it out. Low degrees come first."""
        formula = modules(self.system, sheet)
        if (expanded := multiplied_out(formula, sheet.limit)) is None:
            raise TooLong
        if expanded != formula:
            sheet.step("Multiply out.", named(sheet.total, formula), expanded)
        terms = sympy.Poly(expanded, *self.symbols).terms()
        return [(c, powers) for powers, c in sorted(terms, key=lambda term: (sum(term[0]), [-k for k in term[0]]))]


def parameter(symbol: Any, value: Any, others: Iterable[Any] = ()) -> Any:
    """A number by a name, unless one of the other data has a symbol of that name."""
    is_taken = any(own.name == symbol.name for other in others for own in other.free_symbols)
    return named(Typeset(text(symbol), math(symbol)), value) if value.is_number and not is_taken else value


def of_time(letter: str, time: Any, index: str = "") -> Typeset:
    """A name such as R(t)."""
    plain, latex = (f"_{index}", f"_{{{index}}}") if index else ("", "")
    return Typeset(f"{letter}{plain}({text(time)})", f"{letter}{latex}({math(time)})")


def integral(function: Any, time: Any, low: Any, high: Any, sheet: Sheet) -> Any:
    """The integral of a named function, as a named quantity."""
    ends = [sheet.shown(sympy.sympify(end)) for end in (low, high)]
    plain = f"integral({text(function)}, {text(time)} = {text(ends[0])}..{text(ends[1]).replace('oo', 'infinity')})"
    latex = rf"\int_{{{math(ends[0])}}}^{{{math(ends[1])}}} {math(function)} \, d{math(time)}"
    return named(Typeset(plain, latex), sympy.Integral(function.value, (time, low.doit(), high.doit())))
