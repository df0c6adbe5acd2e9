"""Families of cuts that form a consecutive system of groups of components."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, permutations

from symrel.bounds.probabilities import Numbers
from symrel.bounds.sets import Members
from symrel.engine import Same
from symrel.engine.arithmetic import Pmf
from symrel.models import consecutive

_MOST_PERMUTED = 7


class Chain:
    """Cuts in a row, of which cut j is the union of the groups j to j + k - 1.

    That is so if every component lies in a run of adjacent cuts, of length k unless the run touches an end.
    """

    def __init__(self) -> None:
        self.sets: list[Members] = []
        self.k = 1
        self._inner: set[int] = set()  # the lengths of the runs that touch neither end
        self._runs: dict[int, tuple[int, int]] = {}  # the first cut and the length, by component

    def append(self, members: Members) -> bool:
        """Add a cut if the form survives it."""
        end = len(self.sets)
        runs = {member: self._runs.get(member, (end, 0)) for member in members}
        closed = [self._runs[member] for member in (self.sets[-1] if end else ()) if member not in runs]
        inner = self._inner.union(length for first, length in closed if first)
        k = max([self.k, *(length + 1 for _, length in runs.values())])
        if any(first + length != end for first, length in runs.values()) or not inner <= {k}:
            return False
        self.sets.append(members)
        self.k, self._inner = k, inner
        self._runs.update((member, (first, length + 1)) for member, (first, length) in runs.items())
        return True

    def groups(self) -> list[Members]:
        found: list[list[int]] = [[] for _ in range(len(self.sets) + self.k - 1)]
        for member, (first, length) in self._runs.items():
            found[first + self.k - 1 if first else length - 1].append(member)
        return list(map(tuple, found))


def chain_of(sets: Sequence[Members]) -> Chain | None:
    """The sets as a chain: in the given order, else the natural one, else for a few sets any."""
    for order in chain([sets, sorted(sets)], permutations(sets) if len(sets) <= _MOST_PERMUTED else []):
        found = Chain()
        if all(map(found.append, order)):
            return found
    return None


def runs_intact(numbers: Numbers, k: int, groups: Sequence[Sequence[int]], circular: bool = False) -> Pmf:
    """The probability that no k adjacent groups have all wholly failed."""
    sizes = tuple(map(len, groups))

    def work() -> Pmf:
        is_even = numbers.are_equal and len(set(sizes)) == 1
        pmfs = Same(numbers.intact(groups[0]), len(groups)) if is_even else list(map(numbers.intact, groups))
        return numbers.fold(consecutive(k, len(groups), circular=circular)._structure.logic, pmfs)

    return tuple(numbers.once(("runs", k, sizes, circular), work))
