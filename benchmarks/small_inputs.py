"""Small inputs that a plain method would be slow on."""

import sys
import tempfile
from pathlib import Path

import networkx as nx
import sympy
from sympy import stats

import symrel as sr
from benchmarks import reading
from benchmarks.harness import DATA, agree, measure, measure_command, within

_READINGS = {"the text format": reading.text, "CSV edges": reading.edge_list, "CSV cut sets": reading.cut_sets}


def _refusal(path):
    try:
        sr.explain(sr.read(path))
    except sr.TooLargeError:
        return True
    raise AssertionError("it was explained")


def _survival_signature():
    graph = nx.grid_2d_graph(7, 7)
    links = list(graph.edges)
    return len(sr.from_graph(graph, [min(graph), max(graph)]).survival_signature([links[i::3] for i in range(3)]))


def _signatures():
    systems = sr.coherent_systems(6)
    assert (len(systems), len({system.signature() for system in systems})) == (16_143, 520)


def rows():
    table = measure(lambda: len(str(sr.bounds.table(sr.consecutive(2, 16), 0.9))))
    yield within("The table of bounds for consecutive-2-out-of-16", table, 2)
    rates = [f"--rate={letter}{i}=0.0{2 * i + k + 10}" for i in range(12) for k, letter in enumerate("ab")]
    command = [sys.executable, "-m", "symrel", "lifetime", " & ".join(f"(a{i} | b{i})" for i in range(12)), *rates]
    yield within("`symrel lifetime` of 12 parallel pairs with 24 rates", measure_command(command), 2)
    if (tree := DATA / "aralia" / "edf9201.xml").exists():
        yield within("Refuse to explain edf9201", measure(_refusal, tree), 2)
    variance = measure(lambda: float(sr.OrderStatistics(2, stats.Normal("N", 100, 1)).variance(1)))
    agree("The variance", variance.value, float(1 - 1 / sympy.pi))
    yield within("Variance of the smaller of two normal values", variance, 2)
    yield within("Survival of gamma(1e6) at 1e6", measure(lambda: sr.Lifetime.gamma(1e6).survival(1e6)), 2)
    median = measure(lambda: str(sr.OrderStatistics(3, stats.Cauchy("C", 0, 1)).mean(2)))
    yield within("Mean of the median of three Cauchy values", median, 2)
    yield within("Survival signature, 84 links in 3 types", measure(_survival_signature), 2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model")
        for title, make in _READINGS.items():
            measure(reading.save, path, make, 10 * reading.LARGEST_ARALIA)
            yield within(f"Read 3.4 MB of {title}", measure(lambda: len(sr.read(path).components)), 3)
    yield within("All 16,143 coherent systems of order 6, with their signatures", measure(_signatures), 20)
