"""Many large natural numbers as rows of machine words, which numpy adds far faster than Python's integers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

_BITS = 32
_MOST_GROWTH = 2 ** (62 - _BITS)


class Limbs:
    """Row k holds the digits of weight 2**(32 k)."""

    def __init__(self, rows: list[Any]) -> None:
        self.rows = rows

    @classmethod
    def one(cls) -> Limbs:
        return cls([np.ones(1, np.int64)])

    def integers(self) -> Any:
        return sum(row.astype(object) << _BITS * k for k, row in enumerate(self.rows))

    def spread(self, factors: Sequence[int], order: Any, starts: Any) -> Limbs | None:
        """The sums of runs of the products of each factor with each number; None if a word would overflow.

        The products are listed factor by factor, and then put in ``order``. The runs begin at ``starts``.
        """
        lengths = np.diff(starts, append=len(order))
        if max(factors) * int(lengths.max()) > _MOST_GROWTH:
            return None
        which, source = np.divmod(order, len(self.rows[0]))
        scales, rows, carry = np.array(factors, np.int64)[which], [], np.zeros(len(starts), np.int64)
        ends = starts + lengths - 1
        for row in self.rows:
            running = np.cumsum(row[source] * scales)[ends]  # it may wrap round, which leaves the differences right
            carry += np.diff(running, prepend=0)
            rows.append(carry & (2**_BITS - 1))
            carry >>= _BITS
        return Limbs([*rows, carry] if carry.any() else rows)
