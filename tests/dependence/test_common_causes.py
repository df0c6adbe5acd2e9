"""Common-cause groups and shocks, from Python, the text format and Open-PSA."""

import random
from fractions import Fraction
from itertools import combinations
from math import comb, prod

import oracles
import pytest
import sympy

import symrel as sr

VOTER = sr.k_out_of_n(2, ["a", "b", "c"])
EXP = sr.Lifetime.exponential
TEXT = "system = k_out_of_n(2, [a, b, c])\n*: q = 0.01\n"


def exactly(system):
    return system.unreliability(q=system.failure_probabilities)


def test_known_values():
    beta, lam, l1, l2, l12 = sympy.symbols("beta lambda l1 l2 l12")
    assert exactly(VOTER.with_common_cause(["a", "b", "c"], q="1/100", beta="1/10")) == Fraction(
        620650229, 500000000000
    )
    mean = VOTER.with_common_cause(["a", "b", "c"], rate=lam, beta=beta).lifetime().mttf()
    assert sympy.cancel(mean - 3 / ((2 - beta) * lam) + 2 / ((3 - 2 * beta) * lam)) == 0
    mean = sr.parallel(1, 2).with_shock([1, 2], rate=l12).lifetime({1: EXP(l1), 2: EXP(l2)}).mttf()
    assert sympy.cancel(mean - 1 / (l1 + l12) - 1 / (l2 + l12) + 1 / (l1 + l2 + l12)) == 0


F = Fraction
MODELS = {  # the factors, and for three members the share of a given set of each size
    "beta": (F(1, 10), [F(9, 10), 0, F(1, 10)]),
    "mgl": ([F(1, 10), F(3, 10)], [F(9, 10), F(1, 10) * F(7, 10) / 2, F(3, 100)]),
    "alpha": ([F(9, 10), F(7, 100), F(3, 100)], [k * F(a, 113) / comb(2, k - 1) for k, a in enumerate((90, 7, 3), 1)]),
}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(3))
def test_a_group_and_a_shock_agree_with_the_sum_over_all_causes(model, seed):
    rng, (factors, shares), q = random.Random(seed), MODELS[model], F(1, 5)
    plain = sr.from_path_sets([{1, 2}, {3, 4}, set(rng.sample([1, 2, 3, 4], 2))])
    group, struck = rng.sample([1, 2, 3, 4], 3), rng.sample([1, 2, 3, 4], 2)
    (other,) = {1, 2, 3, 4} - set(group)
    causes = [(own, q * shares[k - 1]) for k in (1, 2, 3) for own in combinations(group, k)]
    causes += [([other], F(1, 3)), (struck, F(1, 7))]
    expected = sum(
        prod(p if i in occurred else 1 - p for i, (_, p) in enumerate(causes))
        for occurred in oracles.subsets(range(len(causes)))
        if not plain.works(failed={name for i in occurred for name in causes[i][0]})
    )
    system = plain.with_common_cause(group, q=q, **{model: factors}).with_shock(struck, q="1/7")
    assert system.unreliability(q={other: "1/3"}) == expected


@pytest.mark.parametrize(
    ("keyword", "name", "factors"),
    [
        ("beta", "beta-factor", ["0.1"]),
        ("mgl", "MGL", ["0.1", "0.3"]),
        ("alpha", "alpha-factor", ["0.9", "0.07", "0.03"]),
    ],
)
def test_python_and_both_formats_give_one_model(keyword, name, factors, saved):
    events = "".join(f'<basic-event name="{member}"/>' for member in "abc")
    listed = "".join(f'<factor><float value="{factor}"/></factor>' for factor in factors)
    xml = f"""<opsa-mef><define-fault-tree name="f"><define-gate name="top"><atleast min="2">{events}</atleast>
        </define-gate><define-CCF-group name="g" model="{name}"><members>{events}</members><distribution>
        <float value="0.01"/></distribution><factors>{listed}</factors></define-CCF-group>
        </define-fault-tree></opsa-mef>"""
    written = factors[0] if keyword == "beta" else f"[{', '.join(factors)}]"
    built = sr.read(saved("plain.rel", TEXT)).with_common_cause(
        VOTER.components, **{keyword: factors if "[" in written else written}
    )
    sr.write(built, again := saved("again.xml", ""))
    for path in saved("m.xml", xml), saved("m.rel", f"{TEXT}a, b, c: {keyword} = {written}"), again:
        system = sr.read(path)
        assert system.equivalent(built) and dict(system.failure_probabilities) == dict(built.failure_probabilities)
        for own in system, system.renamed("left "):
            with pytest.raises(sr.ModelError, match="common causes of its own"):
                own.evaluate(dependence=sr.dependence.clayton(1))


def test_rates_and_shocks_in_a_file(saved):
    source = "parameter x\npumps = a | b\nsystem = pumps | c\n*: rate = 2\na, b, c: beta = x\na, c: shock rate = 1"
    x, path = sympy.Symbol("x"), saved("m.rel", source)
    built = sr.parallel("a", "b", "c").with_common_cause(["a", "b", "c"], rate=2, beta=x).with_shock(["a", "c"], rate=1)
    assert dict(sr.read(path).failure_probabilities) == dict(built.failure_probabilities)
    assert sr.read(path).equivalent(built)
    part = sr.read(path, top="pumps", parameters={"x": "1/2"})
    assert part.lifetime().mttf() == sympy.Rational(1, 3) + sympy.Rational(1, 2) - sympy.Rational(1, 4)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"q": 0.1}, "exactly one of beta"),
        ({"q": 0.1, "beta": 0.1, "mgl": [0.1]}, "exactly one of beta"),
        ({"q": 0.1, "rate": 1, "beta": 0.1}, "not both"),
        ({"beta": 0.1}, "no values of their own"),
        ({"q": 0.1, "beta": 1.5}, "between 0 and 1"),
        ({"rate": -1, "beta": 0.5}, "negative"),
        ({"q": 0.1, "mgl": [0.1, 0.2, 0.3]}, "takes 1 to 2 factors"),
        ({"q": 0.1, "alpha": [0.05, 0.01]}, "must sum to 1"),
        ({"q": 0.1, "beta": 0.1, "group": ["a"]}, "two or more"),
        ({"q": 0.1, "beta": 0.1, "group": ["a", "a"]}, "twice"),
        ({"q": 0.1, "beta": 0.1, "group": ["a", "d"]}, "no component 'd'"),
    ],
)
def test_bad_groups_are_named(keywords, cause):
    with pytest.raises(sr.ModelError, match=cause):
        VOTER.with_common_cause(**{"group": VOTER.components, **keywords})


def test_names_and_sizes_are_checked():
    with pytest.raises(sr.ModelError, match="group already"):
        VOTER.with_common_cause(["a", "b"], q=0.1, beta=0.1).with_common_cause(["b", "c"], q=0.1, beta=0.1)
    with pytest.raises(sr.ModelError, match="name of another component"):
        VOTER.with_shock(["a", "b"], q=0.1).with_shock(["a", "b"], q=0.2)
    with pytest.raises(sr.TooLargeError, match="number of causes"):
        sr.parallel(n=40).with_common_cause(range(1, 41), q=0.1, mgl=[0.5] * 39)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a, d: beta = 0.1", "no component 'd'"),
        ("a: beta = 0.1", "two or more"),
        ("*: beta = 0.1", "names its members"),
        ("a, b: beta = 2", "between 0 and 1"),
        ("a, b: mgl = 0.1", "list of factors"),
        ("a, b: alpha = [0.5, 0.1]", "sum to 1"),
        ("a, b: shock = 0.1", "shock q ="),
        ("a, b: beta = 0.1\na: q = 0.3", "same value"),
        ("b, c: beta = 0.1 # one\nb, a: beta = 0.1", "group already"),
    ],
)
def test_bad_statements_are_named_with_their_line(line, cause, saved):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        sr.read(saved("m.rel", TEXT + line))
    assert caught.value.line == 3 + ("already" in cause)


@pytest.mark.filterwarnings("ignore::symrel.errors.Notice")
@pytest.mark.parametrize("quantity", ["q", "rate"])
def test_a_group_keeps_the_uncertainty_of_its_members(saved, quantity):
    text = f"system = a | b\n*: {quantity} = uniform_deviate(0, 0.2)\n"
    time = {"time": 1} if quantity == "rate" else {}
    found = sr.read(saved("m.rel", text)).with_common_cause(["a", "b"], beta="1/2").uncertainty(**time)
    x = sympy.Symbol("x")
    half = x / 2 if quantity == "q" else 1 - sympy.exp(-x / 2)
    mean = 5 * sympy.integrate(sympy.expand(half + (1 - half) * half**2), (x, 0, sympy.Rational(1, 5)))
    assert float(found.mean) == pytest.approx(float(mean), rel=1e-13)
    assert found.variance == sr.read(saved("g.rel", text + "a, b: beta = 0.5")).uncertainty(**time).variance


@pytest.mark.filterwarnings("ignore::symrel.errors.Notice")
@pytest.mark.parametrize("name", ["m.rel", "m.xml"])
def test_random_variables_are_written_as_shared_deviates(tmp_path, name):
    from sympy import stats

    tenth = sympy.Rational(1, 10)
    values = {
        "a": stats.Gamma("g", 2, tenth**2),
        "b": stats.LogNormal("l", -4, tenth),
        "c": stats.Normal("g", tenth, tenth**2),
        "d": 0,
        "e": 0,
    }
    tree = sr.fault_tree("a & b | b & c | d & e", q=values)
    tree = tree.with_common_cause(["d", "e"], q=stats.Beta("x", 1, 9), beta=stats.Uniform("y", 0, tenth))
    sr.write(tree, tmp_path / name)
    found, expected = sr.read(tmp_path / name).uncertainty(), tree.uncertainty()
    assert [float(found.mean), float(found.variance)] == pytest.approx([float(expected.mean), float(expected.variance)])
    with pytest.raises(sr.ModelError, match="Use a uniform"):
        sr.write(sr.fault_tree("a | b", q=stats.Triangular("x", 0, 1, tenth)), tmp_path / name)


def test_members_and_gates_given_the_failure():
    tree = sr.fault_tree({"top": "pumps & d | e & ~a", "pumps": "atleast(2, a, b, c)"}, q="1/5")
    tree = tree.with_common_cause(["a", "b", "c"], beta="1/4")
    values, both, total = tree.failure_probabilities, 0, 0
    for failed in (own for size in range(7) for own in combinations(tree.components, size)):
        a, b, c, d, e = (any(name in cause for cause in failed) for name in "abcde")
        if (a + b + c >= 2 and d) or (e and not a):
            total += (weight := prod(q if name in failed else 1 - q for name, q in values.items()))
            both += weight * int(a + b + c >= 2 and not b and e)
    assert tree.given_failure(["pumps", "e"], ["b"]) == both / total > 0
    assert (tree.given_failure(["top"]), tree.given_failure(working=["top"])) == (1, 0)


def test_values_that_would_replace_those_of_the_causes(saved, command):
    path = saved("m.rel", "system = a | b\n*: rate = 0.001\na, b: beta = 0.1")
    with pytest.warns(UserWarning, match="also replaces"):
        assert sr.read(path).reliability("0.9") == Fraction(891, 1000)
    assert "also replaces" in command("analyze", str(path), "--p", "0.9")[2]
    assert "also replaces" in command("lifetime", str(path), "--rate", "1", "--only", "mttf")[2]
    assert not command("analyze", str(path), "--time", "1")[2]
    with pytest.raises(sr.FormatError, match="'a' is in a common-cause group"):
        sr.read(path, data=saved("d.csv", "name,rate\na,0.5"))
