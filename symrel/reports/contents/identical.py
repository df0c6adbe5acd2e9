"""What a report says about a structure alone: its sets, modules and formula, and the case of identical components."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import Printer, Sentence, Table, count_text, decimal, math
from symrel.analysis import MinimalSets
from symrel.caching import cached_property
from symrel.errors import TooLargeError
from symrel.reports.blocks import Block, Equations, prose
from symrel.reports.contents.figures import plotted
from symrel.reports.contents.outline import MOST_ROWS, WIDTH, say, tex
from symrel.reports.formulas import chains, in_p_and_q
from symrel.system import System

_MOST_SETS = 40
_MOST_LETTERS = 600  # in a list of sets
_MOST_TERMS = 70
_MOST_SYMBOLS = 400
_MOST_FOR_POLYNOMIAL = 2000  # components
_MOST_FOR_VERDICTS = 300
_MOST_FOR_FORMS = 30
_MOST_DIGITS = 20  # of a denominator in a table
_MEANINGS = {
    "path": "A minimal path set is a minimal set of components whose working keeps the system working.",
    "cut": "A minimal cut set is a minimal set of components whose failure causes the system to fail.",
    "events": "A minimal cut set is a minimal set of basic events that together cause the top event.",
}


def first_and_last(terms: Sequence[str]) -> tuple[str, bool]:
    if len(terms) <= _MOST_TERMS and sum(map(len, terms)) <= 50 * _MOST_TERMS:
        return " ".join(terms), False
    return " ".join([*terms[: min(4, len(terms) - 2)], r"+ \cdots", terms[-1]]), True


def sentence_on(sets: MinimalSets | None, kind: str, are_listed: bool = True) -> Sentence:
    """How many minimal sets there are of each size, and the first of them."""
    if sets is None:
        raise TooLargeError("The sets are too many.")
    count, by_size = sets.count(), sets.by_size()
    if not count:
        return say("There is no {} set.", kind)
    sizes = [Sentence.of("{} of size {}", count_text(number), f"{size:,}") for size, number in by_size.items()]
    sizes = sizes if len(sizes) <= 8 else [*sizes[:7], Sentence.of("others of sizes up to {}", f"{max(by_size):,}")]
    verb, noun = ("is", "set") if count == 1 else ("are", "sets")
    opening = Sentence.of(f"There {verb} {{}} minimal {kind} {noun}", count_text(count))
    tally = Sentence.of(" ({})", Sentence.joined(sizes)) if len(sizes) > 1 else f" of size {min(by_size):,}"
    cells = sets._cells(min(_MOST_SETS, _MOST_LETTERS // max(min(by_size), 1))) if are_listed else []
    lengths = accumulate(len(cell.plain) for cell in cells)
    cells = [cell for cell, length in zip(cells, lengths, strict=True) if length <= _MOST_LETTERS]
    lead = (
        ": " if len(cells) == count else f". Abridged to the first {len(cells)}: ".replace(" 1:", ":") if cells else ""
    )
    return Sentence.joined([opening, tally, lead, Sentence.joined(cells), "."], "")


@dataclass(frozen=True)
class StructureParts:
    system: System

    @property
    def size(self) -> int:
        return self.system._structure.size

    def sets(self, sets: MinimalSets | None, kind: str, are_listed: bool = True) -> Iterator[Block]:
        meaning = _MEANINGS["events" if kind == "cut" and self.system.top is not None else kind]
        if not self.system.is_monotone:
            meaning = meaning[:-1] + (", if all others work." if kind == "cut" else ", if all others have failed.")
            meaning = meaning.replace("others work", "others are absent") if "event" in meaning else meaning
        yield Sentence.joined([meaning, sentence_on(sets, kind, are_listed)], " ")

    def modules(self) -> Iterator[Block]:
        table = self.system.modules()._table(MOST_ROWS, "Abridged.")
        prime = " A prime module is neither series, parallel nor k-out-of-n, and cannot be split further."
        yield say(
            "A module is a group of components that acts on the rest of the system as one component would. The parts "
            "of each are indented below it.{}{}",
            prime * any("prime" in str(row[0]) for row in table.rows),
            " They are named by how they work, so an OR gate is a series module." * (self.system.top is not None),
        )
        yield table

    def formula(self, are_repaired: bool = False) -> Iterator[Block]:
        if self.size > _MOST_SYMBOLS:
            raise TooLargeError("The formula is too long.")
        with limits.at_most(formula_size=_MOST_SYMBOLS):
            formula = self.system.formula()
        found = chains(formula, "A" if are_repaired else "R", WIDTH)
        yield say("If component $i$ works with probability $p_i$, the system works with probability")
        yield Equations(found)
        if found[1:] and found[1][0].startswith("R"):
            yield say("Each $R_k$ abbreviates a part of the formula.")

    @cached_property
    def _polynomial_or_none(self) -> Any:
        try:
            return self.system.polynomial() if self.size <= _MOST_FOR_POLYNOMIAL else None
        except TooLargeError:
            return None

    def _polynomial(self) -> Any:
        if self._polynomial_or_none is None:
            raise TooLargeError("The polynomial is too long.")
        return self._polynomial_or_none

    def polynomial(self) -> Iterator[Block]:
        polynomial = self._polynomial()
        written, is_abridged = first_and_last(Printer(latex=True).terms(polynomial.as_expr()))
        chain = ["R(p)", f"= {written}"]
        if self.size <= _MOST_FOR_FORMS and (counted := in_p_and_q(polynomial, self.size)) != written:
            chain.append(f"= {counted}")
        yield say(
            "If all components have the same reliability $p${}, the reliability polynomial{} is",
            say(", and $q = 1 - p$") if chain[2:] else "",
            " (abridged to its first and last terms)" * is_abridged,
        )
        yield Equations([chain])
        yield plotted("reliability", self.system, "The reliability of the system against that of one component.")

    def signature(self) -> Iterator[Block]:
        self._polynomial()
        signature = self.system.signature()
        yield say(
            "Let the components' lifetimes be independent, with one continuous distribution. Entry $s_i$ of the "
            "signature is the probability that the $i$th component failure causes the system to fail."
        )
        if self.size <= 12:
            yield Equations([[r"\mathbf{s}", f"= {math(signature)}"]])
        else:
            entries = [(i, entry) for i, entry in enumerate(signature, 1) if entry]
            largest = sorted(sorted(entries, key=lambda pair: -pair[1])[:MOST_ROWS])
            note = "The other entries are 0." * (len(entries) < self.size)
            note = f"Abridged to the {MOST_ROWS} largest entries." if len(largest) < len(entries) else note
            is_short = all(entry.q < 10**_MOST_DIGITS for _, entry in largest)
            rows = [[i, *[entry] * is_short, decimal(entry, 6)] for i, entry in largest]
            yield Table([tex("i"), *([tex("s_i"), "rounded"] if is_short else [say("$s_i$, rounded")])], rows, note)
        if sum(1 for entry in signature if entry) > 1:
            yield plotted("signature", self.system, "The signature.")

    def _require_small(self) -> None:
        self._polynomial()
        if self.size > _MOST_FOR_VERDICTS:
            raise TooLargeError("The polynomial is too long.")

    def shape(self) -> Iterator[Block]:
        self._require_small()
        yield say("Let all components have the same reliability $p$. {}", prose(self.system.shape().reason))
        if (point := self.system.fixed_point(15)) is not None:
            exact = self.system.fixed_point() if self.size <= _MOST_FOR_FORMS else None
            chain = ["p_0", *([] if exact is None or exact.has(sympy.CRootOf) else [f"= {math(exact)}"])]
            yield say("The fixed point, at which $R(p_0) = p_0$, is")
            is_rational = exact is not None and exact.is_Rational
            yield Equations([chain if is_rational else [*chain, rf"\approx {decimal(point).latex}"]])

    def ifr(self) -> Iterator[Block]:
        self._require_small()
        verdict = self.system.preserves_ifr()
        yield say(
            "A lifetime is IFR if it has an increasing failure rate. Identical IFR components always make an IFR "
            "system if and only if the following polynomial is never negative for $0 < p < 1$:"
        )
        yield Equations([["W(p)", r"= p\,R'(p)^2 - R(p)\,R'(p) - p\,R(p)\,R''(p)"]])
        if verdict:
            yield say("Here it is never negative, so this system preserves IFR.")
        else:
            yield say(
                "Here it is negative at $p = {}$, so this system does not preserve IFR: with exponential components, "
                "its failure rate decreases at the time when their reliability has that value.",
                verdict.witness,
            )
