"""The routes through an event tree, and the probability that one of several is taken."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

from symrel.algebra import Arithmetic, Domain, Given, Quotient, to_sympy
from symrel.analysis import Probabilities, probability, value_at
from symrel.engine.arithmetic import Floats
from symrel.engine.structure import Builder, Outputs, Structure
from symrel.errors import ModelError

Step = tuple[int, int, str]  # a fork's column, the number of the path taken, and its state


class Route(NamedTuple):
    """One way from the initiating event to a sequence. It is worth its factor times the probability of its node.

    The formulas of routes with one ``share`` are joined by OR. Routes with different shares exclude each other,
    since they collected different expressions.
    """

    steps: tuple[Step, ...]
    sequence: str
    node: int
    factor: sympy.Expr
    share: int


class Term(NamedTuple):
    """A factor times the probability that the event of at least one of the nodes occurs."""

    factor: sympy.Expr
    nodes: tuple[int, ...]


def terms_of(routes: Iterable[Route]) -> tuple[Term, ...]:
    shares: dict[int, list[Route]] = {}
    for route in routes:
        shares.setdefault(route.share, []).append(route)
    factors: dict[tuple[int, ...], list[sympy.Expr]] = {}
    for own in shares.values():
        factors.setdefault(tuple(sorted({route.node for route in own})), []).append(own[0].factor)
    return tuple(Term(sympy.Add(*own), nodes) for nodes, own in factors.items())


class Sums:
    """Evaluates sums of terms over the nodes of one structure."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self._outputs = lru_cache(maxsize=4)(self._new_outputs)

    def _new_outputs(self, unions: tuple[tuple[int, ...], ...], certain: tuple[tuple[int, bool], ...]) -> Outputs:
        circuit, builder = self.structure.logic.circuit, Builder(self.structure.size + 1)
        nodes = list(range(circuit.size))
        for position, works in certain:
            nodes[position] = builder.constant(works)
        for rule, inputs in circuit.gates:
            nodes.append(builder.add(rule, map(nodes.__getitem__, inputs)))
        return Outputs(builder, [builder.all_of([nodes[node] for node in union]) for union in unions])

    def _formula(self, union: tuple[int, ...], given: Probabilities) -> sympy.Expr:
        builder = Builder(self.structure.size)
        builder.gates += self.structure.logic.circuit.gates
        structure = self.structure.like(self.structure.names, builder.circuit(builder.all_of(union)))
        return to_sympy(probability(structure, given, False))

    def values(
        self,
        sums: Sequence[Sequence[Term]],
        given: Probabilities,
        time: Given | None,
        *,
        scale: Any = 1,
        times: int | None = None,
        over: int | None = None,
        digits: int | None = None,
        rounded: bool = False,
    ) -> list[Any]:
        """Each sum times ``scale``, and multiplied or divided by the probability of the node ``times`` or ``over``."""
        numbers = {own: value_at(own, time) for own in {term.factor for terms in sums for term in terms}}
        scale = value_at(scale, time)
        domain = Domain.of([given.domain, scale, *numbers.values()], digits)
        domain = domain.numeric(digits) if rounded and not domain.is_symbolic else domain
        extra = [(node,) for node in (times, over) if node is not None]
        unions = tuple(dict.fromkeys([*(term.nodes for terms in sums for term in terms), *extra]))

        def finished(found: Sequence[Any], number: Any) -> list[Any]:
            of = dict(zip(unions, found, strict=True))
            common = number(scale) if times is None else number(scale) * of[(times,)]
            totals = [sum(number(numbers[factor]) * of[nodes] for factor, nodes in terms) * common for terms in sums]
            if over is None:
                return totals
            if not domain.is_array and of[(over,)] == 0:
                raise ModelError("The initiating event has the probability 0, so nothing is conditional on it.")
            return [Quotient(total, of[(over,)]) for total in totals]

        if domain.is_formula and not domain.is_rational:
            found = finished([self._formula(union, given) for union in unions], to_sympy)
            return [own.top / own.bottom if isinstance(own, Quotient) else own for own in found]
        # Plant models hold many flags of probability 0 or 1, which would make the diagrams far larger.
        certain = tuple(
            (position, bool(value) != given.are_failures)
            for position, value in enumerate(given.values)
            if not getattr(value, "ndim", 0) and value in (0, 1)
        )
        outputs = self._outputs(unions, certain)

        def work(arithmetic: Arithmetic) -> list[Any]:
            pmfs = outputs.fold(arithmetic.ring, given.pmfs(arithmetic))
            drifts = isinstance(arithmetic.ring, Floats)
            return finished([q / (q + p) if drifts else q for q, p in pmfs], arithmetic.number)

        return domain.compute(work)
