"""The generating function of a transfer table in any number of variables, by eliminating its states."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symrel import limits
from symrel.engine.arithmetic import Pmf, check_exact_work
from symrel.engine.bdd import Integers
from symrel.progress import track

_START, _END = (-1, 0), (-1, 1)
_WORK_PER_TERM = 2_000  # a gcd costs far more than a product
Node = tuple[int, int]  # a phase and a slot


@dataclass(frozen=True)
class Quotient:
    """Two FLINT polynomials without a common factor."""

    top: Any
    bottom: Any

    @classmethod
    def reduced(cls, top: Any, bottom: Any) -> Quotient:
        limits.check("formula_size", 4 * (len(top) + len(bottom)), "The number of symbols in this formula")
        common = top.gcd(bottom)
        return cls(top / common, bottom / common)

    def __add__(self, other: Quotient) -> Quotient:
        common = self.bottom.gcd(other.bottom)
        left, right = other.bottom / common, self.bottom / common
        return Quotient.reduced(self.top * left + other.top * right, self.bottom * left)

    def __mul__(self, other: Quotient) -> Quotient:
        a, b = Quotient.reduced(self.top, other.bottom), Quotient.reduced(other.top, self.bottom)
        return Quotient(a.top * b.top, a.bottom * b.bottom)


def generating_quotient(tables: Sequence[Integers], start: int, accepted: Any, pmf: Pmf, z: Any) -> Quotient:
    """The sum over n of z**n times the probability of an accepted slot after n periods of equal components."""
    one = z**0
    leaving: dict[Node, dict[Node, Quotient]] = defaultdict(dict)
    entering: dict[Node, set[Node]] = defaultdict(set)

    def link(source: Node, target: Node, weight: Quotient) -> None:
        known = leaving[source].get(target)
        leaving[source][target] = known + weight if known else weight
        entering[target].add(source)

    link(_START, (0, start), Quotient(one, one))
    for phase, table in enumerate(tables):
        for slot, targets in enumerate(table.T.tolist()):
            for weight, target in zip(pmf, targets, strict=True):
                link((phase, slot), ((phase + 1) % len(tables), target), Quotient(weight * (one if phase else z), one))
            if not phase and accepted[slot]:
                link((0, slot), _END, Quotient(one, one))
    waiting, work = set(leaving) - {_START}, 0
    check_exact_work(len(waiting) ** 2 * 2_000)
    for _ in track(range(len(waiting)), "Eliminating states"):
        node = min(waiting, key=lambda node: (len(entering[node] - {node}) * len(leaving[node].keys() - {node}), node))
        waiting.remove(node)
        exits, loop = leaving[node], leaving[node].pop(node, None)
        for source in entering[node] - {node}:
            weight = leaving[source].pop(node)
            weight = weight * Quotient(loop.bottom, loop.bottom - loop.top) if loop else weight
            for target, onward in exits.items():
                work += _WORK_PER_TERM * sum(len(part.top) + len(part.bottom) for part in (weight, onward))
                check_exact_work(work)
                link(source, target, weight * onward)
        for target in exits:
            entering[target].discard(node)
    return leaving[_START].get(_END, Quotient(one * 0, one))
