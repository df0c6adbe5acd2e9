"""Absorbing Markov chains, and the models of repair and standby that are built on them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, cast

import sympy
from sympy import S

from symrel import limits
from symrel.errors import ModelError, listed, require_choice, shown, suggestion
from symrel.lifetimes._lifetime import Lifetime
from symrel.lifetimes._numbers import certain, joint_kind, pointwise, read_parameter, read_times
from symrel.lifetimes._phases import Phases
from symrel.notation.names import name_text, read_collection
from symrel.notation.numbers import read_count, read_probability, to_ball
from symrel.notation.results import ResultMapping, Table

Rates = dict[tuple[Hashable, Hashable], Any]


def _check_states(count: int) -> None:
    limits._check("chain_states", count, "The number of states of the chain", "Merge states that behave alike.")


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

    _law: Phases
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
            for what in [f"The chance of starting in {shown(state)}"]
        }
        if (whole := sympy.expand(sum((share for share, _ in shares.values()), S.Zero))) != 1:
            raise ModelError(f"The chances of the starting states must sum to 1, not to {shown(whole)}.")
        working = [state for state, (share, _) in shares.items() if share != 0 and state not in ends]
        if not working:
            raise ModelError("The chain starts in a failed state. Name a working one as start=.")
        seen = {*working, *ends}
        for state in working:  # a state that is never reached would make the equations singular
            working += [to for to, rate in moves[state].items() if rate != 0 and to not in seen]
            seen.update(to for to, rate in moves[state].items() if rate != 0)
            _check_states(len(working))
        self._working, self._failed = tuple(working), tuple(ends)
        place = {state: position for position, state in enumerate([*working, *ends])}
        rows = [{place[to]: rate for to, rate in moves[state].items() if rate != 0} for state in working]
        self._law = Phases(rows, [shares.get(state, (S.Zero,))[0] for state in place])
        self._kind = joint_kind([*kinds, *(kind for _, kind in shares.values())])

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
        states, rows = self._working + self._failed, enumerate(self._law.moves)
        return MappingProxyType({(states[i], states[j]): rate for i, row in rows for j, rate in row.items()})

    def _label(self, state: Hashable) -> str:
        return self._labels.get(state) or name_text(state)

    def generator(self) -> Any:
        """Return the matrix Q of rates among the working states; its diagonal counts the rates of failure too.

        >>> sr.repairable(1, 2, 1, 5).generator().tolist()
        [[-2, 2], [5, -6]]
        """
        rows, size = self._law.moves, self._law.count
        return sympy.ImmutableMatrix(
            size, size, lambda i, j: -sympy.expand_mul(sum(rows[i].values())) if i == j else rows[i].get(j, 0)
        )

    def laplace(self, s: Any = None, digits: int | None = None) -> Any:
        """Return the Laplace transform of the survival function, by default in the symbol s. At 0 it is the MTTF.

        >>> sr.repairable(2, 3, [1, 2], [3, 4], repairers="per mode").laplace()
        (s**2 + 28*s + 174)/(s**3 + 28*s**2 + 228*s + 504)
        """
        point = read_times(sympy.Symbol("s") if s is None else s, "The variable of the transform")
        wanted = self._wanted(digits, point)
        return (
            pointwise(self.laplace, point[0]) if wanted.kind == "array" else wanted.finish(self._law.laplace(point[0]))
        )

    def causes(self, digits: int | None = None) -> ResultMapping[Hashable]:
        """Return, for each failed state, the probability that life ends there.

        >>> sr.repairable(2, 3, [1, 2], [3, 4], locked=True).causes()[1]
        2/7
        """
        shares = map(self._wanted(digits).finish, self._law.causes())
        return ResultMapping(dict(zip(self._failed, shares, strict=True)), ("cause", "probability"))

    def state_probabilities(self, t: Any, digits: int | None = None) -> ResultMapping[Hashable]:
        """Return the chance of each working and failed state at one time, as floats or mpf.

        >>> round(sr.standby(2, 1).state_probabilities(1.0)[1], 6)
        0.367879
        """
        time = read_times(t)
        wanted = self._wanted(digits, time)
        if wanted.kind in ("symbolic", "array"):
            raise ModelError("State probabilities need one time and rates that are numbers. survival() takes symbols.")
        chances = {
            state: wanted.number(certain(lambda i=i: self._law.occupancy(to_ball(time[0]))[i], wanted.bits))  # type: ignore[misc]
            for i, state in enumerate(self._working + self._failed)
        }
        return ResultMapping(chances, ("state", "probability"))

    def _table(self) -> Table:
        rows = [(self._label(state), self._label(to), rate) for (state, to), rate in self.rates.items()]
        return Table(
            ("from", "to", "rate"), rows, f"Failed states: {'; '.join(map(self._label, self._failed)) or 'no state'}."
        )

    def _latex(self, printer: Any = None) -> str:
        return self._table()._latex(printer)


def _read_rates(rates: Any) -> tuple[dict[Hashable, dict[Hashable, Any]], list[str]]:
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
        raise ModelError(f"The chain has no state {shown(state)}. {suggestion(state, moves)}")
    return state


def _read_failed(failed: Any, moves: Mapping[Hashable, Any]) -> list[Hashable]:
    is_one = isinstance(failed, Hashable) and failed in moves
    return list(dict.fromkeys(_known(s, moves) for s in ([failed] if is_one else read_collection(failed, "failed"))))


def _explored(
    start: Hashable,
    steps: Callable[[Any], Iterator[tuple[Hashable, Any]]],
    causes: Iterable[Hashable],
    kinds: Iterable[str],
) -> MarkovChain:
    """The chain of the states that some steps reach."""
    causes, states = list(causes), [start]
    rates: Rates = {(start, cause): S.Zero for cause in causes}
    seen = {start, *causes}
    for state in states:
        _check_states(len(states))
        for to, rate in steps(state):
            if rate != 0:
                rates[state, to] = rates.get((state, to), 0) + rate
                states += [to] * (to not in seen)
                seen.add(to)
    chain = MarkovChain(rates, start, causes)
    chain._kind = joint_kind(kinds)
    return chain


def _by_mode(given: Any, what: str, modes: list[Hashable] | None = None) -> dict[Hashable, tuple[Any, str]]:
    if isinstance(given, list | tuple):
        if not given or (modes and len(given) != len(modes)):
            count = f"each of the {len(modes)} failure modes" if modes else "each failure mode"
            raise ModelError(f"Give one {what} for {count}, not {shown(given)}.")
        given = dict(zip(modes or range(1, len(given) + 1), given, strict=True))
    elif not isinstance(given, Mapping):
        given = dict.fromkeys(modes or [1], given)
    if not given or (modes and set(given) != set(modes)):
        raise ModelError(f"Give one {what} for each failure mode{': ' + listed(modes) if modes else ''}.")
    return {mode: read_parameter(given[mode], f"The {what} of mode {shown(mode)}", True) for mode in modes or given}


def _read_sizes(k: Any, n: Any) -> tuple[int, int]:
    k, n = read_count(k, "k"), read_count(n, "n")
    if k > n:
        raise ModelError(f"k must not exceed n, and {k} units cannot work out of {n}.")
    return k, n


def repairable(
    k: int, n: int, failure_rates: Any, repair_rates: Any = None, locked: bool = False, repairers: str = "per unit"
) -> MarkovChain:
    """Return the life of n equal units with repair, until fewer than k work (Moustafa 1996, 1998).

    ``failure_rates`` has one rate for each failure mode: a number, a list, or a mapping by the modes' names.
    ``repair_rates`` is alike, or None for no repair. With ``locked``, further failures have the mode of the
    first until all is repaired. Each failed unit has its own repairer, or with ``"per mode"`` each mode has one.
    A state counts the units that are down in each mode; the causes are the modes, from 1.

    >>> repairable(2, 3, *sympy.symbols("lambda mu")).mttf()
    (5*lambda + mu)/(6*lambda**2)
    >>> repairable(2, 4, [1, 2], [3, 4], locked=True, repairers="per mode").mttf()
    95/96
    """
    k, n = _read_sizes(k, n)
    require_choice("repairers", repairers, ("per unit", "per mode"))
    if not isinstance(locked, bool):
        raise ModelError(f"locked must be True or False, not {shown(locked)}.")
    failures = _by_mode(failure_rates, "failure rate")
    repairs = _by_mode(0 if repair_rates is None else repair_rates, "repair rate", list(failures))

    def steps(down: tuple[int, ...]) -> Iterator[tuple[Hashable, Any]]:
        good = n - sum(down)
        for s, mode in enumerate(failures):
            if not locked or down[s] == sum(down):
                yield (*down[:s], down[s] + 1, *down[s + 1 :]) if good > k else mode, good * failures[mode][0]
            busy = down[s] if repairers == "per unit" else min(down[s], 1)
            yield (*down[:s], down[s] - 1, *down[s + 1 :]), busy * repairs[mode][0]

    chain = _explored(
        (0,) * len(failures), steps, failures, (kind for _, kind in [*failures.values(), *repairs.values()])
    )
    labels = {down: f"{' + '.join(map(str, down))} down" for down in cast(Any, chain.states)}
    chain._labels = labels | {mode: "failed" + f" in mode {name_text(mode)}" * (len(failures) > 1) for mode in failures}
    return chain


def standby(
    n: int, failure_rate: Any, standby_rate: Any = 0, switch: Any = 1, *, k: int = 1, repair_rate: Any = 0
) -> MarkovChain:
    """Return the life of n units of which k run while the others wait to replace them.

    A waiting unit fails at ``standby_rate``: 0 is cold standby, more is warm. Each change-over succeeds with
    probability ``switch``, and otherwise ends the life. For unlike units give lists of n rates, in their order
    of use. Equal units can have one repairer. The causes are ``"exhausted"`` and ``"switch"``.

    >>> lam, c = sympy.symbols("lambda c")
    >>> standby(2, lam, switch=c).mttf()
    (c + 1)/lambda
    >>> standby(3, 1).survival()
    t**2*exp(-t)/2 + t*exp(-t) + exp(-t)
    """
    k, n = _read_sizes(k, n)
    _check_states(n - k + 1)
    unlike = any(isinstance(given, list | tuple) for given in (failure_rate, standby_rate))
    running, waiting = (
        _by_unit(given, what, n if unlike else 1)
        for given, what in ((failure_rate, "failure rate"), (standby_rate, "standby rate"))
    )
    what = "The chance that the switch works"
    success, switch_kind = read_parameter(read_probability(switch, what), what, or_zero=True)
    repair, repair_kind = read_parameter(repair_rate, "The repair rate", or_zero=True)
    if unlike and repair != 0:
        raise ModelError("Only equal units can be repaired here. For unlike ones, write the rates as a MarkovChain.")

    def equal_steps(down: int) -> Iterator[tuple[Hashable, Any]]:
        spares, rate = n - k - down, k * running[0][0]
        yield (down + 1, rate * success + spares * waiting[0][0]) if spares else ("exhausted", rate)
        yield "switch", rate * (1 - success) * min(spares, 1)
        yield down - 1, repair * min(down, 1)

    def unlike_steps(good: tuple[int, ...]) -> Iterator[tuple[Hashable, Any]]:
        for place, unit in enumerate(good):
            rest, rate = good[:place] + good[place + 1 :], (running if place < k else waiting)[unit - 1][0]
            if len(rest) < k:
                yield "exhausted", rate
            else:
                yield from [(rest, rate * success), ("switch", rate * (1 - success))] if place < k else [(rest, rate)]

    kinds = [switch_kind, repair_kind, *(kind for _, kind in running + waiting)]
    start, steps = (tuple(range(1, n + 1)), unlike_steps) if unlike else (0, equal_steps)
    chain = _explored(start, steps, ["exhausted", "switch"], kinds)
    chain._labels = {state: f"{name_text(state)} {'left' if unlike else 'down'}" for state in chain.states}
    return chain


def _by_unit(given: Any, what: str, count: int) -> list[tuple[Any, str]]:
    rates = given if isinstance(given, list | tuple) else [given] * count
    if len(rates) != count:
        raise ModelError(f"Give one {what} for all units or one for each of the {count}, not {len(rates)}.")
    return [read_parameter(rate, f"The {what}", or_zero=True) for rate in rates]
