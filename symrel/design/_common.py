"""What the optimisers share: lazy lists of ties, the count of work, and the way numbers go in and out."""

from __future__ import annotations

import operator
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from fractions import Fraction
from itertools import islice
from typing import Any, Generic, TypeVar

import flint
import mpmath
import sympy
from numpy.typing import NDArray

from symrel import limits
from symrel.analysis.arithmetic import kind_of
from symrel.errors import ModelError, TooLargeError, shown
from symrel.notation.numbers import exact, read_number, to_ball, to_mpf, to_sympy
from symrel.notation.printing import text
from symrel.notation.results import Result, Table

Design = TypeVar("Design")
Array = NDArray[Any]
MOST_SHOWN = 8


class Designs(Result, Generic[Design]):
    """A list of designs that holds only the recipe for them, so it may be astronomically long.

    It can be indexed, sliced, iterated, searched with ``in`` and compared with a list or a set.

    >>> ties = sr.design.invariant(29, 30).designs
    >>> ties.count(), ties[10**20] in ties
    (609776689223427721003008000000, True)
    """

    def count(self) -> int:
        """Return the number of designs; unlike ``len``, it may be of any size."""
        raise NotImplementedError

    def _at(self, index: int) -> Design:
        raise NotImplementedError

    def __contains__(self, design: object) -> bool:
        raise NotImplementedError

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            chosen = range(self.count())[index]
            if chosen[limits.current()["listed_sets"] :]:
                raise limits._exceeded("listed_sets", "The number of designs to list", "Loop over them.")
            return [self._at(position) for position in chosen]
        if not -self.count() <= (position := operator.index(index)) < self.count():
            raise IndexError(f"There is no design {shown(index)} among {count_text(self.count())}.")
        return self._at(position % self.count())

    def __iter__(self) -> Iterator[Design]:
        return map(self._at, range(self.count()))

    def __len__(self) -> int:
        if self.count() > sys.maxsize:
            raise TooLargeError("There are too many designs for len() or list(). Use count(), or a for loop.")
        return self.count()

    def __bool__(self) -> bool:
        return self.count() > 0

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Set):
            return len(other) == self.count() and all(design in self for design in other)
        if not isinstance(other, Designs | list | tuple):
            return NotImplemented
        size = other.count() if isinstance(other, Designs) else len(other)
        return self is other or (size == self.count() and all(map(operator.eq, self, other)))

    def _cell(self, design: Any) -> Any:
        return design if len(design) <= 30 else f"{text(design[:12])[:-1]}, ..., {text(design[-12:])[1:]}"

    def _rest(self) -> str:
        return f"... {count_text(self.count())} in all" if self.count() > MOST_SHOWN else ""

    def _rows(self, label: str) -> list[tuple[str, Any]]:
        cells = [*map(self._cell, islice(self, MOST_SHOWN)), *filter(None, [self._rest()])]
        return [("" if row else label, cell) for row, cell in enumerate(cells)]

    def _table(self) -> Table:
        return Table((), [[cell] for _, cell in self._rows("")] or [["no designs"]])


class Work:
    """Counts the steps of a search against the limit ``search_steps``. A ``weight`` of 10 allows a tenth of it."""

    def __init__(self, what: str, instead: str = "") -> None:
        self.what, self.instead, self.weight, self.steps = what, instead, 1, 0

    def add(self, steps: int) -> None:
        self.steps += steps * self.weight
        limits._check("search_steps", self.steps, self.what, self.instead)


def loosened(value: Any, operations: int) -> Any:
    """A float below every sum or product of terms of one sign that could, exactly, be as large as this one.

    Each operation on such terms errs by a few units in the last place at most, or underflows. The margin
    allows 32 units for each.
    """
    return value - abs(value) * ((operations + 16) * 2.0**-48) - 1e-290


def read_amount(value: Any, what: str) -> Fraction:
    amount = exact(value, what)
    if amount < 0:
        raise ModelError(f"{what} must not be negative, and {text(value)} is.")
    return amount


def read_list(values: Any, wanted: str) -> list[Any]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise ModelError(f"Give {wanted}, not {shown(values)}.")
    return list(values)


def is_symbolic(value: Any) -> bool:
    return isinstance(value, sympy.Expr) and not value.is_Number


def kind_among(values: Iterable[Any]) -> str:
    """The kind of result that these numbers call for; a sympy Float counts as a float."""
    numbers = [read_number(value) for value in values if value is not None]
    return kind_of(0.0 if isinstance(number, sympy.Float) else number for number in numbers)


def in_kind(value: Any, kind: str) -> Any:
    """An exact number as a Rational, a float or an mpf."""
    if kind == "exact":
        return to_sympy(value)
    if kind == "float":
        return int(value.numerator) / int(value.denominator)
    with flint.ctx.workprec(mpmath.mp.prec + 20):
        return to_mpf(to_ball(value), mpmath.mp.prec)


def count_text(count: int) -> str:
    if count < 10**30:
        return f"{count:,}"
    return "about " + str(mpmath.nstr(mpmath.mpf(count), 4))


def joined(words: Sequence[str], conjunction: str = "and") -> str:
    return f"{', '.join(words[:-1])} {conjunction} {words[-1]}" if len(words) > 1 else words[0]
