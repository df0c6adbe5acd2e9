"""One family of minimal sets: listing it, summing over it, and how its sets overlap."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from math import prod
from operator import add, mul
from typing import Any
from weakref import WeakKeyDictionary

from symrel import limits
from symrel.caching import cached_property
from symrel.engine import Same, balanced, connected_groups
from symrel.engine.structure import Circuit, KOutOfN, Rule, SetFamily, StructureFunction, set_size
from symrel.limits import StepCounter
from symrel.progress import track

Members = tuple[int, ...]
WORDS = ("cut", "path")
STEP_WEIGHT = 20  # what one pass of an inner loop here counts towards the limit search_steps
_MEMBERS_PER_SET = 20
_CHEAPER = "esary_proschan and minimax need only one pass over the sets."


def step_counter(what: str, instead: str = _CHEAPER) -> StepCounter:
    return StepCounter(what, instead, weight=STEP_WEIGHT)


class Sets:
    """The minimal cuts or paths of a tree of modules. A gate that knows its sets is never compiled."""

    def __init__(self, tree: Circuit, value: int) -> None:
        self._tree, self._value, self.word = tree, value, WORDS[value]
        self._family = SetFamily(tree, value)
        self._known: dict[Rule, Sequence[Sequence[int]] | None] = {}

    def _known_sets(self, rule: Rule) -> Sequence[Sequence[int]] | None:
        if self._known.get(rule) is None:
            found = rule.known_sets(self._value)
            self._known[rule] = None if found is None else list(found)
        return self._known[rule]

    def fold(self, leaves: Sequence[Any], plus: Callable[..., Any], times: Callable[..., Any], one: Any) -> Any:
        """The sum over the sets of the product over their members, without listing them; None if there are none."""

        def gate(rule: Rule, inputs: Sequence[Any]) -> Any:
            limits.check("components", len(inputs), "The number of components")
            if isinstance(rule, KOutOfN) and rule.all_relevant and not rule.prime:
                return balanced(plus if set_size(rule, self._value) == 1 else times, inputs)
            if known := self._known_sets(rule):
                values = list(inputs)
                return balanced(plus, [reduce(times, (values[i] for i in members), one) for members in known])
            return self._family.packed(rule).fold(inputs, plus, times, one)

        return self._tree.evaluate(leaves, gate, is_tree=True)

    @cached_property
    def count(self) -> float:
        """A float, since the number can have thousands of digits."""
        return float(self.fold(Same(1.0, self._tree.size), add, mul, 1.0) or 0)

    @cached_property
    def least_size(self) -> int:
        return int(self.fold(Same(1, self._tree.size), min, add, 0))

    def by_size(self) -> dict[int, int]:
        if self._direct() is None and (self.count < 1e60 or self._tree.size <= 500):
            return self._family.by_size
        return Counter(map(len, self.listed()))

    def _direct(self) -> Iterator[Members] | None:
        """The sets, if the whole system is one gate that knows them."""
        gates = self._tree.gates
        if len(gates) != 1 or (known := self._known_sets(gates[0].rule)) is None:
            return None
        inputs = gates[0].inputs
        return (tuple(sorted(map(inputs.__getitem__, members))) for members in known)

    def listed(self) -> list[Members]:
        """The sets in their natural order: smallest first, then in the order of the components."""
        other = WORDS[1 - self._value]
        instead = (
            f"If the {other}s are fewer, "
            f"pass using='{other}s'; sr.bounds.table skips the bounds that are too expensive."
        )
        size = f"{self.count:,.0f}" if self.count < 1e15 else "over 10^15"
        what = f"Listing {size} minimal {self.word}s"
        limits.check("listed_sets", self.count, what, instead)
        if self.count:
            limits.check("listed_sets", self.count * self.least_size / _MEMBERS_PER_SET, what, instead)
        return self._listed

    @cached_property
    def _listed(self) -> list[Members]:
        found = self._direct() or track(self._family, f"Listing {self.word}s", int(self.count))
        return sorted(found, key=lambda members: (len(members), members))


_SETS: WeakKeyDictionary[StructureFunction, dict[int, Sets]] = WeakKeyDictionary()


def sets_of(logic: StructureFunction, value: int) -> Sets:
    """The same ``Sets`` for as long as the system lives, so that several bounds list a family once."""
    return _SETS.setdefault(logic, {}).setdefault(value, Sets(logic.oriented, value))


def holders_of(sets: Sequence[Members]) -> dict[int, list[int]]:
    """For each component, the places of the sets that hold it."""
    holders = defaultdict(list)
    for place, members in enumerate(sets):
        for member in members:
            holders[member].append(place)
    return holders


def neighbours_of(sets: Sequence[Members], cost: float = 1) -> list[list[int]]:
    """For each set, the places of the others that meet it. The caller spends ``cost`` steps on each pair."""
    holders = holders_of(sets)
    steps = step_counter(f"Comparing the overlaps of {len(sets):,} minimal sets")
    steps.add(sum(len(places) ** 2 for places in holders.values()) / STEP_WEIGHT)
    step_counter(steps.what).add(max(map(len, holders.values()), default=0) ** 2 / 2 * cost)
    found = []
    for place, members in enumerate(track(sets, "Finding overlaps")):
        found.append(sorted(set().union(*map(holders.__getitem__, members)) - {place}))
        steps.add(len(found[-1]) / 2 * cost)
    return found


def residuals_of(members: Iterable[int], earlier: Iterable[Members]) -> list[Members]:
    """What is left of the earlier neighbours outside a set. Only the minimal ones matter; smallest first."""
    inside = frozenset(members)
    rests = sorted({frozenset(other) - inside for other in earlier}, key=len)
    kept: list[frozenset[int]] = []
    for rest in rests:
        if not any(map(rest.issuperset, kept)):
            kept.append(rest)
    return sorted((tuple(sorted(rest)) for rest in kept), key=lambda rest: (len(rest), rest))


def connected_parts(neighbours: Sequence[Sequence[int]]) -> list[list[int]]:
    """The components of the intersection graph."""
    return connected_groups([(place, *others) for place, others in enumerate(neighbours)])


def product_over(values: Sequence[Any], members: Iterable[int]) -> Any:
    return prod(map(values.__getitem__, members))
