"""The solutions that courses set: each result against the engine or an oracle, and each equation as it is printed."""

import itertools
import pickle
import random
import re
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.analysis import MEASURES

lam, mu, tau = sympy.symbols("lambda mu tau")
E, W = sr.Lifetime.exponential, sr.Lifetime.weibull
PLANT = "pump" & sr.parallel("a", "b")
GATES = {"T": "G1 & G2", "G1": "a | G3", "G2": "c | G4", "G3": "b | c", "G4": "a & b"}


def number(value, point=()):
    value = sympy.sympify(value)
    value = value.xreplace({s: dict(point).get(s, sympy.Rational(3, 7)) for s in value.free_symbols - bound(value)})
    return complex(value.xreplace({own: quadrature(own) for own in value.atoms(sympy.Integral)}).evalf(30))


def bound(value):
    return {own.variables[0] for own in value.atoms(sympy.Integral)}


def quadrature(integral):
    variable, low, high = integral.limits[0]
    inner = [10**k for k in range(-1, 7) if low < 10**k < high]
    ends = [float(low), *inner, float(high)]
    return sympy.Float(mpmath.quad(sympy.lambdify(variable, integral.function, "mpmath"), ends))


def close(a, b, tolerance=1e-9):
    return a == b or abs(a - b) <= tolerance * max(abs(a), abs(b)) + 1e-25


def check(found, seed=0):
    """All sides agree at a random point, and so do the printed sides that hold only numbers."""
    rng = random.Random(seed)
    for step in found.steps:
        assert step.text.endswith(".") and step.text[0] not in " ,"
        sides = [side.replace(lambda e: hasattr(e, "value"), lambda e: e.value) for side in step.sides]
        if sides[0].is_Matrix:
            assert all(sum(row).expand() == 0 for row in sides[0].tolist())
            continue
        symbols = sorted(set().union(*(side.free_symbols for side in sides)), key=str)
        is_binary = any(symbol.name.startswith("x_") for symbol in symbols)
        for _ in range(4 if is_binary else 1):
            point = {s: sympy.S(rng.randint(0, 1)) if is_binary else sympy.S(rng.randint(1, 96)) / 97 for s in symbols}
            first, *rest = (number(side, point) for side in sides)
            assert all(close(first, other) for other in rest), str(step)
        for side in step._written(False)[1:]:
            if re.fullmatch(r"([-+*/(). \de]|exp)+", printed := " ".join(side.terms)) and not symbols:
                value = number(sympy.sympify(printed, rational=True))
                assert close(value, first, 1e-5 if side.is_rounded else 1e-12), str(step)
    shown = str(found)
    assert max(map(len, shown.splitlines())) <= 100
    assert not re.search(r"exp\(-\d+(\*t)?/\d{3}|Named|Literal|Piecewise|RootSum|_time|\boo\b", shown), shown
    return found.result


def random_system(rng, most=4):
    size = rng.randint(2, most)
    paths = [rng.sample(range(size), rng.randint(1, min(size, 3))) for _ in range(rng.randint(1, 4))]
    return sr.from_path_sets(paths, components=range(size))


def rates(rng, size):
    return [Fraction(rng.choice([1, 2, 2, 5]), 100) for _ in range(size)]


def random_gates(rng):
    gates = {}
    for j in range(4):
        inputs = rng.sample([*"abcde", *gates], 3)
        inputs[0] = f"G{j - 1}" if j and f"G{j - 1}" not in inputs else inputs[0]
        gates[f"G{j}"] = (rng.randint(1, 3), inputs)
    return gates


def test_cut_sets_of_random_trees_agree_with_enumeration():
    rng = random.Random(1)
    for trial in range(10):
        gates = random_gates(rng)
        tree = sr.fault_tree({name: f"atleast({k}, {', '.join(own)})" for name, (k, own) in gates.items()})

        def occurs(name, failed, gates=gates):
            return (
                sum(occurs(own, failed) for own in gates[name][1]) >= gates[name][0]
                if name in gates
                else name in failed
            )

        cuts = [set(own) for k in range(6) for own in itertools.combinations("abcde", k) if occurs("G3", own)]
        expected = {frozenset(cut) for cut in cuts if not any(other < cut for other in cuts)}
        assert set(check(sr.explain(tree, "cut-sets"), trial)) == expected
        q = dict(zip(tree.components, rates(rng, 5), strict=False))
        assert check(sr.explain(tree, q=q), trial) == tree.reliability(q=q)


def test_the_expansion_keeps_the_names_and_shows_the_laws():
    found = sr.explain(sr.fault_tree(GATES, q="0.1"))
    assert found.method == "top-event" and found.result == sympy.Rational("0.891")
    assert "c absorbs a*c, b*c and c*G4" in found.steps[3].text
    assert "T = a*c + a*G4 + b*c + c*c + b*G4 + c*G4 = a*G4 + c + b*G4" in str(found)
    assert found.steps[0].picture.kind == "fault-tree"


@pytest.mark.parametrize(
    "system",
    [
        sr.bridge(),
        sr.consecutive(2, 5),
        sr.series("a"),
        sr.fault_tree({"T": "a | (H & b) | (K & c)", "H": True, "K": False}),
        sr.fault_tree(GATES).given(failed=["c"]),
        sr.fault_tree(GATES).given(working=["a", "c"]),
        sr.from_graph(nx.cycle_graph(["Library", "Data centre", "Science"])),
    ],
    ids=range(7),
)
def test_cut_sets_of_other_systems(system):
    assert set(check(sr.explain(system, "cut-sets"))) == set(system.cut_sets())
    assert sympy.expand(check(sr.explain(system, "top-event", p="p_i"))) == system.multilinear()


def test_a_tree_with_negations_is_solved_by_modules():
    tree = sr.fault_tree("(a & ~b) | c", q="0.1")
    assert (found := sr.explain(tree)).method == "modules" and found.result == tree.reliability(q="0.1")


@pytest.mark.parametrize("measure", MEASURES)
def test_importance(measure):
    rng = random.Random(measure)
    for trial in range(4):
        system = random_system(rng)
        values = [Fraction(rng.randint(1, 9), 10) for _ in system.components]
        given = [{"p": values}, {"q": values}, {}, {"p": list(system.symbols().values())}][trial]
        given = {} if measure in ("structural", "barlow-proschan") else given
        found, expected = check(sr.explain(system, measure=measure, **given)), system.importance(measure, **given)
        point = dict(zip(system.symbols().values(), map(sympy.S, values), strict=True))
        assert all(close(number(found[name], point), number(expected[name], point)) for name in system.components)


def test_bounds():
    rng = random.Random(2)
    for trial in range(8):
        system = random_system(rng, 5)
        p = [Fraction(rng.randint(1, 9), 10) for _ in system.components]
        found = sr.explain(system, "bounds", p=p)
        expected, extremes, exact = (
            sr.bounds.esary_proschan(system, p),
            sr.bounds.minimax(system, p),
            system.reliability(p),
        )
        assert (check(found, trial).lower, found.result.upper) == (expected.lower, expected.upper)
        named = {str(step.equation.lhs): step.equation.lhs.doit() for step in found.steps}
        assert (named["L_minmax"], named["U_minmax"]) == (extremes.lower, extremes.upper) and named["L_rare"] <= exact
    found = check(sr.explain(sr.bridge(), "bounds"))
    assert sympy.expand(found.lower - sr.bounds.esary_proschan(sr.bridge(), sr.p).lower) == 0


def test_lifetimes_of_random_systems():
    rng = random.Random(3)
    for trial in range(8):
        system = random_system(rng)
        own = rates(rng, len(system.components))
        life = system.lifetime([[E(rate) for rate in own], [W(2, 1 / rate) for rate in own]][trial % 4 == 3])
        assert close(number(check(sr.explain(life))), number(life.mttf()))
        assert close(number(check(sr.explain(life, "hazard", time=30))), number(life.hazard(30)))
        assert close(number(sr.explain(life, time=30).result), number(life.survival(30)))


@pytest.mark.parametrize(
    "life",
    [
        E(lam),
        W(1.5, 1000),
        sr.Lifetime.gamma(3, rate=2),
        sr.bridge().lifetime(E(lam)),
        sr.parallel(1, 2).lifetime([E(lam), E(mu)]),
        sr.parallel(1, 2).lifetime(sr.Lifetime.uniform(0, 10)),
        sr.series(1, 2).lifetime([E(0.5), W(2, 3)]),
        sr.parallel(1, 2).lifetime([W("5/2", 2), W("5/2", 3)]),
        sr.series(1, 2).lifetime([E(1), sr.standby(2, 1)]),
        sr.fault_tree("a | b", q={"a": "0.1"}, rates={"b": 2}).lifetime(),
    ],
    ids=range(10),
)
def test_other_lifetimes(life):
    assert close(number(check(sr.explain(life))), number(life.mttf()))
    assert close(number(check(sr.explain(life, "hazard", time=2))), number(life.hazard(2)))


def random_chain(rng, size):
    moves = {(i, (i + 1) % size): Fraction(rng.randint(1, 9), 10) for i in range(size)}
    return moves | {tuple(rng.sample(range(size), 2)): Fraction(rng.randint(1, 9), 7) for _ in range(size)}


def test_random_markov_models():
    rng = random.Random(4)
    for trial, size in enumerate([2, 3, 4, 5, 6, 9]):
        start = {0: "1/4", size - 2: "3/4"} if trial % 3 == 2 else 0
        model = sr.MarkovModel(random_chain(rng, size), [size - 1], start)
        assert check(sr.explain(model)) == model.availability()
        assert check(sr.explain(model, "mttf")) == model.lifetime().mttf()
        assert dict(sr.explain(model, "steady-state").result) == dict(model.steady_state())
        if size < 4:
            assert close(number(check(sr.explain(model, time=2))), number(model.availability(2)))
            assert close(number(check(sr.explain(model, "hazard", time=2))), number(model.lifetime().hazard(2)))


def test_chains_in_symbols_and_with_absorbing_states():
    pair = sr.parallel(1, 2).with_repair(lam, mu, crews=1)
    assert sympy.cancel(check(sr.explain(pair)) - pair.availability()) == 0
    for model in pair, pair.lifetime(), sr.repairable(1, 2, lam, mu):
        assert check(sr.explain(model, "mttf")) == (3 * lam + mu) / (2 * lam**2)
    unit = sr.MarkovModel({("up", "down"): lam, ("down", "up"): mu}, ["down"])
    assert sympy.simplify(check(sr.explain(unit, time=sr.t)) - unit.availability(sr.t)) == 0
    spares = sr.standby(3, lam)
    assert sympy.expand(check(sr.explain(spares, "survival")) - spares.survival()) == 0
    wearing = sr.MarkovModel({(0, 1): 1, (1, 2): 2}, [2])
    assert sr.explain(wearing).result == sympy.Rational(3, 2) and check(sr.explain(wearing, "availability")) == 0
    assert sr.explain(sr.fault_tree("spare(a, b)", rates=1, dormancy="1/2")).result == sympy.Rational(5, 3)
    assert sr.explain(sr.MarkovModel({(0, 1): 1, (0, 2): 1}, [2])).result == sympy.oo


def test_availability_of_random_systems():
    rng = random.Random(5)
    for trial in range(4):
        system = random_system(rng, 3)
        size = len(system.components)
        model = system.with_repair(rates(rng, size), [10 * own for own in rates(rng, size)], [None, 1][trial % 2])
        assert check(sr.explain(model)) == sr.explain(model, "markov").result == model.availability()
        assert check(sr.explain(model, "mttf")) == model.lifetime().mttf()
        if trial % 2 == 0:
            assert close(number(check(sr.explain(model, time=3))), number(model.availability(3)))
    assert check(sr.explain(sr.parallel(1, 2), "availability")) == mu * (2 * lam + mu) / (lam + mu) ** 2


def test_pfd_of_random_systems():
    rng = random.Random(6)
    for trial in range(9):
        system = random_system(rng, 3)
        size = len(system.components)
        model = [
            system.proof_tested(rates(rng, size), 5),
            system.proof_tested("0.01", 4, beta="0.1"),
            system.proof_tested(rates(rng, size), [4, 2, 4][:size], [0, 1, 2][:size]),
        ][trial % 3]
        assert close(number(check(sr.explain(model))), number(model.pfd()))
    found = sr.explain(sr.k_out_of_n(2, 3), "pfd")
    assert sympy.simplify(check(found) - sr.k_out_of_n(2, 3).proof_tested(lam, tau).pfd()) == 0
    assert found.steps[-1].equation.rhs.doit() == lam**2 * tau**2
    assert "SIL 3" in sr.explain(sr.parallel(1, 2).proof_tested(2e-6, 8760)).steps[-1].text


def test_results_have_the_kind_of_the_input():
    for model in PLANT.lifetime(E(0.5)), PLANT.with_repair(0.1, 1), PLANT.proof_tested(0.1, 1), sr.standby(2, 0.5):
        assert type(sr.explain(model).result) is float
    assert isinstance(sr.explain(sr.parallel(1, 2).lifetime([W(2, 1), W(3, 1)])).result, mpmath.mpf)
    found = sr.explain(sr.bridge(), "bounds", p=0.9).result
    assert type(found.lower) is float and found.lower <= sr.bounds.esary_proschan(sr.bridge(), "0.9").lower


def test_a_models_own_values_are_used_and_shown():
    tree = sr.fault_tree("a | b", rates={"a": "1e-6", "b": "2e-5"})
    found = sr.explain(tree, "modules", time=8760)
    assert "q_a = 1 - exp(-0.00876) ~ 0.008721742992" in " ".join(str(found).split())
    assert sympy.simplify(check(found) - tree.reliability(time=8760)) == 0
    assert "exp(-2e-5*t)" in str(sr.explain(tree, time=sr.t))
    assert sr.explain(tree, "mttf").result == tree.lifetime().mttf()
    assert sr.explain(sr.fault_tree("a | b", q="0.1"), "modules", p=sr.p).result == sr.p**2


def test_a_pivot_shows_both_diagrams_and_the_numbers_go_in():
    found = sr.explain(sr.bridge(), "pivotal", p="0.9")
    assert "-+-[1]-+--+-[2]-+-      -+-[1]--[2]-+-\n       +-[4]-+  +-[5]-+        +-[4]--[5]-+" in str(found)
    assert sorted(label for label in found.steps[0].picture.labels if label.isdigit()) == list("11224455")
    assert "R = 0.9*0.9801 + 0.1*0.9639 = 0.97848" in str(found) and "data:image/svg" in found._repr_markdown_()


@pytest.mark.parametrize("method", ["modules", "state-sum", "inclusion-exclusion", "disjoint-products", "multilinear"])
def test_the_printed_numbers_are_right(method):
    for p in ["0.9", "0.8", "0.999999", "1e-7", "0.5"], ["1/3", "1/2", "2/7", 1, 0]:
        assert check(sr.explain(sr.bridge(), method, p=p)) == sr.bridge().reliability(p)


def test_every_kind_pickles_and_is_written_in_every_format(tmp_path):
    models = [sr.fault_tree(GATES), PLANT.lifetime(E(lam)), sr.repairable(1, 2, 1, 5), PLANT.proof_tested(lam, tau)]
    for found in map(sr.explain, models):
        assert str(pickle.loads(pickle.dumps(found))) == str(found)
        assert found._repr_markdown_().count("$$") >= 2 * len(found.steps)
        for suffix, mark in ("html", "<li>"), ("md", "$$\n"), ("tex", r"\item"):
            sr.report(found, path := tmp_path / f"solution.{suffix}")
            assert path.read_text(encoding="utf-8").count(mark) >= len(found.steps)


@pytest.mark.parametrize(
    ("model", "method"),
    [
        (sr.k_out_of_n(10, 20), "cut-sets"),
        (sr.k_out_of_n(10, 20), "bounds"),
        (sr.consecutive(2, 10**6), "importance"),
        (sr.consecutive(2, 10**6), "mttf"),
        (sr.parallel(n=30).lifetime([E(k) for k in range(1, 31)]), "mttf"),
        (sr.parallel(n=9).with_repair(list(range(1, 10)), 1, crews=1), "availability"),
    ],
    ids=range(6),
)
def test_long_solutions_are_refused(model, method):
    with pytest.raises(sr.TooLargeError, match="derivation_terms"):
        sr.explain(model, method)


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (E(1), {"method": "pfd"}, "Choose from 'mttf'"),
        (E(1), {"p": 0.9}, "own rates"),
        (E(1), {"method": "mttf", "time": 1}, "takes no time"),
        (E(1), {"time": np.array([1.0, 2.0])}, "not an array"),
        (sr.Lifetime.uniform(0, 1), {"method": "hazard", "time": 2}, "failure is certain"),
        (sr.MarkovModel({(0, 1): 1, (0, 2): 1}, [2]), {"method": "steady-state"}, "no unique solution"),
        (sr.repairable(1, 3, 1, 5), {"time": 1}, "degree 3"),
        (sr.fault_tree("a & ~b"), {"method": "cut-sets"}, "negations"),
        (sr.Signature([1, 0]), {"method": "cut-sets"}, "no structure"),
        (PLANT, {"method": "cut-sets", "p": 0.9}, "structure alone"),
        (PLANT, {"method": "modules", "measure": "raw"}, "importance"),
        (PLANT, {"measure": "criticality", "p": 1}, "never fails"),
        (sr.series(n=sympy.Symbol("n")), {"method": "mttf"}, r"family\.at"),
    ],
)
def test_bad_input(model, arguments, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.explain(model, **arguments)
