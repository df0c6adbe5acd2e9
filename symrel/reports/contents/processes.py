"""The reports on models in time: lifetimes, Markov models, periodic tests and dynamic fault trees."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from symrel.algebra import Sentence, Table, has_symbols, to_float
from symrel.errors import SymrelError, TooLargeError
from symrel.lifetimes.markov import MarkovChain
from symrel.lifetimes.repair import RepairableSystem
from symrel.reports.blocks import Block
from symrel.reports.contents.components import MOST_LISTED, data_of, data_table
from symrel.reports.contents.figures import diagram, plotted
from symrel.reports.contents.in_time import LifetimeParts, RepairParts, of_tests, round_time, typical_times, with_time
from symrel.reports.contents.outline import (
    Contents,
    Parts,
    Sections,
    abridged,
    cell,
    counted,
    is_readable,
    say,
    tex,
    worked,
)
from symrel.reports.contents.systems import top_event
from symrel.system import System

_MOST_STATES = 16  # of a system's chain, for its diagram and its states' probabilities
_MOST_EVENTS = 15  # of a dynamic fault tree, for its quantiles
_POLICIES = {
    "first-come": "in the order of the failures",
    "priority": "by the order of the components, without interrupting a repair",
    "pre-emptive": "by the order of the components, and interrupt a repair for one that comes earlier",
}
_GATES = {
    "pand": "A priority-AND gate fails if all its inputs fail, in order from left to right.",
    "por": "A priority-OR gate fails if its first input fails before the others do.",
    "spare": (
        "A spare gate replaces a failed unit by its next free spare, and fails when none is left. Until a spare is "
        "used, its failure rate is multiplied by its dormancy factor."
    ),
    "pdep": "When the trigger of a dependency occurs, it causes the dependent events, with any probability shown.",
    "seq": "A sequence enforcer lets its inputs fail only in order from left to right.",
    "mutex": "A mutual exclusion lets at most one of its inputs fail.",
}


def _transitions(chain: Any) -> Iterator[Block]:
    rows = ((chain._label(tail), chain._label(head), cell(rate)) for (tail, head), rate in chain.rates.items())
    yield abridged(("from state", "to state", "rate"), rows, len(chain.rates))


def _full_size(value: Any) -> Any:
    return tex(rf"\displaystyle {cell(value).latex}") if has_symbols(value) else cell(value)


def _about_states(chain: Any, down: Any, word: str) -> Iterator[Block]:
    states = counted(len({*chain.states, *down}), "state")
    listed = ", ".join(f"“{chain._label(own)}”" for own in islice(down, 20)) + " and others" * (len(down) > 20)
    where = f"The system {word} in the state{'s' * (len(down) > 1)} {listed}." if down else "The system never fails."
    if isinstance(chain, RepairableSystem):
        where += " A state names the components that are down, and the first of interchangeable ones stand for any."
    yield say("The model is a continuous-time Markov chain with {}. {}", states, where)


@dataclass(frozen=True)
class LifetimeContents(Contents):
    def _sections(self) -> Sections:
        life, found = self.model, Sections()
        is_chain = isinstance(life, MarkovChain)
        if is_chain:
            failed = [state for state in life.failed if any(state == head for _, head in life.rates)]
            found["The model"] = {
                "the states": partial(_about_states, life, failed, "has failed"),
                "the diagram": partial(diagram, life),
                "the transitions": partial(_transitions, life),
            }
        own = LifetimeParts(life, self.time, len(life.states) if is_chain else life._distribution.size)
        found |= {"Reliability": own.parts(), "Derivation": worked(life, "mttf")}
        return found | {"Ageing": {"the ageing classes": own.ageing}}


@dataclass(frozen=True)
class MarkovContents(Contents):
    def _sections(self) -> Sections:
        model = self.model
        chain: Parts = {
            "the states": lambda: _about_states(model, model.down, "is down"),
            "the diagram": partial(diagram, model),
            "the transitions": partial(_transitions, model),
            "the states' probabilities": self._states,
        }
        if isinstance(model, RepairableSystem):
            size, system = model._structure.size, System(model._structure)
            found: Sections = {"The system": {"its data": self._system, "the diagram": partial(diagram, system)}}
            if size <= 8 and len(model.states) <= _MOST_STATES:
                found["The Markov chain"] = chain
        else:
            size, found, down = len(model.states), {"The model": chain}, set(model.down)
            if not any(tail in down for tail, _ in model.rates):  # without repair, it has a lifetime alone
                found["The model"] = {key: part for key, part in chain.items() if part != self._states}
                life = LifetimeParts(model.lifetime(), self.time, size)
                return found | {"Reliability": life.parts(), "Derivation": worked(model, "mttf")}
        repair = RepairParts(model, self.time, size)
        availability = {**repair.parts(), "its formula": repair.formula}
        found |= {"Availability": availability, "Derivation": worked(model, "availability")}
        return found | {"Time to the first failure": repair.first_failure()}

    def _system(self) -> Iterator[Block]:
        model = self.model
        crews = "Each has a repair crew of its own."
        if model._crews:
            crews = f"They share {counted(model._crews, 'repair crew')}. Repairs are made {_POLICIES[model._policy]}."
        rests = " No component fails while the system is down." * (not model._fails_while_down)
        yield say("The system has {}. {}", counted(model._structure.size, "component"), crews + rests)
        data = {
            name: {"failure rate": rate, "repair rate": repair} | ({"probability": start} if start != 0 else {})
            for name, (rate, repair, start) in islice(
                zip(model._structure.names, model._units, strict=True), MOST_LISTED
            )
        }
        yield from data_table("component", data, {}, model._structure.size)

    def _states(self) -> Iterator[Block]:
        model = self.model
        found, down = model.steady_state(digits=None if model.parameters else 10), set(model.down)
        if not all(is_readable(value) for value in found.values() if has_symbols(value)):
            raise TooLargeError("The formulas are too long.")
        rows = ((model._label(own), "down" if own in down else "up", _full_size(value)) for own, value in found.items())
        yield abridged(("state", "system", "steady-state probability"), rows, len(found))


@dataclass(frozen=True)
class TestedContents(Contents):
    def _require_valid(self) -> None:
        self._refuse(self.values, "Its values are averages over the long run.")

    def _sections(self) -> Sections:
        return {
            "The system": {"its data": self._system, "the diagram": partial(diagram, System(self.model._structure))},
            "Probability of failure on demand": {"its average": partial(of_tests, self.model)},
            "Derivation": worked(self.model, "pfd"),
        }

    def _system(self) -> Iterator[Block]:
        model = self.model
        common = say(
            " A fraction {} of each failure rate is due to a common cause, which fails them all at once.",
            cell(model._beta),
        )
        yield say(
            "The system has {}.{}", counted(model._structure.size, "component"), common if model._beta != 0 else ""
        )
        data = {
            name: {"probability": fixed}
            if interval is None
            else {"failure rate": rate, "test interval": interval, "first test": offset or None}
            for name, (rate, interval, offset, fixed, *_) in islice(
                zip(model._structure.names, model._channels, strict=True), MOST_LISTED
            )
        }
        yield from data_table("component", data, {}, model._structure.size)


@dataclass(frozen=True)
class DynamicContents(Contents):
    def _sections(self) -> Sections:
        tree = self.model
        about: Parts = {"the gates": self._gates, "the diagram": partial(diagram, tree), "the data": self._data}
        return {"The dynamic fault tree": about, "Reliability": {"the reliability": self._reliability}}

    def _gates(self) -> Iterator[Block]:
        tree = self.model
        kinds = {getattr(own, "kind", "").removesuffix("-excl") for own in tree._elements.values()}
        size = say(
            "It has {}, and the order of their failures can matter.", counted(len(tree.components), "basic event")
        )
        yield Sentence.joined([top_event(tree), size, *(own for kind, own in _GATES.items() if kind in kinds)], " ")

    def _data(self) -> Iterator[Block]:
        from symrel.dynamic import spare_modules

        tree = self.model
        dormant = spare_modules(tree._elements, tree.top)
        events = {name: tree._elements[name] for name in tree.components[:MOST_LISTED]}
        data = {
            name: data_of(own.failure) | ({"dormancy factor": own.dormancy} if name in dormant else {})
            for name, own in events.items()
        }
        yield from data_table("basic event", data, tree.labels, len(tree.components))

    def _reliability(self) -> Iterator[Block]:
        tree = self.model
        if tree.order_matters:
            yield from self._extremes()
        else:
            yield from self._section(
                "Reliability",
                LifetimeParts(
                    tree.lifetime(), self.time, size := len(tree.components), is_costly=size > _MOST_EVENTS
                ).parts(),
            )

    def _extremes(self) -> Iterator[Block]:
        tree = self.model
        yield say(
            "Some events fall due at the same instant, and the result depends on their order, which the model leaves "
            "open. So the least and the greatest value are given, of the mean time to failure (MTTF) and of the "
            "reliability $R(t)$, the probability that the top event has not occurred by time $t$."
        )
        mean = tree.mttf(digits=None if tree._symbols else 10)
        rows = [[tex(r"\mathrm{MTTF}"), cell(mean.minimum), cell(mean.maximum)]]
        header = ("measure", "least", "greatest")
        if tree._symbols:
            yield Table(header, rows)
            return
        rates = [data_of(tree._elements[name].failure).get("failure rate", 0) for name in tree.components]
        try:
            times = typical_times(tree.lifetime(order="worst"))
        except SymrelError:  # no single order is the worst at all times
            times = [round_time(share / to_float(sum(rates) or 1)) for share in (0.1, 0.5, 1, 5)]
        for time in with_time(times, self.time):
            found = tree.evaluate(time=to_float(time)).reliability
            rows.append([say("$R({})$", cell(time)), cell(found.minimum), cell(found.maximum)])
        yield Table(header, rows)
        points = np.linspace(0, 2 * to_float(times[-1]), 41)
        found = tree.evaluate(time=points).reliability
        curves = {"greatest": found.maximum, "least": found.minimum}
        yield plotted("in_time", curves, "The reliability over time.", times=points, label="reliability $R(t)$")
