"""Ageing and stochastic orders from distortion functions.

A rational distortion is decided by the sign of a polynomial. Of any other, ball arithmetic can only refute a claim.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import add, mul
from typing import Any, NamedTuple

import flint
import sympy
from flint import arb, fmpq, fmpq_poly

from symrel.algebra import (
    bits_for,
    certain_ball,
    compiled,
    is_certified,
    marked,
    read_digits,
    to_fmpq,
    to_mpf,
    to_sympy,
)
from symrel.analysis import BETTER, DECIDING, Comparison, Verdict, packed, root_value, unpacked
from symrel.engine import balanced
from symrel.engine.arithmetic import check_exact_work, negative_point, sign_changes, working_precision
from symrel.engine.automata import Quotient
from symrel.errors import listed

U = sympy.Symbol("_marginal", positive=True)
_X = sympy.Symbol("_root", positive=True)
_HALF, _ONE = fmpq(1, 2), fmpq_poly([1])
_NEAR = [fmpq(1, 10**k) for k in (2, 3, 4, 6, 10, 20)]
_POINTS = [_HALF, *(fmpq(k, 10) for k in range(1, 10) if k != 5), *(u for near in _NEAR for u in (near, 1 - near))]
_MOST_ROOT = 60


class Distortion(NamedTuple):
    """A system's reliability in ``U``. It may be rational in x, where x**root is U, or with ``of_cdf`` 1 - U."""

    formula: sympy.Expr
    root: int
    of_cdf: bool
    size: int

    @property
    def parameters(self) -> list[sympy.Symbol]:
        return sorted(self.formula.free_symbols - {U}, key=str)

    @property
    def marginal(self) -> fmpq_poly:
        """U as a polynomial that rises from 0 to 1."""
        return 1 - fmpq_poly([1, -1]) ** self.root if self.of_cdf else fmpq_poly([0, 1]) ** self.root

    def quotient(self) -> tuple[fmpq_poly, fmpq_poly] | None:
        """In the variable of ``marginal``, with a positive denominator; None if it is not rational."""
        if self.root > _MOST_ROOT:
            return None
        found = _rational(self.formula.xreplace({U: 1 - _X**self.root if self.of_cdf else _X**self.root}))
        if found is None:
            return None
        top, bottom = (side(fmpq_poly([1, -1])) if self.of_cdf else side for side in (found.top, found.bottom))
        check_exact_work(20 * top.length() ** 2 * (top.numer().height_bits() / 16 + 1))
        return (top, bottom) if bottom(_HALF) > 0 else (-top, -bottom)

    def series(self, length: int) -> Callable[[fmpq], Any] | None:
        """The start of its Taylor series at a point, in balls; None if those would prove nothing."""
        formulas = [self.formula]
        while len(formulas) < length and is_certified(formulas[-1]) and not self.parameters:
            formulas.append(sympy.Add(*(term.diff(U) for term in sympy.Add.make_args(formulas[-1]))) / len(formulas))
        if self.parameters or not is_certified(formulas[-1]):
            return None
        functions = [compiled(formula, U) for formula in formulas]
        return lambda u: flint.arb_series([function(arb(u)) for function in functions], prec=length)


def _rational(formula: sympy.Expr) -> Quotient | None:
    if formula.is_Rational or formula == _X:
        return Quotient(fmpq_poly([0, 1] if formula == _X else [to_fmpq(formula)]), _ONE)
    if formula.is_Pow and formula.exp.is_Integer and (base := _rational(formula.base)):
        check_exact_work(100 * (int(formula.exp) * max(len(base.top), len(base.bottom))) ** 2)
        return Quotient(
            *(side ** abs(int(formula.exp)) for side in (base.top, base.bottom)[:: sympy.sign(formula.exp)])
        )
    parts: list[Any] = []
    for argument in formula.args if formula.is_Add or formula.is_Mul else ():
        if (part := _rational(argument)) is None:
            return None
        parts.append(part)
    return balanced(add if formula.is_Add else mul, parts) if parts else None


def _signs(deciding: Callable[..., arb], distortions: Sequence[Distortion], length: int) -> Iterator[tuple[Any, int]]:
    """Points at which a function of the distortions' Taylor series has a proved sign."""
    series = [own.series(length) for own in distortions]
    for u in _POINTS if all(series) else ():
        with working_precision(600 + 6 * max(own.size for own in distortions)):
            value = arb(deciding(u, *(own(u) for own in series if own)))
            sign = int(value > 0) - int(value < 0)
        if sign:
            yield to_sympy(u), sign


def _why_undecided(distortions: Sequence[Distortion]) -> str:
    if symbols := list(dict.fromkeys(symbol for own in distortions for symbol in own.parameters)):
        return f"It may depend on {listed(symbols)}; give a number."
    return "The distortion is not a rational function, so no sign test applies."


def preserves_ifr(d: Distortion) -> Verdict:
    """The system's hazard is a component's times p d'(p)/d(p), which must never rise with p."""
    keeps = marked(
        "The system has an increasing failure rate (IFR) whenever its components do, "
        "since $p d'(p)/d(p)$ never increases on $(0, 1)$, where $d$ is the distortion."
    )
    base, exponent = d.formula.as_base_exp()
    if base == U and not exponent.has(U):
        return Verdict(True, keeps, None, ())
    if quotient := d.quotient():
        (top, bottom), u = quotient, d.marginal
        rise = top.derivative() * bottom - top * bottom.derivative()
        ratio = Quotient.reduced(u * rise, u.derivative() * top * bottom)
        w = DECIDING["hr"](ratio.bottom, ratio.top)
        point = negative_point(w)
        witness, polynomial = None if point is None else to_sympy(u(point)), packed(w) if d.root == 1 else None
        if witness is None:
            return Verdict(True, keeps, None, polynomial)
    else:
        signs = _signs(lambda u, s: u * (s[1] * s[1] - 2 * s[0] * s[2]) - s[0] * s[1], [d], 3)
        witness, polynomial = next((u for u, sign in signs if sign < 0), None), None
        if witness is None:
            return Verdict(None, _why_undecided([d]) + " No counterexample was found." * (not d.parameters))
    reason = marked(
        "With exponential components, the system's failure rate decreases when their reliability is $p = "
        "{}$, since $p d'(p)/d(p)$ increases there, where $d$ is the distortion.",
        witness,
    )
    return Verdict(False, reason, witness, polynomial)


@dataclass(frozen=True, repr=False)
class DistortionComparison(Comparison):
    """A comparison whose deciding polynomial is in a root of p, or that has none."""

    _in_root: tuple[Any, ...] = ()
    _marginal: tuple[Any, ...] = ()

    def crossings_to(self, digits: int | None) -> tuple[Any, ...]:
        roots = sign_changes(unpacked(self._in_root)) if self.relation == "incomparable" else ()
        if digits is None:
            return tuple(
                sympy.Add(*(c * root_value(root) ** k for k, c in enumerate(self._marginal))) for root in roots
            )
        bits, marginal = bits_for(read_digits(digits)), unpacked(self._marginal)
        return tuple(to_mpf(certain_ball(marginal(root.refined(bits + 8).low), bits), bits) for root in roots)


def _deciding_polynomial(order: str, a: tuple[Any, Any], b: tuple[Any, Any]) -> Any:
    """The orders compare ratios, so a common positive factor clears the denominators."""
    common = a[1].gcd(b[1])
    factors = [side / (common if common(_HALF) > 0 else -common) for side in (b[1], a[1])]
    pairs = list(zip((a, b), factors, strict=True))
    if order == "lr":
        return DECIDING["hr"](*((n.derivative() * d - n * d.derivative()) * f * f for (n, d), f in pairs))
    return DECIDING["hr" if order == "rh" else order](*((d - n if order == "rh" else n) * f for (n, d), f in pairs))


def compared(a: Distortion, b: Distortion, order: str) -> Comparison:
    root = sympy.ilcm(a.root, b.root)
    a, b = (own._replace(root=int(root)) for own in (a, b))
    if a.formula == b.formula:
        return Comparison("equal", order, "distortion", "Both have the same distortion.", (), ())
    if (first := a.quotient()) and (second := b.quotient()):
        f, marginal = _deciding_polynomial(order, first, second), a.marginal
        negative, positive = (x if x is None else marginal(x) for x in map(negative_point, (f, -f)))
        found = Comparison._of_signs(order, "distortion", negative, positive, packed(f) if root == 1 else None)
        in_root = DistortionComparison(**vars(found), _in_root=packed(f), _marginal=packed(marginal))
        return found if root == 1 else in_root
    seen: dict[int, Any] = {}
    length = {"st": 1, "lr": 3}.get(order, 2)
    for u, sign in _signs(lambda u, *series: DECIDING[order](*series)[0], [a, b], length):
        if seen.setdefault(sign, u) is not None and len(seen) == 2:
            return Comparison._of_signs(order, "distortion", seen[-1], seen[1], None)
    reason = _why_undecided([a, b])
    for sign, u in seen.items():
        winner = "second" if sign > 0 else "first"
        reason = marked("{} The {} {} at $p = {}$, and the reverse was not found.", reason, winner, BETTER[order], u)
    return Comparison("undecided", order, "distortion", reason)
