"""``symrel family`` and ``symrel explain`` with symbols for several sizes."""

import json

import sympy

import symrel as sr
from symrel.models import model_from_text


def test_the_command_gives_every_formula(command):
    call = ["family", "k_out_of_n(n+1, 2*n + 1)", "--p", "0.6", "--json"]
    found = json.loads(command(*call)[1])
    assert found["parameters"] == ["n"]
    assert found["reasons"] == {}
    assert {"reliability", "path_count", "signature", "importance", "mttf", "bounds", "limit"} <= found.keys()
    assert "harmonic" in str(found["mttf"])


def test_explain_ends_on_the_sum():
    family = model_from_text("series(n=m, of=consecutive(k, n - 1))")
    sizes = dict(zip(sympy.symbols("m k n"), (2, 3, 11), strict=True))
    derivation = sr.explain(family, p="1/2")
    assert "Seq<k(F) Seq(W Seq<k(F))" in derivation.steps[0].text
    assert derivation.result.subs(sizes).doit() == sympy.Rational(63, 128) ** 2
