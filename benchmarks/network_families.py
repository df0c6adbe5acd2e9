"""Formulas in the sizes: network families, several modes, levels, redundancy and order statistics."""

import networkx as nx
import sympy
from sympy.stats import Cauchy, Normal

import symrel as sr
from benchmarks.harness import measure, within

i, j, k, m, n = sympy.symbols("i j k m n", positive=True, integer=True)
lam, mu, c = sympy.symbols("lambda mu c")

FORMULAS = {
    "Open and short, m stages of n": lambda: sr.modes.series_parallel(m, n).reliability(),
    "k-out-of-n with three modes": lambda: sr.modes.k_out_of_n([i, j, k], n).reliability(),
    "Consecutive ring with three modes": lambda: sr.modes.consecutive([i, j, k], n, True).reliability(),
    "Voting, k of n channels": lambda: sr.modes.voting(k, n).reliability(),
    "Multi-state k-out-of-n, three levels": lambda: sr.multistate.k_out_of_n([i, j, k], n).expected(),
    "Warm standby with a switch, R(t)": lambda: sr.standby(n, lam, mu, c, k=k).survival(),
    "Repairable k-out-of-n, MTTF": lambda: sr.repairable(k, n, lam, mu).mttf(),
    "Joint density of ranks i and j of n": lambda: sr.OrderStatistics(n, sr.Lifetime.weibull(2)).joint_density(i, j),
    "Variance of the least of two normal values": lambda: sr.OrderStatistics(2, Normal("N", 100, 1)).variance(1),
    "Mean of the median of three Cauchy values": lambda: sr.OrderStatistics(3, Cauchy("C", 0, 1)).mean(2),
}


def network_formula(name, terminals):
    return str(sr.network_family(name, n, terminals=terminals).reliability())


def rows():
    for name in ("cycle", "fan", "wheel", "ladder", "prism", "complete"):
        for terminals in ("all", "two"):
            yield within(
                f"R_n of the {name} family, {terminals} terminals", measure(network_formula, name, terminals), 2
            )
    for label, ask in FORMULAS.items():
        yield within(label, measure(lambda own: str(own()), ask), 2)
    ladder = sr.from_graph(nx.circular_ladder_graph(100))
    yield within("The roots of a prism of 300 links", measure(lambda: len(ladder.roots())), 2)
