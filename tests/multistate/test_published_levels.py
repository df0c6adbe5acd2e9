"""Known values of multi-state systems, and the refusal of faulty input."""

from itertools import accumulate, product
from math import factorial
from operator import mul

import numpy as np
import pytest
import sympy
from sympy import Rational

import symrel as sr
from symrel import multistate

ROWS = [tuple(Rational(tenths, 10) for tenths in row) for row in [(1, 2, 3, 4), (2, 2, 3, 3), (1, 1, 2, 6)]]


@pytest.mark.parametrize(
    ("build", "ks", "kind", "expected"),
    [
        (multistate.k_out_of_n, (3, 2, 1), "G", "44/125 31/500 51/1000 107/200"),
        (multistate.k_out_of_n, (1, 2, 3), "G", "1/500 21/100 179/250 9/125"),
        (multistate.consecutive, (3, 2, 1), "G", "44/125 87/500 39/1000 87/200"),
        (multistate.consecutive, (1, 2, 3), "F", "27/500 9/500 12/125 104/125"),
        (multistate.consecutive, (3, 2, 1), "F", "1/500 87/500 94/125 9/125"),
    ],
)
def test_three_components(build, ks, kind, expected):
    assert build(ks, 3, kind).distribution(ROWS) == tuple(map(Rational, expected.split()))


def test_huang_zuo_and_fang():
    model = multistate.consecutive((3, 2, 1), 3, "G")
    found = model.bounds(3, ROWS)
    assert (found.lower, found.upper) == (Rational(159, 500), Rational(573, 1000))
    assert model.path_vectors(3) == {(1, 2, 3), (1, 3, 2), (2, 3, 1), (3, 2, 1)}
    assert (2, 0, 1, 1) in multistate.consecutive((2, 1), 4, "G").path_vectors(2)
    levels = list(map(multistate.consecutive((1, 2, 3), 3).level, product(range(4), repeat=3)))
    assert [levels.count(level) for level in range(4)] == [13, 3, 11, 37]
    half = Rational(1, 2)
    assert multistate.consecutive((3, 1), 3, "G").bounds(2, (0, half, half)).lower == Rational(7, 8)


def test_oil_supply():
    def pipe(*failures):
        reach = [1, *accumulate((1 - Rational(q) for q in failures), mul), 0]
        return tuple(reach[j] - reach[j + 1] for j in range(4))

    rows = [pipe("0.05", "0.10", "0.08")] * 2 + [pipe("0.03", "0.08", "0.05")] * 2
    expected = 1, Rational("0.84916225"), Rational("0.846879701872"), Rational("0.757687093444105488")
    assert multistate.k_out_of_n((4, 2, 3), 4).distribution(rows).at_least == expected


def test_identical_components():
    expected = 1, Rational(1162261467, 1250000000), Rational(1022016863, 1250000000), Rational(2829469, 3906250)
    assert multistate.k_out_of_n((8, 6, 3), 10).distribution(ROWS[0]).at_least == expected
    large = multistate.k_out_of_n((88, 68, 38), 100)
    floats = tuple(map(float, ROWS[0]))
    for p in (ROWS[0], floats, [floats] * 99 + [(0.1, 0.2, 0.3 + 1e-14, 0.4)]):  # the last takes the diagram
        found = list(map(float, large.distribution(p).at_least))
        assert found == pytest.approx([1, 0.8018211126, 0.6274638227, 0.5038508757], abs=1e-10)


def test_lot_grading():
    expected = Rational(11, 200000), Rational(7753027, 50000000), Rational(42244223, 50000000)
    assert multistate.consecutive((5, 3), 10).distribution(("0.1", "0.2", "0.7")) == expected


def test_vectors_are_counted_without_a_list():
    expected = factorial(30) // (factorial(5) * factorial(10) ** 2 * factorial(5))
    assert multistate.k_out_of_n((25, 15, 5), 30).path_vectors(3).count() == expected


def test_a_few_out_of_a_million_follow_the_poisson_distribution():
    found = multistate.k_out_of_n((2, 1), 10**6).distribution((1 - 2e-6, 1e-6, 1e-6))
    assert found[:2] == pytest.approx([3 * np.exp(-2), np.exp(-1) * (1 - 2 * np.exp(-1))], rel=1e-5)
    q = (1e-3, 2e-3)
    unequal = [q] * 1499 + [(1e-3, 2e-3 + 1e-16)]
    model = sr.modes.k_out_of_n((3, 4), 1500)
    assert model.reliability(q=unequal) == pytest.approx(model.reliability(q=q), rel=1e-11)


def test_small_probabilities_keep_their_digits():
    found = multistate.series(5, 2).distribution((0.5, 1e-30, 0.5))
    assert found[1] == pytest.approx(5e-30 / 16, rel=1e-12, abs=0)
    assert multistate.k_out_of_n((2, 1), 3).below(1, (1e-40, 0.5, 0.5)) == pytest.approx(3e-80, rel=1e-12, abs=0)


def test_utilities_and_free_symbols():
    model, (a, b, c) = multistate.parallel(2, 2), sympy.symbols("a b c")
    assert model.distribution((a, b, c)) == model.distribution((1 - b - c, b, c))
    assert model.expected(("0.1", "0.2", "0.7"), {0: a, 1: 0, 2: 100}) == a / 100 + 91
    assert model.expected((0.1, 0.2, 0.7), lambda level: level**2) == pytest.approx(3.72)
    assert model.expected(("0.1", "0.2", "0.7"), [0.0, 1, 4]) == pytest.approx(3.72)


def test_floats_may_miss_one_by_rounding():
    assert sum(multistate.series(2, 9).distribution((0.1,) * 10)) == pytest.approx(1)
    assert multistate.series(2, 2).distribution((1 / 3,) * 3)[2] == pytest.approx(1 / 9)


MODEL = multistate.k_out_of_n((2, 1), ["a", "b"])
GOOD = ("0.1", "0.2", "0.7")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: MODEL.distribution([GOOD, (0.1, 0.2, 0.6)]), "of 'b' must sum to 1.* 0.9"),
        (lambda: MODEL.distribution({"a": ("0.333", "0.333", "0.333"), "b": GOOD}), "of 'a' must sum to 1.*999/1000"),
        (lambda: MODEL.distribution((0.5, 0.5, 0.1)), "all components must sum to 1"),
        (lambda: MODEL.distribution((sr.p, 1 - sr.p, "0.1")), "must sum to 1"),
        (lambda: MODEL.distribution((np.array([0.1, 0.2]), 0.2, 0.7)), "at one point it sums to 1.1"),
        (lambda: MODEL.distribution([GOOD, ("0.5", "0.5")]), "of 'b' must have 3 values"),
        (lambda: MODEL.distribution([GOOD, (-0.1, 0.4, 0.7)]), "of 'b' .* between 0 and 1"),
        (lambda: MODEL.distribution([GOOD]), "2 components"),
        (lambda: MODEL.distribution({"a": GOOD}), "given for 'b'"),
        (lambda: MODEL.distribution(np.array([[0.1, 0.2, 0.7]] * 2)), "tolist"),
        (lambda: MODEL.distribution(digits=20), "single numbers"),
        (lambda: MODEL.at_least(3, GOOD), "between 0 and 2"),
        (lambda: MODEL.path_vectors(0), "positive integer"),
        (lambda: MODEL.level([0, 3]), "state of 'b' must lie between 0 and 2"),
        (lambda: MODEL.expected(GOOD, [1, 2]), "each of the levels 0..2"),
        (lambda: MODEL.bounds(1, GOOD), "linear consecutive"),
        (lambda: multistate.k_out_of_n((2, 4), 3), "level 2 must lie between 1 and n = 3"),
        (lambda: multistate.consecutive((0, 1), 3), "level 1 must be a positive integer"),
        (lambda: multistate.k_out_of_n(2, 3), "one entry for each level"),
        (lambda: multistate.k_out_of_n((1, 2), ["a", "a"]), "'a' twice"),
        (lambda: multistate.consecutive((1, 2), sympy.Symbol("n")), "not a symbol"),
        (lambda: multistate.k_out_of_n((1, 2), 3, kind="H"), "kind"),
        (lambda: multistate.from_systems([sr.bridge()], rule="some"), "'all', 'any'"),
        (lambda: multistate.from_systems([sr.from_expr("a & ~b")]), "level 1 is not monotone"),
        (lambda: multistate.from_function(lambda x: x[0] * (x[1] < 2), 2, 2), r"1 at \(1, 1\).* 0 at .*\(1, 2\)"),
        (lambda: multistate.from_function(sum, 2, 2), r"gives 3 at \(1, 2\)"),
    ],
)
def test_faulty_input_is_named(ask, message):
    with pytest.raises(sr.ModelError, match=message):
        ask()


def test_a_function_of_too_many_states_is_refused_at_once():
    with pytest.raises(sr.TooLargeError):
        multistate.from_function(min, 40, 3)


def test_a_function_must_take_the_states_as_one_tuple():
    assert sr.multistate.from_function(min, 2, levels=2).level([1, 2]) == 1
    for wrong in (lambda x, y: min(x, y), 3):
        with pytest.raises(sr.ModelError, match="function of the tuple"):
            sr.multistate.from_function(wrong, 2, levels=2)
