"""From the counts of working states to the signature, the verdict on IFR and the fixed point."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from math import comb
from typing import Any, NamedTuple

import sympy

from symrel.algebra import Sentence, Table, factored, p, text
from symrel.analysis import Signature, Verdict, falling_hazard, keeping_ifr
from symrel.derivations.functions import can_enumerate, working_states
from symrel.derivations.quantities import indexed, maths, named
from symrel.derivations.sheet import Sheet
from symrel.errors import ModelError
from symrel.system import System

_Q = named("q", 1 - p)
_UNIT = maths("(0, 1)")
_BINOMIAL = maths("C(n, j)", r"\binom{n}{j}")
_TERMS_PER_COMPONENT = 6  # about what these derivations write


class _Root(NamedTuple):
    """A root in (0, 1): its irreducible factor, its place among that one's real roots, and a narrow interval."""

    low: Any
    high: Any
    factor: Any
    place: int


def _counts(model: System | Signature, sheet: Sheet) -> list[Any]:
    """r_0..r_n; for a signature, their means."""
    size = len(model) if isinstance(model, Signature) else len(model.components)
    sheet.require(_TERMS_PER_COMPONENT * size)
    if isinstance(model, Signature):
        return [comb(size, j) * sum(model[size - j :], sympy.S.Zero) for j in range(size + 1)]
    if not model.is_monotone:
        raise ModelError("This method needs a monotone system, and in this one a repair can make it fail.")
    if can_enumerate(model, sheet):
        found = Counter(state.bit_count() for state in working_states(model, sheet))
        counts = [found[j] for j in range(size + 1)]
    else:
        counts = list(model.path_counts())
    if counts[0] or not counts[-1]:
        state = "works" if counts[0] else "fails"
        raise ModelError(f"This method needs a system that can both work and fail, and this one always {state}.")
    return list(map(sympy.Integer, counts))


def _introduce_counts(counts: Sequence[Any], sheet: Sheet) -> None:
    sheet.setting = Sentence.of(
        "The {} components are independent and identical. There are {} states with exactly {} working components. "
        "Let {} be the number of these states in which the system works.",
        *(maths(f"n = {len(counts) - 1}"), _BINOMIAL, maths("j"), maths("r_j")),
    )


def signature(model: System | Signature, sheet: Sheet) -> Signature:
    """Boland (2001): entry i is the share of working states that the i-th failure takes away."""
    counts = _counts(model, sheet)
    _introduce_counts(counts, sheet)
    n = len(counts) - 1
    shares = [named(indexed("a", j), count / comb(n, j)) for j, count in enumerate(counts)]
    rows = [(j, comb(n, j), count, shares[j].value) for j, count in enumerate(counts)]
    table = Table([maths("j"), _BINOMIAL, maths("r_j"), maths("a_j")], rows)
    sentence = Sentence.of(
        "Count the working states. The fraction {} is the probability that the system survives the first {} "
        "component failures.",
        *(maths("a_j = r_j/C(n, j)", r"a_j = r_j / \binom{n}{j}"), maths("n - j")),
    )
    sheet.step(sentence, named("a", _row(share.value for share in shares)), _row(s.value for s in shares), table=table)
    entries = [shares[n - i + 1].value - shares[n - i].value for i in range(1, n + 1)]
    opening = (
        "Let {} be the probability that component failure number {} causes the system to fail. The system then "
        "survives {} failures but not {}. "
    )
    for i, entry in enumerate(entries, 1):
        if entry:
            is_first = not any(entries[: i - 1])
            lead = Sentence.of(opening, *map(maths, ("s_i", "i", "i - 1", "i"))) if is_first else ""
            before, after = shares[n - i + 1], shares[n - i]
            numbers = [[before.value, -after.value]] * bool(after.value)
            sentence = Sentence.of("{}Take {}.", lead, maths(f"i = {i}"))
            sheet.step(sentence, named(indexed("s", i), entry), [before, -after], *numbers, entry)
    closing = "The other differences are 0. " * (0 in entries) + "The signature is the vector of these probabilities."
    sheet.step(closing, named(maths("s", r"\mathbf{s}"), _row(entries)), _row(entries))
    return Signature(entries)


def _row(entries: Any) -> Any:
    return sympy.ImmutableMatrix([list(entries)])


def _polynomial(model: System | Signature, sheet: Sheet) -> tuple[Any, Any]:
    """The step from the counts to R(p), which is returned by name and as a Poly."""
    counts = _counts(model, sheet)
    _introduce_counts(counts, sheet)
    n, up = len(counts) - 1, sympy.Poly(p, p, domain=sympy.QQ)
    h = sum((up**j * (1 - up) ** (n - j) * count for j, count in enumerate(counts)), up * 0)
    found = named("R(p)", h.as_expr())
    sentence = Sentence.of(
        "Add the probabilities of the working states. A state with {} working components has probability {}, "
        "where {} is the reliability of a component and {}.",
        *(maths("j"), maths("p**j q**(n - j)", "p^j q^{n - j}"), maths("p"), maths("q = 1 - p")),
    )
    terms = [count * p**j * _Q ** (n - j) for j, count in enumerate(counts) if count]
    sheet.step(sentence, found, terms, found.value)
    return found, h


def _roots(polynomial: Any, odd_only: bool) -> list[_Root]:
    found = []
    for factor, power in polynomial.factor_list()[1]:
        if (power % 2 or not odd_only) and factor.eval(0) and factor.eval(1):
            below = len(factor.intervals(sup=0))
            for place, (interval, _) in enumerate(factor.intervals(inf=0, sup=1, eps=sympy.Rational(1, 10**16)), below):
                found.append(_Root(interval[0], interval[1], factor, place))
    return sorted(found, key=lambda root: root.low)


def _negative_point(w: Any, roots: Sequence[_Root]) -> Any:
    """A simple fraction at which w is negative, or None. Its sign is constant between its odd roots."""
    ends = [sympy.S.Zero, *((root.low + root.high) / 2 for root in roots), sympy.S.One]
    for low, high in pairwise(ends):
        inner = (low + (high - low) * sympy.Rational(k, 2 * k + 1) for k in range(1, w.degree() + 2))
        point = next(point for point in inner if w.eval(point))
        if w.eval(point) < 0:
            simpler = (point.limit_denominator(2**bits) for bits in range(1, 60))
            return next((one for one in simpler if 0 < one < 1 and w.eval(one) < 0), point)
    return None


def ifr(model: System | Signature, sheet: Sheet) -> Verdict:
    """Esary and Proschan (1963): IFR is preserved exactly if p R'/R decreases."""
    r, h = _polynomial(model, sheet)
    slope, bend = named("R'(p)", h.diff().as_expr()), named("R''(p)", h.diff().diff().as_expr())
    sheet.step("Differentiate.", slope, slope.value)
    sheet.step("Differentiate again.", bend, bend.value)
    w = (h.diff() ** 2 - h * h.diff().diff()) * sympy.Poly(p, p) - h * h.diff()
    sentence = Sentence.of(
        "The failure rate of the system equals the failure rate of a component multiplied by {}, where the component "
        "reliability {} decreases with time. The system therefore has an increasing failure rate (IFR) for all IFR "
        "components if and only if {} is non-increasing. Define {}, a polynomial. The condition is then {} on {}.",
        *(maths("g(p) = p R'(p)/R(p)"), maths("p"), maths("g")),
        *(maths("W(p) = -g'(p) R(p)**2", "W(p) = -g'(p) R(p)^2"), maths("W(p) >= 0", r"W(p) \ge 0"), _UNIT),
    )
    whole = named("W(p)", w.as_expr())
    sheet.step(sentence, whole, [p * slope**2, -r * slope, -p * r * bend], whole.value)
    if w.is_zero:
        sheet.step(
            Sentence.of("The factor {} is constant, so the system preserves IFR.", maths("g(p)")), whole, sympy.S.Zero
        )
        return Verdict(True, keeping_ifr(is_constant=True), None, ())
    roots = _roots(w, odd_only=True)
    changes = {0: "never", 1: "once", 2: "twice"}.get(len(roots), f"{len(roots)} times")
    sentence = Sentence.of(
        "Factor {}. It can change sign only at a root of odd multiplicity, and counting these roots shows that on "
        "{} it {}.",
        *(maths("W(p)"), _UNIT, f"changes sign {changes}" if roots else "never changes sign"),
    )
    sheet.step(sentence, whole, factored(w))
    witness = point = _negative_point(w, roots)
    if witness is None:
        point = next(sympy.Rational(1, k) for k in range(2, w.degree() + 3) if w.eval(sympy.Rational(1, k)))
        closing = "It is positive at one point, and hence nowhere negative, so the system preserves IFR."
        reason = keeping_ifr(is_constant=False)
    else:
        closing = "It is negative at this point, so the system does not preserve IFR."
        reason = falling_hazard(witness)
    sheet.step(closing, named(f"W({text(point)})", w.eval(point)), w.eval(point))
    return Verdict(witness is None, reason, witness, tuple(reversed(w.all_coeffs())))


def fixed_point(model: System | Signature, sheet: Sheet) -> Any:
    r, h = _polynomial(model, sheet)
    excess = h - sympy.Poly(p, p)
    if excess.is_zero:
        sheet.step("The system is exactly as reliable as one component, so there is no isolated fixed point.", r, p)
        return None
    sentence = Sentence.of("A fixed point is a root of {} in {}. Factor it.", maths("R(p) - p"), _UNIT)
    sheet.step(sentence, [r, -p], factored(excess))
    roots = _roots(excess, odd_only=True)
    if not roots:
        point = next(sympy.Rational(1, k) for k in range(2, h.degree() + 4) if excess.eval(sympy.Rational(1, k)))
        sign, word = (">", "more") if excess.eval(point) > 0 else ("<", "less")
        sentence = Sentence.of(
            "No factor changes sign in {}, so a single value shows that {} throughout. The system is {} reliable "
            "than one component, and there is no fixed point.",
            *(_UNIT, maths(f"R(p) {sign} p"), word),
        )
        sheet.step(sentence, [named(f"R({text(point)})", h.eval(point)), -point], excess.eval(point))
        return None
    points = []
    for k, root in enumerate(roots):
        polynomial = root.factor.replace(p, sympy.Symbol("x"))
        points.append(sympy.rootof(polynomial, root.place, radicals=polynomial.degree() <= 2))
        factor = root.factor.as_expr() * sympy.sign(root.factor.eval(0))
        sentence = Sentence.of("The factor {} has the following root in {}.", factor, _UNIT)
        if len(roots) == 1 and excess.eval(root.low / 2) < 0:
            closing = "{} Below the root {}, and above it {}, so the curve is S-shaped."
            sentence = Sentence.of(closing, sentence, maths("R(p) < p"), maths("R(p) > p"))
        estimate = None if points[-1].is_Rational else (root.low + root.high) / 2
        sheet.step(sentence, named(indexed("p", k), points[-1]), points[-1], estimate=estimate)
    return points[0]
