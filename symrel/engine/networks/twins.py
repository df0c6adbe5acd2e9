"""Counting twins instead of naming them (Gilbert 1959; Buzacott 1980). It subtracts.

Twins are vertices that have the same links, with the same probabilities, to all others. The first terminal reaches
exactly a set if it reaches all of the set within the set, and no link out of it works. Those events exhaust every
larger set, which gives a recursion over the numbers of vertices from each class. A vertex without a twin is a class
of its own, so any network of n vertices takes 3**(n - 1) terms at most.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import accumulate, product
from typing import Any

import numpy as np

from symrel.engine.arithmetic import Pmf, Ring
from symrel.engine.networks.frontier import Network
from symrel.engine.networks.programs import objects
from symrel.progress import track

PERFECT, FAILED = -1, -2  # the kinds of inputs that are certain


class Twins:
    """``kinds[i]`` is the first input with the probability of input i."""

    subtracts = True

    def __init__(self, network: Network, kinds: Sequence[int]) -> None:
        self.network, self.kinds = network, kinds
        self.out: list[dict[int, int]] = [{} for _ in range(network.vertices)]
        into: list[dict[int, int]] = [{} for _ in range(network.vertices)] if network.directed else self.out
        for tail, head, read in network.links:
            self.out[tail][head] = into[head][tail] = self._kind(read)
        terminals, alike = set(network.terminals), defaultdict[Hashable, list[int]](list)
        for vertex in set(range(network.vertices)) - {network.terminals[0]}:
            own = vertex in terminals, self._kind(network.vertex_inputs.get(vertex))
            for between in (None, *set(self.out[vertex].values())):  # twins that are joined look so to themselves
                loop = [] if between is None else [(vertex, between)]
                links = tuple(frozenset([*side[vertex].items(), *loop]) for side in (self.out, into))
                alike[own, links].append(vertex)
        self.classes = [members for members in alike.values() if len(members) > 1]
        placed = {network.terminals[0], *(vertex for members in self.classes for vertex in members)}
        self.classes += [[vertex] for vertex in range(network.vertices) if vertex not in placed]
        self.classes.sort(key=len)
        self.terms = math.prod(math.comb(len(members) + 2, 2) for members in self.classes)
        self.sets = math.prod(len(members) + 1 for members in self.classes)

    def _kind(self, read: int | None) -> int:
        return PERFECT if read is None else self.kinds[read]

    def orbits(self) -> list[list[int]]:
        """The inputs, in groups that exchanging twins maps to each other."""
        class_of = {vertex: index for index, members in enumerate(self.classes) for vertex in members}
        groups = defaultdict[Hashable, list[int]](list)
        for tail, head, read in self.network.links:
            ends = [class_of.get(tail, -1), class_of.get(head, -1)]
            groups[tuple(ends if self.network.directed else sorted(ends))] += [] if read is None else [read]
        for vertex, read in self.network.vertex_inputs.items():
            groups[class_of[vertex]].append(read)
        return [group for group in groups.values() if group]

    def given(self, read: int, works: bool) -> Twins:
        return Twins(self.network, [*self.kinds[:read], PERFECT if works else FAILED, *self.kinds[read + 1 :]])

    def reliability(self, ring: Ring, pmfs: Sequence[Pmf]) -> Any:
        network, classes, one = self.network, self.classes, ring.one
        sizes, terminals = list(map(len, classes)), set(network.terminals)

        def pmf(kind: int) -> Pmf:
            return pmfs[kind] if kind >= 0 else ring.certain(kind == PERFECT)

        def powers(base: Any, most: int) -> list[Any]:
            return list(accumulate([base] * most, ring.product, initial=one))

        def misses(tail: int, most: int) -> list[list[Any]]:
            """For each class, the probability that 0, 1, ... such vertices have no working link to a member."""
            return [powers(pmf(self.out[tail].get(members[-1], FAILED))[0], most) for members in classes]

        from_root = [own[1] for own in misses(network.terminals[0], 1)]
        from_class = [misses(members[0], len(members)) for members in classes]
        own_pmfs = [pmf(self._kind(network.vertex_inputs.get(members[0]))) for members in classes]
        partly = np.empty(
            [size + 1 for size in sizes], dtype=object
        )  # the probability that not all of a set is reached
        partly.fill(ring.zero)
        total = ring.zero
        for counts in track(product(*(range(size + 1) for size in sizes)), "Counting twins", self.sets):
            reached = ring.watched(one - partly[counts])
            is_enough = all(c == len(own) or own[0] not in terminals for c, own in zip(counts, classes, strict=True))
            terms, share = objects([reached]), reached
            for j, (count, size, (q, p)) in enumerate(zip(counts, sizes, own_pmfs, strict=True)):
                if count < size:
                    miss = math.prod(
                        (own[j][c] for own, c in zip(from_class, counts, strict=True) if c), start=from_root[j]
                    )
                    ways = [power * math.comb(count + d, d) for d, power in enumerate(powers(miss, size - count))]
                    terms = np.multiply.outer(terms, objects(ways)).ravel()
                    share = share * (q + p * miss) ** (size - count) * math.comb(size, count) if is_enough else share
                share = share * p**count if is_enough and count else share
            above = partly[tuple(slice(count, None) for count in counts)]
            above += terms.reshape(above.shape)
            total = total + share if is_enough else total
        return total
