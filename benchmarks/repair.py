"""Markov models and systems with repair."""

import itertools
import math

import sympy

import symrel as sr
from benchmarks.harness import against, agree, measure, models, within


def queues(rows, columns, a, b, c, d):
    """Two kinds of units that share a repairer, who serves the first kind first."""
    rates = {}
    for i, j in itertools.product(range(rows), range(columns)):
        moves = {(i + 1, j): a * int(i + 1 < rows), (i, j + 1): b * int(j + 1 < columns)}
        moves |= {(i - 1, j): c} if i else {(i, j - 1): d * int(j > 0)}
        rates |= {((i, j), to): rate for to, rate in moves.items() if rate != 0}
    return rates


def steady_state(rates):
    return len(sr.MarkovModel(rates, down=[]).steady_state())


def grid(rows, columns):
    """Two independent queues, whose states have a product form."""
    rates = {}
    for i, j in itertools.product(range(rows), range(columns)):
        rates |= {((i, j), (i + 1, j)): 0.5, ((i + 1, j), (i, j)): 1.0} if i + 1 < rows else {}
        rates |= {((i, j), (i, j + 1)): 1.5, ((i, j + 1), (i, j)): 3.0} if j + 1 < columns else {}
    return rates


def probability(rates, state):
    return sr.MarkovModel(rates, down=[]).steady_state()[state]


def ten_units():
    rates = [0.01 * math.sqrt(i) for i in range(1, 11)]
    return sr.parallel(*range(10)).with_repair(rates, 0.05).lifetime()


def rows():
    symbols = sympy.symbols("a b c d")
    yield within("Steady state, 30 states and 4 symbols", measure(steady_state, queues(5, 6, *symbols)), 2)
    for shape, state in (((100_000, 1), (900, 0)), ((317, 317), (316, 316))):
        work = f"Steady state in floats, {shape[0]:,} by {shape[1]} states"
        ours = measure(probability, grid(*shape), state)
        agree(work, ours.value, 0.5 ** (sum(state) + 1 + (shape[1] > 1)), 1e-12)
        yield within(work, ours, 10)
    yield within("MTTF of a chain of 1,023 states", measure(lambda: ten_units().mttf()), 3)
    for time in (100.0, 1e7):
        yield within(f"Its survival at t = {time:g}", measure(lambda end: ten_units().survival(end), time), 3)
    for name in ("baobab1", "baobab3"):
        system = sr.read(models("aralia", ".xml")[name])
        system.evaluate()
        rates = {event: float(q) for event, q in system.failure_probabilities.items()}
        ours = measure(lambda s, r: max(s.with_repair(r, 1.0).failure_frequency() for _ in range(5)), system, rates)
        once = measure(lambda s: max(s.evaluate().unreliability for _ in range(5)), system)
        yield against(f"Failure frequency of {name}, compiled, five times", ours, "five evaluations", once, 5)
