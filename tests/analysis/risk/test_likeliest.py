"""Ranked cut sets, the rare-event sum, the min-cut upper bound and diagnosis, against enumeration."""

import csv
import json
import pickle
import random
from fractions import Fraction
from math import prod

import mpmath
import numpy as np
import oracles
import pytest
import sympy
from sympy import Rational

import symrel as sr

TREE = sr.from_cut_sets([set("bcd"), set("ab"), set("de"), set("ace")])
Q = dict(zip("abcde", ["0.1", "0.2", "0.3", "0.4", "0.01"], strict=True))
PLANTS = oracles.DATA / "plant-models"
LEVELS = [Fraction(n, 10) for n in (0, 1, 1, 2, 2, 4, 5, 10)]  # 0.1 * 0.4 ties with 0.2 * 0.2


def random_formula(rng, names, depth, negations):
    if not depth or rng.random() < 0.15:
        return "~" * (negations and rng.random() < 0.3) + rng.choice(names)
    parts = [random_formula(rng, names, depth - 1, negations) for _ in range(rng.randint(2, 3))]
    if len(parts) == 3 and rng.random() < 0.3:
        a, b, c = parts
        return f"({a} & {b} | {a} & {c} | {b} & {c})"
    return "(" + rng.choice([" & ", " | "]).join(parts) + ")"


def random_case(seed):
    rng = random.Random(seed)
    halves = [random_formula(rng, names, 2, seed % 3 == 0) for names in ("abcd", "efgh", "abef")[: 2 + seed % 2]]
    text = rng.choice([" & ", " | "]).join(halves)
    system, code = sr.from_expr(text), compile(text, "formula", "eval")

    def works(up):
        return bool(eval(code, {name: -(name in up) for name in "abcdefgh"}))

    return system, works, {name: rng.choice(LEVELS) for name in system.components}


@pytest.mark.parametrize("seed", range(80))
def test_random_systems(seed):
    system, works, q = random_case(seed)
    names = system.components
    cuts = oracles.minimal([down for down in oracles.subsets(names) if not works(set(names) - down)])
    pairs = [(frozenset(cut), prod((q[name] for name in cut), start=Fraction(1))) for cut in cuts]
    pairs.sort(key=lambda pair: (-pair[1], len(pair[0]), sorted(map(names.index, pair[0]))))
    found = system.cut_sets()
    assert found.likeliest(q=q) == pairs
    assert found.likeliest(3, q=q) == pairs[:3]
    assert found.likeliest(cutoff="0.04", q=q) == [pair for pair in pairs if pair[1] >= Fraction("0.04")]
    floats = {name: float(value) for name, value in q.items()}
    assert found.likeliest(q=floats) == [(cut, float(value)) for cut, value in pairs]
    assert found.rare_event(q) == sum(value for _, value in pairs)
    assert found.mcub(q) == (bound := 1 - prod(1 - value for _, value in pairs))
    assert found.mcub(floats) == pytest.approx(float(bound), rel=1e-14, abs=0)
    p = {name: 1 - value for name, value in q.items()}
    first, last = names[0], names[-1]
    if top := oracles.reliability(lambda up: not works(up), p):
        both = oracles.reliability(lambda up: not works(up) and first not in up and last in up, p)
        assert system.given_failure([first], [last], q) == both / top
    else:
        with pytest.raises(sr.ModelError, match="cannot fail"):
            system.given_failure([first], [last], floats)


def test_the_worked_example():
    cuts = TREE.cut_sets()
    ranked = [("".join(sorted(cut)), float(value)) for cut, value in cuts.likeliest(q=Q)]
    assert ranked == [("bcd", 0.024), ("ab", 0.02), ("de", 0.004), ("ace", 0.0003)]
    assert (cuts.rare_event(Q), cuts.mcub(Q)) == (Rational("0.0483"), Rational("0.047631716224"))
    kept = cuts.likeliest(cutoff="0.01", q=Q)
    assert (len(kept), kept.neglected, sum(cuts.likeliest(q=Q).shares)) == (2, Rational("0.0043"), 1)
    copy = pickle.loads(pickle.dumps(kept))
    assert (copy, str(copy)) == (kept, str(kept))
    assert pickle.loads(pickle.dumps(sr.bridge().cut_sets())).rare_event("0.1") == Rational(11, 500)


def test_diagnosis_of_the_worked_examples():
    found = [TREE.given_failure(list(names), q=Q) for names in ("a", "b", "ab")]
    assert found == [Rational(2558, 5681), Rational(277, 299), Rational(2500, 5681)]
    tree, q = sr.from_expr("a & b | c & d"), ["0.1", "0.2", "0.05", "0.25"]
    found = [tree.given_failure(*map(list, names), q=q) for names in (["a"], ["d"], ["bd"], ["a", "b"])]
    assert found == [Rational(5, 14), Rational(20, 23), Rational(100, 161), Rational(2, 7)]
    assert sympy.simplify(sr.series("a", "b").given_failure(["a"]) - 1 / (2 - sr.q)) == 0
    assert sr.parallel(n=60).given_failure([1], q=1e-6) == 1
    curve = sr.series("a", "b").given_failure(["a"], q=np.array([0, 0.5]))
    assert np.isnan(curve[0]) and curve[1] == pytest.approx(2 / 3)


def test_floats_do_not_decide_a_tie_or_an_order():
    cuts = sr.from_cut_sets([{"a", "b"}, {"c"}]).cut_sets()
    assert [len(cut) for cut, _ in cuts.likeliest(q={"a": 0.1, "b": 0.1, "c": 0.01})] == [1, 2]
    almost = {"a": "0.1", "b": "0.1", "c": Fraction(1, 100) - Fraction(1, 10**60)}
    assert [len(cut) for cut, _ in cuts.likeliest(q=almost)] == [2, 1]
    root = sympy.sqrt(2) / 2
    assert cuts.likeliest(cutoff="1/2", q={"a": root, "b": root, "c": "0.1"}) == [({"a", "b"}, Rational(1, 2))]


def test_path_sets_rank_by_working():
    assert sr.from_expr("a | b & c").path_sets().likeliest(1, p=["0.5", "0.9", "0.9"]) == [
        ({"b", "c"}, Rational("0.81"))
    ]
    with pytest.raises(sr.ModelError, match="cut sets"):
        sr.bridge().path_sets().mcub(0.1)


def test_families_too_large_to_list():
    cuts, q = sr.k_out_of_n(30, 60).cut_sets(), [Fraction(1, 100 + i) for i in range(60)]
    assert [cut for cut, _ in cuts.likeliest(2, q=q)] == [set(range(1, 32)), {*range(1, 31), 32}]
    for asked in ({}, {"cutoff": "1e-70"}):
        with pytest.raises(sr.TooLargeError, match="higher cut-off"):
            cuts.likeliest(q=q, **asked)
    assert cuts.mcub(0.9) == cuts.mcub([0.9] * 60) == 1
    with mpmath.workdps(60):
        expected = 1 - (1 - mpmath.mpf("0.27") ** 31) ** cuts.count()
        for values in ("0.27", ["0.27"] * 60):
            assert abs(cuts.mcub(values, digits=30) / expected - 1) < 1e-29


def test_values_that_depend_on_time(saved):
    cuts = sr.read(saved("m.rel", "a & (b | c)\na: q = 0.01\nb, c: rate = 0.001")).cut_sets()
    assert [cuts.likeliest(1, time=time)[0][0] for time in (10, 1000)] == [{"a"}, {"b", "c"}]
    assert cuts.likeliest(1, time=1000)[0][1] == (1 - sympy.exp(-1)) ** 2
    assert cuts.rare_event(time=1000.0) == pytest.approx(0.01 + np.expm1(-1) ** 2)
    assert cuts.mcub(time=np.array([0, 1000.0])) == pytest.approx([0.01, 1 - 0.99 * (1 - np.expm1(-1) ** 2)])


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({}, "no probabilities"),
        ({"q": sr.q}, "symbols"),
        ({"q": np.array([0.1])}, "arrays"),
        ({"q": 0.1, "count": -1}, "0 or more"),
        ({"q": 0.1, "cutoff": 2}, "between 0 and 1"),
        ({"q": 0.1, "cutoff": sr.q}, "one number"),
    ],
)
def test_bad_questions(asked, cause):
    with pytest.raises(sr.ModelError, match=cause):
        TREE.cut_sets().likeliest(**asked)


@pytest.mark.filterwarnings("ignore:.*negated event")
def test_names_stay_text_in_csv_and_read_back(tmp_path):
    system = sr.from_cut_sets([{"=1+1", "@x"}, {"-y", "'z", 'a,"b"'}, {"+w"}])
    system.cut_sets().likeliest(q="0.5").write_csv(path := tmp_path / "out.csv")
    header, *rows = csv.reader(path.read_text().splitlines())
    assert header == ["Cut set", "Probability", "Share", "Order", "Event 1", "Event 2", "Event 3"]
    assert rows[0] == ["1", "0.5", "0.571428571428571", "1", "'+w", "", ""]
    assert not [cell for row in rows for cell in row if cell[:1] in tuple("=+-@")]
    with pytest.warns(UserWarning, match="not used"):
        assert sr.read(path).equivalent(system)


@oracles.needs("plant-models/expected.json")
def test_plant_models():
    for name, known in json.loads((PLANTS / "expected.json").read_text())["fault_trees"].items():
        if name not in ("mhtgr_FT34_TOP", "mhtgr_FT104_TOP", "pwr_FT83_G286", "pwr_FT134_TOP"):
            continue  # the benchmark checks all twelve
        cuts = sr.read(PLANTS / known["file"]).cut_sets()
        assert cuts.by_size() == {int(size): count for size, count in known["cut_sets_by_order"].items()}
        assert float(cuts.rare_event()) == pytest.approx(known["rare_event_sum"], rel=1e-9)
        best, expected = cuts.likeliest(10), known["most_probable"]
        assert [float(value) for _, value in best] == pytest.approx([own["probability"] for own in expected], rel=1e-9)
        allowed = {frozenset(names) for names in [*(own["events"] for own in expected), *known["tied_with_tenth"]]}
        assert len({cut for cut, _ in best} & allowed) == len(best)
        if name == "pwr_FT83_G286":
            assert float(cuts.mcub()) == pytest.approx(4.803440577e-3, rel=1e-9)
            assert float(sum(value for _, value in cuts.likeliest(cutoff=1e-6))) == pytest.approx(
                4.763811233e-3, rel=1e-9
            )
            assert [len(cuts.likeliest(cutoff=cutoff)) for cutoff in (1e-6, 1e-9)] == [102, 863]
