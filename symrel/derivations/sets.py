"""The methods that start from the minimal path or cut sets.

Inclusion-exclusion, plain and recursive, and recursive disjoint products follow Locks (1980). On cut sets
they work with failure probabilities, and find Q = 1 - R.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy

from symrel.algebra import Sentence, Typeset, as_key, read_collection, set_cell
from symrel.derivations.functions import in_order, members, minimal, minimal_sets
from symrel.derivations.quantities import component, enumeration, indexed, maths
from symrel.derivations.sheet import Sheet
from symrel.errors import ModelError, shown
from symrel.system import System

_MOST_SETS_QUOTED = 8


class Listing:
    """A system's minimal sets of one kind, in the order in which they are taken."""

    def __init__(self, system: System, sheet: Sheet, using: str, order: Any) -> None:
        if not system.is_monotone:
            raise ModelError(
                "The minimal sets describe only a monotone system, and this one is not.",
                advice="Use the method 'pivotal' or 'state-sum'.",
            )
        self.sheet, self.parts, self.are_cuts = sheet, sheet.parts, using == "cuts"
        self.masks = minimal_sets(system, self.are_cuts, sheet.room // 2)
        self.kind, self.letter, self.verb = ("cut", "C", "fail") if self.are_cuts else ("path", "P", "work")
        self.total = "Q" if self.are_cuts else sheet.letters.whole
        self.whole = maths("Q") if self.are_cuts else sheet.total
        if order is not None:
            self._put_in_order(system, order)
        sets = (
            Typeset(f"{self.name(j)} = {self.written(mask)}", f"{self.name(j).latex} = {self.written(mask).latex}")
            for j, mask in enumerate(self.masks, 1)
        )
        verb = "sets are" if self.masks[1:] else "set is"
        self.listed = Sentence.of("The minimal {} {} {}.", self.kind, verb, enumeration(sets))
        sheet.setting = Sentence.of(
            "{} A {} set {}s when all its components {}.{}",
            *(self.listed, self.kind, self.verb, self.verb),
            Sentence.of(" The probability that the system fails is {}.", self.whole) if self.are_cuts else "",
        )
        if not self.masks:
            sheet.setting = Sentence.of("There is no {} set.", self.kind)

    def _put_in_order(self, system: System, order: Any) -> None:
        sets = [read_collection(one, "Each set of the order") for one in read_collection(order, "The order")]
        masks = [sum({1 << system._structure.position(as_key(name)) for name in one}) for one in sets]
        if sorted(masks) != sorted(self.masks):
            raise ModelError(
                f"The order must list each of the {len(self.masks)} minimal {self.kind} sets once, and "
                f"{shown(order)} does not.",
                advice=f"See system.{self.kind}_sets(), and say which kind with using=.",
            )
        self.masks = masks

    def name(self, j: int) -> Typeset:
        return indexed(self.letter, j)

    def written(self, mask: int) -> Typeset:
        return set_cell(component(self.sheet.names[i]) for i in members(mask))

    def probability(self, occurring: int, avoided: int = 0) -> Any:
        """The probability that some components all work and others all fail; for cuts, the other way round."""
        working, failed = (avoided, occurring) if self.are_cuts else (occurring, avoided)
        return sympy.Mul(*(self.parts[i].p for i in members(working)), *(self.parts[i].q for i in members(failed)))

    def terms(self, coefficients: Mapping[int, int]) -> list[Any]:
        self.sheet.require(len(coefficients))
        return [coefficients[mask] * self.probability(mask) for mask in in_order(coefficients) if coefficients[mask]]

    def conclude(self, total: Any) -> Any:
        if self.are_cuts:
            total = self.sheet.derive(
                f"The {self.sheet.letters.noun} is the complement of this probability.",
                self.sheet.total,
                [sympy.S.One, -total],
            )
        return self.sheet.conclude(total)


def _unions(masks: Sequence[int], sheet: Sheet) -> list[Counter[int]]:
    """For r = 1, 2, ...: how many choices of r sets have each union."""
    by_count: list[Counter[int]] = [Counter({0: 1})]
    for mask in masks:
        by_count.append(Counter())
        for r in reversed(range(1, len(by_count))):
            for union, ways in by_count[r - 1].items():
                by_count[r][union | mask] += ways
        sheet.require(sum(map(len, by_count)))
    return by_count[1:]


def _by_sign(unions: Sequence[Counter[int]]) -> tuple[Counter[int], Counter[int], dict[int, int]]:
    """The unions that are added, those that are subtracted, and the balance."""
    added, taken = (sum(unions[parity::2], Counter[int]()) for parity in (0, 1))
    return added, taken, {union: added[union] - taken[union] for union in added | taken}


def _uncollected(listing: Listing, added: Counter[int], taken: Counter[int], masks: Any) -> list[Any]:
    return [
        ways * listing.probability(mask) for mask in in_order(masks) for ways in (added[mask], -taken[mask]) if ways
    ]


def inclusion_exclusion(system: System, sheet: Sheet, using: str, order: Any = None) -> Any:
    listing = Listing(system, sheet, using, order)
    unions, sums = _unions(listing.masks, sheet), []
    for r, ways in enumerate(unions, 1):
        if r == 1:
            sentence = Sentence.of("Add the probabilities that each minimal {} set {}s.", listing.kind, listing.verb)
        else:
            if r == len(unions):
                sentence = Sentence.of(
                    "Find the probability that {} {}.", f"all {r} sets" if r > 2 else "both sets", listing.verb
                )
            else:
                choice = (
                    "pair of sets, the probability that both"
                    if r == 2
                    else f"choice of {r} sets, the probability that they all"
                )
                sentence = Sentence.of("Add, for every {} {}.", choice, listing.verb)
            sentence = Sentence.of("{}{}", sentence, " A component that they share is counted once." * (r == 2))
        sums.append((-1) ** (r - 1) * sheet.derive(sentence, indexed("S", r), listing.terms(ways)))
    added, taken, balance = _by_sign(unions)
    sentence = Sentence.of(
        "The system {}s if at least one of the sets {}s. By the inclusion-exclusion principle, the sums are "
        "combined with alternating signs.",
        listing.verb,
        listing.verb,
    )
    total = sheet.derive(sentence, listing.whole, sums, shows_value=False)
    if both := added & taken:
        vanishing = sum(not balance[mask] for mask in both)
        gone = "one product vanishes" if vanishing == 1 else f"{vanishing} products vanish"
        sentence = Sentence.of("Equal products of opposite sign cancel{}.", f", so {gone}" if vanishing else "")
        sheet.step(sentence, _uncollected(listing, added, taken, both), listing.terms({m: balance[m] for m in both}))
    if len(unions) > 1:
        total = sheet.derive("Collect the remaining terms.", listing.whole, listing.terms(balance))
    return listing.conclude(total)


def _recursively(listing: Listing, increment: Any) -> Any:
    """Add the sets one at a time. ``increment(set, earlier sets)`` gives a sentence and equal lists of terms."""
    sheet, total = listing.sheet, None
    for j, mask in enumerate(listing.masks, 1):
        name = indexed(listing.total, j)
        if total is None:
            opening = "Let {} be the probability that at least one of the first {} sets {}s. Start with {}."
            sentence = Sentence.of(opening, indexed(listing.total, "j"), maths("j"), listing.verb, listing.name(1))
            total = sheet.derive(sentence, name, listing.probability(mask))
            continue
        sentence, forms = increment(j, mask, listing.masks[: j - 1])
        total = sheet.derive(sentence, name, *([total, *form] for form in forms))
    sentence = Sentence.of("All the sets have now been included.")
    return listing.conclude(
        sheet.derive(sentence, listing.whole, sympy.S.Zero if total is None else total, shows_value=False)
    )


def _quoted(listing: Listing, masks: Sequence[int], joint: str, instead: str) -> Any:
    return Sentence.joined(map(listing.written, masks), last=joint) if len(masks) <= _MOST_SETS_QUOTED else instead


def recursive_inclusion_exclusion(system: System, sheet: Sheet, using: str, order: Any = None) -> Any:
    listing = Listing(system, sheet, using, order)

    def increment(j: int, mask: int, earlier: Sequence[int]) -> tuple[Sentence, list[list[Any]]]:
        unions = in_order(minimal(mask | other for other in earlier))
        taken, added, balance = _by_sign(_unions(unions, sheet))
        forms = [[listing.probability(mask), *_uncollected(listing, added, taken, balance)]]
        if added & taken:
            forms.append([listing.probability(mask), *listing.terms({union: -ways for union, ways in balance.items()})])
        sentence = Sentence.of(
            "Add the probability that {} {}s, and subtract the probability that an earlier set does too, that is, "
            "that {} {}s.{}",
            listing.name(j),
            listing.verb,
            _quoted(listing, unions, " or ", "its union with one of them"),
            listing.verb,
            " Equal products of opposite sign cancel." * bool(added & taken),
        )
        return sentence, forms

    return _recursively(listing, increment)


def _avoiding(masks: Sequence[int], sheet: Sheet) -> Iterator[tuple[int, int]]:
    """Disjoint cases (occurring, avoided) that together say that none of the sets occurs wholly."""
    stack, cases = [(list(masks), 0, 0)], 0
    while stack:
        sets, occurring, avoided = stack.pop()
        if not sets:
            sheet.require(cases := cases + 1)
            yield occurring, avoided
        elif 0 not in sets:
            smallest = members(min(sets, key=int.bit_count))
            bit = 1 << max(smallest, key=lambda i: sum(mask >> i & 1 for mask in sets))
            stack.append((minimal(mask & ~bit for mask in sets), occurring | bit, avoided))
            stack.append(([mask for mask in sets if not mask & bit], occurring, avoided | bit))


def disjoint_products(system: System, sheet: Sheet, using: str, order: Any = None) -> Any:
    listing = Listing(system, sheet, using, order)

    def increment(j: int, mask: int, earlier: Sequence[int]) -> tuple[Sentence, list[list[Any]]]:
        remainders = in_order(minimal(other & ~mask for other in earlier))
        terms = [listing.probability(mask | occurring, avoided) for occurring, avoided in _avoiding(remainders, sheet)]
        sentence = Sentence.of(
            "Add the disjoint cases in which {} {}s and no earlier set does. For that, at least one component must "
            "{} in {}{}.",
            listing.name(j),
            listing.verb,
            "work" if listing.are_cuts else "fail",
            "each of " * (len(remainders) > 1),
            _quoted(listing, remainders, " and ", "the earlier sets, outside this one"),
        )
        return sentence, [terms]

    return _recursively(listing, increment)
