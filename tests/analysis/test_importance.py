import math
import pickle
import random
from fractions import Fraction
from itertools import permutations

import mpmath
import networkx as nx
import numpy as np
import oracles
import pytest
import sympy
from sympy import Rational

import symrel as sr

exponential = sr.Lifetime.exponential


def from_paths(seed):
    draw = random.Random(seed)
    return sr.from_path_sets([draw.sample(range(6), draw.randint(2, 3)) for _ in range(2 + seed)], range(6))


SYSTEMS = {
    "bridge": sr.bridge(),
    "modules": sr.series("a", sr.parallel("b", sr.k_out_of_n(2, ["c", "d", sr.series("e", "f"), "g"]))),
    "vote": sr.k_out_of_n(3, 5),
    "circle": sr.consecutive(2, 6, circular=True),
    "dual": sr.consecutive(3, 6).dual(),
    "weighted": sr.weighted_k_out_of_n(5, [1, 2, 2, 3, 1]),
    "network": sr.from_graph(nx.complete_graph(4)),
    "shared": sr.from_expr("(a | b & c) & (c | d) & (a | e) & (f | a & f)"),
    "negation": sr.from_expr("a & b | ~a & c | ~(d | b)"),
    "one": sr.series("a"),
    **{f"paths {seed}": from_paths(seed) for seed in range(4)},
}


def by_enumeration(system, p):
    """Every measure from its definition."""

    def works(up):
        return system.works(working=up)

    def given(name, value):
        return oracles.reliability(works, {**p, name: value})

    fails, cuts, found = 1 - oracles.reliability(works, p), oracles.minimal_cuts(works, p), {}
    for name, own in p.items():
        high, low = given(name, 1), given(name, 0)
        some_cut = oracles.reliability(lambda up, name=name: any(name in cut and not cut & up for cut in cuts), p)
        found[name] = {
            "birnbaum": high - low,
            "improvement": high - (1 - fails),
            "criticality": (high - low) * (1 - own) / fails,
            "criticality-success": (high - low) * own / (1 - fails),
            "diagnostic": (1 - own) * (1 - low) / fails,
            "risk-achievement": (1 - low) / fails,
            "risk-reduction": fails / (1 - high) if high != 1 else math.inf,
            **({"fussell-vesely": some_cut / fails} if system.is_monotone else {}),
        }
    return {measure: [own[measure] for own in found.values()] for measure in next(iter(found.values()))}


@pytest.mark.parametrize("equal", [False, True])
@pytest.mark.parametrize("name", SYSTEMS)
def test_every_measure_in_every_kind(name, equal):
    system, draw = SYSTEMS[name], random.Random(name)
    p = {own: Fraction(7 if equal else draw.randint(1, 9), 10) for own in system.components}

    def converted(kind):
        return kind(Fraction(7, 10)) if equal else {own: kind(value) for own, value in p.items()}

    for measure, wanted in by_enumeration(system, p).items():
        assert list(system.importance(measure, converted(Fraction)).values()) == wanted
        results = [system.importance(measure, converted(float)), system.importance(measure, converted(str), digits=20)]
        results += [system.importance(measure, converted(lambda value: np.full(2, float(value))))]
        for result in results:
            assert [float(np.ravel(v)[-1]) for v in result.values()] == pytest.approx(
                list(map(float, wanted)), abs=1e-13
            )
        if equal:
            assert [value.subs(sr.p, Rational(7, 10)) for value in system.importance(measure).values()] == wanted


@pytest.mark.parametrize("name", ["bridge", "modules", "negation"])
def test_symbols_and_joint_importance(name):
    system = SYSTEMS[name]
    p, h = system.symbols(), system.multilinear()
    assert dict(system.importance(p=p)) == {own: h.diff(p[own]) for own in p}
    for i, j in permutations(list(p)[:3], 2):
        assert system.joint_importance(i, j, p) == h.diff(p[i], p[j]).expand()


def test_many_symbols_give_nested_formulas():
    system = sr.parallel("x", sr.series(*(sr.parallel(f"a{i}", f"b{i}") for i in range(15))))
    symbols = system.symbols()
    numbers = {name: Rational(i + 1, 40) for i, name in enumerate(symbols)}
    for measure in ("birnbaum", "diagnostic", "risk-reduction"):
        found = system.importance(measure, symbols)
        at = {name: value.xreplace({symbols[own]: numbers[own] for own in symbols}) for name, value in found.items()}
        assert at == dict(system.importance(measure, numbers))


def test_barlow_proschan():
    system = SYSTEMS["shared"]
    orders, fatal = list(permutations(system.components)), dict.fromkeys(system.components, 0)
    for order in orders:
        fatal[next(own for i, own in enumerate(order, 1) if not system.works(failed=order[:i]))] += 1
    assert dict(system.importance("barlow-proschan")) == {own: Rational(c, len(orders)) for own, c in fatal.items()}
    bridge = sr.bridge()
    assert [bridge.importance(m)[i] for m in ("structural", "barlow-proschan") for i in (3, 1)] == [
        Rational(value) for value in ("1/8", "3/8", "1/15", "7/30")
    ]


def test_barlow_proschan_of_unlike_distributions():
    a, b = sympy.symbols("a b")
    assert sr.series(1, 2).importance("barlow-proschan", laws=[exponential(a), exponential(b)])[1] == a / (a + b)
    for system in (sr.bridge(), sr.consecutive(2, 14)):
        rates = [1 + i % 3 for i in system.components]
        exact, rounded = (
            system.importance("barlow-proschan", laws=[exponential(kind(rate)) for rate in rates])
            for kind in (int, float)
        )
        assert sum(exact.values()) == 1
        assert list(rounded.values()) == pytest.approx(list(map(float, exact.values())), rel=1e-11)


def test_infinite_importance_is_infinite():
    tree, q = sr.from_expr("a | b & c"), ["0.1", "0.2", "0.3"]
    assert list(tree.importance("risk-reduction", q=q).values()) == [sympy.oo, Rational(22, 15), Rational(11, 5)]
    assert tree.importance("risk-reduction", q=list(map(float, q)))["a"] == math.inf
    assert tree.importance("risk-reduction", q=q, digits=30)["a"] == mpmath.inf


def test_three_measures_that_share_a_name():
    tree = sr.from_expr("a & (b | c)")
    found = [tree.importance(measure, q="0.1")["b"] for measure in ("fussell-vesely", "criticality", "diagnostic")]
    assert found == [Rational(top, 109) for top in (10, 9, 19)]


@pytest.mark.parametrize(
    "system",
    [sr.bridge(), SYSTEMS["shared"], SYSTEMS["paths 3"], sr.grid(3, 3), sr.grid(5, 5), sr.consecutive(3, 300)],
    ids=repr,
)
def test_tiny_values_keep_their_digits(system):
    draw = random.Random(1)
    q = {name: 10.0 ** -draw.choice([1, 2, 9, 14]) for name in system.components}
    for measure in ("birnbaum", "risk-reduction"):
        wanted = list(map(float, system.importance(measure, q=q, digits=15).values()))
        assert list(system.importance(measure, q=q).values()) == pytest.approx(wanted, rel=1e-8, abs=0)
    curves = system.importance(q={name: np.array([value, 0.5]) for name, value in q.items()})
    assert [curve[0] for curve in curves.values()] == pytest.approx(
        list(system.importance(q=q).values()), rel=1e-8, abs=0
    )


def test_outranks():
    assert sr.bridge().outranks(1, 3) and sr.bridge().outranks(1, 5) and not sr.bridge().outranks(3, 1)
    system = sr.from_expr("a & (b | c | d) | e & f & g")
    for i, j in permutations(system.components, 2):
        verdict, slopes = system.outranks(i, j), system.importance()
        assert verdict.polynomial == sympy.expand(slopes[i] - slopes[j])
        points = [Rational(n, 20) for n in range(1, 20)] if verdict else [verdict.witness]
        assert all(bool(verdict.polynomial.subs(sr.p, point) >= 0) == bool(verdict) for point in points)


def test_the_result_is_a_mapping_that_prints_and_pickles():
    found = sr.from_graph(nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3)])).importance(p=0.9)
    assert found.ranking()[0] == (2, 3) and found[3, 2] == found[2, 3]
    assert pickle.loads(pickle.dumps(found)) == found and "birnbaum" in str(found)
    at_time = sr.bridge().importance("criticality", time=0.5, laws=exponential(2))
    assert at_time[3] == pytest.approx(sr.bridge().importance("criticality", math.exp(-1))[3])


def published(folder, has):
    return [case for case in oracles.expected_values(folder) if case.marks or has(case.values[1])]


@pytest.mark.parametrize(("name", "entry"), published("open-psa", lambda entry: "importance" in entry))
def test_published_values_of_open_psa_models(name, entry):
    system = sr.read(*(oracles.DATA / "open-psa" / file for file in entry["files"]))
    for measure in ("birnbaum", "criticality", "diagnostic", "raw", "rrw"):
        found = system.importance(measure, time=8760.0)
        for event, values in entry["importance"].items():
            assert found[event] == pytest.approx(values[measure], rel=1e-4)


@pytest.mark.parametrize(("name", "entry"), published("galileo", lambda e: "birnbaum" in e.get("published", {})))
def test_published_values_of_galileo_models(name, entry):
    found = sr.read(oracles.DATA / "galileo" / entry["file"]).importance(time=1.0)
    wanted = entry["published"]["birnbaum"]
    assert {event: found.get(event, 0) for event in wanted} == pytest.approx(wanted, abs=1e-6)


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (lambda: sr.bridge().importance("vesely"), "'birnbaum', 'structural'.*'risk-reduction'"),
        (lambda: sr.bridge().importance(0.9), "measure must be one of"),
        (lambda: sr.bridge().importance("criticality", 1), "cannot fail"),
        (lambda: sr.bridge().importance(p=1.5), "between 0 and 1"),
        (lambda: sr.bridge().importance(digits=5), "needs numbers"),
        (lambda: sr.bridge().importance().ranking(), "outranks"),
        (lambda: SYSTEMS["negation"].importance("fussell-vesely"), "monotone"),
        (lambda: sr.bridge().joint_importance(1, 1), "two different"),
        (lambda: sr.bridge().outranks(1, 6), "no component 6"),
    ],
)
def test_bad_input(faulty, message):
    with pytest.raises(sr.ModelError, match=message):
        faulty()
