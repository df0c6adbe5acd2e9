"""The sections of ``symrel family`` that are formulas in the family's sizes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy

import symrel as sr
from symrel.algebra import math, read_probability
from symrel.analysis.general import Specified, condition_text
from symrel.cli.options import Form
from symrel.cli.output import Page
from symrel.cli.runner import Answer, Equation, Section, displayed
from symrel.family import Family, GeneralFamily


def validity(family: Any) -> Section:
    """The sizes for which a family's formulas hold."""

    def work() -> Answer:
        names, condition = [str(symbol) for symbol in family.parameters], family.valid_for
        written = r",\quad ".join(map(math, sympy.And.make_args(condition)))
        rows = [("Valid for", condition_text(condition))]
        return Answer({"parameters": names, "valid_for": str(condition)}, rows, [displayed(written)])

    return Section("valid_for", "Valid for", ("parameters", "valid_for"), work)


def _own_symbols(family: Any) -> list[sympy.Symbol]:
    taken = {symbol.name for symbol in family.parameters}
    return [sympy.Symbol(name + "_0" * (name in taken)) for name in ("i", "j", "lambda")]


def with_notation(sections: list[Section], family: Any) -> list[Section]:
    """The sections, and then what the symbols in them mean."""
    i, j, rate = _own_symbols(family)
    meanings = {
        "generating_function": "R(z) is the generating function, the sum of R_n z**n over all n.",
        "signature_generating_function": (
            "G(x, t) is the sum of c(i, n) t**i x**n, where c(i, n) = i C(N, "
            "i) s_i for the member with N components and the signature s."
        ),
        "specification": (
            "In the states, W is a working component, F a failed one, Seq(A) any number of repetitions of A, "
            "and Seq<k(A) fewer than k."
        ),
        "path_count": f"r_{j} is the number of path sets with {j} components.",
        "importance": f"The importance is the Birnbaum importance of the component at position {i}.",
        "mttf": f"The MTTF is for exponential components with the failure rate {rate}.",
    }
    lines = [meanings[section.name] for section in sections if section.name in meanings]
    rows = [("Notation", "\n".join(lines))] if lines else []
    return [*sections, Section("legend", "", (), lambda: Answer(rows=rows))]


def general_sections(family: Family, form: Form, page: Page, p: str | None) -> list[Section]:
    """What an automaton's own sections leave out; for a family without one, everything."""
    formulas, (i, j, rate) = family._formulas, _own_symbols(family)

    def section(key: str, label: str, left: str | None, ask: Callable[[], Any]) -> Section:
        def work() -> Answer:
            answer = data = ask()
            if isinstance(answer, sr.Recurrence):
                data = {
                    "equation": answer.equation,
                    "start": answer.start,
                    "initial": {str(n): r for n, r in answer.initial.items()},
                }
            elif isinstance(answer, sr.bounds.Bounds):
                data = {"method": answer.method, "lower": answer.lower, "upper": answer.upper}
            rows = [] if form.as_json or form.latex else [(label, page.shortened(answer))]
            return Answer({key: data}, rows, [Equation(left, answer)])

        return Section(key, label, (key,), work)

    def specification() -> Answer:
        assert isinstance(formulas, Specified)
        words, are_failed = formulas.definition.sides()[0]
        words, side = words._at(formulas.values), "failed" if are_failed else "working"
        line = displayed(rf"\text{{{side} states: }} {words._latex()}")
        return Answer({"specification": {side: str(words)}}, [(f"{side.capitalize()} states", str(words))], [line])

    is_specified, is_general = isinstance(formulas, Specified), isinstance(family, GeneralFamily)
    found = [validity(family)]
    if not (is_specified or is_general):  # the rest would be powers of a matrix
        has_own = formulas.valid.proves(family.n - 2)
        return found + [section("reliability", "Reliability", "R(p)", family.reliability)] * has_own
    found += [Section("specification", "Specification", ("specification",), specification)] * is_specified
    found.append(section("reliability", "Reliability", "R(p)", family.reliability))
    if is_general and is_specified and formulas.components.is_Symbol:
        found.append(section("generating_function", "R(z)", "R(z)", family.generating_function))
        found.append(section("recurrence", "Recurrence", None, family.recurrence))
        found.append(section("signature_generating_function", "G(x, t)", "G", family.signature_generating_function))
    found.append(section("path_count", f"Paths r_{j}", f"r_{j}", lambda: family.path_count(j)))
    found.append(section("signature", f"Signature s_{i}", f"s_{i}", lambda: family.signature(i)))
    found.append(section("importance", f"Importance {i}", f"I_{i}", lambda: family.importance(i)))
    found.append(section("mttf", "MTTF", "MTTF", lambda: family.lifetime(sr.Lifetime.exponential(rate)).mttf()))
    found.append(section("bounds", "Bounds", None, lambda: sr.bounds.esary_proschan(family)))
    if p is not None:
        value = read_probability(p)
        found.append(section("limit", f"Limit in {family.n}", "L", lambda: family.limit(value)))
    return found
