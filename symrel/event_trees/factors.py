"""One System for a sum of terms, in which the collected factors are further basic events."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import brief
from symrel.analysis import Description, NamedGates, Probabilities
from symrel.engine import Same
from symrel.engine.structure import Builder, Circuit, Structure, all_of, constant
from symrel.errors import ModelError
from symrel.event_trees.routes import Sums, Term
from symrel.system import System, combine

_STEPS_PER_GATE = 1000


class _Cases:
    """New gates over those of one system. As there, a node is true while its event does not occur."""

    def __init__(self, whole: System) -> None:
        self.whole, self.builder = whole, Builder(whole._structure.size)
        self.builder.gates += whole._structure.logic.circuit.gates

    def _extended(self) -> System:
        structure, old, builder = self.whole._structure, self.whole._description, self.builder
        circuit = Circuit(builder.size, list(builder.gates), builder.size + len(builder.gates) - 1)
        description = Description(NamedGates(circuit, old.tree.names if old.tree else {}), old.labels)
        return System(structure.like(structure.names, circuit), self.whole._values, description)

    def system(self, nodes: Sequence[int]) -> System:
        node = self.builder.all_of(nodes)
        return self._extended()._gate(node)

    def shares(self, nodes: Sequence[int]) -> list[Any]:
        """The exact share of all states in which each event occurs."""
        halves = Probabilities(Same(Fraction(1, 2), self.builder.size), True)
        return Sums(self._extended()._structure).values([[Term(sympy.S.One, (own,))] for own in nodes], halves, None)

    def by_factor(self, terms: Sequence[Term]) -> dict[sympy.Expr, list[int]]:
        """Events that exclude each other, by the sum of the factors of the terms that occur in them."""
        builder = self.builder
        nodes = [builder.all_of(term.nodes) for term in terms]
        found: dict[sympy.Expr, list[int]] = {}
        *each, together = self.shares([*nodes, builder.all_of(nodes)]) if nodes[1:] else [0, 0]
        if sum(each) == together:
            for term, node in zip(terms, nodes, strict=True):
                found.setdefault(term.factor, []).append(node)
            return found
        steps = limits.StepCounter("Making one system of routes with different factors", weight=_STEPS_PER_GATE)
        found = {sympy.S.Zero: [builder.constant(False)]}
        for term, node in zip(terms, nodes, strict=True):
            sides = (term.factor, node), (0, builder.negation(node))
            cases = {total: builder.all_of(parts) for total, parts in found.items()}
            split = [
                (total + added, builder.any_of([case, side])) for total, case in cases.items() for added, side in sides
            ]
            steps.add(len(builder.gates) * (1 + len(split) / 10))
            found = {}
            for (total, own), share in zip(split, self.shares([own for _, own in split]), strict=True):
                if share:
                    found.setdefault(total, []).append(own)
        return found


def system_of(whole: System, terms: Sequence[Term], what: str) -> System:
    """The system whose unreliability is the sum of some terms over the nodes of another."""
    cases = _Cases(whole)
    names = (f"factor{f' {number}' * (number > 1)}" for number in count(1))
    free = (name for name in names if whole._structure.find(name) is None)
    parts = []
    for total, nodes in cases.by_factor(terms).items():
        if (total - 1).is_positive:
            cause = f"The expressions of {what} come to {brief(total)}, which is not a probability."
            raise ModelError(cause, advice="It has a value in probabilities(), but it is not a System.")
        if total == 1:
            parts.append(cases.system(nodes))
        elif total != 0:
            parts.append(cases.system(nodes) | System(Structure.component(name := next(free)), {name: total}))
    return parts[0] if len(parts) == 1 else combine(all_of(len(parts)) if parts else constant(True), parts)
