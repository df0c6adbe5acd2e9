"""How fast a system fails, from how fast its components do: the derivative in one direction, in one pass."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from symrel import limits
from symrel.engine.circuit import Circuit
from symrel.engine.diagram import Diagram
from symrel.engine.gradient import rule_gradient
from symrel.engine.rings import Floats, Ring, check_exact_work
from symrel.engine.rules import Rule, Vote
from symrel.engine.sequences import Same, mapped
from symrel.progress import _track

Moving = tuple[Any, ...]  # (q, p, the rate at which q grows)
_ARRAY_CELLS = 10_000_000


def tangent(tree: Circuit, ring: Ring, inputs: Sequence[Moving]) -> Moving:
    """Fold a tree in balls, or in arrays of floats with one dimension."""

    def apply(rule: Rule, own: Sequence[Moving]) -> Moving:
        if isinstance(rule, Vote) and (isinstance(own, Same) or not rule.prime):
            chance, slopes = rule_gradient(ring, rule, mapped(lambda value: value[:2], own))
            if isinstance(slopes, Same) and isinstance(own, Same):
                return *chance, slopes.value * own.value[2] * len(own)
            return *chance, sum((slope * value[2] for slope, value in zip(slopes, own, strict=True)), ring.zero)
        limits._check("components", len(rule.diagram.layers), "The number of components")
        return (_in_floats if isinstance(ring, Floats) else _in_balls)(ring, rule.diagram, own)

    return tree.evaluate(inputs, apply, is_tree=True)


def _in_balls(ring: Ring, diagram: Diagram, inputs: Sequence[Moving]) -> Moving:
    check_exact_work(diagram.size * 1500)

    def mix(read: int, lows: list[Moving], highs: list[Moving]) -> list[Moving]:
        q, p, rate = inputs[read]
        return [
            (q * a + p * x, q * b + p * y, q * c + p * z + rate * (a - x if a < b else y - b))
            for (a, b, c), (x, y, z) in zip(lows, highs, strict=True)
        ]

    found: Moving = diagram.sweep([(ring.one, ring.zero, ring.zero), (ring.zero, ring.one, ring.zero)], mix)
    return found


def _in_floats(ring: Ring, diagram: Diagram, inputs: Sequence[Moving]) -> Moving:
    count = len(ring.one)
    limits._check("exact_work", diagram.size * count * 8, "The work for this value")
    found, step = np.zeros((3, count)), max(1, _ARRAY_CELLS // (3 * diagram.slots))
    for start in range(0, count, step):
        points = slice(start, start + step)
        values = np.zeros((diagram.slots, 3, len(ring.one[points])))
        values[np.arange(len(diagram.outcomes)), diagram.outcomes] = 1
        for read, targets, first in _track(diagram.layers, "Folding"):
            q, p, rate = (value[points] for value in inputs[read])
            low, high = values.take(targets, axis=0)
            gap = np.where(low[:, 0] < low[:, 1], low[:, 0] - high[:, 0], high[:, 1] - low[:, 1])  # the smaller pair
            low *= q
            low += high * p
            low[:, 2] += gap * rate
            values[first : first + len(low)] = low
        found[:, points] = values[diagram.root]
    return tuple(found)
