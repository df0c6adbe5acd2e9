"""Rules: the Boolean functions that a gate can apply to its inputs. True means working."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np

from symrel import limits
from symrel.caching import cached_property
from symrel.engine.arithmetic import Pmf, Ring, at_least
from symrel.engine.bdd import Diagram, Layer
from symrel.engine.sequences import Computed, Same, mapped
from symrel.errors import TooLargeError

_FEW_NODES = 20_000


class Rule:
    """A function of ``arity`` inputs. A subclass gives ``compile``; all else has a default."""

    arity: int
    monotone = False  # True only if that is known without compiling
    all_relevant = False  # likewise: every input matters
    prime = False  # likewise: every input matters, and no proper subset of them is a module

    def compile(self) -> Diagram:
        raise NotImplementedError

    @cached_property
    def diagram(self) -> Diagram:
        """A refusal is remembered until a limit changes, since it may have taken a minute to reach."""
        key = tuple(limits.current().values())
        if key not in self._refusals:
            try:
                return self.compile()
            except TooLargeError as refusal:
                self._refusals[key] = copy(refusal)  # without its traceback, which holds the managers
        raise copy(self._refusals[key])

    @cached_property
    def _refusals(self) -> dict[tuple[int, ...], TooLargeError]:
        return {}

    @cached_property
    def reduced(self) -> Diagram:
        return self.diagram.reduced()

    def works(self, state: Sequence[int]) -> bool:
        return bool(self.diagram.outcome(state))

    def fold(self, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf:
        """Return (q, p) of the output, for independent inputs."""
        return ring.sweep(self.diagram, pmfs)

    def gradient(self, ring: Ring, pmfs: Sequence[Pmf]) -> tuple[Pmf, Sequence[Any]] | None:
        """Return (q, p) and the derivative of p by each input, if that is cheaper without the diagram."""
        return None

    def dual(self) -> Rule:
        return Dual(self)

    def known_sets(self, value: int) -> Iterable[Sequence[int]] | None:
        """The minimal paths (value 1) or cuts (value 0), each once, if they need no diagram."""
        return None


class KOutOfN(Rule):
    """At least k of the inputs work. Series, parallel and the two constants are special cases."""

    monotone = True

    def __init__(self, k: int, arity: int) -> None:
        self.k, self.arity = k, arity
        self.all_relevant = 1 <= k <= arity
        self.prime = 1 < k < arity
        self.is_series = k == arity
        self.is_parallel = k == 1

    def works(self, state: Sequence[int]) -> bool:
        return (state.value * len(state) if isinstance(state, Same) else sum(state)) >= self.k

    def dual(self) -> Rule:
        return k_out_of_n_gate(self.arity - self.k + 1, self.arity)

    def compile(self) -> Diagram:
        k, n = self.k, self.arity
        if not self.all_relevant:
            return Diagram.of_reduced([], int(k <= 0))

        def layer(remaining: int) -> Layer:
            read = n - 1 - remaining
            working = np.arange(max(0, k - remaining - 1), min(read, k - 1) + 1) + np.array([[0], [1]])
            least = max(0, k - remaining)
            return Layer(read, np.where(working >= k, 1, np.where(working < least, 0, working - least + 2)), 2)

        return Diagram(Computed(layer, n), np.arange(2), 2, 2 + min(k, n - k + 1), k * (n - k + 1))

    def fold(self, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf:
        if not self.all_relevant:
            return ring.certain(self.k <= 0)
        if isinstance(pmfs, Same) and (ring.exact or self.arity > 1000 or self.diagram.size > _FEW_NODES):
            return at_least(ring, self.k, self.arity, pmfs.value)
        if self.is_series:
            return ring.series(pmfs)
        if self.is_parallel:
            return ring.series([pmf[::-1] for pmf in pmfs])[::-1]
        return super().fold(ring, pmfs)


@lru_cache(maxsize=4096)
def k_out_of_n_gate(k: int, arity: int) -> KOutOfN:
    return KOutOfN(k, arity)


def all_of(arity: int) -> KOutOfN:
    return k_out_of_n_gate(arity, arity)


def any_of(arity: int) -> KOutOfN:
    return k_out_of_n_gate(1, arity)


def constant(works: bool) -> KOutOfN:
    return all_of(0) if works else any_of(0)


class Parity(Rule):
    """The number of working inputs is odd, or even. The even parity of one input is its negation."""

    all_relevant = True

    def __init__(self, arity: int, odd: bool) -> None:
        self.arity, self.odd = arity, odd

    def dual(self) -> Rule:
        return parity(self.arity, self.odd == (self.arity % 2 == 1))

    def compile(self) -> Diagram:
        layers = [Layer(read, np.array([[0, 1], [1, 0]]), 0) for read in reversed(range(self.arity))]
        return Diagram(layers, np.array([0, 1] if self.odd else [1, 0]), 0, 2, 2 * self.arity)


@lru_cache(maxsize=256)
def parity(arity: int, odd: bool) -> Parity:
    return Parity(arity, odd)


NOT = parity(1, False)


class DiagramRule(Rule):
    """The function that a given diagram computes."""

    def __init__(self, diagram: Diagram, arity: int, monotone: bool = False, prime: bool = False) -> None:
        self.given, self.arity, self.monotone, self.prime = diagram, arity, monotone, prime
        self.all_relevant = diagram.is_reduced and len(diagram.layers) == arity

    def compile(self) -> Diagram:
        return self.given


class Dual(Rule):
    """Fails exactly when the other rule works on the negated inputs."""

    def __init__(self, rule: Rule) -> None:
        self.rule, self.arity = rule, rule.arity
        self.monotone, self.all_relevant, self.prime = rule.monotone, rule.all_relevant, rule.prime

    def dual(self) -> Rule:
        return self.rule

    def compile(self) -> Diagram:
        return self.rule.diagram.reduced(flipped=range(self.arity), negated=True)

    def works(self, state: Sequence[int]) -> bool:
        return not self.rule.works(mapped(lambda value: 1 - value, state))

    def fold(self, ring: Ring, pmfs: Sequence[Pmf]) -> Pmf:
        return self.rule.fold(ring, mapped(lambda pmf: pmf[::-1], pmfs))[::-1]

    def gradient(self, ring: Ring, pmfs: Sequence[Pmf]) -> tuple[Pmf, Sequence[Any]] | None:
        found = self.rule.gradient(ring, mapped(lambda pmf: pmf[::-1], pmfs))
        return None if found is None else (found[0][::-1], found[1])

    def known_sets(self, value: int) -> Iterable[Sequence[int]] | None:
        return self.rule.known_sets(1 - value)
