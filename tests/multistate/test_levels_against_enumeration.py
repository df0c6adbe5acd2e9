"""Multi-state systems against their definitions, state by state."""

import pickle
import random
from fractions import Fraction
from itertools import product
from math import prod

import numpy as np
import pytest
import sympy

import symrel as sr
from symrel import multistate


def has_run(flags, k, circular):
    return "1" * k in "".join("01"[flag] for flag in flags) * (1 + circular)


def level_by(holds, m, rule):
    if rule == "all":
        return max(j for j in range(m + 1) if all(holds(level) for level in range(1, j + 1)))
    return max((level for level in range(1, m + 1) if holds(level)), default=0)


def random_model(rng, n, m):
    """A model, and its structure function."""
    ks, kind, rule = [rng.randint(1, n) for _ in range(m)], rng.choice("FG"), rng.choice(["all", "any"])
    shape, ring = rng.choice(["votes", "votes", "runs", "runs", "sets", "sets", "table", "one"]), rng.random() < 0.3
    paths = [[rng.sample(range(n), rng.randint(1, n)) for _ in range(rng.randint(1, 3))] for _ in range(m)]

    def holds(x, level):
        flags, k = [(state >= level) == (kind == "G") for state in x], ks[level - 1]
        if shape in ("votes", "runs"):
            return (sum(flags) >= k if shape == "votes" else has_run(flags, k, ring)) == (kind == "G")
        return any(all(x[i] >= level for i in path) for path in paths[0 if shape == "one" else level - 1])

    def phi(x):
        return level_by(lambda level: holds(x, level), m, rule)

    builders = {
        "votes": lambda: multistate.k_out_of_n(ks, n, kind, rule=rule),
        "runs": lambda: multistate.consecutive(ks, n, kind, ring, rule=rule),
        "sets": lambda: multistate.from_systems([sr.from_path_sets(own) for own in paths], rule, range(n)),
        "table": lambda: multistate.from_function(phi, n, m),
        "one": lambda: multistate.from_system(sr.from_path_sets(paths[0], range(n)), m),
    }
    return builders[shape](), phi


def random_rows(rng, n, m):
    def row():
        weights = [rng.randint(0, 4) for _ in range(m + 1)]
        weights[rng.randint(0, m)] += 1
        return tuple(Fraction(weight, sum(weights)) for weight in weights)

    return [row()] * n if rng.random() < 0.5 else [row() for _ in range(n)]


def distribution(phi, rows):
    found = [0] * len(rows[0])
    for x in product(range(len(found)), repeat=len(rows)):
        found[phi(x)] += prod(row[state] for row, state in zip(rows, x, strict=True))
    return tuple(found)


def drawn(seed):
    rng = random.Random(seed)
    m = rng.randint(1, 3)
    n = rng.randint(1, 7 - m)
    return rng, n, m, *random_model(rng, n, m), random_rows(rng, n, m)


@pytest.mark.parametrize("seed", range(130))
def test_the_distribution_and_the_dual(seed):
    rng, n, m, model, phi, rows = drawn(seed)
    expected, level = distribution(phi, rows), rng.randint(0, m)
    assert model.distribution(rows) == expected
    assert model.at_least(level, rows) == sum(expected[level:]) == 1 - model.below(level, rows)
    assert model.expected(rows) == sum(j * r for j, r in enumerate(expected))
    assert model.dual().distribution([row[::-1] for row in rows]) == expected[::-1]
    x = [rng.randint(0, m) for _ in range(n)]
    assert model.level(x) == phi(x) == m - model.dual().level([m - state for state in x])


@pytest.mark.parametrize("seed", range(200, 260))
def test_minimal_vectors(seed):
    rng, n, m, model, phi, _ = drawn(seed)
    table, level = {x: phi(x) for x in product(range(m + 1), repeat=n)}, rng.randint(1, m)

    def moved(x, step):
        return [table[y] for i in range(n) if (y := (*x[:i], x[i] + step, *x[i + 1 :])) in table]

    paths = {x for x in table if table[x] >= level and all(value < level for value in moved(x, -1))}
    cuts = {x for x in table if table[x] < level and all(value >= level for value in moved(x, 1))}
    for found, expected in ((model.path_vectors(level), paths), (model.cut_vectors(level), cuts)):
        assert list(found) == sorted(expected)
        assert found.count() == len(expected)
        assert {x for x in table if x in found} == expected
        assert pickle.loads(pickle.dumps(found)) == expected


@pytest.mark.parametrize("seed", range(300, 340))
def test_every_kind_of_number_agrees(seed):
    _, _, _, model, phi, rows = drawn(seed)
    expected, floats = distribution(phi, rows), [tuple(map(float, row)) for row in rows]
    assert model.distribution(floats) == pytest.approx(expected, abs=1e-14)
    assert all(type(value) is float for value in model.distribution(floats))
    curves = model.distribution([tuple(np.array([value] * 2) for value in row) for row in floats])
    assert [curve[1] for curve in curves] == pytest.approx(expected, abs=1e-14)
    precise = pickle.loads(pickle.dumps(model)).distribution(rows, digits=40)
    assert all(abs(sympy.Float(a, 50) - b) < 1e-39 for a, b in zip(precise, expected, strict=True))
    symbols = model.symbols()
    pairs = zip(symbols.values(), rows, strict=True)
    values = {x: sympy.Rational(v) for own, row in pairs for x, v in zip(own[1:], row[1:], strict=True)}
    assert tuple(r.xreplace(values) for r in model.distribution(symbols)) == expected


@pytest.mark.parametrize("seed", range(60))
def test_the_published_bounds_hold_for_any_thresholds(seed):
    rng = random.Random(seed)
    n, m = rng.randint(1, 7), rng.randint(1, 3)
    model = multistate.consecutive([rng.randint(1, n) for _ in range(m)], n, rng.choice("FG"))
    model, rows, level = model.dual() if seed % 2 else model, random_rows(rng, n, m), rng.randint(1, m)
    found = model.bounds(level, rows)
    assert found.lower <= model.at_least(level, rows) <= found.upper


def test_series_is_the_minimum_and_parallel_the_maximum():
    rows = random_rows(random.Random(5), 4, 3)
    assert multistate.series(4, 3).distribution(rows) == distribution(min, rows)
    assert multistate.parallel(list("abcd"), 3).distribution(rows) == distribution(max, rows)


def test_a_distribution_is_a_row_for_a_larger_system():
    rows = random_rows(random.Random(8), 3, 2)
    pair = multistate.parallel(2, 2).distribution(rows[:2])
    assert multistate.series(2, 2).distribution([pair, rows[2]]) == distribution(lambda x: min(max(x[:2]), x[2]), rows)
