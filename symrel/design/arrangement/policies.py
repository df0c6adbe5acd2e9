"""Placing the components of consecutive-2-out-of-n:F one by one, seeing each one's state before the next."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
import numpy as np

from symrel.algebra import Arithmetic, Result, Table, check_formula_size, decimal, has_symbols
from symrel.design.arrangement.best_arrangement import Stock
from symrel.design.inputs import read_list
from symrel.engine.arithmetic import Floats, Pmf, Rationals, check_exact_work
from symrel.errors import ModelError, shown
from symrel.progress import track


@dataclass(frozen=True, repr=False)
class Policy(Result):
    """The best sequential policy for n components, and its reliability.

    >>> policy = sr.design.sequential(["0.6", "0.7", "0.8", "0.9"])
    >>> policy.next([]), policy.next([False]), policy.next([False, True])
    (1, 4, 2)
    """

    n: int
    reliability: Any
    unreliability: Any

    def next(self, worked: Iterable[bool]) -> int:
        """Return the rank to place next, given whether each component placed so far worked.

        Parameters
        ----------
        worked
            True or False for each component placed so far, in order.

        Examples
        --------
        >>> policy = sr.design.sequential(["0.6", "0.7", "0.8", "0.9"])
        >>> policy.next([]), policy.next([True]), policy.next([False])
        (1, 2, 4)
        """
        seen = read_list(worked, "a list of True and False")
        if len(seen) >= self.n or any(state not in (True, False) for state in seen):
            raise ModelError(f"Give True or False for each of up to {self.n - 1} components, not {shown(worked)}.")
        best_used = sum(not state for state in seen[:-1])
        return self.n - best_used if seen and not seen[-1] else 1 + len(seen) - best_used

    def _table(self) -> Table:
        symbolic = has_symbols(self.reliability)
        rows = [
            ("first", "the least reliable component"),
            ("after one that works", "the least reliable one left"),
            ("after one that fails", "the most reliable one left"),
            ("reliability", self.reliability if symbolic else decimal(self.reliability)),
        ]
        return Table((), rows)


def _probability(pmfs: Sequence[Pmf], one: Any, unit: Any, fails: bool, dtype: Any) -> Any:
    """Entry l of ``after_working`` and ``after_failed`` is for the ranks l, l + 1, ... that are left, by how many.

    Each probability sums to ``unit``.
    """
    n = len(pmfs)
    q, p = (np.fromiter([pmf[value] for pmf in pmfs], dtype) for value in (0, 1))
    after_working = after_failed = np.fromiter([one * int(not fails)] * (n + 1), dtype)
    lost = one * int(fails)
    for left in track(range(1, n + 1), "Following the policy"):
        starts = n - left + 1
        after_working, after_failed = (
            p[:starts] * after_working[1:] + q[:starts] * after_failed[1:],
            p[left - 1 :] * after_working[:-1] + q[left - 1 :] * np.fromiter([lost], dtype),
        )
        lost = lost * unit
    return after_working[0]


def _both(arithmetic: Arithmetic, pmfs: Sequence[Pmf], values: Sequence[Fraction]) -> list[Any]:
    n, one = len(pmfs), arithmetic.ring.one
    if isinstance(arithmetic.ring, Rationals):  # in integers, since gcds would dominate
        unit = flint.fmpz(math.lcm(*(value.denominator for value in values)))
        check_exact_work(n**3 * unit.bit_length() / 16 * (1 + unit.bit_length() / 64))
        whole = [tuple((value * unit).p for value in pmf) for pmf in pmfs]
        works = flint.fmpq(_probability(whole, flint.fmpz(1), unit, False, object), unit**n)
        return [works, 1 - works]
    in_floats = isinstance(arithmetic.ring, Floats)
    check_exact_work(n * n * (10 if in_floats else 1000))
    return [_probability(pmfs, one, one, fails, float if in_floats else object) for fails in (False, True)]


def sequential(reliabilities: Any = None, *, q: Any = None) -> Policy:
    """Return the best policy for consecutive-2-out-of-n:F when each state is seen before the next is placed.

    Start with the least reliable component. After one that works take the least reliable left, and after one that fails
    the most reliable.

    Parameters
    ----------
    reliabilities, q
        The components' reliabilities, or their failure probabilities. Symbols are listed from the worst component to
        the best.

    Examples
    --------
    >>> sr.design.sequential(["0.6", "0.7", "0.8", "0.9"]).reliability
    114/125
    """
    stock = Stock.read(reliabilities, q)
    if not stock.labels:
        raise ModelError("Give the reliability of at least one component.")
    if stock.values is None:
        check_formula_size(2 ** min(len(stock.labels), 100))
    given = stock.given
    found = given.domain.compute(lambda arithmetic: _both(arithmetic, given.pmfs(arithmetic), stock.values or []))
    return Policy(len(stock.labels), *found)
