"""The report on event trees: a section for each initiating event."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from symrel import limits
from symrel.algebra import Table, has_symbols, name_text
from symrel.errors import SymrelError
from symrel.event_trees import EventTree
from symrel.reports.blocks import Block
from symrel.reports.contents.components import MOST_LISTED, data_of, data_table
from symrel.reports.contents.figures import diagram
from symrel.reports.contents.outline import Contents, Sections, abridged, cell, counted, label_of, say

_MOST_TREES = 10
_MOST_SEQUENCES = 100
_MOST_WITH_SETS, _SETS_EACH = 8, 3
_SET_NODES = 300_000


@dataclass(frozen=True)
class EventTreeContents(Contents):
    @property
    def _trees(self) -> list[EventTree]:
        return [self.model] if isinstance(self.model, EventTree) else list(self.model.values())

    def _require_valid(self) -> None:
        for tree in self._trees if self.values else ():
            tree._given(*map(self.values.get, ("time", "p", "q")))

    def _sections(self) -> Sections:
        found: Sections = {}
        if len(self._trees) > 1:
            found["Initiating events"] = {"their list": self._initiators}
        for tree in self._trees[:_MOST_TREES]:
            named: list[Hashable] = []  # the basic events of the cut sets that are listed
            found[f"Initiating event {name_text(tree.name)}"] = {
                "its description": partial(self._about, tree),
                "the diagram": partial(self._diagram, tree),
                "the sequences": partial(self._sequences, tree, named),
                "the data": partial(self._data, tree, named),
            }
        return found

    def _initiators(self) -> Iterator[Block]:
        trees = self._trees
        rows = ((name_text(own.name), label_of(own._labels, own.name), len(own._ends)) for own in trees)
        yield abridged(("initiating event", "description", "sequences"), rows, len(trees))
        if len(trees) > _MOST_TREES:
            yield say("Abridged: only the first {} have a section below.", str(_MOST_TREES))

    def _about(self, tree: EventTree) -> Iterator[Block]:
        label = f" ({own})" if (own := label_of(tree._labels, tree.name)) else ""
        yield say(
            "The initiating event {} can lead to {}. Each fork of the tree is the outcome of one functional event.",
            name_text(tree.name) + label,
            counted(len(tree._ends), "sequence"),
        )

    def _diagram(self, tree: EventTree) -> Iterator[Block]:
        is_changed = self.values.keys() & {"p", "q"}
        return diagram(tree, "The event tree. Its numbers are for the model's own values." * bool(is_changed))

    def _sequences(self, tree: EventTree, named: list[Hashable]) -> Iterator[Block]:
        if tree._depends_on_time and not self.values:
            yield say("The probabilities of the sequences depend on the time, and none was given.")
            return
        names = list(tree._ends)
        ask: Any = partial(tree._values, **self.values, rounded=True)
        groups = [tree._into([name]) for name in names]
        probabilities, frequencies = ask(groups), [None] * len(names)
        when = say(" at time $t = {}$", cell(self.time)) if self.time is not None else ""
        yield say("The probability of a sequence{} is conditional on the initiating event.", when)
        if tree._has_frequency:
            *frequencies, own = ask([*groups, [tree._start]], scaling=tree._scaling(None))
            yield say("Its frequency is that probability times the initiating event's frequency, {}.", cell(own))
        rows = (
            (name_text(name), label_of(tree._labels, name), cell(value), "" if rate is None else cell(rate))
            for name, value, rate in zip(names, probabilities, frequencies, strict=True)
        )
        yield abridged(("sequence", "description", "probability", "frequency"), rows, len(names), _MOST_SEQUENCES)
        if not any(map(has_symbols, probabilities)) and not self.values.keys() & {"p", "q"}:
            ranked = sorted(zip(probabilities, names, strict=True), key=lambda pair: -pair[0])
            yield from self._cut_sets(tree, [name for value, name in ranked[:_MOST_WITH_SETS] if value], named)

    def _cut_sets(self, tree: EventTree, names: list[str], named: list[Hashable]) -> Iterator[Block]:
        rows: list[tuple[Any, ...]] = []
        for name in names:
            with suppress(SymrelError), limits.at_most(set_nodes=_SET_NODES):
                found = tree.sequences[name].cut_sets().likeliest(_SETS_EACH, **self.values, digits=10)
                named += [member for members in found._names for member in members]
                rows += [
                    (name_text(name) * (not place), ", ".join(map(name_text, members)), cell(pair[1], 4))
                    for place, (members, pair) in enumerate(zip(found._names, found, strict=True))
                    if members
                ]
        if rows:
            yield say(
                "A minimal cut set of a sequence is a minimal set of basic events that leads to it if no others "
                "occur. Its probability is the product of theirs. The table gives the {} likeliest for the main "
                "sequences, where their size allows.",
                str(_SETS_EACH),
            )
            yield Table(("sequence", "minimal cut set", "probability"), rows)

    def _data(self, tree: EventTree, named: list[Hashable]) -> Iterator[Block]:
        own = tree._whole._failures
        if own and not self.values.keys() & {"p", "q"}:
            data = {name: data_of(own[name]) for name in (own if len(own) <= MOST_LISTED else named) if name in own}
            lead = "The basic events in these sets have the following data."
            yield from data_table("basic event", data, tree._labels, len(own), lead)
