"""Blocks of nodes that can be exchanged without changing the tree. They are guessed by colour, and then verified."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence

from symrel.dynamic.nodes import Nodes

_UNORDERED = ("vot", "mutex")
_MOST_ROUNDS = 12
Blocks = list[list[int]]  # the nodes of each block, in corresponding order


def _numbers(keys: Sequence[Hashable]) -> list[int]:
    known: dict[Hashable, int] = {}
    return [known.setdefault(key, len(known)) for key in keys]


class _Graph:
    """Each edge is labelled by what the two nodes are to each other."""

    def __init__(self, tree: Nodes) -> None:
        self.edges: list[list[tuple[int, int]]] = [[] for _ in tree.nodes]
        for i, node in enumerate(tree.nodes):
            links = [(2 if node.kind in _UNORDERED else 3 + place, j) for place, j in enumerate(node.inputs)]
            for label, j in links + ([] if node.module is None else [(1, node.module)]):
                self.edges[i].append((label, j))
                self.edges[j].append((-label, i))
        self.colours = _numbers([(node.kind, node.values, i == tree.top) for i, node in enumerate(tree.nodes)])
        for _ in range(_MOST_ROUNDS):
            before = self.colours
            around = [sorted((label, before[j]) for label, j in own) for own in self.edges]
            self.colours = _numbers([(colour, *own) for colour, own in zip(before, around, strict=True)])
            if self.colours == before:
                break

    def exchange(self, first: int, second: int) -> dict[int, int] | None:
        """An automorphism that exchanges two nodes, as the partner of each node on the side of the first."""
        partner, pairs = {first: second, second: first}, [(first, second)]
        for one, other in pairs:
            common = set(self.edges[one]) & set(self.edges[other])
            free = defaultdict[tuple[int, int], list[int]](list)
            for label, j in self.edges[other][::-1]:
                if j not in partner and (label, j) not in common:
                    free[label, self.colours[j]].append(j)
            for label, i in self.edges[one]:
                if i not in partner and (label, i) not in common:
                    if not (choices := free[label, self.colours[i]]) or (j := choices.pop()) in partner or j == i:
                        return None
                    partner[i], partner[j] = j, i
                    pairs.append((i, j))
        for one, other in pairs:
            if sorted((label, partner.get(j, j)) for label, j in self.edges[one]) != sorted(self.edges[other]):
                return None
        return dict(pairs)


def symmetric_blocks(tree: Nodes) -> list[Blocks]:
    """Families of disjoint blocks that may be permuted in any way; those of small blocks come first."""
    graph, found, known = _Graph(tree), [], set()
    for node in tree.nodes:
        alike = defaultdict[int, list[int]](list)
        for i in node.inputs if node.kind in _UNORDERED else ():
            alike[graph.colours[i]].append(i)
        for waiting in alike.values():
            while len(waiting) > 1:
                first, *others = waiting
                blocks: Blocks = []
                waiting, taken = [], set[int]()
                for other in others:
                    swap = graph.exchange(first, other)
                    if swap and not blocks:
                        blocks, taken = [list(swap)], set(swap)
                    if swap and swap.keys() == set(blocks[0]) and taken.isdisjoint(swap.values()):
                        blocks.append([swap[i] for i in blocks[0]])
                        taken.update(swap.values())
                    else:
                        waiting.append(other)
                if blocks and (key := frozenset(map(frozenset, blocks))) not in known:
                    known.add(key)
                    found.append(blocks)
    return sorted(found, key=lambda blocks: len(blocks[0]))
