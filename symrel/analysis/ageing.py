"""Whether a system preserves an increasing failure rate (Esary and Proschan 1963, Samaniego 1985)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import flint
import sympy

from symrel.algebra import Marked, Typeset, expression, marked, to_sympy
from symrel.analysis.verdicts import Coefficients, Verdict, packed, root_value, unpacked
from symrel.caching import cached_property
from symrel.engine.arithmetic import check_exact_size, integral, negative_point, reverse, shifted, sign_changes

_W = Typeset("W(p) = p R'(p)**2 - R(p) R'(p) - p R(p) R''(p)", "W(p) = p R'(p)^2 - R(p) R'(p) - p R(p) R''(p)")


@dataclass(frozen=True, repr=False)
class IfrVerdict(Verdict):
    """Whether IFR components always make an IFR system: so they do if and only if W = p R'^2 - R R' - p R R'' >= 0.

    ``two_entry_test`` is True if the last two non-zero entries of the signature alone show that IFR is
    lost (Triantafyllou and Koutras 2008). ``samaniego`` is the function u(x) that must increase for x > 0.

    References
    ----------
    .. [1] F. J. Samaniego, "On closure of the IFR class under formation of coherent systems", IEEE Transactions on
           Reliability 34(1), 69-72, 1985.

    Examples
    --------
    >>> import symrel as sr
    >>> verdict = sr.consecutive(2, 3).preserves_ifr()
    >>> verdict.two_entry_test, verdict.turning_points()
    (True, (-2 + sqrt(5),))
    >>> sr.consecutive(2, 4).preserves_ifr().samaniego
    6*x/(3*x + 1)
    """

    two_entry_test: bool = False
    _reliability: Coefficients = ()

    def turning_points(self, digits: int | None = None) -> tuple[Any, ...]:
        """Return the p at which the failure rate turns, for exponential components; there t = -log(p)/rate.

        Parameters
        ----------
        digits
            If given, the result is an mpf with this many correct digits.

        Examples
        --------
        >>> sr.consecutive(2, 3).preserves_ifr().turning_points()
        (-2 + sqrt(5),)
        """
        return tuple(root_value(root, digits) for root in sign_changes(unpacked(self._coefficients or ())))

    @cached_property
    def samaniego(self) -> Any:
        """Samaniego's rational function u(x), which increases for x > 0 iff IFR is preserved."""
        h = integral(unpacked(self._reliability))
        top, bottom = (shifted(reverse(f, h.degree())) for f in (h.derivative().left_shift(1), h))
        common, x = top.gcd(bottom), sympy.Symbol("x")
        return expression(top // common, x) / expression(bottom // common, x)


def ifr_polynomial(h: flint.fmpq_poly) -> flint.fmpq_poly:
    """W(p), which has the sign of the hazard's slope when the components are exponential."""
    slope = h.derivative()
    return (slope * slope - h * slope.derivative()).left_shift(1) - h * slope


def preserves_ifr(polynomial: Any, order: int) -> IfrVerdict:
    h = flint.fmpq_poly(polynomial)
    check_exact_size(h.length() * h.numer().height_bits() * 4)
    w = ifr_polynomial(h)
    smallest_path = next(power for power, c in enumerate(h.coeffs()) if c)
    flagged = bool(h[smallest_path + 1] > 0)
    witness = negative_point(w)
    if witness is None:
        reason = keeping_ifr(is_constant=not w)
    else:
        witness, i = to_sympy(witness), order - smallest_path
        reason = falling_hazard(witness)
        if flagged:
            reason = marked("{} {}", reason, _two_entries(i, smallest_path))
    return IfrVerdict(witness is None, reason, witness, packed(w), flagged, packed(h))


def _two_entries(last_but_one: int, smallest_path: int) -> Marked:
    factor = "" if smallest_path == 1 else f"{smallest_path} "
    template = "The two-entry test, which compares the last two non-zero entries of the signature, also shows it: "
    return marked(template + "$s_{} > " + factor + "s_{}$.", last_but_one, last_but_one + 1)


def falling_hazard(witness: sympy.Rational) -> Marked:
    return marked(
        "With exponential components, the system's failure rate decreases when their reliability is $p = {}$, "
        "so an increasing failure rate (IFR) is not preserved. "
        "The slope of the failure rate has the sign of {}, which is negative there.",
        witness,
        _W,
    )


def keeping_ifr(is_constant: bool) -> Marked:
    sign = "$W(p) = 0$" if is_constant else "$W(p) >= 0$"
    return marked(
        "The system has an increasing failure rate (IFR) whenever its i.i.d. components do, "
        "since " + sign + " on $(0, 1)$, where {}.",
        _W,
    )
