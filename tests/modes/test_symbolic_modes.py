"""Formulas of systems with several modes in their thresholds and sizes, against enumeration."""

import pickle
from fractions import Fraction
from itertools import product
from math import prod

import pytest
import sympy

import symrel as sr

a, b, m, n = sympy.symbols("a b m n", positive=True, integer=True)
Q = Fraction(1, 10), Fraction(1, 5)


def enumerated(size, works, q=Q):
    weight = {"0": 1 - sum(q), "1": q[0], "2": q[1]}
    return sum(prod(map(weight.get, state)) for state in product("012", repeat=size) if works("".join(state)))


def has_run(state, mode, k, ring):
    return k <= len(state) and mode * k in state * (1 + ring)


@pytest.mark.parametrize("q", [Q, (Fraction(1, 3), Fraction(2, 3))])
@pytest.mark.parametrize("form", ["count", "line", "ring"])
def test_thresholds(form, q):
    def fails(state, mode, k):
        return state.count(mode) >= k if form == "count" else has_run(state, mode, k, form == "ring")

    family = sr.modes.k_out_of_n([a, b], n) if form == "count" else sr.modes.consecutive([a, b], n, form == "ring")
    family = pickle.loads(pickle.dumps(family))
    formula, first, tried = family.reliability(q=q), family.failure(q=q)[0], 0
    for x, y, size in product((1, 2), (1, 3), (1, 3, 5)):
        if family.valid_for.subs(values := {a: x, b: y, n: size}):
            expected = enumerated(size, lambda s, x=x, y=y: not fails(s, "1", x) and not fails(s, "2", y), q)
            assert formula.subs(values).doit() == family.at(a=x).at(b=y, n=size).reliability(q=q) == expected
            assert first.subs(values).doit() == enumerated(size, lambda s, x=x: fails(s, "1", x), q)
            tried += 1
    assert tried >= 9


def test_symbolic_probabilities_and_numeric_thresholds():
    pair = sr.modes.from_systems([sr.consecutive(2, n), sr.k_out_of_n(3, n, "F")])
    for family in (sr.modes.consecutive([2, 3], n), sr.modes.k_out_of_n([2, 3], n), pair):
        assert sympy.expand(family.reliability().subs(n, 5).doit()) == family.at(5).reliability()


@pytest.mark.parametrize(("build", "outer", "inner"), [("series_parallel", all, any), ("parallel_series", any, all)])
def test_open_short_layouts(build, outer, inner):
    family = getattr(sr.modes, build)(m, n)
    formula = family.reliability(q=Q)
    for rows, width in product((1, 2), (1, 2, 3)):

        def conducts(state, values, width=width):
            return outer(inner(own in values for own in state[at : at + width]) for at in range(0, len(state), width))

        expected = enumerated(rows * width, lambda state, own=conducts: own(state, "02") and not own(state, "2"))
        assert formula.subs({m: rows, n: width}).doit() == family.at(m=rows, n=width).reliability(q=Q) == expected


def test_open_short_of_a_general_family():
    family = sr.modes.open_short(sr.k_out_of_n(a, n))
    for k, size in [(1, 1), (1, 3), (2, 3), (3, 3)]:
        expected = enumerated(size, lambda s, k=k: len(s) - s.count("1") >= k > s.count("2"))
        assert family.reliability(q=Q).subs({a: k, n: size}).doit() == expected


def test_voting():
    prior, r0, r1 = Fraction(3, 5), Fraction(19, 20), Fraction(9, 10)
    family = pickle.loads(pickle.dumps(sr.modes.voting(a, n, prior, r0, r1)))
    for k, size in [(1, 1), (1, 3), (2, 3), (3, 3), (2, 4)]:
        right = 0
        for bit, flips in product((0, 1), product((0, 1), repeat=size)):
            chance = (prior if bit else 1 - prior) * prod(Q[bit] if flip else 1 - Q[bit] for flip in flips)
            one = r1 if sum(bit ^ flip for flip in flips) >= k else 1 - r0
            right += chance * (one if bit else 1 - one)
        assert family.reliability(q=Q).subs({a: k, n: size}).doit() == family.at(a=k, n=size).reliability(q=Q) == right
        assert family.unreliability(q=Q).subs({a: k, n: size}).doit() == 1 - right


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: sr.modes.k_out_of_n([a * a, 2], n), "linear"),
        (lambda: sr.modes.k_out_of_n([a, 2], n).reliability(q=(a, 0)), "both a size"),
        (lambda: sr.modes.consecutive([a, 2], n).recurrence(), "numbers"),
        (lambda: sr.modes.voting(a, n).at(a=3, n=2), "no member"),
    ],
)
def test_bad_input(ask, message):
    with pytest.raises(sr.ModelError, match=message):
        ask()
