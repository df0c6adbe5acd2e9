"""Barlow-Proschan importance for unlike components: the integral of f_i(t) times Birnbaum's B_i(t)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import flint
import numpy as np
from flint import arb

from symrel.engine.gradient import gradient
from symrel.engine.rings import Balls, Floats
from symrel.errors import ModelError
from symrel.lifetimes._integrals import FOLDED_BITS, by_terms, folds_in_floats, sampler, total
from symrel.lifetimes._laws import DENSITY, Composed, Law
from symrel.lifetimes._numbers import Wanted, as_float, balls_of
from symrel.lifetimes._patience import tidy
from symrel.lifetimes._pieces import aligned
from symrel.lifetimes._quadrature import GUARD_BITS, middle, quadrature
from symrel.lifetimes._terms import Expansion


def fatal_shares(law: Law, wanted: Wanted) -> list[Any]:
    """For each component, the chance that its failure is the one that stops the system."""
    assert isinstance(law, Composed)
    found = _closed(law) if wanted.kind == "symbolic" or (wanted.is_formula and law.is_short) else None
    if found is None and wanted.kind == "symbolic":
        raise ModelError(
            "Barlow-Proschan importance has no closed form for these laws. Give numbers for all parameters."
        )
    return [wanted.finish(share) for share in found or _numerically(law, wanted)]


def _closed(law: Composed) -> list[Any] | None:
    spans, count = aligned(part.pieces for part in law.distinct), len(law.distinct)

    def integrand(i: int, ring: Expansion, values: list[Any]) -> Any:
        chances = law._each([ring.chance(value) for value in values[:count]])
        return ring.product(gradient(law.structure.logic.tree, ring, chances)[1][i], law._each(values[count:])[i])

    shares = []
    for i in range(len(law.parts)):
        parts = [
            by_terms([p.survival for p in own] + [p.density for p in own], partial(integrand, i), lower, upper)
            for lower, upper, own in spans or ()
        ]
        if not parts or (share := total(parts)) is None:
            return None
        shares.append(tidy(share))
    return shares


def _numerically(law: Composed, wanted: Wanted) -> list[Any]:
    """The integrands add up to the system's density, so the panels that resolve it serve for all."""
    in_floats, tree = folds_in_floats(law, wanted), law.structure.logic.tree

    def shares(ring: Any, values: Sequence[tuple[Any, ...]]) -> list[Any]:
        slopes = gradient(tree, ring, law._each([value[:2] for value in values]))[1]
        return [slope * own[DENSITY] for slope, own in zip(slopes, law._each(values), strict=True)]

    with flint.ctx.workprec(wanted.bits + GUARD_BITS + 16):
        rule = quadrature(FOLDED_BITS if in_floats else wanted.bits + 4)
        panels = rule.panels(sampler(law, DENSITY, in_floats), None, balls_of(list(law.kinks)))
        nodes = [node for panel in panels for node in rule.weighted_times(panel)]
        if in_floats:
            times, weights = np.array(nodes, dtype=float).T
            rows = shares(Floats(times.shape), [part.floats(times, True) for part in law.distinct])
            return [as_float(arb(float(np.nan_to_num(row) @ weights))) for row in rows]
        rows = [
            [middle(share) * weight for share in shares(Balls(), [part.balls(time, True) for part in law.distinct])]
            for time, weight in nodes
        ]
        return [as_float(sum(column)) for column in zip(*rows, strict=True)]
