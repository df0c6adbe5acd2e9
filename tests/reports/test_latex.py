import re
from itertools import product

import numpy as np
import pytest
import sympy

import symrel as sr
from symrel.algebra.results import Table
from symrel.derivations import METHODS

n = sympy.Symbol("n")
HUGE = sympy.Integer(10) ** 4400 + 1


def paper(*values, **options):
    """The values in LaTeX's default article, with only the packages that the manual names."""
    body = "\n\n".join(sr.latex(value, mode="text", **options) for value in values)
    return (
        rf"\documentclass{{article}}\usepackage{{amsmath,booktabs,longtable}}\begin{{document}}{body}\end{{document}}"
    )


def unbroken(source):
    return re.sub(
        r"\\(begin|end)\{\w+\*?\}|\\(begingroup|endgroup|allowdisplaybreaks|quad|times)|\\\\|[&\s]", "", source
    )


def nested(depth):
    system = sr.series("c0")
    for i in range(1, depth):
        system = (sr.series if i % 2 else sr.parallel)(f"c{i}", system)
    return system


def test_forms():
    bridge = sr.bridge()
    assert sr.latex(bridge.reliability()) == sr.latex(bridge.polynomial()) == "2 p^{2} + 2 p^{3} - 5 p^{4} + 2 p^{5}"
    assert sr.latex(bridge, "pq") == "R(p) = 2 p^{2} q^{3} + 8 p^{3} q^{2} + 5 p^{4} q + p^{5}"
    assert sr.latex(sr.consecutive(2, 4), "pq", name="") == "3 p^{2} q^{2} + 4 p^{3} q + p^{4}"  # of degree 3
    assert sr.latex(sr.p, "pq", n=2) == "p q + p^{2}"
    assert sr.latex(sr.k_out_of_n(2, 3), "factored", name="h(p)") == r"h(p) = p^{2} \left(3 - 2 p\right)"
    assert sr.latex(2 - 2 * sr.p, "factored") == r"2 \left(1 - p\right)"
    assert sr.latex(sr.series(1, 2), "nested") == "R = p_{1} p_{2}"
    assert sr.latex(sr.series(n=n)) == r"\sum_{n \ge 0} R_n z^n = \frac{1}{1 - p z}"
    assert sr.latex(bridge.signature()) == r"\left(0, \frac{1}{5}, \frac{3}{5}, \frac{1}{5}, 0\right)"


@pytest.mark.parametrize("degree", [20, 60, 200])
def test_breaking_loses_nothing(degree):
    polynomial = sr.consecutive(2, degree).polynomial()
    broken = sr.latex(polynomial, width=200)
    assert broken.count(r"\\") > 0 and unbroken(broken) == unbroken(sr.latex(polynomial, mode="inline"))
    assert ("allowdisplaybreaks" in broken) == (degree == 200)
    assert sr.latex(polynomial, mode="math").startswith(r"\begin{aligned}")


def test_named_modules_put_back_give_the_formula():
    system = sr.series(*(sr.parallel(3 * i, sr.series(3 * i + 1, 3 * i + 2)) for i in range(8)))
    rows = [unbroken(row).split("=") for row in sr.latex(system, "nested").split("\\\\")]
    (_, top), *definitions = rows
    assert len(definitions) == 8
    for name, body in definitions:
        top = top.replace(name, rf"\left({body}\right)")
    assert top == unbroken(sr.latex(system.formula(), mode="inline"))


def test_long_formulas_stay_within_the_page(pdflatex):
    long = [
        sr.consecutive(2, 60),
        sr.k_out_of_n(30, 60),
        sr.consecutive(3, 200),
        sr.grid(3, n),
        sr.grid(2, n).recurrence(),
    ]
    long += [sr.consecutive(2, 60).signature(), sr.consecutive(2, 12).path_sets(), sr.consecutive(2, 30).fixed_point()]
    long += [
        sr.consecutive(3, n).closed_form(),
        sr.k_within(2, 4, n).signature_recurrence(),
        sr.grid(2, 4).multilinear(),
    ]
    long += [nested(400).formula(), nested(300).boolean(), nested(30).modules(), sr.series(n=200).formula()]
    assert pdflatex(paper(*long)) > 10
    for form in "pq", "factored":
        assert pdflatex(paper(sr.consecutive(2, 60), sr.k_out_of_n(30, 60), form=form))


def test_integers_of_thousands_of_digits(pdflatex):
    values = [HUGE * sr.p**2 + 1, 1 / HUGE, sympy.exp(-HUGE * sr.t), {"count": int(HUGE)}]
    assert unbroken(sr.latex(int(HUGE))) == "1" + "0" * 4399 + "1"
    assert pdflatex(paper(*values)) > 4


def test_tables_use_booktabs_and_fit(pdflatex):
    table = sr.bridge().survival_signature([[1, 4], [2, 3, 5]])
    assert all(rule in sr.latex(table) for rule in (r"\begin{tabular}", r"\toprule", r"\midrule", r"\bottomrule"))
    assert "rule" not in sr.latex(table, mode="math") and r"\begin{array}" in sr.latex(table, mode="math")
    tall = Table(["k", "polynomial"], [(k, sr.consecutive(k, 40).reliability()) for k in range(2, 12)], "A note. " * 30)
    assert "longtable" in sr.latex(tall)
    wide = sr.comparison_table({f"system {k}": sr.k_out_of_n(k, 14) for k in range(1, 15)})
    verdicts = [sr.bridge().preserves_ifr(), sr.bridge().shape(), sr.compare(sr.bridge(), sr.series(n=2))]
    others = [
        sr.bridge().evaluate(q=1e-30),
        {"a": sr.bridge()},
        {},
        np.eye(2),
        sympy.ones(3, 40) * sr.p,
        [1, "a", None],
    ]
    assert pdflatex(paper(table, tall, wide, verdicts, *others))


def test_results_of_the_other_topics(pdflatex):
    bridge = sr.bridge()
    results = [bridge.importance(), bridge.lifetime(sr.Lifetime.weibull(2, 3)), sr.bounds.table(bridge, sr.p)]
    results += [sr.bounds.esary_proschan(bridge, "0.9"), sr.design.arrange(bridge, ["0.9", "0.8", "0.7", "0.6", "0.5"])]
    results += [sr.modes.open_short(bridge), sr.modes.consecutive([2, 3], n), sr.multistate.k_out_of_n([1, 2], 3)]
    assert r"\toprule" in sr.latex(results[2]) and sr.latex(results[1]).startswith("R(t) = ")
    assert pdflatex(paper(*results))


def test_names_stay_text(pdflatex, awkward_names):
    system = sr.series(sr.parallel(*awkward_names), "very long name " * 12, "W" * 70)
    assert r"p_{\mathrm{pump\_1}}" in sr.latex(system.formula())
    values = [system.formula(), system.cut_sets(), system.modules(), sr.explain(system, p="p_i")]
    values += [{name: name for name in system.components}, *map(sympy.Symbol, awkward_names), *awkward_names]
    assert r"\input" not in paper(*values)
    assert pdflatex(paper(*values))


def test_every_derivation_compiles_in_text_and_in_math(pdflatex):
    sizes = {method: 3 if method == "steady-state" else 6 for method in METHODS if method != "specification"}
    found = [sr.explain(sr.consecutive(2, size), method) for method, size in sizes.items()]
    found.append(sr.explain(sr.consecutive(sympy.Symbol("k"), n), "specification"))
    found += [sr.explain(sr.grid(2, n)), sr.explain(sr.k_within(3, 5, 12), "markov", p=0.9), found[0].steps[1]]
    assert pdflatex(paper(*found)) > 5
    in_math = sr.latex(sr.explain(sr.bridge(), p=0.9), mode="math")
    assert pdflatex(paper().replace(r"\end{document}", rf"\[{in_math}\]\end{{document}}")) == 1
    assert pdflatex(sr.latex(found[0], mode="document"))


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (sr.bridge(), {"form": "short"}, "form must be"),
        (sr.bridge(), {"mode": "wide"}, "mode must be"),
        (sr.bridge(), {"width": 3}, "width must be"),
        (sr.bridge(), {"n": 7}, "goes only with"),
        (sr.p**3, {"form": "pq", "n": 2}, "at least the degree"),
        (sr.bridge().multilinear(), {"form": "pq"}, "one variable"),
        (sr.bridge().signature(), {"form": "factored"}, "applies to"),
        (object(), {}, "no LaTeX"),
    ],
)
def test_bad_input(value, options, message):
    with pytest.raises(sr.ModelError, match=message):
        sr.latex(value, **options)


def test_signs_are_as_people_write_them():
    a, b, p = sympy.symbols("a b p")
    assert sr.text(sympy.factor((1 - p) ** 2)) == "(1 - p)**2"
    assert sr.text(sympy.factor((a - b) * (1 - a - b))) == "(a - b)*(1 - a - b)"
    assert sr.text(sympy.exp(sr.t * (-a - b))) == "exp(-t*(a + b))"
    assert sr.latex(sympy.exp(sr.t * (-a - b))) == r"e^{-t \left(a + b\right)}"
    gain = sr.k_out_of_n(2, 3).reliability() - p
    assert sr.latex(gain, "factored") == r"p \left(1 - p\right) \left(2 p - 1\right)"


def test_turning_signs_keeps_the_value():
    a, b = sympy.symbols("a b")
    sums = [a - 1, -a - 1, -a - b, a + b - 1, 1 - 2 * a, a - b]
    for c, x, y, k in product([1, -1, sympy.Rational(-2, 3), 5], sums, sums, [1, 2, -1, -2]):
        formula = sympy.Mul(c, x, y**k)
        assert sympy.sympify(sr.text(formula)).subs({a: 3, b: 7}) == formula.subs({a: 3, b: 7})


def test_lines_break_between_sets():
    cuts = sr.from_cut_sets([{f"pump_{i}", f"valve_{i}", f"sensor_{i}"} for i in range(9)]).cut_sets()
    lines = sr.latex(cuts).splitlines()
    assert len(lines) > 4 and all(line.count(r"\{") == line.count(r"\}") for line in lines)


def test_lines_break_between_arguments():
    lines = sr.latex(
        sympy.Min(*(1 - sympy.prod(sympy.symbols(f"a_{i} b_{i} c_{i}")) for i in range(1, 12)))
    ).splitlines()
    assert len(lines) > 3 and not any(r"\quad -" in line for line in lines)
