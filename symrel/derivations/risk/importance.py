"""Importance measures, each from the partial derivative of the system's reliability (Birnbaum 1969)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy

from symrel.algebra import Sentence, Table, Typeset, set_cell, sign_of, symbols_for
from symrel.algebra import p as P
from symrel.derivations.functions import members, minimal_sets
from symrel.derivations.pivoting import modules, multiplied_out
from symrel.derivations.quantities import component, count_terms, enumeration, maths, named, unfolded
from symrel.derivations.sheet import Sheet, with_numbers
from symrel.errors import ModelError
from symrel.models import from_cut_sets
from symrel.system import System

# What each measure is called, its subscript, and its definition.
_MEASURES = {
    "birnbaum": ("Birnbaum importance", "B", ""),
    "structural": ("structural importance", "S", "the Birnbaum importance when every component has reliability 1/2"),
    "barlow-proschan": (
        "Barlow-Proschan importance",
        "BP",
        "the probability that the component's failure causes that of the system, for identically distributed "
        "lifetimes. It is the integral of the Birnbaum importance over the common reliability from 0 to 1",
    ),
    "improvement": ("improvement potential", "IP", "what the system gains if the component is made perfect"),
    "criticality": (
        "criticality importance",
        "CR",
        "the probability that the component is critical and has failed, given that the system has failed",
    ),
    "criticality-success": (
        "criticality importance for success",
        "CS",
        "the probability that the component is critical and works, given that the system works",
    ),
    "diagnostic": (
        "diagnostic importance",
        "D",
        "the probability that the component has failed, given that the system has failed",
    ),
    "fussell-vesely": (
        "Fussell-Vesely importance",
        "FV",
        "the probability that a minimal cut set with the component has failed, given that the system has failed",
    ),
    "risk-achievement": (
        "risk achievement worth",
        "RAW",
        "the system's failure probability when the component has failed, divided by its actual failure probability",
    ),
    "risk-reduction": (
        "risk reduction worth",
        "RRW",
        "the system's actual failure probability, divided by its failure probability when the component is perfect",
    ),
}


def _label(index: str, name: Typeset) -> Typeset:
    return Typeset(f"I_{index}({name.plain})", rf"I^{{\mathrm{{{index}}}}}({name.latex})")


def _in_own_symbols(system: System, sheet: Sheet) -> tuple[Sheet, list[Any]]:
    """A second sheet that writes among the same steps, in a symbol for each component."""
    symbols = symbols_for(system.components, sheet.letters[2 if sheet.by_failures else 1])
    inner = Sheet(system.components, [1 - own if sheet.by_failures else own for own in symbols], False, sheet.letters)
    inner.steps, inner.has_short_values = sheet.steps, False
    return inner, symbols


def _shortest(formula: Any) -> Any:
    expanded = multiplied_out(formula, 200)
    return expanded if expanded is not None and count_terms(expanded) < count_terms(formula) else formula


def _formula(measure: str, slope: Any, p: Any, q: Any, works: Any, fails: Any) -> Any:
    """Q is linear in q, so it is Q + p I_B if the component has failed, and Q - q I_B if it works."""
    return {
        "improvement": slope * q,
        "criticality": slope * q / fails,
        "criticality-success": slope * p / works,
        "diagnostic": q * (fails + p * slope) / fails,
        "risk-achievement": (fails + p * slope) / fails,
        "risk-reduction": fails / (fails - q * slope),
    }[measure]


def importance(system: System, sheet: Sheet, measure: str = "birnbaum") -> list[Any]:
    title, index, definition = _MEASURES[measure]
    inner, symbols = _in_own_symbols(system, sheet)
    whole = modules(system, inner)
    sheet.room, parts = inner.room, sheet.parts
    given = {symbol: part.q if sheet.by_failures else part.p for symbol, part in zip(symbols, parts, strict=True)}
    total, letter = maths("Q") if sheet.by_failures else sheet.total, sheet.letters[2 if sheet.by_failures else 1]
    if sheet.by_failures:
        whole = _shortest(1 - whole)
        sheet.step("The probability that the system fails is the complement.", named(total, whole), whole)
    sheet.setting = Sentence.of(
        "The Birnbaum importance {} of component {} is the partial derivative of {} with respect to {}.{}{}",
        *(_label("B", maths("i")), maths("i"), total, maths(f"{letter}_i")),
        " It is the probability that the component is critical, which means that its state decides that of the system."
        * system.is_monotone,
        Sentence.of(" The {} {} is {}.", title, _label(index, maths("i")), definition) if definition else "",
    )
    found = []
    for symbol, part in zip(symbols, parts, strict=True):
        slope = _shortest(whole.xreplace({symbol: sympy.S.One}) - whole.xreplace({symbol: sympy.S.Zero}))
        slope = min(slope, _shortest(whole.diff(symbol)), key=count_terms)
        name = _label(index if measure == "structural" else "B", part.name)
        found.append(
            sheet.derive(Sentence.of("Differentiate with respect to {}.", symbol), name, slope.xreplace(given))
        )
    if measure == "barlow-proschan":
        found = [_integrated(sheet, own, part.name) for own, part in zip(found, parts, strict=True)]
    elif measure not in ("birnbaum", "structural"):
        found = _from_slopes(system, sheet, measure, found, whole.xreplace(given), given)
    if found and all(own.value.is_number for own in found):
        _rank(sheet, found, title)
    return [own.value for own in found]


def _integrated(sheet: Sheet, slope: Any, name: Typeset) -> Any:
    terms = sorted(sympy.Poly(slope.value, P).terms())
    sentence = Sentence.of("Integrate {} term by term over {} from 0 to 1.", slope, P)
    return sheet.evaluate(sentence, _label("BP", name), [coefficient / (k + 1) for (k,), coefficient in terms])


def _from_slopes(
    system: System, sheet: Sheet, measure: str, slopes: Sequence[Any], whole: Any, given: Any
) -> list[Any]:
    title, index, _ = _MEASURES[measure]
    fails = named("Q", sheet.value(whole if sheet.by_failures else 1 - whole))
    works = named(sheet.total, 1 - fails.value)
    if measure != "improvement":
        is_success = measure == "criticality-success"
        divisor, verb = (works, "works") if is_success else (fails, "fails")
        if divisor.value == 0:
            raise ModelError(f"The {title} is not defined, since with these values the system never {verb}.")
        formula = whole if sheet.by_failures != is_success else 1 - whole
        shown = [*with_numbers(formula), divisor.value] * (sheet.has_short_values and formula != divisor.value)
        sheet.step(f"Find the probability that the system {verb}.", divisor, formula, *shown)
    found = []
    for i, (slope, part) in enumerate(zip(slopes, sheet.parts, strict=True)):
        sentence, name = Sentence.of("Find the {} of {}.", title, part.name), _label(index, part.name)
        if measure == "fussell-vesely":
            formula = _cut_union(system, sheet, i, given) / fails
        else:
            formula = _formula(measure, slope, part.p, part.q, works, fails)
        if measure == "risk-reduction" and sheet.value(fails - part.q * slope) == 0:
            sentence = Sentence.of("The system cannot fail if {} is perfect, so its {} is infinite.", part.name, title)
            found.append(sheet.evaluate(sentence, name, sympy.oo))
            continue
        value = unfolded(formula)
        is_short = sheet.has_short_values and len(value.free_symbols) == 1 and value.is_rational_function()
        value = sympy.factor(value) if is_short else value
        if sheet.has_short_values:
            found.append(sheet.evaluate(sentence, name, formula, value=value))
        else:
            found.append(named(name, value))
            sheet.step(sentence, found[-1], formula)
    return found


def _cut_union(system: System, sheet: Sheet, i: int, given: Any) -> Any:
    """The probability that one of the minimal cut sets with this component has failed."""
    system._structure.require_monotone("The Fussell-Vesely importance is defined")
    names, own = system.components, sheet.parts[i].name
    cuts = [[names[j] for j in members(mask)] for mask in minimal_sets(system, True, sheet.limit) if mask >> i & 1]
    label = Typeset(f"Q_cuts({own.plain})", rf"Q_{{\mathrm{{cuts}}}}({own.latex})")
    if not cuts:
        return sheet.derive(Sentence.of("No minimal cut set contains {}.", own), label, sympy.S.Zero)
    union = from_cut_sets(cuts, names)
    scratch = Sheet(names, [1 - symbol for symbol in symbols_for(names, "q")])
    formula = _shortest(1 - modules(union, scratch))
    formula = formula.xreplace(dict(zip(symbols_for(names, "q"), (part.q for part in sheet.parts), strict=True)))
    sets = enumeration(set_cell(map(component, cut)) for cut in cuts)
    opening = "The minimal cut sets that contain {} are {}. Find the probability that at least one of them fails."
    lone = "The only minimal cut set that contains {} is {}. Find the probability that it fails."
    return sheet.derive(Sentence.of(opening if cuts[1:] else lone, own, sets), label, formula)


def _rank(sheet: Sheet, found: Sequence[Any], title: str) -> None:
    def exceeds(a: Any, b: Any) -> bool:
        return a != b and b is not sympy.oo and (a is sympy.oo or sign_of(a - b) > 0)

    values = {own.value for own in found}
    above = {value: sum(exceeds(own.value, value) for own in found) for value in values}
    cells = {value: maths("infinity", r"\infty") if value is sympy.oo else sheet.shown(value) for value in values}
    order = sorted(range(len(found)), key=lambda i: above[found[i].value])
    rows = [(above[found[i].value] + 1, sheet.parts[i].name, cells[found[i].value]) for i in order]
    first = [row[1] for row in rows if row[0] == 1]
    verdict = Sentence.of("The most important {} {}.", "are" if first[1:] else "is", enumeration(first))
    sentence = Sentence.of("Rank the components. {}", "All are equally important." if len(values) == 1 else verdict)
    best = found[order[0]]
    sheet.step(sentence, best, best.value, table=Table(["rank", "component", title], rows))
