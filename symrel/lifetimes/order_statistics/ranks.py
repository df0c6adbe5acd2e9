"""Questions about ranks in an i.i.d. sample that hold for every parent distribution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import flint

from symrel.algebra import Result, marked, number_text, read_count, to_sympy
from symrel.analysis import Verdict, packed
from symrel.engine.arithmetic import negative_point
from symrel.engine.structure import Circuit, Structure, k_out_of_n_gate
from symrel.errors import ModelError, shown


@dataclass(frozen=True, repr=False)
class QuantileInterval(Result):
    """Two ranks whose order statistics enclose a quantile with probability ``coverage``, for any continuous
    distribution.

    >>> sr.OrderStatistics(10).quantile_interval("1/2", "0.95")
    lower     2
    upper     9
    coverage  501/512
    """

    lower: int
    upper: int
    coverage: Any


def read_rank(rank: Any, size: int) -> int:
    try:
        if read_count(rank, "A rank") <= size:
            return int(rank)
    except ModelError:
        pass
    raise ModelError(f"A rank in a sample of {size} must be an integer from 1 to {size}, not {shown(rank)}.")


def rank_structure(rank: int, size: int) -> Structure:
    """The system that lives until the failure of this rank."""
    return Structure(range(1, size + 1), Circuit.of_rule(k_out_of_n_gate(size - rank + 1, size)))


def polynomial_of(given: Any) -> Any:
    """h(p) of a pair (rank, sample size), a System or a Signature."""
    if hasattr(given, "_structure"):
        given._structure.require_monotone("Ageing is defined")
        return flint.fmpq_poly(given._structure.logic.polynomial)
    if hasattr(given, "_polynomial"):
        return given._polynomial
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise ModelError(f"Give a pair (rank, sample size), a System or a Signature, not {shown(given)}.")
    size = read_count(given[1], "The size of a sample")
    return flint.fmpq_poly(rank_structure(read_rank(given[0], size), size).logic.polynomial)


def transfers_ageing(source: Any, target: Any) -> Verdict:
    a, b = polynomial_of(source), polynomial_of(target)
    top, bottom = b.derivative() * a, a.derivative() * b
    fall = top * bottom.derivative() - top.derivative() * bottom
    point = negative_point(fall)
    if point is None:
        reason = (
            "The ratio of the second failure rate to the first never decreases with time. So the second lifetime "
            "is IFR, IFRA or NBU if the first is, and the first is DFR, DFRA or NWU if the second is."
        )
        return Verdict(True, reason, None, packed(fall))
    reason = marked(
        "The ratio of the second failure rate to the first decreases with time at $p = {}$, "
        "so this sufficient condition fails.",
        to_sympy(point),
    )
    return Verdict(False, reason, to_sympy(point), packed(fall))


def shortest_interval(size: int, level: Any, confidence: Any) -> QuantileInterval:
    """Grow the interval from the likeliest gap, each time by the likelier neighbour."""

    def mass(gap: int) -> Any:  # that the quantile lies between the ranks gap and gap + 1
        return flint.fmpz.bin_uiui(size, gap) * level**gap * (1 - level) ** (size - gap) if 0 < gap < size else -1

    low = high = min(max(int((level * (size + 1)).floor()), 1), size - 1)
    covered = max(mass(low), 0)
    while covered < confidence or size < 2:
        left, right = mass(low - 1), mass(high + 1)
        if max(left, right) < 0:
            raise ModelError(
                f"Even the smallest and the largest of {size} values cover this quantile only with probability "
                f"{number_text(covered, 6)}.",
                advice="Take a larger sample or a lower confidence.",
            )
        low, high, covered = (low - 1, high, covered + left) if left >= right else (low, high + 1, covered + right)
    return QuantileInterval(low, high + 1, to_sympy(covered))
