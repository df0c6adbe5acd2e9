"""Inputs on which other tools went wrong, and values from the literature."""

import pickle
import random
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from itertools import product

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy
from checks import module_sets

import symrel as sr

p, q = sr.p, sr.q
BRIDGE = nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])
FAILURES = {"a": "0.1", "b": "0.2", "c": "0.3"}


def test_a_shared_event_counts_once():
    assert sr.from_cut_sets([{"a", "b"}, {"a", "c"}]).unreliability(q=FAILURES) == Fraction("0.044")


@pytest.mark.parametrize(("k", "value"), [(1, 3.9999400004e-5), (2, 5.9999200003e-10), (3, 3.99997e-15), (4, 1e-20)])
def test_small_unreliabilities_keep_their_digits(k, value):
    assert sr.k_out_of_n(k, 4, kind="F").unreliability(q=1e-5) == pytest.approx(value, rel=1e-10, abs=0)


def test_rounding_never_lifts_a_probability_above_1():
    assert 1 - 1e-15 < sr.consecutive(10, 20_000).reliability([0.999, 0.996] * 10_000) <= 1


def test_voting_with_unequal_parts():
    assert sr.k_out_of_n(2, 4).reliability(["0.9", "0.8", "0.7", "0.6"]) == Fraction("0.9572")


def test_the_probability_does_not_wait_for_the_cut_sets():
    system = sr.parallel(*(sr.series(f"x{i}", f"y{i}") for i in range(40)))
    assert system.unreliability(q="0.1") == Fraction("0.19") ** 40
    assert system.cut_sets().count() == 2**40
    assert next(iter(system.cut_sets())) in system.cut_sets()


def test_negation():
    assert sr.from_expr("a & ~a").unreliability(q="0.1") == 1
    system = sr.from_expr("(a | b) & (~a | c)")
    assert system.unreliability(q=FAILURES) == Fraction(29, 100)
    assert not system.is_monotone
    for question in (system.signature, system.modules, system.path_sets, system.fixed_point, system.preserves_ifr):
        with pytest.raises(sr.ModelError, match="monotone"):
            question()


def test_constants_do_not_leak_into_cut_sets():
    system = sr.from_expr("(a | H) & b")
    assert set(system.given(failed=["H"]).cut_sets()) == {frozenset("a"), frozenset("b")}
    assert set(system.given(working=["H"]).cut_sets()) == {frozenset("b")}
    assert system.given(failed=["H"]).unreliability(q={"a": "0.1", "b": "0.2"}) == Fraction(7, 25)


def test_the_bridge_as_a_graph():
    system = sr.from_graph(BRIDGE, [0, 3])
    values = dict.fromkeys(BRIDGE.edges, "0.9")
    assert system.reliability(values | {(1, 2): 1}) == Fraction("0.9801")
    assert system.reliability(values | {(1, 2): 0}) == Fraction("0.9639")
    assert system.reliability({edge[::-1]: "0.9" for edge in values}) == Fraction("0.97848")
    from_one = nx.relabel_nodes(BRIDGE, lambda node: node + 1)
    assert sr.from_graph(from_one, [1, 4]).reliability("0.9") == Fraction("0.97848")
    assert sr.from_graph(BRIDGE, [0, 1, 3]).reliability("0.9") == Fraction("0.97767")
    assert sr.from_graph(BRIDGE).reliability() == 8 * p**3 - 11 * p**4 + 4 * p**5


def test_a_node_may_be_any_hashable():
    system = sr.from_graph(nx.path_graph([0, 2.5, frozenset("a"), 1]), [0, 1], "nodes")
    assert system.reliability({2.5: "1/2", frozenset("a"): "1/3"}) == Fraction(1, 6)


def test_disconnected_graphs_parallel_edges_and_loops():
    apart = nx.Graph([(0, 1), (2, 3)])
    assert (sr.from_graph(apart, [0, 1]).reliability(), sr.from_graph(apart).reliability()) == (p, 0)
    assert sr.from_graph(nx.MultiGraph([(0, 1), (0, 1), (1, 2), (2, 2)])).reliability() == 2 * p**2 - p**3


@pytest.mark.parametrize(
    ("side", "corners", "everywhere"),
    [
        (4, 0.97504634957707, 0.94408504443565),
        (6, 0.97564499528516, 0.93508769865062),
        (9, 0.97566157835635, 0.9197526665921),
    ],
)
def test_grids(side, corners, everywhere):
    edges = list(nx.grid_2d_graph(side, side).edges)
    random.Random(side).shuffle(edges)
    assert sr.from_graph(nx.Graph(edges)).reliability(0.9) == pytest.approx(everywhere, abs=1e-13)
    assert sr.grid(side, side).reliability(0.9) == pytest.approx(corners, abs=1e-13)


@pytest.mark.parametrize(
    ("system", "half", "paths", "cuts"),
    [
        (sr.bridge(), "1/2", 4, 4),
        (sr.consecutive(2, 5, "G"), "19/32", 4, 4),
        (sr.consecutive(2, 6), "21/64", 5, 5),
        (sr.consecutive(2, 6, circular=True), "9/32", 5, 6),
        (sr.k_within(2, 3, 6), "13/64", 6, 9),
        (sr.k_within(2, 3, 7, circular=True), "15/128", 7, 14),
        (sr.consecutive_2d((2, 2), (3, 3)), "417/512", 12, 4),
        (sr.consecutive_2d((2, 2), (3, 3), cylindrical=True), "95/128", 24, 6),
        (sr.consecutive_2d((2, 2), (3, 3), k=3), "195/512", 18, 16),
    ],
)
def test_reference_systems(system, half, paths, cuts):
    assert (system.reliability("1/2"), len(system.path_sets()), len(system.cut_sets())) == (Fraction(half), paths, cuts)


def test_reference_values_for_unequal_components():
    values = ["0.9", "0.8", "0.7", "0.6", "0.5"]
    systems = sr.bridge(), sr.consecutive(2, 5, circular=True), sr.k_out_of_n(3, 5)
    assert [str(system.reliability(values)) for system in systems] == ["423/500", "418/625", "17/20"]
    assert sr.consecutive(10, 6250).reliability([0.7, 0.6] * 3125) == pytest.approx(0.903961704631834, rel=1e-12)


def test_a_result_has_the_kind_of_its_input():
    system, exact = sr.bridge(), sympy.Rational(12231, 12500)
    for value in ("0.9", "9/10", Fraction(9, 10), Decimal("0.9"), sympy.Rational(9, 10)):
        assert system.reliability(value) == exact and isinstance(system.reliability(value), sympy.Rational)
    assert type(system.reliability([0.9, "0.9", 1, 1, 1])) is float
    assert type(system.formula(0.9)) is type(system.multilinear(0.9)) is float
    assert system.reliability(np.full((2, 3), 0.9)).shape == (2, 3)
    assert isinstance(system.reliability(mpmath.mpf("0.9")), mpmath.mpf)
    x = sympy.Symbol("x")
    assert system.reliability([x, 0.5, 0, 0, 0]) == x / 2
    assert system.reliability(sympy.exp(-x)) == system.reliability().subs(p, sympy.exp(-x))
    assert system.unreliability() == sympy.expand(1 - system.reliability().subs(p, 1 - q))


def test_a_float_time_gives_floats_with_both_sides_accurate(tmp_path):
    (tmp_path / "pair.rel").write_text("system = a & b\na: rate = 1\nb: rate = 2\n")
    system = sr.read(tmp_path / "pair.rel")
    assert system.reliability(time=100.0) == pytest.approx(float(sympy.exp(-300)), rel=1e-13, abs=0)
    assert system.unreliability(time=1e-30) == pytest.approx(3e-30, rel=1e-13, abs=0)
    assert system.reliability(time=1) == sympy.exp(-3)
    assert str(system.evaluate(time=0.1, digits=30).reliability) == str(sympy.exp(-sympy.Rational(3, 10)).evalf(30))


def test_fifty_digits_of_both_sides():
    exact = sr.bridge().unreliability(q=Fraction(1, 3 * 10**60))
    found = sr.bridge().evaluate(q=Fraction(1, 3 * 10**60), digits=50)
    assert abs(sympy.Float(found.unreliability, 60) / exact - 1) < 1e-50
    assert "2." + "2" * 49 + "e-121" in str(found)
    assert mpmath.mp.dps == 15


def test_formulas_are_what_a_person_would_write():
    p1, p2, p3, p4, p5 = sr.bridge().symbols().values()
    assert sr.from_path_sets([{1, 2}, {1, 3}]).formula() == p1 * (1 - (1 - p2) * (1 - p3))
    closed, opened = (1 - (1 - p1) * (1 - p4)) * (1 - (1 - p2) * (1 - p5)), 1 - (1 - p1 * p2) * (1 - p4 * p5)
    assert sr.bridge().formula() == p3 * closed + (1 - p3) * opened


def test_flat_path_sets_of_sixty_components_give_back_their_nesting():
    names = iter(random.Random(0).sample(range(100), 60))

    def chain(count):
        return sr.series(*(next(names) for _ in range(count)))

    def bridge(*parts):
        return sr.bridge().renamed("b").substitute({f"b{i}": part for i, part in enumerate(parts, 1)})

    inner = bridge(chain(2), chain(3), sr.k_out_of_n(2, [chain(2), chain(2), chain(3)]), chain(2), chain(2))
    outer = bridge(inner, chain(4) | chain(4), chain(5), chain(3) | chain(3) | chain(2), chain(3))
    nested = outer & sr.k_out_of_n(2, [chain(5), chain(5) | chain(2), chain(3), chain(5)])
    flat = sr.from_path_sets(nested.path_sets())
    assert len(flat.components) == 60 and flat.modules().is_finest
    assert module_sets(flat.modules()) == module_sets(nested.modules())
    assert {frozenset(inner.components), frozenset(outer.components)} <= module_sets(flat.modules())


def test_modules_say_when_they_were_not_searched():
    sets = [{"a", "c"}, {"a", "d"}, {"b", "c"}, {"b", "d"}]
    assert sr.from_path_sets(sets).modules().kind == "series"
    with sr.limits.override(module_search=1):
        top = sr.from_path_sets(sets).modules()
    assert top.kind == "prime" and not top.is_finest and "too large to search" in str(top)
    assert not sr.consecutive(2, 10**9).modules().is_finest


def test_ten_thousand_nested_blocks():
    system, value = sr.series("c0"), Fraction(1, 2)
    for i in range(1, 10_001):
        system, value = (system & f"c{i}", value / 2) if i % 2 else (system | f"c{i}", (1 + value) / 2)
    copy = pickle.loads(pickle.dumps(system))
    assert copy.reliability("1/2") == copy.polynomial().eval(sympy.S.Half) == value
    assert copy.cut_sets().count() == 5001 and copy.modules().kind == "parallel"
    assert sr.text(copy.formula()).count("p_c") == sr.text(copy.boolean()).count("x_c") == 10_001


def test_a_hundred_thousand_in_series():
    system = pickle.loads(pickle.dumps(sr.series(*range(100_000))))
    assert system.reliability() == p**100_000
    assert system.cut_sets().by_size() == {1: 100_000}
    assert len(sr.text(system.reliability("1/2"))) == len("1/") + 30_103  # far beyond Python's 4300 digits


def test_a_diagram_deeper_than_the_c_stack():
    size = 30_000
    assert sr.from_cut_sets([{i, i + 1} for i in range(size)]).reliability(0.999) == pytest.approx(
        sr.consecutive(2, size + 1).reliability(0.999), rel=1e-10
    )


def test_names_are_never_evaluated_and_typeset_as_written():
    system = sr.from_expr("S & E | I & N | lambda & 'pump #2' | \"__import__('os')\"")
    assert set(system.components) == {"S", "E", "I", "N", "lambda", "pump #2", "__import__('os')"}
    symbols = sr.series("local", 1, "1", (1, 2), "1,2").symbols()
    assert len(set(symbols.values())) == 5
    assert sympy.latex(symbols["local"]) == r"p_{\mathrm{local}}" and symbols["local"] == sympy.Symbol("p_local")


def test_generated_names_are_never_shared_silently():
    vote = sr.k_out_of_n(2, 3)
    for build in (lambda: vote & vote, lambda: sr.parallel(vote, 1), lambda: sr.bridge().substitute({3: vote})):
        with pytest.raises(sr.ModelError, match=r"renamed.*shared=True"):
            build()
    assert len((vote.renamed("a") & vote.renamed("b")).components) == 6
    assert sr.series(vote, vote, shared=True).equivalent(vote)


def test_reduce_multilinear_agrees_on_every_state():
    x, y, z, a = sympy.symbols("x y z a")
    polynomial = (1 - (1 - x * y) * (1 - x * z)) ** 3 * (a**2 + y) + (x - 2 * z) ** 5
    reduced = sr.reduce_multilinear(polynomial, [x, y, z])
    assert sympy.Poly(reduced, x, y, z).degree_list() == (1, 1, 1)
    for state in product((0, 1), repeat=3):
        assert sympy.expand((reduced - polynomial).subs(zip((x, y, z), state, strict=True))) == 0


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: sr.bridge().reliability(1.5), "between 0 and 1"),
        (lambda: sr.series("a", "b").reliability({"a": float("nan"), "b": 1}), "'a' must be a finite"),
        (lambda: sr.series("a", "b").reliability({"a": 1}), "No reliability was given for 'b'"),
        (lambda: sr.series("pump", "b").reliability({"pmup": 1, "b": 1}), "Did you mean 'pump'"),
        (lambda: sr.bridge().reliability([1, 1]), "5 components, but 2"),
        (lambda: sr.bridge().reliability(0.9, q=0.1), "not both"),
        (lambda: sr.bridge().evaluate(), "Give p or q"),
        (lambda: sr.bridge().evaluate(p), "needs numbers"),
        (lambda: sr.from_graph(BRIDGE).reliability([1] * 5), "takes no list"),
        (lambda: sr.from_graph(BRIDGE, [0, 9]), "terminal 9 is not a node"),
        (lambda: sr.from_graph(BRIDGE, failing="links"), "'edges', 'nodes', 'both'"),
        (lambda: sr.k_out_of_n(4, 3), "at least 4"),
        (lambda: sr.k_out_of_n(0, 3), "positive integer"),
        (lambda: sr.series(5), "n=5"),
        (lambda: sr.series("a", 1.5), "must be a name"),
        (lambda: sr.series("a", True), "name must be"),
        (lambda: sr.from_path_sets(["ab"]), "set or list of names"),
        (lambda: sr.from_path_sets([{"a", "b"}], ["a"]), "not in components"),
        (lambda: sr.from_expr("a & & b"), r"\^"),
        (lambda: sr.from_expr("brige()"), "Did you mean 'bridge'"),
        (lambda: sr.from_expr(sum(sympy.symbols("x y"))), "only the values 0 and 1"),
        (lambda: sr.bridge().works(working=[1, 0, 1, 1, 0]), "no component 0"),
        (lambda: sr.bridge().given([1], [1]), "both working and failed"),
        (lambda: sr.bridge().renamed({1: 2}), "both be called 2"),
        (lambda: sr.bridge() and sr.bridge(), "& and |"),
        (lambda: sr.consecutive(2, 2.5), "positive integer"),
        (lambda: sr.k_within(3, 2, 9), "k <= r"),
        (lambda: sr.consecutive_2d((4, 2), (3, 9)), "does not fit"),
        (lambda: sr.from_patterns(["FX"], 5), "'FX'"),
        (lambda: sr.Signature([0.5, 0.4]), "sums to 9/10"),
        (lambda: sr.consecutive(3, sympy.Symbol("n")).at(2).signature(), "always works"),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(sr.ModelError, match=message):
        attempt()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: sr.parallel(n=40).multilinear(),
        lambda: sr.k_out_of_n(30, 60).formula(),
        lambda: sr.consecutive(2, 10**13).polynomial(),
        lambda: sr.consecutive(2, 10**9).reliability("0.9"),
        lambda: sr.consecutive(2, 10**9).cut_sets().count(),
        lambda: sr.consecutive_2d((3, 3), (50, 50)).reliability(0.9),
        lambda: sr.k_within(20, 60, sympy.Symbol("n")).generating_function(),
        lambda: sr.grid(30, 30).reliability(0.9),
    ],
)
def test_what_would_not_fit_is_refused_with_its_limit(attempt):
    with pytest.raises(sr.TooLargeError, match=r"sr\.limits\.change"):
        attempt()


def test_a_refusal_lasts_only_as_long_as_its_limit():
    system = sr.grid(6, 6)
    for _ in range(2):
        with sr.limits.override(network_states=500), pytest.raises(sr.TooLargeError) as refusal:
            system.reliability(0.9)
        assert pickle.loads(pickle.dumps(refusal.value)).limit == "network_states"
    assert system.reliability(0.9) == pytest.approx(0.97564499528516)


def test_importing_and_computing_load_no_heavy_library():
    program = (
        "import sys, symrel as sr; sr.bridge().signature();"
        "print([name for name in ('matplotlib', 'lxml', 'lark', 'typer', 'rich') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "[]\n"
