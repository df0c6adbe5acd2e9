import random
import warnings
from collections import Counter
from fractions import Fraction

import networkx as nx
import pytest

import symrel as sr
from symrel.formats.graphs import read_dot


def links(text):
    with warnings.catch_warnings(action="ignore"):
        return " ".join(link.source + "->"[link.directed] + link.target for link in read_dot(text, "file").links)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("graph{a--b--c;b--a}", "a-b b-c b-a"),
        ("strict graph{a--b--c;b--a}", "a-b b-c"),
        ("STRICT DiGraph G {a->b->a->b}", "a>b b>a"),
        ("digraph{a->{b c}->d}", "a>b a>c b>d c>d"),
        ("graph{a,b--c}", "a-c b-c"),
        ("graph{subgraph s{a} subgraph s{b} c--subgraph s{}}", "c-a c-b"),
        ("graph{{a--{b}}--c}", "a-b a-c b-c"),
        ('graph{a:p:n--"b":w; "c"+"d"--<<b>e</b>>}', "a-b cd-e"),
        ('graph{"x\\"y"--"lo\\\nng" -- -1.5--Öl}', 'x"y-long long--1.5 -1.5-Öl'),
        ('# 1\n/* a--z */ graph "{" { // a--y\n graph [x=1] rankdir=LR a--b [label="]"][color=red; w=1e-3] }', "a-b"),
        ("graph{a--b[key=0] a--b[key=1] b--a[key=0]}", "a-b a-b"),
        ("digraph{a->b[dir=both] a->c[dir=back] a->d[style=invis] edge[dir=none] a->e}", "a-b c>a a-e"),
    ],
)
def test_the_grammar(text, expected):
    assert links(text) == expected


def test_defaults_hold_from_their_place_to_the_end_of_their_subgraph(saved):
    text = """graph { graph [rankdir=LR]
        s -- a; edge [q=0.1]; a -- b; subgraph x { edge [q=0.2]; b -- c } c -- d; subgraph x { d -- e }
        e -- f [q="3/10" name=last]; node [q=0.5]; s; g -- f; g [label="\\N side"] }"""
    found = sr.read(saved("net", text), terminals=["s", "f"]).failure_probabilities
    tenths = {("a", "b"): 1, ("b", "c"): 2, ("c", "d"): 1, ("d", "e"): 2, "last": 3, ("g", "f"): 1, "g": 5}
    assert found == {name: Fraction(value, 10) for name, value in tenths.items()}
    assert sr.read(saved("net", text), terminals=["s", "g side"], failing="edges").path_sets().by_size() == {7: 1}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_what_pydot_writes(kind):
    pytest.importorskip("pydot")
    rng, graph = random.Random(0), kind()
    for _ in range(40):
        graph.add_edge(*rng.choices(["a", "b c", "7", "x-1", "é", "1.5"], k=2), reliability=rng.randrange(9) / 8)
    ends = tuple if graph.is_directed() else frozenset
    found = read_dot(nx.nx_pydot.to_pydot(graph).to_string(), "file").links
    assert Counter((ends(link[:2]), float(1 - link.failure)) for link in found) == Counter(
        (ends((u, v)), p) for u, v, p in graph.edges(data="reliability")
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("graph {\na -> b }", "written --"),
        ("\ngraph { a -- b\n", "never closed"),
        ('graph {\n"a -- b }', "never closed"),
        ("graph {\n/* a -- b }", "never closed"),
        ("graph {\nn-1 -- n-2 }", "in quotes"),
        ("graph {\na -- b [p=0,9] }", "= and the attribute's value"),
        ("graph {\na -- b [p=2] }", "between 0 and 1"),
        ("graph {\nnode -- b }", "keyword"),
        ("graph { a }\ngraph { b }", "one graph"),
        ("graph {\na --", "truncated"),
    ],
)
def test_refusals(saved, text, cause):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        sr.read(saved("net", text))
    assert caught.value.line == 2


def test_few_lines_cannot_ask_for_endless_work(saved):
    side = "{" + " ".join(map(str, range(2000))) + "}"
    for text in ("graph " + "{" * 10**5, f"graph {{ {side} -- {side} }}"):
        with pytest.raises(sr.TooLargeError, match="subgraphs"):
            sr.read(saved("net", text))
    assert sr.read(saved("net", "graph " + "{" * 50 + "a--b" + "}" * 50)).reliability() == sr.p
