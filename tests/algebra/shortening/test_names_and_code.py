"""Formulas with named parts, the code that computes them, and how they are shown."""

import itertools
import math
import pickle
import random
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest
import sympy
from sympy import Rational

import symrel as sr
from symrel.cli.app import main
from symrel.cli.output import Page

p, t = sr.p, sr.t
n, j = sympy.symbols("n j", integer=True, positive=True)


def run(named, *values):
    scope = {}
    exec(named.code(), scope)
    return scope["formula"](*values)


def enumerated(paths, values):
    states = (dict(zip(values, bits, strict=True)) for bits in itertools.product((0, 1), repeat=len(values)))
    return sum(
        math.prod(values[name] if bit else 1 - values[name] for name, bit in state.items())
        for state in states
        if any(all(state[name] for name in path) for path in paths)
    )


@pytest.mark.parametrize("seed", range(24))
def test_named_and_equal_component_formulas_against_enumeration(seed):
    rng = random.Random(seed)
    paths = [rng.sample(range(1, 9), rng.randint(2, 4)) for _ in range(rng.randint(2, 7))]
    system = sr.from_path_sets(paths)
    pool = [list(sympy.symbols("p_1:9")), [p], [p, 1 - p**2], [p, sympy.Symbol("q"), Rational(1, 3), sympy.S.One]]
    given = {name: rng.choice(pool[seed % 4]) for name in system.components}
    symbols = sorted(set().union(*(value.free_symbols for value in given.values())), key=str)
    point = {symbol: Rational(rng.randint(1, 16), 17) for symbol in symbols}
    right = enumerated(paths, {name: value.subs(point) for name, value in given.items()})
    for keywords in {"p": given}, {"q": {name: 1 - value for name, value in given.items()}}:
        named = system.formula(**keywords, abbreviate=True)
        assert named.expr.subs(point) == right == system.formula(**keywords).subs(point)
        used = sorted(named.expr.free_symbols, key=str)
        if len(used) == len(symbols):
            assert run(named, *(float(point[symbol]) for symbol in used)) == pytest.approx(float(right))


def test_the_length_is_that_of_the_diagram():
    for system, most in (sr.grid(5, 5), 100_000), (sr.series(n=3000), 60_000), (sr.consecutive(3, 300), 40_000):
        named = system.formula(abbreviate=True)
        assert len(str(named)) < most
        assert run(named, *[0.999] * len(system.components)) == pytest.approx(system.reliability(0.999))
    with pytest.raises(sr.TooLargeError):
        _ = named.expr


def test_equal_components_keep_the_structure():
    assert sr.parallel(*[sr.series(i, -i) for i in (1, 2, 3)]).formula(p) == 1 - (1 - p**2) ** 3
    assert sympy.expand(sr.grid(4, 4).formula(p)) == sr.grid(4, 4).reliability()


def test_names_never_capture_the_formulas_own():
    d, q = sympy.symbols("D q")
    root = sympy.sqrt(1 + d + p**2)
    named = sr.abbreviate((1 - p) ** n * (q + root) ** n + (1 - p) ** j / root)
    assert named.where and not {d, q} & set(named.where)
    assert pickle.loads(pickle.dumps(named)).where == named.where


def test_what_holds_an_index_stays_in_its_sum():
    part = (1 + j + p + p**2 + p**3) ** 2
    named = sr.abbreviate(sympy.Sum(sympy.binomial(n, j) * part * (1 - p) ** j + sympy.exp(-part), (j, 1, n)))
    assert not any(definition.has(j) for definition in named.where.values())
    assert run(named, 4, 0.25) == pytest.approx(float(named.expr.subs({n: 4, p: 0.25}).doit()))


def test_names_stay_text_in_code():
    names = ["lambda", "x); import os; (", "a b", "a_b", "1", "math", "formula"]
    formula = sum(i * sympy.exp(sympy.Symbol(name)) for i, name in enumerate(names, 1))
    assert run(sr.abbreviate(formula), *[0] * len(names)) == 28


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is absent")
def test_c_code_compiles_and_gives_the_value(tmp_path):
    extra = sympy.binomial(n, 2) * p / 3 + Rational(1, 7) + sympy.Piecewise((1 / n, n > 2), (0, True))
    formula = sr.grid(2, n).closed_form() + extra + sympy.exp(-(p ** Rational(5, 2)))
    main = '\n#include <stdio.h>\nint main(void) { printf("%.15g", formula(5, 0.7)); }\n'
    (tmp_path / "f.c").write_text(sr.abbreviate(formula).code("c") + main)
    subprocess.run(["gcc", "-std=c99", "-Werror", "f.c", "-o", "f", "-lm"], cwd=tmp_path, check=True)
    found = float(subprocess.run([tmp_path / "f"], capture_output=True, check=True).stdout)
    assert found == pytest.approx(float(formula.subs({n: 5, p: Rational(7, 10)})))
    assert found == pytest.approx(run(sr.abbreviate(formula), 5, 0.7))


def test_octave_and_mathematica():
    named = sr.series(1, sr.parallel(2, 3)).formula(abbreviate=True)
    assert named.code("octave").splitlines()[::3] == ["function y = formula(p_1, p_2, p_3)", "  y = p_1*(1 - q_2*q_3);"]
    assert named.code("mathematica").startswith("formula[p1_, p2_, p3_] := Module[{q2, q3},\n  q2 = 1 - p2;")


def test_code_that_cannot_be_written_is_refused():
    named = sr.abbreviate(sympy.Function("f")(p))
    for language in "python", "c", "octave", "mathematica":
        with pytest.raises(sr.ModelError, match=f"no {language} code"):
            named.code(language)
    with pytest.raises(sr.ModelError, match="language"):
        named.code("fortran")
    with pytest.raises(sr.ModelError, match="name of a function"):
        named.code(name="f(); g")


def test_latex_and_show_use_names_unless_a_form_is_asked_for(capsys):
    ladder = sr.grid(2, n).closed_form()
    assert sr.latex(ladder).count(r"\sqrt") == 1 and "q &= 1 - p" in sr.latex(ladder)
    assert "where" not in sr.latex(ladder, mode="inline") + sr.latex((1 - p) ** 3 * p + p**2, "factored")
    sr.show(ladder)
    assert capsys.readouterr().out.count("sqrt") == 1


def test_the_terminal_keeps_short_brackets_whole(capsys):
    pairs = sr.series(*[sr.parallel(f"a{i}", f"b{i}") for i in range(12)])
    Page().row("Formula", formula := sr.text(pairs.formula()))
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) > 2 and all(line.count("(") == line.count(")") for line in lines)
    assert "".join(line[15:] for line in lines) == formula


def test_init_printing_at_the_prompt_and_in_a_notebook(capsys, monkeypatch):
    before = sys.displayhook
    monkeypatch.setattr("symrel.reports.display._shell", lambda: None)
    sr.init_printing()
    sys.displayhook(1 - 2 * p + p**2)
    sr.init_printing(enabled=False)
    assert capsys.readouterr().out == "1 - 2*p + p**2\n" and sys.displayhook is before

    formatter = pytest.importorskip("IPython.core.formatters").DisplayFormatter()
    monkeypatch.setattr("symrel.reports.display._shell", lambda: type("Shell", (), {"display_formatter": formatter}))
    sr.init_printing()
    shown = formatter.format(1 - 2 * p + p**2)[0]
    sr.init_printing(enabled=False)
    assert shown == {"text/plain": "1 - 2*p + p**2", "text/latex": r"$\displaystyle 1 - 2 p + p^{2}$"}
    assert formatter.format(1 - 2 * p + p**2)[0]["text/plain"] == "p**2 - 2*p + 1"


def test_a_general_family_is_typeset_with_its_range(capsys):
    with suppress(SystemExit):
        main(["latex", "consecutive(k, n)"])
    written = capsys.readouterr().out
    assert r"\frac{n - k}{k + 1}" in written and "q &= 1 - p" in written and r"n \geq k" in written
    assert "\n" not in sr.latex(sr.k_out_of_n(j, n), mode="inline")
