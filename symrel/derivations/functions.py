"""Structure functions as one handles them on paper: by minimal sets, as k-out-of-n gates, or by a table of states."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from math import comb
from operator import or_
from typing import TypeAlias

from symrel.caching import cached_property
from symrel.derivations.sheet import Sheet, TooLong
from symrel.errors import TooLargeError
from symrel.system import System

Function: TypeAlias = "KOutOfN | Sets | States"
Split: TypeAlias = "tuple[str, list[Function]] | None"  # "series" or "parallel", and the independent parts
_SETS_PER_TERM = 3
_STATES_PER_TERM = 8


def members(mask: int) -> list[int]:
    return [i for i, bit in enumerate(reversed(f"{mask:b}")) if bit == "1"]


def in_order(masks: Iterable[int]) -> list[int]:
    return sorted(masks, key=lambda mask: (mask.bit_count(), members(mask)))


def minimal(masks: Iterable[int]) -> list[int]:
    kept: list[int] = []
    for mask in sorted(set(masks), key=int.bit_count):
        if not any(smaller & mask == smaller for smaller in kept):
            kept.append(mask)
    return kept


@dataclass(frozen=True)
class KOutOfN:
    """At least k of these work. A lone component and the two constants are k-out-of-n gates too."""

    k: int
    support: tuple[int, ...]

    def given(self, i: int, works: bool) -> Function:
        if i not in self.support:
            return self
        k, rest = self.k - works, tuple(j for j in self.support if j != i)
        return WORKS if k <= 0 else FAILS if k > len(rest) else KOutOfN(k, rest)

    @property
    def split(self) -> Split:
        if len(self.support) < 2 or 1 < self.k < len(self.support):
            return None
        return "parallel" if self.k == 1 else "series", [KOutOfN(1, (i,)) for i in self.support]


WORKS, FAILS = KOutOfN(0, ()), KOutOfN(1, ())


@dataclass(frozen=True)
class Sets:
    """The minimal path sets, or with ``are_cuts`` the minimal cut sets."""

    masks: frozenset[int]
    are_cuts: bool

    @staticmethod
    def of(masks: Iterable[int], are_cuts: bool) -> Function:
        found = Sets(frozenset(masks), are_cuts)
        if not found.masks or 0 in found.masks:
            return WORKS if bool(found.masks) != are_cuts else FAILS
        size, *others = {mask.bit_count() for mask in found.masks}
        if not others and len(found.masks) == comb(len(found.support), size):
            return KOutOfN(len(found.support) - size + 1 if are_cuts else size, found.support)
        return found

    @cached_property
    def support(self) -> tuple[int, ...]:
        return tuple(members(reduce(or_, self.masks)))

    def given(self, i: int, works: bool) -> Function:
        without = [mask for mask in self.masks if not mask >> i & 1]
        if works == self.are_cuts:
            return Sets.of(without, self.are_cuts)
        shrunk = [mask ^ 1 << i for mask in self.masks if mask >> i & 1]
        kept = (mask for mask in without if not any(smaller & mask == smaller for smaller in shrunk))
        return Sets.of([*shrunk, *kept], self.are_cuts)

    @cached_property
    def split(self) -> Split:
        """The sets may fall into groups that share nothing, or be all the unions of the sets of some groups."""
        either, both = ("series", "parallel") if self.are_cuts else ("parallel", "series")
        if len(groups := _connected(self.masks)) > 1:
            return either, [Sets.of((mask for mask in self.masks if mask & group), self.are_cuts) for group in groups]
        everything = rest = reduce(or_, self.masks)
        strangers = (everything & ~reduce(or_, filter((1 << i).__and__, self.masks)) | 1 << i for i in self.support)
        factors = []
        for group in _connected(strangers):
            if len(self._within(group)) * len(self._within(everything & ~group)) == len(self.masks):
                factors.append(group)
                rest &= ~group
        factors = sorted([*factors, *[rest] * bool(rest)], key=lambda group: group & -group)
        return (both, [Sets.of(self._within(group), self.are_cuts) for group in factors]) if factors[1:] else None

    def _within(self, group: int) -> set[int]:
        return {mask & group for mask in self.masks}


def _connected(masks: Iterable[int]) -> list[int]:
    groups: list[int] = []
    rest = list(masks)
    while rest:
        group, before = rest.pop(), -1
        while group != before:
            before, apart = group, []
            for mask in rest:
                if mask & group:
                    group |= mask
                else:
                    apart.append(mask)
            rest = apart
        groups.append(group)
    return sorted(groups, key=lambda group: group & -group)


@dataclass(frozen=True)
class States:
    """A function that is not monotone, by the states in which it works."""

    working: frozenset[int]
    support: tuple[int, ...]
    split = None

    @staticmethod
    def of(working: Iterable[int], support: Sequence[int]) -> Function:
        states = frozenset(working)
        relevant = tuple(i for i in support if any(state ^ 1 << i not in states for state in states))
        kept = sum(1 << i for i in relevant)
        states = frozenset(state & kept for state in states)
        if all(state | 1 << i in states for state in states for i in relevant):
            return Sets.of((s for s in states if all(s ^ 1 << i not in states for i in members(s))), False)
        return States(states, relevant)

    def given(self, i: int, works: bool) -> Function:
        if i not in self.support:
            return self
        states = (state & ~(1 << i) for state in self.working if state >> i & 1 == works)
        return States.of(states, [j for j in self.support if j != i])


def can_enumerate(system: System, sheet: Sheet) -> bool:
    return len(system.components) < (_STATES_PER_TERM * sheet.limit).bit_length()


def working_states(system: System, sheet: Sheet) -> list[int]:
    if not can_enumerate(system, sheet):
        raise TooLong
    names = system.components
    return [state for state in range(1 << len(names)) if system.works(working=[names[i] for i in members(state)])]


def minimal_sets(system: System, are_cuts: bool, most: int) -> list[int]:
    sets = system.cut_sets() if are_cuts else system.path_sets()
    if sets.count() > most:
        raise TooLong
    bit = {name: 1 << i for i, name in enumerate(system.components)}
    return in_order(sum(bit[name] for name in one) for one in sets)


def function_of(system: System, sheet: Sheet) -> Function:
    """The function by the shorter of its two lists of sets."""
    size = len(system.components)
    sheet.require(size)
    if not system.is_monotone:
        return States.of(working_states(system, sheet), range(size))
    top = system.modules()
    if top.k and len(top.children) == size:
        return KOutOfN(top.k, tuple(range(size)))
    lists = []
    for are_cuts in (False, True):
        try:
            lists.append((minimal_sets(system, are_cuts, _SETS_PER_TERM * sheet.limit), are_cuts))
        except (TooLong, TooLargeError):
            continue
    if not lists:
        raise TooLong
    return Sets.of(*min(lists, key=lambda found: len(found[0])))
