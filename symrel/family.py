"""The ``Family`` facade. It only delegates."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Generic, TypeVar

import sympy

from symrel.algebra import Given, has_symbols, own_symbol, read_count, read_probability
from symrel.algebra import p as P
from symrel.analysis.families import (
    Asymptotics,
    Recurrence,
    asymptotics_of,
    bivariate,
    closed_form,
    factored,
    generating_function,
    recurrence,
    signature_recurrence,
    signature_series,
)
from symrel.caching import cached_property
from symrel.engine.arithmetic import RationalSeries
from symrel.engine.automata import Automaton, Transfer, transfer_of
from symrel.errors import ModelError, shown
from symrel.storage import Stored
from symrel.system import System

Member = TypeVar("Member")


class FamilyOf(Stored, Generic[Member]):
    """What every family in n shares: its label, its size, its members and the form of its recurrence."""

    _label: str
    _n: sympy.Symbol
    _member_class: ClassVar[type]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._label}>"

    def __getattr__(self, name: str) -> Any:
        is_members = name[0] != "_" and hasattr(self._member_class, name)
        hint = f" Ask one member, as in family.at(10).{name}." * is_members
        raise AttributeError(f"A {type(self).__name__} has no attribute {name!r}.{hint}")

    @property
    def n(self) -> sympy.Symbol:
        """The symbol for the size."""
        return self._n

    def at(self, n: int) -> Member:
        raise NotImplementedError

    @staticmethod
    def _variable(given: sympy.Symbol | None, default: str, taken: Iterable[sympy.Symbol]) -> sympy.Symbol:
        symbol = own_symbol(given, default, taken)
        if not isinstance(symbol, sympy.Symbol) or symbol in taken:
            raise ModelError(f"{default} must be a sympy Symbol of its own, not {shown(symbol)}.")
        return symbol


class Family(FamilyOf[System]):
    """One system for every n, all of equal components. A builder returns it when n is a sympy Symbol.

    >>> import sympy, symrel as sr
    >>> n = sympy.Symbol("n")
    >>> sr.consecutive(2, n)
    <Family consecutive(2, n)>
    """

    _member_class = System

    def __init__(
        self,
        label: str,
        n: Any,
        automaton: Automaton,
        member: Callable[[int], System],
        dual: bool,
        offset: int = 0,
    ) -> None:
        if n.name == "p":
            raise ModelError("The size of a family cannot be called p, which is its components' reliability.")
        self._label, self._n, self._automaton, self._member = label, n, automaton, member
        self._dual, self._offset = dual, offset

    @cached_property
    def _transfer(self) -> Transfer:
        transfer = transfer_of(self._automaton).minimised
        return transfer.dual() if self._dual else transfer

    @cached_property
    def _signature_series(self) -> RationalSeries:
        if not self.at(self._transfer.states).is_monotone:
            raise ModelError("Signatures are defined only for monotone systems, and this family's are not.")
        return signature_series(self._transfer.series, self._automaton.period, self._offset)

    def at(self, n: int) -> System:
        """Return the member of size n >= 0. One too small for its pattern always works (F) or fails (G).

        >>> sr.consecutive(2, sympy.Symbol("n")).at(3).reliability()
        -p**3 + p**2 + p
        """
        return self._member(read_count(n, "n", 0))

    def generating_function(self, z: Given | None = None) -> sympy.Expr:
        """Return the sum of R_n(p) z**n over n >= 0, a rational function in lowest terms.

        >>> sr.text(sr.series(n=sympy.Symbol("n")).generating_function())
        '1/(1 - p*z)'
        """
        return generating_function(self._transfer.series, self._variable(z, "z", [P]), P)

    def signature_generating_function(self, x: Given | None = None, t: Given | None = None) -> sympy.Expr:
        """Return the sum of i C(N, i) s_i t**i x**n, where member n has N components and signature s.

        >>> sr.text(sr.consecutive(2, sympy.Symbol("n")).signature_generating_function())
        't**2*x**2*(2 + t*x)/(1 - x - t*x**2)**2'
        """
        x = self._variable(x, "x", [])
        variables = x, self._variable(t, "t", [x])
        series = self._signature_series
        return factored(bivariate(series.numerator), variables) / factored(bivariate(series.denominator), variables)

    def recurrence(self) -> Recurrence:
        """Return the shortest linear recurrence for R_n(p), with its range and starting values.

        >>> sr.consecutive(3, sympy.Symbol("n")).recurrence().order
        3
        """
        return recurrence(self._transfer.series, self._n, P)

    def signature_recurrence(self) -> Recurrence:
        """Return the shortest linear recurrence for the integers c(i, n) = i C(N, i) s_i.

        >>> sr.consecutive(2, sympy.Symbol("n")).signature_recurrence().start
        4
        """
        return signature_recurrence(self._signature_series, self._n, self._automaton.period, self._offset)

    def closed_form(self) -> sympy.Expr:
        """Return R_n(p) for every n >= 0 and 0 < p < 1: in radicals, binomial sums or sums over roots.

        >>> sr.k_out_of_n(2, sympy.Symbol("n"), kind="F").closed_form()
        n*p**(n - 1)*(1 - p) + p**n
        """
        return closed_form(self._transfer.series, self._n, P)

    def asymptotics(self, p: Given | None = None, *, q: Given | None = None, digits: int | None = None) -> Asymptotics:
        """Return c, d and rate with R_n ~ c * n**d * rate**n, for one number p; mpf if digits are given.

        >>> sr.consecutive(2, sympy.Symbol("n")).asymptotics("1/2").rate
        1/4 + sqrt(5)/4
        """
        given = q if p is None else p
        if (p is None) == (q is None) or has_symbols(given):
            raise ModelError(
                "Give one number, as in asymptotics(0.9).", advice="For a formula in p, see closed_form()."
            )
        return asymptotics_of(self._transfer.series, read_probability(given), p is None, digits)
