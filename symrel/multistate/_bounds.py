"""The published bounds for multi-state consecutive systems (Huang, Zuo and Fang 2003)."""

from __future__ import annotations

from collections.abc import Sequence

from symrel.analysis.joint import law
from symrel.analysis.rows import Rows
from symrel.bounds import Bounds
from symrel.engine.circuit import Circuit
from symrel.engine.joint import Joint
from symrel.engine.machines import Failures, Runs
from symrel.engine.product import View
from symrel.engine.readings import Spared
from symrel.engine.rings import Chance
from symrel.engine.structure import Logic
from symrel.engine.transfer import Repeated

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
        Logic(Circuit.of_rule(rule)) for rule in (Repeated(Runs(1, k, False), n).dual(), Repeated(Failures(1), n))
    ]

    def above(floor: int, rounding: int) -> Chance:
        views = [View(tuple(int(value >= least) for value in range(m + 1))) for least in (level, floor)]
        joint, reading = Joint(logics, views), Spared.by_each(2)
        if rows.domain.is_formula:
            return tuple(law(joint, reading, rows))
        ends = rows.domain.in_balls(lambda own: joint.fold(own.ring, rows.chances(own), reading), (-rounding, rounding))
        return ends[0][0], ends[1][1]

    return Bounds(_METHOD, above(best, -1), above(worst, 1))
