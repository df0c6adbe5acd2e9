"""Arrangements in which some components may take only some positions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence, Set
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from symrel.algebra import as_key
from symrel.design.arrangement.branch_and_bound import Search
from symrel.design.arrangement.positions import Symmetry, positions_of
from symrel.design.arrangement.ties import Permutations
from symrel.engine.structure import Structure
from symrel.errors import ModelError, listed, shown, suggestion

Places = frozenset[int]


def read_allowed(allowed: Any, structure: Structure, labels: Sequence[Hashable]) -> list[Places]:
    """The positions that each component may take, by rank."""
    if not isinstance(allowed, Mapping):
        raise ModelError(f"allowed must map components to positions, as in {{1: 3, 2: [1, 4]}}, not {shown(allowed)}.")
    found = dict.fromkeys(labels, frozenset(range(structure.size)))
    for label, given in allowed.items():
        if label not in found:
            raise ModelError(
                f"There is no component {shown(label)} to place.",
                advice=f"Name it by its key, or by its place in the list from 1. {suggestion(label, found)}",
            )
        names = given if isinstance(given, list | range | Set) else [given]
        if isinstance(given, tuple) and given not in structure.names:
            names = list(given)
        try:
            found[label] = frozenset(structure.position(as_key(name)) for name in names)
        except ModelError as error:
            raise ModelError(f"The positions allowed for {shown(label)} are wrong.", advice=f"{error}") from None
    _require_possible({label: found[label] for label in allowed})
    return list(found.values())


def _require_possible(places: Mapping[Hashable, Places]) -> None:
    """By Hall's theorem, either all can be placed, or some components have too few positions between them."""
    import networkx as nx

    graph = nx.Graph((("component", label), place) for label, own in places.items() for place in own)
    graph.add_nodes_from(nodes := [("component", label) for label in places])
    matching = nx.bipartite.hopcroft_karp_matching(graph, nodes)
    crowd = [node for node in nodes if node not in matching][:1]
    for node in crowd:  # it grows on the way
        crowd += [matching[place] for place in graph[node] if matching[place] not in crowd]
    if crowd:
        names = listed([label for kind, label in nodes if (kind, label) in crowd])
        cause = f"The components {names} have too few positions between them: {len(crowd) - 1} for {len(crowd)}."
        raise ModelError(cause if crowd[1:] else f"No position is allowed for {names}.", advice="Allow more positions.")


class RestrictedTask:
    """One search. Components are alike if they also have the same positions, and positions if they take the same."""

    def __init__(self, structure: Structure, values: Sequence[Fraction], places: Sequence[Places]) -> None:
        kinds = [(*kind, len(list(run))) for kind, run in groupby(zip(values, places, strict=True))]
        own_values, own_places, counts = zip(*kinds, strict=True)
        self.grades = [grade for grade, count in enumerate(counts) for _ in range(count)]
        positions = positions_of(structure)
        takes = [tuple(position in own for own in own_places) for position in range(structure.size)]
        blocks = defaultdict(list)
        for index, block in enumerate(positions.symmetry.blocks):
            for position in block:
                blocks[index, takes[position]].append(position)
        self.symmetry = Symmetry(list(blocks.values()))
        pairs = [pair for block in blocks.values() for pair in pairwise(block)]
        if values[0] > 0 and values[-1] < 1 and len(set(own_values)) == len(kinds):  # so that a swap strictly gains
            pairs += [(a, b) for a, b in positions.outranked if takes[a] == takes[b]]
        self.search = Search(positions, own_values, counts, pairs, np.array(takes))

    def designs(self) -> Permutations:
        return Permutations(self.search.best, self.symmetry, self.grades)
