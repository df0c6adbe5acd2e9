"""Dynamic fault trees: closed forms, public files, bad input, pickles and the commands."""

import json
import pickle
import warnings

import numpy as np
import pytest
import sympy
from oracles import DATA, known_answers, needs
from sympy import Rational, exp, oo

import symrel as sr
from symrel.cli import main

a, b, c, d, p = sympy.symbols("a b c d p")
t, L = sr.t, a + b + c
PAND = a / (a + b) - exp(-b * t) + b * exp(-(a + b) * t) / (a + b)
TIE = (a + c + b * exp(-L * t)) / L - exp(-(b + c) * t)
COLD = 1 - (b * exp(-a * t) - a * exp(-b * t)) / (b - a)
EVENTS = "A lambda=a dorm=0; B lambda=b dorm=0; C lambda=c dorm=0; W lambda=b dorm=d; X prob=p;"
EVENTS += "".join(f"{name} lambda=a dorm=0;" for name in "DES")
RACE = "T pand A B; F fdep C A B;"
FOLDER = DATA / "dynamic-trees"
EXPECTED = known_answers("dynamic-trees")
# Storm's symmetry reduction merges unlike states of this tree. These are its values with that reduction off.
CORRECTED = {"ftpp_standard": {"unreliability": 0.0192185764249, "mttf": 4.59503338448}}


@pytest.fixture
def written(tmp_path):
    def write(gates, events=EVENTS):
        (path := tmp_path / "tree.dft").write_text(
            f"param a; param b; param c; param d; param p; toplevel T;{events}\n{gates}"
        )
        return str(path)

    return write


def same(found, expected):
    return found == expected or sympy.cancel(sympy.expand(found - expected)) == 0


@pytest.mark.parametrize(
    ("gates", "cdf", "mttf"),
    [
        ("T pand A B;", PAND, oo),
        ("T por A B;", a * (1 - exp(-(a + b) * t)) / (a + b), oo),
        ("T or C P; P pand A B;", 1 - exp(-c * t) * (1 - PAND), 1 / (b + c) + b / (c * L)),
        ("T csp A B;", COLD, 1 / a + 1 / b),
        ("T and A B Q; Q seq A B;", COLD, 1 / a + 1 / b),
        (
            "T wsp A W;",
            1 - exp(-a * t) - a * (exp(-b * t) - exp(-(a + d * b) * t)) / (a + d * b - b),
            1 / a + a / (b * (a + d * b)),
        ),
        ("T and G H; G csp A S; H csp D S;", 1 - 4 * exp(-a * t) + (3 + 2 * a * t) * exp(-2 * a * t), 2 / a),
        ("T or G H; G csp A S; H csp D S;", 1 - (1 + 2 * a * t) * exp(-2 * a * t), 1 / a),
        ("T csp A G; G and D E;", 1 - 2 * a * t * exp(-a * t) - exp(-2 * a * t), 5 / (2 * a)),
        ("T or G H; G csp A S; H and A X;", 1 - (1 + (1 - p) * a * t) * exp(-a * t), (2 - p) / a),
        ("T and A B; F fdep C A;", (1 - exp(-(a + c) * t)) * (1 - exp(-b * t)), 1 / (a + c) + 1 / b - 1 / L),
        (
            "T and A B; F pdep=p A B;",
            (1 - exp(-a * t)) * (1 - (1 - p) * exp(-b * t)),
            1 / a + (1 - p) * a / b / (a + b),
        ),
        ("T or A C; M mutex A B;", 1 - exp(-c * t) * (b + a * exp(-(a + b) * t)) / (a + b), (b + c) / (c * L)),
        ("T pand<= G H; G or A C; H or B C;", TIE, oo),
        ("T pand< G H; G or A C; H or B C;", (a + (b + c) * exp(-L * t)) / L - exp(-(b + c) * t), oo),
    ],
)
def test_closed_forms(written, gates, cdf, mttf):
    life = sr.read(written(gates)).lifetime()
    assert same(life.mttf(), mttf)
    point = {a: Rational(1, 5), b: Rational(1, 10), c: Rational(1, 20), d: Rational(1, 4), p: Rational(3, 10)}
    assert same(life.cdf().xreplace(point), cdf.xreplace(point))
    tree = sr.read(written(gates), parameters={str(name): value for name, value in point.items()})
    assert tree.evaluate(time=10).unreliability == pytest.approx(float(cdf.subs({**point, t: 10})), rel=1e-14)


def test_an_open_order_gives_both_extremes(written):
    tree = sr.read(written(RACE))
    assert same(tree.lifetime(order="worst").cdf(), TIE)
    assert same(tree.lifetime(order="best").cdf(), (a + (b + c) * exp(-L * t)) / L - exp(-(b + c) * t))
    with pytest.raises(sr.ModelError, match="no single lifetime"):
        tree.lifetime()
    found = sr.read(written(RACE), parameters={"a": 0.2, "b": 0.1, "c": 0.05}).evaluate(time=10)
    assert (found.unreliability.minimum, found.unreliability.maximum) == pytest.approx((0.3612401470, 0.4997833780))
    assert found.reliability.maximum == pytest.approx(1 - 0.3612401470)
    coins = sr.read(written("T pand A B;", "A prob=0.5; B prob=0.5;")).evaluate(time=1).unreliability
    assert (coins.minimum, coins.maximum) == (0, 0.25)


def test_dormancy_decides_and_not_the_keyword(written):
    with pytest.warns(UserWarning, match="line 2: A csp gate has cold spares, but dorm is not 0 for 'B'"):
        assert sr.read(written("T csp A B;", "A lambda=1; B lambda=1;")).mttf() == Rational(3, 2)
    with pytest.warns(UserWarning, match="dorm is not 1"):
        assert sr.read(written("T hsp A B;", "A lambda=1; B lambda=1 dorm=0;")).mttf() == 2
    assert sr.read(written("T csp A B;", "A lambda=1; B lambda=1 phases=2 dorm=0;")).mttf() == Rational(5, 2)


def test_kinds_of_numbers(written):
    tree = sr.read(written("T csp A B;", "A lambda=1; B lambda=1.000000000000000000000001 dorm=0;"))
    times = np.array([0, 1e-20, 1, 500])
    found = tree.evaluate(time=times)
    assert found.reliability == pytest.approx((1 + times) * np.exp(-times), rel=1e-12, abs=0)
    assert found.unreliability[1] == pytest.approx(5e-41, rel=1e-12, abs=0)
    assert tree.evaluate(time=1e-20).unreliability == pytest.approx(5e-41, rel=1e-14, abs=0)
    assert tree.evaluate(time=0).unreliability == 0 and tree.evaluate(time=oo).unreliability == 1
    assert str(tree.evaluate(time=1, digits=20).reliability).startswith("0.73575888234288")
    life = tree.lifetime()
    assert [life.hazard(1.0), life.median(digits=15), life.variance()] == pytest.approx([0.5, 1.67834699001666, 2])


def test_any_distribution_serves_outside_the_dynamic_parts(written):
    with pytest.warns(UserWarning, match="Weibull scale"):
        tree = sr.read(
            written("T or G W; G csp A S; F fdep V W;", "A lambda=1; S lambda=1 dorm=0; W lambda=0; V rate=1 shape=2;")
        )
    assert same(tree.lifetime().survival(), (1 + t) * exp(-t - t**2))


def test_cov_and_res_are_ignored_with_a_note(written):
    with pytest.warns(UserWarning, match="cov=0 and res=0 are ignored"):
        assert sr.read(written("T or A;", "A lambda=2 cov=0 res=0 repl=1;")).lifetime().mttf() == Rational(1, 2)


@pytest.mark.parametrize(
    ("gates", "cause"),
    [
        ("T wsp G H; G or A B; H and A C;", "modules of 'G' and 'H' overlap: they share 'A'"),
        ("T and G H; G wsp A B; H wsp A C;", "share their primary"),
        ("T pand A V; V rate=1 shape=2;", "'V' affects a dynamic gate"),
        ("T pand A V; V lambda=-1;", "negative"),
        ("T pand A V; V lambda=1 dorm=2;", "dormancy factor of 'V'"),
        ("T pand A V; V lambda=1 repair=2;", "cannot be repaired"),
        ("T pand A V; V;", "no distribution"),
        ("T pand A V;", "'V' is not defined"),
        ("T pand A G; G not B;", "not gate"),
        ("T pand A G; G or T;", "cycle"),
        ("T fdep A B;", "cannot be the top"),
        ("T or A; F fdep B T;", "only a basic event"),
        ("T or A; F fdep B;", "at least one dependent"),
        ("T or A; F pdep=1.5 B A;", "between 0 and 1"),
        ("T or A; F pdep B A;", "needs its probability"),
        ("T or F; F fdep B A;", "has no output"),
        ("T wsp A B B;", "twice"),
    ],
)
def test_faulty_trees(written, gates, cause):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        sr.read(written(gates))
    assert caught.value.line == 2


def test_faulty_questions(written):
    tree = sr.read(written("T and G H; G csp A S; H csp B S;"))
    with sr.limits.override(chain_states=3), pytest.raises(sr.TooLargeError, match="chain_states"):
        tree.lifetime()
    for ask, cause in [({}, "at a time"), ({"time": 1}, "none for a, b"), ({"time": -1}, "negative")]:
        with pytest.raises(sr.ModelError, match=cause):
            tree.evaluate(**ask)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"type": "nope"}, "no type 'nope'"),
        ({"children": ["7"]}, "id '7'"),
        ({"children": ["0"]}, "cycle"),
        ({"type": "vot", "voting": 3}, "from 1 to 2"),
        ({"inclusive": "no"}, "true or false"),
        ({"name": "A"}, "Two nodes"),
        ({}, None),
    ],
)
def test_storm_json(tmp_path, change, cause):
    nodes = [{"id": "0", "name": "T", "type": "por", "children": [1, "2"], **change}]
    nodes += [{"id": 1, "name": "A", "type": "be", "rate": 0.1}, {"id": "2", "name": "B", "type": "be", "rate": "2*b"}]
    document = {"toplevel": "0", "parameters": ["b"], "nodes": [{"data": node} for node in nodes]}
    (path := tmp_path / "tree.json").write_text(json.dumps(document))
    if cause is None:
        assert same(sr.read(path).lifetime().cdf(oo), 1 / (1 + 20 * b))
        return
    with pytest.raises(sr.FormatError, match=cause):
        sr.read(path)


def test_pickles(written):
    tree = sr.read(written("T or C P G; P pand A B; G wsp D W; F pdep=p E W;"))
    assert pickle.loads(pickle.dumps(tree)).mttf() == tree.mttf()
    assert pickle.loads(pickle.dumps(tree.lifetime())).survival() == tree.lifetime().survival()


@needs("dynamic-trees/expected.json")
@pytest.mark.parametrize("name", [name for name in EXPECTED if name != "ftpp_large"])
def test_public_trees(name):
    entry = {**EXPECTED[name], **EXPECTED[name].get("independent", {}), **CORRECTED.get(name, {})}
    path = FOLDER / entry["file"]
    if "invalid" in entry:
        with pytest.raises(sr.FormatError, match="share 'D'"):
            sr.read(path)
        return
    with warnings.catch_warnings(action="ignore"):
        tree = sr.read(path, parameters=entry.get("parameters"))
    found = tree.evaluate(time=entry["time"]).unreliability
    if "nondeterministic" in entry:
        assert [found.minimum, found.maximum] == pytest.approx(entry["unreliability"], rel=1e-9)
        assert tree.mttf().minimum == oo
        return
    life = (tree.with_repair() if "repairable" in entry else tree).lifetime()
    if "repairable" in entry:
        assert found == pytest.approx(entry["unavailability"], rel=1e-9)
        found = life.cdf(float(entry["time"]))
    mttf = life.mttf()
    assert [found, float(mttf)] == pytest.approx([entry["unreliability"], float(entry["mttf"])], rel=1e-9, abs=0)
    assert "mttf_exact" not in entry or mttf == Rational(entry["mttf_exact"])
    assert "probability_ever" not in entry or life.cdf(oo) == pytest.approx(entry["probability_ever"], rel=1e-9, abs=0)
    assert "mttf_symbolic" not in entry or same(sr.read(path).lifetime().mttf(), sympy.sympify(entry["mttf_symbolic"]))


def test_commands(written, capsys):
    def status(*arguments):
        with pytest.raises(SystemExit) as caught:
            main(arguments)
        return caught.value.code

    def answer(*arguments):
        assert not status(*arguments, "--json")
        return json.loads(capsys.readouterr().out)

    events = "A lambda=1 dorm=0; B lambda=1 dorm=0; C lambda=1;"
    path = written("T csp A B;", events)
    found = answer("analyze", path, "--time", "1")
    assert (found["mttf_exact"], found["reliability"]) == ("2", pytest.approx(2 / np.e))
    assert answer("lifetime", path, "--only", "variance")["variance_exact"] == "2"
    assert status("analyze", path, "--q", "0.1") == status("lifetime", path, "--rate", "1") == 2
    path = written("T or P Z; P pand A B; F fdep C A B; Z lambda=1;", events)
    for command in ("analyze", "lifetime"):
        assert answer(command, path, "--time", "1")["mttf_exact"] == {"minimum": "7/12", "maximum": "5/6"}
    assert status("lifetime", path, "--quantile", "0.5") == 2
