"""Faulty input, printing, the command line and the plot."""

import json
import pickle
import subprocess
import sys

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy
from sympy import Rational

import symrel as sr
from symrel import modes
from symrel.algebra.printing import math
from symrel.plots.axes import new_axes
from symrel.plots.modes import open_short

PAIR = modes.open_short(sr.series("a", "b"))
GOOD = ("0.1", "0.2")
N = sympy.Symbol("n")


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: PAIR.reliability(q=[GOOD, (0.6, 0.5)]), "of 'b' must sum to at most 1.* 1.1"),
        (lambda: PAIR.reliability(q=("1/2", "0.5000000000001")), "all components must sum to at most 1"),
        (lambda: PAIR.reliability(q=(np.array([0.1, 0.9]), 0.2)), "at one point it sums to 1.1"),
        (lambda: modes.k_out_of_n([1, 1, 1], 2).reliability(q=(sr.q, "0.6", "0.6")), "at most 1"),
        (lambda: PAIR.reliability(q={"a": GOOD, "b": (0.1, 0.1, 0.1)}), "of 'b' must have 2 values"),
        (lambda: PAIR.reliability(q=0.1), "must have 2 values, for 'open', 'short'"),
        (lambda: PAIR.reliability(q={"open": 0.1, "shut": 0.1}), "keys 'open', 'short'"),
        (lambda: PAIR.reliability(q={"a": GOOD, "c": GOOD}), "no component 'c'"),
        (lambda: PAIR.reliability(q=[GOOD, (float("nan"), 0.1)]), "of 'b' .* finite"),
        (lambda: PAIR.reliability(q=(np.zeros(2), sr.q)), "Arrays and symbols"),
        (lambda: PAIR.reliability(q=(np.zeros(2), np.zeros(3))), "same shape"),
        (lambda: PAIR.reliability(q=GOOD, common_cause=2), "common_cause"),
        (lambda: PAIR.evaluate(q=(sr.q, 0)), "Numbers are needed"),
        (lambda: PAIR.loss([{"shot"}], q=GOOD), "Did you mean 'short'"),
        (lambda: PAIR.loss([], q=GOOD), "at least one combination"),
        (lambda: PAIR.works(failed={"a"}), "Map each failed component"),
        (lambda: PAIR.reduction(q=[GOOD, (0.5, 0.5)]), "'b' never is"),
        (lambda: PAIR.bounds(q=GOOD, only="L_K"), "linear consecutive"),
        (lambda: PAIR.bounds(q=GOOD, order=["open"]), "each of the modes"),
        (lambda: PAIR.bounds(q=GOOD, overlap="published"), "linear consecutive"),
        (lambda: modes.k_out_of_n([2, 4], 3), "mode 2 must lie between 1 and n = 3"),
        (lambda: modes.consecutive({"leak": 0}, 3), "mode 'leak' must be a positive integer"),
        (lambda: modes.consecutive([2, 4], 3, circular=True), "between 1 and n = 3"),
        (lambda: modes.consecutive(2, 3), "an entry for each mode"),
        (lambda: modes.k_out_of_n([], 3), "at least one"),
        (lambda: modes.from_cut_sets([{1, 2}, {3}]), "Mode 1 needs a list of cut sets"),
        (lambda: modes.from_systems([sr.bridge(), "a"]), "Mode 2 needs a System"),
        (lambda: modes.from_systems([sr.from_expr("a & ~b")]), "not monotone"),
        (lambda: modes.from_systems([sr.series(n=N), sr.grid(2, N)]), "same components"),
        (lambda: modes.open_short(sr.from_expr("a & ~b")), "monotone"),
        (lambda: modes.open_short(sr.from_patterns(["FW"], N)), "monotone"),
        (lambda: modes.consecutive([2, 2], N).generating_function(sympy.Symbol("q_1")), "cannot also be part of q"),
        (lambda: modes.voting(4, 3), "between 1 and n = 3"),
        (lambda: modes.voting(2, 3, prior=1.5), "prior"),
        (lambda: open_short(0.1, 0.2, ["serial"], ax=new_axes()), "'series', 'parallel'"),
        (lambda: open_short(0.7, 0.6, ax=new_axes()), "at most 1"),
    ],
)
def test_faulty_input_is_named(ask, message):
    with pytest.raises(sr.ModelError, match=message):
        ask()


@pytest.mark.parametrize(
    "ask",
    [
        lambda: modes.consecutive([5, 4, 3], 1000).reliability(),
        lambda: modes.k_out_of_n([5] * 20, 100).joint(q=(0.01,) * 20),
        lambda: modes.k_out_of_n([5] * 20, N).generating_function(),
        lambda: modes.consecutive([2, 2], 10**9).reliability(q=GOOD),
    ],
)
def test_hopeless_questions_are_refused(ask):
    with pytest.raises(sr.TooLargeError):
        ask()


@pytest.mark.parametrize("model", [PAIR, modes.k_out_of_n([1, 2], 2), modes.consecutive([1, 2], 2)])
def test_a_result_has_the_kind_of_the_input(model):
    assert type(model.reliability(q=(0.1, "1/5"))) is float
    assert model.reliability(q=(0.1, sr.q)) == Rational("0.81") - sr.q**2
    assert model.reliability(q=(0.1, 0.9)) == pytest.approx(0, abs=1e-16)
    assert model.reliability(q=GOOD, common_cause="1/7") == Rational("0.66")
    assert model.unreliability(q=GOOD, common_cause=0.5) == pytest.approx(0.615)
    assert model.reliability(q=(np.full((2, 3), 0.1), 0.2)).shape == (2, 3)
    with mpmath.workdps(40):
        assert abs(model.reliability(q=(mpmath.mpf("0.1"), "0.2")) - mpmath.mpf("0.77")) < 1e-39
        assert isinstance(model.bounds(q=(mpmath.mpf("0.1"), "0.2")).lower, mpmath.mpf)
    curve = model.bounds(q=(np.array([0.1, 0.3]), 0.2))
    assert curve.lower.tolist() == pytest.approx([0.77, 0.45])
    formula = model.bounds(q=(sr.q, "0.2"))["L_seq"]
    assert formula.subs(sr.q, Rational("0.1")) == model.bounds(q=GOOD)["L_seq"]


def test_a_network_takes_rows_by_edge_either_way_round():
    model = modes.open_short(sr.from_graph(nx.path_graph(3), terminals=[0, 2]))
    assert model.reliability(q={(1, 0): GOOD, (1, 2): GOOD}) == Rational("0.77")


def test_results_typeset_and_pickle():
    model = modes.consecutive({"50% & $x_": 2, "b": 1}, 3)
    results = [model.failure(q=GOOD), model.joint(q=GOOD), model.bounds(q=GOOD), model.reduction(q=GOOD), model]
    for result in results:
        assert str(pickle.loads(pickle.dumps(result))) == str(result)
        assert r"\begin{array}" in math(result) and "50% " not in math(result)


@pytest.mark.parametrize(
    ("model", "reliability"),
    [
        ("open_short(bridge())", 0.88984),
        ("modes.consecutive([2, 3], 6)", 0.927493),
        ("parallel_series(2, 3)", 0.910623),
        ("modes.from_cut_sets([[{a}, {b}], [{a, b}]])", 0.77),
        ("voting(2, 3)", 0.934),
    ],
)
def test_the_command_takes_the_builders(command, model, reliability):
    status, output, _ = command("analyze", model, "--q", "0.1,0.2", "--json")
    document = json.loads(output)
    assert status == 0 and document["reliability"] == pytest.approx(reliability)
    polynomial = sympy.sympify(document["polynomial"])
    values = dict(zip(sorted(polynomial.free_symbols, key=str), (0.1, 0.2), strict=True))
    assert float(polynomial.subs(values)) == pytest.approx(reliability)


def test_the_command_reports_levels_and_families(command):
    _, output, _ = command("analyze", "multistate.series([a, b], 2)", "--p", "0.1,0.2,0.7", "--p", "b=0,0,1", "--json")
    assert json.loads(output)["distribution"] == [0.1, 0.2, 0.7]
    _, output, _ = command("analyze", "multistate.k_out_of_n([88, 68, 38], 100)", "--p", "0.1,0.2,0.3,0.4")
    assert "P(level >= 3)  0.5038508757" in output and "--full" in output
    assert r"\[ R = 1 - " in command("analyze", "open_short(a & b)", "--latex")[1]
    assert "R(1) = 1 - q_1" in command("family", "modes.consecutive([1, 2], n)")[1]


def test_the_command_refuses_faulty_options(command):
    assert command("analyze", "open_short(bridge())", "--p", "0.9")[0] == 2
    status, _, output = command("analyze", "open_short(bridge())", "--q", "0.1,0.2", "--q", "3=0.6,0.6")
    assert status == 1 and "of 3 must sum to at most 1" in output and "Components" not in output
    assert command("analyze", "modes.consecutive([1, 2], n)")[0] == 1


def test_a_binary_expression_imports_neither_topic():
    code = (
        "import sys; from symrel.cli.options import Source; Source().system(['bridge']); "
        "sys.exit(any(name in sys.modules for name in ('symrel.modes', 'symrel.multistate')))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_plot_shows_that_more_is_not_always_better():
    ax = open_short(0.1, 0.2, {"$mine": lambda n: sr.series(n=n)}, most=6, ax=new_axes())
    assert ax.lines[0].get_ydata() == pytest.approx([0.9**n - 0.2**n for n in range(1, 7)])
    assert ax.collections[0].get_offsets().tolist() == [[2, 0.77]]
    assert len(open_short("0.1", "0.2", ax=new_axes()).lines) == 5
