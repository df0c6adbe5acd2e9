"""The bounds prod (1 - P(alpha_j) q(C_j)), where alpha_j shields cut j from the earlier ones that meet it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from math import prod
from typing import Any

from symrel import limits
from symrel.algebra import PerComponent, read_collection
from symrel.bounds.methods.alphas import read_alphas
from symrel.bounds.methods.covers import MOST_CANDIDATES, MOST_STATES, Covers
from symrel.bounds.methods.set_orders import best_order, greedy_order
from symrel.bounds.methods.subfamilies import Subfamilies
from symrel.bounds.probabilities import Numbers, largest
from symrel.bounds.results import Bounds
from symrel.bounds.sets import STEP_WEIGHT, Members, neighbours_of, product_over, residuals_of
from symrel.bounds.sides import Half, Side, answer, sides_of
from symrel.caching import cached_property
from symrel.engine import Computed
from symrel.engine.arithmetic import Pmf, Rationals
from symrel.errors import ModelError, require_choice
from symrel.progress import track
from symrel.system import System

_STEPS_PER_STATE = 3
_FEW_NEIGHBOURS = 15
_CHEAPER_ALPHA = "alpha='residual' is cheaper, and nearly as good."


class Ordering:
    """The cuts of one side in the order asked for, where P(alpha_j) is found by the rule of that name."""

    def __init__(self, side: Side, rule: str, order: Any) -> None:
        self.side, self.rule, self.sets = side, rule, side.listed()
        self.notes: list[str] = []
        self.heuristic = False
        self.neighbours = neighbours_of(self.sets)
        self.budget = limits.get("search_steps") / STEP_WEIGHT
        self.places = self._order(order)
        self._turn = {place: turn for turn, place in enumerate(self.places)}

    def _order(self, order: Any) -> list[int]:
        if not isinstance(order, str):
            return self.side.read_order(order)
        require_choice("order (unless it lists the sets)", order, ("natural", "greedy", "best"))
        if order == "natural":
            return list(range(len(self.sets)))
        alpha = cache(self._alpha_of)
        failure = [prod(1 - self.side.weights[member] for member in members) for members in self.sets]
        factor = cache(lambda place, mask: 1 - failure[place] * alpha(place, order == "best")(mask))
        self.notes += self.side.guessed("The order")
        if order == "best":
            return best_order(self.neighbours, factor.__wrapped__)
        places, complete = greedy_order(self.neighbours, factor)
        if not complete:
            self.give_up(f"The greedy order of the {self.side.word}s was found without trying every tie.")
        return places

    def give_up(self, note: str) -> None:
        self.heuristic = True
        self.notes.append(note)

    def _alpha_of(self, place: int, for_every_mask: bool) -> Callable[[int], Any]:
        """P(alpha) of one cut, exactly, as a function of which neighbours come earlier."""
        weights, members, near = self.side.weights, self.sets[place], [self.sets[j] for j in self.neighbours[place]]
        if len(near) <= _FEW_NEIGHBOURS or for_every_mask:
            rests = [tuple(sorted(set(other).difference(members))) for other in near]
            if self.rule == "optimal":
                covers = Covers(rests, weights)
                return lambda mask: (covers.optimal(mask, 2 ** len(rests)) or (0,))[0]
            if self.rule == "best" and for_every_mask:
                return _intact_subfamilies(rests, weights).__getitem__

        def alpha(mask: int) -> Any:
            rests = residuals_of(members, (other for index, other in enumerate(near) if mask >> index & 1))
            if self.rule == "best":
                return self.subfamilies.intact(self._exact, rests)[1]
            if self.rule == "residual":
                return prod(1 - prod(1 - weights[member] for member in rest) for rest in rests)
            return product_over(weights, self.cover(rests)[0])

        return alpha

    @cached_property
    def subfamilies(self) -> Subfamilies:
        return Subfamilies(_CHEAPER_ALPHA)

    @cached_property
    def _exact(self) -> Numbers:
        ring, weights = Rationals(), self.side.weights
        pmfs = Computed(lambda position: ring.pmf(weights[position]), len(weights))
        return Numbers(ring, pmfs)

    def earlier(self, place: int) -> list[Members]:
        return [self.sets[other] for other in self.neighbours[place] if self._turn[other] < self._turn[place]]

    @cached_property
    def residuals(self) -> list[list[Members]]:
        return [residuals_of(self.sets[place], self.earlier(place)) for place in track(self.places, "Residuals")]

    def cover(self, residuals: Sequence[Members]) -> tuple[Members, bool]:
        """An admissible set by the rule, and whether it is what the rule asks for."""
        if self.rule == "union" or all(len(rest) == 1 for rest in residuals):
            return tuple(sorted(set().union(*residuals))), True
        covers = Covers(residuals, self.side.weights)
        if self.rule == "optimal":
            # Once the limit search_steps is spent, only easy problems are still solved exactly.
            found = covers.optimal(covers.everything, min(MOST_STATES, max(self.budget, 32)))
            self.budget -= _STEPS_PER_STATE * len(covers.solved)
            if found:
                return found[1], True
        return covers.greedy(covers.everything), self.rule == "greedy"

    def candidates(self, residuals: Sequence[Members]) -> tuple[list[Members], bool]:
        """As ``cover``, but all the minimal sets where the best of them depends on the point."""
        side = self.side
        is_fixed = side.is_point or side.are_equal or self.rule != "optimal"
        if not is_fixed and (found := Covers(residuals, side.weights).minimal()):
            return found, True
        members, is_optimal = self.cover(residuals)
        return [members], is_optimal and is_fixed

    def half(self, alphas: Callable[[Numbers], Iterable[Pmf]], **chosen: Any) -> Half:
        side, sets = self.side, [self.sets[place] for place in self.places]

        def work(numbers: Numbers) -> Pmf:
            failures = map(numbers.all_fail, track(sets, "Multiplying"))
            return numbers.series(map(numbers.factor, alphas(numbers), failures))

        choice = side.choice(order=side.named(sets), heuristic=self.heuristic, notes=tuple(self.notes), **chosen)
        return Half(upper=side.value_of(work), choice=choice)


def _intact_subfamilies(sets: Sequence[Members], weights: Sequence[Any]) -> list[Any]:
    """RC of every subfamily, by inclusion-exclusion and one sum over subsets."""
    unions: list[frozenset[int]] = [frozenset()]
    terms: list[Any] = [1]
    for members in sets:
        terms += [-t * prod(1 - weights[i] for i in members if i not in u) for t, u in zip(terms, unions, strict=True)]
        unions += [union.union(members) for union in unions]
    for index in range(len(sets)):
        for mask in range(len(terms)):
            if mask >> index & 1:
                terms[mask] += terms[mask ^ 1 << index]
    return terms


def _given_sets(ordering: Ordering, given: Any, order: Any) -> dict[int, Members]:
    """The user's L_j by the place of their cut, checked."""
    side, letter = ordering.side, "LK"[ordering.side.value]
    if isinstance(given, Mapping):
        pairs = [(side.read_minimal(members, "the keys of sets"), cover) for members, cover in given.items()]
    else:
        covers = read_collection(given, "sets")
        if isinstance(order, str) and order != "natural":
            raise ModelError(f"A list of {letter}_j follows the order, so list the order too instead of {order!r}.")
        if len(covers) != len(ordering.places):
            raise ModelError(
                f"There are {len(ordering.places)} minimal {side.word}s, but {len(covers)} sets {letter}_j were given.",
                advice="Give one for each, and an empty one for the first.",
            )
        pairs = list(zip(ordering.places, covers, strict=True))
    found = {place: side.read_set(cover, "sets") for place, cover in pairs}
    for turn, place in enumerate(ordering.places, 1):
        if (cover := found.get(place)) is None:
            continue
        shared = set(cover).intersection(ordering.sets[place])
        missed = [other for other in ordering.earlier(place) if set(cover).isdisjoint(other)]
        if shared or missed:
            fault = f"shares {side.written(shared)} with it" if shared else f"misses {side.written(missed[0])}"
            raise ModelError(
                f"{letter}_{turn} = {side.written(cover)} is not admissible for the {side.word} "
                f"{side.written(ordering.sets[place])}: it {fault}.",
                advice=f"It must lie outside that {side.word}, and meet every earlier {side.word} that overlaps it.",
            )
    return found


def fu_koutras(
    system: System,
    p: PerComponent | None = None,
    using: str = "both",
    order: Any = "natural",
    *,
    q: PerComponent | None = None,
    sets: Any = "optimal",
) -> Bounds:
    """Return 1 - prod (1 - q(K_j) p(P_j)) <= R <= prod (1 - p(L_j) q(C_j)) (Fu and Koutras, 1995).

    L_j lies outside the cut C_j and meets every earlier cut that overlaps it; K_j does so for paths. The cuts give the
    upper bound, and the paths the lower. An optimal set is searched for in up to 20,000 states, which is enough for any
    14 residuals; past that a greedy one takes its place, and ``heuristic`` is True.

    Parameters
    ----------
    system
        A monotone System, or a Family.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".
    order
        The order of the minimal sets: "natural", "greedy", "best" or a list of them.
    sets
        The L_j or K_j: "optimal", "greedy", "union", a list that follows the order, or a mapping from some minimal sets
        to theirs.

    Examples
    --------
    >>> sr.bounds.fu_koutras(sr.bridge(), "1/2", using="cuts")
    Fu-Koutras: R <= 8649/16384
    order of the cuts  {1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}
    L_j                {}, {}, {2, 4}, {1, 5}
    """
    if isinstance(sets, str):
        require_choice("sets (unless it lists them)", sets, ("optimal", "greedy", "union"))

    def half(side: Side) -> Half:
        ordering = Ordering(side, sets if isinstance(sets, str) else "optimal", order)
        given = {} if isinstance(sets, str) else _given_sets(ordering, sets, order)
        found = [
            ([given[place]], True) if place in given else ordering.candidates(residuals)
            for place, residuals in zip(track(ordering.places, "Covering"), ordering.residuals, strict=True)
        ]
        if missed := sum(not is_optimal for _, is_optimal in found):
            size = f"{MOST_STATES:,} states" if side.is_point or side.are_equal else f"{MOST_CANDIDATES} candidates"
            ordering.give_up(
                f"{missed:,} of the {'LK'[side.value]}_j are heuristic and may not be optimal: their search "
                f"passed {size} or the limit search_steps."
            )
        named = [side.named(options) for options, _ in found]
        return ordering.half(
            lambda numbers: (largest(map(numbers.all_work, options)) for options, _ in found),
            sets=tuple(options[0] if len(options) == 1 else options for options in named),
        )

    return answer("Fu-Koutras", sides_of(system, p, q, using, order=order, sets=sets), half)


def kpp(
    system: System,
    p: PerComponent | None = None,
    using: str = "both",
    order: Any = "natural",
    *,
    q: PerComponent | None = None,
    alpha: Any = "best",
) -> Bounds:
    """Return R <= prod (1 - P(alpha_j = 1) q(C_j)) and its dual (Koutras, Papastavridis and Petakos, 1996).

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".
    order
        The order of the minimal sets: "natural", "greedy", "best" or a list of them.
    alpha
        With "best", alpha_j says that no earlier cut that overlaps C_j has failed outside C_j; this is never worse than
        Fu-Koutras. "residual" bounds that probability by Esary-Proschan, which is cheaper. Your own structure is a list
        that follows the order, of Systems, expressions, sets, True and False; a list of such lists combines several.

    Examples
    --------
    >>> lattice = sr.consecutive_2d((2, 2), (3, 3))
    >>> sr.bounds.kpp(lattice, "1/2", using="cuts").upper
    110966625/134217728
    >>> sr.bounds.kpp(sr.bridge(), "1/2", using="cuts", alpha=[True, True, "2 & 4", "1 & 5"]).upper
    8649/16384
    """
    if isinstance(alpha, str):
        require_choice("alpha (unless it lists functions)", alpha, ("best", "residual"))
    elif isinstance(order, str) and order in ("greedy", "best"):
        raise ModelError(f"An alpha-structure follows the order, so list the order too instead of {order!r}.")

    def half(side: Side) -> Half:
        ordering = Ordering(side, alpha if isinstance(alpha, str) else "best", order)
        if not isinstance(alpha, str):
            cuts = [(ordering.sets[place], ordering.earlier(place)) for place in ordering.places]
            own = read_alphas(side, alpha, cuts)
            return ordering.half(lambda numbers: (numbers.fold(logic, numbers.of(read)) for logic, read in own))
        if alpha == "best":
            return ordering.half(lambda numbers: (ordering.subfamilies.intact(numbers, r) for r in ordering.residuals))
        return ordering.half(lambda numbers: (numbers.series(map(numbers.intact, r)) for r in ordering.residuals))

    variant = {"best": "best alpha", "residual": "EP-residual"}[alpha] if isinstance(alpha, str) else "given alpha"
    return answer(f"KPP, {variant}", sides_of(system, p, q, using, order=order, alpha=alpha), half)
