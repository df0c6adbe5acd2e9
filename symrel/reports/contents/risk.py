"""What follows from the components' probabilities: the likeliest cut sets, their sums, and importance."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from typing import Any

from symrel import limits
from symrel.algebra import Sentence, Table, count_text, name_text, to_float
from symrel.analysis import Importance, MinimalSets, importance_of
from symrel.analysis.risk import percentage
from symrel.caching import cached_property
from symrel.errors import ModelError, SymrelError, TooLargeError
from symrel.reports.blocks import Block
from symrel.reports.contents.outline import abridged, cell, say, tex
from symrel.system import System

_SET_NODES = 4_000_000  # a report does not wait minutes for one table
_MOST_SETS = 20
_MOST_MEMBERS = 200  # of the sets in one table
_MOST_RANKED = 20
_MOST_FOR_UNIONS = 40  # components
_MOST_FOR_RANKS = 20_000
_DIGITS = 4
_SAMPLES = 10_000
_MEASURES = {
    "birnbaum": ("Birnbaum", "The Birnbaum importance is $Q_1 - Q_0$."),
    "criticality": ("criticality", "The criticality importance is $(Q - Q_0)/Q$."),
    "fussell-vesely": (
        "Fussell–Vesely",
        "The Fussell–Vesely importance is the probability that a minimal cut set with this {} has failed, given that "
        "the system has.",
    ),
    "risk-achievement": ("RAW", "The risk achievement worth (RAW) is $Q_1/Q$."),
    "risk-reduction": ("RRW", "The risk reduction worth (RRW) is $Q/Q_0$."),
}


def without_new_diagrams() -> AbstractContextManager[None]:
    """Finding the cut sets builds the decision diagram. If that was refused, another try would take as long."""
    return limits.at_most(diagram_nodes=200_000)


def counted_sets(sets: MinimalSets) -> MinimalSets | None:
    """The sets, if they can be found in some seconds."""
    with suppress(TooLargeError), limits.at_most(set_nodes=_SET_NODES):
        sets.count()
        return sets
    return None


@dataclass(frozen=True)
class Risk:
    """``given`` is p, q or time, and ``when`` says in words which values those are."""

    system: System
    given: Mapping[str, Any]
    when: Sentence
    cuts: MinimalSets | None

    @property
    def _noun(self) -> str:
        return "component" if self.system.top is None else "basic event"

    def _cuts(self) -> MinimalSets:
        if self.cuts is None:
            raise TooLargeError("The cut sets are too many.")
        return self.cuts

    @cached_property
    def _likeliest(self) -> Any:
        most = min(_MOST_SETS, _MOST_MEMBERS // max(min(self._cuts().by_size(), default=1), 1))
        if not most:
            raise TooLargeError("The cut sets are too long.")
        return self._cuts().likeliest(most, **self.given, digits=10)

    @cached_property
    def _failure(self) -> Any:
        return self.system.evaluate(**self.given, digits=10).unreliability

    def named(self) -> list[Hashable]:
        """The components that the tables name."""
        found: list[Hashable] = []
        with suppress(SymrelError):
            found += self._ranked
        with suppress(SymrelError):
            found += [name for names in self._likeliest._names for name in names]
        return list(dict.fromkeys(found))

    def likeliest(self) -> Iterator[Block]:
        if not (total := self._cuts().count()):
            return
        found = self._likeliest
        yield say(
            "The probability of a cut set is the product of its members' failure probabilities{}. Its share is its "
            "part of the sum over all minimal cut sets.",
            self.when,
        )
        rows = [
            (rank, ", ".join(map(name_text, names)) or "the empty set", cell(pair[1], _DIGITS), percentage(share))
            for rank, (names, pair, share) in enumerate(zip(found._names, found, found.shares, strict=True), 1)
        ]
        yield Table(("rank", "minimal cut set", "probability", "share"), rows)
        if len(found) < total:
            share = percentage(sum(map(to_float, found.shares)))
            yield say(
                "These are the {} likeliest of {}, and make up {} of the sum.",
                str(len(found)),
                count_text(total),
                share,
            )

    def approximations(self) -> Iterator[Block]:
        cuts = self._cuts()
        if not cuts.count():
            return
        rows = [
            ("rare-event approximation", tex(r"\sum_{C} P(C)"), cell(cuts.rare_event(**self.given, digits=10))),
            ("min-cut upper bound (MCUB)", tex(r"1 - \prod_{C} (1 - P(C))"), cell(cuts.mcub(**self.given, digits=10))),
        ]
        with suppress(TooLargeError):
            rows.append(("exact value", tex("Q"), cell(self._failure)))
        bound = "Both are upper bounds." if self.system.is_monotone else "With negations, they are only estimates."
        yield say(
            "Two approximations of the probability $Q$ that the system is in the failed state are taken over all "
            "minimal cut sets $C$. {}",
            bound,
        )
        yield Table(("method", "formula", "value"), rows)

    @cached_property
    def _measures(self) -> dict[str, Importance]:
        structure = self.system._structure
        if structure.size > _MOST_FOR_RANKS:
            raise TooLargeError("There are too many components to rank.")
        given = self.system._probabilities(*map(self.given.get, ("p", "q", "time")))
        given, found = given.into(given.domain.numeric(None)), {}
        with without_new_diagrams():
            found["birnbaum"] = importance_of(structure, "birnbaum", given, None)
        for measure in list(_MEASURES)[1:] if self._failure else ():
            if measure != "fussell-vesely" or (structure.size <= _MOST_FOR_UNIONS and self.system.is_monotone):
                with suppress(TooLargeError, ModelError), limits.at_most(set_nodes=200_000):
                    found[measure] = importance_of(structure, measure, given, None)
        return found

    @property
    def _ranked_by(self) -> str:
        return "criticality" if "criticality" in self._measures else "birnbaum"

    @cached_property
    def _ranked(self) -> list[Hashable]:
        return self._measures[self._ranked_by].ranking()[:_MOST_RANKED]

    def importance(self) -> Iterator[Block]:
        found, noun = self._measures, self._noun
        opening = say(
            "Let $Q$ be the probability that the system is in the failed state{}. It becomes $Q_1$ if {}, and "
            "$Q_0$ if {}.",
            self.when,
            *(("a given component has failed", "it works"), ("a given basic event has occurred", "it has not"))[
                noun != "component"
            ],
        )
        definitions = (say(_MEASURES[key][1].replace("{}", noun)) for key in found)
        order = f"The rows are in order of falling {_MEASURES[self._ranked_by][0]} importance."
        yield Sentence.joined([opening, *definitions, order], " ")
        rows = ([name_text(name), *(cell(own[name], _DIGITS) for own in found.values())] for name in self._ranked)
        yield abridged([noun, *(_MEASURES[key][0] for key in found)], rows, len(self.system.components))

    def uncertainty(self) -> Iterator[Block]:
        found = self.system.uncertainty(time=self.given.get("time"), digits=10)
        rows = []
        with suppress(TooLargeError), limits.at_most(search_steps=10_000_000):
            rows.append(("mean", cell(found.mean)))
            rows.append(("standard deviation", cell(found.standard_deviation)))
        levels = found.percentiles(samples=_SAMPLES)
        rows += [(f"{level}th percentile", cell(value, 3)) for level, value in levels.items()]
        yield say(
            "Some parameters of the model are random, and the other sections take each at its mean. So the "
            "probability $Q$ that the system is in the failed state{} is random too. Its percentiles are estimated "
            "from {} samples.",
            self.when,
            f"{_SAMPLES:,}",
        )
        yield Table(("statistic", "value"), rows)
