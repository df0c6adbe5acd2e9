"""How fast a system fails, from how fast its components do: the derivative in one direction, in one pass."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from symrel.engine.arithmetic import Floats, Ring, check_exact_work
from symrel.engine.bdd import Diagram, forward, in_chunks, indicators
from symrel.engine.evaluation.derivatives import rule_gradient, without_diagram
from symrel.engine.sequences import Same, mapped
from symrel.engine.structure import Circuit, KOutOfN, Rule

WithDensity = tuple[Any, ...]  # (q, p, the rate at which q grows)


def tangent(tree: Circuit, ring: Ring, inputs: Sequence[WithDensity]) -> WithDensity:
    """Fold a tree in balls, or in arrays of floats with one dimension."""

    def apply(rule: Rule, own: Sequence[WithDensity]) -> WithDensity:
        is_simple = isinstance(rule, KOutOfN) and (isinstance(own, Same) or not rule.prime)
        if found := (rule_gradient if is_simple else without_diagram)(ring, rule, mapped(lambda value: value[:2], own)):
            pmf, slopes = found
            if isinstance(slopes, Same) and isinstance(own, Same):
                return *pmf, slopes.value * own.value[2] * len(own)
            return *pmf, sum((slope * value[2] for slope, value in zip(slopes, own, strict=True)), ring.zero)
        return (_in_floats if isinstance(ring, Floats) else _in_balls)(ring, rule.diagram, own)

    return tree.evaluate(inputs, apply, is_tree=True)


def _in_balls(ring: Ring, diagram: Diagram, inputs: Sequence[WithDensity]) -> WithDensity:
    check_exact_work(diagram.size * 1500)

    def mix(read: int, lows: list[WithDensity], highs: list[WithDensity]) -> list[WithDensity]:
        q, p, rate = inputs[read]
        return [
            (q * a + p * x, q * b + p * y, q * c + p * z + rate * (a - x if a < b else y - b))
            for (a, b, c), (x, y, z) in zip(lows, highs, strict=True)
        ]

    found: WithDensity = forward(diagram, [(ring.one, ring.zero, ring.zero), (ring.zero, ring.one, ring.zero)], mix)
    return found


def _in_floats(ring: Ring, diagram: Diagram, inputs: Sequence[WithDensity]) -> WithDensity:
    def at_points(points: slice) -> Any:
        def mix(read: int, below: Any) -> Any:
            (q, p, rate), (low, high) = (value[points] for value in inputs[read]), below
            gap = np.where(low[:, 0] < low[:, 1], low[:, 0] - high[:, 0], high[:, 1] - low[:, 1])  # the smaller pair
            low *= q
            low += high * p
            low[:, 2] += gap * rate
            return low

        return forward(diagram, indicators(3, [points.stop - points.start])[:2], mix)

    return tuple(in_chunks(diagram, len(ring.one), 3 * diagram.slots, at_points, cost=8))
