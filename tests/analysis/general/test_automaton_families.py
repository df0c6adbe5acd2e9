"""Importance, bounds and limits of lattices, patterns and networks, against their members and known limits."""

import pytest
import sympy

import symrel as sr

n, i = sympy.symbols("n i", positive=True, integer=True)
c, P = sympy.Symbol("c", positive=True), sympy.Rational(2, 7)
WINDOWS = [
    sr.consecutive_2d((2, 2), (3, n)),
    sr.consecutive_2d((1, 2), (2, n), kind="G", cylindrical=True),
    sr.k_within(3, 4, n, circular=True),
    sr.from_patterns([".FF", "F.F.", "FFF"], n),
]
NETWORKS = [
    *(sr.network_family(name, n) for name in ("cycle", "fan", "wheel", "ladder", "complete")),
    sr.network_family([(0, 1), (1, 2), (0, 2), (0, 2)], n, left=[0], right=[2], terminals=[0, 1]),
    sr.grid(2, n),
]


@pytest.mark.parametrize("family", WINDOWS + NETWORKS, ids=repr)
def test_the_importance_of_every_position(family):
    formula, member = family.importance(i, P), family.at(4)
    for place, name in enumerate(member.components, 1):
        expected = member.given(working=[name]).reliability(P) - member.given(failed=[name]).reliability(P)
        assert formula.subs({n: 4, i: place}).doit() == expected


@pytest.mark.parametrize("family", WINDOWS, ids=repr)
def test_the_esary_proschan_bound_for_small_and_large_members(family):
    general = sr.bounds.esary_proschan(family, P)
    side = "upper" if general.lower is None else "lower"
    for size in (1, 2, 3, 4, 5, 6, 7, 16):
        member = family.at(size)
        sets = member.cut_sets() if side == "lower" else member.path_sets()
        product = sympy.prod([1 - (1 - P if side == "lower" else P) ** len(own) for own in sets])
        assert getattr(general, side).subs(n, size) == (product if side == "lower" else 1 - product)


def test_a_member_without_cuts_has_no_minimax_bound():
    for method in (sr.bounds.minimax, sr.bounds.series_parallel):
        with pytest.raises(sr.ModelError, match="No general formula"):
            method(WINDOWS[0], P)


def test_limits_of_networks():
    complete, pair = sr.network_family("complete", n), sr.network_family("complete", n, terminals="two")
    assert complete.limit((sympy.log(n) + c) / n) == sympy.exp(-sympy.exp(-c))
    assert [complete.limit(p) for p in (c / n, 2 * sympy.log(n) / n, "1/2", 0, 1)] == [0, 1, 1, 0, 1]
    assert [pair.limit(p) for p in (1 / (2 * n), 1 / n, "1/2")] == [0, 0, 1]
    giant = sympy.sqrt(pair.limit(2 / n)).evalf(30)
    assert giant > 0.5 and abs(1 - giant - sympy.exp(-2 * giant)) < 1e-25
    assert sympy.expand(sr.network_family("cycle", n).limit(q=c / n) - (1 + c) * sympy.exp(-c)) == 0
    assert sr.network_family("prism", n).limit(sr.p) == 0
    assert sr.network_family("wheel", n, terminals="two").limit("1/2") == sympy.Rational(7, 9)


def test_bounds_of_a_family_with_several_modes():
    k, q = sympy.Symbol("k", positive=True, integer=True), ("0.1", "0.2")
    general = sr.modes.consecutive([k, 3], n).bounds(q=q)
    own = sr.modes.consecutive([2, 3], 5).bounds(q=q, only=["L_Bonf", "U"])
    assert {name: value.subs({k: 2, n: 5}).doit() for name, value in general.items()} == dict(own)
    assert own.lower <= sympy.Rational(18849, 20000) <= own.upper
    network = sr.modes.open_short(sr.parallel(n=n)).bounds(q=q)
    assert network["L_Bonf"].subs(n, 3) == sr.modes.open_short(sr.parallel(n=3)).reliability(q=q)


def test_a_cycle_has_the_formulas_of_a_book():
    cycle, j = sr.network_family("cycle", n), sympy.Symbol("j", integer=True, nonnegative=True)
    assert sympy.cancel(cycle.lifetime(sr.Lifetime.exponential(1)).mttf() - 1 / n - 1 / (n - 1)) == 0
    assert [cycle.path_count(j).subs({n: 4, j: own}).doit() for own in range(5)] == [0, 0, 0, 4, 1]
    assert [cycle.signature(i).subs({n: 4, i: own}).doit() for own in range(1, 5)] == [0, 1, 0, 0]


def test_a_power_of_a_transfer_matrix_stays_until_n_is_a_number():
    wheel, life = sr.network_family("wheel", n), sr.Lifetime.exponential(1)
    mttf = wheel.lifetime(life).mttf()
    assert "}^{n}" in sympy.latex(mttf).replace(r"\right]", "}").replace(r"\right)", "}")
    assert mttf.subs(n, 3).doit() == wheel.at(3).lifetime(life).mttf()


@pytest.mark.parametrize("terminals", [None, [0, 2], [0, 0]])
def test_cells_that_are_glued_at_one_node(terminals):
    family = sr.network_family([(0, 1), (1, 2), (0, 2)], n, left=[0], right=[2], terminals=terminals)
    member, life = family.at(2), sr.Lifetime.exponential(1)
    assert [family.path_count(j).subs(n, 2).doit() for j in (2, 4, 5)] == [member.path_counts()[j] for j in (2, 4, 5)]
    assert family.lifetime(life).mttf().subs(n, 2).doit() == member.lifetime(life).mttf()
