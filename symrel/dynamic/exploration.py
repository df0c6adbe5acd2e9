"""The states of one part of a tree, with symmetric states merged and with only those orders that may matter."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from symrel.dynamic.elements import PRIORITY_GATES, RESTRICTIONS, reached
from symrel.dynamic.exponentials import Field, Number
from symrel.dynamic.nodes import INSTEAD, Nodes, mask_of
from symrel.dynamic.semantics import EVENTS, FAILED, SAFE, Semantics
from symrel.dynamic.symmetry import Blocks, symmetric_blocks
from symrel.engine import set_bits
from symrel.lifetimes.markov import communicating_classes, explore

State = int | tuple[int, ...]  # a tuple stands for a choice among its states
Option = list[tuple[State, Number]]  # states with their probabilities
Lottery = tuple[tuple[int, Number], ...]  # stages with their probabilities, in order
DOWN, NEVER = 0, 1


class Stage(NamedTuple):
    """A state that is left at some ``rates``, or else at once, by one of several ``options`` that nothing decides."""

    rates: Lottery = ()
    options: tuple[Lottery, ...] = ()


class Process(NamedTuple):
    """Each stage leads only to earlier ones. The first two are ``DOWN`` and ``NEVER``."""

    stages: list[Stage]
    start: Lottery

    @property
    def has_choices(self) -> bool:
        return any(stage.options for stage in self.stages)


class _Sorter:
    """Sorts the contents of exchangeable blocks."""

    def __init__(self, rules: Semantics, blocks: Blocks) -> None:
        self.positions = [[bit for node in block for bit in rules.bits_by_node(node)] for block in blocks]
        self.masks = list(map(mask_of, self.positions))
        self.whole = sum(self.masks)
        self.contents: dict[int, int] = {}
        self.placed: dict[tuple[int, int], int] = {}

    def sorted(self, state: int) -> int:
        contents = []
        for mask, positions in zip(self.masks, self.positions, strict=True):
            if (content := self.contents.get(own := state & mask)) is None:
                content = self.contents[own] = mask_of(i for i, bit in enumerate(positions) if own >> bit & 1)
            contents.append(content)
        state &= ~self.whole
        for key in enumerate(sorted(contents)):
            if (bits := self.placed.get(key)) is None:
                bits = self.placed[key] = mask_of(self.positions[key[0]][i] for i in set_bits(key[1]))
            state |= bits
        return state


class _Explorer:
    def __init__(self, tree: Nodes, field: Field) -> None:
        self.rules = rules = Semantics(tree)
        self.one = field.one
        self.values = [[field.number(value) for value in node.values] for node in tree.nodes]
        self.events = mask_of(i for i in rules.of_kind(*EVENTS) if tree.nodes[i].values[0] != 0)
        self.dependencies = rules.of_kind("pdep")
        self.unprompted = mask_of(i for i in self.dependencies if len(tree.nodes[i].inputs) == 1)
        self.triggers = mask_of(i for i, mask in enumerate(rules.triggered) if mask)
        self.coins = mask_of(i for i in self.dependencies if tree.nodes[i].values[0] != 1)
        self._find_zones()
        self.sorters = [_Sorter(rules, blocks) for blocks in symmetric_blocks(tree)]
        self.options: dict[State, list[Option]] = {}
        self.known: dict[int, int] = {}

    def _find_zones(self) -> None:
        """The nodes that may notice when a dependency fires, of those that mind the order."""
        rules = self.rules
        effects = {i: [*set_bits(rules.parents[i] | rules.triggered[i])] for i in range(rules.size)}
        for i in self.dependencies:
            effects[i].append(rules.nodes[i].inputs[0])
        for i in rules.of_kind(*RESTRICTIONS) if self.dependencies else ():
            held = set(rules.held_by(i))
            effects[i] += [j for j in self.dependencies if rules.nodes[j].inputs[0] in held]
        for i in rules.uses:
            effects[i] += [
                j for spare in rules.nodes[i].inputs for j in set_bits(rules.parents[spare]) if j in rules.uses
            ]
        minding = mask_of(rules.of_kind("spare", *PRIORITY_GATES, *RESTRICTIONS))
        spread = {i: mask_of(reached([i], effects)) for i in self.dependencies}
        self.zones = {i: mask & minding for i, mask in spread.items()}
        self.free = mask_of(i for i, zone in self.zones.items() if not zone)
        self.revealing = mask_of(i for i, mask in spread.items() if mask & self.coins)

    def pending(self, state: int) -> int:
        """The dependencies whose trigger has failed, and whose dependent has not."""
        rules, found = self.rules, self.unprompted
        for trigger in set_bits(state & self.triggers):
            found |= rules.triggered[trigger]
        matters = state >> 2 * rules.size & ~(state | state >> rules.size)
        return mask_of(i for i in set_bits(found & matters) if matters >> rules.nodes[i].inputs[0] & 1)

    def reduced(self, raw: int) -> int:
        rules, state = self.rules, raw
        if raw >> rules.top & 1:
            return FAILED
        if (found := self.known.get(raw)) is not None:
            return found
        while self.free and (due := self.pending(state) & self.free & ~self.coins):
            for i in set_bits(due):
                if not state >> (dependent := rules.nodes[i].inputs[0]) & 1:
                    (state,) = rules.after(state, dependent)
        state = rules.forgetting(state)
        for sorter in self.sorters if state >= 0 else ():
            state = sorter.sorted(state)
        if len(self.known) > 500_000:
            self.known.clear()
        self.known[raw] = state
        return state

    def target(self, outcomes: list[int]) -> State:
        if len(outcomes) == 1:
            return self.reduced(outcomes[0])
        return tuple(sorted(set(map(self.reduced, outcomes))))

    def firing(self, state: int) -> list[Option]:
        """The dependencies that may fire next. Those that commute with the first are left for later."""
        rules = self.rules
        fired = {i: rules.after(state, rules.nodes[i].inputs[0]) for i in set_bits(self.pending(state))}
        chosen = [i for i in fired if fired[i]]
        if free := [i for i in chosen if not self.zones[i]]:
            chosen = free[:1]
        elif chosen and not mask_of(chosen) & self.revealing:  # or else an order may depend on how a coin fell
            zone, wider = 0, self.zones[chosen[0]]
            while zone != wider:
                zone = wider
                for i in chosen:
                    wider |= self.zones[i] if self.zones[i] & zone else 0
            chosen = [i for i in chosen if self.zones[i] & zone]
        options = []
        for i in chosen:
            probability = self.values[i][0]
            option: Option = [(self.target(list(fired[i])), probability)] if probability else []
            if self.coins >> i & 1:
                option.append((self.reduced(state | 1 << rules.size + i), self.one - probability))
            options.append(option)
        return options

    def steps(self, state: State) -> Iterator[tuple[State, Number]]:
        rules = self.rules
        if isinstance(state, tuple):
            options: list[Option] = [[(own, self.one)] for own in state]
        elif state < 0:
            return
        else:
            options = self.firing(state) if self.dependencies else []
        if options or isinstance(state, tuple):
            self.options[state] = options
            yield from (pair for option in options for pair in option)
            return
        for i in set_bits(state >> 2 * rules.size & self.events):
            activity = rules.activity[i]
            if rate := self.values[i][bool(activity and not state & activity)]:
                outcomes = list(rules.after(state, i))
                if rules.kinds[i] == "transient":
                    outcomes = [own if own >> rules.top & 1 else state for own in outcomes]
                if outcomes and state not in outcomes:
                    yield self.target(outcomes), rate


def mixed(parts: list[tuple[Lottery, Number]]) -> Lottery:
    """The sum of several lotteries, each times its weight."""
    total: dict[int, Number] = {}
    for lottery, weight in parts:
        for stage, probability in lottery:
            share = weight if len(lottery) == 1 else weight * probability
            total[stage] = total[stage] + share if stage in total else share
    return tuple(sorted(total.items()))


class Stages:
    """A list of stages in which no two have the same future."""

    def __init__(self) -> None:
        self.stages = [Stage(), Stage()]
        self.places = {Stage(): NEVER}

    def place(self, stage: Stage) -> int:
        if stage.rates and (last := stage.rates[-1][0]) != DOWN and self.stages[last] == Stage(stage.rates[:-1]):
            return last  # the last move changes nothing
        if (found := self.places.setdefault(stage, len(self.stages))) == len(self.stages):
            self.stages.append(stage)
        return found


def process_of(tree: Nodes, field: Field) -> Process:
    """The least process with the behaviour of a part. Orders that lead to the same stages leave no choice in it."""
    explorer, found = _Explorer(tree, field), Stages()
    starts: list[State] = [explorer.reduced(explorer.rules.start())]
    space = explore(starts, explorer.steps, instead=INSTEAD)
    states = space.states
    value: dict[State, Lottery] = {FAILED: ((DOWN, field.one),), SAFE: ((NEVER, field.one),)}
    for (i,) in communicating_classes(space.moves):
        if (state := states[i]) in explorer.options:
            options = {
                mixed([(value[own], probability) for own, probability in option]) for option in explorer.options[state]
            }
            ordered = tuple(sorted(options, key=str)) if len(options) > 1 else ()
            value[state] = ((found.place(Stage((), ordered)), field.one),) if ordered else options.pop()
        elif state not in value:
            rates = mixed([(value[states[j]], rate) for j, rate in space.moves[i].items()])
            value[state] = ((found.place(Stage(rates)), field.one),)
    return Process(found.stages, value[states[0]])
