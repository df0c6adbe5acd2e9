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

from symrel.analysis.domain import Domain
from symrel.engine.gradient import gradient
from symrel.engine.precision import GUARD_BITS, working_precision
from symrel.engine.rings import Balls, Floats
from symrel.errors import ModelError
from symrel.lifetimes._expansion import Expansion
from symrel.lifetimes._integrals import FOLDED_BITS, by_terms, folds_in_floats, sampler, total
from symrel.lifetimes._laws import CDF, DENSITY, SURVIVAL, Composed, Formula, Law
from symrel.lifetimes._patience import tidy
from symrel.lifetimes._pieces import Piece, aligned, at_start
from symrel.lifetimes._quadrature import middle, quadrature
from symrel.lifetimes._time import T, balls_of
from symrel.notation.balls import as_float


def fatal_shares(law: Law, wanted: Domain) -> list[Any]:
    """For each component, the chance that its failure is the one that stops the system."""
    assert isinstance(law, Composed)
    steps = (sympy.floor, sympy.ceiling, sympy.Piecewise, sympy.Heaviside, sympy.sign)
    pieces = (piece for leaf in law.leaves if isinstance(leaf, Formula) for piece in leaf.pieces)
    if any(step.has(T) for piece in pieces for step in piece.survival.atoms(*steps)):
        raise ModelError(
            "Barlow-Proschan importance needs the times at which a survival function jumps, and they could not be "
            "listed.",
            advice="Write it as a sympy.Piecewise with conditions such as t < 2.",
        )
    found = _closed(law) if wanted.is_symbolic or (wanted.is_formula and law.is_short) else None
    if found is None and wanted.is_symbolic:
        raise ModelError(
            "Barlow-Proschan importance has no closed form for these laws.", advice="Give numbers for all parameters."
        )
    return [wanted.finish(share) for share in found or _numerically(law, wanted)]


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


def _closed(law: Composed) -> list[Any] | None:
    spans, count = aligned(part.pieces for part in law.distinct), len(law.distinct)

    def integrand(i: int, ring: Expansion, values: list[Any]) -> Any:
        chances = law._each([ring.chance(value) for value in values[:count]])
        return ring.product(gradient(law.structure.logic.tree, ring, chances)[1][i], law._each(values[count:])[i])

    spans, shares = spans and _with_jumps(spans), []
    for i in range(len(law.parts)):
        parts = [
            by_terms([p.survival for p in own] + [p.density for p in own], partial(integrand, i), lower, upper)
            for lower, upper, own in spans or ()
        ]
        if not parts or (share := total(parts)) is None:
            return None
        shares.append(tidy(share))
    return shares


def _numerically(law: Composed, wanted: Domain) -> list[Any]:
    """The integrands add up to the system's density, so the panels that resolve it serve for all."""
    in_floats, tree = folds_in_floats(law, wanted), law.structure.logic.tree

    def shares(ring: Any, values: Sequence[tuple[Any, ...]]) -> list[Any]:
        slopes = gradient(tree, ring, law._each([value[:2] for value in values]))[1]
        return [slope * own[DENSITY] for slope, own in zip(slopes, law._each(values), strict=True)]

    def at_jump(time: Any) -> Iterator[list[Any]]:
        """Over a jump each integrand is a polynomial, which Gauss-Legendre quadrature integrates exactly."""
        after = [part.balls(time) for part in law.distinct]
        earlier = time * (1 - arb(2) ** -(wanted.bits + GUARD_BITS))
        before = [part.balls(earlier) if time > 0 else (arb(0), arb(1)) for part in law.distinct]
        falls = [
            a[CDF] - b[CDF] if a[CDF] < 0.5 else b[SURVIVAL] - a[SURVIVAL] for a, b in zip(after, before, strict=True)
        ]
        noise = arb(2) ** -(wanted.bits + 16)
        jumping = [fall > noise * a[CDF].min(b[SURVIVAL]) for fall, a, b in zip(falls, after, before, strict=True)]
        count = (sum(law._each(jumping)) + 1) // 2
        for node, weight in (arb.legendre_p_root(count, k, weight=True) for k in range(count)):
            done = (1 + node) / 2
            values = [
                (b[CDF] + fall * done, a[SURVIVAL] + fall * (1 - done), fall * int(jumps))
                for a, b, fall, jumps in zip(after, before, falls, jumping, strict=True)
            ]
            yield [middle(share) * weight / 2 for share in shares(Balls(), values)]

    with working_precision(wanted.bits + GUARD_BITS + 16):
        rule, kinks = quadrature(FOLDED_BITS if in_floats else wanted.bits + 4), balls_of(list(law.kinks))
        panels = rule.panels(sampler(law, DENSITY, in_floats), None, kinks)
        nodes = [node for panel in panels for node in rule.weighted_times(panel)]
        rows = [row for time in (arb(0), *kinks) for row in at_jump(time)]
        if in_floats:
            times, weights = np.array(nodes, dtype=float).T
            curves = shares(Floats(times.shape), [part.floats(times, True) for part in law.distinct])
            rows.append([arb(float(np.nan_to_num(curve) @ weights)) for curve in curves])
        for time, weight in [] if in_floats else nodes:
            values = [part.balls(time, True) for part in law.distinct]
            rows.append([middle(share) * weight for share in shares(Balls(), values)])
        return [as_float(sum(column, arb(0))) for column in zip(*rows, strict=True)]
