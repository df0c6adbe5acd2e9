"""Kinds of numbers, large systems, bad input, the table, the command and the plot."""

import json
import pickle
import random
import re
from fractions import Fraction
from functools import partial

import mpmath
import numpy as np
import pytest
import sympy

import symrel as sr
from symrel import bounds
from symrel.bounds.tabulation import METHODS
from symrel.plots.axes import new_axes
from symrel.plots.bounds import bound_curves

CUTS = [{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}]
LATTICE = sr.consecutive_2d((2, 2), (3, 3))
FOR_RUNS = dict.fromkeys(("chiang_niu", "fu"), sr.consecutive(2, 5)) | dict.fromkeys(
    ("row_bands", "two_cell", "salvia_lasher", "lattice_chen_stein", "compound_poisson"), LATTICE
)
FOR_RUNS |= dict.fromkeys((name for name in METHODS if name.startswith("window_")), sr.k_within(2, 3, 6))


def sides(found):
    return [value for value in (found.lower, found.upper) if value is not None]


@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize("name", METHODS)
def test_a_bound_has_the_kind_of_its_input(name, equal):
    system = FOR_RUNS.get(name, sr.bridge())
    method = partial(getattr(bounds, name), system)
    p = [Fraction(12 if equal else 15 - i, 16) for i in range(len(system.components))]
    if name == "compound_poisson" and not equal:
        with pytest.raises(sr.ModelError, match="identical components"):
            method(p)
        return
    exact = sides(method(p))
    assert exact and not any(value.has(sympy.Float) for value in exact)
    expected = pytest.approx(list(map(float, exact)), abs=1e-13)

    floats = sides(method(q=[float(1 - value) for value in p]))
    assert all(type(value) is float for value in floats) and floats == expected
    curves = sides(method([np.array([float(value)] * 2) for value in p]))
    assert all(value.shape == (2,) for value in curves) and [value[1] for value in curves] == expected
    with mpmath.workdps(40):
        long = sides(method([mpmath.mpf(float(value)) for value in p]))
        assert all(type(a) is mpmath.mpf and abs(a - b.evalf(50)) < 1e-37 for a, b in zip(long, exact, strict=True))
    symbols = [sr.p] * len(p) if equal else list(system.symbols().values())
    point = dict(zip(symbols, map(sympy.Rational, p), strict=True))
    formulas = [float(value.xreplace(point)) for value in sides(method(symbols))]
    if name == "hunter_worsley" and not equal:  # its tree is chosen without knowing the point
        assert formulas[0] <= exact[0]
    else:
        assert formulas == expected


@pytest.mark.parametrize("p", [0, 1, 0.0, 1.0, np.array([0.0, 1.0]), mpmath.mpf(0), mpmath.mpf(1)], ids=repr)
def test_certain_components(p):
    for system in (sr.bridge(), LATTICE, sr.consecutive(2, 4)):
        for row in bounds.table(system, p):
            assert row.lower is None or np.all(row.lower <= p), row
            assert row.upper is None or np.all(row.upper >= p), row


@pytest.mark.parametrize("p", ["1/3", ["1/3", "1/4"], sr.p, 0.3])
def test_constant_and_single_systems(p):
    for sets, reliability in (([], 1), ([[]], 0), ([[1]], None)):
        system = sr.from_cut_sets(sets, [1, 2])
        found = bounds.table(system, p)
        assert found.exact == (system.reliability(p) if reliability is None else reliability)
        assert not found.skipped
        if p is not sr.p:
            assert [found.lower, found.upper] == pytest.approx([found.exact] * 2)


def test_tiny_unreliabilities_keep_their_digits():
    for method in (bounds.fu_koutras, bounds.generalised_fu_koutras, bounds.dawson_sankoff):
        assert method(sr.bridge(), q=1e-40, using="cuts").unreliability[0] == pytest.approx(2e-80, rel=1e-12, abs=0)
    assert "1 - 2e-80 <= R" in str(bounds.esary_proschan(sr.bridge(), q=1e-40))


def test_no_diagram_and_no_other_family_is_needed():
    rng = random.Random(0)
    tangle = sr.from_cut_sets([rng.sample(range(200), 4) for _ in range(150)])
    with sr.limits.override(diagram_nodes=1, automaton_states=1):
        for system in (tangle, sr.consecutive_2d((3, 3), (12, 40)), sr.consecutive(5, 300, circular=True)):
            lower = bounds.esary_proschan(system, 0.9, "cuts").lower
            assert lower <= bounds.fu_koutras(system, 0.9, "cuts").upper <= bounds.minimax(system, 0.9, "cuts").upper
            assert lower == pytest.approx(1 - bounds.esary_proschan(system.dual(), 0.1, "paths").upper)


def test_families_too_large_to_list():
    vote = sr.k_out_of_n(50, 100)
    count = vote.cut_sets().count()
    assert bounds.esary_proschan(vote, q=0.25, using="cuts").lower == pytest.approx(np.exp(-count * 0.25**51))
    assert bounds.esary_proschan(vote, q=sr.q, using="cuts").lower == (1 - sr.q**51) ** count
    assert bounds.bonferroni(vote, q="1/4", depth=1).lower == 1 - count / sympy.Integer(4) ** 51
    p = [Fraction(i, 101) for i in range(1, 101)]
    assert bounds.minimax(vote, p, "paths").lower == sympy.prod(p[50:])
    for refused in (bounds.fu_koutras, bounds.kpp, bounds.hsieh, bounds.esary_proschan):
        with pytest.raises(sr.TooLargeError, match=r"minimal cuts.*using='paths'"):
            refused(vote, p)


def test_a_heuristic_takes_over_and_says_so():
    rng = random.Random(3)
    rests = {frozenset(rng.sample(range(1, 41), 3)) for _ in range(45)}
    order = [*(rest | {0} for rest in rests), {0, 99}]
    with sr.limits.override(search_steps=200_000):
        found = bounds.fu_koutras(sr.from_cut_sets(order), "0.9", "cuts", order)
    assert found.heuristic and "L_j are heuristic" in str(found)
    assert bounds.fu_koutras(sr.from_cut_sets(order), "0.9", "cuts", order, sets=found.sets).upper == found.upper


def test_alpha_structures_combine():
    system, p = sr.consecutive(4, 7), ["0.9", "0.8", "0.7", "0.6", "0.5", "0.4", "0.3"]
    order = [range(j, j + 4) for j in (3, 1, 4, 2)]
    one, other = [True, 5, 3, "1 & 6"], [True, {6}, sr.series(3, 3), sr.series(1, 6)]
    best = bounds.kpp(system, p, "cuts", order).upper
    assert best == bounds.kpp(system, p, "cuts", order, alpha=[one, other]).upper
    assert best < bounds.kpp(system, p, "cuts", order, alpha=one).upper
    on_paths = bounds.kpp(sr.bridge(), "1/2", "paths", alpha=[False, False, "2 | 4", {1, 5}])
    assert str(on_paths.lower) == "7735/16384"


def test_some_sets_can_be_given_and_the_rest_are_optimal():
    found = bounds.fu_koutras(sr.consecutive(3, 5), "1/2", "cuts", sets={(3, 4, 5): {1, 2}})
    assert found.sets == (set(), {1}, {1, 2})


def on_cuts(method, *arguments, **options):
    return partial(method, sr.bridge(), 0.9, "cuts", *arguments, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (on_cuts(bounds.fu_koutras, sets=[[], [], [2], [1, 5]]), r"L_3 = \{2\} .* \{1, 3, 5\}: it misses \{1, 4\}"),
        (on_cuts(bounds.fu_koutras, sets=[[], [], [1, 2], [1, 5]]), r"L_3 .* shares \{1\}"),
        (on_cuts(bounds.fu_koutras, sets=[[], []]), "4 minimal cuts, but 2"),
        (on_cuts(bounds.fu_koutras, sets=[[], [], [2, 9], []]), "no component 9"),
        (on_cuts(bounds.fu_koutras, "best", sets=[[]] * 4), "list the order too"),
        (on_cuts(bounds.fu_koutras, sets="least"), "'optimal'"),
        (on_cuts(bounds.fu_koutras, "worst"), "'natural', 'greedy', 'best'"),
        (on_cuts(bounds.fu_koutras, None), "must be a list"),
        (on_cuts(bounds.fu_koutras, [0, 1, 2, 3]), "must be a set of names"),
        (on_cuts(bounds.fu_koutras, CUTS[1:]), r"\{1, 4\} is missing"),
        (on_cuts(bounds.kpp, [*CUTS, {1, 4}]), r"\{1, 4\} is twice"),
        (on_cuts(bounds.kpp, [{1, 2}, *CUTS[1:]]), r"\{1, 2\} in the order is not a minimal cut"),
        (partial(bounds.fu_koutras, sr.bridge(), 0.9, order=CUTS), "using='cuts' or using='paths'"),
        (on_cuts(bounds.kpp, alpha=[True, True, "2 | 4", "1 & 5"]), r"alpha_3 can be 1 while the earlier cut \{1, 4\}"),
        (on_cuts(bounds.kpp, alpha=[True, True, "2 & 4 & 5", "1 & 5"]), r"alpha_3 depends on \{5\}"),
        (on_cuts(bounds.kpp, alpha=[True, "~1", "2 & 4", "1 & 5"]), "alpha_2 must be increasing"),
        (on_cuts(bounds.kpp, alpha=[True, "x", True, True]), "alpha_2 cannot be read"),
        (on_cuts(bounds.kpp, alpha=[True]), "4 minimal cuts"),
        (partial(bounds.kpp, sr.bridge(), 0.9, "paths", alpha=[True] * 4), "alpha_1 .* constant 0"),
        (on_cuts(bounds.generalised_minimax, [CUTS[:2], CUTS[3:]]), r"\{1, 3, 5\} is missing from the blocks"),
        (on_cuts(bounds.generalised_fu_koutras, [CUTS, []]), "Block 2 is empty"),
        (on_cuts(bounds.generalised_esary_proschan, CUTS), "must be a set of names"),
        (on_cuts(bounds.generalised_esary_proschan, 0), "positive integer"),
        (on_cuts(bounds.hsieh, [CUTS]), "not a consecutive system"),
        (on_cuts(bounds.bodin, bounded="all"), "'organiser'"),
        (partial(bounds.bonferroni, sr.bridge(), 0.9, 0), "depth"),
        (partial(bounds.minimax, sr.bridge(), 0.9, "cut"), "using must be"),
        (partial(bounds.minimax, sr.bridge(), 1.5), "between 0 and 1"),
        (partial(bounds.table, sr.from_expr("a & ~b")), "monotone"),
        (partial(bounds.bodin, sr.consecutive(2, sympy.Symbol("n"))), r"at\(n\)"),
        (partial(bounds.table, sr.bridge(), methods=["esary"]), "no bound called"),
        (partial(bounds.chiang_niu, LATTICE), "sr.consecutive"),
        (partial(bounds.row_bands, sr.bridge()), "sr.consecutive_2d"),
        (partial(bounds.lattice_chen_stein, sr.consecutive_2d((2, 2), (3, 4))), "square"),
        (partial(bounds.fu, sr.consecutive(2, 3), [0, 1, 1]), "1 fails for certain"),
        (partial(bounds.feasible, sr.bridge(), {(1, 4): [{2, 5}]}), "not a neighbour"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sr.ModelError, match=message):
        call()


def test_too_many_sets_for_a_method():
    with pytest.raises(sr.TooLargeError, match="order='greedy'"):
        bounds.fu_koutras(sr.consecutive(2, 40), 0.9, "cuts", "best")
    with pytest.raises(sr.TooLargeError, match="classes"):
        bounds.order_classes(sr.consecutive(2, 40))
    with pytest.raises(sr.TooLargeError, match="using='cuts'"):
        bounds.esary_proschan(sr.consecutive_2d((3, 3), (50, 50)), 0.9)
    with sr.limits.override(search_steps=5000), pytest.raises(sr.TooLargeError, match="smaller depth"):
        bounds.bonferroni(sr.k_out_of_n(4, 8), 0.9, 5)


def test_the_table_marks_the_best_pair_and_typesets():
    found = bounds.table(sr.bridge(), ["0.9", "0.8", "0.7", "0.6", "0.5"])
    assert found.lower == max(row.lower for row in found if row.lower is not None) == found.best_lower.lower
    assert found.upper == min(row.upper for row in found if row.upper is not None) == found.best_upper.upper
    assert 0 <= found.lower <= found.exact == Fraction(423, 500) <= found.upper <= 1
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    assert r"\star" in sympy.latex(found) and r"\le R \le" in sympy.latex(found["Fu-Koutras"])
    curves = bounds.table(sr.bridge(), np.array([0.1, 0.9]))
    assert curves.lower == pytest.approx([bounds.table(sr.bridge(), p).lower for p in (0.1, 0.9)])
    assert bounds.table(sr.bridge()).lower.subs(sr.p, sympy.Rational(9, 10)) == bounds.table(sr.bridge(), "0.9").lower


def test_the_table_is_useful_where_the_exact_value_is_not_affordable():
    limits = sr.limits.current()
    network = bounds.table(sr.grid(30, 30), 0.9)
    assert network.exact is None and 0.97 < network.lower < 0.97566 < network.upper < 0.976
    lattice = bounds.table(sr.consecutive_2d((3, 3), (50, 50)), 0.7, methods=["row_bands", "kpp"])
    assert lattice.exact is None and 0.9568 < lattice.lower < lattice.upper < 0.9581
    assert "paths are too expensive" in str(lattice) and sr.limits.current() == limits


@pytest.fixture
def run(command):
    """The status of ``symrel bounds``, and all that it prints."""

    def call(*arguments):
        status, out, err = command("bounds", *arguments)
        return status, out + err

    return call


def test_the_command(run):
    status, output = run("bridge", "--p", "0.9")
    assert status == 0 and "0.9781407801" in output and "0.97847 <= R <= 0.97850781" in output
    assert "{}, {}, {2, 4}, {1, 5}" in run("bridge", "--only", "fu-koutras")[1]
    assert "441/1024" in run("bridge", "--p", "1/2", "--exact")[1]
    assert "0.44444444444444444444444" in run("bridge", "--p", "2/3", "--digits", "25", "--only", "minimax")[1]
    assert r"\toprule" in run("bridge", "--q", "0.1", "--latex")[1]
    document = json.loads(run("bridge", "--p", "1/2", "--json", "--only", "fu_koutras", "--using", "cuts")[1])
    assert (document["lower"], document["upper"], document["exact"]) == (None, 8649 / 16384, 0.5)
    assert document["bounds"][0]["cuts"]["sets"] == [[], [], [2, 4], [1, 5]]
    assert run("a & ~b")[0] == 1
    assert run("bridge", "--only", "nothing")[0] == 2


def test_the_plot_has_its_curves_on_both_sides_of_the_reliability():
    ax = bound_curves(sr.bridge(), ["esary_proschan"], ax=new_axes())
    upper, lower, exact = (line.get_ydata() for line in ax.lines)
    assert exact == pytest.approx(sr.bridge().reliability(ax.lines[0].get_xdata()))
    assert np.all(lower[1:-1] < exact[1:-1]) and np.all(exact[1:-1] < upper[1:-1])


def test_latex_writes_long_formulas_out():
    system = sr.consecutive(2, 12)
    written = sr.latex(sr.bounds.table(system, system.symbols(), "cuts", methods=["fu_koutras"]))
    assert r"\toprule" in written and "long:" not in written and "p_{12}" in written.partition("exact")[0]
    assert "Fu-Koutras, upper" in written and not re.search(r"times[\\; ]*star", written)
