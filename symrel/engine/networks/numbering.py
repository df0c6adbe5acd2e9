"""A numbering of the vertices that follows from the network's shape, so that no plan depends on the user's."""

from __future__ import annotations

import numpy as np

from symrel.engine.bdd import Integers
from symrel.engine.elimination import neighbour_sets
from symrel.engine.networks.frontier import Link, Network

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_MOST_ROUNDS = 40
_SINGLED_OUT = 3


def _mixed(values: Integers) -> Integers:
    values = (values + np.uint64(1)) * _MIXER
    values ^= values >> np.uint64(29)
    return values * _MIXER


def _colours(network: Network) -> list[int]:
    """Refine colours by those of the neighbours, and single out a few vertices where that leaves ties."""
    tails, heads = np.array([link[:2] for link in network.links]).T
    colours = np.zeros(network.vertices, dtype=np.uint64)
    colours[list(network.terminals)], colours[list(network.vertex_inputs)] = 1, 2
    colours[network.terminals[0]] += np.uint64(2 * network.directed)
    for _ in range(_SINGLED_OUT + 1):
        count = 0
        for _ in range(_MOST_ROUNDS):
            shown = _mixed(colours)
            np.add.at(colours, heads, shown[tails])
            np.add.at(colours, tails, _mixed(shown[heads]) if network.directed else shown[heads])
            if count == (count := len(set(colours.tolist()))):
                break
        if count == network.vertices:
            break
        _, firsts, sizes = np.unique(colours, return_index=True, return_counts=True)
        colours[firsts[sizes.argmax()]] ^= _MIXER
    return colours.tolist()


def renumbered(network: Network) -> Network:
    """Number breadth first, by colour. The ties that remain are nearly always symmetries of the network."""
    colours = _colours(network)
    neighbours = neighbour_sets(network.vertices, (link[:2] for link in network.links))
    order = [min(range(network.vertices), key=lambda vertex: (len(neighbours[vertex]), colours[vertex]))]
    number = {order[0]: 0}

    def turn(vertex: int) -> tuple[list[int], int]:
        return sorted(number[other] for other in neighbours[vertex] if other in number), colours[vertex]

    for vertex in order:
        for other in sorted((other for other in neighbours[vertex] if other not in number), key=turn):
            number[other] = len(order)
            order.append(other)
    links = [Link(number[tail], number[head], read) for tail, head, read in network.links]
    if not network.directed:
        links = [Link(min(link[:2]), max(link[:2]), link.input) for link in links]
    terminals = [number[vertex] for vertex in network.terminals]
    terminals[network.directed :] = sorted(terminals[network.directed :])
    failing = dict(sorted((number[vertex], read) for vertex, read in network.vertex_inputs.items()))
    return Network(network.vertices, sorted(links, key=lambda link: link[:2]), failing, terminals, network.directed)
