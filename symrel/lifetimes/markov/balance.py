"""The balance equations of a chain, in the arithmetic that the inputs call for.

The long run, the mean times until absorption and the probabilities of absorption are all stationary vectors: for
the last two, one more state restarts the chain.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cmp_to_key, reduce
from typing import Any

import flint
import sympy
from flint import arb

from symrel import limits
from symrel.algebra import Domain, UndefinedError, as_float, roughly, to_ball, to_fmpq, to_sympy
from symrel.engine.arithmetic import FLOAT_BITS, certain
from symrel.errors import TooLargeError
from symrel.lifetimes.integration import Expansion
from symrel.lifetimes.markov.fronts import balance_in_floats
from symrel.lifetimes.markov.linear_systems import solve
from symrel.lifetimes.markov.state_space import Moves, closed_classes
from symrel.limits import StepCounter
from symrel.progress import track

_FEW_STATES = 50
_MOST_DENSE = 2000
_UNDERFLOW = 1e-200
_INSTEAD = "Give the rates as floats, or merge states that behave alike."


def _eliminated(moves: Moves, one: Any, pivot: Callable[[Any, int], Any]) -> list[Any]:
    """Remove states one by one, those with the fewest ways through first (Grassmann, Taksar and Heyman).

    ``pivot`` gets each state's total rate and the number of operations that its removal takes.
    """
    rows = [dict(row) for row in moves]
    sources: list[set[int]] = [set() for _ in rows]
    for i, row in enumerate(rows):
        for j in row:
            sources[j].add(i)
    queue = sorted((len(row) * len(sources[i]), -i) for i, row in enumerate(rows))
    removed: list[tuple[int, list[tuple[int, Any]]]] = []
    for _ in track(range(len(rows) - 1), "Solving the chain"):
        while True:
            known, k = heapq.heappop(queue)
            row = rows[k := -k]
            if row and known == len(row) * len(sources[k]):
                break
        total = pivot(sum(row.values()), known)
        shares = [(i, rows[i].pop(k) / total) for i in sources[k]]
        for j in row:
            sources[j].discard(k)
        for i, share in shares:
            own = rows[i]
            for j, rate in row.items():
                if j in own:
                    own[j] += share * rate
                elif j != i:
                    own[j] = share * rate
                    sources[j].add(i)
        for i in sources[k].union(row):
            heapq.heappush(queue, (len(rows[i]) * len(sources[i]), -i))
        rows[k] = {}
        removed.append((k, shares))
    found = [one] * len(rows)
    for k, shares in reversed(removed):
        found[k] = pivot(sum(found[i] * share for i, share in shares), len(shares))
    return found


class Solver:
    """Finds vectors up to a common factor, so that polynomials need no division."""

    one: Any
    number: Callable[[Any], Any]
    key: Any = None  # solvers with one key find the same vectors
    in_floats = underflows = False

    def balance(self, moves: Moves) -> list[Any]:
        """A multiple of the stationary vector of an irreducible chain whose rates are this solver's numbers."""
        raise NotImplementedError

    def quotient(self, top: Any, bottom: Any) -> Any:
        return top / bottom

    def inverses(self, values: Sequence[Any]) -> list[Any]:
        return [1 / value for value in values]

    def weighed(self, vector: Sequence[Any], weights: Mapping[int, Any]) -> Any:
        return sum((vector[i] * self.number(weight) for i, weight in weights.items()), self.one * 0)

    def stays(self, moves: Moves, start: Mapping[int, Any], states: Sequence[int]) -> tuple[list[Any], Any]:
        """The mean times in some states until they are left, and their denominator. ``start`` holds own numbers."""
        place = {state: position for position, state in enumerate(states, 1)}
        rows = [{place[i]: weight for i, weight in start.items() if i in place}]
        for state in states:
            rows.append(row := dict[int, Any]())
            for j, rate in moves[state].items():
                to = place.get(j, 0)
                row[to] = row[to] + self.number(rate) if to in row else self.number(rate)
        bottom, *found = self.balance(rows)
        return found, bottom

    def long_run(self, moves: Moves, start: Mapping[int, Any]) -> list[Any]:
        """A multiple of the limit of the probabilities. Every state can be reached from the start."""
        classes, found = closed_classes(moves), [self.one * 0] * len(moves)
        vectors = []
        for members in classes:
            place = {state: position for position, state in enumerate(members)}
            rows = [{place[j]: self.number(rate) for j, rate in moves[i].items()} for i in members]
            vectors.append(self.balance(rows) if len(rows) > 1 else [self.one])
        scales = [self.one]
        if len(classes) > 1:
            number = {state: position for position, members in enumerate(classes) for state in members}
            passing = [i for i in range(len(moves)) if i not in number]
            first = {i: self.number(weight) for i, weight in start.items()}
            stays, bottom = self.stays(moves, first, passing) if passing else ([], self.one)
            flows = [
                (j, stay * self.number(moves[i][j])) for i, stay in zip(passing, stays, strict=True) for j in moves[i]
            ]
            shares = [self.one * 0] * len(classes)
            for j, flow in [*flows, *((j, weight * bottom) for j, weight in first.items())]:
                if j in number:
                    shares[number[j]] = shares[number[j]] + flow
            inverses = self.inverses(list(map(sum, vectors)))
            scales = [share * inverse for share, inverse in zip(shares, inverses, strict=True)]
        for members, vector, scale in zip(classes, vectors, scales, strict=True):
            for state, value in zip(members, vector, strict=True):
                found[state] = value * scale
        return found


class _InRationals(Solver):
    def __init__(self) -> None:
        self.one, self.number = flint.fmpq(1), cache(to_fmpq)
        self.key = "rationals"

    def quotient(self, top: Any, bottom: Any) -> Any:
        return to_sympy(top / bottom)

    def balance(self, moves: Moves) -> list[Any]:
        size = len(moves)
        work = StepCounter("The work for this exact answer", _INSTEAD, limit="exact_work")
        work.left = min(work.left, 10**7 + 3 * size**3) if size <= _MOST_DENSE else work.left

        def pivot(total: Any, operations: int) -> Any:
            work.add(operations * (2000 + total.height_bits() ** 1.3))
            return total

        try:
            return _eliminated(moves, self.one, pivot)
        except TooLargeError:
            if size > _MOST_DENSE:
                raise
        bits = max(rate.height_bits() for row in moves for rate in row.values())
        limits.check("exact_work", size**3 * (4 + bits / 2), "The work for this exact answer", _INSTEAD)
        matrix = flint.fmpq_mat(size, size)
        for i, row in enumerate(moves):
            matrix[i, i] = -sum(row.values())
            for j in row.keys() - {0}:
                matrix[j, i] = row[j]
        matrix[0, 0] = 1
        return list(matrix.solve(flint.fmpq_mat([[int(i == 0)] for i in range(size)])).entries())


class _Remembering(Expansion):
    """Writes each polynomial once, since all states share a denominator, and long ones without sympy's help."""

    def __init__(self, values: Iterable[Any]) -> None:
        super().__init__(values)
        self._written: dict[str, Any] = {}
        self._are_symbols = all(base.is_Symbol and exponent == 1 for base, exponent in self.powers)

    def formula(self, element: Any) -> Any:
        if (key := str(element)) not in self._written:
            is_long = self._are_symbols and len(element) > _FEW_STATES
            self._written[key] = self._in_order(element) if is_long else super().formula(element)
        return self._written[key]

    def _in_order(self, element: Any) -> Any:
        """sympy's own order of factors and terms, found by ranking each distinct factor once."""
        order, power = cmp_to_key(sympy.Basic.compare), cache(lambda i, m: self.powers[i][0] ** m)
        terms = [
            (to_sympy(c), [power(i, int(m)) for i, m in enumerate(monomial) if m]) for monomial, c in element.terms()
        ]
        factors = sorted({factor for c, own in terms for factor in (c, *own)}, key=order)
        rank = {factor: position for position, factor in enumerate(factors)}.__getitem__
        products = [[c] * (c != 1 or not own) + sorted(own, key=rank) for c, own in terms]
        if min(map(len, products)) < 2:  # a term that is no product is sorted among the others by its class
            return sympy.Add(*(sympy.Mul._from_args(own, True) for own in products))
        products.sort(key=lambda own: (len(own), *map(rank, own)))
        return sympy.Add._from_args([sympy.Mul._from_args(own, True) for own in products], True)


class _InPolynomials(Solver):
    def __init__(self, values: Iterable[Any]) -> None:
        self.ring = _Remembering(values)
        self.key = tuple(self.ring.powers)
        self.one, self.number = self.ring.one, cache(lambda value: self.ring.element(to_sympy(value)))

    def quotient(self, top: Any, bottom: Any) -> Any:
        return self.ring.quotient(top, bottom) if top else sympy.S.Zero

    def inverses(self, values: Sequence[Any]) -> list[Any]:
        common = reduce(lambda a, b: self.ring.product(a, b / a.gcd(b)), values)
        return [common / value for value in values]

    def balance(self, moves: Moves) -> list[Any]:
        rows: list[dict[int, Any]] = [{i: sum(row.values())} for i, row in enumerate(moves[1:])]
        for i, row in enumerate(moves[1:]):
            for j in row.keys() - {0}:
                rows[j - 1][i] = -row[j]
        found, bottom = solve(self.ring, rows, [moves[0].get(j, self.ring.zero) for j in range(1, len(moves))])
        common = reduce(lambda a, b: a.gcd(b), found, bottom)
        return [value / common for value in [bottom, *found]]


class _InBalls(Solver):
    """With ``in_floats``, a chain that is not thin is solved in floats, and ``underflows`` tells if some were lost."""

    def __init__(self, in_floats: bool) -> None:
        self.one, self.in_floats, self.underflows = arb(1), in_floats, False
        self.key = in_floats, flint.ctx.prec
        self.number = cache(lambda value: arb(value) if in_floats and type(value) is float else to_ball(value))

    def balance(self, moves: Moves) -> list[Any]:
        size = len(moves)
        if self.in_floats and size > _FEW_STATES:
            try:
                with limits.at_most(exact_work=15_000 * size * (sum(map(len, moves)) < 3 * size) + 1):
                    return self._sparsely(moves)
            except TooLargeError:
                pass
            try:
                found = balance_in_floats([{j: float(rate) for j, rate in row.items()} for row in moves])
            except TooLargeError:  # its states may branch like a tree, which has no small cut by distance
                found = None
            if found is not None:
                self.underflows |= bool(found.min() < _UNDERFLOW)
                return list(map(arb, found.tolist()))
        return self._sparsely(moves)

    def _sparsely(self, moves: Moves) -> list[Any]:
        work = StepCounter("The work for this chain", "Merge states that behave alike.", limit="exact_work")

        def pivot(total: Any, operations: int) -> Any:
            work.add(operations * (2000 + flint.ctx.prec))
            return total.mid()

        # Radii would grow at each step, but without subtractions each removal adds at most some n**2 roundings.
        bits = flint.ctx.prec - math.ceil(3 * math.log2(len(moves))) - 4
        return [roughly(value.mid(), bits) for value in _eliminated(moves, self.one, pivot)]


Fractions = Callable[[Solver], Sequence[tuple[Any, Any]]]


def solved(work: Fractions, values: Iterable[Any], wanted: Domain, *, each_counts: bool = True) -> list[Any]:
    """The quotients that some work gives: exact, or else balls. ``values`` are all the rates and weights that it reads.

    Without ``each_counts``, the quotients are probabilities, and those too small for a float may be 0.
    """

    def exactly() -> list[Any]:
        given = list(map(to_sympy, dict.fromkeys(values)))
        solver = _InRationals() if all(value.is_Rational for value in given) else _InPolynomials(given)
        return [_divided(solver, top, bottom) for top, bottom in work(solver)]

    def in_balls() -> list[arb]:
        solver: Solver = _InBalls(wanted.in_floats and flint.ctx.prec < 3 * FLOAT_BITS)
        fractions = work(solver)
        if solver.underflows and each_counts and any(abs(side) < _UNDERFLOW for pair in fractions for side in pair):
            fractions = work(solver := _InBalls(False))
        return [_divided(solver, top, bottom) for top, bottom in fractions]

    if wanted.is_formula:
        return exactly()
    bits = wanted.bits + 4 - 10 * wanted.in_floats
    return certain(in_balls, bits, lambda: [value == 0 for value in exactly()])


def _divided(solver: Solver, top: Any, bottom: Any) -> Any:
    if bottom == 0:
        raise UndefinedError(
            "In the long run this model does not keep failing and being repaired, so it has no mean cycle.",
            advice="For the time to the first failure, use lifetime().mttf().",
        )
    return solver.quotient(top, bottom)


def as_sympy(value: Any) -> Any:
    """A result of ``solved`` as a sympy value."""
    return as_float(value) if isinstance(value, arb) else value
