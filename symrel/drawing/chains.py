"""The states of a Markov chain, and the rates between them."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from symrel.algebra import text
from symrel.drawing.placement import by_stress
from symrel.drawing.rendering import Drawing, Label
from symrel.drawing.routing import Edge, graph_shapes
from symrel.errors import TooLargeError

_MOST_STATES = 40
_ARC = 0.25
_GREEK = {"lambda": "λ", "lam": "λ", "mu": "μ", "nu": "ν", "alpha": "α", "beta": "β", "gamma": "γ", "theta": "θ"}


def _rate(rate: Any) -> str:
    written = re.sub(
        r"[A-Za-z]+",
        lambda word: _GREEK.get(word[0], word[0]),
        text(rate) if type(rate) is not float else f"{rate:.6g}",
    )
    return written.replace("**", "^").replace("*", " ")


def chain_diagram(chain: Any) -> Drawing:
    moves = [(tail, head, rate) for (tail, head), rate in chain.rates.items()]
    working = set(chain.states) - set(getattr(chain, "down", ()))
    states = list(dict.fromkeys([*chain.states, *(state for move in moves for state in move[:2])]))
    if len(states) > _MOST_STATES:
        raise TooLargeError(
            f"A diagram of {len(states)} states would be too large to read.", advice="Print the chain for its rates."
        )
    labels = [Label((chain._label(state),), "part" if state in working else "marked") for state in states]
    edges = [Edge(states.index(tail), states.index(head), _rate(rate), True) for tail, head, rate in moves]
    pairs = [edge[:2] for edge in edges]
    spacing = 50 + max(label.width for label in labels) + 5 * max(len(edge.text) for edge in edges)
    if all(abs(tail - head) == 1 for tail, head in pairs):
        places = np.array([(x, 0.0) for x in range(len(states))])
        edges = [edge._replace(bend=_ARC * ((edge.head, edge.tail) in pairs)) for edge in edges]
    else:
        places = by_stress(len(states), pairs, [0, len(states) - 1])
    shapes, _ = graph_shapes(labels, places * spacing, edges)
    return Drawing(shapes, "The arrows show the transition rates. The system works in the blue states.", "")
