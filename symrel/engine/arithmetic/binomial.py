"""The probability that at least k of n equal components work, folded over the counts."""

from __future__ import annotations

from functools import partial
from typing import Any

import flint

from symrel import limits
from symrel.engine.arithmetic.rings import Pmf, Polynomials, Ring, check_exact_work
from symrel.progress import track


def at_least(ring: Ring, k: int, n: int, pmf: Pmf) -> Pmf:
    """Return (fewer than k work, at least k work), for 1 <= k <= n."""
    if not ring.exact:
        return ring.in_balls(partial(_in_balls, k, n), pmf)
    if 1 < k < n and isinstance(ring, Polynomials) and pmf[1] == ring.one.left_shift(1):
        ring.check_power(pmf, n)
        return ring.pmf(ring.one * _in_powers_of_p(k, n))
    if k <= n - k:
        return ring.pmf(_fewer_than(ring, k, n, *pmf))[::-1]
    return ring.pmf(_fewer_than(ring, n - k + 1, n, *pmf[::-1]))


def _in_powers_of_p(k: int, n: int) -> Any:
    """The coefficient of p^j is (-1)^(j - k) C(j - 1, k - 1) C(n, j), which spares k long products."""
    coefficients = [0] * k + [flint.fmpz.bin_uiui(n, k)]
    for j in range(k, n):
        coefficients.append(-coefficients[-1] * (j * (n - j)) // ((j - k + 1) * (j + 1)))
    return flint.fmpz_poly(coefficients)


def _fewer_than(ring: Ring, k: int, n: int, miss: Any, hit: Any) -> Any:
    ring.check_power((miss,) if k == 1 else (miss, hit), n)
    check_exact_work(k * k * (n if hasattr(hit, "degree") else 16) / 32)
    total, power, ways = ring.one, ring.one, 1
    for hits in track(range(1, k), "Summing over counts"):
        ways = ways * (n - hits + 1) // hits
        power = power * hit
        total = total * miss + power * ways
    return total * miss ** (n - k + 1)


def _in_balls(k: int, n: int, pmf: Pmf) -> Pmf:
    """Sum the tail that lies away from the mean; the other is large, so subtracting is safe."""
    q, p = pmf
    if p.is_zero() or q.is_zero():
        return pmf
    if (p * (n + 1)).mid() <= k:
        tail = _upper_tail(k, n, q, p)
        return 1 - tail, tail
    tail = _upper_tail(n - k + 1, n, p, q)
    return tail, 1 - tail


def _upper_tail(k: int, n: int, miss: Any, hit: Any) -> Any:
    odds = hit / miss
    term = total = flint.arb.bin_uiui(n, k) * hit**k * miss ** (n - k)
    negligible = flint.arb(2) ** -flint.ctx.prec
    for hits in track(range(k, n), "Summing over counts"):
        ratio = odds * (n - hits) / (hits + 1)
        term *= ratio
        total += term
        if hits % 64 == 0:
            limits.check("components", hits - k, "The number of terms in this sum")
            rest = term / (1 - ratio)  # the ratios only fall from here on
            if ratio < 1 and rest < total * negligible:
                return total + flint.arb(0, rest.upper())
    return total
