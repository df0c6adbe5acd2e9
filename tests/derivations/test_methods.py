"""Every method against enumeration and the engine, and every step's equation against arithmetic."""

import pickle
import random
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import oracles
import pytest
import sympy

import symrel as sr

FROM_SETS = ["multilinear", "inclusion-exclusion", "recursive-inclusion-exclusion", "disjoint-products"]
FOR_ANY = ["modules", "pivotal", "state-sum", "markov"]
n, z = sympy.symbols("n z")
TENTHS = ["0.9", "0.8", "0.7", "0.6", "0.5"]


def check_steps(derivation, seed=0):
    """Evaluate all sides of each step at a random point, at which the indicators are 0 or 1."""
    rng = random.Random(seed)
    assert [step.number for step in derivation.steps] == list(range(1, len(derivation.steps) + 1))
    for step in derivation.steps:
        assert isinstance(step.equation, sympy.Eq) and step.text.endswith(".")
        sides = [side.doit() for side in step.sides]
        symbols = sorted(set().union(*(side.free_symbols for side in sides)), key=str)
        is_binary = any(symbol.name.startswith("x_") for symbol in symbols)
        for _ in range(6 if is_binary else 1):
            point = {
                s: sympy.Integer(rng.randint(0, 1)) if is_binary else sympy.Rational(rng.randint(1, 96), 97)
                for s in symbols
            }
            assert len({sympy.ImmutableMatrix([side.xreplace(point)]) for side in sides}) == 1, str(step)


def random_paths(rng, size):
    return [
        frozenset(rng.sample(range(size), rng.randint(1 + (size > 3), min(size, 3)))) for _ in range(rng.randint(1, 5))
    ]


@pytest.mark.parametrize("method", FOR_ANY + FROM_SETS)
def test_random_systems_agree_with_enumeration_and_the_engine(method):
    rng = random.Random(method)
    for trial in range(15):
        size = rng.randint(2, 6)
        paths = random_paths(rng, size)
        system = sr.from_path_sets(paths, components=range(size))
        options = {"using": rng.choice(["paths", "cuts"])} if method in FROM_SETS else {}
        p = {name: Fraction(rng.randint(0, 7), 7) for name in range(size)}
        expected = oracles.reliability(lambda up, paths=paths: any(path <= up for path in paths), p)
        found = sr.explain(system, method, p=[None, p, "p_i"][trial % 3], **options)
        check_steps(found, trial)
        assert found.steps[-1].equation.rhs == found.result
        assert sympy.expand(found.result) == [system.reliability(), expected, system.multilinear()][trial % 3]


@pytest.mark.parametrize("method", FOR_ANY)
@pytest.mark.parametrize("text", ["(a & b) | (~a & c)", "~a", "a | ~a", "a & ~a", "(a & ~b) | (b & ~a & c) | d"])
def test_negation(method, text):
    system = sr.from_expr(text)
    found = sr.explain(system, method, p="p_i")
    check_steps(found)
    assert sympy.expand(found.result) == system.multilinear()


@pytest.mark.parametrize("method", FOR_ANY + FROM_SETS)
def test_constant_and_lone_systems(method):
    lone = sr.series("a")
    for system, expected in (lone, sr.p), (lone.given(working=["a"]), 1), (lone.given(failed=["a"]), 0):
        for options in [{"using": "paths"}, {"using": "cuts"}] if method in FROM_SETS else [{}]:
            found = sr.explain(system, method, **options)
            check_steps(found)
            assert found.result == expected and str(found) and sr.latex(found)


MEMBERS = [
    sr.consecutive(2, 6),
    sr.consecutive(3, 12, kind="G"),
    sr.consecutive(2, 6, circular=True),
    sr.k_within(2, 3, 6),
    sr.m_consecutive(2, 2, 7),
    sr.from_patterns(["FWF"], 6),
    sr.consecutive_2d((2, 2), (2, 4)),
    sr.k_out_of_n(2, 5),
    sr.k_out_of_n(2, 5, kind="F"),
    sr.grid(2, 3),
    sr.grid(2, 11),
]


@pytest.mark.parametrize("system", MEMBERS, ids=range(len(MEMBERS)))
def test_markov_on_members_of_families(system):
    p = {name: Fraction(1 + i % 6, 8) for i, name in enumerate(system.components)}
    for given in None, p:
        found = sr.explain(system, "markov", p=given)
        check_steps(found)
        assert found.result == system.reliability(given)


def test_the_transfer_matrix_is_the_textbooks():
    step = sr.explain(sr.consecutive(2, 5), "markov").steps[0]
    assert step.equation.rhs.doit() == sympy.Matrix([[sr.p, 1 - sr.p, 0], [sr.p, 0, 1 - sr.p], [0, 0, 1]])
    assert [row[1] for row in step.table.rows] == ["the start", "F", "FF"]
    assert "v_{0} M^{20}" in sr.latex(sr.explain(sr.consecutive(2, 20), "markov"))


@pytest.mark.parametrize(
    "family",
    [
        sr.consecutive(3, n),
        sr.consecutive(2, n, kind="G"),
        sr.consecutive(2, n, circular=True),
        sr.k_within(2, 3, n),
        sr.k_out_of_n(2, n),
        sr.series(n=n),
        sr.consecutive_2d((2, 2), (2, n)),
        sr.grid(2, n),
    ],
    ids=repr,
)
def test_generating_functions(family):
    found = sr.explain(family)
    check_steps(found)
    assert sympy.cancel(found.result - family.generating_function(z)) == 0


def test_signature_ifr_and_fixed_point_of_all_small_systems():
    for system in [*sr.coherent_systems(1), *sr.coherent_systems(3), *sr.coherent_systems(4), sr.consecutive(2, 14)]:
        signature, ifr, point = (sr.explain(system, method) for method in ("signature", "ifr", "fixed-point"))
        assert signature.result == system.signature()
        assert bool(ifr.result) == bool(system.preserves_ifr())
        assert ifr.result.polynomial == system.preserves_ifr().polynomial
        assert ifr.result or ifr.result.polynomial.subs(sr.p, ifr.result.witness) < 0
        assert point.result == system.fixed_point()
        for found in signature, ifr, point:
            check_steps(found)


def test_a_mixed_system_is_explained_from_its_signature():
    mixed = sr.Signature(["1/4", "1/2", "1/4"])
    assert sr.explain(mixed).result == mixed
    assert bool(sr.explain(mixed, "ifr").result) == bool(mixed.preserves_ifr())
    assert sr.explain(mixed, "fixed-point").result == sympy.Rational(1, 2)


@pytest.mark.parametrize("method", ["disjoint-products", "recursive-inclusion-exclusion"])
def test_the_recursions_add_the_published_amounts(method):
    totals = [step.equation.lhs.doit() for step in sr.explain(sr.bridge(), method, p=TENTHS).steps[:4]]
    assert list(np.diff([0, *totals])) == list(map(sympy.Rational, ["18/25", "21/250", "63/2500", "21/1250"]))


def test_cancelling_terms_are_shown():
    system = sr.from_path_sets([{1, 2}, {2, 3}, {3, 4}])
    assert "p_1*p_2*p_3*p_4 - p_1*p_2*p_3*p_4 = 0" in str(sr.explain(system, "inclusion-exclusion"))
    assert sr.explain(system, "inclusion-exclusion", recursive=True).method == "recursive-inclusion-exclusion"


def test_multilinear_shows_the_squares_before_it_reduces_them():
    steps = sr.explain(sr.k_out_of_n(2, 3), "multilinear").steps
    assert steps[1].equation.rhs.has(sympy.Symbol("x_1") ** 2) and not steps[2].equation.rhs.atoms(sympy.Pow)


def test_pivots_are_well_chosen_or_given():
    assert "Pivot on 3" in sr.explain(sr.bridge(), "pivotal").steps[0].text
    found = sr.explain(sr.bridge(), "pivotal", pivot=[1, 5])
    assert "Pivot on 1" in found.steps[0].text and "Pivot on 5" in found.steps[1].text
    assert found.result == sr.bridge().reliability()
    network = sr.from_graph(nx.cycle_graph(4))
    assert sr.explain(network, "pivotal", pivot=(1, 0)).result == network.reliability()


def test_prime_modules_over_other_modules():
    inner = {2: sr.parallel("a", "b"), 4: sr.k_out_of_n(2, list("cde"))}
    system = sr.series("z", sr.from_path_sets([{4, 1}, {1, 2}, {2, 3}]).substitute(inner))
    found = sr.explain(system, p="p_i")
    check_steps(found)
    assert sympy.expand(found.result) == system.multilinear()


def test_sets_are_taken_in_a_given_order():
    order = [{2, 3, 4}, {1, 2}, {1, 3, 5}, {4, 5}]
    found = sr.explain(sr.bridge(), "disjoint-products", p=TENTHS, order=order)
    assert found.steps[0].equation.lhs.doit() == sympy.Rational("0.336") and found.result == sympy.Rational("0.846")


def test_equations_are_identities_for_sympy():
    for method in "modules", "state-sum", "inclusion-exclusion", "disjoint-products", "ifr":
        for step in sr.explain(sr.bridge(), method).steps:
            difference = step.equation.lhs - step.equation.rhs
            assert sympy.expand(difference) == 0 and difference.subs(sr.p, sympy.Rational(1, 3)).doit() == 0


def test_irrational_values_are_shown_rounded_and_kept_exact():
    values = [sympy.exp(-sympy.Rational(k, 10)) for k in (1, 2, 3)]
    system = sr.series(1, sr.parallel(2, 3))
    found = sr.explain(system, p=values)
    assert "R_M1 = 1 - q_2*q_3 ~ 1 - 0.1812692469*0.2591817793 ~ 0.953018" in str(found)
    assert sympy.expand(found.result - system.reliability(values)) == 0


def test_the_result_has_the_kind_of_the_input():
    bridge = sr.bridge()
    assert sr.explain(bridge, p="0.9").result == sympy.Rational("0.97848")
    assert type(found := sr.explain(bridge, q=0.1).result) is float and found == 0.97848
    assert isinstance(sr.explain(bridge, p=mpmath.mpf("0.5")).result, mpmath.mpf)
    assert sr.explain(bridge, q=sr.q).result == bridge.reliability(q=sr.q)
    for value in sympy.exp(-sr.t), sr.p**2, sr.q, sympy.sqrt(2) / 2:
        found = sr.explain(bridge, "state-sum", p=value)
        assert sympy.expand(found.result - bridge.reliability(value)) == 0 and str(found)


def test_rounded_numbers_say_so_and_keep_the_digits_of_a_small_complement():
    assert str(sr.explain(sr.parallel(n=3), q="0.000012345")).endswith(" ~ 0.999999999999998118634")


@pytest.mark.parametrize(
    ("system", "method"),
    [
        (sr.k_out_of_n(10, 20), "state-sum"),
        (sr.k_out_of_n(10, 20), "inclusion-exclusion"),
        (sr.consecutive(3, 80), "multilinear"),
    ],
)
def test_a_long_derivation_is_refused_with_a_method_that_works(system, method):
    with pytest.raises(sr.TooLargeError, match="is short enough") as refusal:
        sr.explain(system, method)
    assert sr.explain(system, str(refusal.value).split("'")[3]).result == system.reliability()


def test_the_limit_can_be_changed_and_huge_systems_are_refused_at_once():
    with sr.limits.override(derivation_terms=5), pytest.raises(sr.TooLargeError, match="No other method"):
        sr.explain(sr.bridge())
    with pytest.raises(sr.TooLargeError, match="derivation_terms"):
        sr.explain(sr.consecutive(2, 10**9), "markov")


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (sr.bridge(), {"method": "magic"}, "must be one of"),
        (sr.bridge(), {"pivot": 3}, "goes with the method 'pivotal'"),
        (sr.bridge(), {"method": "pivotal", "pivot": 9}, "no component 9"),
        (sr.bridge(), {"method": "multilinear", "using": "both"}, "using must be"),
        (sr.bridge(), {"method": "disjoint-products", "order": [{1, 2}]}, "each of the 4"),
        (sr.bridge(), {"method": "ifr", "p": 0.9}, "structure alone"),
        (sr.bridge(), {"p": 1.5}, "between 0 and 1"),
        (sr.bridge(), {"p": np.array([0.1, 0.2])}, "not an array"),
        (sr.bridge(), {"recursive": True}, "recursive goes with"),
        (sr.from_expr("a & ~b"), {"method": "multilinear"}, "monotone"),
        (sr.from_expr("a & ~b"), {"method": "signature"}, "monotone"),
        (sr.series(n=n), {"method": "modules"}, r"family\.at"),
        (sr.series(n=n), {"p": [0.1]}, "are identical"),
        ("a & b", {}, "Only a System"),
    ],
)
def test_bad_input(model, arguments, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.explain(model, **arguments)


def test_derivations_pickle_and_show_in_jupyter():
    found = sr.explain(sr.series("a*b*", "<i>", sr.consecutive(2, 4)), "markov")
    assert pickle.loads(pickle.dumps(found)).steps == found.steps
    assert "<i>" not in found._repr_markdown_() and found._repr_latex_().startswith("$")
