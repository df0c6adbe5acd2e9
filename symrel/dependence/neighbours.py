"""Markov dependence along a line: each component's state depends on that of the one before it.

A component's state is one of three independent draws, chosen by the state before it. So the system is again one of
independent inputs, and the ordinary folds and transfer matrices answer for it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np
import sympy

from symrel import limits
from symrel.algebra import Arithmetic, Domain, Given, Sentence, Table, read_probability, shorten, to_sympy
from symrel.analysis import Evaluation, Probabilities
from symrel.analysis.families import TransferMatrix, TransferSeries, transfer_matrix
from symrel.analysis.general import MatrixPower
from symrel.dependence.base import MOST_SHORTENED, Dependence, read_dependence
from symrel.engine import Same
from symrel.engine.arithmetic import Pmf
from symrel.engine.automata import AutomatonRule, Failures, Transfer, transfer_of
from symrel.engine.structure import Builder, Dual, KOutOfN, Structure, StructureFunction
from symrel.errors import ModelError, shown

_DRAWS = list(product((0, 1), repeat=3))  # as the first component, after a working one, and after a failed one
_MOST_MATRIX_STATES = 64


def _joint(pmfs: Sequence[Pmf]) -> Pmf:
    return tuple(pmfs[0][a] * pmfs[1][b] * pmfs[2][c] for a, b, c in _DRAWS)


def paired(transfer: Transfer) -> Transfer:
    """The automaton whose state also holds the last component's, and which reads the three draws."""
    tables = [transfer.full_tables()[0][:, [transfer.start]], *transfer.tables[1:]], transfer.tables
    limits.check("automaton_states", 2 * sum(table.shape[1] for table in transfer.tables), "The number of states")

    def targets(table: Any, draw: int) -> Any:
        """Beyond the outcomes, slot 2 s - 2 + v is the old slot s after a component in the state v."""
        return np.array(
            [np.where(table[own[draw]] < 2, table[own[draw]], 2 * table[own[draw]] - 2 + own[draw]) for own in _DRAWS]
        )

    found = [np.stack([targets(table, 2), targets(table, 1)], axis=2).reshape(len(_DRAWS), -1) for table in tables[1]]
    found[0] = np.concatenate([found[0], targets(tables[0][0], 0)], axis=1)
    outcomes = np.concatenate([[0, 1], np.repeat(transfer.outcomes[2:], 2), transfer.outcomes[[transfer.start]]])
    return Transfer(found, outcomes, len(outcomes) - 1, 2)


def _line_of(structure: Structure) -> tuple[Transfer, int] | None:
    """The automaton that reads the components in their order, and its number of periods, if the system is one."""
    circuit, size = structure.logic.circuit, structure.size
    if len(circuit.gates) != 1 or not size:
        return None
    outer, inputs = circuit.gates[0]
    if inputs != range(size) and inputs != tuple(range(size)):
        return None
    rule = outer.rule if isinstance(outer, Dual) else outer
    if isinstance(rule, AutomatonRule) and not rule.transposed and not rule.skipped:
        return rule.transfer if rule is outer else rule.transfer.dual(), rule.periods
    if isinstance(outer, KOutOfN) and outer.all_relevant:
        failures = size - outer.k + 1
        return transfer_of(Failures(failures)) if failures <= outer.k else transfer_of(Failures(outer.k)).dual(), size
    return None


def _over_draws(structure: Structure) -> StructureFunction:
    """The same system over the first component's draw, and then two draws for each other component."""
    limits.check("components", 2 * structure.size, "The number of components")
    builder, states = Builder(max(2 * structure.size - 1, 0)), [0][: structure.size]
    for i in range(1, structure.size):
        cases = (states[-1], 2 * i - 1), (builder.negation(states[-1]), 2 * i)
        states.append(builder.any_of([builder.all_of(case) for case in cases]))
    return StructureFunction(builder.circuit(builder.include(structure.logic.circuit, states)))


class MarkovDependence(Dependence):
    """Components in a line, each of which depends on the one before it. Build it with ``markov``.

    >>> sr.dependence.markov("0.9", "0.9", "0.5")
    markov(9/10, 9/10, 1/2)
    """

    def __init__(self, first: Given, after_working: Given, after_failed: Given) -> None:
        given = {"first": first, "after_working": after_working, "after_failed": after_failed}
        self._first, self._after_working, self._after_failed = self._values = tuple(
            read_probability(value, f"The probability {name}") for name, value in given.items()
        )
        self._domain = Domain.of(self._values)

    @property
    def _is_symbolic(self) -> bool:
        return self._domain.is_symbolic

    def _table(self) -> Table:
        cells = ("array" if isinstance(value, np.ndarray) else value for value in self._values)
        return Table((), [(Sentence.of("markov({})", Sentence.joined(cells)),)])

    def _require_alone(self, is_given: bool) -> None:
        if is_given:
            raise ModelError(
                "Markov dependence holds the components' probabilities itself.", advice="Leave out p, q and time."
            )

    def _folded(self, structure: Structure, domain: Domain) -> list[Any]:
        line = _line_of(structure)
        logic = None if line else _over_draws(structure)

        def work(arithmetic: Arithmetic) -> Pmf:
            ring, (first, *later) = arithmetic.ring, [arithmetic.pmf(value) for value in self._values]
            if line is None:
                assert logic
                return logic.fold(ring, [first, *later * (structure.size - 1)][: logic.circuit.size])
            transfer, pmf = paired(line[0]), _joint([first, *later])
            if ring.exact:
                ring.check_power(later[0], structure.size)
            return transfer.fold_equal(ring, line[1], pmf) or ring.sweep(
                transfer.diagram(line[1], lambda position: position), Same(pmf, structure.size)
            )

        found = domain.compute(work)
        return [side / sum(found) for side in found] if domain.in_floats else found  # rounding builds up along the line

    def _probability(
        self, structure: Structure, given: Callable[[], Probabilities], is_given: bool, works: bool
    ) -> Any:
        self._require_alone(is_given)
        found = self._folded(structure, self._domain)[works]
        return shorten(found) if self._domain.is_symbolic and structure.size <= MOST_SHORTENED else found

    def _evaluated(
        self, structure: Structure, given: Callable[[], Probabilities], is_given: bool, digits: int | None
    ) -> Evaluation:
        self._require_alone(is_given)
        unreliability, reliability = self._folded(structure, self._domain.numeric(digits))
        return Evaluation(reliability, unreliability, digits)


class MarkovLine:
    """A family's formulas under Markov dependence. ``taken`` are its sizes and the variable of a series."""

    def __init__(self, dependence: Any, family: Any, is_given: bool = False) -> None:
        if not isinstance(read_dependence(dependence), MarkovDependence):
            raise ModelError(
                "A family takes Markov dependence, but no copula.", advice="Use one member, as in family.at(10)."
            )
        dependence._require_alone(is_given)
        transfer, self.n, self.values = family._transfer, family.n, dependence._values
        if len(transfer.tables) > 1 or family._offset:
            raise ModelError(
                "This family does not grow by one component at the end of a line, so Markov dependence gives it no "
                "transfer matrix.",
                advice="Use one member, as in family.at(10).",
            )
        self.symbols = Domain.of([dependence._domain], symbols=family.parameters).symbols
        if any(symbol.name == self.n.name for symbol in dependence._domain.symbols):
            raise ModelError(f"The size {shown(self.n)} cannot also be a probability.", advice="Choose another symbol.")
        self.transfer, self.least = paired(transfer).minimised, int(family.valid_for.subs(self.n, 0) != sympy.true)

    def series(self, transfer: Transfer | None = None) -> TransferSeries:
        return TransferSeries(transfer or self.transfer, self.values, lambda *p: _joint([(1 - x, x) for x in p]))

    def matrix(self, works: bool = True) -> TransferMatrix:
        return transfer_matrix(self.transfer, _joint([(1 - x, x) for x in map(to_sympy, self.values)]), [int(works)])

    def probability(self, works: bool) -> sympy.Expr:
        """One power if a single state of the chain is undecided, and otherwise a power of the matrix."""
        found = self.matrix(works)
        if found.states > _MOST_MATRIX_STATES:
            raise ModelError(
                f"This formula would contain a transfer matrix of {found.states:,} states.", advice="Ask recurrence()."
            )
        matrix, end = found.matrix, found.end
        if self.least and found.states == 3 and not any(matrix[:, 0]) and matrix[2, 2] == 1:
            undecided = matrix[0, 1] * matrix[1, 1] ** (self.n - 1)
            return end[1] * undecided + end[2] * (1 - undecided)
        return sympy.Trace(sympy.MatMul(found.start, MatrixPower(matrix, self.n), end))


def markov(first: Given, after_working: Given, after_failed: Given) -> MarkovDependence:
    """Return the dependence in which the states form a Markov chain, in the order of a system's ``components``.

    It holds the probabilities itself, so it goes without p or q. Families of lines take it too.

    Parameters
    ----------
    first
        The probability that the first component works.
    after_working, after_failed
        The probability that a later one works, given the state of the one before it.

    Examples
    --------
    >>> sr.consecutive(2, 6).reliability(dependence=markov("0.9", "0.9", "0.5"))
    156409/200000
    """
    return MarkovDependence(first, after_working, after_failed)
