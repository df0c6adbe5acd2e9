import json

import networkx as nx
import pytest

import symrel as sr


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("[TITLE]\nA net\n\n[JUNCTIONS]\n;ID\tElev\n 10\t710\n", "EPANET"),
        ("[JUNCTIONS]\nJ1 96\n[CONDUITS]\nC1 J1 J2", "SWMM"),
        ("function mpc = case9\nmpc.baseMVA = 100;", "MATPOWER"),
        ("c a graph\np edge 2 1\ne 1 2", "DIMACS"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2", "Matrix Market"),
        ("1 Oslo\n2 Bergen\n#\n1 2", "Trivial Graph Format"),
        ("graph TD\n a --> b", "Mermaid"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        (json.dumps(nx.adjacency_data(nx.path_graph(2))), "adjacency JSON"),
        ("<!DOCTYPE html>\n<html><p>", "web page"),
    ],
)
def test_a_known_format_is_refused_by_name(saved, text, name):
    with pytest.raises(sr.FormatError, match=f"{name}.*which symrel does not read") as caught:
        sr.read(saved("model", text))
    assert caught.value.advice


@pytest.mark.parametrize("kind", ["gexf", "pajek", "adjlist", "graph6", "sparse6"])
def test_the_advice_for_a_format_of_networkx_works(tmp_path, kind):
    getattr(nx, f"write_{kind}")(nx.cycle_graph(3), path := tmp_path / "net")
    with pytest.raises(sr.FormatError, match=rf"sr.from_graph\(networkx.read_{kind}\(path\)\)"):
        sr.read(path)
    assert sr.from_graph(getattr(nx, f"read_{kind}")(path)).reliability() == 3 * sr.p**2 - 2 * sr.p**3


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [("a", '[{"a": 1}]', "reads no other JSON"), ("a.yaml", "pumps:\n  - a\n", "no format that symrel knows")],
)
def test_an_unknown_format_is_called_so(saved, name, text, cause):
    with pytest.raises(sr.FormatError, match=cause):
        sr.read(saved(name, text))


@pytest.mark.parametrize("text", ["graph & digraph", "graph = a\nsystem = graph &\nENDTREE", "symrel 1\na | b"])
def test_the_text_format_may_use_the_words_of_others(saved, text):
    assert len(sr.read(saved("model", text)).components) == 2
