import math
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import symrel as sr

EXAMPLES = Path(__file__).parents[3] / "examples"
# A stored file of version 1, with every construct. It must open in every later release: never edit it.
VERSION_1 = r"""symrel 1
parameter base = 2e-3   # a comment
parameter x
system = supply
    & "main line" &
    (sensors | ~bypass)
"main line" = network([(s, m, 'pipe #1'), (m, e, “pipe 2”), (s, e)], terminals=[s, e])
supply = weighted_k_out_of_n(2, {big: 2, 7: 1, насос: 1}) & constant(true)
sensors = renamed(consecutive(2, 3, kind=F, circular=false), c) | from_cut_sets([{"a\"b\u{21}"}])
components = [big, 7, насос, "pipe #1", "pipe 2", (s, e), c1, c2, c3, "a\"b!", bypass, spare]
big, 7: P = 90%
насос: q = 0,25
"pipe #1": rate = 2*base
(e, s): q = weibull(2, 10, t)
bypass: p = 1 - x^2/3
*: p = 1/2
"""


def test_version_1(saved):
    system = sr.read(saved("old.txt", VERSION_1))
    logic = """(big | 7 & насос) & ("pipe #1" & "pipe 2" | (s, e)) & (c2 | c1 & c3 | 'a"b!' | ~bypass)"""
    assert system.equivalent(sr.from_expr(logic))
    assert system.components[:3] == ("big", 7, "насос")
    assert system.irrelevant == ("spare",)
    assert system.failure_probabilities == dict.fromkeys(system.components, Fraction(1, 2)) | {
        "big": Fraction(1, 10),
        7: Fraction(1, 10),
        "насос": Fraction(1, 4),
        "bypass": sympy.Symbol("x") ** 2 / 3,
        "pipe #1": 1 - sympy.exp(-sr.t / 250),
        ("s", "e"): 1 - sympy.exp(-(sr.t**2) / 100),
    }


def test_the_top_and_the_order(saved):
    assert sr.read(saved("m.rel", "x10 & (x2 | b)")).components == ("b", "x2", "x10")
    assert sr.read(saved("m.rel", "line = b & a\nb: p = 1\na: p = 1")).components == ("b", "a")
    assert sr.read(saved("m.txt", "# minimal path sets\nfrom_path_sets([{1, 2}, {3}])")).components == (1, 2, 3)
    assert sr.read(EXAMPLES / "plant.rel", top="sensing").reliability() == 3 * sr.p**2 - 2 * sr.p**3
    with pytest.raises(sr.FormatError, match="2 top systems: 'x', 'y'"):
        sr.read(saved("m.rel", "x = a | b\ny = a & b"))
    with pytest.warns(UserWarning, match="line 1: The system does not use 'pumps'"):
        sr.read(saved("m.rel", "pumps = a | b\nsystem = pump & c"))


def test_an_error_shows_the_line_with_a_caret(saved):
    with pytest.raises(sr.FormatError) as caught:
        sr.read(saved("m.rel", "x = a | b\nsystem = x & & c\n"))
    assert str(caught.value).splitlines()[1:] == ["  system = x & & c", " " * 15 + "^"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\nsymrel 3", "version 3"),
        ("\nx = y & a\ny = x | b\nsystem = x", "x -> y -> x"),
        ("x = a\nx = b", "defined twice"),
        ("a & b\na & c", "system already"),
        ("\nsystem = (a | b", "never closed"),
        ('\nsystem = "a | b', "never closed"),
        ("\nsystem = k_out_of(2, 3)", "Did you mean 'k_out_of_n'"),
        ("\nsystem = consecutive(2, n)", "number for n"),
        ("\nsystem = bridge() & bridge()", r"renamed\(part, a\)"),
        ("system = a & b\na = 0.9", "write a: p ="),
        ("pump & b\npumb: p = 0.9", "Did you mean 'pump'"),
        ("system = x & c\nx: p = 0.9\nx = a | b", "is a subsystem"),
        ("a & b\na: 0.9", "After the colon"),
        ("a & b\na: p = 1.1", "between 0 and 1"),
        ("a & b\na: rate = lam", "not a number or a declared parameter"),
        ("a & b\na: rate = t", "must not depend on t"),
        ("a & b\na, a: p = 1", "value twice"),
        ("a & b\ncomponents = [a]", "does not list 'b'"),
    ],
)
def test_text_refusals(saved, text, cause):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        sr.read(saved("m.rel", text))
    assert caught.value.line == 2


def test_galileo_distributions_and_spellings(saved):
    text = """/* all laws */ param x; TOPLEVEL T;  // no quotes
    T VOT2 "a b" E
       L W P;
    "a b" prob = 40% dorm=1; E lambda=4 phases=3 cov=1; L mean=0.5 stddev=2; W rate=4 shape=3; P lambda=2*x"""
    with pytest.warns(UserWarning, match="rate is the Weibull scale"):
        system = sr.read(saved("tree.txt", text))
    assert system.equivalent(sr.k_out_of_n(2, ["a b", "E", "L", "W", "P"], "F"))
    values = [float(q.subs({sr.t: 2, "x": 0.1})) for q in system.failure_probabilities.values()]
    lognormal = (1 + math.erf((math.log(2) - 0.5) / 2 / math.sqrt(2))) / 2
    assert values == pytest.approx([0.4, 1 - 41 * math.exp(-8), lognormal, 1 - math.exp(-1 / 8), 1 - math.exp(-0.4)])


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        *((f'"T" {kind} "a" "b";', f"dynamic gate, {kind}") for kind in ("rdep", "sand", "2insp4")),
        ('"T" 2of3 "a" "b";', "cannot have 2 inputs"),
        ('"T" and "a" "c";', "'c' is not defined"),
        ('"T" and "a" "G"; "G" or "T";', "T -> G -> T"),
        ('"T" and "a" "b"; "a" prob=0.5;', "defined twice"),
        ('"T" and "a" "b" "T" or "a";', "semicolon missing"),
        ('"T" lambda=1 "c" lambda=2;', "semicolon missing"),
        ('"T" prob=0.5 repair=2;', "repair"),
        ('"T" lambda=1 cov=0.9;', "only as cov=0 or cov=1"),
        ('"T" lambda=1 prob=0.5;', "not a distribution"),
        ('"T" lambda=y;', "declared parameter"),
    ],
)
def test_galileo_refusals(saved, statement, cause):
    with pytest.raises(sr.FormatError, match=cause) as caught:
        sr.read(saved("m.dft", f'toplevel "T"; "a" prob=0.1; "b" prob=0.2;\n{statement}'))
    assert caught.value.line == 2


def test_rates_give_a_lifetime(saved):
    path = saved("m.dft", "toplevel T; T and a b; a lambda=0.5; b lambda=0.25;")
    assert sr.read(path).lifetime().mttf() == 2 + 4 - sympy.Rational(4, 3)
    for shape in (1.5, 1.7345123):
        life = sr.read(saved("m.rel", f"a\na: q = weibull({shape}, 1000, t)")).lifetime()
        assert float(life.mttf()) == pytest.approx(1000 * math.gamma(1 + 1 / shape))
