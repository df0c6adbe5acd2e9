"""The report on a binary system. Its sections follow the kind of values that the model holds."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import sympy

from symrel import limits
from symrel.algebra import Sentence, Uncertain, decimal, has_symbols, name_text, number_text, t, to_float, to_sympy
from symrel.algebra import p as P
from symrel.analysis import MinimalSets, Probabilities
from symrel.caching import cached_property
from symrel.derivations import Derivation, explain, if_readable
from symrel.errors import ModelError, SymrelError, TooLargeError
from symrel.reports.blocks import Block, Equations
from symrel.reports.contents.components import MOST_LISTED, data_of, data_table, long_run, periodic_tests
from symrel.reports.contents.figures import diagram, plotted
from symrel.reports.contents.identical import StructureParts
from symrel.reports.contents.in_time import LifetimeParts, RepairParts, of_tests, round_time, typical_times
from symrel.reports.contents.outline import (
    Contents,
    Sections,
    cell,
    counted,
    formula_of,
    label_of,
    names_of,
    say,
    worked,
)
from symrel.reports.contents.risk import Risk, counted_sets, without_new_diagrams
from symrel.system import System

_FEW_STEPS = 25
_MOST_FOR_GATES = 15  # basic events, for a derivation of the cut sets
_MOST_FOR_THEORY = 30  # components with values of their own, for the sections on identical ones
_POINTS = 300


def top_event(tree: Any) -> Sentence:
    label = f" ({own})" if (own := label_of(tree.labels, tree.top)) else ""
    return say("The system is a fault tree, and fails when its top event, {}, occurs.", name_text(tree.top) + label)


@dataclass(frozen=True)
class SystemContents(Contents):
    model: System

    @property
    def size(self) -> int:
        return self.model._structure.size

    @cached_property
    def _own(self) -> Mapping[Hashable, Any]:
        """The model's own values, if they are complete and none were given in their place."""
        own = self.model._failures
        return {} if self.values.keys() & {"p", "q"} or len(own) < self.size else own

    @cached_property
    def _distinct(self) -> list[sympy.Expr]:
        return list(map(to_sympy, dict.fromkeys(self._own.values())))

    @cached_property
    def _is_timed(self) -> bool:
        return any(value.has(t) for value in self._distinct)

    @cached_property
    def _is_restored(self) -> bool:
        """Whether failed components come back, so that the probability of working is an availability."""
        return bool(self._own) and self.model._is_restored

    @cached_property
    def _intervals(self) -> list[Any]:
        return [test.interval for value in self._distinct for test in periodic_tests(value)]

    @cached_property
    def _has_numbers(self) -> bool:
        if not self._own:
            return bool(self.values) and not self._probabilities(self.values).domain.symbols
        return not has_symbols(self.time) and all(value.free_symbols <= {t} for value in self._distinct)

    def _probabilities(self, given: Mapping[str, Any]) -> Probabilities:
        return self.model._probabilities(*map(given.get, ("p", "q", "time")))

    def _require_valid(self) -> None:
        if self.values and self._probabilities(self.values).domain.is_array:
            raise ModelError("A report takes one number for each component, not an array.", advice="Give a list.")

    @cached_property
    def _moment(self) -> tuple[Mapping[str, Any], Sentence]:
        """The values at which cut sets and components are ranked, and the words that say so."""
        if not self._is_timed:
            return self.values, Sentence()
        if self.time is not None:
            return self.values, say(" at time $t = {}$", cell(self.time))
        if self._is_restored and not any(long_run(value).has(t) for value in self._distinct):
            return {"q": {name: long_run(value) for name, value in self._own.items()}}, say(" in the long run")
        if self._intervals:
            times, values = self._curve
            time = to_sympy(sympy.Rational(number_text(float(times[np.argmax(values)]), 12)))
        else:
            time = self._typical_time()
        return {"time": time}, say(" at time $t = {}$", cell(time))

    def _typical_time(self) -> sympy.Rational:
        if self.model.is_monotone and not self._is_restored:
            with suppress(SymrelError):
                return typical_times(self.model.lifetime(), [0.1])[0]
        rates = [rate for value in self._distinct if (rate := data_of(value).get("failure rate"))]
        return round_time(1 / to_float(max(rates))) if rates else sympy.S.One

    @cached_property
    def _curve(self) -> tuple[Any, Any]:
        """The unavailability at some times, which include those just before the tests."""
        end = 2 * to_float(max(self._intervals) if self._intervals else self._typical_time())
        step = to_float(round_time(end / _POINTS))
        times = np.arange(0, end + step / 2, step)
        for test in {test for value in self._distinct for test in periodic_tests(value)}:
            tests = np.arange(to_float(test.first), end + step / 2, to_float(test.interval))[:_POINTS]
            times = np.union1d(times, tests[tests > 0] - step / 10)
        return times, self.model.unreliability(time=times)

    @cached_property
    def _cuts(self) -> MinimalSets | None:
        return counted_sets(self.model.cut_sets())

    @cached_property
    def _risk(self) -> Risk:
        return Risk(self.model, *self._moment, self._cuts)

    def _sections(self) -> Sections:
        structure, is_tree, has_numbers = StructureParts(self.model), self.model.top is not None, self._has_numbers
        has_theory = not self._own or self.size <= _MOST_FOR_THEORY
        is_ranked = has_numbers and (is_tree or len(self._probabilities(self._moment[0]).distinct) > 1)
        sets: dict[str, Any] = {}
        if not is_tree:
            sets["the minimal path sets"] = lambda: structure.sets(counted_sets(self.model.path_sets()), "path")
        sets["the minimal cut sets"] = lambda: structure.sets(self._cuts, "cut", not is_ranked)
        if is_ranked and self._cuts is not None:
            sets["the likeliest cut sets"] = lambda: self._risk.likeliest()
            sets["their approximations"] = lambda: self._risk.approximations()
        found: Sections = {
            "The fault tree" if is_tree else "The system": {
                "the components": self._components,
                "the diagram": partial(diagram, self.model),
                "the data": self._data,
            }
        }
        formula = {"the formula in the components' probabilities": partial(structure.formula, self._is_restored)}
        polynomial = {"the reliability polynomial": structure.polynomial}
        found |= self._results() if self._own or is_tree else {}
        found["Minimal cut sets" if is_tree else "Minimal sets"] = sets
        ranks: Sections = {"Importance": {"the importance": lambda: self._risk.importance()}} if has_numbers else {}
        if has_numbers and self._own and Uncertain in map(type, self.model._values.values()):
            ranks["Uncertainty"] = {"the uncertainty": lambda: self._risk.uncertainty()}
        modules = {"the modules": structure.modules} if self.model.is_monotone else {}
        if self._own or is_tree:
            found |= ranks | (
                {"Modules and formula" if modules else "Formula": modules | formula} if has_theory else {}
            )
            later: Sections = {"Identical components": polynomial}
        else:
            found |= {"Modules": modules, "Reliability": {"its value": self._value} | formula | polynomial} | ranks
            later = {}
        found |= self._derivations() if has_theory else {}
        if has_theory and not self._is_restored:
            found |= later
            if self.model.is_monotone:
                found["Signature"] = {"the signature": structure.signature}
                found["Shape and ageing"] = {"the shape": structure.shape, "the IFR test": structure.ifr}
        return found

    def _derivations(self) -> Sections:
        system = self.model
        is_short = system.top is not None and not self.method and self.size <= _MOST_FOR_GATES
        gates = {"Derivation of the minimal cut sets": worked(system, "cut-sets")} if is_short else {}
        if self._is_restored:
            own = worked(system.proof_tested, "pfd") if self._intervals else worked(system.with_repair, "availability")
            return {**gates, "Derivation": own}
        if self._is_timed and not self._has_numbers and not self.method:  # that of the MTTF starts with the other
            return {**gates, "Derivation": worked(system, "mttf")}
        mean = {"Derivation of the MTTF": worked(system, "mttf")} if self._is_timed and not self.method else {}
        return {**gates, "Derivation": {"the derivation": self._derivation}, **mean}

    def _results(self) -> Sections:
        value: dict[str, Any] = {"its value": self._value}
        if not self._is_timed:
            return {"Reliability" if self.model.top is None else "Probability of the top event": value}
        if not self._is_restored:
            if not self.model.is_monotone:
                return {"Probability of failure": value | self._plot()}
            try:
                life = LifetimeParts(self.model.lifetime(), self.time, self.size)
            except SymrelError:  # such as a probability that falls with time
                return {"Probability of failure": value | self._plot()}
            return {"Reliability": life.parts(value if self.time is not None else None)}
        if self._intervals:
            return {"Probability of failure on demand": {"its average": self._tests} | self._plot() | value}
        try:
            repair = RepairParts(self.model.with_repair(), self.time, self.size)
        except ModelError:  # some rates are not constant
            return {"Availability": value | self._plot()}
        return {
            "Availability": repair.parts() if self._has_numbers or self.time is None else {**repair.parts(), **value},
            "Time to the first failure": repair.first_failure(),
        }

    def _plot(self) -> dict[str, Any]:
        def figure() -> Iterator[Block]:
            name = "unavailability $U(t)$" if self._is_restored else "probability $Q(t)$"
            caption = "The probability that the system is in the failed state, over time."
            yield plotted("in_time", {"": self._curve[1]}, caption, times=self._curve[0], label=name)

        return {"the plot": figure} if self._has_numbers else {}

    def _tests(self) -> Iterator[Block]:
        settled = {name: long_run(value) for name, value in self._own.items()}
        if any(value.has(t) and type(value).__name__ != "periodic_test" for value in settled.values()):
            yield say("Some components are neither tested nor repaired, so the unavailability has no lasting cycle.")
            return
        yield from of_tests(self.model._with_values(settled).proof_tested(), self.model._is_repaired)

    def _components(self) -> Iterator[Block]:
        system, is_tree = self.model, self.model.top is not None
        is_in_table = self._own or system.labels.keys() - {system.top} - (system.gates.keys() if is_tree else set())
        listed = f": {names_of(system.components)}" * bool(self.size and not is_in_table)
        what = counted(self.size, f"{'independent ' * (self.size > 1)}{'basic event' if is_tree else 'component'}")
        sentences = (
            [top_event(system), say("It has {}.", what + listed)]
            if is_tree
            else [say("The system has {}.", what + listed)]
        )
        if not system.is_monotone:
            sentences.append(say("It is not monotone: repairing a component can make it fail."))
        with suppress(TooLargeError), without_new_diagrams():
            if irrelevant := system.irrelevant:
                sentences.append(say("The state of {} never matters.", names_of(irrelevant)))
        yield Sentence.joined(sentences, " ")

    def _data(self) -> Iterator[Block]:
        system = self.model
        names: list[Hashable] = list(islice(system.components, MOST_LISTED))
        lead = "The table gives the data of the first of them."
        if self.size > MOST_LISTED and self._own and self._has_numbers and (named := self._risk.named()):
            names = sorted(named[:MOST_LISTED], key=system._structure.position)
            lead = "The table gives the data of those that rank highest in the sections below."
        data = {name: data_of(self._own[name]) if self._own else {} for name in names}
        if not self._own and self.values and len(set((given := self._probabilities(self.values)).distinct)) > 1:
            heading = "probability" if given.are_failures else "reliability"
            data = {name: {heading: value} for name, value in zip(names, given.values, strict=False)}
        yield from data_table(
            "component" if system.top is None else "basic event", data, system.labels, self.size, lead
        )
        if self._is_timed and self._has_numbers and self.time is None and "time" in self._moment[0]:
            why = ", when the unavailability is at its highest in the plot" * bool(self._intervals)
            yield say("No time was given, so cut sets and importance are evaluated{}{}.", self._moment[1], why)

    def _value(self) -> Iterator[Block]:
        if not (self._own or self.values):
            return
        is_tree = self.model.top is not None
        works, fails = ("A", "U") if self._is_restored else ("R", "Q")
        if not self._has_numbers:
            given = {"time": t, **self.values} if self._is_timed else self.values
            with limits.at_most(formula_size=2000):
                formula = self.model.unreliability(**given)
            yield say("The probability that the system is in the failed state is")
            yield formula_of(fails, formula)
            return
        given, when = self._moment
        found, probabilities = self.model.evaluate(**given, digits=10), self._probabilities(given)
        if not self._own and len(set(probabilities.distinct)) == 1:
            letter = sympy.Symbol("q" if probabilities.are_failures else "p")
            opening = say("With ${} = {}$ for every component, the", letter, decimal(probabilities.values[0]))
        else:
            opening = say("With these data, the")
        names = ("availability", "unavailability") if self._is_restored else ("reliability", "unreliability")
        if self._is_timed and not self._is_restored and not self.model.is_monotone:
            names = ("probability of working", "probability of the failed state")
        yield say(f"{{}} {{}} ${works}$ and the {{}} ${fails}${{}} are", opening, *names, when)
        first, second = (decimal(value).latex for value in (found.reliability, found.unreliability))
        yield Equations([[works, rf"= {first}, \qquad {fails} = 1 - {works} = {second}"]])
        if is_tree:
            yield say(f"So the top event has the probability ${fails} = {{}}$.", cell(found.unreliability))

    def _explained(self, method: str | None) -> Derivation:
        """By the method asked for; else by modules, unless that is long and another method is shorter."""
        if method:
            return explain(self.model, method, **({} if method in ("signature", "ifr", "fixed-point") else self.values))
        values = self._moment[0] if self._has_numbers else {"p": P} if self.model._failures else self.values
        found: list[Derivation] = []
        for own in ("modules", "markov", "disjoint-products"):
            with suppress(ModelError):
                found += filter(None, [if_readable(self.model, own, **values)])
            if found and len(found[-1].steps) <= _FEW_STEPS:
                break
        if not found:
            raise TooLargeError("The derivation is too long.")
        return min(found, key=lambda derivation: len(str(derivation)))
