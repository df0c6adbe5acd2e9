"""A Markov model in time: Kolmogorov's forward equations, solved by the Laplace transform."""

from __future__ import annotations

from typing import Any

import sympy
from sympy import S

from symrel.algebra import Sentence, Typeset, math, text
from symrel.derivations.over_time.chains import Chain, times
from symrel.derivations.over_time.components import of_time
from symrel.derivations.over_time.elimination import Equation, eliminated, reduced, substituted_back
from symrel.derivations.over_time.lifetimes import at_time
from symrel.derivations.quantities import literal, maths, named, unfolded
from symrel.derivations.sheet import Sheet
from symrel.errors import ModelError
from symrel.lifetimes.integration import shortest_form

_TERMS_PER_STATE = 60
_WHAT = {"A": "the availability", "R": "the reliability", "h": "the reliability"}


def transient(whole: Chain, sheet: Sheet, letter: str, t: Any, time: Any) -> Any:
    """The availability A, the reliability R or the hazard rate h, as a function of t or at a time."""
    chain = whole if letter == "A" else whole.until_failure()
    states, names = range(len(chain.moves) if letter == "A" else len(chain.up)), chain.names
    sheet.require(_TERMS_PER_STATE * len(states))
    taken = {own.name for row in chain.moves for rate in row.values() for own in rate.free_symbols}
    s = sympy.Symbol("s" + "_0" * ("s" in taken | {t.name}))
    opening = Sentence.of(
        "Let {} be the probability of state {} at time {}, and {} its Laplace transform.",
        *(of_time("P", t, "i"), maths("i"), t, of_time("L", s, "i")),
    )
    extras = chain.introduce(sheet, opening)
    inflows = [{j: rate for j, rate in chain.entering(i).items() if j in states} for i in states]
    starts, exits = [chain.start.get(i, S.Zero) for i in states], [s + chain.leaving(i) for i in states]
    equations = [Equation(starts[i] / exits[i], {j: rate / exits[i] for j, rate in inflows[i].items()}) for i in states]
    transforms = chain.unknowns(
        "L", [_monic(own, s) for own in substituted_back(eliminated(equations)[1])], f"({text(s)})", f"({math(s)})"
    )
    degree = max(_degree(own.value, s) for own in transforms)
    if degree > 2:
        raise ModelError(
            f"Inverting this transform needs the roots of a polynomial of degree {degree}, so it is not short.",
            advice="Explain the steady state or the MTTF, or ask the model for the value alone.",
        )
    model = chain.model()
    in_time = model.state_probabilities(t)
    functions = chain.unknowns("P", [in_time[names[i].plain] for i in states], f"({text(t)})", f"({math(t)})")
    slopes = chain.unknowns("P'", [own.value.diff(t) for own in functions], f"({text(t)})", f"({math(t)})")
    sentence: Sentence | str
    for i in states:
        lead = "The probability of a state changes by the flow into it minus the flow out of it. " * (i == 0)
        terms = [times(rate, functions[j]) for j, rate in inflows[i].items()]
        terms += [-times(chain.leaving(i), functions[i])] * bool(chain.moves[i])
        sentence = Sentence.of("{}Write the Kolmogorov forward equation of state {}.", lead, names[i])
        sheet.step(sentence, slopes[i], terms, **(extras if i == 0 else {}))
    for i in states:
        rule = Sentence.of(
            "The transform of {} is {}. ",
            of_time("P'", t, "i"),
            Typeset(f"{s}*L_i({s}) - P_i(0)", f"{math(s)} L_i({math(s)}) - P_i(0)"),
        )
        sentence = Sentence.of("{}Transform the equation of state {}.", rule if i == 0 else "", names[i])
        sheet.step(sentence, exits[i] * transforms[i], Equation(starts[i], inflows[i]).terms(transforms))
    for i in chain.up:
        sheet.step(
            Sentence.of("Solve these linear equations for {}.", transforms[i]), transforms[i], transforms[i].value
        )
    terms = [transforms[i] for i in chain.up] or [S.Zero]
    total = named(of_time("L", s), _monic(reduced(unfolded(terms)), s))
    fractions = [sympy.apart(total.value, s)] * (degree == 1)
    sentence = f"Add the up states, to get the transform of {_WHAT[letter]}."
    sentence += " Split it into partial fractions." * (degree == 1)
    sheet.step(sentence, total, terms, total.value, *fractions)
    inverse = "Each root {} of its denominator gives a term in {}."
    if residues := _by_residues(total.value, s, t):
        inverse = "Each root {} of its denominator gives the term {} times the residue at that root."
    formula = sympy.Add(*residues) if residues else model.availability(t)
    exponential = Typeset(f"exp(r*{t})", f"e^{{r {math(t)}}}")
    function = named(of_time("A" if letter == "A" else "R", t), unfolded(formula))
    sheet.step(Sentence.of("Invert the transform. " + inverse, maths("r"), exponential), function, residues or formula)
    if letter == "h":
        slope = named(of_time("R'", t), function.value.diff(t))
        formula = -formula.diff(t) / formula
        formula = formula if residues else shortest_form(formula)
        sentence = (
            "The hazard rate, or failure rate, is the rate at which the reliability falls, relative to its value."
        )
        sheet.step(sentence, named(of_time("h", t), unfolded(formula)), -slope / function, formula)
    what = "the hazard rate" if letter == "h" else _WHAT[letter]
    return unfolded(formula) if time is None else at_time(sheet, letter, what, formula, t, time)


def _monic(transform: Any, s: Any) -> Any:
    """With numbers for the rates, the denominator starts with a plain power of s."""
    if transform.free_symbols != {s}:
        return transform
    top, bottom = (sympy.Poly(own, s) for own in sympy.fraction(sympy.together(transform)))
    return sympy.expand(top.as_expr() / bottom.LC()) / bottom.monic().as_expr()


def _by_residues(transform: Any, s: Any, t: Any) -> list[Any]:
    """The terms of the inverse, if the poles are simple and real, and no square root holds a symbol."""
    top, bottom = sympy.fraction(sympy.together(transform))
    if not bottom.has(s) or (transform.free_symbols != {s} and _degree(transform, s) > 1):
        return []
    roots = sympy.roots(bottom, s)
    if any(count > 1 or root.has(sympy.I) for root, count in roots.items()):
        return []
    order = sorted(roots, key=lambda root: (0, -root) if root.is_number else (sympy.count_ops(root), 0))
    residues = [(top / bottom.diff(s)).xreplace({s: root}) for root in order]
    residues = [sympy.expand(sympy.radsimp(own)) if own.is_number else reduced(own) for own in residues]
    return [literal(own) * sympy.exp(literal(root) * t) for own, root in zip(residues, order, strict=True)]


def _degree(transform: Any, s: Any) -> int:
    """The highest degree of an irreducible factor of its denominator."""
    factors = sympy.factor_list(sympy.denom(sympy.together(transform)))[1]
    return max((int(sympy.degree(factor, s)) for factor, _ in factors if factor.has(s)), default=1)
