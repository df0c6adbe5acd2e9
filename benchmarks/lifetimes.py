"""Importance of every event, closed-form means, and survival curves."""

import time

import numpy as np
import sympy

import symrel as sr
from benchmarks.harness import DATA, Measured, Row, against, agree, measure, models, within

TOO_SLOW_TO_COMPILE = ("das9701", "nus9601")
POINTS = 1000


def _mean_time(work):
    """These take about as long as a tick of the CPU clock, so each is repeated for a while."""
    start, runs = time.process_time(), 0
    while (spent := time.process_time() - start) < 0.15:
        work()
        runs += 1
    return spent / runs


def _importance_and_evaluation(name):
    tree = sr.read(DATA / "aralia" / f"{name}.xml")
    q = {event: float(value) for event, value in tree.failure_probabilities.items()}
    tree.evaluate(q=q)
    found = tree.importance(q=q)
    first = found.ranking()[0]
    failed, working = (tree.evaluate(q={**q, first: value}).unreliability for value in (1.0, 0.0))
    agree(name, found[first], failed - working)
    return _mean_time(lambda: tree.importance(q=q)), _mean_time(lambda: tree.evaluate(q=q))


def _importance_rows():
    runs = {
        name: measure(_importance_and_evaluation, name)
        for name in models("aralia", ".xml")
        if name not in TOO_SLOW_TO_COMPILE
    }
    for name, run in runs.items():
        if run.failure:
            yield Row(f"Birnbaum importance of every event, {name}", run, "ratio at most 4", False)
    runs = {name: run for name, run in runs.items() if not run.failure}
    worst = max(runs, key=lambda name: runs[name].value[0] / runs[name].value[1])
    for label, names in ((f"{len(runs)} Aralia trees", runs), (f"{worst}, the worst ratio", [worst])):
        megabytes = max(runs[name].megabytes for name in names)
        ours, theirs = (Measured(None, sum(runs[name].value[k] for name in names), megabytes) for k in (0, 1))
        yield against(f"Birnbaum importance of every event, {label}", ours, "one evaluation", theirs, 4)


def _grid_mean():
    grid = sr.grid(5, 5)
    assert len(grid.components) == 40
    return grid.lifetime(sr.Lifetime.exponential(sympy.Symbol("lambda"))).mttf()


def _mean_with_ten_rates(system):
    return system.lifetime([sr.Lifetime.exponential(rate) for rate in sympy.symbols("lambda1:11")]).mttf()


def _repairable_mean():
    return sr.repairable(2, 5, sympy.symbols("lambda1:3"), sympy.symbols("mu1:3")).mttf()


def _curve_rows():
    grid = sr.grid(5, 5)
    life = grid.lifetime({link: sr.Lifetime.weibull(1.5, 1.0 + i / 40) for i, link in enumerate(grid.components)})
    times = np.linspace(0, 2, POINTS)
    life.survival(times[:2])
    curve = measure(life.survival, times)
    singly = measure(lambda: [life.survival(times[i : i + 1])[0] for i in range(POINTS)])
    agree("curve", curve.value[POINTS // 2], singly.value[POINTS // 2])
    work = f"Survival of a 40-link grid with 40 Weibull distributions, at {POINTS} times"
    yield against(work, curve, "a fold for each time", singly, 0.1)


def rows():
    yield within("Symbolic MTTF of a 40-link grid, one rate", measure(_grid_mean), 5)
    for label, system in (("parallel", sr.parallel(n=10)), ("5-out-of-10", sr.k_out_of_n(5, 10))):
        yield within(f"Symbolic MTTF with 10 rates, {label}", measure(_mean_with_ten_rates, system), 5)
    yield within("Symbolic MTTF of a repairable 2-out-of-5, two modes", measure(_repairable_mean), 5)
    yield from _curve_rows()
    yield from _importance_rows()
