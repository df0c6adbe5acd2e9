"""Barlow-Proschan importance for unlike components: the integral of Birnbaum's B_i(t) against the cdf F_i(t).

Components that fail at the same instant, at a jump, are taken to do so in a random order. That is as if the jump
were stretched to an interval, over which every survival function falls linearly.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy
from flint import arb
from sympy import S

from symrel.algebra import Domain, as_float
from symrel.engine.arithmetic import GUARD_BITS, Balls, Floats, working_precision
from symrel.engine.evaluation import gradient
from symrel.errors import ModelError
from symrel.lifetimes.distributions import CDF, DENSITY, SURVIVAL, Distribution, FormulaDistribution, SystemDistribution
from symrel.lifetimes.integration import Expansion, T, balls_of, middle, quadrature, shortest_form
from symrel.lifetimes.moments import FOLDED_BITS, by_terms, folds_in_floats, sampler, total
from symrel.lifetimes.pieces import Piece, aligned, at_start


def barlow_proschan_shares(distribution: Distribution, wanted: Domain) -> list[Any]:
    """For each component, the probability that its failure is the one that stops the system."""
    assert isinstance(distribution, SystemDistribution)
    steps = (sympy.floor, sympy.ceiling, sympy.Piecewise, sympy.Heaviside, sympy.sign)
    pieces = (piece for leaf in distribution.leaves if isinstance(leaf, FormulaDistribution) for piece in leaf.pieces)
    if any(step.has(T) for piece in pieces for step in piece.survival.atoms(*steps)):
        raise ModelError(
            "Barlow-Proschan importance needs the times at which a survival function jumps, and they could not be "
            "listed.",
            advice="Write it as a sympy.Piecewise with conditions such as t < 2.",
        )
    found = _closed(distribution) if wanted.is_symbolic or (wanted.is_formula and distribution.is_short) else None
    if found is None and wanted.is_symbolic:
        raise ModelError(
            "Barlow-Proschan importance has no closed form for these distributions.",
            advice="Give numbers for all parameters.",
        )
    return [wanted.finish(share) for share in found or _numerically(distribution, wanted)]


def _with_jumps(spans: Sequence[tuple[Any, Any, list[Piece]]]) -> list[tuple[Any, Any, list[Piece]]] | None:
    """The spans, and one more for each jump between them."""
    found, before = list(spans), [S.One] * len(spans[0][2])
    for lower, upper, own in spans:
        after = [at_start(piece.survival) if lower == 0 else piece.survival.xreplace({T: lower}) for piece in own]
        if any(value is None for value in after):
            return None
        falls = [sympy.expand(high - low) for high, low in zip(before, after, strict=True)]
        if any(fall != 0 for fall in falls):
            lines = [Piece.of(S.Zero, S.One, high - fall * T) for high, fall in zip(before, falls, strict=True)]
            found.append((S.Zero, S.One, lines))
        before = [piece.survival.xreplace({T: upper}) for piece in own if upper is not S.Infinity]
    return found


def _closed(distribution: SystemDistribution) -> list[Any] | None:
    spans, count = aligned(part.pieces for part in distribution.distinct), len(distribution.distinct)

    def integrand(i: int, ring: Expansion, values: list[Any]) -> Any:
        pmfs = distribution._each([ring.pmf(value) for value in values[:count]])
        return ring.product(
            gradient(distribution.structure.logic.tree, ring, pmfs)[1][i], distribution._each(values[count:])[i]
        )

    spans, shares = spans and _with_jumps(spans), []
    for i in range(len(distribution.parts)):
        parts = [
            by_terms([p.survival for p in own] + [p.density for p in own], partial(integrand, i), lower, upper)
            for lower, upper, own in spans or ()
        ]
        if not parts or (share := total(parts)) is None:
            return None
        shares.append(shortest_form(share))
    return shares


def _numerically(distribution: SystemDistribution, wanted: Domain) -> list[Any]:
    """The integrands add up to the system's density, so the panels that resolve it serve for all."""
    in_floats, tree = folds_in_floats(distribution, wanted), distribution.structure.logic.tree

    def shares(ring: Any, values: Sequence[tuple[Any, ...]]) -> list[Any]:
        slopes = gradient(tree, ring, distribution._each([value[:2] for value in values]))[1]
        return [slope * own[DENSITY] for slope, own in zip(slopes, distribution._each(values), strict=True)]

    def at_jump(time: Any) -> Iterator[list[Any]]:
        """Over a jump each integrand is a polynomial, which Gauss-Legendre quadrature integrates exactly."""
        after = [part.balls(time) for part in distribution.distinct]
        earlier = time * (1 - arb(2) ** -(wanted.bits + GUARD_BITS))
        before = [part.balls(earlier) if time > 0 else (arb(0), arb(1)) for part in distribution.distinct]
        falls = [
            a[CDF] - b[CDF] if a[CDF] < 0.5 else b[SURVIVAL] - a[SURVIVAL] for a, b in zip(after, before, strict=True)
        ]
        noise = arb(2) ** -(wanted.bits + 16)
        jumping = [fall > noise * a[CDF].min(b[SURVIVAL]) for fall, a, b in zip(falls, after, before, strict=True)]
        count = (sum(distribution._each(jumping)) + 1) // 2
        for node, weight in (arb.legendre_p_root(count, k, weight=True) for k in range(count)):
            done = (1 + node) / 2
            values = [
                (b[CDF] + fall * done, a[SURVIVAL] + fall * (1 - done), fall * int(jumps))
                for a, b, fall, jumps in zip(after, before, falls, jumping, strict=True)
            ]
            yield [middle(share) * weight / 2 for share in shares(Balls(), values)]

    with working_precision(wanted.bits + GUARD_BITS + 16):
        rule, breakpoints = (
            quadrature(FOLDED_BITS if in_floats else wanted.bits + 4),
            balls_of(list(distribution.breakpoints)),
        )
        panels = rule.panels(sampler(distribution, DENSITY, in_floats), None, breakpoints)
        nodes = [node for panel in panels for node in rule.weighted_times(panel)]
        rows = [row for time in (arb(0), *breakpoints) for row in at_jump(time)]
        if in_floats:
            times, weights = np.array(nodes, dtype=float).T
            curves = shares(Floats(times.shape), [part.floats(times, True) for part in distribution.distinct])
            rows.append([arb(float(np.nan_to_num(curve) @ weights)) for curve in curves])
        for time, weight in [] if in_floats else nodes:
            values = [part.balls(time, True) for part in distribution.distinct]
            rows.append([middle(share) * weight for share in shares(Balls(), values)])
        return [as_float(sum(column, arb(0))) for column in zip(*rows, strict=True)]
