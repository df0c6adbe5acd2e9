"""Prime implicants, against a search through every product of literals."""

import pickle
import random
from fractions import Fraction
from itertools import product
from math import prod

import pytest

import symrel as sr
from symrel import Implicant


def primes(fails, names):
    forced = {}
    for cube in sorted(product((0, 1, None), repeat=len(names)), key=lambda cube: cube.count(None)):
        if None in cube:
            i = cube.index(None)
            forced[cube] = all(forced[(*cube[:i], value, *cube[i + 1 :])] for value in (0, 1))
        else:
            forced[cube] = fails(dict(zip(names, cube, strict=True)))

    def implicant(cube):
        return Implicant(*({name for name, own in zip(names, cube, strict=True) if own == value} for value in (0, 1)))

    def is_prime(cube):
        return not any(forced[(*cube[:i], None, *cube[i + 1 :])] for i, own in enumerate(cube) if own is not None)

    return {implicant(cube): forced[cube] and is_prime(cube) for cube in forced}


def table_text(table, names):
    states = [state for i, state in enumerate(product((0, 1), repeat=len(names))) if table >> i & 1]
    terms = [" & ".join("~" * (1 - own) + name for name, own in zip(names, state, strict=True)) for state in states]
    return "(" + (" | ".join(terms) or " & ".join([*names, f"~{names[0]}"])) + ")"


def check(text):
    system, code = sr.from_expr(text), compile(text, "formula", "eval")
    verdicts = primes(lambda up: not eval(code, {n: -own for n, own in up.items()}), system.components)
    found, expected = system.prime_implicants(), {own for own, is_prime in verdicts.items() if is_prime}
    listed = list(found)
    assert set(listed) == expected and found.count() == len(listed) == len(expected)
    assert list(map(len, listed)) == sorted(map(len, listed))
    assert {own for own in verdicts if own in found} == expected
    q = {name: Fraction(i + 1, 9) for i, name in enumerate(system.components)}
    values = {own: prod(q[n] for n in own.failed) * prod(1 - q[n] for n in own.working) for own in expected}
    ranked = found.likeliest(q=q)
    assert dict(ranked) == values and [value for _, value in ranked] == sorted(values.values(), reverse=True)


def test_functions_of_three_components():
    for table in range(0, 256, 3):
        check(table_text(table, "abc"))


@pytest.mark.parametrize("seed", range(25))
def test_modules_that_are_not_monotone(seed):
    rng = random.Random(seed)
    parts = [table_text(rng.randrange(1, 2**2 ** len(names) - 1), names) for names in ("abc", "de", "f")]
    check(table_text(rng.randrange(1, 255), parts))


def test_the_worked_examples():
    found = sr.from_expr("(a | b) & (~a | c)").prime_implicants()
    assert found == {Implicant({"a", "b"}), Implicant({"c"}, {"a"}), Implicant({"b", "c"})}
    assert pickle.loads(pickle.dumps(found)) == found
    assert r"\{c, \overline{a}\}" in sr.latex(found)
    unequal = sr.from_expr("a & b & c | ~a & ~b & ~c")
    assert (unequal.prime_implicants().by_size(), unequal.cut_sets().by_size()) == ({2: 6}, {1: 3})


def test_they_are_counted_without_being_listed():
    system = sr.from_expr(" | ".join(f"(a{i} & ~b{i} | ~a{i} & b{i})" for i in range(80)))
    assert system.prime_implicants().by_size() == {160: 2**80}
    assert len(next(iter(system.prime_implicants()))) == 160
    assert sr.k_out_of_n(50, 100).prime_implicants().by_size() == sr.k_out_of_n(50, 100).cut_sets().by_size()
