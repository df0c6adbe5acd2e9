"""Derivations, transfer matrices and importance for modes and levels, against sums over all states."""

import random
from fractions import Fraction as F
from itertools import product
from math import prod

import pytest
import sympy

import symrel as sr

N = sympy.Symbol("n", positive=True, integer=True)
Q, P = ("0.1", "0.2"), ("0.1", "0.2", "0.7")


def random_rows(rng, size, width, alike):
    def row():
        weights = [rng.randint(0, 4) + (not i) for i in range(width)]
        return tuple(F(weight, sum(weights)) for weight in weights)

    return [row()] * size if alike else [row() for _ in range(size)]


def random_sets(rng, size):
    return [set(rng.sample(range(1, size + 1), rng.randint(1, min(size, 3)))) for _ in range(rng.randint(1, 4))]


def expectation(rows, function):
    states = product(range(len(rows[0])), repeat=len(rows))
    return sum(function(state) * prod(row[x] for row, x in zip(rows, state, strict=True)) for state in states)


def holds(sets, state, wanted):
    return any(all(state[i - 1] in wanted for i in members) for members in sets)


def runs(k, size):
    return [range(start, start + k) for start in range(1, size - k + 2)]


def checked(derivation):
    """Every equation of every step is true."""
    for step in derivation.steps:
        first, *others = (sympy.Matrix([side.doit()]).expand() for side in step.sides)
        assert all(other == first for other in others), step
    return derivation.result


@pytest.mark.parametrize("seed", range(16))
def test_open_and_short_step_by_step(seed):
    rng, size = random.Random(seed), 1 + seed % 5
    paths = [{1, 2}, {4, 5}, {1, 3, 5}, {2, 3, 4}] if seed == 4 else random_sets(rng, size)
    model = sr.modes.open_short(sr.from_path_sets(paths, range(1, size + 1)))
    rows = random_rows(rng, size, 3, seed % 3 == 0)
    expected = expectation(rows, lambda x: holds(paths, x, (0, 2)) and not holds(paths, x, (2,)))
    for method in ("modules", "markov"):
        assert checked(sr.explain(model, method, q=[row[1:] for row in rows])) == expected
    assert sympy.expand(sr.explain(model).result - model.reliability()) == 0


@pytest.mark.parametrize("seed", range(12))
def test_any_modes_by_a_chain_and_their_importance(seed):
    rng, size = random.Random(seed), 2 + seed % 3
    ks = [rng.randint(1, 3) for _ in range(2 + seed % 2)]
    cuts = [runs(k, size) if seed % 4 < 2 else random_sets(rng, size) for k in ks]
    model = sr.modes.consecutive(ks, size) if seed % 4 < 2 else sr.modes.from_cut_sets(cuts, range(1, size + 1))
    rows = random_rows(rng, size, len(ks) + 1, seed % 5 == 0)

    def works(state):
        return not any(holds(own, state, (mode,)) for mode, own in enumerate(cuts, 1))

    q = [row[1:] for row in rows]
    assert checked(sr.explain(model, q=q)) == expectation(rows, works)
    gains = (expectation(rows, lambda x, s=s: works((0, *x[1:])) - works((s, *x[1:]))) for s in model.modes)
    assert model.importance(q=q)[1] == tuple(gains)


@pytest.mark.parametrize("seed", range(12))
def test_levels_step_by_step_and_their_importance(seed):
    rng, size, rule = random.Random(seed), 2 + seed % 3, ("all", "any")[seed % 2]
    paths = [random_sets(rng, size)] * 2 if seed % 4 == 0 else [random_sets(rng, size) for _ in range(2)]

    def level(state):
        first, second = holds(paths[0], state, (1, 2)), holds(paths[1], state, (2,))
        return first + (first and second) if rule == "all" else 2 * second or int(first)

    systems = [sr.from_path_sets(own, range(1, size + 1)) for own in paths]
    model = sr.multistate.from_system(systems[0], 2) if seed % 4 == 0 else sr.multistate.from_systems(systems, rule)
    rows = random_rows(rng, size, 3, seed % 5 == 0)
    expected = tuple(expectation(rows, lambda x, j=j: level(x) == j) for j in range(3))
    for own in (model, sr.multistate.from_function(level, size, 2)):
        assert checked(sr.explain(own, p=rows)) == expected
        gains = (expectation(rows, lambda x, j=j: level((j + 1, *x[1:])) - level((j, *x[1:]))) for j in range(2))
        assert own.importance(rows)[1] == tuple(gains)


def test_the_matrix_of_three_modes():
    q = ("0.1", "0.2", "0.3")
    p, a, b, c = map(sympy.Rational, ("0.4", *q))
    expected = sympy.Matrix([[p, a, b, c, 0], [p, 0, b, c, a], [p, a, 0, c, b], [p, a, b, 0, c], [0, 0, 0, 0, 1]])
    for model in (sr.modes.consecutive([2, 2, 2], N), sr.modes.consecutive([2, 2, 2], 4)):
        chain = model.transfer_matrix(q=q)
        assert chain.matrix == expected
        assert (chain.start * chain.matrix**4 * chain.end)[0] == F(3309, 5000)
    assert sr.explain(sr.modes.consecutive([2, 2, 2], 4), q=q).result == F(3309, 5000)
    assert sr.modes.consecutive([3, 2, 4], N).transfer_matrix().states == 2 + (2 + 1 + 3)


@pytest.mark.parametrize(
    "family",
    [
        sr.modes.consecutive([2, 3], N, circular=True),
        sr.modes.k_out_of_n([2, 3], N),
        sr.modes.open_short(sr.consecutive(2, N)),
        sr.modes.open_short(sr.grid(2, N)),
    ],
)
def test_a_family_of_modes_follows_its_matrix(family):
    chain = family.transfer_matrix(q=Q)
    series = sympy.series(sr.explain(family, q=Q).result, n=5)
    for n in (3, 4):
        expected = family.at(n).reliability(q=Q)
        assert (chain.start * chain.matrix**n * chain.end)[0] == expected == series.coeff(sympy.Symbol("z"), n)


@pytest.mark.parametrize(("kind", "rule"), list(product("GF", ("all", "any"))))
def test_levels_follow_their_matrix(kind, rule):
    family = sr.multistate.k_out_of_n([3, N - 1], N, kind, rule=rule)
    for n, level in product((3, 9), (1, 2)):
        line = sr.multistate.consecutive([3, 2], n, kind, rule=rule)
        for model, member in ((family, family.at(n)), (family.at(n),) * 2, (line, line)):
            chain = model.transfer_matrix(level, P)
            assert (chain.start * chain.matrix**n * chain.end)[0] == member.at_least(level, P)
        assert sr.explain(line, "markov", P).result == line.distribution(P)


def test_votes_and_flows():
    vote, q = sr.modes.voting(2, 3, prior="3/5", r0="0.95", r1="0.9"), [Q, ("0.3", "0.9"), Q]
    assert checked(sr.explain(vote, q=Q)) == F(5359, 6250)
    assert checked(sr.explain(vote, q=q)) == vote.reliability(q=q)
    assert vote.importance(q=q)[2][1] == vote.reliability(q=[Q, ("0.3", 0), Q]) - vote.reliability(q=[Q, ("0.3", 1), Q])
    flow = sr.multistate.flow("a" & (sr.bridge() | "b"), {0: "0.1", "1/2": "0.3", 2: "0.6"})
    assert checked(sr.explain(flow)) == flow.distribution()


def test_the_result_has_the_kind_of_the_input():
    relays = sr.modes.open_short(sr.bridge())
    assert sr.explain(relays, q=(0.1, 0.2)).result == 0.88984
    assert sympy.expand(sr.explain(relays, q="q_i").result) == relays.multilinear()
    assert relays.importance(q=(1e-40, 1e-40))[3] == pytest.approx((2e-80, 2e-80), 1e-12, 0)


@pytest.mark.parametrize(
    ("model", "arguments", "words"),
    [
        (sr.modes.consecutive([2, 2], 4), {"method": "modules"}, "Choose 'markov'"),
        (sr.modes.consecutive([2, 2], 4), {"p": P}, "as q"),
        (sr.multistate.series(2, 2), {"pivot": 1}, "pivot does not go"),
        (sr.multistate.series(N, 2), {}, "Take a member"),
        (sr.modes.consecutive([5, 4, 3], 200), {}, "derivation_terms"),
    ],
)
def test_refusals(model, arguments, words):
    with pytest.raises(sr.SymrelError, match=words):
        sr.explain(model, **arguments)
