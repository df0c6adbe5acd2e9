"""Published and recomputed values."""

from collections import Counter
from fractions import Fraction
from itertools import permutations

import pytest
import sympy

import symrel as sr
from symrel import bounds

HALF = Fraction(1, 2)
UNEQUAL = ["0.9", "0.8", "0.7", "0.6", "0.5"]
CUTS = [{1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}]
PATHS = [{1, 2}, {4, 5}, {1, 3, 5}, {2, 3, 4}]


def pair(found):
    return f"{found.lower} {found.upper}"


def near(value):
    return pytest.approx(value, abs=5.1e-7)


@pytest.mark.parametrize(
    ("methods", "equal", "unequal"),
    [
        ([bounds.minimax], "1/4 3/4", "18/25 9/10"),
        ([bounds.esary_proschan], "441/1024 583/1024", "324459/390625 5692821/6250000"),
        ([bounds.fu_koutras, bounds.kpp], "7735/16384 8649/16384", "634491423/781250000 82862811/97656250"),
        ([bounds.generalised_esary_proschan, bounds.hsieh], "121/256 135/256", "105561/125000 221139/250000"),
        ([bounds.generalised_minimax], "5/16 11/16", "783/1000 111/125"),
        ([bounds.generalised_fu_koutras], "113/256 143/256", "796671/1000000 170229/200000"),
        ([bounds.bonferroni], "1/4 19/32", "821/1000 531/625"),
        ([bounds.hunter_worsley], "7/16 None", "843/1000 None"),
        ([bounds.second_moment], "None 14/23", "None 204159/236200"),
    ],
)
def test_the_bridge(methods, equal, unequal):
    for method in methods:
        assert pair(method(sr.bridge(), HALF)) == equal
        assert pair(method(sr.bridge(), UNEQUAL)) == unequal


@pytest.mark.parametrize(("p", "worse"), [(HALF, "4725/8192"), (UNEQUAL, "133426683/156250000")])
def test_the_orders_of_the_bridge(p, worse):
    found = bounds.fu_koutras(sr.bridge(), p)
    assert (list(found.cuts.order), list(found.paths.order)) == (CUTS, PATHS)
    assert list(found.cuts.sets) == list(found.paths.sets) == [set(), set(), {2, 4}, {1, 5}]
    assert bounds.fu_koutras(sr.bridge(), p, "cuts", "best").upper == found.upper
    other = bounds.fu_koutras(sr.bridge(), p, "cuts", [*CUTS[1:], CUTS[0]])
    assert (str(other.upper), list(other.sets)) == (worse, [set(), {2}, {5}, {3}])


def test_the_blocks_of_the_bridge():
    for using, sets in (("cuts", CUTS), ("paths", PATHS)):
        blocks = [sets[::2], sets[1::2]]
        for method in (bounds.generalised_esary_proschan, bounds.generalised_fu_koutras, bounds.hsieh):
            assert method(sr.bridge(), UNEQUAL, using, blocks) == method(sr.bridge(), UNEQUAL, using)
    groups = bounds.hsieh(sr.bridge(), HALF, "paths", [[{1, 3, 5}, {1, 2}], [{2, 3, 4}, {4, 5}]]).paths.groups
    assert groups == (({3, 5}, {1}, {2}), ({2, 3}, {4}, {5}))


def test_chen_stein_on_the_bridge():
    found, mean = bounds.chen_stein(sr.bridge(), "9/10"), sympy.Rational(11, 500)
    error = sympy.Rational("0.001104") * (1 - sympy.exp(-mean)) / mean
    assert sympy.expand(found.lower + error) == sympy.expand(found.upper - error) == sympy.exp(-mean)
    assert 0.977148 <= found.lower < 0.977149 and 0.979332 < found.upper <= 0.979333


def test_bodin():
    system = sr.k_out_of_n(2, [sr.bridge(), "a", "b"])
    found = [bounds.bodin(system, HALF, "cuts", bounded=stage).lower for stage in ("modules", "organiser", "both")]
    assert list(map(str, found)) == ["953/2048", "27/64", "6438675/16777216"]
    assert str(bounds.esary_proschan(system, HALF).lower) == "364651875/1073741824"
    flat = sr.from_cut_sets(system.cut_sets())
    assert bounds.bodin(flat, HALF, "cuts", bounded="modules").lower == found[0]


def test_consecutive_2_out_of_6():
    line = sr.consecutive(2, 6)
    assert str(bounds.esary_proschan(line, HALF).lower) == "243/1024"
    uppers = [str(method(line, HALF).upper) for method in (bounds.chiang_niu, bounds.fu_koutras, bounds.fu)]
    assert uppers == ["27/64", "7203/16384", "3/4"]


def test_the_formulas_of_a_consecutive_system():
    line, p, q = sr.consecutive(4, 11), sr.p, 1 - sr.p
    assert bounds.esary_proschan(line, p, "cuts").lower == (1 - q**4) ** 8
    assert bounds.chiang_niu(line, p).upper == (1 - q**4) ** 2
    for method in (bounds.fu_koutras, bounds.kpp):
        assert method(line, p, "cuts").upper == (1 - q**4) * (1 - p * q**4) ** 7


def test_consecutive_3_out_of_10_in_blocks():
    line = sr.consecutive(3, 10)
    found = bounds.generalised_esary_proschan(line, HALF, "cuts", 3)
    assert (str(found.lower), list(map(len, found.blocks))) == ("117/256", [3, 3, 2])
    assert str(bounds.generalised_fu_koutras(line, HALF, "cuts", 3).upper) == "2205/4096"
    assert str(bounds.generalised_fu_koutras(line, HALF, "cuts", 3, cheap=True).upper) == "609/1024"


def test_the_3_by_3_lattice():
    lattice = sr.consecutive_2d((2, 2), (3, 3))
    assert str(bounds.esary_proschan(lattice, HALF).lower) == "50625/65536"
    assert pair(bounds.row_bands(lattice, HALF)) == "3249/4096 27189/32768"
    assert str(bounds.kpp(lattice, HALF).upper) == "110966625/134217728"
    assert str(bounds.kpp(lattice, HALF, alpha="residual").upper) == "891791025/1073741824"
    assert str(bounds.fu_koutras(lattice, HALF).upper) == "908145/1048576"
    assert str(bounds.table(lattice, HALF, methods=["minimax"]).exact) == "417/512"


def test_the_orders_of_consecutive_4_out_of_7():
    line = sr.consecutive(4, 7)

    def bound(order, p):
        return bounds.fu_koutras(line, p, "cuts", [range(int(j), int(j) + 4) for j in order])

    p = [0.7, 0.7, 0.7, 0.7, 0.8, 0.75, 0.65]
    assert (bound("1234", p).upper, list(bound("1234", p).sets)) == (near(0.981418), [set(), {1}, {2}, {3}])
    assert (bound("3142", p).upper, list(bound("3142", p).sets)) == (near(0.982621), [set(), {5}, {3}, {1, 6}])
    assert bound("3142", line.symbols()).sets[1] == ({5}, {6})
    values = {"".join(order): round(float(bound(order, "13/20").upper), 6) for order in permutations("1234")}
    assert Counter(values.values()) == {0.956451: 8, 0.959748: 12, 0.963057: 4}
    best = [order for order, value in values.items() if value == 0.956451]
    assert best == ["1234", "2134", "2314", "2341", "3214", "3241", "3421", "4321"]
    assert float(bounds.fu_koutras(line, "13/20", "cuts", "best").upper) == near(0.956451)
    assert line.reliability(0.65) == near(0.955732)


def test_eight_classes_of_orders():
    classes = bounds.order_classes(sr.from_cut_sets([{1, 6}, {3, 7}, {2, 5, 7}, {2, 4, 6}]))
    assert sorted(found.size for found in classes) == [1, 1, 3, 3, 3, 3, 5, 5]


def test_greedy_can_miss_the_best_order():
    system, p = sr.from_cut_sets([{1, 2, 3}, {1, 4}]), ["3/4", "1/4", "1/4", "3/4"]
    greedy, best = (bounds.fu_koutras(system, p, "cuts", order) for order in ("greedy", "best"))
    assert (str(greedy.upper), greedy.order[0]) == ("3465/4096", {1, 2, 3})
    assert (str(best.upper), best.order[0], str(system.reliability(p))) == ("3435/4096", {1, 4}, "213/256")


def test_a_ring_without_triangles_is_not_feasible():
    cuts = [(1, 2), (2, 3), (3, 4), (1, 4)]
    verdict = bounds.feasible(sr.from_cut_sets(cuts), {cuts[j]: [cuts[j - 1]] for j in range(4)})
    assert not verdict and set(verdict.witness) == set(map(frozenset, cuts))


def test_the_bridge_in_the_order_whose_third_set_is_misprinted():
    order = [{2, 5}, {1, 3, 5}, {2, 3, 4}, {1, 4}]
    assert bounds.fu_koutras(sr.bridge(), HALF, "cuts", order).sets[2] == {5}
    with pytest.raises(sr.ModelError, match=r"misses \{2, 5\}"):
        bounds.fu_koutras(sr.bridge(), HALF, "cuts", order, sets=[[], [2], [1], [3]])


def test_consecutive_10_out_of_6250():
    found = bounds.esary_proschan(sr.consecutive(10, 6250), [0.7, 0.6] * 3125, "cuts")
    assert found.lower == pytest.approx(0.856160018, abs=5e-10)


@pytest.mark.parametrize(
    ("block", "size", "p", "expected", "exact"),
    [
        ((3, 3), (50, 50), 0.5, (0.011060, 0.018832, 0.042941, 0.309538, 0.863115), None),
        ((3, 3), (50, 50), 0.7, (0.955663, 0.956807, 0.958157, 0.977634, 0.983008), None),
        ((2, 3), (10, 100), 0.6, (0.026780, 0.046089, 0.067385, 0.244737, 0.690872), 0.057007),
        ((2, 3), (5, 10), None, (0.823703, 0.849123, 0.870956, 0.921228, 0.881558), 0.860462),
        ((2, 3), (5, 50), None, (0.823612, 0.849034, 0.870865, 0.921154, 0.882205), 0.860373),
    ],
)
def test_large_lattices(block, size, p, expected, exact):
    lattice = sr.consecutive_2d(block, size)
    p = p or {(i, j): 1 - 1 / max(abs(i - j), 2) for i, j in lattice.components}
    bands = bounds.row_bands(lattice, p)
    found = (
        bounds.esary_proschan(lattice, p, "cuts").lower,
        bands.lower,
        bounds.kpp(lattice, p, "cuts", alpha="residual").upper,
        bounds.two_cell(lattice, p).upper,
        bands.upper,
    )
    assert found == near(expected)
    assert exact is None or lattice.reliability(p) == near(exact)


@pytest.mark.parametrize(("p", "expected"), [(0.5, (-0.794296, 0.816514)), (0.7, (0.950204, 0.961123))])
def test_chen_stein_on_a_large_lattice(p, expected):
    found = bounds.lattice_chen_stein(sr.consecutive_2d((3, 3), (50, 50)), p)
    assert (found.lower, found.upper) == near(expected)
    assert found.clipped().lower == max(found.lower, 0)
