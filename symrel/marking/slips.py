"""The usual slips. Each is worked out as the formula that it would give, and named only if the answer equals that."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

import sympy

from symrel.algebra import Sentence, marked, set_cell
from symrel.algebra import p as P
from symrel.caching import cached_property
from symrel.errors import TooLargeError
from symrel.marking.answers import Answer
from symrel.marking.identities import Expansions, value_at
from symrel.models import from_cut_sets, from_path_sets
from symrel.system import System

Sets = list[frozenset[Hashable]]
_MOST_SETS, _MOST_NAMED, _MOST_COMPONENTS = 60, 4, 200


class Slip(NamedTuple):
    name: str
    predicate: str  # what follows "It"


@dataclass
class Comparison:
    """A system and an answer, whose ``formula`` is restated as a reliability."""

    system: System
    answer: Answer
    formula: Any
    of: str

    @cached_property
    def values(self) -> dict[Hashable, Any]:
        return dict.fromkeys(self.answer.symbols, P) if self.answer.is_common else self.answer.symbols

    @cached_property
    def expansions(self) -> Expansions:
        return Expansions([P] if self.answer.is_common else list(self.values.values()))

    @cached_property
    def probe(self) -> dict[Any, Any]:
        """A point without symmetries, at which wrong guesses are dismissed cheaply."""
        return {own: sympy.Rational(pow(37, i, 1009), 1009) for i, own in enumerate(self.expansions.variables, 5)}

    @cached_property
    def probed(self) -> Any:
        return value_at(self.formula, self.probe)

    def equals(self, formula: Any) -> bool:
        with suppress(TooLargeError):
            return value_at(formula, self.probe) == self.probed and self.expansions.are_equal(self.formula, formula)
        return False

    def reliability(self, system: System) -> Any:
        return system.reliability() if self.answer.is_common else system.formula()

    def is_of(self, system: System, is_complement: bool = False) -> bool:
        value = system.reliability({name: self.probe[self.values[name]] for name in system.components})
        if (1 - value if is_complement else value) != self.probed:
            return False
        return self.equals(1 - self.reliability(system) if is_complement else self.reliability(system))

    @cached_property
    def numbered(self) -> System:
        return self.system.numbered()

    def named(self, sets: Iterable[Iterable[Hashable]], last: str = " and ") -> Sentence:
        names, position = self.numbered.components, self.system._structure.position
        cells = [set_cell([names[i] for i in sorted(map(position, own))]) for own in sets]
        more = [f"{len(cells) - _MOST_NAMED} more"] * (len(cells) > _MOST_NAMED)
        return Sentence.joined([*cells[:_MOST_NAMED], *more], last=last)


def _wrong_question(c: Comparison) -> Iterator[Slip]:
    other = "unreliability" if c.of == "reliability" else "reliability"
    if c.is_of(c.system, True):
        yield Slip(other, f"is the {other}, the probability that the system {'works' if other[0] == 'r' else 'fails'}.")
    dual = c.system.dual()
    if c.is_of(dual, True):
        yield Slip("p and q swapped", marked("has $p$ and $q = 1 - p$ swapped."))
    if c.is_of(dual):
        swaps = "series and parallel, and path sets and cut sets, change places"
        yield Slip("dual system", f"is the {c.of} of the dual system, in which {swaps}.")


def _unreduced_powers(c: Comparison) -> Iterator[Slip]:
    if not c.answer.is_common:
        reduced = c.expansions.without_powers(c.formula)
        if c.expansions.are_equal(reduced, c.reliability(c.system)):
            rule = "Expand it and replace each power $p_i**2$ by $p_i$, and it is right."
            yield Slip("repeated component", marked(f"treats the copies of a component as independent. {rule}"))


class _MinimalSets:
    """Slips in working from the minimal path sets, or from the minimal cut sets."""

    def __init__(self, comparison: Comparison, word: str) -> None:
        self.c, self.word = comparison, word
        found = comparison.system.path_sets() if word == "path" else comparison.system.cut_sets()
        self.sets: Sets = list(found) if comparison.system.is_monotone and found.count() <= _MOST_SETS else []

    def _product(self, members: Iterable[Hashable]) -> Any:
        return sympy.Mul(*(self._side(self.c.values[name]) for name in members))

    def _side(self, formula: Any) -> Any:
        return formula if self.word == "path" else 1 - formula

    def _independent(self, sets: Sets) -> Any:
        return self._side(1 - sympy.Mul(*(1 - self._product(own) for own in sets)))

    def _system(self, sets: Sets) -> System:
        return (from_path_sets if self.word == "path" else from_cut_sets)(sets, self.c.system.components)

    def methods(self) -> Iterator[Slip]:
        c, word, sets = self.c, self.word, self.sets
        if len(sets) < 2:
            return
        if c.equals(self._independent(sets)):
            a, b = next(pair for pair in combinations(sets, 2) if pair[0] & pair[1])
            sentence = f"treats the minimal {word} sets as independent, but {{}} have {{}} in common."
            yield Slip(f"independent {word}s", marked(sentence, c.named([a, b]), c.named([a & b])))
        first = sympy.Add(*map(self._product, sets))
        if c.equals(self._side(first)):
            rare = " That is only the rare-event approximation." * (word == "cut")
            sentence = f"adds the probabilities of the minimal {word} sets, as if they were mutually exclusive."
            yield Slip(f"exclusive {word}s", sentence + rare)
        unions = Counter(a | b for a, b in combinations(sets, 2))
        if c.equals(self._side(first - sympy.Add(*(count * self._product(own) for own, count in unions.items())))):
            yield Slip("truncated sum", f"stops inclusion-exclusion over the minimal {word} sets after the pairs.")

    def _omissions(self) -> Iterator[Sets]:
        yield from ([own] for own in self.sets if len(self.sets) > 1)
        for size in sorted(set(map(len, self.sets)))[1:]:
            if len(larger := [own for own in self.sets if len(own) >= size]) > 1:
                yield larger

    def _missing(self, sets: Sets, last: str = " and ") -> Sentence:
        plural = "s" * (len(sets) > 1 and last == " and ")
        return Sentence.of(f"leaves out the minimal {self.word} set{plural} {{}}", self.c.named(sets, last))

    def omissions(self) -> Iterator[Slip]:
        """With equal components, several sets may explain it equally well."""
        for is_independent in (False, True):
            found = []
            for missing in self._omissions():
                rest = [own for own in self.sets if own not in missing]
                if self.c.equals(self._independent(rest)) if is_independent else self.c.is_of(self._system(rest)):
                    found.append(missing)
            if found:
                singles = [own[0] for own in found if len(own) == 1]
                what = self._missing(singles, " or ") if singles else self._missing(found[0])
                also = ", and treats the others as independent" * is_independent
                yield Slip(f"missing {self.word}", marked(f"{{}}{also}.", what))
                return

    def changes(self) -> tuple[Sets, Sets] | None:
        """The sets that it lacks and adds, if it is another system's formula: its sets are then the minimal terms."""
        c, names = self.c, list(self.c.values)
        flipped = c.formula.xreplace({symbol: self._side(symbol) for symbol in c.values.values()})
        terms = c.expansions.terms(self._side(flipped)) or {}
        theirs: Sets = []
        for powers in sorted(terms, key=sum):
            members = frozenset(name for name, power in zip(names, powers, strict=True) if power)
            if not any(own <= members for own in theirs):
                theirs.append(members)
            if len(theirs) > 2 * _MOST_SETS:
                return None
        if not (self.sets and theirs and c.is_of(self._system(theirs))):
            return None
        return [own for own in self.sets if own not in theirs], [own for own in theirs if own not in self.sets]

    def changed(self, missing: Sets, extra: Sets) -> Slip:
        false = [own for own in extra if not any(real <= own for real in self.sets)]
        missing = [own for own in missing if not any(other < own for other in false)]
        verdict = f"is no {self.word} set" if len(false) == 1 else f"are no {self.word} sets"
        clauses = [self._missing(missing)] if missing else []
        clauses += [Sentence.of(f"counts {{}}, which {verdict}", self.c.named(false))] if false else []
        return Slip(
            f"{'missing' if missing else 'false'} {self.word}", marked("{}.", Sentence.joined(clauses, " and "))
        )


def _other_sets(kinds: Sequence[_MinimalSets]) -> Iterator[Slip]:
    """Told by paths or by cuts, whichever takes fewer changes."""
    found = [(own, changes) for own in kinds if not own.c.answer.is_common and (changes := own.changes())]
    if found:
        own, changes = min(found, key=lambda pair: len(pair[1][0]) + len(pair[1][1]))
        yield own.changed(*changes)


def _counting(c: Comparison) -> Iterator[Slip]:
    if not c.answer.is_common or not 1 < (n := len(c.values)) <= _MOST_SETS:
        return
    counts, states = c.system.path_counts(), [P**j * (1 - P) ** (n - j) for j in range(n + 1)]
    k = next((j for j, count in enumerate(counts) if count), 0)
    if c.equals(sympy.Add(*(own for own, count in zip(states, counts, strict=True) if count))):
        yield Slip("missing coefficients", "counts one state for each number of working components, not all of them.")
    if k and all(counts[j] == comb(n, j) for j in range(k, n + 1)):
        if c.equals(counts[k] * states[k]):
            yield Slip("exactly k", f"counts the states with exactly {k} working components, not at least {k}.")
        for other in {k - 1, k + 1, n - k} - {0, k, n + 1}:
            if c.equals(sympy.Add(*(comb(n, j) * states[j] for j in range(other, n + 1)))):
                yield Slip("wrong k", f"needs {other} of the {n} components to work, and the system needs {k}.")


def likely_slips(c: Comparison) -> list[Slip]:
    """The slips of the first kind that gives the answer. One that would take long to work out is passed over."""
    kinds: list[_MinimalSets] = []
    if len(c.values) <= _MOST_COMPONENTS:
        with suppress(TooLargeError):
            kinds = [_MinimalSets(c, word) for word in ("path", "cut")] if c.system.is_monotone else []
        kinds = kinds if c.of == "reliability" else kinds[::-1]
    searches: list[Callable[[], Iterator[Slip]]] = [
        partial(_wrong_question, c),
        partial(_counting, c),
        *(own.methods for own in kinds),
        partial(_unreduced_powers, c),
        partial(_other_sets, kinds),
        *(own.omissions for own in kinds),
    ]
    for search in searches:
        with suppress(TooLargeError):
            if found := list(search()):
                return found
    return []
