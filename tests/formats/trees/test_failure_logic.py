"""Fault trees built in failure logic: their gates and labels, through edits, files and pickles."""

import json
import pickle
import random
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from itertools import product
from math import prod

import pytest
import sympy

import symrel as sr

EVENTS = ["a", "b", "c", "valve 1", 7]
MEANINGS = {
    "and": all,
    "or": any,
    "nand": lambda xs: not all(xs),
    "nor": lambda xs: not any(xs),
    "xor": lambda xs: sum(xs) % 2 == 1,
    "not": lambda xs: not xs[0],
    "atleast": lambda xs: sum(xs) >= 2,
}
PLANT = {"no flow": "tank | pumps", "pumps": "atleast(2, a, b, c)"}
LABELS = {"no flow": 'Nothing <flows> & "all" stops', "a": "Pump A # 1: 50% = down"}


def random_formula(rng, names, depth):
    if not depth or rng.random() < 0.3:
        return rng.choice(names)
    kind = rng.choice(list(MEANINGS))
    return kind, [random_formula(rng, names, depth - 1) for _ in range(1 if kind == "not" else rng.randint(2, 3))]


def written(formula):
    if not isinstance(formula, tuple):
        return repr(formula)
    kind, parts = formula[0], list(map(written, formula[1]))
    if kind in ("and", "or"):
        return f"({(' & ' if kind == 'and' else ' | ').join(parts)})"
    return f"~{parts[0]}" if kind == "not" else f"{kind}({'2, ' * (kind == 'atleast')}{', '.join(parts)})"


def occurs(formula, gates, failed):
    if isinstance(formula, bool):
        return formula
    if isinstance(formula, tuple):
        return MEANINGS[formula[0]]([occurs(part, gates, failed) for part in formula[1]])
    return occurs(gates[formula], gates, failed) if formula in gates else formula in failed


def probability(name, gates, q):
    states = ({event for event, bit in zip(q, bits, strict=True) if bit} for bits in product([0, 1], repeat=len(q)))
    return sum(prod(q[e] if e in down else 1 - q[e] for e in q) for down in states if occurs(name, gates, down))


def random_tree(seed):
    rng = random.Random(seed)
    gates = {"house": rng.random() < 0.5}
    for name in ("g1", "train B", "g.3"):
        gates[name] = random_formula(rng, [*EVENTS, *gates], 2)
    gates["the top"] = rng.choice(["and", "or", "xor"]), [*gates, *rng.sample(EVENTS, 2)]
    texts = {name: own if isinstance(own, bool) else written(own) for name, own in gates.items()}
    q = {name: Fraction(rng.randint(1, 9), 10) for name in sr.fault_tree(texts).components}
    return gates, q, sr.fault_tree(texts, q=q, labels={"g1": LABELS["no flow"], next(iter(q)): LABELS["a"]})


def own_probability(system):
    return system.unreliability(q=dict(system.failure_probabilities))


def copies(tree, folder):
    yield pickle.loads(pickle.dumps(tree))
    for name in ("tree.rel", "tree.xml")[: 1 + isinstance(tree, sr.System)]:
        sr.write(tree, folder / name)
        yield sr.read(folder / name)


@pytest.mark.parametrize("seed", range(25))
def test_every_gate_agrees_with_enumeration_in_every_copy(seed, tmp_path):
    gates, q, tree = random_tree(seed)
    expected = {name: probability(name, gates, q) for name in gates if name != "house"}
    for copy in (tree, *copies(tree, tmp_path)):
        assert (copy.top, copy.components, dict(copy.labels)) == ("the top", tree.components, dict(tree.labels))
        assert {name: own_probability(gate) for name, gate in copy.gates.items()} == expected
        assert own_probability(copy) == expected["the top"]


@pytest.mark.parametrize("seed", range(12))
def test_the_gates_follow_the_edits(seed, tmp_path):
    gates, q, tree = random_tree(seed)
    first, second = list(q)[:2]
    part = sr.k_out_of_n(2, ["x", "y", "z"]) if seed % 2 else sr.fault_tree("atleast(2, x, y, z)")
    edited = tree.given(failed=[first]).substitute({second: part})
    gates |= {first: True, second: ("atleast", ["x", "y", "z"])}
    q = {name: q.get(name, Fraction(1, 3)) for name in edited.components}
    for copy in (edited, *copies(edited, tmp_path)):
        assert copy.top == "the top" and str(second) in copy.gates
        for name in ("the top", "g1", "train B", "g.3"):
            gate = copy.gates[name]
            assert gate.unreliability(q={own: q[own] for own in gate.components}) == probability(name, gates, q)


def test_renaming_and_what_is_no_longer_a_fault_tree():
    tree = sr.fault_tree(PLANT, labels=LABELS)
    assert list(tree.renamed("x").gates) == ["xno flow", "xpumps"]
    assert dict(tree.renamed({"no flow": "dry", "a": 1}).labels) == {"dry": LABELS["no flow"], 1: LABELS["a"]}
    assert list(tree.renamed({"a": "pumps"}).gates) == ["no flow", "pumps_2"]
    with pytest.raises(sr.ModelError, match="cannot be called 'tank'"):
        tree.renamed({"pumps": "tank"})
    for other in (tree.dual(), tree & "valve"):
        assert (other.top, dict(other.gates), dict(other.labels)) == (None, {}, {"a": LABELS["a"]})
    assert dict(tree.gates["pumps"].labels) == {"a": LABELS["a"]}


def test_a_table_of_values_and_a_chosen_top_keep_the_names(tmp_path):
    (data := tmp_path / "data.csv").write_text("name,failure probability\na,0.5\n")
    for name in ("tree.rel", "tree.xml"):
        sr.write(sr.fault_tree(PLANT, q="0.1", labels=LABELS), tmp_path / name)
        assert sr.read(tmp_path / name, top="no flow").top == "no flow"
        assert sr.read(tmp_path / name, top="pumps").components == ("a", "b", "c")
        assert own_probability(sr.read(tmp_path / name, data=data).gates["pumps"]) == Fraction(1, 10)


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize("seed", range(6))
def test_scram_reads_the_written_gates(seed, tmp_path):
    gates, q, tree = random_tree(seed)
    sr.write(tree, tmp_path / "tree.xml")
    command = ["scram", "--bdd", "--probability", "true", tmp_path / "tree.xml"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = re.search(r'<sum-of-products name="the_top"[^>]* probability="([^"]+)"', report)
    assert float(found[1]) == pytest.approx(float(probability("the top", gates, q)), rel=1e-5)


def test_values_are_probabilities_rates_or_lifetimes():
    tree = sr.fault_tree("a & b & c", q={"a": 0.1, "b": sr.Lifetime.weibull(2, 1)}, rates=3)
    assert dict(tree.failure_probabilities) == {
        "a": sympy.Rational(1, 10),
        "b": 1 - sympy.exp(-(sr.t**2)),
        "c": 1 - sympy.exp(-3 * sr.t),
    }


@pytest.mark.parametrize(
    ("gates", "values", "mttf"),
    [
        ("csp(a, b)", {"rates": [1, 2]}, Fraction(3, 2)),
        ("csp(a, b | c)", {"q": 1 - sympy.exp(-sr.t)}, Fraction(3, 2)),
        ("hsp(a, b)", {"q": sr.Lifetime.exponential(2)}, Fraction(3, 4)),
        ("wsp(a, b)", {"rates": 1, "dormancy": {"b": "1/2"}}, Fraction(5, 3)),
        ("hsp(a, b)", {"q": {"a": sr.Lifetime.gamma(2, rate=1)}, "rates": 1}, 2 + 1 - Fraction(3, 4)),
        ({"top": "a & b", "order": "seq(a, b)"}, {"rates": 1}, 2),
        ({"top": "a & b", "cause": "fdep(a, b)"}, {"rates": 1}, 1),
        ({"top": "a & b", "cause": "pdep(1/2, a, b)"}, {"rates": 1}, Fraction(5, 4)),
        ("pand(a, b) | por(b, a) & a", {"rates": 1}, Fraction(3, 2)),
    ],
)
def test_dynamic_gates_have_their_known_means_in_every_copy(gates, values, mttf, tmp_path):
    tree = sr.fault_tree(gates, **values, labels={"a": LABELS["a"]})
    for copy in (tree, *copies(tree, tmp_path)):
        assert (copy.mttf(), copy.top, dict(copy.labels)) == (mttf, tree.top, {"a": LABELS["a"]})


def test_a_gate_of_a_dynamic_tree_keeps_its_rivals_for_a_spare():
    tree = sr.fault_tree({"top": "left & right", "left": "csp(a, s)", "right": "csp(b, s)"}, rates=1)
    assert tree.gates["left"].mttf() == Fraction(1, 2) + 1  # with or without the spare, one more life follows
    assert list(sr.fault_tree({"top": "csp(a, cold)", "cold": "b & c"}).gates) == ["top"]
    assert str(sr.fault_tree("csp(a, b)").mttf()) == "(lambda_a + lambda_b)/(lambda_a*lambda_b)"


def test_a_cold_erlang_spare_is_refused_and_not_aged():
    with pytest.raises(sr.ModelError, match="'b'"):
        sr.fault_tree("csp(a, b)", q={"b": sr.Lifetime.gamma(2, rate=1)}, rates=1).mttf()


@pytest.mark.parametrize(
    ("gates", "options", "message"),
    [
        ({"a": "b", "b": "a | c"}, {}, "cycle: a -> b -> a"),
        ({"top": "a | pump", "pumps": "b & c"}, {}, "2 top gates"),
        ({"top": "no flow | a"}, {}, "In the gate 'top'.*quotes"),
        ({"top": 0.1}, {}, "goes in q="),
        ("atleast(3, a, b)", {}, "from 1 to 2"),
        ("atlest(2, a, b)", {}, "Did you mean 'atleast'"),
        ("k_out_of_n(2, [a, b, c])", {}, "true means failed"),
        ("wsp(a, b)", {}, "Give its dormancy"),
        ("csp(a, b)", {"dormancy": "1/2"}, "Write spare or wsp"),
        ("pand(a, ~b)", {}, "not gate"),
        ("a | b", {"q": {"a": 0.1}}, "given for 'b'"),
        ("a | b", {"q": 0.1, "rates": 1}, "Both"),
        ("a | b", {"q": 2}, "between 0 and 1"),
        ("a | b", {"dormancy": 0}, "spare gate"),
        (PLANT, {"q": {"pumps": 0.1}}, "is a gate"),
        (PLANT, {"top": "pump"}, "Did you mean 'pumps'"),
        (PLANT, {"labels": {"tanks": "Empty"}}, "Did you mean 'tank'"),
    ],
)
def test_faults_are_named(gates, options, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.fault_tree(gates, **options)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("gate g = a | h\nh = b & c", "line 2.*no subsystems"),
        ("gate g = a\ngate g = b", "line 2.*defined twice"),
        ("top h\ngate g = a | b", "line 1.*no gate 'h'"),
        ("gate g = a | b\nlabel c = 'x'", "line 2.*to label"),
        ("gate g = a | b\nlabel a = Pump", "line 2.*in quotes"),
        ("gate g = a | b\ng: q = 0.1", "line 2.*is a gate"),
        ("gate g = a | b\na: dormancy = 0", "line 2.*spare gate"),
        ("gate g = a |\n  atleast(3, b, c)", "line 2.*threshold"),
    ],
)
def test_faults_in_a_file_have_their_line(source, message, tmp_path):
    (path := tmp_path / "tree.rel").write_text(source)
    with pytest.raises(sr.FormatError, match=message):
        sr.read(path)


def test_the_new_words_are_still_names_in_version_1(tmp_path):
    (path := tmp_path / "old.rel").write_text("symrel 1\ngate = a | b\nlabel = top & gate\nsystem = label\n")
    assert sr.read(path).equivalent(sr.from_expr("top & (a | b)"))


def test_a_deep_chain_needs_no_recursion(tmp_path):
    tree = sr.fault_tree({f"g{i}": f"e{i} {'&|'[i % 2]} g{i + 1}" for i in range(1500)})
    assert [len(copy.gates) for copy in copies(tree, tmp_path)] == [1500] * 3
    assert sr.draw(tree, depth=2000).note == ""


def test_analyze_and_reports_speak_of_the_top_event(tmp_path):
    sr.write(tree := sr.fault_tree(PLANT, q="0.1", labels=LABELS), tmp_path / "tree.rel")
    command = [sys.executable, "-m", "symrel", "analyze", tmp_path / "tree.rel", "--only", "top,gates,labels", "--json"]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (found["top"], found["labels"]) == ("no flow", LABELS)
    assert found["gates"] == pytest.approx({"no flow": 0.1252, "pumps": 0.028})
    sr.report(tree, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "its top event, no flow (Nothing &lt;flows&gt;" in page and "<flows>" not in page
