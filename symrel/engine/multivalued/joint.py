"""Several binary structures on the same many-valued components, and the distribution of what they do together."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from math import comb, prod
from typing import Any

from symrel import limits
from symrel.caching import cached_property
from symrel.engine.arithmetic import Floats, Pmf, Ring
from symrel.engine.automata import Automaton, AutomatonRule, Failures, Transfer, transfer_of
from symrel.engine.bdd import Diagram, forward
from symrel.engine.multivalued.common_order import Aligned, aligned, sole_rule
from symrel.engine.multivalued.count_limits import CountLimit, within_count_limits
from symrel.engine.multivalued.outcomes import NoGroupFailed, OutcomeFunction, Outputs
from symrel.engine.multivalued.products import Product, View, product
from symrel.engine.sequences import Same, mapped
from symrel.engine.structure import Dual, KOutOfN, StructureFunction
from symrel.errors import TooLargeError

_FEW_STATES = 50_000
_LONG, _SMALL_COUNT = 1000, 30
_MOST_STEPS = 1_500_000


class Joint:
    """Structure j sees the components through ``views[j]``. The views' sets of values are nested or disjoint."""

    def __init__(self, logics: Sequence[StructureFunction], views: Sequence[View]) -> None:
        self.logics, self.views, self.size = tuple(logics), tuple(views), logics[0].circuit.size
        self._diagrams: dict[OutcomeFunction, Diagram] = {}
        self._transfers: dict[OutcomeFunction, Transfer | None] = {}

    def among(self, chosen: Sequence[int]) -> Joint:
        return Joint([self.logics[j] for j in chosen], [self.views[j] for j in chosen])

    def outputs(self, state: Sequence[int]) -> Outputs:
        return tuple(
            int(logic.circuit.works([bits[value] for value in state])) ^ negated
            for logic, (bits, negated) in zip(self.logics, self.views, strict=True)
        )

    def marginals(self, ring: Ring, pmfs: Sequence[Pmf]) -> list[Pmf]:
        """(q, p) of each structure on its own."""
        return [_marginal(logic, view, ring, pmfs) for logic, view in zip(self.logics, self.views, strict=True)]

    @cached_property
    def count_limits(self) -> list[CountLimit] | None:
        """If every structure is a k-out-of-n gate: the values that count against it, and how many it bears."""
        found = []
        for logic, view in zip(self.logics, self.views, strict=True):
            rule = sole_rule(logic.circuit)
            if not isinstance(rule, KOutOfN):
                return None
            against = frozenset(value for value, bit in enumerate(view.bits) if bit == view.negated)
            most = rule.k - 1 if view.negated else rule.arity - rule.k
            found.append((against, most if rule.arity else self.size if most >= 0 else -1))
        return found

    def by_counts(self, pmfs: Sequence[Any], many_points: bool) -> bool:
        """Whether to fold over counts. That needs guard digits at each point, so curves prefer a small diagram."""
        if not isinstance(pmfs, Same) or self.count_limits is None:
            return False
        if self._automata and max(most for _, most in self.count_limits) > 2 * _LONG:
            return False
        states = prod(max(1, min(most + 1, self.size - most)) for _, most in self.count_limits)
        return not many_points or self.size > _LONG or states * self.size > _FEW_STATES

    def fold(self, ring: Ring, pmfs: Sequence[Pmf], outcomes_of: OutcomeFunction) -> Pmf:
        """The probability of each outcome."""
        if self.count_limits and not isinstance(ring, Floats) and self.by_counts(pmfs, False):
            return _over_counts(ring, self.size, pmfs[0] if pmfs else (), self.count_limits, outcomes_of)
        transfer = self._transfer(outcomes_of) if isinstance(pmfs, Same) else None
        found = transfer and transfer.fold_equal(ring, self.size, pmfs[0])
        return found or ring.sweep(self.diagram(outcomes_of), pmfs)

    def can_all_fail(self) -> bool:
        """Whether some state fails every structure, where no value counts against two of them."""
        if self.count_limits is not None:
            return sum(max(most + 1, 0) for _, most in self.count_limits) <= self.size
        diagram = self.diagram(NoGroupFailed((tuple(range(len(self.logics))),)))
        return bool(forward(diagram, [True, False], lambda _, *columns: list(map(any, zip(*columns, strict=True)))))

    def diagram(self, outcomes_of: OutcomeFunction) -> Diagram:
        if outcomes_of not in self._diagrams:
            limits.check("components", self.size, "The number of components")
            if transfer := self._transfer(outcomes_of):
                self._diagrams[outcomes_of] = transfer.diagram(self.size, int)
            else:
                order, diagrams = self._aligned
                self._diagrams[outcomes_of] = product(diagrams, self.views, order, outcomes_of)
        return self._diagrams[outcomes_of]

    @cached_property
    def _aligned(self) -> Aligned:
        return aligned([logic.tree for logic in self.logics])

    @cached_property
    def _automata(self) -> tuple[tuple[Automaton, ...], tuple[View, ...]] | None:
        return self._on_a_line(every_count=False)

    def line_transfer(self, outcomes_of: OutcomeFunction) -> Transfer | None:
        """The smallest automaton that reads the components one by one and is the same at each, if there is one."""
        found = self._on_a_line(every_count=True)
        return transfer_of(Product(*found, outcomes_of)).minimised if found else None

    def _on_a_line(self, every_count: bool) -> tuple[tuple[Automaton, ...], tuple[View, ...]] | None:
        """If every structure is an automaton on a line: those automata, and how they see the components."""
        automata, views = [], []
        for logic, view in zip(self.logics, self.views, strict=True):
            rule = sole_rule(logic.circuit)
            if isinstance(rule, KOutOfN) and (
                rule.all_relevant
                if every_count
                else rule.arity > _LONG and min(rule.k, rule.arity - rule.k) < _SMALL_COUNT
            ):
                few_needed = 2 * rule.k <= rule.arity  # count whichever stays small, working or failed components
                rule = AutomatonRule(Failures(rule.k if few_needed else rule.arity - rule.k + 1), rule.arity)
                view = view.dual() if few_needed else view
            elif isinstance(rule, Dual):
                rule, view = rule.rule, view.dual()
            if not isinstance(rule, AutomatonRule) or rule.automaton.period != 1 or rule.skipped:
                return None
            automata.append(rule.automaton)
            views.append(view)
        return tuple(automata), tuple(views)

    def least_terms(self, variables: int) -> int:
        """Roughly the fewest terms of a polynomial for equal components: one for each way to fit whole patterns."""
        if self._automata is None:
            return 0
        longest = max(automaton.least_states(self.size) for automaton in self._automata[0])
        return comb(self.size // int(longest + 1) + variables, variables) if longest > 1 else 0

    def _transfer(self, outcomes_of: OutcomeFunction) -> Transfer | None:
        """A product of automata is never unrolled. But its states are listed one by one, so a wide one is given up."""
        if outcomes_of not in self._transfers:
            found, most = None, _MOST_STEPS // (len(self.views) * len(self.views[0].bits))
            with suppress(TooLargeError), limits.at_most(automaton_states=most + 1):
                found = self._automata and transfer_of(Product(*self._automata, outcomes_of), self.size)
            self._transfers[outcomes_of] = found
        return self._transfers[outcomes_of]


def _marginal(logic: StructureFunction, view: View, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf:
    sides = [[value for value, bit in enumerate(view.bits) if bit == side] for side in (0, 1)]
    binary = mapped(lambda pmf: tuple(sum((pmf[value] for value in side), ring.zero) for side in sides), pmfs)
    return logic.fold(ring, binary)[:: -1 if view.negated else 1]


def _over_counts(ring: Ring, n: int, pmf: Pmf, count_limits: Sequence[CountLimit], outcomes_of: OutcomeFunction) -> Pmf:
    @cache
    def all_work(chosen: tuple[int, ...]) -> Any:
        if not n or not chosen:
            return ring.certain(all(count_limits[j][1] >= 0 for j in chosen))[1]
        return within_count_limits(ring, n, pmf, [count_limits[j] for j in chosen])

    return tuple(
        sum((all_work(chosen) * factor for chosen, factor in terms.items() if factor), ring.zero)
        for terms in outcomes_of.expansions()
    )
