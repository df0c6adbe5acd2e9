"""Plans for summing a product of tables over binary indices, two tables at a time.

A set of indices is a bit mask. An elimination order gives the first plan, annealing improves it by rotations,
and indices are fixed to each value in turn until every table fits.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from operator import or_
from typing import NamedTuple

from symrel.engine.elimination import best_elimination, neighbour_sets
from symrel.engine.sequences import set_bits
from symrel.progress import track

_PRODUCTS_PER_ENTRY = 64  # matmul does so many products while one entry is moved into place
_ENTRIES_PER_MOVE = 1500  # and so many entries are moved while one rotation is tried
_MOST_MOVES = 2_500_000
_MOST_GAIN = 2000  # a first plan that is dearer by more than this factor is not worth improving
_MOST_FIXED = 8
_LARGE_STEPS = 2  # a plan's work is about that of so many of its largest tables
_RELEVANT_BITS = 24  # tables this much smaller than the largest cost nothing
_ROUNDS = 60


class Plan(NamedTuple):
    """Step j multiplies two earlier tables, keeps some indices, and gives the table after the given ones and j."""

    steps: list[tuple[int, int, int]]
    fixed: int
    products: float
    work: float  # in entries moved
    largest: int  # the entries of the largest table


class _Tree:
    def __init__(self, scopes: Sequence[int], order: Sequence[int]) -> None:
        """For each index in turn, multiply the tables that hold it, the smallest first."""
        self.index_at = order[::-1]  # the indices of the large tables get the low bits, which keeps their masks short
        place = {index: bit for bit, index in enumerate(self.index_at)}
        scopes = [sum(1 << place[index] for index in set_bits(scope)) for scope in scopes]
        self.legs, self.given, self.fixed = list(scopes), len(scopes), 0
        self.children: list[tuple[int, int]] = [(-1, -1)] * len(scopes)
        holders: dict[int, set[int]] = defaultdict(set)
        for table, scope in enumerate(scopes):
            for index in set_bits(scope):
                holders[index].add(table)
        unused = set(range(len(scopes)))

        def multiply(tables: set[int]) -> None:
            first, *others = sorted(tables, key=lambda table: (self.legs[table].bit_count(), table))
            for other in others:
                new, kept = len(self.legs), 0
                for index in set_bits(self.legs[first] | self.legs[other]):
                    holders[index] -= {first, other}
                    if holders[index]:
                        holders[index].add(new)
                        kept |= 1 << index
                self.legs.append(kept)
                self.children.append((first, other))
                unused.symmetric_difference_update((first, other, new))
                first = new

        for index in reversed(range(len(order))):
            if holders[index]:
                multiply(holders[index])
        multiply(unused)

    def _steps(self) -> list[tuple[int, int]]:
        """The indices that each step runs over, and those that it keeps."""
        legs = self.legs
        return [(legs[a] | legs[b], legs[node]) for node, (a, b) in enumerate(self.children) if a >= 0]

    def work(self) -> float:
        return _work(self._steps(), 0) * 2.0 ** self.fixed.bit_count()

    def width(self) -> int:
        return max(map(int.bit_count, self.legs))

    def anneal(self, moves: float, rng: random.Random, coldness: float) -> None:
        """Turn ((c, d), b) into ((c, b), d) where that is cheaper, or at first not much dearer."""
        legs, children, draw = self.legs, self.children, rng.random
        moved = [2.0**bits for bits in range(2 * self.width() + 200)]
        products = [entries / _PRODUCTS_PER_ENTRY for entries in moved]
        best = self.work(), legs[:], children[:]
        for done in track(range(_ROUNDS), "Improving the plan"):
            heat, least = 1 / (coldness + (16 - coldness) * (done / _ROUNDS) ** 2), self.width() - _RELEVANT_BITS
            large = [node for node in range(self.given, len(legs)) if legs[node].bit_count() >= least]
            for node in large * math.ceil(moves / _ROUNDS / max(len(large), 1)):
                a, b = children[node]
                if draw() < 0.5:
                    a, b = b, a
                c, d = children[a]
                if c < 0:
                    continue
                if draw() < 0.5:
                    c, d = d, c
                of_a, of_b, of_c, of_d = legs[a], legs[b], legs[c], legs[d]
                both = of_c | of_b
                kept = both & (of_d | legs[node])
                old = products[(of_c | of_d).bit_count()] + products[(of_a | of_b).bit_count()]
                new = products[both.bit_count()] + products[(kept | of_d).bit_count()] + moved[kept.bit_count()]
                if new * draw() ** heat <= old + moved[of_a.bit_count()]:
                    legs[a], children[a], children[node] = kept, (c, b), (a, d)
            if (work := self.work()) < best[0]:
                best = work, legs[:], children[:]
        _, self.legs, self.children = best

    def fix_one(self) -> None:
        """Fix that index of the largest tables which adds the least work."""
        width = self.width()
        steps = [step for step in self._steps() if step[0].bit_count() > width - _RELEVANT_BITS]
        choices = set_bits(reduce(or_, (legs for legs in self.legs if legs.bit_count() == width)))
        chosen = 1 << min(choices, key=lambda index: _work(steps, 1 << index))
        self.legs, self.fixed = [legs & ~chosen for legs in self.legs], self.fixed | chosen

    def plan(self) -> Plan:
        order, stack = [], [len(self.legs) - 1]
        while stack:
            if (node := stack.pop()) >= self.given:
                order.append(node)
                stack += sorted(self.children[node], key=lambda child: self.legs[child].bit_count())
        number = {node: place for place, node in enumerate([*range(self.given), *reversed(order)])}

        def indices(mask: int) -> int:
            return sum(1 << self.index_at[bit] for bit in set_bits(mask))

        steps = [(number[self.children[n][0]], number[self.children[n][1]], indices(self.legs[n])) for n in order[::-1]]
        products = sum(2.0 ** (over | self.fixed).bit_count() for over, _ in self._steps())
        return Plan(steps, indices(self.fixed), products, self.work(), 1 << self.width())


def _work(steps: Sequence[tuple[int, int]], without: int) -> float:
    rest = ~without
    return sum(
        2.0 ** (over & rest).bit_count() / _PRODUCTS_PER_ENTRY + 2.0 ** (kept & rest).bit_count()
        for over, kept in steps
    )


def plan_for(scopes: Sequence[int], most_work: float, most_entries: float) -> Plan | None:
    """A plan within these bounds, if one is found. Every index must occur in two or more of the scopes."""
    pairs = (pair for scope in scopes for pair in combinations(set_bits(scope), 2))
    first = best_elimination(
        neighbour_sets(max(scopes).bit_length(), pairs),
        lambda size: 2.0 ** min(size, 200),
        cost_of_try=2e5 * len(scopes),
        most_tries=12 if most_work > 1e10 else 1,
        most=min(most_work, most_entries * 2**_MOST_FIXED * _LARGE_STEPS) * _MOST_GAIN,
    )
    if first is None:
        return None
    tree, rng = _Tree(scopes, first.order), random.Random(0)

    def moves() -> float:
        return min(min(tree.work(), most_work) / _ENTRIES_PER_MOVE, _MOST_MOVES)

    if moves() > len(scopes):
        tree.anneal(moves(), rng, 1.5)
    while 1 << tree.width() > most_entries:
        if 1 << tree.width() + tree.fixed.bit_count() > most_entries * 2**_MOST_FIXED or tree.work() > 4 * most_work:
            return None
        tree.fix_one()
        tree.anneal(moves() / 16, rng, 6)
    return tree.plan() if tree.work() <= most_work else None
