"""Folding polynomials through deep nesting.

Every gate is affine in each of its inputs. Where one input is far larger than the others, the affine
maps along the chain are collected and composed pairwise, which is near linear instead of cubic in the depth.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from symrel.engine.arithmetic import Pmf, Polynomials
from symrel.engine.sequences import Same, balanced, mapped
from symrel.engine.structure.circuit import Circuit
from symrel.engine.structure.rules import KOutOfN, Rule

_IMBALANCE = 32


@dataclass
class _Chain:
    start: Pmf
    components: int
    maps: list[tuple[Any, Any]] = field(default_factory=list)  # x -> a + b x, innermost first

    def pmf(self, ring: Polynomials) -> Pmf:
        if not self.maps:
            return self.start
        maps = [(self.start[1], ring.zero), *self.maps]
        return ring.pmf(balanced(lambda f, g: (g[0] + g[1] * f[0], g[1] * f[1]), maps)[0])


def fold_polynomials(tree: Circuit, ring: Polynomials, pmf: Pmf) -> Pmf:
    """Return (q, p) of a tree of equal components."""

    def apply(rule: Rule, inputs: Sequence[_Chain]) -> _Chain:
        size = len(inputs) if isinstance(inputs, Same) else sum(part.components for part in inputs)
        if isinstance(rule, KOutOfN) and not isinstance(inputs, Same) and inputs:
            heavy = max(inputs, key=lambda part: part.components)
            if heavy.components > _IMBALANCE * (size - heavy.components):
                others = [part.pmf(ring) for part in inputs if part is not heavy]
                low, high = (rule.fold(ring, [*others, ring.certain(works)])[1] for works in (False, True))
                heavy.maps.append((low, high - low))
                return _Chain(heavy.start, size, heavy.maps)
        return _Chain(rule.fold(ring, mapped(lambda part: part.pmf(ring), inputs)), size)

    return tree.evaluate(Same(_Chain(pmf, 1), tree.size), apply, is_tree=True).pmf(ring)
