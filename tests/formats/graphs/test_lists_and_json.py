import json
import warnings
from fractions import Fraction

import networkx as nx
import pytest

import symrel as sr

pytestmark = pytest.mark.filterwarnings("ignore::symrel.formats.notices.FormatNotice")
BRIDGE = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]


def notes(path, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        system = sr.read(path, **options)
    return system, " ".join(str(own.message) for own in caught)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("form", ["edges", "links", "cytoscape"])
def test_json_that_networkx_writes(saved, kind, form):
    graph = kind()
    for i, (u, v) in enumerate([*BRIDGE, (1, 3)]):
        graph.add_edge((u, 0), (v, 0), name=f"e{i}", reliability=(i + 1) / 10)
    graph = nx.convert_node_labels_to_integers(graph) if form == "cytoscape" else graph
    document = nx.cytoscape_data(graph) if form == "cytoscape" else nx.node_link_data(graph, edges=form)
    ends = [min(graph), max(graph)]
    system = sr.read(saved("net", json.dumps(document)), terminals=ends)
    assert system.equivalent(sr.from_graph(graph, ends))
    assert system.failure_probabilities["e0"] == Fraction(9, 10)


def test_links_by_position(saved):
    text = '{"nodes": [{"name": "s"}, {"name": "t"}], "links": [{"source": 0, "target": 1, "q": null}]}'
    system, said = notes(saved("net", text))
    assert system.components == (("s", "t"),) and "by position" in said


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ('{"source": "a", "target": "c"}', "'c', which is not a node"),
        ('{"source": "a"}', "source and a target"),
        ('{"source": "a", "target": "b", "p": true}', "must be a number"),
        ('{"source": "a", "target": "b", "p": NaN}', "must be a number"),
        ('{"source": "a", "target": "b", "p": 0.5, "p": 0.6}', "twice"),
        ('{"source": "a" "target": "b"}', "not valid JSON"),
    ],
)
def test_json_is_refused_with_its_line(saved, link, cause):
    text = '{"graph": {"note": "}{\\"{"},\n"nodes": [{"id": "a"}, {"id": "b"}],\n"edges": [%s]}'
    with pytest.raises(sr.FormatError, match=cause) as caught:
        sr.read(saved("net", text % link))
    assert caught.value.line == 3


def test_storm_json_is_refused_with_its_line(saved):
    nodes = [
        {"data": {"id": "0", "name": "T", "type": "or", "children": ["1"]}},
        {"data": {"id": "1", "name": "a", "type": "be", "rate": "-1"}},
    ]
    with pytest.raises(sr.FormatError, match="line 3: In 'a'"):
        sr.read(saved("tree", '{"toplevel": "0", "nodes": [\n' + ",\n".join(map(json.dumps, nodes)) + "]}"))


@pytest.mark.parametrize("data", [False, True, ["weight"]])
@pytest.mark.parametrize("delimiter", [" ", "\t"])
def test_lists_that_networkx_writes(tmp_path, data, delimiter):
    graph = nx.Graph()
    graph.add_edges_from(BRIDGE, weight=0.5, reliability=0.9, note="a, b: {c}", route=[1, 2])
    nx.write_edgelist(graph, path := tmp_path / "net", data=data, delimiter=delimiter)
    system, said = notes(path, terminals=[0, 3])
    assert system.reliability() == sr.bridge().reliability() and "undirected edge" in said
    assert list(system.failure_probabilities.values()) == [Fraction(1, 10)] * (5 if data is True else 0)
    assert ("are not used" in said) == (data == ["weight"])


@pytest.mark.parametrize(
    ("text", "components", "said"),
    [
        ('# roads\n\n"New York"   Boston # long\n Boston Salem', "New York-Boston Boston-Salem", "no header"),
        ("New York\tBoston\nBoston\tSalem", "New York-Boston Boston-Salem", "no header"),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}", "(0, 0)-(0, 1) (0, 1)-(1, 1)", "no header"),
        ("town1 town2\n1 2\n2 3", "1-2 2-3", "line 1: This line is taken as a heading"),
        ("1 2\n2 1\n2 3\n3 2", "1-2 2-3", "both directions"),
        ("# Directed graph\n1 2\n2 1", "1-2 2-1", "a directed edge"),
        ("% a\n\nsource target q\n1 2 0.5\n2 3 0.5", "1-2 2-3", ""),
    ],
)
def test_plain_lists(saved, text, components, said):
    system, found = notes(saved("net.txt", text))
    assert " ".join(map("-".join, system.components)) == components
    assert said in found and bool(found) == bool(said)
    assert sr.read(saved("net.txt", text), format="edges").components == system.components


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 4\n2 5\n1 3 5\n2 3 4", "line 3: This line has 3 fields"),
        ("0 1 1\n1 0 1\n1 1 0", "adjacency matrix"),
        ("4 3\n1 2\n2 3\n3 4", "line 1: This line may be an edge, or count"),
        ("a b {'p': 0.9}\nb c {'p': print(1), 2}", "line 2: .* not a dictionary"),
        ("\nsource target p\na b 0.9\n\nb c 9", "line 5: .*between 0 and 1"),
    ],
)
def test_what_only_looks_like_a_list_of_edges(saved, text, cause):
    with pytest.raises(sr.FormatError, match=cause):
        sr.read(saved("net", text))
