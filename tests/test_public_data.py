"""The public models with known answers, through sr.read and through the command."""

import json
from fractions import Fraction

import networkx as nx
import pytest
from oracles import DATA, expected_values

import symrel as sr

OUT_OF_REACH = ("das9701", "nus9601")


def at(coefficients, p):
    value = Fraction(0)
    for c in reversed(coefficients):
        value = value * p + int(c)
    return value


@pytest.mark.parametrize(("name", "entry"), expected_values("aralia"))
def test_aralia(name, entry, command):
    path = DATA / "aralia" / entry["file"]
    if name in OUT_OF_REACH:
        with sr.limits.override(diagram_nodes=300_000), pytest.raises(sr.TooLargeError, match="diagram_nodes"):
            sr.read(path).evaluate()
        return
    status, output, _ = command("analyze", path, "--json", "--only", "components,values,cuts,polynomial")
    found = json.loads(output)
    assert status == 0 and len(found["components"]) == entry["basic_events"]
    assert found["unreliability"] == pytest.approx(entry["probability"], rel=1e-10)
    assert float(1 - at(found["coefficients"], Fraction(99, 100))) == pytest.approx(entry["probability"], rel=1e-10)
    assert found["cut_sets"]["count"] == entry["minimal_cut_sets"]


@pytest.mark.parametrize(("name", "entry"), expected_values("topology-zoo"))
def test_topology_zoo(name, entry, command):
    ends = entry["two_terminal"]
    for file in entry["files"]:
        path = DATA / "topology-zoo" / file
        system = sr.read(path)
        assert len(system.components) == entry["edges"]
        if entry["all_terminal"] is None:  # no peer finished
            continue
        assert system.reliability(0.9) == pytest.approx(entry["all_terminal"], rel=1e-11)
        assert float(system.reliability("0.9")) == pytest.approx(entry["all_terminal"], rel=1e-11)
        arguments = "--terminals", ends["source"], ends["target"], "--p", "0.9", "--only", "values,polynomial"
        found = json.loads(command("analyze", path, "--json", *arguments)[1])
        assert found["reliability"] == pytest.approx(ends["reliability"], rel=1e-11)
        assert float(at(found["coefficients"], Fraction(9, 10))) == pytest.approx(ends["reliability"], rel=1e-11)
    if entry["all_terminal"] is None:
        graph = nx.read_graphml(DATA / "topology-zoo" / entry["files"][0])
        reordered = nx.MultiGraph(sorted(graph.edges(), reverse=True))
        assert 0 < system.reliability(0.9) == pytest.approx(sr.from_graph(reordered).reliability(0.9), rel=1e-11)


@pytest.mark.parametrize(("name", "entry"), expected_values("coherent-systems"))
def test_small_coherent_systems(name, entry):
    graph = nx.MultiGraph()
    for number, edge in enumerate(entry["edges"], 1):
        graph.add_edge(*(int(node) if node.isdigit() else node for node in map(str, edge)), name=number)
    system = sr.from_graph(graph, ["s", "t"], entry["failing"])
    assert set(system.cut_sets()) == set(map(frozenset, entry["cut_sets"]))
    expected = tuple(map(Fraction, entry["signature"]))
    assert system.signature() == expected
    assert sr.from_cut_sets(entry["cut_sets"], range(1, entry["order"] + 1)).signature() == expected
