"""Known values and formulas for several failure modes."""

from fractions import Fraction
from math import comb

import pytest
import sympy
from sympy import Rational

import symrel as sr
from symrel import modes

Q2, Q3 = ("0.1", "0.2"), ("0.1", "0.2", "0.3")


def composite():
    bridge = sr.from_path_sets([{6, 9}, {7, 10}, {6, 8, 10}, {7, 8, 9}])
    return sr.series(1, sr.parallel(sr.series(2, sr.parallel(sr.series(3, 4), 5)), bridge))


@pytest.mark.parametrize(
    ("model", "opened", "shorted", "reliability"),
    [
        (modes.open_short(sr.series(n=3)), "0.271", "0.008", "0.721"),
        (modes.open_short(sr.parallel(n=3)), "0.001", "0.488", "0.511"),
        (modes.open_short(sr.k_out_of_n(2, 3)), "0.028", "0.104", "0.868"),
        (modes.open_short(sr.k_out_of_n(3, 4)), "0.0523", "0.0272", "0.9205"),
        (modes.k_out_of_n([2, 3], 4), "0.0523", "0.0272", "0.9205"),
        (modes.parallel_series(2, 3), "0.073441", "0.015936", "0.910623"),
        (modes.series_parallel(2, 3), "0.001999", "0.238144", "0.759857"),
        (modes.open_short(sr.bridge()), "0.02152", "0.08864", "0.88984"),
        (modes.open_short(composite()), "0.1022679928", "0.0261854208", "0.8715465864"),
        (modes.consecutive([2, 2], 4), "0.028", "0.104", "0.8688"),
        (modes.consecutive([2, 3], 6), "0.045739", "0.0272", "0.927493"),
    ],
)
def test_two_modes(model, opened, shorted, reliability):
    assert model.failure(q=Q2) == (Rational(opened), Rational(shorted))
    assert model.reliability(q=Q2) == Rational(reliability)
    assert model.joint(q=Q2)[model.modes] == Rational(reliability) + Rational(opened) + Rational(shorted) - 1


def test_the_reduction_of_consecutive_2_2_out_of_4():
    reduced = modes.consecutive([2, 2], 4).reduction(q=Q2)
    assert (reduced.q[1, 1], reduced.q[2, 1], reduced.factor) == (Rational(1, 8), Rational(2, 9), Rational(36, 35) ** 4)
    assert reduced.system.reliability(q=reduced.q) == Rational(434581, 559872)
    assert reduced.system.evaluate().reliability == pytest.approx(434581 / 559872)


def test_ben_dovs_variables():
    r, u = sympy.symbols("r u")
    q = u * (1 - r), (1 - u) * (1 - r)
    two, three = (modes.open_short(sr.k_out_of_n(k, 3)).reliability(q=q) for k in (2, 3))
    assert sympy.expand(two - (3 * r**2 - 2 * r**3 + 6 * r * (1 - r) ** 2 * u * (1 - u))) == 0
    expected = 3 * r - 3 * r**2 + r**3 - 3 * r * (1 - r) * (2 - r) * u + 3 * r * (1 - r) ** 2 * u**2
    assert sympy.expand(three - expected) == 0


def test_voters():
    assert modes.voting(2, 3).reliability(q=Q2) == Rational(467, 500)
    assert modes.voting(2, 3, "3/5", "19/20", "9/10").reliability(q=Q2) == Rational(5359, 6250)


def test_three_modes():
    model, q = modes.consecutive([2, 2, 2], 4), sympy.symbols("q_1:4")
    pairs = sum(q[s] ** 2 * q[t] ** 2 for t in range(3) for s in range(t))
    assert model.reliability() == 1 - 3 * sum(x**2 for x in q) + 2 * sum(x**3 for x in q) + 2 * pairs
    law = ["0.6618", "0.0254", "0.096", "0.207", "0.0008", "0.0018", "0.0072", "0"]
    assert list(model.joint(q=Q3).values()) == list(map(Rational, law))
    assert modes.k_out_of_n([2, 3, 3], 5).reliability(q=Q3) == Rational("0.70104")
    assert modes.consecutive([2, 2, 3], 5, circular=True).reliability(q=Q3) == Rational("0.70789")


def test_bounds_for_three_modes():
    model = modes.consecutive([2, 2, 2], 4)
    found = model.bounds(q=Q3)
    exact = {"U": "0.682795008", "L_Bonf": "0.652", "L_c": "0.648495008", "L*": "0.661171008"}
    assert {name: found[name] for name in exact} == {name: Rational(value) for name, value in exact.items()}
    assert [float(found["L_SFM"]), float(found["L_seq"])] == pytest.approx([0.402479214, 0.515047619], abs=1e-9)
    assert model.bounds(q=Q3, only="L_seq", order=[3, 2, 1]).lower == Rational("0.5632")
    assert model.bounds(q=Q3, only="L_seq", order="best").lower >= Rational("0.5632")


@pytest.mark.parametrize(
    ("k", "r", "n", "lower", "reliability", "upper"),
    [
        (2, 2, 5, 0.523267, Fraction(30011, 50400), 0.685623),
        (2, 3, 3, 0.747222, Fraction(31, 40), 0.807870),
        (2, 3, 10, 0.612543, 0.661777, 0.729693),
        (3, 3, 5, 0.905003, Fraction(463, 504), 0.932626),
        (5, 5, 20, 0.997227, 0.997583, 0.997889),
    ],
)
def test_koutras_1997(k, r, n, lower, reliability, upper):
    model, q = modes.consecutive([k, r], n), [(Fraction(1, i + 1), Fraction(1, i + 2)) for i in range(1, n + 1)]
    found, exact = model.bounds(q=q, only=["L_K", "U_K"]), model.reliability(q=q)
    assert list(map(float, (found.lower, exact, found.upper))) == pytest.approx([lower, reliability, upper], abs=1e-6)
    assert isinstance(reliability, float) or exact == reliability


COLUMNS = ["L'_SFM", "L'_c", "L'_Bonf", "L_Bonf", "L_c", "L_SFM", "L_seq", "U", "U'"]


@pytest.mark.parametrize(
    ("ks", "n", "p", "reliability", "row"),
    [
        ((4, 3, 2), 30, 0.5, 0.679554, ".253011 .635329 .594893 .646330 .674112 .328490 .422030 .684304 .687299"),
        ((4, 3, 2), 30, 0.8, 0.959325, ".938662 .957627 .957314 .959040 .959315 .941514 .943844 .959372 .959439"),
        ((5, 4, 3), 1000, 0.5, 0.147444, ".000018 .085616 -.597718 -.405363 .136029 .000260 .005759 .148644 .149416"),
        ((5, 4, 3), 1000, 0.7, 0.761225, ".491812 .740543 .714968 .740029 .761145 .532586 .600931 .761346 .761419"),
    ],
)
def test_boutsikas_and_koutras_on_consecutive_systems(ks, n, p, reliability, row):
    model, q = modes.consecutive(ks, n), tuple((1 - p) / share for share in (2, 3, 6))
    assert model.reliability(q=q) == pytest.approx(reliability, abs=1e-6)
    found = model.bounds(q=q, only=COLUMNS, overlap="published")
    assert list(found.values()) == pytest.approx(list(map(float, row.split())), abs=1e-6)


@pytest.mark.parametrize(
    ("q", "reliability", "row"),
    [
        ("0.02", 0.327991, [0.006654, 0.084965, 0.294198, -2.188708, -0.016609, 0.352270]),
        (0.01, 0.933186, [0.848102, 0.896773, 0.933166, 0.931065, 0.931354, 0.933546]),
    ],
)
def test_twenty_modes(q, reliability, row):
    model = modes.k_out_of_n([5] * 20, 100)
    assert float(model.reliability(q=(q,) * 20)) == pytest.approx(reliability, abs=1e-6)
    found = model.bounds(q=(q,) * 20, only=["L_SFM", "L_seq", "L*", "L_c", "L_Bonf", "U"])
    assert list(map(float, found.values())) == pytest.approx(row, abs=1e-6)


@pytest.mark.parametrize("ks", [(2, 2), (1, 3), (4, 3, 2)])
def test_the_generating_function_of_consecutive_systems(ks):
    (n, z), q = sympy.symbols("n z"), sympy.symbols(f"q_1:{len(ks) + 1}")
    runs = sum((x * z - (x * z) ** k) / (1 - (x * z) ** k) for x, k in zip(q, ks, strict=True))
    point = {x: Rational(2, 7 + 4 * i) for i, x in enumerate((z, *q))}
    found = modes.consecutive(ks, n).generating_function(z)
    assert found.xreplace(point) == (1 / (1 - (1 - sum(q)) * z - runs)).xreplace(point)


def test_koutras_recurrence_holds_for_the_members():
    k, r, a, b = 2, 3, Rational(1, 7), Rational(2, 9)
    family, x, y = modes.consecutive([k, r], sympy.Symbol("n")), a**k, b**r
    members = [family.at(n).reliability(q=(a, b)) for n in range(12)] + [0] * (k + r + 1)
    for n in range(12):
        shifted = members[n - 1] - (1 - a) * x * members[n - k - 1] - (1 - b) * y * members[n - r - 1]
        shifted += x * y * (members[n - k - r] + (1 - a - b) * members[n - k - r - 1])
        assert members[n] == shifted + int(n == 0) - x * int(n == k) - y * int(n == r) + x * y * int(n == k + r)


def test_counts_in_floats_keep_tiny_values_and_survive_huge_n():
    tiny = modes.k_out_of_n([30, 40, 50], 300).unreliability(q=(1e-8, 1e-8, 1e-8))
    assert tiny == pytest.approx(comb(300, 30) * 1e-240, rel=1e-4, abs=0)
    poisson = float(2 * sympy.exp(-1) * 5 * sympy.exp(-2))
    assert modes.k_out_of_n([2, 3], 10**9).reliability(q=(1e-9, 2e-9)) == pytest.approx(poisson, rel=1e-7)
    assert modes.consecutive([2, 3], 10**12).unreliability(q=(1e-20, 0.0)) == pytest.approx(1e-28, rel=1e-9, abs=0)


def test_open_short_floats_keep_a_tiny_reliability():
    model = modes.open_short(sr.bridge())
    expected = float(model.reliability(q=("0.5", "0.499999999999")))
    assert model.reliability(q=(0.5, 0.499999999999)) == pytest.approx(expected, rel=1e-13, abs=0)
    assert model.unreliability(q=(1e-30, 1e-30)) == pytest.approx(4e-60, rel=1e-13, abs=0)
