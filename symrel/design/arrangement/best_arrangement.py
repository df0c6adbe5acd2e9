"""The best assignment of given components to the positions of a system."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import factorial, prod
from typing import Any, NamedTuple

import sympy

from symrel import limits
from symrel.algebra import Result, Table, decimal, exact, name_text, read_probability
from symrel.analysis import Probabilities
from symrel.caching import cached_property
from symrel.design.arrangement.branch_and_bound import Search
from symrel.design.arrangement.consecutive import Reduction, invariant_order, read_line
from symrel.design.arrangement.positions import (
    Symmetry,
    is_symmetric,
    line,
    line_symmetry,
    positions_of,
    run_length,
    structure_of,
)
from symrel.design.arrangement.restrictions import RestrictedTask, read_allowed
from symrel.design.arrangement.ties import Pattern, Permutations, orderings
from symrel.design.designs import Designs
from symrel.design.inputs import is_symbolic, read_list
from symrel.engine.structure import Structure
from symrel.errors import ModelError, TooLargeError

_MOST_WITHOUT_RULES = 15  # positions of distinct components; equal ones and free positions add to it
_WEIGHT_WITHOUT_RULES = 4  # that search may take a quarter of the steps


class Stock(NamedTuple):
    """The components to place, from the least reliable to the most. Equal ones keep the order they were given in."""

    labels: tuple[Hashable, ...]
    given: Probabilities
    values: list[Fraction] | None  # their exact reliabilities, unless they are symbols

    @classmethod
    def read(cls, reliabilities: Any, q: Any, size: int | None = None) -> Stock:
        if (reliabilities is None) == (q is None):
            raise ModelError("Give either the reliabilities or q (failure probabilities), and not both.")
        given, what = (reliabilities, "reliability") if q is None else (q, "failure probability")
        named = (
            given if isinstance(given, Mapping) else dict(enumerate(read_list(given, f"a list, one {what} each"), 1))
        )
        if size is not None and len(named) != size:
            raise ModelError(
                f"The system has {size} positions, but {len(named)} values were given.",
                advice=f"Give one {what} for each component to place.",
            )
        numbers = {
            label: read_probability(value, f"The {what} of component {label!r}") for label, value in named.items()
        }
        labels, values = list(numbers), None
        if not any(map(is_symbolic, numbers.values())):
            probabilities = {
                label: exact(value, f"The {what} of component {label!r}") for label, value in numbers.items()
            }
            works = (
                probabilities if q is None else {label: 1 - probability for label, probability in probabilities.items()}
            )
            labels.sort(key=works.__getitem__)
            values = [works[label] for label in labels]
        elif len({value for value in numbers.values() if isinstance(value, sympy.Symbol)}) < len(numbers):
            raise ModelError("Give rational numbers, or a different symbol for each component from worst to best.")
        return cls(tuple(labels), Probabilities([numbers[label] for label in labels], q is not None), values)


@dataclass(frozen=True, repr=False)
class Arrangement(Result):
    """The best arrangements. Each of ``designs`` gives the rank at every position, where 1 is the least reliable.

    ``designs`` is empty if ``reason`` says that there is none. ``proven`` is False only for a search that a limit
    cut short, and ``all_ties`` is False only if ``reason`` says that other designs may be as good.

    >>> best = sr.design.arrange(sr.from_expr("a & (b | c)"), {"old": "0.7", "new": "0.9", "used": "0.8"})
    >>> list(best.designs), best.reliability, best.assignment()
    ([(3, 1, 2), (3, 2, 1)], 423/500, {'a': 'new', 'b': 'old', 'c': 'used'})
    """

    designs: Designs[tuple[int, ...]]
    reason: str
    proven: bool = True
    all_ties: bool = True
    _structure: Structure | None = field(default=None, compare=False)
    _stock: Stock | None = field(default=None, compare=False)

    def _fold(self, digits: int | None = None) -> list[Any]:
        if self._structure is None or self._stock is None or not self.designs:
            return [None, None]
        values, are_failures = self._stock.given.values, self._stock.given.are_failures
        given = Probabilities([values[rank - 1] for rank in self.designs[0]], are_failures)
        return given.into(given.domain.with_digits(digits)).fold(self._structure)

    @cached_property
    def _probabilities(self) -> list[Any]:
        return self._fold()

    @property
    def reliability(self) -> Any:
        """That of the designs; None if only the ranking is known."""
        return self._probabilities[1]

    @property
    def unreliability(self) -> Any:
        """The failure probability of the designs; None if only the ranking is known."""
        return self._probabilities[0]

    def assignment(self, index: int = 0) -> dict[Hashable, Hashable]:
        """Return a design as a mapping from each position's name to the component put there.

        A component is named by its key, or by its place in the list of reliabilities, from 1.

        Parameters
        ----------
        index
            Which of the tied ``designs``, from 0.

        Examples
        --------
        >>> sr.design.arrange(sr.consecutive(2, 3), {"old": "0.7", "used": "0.8", "new": "0.9"}).assignment()
        {1: 'old', 2: 'new', 3: 'used'}
        """
        design = self.designs[index]
        ranks = range(1, len(design) + 1)
        names, labels = (
            self._structure.names if self._structure else ranks,
            self._stock.labels if self._stock else ranks,
        )
        return {name: labels[rank - 1] for name, rank in zip(names, design, strict=True)}

    def _table(self) -> Table:
        if not self.designs:
            return Table((), [[self.reason]])
        rows = self.designs._rows("optimal ranks" if self.proven else "best found")
        if self._structure and list(self._structure.names) != list(range(1, self._structure.size + 1)):
            rows.insert(0, ("positions", self.designs._cell(tuple(map(name_text, self._structure.names)))))
        if self._stock and any(isinstance(label, str) for label in self._stock.labels):
            rows.append(("components by rank", self.designs._cell(tuple(map(str, self._stock.labels)))))
        if self._stock and self._stock.values:
            rows.append(("reliabilities by rank", self.designs._cell(tuple(map(decimal, self._stock.values)))))
        if self._stock:
            rows.append(("reliability", decimal(self._fold(70)[1]) if self._stock.values else self.reliability))
        return Table((), rows, self.reason)


def _any_order(grades: Sequence[int]) -> tuple[Permutations, str]:
    return Permutations([grades], Symmetry([range(len(grades))]), grades), "Every arrangement is as good as any other."


def _by_ranking(k: int, n: int, grades: Sequence[int]) -> tuple[Permutations, str]:
    if k in (1, n):
        return _any_order(grades)
    if (order := invariant_order(k, n)) is None:
        reason = (
            "No invariant optimal arrangement exists: "
            f"for k = {k} and n = {n} the best arrangement depends on more than the ranking."
        )
        return Permutations([], Symmetry([]), grades), reason
    designs = Permutations([[grades[rank - 1] for rank in order]], line_symmetry(k, n), grades)
    return designs, "The optimum is invariant: it holds for all reliabilities with this ranking."


def invariant(k: int, n: int) -> Arrangement:
    """Return the arrangements of linear consecutive-k-out-of-n:F that are optimal for all ranked reliabilities.

    They exist for k = 1, 2, n - 2, n - 1 and n. Otherwise ``designs`` is empty.

    Parameters
    ----------
    k, n
        The sizes of the linear consecutive-k-out-of-n:F system.

    Examples
    --------
    >>> list(sr.design.invariant(2, 7).designs)
    [(1, 7, 3, 5, 4, 6, 2), (2, 6, 4, 5, 3, 7, 1)]
    >>> sr.design.invariant(3, 7)
    No invariant optimal arrangement exists: for k = 3 and n = 7 the best arrangement depends on more than the ranking.
    """
    k, n = read_line(k, n)
    return Arrangement(*_by_ranking(k, n, range(n)))


class _Task:
    """One search, on Tong's smaller system if the rules of ranking apply and n < 2k."""

    def __init__(self, structure: Structure, values: Sequence[Fraction], grades: Sequence[int], ruled: bool) -> None:
        n, k = structure.size, run_length(structure)
        self.grades, self.reduction = grades, Reduction(k, n) if ruled and k and n < 2 * k else None
        if self.reduction:
            n, self.symmetry = 2 * self.reduction.i, line_symmetry(self.reduction.k, n)
            positions = line(n // 2, n)
        else:
            positions = positions_of(structure)
            self.symmetry = positions.symmetry
        counts = Counter(values[:n])
        pairs = [*positions.canonical, *(positions.outranked if ruled else ())]
        self.search = Search(positions, list(counts), list(counts.values()), pairs)

    def designs(self) -> Permutations:
        return Permutations(map(self._whole, self.search.best), self.symmetry, self.grades)

    def _whole(self, pattern: Pattern) -> Pattern:
        half = len(pattern) // 2
        return (*pattern[:half], *self.grades[len(pattern) :], *pattern[half:])


def _without_rules(structure: Structure, values: Sequence[Fraction], grades: Sequence[int]) -> Permutations | None:
    """Every optimum, by a search that trusts no rule of ranking; None if it needs more than its share of steps."""
    n, k = structure.size, run_length(structure)
    free = prod(factorial(len(block)) for block in line_symmetry(k, n).blocks) if k and n <= 200 else 1
    if n > 200 or orderings(grades) > factorial(_MOST_WITHOUT_RULES) * free:
        return None
    task = _Task(structure, values, grades, ruled=False)
    task.search.work.weight = _WEIGHT_WITHOUT_RULES
    try:
        task.search.run()
        return task.designs()
    except TooLargeError:
        return None


def _optimum(structure: Structure, values: Sequence[Fraction], partial: bool) -> tuple[Permutations, str, bool, bool]:
    grade_of = {value: grade for grade, value in enumerate(dict.fromkeys(values))}
    grades, n, k = [grade_of[value] for value in values], structure.size, run_length(structure)
    if len(grade_of) < 2 or is_symmetric(structure):
        return *_any_order(grades), True, True
    # With a reliability of 0 or 1 the rules of ranking still give an optimum, but no longer every one.
    strict = values[0] > 0 and values[-1] < 1
    if not strict and (every := _without_rules(structure, values, grades)) is not None:
        return every, "", True, True
    caveat = " With reliabilities of 0 or 1, arrangements that are not listed may tie." * (not strict)
    if k and invariant_order(k, n):
        designs, reason = _by_ranking(k, n, grades)
        return designs, reason + caveat, True, not caveat
    return _searched(_Task(structure, values, grades, ruled=True), partial, caveat)


def _searched(task: _Task | RestrictedTask, partial: bool, caveat: str = "") -> tuple[Permutations, str, bool, bool]:
    try:
        task.search.run()
    except TooLargeError as error:
        if partial and task.search.best:
            del task.search.best[1000:]
            return task.designs(), f"Not proven optimal: the search was stopped early. {error}", False, False
        advice = "For the best found so far, pass partial=True or --partial." * bool(task.search.best)
        raise limits.exceeded(str(error.limit), "The search for the best arrangement", advice) from None
    return task.designs(), caveat.strip(), True, not caveat


def arrange(
    s: Any, reliabilities: Any = None, *, q: Any = None, partial: bool = False, allowed: Any = None
) -> Arrangement:
    """Return every assignment of the given components to the positions of a system that makes it most reliable.

    Without values, or with symbols listed from worst to best, it returns the arrangements that are optimal for all
    values; those are known for linear consecutive systems. Any other system is searched, which suits about a dozen
    positions, and more with symmetries.

    Parameters
    ----------
    s
        A System, whose components are the positions to fill.
    reliabilities, q
        The reliabilities to place, or the failure probabilities: a list in any order, or a mapping by name.
    partial
        Past the limit ``search_steps``, return the best so far with ``proven`` False instead of raising.
    allowed
        A mapping from some components to the position, or the list of positions, that they may take. A component is
        named by its key, or by its place in the list from 1.

    Examples
    --------
    >>> best = sr.design.arrange(sr.consecutive(3, 7), ["0.3", "0.4", "0.5", "0.6", "0.7", "0.8", "0.9"])
    >>> list(best.designs), best.reliability
    ([(1, 4, 7, 3, 6, 5, 2), (2, 5, 6, 3, 7, 4, 1)], 57219/62500)
    >>> stock = {"old": "0.7", "new": "0.9", "used": "0.8"}
    >>> sr.design.arrange(sr.from_expr("a & (b | c)"), stock, allowed={"new": "c"}).assignment()
    {'a': 'used', 'b': 'old', 'c': 'new'}
    """
    structure = structure_of(s)
    n = structure.size
    limits.check("components", n, "The number of components")
    stock = None if reliabilities is None and q is None else Stock.read(reliabilities, q, n)
    if allowed is not None and allowed != {}:
        if stock is None or stock.values is None:
            raise ModelError(
                "With allowed positions, the ranking alone does not determine the best arrangement.",
                advice="Give the reliabilities as numbers.",
            )
        places = read_allowed(allowed, structure, stock.labels)
        if any(len(own) < n for own in places):
            return Arrangement(*_searched(RestrictedTask(structure, stock.values, places), partial), structure, stock)
    if stock and stock.values is not None:
        return Arrangement(*_optimum(structure, stock.values, partial), structure, stock)
    if (k := 1 if is_symmetric(structure) else run_length(structure)) is None:
        raise ModelError(
            "The ranking alone is known to determine the best arrangement only for linear "
            "consecutive-k-out-of-n:F and k-out-of-n systems.",
            advice="Give the reliabilities as numbers.",
        )
    designs, reason = _by_ranking(k, n, range(n))
    reason += " The symbols are taken to run from the worst component to the best." * bool(stock and designs)
    return Arrangement(designs, reason, True, True, structure, stock)
