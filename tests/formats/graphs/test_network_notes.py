"""What a network's file leaves open is said in a note, in every format."""

import json
from fractions import Fraction

import networkx as nx
import pytest
import sympy

import symrel as sr

pytestmark = pytest.mark.filterwarnings("error::symrel.errors.Notice")


def write_dot(graph, path):
    def listed(data):
        return "[" + " ".join(f'{key}="{value}"' for key, value in data.items()) + "]"

    word, sign = ("digraph", "->") if graph.is_directed() else ("graph", "--")
    nodes = [f"{node} {listed(data)}" for node, data in graph.nodes(data=True)]
    edges = [f"{u} {sign} {v} {listed(data)}" for u, v, data in graph.edges(data=True)]
    path.write_text("\n".join([word + " {", *nodes, *edges, "}"]))


def write_json(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))


@pytest.fixture(params=[nx.write_gml, nx.write_graphml, write_dot, write_json])
def written(request, tmp_path):
    def write(graph):
        request.param(graph, tmp_path / "net")
        return tmp_path / "net"

    return write


def test_names_that_join_links(written, command):
    graph = nx.Graph()
    graph.add_edges_from(["sa", "at"], name="North line")
    graph.add_edges_from(["sb", "bt"], name="South line")
    path = written(graph)
    with pytest.warns(UserWarning, match="4 edges share 2 names .* shared_names=False or --no-shared-names"):
        assert sr.read(path, terminals=["s", "t"]).reliability("0.9") == Fraction("0.99")
    assert sr.read(path, terminals=["s", "t"], shared_names=False).reliability("0.9") == Fraction("0.9639")
    assert sr.read(path, terminals=["s", "t"], failing="nodes").reliability("0.9") == Fraction("0.99")
    status, out, err = command("analyze", str(path), "--terminals", "s", "t", "--p", "0.9", "--no-shared-names")
    assert (status, err) == (0, "") and "0.9639" in out


def test_only_repeated_names_are_dropped(saved):
    path = saved("n.csv", "source,target,name,q\ns,t,x,0.1\ns,t,x,0.2\ns,t,y,0.3")
    with pytest.raises(sr.FormatError, match=r"line 3.*differ in value.*shared_names=False"):
        sr.read(path)
    assert sr.read(path, shared_names=False).components == (("s", "t", 0), ("s", "t", 1), "y")
    with pytest.raises(sr.FormatError, match="applies only to the edges of a network"):
        sr.read("examples/brakes.dft", shared_names=False)


def test_an_unstated_source_is_named(written):
    with pytest.warns(UserWarning, match="its first node, .*'s'.* is the source"):
        assert sr.read(written(nx.DiGraph(["sa", "at"]))).reliability() == sr.p**2


def test_a_reliability_of_0_has_a_reason(written):
    path = written(nx.Graph(["ab", "cd"]))
    with pytest.warns(UserWarning, match="not connected: no path leads from .*'a'.* to .*'c'.* or to 1 more"):
        assert sr.read(path).reliability() == 0
    assert sr.read(path, terminals=["c", "d"]).reliability() == sr.p
    with pytest.warns(UserWarning, match="no directed path"):
        assert sr.read(written(nx.DiGraph(["ab"])), terminals=["b", "a"]).reliability() == 0


def test_colours_and_resistances_are_no_reliabilities(written):
    graph = nx.Graph(["ab"])
    graph.add_node("a", r=0.5, g=0.1, b=1)
    graph.add_node("b", r=200, g=0, b=0)
    assert sr.read(written(graph)).components[1:] == () and not sr.read(written(graph)).failure_probabilities
    with pytest.warns(UserWarning, match="'r' is not used"):
        assert not sr.read(written(nx.Graph([("a", "b", {"r": 0.01, "x": 0.2})]))).failure_probabilities
    with pytest.warns(UserWarning, match="'weight' is not used"):
        sr.read(written(nx.Graph([("a", "b", {"weight": 0.9})])))


@pytest.mark.parametrize("repair", ["mttr", "MDT", "mean_time_to_repair"])
def test_repairs_are_used(written, repair):
    (value,) = sr.read(written(nx.Graph([("a", "b", {"mttf": 9, repair: 1})]))).failure_probabilities.values()
    assert float(value.subs(sr.t, 2)) == pytest.approx(float((1 - sympy.exp(-sympy.Rational(20, 9))) / 10))


def test_mixed_units_become_hours(written):
    def network(life, repair, other):
        graph = nx.Graph([("a", "b", life), ("b", "c", life | repair), ("c", "d", other)])
        graph.add_node("a", **life)
        return sr.read(written(graph)).failure_probabilities

    with pytest.warns(UserWarning, match="converted to hours"):
        mixed = network({"mttf_years": 2}, {"mttr_hours": 8}, {"FIT": 1000})
    assert mixed == network({"mttf": 17520}, {"mttr": 8}, {"mttf": 10**6})


@pytest.mark.parametrize(
    "text",
    [
        """<graphml><graph><node id="a"/><node id="G"><graph><node id="H"><graph><node id="b"/></graph></node>
        <edge source="a" target="b"/></graph></node>\n<edge source="a" target="G"/></graph></graphml>""",
        """graph [ node [ id "a" ] node [ id "G" isGroup 1 ] node [ id "b" gid "G" ]
        edge [ source "a" target "b" ]\nedge [ source "a" target "G" ] ]""",
    ],
)
def test_groups_are_only_boxes(saved, text):
    with pytest.warns(UserWarning, match="line 3: 1 edge ends at a group and is left out: see 'G'"):
        assert sr.read(saved("net", text)).reliability() == sr.p
        with pytest.raises(sr.FormatError, match="'G' is a group"):
            sr.read(saved("net", text), terminals=["a", "G"])
