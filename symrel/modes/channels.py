"""Channels that carry one bit to a voter, which may itself err (Pham 1997)."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy
from flint import arb

from symrel.algebra import FORMULAS, Arithmetic, Result, Table, has_symbols, read_probability, symbols_for, to_sympy
from symrel.analysis.general import Range, read_linear, read_values, require_apart
from symrel.analysis.multivalued import Gains, Row, Rows, equal_row, gains, read_rows
from symrel.engine import mapped
from symrel.family import FamilyOf
from symrel.models import k_out_of_n, read_names, read_threshold
from symrel.modes.plain_arithmetic import product_of, smallest
from symrel.modes.results import ByMode
from symrel.storage import Stored
from symrel.system import System

_ERRORS = ("false 1", "false 0")


def _voted(on_zero: Sequence[Any], on_one: Sequence[Any], *pmfs: Sequence[Any]) -> list[Any]:
    """A false 1, a false 0, either and neither, from the probabilities of each vote when a 0 and when a 1 is sent."""
    (zero, one), (slip0, r0), (slip1, r1) = pmfs
    wrong = zero * (on_zero[0] * slip0 + on_zero[1] * r1), one * (on_one[0] * r0 + on_one[1] * slip1)
    right = zero * (on_zero[0] * r0 + on_zero[1] * slip1) + one * (on_one[0] * slip0 + on_one[1] * r1)
    return [*wrong, sum(wrong), right]


@dataclass(frozen=True, repr=False)
class Voting(Stored, Result):
    """A voter over channels; see ``voting``. ``q`` is (e0, e1) for all channels, or a list or a mapping of such.

    A channel turns a 0 into a 1 with probability e0, and a 1 into a 0 with probability e1. These are
    conditional on the bit, so their sum may exceed 1.

    >>> sr.modes.voting(2, 3).reliability(q=("0.1", "0.2"))
    467/500
    """

    k: int
    prior: Any
    r0: Any
    r1: Any
    _system: System

    @property
    def components(self) -> Sequence[Hashable]:
        """The channels' names."""
        return self._system.components

    @property
    def modes(self) -> tuple[Hashable, ...]:
        """The two kinds of wrong output."""
        return _ERRORS

    def _table(self) -> Table:
        rule = ("output 1 on", f"{self.k} of {self._system._structure.size} channels")
        return Table((), [rule, ("prior", self.prior), ("r0", self.r0), ("r1", self.r1)])

    def _panels(self) -> tuple[list[tuple[str, System]], str]:
        return [("", self._system)], f"The voter should output 1 if at least {self.k} of the channels output 1."

    def _rows(self, q: Any) -> Rows:
        given = tuple(symbols_for((0, 1), "e")) if q is None else q
        rows = read_rows(self._system._structure, given, "row of error probabilities", _ERRORS)
        return rows.beside(self.prior, self.r0, self.r1)

    def _outcomes(self, rows: Rows, digits: int | None = None) -> list[Any]:
        """The probabilities of a false 1, of a false 0, of either, and of the right output."""
        logic = self._system._structure.logic

        def work(arithmetic: Arithmetic) -> list[Any]:
            on_zero = logic.fold(arithmetic.ring, mapped(lambda row: arithmetic.pmf(row[0]), rows.rows))
            on_one = logic.fold(arithmetic.ring, mapped(lambda row: arithmetic.pmf(row[1], True), rows.rows))
            return _voted(on_zero, on_one, *map(arithmetic.pmf, (self.prior, self.r0, self.r1)))

        return rows.domain.with_digits(digits).compute(work)

    def reliability(self, *, q: Any = None, digits: int | None = None) -> Any:
        """Return the probability that the output equals the input; by default a polynomial in e_0 and e_1.

        Parameters
        ----------
        q
            The error probabilities (e0, e1): one pair for all channels, or a list or a mapping of pairs.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.modes.voting(2, 3, prior="3/5", r0="0.95", r1="0.9").reliability(q=("0.1", "0.2"))
        5359/6250
        """
        return self._outcomes(self._rows(q), digits)[3]

    def unreliability(self, *, q: Any = None, digits: int | None = None) -> Any:
        """Return the probability that the output differs from the input.

        Parameters
        ----------
        q
            The error probabilities (e0, e1): one pair for all channels, or a list or a mapping of pairs.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.modes.voting(1, 1).unreliability()
        e_0/2 + e_1/2
        """
        return self._outcomes(self._rows(q), digits)[2]

    def failure(self, *, q: Any = None, digits: int | None = None) -> ByMode:
        """Return the probabilities that a 0 is sent and a 1 comes out, and that a 1 is sent and a 0 comes out.

        Parameters
        ----------
        q
            The error probabilities (e0, e1): one pair for all channels, or a list or a mapping of pairs.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> tuple(sr.modes.voting(2, 3).failure(q=("0.1", "0.2")))
        (7/500, 13/250)
        """
        return ByMode(self._outcomes(self._rows(q), digits)[:2], _ERRORS, "failure", digits)

    def importance(self, *, q: Any = None, digits: int | None = None) -> Gains:
        """Return Birnbaum's importance by channel and error: R if it never makes that error, less R if it always does.

        Parameters
        ----------
        q
            The error probabilities (e0, e1): one pair for all channels, or a list or a mapping of pairs.
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.modes.voting(2, 3).importance(q=("0.1", "0.2"))[1]
        (9/100, 4/25)
        """
        prior, r0, r1 = Rows.of([(self.prior, self.r0, self.r1)]).exactly().rows[0]
        voter = Voting(self.k, prior, r0, r1, self._system)

        def value(rows: Rows) -> Any:
            return voter._outcomes(rows.beside(prior, r0, r1))[3]

        def fixed(row: Row, state: int) -> Row:
            error, is_made = divmod(state, 2)
            return *row[:error], Fraction(is_made), *row[error + 1 :]

        changes: dict[Hashable, tuple[int, int]] = {error: (2 * i + 1, 2 * i) for i, error in enumerate(_ERRORS)}
        return gains(self._system._structure, self._rows(q), value, changes, digits, fixed)

    def lower_bound(self, *, q: Any = None) -> Any:
        """Return Pham's bound on the reliability, which holds for every k: the channels' overlap times a constant.

        Parameters
        ----------
        q
            The error probabilities (e0, e1): one pair for all channels, or a list or a mapping of pairs.

        Examples
        --------
        >>> sr.modes.voting(2, 3).lower_bound(q=("0.1", "0.2"))
        27/2000
        """
        rows = self._rows(q)

        def work(arithmetic: Arithmetic) -> list[Any]:
            least: Any = smallest if arithmetic.ring.exact else arb.min
            (zero, one), (slip0, r0), (slip1, r1) = map(arithmetic.pmf, (self.prior, self.r0, self.r1))
            pairs = mapped(lambda row: tuple(map(arithmetic.pmf, row)), rows.rows)
            overlaps = mapped(lambda pair: least(pair[0][1] + pair[1][1], pair[0][0] + pair[1][0]), pairs)
            return [product_of(overlaps) * (least(zero * r0, one * r1) + least(zero * slip1, one * slip0))]

        return work(FORMULAS)[0] if rows.domain.is_formula else rows.domain.in_balls(work, [-1], expand=False)[0][0]


class VotingFamily(FamilyOf[Voting]):
    """A voter over identical channels for all k and n at once. ``voting`` returns it when either holds a symbol.

    >>> sr.modes.voting(*sympy.symbols("k n")).at(k=2, n=3).reliability(q=("0.1", "0.2"))
    467/500
    """

    _member_class = Voting

    def __init__(self, k: Any, size: Any, probabilities: Sequence[Any]) -> None:
        self._k, self._size, self._voter, self._family = k, size, tuple(probabilities), k_out_of_n(k, size)
        self._n, self._label = self.parameters[-1], f"voting({k}, {size})"

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols of k and n."""
        return tuple(self._family.parameters)

    @property
    def _valid(self) -> Range:
        return Range().also(self._k - 1, self._size - self._k)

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
        >>> k, n = sympy.symbols("k n")
        >>> sr.modes.voting(k, n).at(3, k=2).reliability(q=("0.1", "0.2"))
        467/500
        """
        values = read_values(self.parameters, self._valid, n, sizes)
        return voting(self._k.xreplace(values), self._size.xreplace(values), *self._voter)

    def _outcomes(self, q: Any) -> list[Any]:
        given = tuple(symbols_for((0, 1), "e")) if q is None else q
        e0, e1 = equal_row(given, "row of error probabilities", _ERRORS, lambda row, _: row)
        probabilities = list(map(to_sympy, self._voter))
        require_apart(self.parameters, sympy.Tuple(e0, e1, *probabilities).free_symbols, "a probability")
        ones = self._family.reliability(e0), self._family.reliability(q=e1)
        return _voted(*((1 - own, own) for own in (*ones, *probabilities)))

    def reliability(self, *, q: Any = None) -> sympy.Expr:
        """Return the probability that the output equals the input, as a formula in k and n.

        Parameters
        ----------
        q
            The error probabilities (e0, e1) of every channel; by default symbols.

        Examples
        --------
        >>> n = sympy.Symbol("n")
        >>> sr.modes.voting(2, n).reliability(q=("0.1", "0.2")).subs(n, 3).doit()
        467/500
        """
        return self._outcomes(q)[3]

    def unreliability(self, *, q: Any = None) -> sympy.Expr:
        """Return the probability that the output differs from the input, as a formula in k and n.

        Parameters
        ----------
        q
            The error probabilities (e0, e1) of every channel; by default symbols.

        Examples
        --------
        >>> n = sympy.Symbol("n")
        >>> sr.modes.voting(2, n).unreliability(q=("0.1", "0.2")).subs(n, 3).doit()
        33/500
        """
        return self._outcomes(q)[2]

    def failure(self, *, q: Any = None) -> ByMode:
        """Return the probabilities that a 0 is sent and a 1 comes out, and that a 1 is sent and a 0 comes out.

        Parameters
        ----------
        q
            The error probabilities (e0, e1) of every channel; by default symbols.

        Examples
        --------
        >>> n = sympy.Symbol("n")
        >>> [value.subs(n, 3).doit() for value in sr.modes.voting(2, n).failure(q=("0.1", "0.2"))]
        [7/500, 13/250]
        """
        return ByMode(self._outcomes(q)[:2], _ERRORS, "failure", None)


def voting(k: Any, n: Any, prior: Any = "1/2", r0: Any = 1, r1: Any = 1) -> Any:
    """Return n channels with a voter that should output 1 when at least k of them do, and else 0.

    The result is a ``Voting``, or for a symbolic k or n a ``VotingFamily``.

    Parameters
    ----------
    k, n
        The threshold, and the number of channels.
    prior
        The probability that the bit sent is 1.
    r0, r1
        The probabilities that the voter outputs 0 when it should, and 1 when it should.

    Examples
    --------
    >>> sr.modes.voting(1, 2).reliability()
    e_0**2/2 - e_0 - e_1**2/2 + 1
    """
    values = (read_probability(value, what) for value, what in ((prior, "prior"), (r0, "r0"), (r1, "r1")))
    if has_symbols(k) or has_symbols(n):
        return VotingFamily(read_linear(k, "k"), read_linear(n, "n"), tuple(values))
    parts, size = read_names(n)
    k = read_threshold(k, "the voter", size)
    return Voting(k, next(values), next(values), next(values), k_out_of_n(k, parts))
