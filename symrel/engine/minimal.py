"""The minimal path or cut sets of one rule, as a zero-suppressed diagram (Minato 1993, Rauzy 1993)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from symrel import limits
from symrel.engine.diagram import Diagram
from symrel.engine.manager import exported, in_manager
from symrel.engine.rules import Rule, Vote

NO_SET, EMPTY_SET = 0, 1


@dataclass
class Packed:
    """Node j holds the sets of node ``without[j]``, and those of ``within[j]`` with ``member[j]`` added."""

    member: list[int] = field(default_factory=lambda: [-1, -1])
    without: list[int] = field(default_factory=lambda: [0, 0])
    within: list[int] = field(default_factory=lambda: [0, 0])
    root: int = NO_SET

    def add(self, member: int, without: int, within: int) -> int:
        self.member.append(member)
        self.without.append(without)
        self.within.append(within)
        return len(self.member) - 1

    def nodes(self) -> Iterable[tuple[int, int, int]]:
        """(member, without, within) of node 2, node 3 and so on; each comes after its children."""
        return zip(self.member[2:], self.without[2:], self.within[2:], strict=True)

    def holds(self, members: set[int]) -> bool:
        node, matched = self.root, 0
        while node > EMPTY_SET:
            taken = self.member[node] in members
            node, matched = self.within[node] if taken else self.without[node], matched + taken
        return node == EMPTY_SET and matched == len(members)


def set_size(rule: Vote, value: int) -> int:
    return rule.k if value else rule.arity - rule.k + 1


def minimal_sets(rule: Rule, value: int) -> Packed:
    """The minimal sets of inputs that give the output this value when they alone have it."""
    if isinstance(rule, Vote):
        return _all_of_size(set_size(rule, value), rule.arity)
    if (known := rule.known_sets(value)) is not None:
        return _from_list(known)
    diagram = rule.reduced if value else rule.reduced.reduced(flipped=range(rule.arity), negated=True)
    if not rule.monotone:
        return _Subsumption().minimal_solutions(diagram)
    return in_manager(diagram.order, diagram.size, partial(_from_monotone, diagram), zero_suppressed=True)


def _check_size(nodes: int) -> None:
    limits._check("set_nodes", nodes, "The diagram of minimal sets", "The reliability does not need them.")


def _all_of_size(k: int, n: int) -> Packed:
    packed = Packed(root=EMPTY_SET if k <= 0 else NO_SET)
    if 0 < k <= n:
        _check_size(k * (n - k + 1))
        by_skips = [EMPTY_SET] * (n - k + 1)
        for needed in range(1, k + 1):
            node = NO_SET
            for skips, within in enumerate(by_skips):
                node = by_skips[skips] = packed.add(n - needed - skips, node, within)
        packed.root = by_skips[-1]
    return packed


def _from_list(sets: Iterable[Sequence[int]]) -> Packed:
    """Build the trie of an antichain from its last set backwards."""
    ordered, total = [], 0
    for members in sets:
        ordered.append(sorted(members))
        total += len(members)
        _check_size(total)
    ordered.sort(reverse=True)
    packed = Packed(root=EMPTY_SET if ordered == [[]] else NO_SET)
    path: list[int] = []
    later = [NO_SET]  # later[d]: the finished branches that share the first d members of the path
    for members in [*ordered, []] if any(ordered) else []:
        shared = next((d for d, pair in enumerate(zip(path, members, strict=False)) if pair[0] != pair[1]), 0)
        while len(path) > shared:
            within = later.pop()
            later[-1] = packed.root = packed.add(path.pop(), later[-1], within)
        if members:
            later += [NO_SET] * (len(members) - shared - 1) + [EMPTY_SET]
            path = members
    return packed


class _Subsumption:
    """Without monotonicity, supersets must be removed outright, for which OxiDD has no operation."""

    def __init__(self) -> None:
        self.packed = Packed()
        self.height = [0, 0]
        self.unique: dict[tuple[int, int, int], int] = {}
        self.known: dict[tuple[int, int], int] = {}
        self.heights: dict[int, int] = {}

    def minimal_solutions(self, diagram: Diagram) -> Packed:
        self.heights = {layer.input: height for height, layer in enumerate(diagram.layers, 1)}

        def mix(read: int, lows: list[int], highs: list[int]) -> list[int]:
            return [self._node(read, low, self._free_of(high, low)) for low, high in zip(lows, highs, strict=True)]

        self.packed.root = diagram.sweep([NO_SET, EMPTY_SET], mix, "Finding minimal sets")
        return self.packed

    def _node(self, member: int, without: int, within: int) -> int:
        if within == NO_SET:
            return without
        if (member, without, within) not in self.unique:
            self.unique[member, without, within] = self.packed.add(member, without, within)
            self.height.append(self.heights[member])
        return self.unique[member, without, within]

    def _free_of(self, sets: int, smaller: int) -> int:
        """Those of the sets that contain none of the smaller ones. Both families are antichains."""
        packed, height, known = self.packed, self.height, self.known
        stack: list[tuple[int, int]] = []

        def answer(a: int, b: int) -> int:  # or -1, with the question put on the stack
            while height[b] > height[a]:
                b = packed.without[b]
            if a in (NO_SET, b) or b <= EMPTY_SET:
                return a if b == NO_SET else NO_SET
            if (found := known.get((a, b), -1)) < 0:
                stack.append((a, b))
            return found

        while (result := answer(sets, smaller)) < 0:
            while stack:
                a, b = stack[-1]
                within = answer(packed.within[a], packed.within[b]) if height[a] == height[b] else packed.within[a]
                rest = packed.without[b] if height[a] == height[b] else b
                if within < 0 or (within := answer(within, rest)) < 0:
                    continue
                if (without := answer(packed.without[a], rest)) >= 0:
                    known[stack.pop()] = self._node(packed.member[a], without, within)
                    if not len(known) % 65536:
                        _check_size(4 * len(known))  # a dictionary entry takes the memory of several nodes
        return result


def _from_monotone(diagram: Diagram, manager: Any, singletons: dict[int, Any]) -> Packed:
    def mix(read: int, lows: list[Any], highs: list[Any]) -> list[Any]:
        # A minimal solution at 1 that also solves the function at 0 is minimal there too.
        node = singletons[read].make_node
        return [node(high - low, low) for low, high in zip(lows, highs, strict=True)]

    sets = exported(diagram.sweep([manager.empty(), manager.base()], mix, "Finding minimal sets"), diagram.order)
    packed = Packed(root=sets.root)
    for read, (without, within), _ in sets.layers:
        packed.member += [read] * len(without)
        packed.without += without.tolist()
        packed.within += within.tolist()
    return packed
