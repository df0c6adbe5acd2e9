"""What is known of the orders within a named family of distributions, and of systems with better components."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import sympy

from symrel.algebra import sign_of
from symrel.engine.structure import KOutOfN
from symrel.lifetimes.comparison.findings import AtProduct, Finding
from symrel.lifetimes.distributions import Distribution, Gamma, Lognormal, SystemDistribution, Uniform, Weibull
from symrel.lifetimes.integration import PositiveSymbols, within_call_limit
from symrel.lifetimes.sums import as_gamma
from symrel.storage import is_same_record

_MOST_PAIRS = 1000


def _sign(value: sympy.Expr, are_positive: bool = True) -> int | None:
    if value.is_number:
        return sign_of(value)
    value = PositiveSymbols(value.free_symbols if are_positive else ()).put(value)
    value = within_call_limit(value.factor, 20_000) or value
    return 0 if value.is_zero else 1 if value.is_positive else -1 if value.is_negative else None


def _by_signs(signs: Sequence[int | None], reason: str) -> Finding:
    """For a family in which each order holds iff each of some parameters is ordered."""
    at_most, at_least = (False if wrong in signs else None if None in signs else True for wrong in (-1, 1))
    return Finding(at_most, at_least, reason)


def _weibull_crossing(a: Weibull, b: Weibull, order: str) -> tuple[AtProduct] | None:
    """Where the cumulative hazards, or the hazards, are equal."""
    power = 1 / (a.shape - b.shape)
    if order not in ("st", "hr"):
        return None
    factors = [(b.rate, b.shape * power), (a.rate, -a.shape * power), *[(b.shape / a.shape, power)] * (order == "hr")]
    return (AtProduct(tuple(factors)),)


def by_parameters(a: Distribution, b: Distribution, order: str) -> Iterator[Finding]:
    if isinstance(a, Weibull) and isinstance(b, Weibull):
        if a.shape == b.shape or 0 in (a.rate, b.rate):
            yield _by_signs([_sign(a.rate - b.rate)], "The failure rates are proportional.")
        elif _sign(a.shape - b.shape):
            reason = "The survival functions of Weibull distributions with different shapes cross."
            yield Finding(False, False, reason, crossings=_weibull_crossing(a, b, order))
    elif (first := as_gamma(a)) and (second := as_gamma(b)):
        reason = "One gamma distribution is smaller than another if its shape is no larger and its rate no lower."
        yield _by_signs([_sign(second[0] - first[0]), _sign(first[1] - second[1])], reason)
    elif isinstance(a, Uniform) and isinstance(b, Uniform):
        reason = "Two uniform distributions are ordered if and only if both of their endpoints are."
        yield _by_signs([_sign(b.low - a.low), _sign(b.high - a.high)], reason)
    elif isinstance(a, Lognormal) and isinstance(b, Lognormal):
        spread, reason = (
            _sign(a.sigma - b.sigma),
            "Lognormal distributions are ordered if and only if they have the same sigma, and then by mu.",
        )
        yield _by_signs(
            [_sign(b.mu - a.mu, are_positive=False)] if spread == 0 else [spread, spread and -spread], reason
        )


def by_components(
    decide: Callable[[Distribution, Distribution, str], Finding], a: Distribution, b: Distribution, order: str
) -> Iterator[Finding]:
    """Every monotone system preserves the usual order, a series system that of hazards, and a parallel system that
    of reversed hazards."""
    if not isinstance(a, SystemDistribution) or not isinstance(b, SystemDistribution):
        return
    if len(a.parts) != len(b.parts) or len(a.parts) > 100 * _MOST_PAIRS or a.structure.logic.irrelevant:
        return
    if a.structure.logic is not b.structure.logic and not is_same_record(a.structure.logic, b.structure.logic):
        return
    rules = [gate.rule for gate in a.structure.logic.tree.gates]
    kind = {"hr": "is_series", "rh": "is_parallel"}.get(order)
    if order != "st" and not (kind and all(isinstance(rule, KOutOfN) and getattr(rule, kind) for rule in rules)):
        return
    if len(pairs := set(zip(a.parts, b.parts, strict=True))) > _MOST_PAIRS:
        return
    found = [decide(*pair, order) for pair in pairs]
    at_most: bool | None
    at_least: bool | None
    at_most, at_least = (all(own[side] for own in found) or None for side in (0, 1))
    if not (a.breakpoints or b.breakpoints) and all(
        isinstance(leaf, Weibull | Gamma | Lognormal) and leaf.limit(sympy.oo) == 0 for leaf in (*a.leaves, *b.leaves)
    ):
        # Every component matters at every age, so one that differs makes the systems differ.
        at_most = False if at_least and any(own.at_most is False for own in found) else at_most
        at_least = False if at_most and any(own.at_least is False for own in found) else at_least
    yield Finding(at_most, at_least, "The structure is the same, and its components are ordered in the same way.")
