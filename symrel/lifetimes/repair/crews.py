"""The chain of a system whose components fail, wait for a crew and are repaired. Identical components are counted."""

from __future__ import annotations

import math
from bisect import insort
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from sympy import S

from symrel import limits
from symrel.engine.structure import KOutOfN, Rule, Structure
from symrel.errors import ModelError
from symrel.lifetimes.markov import Process, check_states, explore
from symrel.limits import StepCounter

_INSTEAD = "With a crew for each component, availability, failure frequency and the mean up time need no chain."
_MOST_SEARCHED = 200
_LONGEST_QUEUE = 24  # of those that are counted before the chain is built

# The groups of the failed components that hold a crew, that wait for one, and that are never repaired.
State = tuple[tuple[int, ...], tuple[int, ...], tuple[int, ...]]


class Unit(NamedTuple):
    """A component's rates, and the probability that it has failed at time 0."""

    failure: Any
    repair: Any
    at_start: Any = S.Zero


def _groups(structure: Structure, units: Sequence[Unit], ranked: bool) -> list[list[int]]:
    """Equal inputs of one symmetric module. Under priorities, no other component may rank between them."""
    logic = structure.logic
    tree = logic.finest[0] if structure.size <= _MOST_SEARCHED and logic.is_monotone else logic.tree
    gates = ((number, gate) for number, gate in enumerate(tree.gates) if isinstance(gate.rule, KOutOfN))
    module = {i: number for number, gate in gates for i in gate.inputs}
    groups: dict[Any, list[int]] = {}
    run, last = 0, None
    for i, unit in enumerate(units):
        key = module.get(i, -1 - i), unit
        run, last = run + (ranked and key != last), key
        groups.setdefault((key, run), []).append(i)
    return list(groups.values())


def chain_of(
    structure: Structure,
    units: Sequence[Unit],
    crews: int | None,
    policy: str,
    fails_while_down: bool,
    to_failure: bool,
) -> Process:
    """A state is named by its failed components, those in repair first. ``to_failure`` merges the down states."""
    check_states(structure.size, _INSTEAD)
    groups = _groups(structure, units, crews is not None and policy != "first-come")
    kinds = [units[members[0]] for members in groups]
    work = StepCounter("The work of building this chain", _INSTEAD, weight=10)
    cost = structure.size // 8 + 3 * len(structure.logic.tree.gates) + 3
    circuit, most = structure.logic.tree, crews or structure.size

    def members_of(failed: Sequence[int]) -> list[int]:
        left = {group: iter(groups[group]) for group in set(failed)}
        return [next(left[group]) for group in failed]

    @cache
    def works(failed: tuple[int, ...]) -> bool:
        work.add(cost)
        state = [1] * structure.size
        for i in members_of(failed):
            state[i] = 0
        return circuit.works(state)

    def is_up(state: State) -> bool:
        return works(tuple(sorted(sum(state, ()))))

    def settled(served: Sequence[int], waiting: Sequence[int], lost: Sequence[int]) -> State | None:
        if policy == "pre-emptive":
            served, waiting = (), [*served, *waiting]
        queue, free = waiting if policy == "first-come" else sorted(waiting), most - len(served)
        state = tuple(sorted([*served, *queue[:free]])), tuple(queue[free:]), tuple(lost)
        work.add(1 + sum(map(len, state)) / 16)
        return None if to_failure and not is_up(state) else state

    rate_of = cache(lambda group, side, count: kinds[group][side] * count)

    def steps(state: State | None) -> Iterator[tuple[State | None, Any]]:
        if state is None:
            return
        (served, waiting, lost), failed = state, Counter(sum(state, ()))
        for group in range(len(groups)) if fails_while_down or is_up(state) else ():
            if (good := len(groups[group]) - failed[group]) and kinds[group].failure != 0:
                queue, gone = list(waiting), list(lost)
                queue.append(group) if kinds[group].repair != 0 else insort(gone, group)
                yield settled(served, queue, gone), rate_of(group, 0, good)
        for group, count in Counter(served).items():
            place = served.index(group)
            yield settled(served[:place] + served[place + 1 :], waiting, lost), rate_of(group, 1, count)

    if fails_while_down or to_failure:  # all that can fail together can fail in any combination
        count, together = 1, list[int]()
        for group in (group for group, kind in enumerate(kinds) if kind.failure != 0):
            for taken in dict.fromkeys([len(groups[group]), len(groups[group]) // 2]):
                more = [*together, *[group] * taken]
                if not to_failure or (structure.logic.is_monotone and works(tuple(more))):
                    check_states(count := count * (taken + 1), _INSTEAD)
                    together = more
                    break

    queued = min(most, _LONGEST_QUEUE) if policy == "first-come" else _LONGEST_QUEUE
    longest = _LONGEST_QUEUE if fails_while_down and not to_failure else _failures_survived(structure)
    sizes = [len(own) for own, kind in zip(groups, kinds, strict=True) if kind.failure != 0 and kind.repair != 0]
    if not any(kind.at_start != 0 for kind in kinds):
        check_states(_least_states(sizes, longest, queued), _INSTEAD)

    start: dict[State | None, Any] = {}
    for failed, weight in _at_start(groups, kinds, crews is not None):
        state = settled((), *([g for g in failed if (kinds[g].repair != 0) == side] for side in (True, False)))
        start[state] = start.get(state, S.Zero) + weight
    states, moves = explore(start, steps, _INSTEAD)
    limits.check("exact_memory", 40 * sum(sum(map(len, state or ())) for state in states), "This chain", _INSTEAD)
    names: list[Hashable] = [
        state and tuple(structure.names[i] for i in members_of(sum(state, ()))) for state in states
    ]
    down = [i for i, state in enumerate(states) if state is None or not is_up(state)]
    return Process(names, moves, dict(enumerate(start.values())), down)


def _failures_survived(structure: Structure) -> int:
    """So many components can fail, whichever they are, and the system still works. It may be too few."""

    def smallest_cut(rule: Rule, inputs: Sequence[int]) -> int:
        if isinstance(rule, KOutOfN):
            return sum(sorted(inputs)[: max(rule.arity - rule.k + 1, 0)])
        return min(inputs) if rule.monotone and rule.works([1] * rule.arity) else 0

    cut = structure.logic.tree.evaluate([1] * structure.size, smallest_cut) if structure.logic.is_monotone else 0
    return min(max(cut - 1, 0), _LONGEST_QUEUE)


def _least_states(sizes: Sequence[int], longest: int, unordered: int) -> int:
    """A lower bound from the orders in which members of these groups can fail. The first few have no order."""
    orders = [1] + [0] * longest  # by the number of failures
    for size in sizes[:_MOST_SEARCHED]:
        orders = [sum(math.comb(j, i) * orders[j - i] for i in range(min(j, size) + 1)) for j in range(longest + 1)]
    return sum(count // math.factorial(min(j, unordered)) for j, count in enumerate(orders))


def _at_start(groups: Sequence[Sequence[int]], kinds: Sequence[Unit], shared: bool) -> Iterator[tuple[list[int], Any]]:
    doubtful = [(group, len(groups[group]), kind.at_start) for group, kind in enumerate(kinds) if kind.at_start != 0]
    if shared and any(kinds[group].repair != 0 for group, _, _ in doubtful):
        raise ModelError(
            "Components that may be failed at time 0 have no order in which they wait for a shared crew.",
            advice="Give each its own crew, or give the failure rates yourself.",
        )
    choices = [range(n * (q == 1), n + 1) for _, n, q in doubtful]
    check_states(math.prod(map(len, choices)), _INSTEAD)
    for counts in product(*choices):
        pairs = list(zip(doubtful, counts, strict=True))
        weight = math.prod((math.comb(n, j) * q**j * (1 - q) ** (n - j) for (_, n, q), j in pairs), start=S.One)
        yield [group for (group, _, _), j in pairs for _ in range(j)], weight
