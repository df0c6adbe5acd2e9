"""The bounds that look at each minimal set alone."""

from __future__ import annotations

import math

from symrel import limits
from symrel.algebra import PerComponent, check_formula_size
from symrel.bounds.float_balls import FloatBalls
from symrel.bounds.probabilities import Numbers, largest, negated, smallest
from symrel.bounds.results import Bounds
from symrel.bounds.sets import Sets
from symrel.bounds.sides import Half, Side, answer, sides_of
from symrel.engine import Same, mapped
from symrel.engine.arithmetic import Pmf
from symrel.progress import track
from symrel.system import System


def series_parallel(system: System, p: PerComponent | None = None, *, q: PerComponent | None = None) -> Bounds:
    """Return the reliabilities of the components in series and in parallel. No minimal set is needed.

    Parameters
    ----------
    system
        A monotone System, or a Family.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.

    Examples
    --------
    >>> sr.bounds.series_parallel(sr.bridge())
    series-parallel: p**5 <= R <= 1 - (1 - p)**5
    """

    def half(side: Side) -> Half:
        size = side.structure.size
        can_fail = side.structure.logic.circuit.works(Same(side.value, size)) == bool(side.value)

        def work(numbers: Numbers) -> Pmf:
            if not can_fail:
                return numbers.ring.certain(True)
            if numbers.are_equal and size:
                return negated(numbers.power(negated(numbers.pmfs[0]), size))
            return numbers.parallel(numbers.pmfs)

        return Half(upper=side.value_of(work))

    return answer("series-parallel", sides_of(system, p, q, "both"), half)


def minimax(
    system: System, p: PerComponent | None = None, using: str = "both", *, q: PerComponent | None = None
) -> Bounds:
    """Return max p(P) <= R <= min (1 - q(C)), over the minimal paths P and cuts C (Barlow and Proschan, 1975).

    The cuts give the upper bound and the paths the lower. For numbers, the sets are not listed.

    Parameters
    ----------
    system
        A monotone System, or a Family.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".

    References
    ----------
    .. [1] R. E. Barlow and F. Proschan, Statistical Theory of Reliability and Life Testing, Holt, Rinehart and Winston,
           1975.

    Examples
    --------
    >>> sr.bounds.minimax(sr.bridge())
    minimax: p**2 <= R <= 1 - (1 - p)**2
    """

    def half(side: Side) -> Half:
        sets = side.sets

        def work(numbers: Numbers) -> Pmf:
            if not sets.count:
                return numbers.ring.certain(True)
            if numbers.are_equal:
                return numbers.intact(range(sets.least_size))
            if numbers.is_formula:
                return smallest(map(numbers.intact, side.listed()))
            failures, certain = mapped(negated, numbers.pmfs), numbers.ring.certain(True)
            return negated(sets.fold(failures, lambda *two: largest(two), lambda *two: numbers.series(two), certain))

        return Half(upper=side.value_of(work))

    return answer("minimax", sides_of(system, p, q, using), half)


def product_bound(numbers: Numbers, sets: Sets) -> Pmf:
    """The Esary-Proschan lower bound. Equal components need only the number of cuts of each size."""
    if numbers.are_equal:
        return numbers.series(numbers.power(numbers.intact(range(k)), n) for k, n in sets.by_size().items())
    listed = sets.listed()
    if numbers.is_formula:
        check_formula_size(sum(map(len, listed)))
    elif isinstance(numbers.ring, FloatBalls):
        limits.check("exact_memory", 32 * len(listed) * math.prod(numbers.ring.shape), "The memory for these curves")
    return numbers.series(map(numbers.intact, track(listed, "Multiplying")))


def esary_proschan(
    system: System, p: PerComponent | None = None, using: str = "both", *, q: PerComponent | None = None
) -> Bounds:
    """Return prod (1 - q(C)) <= R <= 1 - prod (1 - p(P)), over the minimal cuts C and paths P (1963).

    The cuts give the lower bound, which is tight for reliable components, and the paths the upper.

    Parameters
    ----------
    system
        A monotone System, or a Family.
    p, q
        The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
    using
        The minimal sets to work from: "cuts", "paths" or "both".

    References
    ----------
    .. [1] J. D. Esary and F. Proschan, "Coherent structures of non-identical components", Technometrics 5, 191-209,
           1963.

    Examples
    --------
    >>> sr.bounds.esary_proschan(sr.consecutive(2, 6), q=sr.q, using="cuts")
    Esary-Proschan: (1 - q**2)**5 <= R
    """

    def half(side: Side) -> Half:
        return Half(lower=side.value_of(lambda numbers: product_bound(numbers, side.sets)))

    return answer("Esary-Proschan", sides_of(system, p, q, using), half)
