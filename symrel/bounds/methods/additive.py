"""The bounds from the sums S_r of q(union) over all choices of r cuts. They can leave [0, 1]."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from math import prod
from operator import add, mul
from typing import Any

import flint
import numpy as np
import sympy

from symrel.algebra import PerComponent, read_count, to_sympy
from symrel.bounds.float_balls import FloatBall
from symrel.bounds.probabilities import Numbers
from symrel.bounds.results import Bounds
from symrel.bounds.sets import Members, neighbours_of, product_over, step_counter
from symrel.bounds.sides import Half, Side, answer, sides_of
from symrel.engine import mapped
from symrel.engine.arithmetic import Pmf, Ring
from symrel.errors import TooLargeError
from symrel.progress import track
from symrel.system import System


def failing(probability: Any) -> Pmf:
    return probability, 1 - probability


def with_failures(numbers: Numbers, work: Callable[[Ring, Sequence[Any]], Sequence[Any]]) -> Sequence[Any]:
    return numbers.unnested(mapped(lambda pmf: pmf[0], numbers.pmfs), work)


def _sums(side: Side, numbers: Numbers, depth: int) -> Sequence[Any]:
    """S_1 to S_depth, or to the last that is not zero. S_1 alone needs no list of the sets."""
    if depth == 1:
        found = side.sets
        return with_failures(numbers, lambda ring, q: [found.fold(q, add, mul, ring.one) if found.count else ring.zero])
    sets = side.listed()
    return with_failures(numbers, lambda ring, q: _swept_sums(sets, ring, q, min(depth, max(len(sets), 2))))


def _swept_sums(sets: Sequence[Members], ring: Ring, q: Sequence[Any], depth: int) -> list[Any]:
    """One sweep over the sets. Choices merge once their unions agree on the components still to come,
    so a chain of sets takes linear time at any depth."""
    steps = step_counter(
        f"Summing over choices of {depth} out of {len(sets):,} minimal sets",
        "Take a smaller depth; esary_proschan is never worse than depth 1.",
    )
    q = list(q)
    last = {member: place for place, members in enumerate(sets) for member in members}
    levels: list[dict[frozenset[int], Any]] = [{frozenset(): ring.one}, *({} for _ in range(depth))]
    for place, members in enumerate(track(sets, "Summing over unions")):
        own = frozenset(members)
        done = frozenset(member for member in members if last[member] == place)
        for chosen in reversed(range(min(depth, place + 1))):
            level, above = levels[chosen], levels[chosen + 1]
            steps.add(len(level) * (1 + len(members) / 8))
            for union, value in level.items():
                key = (union | own) - done if chosen + 1 < depth else frozenset()
                term = value * product_over(q, own - union)
                above[key] = above[key] + term if key in above else term
            if done:
                for union in [union for union in level if not union.isdisjoint(done)]:
                    value, key = level.pop(union), union - done
                    level[key] = level[key] + value if key in level else value
    return [reduce(add, level.values(), ring.zero) for level in levels[1:]]


def bonferroni(
    system: System, p: PerComponent | None = None, depth: int = 2, using: str = "cuts", *, q: PerComponent | None = None
) -> Bounds:
    """Return truncated inclusion-exclusion: 1 - S_1 + S_2 - ..., to ``depth`` terms and to one less.

    S_r adds q(union) over all choices of r cuts. For cuts an odd depth gives a lower bound and an even depth an upper
    one, and for paths the reverse. Depth 1 gives one side only. The values are not clipped to [0, 1]; see ``clipped``.

    Parameters
    ----------
    system
        A monotone System, or a Family.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    depth
        The number of sums S_r that are kept.
    using
        The minimal sets to work from: "cuts", "paths" or "both".

    Examples
    --------
    >>> sr.bounds.bonferroni(sr.bridge(), "1/2", 2)
    Bonferroni, depth 2: 1/4 <= R <= 19/32
    """
    depth = read_count(depth, "depth")

    def half(side: Side) -> Half:
        def work(numbers: Numbers) -> list[Pmf]:
            terms = [value if r % 2 else -value for r, value in enumerate(_sums(side, numbers, depth), 1)]
            return [failing(numbers.total(terms[:taken])) for taken in (depth, depth - 1) if taken]

        if depth == 1:
            return Half(lower=side.evaluate(work)[0])
        return side.both_of(lambda numbers: work(numbers)[:: 1 if depth % 2 else -1])

    return answer(f"Bonferroni, depth {depth}", sides_of(system, p, q, using), half)


def _heaviest_tree(side: Side, sets: Sequence[Members]) -> list[tuple[int, int]]:
    """Kruskal's method. Two disjoint cuts are each at least as close to the likeliest cut as to one another,
    so the pairs that meet and the star of that cut are the only candidates."""
    q = mapped(lambda weight: 1 - weight, side.weights)
    if side.domain.in_floats:  # a tie that rounding decides changes the bound by no more than rounding
        q = mapped(float, q)
    q = list(q)
    neighbours = neighbours_of(sets, cost=4)
    centre = max(range(len(sets)), key=lambda place: product_over(q, sets[place]), default=0)
    pairs = {(i, j) for i, near in enumerate(neighbours) for j in near if i < j}
    pairs.update((min(centre, j), max(centre, j)) for j in range(len(sets)) if j != centre)
    leader = list(range(len(sets)))

    def find(place: int) -> int:
        while leader[place] != place:
            leader[place] = leader[leader[place]]
            place = leader[place]
        return place

    tree = []
    for i, j in sorted(sorted(pairs), key=lambda pair: -product_over(q, {*sets[pair[0]], *sets[pair[1]]})):
        if find(i) != find(j):
            leader[find(i)] = find(j)
            tree.append((i, j))
    return tree


def hunter_worsley(
    system: System, p: PerComponent | None = None, using: str = "cuts", *, q: PerComponent | None = None
) -> Bounds:
    """Return R >= 1 - S_1 + the weight of the heaviest spanning tree on the cuts (Hunter, 1976; Worsley, 1982).

    A pair weighs q(union). The paths give an upper bound. The value is not clipped to [0, 1]; see ``clipped``.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".

    References
    ----------
    .. [1] D. Hunter, "An upper bound for the probability of a union", Journal of Applied Probability 13(3), 597-603,
           1976.
    .. [2] K. J. Worsley, "An improved Bonferroni inequality and applications", Biometrika 69(2), 297-302, 1982.

    Examples
    --------
    >>> sr.bounds.hunter_worsley(sr.bridge(), "1/2").lower
    7/16
    """

    def half(side: Side) -> Half:
        sets = side.listed()
        tree = _heaviest_tree(side, sets)

        def failure(ring: Ring, q: Sequence[Any]) -> list[Any]:
            first = sum((product_over(q, members) for members in sets), ring.zero)
            return [first - sum((product_over(q, {*sets[i], *sets[j]}) for i, j in tree), ring.zero)]

        choice = side.choice(
            tree=tuple(side.named([sets[i], sets[j]]) for i, j in tree),
            notes=() if side.are_equal else side.guessed("The tree"),
        )
        return Half(side.value_of(lambda numbers: failing(with_failures(numbers, failure)[0])), None, choice)

    return answer("Hunter-Worsley", sides_of(system, p, q, using), half)


def _ratio(top: Any, bottom: Any) -> Any:
    """top / bottom, and 0 where no cut can fail."""

    return bottom if bottom == 0 else top / bottom


def _floor(value: Any) -> Any:
    if isinstance(value, sympy.Basic):
        return sympy.floor(value, evaluate=not value.free_symbols)
    # Any whole number keeps the bound valid, and at a step both give the same value.
    if isinstance(value, FloatBall):
        return FloatBall(np.floor(value.middle), roundings=0)
    return value.floor() if _is_exact(value) else value.mid().floor()


def _is_exact(value: Any) -> bool:
    return isinstance(value, flint.fmpq)


def _from_two_sums(method: str, sides: Sequence[Side], failure: Callable[[Any, Any], Any]) -> Bounds:
    def half(side: Side) -> Half:
        return Half(upper=side.value_of(lambda numbers: failing(failure(*_sums(side, numbers, 2)))))

    return answer(method, sides, half)


def second_moment(
    system: System, p: PerComponent | None = None, using: str = "cuts", *, q: PerComponent | None = None
) -> Bounds:
    """Return R <= 1 - S_1**2 / (S_1 + 2 S_2) (Derman, Lieberman and Ross, 1982). The paths give a lower bound.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".

    Examples
    --------
    >>> sr.bounds.second_moment(sr.bridge(), "1/2")
    second moment: R <= 14/23
    """
    return _from_two_sums("second moment", sides_of(system, p, q, using), lambda a, b: a * _ratio(a, a + 2 * b))


def dawson_sankoff(
    system: System, p: PerComponent | None = None, using: str = "cuts", *, q: PerComponent | None = None
) -> Bounds:
    """Return R <= 1 - 2 S_1/(h + 1) + 2 S_2/(h (h + 1)), with h = 1 + floor(2 S_2/S_1) (1967).

    It is never worse than the second moment or Bonferroni at depth 2. The paths give a lower bound.

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".

    References
    ----------
    .. [1] D. Dawson and D. Sankoff, "An inequality for probabilities", Proceedings of the American Mathematical Society
           18, 504-507, 1967.

    Examples
    --------
    >>> sr.bounds.dawson_sankoff(sr.bridge(), "1/2")
    Dawson-Sankoff: R <= 19/32
    """
    return _from_two_sums("Dawson-Sankoff", sides_of(system, p, q, using), dawson_sankoff_failure)


def dawson_sankoff_failure(first: Any, second: Any) -> Any:
    """The least probability of a union of events with these sums S_1 and S_2."""
    h = 1 + _floor(_ratio(2 * second, first))
    return 2 * first / (h + 1) - 2 * second / (h * (h + 1))


def around_poisson(mean: Any, scale: Callable[[Any], Any]) -> list[Pmf]:
    """exp(-mean) less and plus ``scale(1 - exp(-mean))``. Fractions must have become sympy numbers."""
    if isinstance(mean, sympy.Basic):
        # sympy turns exp(c log 2) into a root, and never ends on its minimal polynomial if c is very small.
        if mean.is_number and mean.has(sympy.log) and any(c.q > 10**30 for c in mean.atoms(sympy.Rational)):
            raise TooLargeError(
                "The exact Poisson approximation is too long for these probabilities.", advice="Give them as floats."
            )
        none = sympy.exp(-mean)
        some = 1 - none
    else:
        some, none = -(-mean).expm1(), (-mean).exp()
    error = scale(some)
    return [(some + error, none - error), (some - error, none + error)]


def real(value: Any) -> Any:
    """A ring element that can meet an exponential."""
    return to_sympy(value) if _is_exact(value) else value


def chen_stein(
    system: System, p: PerComponent | None = None, using: str = "cuts", *, q: PerComponent | None = None
) -> Bounds:
    """Return the Poisson approximation exp(-t), t = S_1, minus and plus (b_1 + b_2)(1 - exp(-t))/t.

    Over the ordered pairs of cuts that meet, b_1 adds q(C_i) q(C_j), and b_2 adds q(union) for i != j (Chen, 1975;
    Arratia, Goldstein and Gordon, 1989). Exact input gives exact expressions. The values are not clipped to [0, 1].

    Parameters
    ----------
    system
        A monotone System.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".

    References
    ----------
    .. [1] L. H. Y. Chen, "Poisson approximation for dependent trials", Annals of Probability 3(3), 534-545, 1975.
    .. [2] R. Arratia, L. Goldstein and L. Gordon, "Two moments suffice for Poisson approximations: the Chen-Stein
           method", Annals of Probability 17(1), 9-25, 1989.

    Examples
    --------
    >>> found = sr.bounds.chen_stein(sr.bridge(), 0.9)
    >>> round(found.lower, 6), round(found.upper, 6)
    (0.977148, 0.979332)
    """

    def half(side: Side) -> Half:
        sets = side.listed()
        neighbours = neighbours_of(sets, cost=3)

        def sums(ring: Ring, q: Sequence[Any]) -> list[Any]:
            q = list(q)
            own = [ring.one * product_over(q, members) for members in sets]
            pairs = []
            for i, near in enumerate(track(neighbours, "Summing over pairs")):
                inside = set(sets[i])
                earlier = sum(own[j] + prod(q[m] for m in sets[j] if m not in inside) for j in near if j < i)
                pairs.append(own[i] * (own[i] + 2 * earlier))
            return [sum(own, ring.zero), sum(pairs, ring.zero)]

        def work(numbers: Numbers) -> list[Pmf]:
            mean, dependence = map(real, with_failures(numbers, sums))
            return around_poisson(mean, lambda some: some * _ratio(dependence, mean))

        return side.both_of(work)

    return answer("Chen-Stein", sides_of(system, p, q, using), half)
