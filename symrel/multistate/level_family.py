"""Multi-state k-out-of-n systems whose size or thresholds are symbols."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import sympy

from symrel.algebra import read_count, symbols_for, to_sympy
from symrel.analysis.families import TransferMatrix
from symrel.analysis.general import Range, named_indices, parameters_of, read_values, require_apart
from symrel.analysis.multivalued import complete, equal_row, multinomial_sum
from symrel.errors import ModelError, shown
from symrel.family import FamilyOf
from symrel.multistate.model import MultiStateSystem, read_utility
from symrel.multistate.results import Distribution


class MultiStateFamily(FamilyOf[MultiStateSystem]):
    """A multi-state k-out-of-n system for all sizes at once, of identical components.

    A builder returns it when n or a threshold holds a symbol. ``p`` is one tuple (p_0, ..., p_m).

    >>> sr.multistate.series(sympy.Symbol("n"), levels=2).at_least(1)
    (p_1 + p_2)**n
    """

    _member_class = MultiStateSystem

    def __init__(self, ks: Sequence[Any], size: Any, kind: str, rule: str, build: Callable[..., Any]) -> None:
        self._ks, self._size, self._kind, self._rule, self._build = tuple(ks), size, kind, rule, build
        self._n = self.parameters[-1]
        options = ", kind='F'" * (kind == "F") + ", rule='any'" * (rule == "any")
        self._label = f"k_out_of_n({list(ks)}, {size}{options})"
        if self._valid.is_empty:
            raise ModelError(f"Each threshold must lie between 1 and n = {size}, and {list(ks)} never do.")

    @property
    def levels(self) -> int:
        """The best level, m."""
        return len(self._ks)

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols of the thresholds and the size."""
        return parameters_of([*self._ks, self._size])

    @property
    def _valid(self) -> Range:
        return Range().also(*(margin for k in self._ks for margin in (k - 1, self._size - k)))

    def at(self, n: Any = None, **sizes: Any) -> Any:
        """Return the member with these sizes, given by their symbols' names. Leaving one out gives a family.

        Parameters
        ----------
        n
            The value of the family's main size.
        **sizes
            Values for the sizes, by the names of their symbols.

        Examples
        --------
        >>> sr.multistate.k_out_of_n([2, 1], sympy.Symbol("n")).at(3)
        <MultiStateSystem of 3 components, with the levels 0..2>
        """
        values = read_values(self.parameters, self._valid, n, sizes)
        ks = [k.xreplace(values) for k in self._ks]
        return self._build(ks, self._size.xreplace(values), self._kind, rule=self._rule)

    def _row(self, p: Any) -> list[Any]:
        upper = symbols_for(range(1, self.levels + 1))
        given = (1 - sum(upper), *upper) if p is None else p
        row = equal_row(given, "row of state probabilities", range(self.levels + 1), complete)
        require_apart(self.parameters, sympy.Tuple(*row).free_symbols, "a probability")
        return row

    def _at_least(self, level: int, row: Sequence[Any]) -> sympy.Expr:
        """By the rule "any", a low level is a high one of the dual, whose states run the other way."""
        if not level:
            return sympy.S.One
        n = self._size
        needed = [k if self._kind == "G" else n - k + 1 for k in self._ks]
        if self._rule == "all":
            return self._all_reach(needed[:level], row)
        return 1 - self._all_reach([n - k + 1 for k in needed[level - 1 :][::-1]], row[::-1])

    def _all_reach(self, needed: Sequence[Any], row: Sequence[Any]) -> sympy.Expr:
        """The probability that for each l from 1 up, ``needed[l - 1]`` components are in state l or better."""
        n = self._size
        binding = [
            (state, k)
            for state, k in enumerate(needed, 1)
            if not any(self._valid.proves(later - k) for later in needed[state:])
        ]
        shares = [sum(row[a:b]) for a, b in pairwise([0, *(state for state, _ in binding), len(row)])]
        if [k for _, k in binding] == [1]:
            return 1 - shares[0] ** n
        reaching = [sympy.Dummy(integer=True) for _ in binding]
        counts = [more - fewer for more, fewer in pairwise([n, *reaching, 0])]
        limits = [(index, k, n) for index, (_, k) in zip(reaching, binding, strict=True)]
        return named_indices(multinomial_sum(n, list(zip(shares, counts, strict=True)), limits))

    def at_least(self, level: int, p: Any = None) -> sympy.Expr:
        """Return the probability of this level or a better one.

        Parameters
        ----------
        level
            A level of the system.
        p
            The probabilities (p_0, ..., p_m) of every component's states; by default symbols.

        Examples
        --------
        >>> sr.multistate.parallel(sympy.Symbol("n"), levels=2).at_least(2)
        1 - (1 - p_2)**n
        """
        if read_count(level, "The level", 0) > self.levels:
            raise ModelError(f"The level must lie between 0 and {self.levels}, not {shown(level)}.")
        return self._at_least(int(level), self._row(p))

    def below(self, level: int, p: Any = None) -> sympy.Expr:
        """Return the probability of a level worse than this one.

        Parameters
        ----------
        level
            A level of the system.
        p
            The probabilities (p_0, ..., p_m) of every component's states; by default symbols.

        Examples
        --------
        >>> sr.multistate.parallel(sympy.Symbol("n"), levels=2).below(2)
        (1 - p_2)**n
        """
        return 1 - self.at_least(level, p)

    def distribution(self, p: Any = None) -> Distribution:
        """Return the probabilities r_0..r_m of the levels.

        Parameters
        ----------
        p
            The probabilities (p_0, ..., p_m) of every component's states; by default symbols.

        Examples
        --------
        >>> sr.multistate.series(sympy.Symbol("n"), levels=2).distribution()[1]
        -p_2**n + (p_1 + p_2)**n
        """
        row = self._row(p)
        tails = [self._at_least(level, row) for level in range(self.levels + 1)]
        return Distribution([more - fewer for more, fewer in pairwise([*tails, 0])], None)

    def expected(self, p: Any = None, utility: Any = None) -> sympy.Expr:
        """Return the expected level, or the expected ``utility``: a list, a mapping or a function of the level.

        Parameters
        ----------
        p
            The probabilities (p_0, ..., p_m) of every component's states; by default symbols.
        utility
            The value of each level: a list, a mapping or a function; by default the level itself.

        Examples
        --------
        >>> sr.multistate.series(sympy.Symbol("n"), levels=2).expected()
        p_2**n + (p_1 + p_2)**n
        """
        row, worths = self._row(p), [0, *map(to_sympy, read_utility(utility, self.levels))]
        return sympy.Add(*((b - a) * self._at_least(level, row) for level, (a, b) in enumerate(pairwise(worths))))

    def _long_member(self) -> MultiStateSystem:
        """A member so long that it counts, at each level, whichever of k and n - k is a number."""
        counts = [next((int(count) for count in (k, self._size - k) if count.is_Integer), None) for k in self._ks]
        if None in counts or self.parameters != (self._size,):
            raise ModelError(
                f"This needs a number for each threshold k or for n - k, and {self._label} has none.",
                advice="Fix the other sizes with at().",
            )
        member: MultiStateSystem = self.at(2 * max(filter(None, counts), default=0) + 2)
        return member

    def transfer_matrix(self, level: int | None = None, p: Any = None) -> TransferMatrix:
        """Return the Markov chain that reads one more component at each step, and ends in this level or better.

        Parameters
        ----------
        level
            A level of the system.
        p
            The probabilities (p_0, ..., p_m) of every component's states; by default symbols.

        Examples
        --------
        >>> sr.multistate.series(sympy.Symbol("n"), levels=2).transfer_matrix(1).end.T
        Matrix([[1, 1, 0]])
        """
        return self._long_member().transfer_matrix(level, tuple(self._row(p)))
