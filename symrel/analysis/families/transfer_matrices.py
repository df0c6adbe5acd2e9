"""A family's transfer matrix, and its generating function when the probabilities hold several symbols."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import flint
import sympy

from symrel.algebra import (
    Domain,
    Result,
    Table,
    check_formula_size,
    math,
    multivariate_expression,
    shorten,
    to_fmpq,
    to_sympy,
)
from symrel.analysis.families.generating_functions import Recurrence, factored, linear_recurrence
from symrel.engine.arithmetic import Pmf
from symrel.engine.automata import Transfer


@dataclass(frozen=True, repr=False)
class TransferMatrix(Result):
    """The Markov chain in which a family is imbedded: member n has the reliability ``(start * matrix**n * end)[0]``.

    ``matrix`` holds the probabilities of moving from row to column as n grows by one, so each row sums to 1. The
    first state is the start and absorbing states come last. ``end`` has a 1 for each state in which the system works.

    References
    ----------
    .. [1] J. C. Fu and M. V. Koutras, "Distribution theory of runs: a Markov chain approach", Journal of the American
           Statistical Association 89(427), 1050-1058, 1994.

    Examples
    --------
    >>> sr.consecutive(2, sympy.Symbol("n")).transfer_matrix()
    state  0  1      2      works
    -----  -  -----  -----  -----
    0      p  1 - p  0      1
    1      p  0      1 - p  1
    2      0  0      1      0
    """

    matrix: sympy.ImmutableMatrix
    start: sympy.ImmutableMatrix
    end: sympy.ImmutableMatrix

    @property
    def states(self) -> int:
        """The number of states."""
        return int(self.matrix.rows)

    def _table(self) -> Table:
        rows = [[state, *row, self.end[state]] for state, row in enumerate(self.matrix.tolist())]
        return Table(["state", *range(self.states), "works"], rows)

    def _latex(self, printer: object = None) -> str:
        return rf"R_n = {math(self.start)} {math(self.matrix)}^n {math(self.end)}"


def reached_states(transfer: Transfer) -> list[int]:
    """The states between periods, in the order in which they are met, the absorbing ones last."""
    tables, states, absorbing = [table.T.tolist() for table in transfer.full_tables()], [transfer.start], set()
    for state in states:
        slots = {state: None}
        for table in tables:
            slots = dict.fromkeys(target for slot in slots for target in table[slot][::-1])
        states += [slot for slot in slots if slot not in states]
        absorbing |= {state} if list(slots) == [state] else set()
    return sorted(states, key=absorbing.__contains__)


def period_matrix(
    transfer: Transfer, pmf: Sequence[Any], states: Sequence[int], pivot: int | None = None
) -> sympy.ImmutableMatrix:
    """The matrix of one period, or its derivative by the reliability of the component read in the phase ``pivot``."""
    tables, rows = [table.T.tolist() for table in transfer.full_tables()], []
    for state in states:
        row = {state: sympy.S.One}
        for phase, table in enumerate(tables):
            weights, total = ((-1, 1), 0) if phase == pivot else (pmf, 1)
            terms: dict[int, list[Any]] = {}
            for slot, reached in row.items():
                targets = table[slot]
                moves = zip(weights, targets, strict=True) if len(set(targets)) > 1 else [(total, targets[0])]
                for weight, target in moves:
                    terms.setdefault(target, []).append(reached * weight)
            row = {slot: sympy.Add(*own) for slot, own in terms.items()}
        rows.append([row.get(target, 0) for target in states])
    return sympy.ImmutableMatrix(rows)


def transfer_matrix(transfer: Transfer, pmf: Sequence[Any], outcomes: Collection[int] = (1,)) -> TransferMatrix:
    """The matrix of one period, over the states that can be reached. ``end`` marks those with one of the outcomes."""
    check_formula_size(transfer.states**2)
    states = reached_states(transfer)
    matrix = period_matrix(transfer, list(map(to_sympy, pmf)), states)
    return TransferMatrix(
        matrix.applyfunc(lambda entry: shorten(sympy.expand(entry)) if entry.is_Add else entry),
        sympy.ImmutableMatrix([[int(state == transfer.start) for state in states]]),
        sympy.ImmutableMatrix([int(transfer.outcomes[state] in outcomes) for state in states]),
    )


class TransferSeries:
    """The generating function of the outcome 1. ``pmf`` makes a component's probabilities of some ``values``."""

    def __init__(self, transfer: Transfer, values: Sequence[Any], pmf: Callable[..., Pmf]) -> None:
        atoms = Domain.of(values).formulas
        context = flint.fmpq_mpoly_ctx.get(("x", len(atoms) + 1))
        z, *variables = context.gens()
        elements = [variables[atoms.index(v)] if v in atoms else context.constant(to_fmpq(v)) for v in values]
        found = transfer.quotient(pmf(*elements), z)
        scale = found.bottom[(0,) * (len(atoms) + 1)]
        self.top, self.bottom = (_by_powers(side / scale) for side in (found.top, found.bottom))
        self.symbols = [sympy.S.One, *atoms]

    def generating_function(self, z: sympy.Symbol) -> sympy.Expr:
        top, bottom = (
            sympy.Add(*(factored(c, self.symbols) * z**j for j, c in enumerate(side)))
            for side in (self.top, self.bottom)
        )
        return top / bottom

    def recurrence(self, n: sympy.Symbol) -> Recurrence:
        top, bottom, symbols = self.top, self.bottom, self.symbols
        terms: list[Any] = []
        for index in range(max(len(top), len(bottom) - 1)):
            earlier = sum((c * term for c, term in zip(bottom[1:], reversed(terms), strict=False)), bottom[0] * 0)
            terms.append((top[index] if index < len(top) else 0) - earlier)
            check_formula_size(sum(map(len, terms)) * len(symbols))
        coefficients = {back: factored(-c, symbols) for back, c in enumerate(bottom) if back and c}
        return linear_recurrence(n, coefficients, [multivariate_expression(term, symbols) for term in terms])


def _by_powers(polynomial: Any) -> list[Any]:
    """The coefficients of the powers of the first variable."""
    rows: list[dict[tuple[int, ...], Any]] = [{} for _ in range(int(polynomial.degrees()[0]) + 1)]
    for (power, *others), coefficient in polynomial.terms():
        rows[int(power)][0, *others] = coefficient
    return [polynomial.context().from_dict(row) for row in rows]
