"""The time until a Markov chain is absorbed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import flint
import numpy as np
import sympy
from flint import arb, arb_mat
from sympy import S

from symrel.algebra import Domain, digits_for, to_ball, to_float
from symrel.caching import cached_property
from symrel.engine.arithmetic import certain, check_exact_work, working_precision
from symrel.errors import TooLargeError
from symrel.lifetimes.distributions import Distribution
from symrel.lifetimes.integration import Expansion, parameters
from symrel.lifetimes.markov.balance import Solver, as_sympy, solved
from symrel.lifetimes.markov.linear_systems import inverse_transform, solve
from symrel.lifetimes.markov.transients import transient_floats
from symrel.lifetimes.pieces import Piece

_MOST_SHORT = 30
_MOST_DOUBLINGS = 5000  # by then every transient that matters has died
_MOST_IN_BALLS = 40
TRANSFORM = sympy.Symbol("_transform")


class PhaseType(Distribution):
    """``moves[i][j]`` is the rate from working state i to state j. The states after the working ones are failed."""

    def __init__(self, moves: Sequence[Mapping[int, Any]], start: Sequence[Any]) -> None:
        self.moves, self.start, self.count = moves, start, len(moves)
        self._values = list(dict.fromkeys([*start, *(rate for row in moves for rate in row.values())]))
        self.symbols = parameters(self._values)
        self._stepped = 0.0

    @cached_property
    def can_fail(self) -> list[int]:
        """The working states from which a failure can be reached."""
        sources: list[list[int]] = [[] for _ in self.start]
        for i, row in enumerate(self.moves):
            for j in row:
                sources[j].append(i)
        found = list(range(self.count, len(self.start)))
        seen = set(found)
        for state in found:
            found += [i for i in sources[state] if i not in seen]
            seen.update(sources[state])
        return sorted(i for i in seen if i < self.count)

    @cached_property
    def passage_states(self) -> int:
        """They count if life starts at one end of a row of states, and ends only beyond the other."""
        steps = all(abs(min(j, self.count) - i) == 1 for i, row in enumerate(self.moves) for j in row)
        return self.count if steps and self.start[0] == 1 and len(self.can_fail) == self.count else 0

    def _stays(
        self, states: Iterable[int], shift: Any = S.Zero, repeats: int = 1, others: Iterable[Any] = ()
    ) -> tuple[Expansion, dict[int, Any], Any]:
        """The start vector times (shift - Q)**-repeats on some states: the ring, numerators and denominator."""
        ring = Expansion([*self._values, shift, *others], TRANSFORM if shift == TRANSFORM else None)
        place = {state: position for position, state in enumerate(states)}
        rows: list[dict[int, Any]] = [{} for _ in place]
        for i, position in place.items():
            rates = {j: ring.element(rate) for j, rate in self.moves[i].items()}
            rows[position][position] = sum(rates.values(), ring.element(shift))
            for j in rates.keys() & place.keys():
                rows[place[j]][position] = -rates[j]
        stays, bottom = [ring.element(self.start[i]) for i in place], ring.one
        for _ in range(repeats):
            stays, determinant = solve(ring, rows, stays)
            bottom *= determinant
        return ring, dict(zip(place, stays, strict=True)), bottom

    @property
    def is_large(self) -> bool:
        return self.count > _MOST_IN_BALLS

    @property
    def all_moves(self) -> list[Mapping[int, Any]]:
        return [*self.moves, *[{}] * (len(self.start) - self.count)]

    def known_area(self, order: Any, age: Any, wanted: Domain) -> Any:
        if not order.is_Integer or len(self.can_fail) < self.count or wanted.is_symbolic:
            return None
        if wanted.is_exact and (self.is_short if age != 0 else not self.is_large):
            return None
        wanted = wanted if age == 0 or not wanted.is_exact else Domain.of([], digits_for(wanted.bits))

        def work(solver: Solver) -> list[tuple[Any, Any]]:
            stays, bottom = list(map(solver.number, self.start)), solver.one
            if age != 0:
                stays = self._occupancy_for(age, wanted)
            for _ in range(order):
                start = {i: stay for i, stay in enumerate(stays[: self.count]) if not stay == 0}  # noqa: SIM201
                stays, divisor = solver.stays(self.moves, start, range(self.count))
                bottom *= divisor
            return [(sum(stays) * math.factorial(order), bottom)]

        return as_sympy(solved(work, self._values, wanted)[0])

    def _occupancy_for(self, age: Any, wanted: Domain) -> list[Any]:
        if wanted.in_floats and self.is_large:
            row = transient_floats(*self._in_floats[:2], None, np.array([to_float(age)]))[0]
            if row[: self.count].sum() > 1e-200:
                return list(map(arb, row.tolist()))
        balls = certain(lambda: self.occupancy(to_ball(age))[: self.count], flint.ctx.prec)
        return [ball.mid() for ball in balls]

    def moment(self, order: Any) -> Any:
        if len(self.can_fail) < self.count:
            return S.Infinity
        if not order.is_Integer:
            return None
        ring, stays, bottom = self._stays(range(self.count), repeats=int(order))
        return ring.quotient(sum(stays.values(), ring.zero) * math.factorial(order), bottom)

    def limit(self, end: sympy.Expr) -> Any:
        if end == 0:
            return sympy.Add(*self.start[: self.count])
        return S.Zero if len(self.can_fail) == self.count else 1 - sympy.Add(*self.causes())

    @cached_property
    def _unreached(self) -> list[int]:
        entered = {j for row in self.moves for j in row}
        return [j for j in range(self.count, len(self.start)) if j not in entered]

    @cached_property
    def _settled_after(self) -> int:
        """So many doublings of a step outlast the rarest way through the chain by far."""
        sizes = [rate.p.bit_length() - rate.q.bit_length() for rate in self._values if rate.is_Rational and rate]
        return min(200 + (max(sizes, default=0) - min(sizes, default=0)) * min(self.count, 8), _MOST_DOUBLINGS)

    def laplace(self, s: Any) -> Any:
        if s == 0:
            return self.moment(S.One)
        ring, stays, bottom = self._stays(range(self.count), s)
        return ring.quotient(sum(stays.values(), ring.zero), bottom)

    def causes(self) -> list[Any]:
        ring, stays, bottom = self._stays(self.can_fail)

        def entering(j: int) -> Any:
            flows = (stay * ring.element(self.moves[i][j]) for i, stay in stays.items() if j in self.moves[i])
            return sum(flows, ring.element(self.start[j]) * bottom)

        return [ring.quotient(entering(j), bottom) for j in range(self.count, len(self.start))]

    @cached_property
    def pieces(self) -> Sequence[Piece]:
        ring, stays, bottom = self._stays(range(self.count), TRANSFORM)
        return [Piece.of(S.Zero, S.Infinity, inverse_transform(ring, sum(stays.values(), ring.zero), bottom))]

    @cached_property
    def is_short(self) -> bool:
        try:
            few = self.count <= (_MOST_SHORT if len(self.symbols) < 2 else 6)
            return few and not self.pieces[0].survival.has(sympy.RootSum)
        except TooLargeError:
            return False

    @cached_property
    def _by_precision(self) -> dict[int, tuple[Any, Any, Any, list[Any]]]:
        return {}

    def _matrices(self) -> tuple[Any, Any, Any, list[Any]]:
        """The start vector, the generator's entries, a short step, and the exponentials of 1, 2, 4, ... steps."""
        if flint.ctx.prec not in self._by_precision:
            generator: defaultdict[tuple[int, int], Any] = defaultdict(arb)
            for i, row in enumerate(self.moves):
                for j, rate in row.items():
                    generator[i, j] = to_ball(rate)
                    generator[i, i] -= generator[i, j]
            fastest = max([abs(generator[i, i]).upper() for i in range(self.count)], default=arb(0))
            step = arb(2) ** -((fastest if fastest > 0 else arb(1)).log_base(2).upper().ceil() + 9)
            self._by_precision[flint.ctx.prec] = arb_mat([list(map(to_ball, self.start))]), generator, step, []
        return self._by_precision[flint.ctx.prec]

    def _by_uniformisation(self, probabilities: list[Any], generator: Any, time: Any) -> list[Any]:
        """Mix the states after 0, 1, 2, ... jumps of a clock faster than every state, with Poisson weights."""
        pace = max(abs(generator[i, i]).upper() for i in range(self.count)) + arb(2) ** -1000
        stay = [1 + generator[i, i] / pace for i in range(len(probabilities))]
        jumps = [(i, j, generator[i, j] / pace) for i, row in enumerate(self.moves) for j in row]
        mean, found = pace * time, [arb(0)] * len(probabilities)
        weight, count = (-mean).exp(), 0
        while not (count > 2 * mean and weight < arb(2) ** -flint.ctx.prec):
            found = [total + weight * probability for total, probability in zip(found, probabilities, strict=True)]
            before, probabilities = probabilities, list(map(arb.__mul__, probabilities, stay))
            for i, j, share in jumps:
                probabilities[j] += before[i] * share
            count += 1
            weight *= mean / count
        return [total + arb(0, 2 * weight.upper()) for total in found]

    def occupancy(self, time: Any) -> list[Any]:
        """The probability of each state. One that nothing enters keeps exactly what it started with."""
        step = self._matrices()[2]
        if time > step * 2**_MOST_DOUBLINGS:  # only a test for the divergence of an integral asks so late
            time = step * 2**self._settled_after
        doublings = int((time / step).mid().floor().unique_fmpz()).bit_length()
        with working_precision(flint.ctx.prec + doublings // 128 * 256):  # each squaring costs a bit
            probabilities = self._by_steps(time)
        for state in self._unreached:
            probabilities[state] = to_ball(self.start[state])
        return probabilities

    def _by_steps(self, time: Any) -> list[Any]:
        """A Taylor series up to one step, then whole steps by their binary digits."""
        vector, generator, step, powers = self._matrices()
        steps = int((time / step).mid().floor().unique_fmpz())
        squaring = (
            len(self.start) ** 3 * max(steps.bit_length() + 8 - len(powers) - 8 * bool(powers), 0) * flint.ctx.prec / 10
        )
        stepping = (steps / 256 + flint.ctx.prec) * sum(map(len, self.moves)) * 800
        if self._stepped + stepping < squaring:  # until the powers would have paid for themselves
            check_exact_work(stepping)
            self._stepped += stepping
            return self._by_uniformisation(vector.entries(), generator, time)
        check_exact_work(max(squaring, len(self.start) ** 2 * 20_000))
        entries, generator = generator, arb_mat(len(self.start), len(self.start))
        for place, rate in entries.items():
            generator[place] = rate
        term, rest = vector, time - step * steps
        if not rest.is_zero():
            for k in range(1, flint.ctx.prec // 8 + 1):  # the norm of generator * step is under 2**-8
                term = term * generator * (rest / k)
                vector = vector + term
            remainder = arb(0, sum(map(abs, term.entries()), arb(0)).upper())
            vector = vector + arb_mat([[remainder] * len(self.start)])
        for digit in range(steps.bit_length()):
            if digit == len(powers):
                powers.append(powers[-1] * powers[-1] if powers else (generator * step).exp())
            if steps >> digit & 1:
                vector = vector * powers[digit]
        probabilities: list[Any] = vector.entries()
        return probabilities

    def balls(self, time: Any, density: bool = False) -> tuple[Any, ...]:
        if time < 0:
            return (arb(0), arb(1), arb(0))[: 2 + density]
        probabilities, generator = self.occupancy(time), self._matrices()[1]
        found = sum(probabilities[self.count :], arb(0)), sum(probabilities[: self.count], arb(0))
        flows = (probabilities[i] * generator[i, j] for i, row in enumerate(self.moves) for j in row if j >= self.count)
        return (*found, sum(flows, arb(0))) if density else found

    @cached_property
    def _in_floats(self) -> tuple[list[dict[int, float]], Any, Any]:
        """The moves, the start vector, and the columns that give the cdf, the survival function and the density."""
        number = {value: to_float(value) for value in self._values}
        moves = [{j: number[rate] for j, rate in row.items()} for row in self.all_moves]
        failed = np.arange(len(moves)) >= self.count
        flows = [sum(rate for j, rate in row.items() if j >= self.count) for row in moves]
        return moves, np.array([number[weight] for weight in self.start]), np.array([failed, ~failed, flows], float).T

    def floats(self, times: Any, density: bool = False) -> tuple[Any, ...]:
        if not any(self.moves) or (len(times) < 2 and not self.is_large):
            return super().floats(times, density)
        found = transient_floats(*self._in_floats, times.clip(min=0)).T
        found[:, times < 0] = [[0], [1], [0]]
        found[:2] = found[:2].clip(max=1)
        return tuple(found[: 2 + density])
