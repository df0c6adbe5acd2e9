"""Signatures, IFR preservation, orders and fixed points against published values and sympy."""

import random
from fractions import Fraction
from itertools import combinations, permutations, product
from math import comb, factorial, prod

import flint
import mpmath
import networkx as nx
import oracles
import pytest
import sympy

import symrel as sr
from symrel.engine.arithmetic.signs import negative_point, sign_changes

p = sr.p


def paths(text):
    return sr.from_path_sets([map(int, word) for word in text.split()])


def entries(text):
    return tuple(map(Fraction, text.split()))


@pytest.mark.parametrize(
    ("system", "signature", "minimal", "maximal", "ifr"),
    [
        (paths("13 23"), "1/3 2/3 0", "0 2 -1", "1 1 -1", True),
        (paths("12 3"), "0 2/3 1/3", "1 1 -1", "0 2 -1", False),
        (paths("124 34"), "1/4 7/12 1/6 0", "0 1 1 -1", "1 2 -3 1", False),
        (paths("14 24 34"), "1/4 1/4 1/2 0", "0 3 -3 1", "1 0 1 -1", True),
        (paths("123 4"), "0 1/2 1/4 1/4", "1 0 1 -1", "0 3 -3 1", False),
        (sr.bridge(), "0 1/5 3/5 1/5 0", "0 2 2 -5 2", "0 2 2 -5 2", False),
        (sr.consecutive(2, 4), "0 1/2 1/2 0", "0 3 -2 0", "0 3 -2 0", True),
        (sr.consecutive(2, 9), "0 2/9 13/36 25/84 1/9 1/126 0 0 0", None, None, False),
        (sr.k_within(2, 3, 4), "0 5/6 1/6 0", None, None, False),
        (sr.k_within(2, 3, 6), "0 3/5 2/5 0 0 0", None, None, True),
        (sr.k_within(2, 3, 7), "0 11/21 47/105 1/35 0 0 0", None, None, False),
        (sr.m_consecutive(2, 2, 6), "0 0 0 2/5 3/5 0", None, None, True),
        (sr.m_consecutive(2, 2, 7), "0 0 0 2/7 4/7 1/7 0", None, None, False),
    ],
)
def test_reference_signatures(system, signature, minimal, maximal, ifr):
    found = system.signature()
    assert found == entries(signature) and system.dual().signature() == found.dual() == found[::-1]
    assert minimal is None or (found.minimal(), found.maximal()) == (entries(minimal), entries(maximal))
    assert bool(system.preserves_ifr()) == bool(sr.Signature(found).preserves_ifr()) == ifr
    for mixed in (sr.Signature(found), found.of_order(len(found) + 3)):
        assert mixed.reliability() == system.reliability()
        assert mixed.reliability(q="0.3") == system.reliability("0.7")
        assert mixed.reliability(0.3) == pytest.approx(system.reliability(0.3), rel=1e-13)


@pytest.mark.parametrize(
    ("n", "k", "i", "orders"),
    [
        (7, 7, 7, 5040),
        (9, 2, 4, 108000),
        (9, 2, 6, 2880),
        (9, 3, 5, 112320),
        (9, 5, 5, 14400),
        (9, 5, 8, 141120),
        (10, 3, 3, 241920),
    ],
)
def test_corrected_table_entries(n, k, i, orders):
    assert sr.consecutive(k, n).signature()[i - 1] * factorial(n) == orders


def test_lifting_to_a_higher_order():
    assert sr.Signature(["1/3", "2/3", 0]).of_order(4) == entries("1/4 5/12 1/3 0")
    assert sr.Signature([0, 1]).of_order(4) == entries("0 1/6 1/3 1/2")


@pytest.mark.parametrize(
    ("order", "systems", "distinct", "ifr", "flagged"),
    [(1, 1, 1, 1, 0), (2, 2, 2, 2, 0), (3, 5, 5, 4, 1), (4, 20, 17, 15, 4), (5, 180, 79, 107, 67)],
)
def test_the_catalogue(order, systems, distinct, ifr, flagged):
    catalogue = sr.coherent_systems(order)
    verdicts = [system.preserves_ifr() for system in catalogue]
    assert len(catalogue) == systems and len({system.signature() for system in catalogue}) == distinct
    assert (sum(map(bool, verdicts)), sum(verdict.two_entry_test for verdict in verdicts)) == (ifr, flagged)
    for system, verdict in list(zip(catalogue, verdicts, strict=True))[::4]:
        sets, h = list(system.path_sets()), system.reliability()
        assert system.is_coherent
        assert system.signature() == oracles.signature(
            lambda up, sets=sets: any(s <= up for s in sets), system.components
        )
        assert sympy.expand(p * h.diff(p) ** 2 - h * h.diff(p) - p * h * h.diff(p, 2)) == verdict.polynomial
        assert verdict or (0 < verdict.witness < 1 and verdict.polynomial.subs(p, verdict.witness) < 0)
        x = sympy.Symbol("x")
        assert verdict.samaniego.subs(x, 2) == (p * h.diff(p) / h).subs(p, sympy.Rational(1, 3))


def test_which_consecutive_2_systems_preserve_ifr():
    assert [n for n in range(2, 61) if sr.consecutive(2, n).preserves_ifr()] == [2, 4, 6, 8]
    assert [n for n in range(2, 61) if sr.consecutive(2, n, circular=True).preserves_ifr()] == [2, 3, 4, 5, 7, 9, 11]
    assert not paths("123 4").preserves_ifr().two_entry_test
    assert sr.consecutive(2, 3).preserves_ifr().turning_points() == (sympy.sqrt(5) - 2,)


@pytest.mark.parametrize(
    ("order", "counts"), [("st", (128, 128)), ("hr", (122, 123)), ("rh", (122, 123)), ("lr", (117, 118))]
)
def test_ordered_pairs_of_order_4(order, counts):
    signatures = {system.signature() for system in sr.coherent_systems(4)}
    for by, count in zip(("signature", "polynomial"), counts, strict=True):
        assert sum(sr.compare(a, b, order, by).relation == "smaller" for a, b in permutations(signatures, 2)) == count


def test_ordered_pairs_of_order_5():
    signatures = list({system.signature() for system in sr.coherent_systems(5)})
    for by, count in (("signature", 2667), ("polynomial", 2681)):
        assert list(sr.comparison_table(signatures, by=by).relations.values()).count("smaller") == count


@pytest.mark.parametrize("by", ["polynomial", "signature"])
@pytest.mark.parametrize("order", ["st", "hr", "rh", "lr"])
def test_eleven_systems_of_order_5(order, by):
    systems = {f"F{k}": sr.k_out_of_n(k, 5, "F") for k in range(1, 6)}
    systems |= {f"{name}{k}": sr.consecutive(k, 5, circular=name == "C") for name in "LC" for k in (2, 3, 4)}
    table = sr.comparison_table(systems, order, by)
    open_pairs = {frozenset(pair) for pair in combinations(systems, 2) if table[pair] in ("incomparable", "undecided")}
    assert open_pairs == {frozenset(pair.split()) for pair in ("L2 F3", "L3 F4", "L3 C4")}
    levels = [set(level) for level in nx.topological_generations(table.hasse())]
    assert levels == [set(level.split()) for level in ("F1", "F2", "C2", "L2 F3", "C3", "L3 F4", "L4", "F5")]
    assert table.hasse().nodes["F4"]["members"] == ("F4", "C4")
    assert sr.compare(systems["L2"], systems["F3"]).crossings == (Fraction(1, 5),)
    assert sr.compare(systems["L3"], systems["C4"]).crossings == (Fraction(1, 4),)


def test_signatures_are_only_sufficient():
    y, z = paths("14 24 34"), paths("123 4")
    assert [sr.compare(y, z, order).relation for order in ("st", "hr", "rh", "lr")] == ["smaller"] * 4
    undecided = sr.compare(y, z, "hr", by="signature")
    assert undecided.relation == "undecided"
    with pytest.raises(sr.SymrelError, match="undecided"):
        bool(undecided)


def test_fixed_points():
    assert sr.bridge().fixed_point() == Fraction(1, 2)
    assert paths("13 14 23 24").fixed_point() == (3 - sympy.sqrt(5)) / 2
    assert sr.series(1, 2).fixed_point() is None and sr.series(1, 2).shape().kind == "below"
    for circular, digits in ((False, "0.652703644666139302296566746461"), (True, "0.726109445035782405468510155373")):
        system = sr.consecutive(2, 5, circular=circular)
        assert (
            str(system.fixed_point(digits=30))
            == mpmath.nstr(system.fixed_point().evalf(40)._to_mpmath(140), 30)
            == digits
        )


def test_every_small_fixed_point_is_the_root_that_sympy_finds():
    for system in {system.signature(): system for system in sr.coherent_systems(5)}.values():
        roots = [
            root
            for root in sympy.Poly(system.reliability() - p, p).sqf_part().nroots(25)
            if root.is_real and 1e-9 < root < 1 - 1e-9
        ]
        point = system.fixed_point()
        assert (point is None) == (not roots)
        assert point is None or abs(point.evalf(25) - roots[0]) < 1e-20


def test_a_long_fixed_point_is_bracketed_exactly():
    system = sr.consecutive(3, 400)
    point, step = Fraction(mpmath.nstr(system.fixed_point(digits=50), 50)), Fraction(1, 10**50)
    assert system.reliability(point - step) < point - step and system.reliability(point + step) > point + step


def test_required_reliability():
    assert sr.k_out_of_n(2, 3).required_reliability("0.972") == Fraction(9, 10)
    assert sr.bridge().reliability(sr.bridge().required_reliability(0.999)) == pytest.approx(0.999, abs=1e-14)
    assert [sr.bridge().required_reliability(level) for level in (0, 1)] == [0, 1]


@pytest.mark.parametrize("seed", range(60))
def test_signs_of_polynomials_with_planted_roots(seed):
    rng = random.Random(seed)
    near = Fraction(rng.randint(1, 6), 7)
    choices = [Fraction(k, 8) for k in range(-1, 10)] + [near, near + Fraction(1, 10**30), Fraction(1, 10**12)]
    roots = rng.choices(choices, k=rng.randint(1, 9))
    f = prod(flint.fmpz_poly([-root.numerator, root.denominator]) for root in roots) * flint.fmpz_poly([2, -2, 1])
    odd = sorted(root for root in set(roots) if 0 < root < 1 and roots.count(root) % 2)
    found = [root.refined(150) for root in sign_changes(f)]
    assert len(found) == len(odd)
    assert all(
        got.low <= flint.fmpq(*root.as_integer_ratio()) <= got.high for got, root in zip(found, odd, strict=True)
    )
    for g in (f, -f):
        witness = negative_point(g)
        assert (witness is not None) == bool(odd or g(flint.fmpq(1, 11)) < 0)
        assert witness is None or (0 < witness < 1 and g(witness) < 0)


def test_survival_signature_of_the_bridge_in_either_order():
    network = sr.from_graph(nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]), [0, 3])
    a, b = [(0, 1), (2, 0)], [(1, 2), (1, 3), (2, 3)]
    forth, back = network.survival_signature([a, b]), network.survival_signature([b, a])
    assert (forth[1, 1], forth[2, 1], forth[1, 2]) == (back[1, 1], back[1, 2], back[2, 1]) == entries("1/3 2/3 1")


@pytest.mark.parametrize("seed", range(15))
def test_survival_signature_against_enumeration(seed):
    rng = random.Random(seed)
    names = rng.sample(range(7), 7)
    sets = [set(rng.sample(names, rng.randint(2, 4))) for _ in range(4)]
    types = names[:2], names[2:3], names[3:]
    found = sr.from_path_sets(sets, names).survival_signature(types)
    for working in product(range(3), range(2), range(5)):
        states = [set().union(*chosen) for chosen in product(*map(combinations, types, working))]
        share = Fraction(sum(any(path <= up for path in sets) for up in states), prod(map(comb, (2, 1, 4), working)))
        assert found[working] == share
