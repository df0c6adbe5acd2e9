"""Several binary structures on the same many-valued components, and the law of what they do together."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from math import comb, prod
from typing import Any

from symrel import limits
from symrel.caching import cached_property
from symrel.engine.aligning import Aligned, aligned, sole_rule
from symrel.engine.caps import Cap, within_caps
from symrel.engine.diagram import Diagram
from symrel.engine.machines import Failures
from symrel.engine.product import Product, View, product
from symrel.engine.readings import Outputs, Reading, Spared
from symrel.engine.rings import Chance, Floats, Ring
from symrel.engine.rules import Dual, Vote
from symrel.engine.sequences import Same, mapped
from symrel.engine.structure import Logic
from symrel.engine.sweeps import forward
from symrel.engine.transfer import Machine, Repeated, Transfer, transfer_of
from symrel.errors import TooLargeError

_FEW_STATES = 50_000
_LONG, _SMALL_COUNT = 1000, 30
_MOST_STEPS = 1_500_000


class Joint:
    """Structure j sees the components through ``views[j]``. The views' sets of values are nested or disjoint."""

    def __init__(self, logics: Sequence[Logic], views: Sequence[View]) -> None:
        self.logics, self.views, self.size = tuple(logics), tuple(views), logics[0].circuit.size
        self._diagrams: dict[Reading, Diagram] = {}
        self._transfers: dict[Reading, Transfer | None] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Joint, (self.logics, self.views)

    def among(self, chosen: Sequence[int]) -> Joint:
        return Joint([self.logics[j] for j in chosen], [self.views[j] for j in chosen])

    def outputs(self, state: Sequence[int]) -> Outputs:
        return tuple(
            int(logic.circuit.works([bits[value] for value in state])) ^ negated
            for logic, (bits, negated) in zip(self.logics, self.views, strict=True)
        )

    def marginals(self, ring: Ring, chances: Sequence[Chance]) -> list[Chance]:
        """(q, p) of each structure on its own."""
        return [_marginal(logic, view, ring, chances) for logic, view in zip(self.logics, self.views, strict=True)]

    @cached_property
    def caps(self) -> list[Cap] | None:
        """If every structure is a vote: the values that count against it, and how many it bears."""
        found = []
        for logic, view in zip(self.logics, self.views, strict=True):
            rule = sole_rule(logic.circuit)
            if not isinstance(rule, Vote):
                return None
            against = frozenset(value for value, bit in enumerate(view.bits) if bit == view.negated)
            most = rule.k - 1 if view.negated else rule.arity - rule.k
            found.append((against, most if rule.arity else self.size if most >= 0 else -1))
        return found

    def by_counts(self, chances: Sequence[Any], many_points: bool) -> bool:
        """Whether to fold over counts. That needs guard digits at each point, so curves prefer a small diagram."""
        if not isinstance(chances, Same) or self.caps is None:
            return False
        if self._machines and max(most for _, most in self.caps) > 2 * _LONG:
            return False
        states = prod(max(1, min(most + 1, self.size - most)) for _, most in self.caps)
        return not many_points or self.size > _LONG or states * self.size > _FEW_STATES

    def fold(self, ring: Ring, chances: Sequence[Chance], reading: Reading) -> Chance:
        """The probability of each outcome of the reading."""
        if self.caps and not isinstance(ring, Floats) and self.by_counts(chances, False):
            return _over_counts(ring, self.size, chances[0] if chances else (), self.caps, reading)
        transfer = self._transfer(reading) if isinstance(chances, Same) else None
        found = transfer and transfer.fold_equal(ring, self.size, chances[0])
        return found or ring.sweep(self.diagram(reading), chances)

    def can_all_fail(self) -> bool:
        """Whether some state fails every structure, where no value counts against two of them."""
        if self.caps is not None:
            return sum(max(most + 1, 0) for _, most in self.caps) <= self.size
        diagram = self.diagram(Spared((tuple(range(len(self.logics))),)))
        return bool(forward(diagram, [True, False], lambda _, *columns: list(map(any, zip(*columns, strict=True)))))

    def diagram(self, reading: Reading) -> Diagram:
        if reading not in self._diagrams:
            limits.check("components", self.size, "The number of components")
            if transfer := self._transfer(reading):
                self._diagrams[reading] = transfer.diagram(self.size, int)
            else:
                order, diagrams = self._aligned
                self._diagrams[reading] = product(diagrams, self.views, order, reading)
        return self._diagrams[reading]

    @cached_property
    def _aligned(self) -> Aligned:
        return aligned([logic.tree for logic in self.logics])

    @cached_property
    def _machines(self) -> tuple[tuple[Machine, ...], tuple[View, ...]] | None:
        """If every structure is a machine on a line: those machines, and how they see the components."""
        machines, views = [], []
        for logic, view in zip(self.logics, self.views, strict=True):
            rule = sole_rule(logic.circuit)
            if isinstance(rule, Vote) and rule.arity > _LONG and min(rule.k, rule.arity - rule.k) < _SMALL_COUNT:
                few_needed = rule.k < _SMALL_COUNT  # count whichever stays small, working or failed components
                rule = Repeated(Failures(rule.k if few_needed else rule.arity - rule.k + 1), rule.arity)
                view = view.dual() if few_needed else view
            elif isinstance(rule, Dual):
                rule, view = rule.rule, view.dual()
            if not isinstance(rule, Repeated) or rule.machine.period != 1 or rule.skipped:
                return None
            machines.append(rule.machine)
            views.append(view)
        return tuple(machines), tuple(views)

    def least_terms(self, variables: int) -> int:
        """Roughly the fewest terms of a polynomial for equal components: one for each way to fit whole patterns."""
        if self._machines is None:
            return 0
        longest = max(machine.least_states(self.size) for machine in self._machines[0])
        return comb(self.size // int(longest + 1) + variables, variables) if longest > 1 else 0

    def _transfer(self, reading: Reading) -> Transfer | None:
        """A product of machines is never unrolled. But its states are listed one by one, so a wide one is given up."""
        if reading not in self._transfers:
            found, most = None, _MOST_STEPS // (len(self.views) * len(self.views[0].bits))
            with suppress(TooLargeError), limits.at_most(automaton_states=most + 1):
                found = self._machines and transfer_of(Product(*self._machines, reading), self.size)
            self._transfers[reading] = found
        return self._transfers[reading]


def _marginal(logic: Logic, view: View, ring: Ring, chances: Sequence[Chance]) -> Chance:
    sides = [[value for value, bit in enumerate(view.bits) if bit == side] for side in (0, 1)]
    binary = mapped(lambda chance: tuple(sum((chance[value] for value in side), ring.zero) for side in sides), chances)
    return logic.fold(ring, binary)[:: -1 if view.negated else 1]


def _over_counts(ring: Ring, n: int, chance: Chance, caps: Sequence[Cap], reading: Reading) -> Chance:
    @cache
    def all_work(chosen: tuple[int, ...]) -> Any:
        if not n or not chosen:
            return ring.certain(all(caps[j][1] >= 0 for j in chosen))[1]
        return within_caps(ring, n, chance, [caps[j] for j in chosen])

    return tuple(
        sum((all_work(chosen) * factor for chosen, factor in terms.items() if factor), ring.zero)
        for terms in reading.expansions()
    )
