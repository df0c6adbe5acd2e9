"""What one failure does to the state of a tree, by Storm's rules.

A state is an integer. Of n nodes, bit i says that node i has failed, and bit n + i that it can no longer fail, or
that a dependency has been tried. Bit 2n + i says that its future still matters, and bit 3n + i that its spare module
is active. Then comes one bit for each input of each spare gate, set while the gate uses it.
"""

from __future__ import annotations

from collections.abc import Sequence

from symrel.dynamic.elements import RESTRICTIONS, reached
from symrel.dynamic.nodes import Nodes, mask_of
from symrel.engine import set_bits

FAILED, SAFE = -1, -2  # the states in which the top event has occurred, and in which it never will
EVENTS = ("event", "transient")
Claim = tuple[int, int]  # a spare gate and one of its inputs


class Semantics:
    def __init__(self, tree: Nodes) -> None:
        self.nodes, self.top = nodes, _ = tree
        self.size = size = len(nodes)
        self.all = (1 << size) - 1
        self.kinds = [node.kind for node in nodes]
        self.inputs = [mask_of(node.inputs) for node in nodes]
        self.thresholds = [int(node.values[0]) if node.kind == "vot" else 0 for node in nodes]
        self.parents, self.users, self.triggered = [0] * size, [0] * size, [0] * size
        self.uses: dict[int, list[int]] = {}  # by spare gate: the bit for each of its inputs
        self.inner = [list[int]() for _ in nodes]  # by spare module: its spare gates
        self.width = 4 * size
        for i, node in enumerate(nodes):
            for j in node.inputs[1:] if node.kind == "pdep" else node.inputs:
                (self.triggered if node.kind == "pdep" else self.parents)[j] |= 1 << i
            if node.kind == "spare":
                self.uses[i] = [1 << self.width + place for place in range(len(node.inputs))]
                self.width += len(node.inputs)
                for j, bit in zip(node.inputs, self.uses[i], strict=True):
                    self.users[j] |= bit
                if node.module is not None:
                    self.inner[node.module].append(i)
        self.activity = [0 if node.module is None else 1 << 3 * size + node.module for node in nodes]
        self._find_needs()

    def of_kind(self, *kinds: str) -> list[int]:
        return [i for i, kind in enumerate(self.kinds) if kind in kinds]

    def held_by(self, restriction: int) -> list[int]:
        """The events whose failure a restriction may forbid."""
        node, below = self.nodes[restriction], {i: node.inputs for i, node in enumerate(self.nodes)}
        return [i for i in reached(node.inputs[node.kind == "seq" :], below) if self.kinds[i] in EVENTS]

    def _find_needs(self) -> None:
        """While a node matters, so do the nodes that it ``needs``, and the bits that it ``reads`` must be kept."""
        size, spares = self.size, mask_of(self.uses)
        self.needs, self.reads = list(self.inputs), [mask | mask << size for mask in self.inputs]
        for i, node in enumerate(self.nodes):
            if node.kind == "pdep":
                self.needs[node.inputs[0]] |= 1 << i
                self.reads[node.inputs[0]] |= 1 << size + i
            for j in self.held_by(i) if node.kind in RESTRICTIONS else ():
                self.needs[j] |= 1 << i
                self.reads[j] |= 1 << size + i
            for j in node.inputs if node.kind == "spare" else ():
                self.reads[i] |= self.users[j]
                if j != node.inputs[0] or self.users[j].bit_count() > 1:
                    self._needs_spare_gates(i, self.parents[j] & spares)
            if node.module is not None:
                self._needs_spare_gates(i, self.parents[node.module] & spares)
                self.reads[i] |= self.activity[i]

    def _needs_spare_gates(self, node: int, gates: int) -> None:
        self.needs[node] |= gates
        self.reads[node] |= gates | gates << self.size

    def start(self) -> int:
        state = sum(bits[0] for bits in self.uses.values())
        for gate in self.uses:
            if not self.activity[gate]:
                state = self._activated(state, self.nodes[gate].inputs[0])
        return state | self.all << 2 * self.size

    def _activated(self, state: int, module: int) -> int:
        modules = [module]
        for own in modules:
            state |= 1 << 3 * self.size + own
            for gate in self.inner[own]:
                modules += [j for j, bit in zip(self.nodes[gate].inputs, self.uses[gate], strict=True) if state & bit]
        return state

    def forgetting(self, state: int) -> int:
        """The state without what can no longer act on the top event."""
        if state >> self.top & 1:
            return FAILED
        size, needs, reads = self.size, self.needs, self.reads
        unseen = state >> 2 * size & self.all & ~(state | state >> size)
        before, waiting, kept = unseen, unseen & 1 << self.top, 0
        if not waiting:
            return SAFE
        while waiting:
            unseen ^= waiting
            needed = 0
            while waiting:
                i = waiting.bit_length() - 1
                waiting ^= 1 << i
                needed |= needs[i]
                kept |= reads[i]
            waiting = needed & unseen
        return state & kept | (before ^ unseen) << 2 * size

    def after(self, state: int, event: int, yielded: frozenset[Claim] = frozenset()) -> Sequence[int]:
        """The states once an event has failed and the gates have followed: none if a restriction forbids it.

        There are several if spare gates need one spare at once. The claims that are ``yielded`` go to a rival.
        """
        size, kinds, inputs, parents = self.size, self.kinds, self.inputs, self.parents
        before, matters = state, state >> 2 * size & self.all & ~(state | state >> size)
        state |= 1 << event
        waiting, is_allowed = parents[event] & matters, True
        claims: dict[int, int] = {}
        contested: list[Claim] = []
        while waiting:
            bit = waiting & -waiting
            waiting ^= bit
            i = bit.bit_length() - 1
            kind = kinds[i]
            if kind == "vot":
                if (state & inputs[i]).bit_count() >= self.thresholds[i]:
                    state |= bit
                elif (~(state >> size) & inputs[i]).bit_count() < self.thresholds[i]:
                    state |= bit << size
                else:
                    continue
            elif kind == "spare":
                state = self._claiming(state, i, yielded, claims, contested)
                if not state & bit:
                    continue
            elif kind in RESTRICTIONS:
                failed = state & inputs[i]
                is_allowed &= self._in_order(i, state) if kind == "seq" else failed.bit_count() < 2
                continue
            elif (verdict := self._priority(i, before, state)) is None:
                continue
            else:
                state |= bit if verdict else bit << size
            waiting |= parents[i] & matters
        found = [state] if is_allowed and (not yielded or all(spare in claims for _, spare in yielded)) else []
        for claim in contested:
            found += [other for other in self.after(before, event, yielded | {claim}) if other not in found]
        return found

    def _in_order(self, gate: int, state: int) -> bool:
        failed = (state & self.inputs[gate]).bit_count()
        return all(state >> j & 1 for j in self.nodes[gate].inputs[:failed])

    def _priority(self, gate: int, before: int, state: int) -> bool | None:
        """True if a priority gate fails now, and False if it never will."""
        kind, inputs = self.kinds[gate], self.inputs[gate]
        is_tie = kind.endswith("excl") and ((state ^ before) & inputs).bit_count() > 1
        if kind.startswith("pand"):
            if is_tie or state >> self.size & inputs or not self._in_order(gate, state):
                return False
            return state & inputs == inputs or None
        first = self.nodes[gate].inputs[0]
        if state >> first & 1:
            return not is_tie
        return False if state & inputs or state >> self.size + first & 1 else None

    def _claiming(
        self, state: int, gate: int, yielded: frozenset[Claim], claims: dict[int, int], contested: list[Claim]
    ) -> int:
        """A spare gate whose input in use has failed takes the next free one, or else fails."""
        inputs, bits = self.nodes[gate].inputs, self.uses[gate]
        place = next(place for place, bit in enumerate(bits) if state & bit)
        if not state >> inputs[place] & 1:
            return state
        state ^= bits[place]
        for spare, bit in zip(inputs[place + 1 :], bits[place + 1 :], strict=True):
            if spare in claims:
                contested.append((claims[spare], spare))
            elif not (state >> spare & 1 or state & self.users[spare] or (gate, spare) in yielded):
                claims[spare] = gate
                is_active = not self.activity[gate] or state & self.activity[gate]
                return self._activated(state | bit, spare) if is_active else state | bit
        return state | 1 << gate

    def bits_by_node(self, node: int) -> list[int]:
        """The positions of all the bits of one node."""
        return [*range(node, 4 * self.size, self.size), *set_bits(sum(self.uses.get(node, ())))]
