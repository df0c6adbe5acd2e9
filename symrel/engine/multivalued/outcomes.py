"""Outcome functions: what the outputs of several binary structures, taken together, amount to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from symrel import limits

OPEN = 2  # an output that the components read so far have not decided
Outputs = tuple[int, ...]
Terms = Mapping[tuple[int, ...], int]


class OutcomeFunction:
    """A function from the outputs to an outcome. Subclasses are frozen dataclasses."""

    @property
    def outcome_count(self) -> int:
        raise NotImplementedError

    def outcome(self, outputs: Outputs) -> int:
        raise NotImplementedError

    def settled(self, outputs: Outputs) -> Outputs:
        """Fix the outputs that can no longer matter, so that states which differ only there merge."""
        return outputs

    def expansions(self) -> Sequence[Terms]:
        """Each outcome's indicator as a sum of terms: a factor times "all of these structures work"."""
        raise NotImplementedError


@dataclass(frozen=True)
class LeadingSuccesses(OutcomeFunction):
    """The number of structures that work before the first that does not."""

    size: int

    @property
    def outcome_count(self) -> int:
        return self.size + 1

    def outcome(self, outputs: Outputs) -> int:
        return (*outputs, 0).index(0)

    def settled(self, outputs: Outputs) -> Outputs:
        first = self.outcome(outputs)
        return outputs[:first] + (0,) * (self.size - first)

    def expansions(self) -> Sequence[Terms]:
        steps = [{tuple(range(j)): 1, tuple(range(j + 1)): -1} for j in range(self.size)]
        return [*steps, {tuple(range(self.size)): 1}]


@dataclass(frozen=True)
class NoGroupFailed(OutcomeFunction):
    """0 if all the structures of some group have failed, else 1."""

    groups: tuple[tuple[int, ...], ...]

    @classmethod
    def by_each(cls, size: int) -> NoGroupFailed:
        """1 only if every structure works."""
        return cls(tuple((member,) for member in range(size)))

    @property
    def outcome_count(self) -> int:
        return 2

    def outcome(self, outputs: Outputs) -> int:
        return int(all(any(outputs[member] for member in group) for group in self.groups))

    def settled(self, outputs: Outputs) -> Outputs:
        if not self.outcome(outputs):
            return (0,) * len(outputs)
        threats = {member for group in self.groups if all(outputs[i] != 1 for i in group) for member in group}
        return tuple(output if member in threats else 1 for member, output in enumerate(outputs))

    def expansions(self) -> Sequence[Terms]:
        terms: Terms = {(): 1}
        for group in self.groups:
            limits.check("listed_sets", len(terms) * 2 ** len(group), "The number of combinations")
            product: Counter[tuple[int, ...]] = Counter()
            for some in _subsets(group)[1:]:
                for working, factor in terms.items():
                    product[tuple(sorted({*working, *some}))] -= factor * (-1) ** len(some)
            terms = {working: factor for working, factor in product.items() if factor}
        rest = {working: -factor for working, factor in terms.items()}
        return [{**rest, (): 1 + rest.get((), 0)}, terms]


@dataclass(frozen=True)
class FailedSet(OutcomeFunction):
    """A bit for each structure that has failed."""

    size: int

    @property
    def outcome_count(self) -> int:
        return 1 << self.size

    def outcome(self, outputs: Outputs) -> int:
        return sum(1 << member for member, output in enumerate(outputs) if not output)

    def expansions(self) -> Sequence[Terms]:
        found = []
        for mask in range(self.outcome_count):
            failed, working = ([i for i in range(self.size) if mask >> i & 1 == bit] for bit in (1, 0))
            found.append({tuple(sorted([*working, *some])): (-1) ** len(some) for some in _subsets(failed)})
        return found


def _subsets(members: Sequence[int]) -> list[tuple[int, ...]]:
    return [some for size in range(len(members) + 1) for some in combinations(members, size)]
