"""Which orders of the minimal sets are equivalent, and which choices of earlier neighbours an order can have."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from math import factorial, prod
from typing import Any

from symrel.algebra import LazyCollection, PerComponent, Result, Table, read_collection
from symrel.analysis import Verdict
from symrel.bounds.methods import fu_koutras
from symrel.bounds.results import Names, abridged_sets
from symrel.bounds.sets import connected_parts, neighbours_of, step_counter
from symrel.bounds.sides import Side, sides_of
from symrel.errors import ModelError, require_choice
from symrel.limits import StepCounter
from symrel.progress import track
from symrel.system import System

_MOST_SHOWN = 24
_STEPS_PER_FACTOR = 50


def _side(system: System, using: str) -> Side:
    require_choice("using", using, ("cuts", "paths"))
    return sides_of(system, None, None, using)[0]


class _Orders(LazyCollection[tuple[Names, ...]]):
    """The orders in which the sets that overlap come as they do in one of them."""

    _noun = "orders"

    def __init__(self, first: tuple[Names, ...], size: int) -> None:
        self._first, self._size = first, size
        self._before = {own: {other for other in first[:turn] if own & other} for turn, own in enumerate(first)}

    def count(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[tuple[Names, ...]]:
        stack: list[tuple[Names, ...]] = [()]
        while stack:
            placed = set(order := stack.pop())
            if len(order) == len(self._first):
                yield order
            stack += [(*order, own) for own in self._first[::-1] if own not in placed and self._before[own] <= placed]

    def __contains__(self, order: Any) -> bool:
        try:
            sets = [frozenset(members) for members in order]
        except TypeError:
            return False
        is_order = len(sets) == len(self._first) and set(sets) == set(self._first)
        return is_order and all(self._before[own] <= set(sets[:turn]) for turn, own in enumerate(sets))

    def _cell(self, order: Any) -> Any:
        return abridged_sets(order)


@dataclass(frozen=True, repr=False)
class OrderClass(Result):
    """The ``size`` orders in which every set has the same earlier neighbours; ``order`` is the first of them.

    ``bound`` is their optimal Fu-Koutras bound, if probabilities were given.

    >>> sr.bounds.order_classes(sr.bridge())[0]
    order  {1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}
    size   2
    """

    order: tuple[Names, ...]
    size: int
    bound: Any = None

    @property
    def members(self) -> LazyCollection[tuple[Names, ...]]:
        """All the orders of the class, listed lazily.

        >>> sr.bounds.order_classes(sr.bridge())[0].members
        {1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}
        {2, 5}, {1, 4}, {1, 3, 5}, {2, 3, 4}
        """
        return _Orders(self.order, self.size)

    def _table(self) -> Table:
        rows = [("order", abridged_sets(self.order)), ("size", self.size), ("bound", self.bound)]
        return Table((), rows[: 2 if self.bound is None else 3])


class OrderClasses(Result, Sequence[OrderClass]):
    """The classes of equivalent orders, as a sequence of ``OrderClass``.

    >>> len(sr.bounds.order_classes(sr.bridge()))
    18
    """

    def __init__(self, classes: Sequence[OrderClass]) -> None:
        self._classes = tuple(classes)

    def __len__(self) -> int:
        return len(self._classes)

    def __getitem__(self, index: Any) -> Any:
        return self._classes[index]

    def _table(self) -> Table:
        columns = 2 if self._classes[0].bound is None else 3
        rows = [
            (found.size, abridged_sets(found.order), found.bound)[:columns] for found in self._classes[:_MOST_SHOWN]
        ]
        orders = factorial(len(self._classes[0].order))
        return Table(
            ("orders", "the first of them", "Fu-Koutras")[:columns],
            rows,
            f"{orders:,} orders in {len(self):,} classes.",
        )


def _first_orders(neighbours: Sequence[Sequence[int]], steps: StepCounter) -> Iterator[tuple[int, ...]]:
    """The least order of each class. A set that is passed over must wait until a neighbour is placed."""
    count = len(neighbours)
    near = [sum(1 << other for other in others) for others in neighbours]
    stack: list[tuple[tuple[int, ...], int, int]] = [((), (1 << count) - 1, 0)]
    while stack:
        order, free, waiting = stack.pop()
        steps.add(1 + count / 4)
        if not free:
            yield order
        elif all(near[place] & free for place in range(count) if waiting >> place & 1):
            for place in reversed(range(count)):
                if (free & ~waiting) >> place & 1:
                    passed = free & (1 << place) - 1
                    stack.append(((*order, place), free ^ 1 << place, (waiting | passed) & ~near[place]))


def _linear_extensions(part: Sequence[int], before: Sequence[int], steps: StepCounter) -> int:
    ways = {0: 1}
    for _ in part:
        steps.add(len(ways) * len(part) / 4)
        grown: dict[int, int] = {}
        for placed, count in ways.items():
            for place in part:
                if not placed >> place & 1 and not before[place] & ~placed:
                    grown[placed | 1 << place] = grown.get(placed | 1 << place, 0) + count
        ways = grown
    return sum(ways.values())


def order_classes(
    system: System, p: PerComponent | None = None, using: str = "cuts", *, q: PerComponent | None = None
) -> OrderClasses:
    """Return the classes of orders of the minimal sets that give the same Fu-Koutras and KPP bounds for every p.

    They are the acyclic orientations of the graph that joins the sets that overlap. Different classes may tie.
    With ``p`` or ``q``, each class comes with its optimal Fu-Koutras bound.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        "cuts" or "paths".

    Examples
    --------
    >>> system = sr.from_cut_sets([{1, 6}, {3, 7}, {2, 5, 7}, {2, 4, 6}])
    >>> sorted(found.size for found in sr.bounds.order_classes(system))
    [1, 1, 3, 3, 3, 3, 5, 5]
    >>> sr.bounds.order_classes(sr.from_cut_sets([{1, 2, 3}, {1, 4}]), ["3/4", "1/4", "1/4", "3/4"])
    orders  the first of them  Fu-Koutras
    ------  -----------------  ----------
    1       {1, 4}, {1, 2, 3}  3435/4096
    1       {1, 2, 3}, {1, 4}  3465/4096
    2 orders in 2 classes.
    """
    side = _side(system, using)
    sets = side.listed()
    steps = step_counter(
        f"Listing the classes of orders of {len(sets):,} minimal sets", "order='best' does not need them."
    )
    neighbours, named = neighbours_of(sets), side.named(sets)
    parts = connected_parts(neighbours)

    steps.add(2.0 ** min(len(sets) - len(parts), 100))  # a spanning forest alone has so many orientations
    shuffles = factorial(len(sets)) // prod(factorial(len(part)) for part in parts)
    classes = []
    for order in track(_first_orders(neighbours, steps), "Listing classes"):
        turn = {place: index for index, place in enumerate(order)}
        before = [sum(1 << i for i in near if turn[i] < turn[place]) for place, near in enumerate(neighbours)]
        size = shuffles * prod(_linear_extensions(part, before, steps) for part in parts)
        classes.append(OrderClass(tuple(named[place] for place in order), size))
    if p is None and q is None:
        return OrderClasses(classes)
    steps.add(len(classes) * len(sets) * _STEPS_PER_FACTOR)
    bounds = (fu_koutras(system, p, using, found.order, q=q) for found in track(classes, "Bounding"))
    values = (bound.lower if side.value else bound.upper for bound in bounds)
    return OrderClasses([replace(found, bound=value) for found, value in zip(classes, values, strict=True)])


def _read_earlier(side: Side, earlier: Any, neighbours: Sequence[Sequence[int]]) -> list[set[int]]:
    sets = side.listed()
    if isinstance(earlier, Mapping):
        pairs = [(side.read_minimal(members, "the keys of earlier"), given) for members, given in earlier.items()]
    else:
        pairs = list(enumerate(read_collection(earlier, "earlier")))
        if len(pairs) != len(sets):
            raise ModelError(f"There are {len(sets)} minimal {side.word}s, so earlier needs as many entries.")
    found: list[set[int]] = [set() for _ in sets]
    for place, given in pairs:
        found[place] = {side.read_minimal(members, "earlier") for members in read_collection(given, "Each entry")}
        for other in found[place].difference(neighbours[place]):
            raise ModelError(
                f"{side.written(sets[other])} is not a neighbour of {side.written(sets[place])}.",
                advice=f"List only other {side.word}s that overlap it.",
            )
    return found


def feasible(system: System, earlier: Any, using: str = "cuts") -> Verdict:
    """Decide whether some order gives every minimal set exactly these earlier neighbours.

    Of two sets that overlap, exactly one must precede the other, and there must be no cycle of any length: the
    published test looks for triangles only. The ``witness`` is such an order, or else the pair or the cycle at fault.

    Parameters
    ----------
    system
        A monotone System.
    earlier
        A mapping from sets to lists of the sets that overlap and precede them. A set that is left out has none.
    using
        "cuts" or "paths".

    Examples
    --------
    >>> ring = sr.from_cut_sets([{1, 2}, {2, 3}, {3, 4}, {1, 4}])
    >>> sr.bounds.feasible(ring, {(2, 3): [{1, 2}], (3, 4): [{2, 3}], (1, 4): [{3, 4}], (1, 2): [{1, 4}]})
    no: Each of {1, 2}, {2, 3}, {3, 4}, {1, 4} would precede the next, and the last the first.
    """
    side = _side(system, using)
    sets = side.listed()
    neighbours, named = neighbours_of(sets), side.named(sets)
    before = _read_earlier(side, earlier, neighbours)
    for place, near in enumerate(neighbours):
        for other in near:
            if (other in before[place]) == (place in before[other]):
                which = "each is" if other in before[place] else "neither is"
                pair = named[place], named[other]
                return Verdict(
                    False, f"The sets {abridged_sets(pair)} overlap, but {which} earlier than the other.", pair
                )
    try:
        order = tuple(named[place] for place in TopologicalSorter(dict(enumerate(before))).static_order())
    except CycleError as error:
        cycle = tuple(named[place] for place in islice(error.args[1], len(error.args[1]) - 1))
        return Verdict(False, f"Each of {abridged_sets(cycle)} would precede the next, and the last the first.", cycle)
    return Verdict(True, f"One such order is {abridged_sets(order)}.", order)
