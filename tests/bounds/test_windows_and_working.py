"""The bounds from windows, the compound Poisson and covariance bounds, and the working of Fu-Koutras."""

import json
import random
from fractions import Fraction
from itertools import combinations, permutations, product
from math import prod

import oracles
import pytest
import sympy

import symrel as sr
from symrel import bounds

CUTS = [{1, 6}, {3, 7}, {2, 5, 7}, {2, 4, 6}]
BY_WINDOWS = bounds.window_product, bounds.window_hunter_worsley, bounds.window_dawson_sankoff


@pytest.mark.parametrize(
    ("system", "p", "expected"),
    [
        (sr.k_within(3, 5, 15), 0.8, (0.518759, 0.696320, 0.806027)),
        (sr.k_within(8, 40, 500), 0.95, (0.720275, 0.948428, 0.977255)),
        (sr.consecutive_2d((3, 3), (30, 30), 5), 0.9, (0.497185, 0.423479, 0.731796)),
    ],
)
def test_known_values_from_windows(system, p, expected):
    a, b, c = (method(system, p) for method in BY_WINDOWS)
    assert (a.lower, b.lower, c.upper) == pytest.approx(expected, abs=6e-7)


def test_windows_join_the_table_and_the_command(command):
    found = bounds.table(sr.k_within(8, 40, 500), 0.95)
    assert (found.lower, found.upper) == pytest.approx((0.948428, 0.977255), abs=6e-7)
    document = json.loads(command("bounds", "k_within(8, 40, 500, kind=G)", "--q", "0.95", "--json")[1])
    assert document["best_upper"] == "windows, Hunter-Worsley"
    assert bounds.window_hunter_worsley(sr.k_within(8, 40, 10**12), q=1e-4).lower > 0.99
    with pytest.raises(sr.ModelError, match="k_within"):
        bounds.window_product(sr.bridge())


def random_windows(rng):
    """A system, its windows as sets of names, and k."""
    wraps = rng.random() < 0.5
    if rng.random() < 0.5:
        r, m, s, n = 1, 1, rng.randint(1, 6), rng.randint(2, 8)
        k = rng.randint(1, min(s, n))
        system, s = sr.k_within(k, s, n, circular=wraps), min(s, n)
    else:
        m, n = rng.choice([(2, 4), (3, 3), (4, 2), (3, 2), (2, 3)])
        r, s = rng.randint(1, m), rng.randint(1, n)
        k = rng.randint(1, r * s)
        system = sr.consecutive_2d((r, s), (m, n), k, cylindrical=wraps)
    names, lefts = system.components, range(n if wraps and n > s else n - s + 1)
    corners = product(range(m - r + 1), lefts)
    return system, [{names[(a + i) * n + (b + j) % n] for i in range(r) for j in range(s)} for a, b in corners], k


@pytest.mark.parametrize("seed", range(60))
def test_windows_against_enumeration(seed):
    rng = random.Random(seed)
    system, windows, k = random_windows(rng)
    p = {name: Fraction(rng.randint(0, 10) if seed % 2 else 7, 10) for name in system.components}
    counts, each = [Fraction(0)] * (len(windows) + 1), [Fraction(0)] * len(windows)
    for up in oracles.subsets(system.components):
        weight = prod(value if name in up else 1 - value for name, value in p.items())
        failed = [len(window - set(up)) >= k for window in windows]
        counts[sum(failed)] += weight
        each = [total + weight * own for total, own in zip(each, failed, strict=True)]
    first, second = sum(each), sum(weight * count * (count - 1) / 2 for count, weight in enumerate(counts))
    h = 1 + (2 * second // first if first else 0)
    a, b, c = (method(system, p) for method in BY_WINDOWS)
    assert a.lower == prod(1 - own for own in each)
    assert c.upper == 1 - 2 * first / (h + 1) + 2 * second / (h * (h + 1))
    assert 1 - first <= b.lower <= counts[0] <= c.upper and a.lower <= counts[0]
    floats = {name: float(value) for name, value in p.items()}
    x, y, z = (method(system, floats) for method in BY_WINDOWS)
    assert Fraction(x.lower) <= a.lower and Fraction(y.lower) <= b.lower and Fraction(z.upper) >= c.upper


def test_a_g_system_gets_the_dual_bounds():
    for method in BY_WINDOWS:
        dual, own = method(sr.k_within(3, 5, 9, "G"), "1/5"), method(sr.k_within(3, 5, 9), "4/5")
        assert (dual.lower, dual.upper) == own.unreliability


def test_compound_poisson_matches_the_printed_table():
    for p, expected in ((0.6, (0.531855, 0.641973)), (0.7, (0.957172, 0.958624))):
        found = bounds.compound_poisson(sr.consecutive_2d((3, 3), (50, 50)), p)
        assert (found.lower, found.upper) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("k", "n"), [(2, 3), (2, 4), (2, 8), (3, 4), (3, 7), (4, 5), (4, 7), (5, 6), (5, 7)])
def test_compound_poisson_holds_for_any_block(k, n):
    lattice = sr.consecutive_2d((k, k), (n, n))
    for q in ("0.001", "0.05", "0.15", "0.3", "0.45", "0.6", "0.8"):
        low, high = bounds.compound_poisson(lattice, q=float(q)).unreliability
        assert sympy.Rational(low) <= lattice.unreliability(q=q) <= sympy.Rational(high)


@pytest.mark.parametrize("seed", range(30))
def test_covariance_against_enumeration(seed):
    rng = random.Random(seed)
    cuts = list(oracles.minimal([frozenset(rng.sample(range(6), rng.randint(1, 3))) for _ in range(5)]))
    system = sr.from_cut_sets(cuts)
    p = {name: Fraction(rng.randint(0, 10), 10) for name in system.components}
    exact = oracles.reliability(lambda up: all(cut & up for cut in cuts), p)

    def q(members):
        return prod(1 - p[name] for name in members)

    expected = prod(1 - q(cut) for cut in cuts) + sum(q(a | b) - q(a) * q(b) for a, b in combinations(cuts, 2))
    plain, blocks = bounds.covariance(system, p, "both"), bounds.generalised_covariance(system, p, "both", 2)
    assert plain.upper == expected == bounds.generalised_covariance(system, p, blocks=1).upper
    assert plain.lower <= exact <= plain.upper and blocks.lower <= exact <= blocks.upper
    assert bounds.generalised_covariance(system, p, blocks=[cuts]).upper == exact


def test_covariance_of_the_bridge():
    assert bounds.covariance(sr.bridge(), "0.9").upper == sympy.Rational("0.9785097801")


def test_the_working_for_every_set_of_earlier_neighbours():
    working = bounds.fu_koutras_working(sr.from_cut_sets(CUTS), numbering=CUTS)
    (row,) = (row for row in working if (row.j, row.earlier) == (3, (2, 4)))
    assert row.constraints == ({3}, {4, 6}) and row.solutions == ({3, 4}, {3, 6})
    assert row.vector == (0, 1, 0, 1) and row.products == (sr.p**2, sr.p**2)
    assert len(working) == 2 + 2 + 4 + 4 and r"x_{4} + x_{6} \ge 1" in sr.latex(working)
    with pytest.raises(sr.TooLargeError, match="Pass an order"):
        bounds.fu_koutras_working(sr.k_out_of_n(4, 8))


@pytest.mark.parametrize("order", ["natural", "greedy", "best"])
def test_the_factors_multiply_to_the_bound(order, command):
    system, p = sr.from_cut_sets(CUTS), [Fraction(i, 9) for i in range(2, 9)]
    cuts, paths = (
        prod(row.factor for row in bounds.fu_koutras_working(system, p, own, order)) for own in ("cuts", "paths")
    )
    found = bounds.fu_koutras(system, p, order=order)
    assert (1 - paths, cuts) == (found.lower, found.upper)
    document = json.loads(command("bounds", "bridge", "--p", "1/2", "--exact", "--steps", order, "--json")[1])
    product_of_factors = prod(Fraction(row["factor"]) for row in document["working"]["cuts"])
    assert product_of_factors == bounds.fu_koutras(sr.bridge(), "1/2", order=order).upper


def test_the_members_of_the_classes_are_all_orders():
    def key(order):
        return frozenset((a, b) for a, b in combinations(order, 2) if a & b)

    orders = list(permutations(map(frozenset, [*CUTS, {8}])))
    for found in bounds.order_classes(sr.from_cut_sets([*CUTS, {8}])):
        expected = [order for order in orders if key(order) == key(found.order)]
        assert len(found.members) == len(list(found.members)) == len(expected)
        assert set(found.members) == set(expected) == set(filter(found.members.__contains__, orders))


@pytest.mark.parametrize("k", [2, 6, 9, 15])
def test_compound_poisson_holds_for_large_blocks(k):
    for n in (k + 1, k + 2, k + 3):
        signs = {0: 1}  # inclusion and exclusion, by the union of some blocks
        for corner in (i * n + j for i in range(n - k + 1) for j in range(n - k + 1)):
            block = sum(1 << corner + i * n + j for i in range(k) for j in range(k))
            for union, sign in list(signs.items()):
                signs[union | block] = signs.get(union | block, 0) - sign
        for q in (Fraction(1, 2), Fraction(4, 5), Fraction(19, 20)):
            low, high = sr.bounds.compound_poisson(sr.consecutive_2d((k, k), (n, n)), q=float(q)).unreliability
            assert low <= 1 - sum(sign * q ** union.bit_count() for union, sign in signs.items() if sign) <= high
