"""Sizes of systems that fail open or short, against published values and plain search."""

import pickle
import random
from fractions import Fraction as F
from itertools import product
from math import comb

import mpmath
import pytest
import sympy

import symrel as sr

size, voter = sr.design.size, sr.design.voter
PROFIT = {"gains": (100, 20, 150, 10), "open_weight": "0.4"}


def failures(layout, qo, qs, k=None, m=None, n=None):
    def conducts(x):
        if layout == "parallel-series":
            return 1 - (1 - x**n) ** m
        if layout == "series-parallel":
            return (1 - (1 - x) ** n) ** m
        least = {"series": n, "parallel": 1}.get(layout, k)
        return 1 - sum(comb(n, i) * x**i * (1 - x) ** (n - i) for i in range(min(least, n + 1)))

    return 1 - conducts(1 - qo), conducts(qs)


def costs(d, co, cs):
    return {"unit_cost": d, "open_cost": co, "short_cost": cs}


@pytest.mark.parametrize(
    ("layout", "qo", "qs", "given", "designs", "figure", "value"),
    [
        ("series", ".3", ".5", {}, [{"n": 2}], "reliability", "6/25"),
        ("parallel", ".5", ".1", {}, [{"n": 3}], "reliability", "151/250"),
        ("parallel", ".5", ".2", costs(8, 1200, 400), [{"n": 4}], "cost", "8579/25"),
        ("parallel-series", ".1", ".3", {"n": 3}, [{"m": 3}], "reliability", "450632403/500000000"),
        ("parallel-series", ".2", ".1", {"n": 5, **costs(10, 500, 700)}, [{"m": 3}], "cost", 301.970087),
        ("series-parallel", ".1", ".2", {"n": 2, **PROFIT}, [{"m": 6}], "profit", 127.944515),
        ("series-parallel", ".1", ".2", {"n": 2, "max_open": ".03", **PROFIT}, [{"m": 3}], "profit", "3910327/31250"),
        ("k-out-of-n", ".1", ".2", {"n": 5}, [{"k": 3}], "reliability", "11669/12500"),
        ("k-out-of-n", ".1", ".1", {"k": 2}, [{"n": 3}, {"n": 4}], "reliability", "118/125"),
        ("k-out-of-n", ".2", ".1", {"k": 3}, [{"n": 7}], "reliability", "1939273/2000000"),
        ("k-out-of-n", ".6", ".05", {"k": 4, **costs(70, 1000, 100)}, [{"n": 12}], "cost", 1065.560923),
        ("k-out-of-n", ".2", ".1", costs(10, 1000, 500), [{"k": 3, "n": 6}], "cost", "16977/200"),
    ],
)
def test_reference_values(layout, qo, qs, given, designs, figure, value):
    best = size(layout, qo, qs, **given)
    assert best.designs == designs
    found = getattr(best, figure)
    assert found == sympy.Rational(value) if isinstance(value, str) else abs(found - value) < 1e-6


@pytest.mark.parametrize(
    ("layout", "qo", "qs", "given", "threshold"),
    [
        ("series", ".3", ".5", {}, 1.518),  # printed as 1.57
        ("parallel", ".5", ".1", {}, 2.738),  # printed as 2.76
        ("parallel-series", ".1", ".3", {"n": 3}, 2.578),  # printed as 2.61
    ],
)
def test_corrected_thresholds(layout, qo, qs, given, threshold):
    assert float(size(layout, qo, qs, **given).threshold) == pytest.approx(threshold, abs=5e-4)


QUESTIONS = [("series", "n", ""), ("parallel", "n", ""), ("k-out-of-n", "k", "n"), ("k-out-of-n", "n", "k")]
QUESTIONS += [(layout, *names) for layout in ("parallel-series", "series-parallel") for names in ("mn", "nm")]
QUESTIONS += [("k-out-of-n", "kn", ""), ("parallel-series", "mn", ""), ("series-parallel", "mn", "")]


@pytest.mark.parametrize(("layout", "free", "fixed"), QUESTIONS)
def test_every_tie_of_a_plain_search_is_found(layout, free, fixed):
    rng, reach, checked, tied = random.Random(layout + free), 40 if len(free) == 1 else 13, 0, 0
    for _ in range(100 if len(free) == 1 else 25):
        qo, qs = (F(rng.choice([0, 1, 1, 2, 2, 3, 4]), rng.choice([10, 10, 9])) for _ in "os")
        co, cs = rng.choice([(1, 1), (1, 1), (5, 1), (1, 3), (40, 1), (2, 0)])
        if not qo * co + qs * cs:
            continue
        given = {name: rng.randint(1, 4) for name in fixed}
        grid = [dict(zip(free, sizes, strict=True)) for sizes in product(range(1, reach), repeat=len(free))]
        grid = [one for one in grid if (given | one).get("k", 0) <= (given | one)["n"]]
        probabilities = [failures(layout, qo, qs, **given, **one) for one in grid]
        losses = [co * fo + cs * fs for fo, fs in probabilities]
        units = [(given | one)["n"] * (given | one).get("m", 1) for one in grid]
        step = rng.randrange(min(3, len(grid)))
        tying = (losses[step - 1] - losses[step]) / (units[step] - units[step - 1] or 1)
        d = rng.choice([0] * (len(free) == 1) + [F(1, 50), F(1, 7), max(tying, 0) or F(1, 20)])
        most_open, most_short = (rng.choice([1, 1, 1, F(1, 20), probabilities[step][mode] or 1]) for mode in (0, 1))
        totals = {
            i: losses[i] + d * units[i]
            for i, (fo, fs) in enumerate(probabilities)
            if fo <= most_open and fs <= most_short
        }
        best = size(layout, qo, qs, **given, **costs(d, co, cs), max_open=most_open, max_short=most_short)
        least = min(totals.values(), default=None)
        expected = [grid[i] for i in totals if totals[i] == least]
        if not best.designs:
            assert not expected or expected[-1][free] == reach - 1
            assert "no best" in best.reason and best.cost is None
        elif all(design in grid for design in best.designs):
            assert (best.designs, best.cost) == (expected, least)
            assert (best.open_failure, best.short_failure) == probabilities[grid.index(expected[0])]
            checked, tied = checked + 1, tied + (len(expected) > 1)
        else:
            assert least is None or best.cost <= least
    assert checked > 12 and (tied or len(free) == 2)


def test_two_distant_minima_can_tie():
    first, last = (failures("k-out-of-n", F(3, 5), F(1, 20), k=4, n=n) for n in (4, 10))
    d = (1000 * (first[0] - last[0]) + 100 * (first[1] - last[1])) / 6
    assert size("k-out-of-n", ".6", ".05", k=4, **costs(d, 1000, 100)).designs == [{"n": 4}, {"n": 10}]


def test_a_difference_below_float_precision_breaks_a_tie():
    nudge = F(1, 10**60)
    assert size("k-out-of-n", F(1, 10) + nudge, ".1", k=2).designs == [{"n": 4}]
    assert size("k-out-of-n", F(1, 10) - nudge, ".1", k=2).designs == [{"n": 3}]


def test_huge_sizes_follow_the_threshold():
    many, long = size("parallel", "0.999999999", "1e-12"), size("parallel-series", 0.2, 0.1, n=60)
    for best in many, long:
        assert list(best.designs[0].values()) == [sympy.floor(best.threshold.evalf(50)) + 1]
    assert "0.99" in str(many) and "1 - 8.206640316e-53" in str(long)
    assert size("k-out-of-n", ".1", ".1", n=10**6).designs == [{"k": 500_000}, {"k": 500_001}]


@pytest.mark.parametrize(("layout", "free", "fixed"), [one for one in QUESTIONS[:8] if one[2] != "m"])
def test_the_symbolic_rule_gives_the_numeric_answer(layout, free, fixed):
    a, b, c, d, x = sympy.symbols("a b c d x")
    values = {a: sympy.Rational(3, 10), b: sympy.Rational(1, 7), c: 3, x: 4, d: sympy.Rational(1, 9)}
    rule = size(layout, a, b, open_cost=c, **dict.fromkeys(fixed, x))
    best = size(layout, values[a], values[b], open_cost=3, **dict.fromkeys(fixed, 4))
    assert rule.designs[0][free].subs(values) == best.designs[0][free]
    assert rule.reliability.subs(values).doit() == best.reliability
    assert f"{free}0 = " in str(rule) and f"{free}_0" in sympy.latex(rule)
    at = 2 if free == "k" else 5
    here, there = (failures(layout, F(3, 10), F(1, 7), **dict.fromkeys(fixed, 4), **{free: at + i}) for i in (0, 1))
    price = {"k": 0, "n": 1, "m": 4}[free] * F(1, 9)
    gain = size(layout, a, b, open_cost=c, unit_cost=d, **dict.fromkeys(fixed, x)).gain
    assert gain.subs(values).subs(sympy.Symbol(free), at) == 3 * (here[0] - there[0]) + here[1] - there[1] - price


@pytest.mark.parametrize("layout", ["parallel-series", "series-parallel", "k-out-of-n"])
def test_free_components_have_no_best_pair(layout):
    best = size(layout, 0.1, 0.2)
    assert (best.designs, best.reliability) == ([], None) and "no best pair" in str(best)


def test_the_result_has_the_kind_of_the_input():
    assert size("series", 0.3, 0.5).reliability == 0.24
    assert size("k-out-of-n", 0.1, 0.1, k=2).designs == [{"n": 3}, {"n": 4}]
    assert isinstance(size("series", mpmath.mpf("0.3"), "0.5").reliability, mpmath.mpf)
    assert pickle.loads(pickle.dumps(size("series", "0.3", "0.5"))).reliability == F(6, 25)


def test_the_voter_against_a_plain_search():
    rng = random.Random(1)
    for _ in range(200):
        qo, qs, b1 = F(rng.randint(1, 4), 10), F(rng.randint(1, 4), 10), F(rng.choice([1, 5, 5, 6, 9]), 10)
        r0, r1 = (F(rng.choice([1, 3, 5, 7, 9, 10]), 10) for _ in "01")
        fixed, constants = rng.randint(1, 4), rng.random() < 0.5

        def correct(k, n, qo=qo, qs=qs, b1=b1, r0=r0, r1=r1):
            fo, fs = failures("k-out-of-n", qo, qs, k=k, n=n)
            return b1 * ((1 - fo) * r1 + fo * (1 - r0)) + (1 - b1) * (fs * (1 - r1) + (1 - fs) * r0)

        by_k = {k: correct(k, fixed) for k in range(1 - constants, fixed + 1 + constants)}
        best = voter(qo, qs, n=fixed, prior=b1, r0=r0, r1=r1, constants=constants)
        assert best.reliability == max(by_k.values())
        assert best.designs == [{"k": k} for k in by_k if by_k[k] == best.reliability]
        by_n = {n: correct(fixed, n) for n in [*range(fixed, 25), 300]}
        expected = [{"n": n} for n in by_n if by_n[n] == max(by_n.values())]
        best = voter(qo, qs, k=fixed, prior=b1, r0=r0, r1=r1)
        assert best.designs == (expected[:1] if r0 + r1 == 1 else [] if expected == [{"n": 300}] else expected)
    assert "no best pair" in voter(0.1, 0.2).reason


@pytest.mark.parametrize(
    ("layout", "arguments", "message"),
    [
        ("ring", {}, "must be one of"),
        ("series", {"q_open": 0.7, "q_short": 0.3}, "must be below 1"),
        ("series", {"q_open": -0.1}, "between 0 and 1"),
        ("series", {"q_open": 0, "q_short": 0}, "no trade-off to optimise"),
        ("series", {"unit_cost": -1}, "unit_cost must not be negative"),
        ("series", {"k": 2}, "no size k"),
        ("series", {"n": 2}, "Nothing is left"),
        ("series", {"max_open": 0}, "above 0"),
        ("series", {"gains": (1, 2, 3, 4), "open_weight": 0.5}, "c1 >= c2"),
        ("series", {"gains": (2, 1, 4, 3)}, "open_weight"),
        ("k-out-of-n", {"k": 0}, "positive integer"),
        ("parallel-series", {"m": 2, "q_open": sympy.Symbol("a")}, "No closed formula"),
    ],
)
def test_bad_input(layout, arguments, message):
    with pytest.raises(sr.ModelError, match=message):
        size(layout, **{"q_open": 0.1, "q_short": 0.2, **arguments})


def test_the_best_pair_of_very_poor_components_skips_most_sizes():
    with sr.limits.override(search_steps=5_000_000):
        assert size("k-out-of-n", 0.47, 0.48, unit_cost=1e-6).designs == [{"k": 2299, "n": 4551}]
