"""Where R(p) lies against the diagonal (Moore and Shannon 1956), and where it reaches a given level."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import flint

from symrel.algebra import (
    Domain,
    Result,
    Table,
    certain_ball,
    marked,
    pointwise,
    read_digits,
    read_probability,
    to_sympy,
)
from symrel.analysis.probabilities import rational_near
from symrel.analysis.verdicts import root_value
from symrel.engine.arithmetic import Root, inner_part, sign_changes

_DIAGONAL = flint.fmpq_poly([0, 1])


@dataclass(frozen=True, repr=False)
class Shape(Result):
    """``kind`` is "S-shaped", "above", "below" or "diagonal"; for a mixed system it may also be "other".

    References
    ----------
    .. [1] E. F. Moore and C. E. Shannon, "Reliable circuits using less reliable relays", Journal of the Franklin
           Institute 262(3), 191-208, 1956.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.parallel("a", "b").shape()
    above: A single component is a path set, so R(p) > p on (0, 1).
    >>> sr.k_out_of_n(2, 4).shape().crossings()
    (5/6 - sqrt(13)/6,)
    """

    kind: str
    reason: str
    _roots: tuple[Root, ...] = ()

    def crossings(self, digits: int | None = None) -> tuple[Any, ...]:
        """Return the p in (0, 1) at which R(p) - p changes sign: exact, or mpf with so many digits.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.bridge().shape().crossings()
        (1/2,)
        """
        return tuple(root_value(root, digits) for root in self._roots)

    def _table(self) -> Table:
        return Table((), [(self.kind, self.reason)])

    def __str__(self) -> str:
        return f"{self.kind}: {self.reason}"


def shape_of(polynomial: Any, is_structure: bool = False) -> Shape:
    """For a true structure the theorem says how many crossings there are, so none need isolating."""
    excess = flint.fmpq_poly(polynomial) - _DIAGONAL
    if not excess:
        return Shape("diagonal", marked("$R(p) = p$: the system is as reliable as one component."))
    f = inner_part(excess)
    starts_below = f[0] < 0
    if is_structure:
        roots = [Root.between(f, flint.fmpq(0), flint.fmpq(1))] if starts_below and f(1) > 0 else []
    else:
        roots = sign_changes(f)
    if not roots:
        kind, sign, cause = ("below", "<", "is a cut set") if starts_below else ("above", ">", "is a path set")
        if is_structure:
            return Shape(kind, marked("A single component {}, so $R(p) {} p$ on $(0, 1)$.", cause, sign))
        return Shape(kind, marked("$R(p) {} p$ on $(0, 1)$.", sign + "="))
    if len(roots) == 1 and starts_below:
        cause = "No single component is a cut set or a path set, so " * is_structure
        reason = marked("{}$R(p) < p$ below one fixed point and $R(p) > p$ above it.", cause)
        return Shape("S-shaped", reason, tuple(roots))
    start = "below" if starts_below else "above"
    return Shape(
        "other",
        marked("$R(p)$ starts {} the diagonal, and the number of crossings is {}.", start, len(roots)),
        tuple(roots),
    )


def fixed_point(polynomial: Any, digits: int | None) -> Any:
    if digits is not None:
        read_digits(digits)
    return next(iter(shape_of(polynomial, is_structure=True).crossings(digits)), None)


def required_reliability(polynomial: Any, target: Any, digits: int | None) -> Any:
    """The one p with R(p) = target, since R increases."""
    given = read_probability(target, "The target")
    domain = Domain.of([given], digits)
    if domain.is_array:
        return pointwise(lambda level: required_reliability(polynomial, level, None), given)
    level = rational_near(given, domain, "The target")
    f = (flint.fmpq_poly(polynomial) - level).numer()
    root = Root.between(f, *((level, level) if level in (0, 1) else (flint.fmpq(0), flint.fmpq(1))))
    if domain.is_rational:
        return to_sympy(level) if level in (0, 1) else root_value(root)
    return domain.of_ball(certain_ball(root.refined(domain.bits + 4).low, domain.bits + 4))
