"""General formulas at the ends of their ranges, and with numbers for some sizes, against their members."""

from itertools import product

import pytest
import sympy
from sympy import Rational, binomial

import symrel as sr

k, m, n, r, i, j = sympy.symbols("k m n r i j", positive=True, integer=True)
FAMILIES = [
    build(kind=kind, circular=circular)
    for kind, circular in (("F", False), ("G", True))
    for build in (
        lambda **options: sr.consecutive(k, n, **options),
        lambda **options: sr.consecutive(2, n + 1, **options),
        lambda **options: sr.m_consecutive(m, k, n, **options),
        lambda **options: sr.m_consecutive(1, k, n, **options),
        lambda **options: sr.m_consecutive(m, 1, n, **options),
        lambda **options: sr.consecutive(1, n + 1, **options),
        lambda **options: sr.k_within(2, r, n, **options),
    )
]


def members(family, most=3):
    for values in product(range(1, most + 1), repeat=len(family.parameters)):
        if family.valid_for.subs(sizes := dict(zip(family.parameters, values, strict=True))):
            yield sizes, family.at(**{symbol.name: value for symbol, value in sizes.items()})


@pytest.mark.parametrize("family", FAMILIES, ids=repr)
def test_importance_where_its_formula_divides_by_zero(family):
    p = int(("'G'" in repr(family)) == ("within" in repr(family)))
    formula = family.importance(i, p)
    for sizes, member in members(family):
        for place, name in enumerate(member.components, 1):
            others = set(member.components) - {name} if p else set()
            expected = member.works(working=others | {name}) - member.works(working=others)
            assert formula.subs({**sizes, i: place}).doit() == expected, (sizes, place)
    assert family.reliability(p) == p


@pytest.mark.parametrize("family", FAMILIES, ids=repr)
def test_no_working_component_with_a_positive_symbol(family):
    formula = family.path_count(j)
    for sizes, _ in members(family, 2):
        assert formula.subs({**sizes, j: 0}).doit() == formula.subs(j, 0).subs(sizes).doit() == 0


@pytest.mark.parametrize("family", [own for own in FAMILIES if "1" in repr(own)], ids=repr)
def test_special_sizes_against_the_members(family):
    formulas = family.reliability("1/2"), family.importance(1, "1/3"), family.signature(1)
    for sizes, member in members(family, 2):
        first = member.importance(p="1/3")[member.components[0]]
        assert [own.subs(sizes).doit() for own in formulas] == [member.reliability("1/2"), first, member.signature()[0]]


def test_numbers_for_sizes_give_the_shorter_forms_of_the_books():
    p, pairs = sr.p, sr.consecutive(2, n)
    assert sr.k_out_of_n(2, n).reliability() == 1 - (1 - p) ** n - n * p * (1 - p) ** (n - 1)
    assert sr.consecutive(n - 1, n, circular=True).unreliability(q=p) == p**n + n * p ** (n - 1) * (1 - p)
    assert (pairs.path_count(j), pairs.signature(2)) == (binomial(j + 1, n - j), 2 / n)
    assert sr.network_family("cycle", n).signature(i) == sympy.KroneckerDelta(i, 2)
    assert not sr.m_consecutive(m, 1, n).lifetime(sr.Lifetime.exponential(1)).mttf().has(sympy.Sum)
    assert sr.consecutive(1, n).reliability() == p**n
    assert sr.network_family("cycle", n, terminals="two").reliability() == p + p ** (n - 1) * (1 - p)
    assert not sr.repairable(n - 1, n, 1, 2).mttf().has(sympy.Sum)
    mean = pairs.lifetime(sr.Lifetime.exponential(1)).mttf()
    for size in range(2, 7):
        assert mean.subs(n, size).doit() == pairs.at(size).lifetime(sr.Lifetime.exponential(1)).mttf()


@pytest.mark.parametrize(
    "family",
    [
        sr.network_family("wheel", n),
        sr.network_family("ladder", n, terminals="two"),
        sr.network_family("fan", n + 1),
        sr.k_within(3, 4, n),
        sr.k_within(3, 4, n, kind="G"),
    ],
    ids=repr,
)
def test_few_failed_or_working_components_of_a_transfer_matrix(family):
    entry, count = family.signature(3), family.path_count(2)
    assert not (entry + count).has(sympy.Limit)
    for sizes, member in members(family, 7):
        if len(member.components) >= 4:
            assert (entry.subs(sizes), count.subs(sizes)) == (member.signature()[2], member.path_counts()[2])
            assert [family.reliability(p).subs(sizes) for p in (0, 1)] == [0, 1]


@pytest.mark.parametrize("ends", [(0, 2), (1, 4)])
@pytest.mark.parametrize("family", [sr.k_out_of_n(k, n), sr.consecutive(k, n), sr.series(n=m, of=sr.parallel(n=n))])
def test_uniform_components(family, ends):
    part = sr.Lifetime.uniform(*ends)
    moments = [family.lifetime(part).moment(order) for order in (1, 2)]
    assert not sum(moments).has(sympy.Integral)
    for sizes, member in members(family, 2):
        assert [own.subs(sizes).doit() for own in moments] == [member.lifetime(part).moment(own) for own in (1, 2)]


def test_a_probability_of_zero_in_a_multinomial_sum():
    a, b = sympy.symbols("a b")
    modes = sr.modes.k_out_of_n([k, m], n).reliability(q=(a, b))
    assert modes.subs({k: 3, m: 3, n: 3, a: Rational(1, 2), b: Rational(1, 2)}).doit() == Rational(3, 4)
    levels = sr.multistate.k_out_of_n([k, m], n)
    formula = levels.at_least(2, p=(1 - a - b, a, b)).subs({k: 2, m: 1, n: 3, a: 0, b: Rational(1, 2)})
    assert formula.doit() == Rational(1, 2)
