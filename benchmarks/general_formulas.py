"""Formulas with symbolic k, m, r and n, each derived from its specification in a fresh process."""

import sympy

import symrel as sr
from benchmarks.harness import agree, measure, within

k, m, n, r, i, j = sympy.symbols("k m n r i j", integer=True)
SIZES = {k: 2, m: 2, r: 3, n: 6}
FAMILIES = {
    "k_out_of_n(k, n)": lambda: sr.k_out_of_n(k, n),
    "consecutive(k, n)": lambda: sr.consecutive(k, n),
    "consecutive(k, n) on a ring": lambda: sr.consecutive(k, n, circular=True),
    "m_consecutive(m, k, n)": lambda: sr.m_consecutive(m, k, n),
    "m_consecutive(m, k, n) on a ring": lambda: sr.m_consecutive(m, k, n, circular=True),
    "k_within(2, r, n)": lambda: sr.k_within(2, r, n),
    "k_within(2, r, n) on a ring": lambda: sr.k_within(2, r, n, circular=True),
    "m stages of n": lambda: sr.series(n=m, of=sr.parallel(n=n)),
}


def formulas(name):
    family = FAMILIES[name]()
    family.signature(i), family.importance(i), family.lifetime(sr.Lifetime.exponential(1)).mttf()
    return family.reliability()


def rows():
    for name, build in FAMILIES.items():
        work, found, family = f"{name}: R, signature, importance and MTTF", measure(formulas, name), build()
        member = family.at(**{symbol.name: SIZES[symbol] for symbol in family.parameters})
        agree(work, float(found.value.subs({**SIZES, sr.p: sympy.S.Half}).doit()), member.reliability(0.5), 1e-12)
        yield within(work, found, 2, 1000)
