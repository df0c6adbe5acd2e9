import json
import pickle
import xml.etree.ElementTree as ElementTree

import networkx as nx
import numpy as np
import pytest

import symrel as sr

PLACES = {"a": (0, 0), "b": (4, 0), "c": (4, 2), "d": (1, 3)}
SQUARE = nx.Graph(["ab", "bc", "cd", "da"])


def drawn(system, **options):
    """Where the picture writes each name, as a complex number with the y axis upwards."""
    texts = ElementTree.fromstring(sr.draw(system, caption=False, **options).svg()).findall(".//{*}text")
    return {text.text: complex(float(text.get("x")), -float(text.get("y"))) for text in texts}


def assert_shape(found, places):
    found, wanted = np.array(list(found)), np.array([complex(*place) for place in places])
    found, wanted = ((own - own[0]) / abs(own[1] - own[0]) for own in (found, wanted))
    assert found == pytest.approx(wanted, abs=0.01)


def test_positions_are_given_or_taken_from_the_graph():
    assert_shape(drawn(sr.from_graph(SQUARE), pos=PLACES).values(), PLACES.values())
    graph = SQUARE.copy()
    nx.set_node_attributes(graph, {node: np.array(place) for node, place in PLACES.items()}, "pos")
    system = pickle.loads(pickle.dumps(sr.from_graph(graph)))
    assert_shape(drawn(system).values(), PLACES.values())
    assert drawn(system, pos="auto") == drawn(sr.from_graph(SQUARE))
    cells = dict(zip([(1, 1), (2, 1), (1, 2), (2, 2)], PLACES.values(), strict=True))
    found = drawn(sr.grid(2, 2), pos=cells)
    assert_shape([place for name, place in found.items() if "," in name], PLACES.values())
    assert {name for name in found if "," not in name} == set("1234")  # the numbers of the links


def each(frame, pattern):
    rows = [pattern.format(n=n, x=x, y=y, down=-y, east=178 + x - 360 * (x > 2)) for n, (x, y) in PLACES.items()]
    return frame.replace("...", "\n".join(rows))


GRAPHML = '<graphml><key id="d" yfiles.type="nodegraphics"/><graph>...</graph></graphml>'


@pytest.mark.parametrize(
    "text",
    [
        each("graph [ ... ]", 'node [ id "{n}" graphics [ x {x} y {y} ] ]'),
        each('Creator "yFiles" graph [ ... ]', 'node [ id "{n}" graphics [ x {x} y {down} w 9 ] ]'),
        each("graph [ ... ]", 'node [ id "{n}" pos {x} pos {y} ]'),
        each("graph [ ... ]", 'node [ id "{n}" Longitude {east} Latitude {y} ]'),
        each("graph { ... }", '{n} [pos="{x},{y}!"]'),
        each(GRAPHML, '<node id="{n}"><data key="x">{x}</data><data key="y">{y}</data></node>'),
        each(GRAPHML, '<node id="{n}"><data key="d"><Geometry x="{x}" y="{down}" width="3" height="3"/></data></node>'),
        json.dumps({"nodes": [{"id": node, "pos": place} for node, place in PLACES.items()], "edges": []}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not connected")
def test_a_file_keeps_its_coordinates(saved, text):
    assert_shape(
        drawn(pickle.loads(pickle.dumps(sr.read(saved("net", text), failing="nodes")))).values(), PLACES.values()
    )


def test_longitudes_shrink_towards_the_poles():
    graph = nx.Graph(["ab", "bc"])
    graph.add_nodes_from((n, {"lon": x, "lat": y}) for n, x, y in [("a", 0, 59), ("b", 4, 59), ("c", 4, 61)])
    assert_shape(drawn(sr.from_graph(graph)).values(), [(0, 0), (2, 0), (2, 2)])


def test_missing_and_faulty_positions():
    system = sr.from_graph(SQUARE)
    assert sr.draw(system, pos={"a": (0, 0), "b": (1, 0), "c": (1, 0)}).note.startswith("1 node without coordinates")
    for pos, cause in [([], "map nodes"), ({"x": (0, 0)}, "nodes are 'a'"), ({"a": (0, np.nan)}, "two finite")]:
        with pytest.raises(sr.ModelError, match=cause):
            sr.draw(system, pos=pos)
    with pytest.raises(sr.ModelError, match="nodes of a network"):
        sr.draw(sr.series("a", "b"), pos=PLACES)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("graph", "order"),
    [
        (nx.complete_graph(4), 3),
        (nx.complete_graph(7), 7),
        (nx.complete_bipartite_graph(3, 3), 6),
        (nx.petersen_graph(), 5),
        (nx.cycle_graph(9), 9),
        (nx.wheel_graph(11), 10),
        (nx.cubical_graph(), 4),
        (nx.circular_ladder_graph(5), 5),
        (nx.dodecahedral_graph(), 5),
    ],
)
def test_a_turn_maps_a_symmetric_graph_onto_itself(graph, order, seed):
    shuffled = nx.empty_graph(np.random.default_rng(seed).permutation(len(graph)).tolist())
    shuffled.add_edges_from(graph.edges)
    found = drawn(sr.from_graph(shuffled))
    points = np.array([found[str(node)] for node in range(len(graph))])
    points -= points.mean()
    gaps = abs(points[:, None] * np.exp(2j * np.pi / order) - points)
    image = gaps.argmin(axis=1)
    assert gaps.min(axis=1).max() < 2 and all(graph.has_edge(image[u], image[v]) for u, v in graph.edges)
