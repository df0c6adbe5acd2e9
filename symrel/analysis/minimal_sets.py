"""Minimal path and cut sets, by name."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from itertools import islice
from typing import Any

from symrel.algebra import Given, LazySet, PerComponent, Typeset, as_key, set_cell
from symrel.analysis.probabilities import Probabilities
from symrel.analysis.risk import Likeliest, ValuesOf, likeliest_sets, min_cut_upper_bound, rare_event_sum
from symrel.engine.structure import Structure
from symrel.errors import ModelError


class MinimalSets(LazySet[frozenset[Hashable]]):
    """The minimal path or cut sets of a system, as frozensets of names, smallest first.

    They are held compactly, so billions can be counted and tested without being listed.

    >>> import symrel as sr
    >>> cuts = sr.bridge().cut_sets()
    >>> cuts
    {1, 4}, {2, 5}, {1, 3, 5}, {2, 3, 4}
    >>> cuts.count(), cuts.by_size(), {2, 5} in cuts
    (4, {2: 2, 3: 2}, True)
    """

    _noun = "sets"

    def __init__(self, structure: Structure, value: int, values_of: ValuesOf) -> None:
        self._structure, self._value, self._values_of = structure, value, values_of

    @property
    def _family(self) -> Any:
        return self._structure.logic.paths if self._value else self._structure.logic.cuts

    def count(self) -> int:
        """Return the number of sets; unlike ``len``, it may be of any size.

        >>> sr.k_out_of_n(50, 100).path_sets().count()
        100891344545564193334812497256
        """
        return sum(self.by_size().values())

    def by_size(self) -> dict[int, int]:
        """Return how many sets there are of each size.

        >>> sr.bridge().cut_sets().by_size()
        {2: 2, 3: 2}
        """
        return dict(self._family.by_size)

    def __contains__(self, members: object) -> bool:
        if isinstance(members, str) or not isinstance(members, Iterable):
            return False
        found = {self._structure.find(as_key(name)) for name in members}
        return None not in found and bool(self._family.holds(found))

    def __iter__(self) -> Iterator[frozenset[Hashable]]:
        return map(frozenset, self._in_order())

    def _in_order(self) -> Iterator[list[Hashable]]:
        names = self._structure.names
        return ([names[position] for position in members] for members in self._family)

    def _cells(self, most: int | None) -> list[Typeset]:
        return list(map(set_cell, islice(self._in_order(), most)))

    def likeliest(
        self,
        count: int | None = None,
        cutoff: Given | None = None,
        q: PerComponent | None = None,
        time: Given | None = None,
        *,
        p: PerComponent | None = None,
        digits: int | None = None,
    ) -> Likeliest[frozenset[Hashable]]:
        """Return (set, probability) pairs, the likeliest first, without listing the other sets.

        A cut set's probability is that all its members have failed, and a path set's that all work. Products are
        compared exactly. Of equal ones the smaller set comes first, and then the one with the earlier components.

        Parameters
        ----------
        count
            The most sets to give.
        cutoff
            The least probability of a set that is given.
        q, p, time
            The components' values; by default the model's own.
        digits
            Give mpf with so many digits.

        Examples
        --------
        >>> sr.bridge().cut_sets().likeliest(2, q=["0.1", "0.2", "0.3", "0.1", "0.4"])[:]
        [(frozenset({2, 5}), 2/25), (frozenset({1, 3, 5}), 3/250)]
        """
        given = self._values_of(p, q, time).with_digits(digits)
        return likeliest_sets(self._structure, self._family, given, count, cutoff)

    def rare_event(
        self,
        q: PerComponent | None = None,
        time: Given | None = None,
        *,
        p: PerComponent | None = None,
        digits: int | None = None,
    ) -> Any:
        """Return the rare-event approximation: the sum of the probabilities of all the cut sets. It may exceed 1.

        Without any values it is a polynomial in q.

        Parameters
        ----------
        p, q
            The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
        time
            The mission time, at which the model's own distributions are evaluated.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.bridge().cut_sets().rare_event(), sr.bridge().cut_sets().rare_event("0.1")
        (2*q**3 + 2*q**2, 11/500)
        """
        return rare_event_sum(self._family, self._of_cuts("rare-event sum", p, q, time, digits))

    def mcub(
        self,
        q: PerComponent | None = None,
        time: Given | None = None,
        *,
        p: PerComponent | None = None,
        digits: int | None = None,
    ) -> Any:
        """Return the min-cut upper bound: 1 minus the product of 1 - P(C) over all the cut sets C.

        Exact values give an mpf where the fraction would have more than about 75,000 digits.

        Parameters
        ----------
        p, q
            The components' reliabilities, or their failure probabilities: one for all, a mapping or a list.
        time
            The mission time, at which the model's own distributions are evaluated.
        digits
            If given, the result is an mpf with this many correct digits.

        References
        ----------
        .. [1] J. D. Esary and F. Proschan, "Coherent structures of non-identical components", Technometrics 5, 191-209,
               1963.

        Examples
        --------
        >>> sr.bridge().cut_sets().mcub()
        -(1 - q**2)**2*(1 - q**3)**2 + 1
        """
        return min_cut_upper_bound(self._family, self._of_cuts("min-cut upper bound", p, q, time, digits))

    def _of_cuts(self, what: str, p: Any, q: Any, time: Given | None, digits: int | None) -> Probabilities:
        if self._value:
            raise ModelError(f"The {what} is taken over cut sets, and these are path sets.", advice="Use cut_sets().")
        return self._values_of(p, q, time, or_symbol=True).with_digits(digits)
