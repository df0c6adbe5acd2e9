"""Families of sets as zero-suppressed decision diagrams (Minato 1993), and minimal solutions (Rauzy 1993)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from symrel import limits
from symrel.engine.bdd.diagram import Diagram
from symrel.engine.bdd.manager import exported, in_manager
from symrel.engine.bdd.sweeps import forward
from symrel.progress import track

NO_SET, EMPTY_SET = 0, 1
Value = TypeVar("Value")


@dataclass
class Zdd:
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

    def fold(
        self, weights: Sequence[Value], plus: Callable[..., Value], times: Callable[..., Value], one: Value
    ) -> Value | None:
        """The sum over the sets of the product of their members' weights; None if there are no sets."""
        found: list[Value | None] = [None, one]
        for member, without, within in track(self.nodes(), "Summing over sets", len(self.member)):
            term = times(weights[member], found[within])
            found.append(plus(found[without], term) if without else term)
        return found[self.root]

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        stack: list[tuple[int, tuple[int, ...]]] = [(self.root, ())]
        while stack:
            node, taken = stack.pop()
            if node > EMPTY_SET:
                stack += [(self.within[node], (*taken, self.member[node])), (self.without[node], taken)]
            elif node == EMPTY_SET:
                yield taken


def _check_size(nodes: int) -> None:
    limits.check("set_nodes", nodes, "The diagram of minimal sets", "The reliability does not need them.")


def all_sets_of_size(k: int, n: int) -> Zdd:
    packed = Zdd(root=EMPTY_SET if k <= 0 else NO_SET)
    if 0 < k <= n:
        _check_size(k * (n - k + 1))
        by_skips = [EMPTY_SET] * (n - k + 1)
        for needed in range(1, k + 1):
            node = NO_SET
            for skips, within in enumerate(by_skips):
                node = by_skips[skips] = packed.add(n - needed - skips, node, within)
        packed.root = by_skips[-1]
    return packed


def zdd_of_sets(sets: Iterable[Sequence[int]]) -> Zdd:
    """Build the trie of an antichain from its last set backwards."""
    ordered, total = [], 0
    for members in sets:
        ordered.append(sorted(members))
        total += len(members)
        _check_size(total)
    ordered.sort(reverse=True)
    packed = Zdd(root=EMPTY_SET if ordered == [[]] else NO_SET)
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


def minimal_solutions(diagram: Diagram, top: int = 1, wanted: Sequence[int] = (1,), from_top: bool = False) -> Zdd:
    """The least vectors that give a monotone diagram a wanted outcome, or ``from_top`` the greatest.

    Inputs have the values 0..top. A vector is the set with the member ``input * top + steps - 1`` for each input
    that is some steps from its lowest (or highest) value. For binary inputs, that is the set of those at 1.
    """
    members = [read * top + step for read in diagram.order for step in range(top)]

    def build(manager: Any, singletons: dict[int, Any]) -> Diagram:
        def mix(read: int, *columns: list[Any]) -> list[Any]:
            # A minimal solution at one value that also solves the function at the value below is minimal there too.
            ranked = columns[::-1] if from_top else columns
            found = ranked[0]
            for steps in range(top, 0, -1):
                node = singletons[read * top + steps - 1].make_node
                triples = zip(ranked[steps], ranked[steps - 1], found, strict=True)
                found = [node(high - low, rest) for high, low, rest in triples]
            return found

        ends = [manager.base() if outcome in wanted else manager.empty() for outcome in range(diagram.outcome_count)]
        return exported(forward(diagram, ends, mix, "Finding minimal sets"), members)

    return zdd_of_diagram(in_manager(members, top * diagram.size, build, zero_suppressed=True))


def zdd_of_diagram(sets: Diagram) -> Zdd:
    """A family that was exported from a zero-suppressed manager."""
    packed = Zdd(root=sets.root)
    for member, (without, within), _ in sets.layers:
        packed.member += [member] * len(without)
        packed.without += without.tolist()
        packed.within += within.tolist()
    return packed


def minimal_solutions_of_any(diagram: Diagram) -> Zdd:
    """The minimal sets of inputs that make a reduced binary diagram true, even if it is not monotone."""
    return _Subsumption().minimal_solutions(diagram)


class _Subsumption:
    """Without monotonicity, supersets must be removed outright, for which OxiDD has no operation."""

    def __init__(self) -> None:
        self.packed = Zdd()
        self.height = [0, 0]
        self.unique: dict[tuple[int, int, int], int] = {}
        self.known: dict[tuple[int, int], int] = {}
        self.heights: dict[int, int] = {}

    def minimal_solutions(self, diagram: Diagram) -> Zdd:
        self.heights = {layer.input: height for height, layer in enumerate(diagram.layers, 1)}

        def mix(read: int, lows: list[int], highs: list[int]) -> list[int]:
            return [self._node(read, low, self._free_of(high, low)) for low, high in zip(lows, highs, strict=True)]

        self.packed.root = forward(diagram, [NO_SET, EMPTY_SET], mix, "Finding minimal sets")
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
