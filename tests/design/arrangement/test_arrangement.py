"""Arrangements, against published values and a search of every permutation."""

import pickle
import random
from fractions import Fraction as F
from functools import cache
from itertools import combinations, permutations, product
from math import comb, factorial

import networkx as nx
import numpy as np
import pytest
import sympy

import symrel as sr

design = sr.design


@cache
def every_order(n):
    return np.array(list(permutations(range(n))))


def by_enumeration(works, tenths):
    """The best reliability and all its arrangements, summed over the states in integers."""
    n = len(tenths)
    p = np.array(sorted(tenths))[every_order(n)]
    total = sum(np.where(state, p, 10 - p).prod(axis=1) for state in product((0, 1), repeat=n) if works(state))
    total = total + np.zeros(len(p), int)
    return F(int(total.max()), 10**n), [tuple(row) for row in (every_order(n)[total == total.max()] + 1).tolist()]


def no_run(k):
    return lambda state: "0" * k not in "".join(map(str, state))


def check(system, works, tenths):
    best = design.arrange(system, [F(value, 10) for value in tenths])
    expected = by_enumeration(works, tenths)
    assert (best.reliability, sorted(best.designs)) == expected
    assert best.proven and best.all_ties
    for order in map(tuple, (every_order(len(tenths))[::97] + 1).tolist()):
        assert (order in best.designs) == (order in expected[1])


@pytest.mark.parametrize(
    ("k", "order", "value", "in_order", "adaptive"),
    [
        (2, (1, 4, 3, 2), "447/500", "83/100", "114/125"),
        (2, (1, 6, 3, 4, 5, 2), "17937/25000", "13153/25000", "19257/25000"),
        (3, (1, 4, 5, 3, 2), "4887/5000", "2311/2500", None),
        (3, (1, 4, 7, 3, 6, 5, 2), "57219/62500", "178789/250000", None),
        (4, (1, 3, 6, 7, 5, 4, 2), "49257/50000", "562/625", None),
    ],
)
def test_reference_values(k, order, value, in_order, adaptive):
    n = len(order)
    line, q = sr.consecutive(k, n), [F(n - j, 10) for j in range(n)]
    best = design.arrange(line, q=q)
    assert (list(best.designs), best.reliability, line.reliability(q=q)) == (
        [order, order[::-1]],
        F(value),
        F(in_order),
    )
    assert adaptive is None or design.sequential(q=q).reliability == F(adaptive)


@pytest.mark.parametrize(
    ("order", "q", "scale", "failure"),
    [
        ((1, 2, 6, 5, 4, 3), (9, 8, 6, 5, 4, 1), 10, "117/625"),
        ((1, 3, 6, 5, 4, 2), (8, 6, 4, 3, 2, 1), 10, "87/1250"),
        ((1, 4, 5, 6, 3, 2), (9, 8, 7, 3, 2, 1), 10, "273/2500"),
        ((1, 4, 6, 5, 3, 2), (18, 8, 6, 4, 3, 2), 20, "381/10000"),
        ((1, 5, 6, 4, 3, 2), (19, 7, 6, 5, 4, 3), 20, "963/16000"),
    ],
)
def test_each_member_of_m3_is_optimal_somewhere(order, q, scale, failure):
    best = design.arrange(sr.consecutive(3, 6), q=[F(value, scale) for value in q])
    assert (best.designs, best.unreliability) == ([order, order[::-1]], F(failure))


@pytest.mark.parametrize(("k", "n"), [(k, n) for n in range(1, 8) for k in range(1, n + 1)])
def test_lines_against_every_permutation(k, n):
    rng = random.Random(10 * k + n)
    check(sr.consecutive(k, n), no_run(k), rng.sample(range(1, 10), n))
    for pool in ([2, 5, 9], [1, 3, 4, 6, 8], [0, 3, 5, 8, 10]) * (3 if n < 7 else 1):
        check(sr.consecutive(k, n), no_run(k), rng.choices(pool, k=n))


@pytest.mark.parametrize("k", [2, 3, 4, 5])
def test_lines_of_eight(k):
    check(sr.consecutive(k, 8), no_run(k), [1, 2, 4, 4, 5, 7, 8, 9])


FANO = [{i, (i + 1) % 7, (i + 3) % 7} for i in range(7)]


def test_any_system_against_every_permutation():
    rng = random.Random(0)
    families = [(7, FANO), (6, [{0, 1}, {2, 3}, {4, 5}]), (6, [{i, (i + 1) % 6} for i in range(6)])]
    families += [(5, [{0, 1}, {3, 4}, {0, 2, 4}, {1, 2, 3}]), (5, list(map(set, combinations(range(4), 2))))]
    for n in rng.choices(range(2, 7), k=60):
        families.append((n, [set(rng.sample(range(n), rng.randint(1, min(n, 3)))) for _ in range(rng.randint(1, 5))]))
    for n, paths in families:
        for tenths in rng.sample(range(1, 10), n), rng.choices([0, 2, 5, 7, 7, 10], k=n), rng.choices([1, 2, 6], k=n):
            system = sr.from_path_sets(paths, components=range(n))
            check(system, lambda state, paths=paths: any(all(state[i] for i in path) for path in paths), tenths)


@pytest.mark.parametrize(
    "system",
    [
        sr.consecutive(2, 6, circular=True),
        sr.consecutive(3, 6, kind="G"),
        sr.consecutive(2, list("fedcba")),
        sr.consecutive(2, 6).dual(),
        sr.k_out_of_n(2, 5),
        sr.from_expr("a & ~b | c & ~d | ~a & e"),
        sr.from_expr("(a | ~a) & (b | ~b)"),
        sr.from_graph(nx.complete_graph(4)),
    ],
)
def test_builders_and_negation(system):
    def works(state):
        return system.works(working=[name for name, up in zip(system.components, state, strict=True) if up])

    check(system, works, [9, 2, 5, 3, 7, 6][: len(system.components)])


def test_differences_below_float_precision_decide():
    for values in [F(1, 2) + F(i * i, 10**30) for i in range(6)], [1 - F(i + 1, 10**200) for i in range(6)][::-1]:
        line = sr.consecutive(3, 6)
        scores = {order: line.reliability([values[rank - 1] for rank in order]) for order in design.candidates(3)}
        expected = [order for order in scores if scores[order] == max(scores.values())]
        assert design.arrange(line, values).designs == expected


def test_invariant_designs_at_any_size():
    counts = {1: factorial(40), 2: 2, 38: 2 * factorial(36), 39: 2 * factorial(38), 40: factorial(40), 3: 0, 37: 0}
    assert {k: design.invariant(k, 40).designs.count() for k in counts} == counts
    assert "No invariant optimal arrangement exists" in str(design.arrange(sr.consecutive(3, 6)))
    long = design.arrange(sr.consecutive(2, 1000), [F(1000 + i, 2001) for i in range(1000)])
    assert long.designs == design.arrange(sr.consecutive(2, 1000)).designs
    assert (long.designs[0][:4], long.designs[0][-4:]) == ((1, 1000, 3, 998), (997, 4, 999, 2))
    ties = design.invariant(998, 1000).designs
    assert ties[-1][:2] == (2, 3) and ties[10**2000] in ties and "in all" in str(ties)
    a, b, c = sympy.symbols("a b c")
    assert design.arrange(sr.consecutive(2, 3), [a, b, c]).reliability == a * b + c - a * b * c


def test_tongs_reduction_reaches_long_lines():
    values = [F(i, 101) for i in range(1, 101)]
    small, best = design.arrange(sr.consecutive(4, 8), values[:8]), design.arrange(sr.consecutive(96, 100), values)
    assert best.designs[0] == design.reduction(96, 100).expand(small.designs[0])
    assert best.designs.count() == 2 * factorial(92)


def test_unlisted_ties_are_admitted():
    best = design.arrange(sr.consecutive(2, 30), [F(i, 30) for i in range(1, 31)])
    assert best.proven and not best.all_ties and "not listed" in str(best)


def test_a_search_cut_short_says_so():
    line, values = sr.consecutive(3, 13), [F(i, 14) for i in range(1, 14)]
    with sr.limits.override(search_steps=150_000):
        with pytest.raises(sr.TooLargeError, match="partial"):
            design.arrange(line, values)
        guess = design.arrange(line, values, partial=True)
    assert not guess.proven and "Not proven" in str(guess) and "optimal ranks" not in str(guess)
    assert guess.reliability == line.reliability([values[rank - 1] for rank in guess.designs[0]])


def test_candidates():
    for i in 2, 3, 4:
        expected = [
            order
            for order in permutations(range(1, 2 * i + 1))
            if list(order[:i]) == sorted(order[:i])
            and list(order[i:]) == sorted(order[i:], reverse=True)
            and 0 < sum(order[j] < order[-1 - j] for j in range(i)) < i
        ]
        assert design.candidates(i) == expected
        assert [order for order in permutations(range(1, 7)) if order in design.candidates(i)] == expected * (i == 3)
    assert [design.candidates(i).count() for i in (5, 6, 50)] == [168, 660, comb(100, 50) * 49 // 51]


def test_the_sequential_policy_is_the_best_adaptive_one():
    @cache
    def best(left, after_failure):
        rests = [(p, left[:i] + left[i + 1 :]) for i, p in enumerate(left)]
        return max(
            (p * best(rest, False) + (1 - p) * best(rest, True) * (not after_failure) for p, rest in rests), default=1
        )

    def followed(policy, values, seen):
        if len(seen) == len(values):
            return 1
        p = values[policy.next(seen) - 1]
        lost = seen and not seen[-1]
        return p * followed(policy, values, [*seen, True]) + (
            0 if lost else (1 - p) * followed(policy, values, [*seen, False])
        )

    rng = random.Random(2)
    for n in [*range(1, 8)] * 3:
        values = [F(rng.randint(0, 12), 12) for _ in range(n)]
        policy = design.sequential(values)
        assert policy.reliability == best(tuple(values), False) == followed(policy, sorted(values), [])
        rough = design.sequential(list(map(float, values)))
        assert (rough.reliability, rough.unreliability) == pytest.approx((policy.reliability, policy.unreliability))
    a, b, c = sympy.symbols("a b c")
    assert design.sequential([a, b, c]).reliability == sympy.expand(a * (b + (1 - b) * c) + (1 - a) * c)


def test_proofs_and_counterexamples():
    line = sr.consecutive(2, 4)
    assert all(design.beats(line, (1, 4, 3, 2), other) for other in permutations(range(1, 5)))
    proof, gaps = design.beats(line, (1, 4, 3, 2), (2, 1, 4, 3)), [F(i, 15) for i in range(1, 6)]
    p = np.cumsum(gaps).tolist()
    at_gaps = proof.polynomial.subs(dict(zip(sympy.symbols("g_0:5"), gaps, strict=True)))
    assert at_gaps == line.reliability([p[0], p[3], p[2], p[1]]) - line.reliability([p[1], p[0], p[3], p[2]])
    line = sr.consecutive(3, 6)
    for a, b in permutations(design.candidates(3)[:5], 2):
        refuted = design.beats(line, a, b)
        first, second = (line.reliability([refuted.witness[rank - 1] for rank in order]) for order in (a, b))
        assert refuted.holds is False and first < second and sorted(set(refuted.witness)) == list(refuted.witness)


@pytest.mark.parametrize("i", [3, 4])
def test_every_candidate_has_a_witness(i):
    line = sr.consecutive(i, 2 * i)
    for order in design.candidates(i):
        if order[0] == 1:
            assert design.arrange(line, design.witness(line, order).witness).designs == [order, order[::-1]]


def test_no_witness_is_claimed_for_a_loser():
    assert design.witness(sr.consecutive(3, 6), (1, 3, 5, 6, 4, 2), tries=2).holds is None
    assert design.witness(sr.consecutive(3, 6), (2, 1, 6, 5, 4, 3)).holds is False


def test_results_pickle_and_keep_the_kind():
    best = pickle.loads(pickle.dumps(design.arrange(sr.bridge(), np.array([0.9, 0.5, 0.7, 0.6, 0.8]))))
    assert isinstance(best.reliability, float) and best.assignment()[3] == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: design.arrange(sr.bridge(), [0.9] * 4), "5 positions, but 4 values"),
        (lambda: design.arrange(sr.bridge(), 0.9), "Give a list"),
        (lambda: design.arrange(sr.bridge(), [0.9] * 4 + [2]), "component 5 must lie between"),
        (lambda: design.arrange(sr.bridge(), [0.9] * 4 + [sr.p]), "different symbol"),
        (lambda: design.arrange(sr.bridge(), [0.9] * 5, q=[0.1] * 5), "not both"),
        (lambda: design.arrange(sr.bridge()), "as numbers"),
        (lambda: design.arrange("bridge", [0.9] * 5), "one System"),
        (lambda: design.invariant(5, 2), "right order"),
        (lambda: design.reduction(2, 6), "k < n < 2k"),
        (lambda: design.beats(sr.bridge(), (1, 2, 3, 4, 4), (1, 2, 3, 4, 5)), "each of the ranks"),
        (lambda: design.sequential([0.5, 0.6]).next([True, True]), "up to 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sr.ModelError, match=message):
        call()


def test_all_ties_of_ten_positions_with_a_dead_and_a_perfect_component():
    line, values = sr.consecutive(3, 10), [F(i, 9) for i in range(10)]
    best = design.arrange(line, values)
    assert best.all_ties and best.designs.count() > 4  # the rules of ranking alone find 4
    for found in best.designs:
        for a, b in combinations(range(10), 2):
            other = list(found)
            other[a], other[b] = other[b], other[a]
            ties = line.reliability([values[rank - 1] for rank in other]) == best.reliability
            assert ties == (other in best.designs)


def test_designs_compare_with_a_set():
    designs = design.invariant(2, 4).designs
    assert designs == {(2, 3, 4, 1), (1, 4, 3, 2)}
    assert designs != {(1, 4, 3, 2), (1, 2, 3, 4)}
