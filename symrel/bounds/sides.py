"""Duality. Every bound is written for cuts; the paths at p are the cuts of the dual system at 1 - p."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import flint
import numpy as np
import sympy

from symrel.algebra import (
    Arithmetic,
    Given,
    Work,
    as_key,
    check_formula_size,
    floating,
    has_symbols,
    read_collection,
    to_float,
    to_fmpq,
)
from symrel.algebra import p as P
from symrel.analysis import Probabilities
from symrel.bounds.float_balls import FloatBalls
from symrel.bounds.probabilities import Numbers
from symrel.bounds.results import Bounds, Choice, Names, abridged_sets, joined
from symrel.bounds.sets import WORDS, Members, Sets, sets_of
from symrel.caching import cached_property
from symrel.engine import Computed, Same, mapped
from symrel.engine.arithmetic import Pmf
from symrel.engine.structure import Circuit, Structure
from symrel.errors import ModelError, TooLargeError, require_choice, shown
from symrel.system import System

_GUESS = flint.fmpq(9, 10)  # for a symbol: the cut side is used where components are reliable


class Enclosed(NamedTuple):
    """A probability that was rounded both ways: to serve as a lower bound on R, and as an upper one."""

    below: Pmf
    above: Pmf


class Half(NamedTuple):
    """What a method finds on one side, as if that were the cuts."""

    lower: Enclosed | None = None
    upper: Enclosed | None = None
    choice: Choice | None = None


def _trimmed(value: Any) -> Any:
    """A bound on a probability that rounding took just past 0 or 1 is as good at that end."""
    if isinstance(value, np.ndarray):
        return np.where((value > -1e-300) & (value < 1 + 1e-9), value.clip(0, 1), value)
    return value / value if 1 < value < 1 + 1e-9 else value


class Side:
    """A system seen from its cuts (value 0), or its dual seen from the cuts of that (value 1)."""

    def __init__(self, structure: Structure, given: Probabilities, value: int) -> None:
        self.structure, self.value, self.word = structure, value, WORDS[value]
        self.domain = given.domain
        self.given = replace(given, are_failures=given.are_failures != bool(value), asked=self.domain)
        self.in_formulas = self.domain.is_formula and bool(self.domain.formulas)
        self.is_point = not (self.domain.is_symbolic or self.domain.is_array)  # so that choices can be compared
        self.are_equal = isinstance(given.values, Same)

    @cached_property
    def sets(self) -> Sets:
        sets = sets_of(self.structure.logic, self.value)
        try:
            sets.count  # noqa: B018 - any compiling happens here, where the advice can be put right
        except TooLargeError as error:
            other = f"{WORDS[1 - self.value]}s"
            advice = f"Try using='{other}', or sr.bounds.table, which skips the bounds that are too expensive."
            cause = f"The minimal {self.word}s are too expensive to compute. {error.cause}"
            raise TooLargeError(cause, error.limit, advice=advice) from None
        return sets

    def listed(self) -> list[Members]:
        found = self.sets.listed()
        if self.in_formulas and not self.are_equal:
            check_formula_size(sum(map(len, found)))
        return found

    def turned(self, tree: Circuit) -> Circuit:
        return tree.dual() if self.value else tree

    @cached_property
    def variable(self) -> Any:
        """The symbol, if one stands for all the probabilities."""
        value = self.given.distinct[0] if self.are_equal else None
        return value if isinstance(value, sympy.Symbol) else None

    @cached_property
    def weights(self) -> Sequence[Any]:
        """Exact reliabilities to base choices on. A symbol counts as 9/10, and an array as its mean."""

        @cache
        def weight(position: int) -> Any:
            value = self.given.values[position]
            if has_symbols(value):
                return _GUESS
            if isinstance(value, np.ndarray):
                value = float(value.mean()) if value.size else 0.5
            is_irrational = isinstance(value, sympy.Expr) and not value.is_Number
            number = to_fmpq(to_float(value) if is_irrational else value)
            return 1 - number if self.given.are_failures else number

        size = self.structure.size
        return Same(weight(0), size) if self.are_equal and size else Computed(weight, size)

    def guessed(self, what: str) -> tuple[str, ...]:
        """A note for a choice that is best at one point only."""
        if self.is_point:
            return ()
        point = "the mean of each array" if self.domain.is_array else f"reliability {'1/10' if self.value else '9/10'}"
        return (f"{what} of the {self.word}s was chosen at {point}; the bound holds at every p.",)

    def evaluate(self, work: Callable[[Numbers], Iterable[Pmf]]) -> list[Enclosed]:
        """Work out some probabilities in the kind of the input, rounded outwards if that is not exact."""

        def flat(numbers: Numbers) -> list[Any]:
            return [value for pmf in work(numbers) for value in pmf]

        def in_ring(arithmetic: Arithmetic) -> list[Any]:
            return flat(Numbers(arithmetic.ring, self.given.pmfs(arithmetic)))

        if self.domain.is_formula:
            lows = highs = self.domain.compute(in_ring, expand=False)
        else:
            ends = (
                self._curves(flat, in_ring)
                if self.domain.is_array
                else self.domain.in_balls(in_ring, (-1, 1), expand=False)
            )
            lows, highs = (list(map(_trimmed, side)) for side in ends)
        return [Enclosed((highs[q], lows[q + 1]), (lows[q], highs[q + 1])) for q in range(0, len(lows), 2)]

    def _curves(self, flat: Callable[[Numbers], list[Any]], in_ring: Work) -> Any:
        """All points at once; then, one by one, those that lost too many digits or where an input is certain."""
        ring, given = FloatBalls(self.domain.shape), int(not self.given.are_failures)
        floats = self.given.pmfs(floating(ring.shape))
        with np.errstate(all="ignore"):
            found = [
                ring.zero + value for value in flat(Numbers(ring, mapped(lambda c: ring.of_floats(c, given), floats)))
            ]
            ends = np.array([value.ends() for value in found]).swapaxes(0, 1)
            error = np.max([value.relative_radius() for value in found], axis=0)
        doubtful = ~(error < 1e-13 * max(self.structure.size, 10)) | ~np.isfinite(ends).all(axis=(0, 1))
        doubtful |= np.all([(q == 0) | (p == 0) for q, p in floats[: 1 if self.are_equal else None]], axis=0)
        if doubtful.any():
            ends = np.where(doubtful, self.domain.in_balls(in_ring, (-1, 1), where=doubtful, expand=False), ends)
        return ends

    def value_of(self, work: Callable[[Numbers], Pmf]) -> Enclosed:
        return self.evaluate(lambda numbers: [work(numbers)])[0]

    def both_of(self, work: Callable[[Numbers], Iterable[Pmf]]) -> Half:
        lower, upper = self.evaluate(work)
        return Half(lower, upper)

    def choice(self, **fields: Any) -> Choice:
        return Choice(f"{self.word}s", **fields)

    def named(self, sets: Iterable[Iterable[int]]) -> tuple[Names, ...]:
        name = self.structure.names.__getitem__
        return tuple(frozenset(map(name, members)) for members in sets)

    def written(self, members: Iterable[int]) -> str:
        return str(abridged_sets(self.named([members])[0]))

    def read_set(self, members: Any, what: str) -> Members:
        if isinstance(members, str) or not isinstance(members, Iterable):
            raise ModelError(f"Each entry of {what} must be a set of names, such as {{1, 2}}, not {shown(members)}.")
        try:
            return tuple(sorted({self.structure.position(as_key(name)) for name in members}))
        except ModelError as error:
            raise ModelError(f"The set {shown(members)} in {what} is wrong.", advice=f"{error}") from None

    def read_minimal(self, members: Any, what: str) -> int:
        """The place of a user's set in the natural order."""
        found = self.read_set(members, what)
        if found not in self._places:
            raise ModelError(
                f"{self.written(found)} in {what} is not a minimal {self.word} set.",
                advice=f"Choose from {self.word}_sets(), or for {WORDS[1 - self.value]}s pass "
                f"using='{WORDS[1 - self.value]}s'.",
            )
        return self._places[found]

    @cached_property
    def _places(self) -> dict[Members, int]:
        return {members: place for place, members in enumerate(self.listed())}

    def read_order(self, order: Any, what: str = "the order") -> list[int]:
        """The places of a user's sets, which must be each minimal set once."""
        places = [self.read_minimal(members, what) for members in read_collection(order, what.capitalize())]
        sets, seen = self.listed(), set()
        for place in places:
            if place in seen:
                raise ModelError(
                    f"The {self.word} {self.written(sets[place])} is twice in {what}.", advice="List each once."
                )
            seen.add(place)
        if missing := [members for place, members in enumerate(sets) if place not in seen]:
            raise ModelError(
                f"The minimal {self.word} {self.written(missing[0])} is missing from {what}.",
                advice=f"List all {len(sets):,}.",
            )
        return places


def read_system(system: Any) -> Structure:
    if not isinstance(system, System):
        raise ModelError(
            f"Bounds need a System, not {shown(system)}.",
            advice="For a member of a Family, use its at(n). A whole Family has esary_proschan, minimax, "
            "series_parallel, bonferroni, chiang_niu and fu_koutras.",
        )
    system._structure.require_monotone("Bounds are defined")
    return system._structure


def _are_same(a: Any, b: Any) -> bool:
    return bool(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b)


def read_probabilities(system: Any, p: Any, q: Any, time: Given | None = None) -> Probabilities:
    """By default the symbol p. Equal values become one, since much is cheaper then."""
    structure = read_system(system)
    given: Probabilities = p  # a table has read them already
    if not isinstance(p, Probabilities):
        given = system._probabilities(p, q, time, system._all(P))
    if not (values := given.distinct) or isinstance(given.values, Same) or given.complements:
        return given
    first = values[0]
    if all(v is first or (type(v) is type(first) and _are_same(v, first)) for v in values):
        return replace(given, values=Same(first, structure.size))
    return given


def sides_of(system: Any, p: Any, q: Any, using: Any, **listed: Any) -> list[Side]:
    """The sides that ``using`` names. The options in ``listed`` belong to one family if they list sets."""
    require_choice("using", using, ("cuts", "paths", "both"))
    for option, value in listed.items():
        if using == "both" and isinstance(value, Iterable) and not isinstance(value, str):
            raise ModelError(f"With your own {option}, name the family: pass using='cuts' or using='paths'.")
    given = read_probabilities(system, p, q)
    return [Side(system._structure, given, value) for value in (0, 1) if using in ("both", f"{WORDS[value]}s")]


def answer(method: str, sides: Sequence[Side], work: Callable[[Side], Half]) -> Bounds:
    halves = []
    for side in sides:
        lower, upper, choice = work(side)
        chosen = (None, choice) if side.value else (choice, None)
        found = Bounds(method, lower and lower.below, upper and upper.above, *chosen)
        halves.append(found._dual() if side.value else found)
    return joined(halves, sides[0].variable)
