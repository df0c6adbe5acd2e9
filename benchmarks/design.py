"""Optimal design: the allocation benchmark of Fyffe, Hines and Lee (1968), and arrangements."""

import math
from fractions import Fraction

import numpy as np

import symrel as sr
from benchmarks.harness import Skipped, against, agree, measure, total, within

# For each subsystem, the types of unit as (reliability in percent, cost, weight).
TYPES = [
    [(90, 1, 3), (93, 1, 4), (91, 2, 2), (95, 2, 5)],
    [(95, 2, 8), (94, 1, 10), (93, 1, 9)],
    [(85, 2, 7), (90, 3, 5), (87, 1, 6), (92, 4, 4)],
    [(83, 3, 5), (87, 4, 6), (85, 5, 4)],
    [(94, 2, 4), (93, 2, 3), (95, 3, 5)],
    [(99, 3, 5), (98, 3, 4), (97, 2, 5), (96, 2, 4)],
    [(91, 4, 7), (92, 4, 8), (94, 5, 9)],
    [(81, 3, 4), (90, 5, 7), (91, 6, 6)],
    [(97, 2, 8), (99, 3, 9), (96, 4, 7), (91, 3, 8)],
    [(83, 4, 6), (85, 4, 5), (90, 5, 6)],
    [(94, 3, 5), (95, 4, 6), (96, 5, 6)],
    [(79, 2, 4), (82, 3, 5), (85, 4, 6), (90, 5, 7)],
    [(98, 2, 5), (99, 3, 5), (97, 2, 6)],
    [(90, 4, 6), (92, 4, 7), (95, 5, 6), (99, 6, 9)],
]
WEIGHTS = range(159, 192)  # the 33 instances of Nakagawa and Miyazaki (1981)
MEGABYTES = 1000


def subsystems(mix=True):
    return [
        sr.design.parallel_options(
            [{"reliability": Fraction(r, 100), "cost": cost, "weight": weight} for r, cost, weight in types], 8, mix
        )
        for types in TYPES
    ]


def _one_instance(weight):
    return float(sr.design.allocate(subsystems(), {"cost": 130, "weight": weight}).reliability)


def _all_instances():
    curve = sr.design.frontier(subsystems(), {"cost": 130, "weight": max(WEIGHTS)})
    return [float(curve.within({"weight": weight}).reliability) for weight in WEIGHTS]


def _peer():
    """The multiple-choice knapsack on logarithms. Its matrices are built before the clock starts."""
    try:
        from scipy.optimize import Bounds, LinearConstraint, milp
    except ImportError:
        raise Skipped("scipy is not installed") from None
    options = [(i, option) for i, found in enumerate(subsystems()) for option in found]
    losses = np.array([-math.log1p(-float(1 - option["reliability"])) for _, option in options])
    one_each = np.array([[i == row for i, _ in options] for row in range(len(TYPES))], float)
    uses = np.array([[float(option[name]) for _, option in options] for name in ("cost", "weight")])

    def solve(weight):
        constraints = [LinearConstraint(one_each, 1, 1), LinearConstraint(uses, 0, [130, weight])]
        # Scaled, or the solver's absolute tolerance of 1e-6 would hide the last digits.
        found = milp(
            1e4 * losses, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}
        )
        return math.exp(-losses @ found.x.round())

    return solve


def _arranged(k, n):
    best = sr.design.arrange(sr.consecutive(k, n), [Fraction(rank, n + 1) for rank in range(1, n + 1)])
    return best.designs[0], float(best.reliability)


def rows():
    solve, everything = _peer(), measure(_all_instances)
    ours, theirs = [], []
    for weight in (159, 175, 191):
        ours.append(measure(_one_instance, weight))
        theirs.append(measure(solve, weight))
        agree(f"weight {weight}", ours[-1].value, theirs[-1].value)
        agree(f"weight {weight} on the frontier", ours[-1].value, everything.value[WEIGHTS.index(weight)])
    work = "Allocation: 14 subsystems, mixed types, weight 191"
    yield within(work, ours[-1], 3, MEGABYTES)
    yield against(work, ours[-1], "scipy milp", theirs[-1], 1, MEGABYTES)
    yield against("Allocation: weights 159, 175 and 191", total(ours), "scipy milp", total(theirs), 1, MEGABYTES)
    yield within("Allocation: all 33 instances from one frontier", everything, 10, MEGABYTES)
    for k, n, seconds in [(3, 10, 5), (6, 12, 5), (2, 1000, 1)]:
        yield within(f"Arrangement: consecutive-{k}-out-of-{n}:F", measure(_arranged, k, n), seconds, MEGABYTES)
