"""The classical bounds from the minimal path and cut sets: rare-event, min-max, and Esary and Proschan's (1963)."""

from __future__ import annotations

from typing import Any

import sympy

from symrel.algebra import Sentence, Typeset, sign_of
from symrel.derivations.functions import members
from symrel.derivations.quantities import indexed, maths, named
from symrel.derivations.sets import Listing
from symrel.derivations.sheet import Sheet
from symrel.errors import ModelError
from symrel.system import System


def _name(letter: str, index: str) -> Typeset:
    return Typeset(f"{letter}_{index}", rf"{letter}_{{\mathrm{{{index}}}}}")


def _largest(quantities: list[Any]) -> Any:
    found = quantities[0]
    for own in quantities[1:]:
        found = own if own.value != found.value and sign_of(own.value - found.value) > 0 else found
    return found


def bounds(system: System, sheet: Sheet) -> tuple[Any, Any]:
    """The Esary-Proschan bounds on R, the lower one first."""
    cuts = Listing(system, sheet, "cuts", None)
    paths = Listing(system, sheet, "paths", None)
    if not cuts.masks or not paths.masks:
        raise ModelError(f"This system always {'fails' if cuts.masks else 'works'}, so there is nothing to bound.")
    sheet.setting = Sentence.of("{} {}", cuts.listed, paths.listed)
    r = sheet.total

    def each(listing: Listing, letter: str) -> list[Any]:
        opening = f"A {listing.kind} set {listing.verb}s when all its components {listing.verb}. "
        sheet.require(sum(len(members(mask)) for mask in listing.masks) / 2)
        return [
            sheet.derive(
                Sentence.of("{}Find the probability that {} {}s.", opening * (j == 1), listing.name(j), listing.verb),
                indexed(letter, listing.name(j)),
                listing.probability(mask),
            )
            for j, mask in enumerate(listing.masks, 1)
        ]

    failing, working = each(cuts, "Q"), each(paths, "R")
    sentence = Sentence.of(
        "The probability of a union is at most the sum of the probabilities. This gives a lower bound on {}, which "
        "is also the rare-event approximation.",
        r,
    )
    sheet.derive(sentence, _name("L", "rare"), [sympy.S.One, *(-own for own in failing)])
    if sheet.are_numbers:
        sentence = Sentence.of("The system works if its most reliable path set does. This is the min-max lower bound.")
        sheet.derive(sentence, _name("L", "minmax"), _largest(working))
        sentence = Sentence.of("The system fails if its likeliest cut set does. This is the min-max upper bound.")
        sheet.derive(sentence, _name("U", "minmax"), [sympy.S.One, -_largest(failing)])
    lower = _product(
        sheet,
        "Treat the cut sets as if they were independent and in series. Shared components can only raise the "
        "probability that no cut set fails, so this is a lower bound, that of Esary and Proschan.",
        _name("L", "EP"),
        sympy.Mul(*(1 - own for own in failing)),
    )
    upper = _product(
        sheet,
        Sentence.of(
            "Likewise, treat the path sets as if they were independent and in parallel. This gives their upper "
            "bound, so {}.",
            maths(f"L_EP <= {r} <= U_EP", rf"L_{{\mathrm{{EP}}}} \le {r.latex} \le U_{{\mathrm{{EP}}}}"),
        ),
        _name("U", "EP"),
        1 - sympy.Mul(*(1 - own for own in working)),
    )
    return lower, upper


def _product(sheet: Sheet, sentence: Sentence | str, name: Typeset, formula: Any) -> Any:
    """In symbols it stays a product, as books print it."""
    if sheet.are_numbers:
        return sheet.derive(sentence, name, formula).value
    value = formula.doit()
    sheet.step(sentence, named(name, value), formula, value)
    return value
