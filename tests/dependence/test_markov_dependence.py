"""Markov dependence along a line, and the transfer matrices of families."""

import pickle
from fractions import Fraction
from itertools import pairwise, product
from math import prod

import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.dependence import clayton, markov

N, Z, A, B, C = sympy.symbols("n z a b c")
VALUES = Fraction(2, 3), Fraction(4, 5), Fraction(1, 7)


def by_states(system, first, after_working, after_failed):
    total = 0
    for state in product((0, 1), repeat=len(system.components)):
        working = [first, *(after_working if before else after_failed for before, _ in pairwise(state))]
        if system.works(working=[name for name, up in zip(system.components, state, strict=True) if up]):
            total += prod(p if up else 1 - p for p, up in zip(working, state, strict=False))
    return total


def test_a_known_value():
    assert sr.consecutive(2, 6).reliability(dependence=markov("0.9", "0.9", "0.5")) == sympy.Rational(156409, 200000)


@pytest.mark.parametrize(
    "system",
    [
        *(sr.consecutive(3, 7), sr.consecutive(2, 6, kind="G"), sr.consecutive(2, 6, circular=True)),
        *(sr.k_out_of_n(k, 5) for k in (1, 2, 4, 5)),
        *(sr.k_within(2, 3, 7), sr.bridge(), sr.bridge().dual(), sr.grid(2, 3), sr.consecutive_2d((2, 2), (2, 4))),
        *(
            sr.consecutive(2, ["c", "a", "b"]),
            sr.from_expr("a & ~c | b & d"),
            sr.from_expr("a | a & b"),
            sr.series("a"),
        ),
    ],
    ids=repr,
)
def test_systems_agree_with_the_sum_over_states(system):
    expected, floats = by_states(system, *VALUES), markov(*map(float, VALUES))
    assert system.reliability(dependence=pickle.loads(pickle.dumps(markov(*VALUES)))) == expected
    assert system.unreliability(dependence=markov(A, B, C)).subs(zip((A, B, C), VALUES, strict=True)) == 1 - expected
    assert system.evaluate(dependence=floats).unreliability == pytest.approx(1 - expected, rel=1e-14)
    curve = system.reliability(dependence=markov(np.array([2 / 3, 0]), *VALUES[1:]))
    assert curve == pytest.approx([expected, by_states(system, 0, *VALUES[1:])], rel=1e-14)


def test_a_long_line_keeps_its_digits():
    found = sr.series(n=10**9).evaluate(dependence=markov("0.9", "0.999999999", 0), digits=20).reliability
    assert float(found) == pytest.approx(0.9 * np.exp((10**9 - 1) * np.log1p(-1e-9)), rel=1e-14)
    line = sr.consecutive(3, 10**6)
    assert line.unreliability(dependence=markov(*[0.999] * 3)) == pytest.approx(line.unreliability(p=0.999), rel=1e-12)


LINES = [
    sr.consecutive(2, N),
    sr.consecutive(2, N, kind="G"),
    sr.consecutive(2, N, circular=True),
    sr.series(n=N),
    sr.parallel(n=N),
    sr.k_out_of_n(2, N),
]


@pytest.mark.parametrize("family", LINES, ids=repr)
def test_families_agree_with_their_members(family):
    d, expected = markov(*VALUES), [by_states(family.at(n), *VALUES) for n in range(8)]
    series, recurrence = family.generating_function(dependence=d), family.recurrence(dependence=d)
    assert sympy.Poly(sympy.series(series, Z, 0, 8).removeO(), Z).all_coeffs()[::-1] == expected
    assert all(value == expected[n] for n, value in recurrence.initial.items())
    for n in range(recurrence.start, 8):
        assert expected[n] == sum(c * expected[n - back] for back, c in recurrence.coefficients.items())
    assert family.reliability(dependence=d).subs(N, 5).doit() == expected[5]
    assert family.unreliability(dependence=d).subs(N, 6).doit() == 1 - expected[6]


def test_formulas_in_the_three_probabilities():
    d = markov(A, B, C)
    assert sr.series(n=N).reliability(dependence=d) == A * B ** (N - 1)
    assert sr.consecutive(2, N).recurrence(dependence=d).coefficients == {1: B, 2: C * (1 - B)}


@pytest.mark.parametrize("family", [*LINES, sr.grid(2, N), sr.network_family("wheel", N)], ids=repr)
def test_the_transfer_matrix_gives_the_members(family):
    found = family.transfer_matrix()
    assert (found.matrix * sympy.ones(found.states, 1)).expand() == sympy.ones(found.states, 1)
    assert (found.start * found.matrix**4 * found.end)[0].expand() == family.at(4).reliability()
    assert family.transfer_matrix(q="1/3").matrix == found.matrix.subs(sr.p, sympy.Rational(2, 3))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda d: markov(0.9, 1.1, 0.5), "after_working must lie between 0 and 1"),
        (lambda d: sr.bridge().reliability(0.9, dependence=d), "holds the components' probabilities"),
        (lambda d: sr.consecutive(2, N).reliability(0.9, dependence=d), "holds the components' probabilities"),
        (lambda d: sr.bridge().lifetime(sr.Lifetime.exponential(1), dependence=d), "needs a copula"),
        (lambda d: sr.bridge().preserves_ifr(dependence=d), "needs a copula"),
        (lambda d: sr.consecutive(2, N).reliability(dependence=clayton(1)), "no copula"),
        (lambda d: sr.grid(2, N).recurrence(dependence=d), "end of a line"),
        (lambda d: sr.consecutive(A, N).generating_function(dependence=d), "no automaton"),
        (lambda d: sr.network_family("complete", N).recurrence(dependence=d), "no automaton"),
        (lambda d: sr.series(n=N).recurrence(dependence=markov(N, B, C)), "cannot also be a probability"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(sr.ModelError, match=cause):
        call(markov(*VALUES))
