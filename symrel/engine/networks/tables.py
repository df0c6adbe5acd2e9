"""Evaluation along a tree decomposition: which tables are joined, and in what order, whatever they hold."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from symrel.caching import cached_property
from symrel.engine.networks.frontier import Network
from symrel.engine.networks.programs import Program

Scope = tuple[int, ...]  # vertices, of which the last is the first to be eliminated
MOST_SCOPE = 60


def _bell_numbers() -> Iterator[int]:
    row = [1]
    for _ in range(MOST_SCOPE + 3):
        yield row[0]
        row = list(accumulate(row, initial=row[-1]))


BELL = list(_bell_numbers())


class Node(NamedTuple):
    """A table: a given one, the join of two earlier ones, or an earlier one without its last vertex."""

    scope: Scope
    parts: tuple[int, ...]
    leaves: int  # how many given tables went into it


class Tables:
    """A plan that eliminates the vertices of ``order`` and keeps the others. A subclass says what a table holds.

    The program ends with (q, p), or if it ``subtracts``, with only the one of them that ``outcome`` names.
    """

    subtracts = False
    outcome = 1
    small_first = True  # whether given tables are joined to each other before they meet a large one
    seconds_to_build = 10e-9  # for each term

    def __init__(self, network: Network, arity: int, order: Sequence[int]) -> None:
        self.network, self.arity, self.order = network, arity, order

    def scopes(self) -> Sequence[Sequence[int]]:
        """The vertices of each given table."""
        raise NotImplementedError

    def terms(self) -> list[int]:
        """About how many terms each node has."""
        raise NotImplementedError

    def build(self) -> Program:
        raise NotImplementedError

    @cached_property
    def program(self) -> Program:
        return self.build()

    @cached_property
    def sizes(self) -> list[int]:
        return self.terms()

    @cached_property
    def nodes(self) -> list[Node]:
        """The given tables come first, and the last node holds everything."""
        rank = {vertex: position for position, vertex in enumerate(self.order)}
        nodes: list[Node] = []
        waiting: dict[int | None, list[int]] = defaultdict(list)

        def ordered(vertices: Sequence[int]) -> Scope:
            return tuple(sorted(set(vertices), key=lambda vertex: rank.get(vertex, len(rank) + vertex), reverse=True))

        def put(scope: Scope, parts: tuple[int, ...], leaves: int) -> None:
            waiting[scope[-1] if scope and scope[-1] in rank else None].append(len(nodes))
            nodes.append(Node(scope, parts, leaves))

        def turn(index: int) -> tuple[bool, int, list[int]]:
            scope, parts, _ = nodes[index]
            return not (self.small_first or parts), len(scope), [rank.get(vertex, -1) for vertex in scope]

        def joined(indices: list[int]) -> int:
            first, *others = sorted(indices, key=turn)
            for other in others:
                a, b = nodes[first], nodes[other]
                nodes.append(Node(ordered(a.scope + b.scope), (first, other), a.leaves + b.leaves))
                first = len(nodes) - 1
            return first

        for scope in self.scopes():
            put(ordered(scope), (), 1)
        for vertex in self.order:
            whole = joined(waiting.pop(vertex))
            put(nodes[whole].scope[:-1], (whole,), nodes[whole].leaves)
        joined(waiting[None])
        return nodes

    def places(self, node: Node) -> list[tuple[int, ...]]:
        """Where the vertices of each part of a join lie in its scope."""
        return [tuple(map(node.scope.index, self.nodes[part].scope)) for part in node.parts]
