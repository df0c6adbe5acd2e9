"""The availability of a system whose components are repaired independently: no chain is needed."""

from __future__ import annotations

from typing import Any

import sympy

from symrel.algebra import Sentence, Typeset, math, text
from symrel.derivations.over_time.components import Classes, in_decimals, parameter
from symrel.derivations.over_time.elimination import reduced
from symrel.derivations.pivoting import modules
from symrel.derivations.quantities import literal, maths, named, unfolded
from symrel.derivations.sheet import AVAILABILITY
from symrel.lifetimes.repair import RepairableSystem

_MOST_SYMBOLS_REDUCED = 2


class AvailabilitySolution:
    """``time`` is None for the steady state."""

    def __init__(self, model: RepairableSystem, time: Any, has_decimals: bool) -> None:
        self.classes, self.time = Classes(model._structure, list(model._units), AVAILABILITY), time
        units = self.classes.data
        data = [value for unit in units for value in unit]
        self.failures = self.classes.parameters("lambda", [unit.failure for unit in units], data)
        self.repairs = self.classes.parameters("mu", [unit.repair for unit in units], data)
        self.formulas = [self._formula(j) for j in range(len(units))]
        values = list(map(unfolded, self.formulas))
        self.are_numbers = all(value.is_number for value in values)
        has_decimals = has_decimals or in_decimals([*data, time], model._domain)
        self.sheet = self.classes.sheet(has_decimals, values if self.are_numbers else None)

    def _formula(self, j: int) -> Any:
        unit, failure, repair = self.classes.data[j], self.failures[j], self.repairs[j]
        if unit.failure + unit.repair == 0:
            return 1 - literal(unit.at_start)
        if self.time is None:
            return repair / (failure + repair)
        decay = sympy.exp(sympy.Mul(-1, failure + repair, parameter(sympy.Symbol("t"), self.time)))
        excess = failure / (failure + repair) - (literal(unit.at_start) if unit.at_start != 0 else 0)
        return [repair / (failure + repair), excess * decay]

    def _sentence(self, j: int) -> Sentence:
        sheet, unit, subject = self.sheet, self.classes.data[j], self.classes.subject(j)
        if unit.failure + unit.repair == 0:
            return Sentence.of("{} the fixed failure probability {}.", subject, sheet.shown(unit.at_start))
        rates = map(sheet.given, (self.failures[j], self.repairs[j]))
        sentences = [Sentence.of("{} the failure rate {} and the repair rate {}.", subject, *rates)]
        if self.time is not None and unit.at_start != 0:
            sentences.append(
                Sentence.of("The probability of being down at the start is {}.", sheet.shown(unit.at_start))
            )
        if j == 0 and self.time is None:
            sentences.append(Sentence.of("The availability is the mean up time divided by the mean length of a cycle."))
        elif j == 0:
            sentences.append(Sentence.of("Use the solution of the Markov chain with the two states up and down."))
        return Sentence.joined(sentences, " ")

    def availability(self) -> Any:
        sheet, classes = self.sheet, self.classes
        when = Sentence.of("in the steady state")
        if self.time is not None:
            when = Sentence.of("at time {}", sheet.given(parameter(sympy.Symbol("t"), self.time)))
        sheet.notation = Sentence.of(
            "{} Each component has its own repair crew, so the availability {} of the system follows from those of "
            "the components by the same rules as a reliability.",
            classes.opening(Sentence.of("is up {}", when)),
            sheet.total,
        )
        own = {
            symbol: sheet.evaluate(self._sentence(j), Typeset(text(symbol), math(symbol)), self.formulas[j]).value
            for j, symbol in enumerate(classes.symbols)
        }
        found = modules(classes.system, sheet)
        if not self.are_numbers:
            found = found.xreplace(own)
            found = reduced(found) if self.time is None and len(found.free_symbols) <= _MOST_SYMBOLS_REDUCED else found
            sheet.step("Substitute the availabilities of the components.", named(sheet.total, found), found)
            return found
        complement = [sympy.S.One, -named(sheet.total, found)]
        sheet.evaluate("The unavailability is the complement.", maths("U_sys", r"U_{\mathrm{sys}}"), complement)
        return found
