"""Standby and repairable systems in k and n, against the chain of each size."""

import pickle

import pytest
import sympy
from sympy import Rational

import symrel as sr

k, n = sympy.symbols("k n", positive=True, integer=True)
lam, c = sympy.symbols("lambda c")
SIZES = [{k: a, n: b} for b in range(1, 4) for a in range(1, b + 1)]


@pytest.mark.parametrize(("waiting", "switch"), [(0, 1), (0, "2/3"), (5, 1), (5, "2/3")])
def test_standby_without_repair(waiting, switch):
    family = pickle.loads(pickle.dumps(sr.standby(n, 2, waiting, switch, k=k)))
    questions = [lambda own: own.mttf(), lambda own: own.variance(), lambda own: own.moment(3)]
    questions += [lambda own: own.survival(Rational(1, 3)), lambda own: own.density(Rational(1, 3))]
    for ask in questions:
        formula = ask(family)
        for sizes in (SIZES[0], SIZES[3], SIZES[4]):
            expected = ask(sr.standby(sizes[n], 2, waiting, switch, k=sizes[k]))
            assert sympy.expand(formula.subs(sizes).doit() - expected) == 0


@pytest.mark.parametrize(
    "build",
    [
        lambda k, n: sr.standby(n, 2, k=k, repair_rate=7),
        lambda k, n: sr.standby(n, 2, 3, k=k, repair_rate=7),
        lambda k, n: sr.repairable(k, n, 2),
        lambda k, n: sr.repairable(k, n, 2, 7),
        lambda k, n: sr.repairable(k, n, 2, 7, repairers="per mode"),
        lambda k, n: sr.repairable(k, n, [2, 3], 7),
        lambda k, n: sr.repairable(k, n, [2, 3, 0], locked=True),
        lambda k, n: sr.repairable(k, n, [2, 3], [7, 0], locked=True),
        lambda k, n: sr.repairable(k, n, [2, 3], [7, 5], locked=True, repairers="per mode"),
    ],
)
def test_mean_lives(build):
    family = pickle.loads(pickle.dumps(build(k, n)))
    formula = family.mttf()
    for sizes in SIZES:
        assert family.valid_for.subs(sizes)
        assert formula.subs(sizes).doit() == build(sizes[k], sizes[n]).mttf()
    assert family.at(k=2).at(3).mttf() == build(2, 3).mttf()


def test_book_forms():
    assert sr.standby(n, lam).mttf() == n / lam
    assert sr.standby(n, lam, switch=c).mttf().subs({n: 3, c: 1}) == 3 / lam
    assert sr.repairable(k, n, lam).mttf() == (sympy.harmonic(n) - sympy.harmonic(k - 1)) / lam


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: sr.standby(n, n), "both a size"),
        (lambda: sr.standby(n, [1, 2]), "units must be identical"),
        (lambda: sr.standby(n, 1, switch="1/2", repair_rate=1), "no formula"),
        (lambda: sr.repairable(n + 1, n, 1), "must not exceed"),
        (lambda: sr.repairable(k, n, 1, 1).survival(), "Only the MTTF"),
        (lambda: sr.repairable(k, n, [1, 2], [3, 4]), "no formula"),
        (lambda: sr.repairable(k, n, 1, 1).at(k=3, n=2), "no member"),
    ],
)
def test_bad_input(ask, message):
    with pytest.raises(sr.ModelError, match=message):
        ask()
