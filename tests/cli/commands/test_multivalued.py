"""The commands on systems and families with several failure modes or levels, and on families of networks."""

import json

import pytest
import sympy

import symrel as sr

RELAYS, LINE = "open_short(k_out_of_n(2, 3))", "multistate.consecutive([3, 2, 1], 3, kind=G)"
FLOW = "multistate.flow((a | b) & c, {a: {0: 0.1, 1.5: 0.9}, b: {0: 0.1, 1: 0.3, 2: 0.6}, c: {0: 0.05, 3: 0.95}})"


@pytest.fixture
def answer(command):
    def run(*arguments):
        status, out, err = command(*arguments, "--json")
        assert status == 0, err
        return json.loads(out)

    return run


def value(formula, **at):
    return sympy.sympify(formula).subs(at).doit()


def test_a_flow_system(answer, command):
    found = answer("analyze", FLOW)
    assert found["levels"] == ["0", "1", "3/2", "2", "5/2", "3"]
    assert (found["at_least"][3], found["expected_level"]) == (0.8265, 2.451)
    assert answer("explain", FLOW)["result"]["3/2"] == "171/2000"
    assert answer("importance", FLOW)["birnbaum"]["c"] == [2.58]
    assert r"P(G = 0) &= \frac{119}{2000}" in command("latex", FLOW)[1]


def test_failure_modes(answer, command):
    assert answer("explain", RELAYS, "--q", "0.1,0.2")["result"] == "217/250"
    life = answer("lifetime", RELAYS, "--rate", "1,2")
    assert life["mttf_exact"] == "23/54" and life["ending"]["open"] == pytest.approx(7 / 27)
    assert answer("importance", RELAYS, "--q", "0.1,0.2")["birnbaum"]["1"] == [0.18, 0.32]
    bounds = answer("bounds", "modes.consecutive([2, 2], 4)", "--q", "0.1,0.2", "--only", "L_Bonf,U", "--exact")
    assert bounds["bounds"][-1] == {"method": "best", "lower": "217/250", "upper": "13608/15625"}
    assert command("latex", "open_short(a & b)")[1].startswith(r"R = 1 - 2 q_{\mathrm{open}}")


def test_bounds_on_levels_are_rounded_outwards(answer):
    rows = ["--p", "1=0.1,0.2,0.3,0.4", "--p", "2=0.2,0.2,0.3,0.3", "--p", "3=0.1,0.1,0.2,0.6"]
    found = answer("bounds", LINE, *rows, "--digits", "2")["bounds"][2]
    assert (found["lower"], found["upper"]) == ("0.31", "0.58")  # 159/500 and 573/1000


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["lifetime", LINE], "has no lifetime"),
        (["lifetime", RELAYS, "--law", "weibull(2,1)"], "a constant rate for each mode"),
        (["bounds", FLOW], "no bounds for a flow system"),
        (["importance", RELAYS, "--measure", "criticality"], "Birnbaum"),
        (["analyze", FLOW, "--p", "0.9"], "its own probabilities"),
        (["analyze", "multistate.flow(bridge(), {0: 0.1, 1: 0.8})"], "must sum to 1"),
        (["analyze", "multistate.series(n, 2)"], "symrel family"),
        (["plot", RELAYS, "--kind", "survival"], "symrel lifetime"),
        (["draw", "voting(k, n)"], "Draw a member"),
        *(([name, RELAYS], "one binary system") for name in ("availability", "convert")),
    ],
)
def test_what_makes_no_sense_is_refused(command, arguments, words):
    status, out, err = command(*arguments)
    assert status and not out and words in " ".join(err.split())


def test_a_family_of_modes(answer):
    found, q = (
        answer("family", "modes.k_out_of_n([2, 2], n)"),
        {"q_1": sympy.Rational(1, 10), "q_2": sympy.Rational(1, 5)},
    )
    expected = sympy.Rational(217, 250)
    assert (found["valid_for"], found["modes"]) == ("n >= 2", [1, 2])
    assert value(found["reliability"], n=3, **q) == expected
    assert value(found["generating_function"], **q).series(n=4).coeff("z", 3) == expected
    matrix, start, end = (sympy.Matrix(found["transfer_matrix"][key]).subs(q) for key in ("matrix", "start", "end"))
    assert (start.T * matrix**3 * end)[0] == expected


def test_families_of_levels_and_of_votes(answer):
    levels = answer("family", "multistate.k_out_of_n([3, 2], n)")
    assert levels["valid_for"] == "n >= 3"
    assert value(levels["at_least"][2], n=3, p_1=sympy.Rational("0.2"), p_2=sympy.Rational("0.7")) * 1000 == 637
    votes = answer("family", "voting(k, n)")
    assert value(votes["reliability"], k=2, n=3, e_0=sympy.Rational("0.1"), e_1=sympy.Rational("0.2")) * 500 == 467


@pytest.mark.parametrize("name", ["cycle", "fan", "wheel", "ladder", "prism", "complete"])
def test_a_family_of_networks_opens_with_its_range(command, name):
    status, out, _ = command("family", f"network_family({name}, n)")
    valid_for = sr.network_family(name, sympy.Symbol("n")).valid_for
    assert status == 0 and out.splitlines()[0].split() == ["Valid", "for", *str(valid_for).split()]


def test_the_wheel_of_three_spokes_is_the_complete_graph(answer):
    found = value(answer("family", "network_family(wheel, n)")["reliability"], n=3)
    assert sympy.expand(found) == value("16*p**3 - 33*p**4 + 24*p**5 - 6*p**6")
