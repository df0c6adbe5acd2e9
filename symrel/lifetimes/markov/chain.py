"""The ``MarkovChain`` facade: the time until a chain is absorbed."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from types import MappingProxyType
from typing import Any

import sympy
from sympy import S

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
from symrel.errors import ModelError, shown, suggestion
from symrel.lifetimes.inputs import read_parameter, read_times
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.markov.phase_type import PhaseType
from symrel.lifetimes.markov.state_space import check_states


@taking_turns
class MarkovChain(Lifetime):
    """The time until a continuous-time Markov chain first enters a failed state. It is a ``Lifetime``.

    ``rates`` maps pairs (from, to) to rates, and states are any hashables. ``start`` is a state, or a mapping of
    states to probabilities; by default it is the first state named. ``failed`` lists the failed states; by
    default they are those with no way out. Moments, the transform and the causes are rational in the rates.

    >>> lam, mu = sympy.symbols("lambda mu")
    >>> pair = MarkovChain({(2, 1): 2 * lam, (1, 2): mu, (1, 0): lam})
    >>> pair.mttf()
    (3*lambda + mu)/(2*lambda**2)
    """

    _distribution: PhaseType
    _labels: Mapping[Hashable, str] = MappingProxyType({})  # how a built model's states read in tables and pictures

    def __init__(self, rates: Mapping[Any, Any], start: Any = None, failed: Iterable[Hashable] | None = None) -> None:
        moves, kinds = _read_rates(rates)
        ends = [state for state, row in moves.items() if not row] if failed is None else _read_failed(failed, moves)
        weights = (
            start if isinstance(start, Mapping) else {next(iter(moves)) if start is None else _known(start, moves): 1}
        )
        shares = {
            _known(state, moves): read_parameter(read_probability(weight, what), what, or_zero=True)
            for state, weight in weights.items()
            for what in [f"The probability of starting in {shown(state)}"]
        }
        if (whole := sympy.expand(sum((share for share, _ in shares.values()), S.Zero))) != 1:
            raise ModelError(f"The probabilities of the starting states must sum to 1, not to {shown(whole)}.")
        working = [state for state, (share, _) in shares.items() if share != 0 and state not in ends]
        if not working:
            raise ModelError("The chain starts in a failed state.", advice="Name a working one as start=.")
        seen = {*working, *ends}
        for state in working:  # a state that is never reached would make the equations singular
            working += [to for to, rate in moves[state].items() if rate != 0 and to not in seen]
            seen.update(to for to, rate in moves[state].items() if rate != 0)
            check_states(len(working))
        self._working, self._failed = tuple(working), tuple(ends)
        place = {state: position for position, state in enumerate([*working, *ends])}
        rows = [{place[to]: rate for to, rate in moves[state].items() if rate != 0} for state in working]
        self._distribution = PhaseType(rows, [shares.get(state, (S.Zero,))[0] for state in place])
        self._domain = joint_kind([*kinds, *(kind for _, kind in shares.values())])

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
        return sympy.ImmutableMatrix(
            size, size, lambda i, j: -sympy.expand_mul(sum(rows[i].values())) if i == j else rows[i].get(j, 0)
        )

    def laplace(self, s: Given | None = None, digits: int | None = None) -> Any:
        """Return the Laplace transform of the survival function, by default in the symbol s. At 0 it is the MTTF.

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

        >>> sr.repairable(2, 3, [1, 2], [3, 4], locked=True).causes()[1]
        2/7
        """
        shares = map(self._domain_for(digits).finish, self._distribution.causes())
        return ResultMapping(dict(zip(self._failed, shares, strict=True)), ("cause", "probability"))

    def state_probabilities(self, t: Given, digits: int | None = None) -> ResultMapping[Hashable]:
        """Return the probability of each working and failed state at one time, as floats or mpf.

        >>> round(sr.standby(2, 1).state_probabilities(1.0)[1], 6)
        0.367879
        """
        time = read_times(t)
        wanted = self._domain_for(digits, time)
        if wanted.is_symbolic or wanted.is_array:
            raise ModelError(
                "State probabilities need one time and rates that are numbers.", advice="survival() takes symbols."
            )
        balls = certain(lambda: self._distribution.occupancy(to_ball(time[0])), wanted.bits, for_floats=wanted.is_float)
        probabilities = dict(zip(self._working + self._failed, map(wanted.of_ball, balls), strict=True))
        return ResultMapping(probabilities, ("state", "probability"))

    def _table(self) -> Table:
        rows = [(self._label(state), self._label(to), rate) for (state, to), rate in self.rates.items()]
        return Table(
            ("from", "to", "rate"), rows, f"Failed states: {'; '.join(map(self._label, self._failed)) or 'no state'}."
        )

    def _latex(self, printer: object = None) -> str:
        return self._table()._latex(printer)


def _read_rates(rates: Any) -> tuple[dict[Hashable, dict[Hashable, Any]], list[Domain]]:
    if not isinstance(rates, Mapping) or not rates:
        raise ModelError(f"Give the rates as a mapping such as {{('up', 'down'): rate}}, not {shown(rates)}.")
    if all(isinstance(row, Mapping) for row in rates.values()):
        rates = {(state, to): rate for state, row in rates.items() for to, rate in row.items()}
    moves: dict[Hashable, dict[Hashable, Any]] = {}
    kinds = []
    for pair, given in rates.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise ModelError(f"A transition must be a pair of two different states, (from, to), not {shown(pair)}.")
        rate, kind = read_parameter(given, f"The rate from {shown(pair[0])} to {shown(pair[1])}", or_zero=True)
        moves.setdefault(pair[0], {})[pair[1]] = rate
        moves.setdefault(pair[1], {})
        kinds.append(kind)
    if not moves:
        raise ModelError("A chain needs at least one transition.")
    return moves, kinds


def _known(state: Any, moves: Mapping[Hashable, Any]) -> Hashable:
    if not isinstance(state, Hashable) or state not in moves:
        raise ModelError(f"The chain has no state {shown(state)}.", advice=f"{suggestion(state, moves)}")
    return state


def _read_failed(failed: Any, moves: Mapping[Hashable, Any]) -> list[Hashable]:
    is_one = isinstance(failed, Hashable) and failed in moves
    return list(dict.fromkeys(_known(s, moves) for s in ([failed] if is_one else read_collection(failed, "failed"))))
