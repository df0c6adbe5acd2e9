"""The published bounds for multi-state consecutive systems (Huang, Zuo and Fang 2003)."""

from __future__ import annotations

from collections.abc import Sequence

from symrel.analysis.multivalued import Rows, outcome_probabilities
from symrel.bounds import Bounds
from symrel.engine.arithmetic import Pmf
from symrel.engine.automata import AutomatonRule, Failures, Runs
from symrel.engine.multivalued import Joint, NoGroupFailed, View
from symrel.engine.structure import Circuit, StructureFunction

_METHOD = "Huang-Zuo-Fang"


def run_bounds(ks: Sequence[int], is_f: bool, level: int, rows: Rows) -> Bounds:
    """For the G form, the run of the level is asked for together with a floor under all the components."""
    m, n = len(ks), len(rows.rows)
    if is_f:
        return run_bounds(ks[::-1], False, m + 1 - level, rows.permuted(range(m, -1, -1)))._dual()
    k = ks[level - 1]
    # The worst and the best of the states below the level that a minimal path vector of k-out-of-n holds.
    worst = max((j for j in range(1, level + 1) if ks[j - 1] == n), default=0)
    best = max((j for j in range(1, level) if ks[j - 1] > k), default=worst)
    logics = [
        StructureFunction(Circuit.of_rule(rule))
        for rule in (AutomatonRule(Runs(1, k, False), n).dual(), AutomatonRule(Failures(1), n))
    ]

    def above(floor: int, rounding: int) -> Pmf:
        views = [View(tuple(int(value >= least) for value in range(m + 1))) for least in (level, floor)]
        joint, outcomes_of = Joint(logics, views), NoGroupFailed.by_each(2)
        if rows.domain.is_formula:
            return tuple(outcome_probabilities(joint, outcomes_of, rows))
        ends = rows.domain.in_balls(
            lambda own: joint.fold(own.ring, rows.pmfs(own), outcomes_of), (-rounding, rounding)
        )
        return ends[0][0], ends[1][1]

    return Bounds(_METHOD, above(best, -1), above(worst, 1))
