"""The ageing classes of a distribution, by signs of polynomials, closure theorems and certified counterexamples."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import partial
from itertools import combinations, combinations_with_replacement, pairwise
from typing import Any

import flint
import sympy
from flint import arb

from symrel.algebra import Domain, Kind, Result, Table, marked, to_sympy
from symrel.analysis import Verdict, ifr_polynomial, packed, preserves_ifr
from symrel.engine.arithmetic import negative_point, working_precision
from symrel.engine.structure import Circuit, KOutOfN, Structure
from symrel.errors import SymrelError, shown
from symrel.lifetimes.distributions import (
    DENSITY,
    SURVIVAL,
    CompoundDistribution,
    Distribution,
    Gamma,
    Lognormal,
    Mixture,
    SystemDistribution,
    Uniform,
    Weibull,
)
from symrel.lifetimes.integration import AGE, T, has_small_exponents, within_call_limit
from symrel.lifetimes.pieces import Piece, at_start
from symrel.lifetimes.quantiles import in_one_exponential, quantile_of
from symrel.lifetimes.values import ratio

WEARING, IMPROVING = ("IFR", "IFRA", "NBU"), ("DFR", "DFRA", "NWU")  # each implies the next
Finding = tuple[str, Verdict]
_MOST_DEGREE = 1000
_KEY = (
    "IFR, DFR: increasing, decreasing failure rate. IFRA, DFRA: the same on average.\n"
    "NBU, NWU: new better, new worse than used."
)


@dataclass(frozen=True, repr=False)
class Ageing(Result):
    """A ``Verdict`` on each ageing class, as an attribute or by name. An undecided one has no truth value.

    IFR: the failure rate never decreases. IFRA: nor does its average over (0, t). NBU: R(x + y) <= R(x) R(y). DFR, DFRA
    and NWU are the reverse, and the exponential distribution is in all six.

    References
    ----------
    .. [1] R. E. Barlow and F. Proschan, Statistical Theory of Reliability and Life Testing, Holt, Rinehart and Winston,
           1975.

    Examples
    --------
    >>> import symrel as sr
    >>> classes = sr.Lifetime.weibull(2).ageing()
    >>> classes.ifr.holds, classes["NWU"].holds
    (True, False)
    """

    ifr: Verdict
    ifra: Verdict
    nbu: Verdict
    dfr: Verdict
    dfra: Verdict
    nwu: Verdict

    def __getitem__(self, name: str) -> Verdict:
        if not isinstance(name, str) or name.upper() not in WEARING + IMPROVING:
            raise KeyError(f"The classes are {', '.join(WEARING + IMPROVING)}, not {shown(name)}.")
        found: Verdict = getattr(self, name.lower())
        return found

    def _table(self) -> Table:
        return Table((), [(f.name.upper(), self[f.name]._word, self[f.name].reason) for f in fields(self)], _KEY)


def ageing(distribution: Distribution) -> Ageing:
    known = _classes(distribution, search=True)
    undecided = Verdict(None, "No known theorem applies, and no counterexample was found.")
    return Ageing(*(known.get(name, undecided) for name in WEARING + IMPROVING))


def _classes(distribution: Distribution, search: bool = False) -> dict[str, Verdict]:
    known: dict[str, Verdict] = {}
    sources: list[Callable[[Distribution], Iterator[Finding]]] = [_by_name, _by_polynomial, _by_closure, _by_slope]
    if search:
        sources.append(partial(_by_counterexample, known))
    for source in sources:
        if len(known) < 6:
            with suppress(SymrelError):  # then this way proves nothing
                for name, verdict in source(distribution):
                    known.setdefault(name, verdict)
            _complete(known)
    return known


def _complete(known: dict[str, Verdict]) -> None:
    """Draw the consequences. Only the exponential distribution is both NBU and NWU, and it is in all six classes."""
    for _ in range(2):
        for chain, opposite in ((WEARING, IMPROVING), (IMPROVING, WEARING)):
            for strong, weak in combinations(chain, 2):
                if strong in known and known[strong].holds:
                    known.setdefault(weak, Verdict(True, f"The lifetime is {strong}, which implies {weak}."))
                if weak in known and not known[weak].holds:
                    known.setdefault(
                        strong, Verdict(False, f"{strong} implies {weak}, and the lifetime is not {weak}.")
                    )
            if chain[-1] in known and known[chain[-1]].holds and not all(known.values()):
                for name in opposite:
                    known.setdefault(
                        name,
                        Verdict(False, f"The lifetime is {chain[-1]}, and only an exponential one is also {name}."),
                    )


def _by_shape(shape: Any, distribution: str) -> Iterator[Finding]:
    for name, excess, side, trend in (
        ("IFR", shape - 1, "above", "increasing"),
        ("DFR", 1 - shape, "below", "decreasing"),
    ):
        if excess.is_zero:
            yield name, Verdict(True, "The failure rate is constant.")
        elif excess.is_positive:
            reason = f"The failure rate of a {distribution} distribution with a shape {side} 1 is {trend}."
            yield from ((own, Verdict(own == name, reason)) for own in ("IFR", "DFR"))


def _by_name(distribution: Distribution) -> Iterator[Finding]:
    if isinstance(distribution, Weibull | Gamma):
        yield from _by_shape(distribution.shape, "gamma" if isinstance(distribution, Gamma) else "Weibull")
    elif isinstance(distribution, Uniform):
        yield from (
            (name, Verdict(name == "IFR", "The failure rate of a uniform distribution is increasing."))
            for name in ("IFR", "DFR")
        )
    elif isinstance(distribution, Lognormal):
        yield "NBU", Verdict(False, "A lognormal tail is heavier than any exponential one.")
        yield "NWU", Verdict(False, "The failure rate of a lognormal distribution starts at 0.")
    elif distribution.passage_states:
        yield (
            "IFR",
            Verdict(
                True, "The first-passage time of a birth-and-death chain is a sum of independent exponential times."
            ),
        )
        if distribution.passage_states > 1:
            yield "DFR", Verdict(False, "The failure rate starts at 0.")


def _by_polynomial(distribution: Distribution) -> Iterator[Finding]:
    found = in_one_exponential(distribution, _MOST_DEGREE)
    if found is None or found[0](1) != 1:
        return
    h, rate, shape = found
    if shape != 1:
        if h.degree() == 1 and not h[0]:
            yield from _by_shape(shape, "Weibull")
        return
    w, p_at = ifr_polynomial(h), sympy.exp(-rate * sympy.Symbol("t"))
    for name, polynomial, trend in (("IFR", w, "decreases"), ("DFR", -w, "increases")):
        point = negative_point(polynomial)
        if point is None:
            proof = f"The failure rate never {trend}, by an exact sign test of its derivative."
            template = proof if w else "The failure rate is constant."
            reason = marked(template)
        else:
            reason = marked("The failure rate {} at the time when ${} = {}$.", trend, p_at, to_sympy(point))
        yield name, Verdict(point is None, reason, None if point is None else to_sympy(point), packed(polynomial))
    gain = h * h - h(flint.fmpq_poly([0, 0, 1]))
    for name, polynomial, relation in (("NBU", gain, ">"), ("NWU", -gain, "<")):
        if (point := negative_point(polynomial)) is not None:
            reason = marked("$R(2t) {} R(t)^2$ at the time when ${} = {}$.", relation, p_at, to_sympy(point))
            yield name, Verdict(False, reason, to_sympy(point), packed(polynomial))


def _by_closure(distribution: Distribution) -> Iterator[Finding]:
    if (
        isinstance(distribution, CompoundDistribution)
        and getattr(distribution.preserves_ifr(), "holds", None)
        and _classes(distribution.distinct[0]).get("IFR", False)
    ):
        yield "IFR", Verdict(True, "The components are identical and IFR, and the distortion preserves IFR.")
    if not isinstance(distribution, SystemDistribution | Mixture):
        return
    parts = [_classes(part) for part in distribution.distinct]
    shared = {name for name in WEARING + IMPROVING if all(part.get(name, False) for part in parts)}
    if isinstance(distribution, Mixture):
        yield from (
            (n, Verdict(True, f"A mixture of {n} distributions is {n}.")) for n in ("DFR", "DFRA") if n in shared
        )
        return
    rules = [gate.rule for gate in distribution.structure.logic.tree.gates]
    if all(isinstance(rule, KOutOfN) and rule.is_series for rule in rules):
        yield from ((n, Verdict(True, f"A series system of {n} components is {n}.")) for n in shared)
        for name, reverse in (("IFR", "DFR"), ("DFR", "IFR")):
            strict = any(part[reverse].holds is False for part in parts if reverse in part)
            if (
                name in shared
                and strict
                and not distribution.structure.logic.irrelevant
                and not distribution.breakpoints
            ):
                yield (
                    reverse,
                    Verdict(
                        False,
                        "The failure rate is the sum of the components' failure rates, which move the opposite way.",
                    ),
                )
        return
    if isinstance(rules[-1], KOutOfN) and rules[-1].is_series and distribution.size <= 100:
        tree, names = distribution.structure.logic.tree, distribution.structure.names
        modules = (Circuit(tree.size, tree.gates, node).trimmed() for node in tree.gates[-1].inputs)
        if all(
            _classes(SystemDistribution(Structure(names, module), distribution.parts)).get("IFR") for module in modules
        ):
            yield "IFR", Verdict(True, "A series system of IFR modules is IFR.")
    if "IFR" in shared and len(parts) == 1:
        if len(rules) == 1 and isinstance(rules[0], KOutOfN):
            yield "IFR", Verdict(True, "A k-out-of-n system of identical IFR components is IFR.")
        elif (
            len(distribution.parts) <= _MOST_DEGREE
            and distribution.polynomial.degree() > 0
            and preserves_ifr(distribution.polynomial, distribution.size)
        ):
            yield "IFR", Verdict(True, "The components are identical and IFR, and the structure preserves IFR.")
    yield from ((n, Verdict(True, f"A monotone system of {n} components is {n}.")) for n in WEARING[1:] if n in shared)
    smooth = all(
        isinstance(leaf, Weibull) and leaf.rate != 0 and (leaf.shape - 1).is_nonnegative for leaf in distribution.leaves
    )
    if smooth and distribution.size <= 50 and max(distribution.structure.logic.cuts.by_size, default=0) > 1:
        yield (
            "DFR",
            Verdict(False, "No component's failure rate decreases, and the system loses redundancy as it ages."),
        )


def _slope_within(hazard: Any, piece: Piece) -> Any:
    """The derivative, in a positive variable that runs over the piece."""
    offset = AGE if piece.upper.is_infinite else (piece.upper - piece.lower) * AGE / (1 + AGE)
    return sympy.factor(hazard.xreplace({T: piece.lower + offset}).diff(AGE))


def _by_slope(distribution: Distribution) -> Iterator[Finding]:
    """The signs of the hazard's derivative and of its jumps, where sympy's assumptions show them."""
    if not distribution.is_short or distribution.size > 3 or at_start(distribution.pieces[0].survival) != 1:
        return
    alive = [piece for piece in distribution.pieces if piece.survival != 0]
    hazards = [ratio(piece.density, piece.survival) for piece in alive]
    if not all(map(has_small_exponents, hazards)) or any(
        h.has(sympy.Piecewise, sympy.floor, sympy.Min, sympy.Max) for h in hazards
    ):
        return
    if any((a.survival - b.survival).xreplace({T: a.upper}).expand() != 0 for a, b in pairwise(distribution.pieces)):
        return
    changes = [within_call_limit(partial(_slope_within, *pair), 200_000) for pair in zip(hazards, alive, strict=True)]
    if None in changes:
        return
    changes += [(b - a).xreplace({T: piece.upper}) for (a, b), piece in zip(pairwise(hazards), alive, strict=False)]
    changes += [sympy.S.One] * (len(alive) < len(distribution.pieces))  # the hazard grows without bound where life ends
    for name, sign, trend in (("IFR", 1, "decreases"), ("DFR", -1, "increases")):
        if all((sign * change).is_nonnegative for change in changes):
            yield name, Verdict(True, f"The derivative of the failure rate shows that it never {trend}.")
        if any((sign * change).is_negative for change in changes):
            yield name, Verdict(False, f"The derivative of the failure rate shows that it {trend}.")


def _typical_first(pairs: Iterable[tuple[Any, Any]], unit: Any) -> list[tuple[Any, Any]]:
    return sorted(pairs, key=lambda pair: max(pair[1] / unit, unit / pair[0]))


def _by_counterexample(known: dict[str, Verdict], distribution: Distribution) -> Iterator[Finding]:
    """Compare the distribution at some rational times, in ball arithmetic, so that a difference is a proof."""
    if distribution.symbols or not distribution.is_certified:
        return
    middle = quantile_of(distribution, sympy.Rational(1, 4), Domain(Kind.FLOAT, 20))
    unit = sympy.Integer(2) ** int(sympy.log(middle, 2)) if middle.is_finite and middle > 0 else sympy.Integer(1)
    powers = [*range(-2, 6), *range(-24, -2, 4), *range(6, 40, 2)]
    times = sorted(unit * sympy.Integer(2) ** power for power in powers[: None if distribution.size <= 100 else 8])
    with working_precision(400):
        at = {time: distribution.balls(arb(flint.fmpq(time.p, time.q)), True) for time in times}
        hazards = {time: values[DENSITY] / values[SURVIVAL] for time, values in at.items()}
        averages = {time: -values[SURVIVAL].log() / flint.fmpq(time.p, time.q) for time, values in at.items()}
        for names, values, what in (
            (("IFR", "DFR"), hazards, "failure rate"),
            (("IFRA", "DFRA"), averages, "average failure rate"),
        ):
            for a, b in _typical_first(combinations(times, 2), unit):
                if values[a] > values[b] or values[a] < values[b]:
                    falls = bool(values[a] > values[b])
                    reason = marked(
                        "The {} is {} at $t = {}$ than at $t = {}$.", what, "lower" if falls else "higher", b, a
                    )
                    yield names[not falls], Verdict(False, reason, (a, b))
        for a, b in _typical_first(combinations_with_replacement(times[1:16:2], 2), unit):
            if "NBU" in known and ("NWU" in known or known["NBU"].holds):
                return
            total = a + b
            gain = distribution.balls(arb(flint.fmpq(total.p, total.q)))[SURVIVAL] - at[a][SURVIVAL] * at[b][SURVIVAL]
            if gain > 0 or gain < 0:
                reason = marked("$R(x + y) {} R(x) R(y)$ at $x = {}$, $y = {}$.", ">" if gain > 0 else "<", a, b)
                yield "NBU" if gain > 0 else "NWU", Verdict(False, reason, (a, b))
