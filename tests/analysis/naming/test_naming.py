"""Titles of systems, their pictures in a notebook, and the numbers of links."""

import json
import pickle

import matplotlib.pyplot as plt
import networkx as nx
import pytest
import sympy

import symrel as sr

LINKS = "source,target,reliability\nLibrary,Data centre,0.9\nData centre,Science,0.8\nLibrary,Science,0.5\n"
KEY = "1 = (Library, Data centre), 2 = (Data centre, Science), 3 = (Library, Science)"


@pytest.mark.parametrize(
    ("system", "title"),
    [
        (sr.bridge(), "bridge"),
        (sr.consecutive(2, 5), "consecutive-2-out-of-5:F"),
        (sr.consecutive(2, 10**9, "G", circular=True), "circular consecutive-2-out-of-1000000000:G"),
        (sr.consecutive(2, 4).dual(), "paths 12, 23, 34"),
        (sr.bridge().given(failed=[3]), "(1 & 2) | (4 & 5)"),
        (sr.series(*range(20)), "series of 20"),
        (sr.fault_tree({"dry": "a & b"}), "fault tree 'dry'"),
        (sr.from_graph(nx.complete_graph(40), [0, 1]), "two-terminal network on 40 nodes"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_a_repr_says_what_the_system_is(system, title):
    assert repr(system).startswith(f"<System: {title}; ") and len(repr(system)) <= 100


def test_only_a_small_system_is_drawn_in_a_notebook_and_a_large_one_is_not_solved():
    assert sr.bridge()._repr_svg_() == sr.draw(sr.bridge()).svg()
    large = sr.from_path_sets([{i, i + 1, 7 * i % 50} for i in range(50)])
    assert large._repr_svg_() is None and large._repr_png_() is None and "51 components" in repr(large)
    assert list(vars(large._structure.logic)) == ["circuit"]


def test_legends_and_hasse_diagrams_name_their_systems():
    def legend(*subjects):
        return [own.get_text() for own in sr.plot(*subjects).get_legend().get_texts()][: len(subjects)]

    systems, lifetime = [sr.bridge(), sr.k_out_of_n(2, 3), sr.bridge()], sr.Lifetime.exponential("0.1")
    assert legend(*systems) == ["bridge (1)", "2-out-of-3:G", "bridge (3)"]
    lives = legend(lifetime, sr.Lifetime.weibull(2, 100), systems[0].lifetime(lifetime))
    assert lives == ["exponential, rate 0.1", "Weibull, shape 2, scale 100", "bridge"]
    plt.close("all")
    graph = sr.hasse_diagram([sr.series(n=2), sr.bridge()])
    assert list(graph.edges) == [(0, 1)] and {"series of 2", "bridge"} <= set(sr.draw(graph).labels)


def test_numbers_stand_for_the_links_and_the_names_stay(saved):
    network = sr.read(saved("campus.csv", LINKS), terminals=["Library", "Science"])
    short = pickle.loads(pickle.dumps(network.numbered()))
    assert short.components == (1, 2, 3) and KEY in short._link_key() and short.numbered() is short
    assert short.evaluate() == network.evaluate()
    assert short.given(failed=[("Science", "Library")]).path_sets() == {frozenset({1, 2})}
    assert network.formula().free_symbols == set(network.symbols().values())
    assert str(network.symbols()["Library", "Science"]) == "p_Library,Science"
    named = network.formula(abbreviate=True)
    assert "Library" not in str(named.main) and sympy.expand(named.expr - network.formula()) == 0
    assert {"1", "2", "3"} <= set(sr.draw(network).labels)
    assert KEY in " ".join(sr.draw(network, "blocks").labels)


def test_short_names_and_own_names_stay_and_no_number_is_used_twice():
    plain = sr.from_graph(nx.complete_graph(4))
    assert plain.numbered() is plain
    graph = nx.Graph([("Library", 1), (1, "Science", {"name": "3"}), ("Science", "Library")])
    assert set(sr.from_graph(graph, failing="both").numbered().components) == {2, 4, "3", 1, "Library", "Science"}


def test_the_commands_print_numbers_with_a_key_and_json_keeps_the_names(command, saved, tmp_path):
    model = [saved("campus.csv", LINKS), "--terminals", "Library", "Science"]
    for line in (["analyze"], ["analyze", "--latex"], ["explain"], ["latex", "--what", "cuts"]):
        printed = " ".join(command(line[0], *model, *line[1:])[1].split())
        assert KEY in printed and "p_Library" not in printed and "{(Library" not in printed, line
    assert "Links" not in command("analyze", *model, "--only", "polynomial")[1]
    for link in ("3", "(Science, Library)"):
        found = json.loads(command("analyze", *model, "--p", "0", "--p", f"{link}=0.25", "--json")[1])
        assert found["reliability"] == 0.25 and ["Library", "Science"] in found["components"]
    assert command("draw", *model, "-o", tmp_path / "campus.svg")[0] == 0


def test_the_number_of_a_node_does_not_pass_for_a_link(command, saved):
    model = saved("numbers.csv", "source,target\n1,Data centre\nData centre,Science\n")
    assert command("analyze", model, "--p", "0.9", "--p", "1=0.5", "--json")[0] == 1
    assert "1 = (1, Data centre)" in command("analyze", model, "--p", "0.9", "--p", "1=0.5", "--only", "values")[1]


def test_the_picture_of_a_comparison_names_the_two():
    lives = [sr.Lifetime.exponential(rate) for rate in (1, 2)]
    pair = sr.series(n=2), sr.bridge()
    for found in (sr.compare(*pair), sr.compare(*pair, dependence=sr.dependence.clayton(2))):
        assert {"series of 2", "bridge"} <= set(sr.draw(pickle.loads(pickle.dumps(found))).labels)
    assert sr.draw(sr.compare(*lives)).labels == sr.draw(lives).labels
    assert "bridge (2)" in " ".join(sr.draw(sr.compare(sr.bridge(), sr.bridge())).labels)
    assert sr.compare(*pair) == sr.compare(sr.series("a", "b"), sr.bridge())


def test_links_are_numbered_inside_mode_and_flow_models(command, saved):
    network = sr.read(saved("campus.csv", LINKS), terminals=["Library", "Science"])
    rows = dict(zip(network.components, [("0.1", "0.2"), ("0.3", "0.1"), ("0", "0.5")], strict=True))
    valves = sr.modes.open_short(network)
    short = pickle.loads(pickle.dumps(valves.numbered()))
    assert short.components == (1, 2, 3) and short.numbered() is short and "Library" not in str(short.multilinear())
    assert short.failure(q=rows) == valves.failure(q=rows)
    pipes = sr.multistate.flow(network, {link: {0: "0.1", 2 + i: "0.9"} for i, link in enumerate(network.components)})
    assert pipes.numbered().components == (1, 2, 3)
    assert dict(pipes.numbered().distribution()) == dict(pipes.distribution())
    assert "Levels of 3: 0, 4." in " ".join(sr.draw(pipes).labels)
    model = "open_short(network([(Library, Centre), (Centre, Science)], terminals=[Library, Science]))"
    printed = command("analyze", model, "--q", "0,0", "--q", "(Centre, Science)=0.25,0")[1]
    assert "2 = (Centre, Science)" in printed and "{1}, {2}" in printed and "0.75" in printed
    found = json.loads(command("analyze", model, "--q", "0,0", "--q", "2=0.25,0", "--json")[1])
    assert found["reliability"] == 0.75 and ["Centre", "Science"] in found["components"]
