"""The figures of given sizes."""

import json
from fractions import Fraction

import pytest
import sympy

import symrel as sr

PARALLEL = sr.design.size("parallel", "0.5", "0.2", unit_cost=8, open_cost=1200, short_cost=400)


def test_known_costs():
    rows = PARALLEL.table(n=range(1, 6))
    assert [row["cost"] for row in rows] == list(map(Fraction, ("688", "460", "369.2", "343.16", "346.428")))
    assert [row["n"] for row in rows if row["best"]] == [4] and len(PARALLEL.table()) == 6
    nested = sr.design.size("parallel-series", 0.2, 0.1, n=5, unit_cost=10, open_cost=500, short_cost=700)
    costs = [row["cost"] for row in nested.table(m=range(1, 5))]
    assert costs == pytest.approx([386.17, 326.02, 301.97, 302.19], abs=0.005) and type(costs[0]) is float


def test_two_sizes_symbols_and_voters():
    rows = sr.design.size("k-out-of-n", "0.2", "0.1").table(k=[1, 2, 3], n=[2, 3])
    assert [(row["k"], row["n"]) for row in rows] == [(1, 2), (1, 3), (2, 2), (2, 3), (3, 3)]
    assert rows[3]["open_failure"] == Fraction(13, 125) and rows[3]["short_failure"] == Fraction(7, 250)
    a, b = sympy.symbols("a b")
    assert sr.design.size("series", a, b).table(n=2)[0]["short_failure"] == b**2
    voter = sr.design.voter("0.2", "0.1", n=5, prior="0.6", r0="0.95", r1="0.9")
    assert max(row["reliability"] for row in voter.table()) == voter.reliability


def test_bad_sizes():
    for given, words in [({"m": 2}, "Only n"), ({"n": []}, "No value"), ({"n": [0]}, "n")]:
        with pytest.raises(sr.ModelError, match=words):
            PARALLEL.table(**given)
    with pytest.raises(sr.TooLargeError):
        PARALLEL.table(n=range(1, 10**15))


def test_the_command(command):
    line = "size", "parallel", "--q-open", "0.2", "--q-short", "0.1", "--table"
    assert [row["reliability"] for row in json.loads(command(*line, "1..2", "--json")[1])["table"]] == [
        "7/10",
        "77/100",
    ]
    assert command(*line, "1..")[0] == 2
