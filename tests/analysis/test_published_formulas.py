"""What is derived from the transfer matrix equals what the literature derived by hand."""

import mpmath
import pytest
import sympy

import symrel as sr

n, z, x, t = sympy.symbols("n z x t")
p = sr.p
q, y = 1 - p, t * x


def same(a, b):
    points = {p: sympy.Rational(3, 7), z: sympy.Rational(2, 11), x: sympy.Rational(5, 13), t: sympy.Rational(7, 17)}
    return a.subs(points) == b.subs(points) and sympy.cancel(a - b) == 0


@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_consecutive(k):
    line, ring = sr.consecutive(k, n), sr.consecutive(k, n, circular=True)
    bottom = 1 - z + p * q**k * z ** (k + 1)
    assert same(line.generating_function(z), (1 - (q * z) ** k) / bottom)
    assert same(ring.generating_function(z), (1 - k * p * q**k * z ** (k + 1)) / bottom - (q * z) ** k / (1 - q * z))
    published = y**k * (k - (k + 1) * y + y ** (k + 1)) / (1 - x - y + x * y**k) ** 2
    assert same(line.signature_generating_function(x, t), published)
    assert dict(line.recurrence().coefficients) == {i + 1: p * q**i for i in range(k)}
    assert ring.at(k + 4).signature() == (*line.at(k + 3).signature(), 0)


@pytest.mark.parametrize("r", [2, 3, 5])
def test_2_within(r):
    family = sr.k_within(2, r, n)
    top = 1 + q * z * sum((p * z) ** j for j in range(r - 1))
    assert same(family.generating_function(z), top / (1 - p * z - q * p ** (r - 1) * z**r))
    top = y**2 * sum(x**j * (2 + (r - 1 - j) * t * x ** (r - 1)) for j in range(r - 1))
    assert same(family.signature_generating_function(x, t), top / (1 - x - t * x**r) ** 2)


@pytest.mark.parametrize(("m", "k"), [(2, 2), (2, 3), (3, 2)])
def test_m_consecutive(m, k):
    family = sr.m_consecutive(m, k, n)
    bottom = 1 - p * z * sum((q * z) ** j for j in range(k))
    assert same(family.generating_function(z), (1 - (q * z) ** (m * k) / bottom**m) / (1 - z))
    a, b = sum(y**j for j in range(k)), sum((k - j) * y**j for j in range(k))
    assert same(family.signature_generating_function(x, t), m * y ** (m * k) * b / (1 - x * a) ** (m + 1))


def test_the_signature_recurrence_of_consecutive_2():
    recurrence = sr.consecutive(2, n).signature_recurrence()
    assert recurrence.start == 4
    assert dict(recurrence.coefficients) == {(0, 1): 2, (0, 2): -1, (1, 2): 2, (1, 3): -2, (2, 4): -1}


@pytest.mark.parametrize("k", [2, 3])
def test_the_published_recurrence_for_ordered_cut_sequences(k):
    def sequences(i, size):
        return sympy.ff(size, i) * sr.consecutive(k, size).signature()[i - 1] if 1 <= i <= size and size >= k else 0

    Q, ff = sympy.cacheit(sequences), sympy.ff
    for size in range(2 * k + 1, 13):
        for i in range(size + 1):
            assert Q(i + 1, size + 1) == (
                2 * Q(i + 1, size)
                - Q(i + 1, size - 1)
                + 2 * i * (Q(i, size) - Q(i, size - 1))
                - ff(i, 2) * Q(i - 1, size - 1)
                - 2 * ff(i, k) * (Q(i - k + 1, size - k) - Q(i - k + 1, size - k - 1))
                + 2 * ff(i, k + 1) * Q(i - k, size - k - 1)
                - ff(i, 2 * k) * Q(i - 2 * k + 1, size - 2 * k - 1)
            )


def test_closed_forms_take_the_shortest_shape():
    assert not sr.consecutive(2, n).closed_form().has(sympy.Sum, sympy.RootSum)
    assert sr.consecutive(4, n).closed_form().has(sympy.Sum)
    assert sr.k_within(3, 5, n).closed_form().has(sympy.RootSum)
    assert sr.series(n=n).closed_form() == p**n
    assert sr.k_out_of_n(40, n).closed_form().subs({n: 50, p: sympy.S.Half}) == sr.k_out_of_n(40, 50).reliability("1/2")


@pytest.mark.parametrize(
    ("family", "d"),
    [
        (sr.consecutive(3, n), 0),
        (sr.consecutive(2, n, circular=True), 0),
        (sr.consecutive(2, n, "G"), 0),
        (sr.k_within(3, 5, n), 0),
        (sr.grid(3, n), 0),
        (sr.m_consecutive(2, 2, n), 1),
        (sr.k_out_of_n(3, n, "F"), 2),
    ],
)
def test_asymptotics_match_a_huge_member(family, d):
    size = 10**12
    found = family.asymptotics("0.7", digits=40)
    with mpmath.workdps(40):
        ratio = family.at(size).evaluate("0.7", digits=40).reliability / (found.c * size**found.d * found.rate**size)
        assert found.d == d and abs(ratio - 1) < (1e-9 if d else 1e-25)
    rough = family.asymptotics(q=0.3)
    assert (rough.c, rough.rate) == pytest.approx((float(found.c), float(found.rate)), rel=1e-14)
    if family._automaton.period == 1:
        exact = family.asymptotics("0.7")
        assert (float(exact.c), float(exact.rate)) == pytest.approx((rough.c, rough.rate), rel=1e-12)


def test_a_sum_over_roots_takes_numbers_in_any_order():
    closed, member, half = sr.k_within(3, 5, n).closed_form(), sr.k_within(3, 5, 9), sympy.S.Half
    assert closed.subs(n, 9).subs(p, half) == closed.subs(p, half).subs(n, 9) == member.reliability(half)
    assert float(closed.subs({n: 9, p: 0.3})) == pytest.approx(member.reliability(0.3), rel=1e-9)
    assert sympy.expand(closed.subs(n, 9).doit()) == member.reliability()


def test_members_that_alternate_have_no_single_rate():
    with pytest.raises(sr.ModelError, match="alternate"):
        sr.from_patterns(["FF", "WW"], n, circular=True).asymptotics("1/2")


def test_cut_sets_are_listed_where_the_reliability_is_out_of_reach():
    lattice = sr.consecutive_2d((3, 3), (50, 50))
    assert lattice.cut_sets().by_size() == {9: 48 * 48}
    assert next(iter(lattice.cut_sets())) == {(i, j) for i in (1, 2, 3) for j in (1, 2, 3)}
