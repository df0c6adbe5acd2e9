"""The ``MarkovChain`` facade: the time until a chain is absorbed."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from types import MappingProxyType
from typing import Any

import sympy
from sympy import S

from symrel import limits
from symrel.algebra import (
    Domain,
    Given,
    ResultMapping,
    Table,
    joint_kind,
    name_text,
    own_symbol,
    pointwise,
    read_collection,
    read_probability,
    to_ball,
)
from symrel.engine.arithmetic import certain, taking_turns
from symrel.errors import ModelError, listed, shown, suggestion, warn
from symrel.lifetimes.inputs import read_constant, read_parameter, read_times
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.markov.phase_type import PhaseType
from symrel.lifetimes.markov.process import Process
from symrel.lifetimes.markov.state_space import check_states as check_states
from symrel.lifetimes.markov.state_space import explore


@taking_turns
class MarkovChain(Lifetime):
    """The time until a continuous-time Markov chain first enters a failed state. It is a ``Lifetime``.

    Moments, the Laplace transform and the causes are rational in the rates.

    Parameters
    ----------
    rates
        A mapping from pairs (from, to) to transition rates. States are any hashable values.
    start
        A state, or a mapping from states to probabilities; by default the first state named.
    failed
        The failed states; by default those with no way out.

    Examples
    --------
    >>> lam, mu = sympy.symbols("lambda mu")
    >>> pair = MarkovChain({(2, 1): 2 * lam, (1, 2): mu, (1, 0): lam})
    >>> pair.mttf()
    (3*lambda + mu)/(2*lambda**2)
    """

    _distribution: PhaseType
    _labels: Mapping[Hashable, str] = MappingProxyType({})  # how a built model's states read in tables and pictures

    def __init__(self, rates: Mapping[Any, Any], start: Any = None, failed: Iterable[Hashable] | None = None) -> None:
        moves, kinds = read_rates(rates)
        ends = [state for state, row in moves.items() if not row] if failed is None else read_failed(failed, moves)
        shares, own = read_start(start, moves)
        stops = set(ends)
        working = explore(
            (
                state for state in shares if state not in stops
            ),  # a state never reached would make the equations singular
            lambda state: ((to, rate) for to, rate in moves[state].items() if to not in stops),
        ).states
        if not working:
            raise ModelError("The chain starts in a failed state.", advice="Name a working one as start=.")
        if left := [state for state in ends if any(rate != 0 and to not in stops for to, rate in moves[state].items())]:
            warn(
                f"A MarkovChain ends at the first failure, so the repairs out of {listed(left)} are left out. For "
                "availability, use MarkovModel."
            )
        self._working, self._failed = tuple(working), tuple(ends)
        place = {state: position for position, state in enumerate([*working, *ends])}
        rows = [{place[to]: rate for to, rate in moves[state].items() if rate != 0} for state in working]
        self._distribution = PhaseType(rows, [shares.get(state, S.Zero) for state in place])
        self._domain = joint_kind([*kinds, *own])

    @property
    def states(self) -> tuple[Hashable, ...]:
        """The working states that can be reached, in the order of the generator's rows.

        >>> sr.repairable(2, 3, [1, 2], [3, 4]).states
        ((0, 0), (1, 0), (0, 1))
        """
        return self._working

    @property
    def failed(self) -> tuple[Hashable, ...]:
        """The failed states, which are the keys of ``causes``.

        >>> sr.standby(2, 1).failed
        ('exhausted', 'switch')
        """
        return self._failed

    @property
    def rates(self) -> Mapping[tuple[Hashable, Hashable], Any]:
        """The rate of each transition (from, to) that can happen.

        >>> dict(sr.standby(2, 3).rates)
        {(0, 1): 3, (1, 'exhausted'): 3}
        """
        states, rows = self._working + self._failed, enumerate(self._distribution.moves)
        return MappingProxyType({(states[i], states[j]): rate for i, row in rows for j, rate in row.items()})

    def _label(self, state: Hashable) -> str:
        return self._labels.get(state) or name_text(state)

    def generator(self) -> Any:
        """Return the matrix Q of rates among the working states; its diagonal counts the rates of failure too.

        >>> sr.repairable(1, 2, 1, 5).generator().tolist()
        [[-2, 2], [5, -6]]
        """
        rows, size = self._distribution.moves, self._distribution.count
        limits.check(
            "formula_size", size**2 / 4, "The size of this matrix", "The attribute rates lists the non-zero entries."
        )
        return sympy.ImmutableMatrix(
            size, size, lambda i, j: -sympy.expand_mul(sum(rows[i].values())) if i == j else rows[i].get(j, 0)
        )

    def laplace(self, s: Given | None = None, digits: int | None = None) -> Any:
        """Return the Laplace transform of the survival function, by default in the symbol s. At 0 it is the MTTF.

        Parameters
        ----------
        s
            The variable of the transform, a symbol or a positive number.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.repairable(2, 3, [1, 2], [3, 4], repairers="per mode").laplace()
        (s**2 + 28*s + 174)/(s**3 + 28*s**2 + 228*s + 504)
        """
        point = read_times(own_symbol(s, "s", self._distribution.symbols), "The variable of the transform")
        wanted = self._domain_for(digits, point)
        return (
            pointwise(self.laplace, point[0])
            if wanted.is_array
            else wanted.finish(self._distribution.laplace(point[0]))
        )

    def causes(self, digits: int | None = None) -> ResultMapping[Hashable]:
        """Return, for each failed state, the probability that life ends there.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.repairable(2, 3, [1, 2], [3, 4], locked=True).causes()[1]
        2/7
        """
        shares = map(self._domain_for(digits).finish, self._distribution.causes())
        return ResultMapping(dict(zip(self._failed, shares, strict=True)), ("cause", "probability"))

    def state_probabilities(self, t: Given | None = None, digits: int | None = None) -> ResultMapping[Hashable]:
        """Return the probability of each working and failed state: a formula for symbols, and else floats or mpf.

        Parameters
        ----------
        t
            A time, an array of times or a formula; by default the symbol t.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> round(sr.standby(2, 1).state_probabilities(1.0)[1], 6), sr.standby(2, 1).state_probabilities()[1]
        (0.367879, t*exp(-t))
        """
        time, chain, states = read_times(self._time_or(t)), self._distribution, self._working + self._failed
        wanted = self._domain_for(digits, time)
        if wanted.is_symbolic or wanted.is_array or (wanted.is_float and chain.is_large):
            start = {i: weight for i, weight in enumerate(chain.start) if weight != 0}
            values = Process(states, chain.all_moves, start, []).values(None, time[0], wanted)
        else:
            balls = certain(lambda: chain.occupancy(to_ball(time[0])), wanted.bits, for_floats=wanted.is_float)
            values = list(map(wanted.of_ball, balls))
        return ResultMapping(dict(zip(states, values, strict=True)), ("state", "probability"))

    def _table(self) -> Table:
        rows = [(self._label(state), self._label(to), rate) for (state, to), rate in self.rates.items()]
        return Table(
            ("from", "to", "rate"), rows, f"Failed states: {'; '.join(map(self._label, self._failed)) or 'no state'}."
        )

    def _latex(self, printer: object = None) -> str:
        return self._table()._latex(printer)


def _of_generator(matrix: Any) -> dict[tuple[int, int], Any]:
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if not isinstance(rows, list | tuple) or not all(isinstance(r, list | tuple) and len(r) == len(rows) for r in rows):
        raise ModelError(f"Give the rates as a mapping such as {{('up', 'down'): rate}}, not {shown(matrix)}.")
    for i, row in enumerate(rows):
        read = [read_constant(rate, f"An entry in row {i} of the generator") for rate in row if rate != 0]
        gap = sympy.cancel(sympy.Add(*(rate for rate, _ in read)))
        is_rounded = gap.is_number and any(kind.in_floats for _, kind in read)
        if gap != 0 and not (is_rounded and abs(gap) * 10**12 < max(abs(rate) for rate, _ in read)):
            raise ModelError(f"Each row of a generator must sum to 0, and row {i} sums to {shown(gap)}.")
    return {(i, j): rate for i, row in enumerate(rows) for j, rate in enumerate(row) if i != j and (rate != 0 or not i)}


def read_start(start: Any, moves: Mapping[Hashable, Any]) -> tuple[dict[Hashable, Any], list[Domain]]:
    """The starting probabilities that are not 0, and the domains that they call for."""
    first = next(iter(moves)) if start is None else start
    shares = {
        known_state(state, moves): read_parameter(read_probability(weight, what), what, or_zero=True)
        for state, weight in (start if isinstance(start, Mapping) else {known_state(first, moves): 1}).items()
        for what in [f"The probability of starting in {shown(state)}"]
    }
    if (whole := sympy.expand(sum((share for share, _ in shares.values()), S.Zero))) != 1:
        raise ModelError(f"The probabilities of the starting states must sum to 1, not to {shown(whole)}.")
    return {state: share for state, (share, _) in shares.items() if share != 0}, [kind for _, kind in shares.values()]


def read_rates(rates: Any, keeps_floats: bool = False) -> tuple[dict[Hashable, dict[Hashable, Any]], list[Domain]]:
    """The moves by state. Turning floats into exact numbers would take longer than solving a large chain."""
    rates = rates if isinstance(rates, Mapping) else _of_generator(rates)
    if not rates:
        raise ModelError(f"Give the rates as a mapping such as {{('up', 'down'): rate}}, not {shown(rates)}.")
    if all(isinstance(row, Mapping) for row in rates.values()):
        rates = {(state, to): rate for state, row in rates.items() for to, rate in row.items()}
    moves: dict[Hashable, dict[Hashable, Any]] = {}
    kinds: set[Domain] = set()
    known: dict[Any, tuple[Any, Domain]] = {}
    rounded = Domain.of([0.0])
    for pair, given in rates.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise ModelError(f"A transition must be a pair of two different states, (from, to), not {shown(pair)}.")
        key = (type(given), given) if isinstance(given, Hashable) else None
        if keeps_floats and isinstance(given, float) and 0 <= given < math.inf:
            rate, kind = float(given), rounded
        else:
            if key is None or key not in known:
                known[key] = read_parameter(given, f"The rate from {shown(pair[0])} to {shown(pair[1])}", or_zero=True)
            rate, kind = known[key]
        moves.setdefault(pair[0], {})[pair[1]] = rate
        moves.setdefault(pair[1], {})
        kinds.add(kind)
    if not moves:
        raise ModelError("A chain needs at least one transition.")
    return moves, list(kinds)


def known_state(state: Any, moves: Mapping[Hashable, Any]) -> Hashable:
    if not isinstance(state, Hashable) or state not in moves:
        lists = "Give one start, and list other states by keyword: MarkovChain(rates, failed=[...]) or, to keep the "
        lists += "repairs, MarkovModel(rates, down=[...])."
        advice = lists if isinstance(state, list | set) else suggestion(state, moves)
        raise ModelError(f"The chain has no state {shown(state)}.", advice=advice)
    return state


def read_failed(failed: Any, moves: Mapping[Hashable, Any]) -> list[Hashable]:
    is_one = isinstance(failed, Hashable) and failed in moves
    return list(
        dict.fromkeys(known_state(s, moves) for s in ([failed] if is_one else read_collection(failed, "failed")))
    )
