"""The size of formulas beside the forms that books print, and the time to shorten, name and print long ones."""

import json
import sys

import networkx as nx
import sympy

import symrel as sr
from benchmarks.harness import DATA, Row, Skipped, measure, measure_command, within
from benchmarks.public_data import absent

_SLACK = 1.25
_WANTED = 31


def _short_ones(entries):
    names = {name: sympy.Symbol(name, positive=True) for name in ("lam", "mu", "l1", "l2", "l3", "beta", "eta")}
    names |= {"n": sympy.Symbol("n", integer=True, positive=True), "sr": sr, "sympy": sympy, "nx": nx}
    by_default = shortened = 0
    for entry in entries:
        found, most = eval(entry["call"], {"p": sr.p, "t": sr.t, **names}), _SLACK * entry["book_size"]
        by_default += sympy.count_ops(found) <= most
        shortened += min(map(sympy.count_ops, (found, sr.shorten(found)))) <= most
    return by_default, shortened


def _printed(build):
    return len(str(build().formula(abbreviate=True)))


def _hard_formulas():
    laws = [sr.Lifetime.exponential(rate) for rate in sympy.symbols("l1:6", positive=True)]
    life = sr.bridge().lifetime(laws)
    return {
        "the expanded bridge in five rates": sympy.expand(life.survival()),
        "its hazard": life.hazard(),
        "its MTTF": life.mttf(),
        "the multilinear form of a 3 x 3 grid": sr.grid(3, 3).multilinear(),
        "the generating function of a 3 x n grid": sr.grid(3, sympy.Symbol("n")).generating_function(),
    }


def rows():
    books, tree = DATA / "book-forms.json", DATA / "aralia" / "baobab1.xml"
    if not (books.exists() and tree.exists()):
        raise Skipped(absent(tree if books.exists() else books))
    entries = json.loads(books.read_text())["entries"]
    found = measure(_short_ones, entries)
    by_default, shortened = found.value or (0, 0)
    work = f"Within {_SLACK} times a book's size: {by_default} of {len(entries)} by default, {shortened} with shorten"
    yield Row(work, found, f"at least {_WANTED}", shortened >= _WANTED)
    for name, build in ("a 5 x 5 grid", lambda: sr.grid(5, 5)), ("baobab1", lambda: sr.read(tree)):
        yield within(f"The abbreviated formula of {name}, printed", measure(_printed, build), 5)
    for name, formula in _hard_formulas().items():
        yield within(f"Shortening {name}", measure(lambda own: bool(sr.shorten(own).args), formula), 1)
    rates = [f"--rate={letter}{i}=0.0{2 * i + k + 10}" for i in range(12) for k, letter in enumerate("ab")]
    command = [sys.executable, "-m", "symrel", "lifetime", " & ".join(f"(a{i} | b{i})" for i in range(12)), *rates]
    yield within("`symrel lifetime` of 12 parallel pairs with 24 rates", measure_command(command), 2)
    yield within("Survival of gamma(1e6) at 1e6", measure(lambda: sr.Lifetime.gamma(1e6).survival(1e6)), 2)
