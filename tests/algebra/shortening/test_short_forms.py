"""Short forms are equal to what they replace, and about as short as those of books."""

import json
import random

import networkx as nx
import pytest
import sympy
from oracles import DATA, needs
from sympy import Rational, exp, sqrt

import symrel as sr

p, t = sr.p, sr.t
a, b, c = sympy.symbols("a b c", positive=True)
n = sympy.Symbol("n", integer=True, positive=True)
POINT = {p: Rational(3, 11), t: Rational(5, 7), a: Rational(2, 13), b: Rational(17, 5), c: Rational(19, 23), n: 4}


def agree(one, other, point=POINT):
    one, other = (sympy.N(side.subs(point).doit(), 40) for side in (one, other))
    return abs(one - other) <= 1e-25 * (1 + abs(one))


def random_formula(rng, depth):
    if not depth:
        decay = exp(-rng.randint(-1, 3) * rng.choice([a, b, a + b]) * t / rng.randint(1, 2))
        return rng.choice([p, 1 - p, a, b, a + b, decay, 1 - decay, p**n, sqrt(1 + a), Rational(rng.randint(1, 5), 2)])
    x, y = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    return rng.choice([x + y, x - y, x * y, x * y, 1 - x * y, x / (y**2 + c), x**2])


@pytest.mark.parametrize("seed", range(24))
def test_a_short_form_and_its_names_have_the_same_value(seed):
    formula = random_formula(random.Random(seed), 3)
    formula = sympy.expand(formula) if seed % 2 else formula
    assert agree(sr.shorten(formula), formula)
    named = sr.abbreviate(formula)
    whole = named.main
    for name, definition in reversed(named.where.items()):
        whole = whole.subs(name, definition)
    assert agree(whole, formula)
    assert named.expr == formula


@needs("book-forms.json")
def test_the_results_of_books():
    path = DATA / "book-forms.json"
    symbols = {name: sympy.Symbol(name, positive=True) for name in ("lam", "mu", "l1", "l2", "l3", "beta", "eta")}
    names = {"sr": sr, "sympy": sympy, "nx": nx, "p": p, "t": t, "n": n, **symbols}
    short = 0
    for entry in json.loads(path.read_text())["entries"]:
        found = eval(entry["call"], names)
        found = found if sympy.count_ops(found) <= 1.25 * entry["book_size"] else sr.shorten(found)
        book = sympy.sympify(entry["book"], locals=names)
        for name, definition in reversed([("q", "1 - p"), *entry.get("where", {}).items()]):
            book = book.subs(sympy.Symbol(name), sympy.sympify(definition, locals=names))
        point = {names.get(name, sympy.Symbol(name)): Rational(value) for name, value in entry["at"][0].items()}
        assert agree(found, book, point), entry["name"]
        short += sympy.count_ops(found) <= 1.25 * entry["book_size"]
    assert short >= 31


@pytest.mark.parametrize(
    "short",
    [
        1 - (1 - p**3) ** 4,
        (1 - p) ** 5 * p**2,
        1 / a + 1 / (a + b) + 1 / (a + b + c),
        1 / a**2 + 1 / (a + b) ** 2,
        12 * a * (1 - exp(-a * t)) ** 3 * exp(-2 * a * t),
    ],
)
def test_structure_is_found_again(short):
    assert sr.shorten(sympy.expand(short) if short.is_Mul else sympy.cancel(short)) == short


def test_usual_forms_stay():
    for usual in sr.bridge().reliability(), 3 * exp(-2 * a * t) - 2 * exp(-3 * a * t), sympy.oo, 0.5 * p + 0.25 * p**2:
        assert sr.shorten(usual) == usual


def test_partial_fractions_bring_no_new_pole():
    assert sr.shorten((a + 2 * b + c) / ((a + b) * (b + c) * (a + c))).subs({a: 1, b: 1, c: 1}) == Rational(1, 2)


def test_what_is_too_long_comes_back_as_it_is():
    for formula in (1 + a + b + c + p) ** 1000 - 1, exp(-t / 1000003) + exp(-t) + 1, sr.series(n=3000).formula():
        assert sr.shorten(formula) == formula


@pytest.mark.parametrize("call", [sr.shorten, sr.abbreviate])
@pytest.mark.parametrize("bad", ["p + 1", None, [p], sr.bridge()])
def test_only_formulas_are_taken(call, bad):
    with pytest.raises(sr.ModelError, match="must be a sympy expression"):
        call(bad)


@pytest.mark.parametrize("family", [sr.grid(2, n), sr.consecutive(2, n), sr.consecutive(2, n, circular=True)], ids=str)
def test_closed_forms_with_a_root_hold_for_every_member(family):
    formula = family.closed_form()
    for size in range(1, 7):
        assert agree(formula, family.at(size).reliability(), {n: size, p: POINT[p]})
    assert len(sr.text(sr.abbreviate(formula).main)) < 90


def test_a_closed_form_with_repeated_roots():
    family = sr.m_consecutive(3, 2, n)
    for size in range(1, 9):
        assert agree(family.closed_form(), family.at(size).reliability(), {n: size, p: POINT[p]})


@pytest.mark.parametrize("shape", [Rational(5, 2), Rational(1, 2), 3, a])
def test_a_weibull_scale_stays_as_it_was_written(shape):
    life = sr.k_out_of_n(2, 3).lifetime(sr.Lifetime.weibull(shape, 1000))
    one = exp(-((t / 1000) ** shape))
    survival = 3 * one**2 - 2 * one**3
    for found, right in (life.survival(), survival), (life.hazard(), -survival.diff(t) / survival):
        assert agree(found, right, {t: 700, a: 2})
        assert "t/1000" in sr.text(found) and "t/1000" in sr.text(sr.shorten(found))
        assert r"\frac{t}{1000}" in sr.latex(found)
    assert "t/1000" in str(life.survival()) and "sqrt(10)" not in str(life.survival())
    assert agree(life.survival().diff(t), survival.diff(t), {t: 700, a: 2})
