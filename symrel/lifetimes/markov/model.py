"""The ``MarkovModel`` facade: a chain with up and down states, which goes on after a failure."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from types import MappingProxyType
from typing import Any

from sympy import Basic, RootSum, S, count_ops

from symrel.algebra import (
    Domain,
    Given,
    Result,
    ResultMapping,
    Table,
    as_float,
    certain_ball,
    name_text,
    own_symbol,
    shorten,
)
from symrel.algebra import t as TIME
from symrel.engine.arithmetic import taking_turns
from symrel.errors import ModelError, listed, shown
from symrel.lifetimes.inputs import read_constant, read_infinite_time, read_times
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.markov.chain import known_state, read_failed, read_rates, read_start
from symrel.lifetimes.markov.process import Process
from symrel.lifetimes.markov.state_space import explore
from symrel.storage import Stored


@taking_turns
class MarkovModel(Stored, Result):
    """A continuous-time Markov chain in which a system is up or down, and may be repaired.

    Symbols count as positive. A time t of None or ``oo`` stands for the long run.

    Parameters
    ----------
    rates
        A mapping from pairs (from, to) to transition rates, or a generator matrix whose states are 0, 1, ...
    down
        The states in which the system is down.
    start
        A state, or a mapping from states to probabilities; by default the first state named.

    Examples
    --------
    >>> lam, mu = sympy.symbols("lambda mu")
    >>> unit = MarkovModel({("up", "down"): lam, ("down", "up"): mu}, down=["down"])
    >>> unit.availability(), unit.mean_down_time()
    (mu/(lambda + mu), 1/mu)
    """

    _process: Process

    def __init__(self, rates: Any, down: Iterable[Hashable], start: Any = None) -> None:
        moves, kinds = read_rates(rates, keeps_floats=True)
        ends = set(read_failed(down, moves))
        shares, own = read_start(start, moves)
        states, rows = explore(shares, lambda state: moves[state].items())
        self._process = Process(
            states, rows, dict(enumerate(shares.values())), [i for i, state in enumerate(states) if state in ends]
        )
        self._named, self._domain = tuple(moves), Domain.of([*kinds, *own]).kind_alone

    @property
    def states(self) -> tuple[Hashable, ...]:
        """The states. A model that was given by its rates lists them as they were first named."""
        return self._named

    @property
    def down(self) -> tuple[Hashable, ...]:
        """The down states that can be reached."""
        return tuple(self._process.states[i] for i in self._process.down)

    @property
    def rates(self) -> Mapping[tuple[Hashable, Hashable], Any]:
        """The rate of each transition (from, to) that can happen."""
        states, rows = self._process.states, enumerate(self._process.moves)
        return MappingProxyType({(states[i], states[j]): rate for i, row in rows for j, rate in row.items()})

    @property
    def parameters(self) -> tuple[Any, ...]:
        """The symbols that the model depends on."""
        return tuple(sorted(self._process.symbols, key=str))

    def _wanted(self, digits: int | None, *kinds: Domain) -> Domain:
        return Domain.of([self._domain, *kinds], digits, self.parameters)

    def _when(self, t: Any, digits: int | None, *kinds: Domain) -> tuple[Any, Domain]:
        """The time, which is None in the long run, and the domain of the result."""
        steady = Domain() if t is None else read_infinite_time(t)
        time, kind = (None, steady) if steady else read_times(t)
        return time, self._wanted(digits, kind, *kinds)

    def _measure(self, name: str, time: Any, wanted: Domain, total: bool = False) -> Any:
        """The mean of "up", "down" or "failures" at a time, or with ``total`` its integral up to then."""
        return self._process.values([self._process.measures[name]], time, wanted, total)[0]

    def _cycle(self, name: str, wanted: Domain) -> Any:
        """The long-run mean of "up", "down" or "all", for each failure."""
        return self._process.per_failure(name, wanted)

    def _by_state(self, values: list[Any], wanted: Domain, heading: str) -> ResultMapping[Hashable]:
        found = dict(zip(self._process.states, values, strict=True))
        zero = S.Zero if wanted.is_symbolic else values[0] * 0
        return ResultMapping({state: found.get(state, zero) for state in self.states}, ("state", heading))

    def steady_state(self, *, digits: int | None = None) -> ResultMapping[Hashable]:
        """Return the long-run probability of each state. In a reducible chain it depends on the start.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.parallel(1, 2).with_repair("1/10", "1/2", crews=1).steady_state()[1, 2]
        2/37
        """
        return self.state_probabilities(S.Infinity, digits=digits)

    def state_probabilities(self, t: Given | None = None, *, digits: int | None = None) -> ResultMapping[Hashable]:
        """Return the probability of each state at a time; by default as a formula in t.

        Parameters
        ----------
        t
            A time, an array of times or a symbol; by default the symbol t.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> MarkovModel({(0, 1): 1, (1, 0): 1}, down=[1]).state_probabilities()[1]
        1/2 - exp(-2*t)/2
        """
        time, wanted = self._when(own_symbol(None, TIME.name, self.parameters) if t is None else t, digits)
        values = self._process.values(None, time, wanted)
        return self._by_state(values, wanted, "probability")

    def state_transforms(self, s: Given | None = None, *, digits: int | None = None) -> ResultMapping[Hashable]:
        """Return the Laplace transform of each state's probability, by default in the symbol s.

        Parameters
        ----------
        s
            The variable of the transform, a symbol or a positive number.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> MarkovModel({(0, 1): 1, (1, 0): 1}, down=[1]).state_transforms()[1]
        1/(s*(s + 2))
        """
        point, kind = read_times(own_symbol(s, "s", self.parameters), "The variable of the transform")
        if kind.is_array or point == 0:
            raise ModelError(f"The variable of the transform must be a symbol or one positive number, not {shown(s)}.")
        values = self._process.transforms(point, wanted := self._wanted(digits, kind))
        return self._by_state(values, wanted, "transform")

    def availability(self, t: Given | None = None, *, digits: int | None = None) -> Any:
        """Return the probability of being up at time t, or in the long run.

        Parameters
        ----------
        t
            A time, an array of times or a symbol; None or ``oo`` is the long run.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.parallel(1, 2).with_repair("1/10", "1/2", crews=1).availability()
        35/37
        """
        return self._measure("up", *self._when(t, digits))

    def unavailability(self, t: Given | None = None, *, digits: int | None = None) -> Any:
        """Return the probability of being down, computed on its own so that a tiny value keeps its digits.

        Parameters
        ----------
        t
            A time, an array of times or a symbol; None or ``oo`` is the long run.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.parallel(1, 2).with_repair(1, 9).unavailability()
        1/100
        """
        return self._measure("down", *self._when(t, digits))

    def failure_frequency(self, t: Given | None = None, *, digits: int | None = None) -> Any:
        """Return the mean number of moves from up to down per unit of time, at time t or in the long run.

        Parameters
        ----------
        t
            A time, an array of times or a symbol; None or ``oo`` is the long run.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.bridge().with_repair("1/10", 1).failure_frequency()
        5840/161051
        """
        return self._measure("failures", *self._when(t, digits))

    def mean_availability(self, t: Given, *, digits: int | None = None) -> Any:
        """Return the mean share of the time from 0 to t that is spent up.

        Parameters
        ----------
        t
            The end of the interval: a time, an array of times or a symbol.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> round(sr.parallel(1, 2).with_repair(0.1, 0.5, crews=1).mean_availability(10), 6)
        0.964572
        """
        time, wanted = self._when(t, digits)
        if time is None or (not wanted.is_array and time == 0):
            return self._measure("up", time, wanted)
        if wanted.is_array:
            total = self._measure("up", time, wanted, True)
            return (total + (time == 0) * self._measure("up", time * 0, wanted)) / (time + (time == 0))
        total = self._measure("up", time, wanted, True)
        if wanted.is_symbolic and not total.has(RootSum):  # books give the long-run value, and what dies away
            steady = self._measure("up", None, wanted)
            return min(total / time, steady + shorten((total - steady * time) / time), key=count_ops)
        return wanted.finish((total if isinstance(total, Basic) else as_float(certain_ball(total, wanted.bits))) / time)

    def expected_failures(self, t: Given, *, digits: int | None = None) -> Any:
        """Return the mean number of failures from 0 to t.

        Parameters
        ----------
        t
            The end of the interval: a time, an array of times or a symbol.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> round(sr.parallel(1, 2).with_repair(0.1, 0.5, crews=1).expected_failures(10), 6)
        0.229658
        """
        time, wanted = self._when(t, digits)
        return self._measure("failures", _finite(time), wanted, True)

    def mean_up_time(self, *, digits: int | None = None) -> Any:
        """Return the long-run mean time from a restoration to the next failure. It is not the MTTF of a new system.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.parallel(1, 2).with_repair("1/10", "1/2", crews=1).mean_up_time()
        35
        """
        return self._cycle("up", self._wanted(digits))

    def mean_down_time(self, *, digits: int | None = None) -> Any:
        """Return the long-run mean time from a failure to the restoration.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.parallel(1, 2).with_repair(1, 5).mean_down_time()
        1/10
        """
        return self._cycle("down", self._wanted(digits))

    def mtbf(self, *, digits: int | None = None) -> Any:
        """Return the long-run mean time from one failure to the next: the mean up time plus the mean down time.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.parallel(1, 2).with_repair("1/10", "1/2", crews=1).mtbf()
        37
        """
        return self._cycle("all", self._wanted(digits))

    def reward(
        self, rates: Mapping[Hashable, Any], t: Given | None = None, *, total: bool = False, digits: int | None = None
    ) -> Any:
        """Return the mean reward per unit of time, at time t or in the long run; with ``total``, all of it up to t.

        Parameters
        ----------
        rates
            A mapping from states to their rewards per unit of time. The other states earn 0.
        t
            A time, an array of times or a symbol; None or ``oo`` is the long run.
        total
            Whether to return the reward accumulated up to t.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.parallel(1, 2).with_repair("1/10", "1/2", crews=1).reward({(): 2, (1,): 1})
        60/37
        """
        if not isinstance(rates, Mapping):
            raise ModelError(f"Give the rewards as a mapping from states to rates, not {shown(rates)}.")
        named = dict.fromkeys(self.states)
        read = {known_state(s, named): read_constant(rate, f"The reward of {shown(s)}") for s, rate in rates.items()}
        time, wanted = self._when(t, digits, *(kind for _, kind in read.values()))
        weights = {i: read[s][0] for i, s in enumerate(self._process.states) if s in read and read[s][0] != 0}
        return self._process.values([weights], _finite(time) if total else time, wanted, total)[0]

    def lifetime(self) -> Lifetime:
        """Return the time until the system is first down. Repairs count as long as it is up.

        >>> sr.parallel(1, 2).with_repair(["0.1", "0.2"], [2, 1]).lifetime().mttf()
        45
        """
        return Lifetime._of(self._process.first_failure(), [self._domain])

    def _label(self, state: Hashable) -> str:
        return name_text(state)

    def _table(self) -> Table:
        rows = [(self._label(state), self._label(to), rate) for (state, to), rate in self.rates.items()]
        return Table(("from", "to", "rate"), rows, f"Down states: {listed(self.down) or 'no state'}.")


def _finite(time: Any) -> Any:
    if time is None:
        raise ModelError("A total needs a finite time.", advice="In the long run, ask for the rate per unit of time.")
    return time
