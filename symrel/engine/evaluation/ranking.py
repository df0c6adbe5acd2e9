"""The likeliest sets of a family, found best first, so that the others are never listed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Any

from flint import fmpq

from symrel import limits
from symrel.engine.bdd import EMPTY_SET
from symrel.engine.sequences import balanced
from symrel.engine.structure import KOutOfN, Rule, SetFamily, set_size
from symrel.progress import track

_NO_SET, _FIRST_MEMBER = 0, 2


class _Set:
    """A set as the union of two others. ``a < b`` if a is likelier, or else smaller, or else has earlier members.

    Adding the same members to both sides keeps that order, so the best of a family is made of the best of its parts.
    """

    __slots__ = ("_members", "least", "parts", "probability", "size")

    def __init__(self, probability: fmpq, size: int, least: int, parts: tuple[_Set, ...] = ()) -> None:
        self.probability, self.size, self.least, self.parts = probability, size, least, parts
        self._members: list[int] | None = None

    def __or__(self, other: _Set) -> _Set:
        if not (self.size and other.size):
            return self if self.size else other
        least = self.least if self.least < other.least else other.least
        return _Set(self.probability * other.probability, self.size + other.size, least, (self, other))

    def __lt__(self, other: _Set) -> bool:
        if self.probability != other.probability:
            return bool(self.probability > other.probability)
        if self.size != other.size:
            return self.size < other.size
        return self.least < other.least if self.least != other.least else self.members() < other.members()

    def members(self) -> list[int]:
        if self._members is None:
            found, stack = [], [self] if self.size else []
            while stack:
                if (part := stack.pop()).parts:
                    stack += part.parts
                else:
                    found.append(part.least)
            self._members = sorted(found)
        return self._members


class _Graph:
    """The whole tree of modules as one graph, with the best set of each node.

    A node (a, b, c) holds the sets of a, and each union of a set of b with a set of c. After the two constants, the
    first nodes are the single members. A node with only one set is None.
    """

    def __init__(self, family: SetFamily, weights: Sequence[fmpq]) -> None:
        tree, self.family = family.tree, family
        limits.check("components", tree.size, "The number of components")
        self.empty = _Set(fmpq(1), 0, -1)
        self.best = [self.empty, self.empty, *(_Set(weight, 1, member) for member, weight in enumerate(weights))]
        self.nodes: list[tuple[int, int, int] | None] = [None] * len(self.best)
        self.root = tree.evaluate(range(_FIRST_MEMBER, _FIRST_MEMBER + tree.size), self._module)

    def _add(self, without: int, member: int, within: int) -> int:
        best = self.best
        taken = best[member] | best[within]
        best.append(best[without] if without and best[without] < taken else taken)
        has_choice = without or self.nodes[member] or self.nodes[within]
        self.nodes.append((without, member, within) if has_choice else None)
        return len(best) - 1

    def _module(self, rule: Rule, inputs: Sequence[int]) -> int:
        if isinstance(rule, KOutOfN) and rule.all_relevant:  # a chain would hold long products, and be walked whole
            if set_size(rule, self.family.value) == 1:
                return balanced(lambda a, b: self._add(a, b, EMPTY_SET), inputs)
            if set_size(rule, self.family.value) == rule.arity:
                return balanced(lambda a, b: self._add(_NO_SET, a, b), inputs)
        packed, node_of = self.family.packed(rule), [_NO_SET, EMPTY_SET]
        for member, without, within in track(packed.nodes(), "Ranking sets", len(packed.member)):
            node_of.append(self._add(node_of[without], inputs[member], node_of[within]))
        return node_of[packed.root]

    def ranked(self, cutoff: fmpq) -> Iterator[_Set]:
        """Follow the best choices to a whole set, and leave each other choice on a heap under its own best set.

        What is left to choose is a linked list of (node, the rest, the best set of the rest).
        """
        best, nodes, empty = self.best, self.nodes, self.empty
        heap: list[tuple[_Set, int, _Set, Any]] = []
        numbers = count()

        def wait(whole: _Set, chosen: _Set, todo: Any) -> None:
            if whole.probability >= cutoff:
                heappush(heap, (whole, next(numbers), chosen, todo))

        if self.root != _NO_SET:
            wait(best[self.root], empty, (self.root, None, empty))
        while heap:
            whole, _, chosen, todo = heappop(heap)
            yield whole
            while todo:
                node, rest, later = todo
                if (parts := nodes[node]) is None:
                    chosen, todo = chosen | best[node], rest
                    continue
                without, member, within = parts
                if without and best[node] is best[without]:
                    after = best[within] | later
                    wait(chosen | best[member] | after, chosen, (member, (within, rest, later), after))
                    todo = without, rest, later
                    continue
                if without:
                    wait(chosen | best[without] | later, chosen, (without, rest, later))
                todo = member, (within, rest, later), best[within] | later


def ranked_sets(family: SetFamily, weights: Sequence[fmpq], cutoff: fmpq) -> Iterator[tuple[list[int], fmpq]]:
    """The sets whose product of weights reaches the cut-off, with that product, the greatest first.

    Of equal ones the smaller comes first, and then the one with the earlier members.
    """
    for found in _Graph(family, weights).ranked(cutoff):
        if not found.probability:
            break
        yield found.members(), found.probability
    else:
        return
    # A weight of 0 hides the order of the other members, so these sets are ranked as if all weights were equal.
    for found in _Graph(family, [fmpq(1)] * len(weights)).ranked(cutoff):
        if not all(weights[member] for member in found.members()):
            yield found.members(), fmpq(0)
