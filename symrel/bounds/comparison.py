"""The table of bounds as a result: its best pair, and how it prints."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy

from symrel.algebra import Result, Table, Typeset, decimal, has_symbols, held_digits, marked, math, text, words_in_math
from symrel.bounds.probabilities import comparable, largest, negated
from symrel.bounds.results import Bounds, is_number
from symrel.caching import cached_property
from symrel.engine.arithmetic import Pmf
from symrel.errors import shown, suggestion

_STAR = Typeset("*", r"{\star}")
_DIGITS = 10
_LONGEST_FORMULA = 58
_LONGEST_TYPESET = 300
_MOST_EXACT_POWER = 1000  # beyond it, formulas are compared in long floats


@dataclass(frozen=True, repr=False)
class BoundsTable(Result):
    """``rows`` of ``Bounds``, which can also be iterated and looked up by method. Numbers are clipped to [0, 1].

    ``exact`` is the reliability, or None if it was too costly. ``lower`` and ``upper`` are the best pair, from the
    rows ``best_lower`` and ``best_upper``. Formulas are compared at p = 9/10, and arrays point by point.
    ``skipped`` names the methods that were too costly, and ``notes`` the families of sets that were.

    >>> found = sr.bounds.table(sr.consecutive(2, 6), "1/2", methods=["esary_proschan", "chiang_niu"])
    >>> found.lower, found.exact, found.upper, found.best_upper.method
    (243/1024, 21/64, 27/64, 'Chiang-Niu')
    """

    rows: tuple[Bounds, ...]
    skipped: tuple[str, ...]
    notes: tuple[str, ...]
    _exact: Pmf | None
    _are_failures: bool

    def __iter__(self) -> Iterator[Bounds]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, method: str | int) -> Bounds:
        if isinstance(method, int):
            return self.rows[method]
        by_method = {row.method: row for row in self.rows}
        if method not in by_method:
            raise KeyError(f"There is no row {shown(method)}. {suggestion(method, by_method)}")
        return by_method[method]

    @property
    def exact(self) -> Any:
        """The reliability, or None if it was too costly."""
        return self._exact and self._exact[1]

    @property
    def _point(self) -> Any:
        return sympy.Rational(1 if self._are_failures else 9, 10)

    def _comparable(self, pmf: Pmf) -> Pmf:
        if not (symbols := getattr(pmf[1], "free_symbols", None)):
            return tuple(map(comparable, pmf))
        is_short = all(abs(power.exp) <= _MOST_EXACT_POWER for power in pmf[1].atoms(sympy.Pow) if power.exp.is_Number)
        point = self._point if is_short else sympy.Float(self._point, 1000)
        value = pmf[1].xreplace(dict.fromkeys(symbols, point))
        # A symbol that is no probability, such as a rate, may have no business being there.
        return (comparable(1 - value), comparable(value)) if value.is_extended_real else (sympy.oo, -sympy.oo)

    def _winners(self, is_upper: bool) -> list[Bounds]:
        """The rows that are best; for arrays, those that are best somewhere, the most often first."""
        found = [(row, pmf) for row in self.rows if (pmf := row._upper if is_upper else row._lower)]
        values = [self._comparable(negated(pmf) if is_upper else pmf) for _, pmf in found]
        if not values:
            return []
        q, p = largest(values)
        wins = [np.count_nonzero(np.where(_truth(p > q), a == q, b == p)) for a, b in values]
        return [found[index][0] for index in sorted(range(len(wins)), key=lambda i: -wins[i]) if wins[index]]

    @cached_property
    def _marked(self) -> tuple[list[Bounds], list[Bounds]]:
        return self._winners(False), self._winners(True)

    @property
    def best_lower(self) -> Bounds | None:
        """The row with the best lower bound."""
        return next(iter(self._marked[0]), None)

    @property
    def best_upper(self) -> Bounds | None:
        """The row with the best upper bound."""
        return next(iter(self._marked[1]), None)

    @cached_property
    def best(self) -> Bounds:
        """The best pair, as one result."""
        lowers = [row._lower for row in self._marked[0] if row._lower]
        uppers = [negated(row._upper) for row in self._marked[1] if row._upper]
        lower, upper = (_envelope(pmfs) for pmfs in (lowers, uppers))
        names = dict.fromkeys(row.method for row in (self.best_lower, self.best_upper) if row)
        return Bounds(" and ".join(names) or "none", lower, upper and negated(upper))

    @property
    def lower(self) -> Any:
        """The best lower bound on R, or None."""
        return self.best.lower

    @property
    def upper(self) -> Any:
        """The best upper bound on R, or None."""
        return self.best.upper

    def _table(self, full: bool = False, digits: int | None = None, breakable: bool = False) -> Table:
        """``full`` gives fractions and whole formulas; ``breakable`` typesets formulas of any length."""

        def cell(pmf: Pmf | None, rounding: int = 0, is_best: bool = False) -> Any:
            if not pmf:
                return ""
            found = _cell(pmf, rounding, full, digits, breakable)
            return Typeset(f"{found} *", rf"{found.latex}\;\star") if is_best else found

        lowers, uppers = ({id(row) for row in best} for best in self._marked)
        rows = [
            (row.method, cell(row._lower, -1, id(row) in lowers), cell(row._upper, 1, id(row) in uppers))
            for row in self.rows
        ]
        if self._exact:
            is_short = is_number(self._exact[1])
            rows.append(("exact", cell(self._exact), cell(self._exact) if is_short else ""))
        remarks = list(self._remarks(cell))
        note = marked("\n".join(["{}"] * len(remarks)), *remarks)
        if breakable and self._has_symbols:  # two formulas side by side would be cut to shreds
            labelled = [
                (name if name == "exact" else f"{name}, {side}", value)
                for name, *pair in rows
                for side, value in zip(("lower", "upper"), pair, strict=True)
                if value
            ]
            return Table(("bound", "formula"), labelled, note)
        return Table(("bound", "lower", "upper"), rows, note)

    def _remarks(self, cell: Any) -> Iterator[str]:
        pair = [pmf for pmf in (self.best._lower, self.best._upper) if pmf]
        if pair and all(is_number(pmf[1]) for pmf in pair) and not self._has_symbols:
            low, high = cell(self.best._lower, -1), cell(self.best._upper, 1)
            between = "{} <= " * bool(low) + "R" + " <= {}" * bool(high)
            yield marked(f"{{}} marks the best bounds: ${between}$.", _STAR, *filter(None, [low, high]))
        elif self._has_symbols:
            yield marked(
                "{} marks the best bounds when every symbol equals ${}$; at other values, others may be better.",
                _STAR,
                self._point,
            )
        elif pair:
            yield marked("{} marks a bound that is the best at some point.", _STAR)
        if not self._exact:
            yield "The exact value is too expensive to compute."
        if any("KPP" in row.method for row in self.rows):
            yield "KPP is Koutras-Papastavridis-Petakos, and EP is Esary-Proschan."
        yield from self.notes
        if self.skipped and (len(self.skipped) < 6 or len(self.notes) < 2):
            yield f"Skipped as too expensive: {', '.join(self.skipped)}."
        if self.skipped or self.notes or not self._exact:
            yield "To allow more work, pass effort=10 or --effort 10."

    @property
    def _has_symbols(self) -> bool:
        return any(has_symbols(value) for row in self.rows for value in (row.lower, row.upper))


def _truth(truth: Any) -> Any:
    return truth if isinstance(truth, np.ndarray) else bool(truth)


def _envelope(pmfs: list[Pmf]) -> Pmf | None:
    if not pmfs:
        return None
    return largest(pmfs) if isinstance(pmfs[0][1], np.ndarray) else pmfs[0]


def _cell(pmf: Pmf, rounding: int, full: bool, digits: int | None, breakable: bool) -> Typeset:
    value = pmf[1]
    if is_number(value) and not (full and isinstance(value, sympy.Basic)):
        digits = digits or (held_digits(value) if isinstance(value, mpmath.mpf) else _DIGITS)
        return decimal(value, digits, complement=pmf[0], rounding=rounding)
    if isinstance(value, np.ndarray):
        written = np.array2string(value.ravel(), precision=5, threshold=4, edgeitems=2)
        return Typeset(written, words_in_math(written))
    written = text(value)
    plain = written if full or len(written) <= _LONGEST_FORMULA else written[: _LONGEST_FORMULA - 4] + " ..."
    is_typeset = full or breakable or len(written) <= _LONGEST_TYPESET
    return Typeset(plain, math(value) if is_typeset else words_in_math("(long: sr.latex writes it out)"))
