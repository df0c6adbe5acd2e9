"""``check`` against formulas and values that are worked out here, from the states."""

import json
import pickle
import random
from itertools import product
from math import prod

import networkx as nx
import pytest
import sympy

import symrel as sr

BRIDGE, VOTE = sr.bridge(), sr.k_out_of_n(2, 3)


def by_states(paths, values):
    states = (dict(zip(values, bits, strict=True)) for bits in product((0, 1), repeat=len(values)))
    working = (state for state in states if any(all(state[name] for name in path) for path in paths))
    return sum(prod(values[name] if up else 1 - values[name] for name, up in state.items()) for state in working)


@pytest.mark.parametrize(
    "answer",
    [
        "3p^2 - 2p^3",
        "R(p) = 3p² − 2p³",
        "R = p**3 + C(3, 2) p^2 q",
        r"$R_s = \binom{3}{2}p^{2}\left(1-p\right)+p^3$",
        "Q = 3q^2 - 2q^3",
        "1 - R = q^3 + 3pq^2",
        "p1p2 + p_1q_2p_3 + q_{1} p₂ p3",
        "1 - [1 - x1x2][1 - x1x3][1 - x2x3]",
        "(3p^2 - 2p^3)(1 - p)/(1 - p)",
        3.0 * sympy.Symbol("p", positive=True) ** 2 - 2 * sr.p**3,
        sympy.Eq(sympy.Symbol("Q"), VOTE.unreliability()),
        VOTE.formula(abbreviate=True),
        VOTE.polynomial(),
    ],
)
def test_right_answers_in_every_notation(answer):
    verdict = sr.check(VOTE, answer)
    assert isinstance(verdict, sr.Verdict) and verdict.holds is True and verdict.witness is None


@pytest.mark.parametrize(
    ("system", "answer", "slip", "words"),
    [
        (BRIDGE, "1 - (1 - p^2)^2 (1 - p^3)^2", "independent paths", "in common"),
        (BRIDGE, "(1 - q1q4)(1 - q2q5)(1 - q1q3q5)(1 - q2q3q4)", "independent cuts", "in common"),
        (BRIDGE, "Q = 2q^2 + 2q^3", "exclusive cuts", "rare-event"),
        (BRIDGE, "2q^2 + 2q^3 - 5q^4 + 2q^5", "unreliability", "swapped"),
        (BRIDGE, "2p^2 + p^3 - 3p^4 + p^5", "missing path", "{1, 3, 5} or {2, 3, 4}"),
        (BRIDGE, "p1p2 + p4p5 - p1p2p4p5", "missing path", "{1, 3, 5} and {2, 3, 4}"),
        (BRIDGE, "1 - (1 - p1p2)(1 - p4p5)(1 - p1p3p5)", "missing path", "independent"),
        (BRIDGE, sr.from_cut_sets([{1, 4}, {2, 5}, {1, 3, 5}]).formula(), "missing cut", "{2, 3, 4}"),
        (BRIDGE, sr.from_path_sets([{1, 2}, {4, 5}, {1, 3}, {2, 3, 4}]).formula(), "false path", "{1, 3}"),
        (sr.series(1, 2), "q^2", "p and q swapped", "swapped"),
        (sr.series(1, 2), "p1 + p2 - p1p2", "dual system", "dual"),
        (sr.series(1, 2), "p1^2 p2", "repeated component", "copies"),
        (VOTE, "3p^2 q", "exactly k", "exactly 2"),
        (VOTE, "p^2 q + p^3", "missing coefficients", "one state"),
        (VOTE, "p1p2 + p1p3 + p2p3 - 3p1p2p3", "truncated sum", "after the pairs"),
        (VOTE, "3p^2 - 3p^4", None, "gives 0 instead of 1"),
    ],
    ids=str,
)
def test_the_slip_is_named(system, answer, slip, words):
    verdict = sr.check(system, answer)
    assert (verdict.holds, verdict.slip) == (False, slip) and words in verdict.reason
    assert str(pickle.loads(pickle.dumps(verdict))) == str(verdict) and sr.latex(verdict)


def test_verdicts_and_witnesses_agree_with_the_states():
    rng, names = random.Random(19), range(1, 6)
    for trial in range(40):
        paths = [set(rng.sample(names, rng.randint(1, 3))) for _ in range(rng.randint(1, 4))]
        theirs = paths[trial % 2 :] + [set(rng.sample(names, 2))] * (trial % 3 == 0)
        system = sr.from_path_sets(paths, names)
        symbols = system.symbols() if trial % 4 < 2 else dict.fromkeys(names, sr.p)
        answer = sympy.S(by_states(theirs, symbols))
        verdict = sr.check(system, str(answer) if trial % 5 else answer)
        assert verdict.holds == (sympy.expand(answer - by_states(paths, symbols)) == 0)
        if not verdict:
            point = dict.fromkeys(names, verdict.witness) if answer.free_symbols <= {sr.p} else dict(verdict.witness)
            assert verdict.given == by_states(theirs, point) != by_states(paths, point) == verdict.expected


def test_an_error_that_hides_at_the_points_tried_or_is_tiny_is_found():
    hidden = f"(p - 0.9)(p - 0.5)(p - 0.8)(1009p - {pow(37, 5, 1009)})"
    for error in (hidden, "1e-60"):
        verdict = sr.check(VOTE, f"3p^2 - 2p^3 + {error}")
        assert not verdict and verdict.given != VOTE.reliability(verdict.witness)


def test_a_product_too_long_to_expand_is_proved_by_its_brackets_or_left_undecided():
    pairs = [(2 * i + 1, 2 * i + 2) for i in range(30)]
    system = sr.series(*(sr.parallel(*pair) for pair in pairs))
    factors = [f"(p{a} + p{b} - p{a}p{b})" for a, b in pairs]
    with sr.limits.override(formula_size=5000):
        assert sr.check(system, "".join(factors))
        rest = "".join(factors[1:])
        assert sr.check(system, f"p1{rest} + q1p2{rest}").holds is None


def test_links_go_by_their_numbers():
    network = sr.from_graph(nx.cycle_graph(["Library", "Data centre", "Science"]), ["Library", "Science"])
    assert sr.check(network, "p2 + q2 p1 p3") and sr.check(network, network.formula())
    verdict = sr.check(network, "p2")
    assert "{1, 3}" in verdict.reason and "3 = (Data centre, Science)" in verdict.reason
    assert network.reliability(verdict.witness) == verdict.expected


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("p12", "not a variable"),
        ("__import__('os')", "not a variable"),
        ("p1 p", "mixes"),
        ("(1 - p)2", "before each exponent"),
        ("", "ends too early"),
        ("R = p = q", "not one formula"),
        ("p^0.5", "whole powers"),
        (sympy.exp(-sr.p), "whole powers"),
        (sympy.Symbol("z"), "not a variable"),
        ("1/((1 + p)^2 - 1 - 2p - p^2)", "divides by zero"),
        ("((p^1000)^1000)^1000", "exceeds the limit"),
        ("(" * 500 + "p", "exceeds the limit"),
        (None, "must be a sympy expression"),
    ],
    ids=lambda own: str(own)[:20],
)
def test_what_is_no_formula_is_refused(answer, words):
    with pytest.raises(sr.SymrelError, match=words):
        sr.check(VOTE, answer)


def test_what_is_checked_is_stated_once():
    assert sr.check(VOTE, "3q^2 - 2q^3", of="unreliability")
    with pytest.raises(sr.ModelError, match="left side"):
        sr.check(VOTE, "R = p", of="unreliability")
    with pytest.raises(sr.ModelError, match="member"):
        sr.check(sr.series(n=sympy.Symbol("n")), "p")


def test_the_command(command):
    assert "Right" in command("check", "k_out_of_n(2, 3)", "-2p^3+3p^2")[1]
    found = json.loads(command("check", "a | b", "p_a + p_b", "--json")[1])
    assert (found["holds"], found["slip"], found["witness"]) == (False, "exclusive paths", {"a": "9/10", "b": "9/10"})
    assert command("check", "bridge")[0] == 2
