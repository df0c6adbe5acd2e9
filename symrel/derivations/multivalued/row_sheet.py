"""The sheet for components that each have a row of probabilities."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import sympy

from symrel.algebra import Sentence
from symrel.derivations.sheet import Sheet, standing_for

_MOST_EXPANDED = 4  # symbols


class RowSheet(Sheet):
    """``rows`` holds each component's probabilities, by their names once ``introduce`` has given those."""

    def __init__(self, names: Sequence[Hashable], rows: Sequence[Sequence[Any]], in_decimals: bool) -> None:
        super().__init__(names, [value for row in rows for value in row], in_decimals)
        self.rows, self.are_alike, self.are_equal = rows, len(set(map(tuple, rows))) <= 1, False
        self.notation = Sentence()
        symbols = sorted(sympy.Tuple(*set(self.values)).free_symbols, key=str)
        if 1 < len(symbols) <= _MOST_EXPANDED:
            polynomials = (value.as_poly(*symbols) for value in set(self.values))
            if all(own is not None and (own.domain.is_ZZ or own.domain.is_QQ) for own in polynomials):
                self._ring, self.has_short_values = sympy.QQ[tuple(symbols)], True

    def introduce(self, opening: Sentence, common: Sequence[Any], own: Sequence[Sequence[Any]]) -> None:
        """Name the probabilities by the ``common`` symbols if the components are alike, and else by their ``own``."""
        symbols = [common] * len(self.rows) if self.are_alike else own
        self.rows = [list(map(standing_for, *pair)) for pair in zip(symbols, self.rows, strict=True)]
        listed = self.listed([value for row in self.rows[: 1 if self.are_alike else None] for value in row])
        self.notation = Sentence.of("{} Here {}.", opening, listed) if listed else opening
