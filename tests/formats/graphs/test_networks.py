from fractions import Fraction

import networkx as nx
import pytest

import symrel as sr

pytestmark = pytest.mark.filterwarnings("ignore:.*not connected")
HALF = Fraction(1, 2)


def graphml(body, graph="<graph>", keys=""):
    return f'<graphml>{keys}{graph}<node id="a"/><node id="b"/>\n{body}</graph></graphml>'


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
def test_files_that_networkx_writes(tmp_path, kind, write):
    graph = kind()
    for i, (u, v) in enumerate(["sa", "sé", "aé", "at", "té", "at"]):
        graph.add_edge(u, v, name=f"e{i}", reliability=(i + 1) / 8)
    write(graph, path := tmp_path / "net")
    system, original = sr.read(path, terminals=["é", "t"]), sr.from_graph(graph, ["é", "t"])
    assert system.equivalent(original)
    assert system.failure_probabilities == {
        data["name"]: 1 - Fraction(data["reliability"]) for *_, data in graph.edges(data=True)
    }


def test_what_has_values_fails(saved):
    line = """graph [ node [ id 1 %s ] node [ id 2 %s ] node [ id 3 ]
        edge [ source 1 target 2 %s ] edge [ source 2 target 3 ] ]"""
    nodes = saved("n.gml", line % ("", "reliability 0.5", ""))
    assert sr.read(nodes, terminals=[1, 3]).failure_probabilities == {"2": HALF}
    assert sr.read(nodes, terminals=[1, 3], failing="edges").components == (("1", "2"), ("2", "3"))
    both = saved("b.gml", line % ("q 0.5", "", "Failure_Probability 0.5"))
    with pytest.warns(UserWarning, match="Terminals do not fail, so the values of '1'"):
        assert sr.read(both, terminals=[1, 3]).components == (("1", "2"), ("2", "3"), "2")
    assert sr.read(both, terminals=[1, 3], perfect_terminals=False).failure_probabilities == {
        ("1", "2"): HALF,
        "1": HALF,
    }
    plain = saved("p.gml", line % ("", "", ""))
    assert sr.read(plain, terminals=[1, 3], data=saved("d.csv", "node,p\n2,0.5")).components == ("2",)
    with pytest.warns(UserWarning, match="'probability' is not used"):
        assert not sr.read(saved("u.gml", line % ("", "", "probability 0.5"))).failure_probabilities


def test_defaults_and_mixed_directions(saved):
    keys = '<key id="k" for="edge" attr.name="reliability"><default>0.5</default></key>'
    body = '<edge source="a" target="b" directed="true"/><edge source="a" target="b"><data key="k">0,75</data></edge>'
    path = saved("m.graphml", graphml(body, keys=keys))
    assert sr.read(path, terminals=["a", "b"]).reliability(time=0) == Fraction(7, 8)
    assert sr.read(path, terminals=["b", "a"]).reliability(time=0) == Fraction(3, 4)


def test_terminals(saved):
    text = """graph [ node [ id 0 label "Oslo" ] node [ id 1 label "?" ] node [ id 2 label "?" ]
        edge [ source 0 target 1 ] ]"""
    path = saved("m.gml", text)
    assert sr.read(path, terminals=["Oslo", 1]).reliability() == sr.p
    assert sr.read(path).reliability() == 0
    for terminals, cause in [(["Olso"], "Did you mean 'Oslo'"), (["?"], "ids: '1', '2'"), ("01", "must be a list")]:
        with pytest.raises(sr.ModelError, match=cause):
            sr.read(path, terminals=terminals)
    with pytest.raises(sr.FormatError, match="apply only to a fault tree"):
        sr.read(path, top="g")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (graphml('<edge source="a" target="c"/>'), "'c', which is not a node"),
        (graphml('<edge source="a"/>'), "source and a target"),
        (graphml('<node id="a"/>'), "declared twice"),
        (graphml("<hyperedge/>"), "<hyperedge>"),
        (graphml('<edge source="a" target="b"><graph/></edge>'), "only a node can be a group"),
        (graphml("</graph><graph>"), "one <graph>; it has 2"),
        ("graph [\nnode [ id 1 ", "never closed"),
        ("graph [ node [ id 1\nnode [ id 2 ] ] ]", "bracket missing"),
        ("graph [ node [ id 1 ]\nedge [ source 1 target 1 reliability 2 ] ]", "between 0 and 1"),
        ("graph [ node [ id 1 ]\nedge [ source 1 source 2 target 1 ] ]", "given twice"),
        ("graph [ node [ id 1 ] ]\ngraph [ ]", "one graph"),
    ],
)
def test_refusals(saved, text, cause):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        sr.read(saved("net", text))
    assert caught.value.line == 2


@pytest.mark.filterwarnings("error")
def test_colours_and_relations_are_not_reliabilities(saved):
    keys = "".join(f'<key id="{name}" attr.name="{name}"/>' for name in ("r", "g", "b", "rel"))
    body = """<node id="c"><data key="r">0</data></node><node id="d"><data key="r">153</data></node>
        <edge source="a" target="b"><data key="rel">feeds</data></edge>"""
    system = sr.read(saved("m.graphml", graphml(body, keys=keys)), terminals=["a", "b"])
    assert system.components == (("a", "b"),) and not system.failure_probabilities


@pytest.mark.parametrize(
    "text",
    [
        graphml(
            '<edge source="a" target="b"><data key="e"><Arrows source="none" target="none"/></data></edge>',
            '<graph edgedefault="directed">',
        ),
        """Creator "yFiles" graph [ directed 1 node [ id "a" graphics [ x 1 ] ] node [ id "b" ]
        edge [ source "a" target "b" graphics [ fill "#000000" ] ] ]""",
    ],
)
def test_directed_edges_drawn_without_arrows_are_noticed(saved, text):
    with pytest.warns(UserWarning, match="line 2: This edge is drawn without arrows"):
        assert sr.read(saved("net.gml", text), terminals=["b", "a"]).reliability() == 0
