"""Random systems, against enumeration and the definitions."""

import random
from collections import Counter
from fractions import Fraction
from functools import partial
from itertools import combinations, permutations, product
from math import comb, prod

import networkx as nx
import oracles
import pytest
import sympy

import symrel as sr
from symrel import bounds

GENERAL = [
    bounds.minimax,
    bounds.esary_proschan,
    *(partial(bounds.fu_koutras, order=order) for order in ("natural", "greedy", "best")),
    *(partial(bounds.fu_koutras, sets=sets) for sets in ("greedy", "union")),
    *(partial(bounds.kpp, alpha=a, order=order) for a in ("best", "residual") for order in ("natural", "greedy")),
    bounds.generalised_esary_proschan,
    bounds.generalised_minimax,
    bounds.generalised_fu_koutras,
    partial(bounds.generalised_fu_koutras, cheap=True, blocks=2),
    bounds.hsieh,
    *(partial(bounds.bodin, bounded=stage) for stage in ("both", "modules", "organiser")),
    *(partial(bounds.bonferroni, depth=depth) for depth in (1, 2, 3, 4)),
    bounds.hunter_worsley,
    bounds.second_moment,
    bounds.dawson_sankoff,
    bounds.chen_stein,
]


def random_case(seed, most_cuts=6, margin=0):
    """A system, its minimal cuts, its probabilities and its reliability."""
    rng = random.Random(seed)
    names = range(1, rng.randint(4, 7) + 1)
    cuts = oracles.minimal({frozenset(rng.sample(names, rng.choice([2, 2, 3, 3, 4]))) for _ in range(most_cuts)})
    p = {name: Fraction(rng.randint(margin, 12 - margin), 12) for name in names}
    cuts = sorted(cuts, key=lambda cut: (len(cut), sorted(cut)))
    return sr.from_cut_sets(cuts, names), cuts, p, intact(cuts, p)


def intact(cuts, p):
    used = {name: p[name] for name in set().union(*cuts)}
    return oracles.reliability(lambda up: all(up & cut for cut in cuts), used)


def fails(members, p):
    return prod(1 - p[name] for name in members)


def assert_around(found, exact):
    assert found.lower is not None or found.upper is not None
    assert found.lower is None or found.lower <= exact, found
    assert found.upper is None or found.upper >= exact, found


def residuals(order, j):
    return [cut - order[j] for cut in order[:j] if cut & order[j]]


def best_cover(rests, p):
    covers = (chosen for chosen in oracles.subsets(set().union(*rests)) if all(chosen & rest for rest in rests))
    return max(prod(p[name] for name in chosen) for chosen in covers)


def by_definition(order, p, alpha):
    return prod(1 - alpha(residuals(order, j), p) * fails(cut, p) for j, cut in enumerate(order))


@pytest.mark.parametrize("seed", range(40))
def test_every_bound_holds_and_the_paths_are_the_dual_of_the_cuts(seed):
    system, _, p, exact = random_case(seed)
    dual = system.dual()
    assert_around(bounds.series_parallel(system, p), exact)
    for method in GENERAL:
        on_cuts, on_paths = method(system, p, using="cuts"), method(dual, q=p, using="paths")
        assert_around(on_cuts, exact)
        assert_around(on_paths, 1 - exact)
        assert on_paths.unreliability == (on_cuts.lower, on_cuts.upper)


@pytest.mark.parametrize("seed", range(40))
def test_the_products_match_their_definitions(seed):
    system, cuts, p, _ = random_case(seed)
    order = random.Random(seed).sample(cuts, len(cuts))
    assert bounds.minimax(system, p, "cuts").upper == min(1 - fails(cut, p) for cut in cuts)
    assert bounds.esary_proschan(system, p, "cuts").lower == prod(1 - fails(cut, p) for cut in cuts)
    found = bounds.fu_koutras(system, p, "cuts", order)
    assert found.upper == by_definition(order, p, best_cover) and not found.heuristic
    assert bounds.fu_koutras(system, p, "cuts", order, sets=found.sets).upper == found.upper
    assert bounds.kpp(system, p, "cuts", order, alpha=list(found.sets)).upper == found.upper
    assert bounds.kpp(system, p, "cuts", order).upper == by_definition(order, p, intact)
    residual = by_definition(order, p, lambda rests, p: prod(1 - fails(d, p) for d in oracles.minimal(rests)))
    assert bounds.kpp(system, p, "cuts", order, alpha="residual").upper == residual
    point = {symbol: sympy.Rational(p[name]) for name, symbol in system.symbols().items()}
    assert bounds.fu_koutras(system, system.symbols(), "cuts", order).upper.xreplace(point) == found.upper


@pytest.mark.parametrize("seed", range(25))
def test_the_sums_match_their_definitions(seed):
    system, cuts, p, exact = random_case(seed, 7)
    sums = [sum(fails(set().union(*chosen), p) for chosen in combinations(cuts, r)) for r in range(len(cuts) + 3)]
    for depth in range(1, len(sums)):
        found = bounds.bonferroni(system, p, depth)
        assert (found.lower if depth % 2 else found.upper) == sum((-1) ** r * sums[r] for r in range(depth + 1))
    assert pair(bounds.bonferroni(system, p, 10**9)) == (exact, exact)
    graph = nx.Graph([(a, b, {"weight": fails(a | b, p)}) for a, b in combinations(cuts, 2)])
    tree = sum(weight for _, _, weight in nx.maximum_spanning_tree(graph).edges(data="weight"))
    assert bounds.hunter_worsley(system, p).lower == 1 - sums[1] + tree >= 1 - sums[1] + 2 * sums[2] / len(cuts)
    assert bounds.dawson_sankoff(system, p).upper <= bounds.second_moment(system, p).upper
    assert bounds.dawson_sankoff(system, p).upper <= 1 - sums[1] + sums[2]


def pair(found):
    return found.lower, found.upper


@pytest.mark.parametrize("seed", range(40))
def test_dominance(seed):
    system, cuts, p, exact = random_case(seed, margin=1)
    loosest, minimax = bounds.series_parallel(system, p), bounds.minimax(system, p)
    assert loosest.lower <= minimax.lower and minimax.upper <= loosest.upper
    product_bound = bounds.esary_proschan(system, p)
    assert (product_bound.lower == exact) == all(not a & b for a, b in combinations(cuts, 2))
    best_alpha = bounds.kpp(system, p, "cuts").upper
    optimal, greedy, union = (
        bounds.fu_koutras(system, p, "cuts", sets=s).upper for s in ("optimal", "greedy", "union")
    )
    assert best_alpha <= optimal <= greedy <= union
    assert best_alpha <= bounds.kpp(system, p, "cuts", alpha="residual").upper
    assert pair(bounds.generalised_esary_proschan(system, p, blocks=1)) == pair(product_bound)
    assert pair(bounds.generalised_minimax(system, p, blocks=1)) == pair(minimax)
    for cheap in (False, True):
        assert bounds.generalised_fu_koutras(system, p, "cuts", 1, cheap=cheap).upper == best_alpha
    full, cheap = (bounds.generalised_fu_koutras(system, p, "cuts", 2, cheap=cheap).upper for cheap in (False, True))
    assert full <= cheap
    merged = [[cuts[:k], *([cut] for cut in cuts[k:])] for k in range(1, len(cuts) + 1)]
    lowers = [bounds.generalised_esary_proschan(system, p, "cuts", blocks).lower for blocks in merged]
    assert lowers == sorted(lowers) and lowers[-1] == exact
    hsieh = bounds.hsieh(system, p, "cuts")
    assert product_bound.lower <= hsieh.lower == prod(intact(block, p) for block in hsieh.blocks)


@pytest.mark.parametrize("seed", range(20))
def test_maymin_near_one(seed):
    system, cuts, _, _ = random_case(seed)
    product_bound, minimax = (m(system, q="1e-6") for m in (bounds.esary_proschan, bounds.minimax))
    assert product_bound.lower >= minimax.lower
    assert bool(minimax.upper < product_bound.upper) == (min(map(len, cuts)) < system.path_sets().count())


@pytest.mark.parametrize("seed", range(12))
def test_bodin_lies_between_the_product_bound_and_the_reliability(seed):
    outer, _, p, _ = random_case(seed, 4, 1)
    inner, _, inner_p, inner_exact = random_case(seed + 100, 4, 1)
    exact = intact(list(outer.cut_sets()), {**p, 1: inner_exact})
    system = outer.substitute({1: inner.renamed("m")})
    p = {name: value for name, value in p.items() if name != 1} | {f"m{name}": v for name, v in inner_p.items()}
    plain, both = bounds.esary_proschan(system, p), bounds.bodin(system, p)
    for stage in ("modules", "organiser"):
        found = bounds.bodin(system, p, bounded=stage)
        assert plain.lower <= both.lower <= found.lower <= exact <= found.upper <= both.upper <= plain.upper


def greedy_values(placed, rest, p):
    if not rest:
        return [1]
    factors = {cut: 1 - fails(cut, p) * best_cover(residuals([*placed, cut], len(placed)), p) for cut in rest}
    least = min(factors.values())
    tied = [cut for cut in rest if factors[cut] == least]
    return [least * value for cut in tied for value in greedy_values([*placed, cut], rest - {cut}, p)]


@pytest.mark.parametrize("seed", range(16))
def test_the_searched_orders_match_a_search_of_all(seed):
    system, cuts, p, _ = random_case(seed, 5, 1)
    p = dict.fromkeys(p, Fraction(2, 3)) if seed % 2 else p
    for method, alpha in ((bounds.fu_koutras, best_cover), (bounds.kpp, intact)):
        found = method(system, p, "cuts", "best")
        assert found.upper == by_definition(found.order, p, alpha)
        assert found.upper == min(by_definition(order, p, alpha) for order in permutations(cuts))
    assert bounds.fu_koutras(system, p, "cuts", "greedy").upper == min(greedy_values([], set(cuts), p))


def test_the_greedy_order_of_many_sets_takes_the_least_factor_each_time():
    rng = random.Random(1)
    p = {name: Fraction(rng.randint(1, 999), 1000) for name in range(1, 106)}
    found = bounds.fu_koutras(sr.consecutive(2, 105), p, "cuts", "greedy")
    order = list(found.order)
    for j in range(0, 104, 13):
        factors = [1 - fails(cut, p) * best_cover(residuals([*order[:j], cut], j), p) for cut in order[j:]]
        assert factors[0] == min(factors)
    assert found.heuristic and "every tie" in str(found)


@pytest.mark.parametrize("seed", range(12))
def test_classes_and_feasibility_match_a_search_of_all_orders(seed):
    system, cuts, _, _ = random_case(seed, 5)
    edges = [(a, b) for a, b in combinations(cuts, 2) if a & b]

    def orientation(order):
        return tuple(order.index(a) < order.index(b) for a, b in edges)

    sizes = Counter(map(orientation, permutations(cuts)))
    classes = bounds.order_classes(system)
    assert len(classes) == len(sizes) and {orientation(found.order): found.size for found in classes} == sizes
    for forward in list(product([True, False], repeat=len(edges)))[:: 1 + 2 ** len(edges) // 40]:
        arcs = [edge if ahead else edge[::-1] for edge, ahead in zip(edges, forward, strict=True)]
        verdict = bounds.feasible(system, [[a for a, b in arcs if b == cut] for cut in cuts])
        assert bool(verdict) == (forward in sizes)
        assert not verdict or orientation(verdict.witness) == forward


@pytest.mark.parametrize("seed", range(24))
def test_the_bounds_for_runs_hold(seed):
    rng = random.Random(seed)
    kind, wraps, k, n = "FG"[seed % 2], seed % 3 == 0, rng.randint(1, 4), rng.randint(4, 9)
    line = sr.consecutive(k, n, kind, wraps)
    p = [Fraction(rng.randint(1, 11), 12) for _ in range(n)]
    for method in (bounds.chiang_niu, bounds.fu):
        assert_around(method(line, p), line.reliability(p))
    if kind == "F" and not wraps:
        assert bounds.fu_koutras(line, p, "cuts").upper == bounds.kpp(line, p, "cuts").upper <= bounds.fu(line, p).upper
    block, size = ((2, 2), (4, 4)) if seed < 6 else ((rng.randint(1, 3), rng.randint(1, 3)), (4, rng.randint(3, 4)))
    lattice = sr.consecutive_2d(block, size, kind=kind, cylindrical=wraps)
    p = [Fraction(rng.randint(0, 12), 12) for _ in lattice.components]
    exact = lattice.reliability(p)
    rows, adjacent = (bounds.salvia_lasher(lattice, p, adjacent=adjacent) for adjacent in (False, True))
    for found in (bounds.row_bands(lattice, p), bounds.two_cell(lattice, p), rows, adjacent):
        assert_around(found, exact)
    assert rows.lower <= adjacent.lower if kind == "F" else rows.upper >= adjacent.upper
    if not wraps:
        cells = bounds.two_cell(lattice, p)
        using = "cuts" if kind == "F" else "paths"
        assert pair(bounds.fu_koutras(lattice, p, using, cells.order, sets=cells.sets)) == pair(cells)
    if seed < 6 and not wraps:
        q = [value / 4 if kind == "F" else 1 - value / 4 for value in p]
        assert_around(bounds.lattice_chen_stein(lattice, q=q), lattice.reliability(q=q))


def test_salvia_lasher_and_hsieh_on_a_square():
    lattice, row = sr.consecutive_2d((3, 3), (6, 6)), sr.consecutive(3, 6).reliability("0.6")
    assert bounds.salvia_lasher(lattice, "0.6").lower == sum(
        comb(6, i) * (1 - row) ** i * row ** (6 - i) for i in range(3)
    )
    assert bounds.hsieh(lattice, "0.6", "cuts").lower == bounds.row_bands(lattice, "0.6").lower


@pytest.mark.parametrize("seed", range(36))
def test_piecewise_holds_on_networks(seed):
    rng = random.Random(seed)
    graph = nx.gnm_random_graph(9, 26, seed, True) if seed % 3 == 0 else nx.gnm_random_graph(10, 18, seed)
    terminals = [None, [0, 8], [0, 3, 8]][seed // 3 % 3]
    system = sr.from_graph(graph, terminals, ["edges", "both", "edges", "nodes"][seed // 9])
    p = {name: Fraction(rng.randint(6, 12), 12) for name in system.components}
    exact = system.reliability(p)
    assert_around(bounds.piecewise(system, p, width=1), exact)
    assert_around(bounds.piecewise(system.dual(), q=p, width=2), 1 - exact)


@pytest.mark.parametrize("seed", range(30))
def test_piecewise_holds_on_gates_that_share_inputs(seed):
    rng = random.Random(seed)
    parts = list("abcdefg")
    for _ in range(7):
        inputs = rng.sample(parts, 3)
        parts.append(sr.k_out_of_n(rng.randint(1, 3), inputs))
    system = sr.k_out_of_n(1 + seed % 3, parts[-3:])
    p = {name: Fraction(rng.randint(0, 12), 12) for name in system.components}
    assert_around(bounds.piecewise(system, p), oracles.reliability(lambda up: system.works(working=up), p))
