"""Writing and then reading changes nothing, and SCRAM agrees with what is written."""

import random
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest
import sympy
from oracles import subsets

import symrel as sr
from symrel.system import System

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES = [
    *("a", "A", "g1", "top", "house0", "system", "components", "parameter", "t", "F", "true", "pump #2", "1", "1e5"),
    *(
        "<b>&amp;",
        'say "hi"',
        "back\\slash",
        "two\nlines",
        " padded ",
        "",
        "=1+1",
        "Zürich",
        "Zu\u0308rich",
        "泵",
        "पंप",
    ),
    *("a.b", "a-b", "*", "\\u{41}", "“x”", 0, 1, -3, (1, 2), ("a", (1, "b c")), ("x",)),
]
x = sympy.Symbol("x")
VALUES = [
    *map(sympy.Rational, ("0", "1", "1/10", "1/3", "999/1000", "3e-30")),
    1 - sympy.exp(-sr.t / 3000),
    1 - sympy.exp(-((sr.t / 9000) ** 2)),
    (1 - sympy.exp(-sr.t / 7000)) / 5,
    1 - sympy.exp(-sr.t / 5000) * (1 + sr.t / 5000),
    1 - sympy.exp(-sympy.Rational(1, 4)),
]


def random_graph(rng):
    graph = rng.choice([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])()
    graph.add_nodes_from(nodes := rng.sample(["s", "t", 1, 2, "a b"], rng.randint(2, 4)))
    for _ in range(rng.randint(1, 4)):
        graph.add_edge(*rng.choices(nodes, k=2), **rng.choice([{}, {}, {"name": rng.choice("xy")}]))
    terminals = rng.choice([None, rng.sample(nodes, 2)])
    return sr.from_graph(graph, terminals, rng.choice(["edges", "nodes", "both"]), perfect_terminals=rng.random() < 0.5)


def random_part(rng, names, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(names)
    parts = [random_part(rng, names, depth - 1) for _ in range(rng.randint(2, 4))]
    some = lambda: [rng.sample(names, rng.randint(1, 3)) for _ in range(3)]  # noqa: E731
    return rng.choice(
        [
            lambda: sr.series(*parts),
            lambda: sr.parallel(*parts),
            lambda: sr.k_out_of_n(2, parts, rng.choice("FG")),
            lambda: sr.consecutive(2, parts, rng.choice("FG"), rng.random() < 0.5),
            lambda: sr.from_patterns(["FW"], parts),
            lambda: sr.weighted_k_out_of_n(2, dict(zip(names, [2, 1, 1], strict=False))),
            lambda: sr.from_path_sets(some(), names),
            lambda: sr.from_cut_sets(some()).dual(),
            lambda: sr.from_expr("~u | v").substitute({"u": parts[0], "v": parts[1]}),
        ]
    )()


def random_system(rng):
    names = rng.sample(NAMES, 5)
    system = rng.choice(
        [
            *[lambda: sr.series(random_part(rng, names, 2), rng.choice(names))] * 3,
            *[lambda: sr.k_out_of_n(2, [random_part(rng, names, 1) for _ in range(3)])] * 2,
            *[lambda: random_graph(rng)] * 3,
            lambda: sr.consecutive(2, names, circular=True),
            lambda: sr.from_patterns(["FF", "F.F"], 5),
            lambda: sr.consecutive(3, x).at(rng.randint(0, 4)),
            lambda: rng.choice(
                [sr.bridge(), sr.grid(2, 2), sr.series(n=3), sr.parallel(n=2), sr.k_out_of_n(2, 3, "F")]
            ),
            lambda: rng.choice([sr.consecutive_2d((1, 2), (2, 3)), sr.m_consecutive(2, 1, 4), sr.k_within(2, 3, 5)]),
            lambda: sr.from_expr(sympy.Xor(*sympy.symbols("a b c"))),
        ]
    )()
    change = rng.randrange(6)
    if change < 3 and system.components:
        system = [
            system.dual,
            lambda: system.renamed({system.components[-1]: "new"}),
            lambda: system.given(failed=system.components[:1]),
        ][change]()
    share = rng.choice([0, 0.5, 1, 1])
    return System(system._structure, {name: rng.choice(VALUES) for name in system.components if rng.random() < share})


def assert_same(system, copy):
    assert copy.components == system.components
    assert copy.failure_probabilities == system.failure_probabilities
    if len(system.components) > 6:
        assert copy.equivalent(system)
    else:
        assert all(copy.works(working=up) == system.works(working=up) for up in subsets(system.components))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [".rel", ".xml"])
@pytest.mark.parametrize("seed", range(10))
def test_reading_what_was_written_is_the_identity(tmp_path, seed, suffix):
    rng = random.Random(seed)
    for _ in range(25):
        sr.write(system := random_system(rng), path := tmp_path / f"copy{suffix}")
        assert_same(system, sr.read(path))


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
def test_scram_accepts_what_is_written_and_agrees(tmp_path):
    rng = random.Random(1)
    for _ in range(40):
        structure = random_system(rng)._structure
        system = System(structure, {name: rng.choice(VALUES) for name in structure.names})
        sr.write(system, path := tmp_path / "copy.xml")
        run = subprocess.run(
            ["scram", "--bdd", "--probability", "true", path], capture_output=True, text=True, timeout=60
        )
        assert run.returncode == 0, run.stderr + path.read_text()
        theirs = float(re.search(r'<sum-of-products[^>]* probability="([^"]+)"', run.stdout)[1])
        assert system.evaluate(time=8760).unreliability == pytest.approx(theirs, rel=1e-5, abs=1e-12), path.read_text()


@pytest.mark.parametrize("name", ["plant.rel", "cooling.xml", "brakes.dft", "campus.graphml", "ring.gml", "pipes.csv"])
@pytest.mark.parametrize("suffix", [".rel", ".XML"])
def test_examples_convert(tmp_path, name, suffix):
    sr.write(system := sr.read(EXAMPLES / name), path := tmp_path / f"copy{suffix}")
    assert_same(system, sr.read(path))


def test_a_builder_stays_one_line_and_deep_nesting_is_written(tmp_path):
    sr.write(sr.consecutive(2, 10**13), path := tmp_path / "m.rel")
    assert path.read_text() == "symrel 1\n\nsystem = consecutive(2, 10000000000000)\n"
    assert len(sr.read(path).components) == 10**13
    system = sr.series("a", "b")
    for i in range(1500):
        system = system & i if i % 2 else system | i
    for name in ("m.rel", "m.xml"):
        sr.write(system, tmp_path / name)
        assert sr.read(tmp_path / name).reliability(Fraction(1, 3)) == system.reliability(Fraction(1, 3))


def test_what_cannot_be_written_is_refused_and_leaves_the_file(saved):
    system = sr.read(saved("m.rel", "parameter x\na & b\na: rate = x\nb: q = lognormal(1, 2, t)"))
    sr.write(system, copy := saved("copy.rel", ""))
    assert_same(system, sr.read(copy))
    for part, cause in [(system, "parameter x"), (system.given(working=["a"]), "lognormal")]:
        with pytest.raises(sr.ModelError, match=cause):
            sr.write(part, path := saved("m.xml", "old"))
        assert path.read_text() == "old"
    with pytest.raises(sr.ModelError, match=r"not as \.dft"):
        sr.write(system, path.with_suffix(".dft"))
    with pytest.raises(sr.ModelError, match="System and then a path"):
        sr.write(path, system)
