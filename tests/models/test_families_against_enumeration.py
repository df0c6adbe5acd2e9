"""Members of every family, and what is derived for all n, against the enumeration of states."""

import random
import re
from itertools import groupby
from math import comb

import networkx as nx
import oracles
import pytest
import sympy
from checks import check_system

import symrel as sr

n, z, x = sympy.symbols("n z x")
p, t = sr.p, sr.t


def word(up, size):
    return "".join("W" if i in up else "F" for i in range(1, size + 1))


def patterns_occur(patterns, circular):
    def fails(text):
        fitting = [pattern for pattern in patterns if len(pattern) <= len(text)]
        return any(re.search(pattern, text * (1 + circular)) for pattern in fitting)

    return fails


def window_fails(k, r, circular):
    def fails(text):
        ring = text * (1 + circular) if len(text) > r else text
        return any(ring[i : i + r].count("F") >= k for i in range(len(text)))

    return fails


def runs_fail(m, k, circular):
    def fails(text):
        if circular and "W" in text:
            text = text[text.index("W") :] + text[: text.index("W")]
        return sum(len(list(run)) // k for letter, run in groupby(text) if letter == "F") >= m

    return fails


def random_patterns(seed):
    rng = random.Random(seed)
    letters = "FF." if seed % 2 else "FFW."
    return ["".join(rng.choices(letters, k=rng.randint(1 + (seed % 7 > 0), 4))) for _ in range(rng.randint(1, 3))]


def lines():
    for circular in (False, True):
        for kind in "FG":
            options = {"kind": kind, "circular": circular}
            for k in (1, 2, 3):
                yield sr.consecutive(k, n, **options), window_fails(k, k, circular), kind
            for k, r in ((1, 3), (2, 3), (2, 4), (3, 4)):
                yield sr.k_within(k, r, n, **options), window_fails(k, r, circular), kind
            for m, k in ((2, 1), (2, 2), (3, 2), (2, 3)):
                yield sr.m_consecutive(m, k, n, **options), runs_fail(m, k, circular), kind
        for seed in range(20):
            patterns = random_patterns(seed)
            yield sr.from_patterns(patterns, n, circular), patterns_occur(patterns, circular), "F"
    for kind in "FG":
        yield sr.k_out_of_n(3, n, kind), lambda text: text.count("F") >= 3, kind
    yield sr.series(n=n), lambda text: "F" in text, "F"
    yield sr.parallel(n=n), lambda text: "F" in text, "G"


def as_kind(works, names, kind):
    return works if kind == "F" else lambda up: not works(frozenset(names) - up)


def coefficients_in(function, variable, count, other):
    top, bottom = (sympy.Poly(side, variable).all_coeffs()[::-1] for side in sympy.fraction(sympy.together(function)))
    top, bottom = ([sympy.Poly(c, other, domain="QQ") for c in side + [0] * count] for side in (top, bottom))
    found = []
    for i in range(count):
        found.append((top[i] - sum(bottom[j] * found[i - j] for j in range(1, i + 1))).exquo(bottom[0]))
    return found


def check_family(family, counts):
    """counts[n] are the enumerated path counts of member n."""
    exact = [sympy.Poly(oracles.coefficients(row)[::-1], p, domain="QQ") for row in counts]
    assert [family.at(size).path_counts() for size in range(len(counts))] == counts
    function = family.generating_function(z)
    assert coefficients_in(function, z, len(counts), p) == exact
    assert sympy.gcd(*sympy.fraction(sympy.together(function))).is_number

    recurrence = family.recurrence()
    terms = list(recurrence.initial.values())
    for size in range(recurrence.start, len(counts)):
        terms.append(recurrence.equation.rhs.subs(n, size).replace(recurrence.equation.lhs.func, lambda i: terms[i]))
    assert [sympy.Poly(term, p, domain="QQ") for term in terms[: len(counts)]] == exact

    point = sympy.Rational(3, 7)
    closed = family.closed_form().subs(p, point)
    for size, polynomial in enumerate(exact):
        assert abs(closed.subs(n, size).doit().evalf(30) - polynomial.eval(point)) < 1e-20

    if not all(family.at(size).is_monotone for size in range(12 if len(counts[-1]) == len(counts) else 0)):
        with pytest.raises(sr.ModelError, match="monotone"):
            family.signature_generating_function(x, t)
        return
    rows = []
    for r in counts:
        size = len(r) - 1
        rows.append([(size - i + 1) * r[size - i + 1] - i * r[size - i] for i in range(1, size + 1)])
    series = coefficients_in(family.signature_generating_function(x, t), x, len(counts), t)
    assert series == [sympy.Poly([*row[::-1], 0], t, domain="QQ") for row in rows]
    recurrence = family.signature_recurrence()
    assert [list(row) for row in recurrence.initial.values()][: len(rows)] == rows[: recurrence.start]
    c = {(i, size): value for size, row in enumerate(rows) for i, value in enumerate(row, 1)}
    for (i, size), value in c.items():
        if size >= recurrence.start:
            assert value == sum(f * c.get((i - a, size - b), 0) for (a, b), f in recurrence.coefficients.items())


@pytest.mark.parametrize(("family", "fails", "kind"), list(lines()), ids=lambda value: getattr(value, "_label", ""))
def test_lines_and_rings(family, fails, kind):
    def member(size):
        return as_kind(lambda up: not fails(word(up, size)), range(1, size + 1), kind)

    check_family(family, [oracles.path_counts(member(size), range(1, size + 1)) for size in range(10)])
    for size in (3, 4, 7):
        check_system(family.at(size), member(size), size, formulas=size == 4)


@pytest.mark.parametrize("kind", "FG")
@pytest.mark.parametrize("cylindrical", [False, True])
@pytest.mark.parametrize(
    ("r", "s", "rows", "k"),
    [(2, 2, 3, 4), (2, 2, 3, 3), (1, 2, 2, 2), (2, 1, 3, 2), (2, 3, 2, 4), (1, 3, 2, 2)],
)
def test_lattices(r, s, rows, k, cylindrical, kind):
    def cells(columns):
        return [(i, j) for i in range(1, rows + 1) for j in range(1, columns + 1)]

    def member(columns):
        lefts = range(0 if columns < s else columns if cylindrical else columns - s + 1)
        blocks = [
            {(top + i + 1, (left + j) % columns + 1) for i in range(r) for j in range(s)}
            for top in range(rows - r + 1)
            for left in lefts
        ]
        return as_kind(lambda up: all(len(block - up) < k for block in blocks), cells(columns), kind)

    family = sr.consecutive_2d((r, s), (rows, n), k, kind, cylindrical)
    counts = [oracles.path_counts(member(size), cells(size)) for size in range(12 // rows + 1)]
    if kind == "F" and not cylindrical:
        check_family(family, counts)
    series = coefficients_in(family.generating_function(z), z, len(counts), p)
    assert series == [sympy.Poly(oracles.coefficients(row)[::-1], p, domain="QQ") for row in counts]
    for columns in range(s, 9 // rows + 1):
        system = sr.consecutive_2d((r, s), (rows, columns), k, kind, cylindrical)
        assert list(system.components) == cells(columns)
        check_system(system, member(columns), formulas=False)


@pytest.mark.parametrize("terminals", ["corners", "all"])
@pytest.mark.parametrize(("rows", "most"), [(1, 7), (2, 4), (3, 3)])
def test_grids(rows, most, terminals):
    counts = [(1,)]
    for columns in range(1, most + 1):
        graph = nx.grid_2d_graph(rows, columns)

        def works(up, graph=graph, corner=(rows - 1, columns - 1)):
            reached = {(0, 0)}
            while grown := {v for edge in up if reached.intersection(edge) for v in edge} - reached:
                reached |= grown
            return len(reached) == len(graph) if terminals == "all" else corner in reached

        counts.append(oracles.path_counts(works, list(graph.edges)))
    check_family(sr.grid(rows, n, terminals), counts)


@pytest.mark.parametrize("terminals", ["corners", "all"])
@pytest.mark.parametrize("rows", [1, 2, 3])
def test_a_long_grid_equals_the_same_graph(rows, terminals):
    long = sr.grid(rows, 17, terminals)
    network = sr.from_graph(nx.Graph(list(long.components)), None if terminals == "all" else [(1, 1), (rows, 17)])
    p = {name: sympy.Rational(i + 1, 100) for i, name in enumerate(long.components)}
    assert long.reliability(p) == network.reliability(p)
    assert long.cut_sets().by_size() == network.cut_sets().by_size()


@pytest.mark.parametrize(
    "system", [sr.consecutive(3, 2345, "G", True), sr.grid(2, 2101), sr.consecutive_2d((2, 2), (3, 2025))]
)
def test_long_members_with_unequal_floats(system):
    rng = random.Random(1)
    values = [rng.uniform(0.9, 1) ** rng.choice([1, 3]) for _ in system.components]
    found, certified = system.evaluate(values), system.evaluate(values, digits=20)
    assert found.reliability == pytest.approx(float(certified.reliability), rel=1e-11, abs=1e-300)
    assert found.unreliability == pytest.approx(float(certified.unreliability), rel=1e-11, abs=1e-300)


@pytest.mark.parametrize("circular", [False, True])
def test_long_members_agree_in_every_ring(circular):
    size, system = 2500, sr.consecutive(2, 2500, circular=circular)

    def ways(j):
        return size * comb(size - j, j) // (size - j) if circular else comb(size - j + 1, j)

    exact = sympy.Rational(sum(ways(j) * 99 ** (size - j) for j in range(size // 2 + 1)), 100**size)
    assert system.reliability("0.99") == system.polynomial().eval(sympy.Rational(99, 100)) == exact
    assert system.reliability(0.99) == pytest.approx(float(exact), rel=1e-14)
    assert system.reliability([0.99] * size) == pytest.approx(float(exact), rel=1e-11)
    assert abs(sympy.Float(system.evaluate("0.99", digits=50).reliability, 60) - exact) < 1e-50
