"""What a bound returns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mpmath
import numpy as np
import sympy

from symrel.algebra import (
    FLOAT_DIGITS,
    Result,
    Table,
    Typeset,
    decimal,
    has_symbols,
    held_digits,
    math,
    natural_key,
    set_cell,
    text,
    words_in_math,
)
from symrel.bounds.probabilities import largest, negated, smallest
from symrel.engine.arithmetic import Pmf

Names = frozenset[Hashable]
_LONGEST_LIST = 80  # characters, after which no further set is begun
_MOST_NAMES_SHOWN = 12
_LONGEST_FRACTION = 200  # bits of the denominator


def abridged_sets(sets: Any) -> Typeset:
    """A set of names, or a list of them or of such lists, abridged."""
    if isinstance(sets, frozenset):
        names = sorted(sets, key=natural_key)
        return set_cell([*names[:_MOST_NAMES_SHOWN], *[Typeset("...", r"\ldots")] * (len(names) > _MOST_NAMES_SHOWN)])
    cells: list[tuple[str, str]] = []
    for item in sets:
        if sum(len(plain) + 2 for plain, _ in cells) > _LONGEST_LIST:
            break
        cell = abridged_sets(item)
        cells.append((cell.plain, cell.latex) if isinstance(item, frozenset) else (f"[{cell}]", f"[{cell.latex}]"))
    if len(sets) > len(cells):
        cells.append((f"... ({len(sets):,} in all)", words_in_math(f"... ({len(sets):,} in all)")))
    return Typeset(", ".join(a for a, _ in cells), r",\ ".join(b for _, b in cells))


def is_number(value: Any) -> bool:
    return not isinstance(value, np.ndarray) and not has_symbols(value)


def value_cell(pmf: Pmf, rounding: int) -> Any:
    """The value itself if it is exact and short enough to read, and otherwise a decimal that is still a bound."""
    q, p = pmf
    if isinstance(p, float | mpmath.mpf):
        return decimal(p, held_digits(p), complement=q, rounding=rounding)
    is_long = isinstance(p, sympy.Rational) and p.q.bit_length() > _LONGEST_FRACTION
    return decimal(p, FLOAT_DIGITS, rounding=rounding) if is_long else p


@dataclass(frozen=True, repr=False)
class Choice(Result):
    """What a bound chose on one family, whose ``kind`` is "cuts" or "paths". What it has no use for is None.

    ``order`` lists the minimal sets, and ``sets`` the L_j or K_j that go with them; where the best one depends
    on symbols, the entry is a tuple of all the candidates. ``blocks`` partitions the minimal sets, ``groups``
    has Hsieh's groups for each block, ``tree`` the pairs of Hunter's tree, and ``modules`` Bodin's modules.
    ``heuristic`` is True if a search stopped short of the optimum that was asked for; ``notes`` say where.

    >>> sr.bounds.fu_koutras(sr.bridge(), "1/2").paths
    order of the paths  {1, 2}, {4, 5}, {1, 3, 5}, {2, 3, 4}
    K_j                 {}, {}, {2, 4}, {1, 5}
    """

    kind: str
    order: tuple[Names, ...] | None = None
    sets: tuple[Any, ...] | None = None
    blocks: tuple[tuple[Names, ...], ...] | None = None
    groups: tuple[tuple[Names, ...], ...] | None = None
    tree: tuple[tuple[Names, Names], ...] | None = None
    modules: tuple[Names, ...] | None = None
    heuristic: bool = False
    notes: tuple[str, ...] = ()

    def _table(self) -> Table:
        letter = "L_j" if self.kind == "cuts" else "K_j"
        labelled = [
            (f"order of the {self.kind}", self.order),
            (Typeset(letter, letter), self.sets),
            (f"blocks of {self.kind}", self.blocks),
            ("their groups", self.groups),
            (f"tree on the {self.kind}", self.tree),
            ("modules", self.modules),
        ]
        return Table((), [(label, abridged_sets(sets)) for label, sets in labelled if sets], " ".join(self.notes))


@dataclass(frozen=True, repr=False)
class Bounds(Result):
    """``lower <= R <= upper`` by ``method``; a side that was not asked for is None.

    ``cuts`` and ``paths`` are the ``Choice`` made on each family. ``order``, ``sets`` and ``blocks`` are those
    of the cuts, or of the paths if only they were used.

    >>> found = sr.bounds.esary_proschan(sr.bridge(), "1/2")
    >>> found
    Esary-Proschan: 441/1024 <= R <= 583/1024
    >>> found.lower, found.method
    (441/1024, 'Esary-Proschan')
    """

    method: str
    _lower: Pmf | None = None
    _upper: Pmf | None = None
    cuts: Choice | None = None
    paths: Choice | None = None

    @property
    def lower(self) -> Any:
        """The lower bound on R, or None."""
        return self._lower and self._lower[1]

    @property
    def upper(self) -> Any:
        """The upper bound on R, or None."""
        return self._upper and self._upper[1]

    @property
    def unreliability(self) -> tuple[Any, Any]:
        """The lower and the upper bound on 1 - R, computed on their own so that tiny values keep their digits.

        >>> sr.bounds.minimax(sr.bridge(), q=1e-30, using="cuts").unreliability
        (9.999999999999998e-61, None)
        """
        return self._upper and self._upper[0], self._lower and self._lower[0]

    @property
    def _choices(self) -> list[Choice]:
        return [choice for choice in (self.cuts, self.paths) if choice]

    @property
    def order(self) -> tuple[Names, ...] | None:
        """The minimal sets in the order that was used."""
        return next((choice.order for choice in self._choices), None)

    @property
    def sets(self) -> tuple[Any, ...] | None:
        """The L_j or K_j, in that order."""
        return next((choice.sets for choice in self._choices), None)

    @property
    def blocks(self) -> tuple[tuple[Names, ...], ...] | None:
        """The blocks of minimal sets that were used."""
        return next((choice.blocks for choice in self._choices), None)

    @property
    def heuristic(self) -> bool:
        """Whether a search stopped short of its optimum. The bound is valid all the same."""
        return any(choice.heuristic for choice in self._choices)

    def clipped(self) -> Bounds:
        """Return the bounds within [0, 1], which the additive ones can leave.

        >>> raw = sr.bounds.bonferroni(sr.bridge(), "1/5", 1)
        >>> raw.lower, raw.clipped().lower
        (-163/125, 0)
        """
        return replace(self, _lower=_clipped(self._lower), _upper=_clipped(self._upper))

    def _dual(self) -> Bounds:
        """The bounds on the dual system at 1 - p."""
        return replace(self, _lower=self._upper and negated(self._upper), _upper=self._lower and negated(self._lower))

    def _inequality(self, write: Any, at_most: str) -> str:
        cells = [write(value_cell(pmf, way)) if pmf else "" for pmf, way in ((self._lower, -1), (self._upper, 1))]
        return at_most.join(filter(None, [cells[0], "R", cells[1]]))

    def _table(self) -> Table:
        sides = [("lower", self._lower, -1), ("upper", self._upper, 1)]
        rows: list[Sequence[Any]] = [("method", self.method)]
        rows += [(label, value_cell(pmf, way)) for label, pmf, way in sides if pmf]
        chosen = self._chosen()
        return Table((), [*rows, *chosen.rows], chosen.note)

    def _chosen(self) -> Table:
        rows = dict.fromkeys(tuple(row) for choice in self._choices for row in choice._table().rows)
        return Table((), list(rows), " ".join(dict.fromkeys(note for choice in self._choices for note in choice.notes)))

    def __str__(self) -> str:
        return f"{self.method}: {self._inequality(text, ' <= ')}\n{self._chosen()}".rstrip()

    def _latex(self, printer: object = None) -> str:
        line = self._inequality(math, r" \le ") + r" \qquad " + words_in_math(f"({self.method})")
        chosen = self._chosen()
        if not chosen.rows and not chosen.note:
            return line
        return rf"\begin{{array}}{{l}} {line} \\ {chosen._latex()} \end{{array}}"


def _clipped(pmf: Pmf | None) -> Pmf | None:
    if pmf is None:
        return None
    value = pmf[1]
    zero = np.zeros_like(value) if isinstance(value, np.ndarray) else sympy.S.Zero
    if isinstance(value, float | mpmath.mpf):
        zero = 0.0 if isinstance(value, float) else mpmath.mpf(0)
    return smallest([largest([pmf, (zero + 1, zero)]), (zero, zero + 1)])


def joined(halves: Sequence[Bounds], variable: Any = None) -> Bounds:
    """The best of several results of one method."""
    lowers = [half._lower for half in halves if half._lower]
    uppers = [half._upper for half in halves if half._upper]
    return Bounds(
        halves[0].method,
        largest(lowers, variable) if lowers else None,
        smallest(uppers, variable) if uppers else None,
        next((half.cuts for half in halves if half.cuts), None),
        next((half.paths for half in halves if half.paths), None),
    )
