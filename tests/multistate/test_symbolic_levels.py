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
@pytest.mark.parametrize("weights", [(1, 2, 3, 4), (5, 0, 0, 5)])
def test_against_enumeration(kind, rule, weights):
    row = tuple(Fraction(weight, 10) for weight in weights)
    family = pickle.loads(pickle.dumps(sr.multistate.k_out_of_n([a, 2, b], n, kind, rule=rule)))
    formulas = list(family.distribution(row))
    for size in (2, 3):
        for x, y in product(range(1, size + 1), repeat=2):
            values, expected = {a: x, b: y, n: size}, enumerated([x, 2, y], size, kind, rule, row)
            assert [formula.subs(values).doit() for formula in formulas] == expected
    assert list(family.at(a=3, b=3).at(3).distribution(row)) == expected
    assert family.expected(row, [5, 0, 1, 7]).subs(values).doit() == 5 * expected[0] + expected[2] + 7 * expected[3]


def test_bad_input():
    family = sr.multistate.k_out_of_n([3, 2], n)
    with pytest.raises(sr.ModelError, match="no member"):
        family.at(2)
    with pytest.raises(sr.ModelError, match="both a size"):
        family.at_least(1, (1 - n, n, 0))
    with pytest.raises(sr.ModelError, match="never do"):
        sr.multistate.k_out_of_n([n + 1], n)
