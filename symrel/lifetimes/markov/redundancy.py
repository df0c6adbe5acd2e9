"""Repairable and standby systems, as absorbing Markov chains."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, cast

from sympy import S

from symrel.algebra import Domain, has_symbols, joint_kind, name_text, read_count, read_probability
from symrel.analysis.general import Range, read_linear
from symrel.errors import ModelError, listed, require_choice, shown
from symrel.hints import guided_keywords
from symrel.lifetimes.inputs import read_parameter
from symrel.lifetimes.lifetime import Lifetime
from symrel.lifetimes.markov.chain import MarkovChain
from symrel.lifetimes.markov.general_redundancy import RedundancyFamily, check_apart, repairable_life, standby_life
from symrel.lifetimes.markov.state_space import check_states, explore
from symrel.lifetimes.sums import repeated

Rates = dict[tuple[Hashable, Hashable], Any]


def _explored(
    start: Hashable,
    steps: Callable[[Any], Iterator[tuple[Hashable, Any]]],
    causes: Iterable[Hashable],
    kinds: Iterable[Domain],
) -> MarkovChain:
    """The chain of the states that some steps reach."""
    causes = list(causes)
    states, moves = explore([start], lambda state: () if state in causes else steps(state))
    rates: Rates = {(start, cause): S.Zero for cause in causes}
    rates |= {(state, states[to]): rate for state, row in zip(states, moves, strict=True) for to, rate in row.items()}
    chain = MarkovChain(rates, start, causes)
    chain._domain = joint_kind(kinds)
    return chain


def _by_mode(given: Any, what: str, modes: list[Hashable] | None = None) -> dict[Hashable, tuple[Any, Domain]]:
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


def _read_sizes(k: Any, n: Any) -> tuple[Any, Any]:
    read = read_linear if has_symbols(k) or has_symbols(n) else read_count
    k, n = read(k, "k"), read(n, "n")
    if Range().also(k - 1, n - k).is_empty:
        raise ModelError(f"k must not exceed n, and {k} units cannot work out of {n}.")
    return k, n


def repairable(
    k: Any, n: Any, failure_rates: Any, repair_rates: Any = None, locked: bool = False, repairers: str = "per unit"
) -> Any:
    """Return the life of n identical units with repair, until fewer than k work (Moustafa 1996, 1998).

    A state counts the units that are down in each mode; the causes are the modes, from 1. The result is a MarkovChain,
    or for a symbolic k or n a Lifetime that also has ``valid_for`` and ``at``.

    Parameters
    ----------
    k, n
        The number of units that must work, and the number of all units.
    failure_rates
        The failure rate of each mode: a number, a list, or a mapping by the modes' names.
    repair_rates
        The repair rates, in the same form, or None for no repair.
    locked
        Whether further failures have the mode of the first until all is repaired.
    repairers
        "per unit" gives each failed unit its own repairer, and "per mode" gives each mode one.

    Examples
    --------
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

    if not isinstance(n, int):
        rates = [(failures[mode][0], repairs[mode][0]) for mode in failures]
        check_apart(k, n, [rate for pair in rates for rate in pair])
        life = repairable_life(k, n, rates, locked, repairers == "per unit")
        member = partial(_repairable_member, (failure_rates, repair_rates, locked, repairers))
        return RedundancyFamily(life, [kind for _, kind in [*failures.values(), *repairs.values()]], k, n, member)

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


def _repairable_member(arguments: tuple[Any, ...], k: Any, n: Any) -> Any:
    return repairable(k, n, *arguments)


def _standby_member(arguments: tuple[Any, ...], repair_rate: Any, k: Any, n: Any) -> Any:
    return standby(n, *arguments, k=k, repair_rate=repair_rate)


@guided_keywords
def standby(
    n: Any, failure_rate: Any, standby_rate: Any = 0, switch: Any = 1, *, k: Any = 1, repair_rate: Any = 0
) -> Any:
    """Return the life of n units of which k run while the others wait to replace them.

    The causes of failure are ``"exhausted"`` and ``"switch"``. The result is a MarkovChain, or for a symbolic k or n a
    Lifetime that also has ``valid_for`` and ``at``.

    Parameters
    ----------
    n
        The number of units.
    failure_rate
        The failure rate of a running unit, or a list of n rates in the order of use. A Lifetime gives the sum of n such
        lives, for cold spares.
    standby_rate
        The failure rate of a waiting unit, or a list of n rates: 0 is cold standby, and more is warm.
    switch
        The probability that a change-over succeeds. If it does not, the system fails.
    k
        The number of units that must run.
    repair_rate
        The rate of one repairer, for identical units.

    Examples
    --------
    >>> lam, c = sympy.symbols("lambda c")
    >>> standby(2, lam, switch=c).mttf()
    (c + 1)/lambda
    >>> standby(3, 1).survival(1), standby(sympy.Symbol("n"), lam).mttf()
    (5*exp(-1)/2, n/lambda)
    """
    k, n = _read_sizes(k, n)
    if isinstance(failure_rate, Lifetime):
        if (standby_rate, switch, k, repair_rate) != (0, 1, 1, 0) or not isinstance(n, int):
            raise ModelError(
                "A Lifetime can be given only with a number of cold spares, one running unit, "
                "a perfect switch and no repair.",
                advice="Otherwise give a failure rate.",
            )
        return Lifetime._of(repeated(failure_rate._distribution, n), [failure_rate._domain], [failure_rate._time])
    unlike = any(isinstance(given, list | tuple) for given in (failure_rate, standby_rate))
    if isinstance(n, int):
        check_states(n - k + 1)
    elif unlike:
        raise ModelError(
            "With a symbolic k or n the units must be identical.", advice="Give one rate for all, not a list."
        )
    running, waiting = (
        _by_unit(given, what, n if unlike else 1)
        for given, what in ((failure_rate, "failure rate"), (standby_rate, "standby rate"))
    )
    what = "The probability that the switch works"
    success, switch_kind = read_parameter(read_probability(switch, what), what, or_zero=True)
    repair, repair_kind = read_parameter(repair_rate, "The repair rate", or_zero=True)
    if unlike and repair != 0:
        raise ModelError(
            "Only identical units can be repaired here.",
            advice="For different units, write the rates as a MarkovChain.",
        )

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
    if not isinstance(n, int):
        values = running[0][0], waiting[0][0], success, repair
        check_apart(k, n, values)
        member = partial(_standby_member, (failure_rate, standby_rate, switch), repair_rate)
        return RedundancyFamily(standby_life(k, n, *values), kinds, k, n, member)
    start, steps = (tuple(range(1, n + 1)), unlike_steps) if unlike else (0, equal_steps)
    chain = _explored(start, steps, ["exhausted", "switch"], kinds)
    chain._labels = {state: f"{name_text(state)} {'left' if unlike else 'down'}" for state in chain.states}
    return chain


def _by_unit(given: Any, what: str, count: int) -> list[tuple[Any, Domain]]:
    rates = given if isinstance(given, list | tuple) else [given] * count
    if len(rates) != count:
        raise ModelError(f"Give one {what} for all units or one for each of the {count}, not {len(rates)}.")
    return [read_parameter(rate, f"The {what}", or_zero=True) for rate in rates]
