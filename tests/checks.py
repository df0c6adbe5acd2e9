"""Asking a System every structural question, and comparing each answer with enumeration."""

import random
from fractions import Fraction

import mpmath
import numpy as np
import oracles
import pytest
import sympy

import symrel as sr


def module_sets(module):
    return {frozenset(module.components)}.union(*map(module_sets, module.children)) - {frozenset()}


def check_system(system, works, seed=0, formulas=True):
    names = list(system.components)
    table = {up: bool(works(up)) for up in oracles.subsets(names)}
    works = table.__getitem__
    rng = random.Random(seed)

    assert system.path_counts() == oracles.path_counts(works, names)
    for up in rng.choices(list(table), k=8):
        assert system.works(working=up) == system.works(failed=set(names) - up) == works(up)

    p = {name: Fraction(rng.randint(0, 12), 12) for name in names}
    exact = Fraction(oracles.reliability(works, p))
    assert system.reliability(p) == exact
    assert system.dual().unreliability(q=p) == exact
    floats = {name: float(value) for name, value in p.items()}
    assert system.reliability(floats) == pytest.approx(float(exact), abs=1e-13)
    assert system.unreliability(p=floats) == pytest.approx(float(1 - exact), abs=1e-13)
    curves = {name: np.array([value, 1.0]) for name, value in floats.items()}
    if names:
        assert system.reliability(curves) == pytest.approx([float(exact), float(works(frozenset(names)))], abs=1e-13)
    with mpmath.workdps(50):
        assert abs(system.evaluate(p, digits=40).reliability * exact.denominator - exact.numerator) < 1e-30

    monotone = oracles.is_monotone(works, names)
    assert system.is_monotone == monotone
    assert set(system.irrelevant) == oracles.irrelevant(works, names)
    check_sets(system.cut_sets(), oracles.minimal_cuts(works, names), rng.choices(list(table), k=20))
    if monotone:
        check_sets(system.path_sets(), oracles.minimal_paths(works, names), rng.choices(list(table), k=20))
        if len(names) <= 7:
            assert module_sets(system.modules()) == oracles.strong_modules(works, names)
    else:
        with pytest.raises(sr.ModelError, match="monotone"):
            system.path_sets()

    if formulas:
        point = {symbol: sympy.Rational(p[name]) for name, symbol in system.symbols().items()}
        assert system.formula().xreplace(point) == system.multilinear().xreplace(point) == exact
        boolean = system.boolean()
        for up in rng.choices(list(table), k=4):
            assert bool(boolean.subs({x: name in up for name, x in system.symbols("x").items()})) == works(up)


def check_sets(found, expected, probes):
    listed = list(found)
    assert set(listed) == expected and len(listed) == found.count() == len(expected)
    assert [len(members) for members in listed] == [k for k, count in found.by_size().items() for _ in range(count)]
    assert list(found.by_size()) == sorted(found.by_size())
    for members in [*expected, *probes]:
        assert (members in found) == (members in expected)
