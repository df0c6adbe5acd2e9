import pickle
from fractions import Fraction
from itertools import product
from math import prod

import pytest

import symrel as sr

TREE = """**CHAR32
TOP + G-1 V/2
G-1 * 1A -B
V/2 2 1A B
        C D
SPARE * C D
ENDTREE
PROCESS TOP
IMPORT
  1.000000E-01 1A
  0.2 B
  3D-1 C
  .4 D
*XEQ
"""


@pytest.mark.filterwarnings("error")
def test_gates_negations_and_continued_lines(saved):
    system, expected = sr.read(saved("tree", TREE)), 0
    for state in product((0, 1), repeat=4):
        if (state[0] and not state[1]) or sum(state) >= 2:
            expected += prod(Fraction(i if failed else 10 - i, 10) for i, failed in enumerate(state, 1))
    assert 1 - system.reliability(time=0) == expected
    assert system.components == ("1A", "B", "C", "D")
    assert set(pickle.loads(pickle.dumps(system)).gates) == {"TOP", "G-1", "V/2"}
    assert sr.read(saved("tree", TREE), top="SPARE").components == ("C", "D")
    assert sr.read(saved("tree", "".join(f"  {line}\n" for line in TREE.split("\n")))).equivalent(system)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("0.2 B", "0.2 B I", "line 11: .*taken as a probability: 'B'"),
        ("0.2 B", "27 B I", "line 11: .*'B' received no value"),
        ("0.2 B", "0.2 B\n 0.5 G-1", "line 12: .*'G-1' are not used"),
        ("0.2 B", "-1.0E+00 B", "line 11: .*none is known: 'B'"),
        ("0.2 B", "0.2 BB", "No gate defines 'B'"),
        ("*XEQ", "LIMIT 1E-5", "line 14: The cut-off LIMIT 1E-5 is not applied"),
    ],
)
def test_notes(saved, old, new, said):
    with pytest.warns(UserWarning, match=said):
        sr.read(saved("tree", TREE.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("G-1 * 1A", "G-1 & 1A", "line 3: .* is not a gate"),
        ("G-1 * 1A", "G-1 * TOP", "line 2: The gates form a cycle"),
        ("V/2 2", "V/2 5", "line 4: .*cannot have 4 inputs"),
        ("SPARE", "TOP", "line 6: 'TOP' is defined twice"),
        ("PROCESS TOP", "PROCESS TIP", "line 8: PROCESS names 'TIP'"),
        ("PROCESS TOP", "PROCESS TOP\n  SPARE", "2 top gates"),
        ("PROCESS TOP", "TRUE B", "line 8: 'TRUE' is not supported"),
        ("0.2 B", "2 B", "line 11: .*between 0 and 1"),
        ("0.2 B", "0.2 C", "line 12: 'C' has another value on line 11"),
        ("ENDTREE", "", "truncated"),
    ],
)
def test_refusals(saved, old, new, cause):
    with pytest.raises(sr.FormatError, match=cause):
        sr.read(saved("tree", TREE.replace(old, new)))
