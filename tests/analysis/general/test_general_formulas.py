"""Every general formula against the enumeration of states, over the whole small range of its sizes."""

import pickle
import random
from fractions import Fraction
from functools import cache
from itertools import product
from math import comb, prod

import pytest
import sympy

import symrel as sr

k, m, n, r, i = sympy.symbols("k m n r i", positive=True, integer=True)
j = sympy.Symbol("j", nonnegative=True, integer=True)
c, rate = sympy.symbols("c lambda", positive=True)
W, F = sr.Specification.letters()
RUN = F.sequence(fewer_than=k)
UP_TO_RUN = (RUN * W).sequence() * F**k


def runs(word, circular):
    if circular and "W" in word:
        word = word[word.index("W") :] + word[: word.index("W")]
    return [len(run) for run in word.split("W")]


def close_pair(word, r, circular):
    places = [a for a, letter in enumerate(word) if letter == "F"]
    return any(b - a < r or (circular and len(word) - b + a < r) for a in places for b in places if a < b)


def dual(works):
    return lambda word, **sizes: not works(word.translate(str.maketrans("WF", "FW")), **sizes)


def blocks(word, n):
    return [word[start : start + n] for start in range(0, len(word), n)]


CASES = {
    "series": (sr.series(n=n), lambda w, n: "F" not in w),
    "parallel": (sr.parallel(n=n), lambda w, n: "W" in w),
    "k-out-of-n:G": (sr.k_out_of_n(k, n), lambda w, k, n: w.count("W") >= k),
    "k-out-of-n:F": (sr.k_out_of_n(k, n, "F"), lambda w, k, n: w.count("F") < k),
    "majority": (sr.k_out_of_n(n + 1, 2 * n + 1), lambda w, n: w.count("W") > n),
    "stages": (sr.series(n=m, of=sr.parallel(n=n)), lambda w, m, n: all("W" in b for b in blocks(w, n))),
    "branches": (sr.parallel(n=m, of=sr.series(n=n)), lambda w, m, n: "W" * n in blocks(w, n)),
    "voting pairs": (sr.k_out_of_n(k, n, of=sr.series(1, 2)), lambda w, k, n: blocks(w, 2).count("WW") >= k),
    "with a pump": ("pump" & sr.consecutive(k, n), lambda w, k, n: w[0] == "W" and "F" * k not in w[1:]),
    "three": (sr.consecutive(3, n), lambda w, n: "FFF" not in w),
}
for ring in (False, True):
    for name, build, rule in [
        ("consecutive", lambda *o: sr.consecutive(k, n, *o), lambda w, k, n, o=ring: max(runs(w, o)) < k),
        (
            "m-runs",
            lambda *o: sr.m_consecutive(m, k, n, *o),
            lambda w, m, k, n, o=ring: sum(x // k for x in runs(w, o)) < m,
        ),
        ("2-within", lambda *o: sr.k_within(2, r, n, *o), lambda w, r, n, o=ring: not close_pair(w, r, o)),
    ]:
        CASES[f"{name}:F {ring}"], CASES[f"{name}:G {ring}"] = (build("F", ring), rule), (build("G", ring), dual(rule))


@cache
def members(name):
    """The sizes, the number of components and the working words of each small member."""
    family, works = CASES[name]
    found = []
    for values in product(range(1, 6), repeat=len(family.parameters)):
        sizes = dict(zip(family.parameters, map(sympy.S, values), strict=True))
        named = {symbol.name: int(value) for symbol, value in sizes.items()}
        if family.valid_for.subs(sizes) and (count := int(family._formulas.components.subs(sizes))) <= (
            4 if "pairs" in name else 6
        ):
            words = {word for word in map("".join, product("WF", repeat=count)) if works(word, **named)}
            found.append((sizes, count, words))
    return found


def value(formula, sizes, **more):
    return formula.xreplace({**sizes, **{globals()[name]: sympy.S(own) for name, own in more.items()}}).doit()


def worked_out(formula, values):
    """What ``subs(...).doit()`` gives, a hundred times faster, with sympy's conventions for sums and binomials."""
    if formula.is_Symbol:
        return Fraction(values[formula])
    if formula.is_Rational:
        return Fraction(formula.p, formula.q)
    if isinstance(formula, sympy.Sum):
        *inner, (index, low, high) = formula.limits
        low, high = int(worked_out(low, values)), int(worked_out(high, values))
        term = sympy.Sum(formula.function, *inner) if inner else formula.function
        indices, sign = (range(low, high + 1), 1) if high >= low else (range(high + 1, low), -1)
        return sign * sum(Fraction(worked_out(term, {**values, index: own})) for own in indices)
    if isinstance(formula, sympy.Piecewise):
        return worked_out(next(case for case, holds in formula.args if worked_out(holds, values)), values)
    if isinstance(formula, sympy.Limit | sympy.Integral | sympy.Derivative | sympy.Subs):
        return Fraction(*formula.xreplace({a: sympy.S(b) for a, b in values.items()}).doit().as_numer_denom())
    parts = [worked_out(part, values) for part in formula.args]
    if formula.is_Add or formula.is_Mul:
        return sum(parts) if formula.is_Add else prod(parts)
    return Fraction(parts[0]) ** int(parts[1]) if formula.is_Pow else applied(formula.func, *parts)


@cache
def applied(function, *parts):
    found = function(*map(sympy.S, parts))
    return bool(found) if found in (sympy.true, sympy.false) and not found.is_Rational else Fraction(found.p, found.q)


def at(formula, sizes):
    return formula.subs(sizes, simultaneous=True).doit()


def probability(words, p):
    return sum(p ** word.count("W") * (1 - p) ** word.count("F") for word in words)


def counts(words, count):
    return [sum(word.count("W") == working for word in words) for working in range(count + 1)]


def some(name, most):
    found = members(name)
    small = [own for own in found[1:] if own[1] <= 4]
    return [found[0], *random.Random(name).sample(small, min(most, len(small)))]


@pytest.mark.parametrize("name", CASES)
def test_reliability_over_the_whole_range(name):
    family, p = CASES[name][0], Fraction(2, 7)
    works, fails = family.reliability(p), family.unreliability(p=p)
    for sizes, _, words in members(name):
        assert worked_out(works, sizes) == 1 - worked_out(fails, sizes) == probability(words, p), sizes
    for sizes, count, words in some(name, 1):
        assert value(works, sizes) == probability(words, p)
        assert [at(family.reliability(), {**sizes, sr.p: end}) for end in (0, 1)] == [0, 1]
        member = family.at(**{symbol.name: size for symbol, size in sizes.items()})
        assert list(member.path_counts()) == counts(words, count)


@pytest.mark.parametrize("name", CASES)
def test_counts_signature_importance_and_mttf_over_the_whole_range(name):
    family, p = CASES[name][0], Fraction(3, 5)
    life = family.lifetime(sr.Lifetime.exponential(2))
    formulas = family.path_count(j), family.signature(i), family.importance(i, p), life.mttf()
    for sizes, count, words in members(name):
        paths = counts(words, count)
        share = [Fraction(own, comb(count, working)) for working, own in enumerate(paths)]
        assert [worked_out(formulas[0], {**sizes, j: working}) for working in range(count + 1)] == paths, sizes
        for place in range(1, count + 1):
            values = {**sizes, i: place}
            assert worked_out(formulas[1], values) == share[count - place + 1] - share[count - place], values
            up, down = (probability([word for word in words if word[place - 1] == letter], p) for letter in "WF")
            assert worked_out(formulas[2], values) == up / p - down / (1 - p), values
        assert worked_out(formulas[3], sizes) == sum(share[working] / (2 * working) for working in range(1, count + 1))
    sizes = some(name, 1)[-1][0]
    for formula in formulas:
        assert value(formula, sizes, i=1, j=1) == worked_out(formula, {**sizes, i: 1, j: 1})


@pytest.mark.parametrize(
    "name", ["k-out-of-n:G", "k-out-of-n:F", "consecutive:F False", "2-within:G True", "stages", "branches"]
)
def test_higher_moments_and_weibull_components(name):
    family = CASES[name][0]
    life, weibull = family.lifetime(sr.Lifetime.exponential(rate)), family.lifetime(sr.Lifetime.weibull(2, 3))
    formulas = life.variance(), life.moment(3), weibull.mttf(), life.density(1)
    for sizes, _, words in some(name, 1)[1:]:
        terms = sympy.Poly(probability(words, sr.p), sr.p).terms()
        moment = lambda s: sum(sympy.gamma(1 + s) * own / sympy.S(a) ** s for (a,), own in terms)  # noqa: B023, E731
        density = sum(own * a * sympy.exp(-a) for (a,), own in terms)
        expected = moment(2) - moment(1) ** 2, moment(3), 3 * moment(sympy.S.Half), density
        for formula, wanted in zip(formulas, expected, strict=True):
            assert sympy.expand(value(formula, sizes, rate=1) - wanted) == 0, sizes


@pytest.mark.parametrize(
    "name", [name for name in CASES if name.startswith(("consecutive:F", "2-within:G T", "m-runs:F F", "k-"))]
)
def test_generating_functions_and_recurrences(name):
    (family, works), p = CASES[name], Fraction(1, 3)
    x, t, z = sympy.symbols("x t z")
    sizes = {symbol: sympy.S(3 if symbol == r else 2) for symbol in family.parameters if symbol != n}
    named = {symbol.name: int(size) for symbol, size in sizes.items()}
    words = [[w for w in map("".join, product("WF", repeat=size)) if works(w, n=size, **named)] for size in range(8)]

    def terms(formula, variable):
        top, bottom = (
            sympy.Poly(side, variable).all_coeffs()[::-1] + [0] * 8 for side in sympy.fraction(sympy.cancel(formula))
        )
        found = []
        for size in range(8):
            found.append((top[size] - sum(bottom[size - a] * own for a, own in enumerate(found))) / bottom[0])
        return found

    reliabilities = [probability(own, p) for own in words]
    assert terms(family.generating_function().subs({**sizes, sr.p: p}), z) == reliabilities
    share = [Fraction(own, comb(7, working)) for working, own in enumerate(counts(words[7], 7))]
    weighted = sum(a * comb(7, a) * (share[8 - a] - share[7 - a]) * 2**a for a in range(1, 8))
    assert terms(family.signature_generating_function().subs({**sizes, t: 2}), x)[7] == weighted
    if name.startswith(("cons", "2-")):
        found, given = family.recurrence(), {**sizes, sr.p: sympy.S(p)}
        for size, expected in enumerate(reliabilities):
            if size < found.start.subs(sizes):
                assert value(found.initial[n], given, n=size) == expected
            else:
                steps = found.coefficients.items()
                assert sum(own.subs(given) * reliabilities[size - back.subs(sizes)] for back, own in steps) == expected


@pytest.mark.parametrize("name", [name for name in CASES if name != "with a pump"])
def test_bounds_are_those_of_the_members(name):
    family, p = CASES[name][0], Fraction(4, 5)
    methods = [sr.bounds.esary_proschan, sr.bounds.minimax, sr.bounds.series_parallel]
    methods += [sr.bounds.chiang_niu, sr.bounds.fu_koutras] * (name.startswith("cons") and name.endswith("False"))
    for sizes, _, words in some(name, 1):
        member = family.at(**{symbol.name: size for symbol, size in sizes.items()})
        for method in methods:
            general, own = method(family, p), method(member, p)
            for side, sign in (("lower", 1), ("upper", -1)):
                if (formula := getattr(general, side)) is not None:
                    assert sign * (probability(words, p) - value(formula, sizes)) >= 0
                    assert value(formula, sizes) == getattr(own, side) or method is sr.bounds.fu_koutras, sizes


def test_limits():
    e, root = sympy.exp, c * n ** (-1 / k)
    assert sr.consecutive(k, n).limit(q=root) == sr.consecutive(k, n, circular=True).limit(q=root) == e(-(c**k))
    assert sr.consecutive(k, n, "G").limit(root) == 1 - e(-(c**k))
    assert sr.k_within(2, r, n).limit(q=c / sympy.sqrt(n)).subs(r, 4) == e(-3 * c**2)
    assert sr.m_consecutive(m, k, n).limit(q=root).subs(m, 2).doit() == e(-(c**k)) * (1 + c**k)
    assert sr.k_out_of_n(2, n, "F").limit(q=c / n) == e(-c) * (1 + c)
    assert sr.k_within(3, 4, n).limit(q=c / sympy.cbrt(n)) == e(-3 * c**3)
    assert [sr.consecutive(2, n).limit(q=q) for q in (1 / n, "0.1", 0)] == [1, 0, 1]
    majority = sr.k_out_of_n(n + 1, 2 * n + 1)
    assert [majority.limit(p) for p in ("0.4", "0.5", "0.6")] == [0, sympy.S.Half, 1]
    score = majority.limit(sympy.S.Half + 1 / sympy.sqrt(2 * n))
    assert float(score) == pytest.approx(0.97725, abs=1e-5)  # two standard deviations
    with pytest.raises(sr.ModelError, match="depends on the values"):
        sr.consecutive(k, n).limit(q=c / n)  # exp(-c) for k = 1, and otherwise 1


def test_a_specification_of_ones_own():
    words = (UP_TO_RUN * F.sequence() * W) ** (m - 1) * UP_TO_RUN * (W + F).sequence()
    family, p = sr.from_specification(words, n, failed=True), Fraction(1, 3)
    formula = family.reliability(p)
    for a, b, size in [(1, 1, 0), (1, 2, 1), (2, 1, 3), (2, 2, 6), (3, 1, 6)]:
        states = [w for w in map("".join, product("WF", repeat=size)) if sum(x >= b for x in runs(w, False)) < a]
        assert (
            value(formula, {}, m=a, k=b, n=size) == probability(states, p) == family.at(m=a, k=b, n=size).reliability(p)
        )
    ring = sr.from_specification(RUN + (W * RUN).ring(), n).at(k=3)
    assert ring.at(7).equivalent(sr.consecutive(3, 7, circular=True))
    assert ring.lifetime(sr.Lifetime.exponential(1)).mttf().subs(n, 10).doit() == sympy.Rational(439, 630)


def test_a_family_with_only_an_automaton():
    family, p = sr.from_patterns(["FFF", "FF.F"], n), Fraction(1, 3)
    words = [w for w in map("".join, product("WF", repeat=5)) if "FFF" not in w and "FFWF" not in w]
    assert sympy.expand(at(family.reliability(p), {n: 5})) == probability(words, p)
    assert at(family.path_count(2), {n: 5}) == counts(words, 5)[2]
    up, down = (probability([word for word in words if word[1] == letter], p) for letter in "WF")
    assert at(family.importance(i, p), {n: 5, i: 2}) == up / p - down / (1 - p)
    mean = sum(Fraction(own, a * comb(5, a)) for a, own in enumerate(counts(words, 5)) if a)
    assert at(family.lifetime(sr.Lifetime.exponential(1)).mttf(), {n: 5}) == mean


def test_nesting_sharing_and_pickles():
    family = (sr.series(n=m, of=sr.k_out_of_n(k, n, of=sr.parallel(n=2))) & "a") | (sr.parallel("b", "c") & "a")
    pair = 1 - Fraction(1, 2) ** 2
    expected = Fraction(1, 2) * (1 - (1 - (1 - (1 - pair) ** 2) ** 2) * (1 - pair))
    for own in (family, pickle.loads(pickle.dumps(family))):
        assert at(own.reliability("1/2"), {m: 2, k: 1, n: 2}) == own.at(k=1).at(m=2, n=2).reliability("1/2") == expected
    assert sr.series(n=2, of=sr.parallel(n=2)).components == ((1, 1), (1, 2), (2, 1), (2, 2))
    assert at(sr.consecutive(i, j).reliability("1/2"), {i: 3, j: 10}) == sympy.Rational(63, 128)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sr.consecutive(k, n**2), "must be linear"),
        (lambda: sr.k_out_of_n(n / 2, n), "must be an integer"),
        (lambda: sr.k_out_of_n(n + 1, n), "no member"),
        (lambda: sr.consecutive(k, n).at(k=4, n=3), "n >= k"),
        (lambda: sr.consecutive(k, n).at(m=4), "no size called m"),
        (lambda: sr.consecutive(k, n).reliability(k), "both a size"),
        (lambda: sr.consecutive(k, n).lifetime(sr.Lifetime.exponential(n)), "both a size"),
        (lambda: sr.consecutive(k, n).signature(n + 1), "must lie between"),
        (lambda: sr.consecutive(sympy.Symbol("n"), n), "both called n"),
        (lambda: sr.consecutive(k, ["a", "b"]), "must be a count"),
        (lambda: sr.k_within(3, r, n), "Give numbers for k and r"),
        (lambda: sr.series("a", "b", of=sr.bridge()), "number of copies"),
        (lambda: sr.bounds.esary_proschan(sr.consecutive(k, n), using="paths"), "No general formula"),
        (lambda: sr.from_specification(W.sequence() * W.sequence(), n), "ambiguous"),
        (lambda: sr.from_specification(RUN.sequence(), n), "can be empty"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(sr.ModelError, match=message):
        call()
