"""Multi-state k-out-of-n systems in their thresholds and n, against enumeration."""

import pickle
from fractions import Fraction
from itertools import product
from math import prod

import pytest
import sympy

import symrel as sr

a, b, n = sympy.symbols("a b n", positive=True, integer=True)


def enumerated(ks, size, kind, rule, row):
    found = [0] * len(row)
    for state in product(range(len(row)), repeat=size):
        reach = [sum(own >= level for own in state) for level in range(1, len(row))]
        met = [count >= k if kind == "G" else size - count < k for count, k in zip(reach, ks, strict=True)]
        level = [*met, False].index(False) if rule == "all" else len(met) - [*met[::-1], True].index(True)
        found[level] += prod(row[own] for own in state)
    return found


@pytest.mark.parametrize(("kind", "rule"), list(product("GF", ("all", "any"))))
def test_two_levels(kind, rule):
    row = Fraction(1, 10), Fraction(2, 10), Fraction(7, 10)
    family = pickle.loads(pickle.dumps(sr.multistate.k_out_of_n([a, b], n, kind, rule=rule)))
    formulas = [family.below(1, row), family.at_least(2, row)]
    for size in (1, 2, 3):
        for x, y in product(range(1, size + 1), repeat=2):
            values, expected = {a: x, b: y, n: size}, enumerated([x, y], size, kind, rule, row)
            assert [formula.subs(values).doit() for formula in formulas] == expected[::2]
    assert list(family.at(a=3, b=3).at(3).distribution(row)) == expected
    assert family.expected(row, [5, 0, 7]).subs(values).doit() == 5 * expected[0] + 7 * expected[2]


@pytest.mark.parametrize(("ks", "kind", "rule"), [([3, 2, 1], "G", "all"), ([1, 3, 2], "F", "any")])
@pytest.mark.parametrize("weights", [(1, 2, 3, 4), (5, 0, 0, 5)])
def test_three_levels(ks, kind, rule, weights):
    row = tuple(Fraction(weight, 10) for weight in weights)
    formulas = sr.multistate.k_out_of_n(ks, n, kind, rule=rule).distribution(row)
    assert [formula.subs(n, 3).doit() for formula in formulas] == enumerated(ks, 3, kind, rule, row)


def test_bad_input():
    family = sr.multistate.k_out_of_n([3, 2], n)
    with pytest.raises(sr.ModelError, match="no member"):
        family.at(2)
    with pytest.raises(sr.ModelError, match="both a size"):
        family.at_least(1, (1 - n, n, 0))
    with pytest.raises(sr.ModelError, match="never do"):
        sr.multistate.k_out_of_n([n + 1], n)
