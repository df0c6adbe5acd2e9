"""From a family's specification to its generating function, and on to binomial sums."""

from __future__ import annotations

from typing import Any

import sympy

from symrel.algebra import Sentence, Typeset
from symrel.analysis.general import (
    FIX_SIZES,
    F,
    FamilyFormulas,
    P,
    Q,
    Specified,
    W,
    Z,
    coefficient,
    cost,
    named_indices,
    require_apart,
    series_of,
    with_total,
)
from symrel.composition import Copies
from symrel.derivations.quantities import maths, named
from symrel.derivations.sheet import Sheet
from symrel.errors import ModelError
from symrel.family import Family

_RULES = (
    "Give W the weight {} and F the weight {}. A union becomes a sum, and a concatenation a product. If A has the "
    "weight a, then Seq(A), a sequence of any number of A's, has the weight {}, and a sequence of fewer than k has {}."
)
_EXPANSION = (
    "Expand each power by the binomial theorem, using {} for a negative exponent. To extract the coefficient, set "
    "the exponent of {} equal to {} and solve for one index. The limits of the sums keep every index non-negative."
)


def _specified(formulas: Specified, sheet: Sheet, p: Any, q: Any, name: Typeset) -> sympy.Expr:
    taken = {symbol.name for part in (*formulas.sizes, p) for symbol in part.free_symbols}
    w, f, z = (sympy.Symbol(letter + "_0" * (letter in taken)) for letter in "wfz")
    definition = formulas.definition

    def probability(side: tuple[Any, bool]) -> sympy.Expr:
        return 1 - coefficient(side[0], definition.valid) if side[1] else coefficient(side[0], definition.valid)

    words, are_failed = side = min(definition.sides(), key=lambda own: cost(probability(own)))
    series, shown = series_of(words), words._at(formulas.values)
    total = sympy.Add(*series.rationals())
    counting = named(maths(f"K({w}, {f})"), formulas.put(series.thawed(total), {W: w, F: f}))
    opening = Sentence.of(
        "Write a state as a word in the letters W (working) and F (failed). The expression {} generates each "
        f"{'failed' if are_failed else 'working'} state of the system exactly once.",
        Typeset(str(shown), shown._latex()),
    )
    rules = Sentence.of(_RULES, w, f, maths("1/(1 - a)"), maths("(1 - a**k)/(1 - a)", "(1 - a^k)/(1 - a)"))
    ring = [" Cyc(A) is Seq(A) with one letter of the first A marked as component 1."] * words._has_ring
    sheet.step(Sentence.joined([opening, " ", rules, *ring], ""), counting, counting.value)
    weighted = formulas.put(series.thawed(total, with_total), {W: p * z, F: q * z, Z: z})
    sentence = Sentence.of(
        "Substitute {} for {} and {} for {}. The coefficient of each power of {} is then the probability of these "
        "states for that number of components.",
        p * z,
        w,
        q * z,
        f,
        z,
    )
    sheet.step(sentence, named(maths(f"K({z})"), weighted), weighted)
    found = named_indices(formulas.put(coefficient(words, definition.valid), {P: p, Q: q}))
    rule = maths("(1 - x)**(-a) = sum of C(a + i - 1, i) x**i", r"(1 - x)^{-a} = \sum_i \binom{a + i - 1}{i} x^i")
    sums = named(maths("Q") if are_failed else name, found)
    sheet.step(Sentence.of(_EXPANSION, rule, z, formulas.components), sums, found)
    if side[1]:
        sheet.step("The reliability is the complement of the failure probability.", named(name, 1 - found), 1 - sums)
    return 1 - found if are_failed else found


def _derived(formulas: FamilyFormulas, sheet: Sheet, p: Any, q: Any, depth: int) -> sympy.Expr:
    name = maths(f"g_{depth}", f"g_{{{depth}}}") if depth else maths("R")
    if isinstance(formulas, Specified):
        return _specified(formulas, sheet, p, q, name)
    found = named_indices(formulas.works(p, q))
    if isinstance(formulas, Copies):
        inner = named(maths(f"g_{depth + 1}", f"g_{{{depth + 1}}}"), _derived(formulas.inner, sheet, p, q, depth + 1))
        sentence = Sentence.of("The copies are independent, so each acts as a component of reliability {}.", inner)
        stand_in = sympy.Dummy()
        outer = named_indices(formulas.outer.works(stand_in, 1 - stand_in)).xreplace({stand_in: inner})
        sheet.step(sentence, named(name, found), outer)
    elif depth:
        sheet.step("This is the reliability of one copy.", named(name, found), found)
    else:
        raise ModelError("This family has no specification to explain.", advice=f"Explain its parts. {FIX_SIZES}")
    return found


def from_words(family: Family, sheet: Sheet) -> Any:
    p = sheet.values[0]
    require_apart(family.parameters, p.free_symbols, "a probability")
    return _derived(family._formulas, sheet, p, 1 - p, 0)
