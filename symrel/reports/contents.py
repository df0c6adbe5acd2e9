"""What a report says about a system. A section that is too large, or does not apply, says so and is left out."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, islice
from typing import Any

import sympy

from symrel import limits
from symrel.algebra import Printer, Sentence, Table, Typeset, count_text, decimal, has_symbols, math, name_text
from symrel.algebra import p as P
from symrel.caching import cached_property
from symrel.derivations import Derivation, explain, if_readable
from symrel.drawing import draw
from symrel.errors import ModelError, TooLargeError
from symrel.progress import busy
from symrel.reports.blocks import Block, Equations, Figure, Heading, of_derivation, prose
from symrel.reports.formulas import chains as equation_chains
from symrel.reports.formulas import in_p_and_q
from symrel.system import System

_WIDTH = 400
_MOST_NAMES = 120
_MOST_SETS = 40
_MOST_LETTERS = 600  # in a list of sets
_FEW_STEPS = 25
_LONGEST_DERIVATION = 12_000  # characters, some six pages
_MOST_ROWS = 30
_MOST_TERMS = 70
_MOST_SYMBOLS = 400
_MOST_FOR_POLYNOMIAL = 2000  # components
_MOST_FOR_VERDICTS = 300
_MOST_FOR_FORMS = 30
_MOST_DIGITS = 20  # of a denominator in a table


def _say(text: str) -> Sentence:
    return Sentence((text,))


def first_and_last(terms: Sequence[str]) -> tuple[str, bool]:
    if len(terms) <= _MOST_TERMS and sum(map(len, terms)) <= 50 * _MOST_TERMS:
        return " ".join(terms), False
    return " ".join([*terms[: min(4, len(terms) - 2)], r"+ \cdots", terms[-1]]), True


def plotted(name: str, system: Any, caption: str, **options: Any) -> Figure:
    from symrel import plots  # matplotlib takes long to load
    from symrel.plots import new_axes, rendered, tikz_of

    ax = getattr(plots, name)(system, ax=new_axes((4.4, 3.0)), **options)

    def write(kind: str, width: float) -> str:
        if kind == "tikz":
            return tikz_of(ax)
        svg = rendered(ax, "svg").decode()
        svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
        return re.sub(r'(\bid="|href="#|url\(#)', rf"\g<1>{name}-", svg)  # ids must differ between the plots of a page

    return Figure(write, caption)


@dataclass(frozen=True)
class Contents:
    system: System
    values: Mapping[str, Any]  # p, q or time
    method: str | None

    @property
    def size(self) -> int:
        return self.system._structure.size

    @cached_property
    def _polynomial_or_refusal(self) -> Any:
        if self.size > _MOST_FOR_POLYNOMIAL:
            return TooLargeError(f"A report gives it for at most {_MOST_FOR_POLYNOMIAL:,} components.")
        try:
            return self.system.polynomial()
        except TooLargeError as error:
            return error

    def _polynomial(self) -> Any:
        if isinstance(self._polynomial_or_refusal, TooLargeError):
            raise self._polynomial_or_refusal
        return self._polynomial_or_refusal

    def _sections(self) -> Mapping[str, Sequence[Callable[[], Iterator[Block]]]]:
        return {
            "The system": [self._top_event, self._components, self._diagram, self._labels],
            "Minimal sets": [lambda: self._sets("path"), lambda: self._sets("cut")],
            "Modules": [self._modules],
            "Reliability": [self._formula, self._polynomials, self._curve],
            "Derivation": [self._derivation],
            "Signature": [self._signature],
            "Verdicts": [self._verdicts],
        }

    def blocks(self) -> list[Block]:
        values = list(self._values())  # first, so that a faulty value is refused before the work
        found: list[Block] = []
        for title, parts in self._sections().items():
            found += [Heading(title), *(values if title == "Reliability" else [])]
            for part in parts:
                try:
                    with busy(title):
                        found.extend(part())
                except TooLargeError as error:
                    found.append(_say(f"Abridged: a part is left out here. {error.cause}"))
                except ModelError as error:
                    if title == "Derivation" and self.method:
                        raise
                    found.append(_say(error.cause))
        return found

    def _top_event(self) -> Iterator[Block]:
        if (top := self.system.top) is not None:
            label = f" ({' '.join(own.split())})" if (own := self.system.labels.get(top)) else ""
            yield _say(f"The system is a fault tree, and fails when its top event, {name_text(top)}{label}, occurs.")

    def _labels(self) -> Iterator[Block]:
        if labels := self.system.labels:
            rows = [(name_text(name), " ".join(labels[name].split())) for name in islice(labels, _MOST_ROWS)]
            note = f"Abridged: {len(labels) - len(rows):,} more." * (len(labels) > len(rows))
            yield Table(["name", "label"], rows, note)

    def _components(self) -> Iterator[Block]:
        listed = ", ".join(map(name_text, islice(self.system.components, _MOST_NAMES)))
        more = f" and {self.size - _MOST_NAMES:,} more (abridged)" * (self.size > _MOST_NAMES)
        opening = f"It has {self.size:,} independent component{'s' * (self.size != 1)}{': ' * bool(self.size)}"
        yield _say(f"{opening}{listed}{more}.")
        if not self.system.is_monotone:
            yield _say("It is not monotone: repairing a component can make it fail.")
        if irrelevant := self.system.irrelevant:
            more = " and others" * (len(irrelevant) > _MOST_NAMES)
            yield _say(f"The state of {', '.join(map(name_text, irrelevant[:_MOST_NAMES]))}{more} never matters.")

    def _diagram(self) -> Iterator[Block]:
        picture = draw(self.system)
        caption = f"The {'fault tree' if picture.kind == 'fault-tree' else 'system'}. {picture.note}".strip()
        yield Figure(lambda kind, width: picture.svg() if kind == "svg" else picture.tikz(width), caption)

    def _sets(self, kind: str) -> Iterator[Block]:
        sets = self.system.path_sets() if kind == "path" else self.system.cut_sets()
        count, by_size = sets.count(), sets.by_size()
        if not count:
            yield _say(f"There is no {kind} set.")
            return
        sizes = [Sentence.of("{} of size {}", count_text(number), f"{size:,}") for size, number in by_size.items()]
        sizes = sizes if len(sizes) <= 8 else [*sizes[:7], Sentence.of("others of sizes up to {}", f"{max(by_size):,}")]
        verb, noun = ("is", "set") if count == 1 else ("are", "sets")
        opening = Sentence.of(f"There {verb} {{}} minimal {kind} {noun}", count_text(count))
        tally = Sentence.of(" ({})", Sentence.joined(sizes)) if len(sizes) > 1 else f" of size {min(by_size):,}"
        cells = sets._cells(min(_MOST_SETS, _MOST_LETTERS // max(min(by_size), 1)))
        lengths = accumulate(len(cell.plain) for cell in cells)
        cells = [cell for cell, length in zip(cells, lengths, strict=True) if length <= _MOST_LETTERS]
        lead = ": " if len(cells) == count else f". Abridged to the first {len(cells)}: " if cells else ". Abridged"
        yield Sentence.joined([opening, tally, lead, Sentence.joined(cells), "."], "")

    def _modules(self) -> Iterator[Block]:
        table = self.system.modules()._table(_MOST_ROWS, "Abridged.")
        yield _say("Each module acts on the rest as one component would. Its parts are indented below it.")
        yield table

    def _values(self) -> Iterator[Block]:
        given, stored = self.values, self.system.failure_probabilities
        if not given and not stored:
            return
        if not given and any(map(has_symbols, stored.values())):
            yield _say("The model's own probabilities hold the time or a parameter, and none was given.")
            return
        probabilities = self.system._probabilities(*(given.get(name) for name in ("p", "q", "time")))
        try:
            found = self.system.evaluate(**given, digits=10)
        except TooLargeError as error:
            yield _say(f"Abridged: the value is left out. {error.cause}")
            return
        letter = "q" if probabilities.are_failures else "p"
        when = f" at time {given['time']}" if "time" in given else ""
        numbers = (decimal(value) for value in probabilities.values)
        if len(set(probabilities.distinct)) == 1:
            yield Sentence.of("With {} = {} for every component{}:", sympy.Symbol(letter), next(numbers), when)
        else:
            rows = list(islice(zip(map(name_text, self.system.components), numbers, strict=True), _MOST_ROWS))
            note = f"Abridged: {self.size - len(rows):,} more." * (self.size > len(rows))
            yield Table(["component", "reliability" if letter == "p" else "failure probability"], rows, note)
            yield _say(f"With these values{when}, to ten digits:")
        works, fails = (decimal(value).latex for value in (found.reliability, found.unreliability))
        yield Equations([["R", rf"= {works}, \qquad 1 - R = {fails}"]])
        if self.system.top is not None:
            yield Sentence.of("So the top event has the probability {}.", decimal(found.unreliability))

    def _formula(self) -> Iterator[Block]:
        try:
            if self.size > _MOST_SYMBOLS:
                raise TooLargeError("")
            with limits.at_most(formula_size=_MOST_SYMBOLS):
                formula = self.system.formula()
        except TooLargeError:
            yield _say("Abridged: the formula in the components' own reliabilities is too long to show.")
            return
        chains = equation_chains(formula, "R", _WIDTH)
        parts = (
            Sentence.of(", and {} stands for a module", sympy.Symbol("R_k"))
            if chains[1:] and chains[1][0].startswith("R")
            else ""
        )
        yield Sentence.of("If component {} works with probability {}{}:", *map(sympy.Symbol, ("i", "p_i")), parts)
        yield Equations(chains)

    def _polynomials(self) -> Iterator[Block]:
        polynomial = self._polynomial()
        written, is_abridged = first_and_last(Printer(latex=True).terms(polynomial.as_expr()))
        chain = ["R(p)", f"= {written}"]
        if self.size <= _MOST_FOR_FORMS and (counted := in_p_and_q(polynomial, self.size)) != written:
            chain.append(f"= {counted}")
        also = Sentence.of(", and {}", Typeset("q = 1 - p", "q = 1 - p")) if chain[2:] else ""
        abridged = " (abridged to its first and last terms)" * is_abridged
        yield Sentence.of("If all components have the reliability {}{}{}:", P, also, abridged)
        yield Equations([chain])

    def _curve(self) -> Iterator[Block]:
        if not isinstance(self._polynomial_or_refusal, TooLargeError):
            yield plotted("reliability", self.system, "The reliability of the system against that of one component.")

    def _derived(self) -> Derivation | None:
        """By the method asked for; else by modules, unless that is long and another method is shorter."""
        values = {} if self.method in ("signature", "ifr", "fixed-point") else self.values
        if self.method:
            return explain(self.system, self.method, **values)
        found: list[Derivation] = []
        for method in ("modules", "markov", "disjoint-products"):
            with suppress(ModelError):
                found += filter(None, [if_readable(self.system, method, **values)])
            if found and len(found[-1].steps) <= _FEW_STEPS:
                break
        shortest = min(found, key=lambda derivation: len(str(derivation)), default=None)
        return shortest if len(str(shortest)) <= _LONGEST_DERIVATION else None

    def _derivation(self) -> Iterator[Block]:
        if (found := self._derived()) is None:
            yield _say("Abridged: the derivation is too long to read, and is left out.")
        else:
            yield from of_derivation(found)

    def _signature(self) -> Iterator[Block]:
        self._polynomial()
        signature = self.system.signature()
        yield Sentence.of(
            "For independent components with one lifetime distribution, {} is the probability that failure {} stops "
            "the system.",
            *map(sympy.Symbol, ("s_i", "i")),
        )
        if self.size <= 12:
            yield Equations([[r"\mathbf{s}", f"= {math(signature)}"]])
        else:
            entries = [(i, entry) for i, entry in enumerate(signature, 1) if entry]
            largest = sorted(sorted(entries, key=lambda pair: -pair[1])[:_MOST_ROWS])
            note = "The other entries are 0." * (len(entries) < self.size)
            note = f"Abridged to the {_MOST_ROWS} largest entries." if len(largest) < len(entries) else note
            is_short = all(entry.q < 10**_MOST_DIGITS for _, entry in largest)
            rows = [[i, *[entry] * is_short, decimal(entry, 6)] for i, entry in largest]
            header = [sympy.Symbol("i"), sympy.Symbol("s_i"), "rounded"]
            yield Table(header if is_short else [header[0], Sentence.of("{}, {}", *header[1:])], rows, note)
        yield plotted("signature", self.system, "The signature.")

    def _verdicts(self) -> Iterator[Block]:
        self._polynomial()
        if self.size > _MOST_FOR_VERDICTS:
            raise TooLargeError(f"A report gives the verdicts for at most {_MOST_FOR_VERDICTS} components.")
        shape = self.system.shape()
        yield prose(shape.reason)
        if (point := self.system.fixed_point(15)) is not None:
            exact = self.system.fixed_point() if self.size <= _MOST_FOR_FORMS else None
            chain = ["p_0", *([] if exact is None or exact.has(sympy.CRootOf) else [f"= {math(exact)}"])]
            yield _say("The fixed point is")
            is_rational = exact is not None and exact.is_Rational
            yield Equations([chain if is_rational else [*chain, rf"\approx {decimal(point).latex}"]])
        verdict = self.system.preserves_ifr()
        definition = Typeset("W = p R'^2 - R R' - p R R''", "W = p R'^2 - R R' - p R R''")
        opening = "preserves" if verdict else "does not preserve"
        sentence = "The system {} an increasing failure rate (IFR). That depends on the sign of {}: {}"
        yield Sentence.of(sentence, opening, definition, prose(verdict.reason))
