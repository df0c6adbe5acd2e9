"""Every builder, in every ring, against the enumeration of states."""

import random
from fractions import Fraction

import networkx as nx
import oracles
import pytest
import sympy
from checks import check_system

import symrel as sr


def random_block(rng, names, depth, negations):
    """A System and its own structure function, from the same random choices."""
    if depth == 0 or rng.random() < 0.15:
        name = rng.choice(names)
        if negations and rng.random() < 0.3:
            return sr.from_expr(f"~{name}"), lambda up: name not in up
        return sr.series(name), lambda up: name in up
    kind = rng.choice(["series", "parallel"] * 3 + ["vote", "weighted", "bridge", "run", "dual"])
    count = 5 if kind == "bridge" else rng.randint(2, 4)
    parts, functions = zip(*(random_block(rng, names, depth - 1, negations) for _ in range(count)), strict=True)

    def states(up):
        return [f(up) for f in functions]

    k = rng.randint(1, count)
    if kind == "series":
        return sr.series(*parts), lambda up: all(states(up))
    if kind == "parallel":
        return sr.parallel(*parts), lambda up: any(states(up))
    if kind == "vote":
        return sr.k_out_of_n(k, parts, kind="F"), lambda up: states(up).count(False) < k
    if kind == "weighted":
        weights = [rng.randint(0, 3) for _ in parts[1:]] + [k]
        system = sr.weighted_k_out_of_n(k, dict(zip(parts, weights, strict=True)))
        return system, lambda up: sum(w for w, x in zip(weights, states(up), strict=True) if x) >= k
    if kind == "run":
        return sr.consecutive(k, parts), lambda up: "0" * k not in "".join(str(int(x)) for x in states(up))
    if kind == "dual":
        return parts[0].dual(), lambda up: not functions[0](frozenset(names) - up)
    system = sr.bridge().substitute(dict(enumerate(parts, 1)))
    paths = [(0, 1), (3, 4), (0, 2, 4), (1, 2, 3)]
    return system, lambda up: any(all(functions[i](up) for i in path) for path in paths)


@pytest.mark.parametrize("seed", range(150))
def test_nested_blocks_with_shared_components(seed):
    rng = random.Random(seed)
    names = list("abcdefghij"[: rng.choice([4, 6, 7, 7, 9])])
    system, works = random_block(rng, names, rng.choice([1, 2, 2, 3]), negations=seed % 3 == 0)
    check_system(system, works, seed)
    name = system.components[0]
    check_system(system.given(failed=[name]), lambda up: works(up - {name}), seed, formulas=False)
    assert system.equivalent(system.dual().dual())
    assert system.equivalent(system.given(working=[name])) == (name in system.irrelevant)


@pytest.mark.parametrize("seed", range(80))
def test_path_and_cut_sets(seed):
    rng = random.Random(seed)
    names = range(1, rng.randint(2, 8))
    sets = [set(rng.choices(names, k=rng.randint(1, 4))) for _ in range(rng.randint(1, 7))]
    check_system(sr.from_path_sets(sets, names), lambda up: any(path <= up for path in sets), seed)
    check_system(sr.from_cut_sets(sets + sets), lambda up: all(cut & up for cut in sets), seed)


def random_boolean(rng, symbols, depth):
    if depth == 0:
        return rng.choice(symbols)
    connective, count = rng.choice(
        [
            (sympy.And, 3),
            (sympy.Or, 3),
            (sympy.Not, 1),
            (sympy.Xor, 3),
            (sympy.Implies, 2),
            (sympy.ITE, 3),
            (sympy.Equivalent, 2),
            (sympy.Nand, 2),
        ]
    )
    return connective(*(random_boolean(rng, symbols, rng.randrange(depth)) for _ in range(count)))


@pytest.mark.parametrize("seed", range(50))
def test_sympy_booleans_and_their_polynomials(seed):
    symbols = sympy.symbols("a b c d e")
    expression = random_boolean(random.Random(seed), symbols, 3)

    def works(up):
        return expression.subs({x: x.name in up for x in symbols})

    system = sr.from_expr(expression)
    check_system(system, works, seed)
    indicators = {x: sympy.Symbol(name) for name, x in system.symbols("x").items()}
    check_system(sr.from_expr(system.structure_function().xreplace(indicators)), works, seed, formulas=False)


@pytest.mark.parametrize("seed", range(240))
def test_graphs(seed):
    rng = random.Random(seed)
    failing = rng.choice(["edges", "edges", "nodes", "both"])
    nodes = range(rng.randint(*{"edges": (2, 6), "nodes": (5, 9), "both": (3, 5)}[failing]))
    graph = rng.choice([nx.Graph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph])()
    graph.add_nodes_from(nodes)
    for index in range({"edges": 9, "nodes": 15, "both": 6}[failing]):
        ends = rng.sample(nodes, 2) if index else rng.choices(nodes, k=2)
        graph.add_edge(*ends, name=f"e{index}")
    terminals = rng.sample(nodes, min(len(nodes), rng.choice([2, 2, 3]))) if seed % 4 else None
    perfect = seed % 5 > 0
    system = sr.from_graph(graph, terminals, failing, perfect_terminals=perfect)
    ends = terminals or list(nodes)

    def works(up):
        alive = {v for v in nodes if failing == "edges" or v in up or (terminals and perfect and v in ends)}
        arcs = [(u, v) for u, v, name in graph.edges(data="name") if failing == "nodes" or name in up]
        arcs += [] if graph.is_directed() else [(v, u) for u, v in arcs]
        reached = {ends[0]} & alive
        for _ in nodes:
            reached |= {v for u, v in arcs if u in reached and v in alive}
        return reached >= set(ends)

    check_system(system, works, seed, formulas=seed % 4 == 1)


@pytest.mark.parametrize("seed", range(25))
def test_hidden_modules_are_found_in_sets_and_in_diagrams(seed):
    rng = random.Random(seed)
    names = list(range(1, 8))
    rng.shuffle(names)
    parts = [sr.series(name, name) for name in names]
    while len(parts) > 1:
        count = min(len(parts), rng.choice([2, 3, 3, 4]))
        outer = rng.choice(sr.coherent_systems(count)).renamed("part")
        parts = [*parts[count:], outer.substitute(dict(zip(outer.components, parts, strict=False)))]
    paths = list(parts[0].path_sets())
    flat = sr.from_path_sets(paths)

    def works(up):
        return any(path <= up for path in paths)

    check_system(flat, works, seed)
    check_system(flat & sr.from_cut_sets(oracles.minimal_cuts(works, names)), works, seed)


@pytest.mark.parametrize(("k", "n"), [(1, 7), (3, 7), (7, 7), (30, 1200), (1100, 1200), (600, 1200)])
def test_votes_of_equal_components_in_every_ring(k, n):
    p = Fraction(2, 5)
    exact = sum(oracles.comb(n, j) * p**j * (1 - p) ** (n - j) for j in range(k, n + 1))
    system = sr.k_out_of_n(k, n)
    assert system.reliability(p) == system.reliability([p] * n if n < 10 else p) == exact
    assert system.polynomial().eval(sympy.Rational(p)) == exact
    for values in (0.4, [0.4] * n):
        found = system.evaluate(values)
        assert found.reliability == pytest.approx(float(exact), rel=1e-11, abs=0)
        assert found.unreliability == pytest.approx(float(1 - exact), rel=1e-11, abs=0)
