"""c_st: the sum, over the cuts of mode s and of mode t that share a component, of both cuts' probabilities."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import combinations
from math import comb, prod
from typing import Any

from symrel import limits
from symrel.analysis.multivalued import Rows
from symrel.engine import Same
from symrel.engine.arithmetic import Pmf, Ring, check_exact_work
from symrel.modes.mode_structure import ModeStructure
from symrel.modes.plain_arithmetic import product_of
from symrel.progress import track

_INSTEAD = "L* is at least as good, and lists no cuts."


def run_lengths(model: ModeStructure) -> list[int | None] | None:
    """The thresholds of a linear consecutive model, with None for a mode that cannot fail it."""
    found: list[int | None] = []
    for system in model._systems:
        origin, circuit = system._structure.origin, system._structure.logic.circuit
        if origin and origin.builder == "consecutive":
            if origin.arguments["kind"] != "F" or origin.arguments["circular"]:
                return None
            found.append(origin.arguments["k"] if origin.arguments["k"] <= circuit.size else None)
        elif len(circuit.gates) == 1 and not circuit.gates[0].inputs and circuit.gates[0].rule.works([]):
            found.append(None)
        else:
            return None
    return found


def published_overlap(lengths: Sequence[int | None], rows: Rows) -> Any:
    """For equal components on a line: each run of mode s meets at most k_s + k_t - 1 runs of mode t."""
    row, n = rows.plain()[0], len(rows.rows)
    runs = [(k, product_of(Same(q, k))) for k, q in zip(lengths, row[1:], strict=True) if k]
    return sum((n - k + 1) * (k + r - 1) * x * y for s, (k, x) in enumerate(runs) for r, y in runs[s + 1 :])


def total_overlap(model: ModeStructure, rows: Rows) -> Any:
    """The sum of c_st over all pairs of modes."""
    count_limits, m = model._joint.count_limits, len(model._modes.names)

    @cache
    def cuts(mode: int) -> list[Sequence[int]]:
        family = model._systems[mode]._structure.logic.cuts
        members = sum(size * count for size, count in family.by_size.items())
        limits.check("listed_sets", members, "The size of the list of cut sets", _INSTEAD)
        return list(family)

    def work(ring: Ring, pmfs: Sequence[Pmf]) -> list[Any]:
        total = ring.zero
        for s, t in combinations(range(m), 2):
            if count_limits is None:
                total = total + _of_lists(ring, pmfs, cuts(s), cuts(t), s + 1, t + 1)
            else:
                total = total + _of_k_out_of_n(ring, pmfs, count_limits[s][1] + 1, count_limits[t][1] + 1, s + 1, t + 1)
        return [total]

    # For equal components the binomials may overflow a float.
    return rows.compute(work, subtracts=count_limits is not None and isinstance(rows.rows, Same))[0]


def _of_lists(
    ring: Ring, pmfs: Sequence[Pmf], first: list[Sequence[int]], second: list[Sequence[int]], s: int, t: int
) -> Any:
    holders = defaultdict(list)
    for index, cut in enumerate(second):
        for member in cut:
            holders[member].append(index)
    pairs = sum(len(holders[member]) for cut in first for member in cut)
    limits.check("search_steps", 10 * pairs, "The work for the pairs of cut sets", _INSTEAD)
    weights = [prod((pmfs[i][t] for i in cut), start=ring.one) for cut in second]
    total = ring.zero
    for cut in track(first, "Pairing cut sets"):
        met = sorted({index for member in cut for index in holders[member]})
        weight = prod((pmfs[i][s] for i in cut), start=ring.one)
        total = ring.watched(total + weight * sum((weights[index] for index in met), ring.zero))
    return total


def _of_k_out_of_n(ring: Ring, pmfs: Sequence[Pmf], k: int, r: int, s: int, t: int) -> Any:
    """Every k components are a cut of mode s, and every r one of mode t."""
    n = len(pmfs)
    if not (0 < k <= n and 0 < r <= n):
        return ring.zero
    if isinstance(pmfs, Same):
        check_exact_work((k + r) ** 2 * 50)
        return pmfs[0][s] ** k * pmfs[0][t] ** r * (comb(n, k) * (comb(n, r) - comb(n - k, r)))
    limits.check("search_steps", 40 * n * k * r, "The work for the pairs of cut sets", _INSTEAD)
    sums = {(0, 0, False): ring.one}  # by the members taken for each cut, and whether one is shared
    for pmf in track(pmfs, "Pairing cut sets"):
        moves = (1, 0, pmf[s]), (0, 1, pmf[t]), (1, 1, pmf[s] * pmf[t])
        for (a, b, shared), value in list(sums.items()):
            for i, j, weight in moves:
                if a + i <= k and b + j <= r:
                    key = a + i, b + j, shared or i == j
                    sums[key] = ring.watched(sums.get(key, ring.zero) + value * weight)
    return sums.get((k, r, True), ring.zero)
