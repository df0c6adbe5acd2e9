"""Every way of making a diagram gives the layout that the sweeps rely on."""

import networkx as nx
import pytest

import symrel as sr

SYSTEMS = {
    "expression": lambda: sr.from_expr("a & b | b & c | c & ~d | d & e & a"),
    "sets": lambda: sr.from_cut_sets([[1, 2], [2, 3], [3, 4, 5], [1, 5]]),
    "k-out-of-n": lambda: sr.k_out_of_n(3, 7),
    "runs": lambda: sr.consecutive(3, 9, circular=True),
    "lattice": lambda: sr.consecutive_2d((2, 2), (3, 4)),
    "weights": lambda: sr.weighted_k_out_of_n(7, [1, 2, 3, 4, 5]),
    "network": lambda: sr.grid(3, 4),
    "directed network": lambda: sr.from_graph(nx.complete_graph(4, nx.DiGraph), [0, 3]),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_diagrams_are_well_formed(name):
    for system in SYSTEMS[name](), SYSTEMS[name]().dual():
        for gate in system._structure.logic.tree.gates:
            gate.rule.diagram.check()


def test_the_check_finds_a_node_that_decides_nothing():
    diagram = sr.k_out_of_n(2, 3)._structure.logic.tree.gates[0].rule.diagram.reduced()
    diagram.layers[-1].targets[0] = diagram.layers[-1].targets[1]
    with pytest.raises(AssertionError, match="decides nothing"):
        diagram.check()
