"""Every answer about several failure modes, against a sum over all (m + 1)**n states."""

import pickle
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from math import prod

import networkx as nx
import numpy as np
import pytest
import sympy
from oracles import minimal, minimal_cuts, minimal_paths

import symrel as sr


def failed_modes(cuts, state):
    return frozenset(s for s, family in enumerate(cuts, 1) if any(all(state[i - 1] == s for i in c) for c in family))


def joint_law(cuts, rows):
    law = Counter()
    for state in product(range(len(cuts) + 1), repeat=len(rows)):
        law[failed_modes(cuts, state)] += prod((1 - sum(row), *row)[x] for row, x in zip(rows, state, strict=True))
    return law


def random_rows(rng, n, m, equal, least_good=0):
    def row():
        weights = [rng.randint(0, 5) for _ in range(m)]
        total = sum(weights) + rng.randint(least_good, 9) or 1
        return tuple(Fraction(weight, total) for weight in weights)

    return [row()] * n if equal else [row() for _ in range(n)]


def random_model(rng):
    """A model, and the cuts of each of its modes from the definitions."""
    n, m = rng.randint(1, 5), rng.randint(1, 3)
    names, ks = range(1, n + 1), [rng.randint(1, n) for _ in range(m)]
    kind = rng.choice(["sets", "sets", "votes", "line", "ring", "open/short"])
    if kind == "votes":
        return sr.modes.k_out_of_n(ks, n), [list(combinations(names, k)) for k in ks]
    if kind == "line":
        ks[0] += rng.randint(0, 1)
        return sr.modes.consecutive(ks, n), [[range(i, i + k) for i in range(1, n - k + 2)] for k in ks]
    if kind == "ring":
        cuts = [[{(i + j) % n + 1 for j in range(k)} for i in names] for k in ks]
        return sr.modes.consecutive(ks, n, circular=True), cuts
    cuts = [[set(rng.sample(names, rng.randint(1, n))) for _ in range(rng.randint(0, 4))] for _ in range(m)]
    if kind == "sets" or not cuts[0]:
        return sr.modes.from_cut_sets(cuts, names), cuts

    def works(up):
        return any(path <= up for path in cuts[0])

    model = sr.modes.open_short(sr.from_path_sets(cuts[0], names))
    return model, [minimal_cuts(works, names), minimal_paths(works, names)]


def drawn(seed, least_good=0):
    rng = random.Random(seed)
    model, cuts = random_model(rng)
    return rng, model, cuts, random_rows(rng, len(model.components), len(cuts), rng.random() < 0.5, least_good)


@pytest.mark.parametrize("seed", range(120))
def test_the_distributions_are_those_of_enumeration(seed):
    rng, model, cuts, rows = drawn(seed)
    law, modes = joint_law(cuts, rows), range(1, len(cuts) + 1)
    name = dict(zip(modes, model.modes, strict=True))
    assert model.reliability(q=rows) == law[frozenset()] == 1 - model.unreliability(q=rows)
    assert model.failure(q=rows) == tuple(sum(v for failed, v in law.items() if s in failed) for s in modes)
    found = model.joint(q=rows)
    assert sum(found.values()) == 1
    assert all(found[{name[s] for s in failed}] == value for failed, value in law.items())
    groups = [set(rng.sample(modes, rng.randint(1, len(modes)))) for _ in range(2)]
    lost = sum(value for failed, value in law.items() if any(group <= failed for group in groups))
    named = [{name[s] for s in group} for group in groups]
    assert model.loss(named, q=rows) == lost == 1 - model.survival(named, q=rows)
    crossing = all(set(a) & set(b) for first, second in combinations(cuts, 2) for a in first for b in second)
    assert bool(model.exclusive()) == crossing
    state = [rng.randint(0, len(cuts)) for _ in rows]
    failed = {i: name[x] for i, x in enumerate(state, 1) if x}
    assert model.failed_modes(failed) == {name[s] for s in failed_modes(cuts, state)}


@pytest.mark.parametrize("seed", range(200, 240))
def test_every_kind_of_number_agrees(seed):
    _, model, cuts, rows = drawn(seed)
    expected = joint_law(cuts, rows)[frozenset()]
    floats = [tuple(map(float, row)) for row in rows]
    assert model.reliability(q=floats) == pytest.approx(float(expected), abs=1e-14)
    curve = model.reliability(q=[tuple(np.array([value, 0]) for value in row) for row in floats])
    assert curve.tolist() == pytest.approx([float(expected), 1], abs=1e-14)
    assert abs(sympy.Float(model.evaluate(q=rows, digits=40).reliability, 50) - expected) < 1e-39
    symbols = model.symbols()
    values = {x: sympy.Rational(v) for i, row in enumerate(rows, 1) for x, v in zip(symbols[i], row, strict=True)}
    assert model.reliability(q=symbols).xreplace(values) == expected == model.multilinear().xreplace(values)
    assert model.polynomial()(*rows[0]) == pickle.loads(pickle.dumps(model)).reliability(q=rows[0])


@pytest.mark.parametrize("seed", range(300, 315))
def test_the_structure_function_marks_the_working_states(seed):
    _, model, cuts, rows = drawn(seed)
    function, symbols = model.structure_function(), model.symbols("y")
    for state in list(product(range(len(cuts) + 1), repeat=len(rows)))[::7]:
        values = {y: sympy.Integer(x == s) for i, x in enumerate(state, 1) for s, y in enumerate(symbols[i], 1)}
        assert function.xreplace(values) == int(not failed_modes(cuts, state))


@pytest.mark.parametrize("seed", range(400, 440))
def test_both_reductions_keep_the_reliability(seed):
    _, model, cuts, rows = drawn(seed, least_good=seed % 2)
    expected = joint_law(cuts, rows)[frozenset()]
    sequential = model.reduction("sequential", q=rows)
    assert sequential.factor == 1
    assert sequential.system.reliability(q=sequential.q) == expected
    if seed % 2:
        conditioned, names = model.reduction(q=rows), model.components
        assert conditioned.reliability() == expected
        own = [
            frozenset((mode, i) for i in cut) for mode, family in zip(model.modes, cuts, strict=True) for cut in family
        ]
        pairs = [frozenset({(s, i), (t, i)}) for s, t in combinations(model.modes, 2) for i in names]
        assert set(conditioned.system.cut_sets()) == minimal(own + pairs)


@pytest.mark.parametrize("seed", range(500, 550))
def test_every_bound_is_on_its_side(seed):
    rng, model, cuts, rows = drawn(seed, least_good=1)
    exact = joint_law(cuts, rows)[frozenset()]
    found = model.bounds(q=rows, using=rng.choice(["cuts", "paths", "both"]), order=rng.choice([None, "best"]))
    assert set(found.reasons) <= {"L_K", "U_K"}
    assert all(value <= exact for name, value in found.items() if name[0] == "L")
    assert all(value >= exact for name, value in found.items() if name[0] == "U")
    assert 0 <= found.lower <= exact <= found.upper
    assert found["L*"] >= found["L_c"] and found["L_seq"] >= found["L_SFM"]
    assert found["U"] - found["L_Bonf"] <= found["width"]
    assert len(cuts) > 2 or found["L*"] == exact
    weighted = [
        [(cut, prod(rows[i - 1][s] for i in cut)) for cut in minimal(map(frozenset, family))]
        for s, family in enumerate(cuts)
    ]
    overlap = sum(x * y for one, other in combinations(weighted, 2) for a, x in one for b, y in other if a & b)
    assert found["U"] - found["L_c"] == overlap


def test_structures_with_different_best_orders_share_one():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))
    network = sr.from_graph(graph, terminals=[0, 11])
    general = sr.modes.from_systems([network, network.dual()])
    q = {edge: (Fraction(1, 5 + i), Fraction(1, 4)) for i, edge in enumerate(network.components)}
    assert general.reliability(q=q) == sr.modes.open_short(network).reliability(q=q)
    assert general.exclusive()


def test_modes_may_name_different_components():
    model = sr.modes.from_systems({"leak": sr.series("a", "b"), "jam": sr.parallel("c", "b")})
    rows = random_rows(random.Random(1), 3, 2, False)
    assert model.components == ("a", "b", "c")
    assert model.reliability(q=rows) == joint_law([[{1}, {2}], [{2, 3}]], rows)[frozenset()]


@pytest.mark.parametrize("seed", range(12))
def test_a_voter_is_right_as_often_as_enumeration_says(seed):
    rng = random.Random(seed)
    n = rng.randint(1, 5)
    k, (prior, r0, r1) = rng.randint(1, n), (Fraction(rng.randint(0, 8), 8) for _ in range(3))
    errors = [(Fraction(rng.randint(0, 7), 7), Fraction(rng.randint(0, 5), 5)) for _ in range(n)]
    right = 0
    for bit, *said in product((0, 1), repeat=n + 1):
        weight = prod(e[bit] if x != bit else 1 - e[bit] for e, x in zip(errors, said, strict=True))
        gives_one = r1 if sum(said) >= k else 1 - r0
        right += weight * (prior * gives_one if bit else (1 - prior) * (1 - gives_one))
    voter = sr.modes.voting(k, n, prior, r0, r1)
    assert voter.reliability(q=errors) == right == 1 - sum(voter.failure(q=errors))
    assert voter.lower_bound(q=errors) <= right


FAMILIES = [
    lambda n: sr.modes.consecutive([2, 3], n),
    lambda n: sr.modes.consecutive([1, 2, 2], n),
    lambda n: sr.modes.consecutive([2, 3], n, circular=True),
    lambda n: sr.modes.k_out_of_n([2, 3], n),
    lambda n: sr.modes.open_short(sr.k_out_of_n(2, n)),
    lambda n: sr.modes.open_short(sr.grid(2, n)),
    lambda n: sr.modes.from_systems([sr.k_within(2, 3, n), sr.consecutive(2, n, kind="G")]),
]


@pytest.mark.parametrize("build", FAMILIES)
def test_a_family_generates_its_members(build):
    family = build(sympy.Symbol("n"))
    q = tuple(sympy.Rational(1, 3 + 2 * s) for s in range(len(family.modes)))
    values = dict(zip(family.at(3).polynomial().gens, q, strict=True))
    recurrence, z = family.recurrence(), sympy.Symbol("z")
    members = [family.at(n).reliability(q=q) for n in range(recurrence.start + 4)]
    assert members[4] == build(4).reliability(q=q)
    assert [value.xreplace(values) for value in recurrence.initial.values()] == members[: recurrence.start]
    for n in range(recurrence.start, len(members)):
        assert members[n] == sum(c.xreplace(values) * members[n - back] for back, c in recurrence.coefficients.items())
    top, bottom = (sympy.Poly(side, z) for side in family.generating_function(z).xreplace(values).as_numer_denom())
    assert (sympy.Poly(members[::-1], z) * bottom - top).rem(sympy.Poly(z ** len(members))).is_zero
